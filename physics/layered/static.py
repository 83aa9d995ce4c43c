"""Static deformation around dislocations in flat layers, with the frames and signs of physics/elastic.py.

It is Okada's exact solution for a half-space, and what the layers add to that (static_tables.py), summed over each
cell. So the step across a fault and the singularities at its edges are Okada's.
The layers are solid from depth zero: the rock of the sea floor takes the place of any water.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import elastic
from ..arrays import Floats, Integers
from ..cells import Cells
from ..elastic import Dislocation, Places
from ..errors import SlipbookError
from ..geodesy import to_local
from ..velocity import VelocityModel
from .static_sums import Singles, add_rectangles
from .static_tables import DEEPEST_KM, DISTANCE_STEP, Lattice, lattice, slabs_of, table

_OF_LISTED = [[0, 4, 3], [4, 1, 5], [3, 5, 2]]  # a tensor, from its xx, yy, zz, xz, xy, yz
_PLACES_AT_ONCE = 256


def displacement_m(sources: Sequence[Dislocation], places: Places, crust: VelocityModel) -> Floats:
    """Shape (points, 3)."""
    total = np.zeros((len(places.columns()[0]), 3))
    for rows, layer, inside in _by_layer(places, crust):
        total[rows] = elastic.displacement_m(sources, inside, layer.medium)
        for added, axes in _added(sources, inside, layer, strain=False):
            total[rows] += (axes @ added[..., None])[..., 0]
    return total


def stress_mpa(sources: Sequence[Dislocation], places: Places, crust: VelocityModel) -> Floats:
    """Shape (points, 3, 3). A point on an interface belongs to the layer below."""
    total = np.zeros((len(places.columns()[0]), 3, 3))
    for rows, layer, inside in _by_layer(places, crust):
        total[rows] = elastic.stress_mpa(sources, inside, layer.medium)
        for added, axes in _added(sources, inside, layer, strain=True):
            total[rows] += layer.medium.stress_mpa(axes @ added[:, _OF_LISTED] @ axes.swapaxes(-1, -2) / 1e3)
    return total


def moment_nm(sources: Sequence[Dislocation], crust: VelocityModel) -> float:
    """Of their shear slip."""
    total, rigidities_gpa = 0.0, np.array([slab.rigidity_gpa for slab in slabs_of(crust)])
    for source in sources:
        pieces = Pieces.of(_cells(source), crust)
        slip_m = np.linalg.norm(source.slip_m[..., :2], axis=-1).ravel()[pieces.cells]
        total += 1e15 * float(rigidities_gpa[pieces.layers] * slip_m @ pieces.rectangles[:, 2:].prod(axis=1))
    return total


def added_responses(cells: Cells, north_km: Floats, east_km: Floats, direction: Floats, crust: VelocityModel) -> Floats:
    """What the layers add to `okada.surface.responses`, in its shape."""
    ground, pieces = lattice(crust, 0, 0.25), Pieces.of(cells, crust)
    axes, zero = _axes(np.array(cells.strike)), np.zeros(len(north_km))
    points = np.column_stack([north_km - cells.north_km, east_km - cells.east_km, zero]) @ axes
    toward = np.column_stack([direction[:, 1], direction[:, 0], -direction[:, 2]]) @ axes
    potencies = np.tile(_potencies(cells.dip)[:2], (len(pieces.cells), 1, 1))
    tables, added = table(ground, 0.0, False)[None], np.empty((len(points), cells.rows * cells.columns, 2))
    for start in range(0, len(points), _PLACES_AT_ONCE):
        rows = slice(start, start + _PLACES_AT_ONCE)
        out = np.zeros((*added[rows].shape, 3))
        pieces.add(Receivers(points[rows], np.ones((len(out), 1)), tables, ground), potencies, pieces.cells, out)
        added[rows] = (out.reshape(len(out), -1, 3) @ toward[rows, :, None]).reshape(len(out), -1, 2)
    return added.reshape(len(points), cells.rows, cells.columns, 2)


class Receivers(NamedTuple):
    """Points along a fault's strike, to its right and down, each with its weights of some tables of one lattice."""

    points_km: Floats
    blends: Floats
    tables: Singles
    lattice: Lattice


