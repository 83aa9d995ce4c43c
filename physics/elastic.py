"""Static deformation around dislocations in a uniform half-space.

Vectors and tensors are in north, east and down; on the globe, those of each point. Tension is positive. A point on the
edge of a dislocation is singular, and gets NaN.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .errors import SlipbookError
from .geodesy import Point, to_local
from .slip import SlipModel

if TYPE_CHECKING:
    from .okada import OkadaGrid


@dataclass(frozen=True)
class HalfSpace:
    """Elastic constants."""

    youngs_modulus_gpa: float = 80.0
    poisson_ratio: float = 0.25

    def __post_init__(self) -> None:
        if not (self.youngs_modulus_gpa > 0 and -1 < self.poisson_ratio < 0.5):
            raise SlipbookError("Young's modulus must be positive, and Poisson's ratio between -1 and 0.5.")

    @property
    def rigidity_pa(self) -> float:
        return self.youngs_modulus_gpa * 1e9 / (2 * (1 + self.poisson_ratio))

    def stress_mpa(self, gradient: Floats) -> Floats:
        """Hooke's law, for displacement gradients (..., 3, 3)."""
        lame_ratio = 2 * self.poisson_ratio / (1 - 2 * self.poisson_ratio)
        dilatation = np.trace(gradient, axis1=-2, axis2=-1)[..., None, None]
        return self.rigidity_pa / 1e6 * (lame_ratio * dilatation * np.eye(3) + gradient + gradient.swapaxes(-1, -2))


@dataclass(frozen=True, eq=False)
class Dislocation:
    """A grid of rectangles, placed by the top corner where its strike starts, in the local frame of `origin`.

    `slip_m` has shape (rows from the top, columns, 3): left-lateral, reverse and opening.
    """

    origin: Point
    corner_km: tuple[float, float, float]
    strike: float
    dip: float
    length_km: float
    width_km: float
    slip_m: Floats

    def okada(self) -> "OkadaGrid":
        from .okada import OkadaGrid  # loads Numba

        rows, columns, _ = self.slip_m.shape
        edges = np.linspace(0, self.length_km, columns + 1), np.linspace(-self.width_km, 0, rows + 1)
        return OkadaGrid(max(self.corner_km[2], 0), self.dip, *edges, self.slip_m[::-1])


def dislocations(model: SlipModel) -> list[Dislocation]:
    slips = model.slip_m[:, None] * np.column_stack([np.cos(rake := np.radians(model.rake)), np.sin(rake), 0 * rake])
    parts = []
    for s, slip in zip(model.segments, model.grids(slips), strict=True):
        north, east, _ = -np.array([s.anchor_along_strike_km, s.anchor_down_dip_km, 0]) @ s.axes()
        parts.append(
            Dislocation(s.anchor, (north, east, s.top_depth_km), s.strike, s.dip, s.length_km, s.width_km, slip)
        )
    return parts


@dataclass(frozen=True, eq=False)
class Places:
    """Points by latitude and longitude or, if `local`, by km north and east in the dislocations' own frame."""

    first: ArrayLike
    second: ArrayLike
    depth_km: ArrayLike
    local: bool = False

    def columns(self) -> list[Floats]:
        return [
            np.asarray(values, dtype=float).ravel()
            for values in np.broadcast_arrays(self.first, self.second, self.depth_km)
        ]


def displacement_m(sources: Sequence[Dislocation], places: Places, medium: HalfSpace) -> Floats:
    """Shape (points, 3)."""
    total = np.zeros((len(places.columns()[0]), 3))
    for source, points, axes in _frames(sources, places):
        total += (axes @ source.okada().displacement(points, medium.poisson_ratio)[..., None])[..., 0]
    return total


def stress_mpa(sources: Sequence[Dislocation], places: Places, medium: HalfSpace) -> Floats:
    """Shape (points, 3, 3)."""
    gradient = np.zeros((len(places.columns()[0]), 3, 3))
    for source, points, axes in _frames(sources, places):
        gradient += axes @ source.okada().gradient(points, medium.poisson_ratio) @ axes
    return medium.stress_mpa(gradient / 1e3)


def _frames(sources: Sequence[Dislocation], places: Places) -> Iterator[tuple[Dislocation, Floats, Floats]]:
    """For each source, the points in Okada's frame, and the matrices that turn his axes into each point's own."""
    north, east, depth = first, second, _ = places.columns()
    if np.any(depth < 0):
        raise SlipbookError(f"A point at depth {depth.min():g} km is above ground. Depths are positive down.")
    origin, turn = None, np.array(0.0)
    for source in sources:
        if not places.local and source.origin != origin:
            north, east, turn = to_local(origin := source.origin, first, second)
        offsets = np.column_stack([north - source.corner_km[0], east - source.corner_km[1], depth])
        yield source, offsets @ _okada_axes(np.array(source.strike)), _okada_axes(source.strike + turn)


def _okada_axes(strike: Floats) -> Floats:
    """The matrix that turns north, east, down into along strike, to its left, up. It is its own inverse."""
    cos, sin, zero = np.cos(np.radians(strike)), np.sin(np.radians(strike)), np.zeros_like(strike, dtype=float)
    return np.moveaxis(np.array([[cos, sin, zero], [sin, -cos, zero], [zero, zero, zero - 1]]), (0, 1), (-2, -1))
