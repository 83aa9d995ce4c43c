"""Grids over longitude and latitude, in netCDF-4 (which is HDF5) or classic netCDF, as GMT writes them."""

import io
from collections.abc import Generator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..physics import SlipbookError
from ..physics.arrays import Floats

_HDF5_SIGNATURE = b"\x89HDF"
_CLASSIC_SIGNATURE = b"CDF"
_AXIS_NAMES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
_DAMAGE = (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError, OverflowError)


@dataclass(frozen=True, eq=False)
class Grid:
    """An open grid. Its axes are evenly spaced, in either direction; a row of values has one latitude."""

    title: str
    longitudes: Floats
    latitudes: Floats
    stored: Any
    attributes: Mapping[str, Any]

    def values(self, rows: slice = slice(None), columns: slice = slice(None)) -> Floats:
        """NaN where there is none. Only this part of the file is unpacked."""
        values = np.array(self.stored[rows, columns], dtype=float)
        for name in ("_FillValue", "missing_value"):
            values[values == self._number(name, np.nan)] = np.nan
        return values * self._number("scale_factor", 1) + self._number("add_offset", 0)

    def _number(self, name: str, default: float) -> float:
        return float(np.ravel(self.attributes.get(name, default))[0])


def is_grid(head: bytes) -> bool:
    return head.startswith((_HDF5_SIGNATURE, _CLASSIC_SIGNATURE))


@contextmanager
def open_grid(source: Path | bytes, name: str) -> Generator[Grid]:
    """A file, or its content. Damage that shows while the grid is open is an error that gives `name`."""
    try:
        with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as stream:
            is_classic = stream.read(3) == _CLASSIC_SIGNATURE
            stream.seek(0)
            if is_classic:
                from scipy.io import netcdf_file

                with netcdf_file(stream, mmap=False) as file:
                    yield _grid(file.variables, getattr(file, "title", ""), vars(file.variables["z"]))
            else:
                import h5py

                with h5py.File(stream, "r") as file:
                    yield _grid(file, file.attrs.get("title", ""), file["z"].attrs)
    except _DAMAGE as error:
        reason = " ".join(str(error).split())[:120]
        raise SlipbookError(f"{name} is not a sound netCDF grid of x, y and z ({reason}). Download it again.") from None


def _grid(variables: Any, title: Any, attributes: Any) -> Grid:
    for x, y in _AXIS_NAMES:
        if x in variables and y in variables:
            longitudes, latitudes = _axis(variables[x]), _axis(variables[y])
            if variables["z"].shape != (len(latitudes), len(longitudes)):
                raise ValueError("z does not have a row for each latitude")
            text = title.decode(errors="replace") if isinstance(title, bytes) else str(title)
            return Grid(text, longitudes, latitudes, variables["z"], attributes)
    raise ValueError("it has no longitudes and latitudes")


def _axis(variable: Any) -> Floats:
    degrees = np.array(variable[:], dtype=float)
    if degrees.ndim != 1 or len(degrees) < 2 or not np.all(np.abs(degrees) <= 720):
        raise ValueError("an axis is not in degrees")
    steps = np.diff(degrees)
    if steps[0] == 0 or not np.allclose(steps, steps[0], rtol=0.01):
        raise ValueError("an axis is not evenly spaced")
    return degrees
