"""The set-ups of a sweep."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from ...physics import Mechanism
from ..problem.fault import Fault
from ..setup.automatic import choose_settings
from ..setup.earthquake import Earthquake
from ..setup.runfile import check
from ..setup.settings import Settings
from ..teleseismic.greens.rays import trace_ray
from .engine import Trial

_DATA_KEYS = ("low_hz", "high_hz", "interval_s", "p_length_s", "sh_length_s")
_SMOOTHING_FORM = {"method", "spatial_smoothing"}
_ALIGNMENT = {"max_shift_s", "picks_s"}
RECORD_KEYS = {
    *_DATA_KEYS,
    "method",
    "quantity",
    "phases",
    "weighting",
    "sh_weight",
    "weights",
    "exclude",
    "stop_at_later_phases",
}


def combinations(sweep: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values, checked."""
    return [check(dict(zip(sweep, values, strict=True))) for values in itertools.product(*sweep.values())]


def swept_settings(
    earthquake: Earthquake, given: Mapping[str, Any], base: Trial, changes: Mapping[str, Any]
) -> Settings:
    """The base trial's set-up with these changes, and with what follows from them chosen anew.

    So that misfits compare, the plane, band, window lengths, arrival times and smoothing stay those of the base trial,
    unless they are what is swept.
    """
    kept = {"strike", "dip", "rake", *_DATA_KEYS} - ({"interval_s"} if "high_hz" in changes else set())
    if not _SMOOTHING_FORM & changes.keys():
        kept.add("smoothing")
    values = {**given, **{key: getattr(base.settings, key) for key in kept}, **changes}
    settings = choose_settings(earthquake, values, Mechanism(values["strike"], values["dip"], values["rake"]))
    Fault(settings)  # an impossible geometry is refused before any trial runs
    if _ALIGNMENT & changes.keys():
        return settings
    picks = {}
    for fit in base.fits:
        before, after = (
            trace_ray(s.hypocentre, fit.record.station.position, fit.record.phase, s.travel_times)
            for s in (base.settings, settings)
        )
        picks[fit.record.channel] = round(fit.shift_s + before.time_s - after.time_s, 3)
    return settings.but(picks_s=picks)
