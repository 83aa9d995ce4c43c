"""The stress that each event of a sequence puts on each later one, and the verdict that follows."""

import zlib
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from ...physics import Mechanism, Point, Segment, SlipbookError
from ...physics.arrays import Floats, Integers
from ...physics.elastic import Places
from ...physics.geodesy import to_geographic
from .resolve import Rock, resolve
from .response import stress_mpa
from .sources import SUSPECT, Source

DRAWS = 200
_PLANE_POINTS = 7  # along each side of the receiver's plane
_DRAWN = slice(3, 3 + DRAWS)
UNDECIDED = "plane undecided"  # the flag of a verdict that another nodal plane would change


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations of a receiver's epicentre, depth, angles and friction; and the least change that counts."""

    epicentre_km: float = 5.0
    depth_km: float = 5.0
    angle_deg: float = 10.0
    friction: float = 0.15
    threshold_mpa: float = 0.01

    def __post_init__(self) -> None:
        if not all(0 <= value < np.inf for value in vars(self).values()):
            raise SlipbookError("Uncertainties and the threshold cannot be negative.")


@dataclass(frozen=True, eq=False)
class Member:
    """An event of a sequence. The first of its `sources` is used; the others are alternatives. `plane` is its
    plane as a receiver; if that is `undecided`, the other nodal plane is as likely."""

    event: str
    event_id: int
    time: datetime
    hypocentre: Point
    plane: Mechanism
    sources: tuple[Source, ...]
    study_verdict: str | None = None
    plane_reason: str | None = None
    undecided: bool = False


@dataclass(frozen=True, eq=False)
class Probe:
    """Where a member feels the stress: its hypocentre, random neighbours of it, and points over its plane.

    Where the plane is undecided, every second neighbour takes the other one, as does a last point at the hypocentre.
    """

    member: Member
    rock: Rock
    uncertainty: Uncertainty

    @cached_property
    def rows(self) -> Floats:
        """Latitude, longitude, depth, strike, dip, rake and friction, each with a value for every point."""
        point, plane, u = self.member.hypocentre, self.member.plane, self.uncertainty
        central = np.array(
            [point.latitude, point.longitude, point.depth_km, plane.strike, plane.dip, plane.rake, self.rock.friction]
        )
        spread = np.array([u.epicentre_km, u.epicentre_km, u.depth_km, *[u.angle_deg] * 3, u.friction])
        steps = self.random().normal(size=(7, DRAWS)) * spread[:, None]
        drawn, on_other_plane = central[:, None] + steps, []
        if self.member.undecided:
            other = central.copy()
            other[3:6] = astuple(plane.auxiliary())
            drawn[:, 1::2] = other[:, None] + steps[:, 1::2]
            on_other_plane = [other]
        drawn[:2] = to_geographic(point, steps[0], steps[1])
        drawn[2] = np.abs(drawn[2])
        drawn[6] = np.maximum(drawn[6], 0)
        source = self.member.sources[0]
        over = [_over(segment, source.mechanism.rake, self.rock.friction) for segment in source.planes]
        return np.column_stack([central, drawn, *over, *on_other_plane])

    @cached_property
    def check_points(self) -> Integers:
        """The numbers of a few points that depend between them on all that the others do: the hypocentre, a draw on
        each nodal plane, three corners of every segment, and the last point."""
        starts = 1 + DRAWS + _PLANE_POINTS**2 * np.arange(len(self.member.sources[0].planes))
        corners = np.add.outer(starts, [0, _PLANE_POINTS - 1, _PLANE_POINTS**2 - 1])
        return np.unique([0, 1, 2, *corners.ravel(), self.rows.shape[1] - 1])

    def random(self, about: str = "") -> np.random.Generator:
        """Seeded by the event, so that its draws do not depend on what else is in the sequence."""
        return np.random.default_rng(zlib.crc32(f"{self.member.event}{about}".encode()))

    def plane_weights(self) -> Floats:
        return np.repeat([s.length_km * s.width_km for s in self.member.sources[0].planes], _PLANE_POINTS**2)


@dataclass(frozen=True, eq=False)
class Pair:
    """`samples` are the Coulomb, shear and normal change at the hypocentre,
    then the Coulomb change at the other points."""

    source_event: str
    source: Source
    alternative: bool
    fingerprint: str
    samples: Floats
    near: bool


def _over(segment: Segment, rake: float, friction: float) -> Floats:
    grid = replace(segment, n_strike=_PLANE_POINTS, n_dip=_PLANE_POINTS)
    return np.array(np.broadcast_arrays(*grid.locate(*grid.centres_km()), segment.strike, segment.dip, rake, friction))


def sample(source: Source, probes: Sequence[Probe]) -> list[tuple[Floats, bool]]:
    """For each probe, the samples of a `Pair` and whether its hypocentre is near the source."""
    return _sample_at(source, [probe.rows for probe in probes], probes[0].rock)


