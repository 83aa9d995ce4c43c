"""The catalog: opening it, asking it, and adding to it."""

from .database import Catalog
from .editing import add_event, edit_event, remove, undo_import
from .fdsn import import_service
from .formats.points import read_points
from .formats.text import ReadOptions
from .importing import ImportReport, doubtful_matches, import_files, list_imports
from .listing import describe, events, models, trials
from .maintenance import copy_catalog, upgrade
from .merging import dismiss_match, merge_events, unmerge_event
from .preference import prefer
from .query import sql
from .regions import list_regions, set_region
from .selection import Selection
from .slip_models import add_model, load_model
from .studies import load_studies
from .writers import export
from .writers.tables import table_text

__all__ = [
    "Catalog",
    "ImportReport",
    "ReadOptions",
    "Selection",
    "add_event",
    "add_model",
    "copy_catalog",
    "describe",
    "dismiss_match",
    "doubtful_matches",
    "edit_event",
    "events",
    "export",
    "import_files",
    "import_service",
    "list_imports",
    "list_regions",
    "load_model",
    "load_studies",
    "merge_events",
    "models",
    "prefer",
    "read_points",
    "remove",
    "set_region",
    "sql",
    "table_text",
    "trials",
    "undo_import",
    "unmerge_event",
    "upgrade",
]
