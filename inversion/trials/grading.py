"""A trial's grade: the worst of its faults. docs/inversion.md lists them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...physics import mw_from_moment
from ...physics.rupture import trim
from ..problem.fault import Fault
from ..setup.earthquake import Earthquake
from ..teleseismic.coverage import azimuthal_gap_deg, sites
from .trial import Grade, Quality, Trial

QUALITIES: tuple[Quality, ...] = ("good", "fair", "poor")


class _Limits(NamedTuple):
    """The worst values that are still good, and still fair."""

    good: float
    fair: float

    def quality(self, value: float) -> Quality:
        sign = 1 if self.fair > self.good else -1
        return QUALITIES[sum(sign * value > sign * limit for limit in self)]


_STATIONS = _Limits(8, 5)  # under five, the others cannot outvote a bad one
_GAP_DEG = _Limits(150, 240)  # seen from one side, a rupture's place trades off against its timing
_LEFT_OUT_MISFIT = _Limits(0.45, 0.75)
_MW_DIFFERENCE = _Limits(0.15, 0.3)  # a factor of 1.7, and of 2.8, in moment
_OTHER_SCALE_DIFFERENCE = _Limits(1.0, 1.5)  # mb and Ms saturate, so only a gross error shows


@dataclass(frozen=True)
class Doubts:
    """What the run that made a trial knows against it."""

    plane: str | None = None  # why its nodal plane may be the wrong one
    unbounded: Mapping[str, str] = field(default_factory=dict)  # why "length" or "width" is


def grade(trial: Trial, earthquake: Earthquake, doubts: Doubts) -> Grade:
    unbounded = dict(doubts.unbounded)
    for name in sides_reached(trial):
        unbounded[name] = "slip reaches the edge of the plane"
    gap = azimuthal_gap_deg(fit.azimuth_deg for fit in trial.fits)
    findings: list[tuple[Quality, str]] = list(_measures(trial, earthquake, gap))
    for name, reason in sorted(unbounded.items()):
        findings.append(("fair", f"{name} not bounded: {reason}"))
    if doubts.plane:
        findings.append(("fair", doubts.plane))
    if not trial.intervals:
        findings.append(("fair", "no search for the size, so no intervals"))

    worst = QUALITIES[max(QUALITIES.index(quality) for quality, _ in findings)]
    reasons = [text for level in QUALITIES[::-1] for quality, text in findings if quality == level]
    faults = sum(quality != "good" for quality, _ in findings)
    length, width = (False if name in unbounded else True if trial.intervals else None for name in ("length", "width"))
    return Grade(worst, "; ".join(reasons[: faults or None]), round(gap, 1), length, width)


def _measures(trial: Trial, earthquake: Earthquake, gap_deg: float) -> Iterator[tuple[Quality, str]]:
    stations = len(set(sites(fit.record.station for fit in trial.fits).values()))
    yield _STATIONS.quality(stations), f"{stations} station{'s' * (stations > 1)}"
    yield _GAP_DEG.quality(gap_deg), f"azimuthal gap of {gap_deg:.0f} degrees"
    yield _LEFT_OUT_MISFIT.quality(trial.left_out_misfit), f"left-out misfit {trial.left_out_misfit:.2f}"
    mw = mw_from_moment(trial.model.moment_nm)
    if earthquake.agency_mw is not None:
        known = earthquake.agency_mw
        hint = " (check the records' unit and responses)" if abs(mw - known) > _OTHER_SCALE_DIFFERENCE.good else ""
        yield _MW_DIFFERENCE.quality(abs(mw - known)), f"Mw {mw:.2f} against the catalog's {known:.2f}{hint}"
    else:
        rough = trial.settings.mw if earthquake.mw is None else earthquake.mw
        yield _OTHER_SCALE_DIFFERENCE.quality(abs(mw - rough)), f"Mw {mw:.2f} against a rough size of {rough:.1f}"


def sides_reached(trial: Trial) -> set[str]:
    """Which of "length" and "width" trimming leaves at an edge of the fault. The ground is no such edge."""
    fault, kept = Fault(trial.settings), trim(trial.model)
    cells = trial.model.per_subfault([(s.subfault_length_km, s.subfault_width_km) for s in fault.segments])[kept]
    along, down = (centres[kept] for centres in fault.sheet_centres_km())
    tops, bottoms = trial.model.per_subfault([plane.outline[2:] for plane in fault.sheet])[kept].T
    reached = set()
    if (along - cells[:, 0] < fault.extent.start_km).any() or (along + cells[:, 0] > fault.extent.end_km).any():
        reached.add("length")
    at_top = (down - cells[:, 1] < tops) & ~fault.at_surface()[kept]
    if at_top.any() or (down + cells[:, 1] > bottoms).any():
        reached.add("width")
    return reached
