"""A fault on a mapped rupture. The trace fixes its top; offsets or near-field records choose its dip."""

import logging
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ...physics import Mechanism, SlipbookError
from ...physics.progress import Progress
from ..config.automatic import choose_settings
from ..config.earthquake import Earthquake
from ..data.geodesy.blocks import sample
from ..fault.mesh import Fault
from ..fault.traces import Trace, describe, read_trace, traced_keys
from .data import Data
from .engine import run_trial
from .search.pacing import Pacer, first_pace, usable
from .trial import Trial
from .tuning import pilot_smoothing
from .weighing import error_keys
from .workers import blas_threads_for

_TILT_STEP_DEG, _MOST_TILTS = 5.0, 6
_DEEPER, _MOST_DEEPENINGS = 1.3, 3
_WORTH_A_STEP = 0.02  # of the left-out misfit
_ROWS = 900  # of all sets together, which is enough to compare geometries

log = logging.getLogger(__name__)


def on_trace(
    path: Path, earthquake: Earthquake, given: Mapping[str, Any], data: Data, progress: Progress
) -> dict[str, Any]:
    """The given keys, with those of the fault."""
    trace = read_trace(path)
    keys = traced_keys(trace, earthquake, given)
    if data.offsets or (data.motions and "dip" not in given and given.get("search", True)):
        progress.update("Choosing the dip", 0, 1)
        with blas_threads_for(0):
            keys = (_by_offsets if data.offsets else _by_motions)(trace, earthquake, given, data)
        progress.update("Choosing the dip", 1, 1)
    log.info(describe(trace, earthquake, given, keys))
    return {**given, **keys}


def _by_motions(trace: Trace, earthquake: Earthquake, given: Mapping[str, Any], data: Data) -> dict[str, Any]:
    @cache
    def misfit(tilts: int) -> float:
        try:
            keys = traced_keys(trace, earthquake, given, tilts * _TILT_STEP_DEG)
            start = choose_settings(earthquake, {**given, **keys}, Mechanism(keys["strike"], keys["dip"], keys["rake"]))
            pacer = Pacer(earthquake, start, given, usable(data.motions, start)[0])
            return first_pace(pacer, free_speed=False).best.misfit
        except SlipbookError:
            return float("inf")

    tilts = min((_walk(misfit, step, _MOST_TILTS) for step in (-2, 2)), key=misfit)
    return traced_keys(trace, earthquake, given, tilts * _TILT_STEP_DEG)


def _by_offsets(trace: Trace, earthquake: Earthquake, given: Mapping[str, Any], data: Data) -> dict[str, Any]:
    data = Data(offsets=[offsets.subset(sample(offsets, _ROWS // len(data.offsets))) for offsets in data.offsets])

    def tried(keys: Mapping[str, Any]) -> Trial:
        values = {**given, **keys, "data": data.kinds, "outline_km": None}
        settings = choose_settings(earthquake, values, Mechanism(keys["strike"], keys["dip"], keys["rake"]))
        return run_trial(settings.but(smoothing=pilot_smoothing(settings)), data)

    first = tried(traced_keys(trace, earthquake, given))
    errors, usual_km = error_keys(first, given), Fault(first.settings).deepest_km

    def keys_at(tilts: int, deepenings: int) -> dict[str, Any]:
        bottom_km = usual_km * _DEEPER**deepenings if deepenings else None
        return traced_keys(trace, earthquake, given, tilts * _TILT_STEP_DEG, bottom_km)

    @cache
    def misfit(tilts: int, deepenings: int) -> float:
        try:
            return tried(keys_at(tilts, deepenings) | errors).left_out_misfit
        except SlipbookError:  # no such fault, or no slip on it
            return float("inf")

    tilts = deepenings = 0
    if "dip" not in given:
        walks = (_walk(lambda k: misfit(k, 0), step, _MOST_TILTS) for step in (-1, 1))
        tilts = min(walks, key=lambda k: misfit(k, 0))
    if "width_km" not in given:
        deepenings = _walk(lambda k: misfit(tilts, k), 1, _MOST_DEEPENINGS)
    return keys_at(tilts, deepenings)


def _walk(misfit: Callable[[int], float], step: int, most: int) -> int:
    """From zero, for as long as each step clearly gains."""
    k = 0
    while abs(k) < most and misfit(k + step) < (1 - _WORTH_A_STEP) * misfit(k):
        k += step
    return k
