"""A model's source parameters as the opening page and the event pages state them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

Row = dict[str, Any]  # of source_parameters

_INTERVALS = {
    "mw": ("mw_low", "mw_high"),
    "length_km": ("length_low_km", "length_high_km"),
    "width_km": ("width_low_km", "width_high_km"),
    "mean_slip_m": ("mean_slip_low_m", "mean_slip_high_m"),
    "peak_slip_m": ("peak_slip_low_m", "peak_slip_high_m"),
    "stress_drop_mpa": ("stress_drop_low_mpa", "stress_drop_high_mpa"),
}
_SIDES = {"length_km": ("length_resolved", "plane_length_km"), "width_km": ("width_resolved", "plane_width_km")}

HEADLINE = ("mw", "length_km", "width_km", "mean_slip_m", "peak_slip_m", "stress_drop_mpa")


class Parameter(NamedTuple):
    """`interval` is the 90 % one. A text is empty where there is nothing to say."""

    value: float | None
    text: str
    interval: str
    note: str


def parameter(model: Row, column: str) -> Parameter:
    interval = note = ""
    if column in _INTERVALS:
        low, high = (model[end] for end in _INTERVALS[column])
        if low is not None and high is not None:
            interval = f"{_rounded(low, column)}–{_rounded(high, column)}"
    if column in _SIDES:
        resolved, plane_km = (model[name] for name in _SIDES[column])
        if resolved is not None and not resolved:
            note = "not bounded"
        elif model[column] is None and plane_km is not None:
            note = f"plane {_rounded(plane_km, column)}"
    if column == "stress_drop_mpa" and any(model[resolved] == 0 for resolved, _ in _SIDES.values()):
        note = "not bounded"
    return Parameter(model[column], _rounded(model[column], column), interval, note)


def leading_first(models: Sequence[Row]) -> list[Row]:
    """An event's models, with the one that stands for it first: real before synthetic, and then the preferred."""
    return sorted(models, key=lambda model: (model["kind"] == "synthetic", not model["preferred"]))


def _rounded(value: float | None, column: str) -> str:
    """To two or three figures, which is more than an inversion knows."""
    if value is None:
        return ""
    if column == "mw":
        return f"{value:.2f}"
    if abs(value) < 0.1:
        return f"{value:.2g}"
    return f"{value:.{0 if abs(value) >= 10 else 1 if abs(value) >= 1 else 2}f}"
