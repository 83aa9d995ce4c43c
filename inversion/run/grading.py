"""A trial's grade: the worst of its faults. docs/inversion.md lists them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...physics import Segment, mw_from_moment
from ...physics.arrays import Booleans
from ...physics.geodesy import to_local
from ...physics.offsets import OFFSET_KINDS, OffsetFit
from ...physics.rupture import centroid, trim
from ..config.earthquake import Earthquake
from ..data.coverage import azimuthal_gap_deg, sites
from ..data.geodesy.errors import USUAL, ErrorModel, Errors
from ..fault.mesh import Fault
from .trial import Grade, Quality, Trial

QUALITIES: tuple[Quality, ...] = ("good", "fair", "poor")
Finding = tuple[Quality, str]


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
_NEAR_STATIONS = _Limits(6, 3)  # each has three components
_NEAR_LEFT_OUT_MISFIT = _Limits(0.6, 0.85)  # a station beside the fault sees slip that no other does
_VIEWS = _Limits(8, 4)  # GNSS stations that moved; one direction of view leaves dip, rake and slip to trade off
_VIEWS_OF_A_TRACK = 4
_MOVED = 3.0  # standard errors
_LEFT_OUT_REDUCTION = _Limits(0.8, 0.4)  # of the energy that is not noise
_LEAST_SIGNAL = 0.7  # of the energy; with less, the noise is too ill known to subtract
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
    gap = azimuthal_gap_deg(fit.azimuth_deg for fit in trial.fits) if trial.fits else None
    findings = [*_coverage(trial, gap), *_predictions(trial), _size(trial, earthquake)]
    for name, reason in sorted(unbounded.items()):
        findings.append(("fair", f"{name} not bounded: {reason}"))
    if doubts.plane:
        findings.append(("fair", doubts.plane))
    if not trial.intervals:
        findings.append(("fair", "no search for the size, so no intervals"))

    worst = QUALITIES[max(QUALITIES.index(quality) for quality, _ in findings)]
    reasons = [text for level in QUALITIES[::-1] for quality, text in findings if quality == level]
    faults = sum(quality != "good" for quality, _ in findings)
    remarks = reasons[: faults or None]
    if not trial.settings.timed:
        remarks.append("no timing, as offsets show only final slip")

    def resolved(name: str) -> bool | None:
        if name in unbounded:
            return False
        return True if trial.intervals else None

    return Grade(worst, "; ".join(remarks), gap and round(gap, 1), resolved("length"), resolved("width"))


def _coverage(trial: Trial, gap_deg: float | None) -> list[Finding]:
    """That of the teleseismic records, the near-field ones or the offsets, whichever is the best."""
    kinds: list[list[Finding]] = []
    if gap_deg is not None:
        stations = len(set(sites(fit.record.station for fit in trial.fits).values()))
        count = _STATIONS.quality(stations), _counted(stations, "station")
        kinds.append([count, (_GAP_DEG.quality(gap_deg), f"azimuthal gap of {gap_deg:.0f} degrees")])
    if trial.near_fits:
        stations = len({fit.record.station for fit in trial.near_fits})
        gap = _gap_about_centroid_deg(trial)
        count = _NEAR_STATIONS.quality(stations), _counted(stations, "near-field station")
        kinds.append([count, (_GAP_DEG.quality(gap), f"azimuthal gap of {gap:.0f} degrees in the near field")])
    if trial.offset_fits:
        stations = len({name for fit in trial.offset_fits for name in _stations_that_moved(fit)})
        tracks = sum(fit.offsets.kind == "insar" and bool(_moved(fit).any()) for fit in trial.offset_fits)
        counts = {"GNSS station": stations, "InSAR track": tracks}
        seen = [_counted(count, noun) for noun, count in counts.items() if count]
        quality = _VIEWS.quality(stations + _VIEWS_OF_A_TRACK * tracks)
        kinds.append([(quality, f"seen by {' and '.join(seen)}" if seen else "no offset is above its noise")])
    return min(kinds, key=lambda findings: max(QUALITIES.index(quality) for quality, _ in findings))


def _gap_about_centroid_deg(trial: Trial) -> float:
    places = np.array(
        [(fit.record.station.position.latitude, fit.record.station.position.longitude) for fit in trial.near_fits]
    )
    north_km, east_km, _ = to_local(centroid(trial.model), *places.T)
    return azimuthal_gap_deg(np.degrees(np.arctan2(east_km, north_km)))


def _moved(fit: OffsetFit) -> np.ndarray:
    return np.minimum(np.abs(fit.predicted_m), np.abs(fit.observed_m)) > _MOVED * fit.error_m


def _stations_that_moved(fit: OffsetFit) -> list[str]:
    return [name for name, moved in zip(fit.offsets.stations, _moved(fit), strict=False) if moved]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}s" if count > 1 else f"{count} {noun}"


def _predictions(trial: Trial) -> Iterator[Finding]:
    """Offsets that are only noise cannot be predicted, and that is no fault of the model."""
    if trial.fits:
        misfit = trial.left_out_misfits.get("teleseismic", trial.left_out_misfit)
        yield _LEFT_OUT_MISFIT.quality(misfit), f"left-out misfit {misfit:.2f}"
    if trial.near_fits:
        misfit = trial.left_out_misfits.get("near-field", trial.left_out_misfit)
        yield _NEAR_LEFT_OUT_MISFIT.quality(misfit), f"left-out misfit {misfit:.2f} in the near field"
    for kind, title in zip(OFFSET_KINDS, ("GNSS", "InSAR"), strict=True):
        fits = [fit for fit in trial.offset_fits if fit.offsets.kind == kind]
        energies = [float(fit.observed_m @ fit.observed_m) for fit in fits]
        signal = 1 - sum(_noise_energy(fit, trial) for fit in fits) / max(sum(energies), 1e-30)
        if fits and signal > _LEAST_SIGNAL:
            reduction = float(np.average([fit.left_out_variance_reduction for fit in fits], weights=energies))
            quality = _LEFT_OUT_REDUCTION.quality(reduction / signal)
            yield quality, f"variance reduction {reduction:.2f} of left-out {title}"


def _noise_energy(fit: OffsetFit, trial: Trial) -> float:
    offsets, settings = fit.offsets, trial.settings
    errors = Errors(*settings.offset_errors.get(offsets.name, USUAL[offsets.kind]))._replace(share=0.0)
    deviations_m = ErrorModel(offsets, np.arange(len(offsets)), "none").deviations_m(errors)
    return float(deviations_m @ deviations_m)


def _size(trial: Trial, earthquake: Earthquake) -> Finding:
    mw, known = mw_from_moment(trial.model.moment_nm), earthquake.agency_mw
    if known is None:
        rough = trial.settings.mw if earthquake.mw is None else earthquake.mw
        return _OTHER_SCALE_DIFFERENCE.quality(abs(mw - rough)), f"Mw {mw:.2f} against a rough size of {rough:.1f}"
    suspect = "the records' unit and responses" if trial.settings.timed else "the offsets' unit"
    hint = f" (check {suspect})" if abs(mw - known) > _OTHER_SCALE_DIFFERENCE.good else ""
    return _MW_DIFFERENCE.quality(abs(mw - known)), f"Mw {mw:.2f} against the catalog's {known:.2f}{hint}"


def sides_reached(trial: Trial) -> set[str]:
    """Which of "length" and "width" trimming leaves at an edge of the fault. The ground is no such edge."""
    fault, kept = Fault(trial.settings), trim(trial.model)
    cell_km = trial.model.per_subfault([segment.subfault_width_km for segment in fault.segments])[kept]
    down = fault.sheet_centres_km()[1][kept]
    tops, bottoms = trial.model.per_subfault([plane.outline[2:] for plane in fault.sheet])[kept].T
    reached = set()
    if (kept & _at_ends(fault.segments)).any():
        reached.add("length")
    at_top = (down - cell_km < tops) & ~fault.at_surface()[kept]
    if at_top.any() or (down + cell_km > bottoms).any():
        reached.add("width")
    return reached


def _at_ends(segments: Sequence[Segment]) -> Booleans:
    """The subfaults at the two ends that lie farthest apart. Slip at the tip of a branch adds nothing to the length."""
    corners = [segment.top_corner(km) for segment in segments for km in (0.0, segment.length_km)]
    north_km, east_km, _ = to_local(corners[0], [c.latitude for c in corners], [c.longitude for c in corners])
    apart_km = np.hypot(north_km[:, None] - north_km, east_km[:, None] - east_km)
    at_ends = [np.zeros(segment.shape, dtype=bool) for segment in segments]
    for corner in divmod(int(apart_km.argmax()), len(corners)):
        at_ends[corner // 2][:, -1 if corner % 2 else 0] = True
    return np.concatenate([cells.ravel() for cells in at_ends])
