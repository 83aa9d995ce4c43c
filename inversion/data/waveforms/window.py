"""The part of a sensor's records that is fitted."""

import logging
import re
from collections import defaultdict
from collections.abc import Hashable, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import PolesZeros, interpolate
from ....physics.record import Record, RecordFit, Rejection
from ...config.settings import Settings

T = TypeVar("T")

_MOST_CAUSES = 4

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Trace:
    """One record, filtered."""

    record: Record
    filtered: Floats
    response: PolesZeros  # all that it has been through


@dataclass(frozen=True, eq=False, kw_only=True)
class Window:
    """One or more components, end to end. `times_s` count from `arrival_s + pick_s` after the origin time."""

    traces: tuple[Trace, ...]
    times_s: Floats
    interval_s: float
    arrival_s: float = 0.0
    pick_s: float
    is_picked: bool = False  # by a person, which leaves less error in its time
    max_shift_s: float
    lead_samples: int = 0  # whose mean is the level that the others count from
    high_hz: float
    n_independent: float
    distance_deg: float
    azimuth_deg: float
    site: Hashable  # the same for all windows of a station
    place: complex  # in units of the distance within which stations share their errors
    pool: Hashable  # the same for windows whose errors have one spectrum
    given_weight: float  # the user's
    shift_s: float = 0.0
    weight: float = 1.0  # in least squares, and in a misfit

    @property
    def records(self) -> list[Record]:
        return [trace.record for trace in self.traces]

    @property
    def record(self) -> Record:
        """The first, or the only one."""
        return self.traces[0].record

    @cached_property
    def observed(self) -> Floats:
        return self.at_shifts(np.array([self.shift_s]))[0]

    def at_shifts(self, shifts_s: Floats) -> Floats:
        """Return a row of samples for each shift, as if the waves arrived so much later."""
        times = self.arrival_s + self.pick_s + shifts_s[:, None] + self.times_s
        parts = [interpolate(t.filtered, (times - t.record.start_s) / t.record.interval_s) for t in self.traces]
        if self.lead_samples:
            parts = [part - part[:, : self.lead_samples].mean(axis=1, keepdims=True) for part in parts]
        return np.hstack(parts)

    def shifted(self, shift_s: float) -> Self:
        return replace(self, shift_s=shift_s)

    def best_shift(self, predicted: Floats, shifts_s: Floats) -> tuple[float, float]:
        """Return which of these shifts matches the prediction best, and their correlation then."""
        shifts_s = shifts_s[np.argsort(np.abs(shifts_s), kind="stable")]  # the least shift wins a tie
        traces = self.at_shifts(shifts_s)
        matches = traces @ predicted / (np.linalg.norm(traces, axis=1) * np.linalg.norm(predicted) + 1e-300)
        return float(shifts_s[matches.argmax()]), float(matches.max())

    def aligned(self, predicted: Floats) -> Self:
        """Return it shifted, within its bound, to where it best matches the prediction."""
        if not self.max_shift_s:
            return self
        best = self.best_shift(predicted, self.shifts_within(self.max_shift_s))[0]
        return self if best == self.shift_s else self.shifted(best)

    def shifts_within(self, bound_s: float) -> Floats:
        """Return the shifts to try: steps of a tenth of the bound, or of a quarter of a sample if that is less."""
        step_s = min(bound_s / 10, (self.times_s[1] - self.times_s[0]) / 4)
        return np.round(step_s * np.arange(-round(bound_s / step_s), round(bound_s / step_s) + 1), 6)

    def fits(self, predicted: Floats) -> list[RecordFit]:
        place, count = (self.distance_deg, self.azimuth_deg), len(self.traces)
        timing = self.pick_s + self.shift_s, float(self.times_s[0]), self.interval_s
        parts = zip(self.records, np.split(self.observed, count), np.split(predicted, count), strict=True)
        return [RecordFit(record, *place, self.weight, *timing, seen, made) for record, seen, made in parts]


def names_of(record: Record) -> list[str]:
    """Return the names that a run file may call a record by, the most specific first."""
    station, phase = record.station, record.phase
    full = f"{station.network}.{station.code}"
    return [record.channel, f"{full}.{phase}", f"{station.code}.{phase}", full, station.code]


def for_record(table: dict[str, T], record: Record) -> T | None:
    return next((table[name] for name in names_of(record) if name in table), None)


def check_names(
    records: list[Record], rejected: list[Rejection], settings: Settings, others: Set[str] = frozenset()
) -> None:
    """A misspelt name in the run file would otherwise be silently without effect. `others` name other data."""
    known = {name for record in records for name in names_of(record)} | others
    unread = {part for item in rejected for part in item.channel.split(".")}
    for key in ("exclude", "weights", "picks_s", "offset_errors"):
        for name in getattr(settings, key):
            if name not in known and not any(len(part) > 2 and part in unread for part in name.split(".")[:2]):
                offsets = " Offsets go by their file or station." * bool(others)
                log.warning(
                    f"{key}: there is no record '{name}'. Records are named like MPG, MPG.SH or G.MPG.00.BHZ.{offsets}"
                )


def nothing_usable(rejected: list[Rejection]) -> SlipbookError:
    """Return an error that gives the commonest causes, each by its first channel."""
    causes = defaultdict(list)
    for item in rejected:
        causes[re.sub(r"[-+.e\d]*\d", "", item.reason)].append(item)
    reasons = []
    for first, *others in sorted(causes.values(), key=len, reverse=True)[:_MOST_CAUSES]:
        more = f" and {len(others)} more" if others else ""
        reasons.append(f"{first.channel}{more}: {first.reason.rstrip('.')}")
    return SlipbookError(f"No record can be used. {'; '.join(reasons) or 'There are none of the phases asked for'}.")
