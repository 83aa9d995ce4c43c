"""ObsPy's TauP tables for one source depth, kept in the user's cache folder. Losing one only costs time.

TauP loads Matplotlib and much of SciPy, which takes far longer than the tables do, and a rerun needs no more of ObsPy.
"""

import logging
import uuid
from contextlib import suppress
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ....earth.folders import cache_folder
from ....physics.arrays import Floats

_PHASES = ("P", "S", "PP", "ScS")

log = logging.getLogger(__name__)


@lru_cache(maxsize=16)
def ray_tables(earth: str, depth_km: float) -> dict[str, Floats]:
    """For each phase, three rows: distance in radians, time and ray parameter along its branches."""
    path = cache_folder().with_name("rays") / f"obspy{version('obspy')}-{earth}-{depth_km}km.npz"
    tables = _read(path)
    if tables is None:
        tables = _compute(earth, depth_km)
        _write(path, tables)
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


def _write(path: Path, tables: dict[str, Floats]) -> None:
    """Whole or not at all, since another process may be reading."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            np.savez(file, **tables)  # pyright: ignore[reportArgumentType]
        partial.replace(path)
    except OSError as error:
        log.debug("Cannot keep travel times in %s: %s", path.parent, error)
    finally:
        with suppress(OSError):
            partial.unlink()
