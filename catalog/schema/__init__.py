"""The tables. Only the migrations create or change them; migrations/views.py holds the views."""

from .base import metadata
from .events import aliases, doubtful_matches, events, imports, magnitudes, mechanisms, merges, origins, regions, solutions
from .models import model_parameters, segments, slip_models, subfaults, window_slips
from .published import (
    citation_errata,
    citations,
    coulomb_verdicts,
    errata,
    setups,
    studies,
    study_asperities,
    study_relations,
    study_stations,
    velocity_layers,
    velocity_models,
)
from .trials import records, rejections, smoothing_curves, stations, trial_records, trials

__all__ = [
    "aliases",
    "citation_errata",
    "citations",
    "coulomb_verdicts",
    "doubtful_matches",
    "errata",
    "events",
    "imports",
    "magnitudes",
    "mechanisms",
    "merges",
    "metadata",
    "model_parameters",
    "origins",
    "records",
    "regions",
    "rejections",
    "segments",
    "setups",
    "slip_models",
    "smoothing_curves",
    "solutions",
    "stations",
    "studies",
    "study_asperities",
    "study_relations",
    "study_stations",
    "subfaults",
    "trial_records",
    "trials",
    "velocity_layers",
    "velocity_models",
    "window_slips",
]
