"""The set-ups of a sweep."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from ...earth.rays import trace_ray
from ...physics import Mechanism, SlipbookError
from ..config.automatic import choose_settings
from ..config.runfile import check
from ..config.settings import PRESETS, Settings
from ..fault.finite import Fault
from ..readers.geodesy.gathering import FILE_KEYS
from .run import Run

_DATA_KEYS = ("low_hz", "high_hz", "interval_s", "p_length_s", "sh_length_s")
_NEAR_KEYS = ("near_low_hz", "near_high_hz", "near_length_s", "near_max_distance_km", "near_quantity", "near_weight")
_READING_KEYS = {"data", "near_unit", "near_origin", "near_start_s", *FILE_KEYS}
_SMOOTHING_FORM = {"method", "spatial_smoothing"}
_ALIGNMENT = {"max_shift_s", "picks_s", "shifts_s"}
RECORD_KEYS = {
    *_DATA_KEYS,
    *_NEAR_KEYS,
    "method",
    "quantity",
    "phases",
    "weighting",
    "sh_weight",
    "weights",
    "exclude",
    "stop_at_later_phases",
    "insar_ramp",
    "offset_errors",
    "geodesy_weight",
}


def combinations(sweep: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values, checked."""
    if fixed := _READING_KEYS & sweep.keys():
        raise SlipbookError(
            f"{min(fixed)} says which data are read and how, so it cannot be swept. Give it with --set."
        )
    return [check(dict(zip(sweep, values, strict=True))) for values in itertools.product(*sweep.values())]


def swept_settings(run: Run, given: Mapping[str, Any], changes: Mapping[str, Any]) -> Settings:
    """The set-up of a run's best trial with these changes, and with what follows from them chosen anew.

    So that misfits compare, the plane, band, window lengths, arrival times and smoothing stay those of that trial,
    unless they are what is swept. So does what its search found, which is not made again.
    """
    base, samples = run.planes[0].trial, run.planes[0].samples
    kept = {"strike", "dip", "rake", *_DATA_KEYS} - ({"interval_s"} if "high_hz" in changes else set())
    kept |= {"data", "offset_errors", "geodesy_weight", *_NEAR_KEYS}
    if not _SMOOTHING_FORM & changes.keys():
        kept |= {"smoothing", "offset_smoothing", "slip_price"}
    values = {**given, **run.planes[0].timing_keys, **{key: getattr(base.settings, key) for key in kept}, **changes}
    searched = (PRESETS[values.get("method", "default")] | values).get("search")
    if searched and run.outcome and samples:
        settings = run.outcome.settings(samples, values, run.planes[0].frame)
    else:
        plane = Mechanism(values["strike"], values["dip"], values["rake"])
        settings = choose_settings(run.earthquake, values, plane).but(search=bool(searched and base.settings.search))
    Fault(settings)  # an impossible geometry is refused before any trial runs
    if _ALIGNMENT & changes.keys():
        return settings
    picks = {}
    for fit in base.fits:
        before, after = (
            trace_ray(s.timed_hypocentre, fit.record.station.position, fit.record.phase, s.travel_times)
            for s in (base.settings, settings)
        )
        picks[fit.record.channel] = round(fit.shift_s + before.time_s - after.time_s, 3)
    return settings.but(picks_s=picks, shifts_s={})
