"""The catalog: opening it, asking it, and adding to it."""

from .database import Catalog
from .formats.points import read_points
from .listing import describe, events, models, trials
from .preference import prefer
from .query import sql
from .selection import Selection
from .slip_models import add_model, load_model
from .studies import load_studies

__all__ = [
    "Catalog",
    "Selection",
    "add_model",
    "describe",
    "events",
    "load_model",
    "load_studies",
    "models",
    "prefer",
    "read_points",
    "sql",
    "trials",
]
