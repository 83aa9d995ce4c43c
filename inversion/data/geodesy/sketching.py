"""The offsets of a sketch (problem/sketch.py), at a few hundred places and in a fraction of a millisecond."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import block_diag

from ....physics import Point, VelocityModel
from ....physics.arrays import Floats
from ....physics.cells import Cells
from ....physics.offsets import Offsets
from ...estimate.evidence import spreads
from ...estimate.sketch import POINTS, SLIP_VARIATION, Guess, Variation, shapes
from .blocks import sample
from .errors import ErrorModel, Errors, whitened
from .kernel import in_frame

_RAKE_VARIATION = Variation((2, 4), 0.2)  # in radians
SPREADS = spreads((SLIP_VARIATION, _RAKE_VARIATION))
_MOST_ROWS, _FEWEST_ROWS = 240, 45  # in all, and of each set: more add cost, and little that a sketch can use


class SketchedOffsets:
    """A sample of each set, in the frame of the catalog's epicentre."""

    def __init__(self, sets: Sequence[Offsets], errors: Mapping[str, Errors], ramp: str, epicentre: Point) -> None:
        chosen = [sample(offsets, max(_MOST_ROWS // len(sets), _FEWEST_ROWS)) for offsets in sets]
        frames, whitenings, data = [], [], []
        for offsets, rows in zip(sets, chosen, strict=True):
            frames.append(in_frame(offsets.subset(rows), epicentre))
            factor = ErrorModel(offsets, rows, ramp).factor(errors[offsets.name])
            whitenings.append(whitened(factor, np.eye(len(rows))))
            data.append(whitenings[-1] @ offsets.displacement_m[rows])
        self._places = [np.concatenate(part) for part in zip(*frames, strict=True)]
        self._whitening, self._data = np.ascontiguousarray(block_diag(*whitenings).T), np.concatenate(data)
        self.energy, self.count = float(self._data @ self._data), len(self._data)

    def normal_equations(self, guess: Guess) -> tuple[Floats, Floats]:
        white = columns(guess, *self._places) @ self._whitening
        return white @ white.T, white @ self._data


def columns(guess: Guess, north_km: Floats, east_km: Floats, direction: Floats) -> Floats:
    """A row of offsets for 1 m of each mode of slip, and then of slip across the rake, in a half-space."""
    from ....physics.okada.surface import responses  # loads Numba

    return _modes(guess, responses(_cells(guess), north_km, east_km, direction, rough=True))


def added_columns(guess: Guess, north_km: Floats, east_km: Floats, direction: Floats, crust: VelocityModel) -> Floats:
    """What layers add to `columns`. It costs too much to find for every sketch of a search."""
    from ....physics.layered.static import added_responses  # loads Numba

    return _modes(guess, added_responses(_cells(guess), north_km, east_km, direction, crust))


def _cells(guess: Guess) -> Cells:
    outline = guess.outline
    corner = guess.place_km(outline.start_km, outline.top_km)
    return Cells(*corner, guess.strike, guess.dip, outline.length_km, outline.width_km, *POINTS)


def _modes(guess: Guess, of_cells: Floats) -> Floats:
    seen, count = of_cells.transpose(3, 1, 2, 0), len(of_cells)
    down_shapes, along_shapes = shapes(guess)
    modes = along_shapes @ (down_shapes @ seen.reshape(2, POINTS[0], -1)).reshape(2, -1, POINTS[1], count)
    cos, sin = math.cos(math.radians(guess.rake)), math.sin(math.radians(guess.rake))
    few = modes[:, : _RAKE_VARIATION.modes[0], : _RAKE_VARIATION.modes[1]]
    along_rake, across = cos * modes[0] + sin * modes[1], cos * few[1] - sin * few[0]
    return np.concatenate([along_rake.reshape(-1, count), across.reshape(-1, count)])
