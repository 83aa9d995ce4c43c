"""What the commands say of a trial: what it left out, and how far to trust it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..inversion import Trial
    from ..physics.record import Rejection


def say_left_out(rejected: Sequence["Rejection"]) -> None:
    from ..inversion.data.teleseismic.screening import SPARE
    from .terminal import say

    spare = [item for item in rejected if item.reason.startswith(SPARE)]
    for item in rejected:
        if item not in spare:
            say(f"Left out {item.channel}: {item.reason.rstrip('.')}.")
    if spare:
        say(f"{len(spare)} records of stations' second sensors were not needed.")


def say_trust(key: str, trial: "Trial") -> None:
    from ..inversion.run.headline import headline
    from .terminal import say

    if trial.grade is None:
        return
    grade = trial.grade
    if trial.intervals:
        say(f"{key}, with 90 % intervals:")
        for row in headline(trial):
            remark = f", not bounded by the {'data' if trial.offset_fits else 'records'}" if row.unbounded else ""
            say(f"  {row.title:<12} {row.value} ({row.interval}{remark})")
    lead = "Warning: " if grade.quality == "poor" else ""
    say(f"{lead}{key} is graded {grade.quality}: {grade.note}.")
    if grade.quality == "poor":
        say("It stays out of scaling fits unless you ask for it.")
