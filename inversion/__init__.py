"""Finite-fault inversion of teleseismic P and SH waves."""

from .campaign import find_mechanism, invert, plan, rerun, resolution
from .download import fetch
from .engine import Trial
from .point_source import PointSource
from .resampling import Resolution
from .runfile import read_run_file, run_file_text
from .settings import Settings
from .solver import nnls
from .store import load_resolution, load_trial, trial_settings

__all__ = [
    "PointSource",
    "Resolution",
    "Settings",
    "Trial",
    "fetch",
    "find_mechanism",
    "invert",
    "load_resolution",
    "load_trial",
    "nnls",
    "plan",
    "read_run_file",
    "rerun",
    "resolution",
    "run_file_text",
    "trial_settings",
]