def sample_check_points(source: Source, probes: Sequence[Probe]) -> list[tuple[Floats, bool]]:
    """Return what `sample` does, but only for each probe's check points."""
    return _sample_at(source, [probe.rows[:, probe.check_points] for probe in probes], probes[0].rock)


def at_check_points(samples: Floats, probe: Probe) -> Floats:
    """Return those of a pair's samples that `sample_check_points` computes."""
    return np.concatenate([samples[:3], samples[2 + probe.check_points[1:]]])


def _sample_at(source: Source, points: Sequence[Floats], rock: Rock) -> list[tuple[Floats, bool]]:
    rows, starts = np.hstack(points), np.cumsum([0] + [each.shape[1] for each in points])
    changes = resolve(stress_mpa([source], Places(*rows[:3]), rock), *rows[3:6], friction=rows[6])
    near = source.is_near(*rows[:3, starts[:-1]])
    return [
        (np.concatenate([changes[:, a], changes[0, a + 1 : b]]), bool(n))
        for a, b, n in zip(starts, starts[1:], near, strict=False)
    ]


def judge(probe: Probe, pairs: Sequence[Pair]) -> dict[str, object]:
    """The columns of a result. Firmness is the share of the draws that give the same verdict; each draw also takes
    one of every source event's models at random, or one of its two planes if that is undecided."""
    by_event: dict[str, list[Pair]] = {}
    for pair in pairs:
        by_event.setdefault(pair.source_event, []).append(pair)
    total, drawn = np.zeros(2 + probe.rows.shape[1]), np.zeros(DRAWS)
    for event, options in by_event.items():
        samples = np.array([pair.samples for pair in options])
        total += samples[0]
        picks = probe.random(event).integers(len(options), size=DRAWS) if len(options) > 1 else 0
        drawn += samples[:, _DRAWN][picks, np.arange(DRAWS)]

    threshold = probe.uncertainty.threshold_mpa
    side, sides = _side(total[0], threshold), _side(drawn[np.isfinite(drawn)], threshold)
    low, high = np.nanpercentile(drawn, [5, 95]) if len(sides) else (np.nan, np.nan)
    models_low, models_high = _extremes(list(by_event.values()))
    plane_mean, plane_share = _over_the_plane(probe, total)
    return {
        **dict(zip(("dcfs_mpa", "shear_mpa", "normal_mpa"), total[:3].tolist(), strict=True)),
        "verdict": "undefined" if np.isnan(side) else ("negligible", "loaded", "shadowed")[int(side)],
        "firmness": np.nan if np.isnan(side) else float(np.mean(sides == side)),
        "flag": ", ".join(_flags(probe, list(by_event.values()), float(side))) or None,
        "study_verdict": probe.member.study_verdict,
        "low_mpa": float(low),
        "high_mpa": float(high),
        "models_low_mpa": float(models_low),
        "models_high_mpa": float(models_high),
        "plane_mean_mpa": plane_mean,
        "plane_share_loaded": plane_share,
    }


def _side(change_mpa: Floats, threshold_mpa: float) -> Floats:
    """1 for loaded, -1 for shadowed and 0 for negligible."""
    return np.sign(change_mpa) * (np.abs(change_mpa) >= threshold_mpa)


def _extremes(events: Sequence[Sequence[Pair]], column: int = 0) -> Floats:
    """The least and the greatest sum of one of the samples, taking any one pair of each source event."""
    extremes = np.zeros(2)
    for options in events:
        values = [pair.samples[column] for pair in options]
        extremes += [np.fmin.reduce(values), np.fmax.reduce(values)]
    return extremes


def _over_the_plane(probe: Probe, total: Floats) -> tuple[float, float]:
    """The mean change over the receiver's plane, and the share of it that is loaded."""
    areas = probe.plane_weights()
    change = total[_DRAWN.stop : _DRAWN.stop + len(areas)]
    known = np.isfinite(change)
    weights = areas[known] / areas[known].sum()
    return float(weights @ change[known]), float(weights @ (change[known] > 0))


def _flags(probe: Probe, events: Sequence[Sequence[Pair]], side: float) -> list[str]:
    """`events` has the pairs of each source event, the one in use first."""
    by_model, by_plane = [], []
    for used, *others in events:
        by_model.append([used, *(pair for pair in others if pair.source is not used.source.other_plane)])
        by_plane.append([used, *(pair for pair in others if pair.source is used.source.other_plane)])
    threshold = probe.uncertainty.threshold_mpa
    low, high = _extremes(by_model)
    receiver_planes = (0, -1) if probe.member.undecided else (0,)  # their places among the samples
    possible = np.array([_side(_extremes(by_plane, column), threshold) for column in receiver_planes])
    flags = {
        "singular": np.isnan(side),
        "sensitive": any(options[0].near for options in events),
        SUSPECT: any(options[0].source.caution for options in events),
        "models disagree": low < 0 < high and high - low >= threshold,
        UNDECIDED: np.any(np.abs(possible - side) > 0),
    }
    return [flag for flag, holds in flags.items() if holds]
