"""A sketch of a rupture: a rectangle of uneven slip behind one front. Thousands are tried in a search."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...physics import VelocityModel
from ...physics.arrays import Complexes, Floats
from ..fault.mesh import Fault
from ..fault.sheet import Outline, SheetPlane

POINTS = (7, 20)  # point sources down dip and along strike

# Slip in 171 published models, scaled to their trimmed rectangles, has about this mean.
_FLOOR, _DOWN_DIP_BELL = 0.2, (0.42, 0.3)
_PULSE_LENGTHS = 6.3  # time constants of a pulse of slip rate, by which 95 % of the slip is done
_FRONT_ERROR = 0.04  # of the rupture's duration


class Variation(NamedTuple):
    """One way in which a rupture departs from its mean, as a sum of cosines down dip and along strike."""

    modes: tuple[int, int]
    spread: float  # its standard deviation, over the mean slip
    pulse: int = 0  # numbers one of `Sketch.pulses`
    turn: int = 0  # numbers one of `Facet.tensors`


SLIP_VARIATION = Variation((3, 10), 0.85)
VARIATIONS = (
    SLIP_VARIATION,
    Variation((2, 8), 0.8, pulse=1),  # the time of the front
    Variation((2, 4), 0.5, pulse=2),  # rise time
    *(Variation((1, 6), 0.2, turn=axis) for axis in (1, 2, 3)),  # the mechanism, in radians
)


_PLACES = [(np.arange(count) + 0.5) / count for count in POINTS]
_COSINES = [np.cos(np.pi * np.outer(range(n), places)) for n, places in zip(VARIATIONS[0].modes, _PLACES, strict=True)]


@dataclass(frozen=True)
class Guess:
    """A rupture in a few numbers. Its dip may pass 90 degrees.

    Along strike its mean slip is a bell that stands on a floor; the bell's place and width are shares of the length.
    """

    strike: float
    dip: float
    rake: float
    depth_km: float  # of the hypocentre
    outline: Outline
    speed_km_s: float
    rise_time_s: float
    bell_place: float
    bell_width: float
    north_km: float = 0.0  # of the hypocentre, from the catalog's epicentre
    east_km: float = 0.0

    def place_km(self, along_km: float, down_km: float) -> tuple[float, float, float]:
        """North of and east of the catalog's epicentre, and depth, of a point of the sheet."""
        strike, dip = math.radians(self.strike), math.radians(self.dip)
        aside_km = down_km * math.cos(dip)
        return (
            self.north_km + along_km * math.cos(strike) - aside_km * math.sin(strike),
            self.east_km + along_km * math.sin(strike) + aside_km * math.cos(strike),
            self.depth_km + down_km * math.sin(dip),
        )

    @property
    def centre_km(self) -> tuple[float, float, float]:
        return self.place_km(sum(self.outline[:2]) / 2, sum(self.outline[2:]) / 2)

    def centred_at(self, centre_km: tuple[float, float, float]) -> "Guess":
        """The same rupture, moved."""
        north, east, down = (wanted - now for wanted, now in zip(centre_km, self.centre_km, strict=True))
        return replace(self, north_km=self.north_km + north, east_km=self.east_km + east, depth_km=self.depth_km + down)

    @property
    def duration_s(self) -> float:
        """Until the front has passed the middle of the farthest edge, and slip has stopped there."""
        return max(map(abs, self.outline)) / self.speed_km_s + self.rise_time_s


class Moments(NamedTuple):
    """A rupture's moment, and its centroid from the epicentre and the origin time."""

    moment_nm: float
    north_km: float
    east_km: float
    depth_km: float
    time_s: float


@dataclass(frozen=True, eq=False)
class Facet:
    """The point sources of a sketch that lie on one plane. Arrays have the shape (rows, columns), of those slices."""

    rows: slice
    columns: slice
    tensors: Floats  # the moment tensor, and its changes with a turn about each of three axes
    depths_km: Floats  # one for each row
    north_km: Floats
    east_km: Floats
    times_s: Floats


