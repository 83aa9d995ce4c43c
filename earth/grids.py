"""Even grids over longitude and latitude, such as those of Slab2."""

from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..physics import SlipbookError
from ..physics.arrays import Floats
from .netcdf import NetcdfGrid, open_netcdf

_DAMAGE = (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError, OverflowError)


@dataclass(frozen=True, eq=False)
class Grid:
    """An open grid. Its axes are evenly spaced, in either direction; a row of values has one latitude."""

    title: str
    longitudes: Floats
    latitudes: Floats
    file: NetcdfGrid

    def values(self, rows: slice = slice(None), columns: slice = slice(None)) -> Floats:
        """Return the values, with NaN where there is none. Only this part of the file is unpacked."""
        values = self.file.stored(rows, columns).astype(float)
        values[np.isin(values, self.file.gaps)] = np.nan
        return values * self.file.scale + self.file.offset


@contextmanager
def open_grid(source: Path | bytes, name: str) -> Generator[Grid]:
    """Open a file, or its content. Damage that shows while the grid is open is an error that gives `name`."""
    try:
        with open_netcdf(source) as file:
            longitudes, latitudes = map(_even_degrees, file.axes())
            yield Grid(file.title, longitudes, latitudes, file)
    except _DAMAGE as error:
        reason = " ".join(str(error).split())[:120]
        raise SlipbookError(f"{name} is not a sound netCDF grid of x, y and z ({reason}). Download it again.") from None


def _even_degrees(degrees: Floats) -> Floats:
    if len(degrees) < 2 or not np.all(np.abs(degrees) <= 720):
        raise ValueError("an axis is not in degrees")
    steps = np.diff(degrees)
    if steps[0] == 0 or not np.allclose(steps, steps[0], rtol=0.01):
        raise ValueError("an axis is not evenly spaced")
    return degrees
