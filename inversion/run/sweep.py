"""The set-ups of a sweep."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from ...earth.rays import trace_ray
from ...physics import SlipbookError
from ..config.keys import LeastSquaresKeys
from ..config.request import Request
from ..config.runfile import check
from ..config.settings import PRESETS, Settings
from ..fault.finite import Fault
from ..fault.reshaping import grounded, tilted
from ..readers.geodesy.gathering import FILE_KEYS
from .trial import Trial

_DATA_KEYS = ("low_hz", "high_hz", "interval_s", "p_length_s", "sh_length_s")
_NEAR_KEYS = ("near_low_hz", "near_high_hz", "near_length_s", "near_max_distance_km", "near_quantity", "near_weight")
_READING_KEYS = {"data", "near_unit", "near_origin", "near_start_s", *FILE_KEYS}
_POSTERIOR_KEYS = {"seed", "estimated"}
_SMOOTHING_FORM = {"method", "estimator", "spatial_smoothing"}
_ALIGNMENT = {"max_shift_s", "picks_s", "shifts_s"}
# Estimates that are made again when the key before them is swept.
_FOLLOWING = {
    "high_hz": ("interval_s",),
    "half_width_s": ("spacing_s",),
    "length_km": ("n_strike", "hypocentre_along_strike_km"),
    "width_km": ("n_dip", "hypocentre_down_dip_km"),
    "rupture_velocity_km_s": ("prior_velocity_km_s",),
}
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
    """Return every combination of the values, checked."""
    if fixed := _READING_KEYS & sweep.keys():
        raise SlipbookError(
            f"{min(fixed)} says which data are read and how, so it cannot be swept. Give it with --set."
        )
    if fixed := _POSTERIOR_KEYS & sweep.keys():
        raise SlipbookError(f"A sweep samples only once, so {min(fixed)} cannot be swept. Run again with --set.")
    return [check(dict(zip(sweep, values, strict=True))) for values in itertools.product(*sweep.values())]


def swept_settings(base: Trial, request: Request, changes: Mapping[str, Any]) -> Settings:
    """Return the set-up of a trial with these changes, and with what follows from them chosen anew.

    So that misfits compare, the plane, band, window lengths and smoothing stay those of that trial, unless they are
    what is swept. So does all that a search found, and in least squares the arrival times.
    """
    old = base.settings
    kept = {"strike", "dip", "rake", "data", "offset_errors", "near_delay_s", "smoothing", *_DATA_KEYS, *_NEAR_KEYS}
    if old.search:
        kept = Settings.model_fields.keys() - PRESETS[changes.get("method", "default")].keys()
    anew = {key for swept in changes for key in _FOLLOWING.get(swept, ())}
    is_recast = _SMOOTHING_FORM & changes.keys() or (old.estimator == "bayesian" and _is_least_squares(old, changes))
    anew |= {"smoothing"} if is_recast else set()
    anew -= request.keys.keys() - request.estimates.keys()
    values = {**request.keys, **old.model_dump(include=set(kept), exclude_none=True)}
    values = {key: value for key, value in values.items() if key not in anew} | dict(changes)
    settings = Request(request.earthquake, _refitted(values, old, changes)).starts()[0]
    Fault(settings)  # an impossible geometry is refused before any trial runs
    if _ALIGNMENT & changes.keys() or settings.estimator == "bayesian":
        return settings
    picks = {}
    for fit in base.fits:
        before, after = (
            trace_ray(s.timed_hypocentre, fit.record.station.position, fit.record.phase, s.travel_times)
            for s in (old, settings)
        )
        picks[fit.record.channel] = round(fit.shift_s + before.time_s - after.time_s, 3)
    return settings.but(picks_s=picks, shifts_s={})


def _is_least_squares(old: Settings, changes: Mapping[str, Any]) -> bool:
    return any(changes[key] != getattr(old, key) for key in changes.keys() & LeastSquaresKeys.model_fields.keys())


def _refitted(values: dict[str, Any], old: Settings, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys with the fault fitted to the ground again, if its dip or depth is swept. A fault whose top the
    data or a trace have placed tilts about that top, and any other turns about its hypocentre."""
    if not {"dip", "depth_km"} & changes.keys() or "hypocentre_down_dip_km" in changes:
        return values
    fault = Fault(old)
    if "dip" in changes and (old.traced or (old.seen_closely and not old.fixes("latitude"))):
        keys = tilted(fault, changes["dip"])
        values |= {key: value for key, value in keys.items() if key not in changes}
        if old.outline_km:  # it keeps its place on the fault, whose hypocentre has slid
            slid_km = keys["hypocentre_down_dip_km"] - old.hypocentre_down_dip_km
            values["outline_km"] = (*old.outline_km[:2], *(edge - slid_km for edge in old.outline_km[2:]))
    if "hypocentre_down_dip_km" not in values:
        return values
    follows_ground = not old.fixes("hypocentre_down_dip_km") and bool(fault.mesh.at_surface.any())
    return values | grounded(old.model_dump() | values, follows_ground=follows_ground and "width_km" not in changes)
