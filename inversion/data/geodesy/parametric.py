"""The coseismic displacements of parametric sources in a half-space, at a few hundred places."""

import math

import numpy as np

from ....physics.arrays import Booleans, Floats
from ....physics.okada.corner import kernel
from ....physics.okada.surface import rough_responses
from ...fault.parametric import DOWN_SHAPES, RAKE, ROWS, SLIP, SourceGrid, plane_axes


class ReducedDisplacements:
    """It is `ReducedData`. `places` are north, east and direction, and the matrix `whitening` multiplies the data."""

    modes = RAKE.end

    def __init__(
        self, places: tuple[Floats, Floats, Floats], whitening: Floats, observed_m: Floats, count: float
    ) -> None:
        self._places = np.ascontiguousarray(np.column_stack(places).T)
        self._whitening, self._data = np.ascontiguousarray(whitening.T), whitening @ observed_m
        self.energy, self.count = float(self._data @ self._data), count

    def normal_equations(self, sources: SourceGrid) -> tuple[Floats, Floats]:
        rows = (self.displacements_m(sources).reshape(-1, len(self._data)) @ self._whitening).reshape(
            len(sources), self.modes, -1
        )
        return rows @ rows.swapaxes(1, 2), rows @ self._data

    def displacements_m(self, sources: SourceGrid) -> Floats:
        """Return those for 1 m of each mode: shape (sources, modes, places)."""
        along, down = plane_axes(sources.strike, sources.dip)
        sizes = sources.cell_length_km[..., None], sources.cell_width_km[..., None]
        corners_km = sources.centres_km[:, 0] - (sizes[0] * along + sizes[1] * down) / 2
        angles = np.radians(np.stack([sources.strike, sources.dip, sources.rake], axis=-1))
        out = np.zeros((len(sources), self.modes, len(self._data)))
        columns = np.concatenate([corners_km, angles, *sizes], axis=-1)
        _sum_cells(columns, np.ascontiguousarray(sources.opens_plane), sources.along_shapes, self._places, out)
        return out


@kernel
def _sum_cells(columns: Floats, opens_plane: Booleans, shapes: Floats, places: Floats, out: Floats) -> None:
    """`columns` have the north, east and depth of the first top corner; strike, dip and rake; length and width."""
    count = places.shape[1]
    seen_from, directions = np.empty((2, count)), np.empty((3, count))
    for b in range(len(columns)):
        firsts = np.append(np.flatnonzero(opens_plane[b]), columns.shape[1])
        for plane in range(len(firsts) - 1):
            first, end = firsts[plane], firsts[plane + 1]
            north, east, top, strike, dip, rake, length, width = columns[b, first]
            cos, sin = math.cos(strike), math.sin(strike)
            for k in range(count):
                x, y = places[0, k] - north, places[1, k] - east
                seen_from[0, k], seen_from[1, k] = x * cos + y * sin, x * sin - y * cos
                directions[0, k] = places[2, k] * sin + places[3, k] * cos
                directions[1, k], directions[2, k] = places[3, k] * sin - places[2, k] * cos, places[4, k]
            cells = np.empty((2, ROWS, end - first, count))
            cos_dip = math.cos(dip) if abs(math.cos(dip)) > 1e-5 else 0.0
            rough_responses(seen_from, directions, max(top, 0.0), math.sin(dip), cos_dip, (length, width), cells)

            along_shapes = np.ascontiguousarray(shapes[b, :, first:end])
            turns = np.array([[math.cos(rake), math.sin(rake)], [-math.sin(rake), math.cos(rake)]])
            for turn, modes in enumerate((SLIP, RAKE)):
                weights = np.hstack(
                    (turns[turn, 0] * DOWN_SHAPES[: modes.down], turns[turn, 1] * DOWN_SHAPES[: modes.down])
                )
                sums = np.dot(weights, cells.reshape(2 * ROWS, -1))
                for d in range(modes.down):
                    start = modes.first + d * modes.along
                    out[b, start : start + modes.along] += np.dot(
                        along_shapes[: modes.along], sums[d].reshape(-1, count)
                    )
