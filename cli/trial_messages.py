"""What the commands say of a trial: what it left out, and how far to trust it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..inversion import Trial
    from ..physics.record import Rejection

_TITLES = {
    "mw": ("Mw", ""),
    "length_km": ("Length", " km"),
    "width_km": ("Width", " km"),
    "stress_drop_mpa": ("Stress drop", " MPa"),
}


def say_left_out(rejected: Sequence["Rejection"]) -> None:
    from ..inversion.teleseismic.screening import SPARE
    from .terminal import say

    spare = [item for item in rejected if item.reason.startswith(SPARE)]
    for item in rejected:
        if item not in spare:
            say(f"Left out {item.channel}: {item.reason.rstrip('.')}.")
    if spare:
        say(f"{len(spare)} records of stations' second sensors were not needed.")


def say_trust(key: str, trial: "Trial") -> None:
    from ..physics import source_parameters
    from .terminal import say

    if trial.grade is None:
        return
    found, grade = source_parameters(trial.model), trial.grade
    if trial.intervals:
        say(f"{key}, with 90 % intervals:")
        unbounded = {"length_km": not grade.length_resolved, "width_km": not grade.width_resolved}
        unbounded["stress_drop_mpa"] = any(unbounded.values())
        for name, (title, unit) in _TITLES.items():
            value, low, high = (_figures(name, number) for number in (getattr(found, name), *trial.intervals[name]))
            remark = f", not bounded by the {'data' if trial.offset_fits else 'records'}" if unbounded.get(name) else ""
            say(f"  {title:<12} {value}{unit} ({low} to {high}{remark})")
    lead = "Warning: " if grade.quality == "poor" else ""
    say(f"{lead}{key} is graded {grade.quality}: {grade.note}.")
    if grade.quality == "poor":
        say("It stays out of scaling fits unless you ask for it.")


def _figures(name: str, value: float) -> str:
    """No more of them than the intervals can bear."""
    return f"{value:.2f}" if name == "mw" else f"{float(f'{value:.2g}'):g}"
