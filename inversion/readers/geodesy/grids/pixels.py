"""From the millions of pixels of a grid to as many as the thinning needs, in one pass and little memory.

Each small square of pixels gives the one that has its median value, at that pixel's own place. So nothing is averaged
across a rupture, and stray pixels are left behind.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .....physics.arrays import Floats
from .....physics.geodesy import distance_km
from ..reading import FileOptions
from ..thinning import farthest_km
from .geotiff import is_geotiff, open_geotiff
from .raster import Raster, netcdf_raster, reporting_damage, wrapped_phase

_MOST_SQUARES = 160_000  # 400 a side: under a kilometre on a radar frame, and finer than any slip that it resolves
_LATTICE = 65  # places along each side at which the distance from the earthquake is tried
_LEAST_FILLED = 0.1  # a square with less of its pixels is mostly incoherent, and the rest are seldom unwrapped rightly
_LEAST_WRAPS = 5  # jumps of nearly a cycle, in a grid that spans just one cycle


class Pixels(NamedTuple):
    latitude: Floats
    longitude: Floats
    values: Floats
    total: int  # of the pixels that they were chosen from


def open_raster(path: Path) -> Raster:
    with reporting_damage(path), path.open("rb") as stream:
        head = stream.read(4)
    return open_geotiff(path) if is_geotiff(head) else netcdf_raster(path)


def chosen_pixels(raster: Raster, options: FileOptions) -> Pixels:
    """Exactly zero is no measurement: processors write it where they have none, and often do not say so."""
    rows, columns = _window(raster, options)
    side = max(1, math.ceil(math.sqrt(len(rows) * len(columns) / _MOST_SQUARES)))
    chosen: list[Floats] = [np.empty((3, 0))]
    count, wraps = 0, _Wraps()
    for top, band in raster.bands(rows, side, zero_is_gap=True):
        for start in range(0, len(band), side):
            strip = band[start : start + side, columns.start : columns.stop]
            count += int(np.isfinite(strip).sum())
            wraps.add(strip)
            chosen.append(_medians(strip, side) + np.array([[top + start], [columns.start], [0]]))
    if wraps.is_wrapped:
        raise wrapped_phase(raster.path)
    row, column, values = np.hstack(chosen)
    return Pixels(*raster.places(row, column), values, count)


def _window(raster: Raster, options: FileOptions) -> tuple[range, range]:
    """The rows and columns that come near enough to the earthquake."""
    rows, columns = (np.linspace(0, axis.size - 1, _LATTICE) for axis in (raster.y, raster.x))
    lattice = np.meshgrid(rows, columns, indexing="ij")
    distance = distance_km(options.near, *raster.places(lattice[0].ravel(), lattice[1].ravel()))
    distance = distance.reshape(_LATTICE, _LATTICE)
    spacing_km = sum(np.nan_to_num(np.abs(np.diff(distance, axis=axis))).max() for axis in (0, 1))
    near = distance <= farthest_km(options) + spacing_km
    if not near.any():
        return range(0), range(0)
    rows, columns = rows[near.any(axis=1)], columns[near.any(axis=0)]
    return range(int(rows[0]), int(rows[-1]) + 1), range(int(columns[0]), int(columns[-1]) + 1)


def _medians(strip: Floats, side: int) -> Floats:
    """The row, column and value of the median pixel of each square along a strip."""
    height, width = strip.shape
    padded = np.full((height, width + -width % side), np.nan, dtype=strip.dtype)
    padded[:, :width] = strip
    squares = padded.reshape(height, -1, side).swapaxes(0, 1).reshape(-1, height * side)
    counts = np.isfinite(squares).sum(axis=1)
    filled = np.flatnonzero(counts > _LEAST_FILLED * height * side)
    squares, counts, each = squares[filled], counts[filled], np.arange(len(filled))
    # Of two middle values, take the lower and the higher by turns, so that noise brings no bias.
    middle = np.sort(squares, axis=1)[each, (counts - filled % 2) // 2]
    pixel = np.argmax(squares == middle[:, None], axis=1)
    return np.array([pixel // side, filled * side + pixel % side, middle])


class _Wraps:
    """Wrapped phase spans one cycle and no more, and jumps from one end of it to the other."""

    def __init__(self) -> None:
        self.low, self.high, self.jumps = math.inf, -math.inf, 0
        self.last_row: list[Floats] = []

    def add(self, strip: Floats) -> None:
        if self._spans_more() or not np.isfinite(strip).any():
            return
        self.low, self.high = min(self.low, float(np.nanmin(strip))), max(self.high, float(np.nanmax(strip)))
        rows, self.last_row = np.vstack([*self.last_row, strip]), [strip[-1]]
        self.jumps += sum(int(np.sum(np.abs(np.diff(rows, axis=axis)) > 1.5 * math.pi)) for axis in (0, 1))

    def _spans_more(self) -> bool:
        return self.high - self.low > 2.002 * math.pi

    @property
    def is_wrapped(self) -> bool:
        starts_a_cycle = min(abs(self.low + math.pi), abs(self.low)) < 0.1
        return (
            starts_a_cycle
            and self.high - self.low > 1.95 * math.pi
            and not self._spans_more()
            and self.jumps >= _LEAST_WRAPS
        )
