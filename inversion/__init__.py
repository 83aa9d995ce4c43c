"""Finite-fault inversion of teleseismic waves, near-field records, GNSS and InSAR."""

from .config.runfile import read_run_file, run_file_text
from .config.settings import Settings
from .data.teleseismic.point_source import PointSource
from .readers.download import fetch
from .run.campaign import find_mechanism, invert, plan, rerun, resolution
from .run.resampling import Resolution
from .run.trial import Trial
from .solve.solver import nnls
from .store import load_ensemble, load_resolution, load_trial, trial_settings
from .survey import survey

__all__ = [
    "PointSource",
    "Resolution",
    "Settings",
    "Trial",
    "fetch",
    "find_mechanism",
    "invert",
    "load_ensemble",
    "load_resolution",
    "load_trial",
    "nnls",
    "plan",
    "read_run_file",
    "rerun",
    "resolution",
    "run_file_text",
    "survey",
    "trial_settings",
]
