"""Choosing the settings of near-field records that the user left out."""

import math
from typing import Any

from ...physics import SlipbookError

# A flat crust seldom fits above 0.5 Hz, and a few hundred subfaults cannot follow so short a wave on a great fault.
_HIGHEST_HZ, _HIGHEST_UP_TO_MW, _FALL_PER_MW = 0.5, 6.5, 0.4  # the last in log10
_HALF_WIDTH_CYCLES, _WINDOWS = 0.4, 6  # of the highest frequency
_FEWEST_POINTS = 3  # on a side of a subfault, since a station may stand beside it
_NEAR_KM, _FARTHEST_KM = 100.0, 400.0  # beyond the rupture's length; and where the crust is another
_SHIFT_CYCLES = 0.15


def choose_near_field(values: dict[str, Any], length_km: float, duration_s: float) -> None:
    """For a rupture of about this length and duration. Time windows are as short as these records can tell apart."""
    high_hz = _HIGHEST_HZ * 10 ** (-_FALL_PER_MW * max(values["mw"] - _HIGHEST_UP_TO_MW, 0))
    high_hz = min(high_hz, 0.5 / values.get("half_width_s", 0.05))
    high_hz = _chosen(values, "near_high_hz", float(f"{high_hz:.2g}"))
    if (values.get("near_low_hz") or 0) >= high_hz:
        raise SlipbookError(f"near_low_hz ({values['near_low_hz']:g}) must be below near_high_hz ({high_hz:g}).")
    _chosen(values, "near_length_s", window_length_s(duration_s, high_hz))
    _chosen(values, "near_max_distance_km", min(round(_NEAR_KM + length_km, -1), _FARTHEST_KM))
    _chosen(values, "near_max_shift_s", round(_SHIFT_CYCLES / high_hz, 2))
    values.setdefault("front", "along-fault")
    if "teleseismic" not in values["data"]:
        values.setdefault("half_width_s", half_width_s(high_hz))
        values.setdefault("n_windows", _WINDOWS)
        for key, side, count in (
            ("points_along_strike", "length_km", "n_strike"),
            ("points_down_dip", "width_km", "n_dip"),
        ):
            values.setdefault(key, min(max(_FEWEST_POINTS, math.ceil(2 * high_hz * values[side] / values[count])), 7))


def window_length_s(duration_s: float, high_hz: float) -> float:
    """Return how long to fit after the slowest wave has come from the epicentre."""
    return float(math.ceil(1.2 * duration_s + 3 / high_hz))


def half_width_s(high_hz: float) -> float:
    """Return that of the shortest time windows which records up to this frequency can tell apart."""
    return max(float(f"{_HALF_WIDTH_CYCLES / high_hz:.2g}"), 0.05)


def _chosen(values: dict[str, Any], key: str, value: float) -> float:
    if values.get(key) is None:
        values[key] = value
    return values[key]
