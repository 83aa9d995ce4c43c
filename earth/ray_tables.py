"""ObsPy's TauP tables for one source depth, kept in the user's cache folder. Losing one only costs time.

TauP loads Matplotlib and much of SciPy, which takes far longer than the tables do, and a rerun needs no more of ObsPy.
"""

import logging
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..physics.arrays import Floats
from .caching import keep_arrays
from .folders import cache_folder

_PHASES = ("P", "S", "PP", "ScS")

log = logging.getLogger(__name__)


@lru_cache(maxsize=16)
def ray_tables(earth: str, depth_km: float) -> dict[str, Floats]:
    """For each phase, three rows: distance in radians, time and ray parameter along its branches."""
    path = cache_folder().with_name("rays") / f"obspy{version('obspy')}-{earth}-{depth_km}km.npz"
    tables = _read(path)
    if tables is None:
        tables = _compute(earth, depth_km)
        keep_arrays(path, tables)
    return tables


def _compute(earth: str, depth_km: float) -> dict[str, Floats]:
    from obspy.taup.seismic_phase import SeismicPhase

    model, tables = _earth(earth).depth_correct(depth_km), {}
    for name in _PHASES:
        phase: Any = SeismicPhase(name, model)
        tables[name] = np.array([phase.dist, phase.time, phase.ray_param])
    return tables


@lru_cache
def _earth(earth: str) -> Any:
    from obspy.taup.tau_model import TauModel

    return TauModel.from_file(earth)


def _read(path: Path) -> dict[str, Floats] | None:
    try:
        with path.open("rb") as file:
            archive = np.load(file)  # it checks its own sums
            return {name: archive[name] for name in _PHASES}
    except Exception as error:  # a damaged archive fails in many ways
        log.debug("Cannot read %s: %s", path, error)
        return None