@dataclass(frozen=True, eq=False)
class Sketch:
    """A guess as point sources. A mode of its slip is one of `down_shapes` times one of `along_shapes`."""

    guess: Guess
    facets: list[Facet]
    down_shapes: Floats
    along_shapes: Floats

    @property
    def cell_km2(self) -> float:
        """What each point source stands for."""
        return self.guess.outline.area_km2 / math.prod(POINTS)

    @property
    def rise_time_s(self) -> float:
        """With the time that the front takes to cross the cells, without which each point would ring."""
        outline = self.guess.outline
        blur_km = max(2 * outline.length_km / POINTS[1], outline.width_km / POINTS[0])
        return math.hypot(self.guess.rise_time_s, blur_km / self.guess.speed_km_s)

    def pulses(self, s: Complexes) -> Complexes:
        """At Laplace frequencies s: the spectrum of slip rate, which rises fast and dies slowly, and its changes with a
        usual error in its time and in its duration."""
        rise_time_s = self.rise_time_s
        pulse = (1 + s * rise_time_s / _PULSE_LENGTHS) ** -3
        early, short = s * math.hypot(0.2 * rise_time_s, _FRONT_ERROR * self.guess.duration_s), s * rise_time_s / 4
        return pulse * np.array([np.ones_like(s), early / (1 + early / 2), (short / (1 + short / 2)) ** 2])

    def moments(self, amounts: Floats, crust: VelocityModel) -> Moments:
        """For these amounts of the modes. Where the Gaussian field has backward slip, the centroid ignores it."""
        modes = VARIATIONS[0].modes
        slip_m = self.down_shapes.T @ amounts[: math.prod(modes)].reshape(modes) @ self.along_shapes
        moment_nm, sums = 0.0, np.zeros(5)
        for facet in self.facets:
            depths_km = facet.depths_km[:, None]
            cells = 1e6 * self.cell_km2 * crust.rigidity_pa(depths_km) * slip_m[facet.rows, facet.columns]
            forward = np.maximum(cells, 1.0)
            moment_nm += float(cells.sum())
            sums += [(forward * part).sum() for part in (1, facet.north_km, facet.east_km, depths_km, facet.times_s)]
        north_km, east_km, depth_km, front_s = (sums[1:] / max(sums[0], 1.0)).tolist()
        time_s = front_s + 3 * self.rise_time_s / _PULSE_LENGTHS
        north_km, east_km = north_km + self.guess.north_km, east_km + self.guess.east_km
        return Moments(max(moment_nm, 1.0), north_km, east_km, depth_km, time_s)


def sketch_of(guess: Guess, fault: Fault | None) -> Sketch:
    """On the segments of a fault or, with none, on the guess's own plane."""
    own = SheetPlane(guess.strike, guess.dip, guess.rake, guess.outline, np.zeros(3), 0.0)
    facets = [_facet(plane, guess) for plane in (fault.sheet if fault else [own])]
    return Sketch(guess, [facet for facet in facets if facet.times_s.size], *shapes(guess))


def shapes(guess: Guess) -> tuple[Floats, Floats]:
    """Of its modes of slip, down dip and along strike."""
    return _DOWN_SHAPES, _shapes(1, guess.bell_place, guess.bell_width)


def _facet(plane: SheetPlane, guess: Guess) -> Facet:
    outline = guess.outline
    down, along = outline.top_km + _PLACES[0] * outline.width_km, outline.start_km + _PLACES[1] * outline.length_km
    rows, columns = slice(*down.searchsorted(plane.outline[2:])), slice(*along.searchsorted(plane.outline[:2]))
    # The vectors of physics.mechanism.fault_vectors, whose generality would cost a fifth of a search's time.
    (cos_s, sin_s), (cos_d, sin_d), (cos_r, sin_r) = (
        (math.cos(angle), math.sin(angle)) for angle in map(math.radians, (plane.strike, plane.dip, plane.rake))
    )
    strike_axis, up_axis = np.array([cos_s, sin_s, 0.0]), np.array([sin_s * cos_d, -cos_s * cos_d, -sin_d])
    normal = np.array([-sin_d * sin_s, sin_d * cos_s, -cos_d])
    slip, null = cos_r * strike_axis + sin_r * up_axis, cos_r * up_axis - sin_r * strike_axis
    halves = np.array([normal, normal, slip, normal])[:, :, None] * np.array([slip, null, null, normal])[:, None]
    halves[3] -= slip[:, None] * slip
    places = plane.origin_km + along[columns, None] * strike_axis - down[rows, None, None] * up_axis
    times = np.sqrt(np.sum(places**2, axis=-1)) / guess.speed_km_s + plane.delay_s
    depths = guess.depth_km + plane.origin_km[2] - down[rows] * up_axis[2]
    return Facet(rows, columns, halves + halves.swapaxes(1, 2), depths, places[..., 0], places[..., 1], times)


def _shapes(axis: int, bell_place: float, bell_width: float) -> Floats:
    """Cosines under a bell, down dip (axis 0) or along strike (1), one in each row. The first has a mean of 1."""
    bell = _FLOOR + np.exp(-0.5 * ((_PLACES[axis] - bell_place) / bell_width) ** 2)
    return _COSINES[axis] * (bell * (len(bell) / bell.sum()))


_DOWN_SHAPES = _shapes(0, *_DOWN_DIP_BELL)
