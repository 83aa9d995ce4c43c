"""A fault on a mapped rupture. The trace fixes its top; offsets, where there are any, choose its dip and its depth."""

import logging
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ...physics import Mechanism, SlipbookError
from ...physics.offsets import Offsets
from ...physics.progress import Progress
from ..geodesy.blocks import sample
from ..problem.fault import Fault
from ..setup.automatic import choose_settings
from ..setup.earthquake import Earthquake
from ..setup.traces import Trace, describe, read_trace, traced_keys
from .data import Data
from .engine import run_trial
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
    path: Path, earthquake: Earthquake, given: Mapping[str, Any], offsets: list[Offsets], progress: Progress
) -> dict[str, Any]:
    """The given keys, with those of the fault."""
    trace = read_trace(path)
    keys = traced_keys(trace, earthquake, given)
    if offsets:
        progress.update("Choosing the dip", 0, 1)
        with blas_threads_for(0):
            keys = _fitted(trace, earthquake, given, offsets)
        progress.update("Choosing the dip", 1, 1)
    log.info(describe(trace, earthquake, given, keys))
    return {**given, **keys}


def _fitted(trace: Trace, earthquake: Earthquake, given: Mapping[str, Any], sets: list[Offsets]) -> dict[str, Any]:
    data = Data(offsets=[offsets.subset(sample(offsets, _ROWS // len(sets))) for offsets in sets])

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
