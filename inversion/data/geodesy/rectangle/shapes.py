"""The rectangles of uniform slip that an earthquake may be, given what a catalog says of it.

A shape is eight numbers, each in standard deviations from what is expected: the centre's north and east, the top's
depth, strike, dip, log length, log width and rake. So half its squared length is its cost in log probability.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from .....physics import Mechanism, Point
from .....physics.arrays import Floats
from .....physics.cells import Cells
from .....physics.geodesy import to_local
from .....physics.sizes import rupture_size_km
from ....config.automatic import unknown_value
from ....config.earthquake import Earthquake

NORTH, EAST, TOP, STRIKE, DIP, LENGTH, WIDTH, RAKE = range(8)

_EPICENTRE_KM, _CENTROID_KM = 10.0, 15.0  # usual errors of a global catalog
_OFF_CENTRE = 0.3  # of its length: how far from its middle a rupture starts
_DEPTH_KM, _DEPTH_SHARE, _USUAL_DEPTH_KM = 5.0, 0.35, 10.0
_ANGLES, _FREE_ANGLES = (12.0, 10.0, 15.0), (90.0, 40.0, 180.0)  # errors of strike, dip and rake
_LOG_SIZE, _ROUGH_LOG_SIZE = 0.4, 0.6  # scatter of length and width about a scaling law
_BURIAL = 0.03  # of its width. A sharp step at the surface would trap the search between data points
_RIGIDITY = (15.0, 60.0), (32e9, 68e9)  # km, and Pa: from crust to mantle


@dataclass(frozen=True, eq=False)
class Family:
    """The rectangles about one plane, in km from the epicentre."""

    expected: Floats
    spread: Floats

    def cells(self, shape: Floats) -> Cells:
        north, east, top, strike, dip, log_length, log_width, _ = (self.expected + self.spread * shape).tolist()
        length, width, dip = math.exp(log_length), math.exp(log_width), min(max(dip, 1.0), 179.0)
        top = _BURIAL * width + (top + math.hypot(top, 0.1 * width)) / 2
        north, east, _ = (north, east, 0.0) - plane_axes(strike, dip) @ (length / 2, width / 2)
        return Cells(float(north), float(east), top, strike, dip, length, width)

    def rake(self, shape: Floats) -> float:
        return float(self.expected[RAKE] + self.spread[RAKE] * shape[RAKE])

    def slip(self, shape: Floats) -> Floats:
        """The left-lateral and reverse parts of 1 m."""
        rake = math.radians(self.rake(shape))
        return np.array([math.cos(rake), math.sin(rake)])

    def mechanism(self, shape: Floats) -> Mechanism:
        cells, rake = self.cells(shape), self.rake(shape)
        if cells.dip > 90:
            return Mechanism(cells.strike + 180, 180 - cells.dip, -rake)
        return Mechanism(cells.strike, cells.dip, rake)

    def depth_km(self, shape: Floats) -> float:
        cells = self.cells(shape)
        return cells.top_km + cells.width_km * math.sin(math.radians(cells.dip)) / 2

    def moment_nm(self, shape: Floats) -> float:
        """Of 1 m of slip."""
        cells = self.cells(shape)
        return float(rigidity_pa(np.array(self.depth_km(shape)))) * cells.length_km * cells.width_km * 1e6

    def about_rake(self, shape: Floats, turn: float = 0.0) -> tuple["Family", Floats]:
        """The same rectangle with its rake turned, in a family that expects that rake."""
        expected, shape = self.expected.copy(), shape.copy()
        expected[RAKE], shape[RAKE] = self.rake(shape) + turn, 0.0
        return Family(expected, self.spread), shape

    def starts(self, steps: tuple[float, ...]) -> list[Floats]:
        """A square of places, and a shallow one too where the catalog's depth may be a default."""
        places = [(north, east, 0.0) for north, east in product(steps, steps)]
        if self.expected[TOP] > _USUAL_DEPTH_KM:
            places.append((0.0, 0.0, max(-2.5, -self.expected[TOP] / self.spread[TOP])))
        return [np.array([*place, 0, 0, 0, 0, 0]) for place in places]


def plane_axes(strike: float, dip: float) -> Floats:
    """Return the unit vectors along strike and down dip, as columns of north, east and down."""
    strike, dip = math.radians(strike), math.radians(dip)
    along = math.cos(strike), math.sin(strike), 0.0
    down = -math.cos(dip) * math.sin(strike), math.cos(dip) * math.cos(strike), math.sin(dip)
    return np.transpose([along, down])


def rigidity_pa(depth_km: Floats) -> Floats:
    return np.interp(depth_km, *_RIGIDITY)


def epicentre(earthquake: Earthquake) -> Point:
    if earthquake.latitude is None or earthquake.longitude is None:
        raise unknown_value("latitude" if earthquake.latitude is None else "longitude")
    return Point(earthquake.latitude, earthquake.longitude)


def family(earthquake: Earthquake, plane: Mechanism, mw: float) -> Family:
    """The plane is a mere start if the earthquake has no mechanism."""
    length, width = rupture_size_km(mw, plane.faulting if earthquake.mechanism else "oblique")
    north, east, aside = 0.0, 0.0, math.hypot(_EPICENTRE_KM, _OFF_CENTRE * length)
    depth = _USUAL_DEPTH_KM if earthquake.depth_km is None else max(earthquake.depth_km, 0.0)
    if earthquake.centroid is not None:
        centroid = earthquake.centroid
        share = aside**2 / (aside**2 + _CENTROID_KM**2)
        north, east = (
            share * float(km) for km in to_local(epicentre(earthquake), centroid.latitude, centroid.longitude)[:2]
        )
        # Long waves and static offsets weigh the slip differently, so a great rupture's centre stays uncertain.
        aside, depth = math.hypot(math.sqrt(share) * _CENTROID_KM, _OFF_CENTRE / 3 * length), centroid.depth_km
    top = max(depth - width * math.sin(math.radians(plane.dip)) / 2, 0.0)
    strike, dip, rake = _ANGLES if earthquake.mechanism else _FREE_ANGLES
    size = _ROUGH_LOG_SIZE if earthquake.agency_mw is None else _LOG_SIZE
    return Family(
        np.array([north, east, top, plane.strike, plane.dip, math.log(length), math.log(width), plane.rake]),
        np.array([aside, aside, math.hypot(_DEPTH_KM, _DEPTH_SHARE * depth), strike, dip, size, size, rake]),
    )
