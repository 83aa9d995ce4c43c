"""Finite-fault inversion of teleseismic P and SH waves."""

from .campaign import invert, plan, rerun
from .engine import Trial
from .runfile import read_run_file, run_file_text
from .settings import Settings
from .solver import nnls
from .store import load_trial, trial_settings

__all__ = [
    "Settings",
    "Trial",
    "invert",
    "load_trial",
    "nnls",
    "plan",
    "read_run_file",
    "rerun",
    "run_file_text",
    "trial_settings",
]
