"""The numbers by which a trial is quoted, as text."""

from typing import NamedTuple

from ...physics import source_parameters
from .trial import Trial

_TITLES = {
    "mw": ("Mw", ""),
    "length_km": ("Length", " km"),
    "width_km": ("Width", " km"),
    "stress_drop_mpa": ("Stress drop", " MPa"),
    "mean_slip_m": ("Mean slip", " m"),
    "peak_slip_m": ("Peak slip", " m"),
}


class Quoted(NamedTuple):
    """`value` has its unit. `interval` is the 90 % one, and empty if there was no search."""

    title: str
    value: str
    interval: str
    unbounded: bool


def headline(trial: Trial) -> list[Quoted]:
    source, grade, unbounded = source_parameters(trial.model), trial.grade, set()
    if grade and grade.length_resolved is False:
        unbounded |= {"length_km", "stress_drop_mpa"}
    if grade and grade.width_resolved is False:
        unbounded |= {"width_km", "stress_drop_mpa"}
    rows = []
    for name, (title, unit) in _TITLES.items():
        if name.endswith("slip_m") and name not in trial.intervals:
            continue
        interval = " to ".join(_figures(name, end) for end in trial.intervals.get(name, ()))
        rows.append(Quoted(title, _figures(name, getattr(source, name)) + unit, interval, name in unbounded))
    return rows


def _figures(name: str, value: float) -> str:
    """No more of them than the intervals can bear."""
    return f"{value:.2f}" if name == "mw" else f"{float(f'{value:.2g}'):g}"
