"""The catalog: opening it, asking it, and adding to it."""

from .database import Catalog
from .editing.doubts import dismiss_match, doubtful_matches
from .editing.edits import add_event, edit_event
from .editing.merges import merge_events, unmerge_event
from .editing.removal import remove, undo_import
from .formats.points import read_places, read_points
from .formats.text import ReadOptions
from .ingest.importing import ImportReport, import_files, list_imports
from .ingest.preference import prefer
from .ingest.ranking import list_agencies, rank_agencies
from .ingest.services import import_service
from .maintenance import copy_catalog, upgrade
from .queries.exporting import export
from .queries.listing import describe, events, models, trials
from .queries.regions import list_regions, set_region
from .queries.selection import Selection
from .queries.sql import sql
from .queries.table_text import table_text
from .slip_models import add_model, load_model
from .studies import load_studies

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
    "list_agencies",
    "list_imports",
    "list_regions",
    "load_model",
    "load_studies",
    "merge_events",
    "models",
    "prefer",
    "rank_agencies",
    "read_places",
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
