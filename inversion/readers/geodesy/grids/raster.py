"""A grid on a map, of any format, read a band of rows at a time so that its size costs no memory.

Rows and columns are counted as the file stores them.
"""

from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .....earth.netcdf import LayoutError, open_netcdf
from .....physics import SlipbookError
from .....physics.arrays import Floats, Integers

MOST_PIXELS = 200_000_000  # several Sentinel-1 frames at 30 m; with its look grids, about a minute of reading
_BAND_PIXELS = 2_000_000  # read at once


@dataclass(frozen=True, eq=False)
class Raster:
    path: Path
    x: Floats  # of the centre of each column; in order, but in either direction and perhaps uneven
    y: Floats
    projection: str | None  # as PROJ knows it; None for longitude and latitude
    tags: Mapping[str, str]  # by names in lower case
    stored_rows: Callable[[int, int], np.ndarray]  # from the first row to before the second, as they are packed
    chunk_rows: int = 1  # the file compresses so many together
    gaps: tuple[float, ...] = ()  # stored values that mean "none"
    scale: float = 1.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        in_degrees = np.all(np.abs(self.x) <= 540) and np.all(np.abs(self.y) <= 90)
        for axis in (self.x, self.y):
            if not (
                np.isfinite(axis).all() and axis[0] != axis[-1] and np.all(np.diff(axis) * (axis[-1] - axis[0]) >= 0)
            ):
                raise SlipbookError(f"{self.path} has an axis that is not in order. Download or write it again.")
        if not (self.projection or in_degrees):
            raise SlipbookError(
                f"{self.path} is not in degrees, and names no projection. If it is in radar coordinates, geocode it; "
                "otherwise save it with its projection, or in longitude and latitude."
            )

    def bands(self, rows: range, multiple: int = 1, zero_is_gap: bool = False) -> Iterator[tuple[int, Floats]]:
        """The first row and the values of each band, NaN where there is none. Its height is a multiple as asked."""
        height = max(self.chunk_rows, _BAND_PIXELS // self.x.size, 1)
        height += -height % multiple
        for top in range(rows.start, rows.stop, height):
            with reporting_damage(self.path), np.errstate(over="ignore", invalid="ignore"):
                values = self._unpacked(self.stored_rows(top, min(top + height, rows.stop)), zero_is_gap)
            yield top, values

    def _unpacked(self, stored: np.ndarray, zero_is_gap: bool) -> Floats:
        values = stored.astype(np.float32)
        for gap in self.gaps:
            values[values == np.float32(gap)] = np.nan
        if zero_is_gap and stored.dtype.kind == "f":  # among whole numbers, zero is as likely as any other
            values[values == 0] = np.nan
        values[np.abs(values) > 1e30] = np.nan  # the default fill values of netCDF and GDAL
        values *= self.scale
        values += self.offset
        return values

    def places(self, rows: np.ndarray, columns: np.ndarray) -> tuple[Floats, Floats]:
        """Latitudes and longitudes."""
        x, y = self.x[columns.astype(int)], self.y[rows.astype(int)]
        if self.projection:
            x, y = self._transformed(x, y, "INVERSE")
        return y, (x + 180) % 360 - 180

    def at(self, latitude: Floats, longitude: Floats) -> Floats:
        """The value of the pixel that holds each place; NaN outside the grid."""
        if self.projection:
            x, y = self._transformed(longitude, latitude, "FORWARD")
        else:
            middle = (self.x[0] + self.x[-1]) / 2
            x, y = middle + (longitude - middle + 180) % 360 - 180, latitude
        rows, columns = _pixel_numbers(self.y, y), _pixel_numbers(self.x, x)
        inside = np.flatnonzero((rows >= 0) & (rows < self.y.size) & (columns >= 0) & (columns < self.x.size))
        rows, columns = rows[inside], columns[inside]
        found = np.full(len(latitude), np.nan)
        for top, values in self.bands(range(rows.min(), rows.max() + 1) if len(rows) else range(0)):
            here = (rows >= top) & (rows < top + len(values))
            found[inside[here]] = values[rows[here] - top, columns[here]]
        return found

    def _transformed(self, x: Any, y: Any, direction: str) -> tuple[Floats, Floats]:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            transformer = Transformer.from_crs("EPSG:4326", self.projection, always_xy=True)
        except ProjError:
            raise unknown_projection(self.path) from None
        moved = np.array(transformer.transform(x.tolist(), y.tolist(), direction=direction))
        moved[~np.isfinite(moved)] = np.nan
        return moved[0], moved[1]


def netcdf_raster(path: Path) -> Raster:
    """Open a netCDF grid. Only its header and its axes are read."""

    def stored_rows(top: int, bottom: int) -> np.ndarray:
        with open_netcdf(path) as reopened:
            return reopened.stored(slice(top, bottom))

    with reporting_damage(path), open_netcdf(path) as grid:
        check_header(path, grid.n_rows, grid.n_columns, grid.number_type)
        x, y = grid.axes()
        return Raster(
            path, x, y, grid.projection(), grid.tags(), stored_rows, grid.chunk_rows, grid.gaps, grid.scale, grid.offset
        )


def _pixel_numbers(centres: Floats, places: Floats) -> Integers:
    """-1 before the first pixel, and their count beyond the last."""
    extended = np.concatenate([[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]])
    return np.digitize(places, (extended[:-1] + extended[1:]) / 2) - 1


def check_header(path: Path, rows: int, columns: int, number_type: np.dtype) -> None:
    """Refuse what can be refused before a pixel is read."""
    if rows * columns > MOST_PIXELS:
        raise SlipbookError(
            f"{path} has {columns:,} by {rows:,} pixels, and the limit is {MOST_PIXELS:,} in all. Cut it to the "
            "earthquake or coarsen it, as with gmt grdcut or gdal_translate -outsize."
        )
    if number_type.kind == "c":
        raise wrapped_phase(path)
    if min(rows, columns) < 2 or number_type.kind not in "fiub":
        raise SlipbookError(f"{path} holds no grid of numbers. Give the unwrapped, geocoded interferogram.")


def wrapped_phase(path: Path) -> SlipbookError:
    return SlipbookError(f"{path} holds wrapped phase. Give the unwrapped grid, or unwrap it first, as with SNAPHU.")


def unknown_projection(path: Path) -> SlipbookError:
    return SlipbookError(f"{path} has a projection that is not known. Convert it with gdalwarp -t_srs EPSG:4326.")


@contextmanager
def reporting_damage(path: Path) -> Generator[None]:
    """The libraries and their codecs raise almost any kind of error on a damaged file."""
    try:
        yield
    except SlipbookError:
        raise
    except LayoutError as error:
        raise SlipbookError(f"{path}: {error}. {error.remedy}.") from None
    except Exception as error:
        reason = " ".join(str(error).split())[:120] or type(error).__name__
        raise SlipbookError(f"{path} cannot be read as a grid ({reason}). Download or write it again.") from None
