"""What near-field records settle before the trials: their bad stations, their delay, and the front's pace."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...physics.progress import Progress
from ..config.earthquake import Earthquake
from ..config.settings import Settings
from .data import Data
from .search.pacing import Pace, Pacer, along_arms, first_pace, placed, screened
from .workers import blas_threads_for

_HOPELESS = 15.0  # log odds against a plane, beyond which it is not moved about
_FRONT_LEAD = 1.1  # a trial has more time windows than a try, and opens them sooner
_STEP = "Timing the rupture"


@dataclass(frozen=True, eq=False)
class Timing:
    """For each plane: its set-up, and the keys that were found for it. `data` are all that pass."""

    settings: list[Settings]
    keys: list[dict[str, Any]]
    data: Data
    misfit: float  # of the best try


def time_planes(
    earthquake: Earthquake, starts: list[Settings], given: Mapping[str, Any], data: Data, progress: Progress
) -> Timing:
    """Without a search, only the delay is found. Teleseismic records have set the speed, and they or offsets the
    plane."""
    search, total = starts[0].search, len(starts) + 1
    progress.update(_STEP, 0, total)
    with blas_threads_for(0):
        pacers = [Pacer(earthquake, start, given, data.motions) for start in starts]
        paces = [first_pace(pacer, free_speed=search and not data.records) for pacer in pacers]
        lead = max(range(len(paces)), key=lambda k: paces[k].log_odds)
        motions, bad = screened(pacers[lead], paces[lead])
        if bad:
            pacers = [replace(pacer, motions=motions) for pacer in pacers]
            paces = [Pace(pace.keys, pacer.tried(pace.keys)) for pacer, pace in zip(pacers, paces, strict=True)]
        least = paces[lead].log_odds - _HOPELESS
        for k, pacer in enumerate(pacers if search else ()):
            progress.update(_STEP, k + 1, total)
            if pacer.start.segments:
                paces[k] = along_arms(pacer, paces[k])
            elif data.kinds == ["near-field"] and paces[k].log_odds > least:
                paces[k] = placed(pacer, paces[k])
    progress.update(_STEP, total, total)
    keys = [_with_lead(pace.keys) for pace in paces]
    settings = [pacer.settings(found) for pacer, found in zip(pacers, keys, strict=True)]
    plain = [chosen.model_dump(include=set(found)) for chosen, found in zip(settings, keys, strict=True)]
    passed = replace(data, motions=motions, rejected=data.rejected + bad)
    return Timing(settings, plain, passed, min(pace.best.misfit for pace in paces))


def _with_lead(keys: dict[str, Any]) -> dict[str, Any]:
    if "rupture_velocity_km_s" not in keys:
        return keys
    return keys | {"rupture_velocity_km_s": round(_FRONT_LEAD * keys["rupture_velocity_km_s"], 2)}