class Pieces(NamedTuple):
    """A fault's cells, cut where they cross an interface. Each has a layer, and the number of its cell."""

    plane: tuple[float, float, float]
    rectangles: Floats
    layers: Integers
    cells: Integers

    @classmethod
    def of(cls, cells: Cells, crust: VelocityModel) -> "Pieces":
        top_km, sd, cd = (
            max(float(cells.top_km), 0.0),
            math.sin(math.radians(cells.dip)),
            math.cos(math.radians(cells.dip)),
        )
        _check_depths(np.array([top_km + cells.width_km * sd]))
        tops = np.array([slab.top_km for slab in slabs_of(crust)])
        crossed = tops[(tops > top_km) & (tops < top_km + cells.width_km * sd)]
        edges = np.union1d(np.linspace(0, cells.width_km, cells.rows + 1), (crossed - top_km) / sd)
        strip, column = np.indices((len(edges) - 1, cells.columns)).reshape(2, -1)
        down, length = (edges[strip] + edges[strip + 1]) / 2, cells.length_km / cells.columns
        rectangles = np.column_stack([(column + 0.5) * length, down, np.full(len(down), length), np.diff(edges)[strip]])
        row = np.minimum((down * (cells.rows / cells.width_km)).astype(int), cells.rows - 1)
        layers = tops.searchsorted(top_km + down * sd, side="right") - 1
        return cls((top_km, sd, cd), rectangles, layers, row * cells.columns + column)

    def only(self, kept: Integers) -> "Pieces":
        return Pieces(self.plane, self.rectangles[kept], self.layers[kept], self.cells[kept])

    def add(self, receivers: Receivers, potencies: Floats, sums: Integers, out: Floats) -> None:
        points, blends, tables, layer = receivers
        slab, nodes = layer.slabs[layer.own], [axis.nodes for axis in layer.axes]
        clear_km = np.minimum(points[:, 2] - slab.top_km, slab.bottom_km - points[:, 2])
        add_rectangles(
            receivers=np.column_stack([points, np.maximum(clear_km, layer.finest_km)]),
            blends=blends,
            tables=tables.reshape(*tables.shape[:2], -1),
            axes=np.column_stack([layer.axes, np.cumsum(nodes) - nodes]),
            distances=(layer.finest_km, DISTANCE_STEP),
            plane=self.plane,
            rectangles=self.rectangles,
            labels=np.column_stack([self.layers, sums]),
            potencies=potencies,
            out=out,
        )


def _by_layer(places: Places, crust: VelocityModel) -> Iterator[tuple[Integers, Lattice, Places]]:
    first, second, depth = places.columns()
    _check_depths(depth)
    layers = np.searchsorted([slab.top_km for slab in slabs_of(crust)[1:]], depth, side="right")
    for own in np.unique(layers).tolist():
        rows = np.flatnonzero(layers == own)
        yield rows, lattice(crust, own), Places(first[rows], second[rows], depth[rows], places.local)


def _added(
    sources: Sequence[Dislocation], places: Places, layer: Lattice, strain: bool
) -> Iterator[tuple[Floats, Floats]]:
    """For each source, what the layers add in its own frame, and the matrices that turn that into each point's."""
    north, east, depth = first, second, _ = places.columns()
    groups, turn = list(_by_depth(depth, layer, strain)), np.array(0.0)
    for source in sources:
        if not places.local:
            north, east, turn = to_local(source.origin, first, second)
        offsets = np.column_stack([north - source.corner_km[0], east - source.corner_km[1], depth])
        points = offsets @ _axes(np.array(source.strike))
        slip_m, pieces = source.slip_m.reshape(-1, 3), Pieces.of(_cells(source), layer.crust)
        pieces = pieces.only(np.flatnonzero(slip_m[pieces.cells].any(axis=1)))
        potencies = (slip_m[pieces.cells] @ _potencies(source.dip)).reshape(-1, 1, 6)
        added = np.empty((len(points), 6 if strain else 3))
        for rows, blends, tables in groups:
            out = np.zeros((len(rows), 1, 1, added.shape[1]))
            pieces.add(Receivers(points[rows], blends, tables, layer), potencies, 0 * pieces.cells, out)
            added[rows] = out[:, 0, 0]
        yield added, _axes(source.strike + turn)


def _by_depth(depth_km: Floats, layer: Lattice, strain: bool) -> Iterator[tuple[Integers, Floats, Singles]]:
    """The points that lie between the same tables, their weights of those, and the tables."""
    firsts, weights = layer.axes[layer.own].stencils(depth_km)
    for first in np.unique(firsts).tolist():
        rows = np.flatnonzero(firsts == first)
        tables = np.array([table(layer, layer.receiver_km(first + node), strain) for node in range(4)])
        if np.ptp(depth_km[rows]) == 0:  # as on a map, where one blend serves them all
            yield rows, np.ones((len(rows), 1)), np.tensordot(weights[rows[:1]], tables, 1).astype(np.float32)
        else:
            yield rows, weights[rows], tables


def _check_depths(depth_km: Floats) -> None:
    if np.any(depth_km > DEEPEST_KM):
        raise SlipbookError(
            f"Flat layers end at {DEEPEST_KM:g} km, above the depth {depth_km.max():g}. Depths are in km."
        )


def _cells(s: Dislocation) -> Cells:
    return Cells(*s.corner_km, s.strike, s.dip, s.length_km, s.width_km, *s.slip_m.shape[:2])


def _potencies(dip: float) -> Floats:
    """The listed tensors of unit left-lateral slip, reverse slip and opening."""
    sd, cd = math.sin(math.radians(dip)), math.cos(math.radians(dip))
    left_lateral, reverse = [0, 0, 0, -cd / 2, sd / 2, 0], [0, -sd * cd, sd * cd, 0, 0, (cd * cd - sd * sd) / 2]
    return np.array([left_lateral, reverse, [0, sd * sd, cd * cd, 0, 0, -sd * cd]])


def _axes(strike: Floats) -> Floats:
    """The matrix that turns along strike, to its right, down into north, east, down."""
    cos, sin, zero = np.cos(np.radians(strike)), np.sin(np.radians(strike)), np.zeros_like(strike, dtype=float)
    return np.moveaxis(np.array([[cos, -sin, zero], [sin, cos, zero], [zero, zero, zero + 1]]), (0, 1), (-2, -1))
