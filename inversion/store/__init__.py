"""All that the inversion loads from the catalog and stores in it."""

from .ensembles import load_ensemble
from .preference import propose
from .resolution import load_resolution, save_resolution
from .setups import study_stations, trial_settings
from .subjects import Subject, load_subject, save_point_source, stored_motions, stored_offsets, stored_records
from .trials import finished_trials, load_trial, parent_trial, save_trials, trial_fingerprint

__all__ = [
    "Subject",
    "finished_trials",
    "load_ensemble",
    "load_resolution",
    "load_subject",
    "load_trial",
    "parent_trial",
    "propose",
    "save_point_source",
    "save_resolution",
    "save_trials",
    "stored_motions",
    "stored_offsets",
    "stored_records",
    "study_stations",
    "trial_fingerprint",
    "trial_settings",
]
