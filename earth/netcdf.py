"""The reader of netCDF grids, classic or netCDF-4 (which is HDF5), as GMT, GDAL and xarray write them.

Their axes give the centres of pixels in either of GMT's registrations. Only GMT's oldest layout gives edges.
"""

import io
import warnings
from collections.abc import Generator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..physics.arrays import Floats

_SIGNATURES = (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")
_X_NAMES = ("x", "lon", "longitude", "easting")
_Y_NAMES = ("y", "lat", "latitude", "northing")
_VALUE_NAMES = ("z", "los", "displacement", "los_displacement", "unw", "unwrapped_phase", "unwrappedphase")


class LayoutError(ValueError):
    """The file may be sound, but it holds no grid that can be read. The caller names the file."""

    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem)
        self.remedy = remedy


class _Variable(NamedTuple):
    stored: Any  # This array is still in the file.
    attributes: Mapping[str, Any]
    last_dimension: str = ""  # It is left empty for HDF5, which is slow to give it.


class NetcdfGrid:
    """The grid of an open file. Making it reads only the header. It has a row for each y, whatever the file's order.

    A stored number means `stored * scale + offset`, unless it is one of `gaps`.
    """

    def __init__(self, title: Any, variables: dict[str, _Variable]) -> None:
        self.title, self._variables = _text(title), variables
        self._is_gmt3 = "x_range" in variables and "dimension" in variables
        self._grid = variables["z" if self._is_gmt3 else _value_name(variables)]
        self._is_turned = not self._is_gmt3 and _last_dimension(self._grid).lower() in _Y_NAMES
        sizes = variables["dimension"].stored if self._is_gmt3 else self._grid.stored.shape[-2:]
        self.n_rows, self.n_columns = map(int, sizes[:][::-1] if self._is_gmt3 or self._is_turned else sizes)
        self.number_type: np.dtype = self._grid.stored.dtype
        chunks = getattr(self._grid.stored, "chunks", None) or (1, 1)
        self.chunk_rows: int = chunks[-1] if self._is_turned or self._is_gmt3 else chunks[-2]
        self.gaps = (self._number("_FillValue", np.nan), self._number("missing_value", np.nan))
        self.scale, self.offset = self._number("scale_factor", 1), self._number("add_offset", 0)

    def axes(self) -> tuple[Floats, Floats]:
        """Return x at the centre of each column, and y at the centre of each row."""
        if not self._is_gmt3:
            return self._axis(_X_NAMES, self.n_columns), self._axis(_Y_NAMES, self.n_rows)
        x_step, y_step = (float(step) for step in self._variables["spacing"].stored)
        west, north = float(self._variables["x_range"].stored[0]), float(self._variables["y_range"].stored[1])
        columns, rows = (np.arange(size) + self._number("node_offset", 0) / 2 for size in (self.n_columns, self.n_rows))
        return west + columns * x_step, north - rows * y_step

    def stored(self, rows: slice, columns: slice = slice(None)) -> np.ndarray:
        """Return a part of the grid as the file packs it. Only that part is read."""
        stored = self._grid.stored
        if self._is_gmt3:  # GMT 3 wrote all values in one line, the northern row first.
            top, bottom, _ = rows.indices(self.n_rows)
            line = np.array(stored[top * self.n_columns : bottom * self.n_columns])
            return line.reshape(bottom - top, self.n_columns)[:, columns]
        part = np.array(stored[..., columns, rows] if self._is_turned else stored[..., rows, columns])
        part = part.reshape(part.shape[-2:])
        return part.T if self._is_turned else part

    def tags(self) -> dict[str, str]:
        """Return the grid's attributes as text, by their names in lower case."""
        attributes = self._grid.attributes
        return {key.lower(): _text(attributes[key]) for key in attributes if not key.endswith("_LIST")}

    def projection(self) -> str | None:
        """Return the map projection as WKT, or None if the file states none."""
        mapping = self._variables.get(_text(self._grid.attributes.get("grid_mapping", "grid_mapping")))
        described = mapping.attributes if mapping else {}
        text = _text(described.get("crs_wkt", described.get("spatial_ref", "")))
        return text if text.startswith("PROJ") else None

    def _axis(self, names: tuple[str, ...], size: int) -> Floats:
        found = [v.stored for name, v in self._variables.items() if name.lower() in names and v.stored.shape == (size,)]
        if not found:
            raise LayoutError(f"it has no axis named {' or '.join(names)}", "Give the geocoded grid")
        values = np.array(found[0], dtype=float)
        if names == _X_NAMES and np.all(np.abs(values) <= 360):
            values = np.unwrap(values, period=360)
        return values

    def _number(self, key: str, default: float) -> float:
        return float(np.ravel(self._grid.attributes.get(key, default))[0])


def is_netcdf(head: bytes) -> bool:
    return head.startswith(_SIGNATURES)


@contextmanager
def open_netcdf(source: Path | bytes) -> Generator[NetcdfGrid]:
    """Open a file, or its content. The errors of a damaged file are those of SciPy and h5py, of almost any kind."""
    is_file = isinstance(source, Path)
    with source.open("rb") if is_file else io.BytesIO(source) as stream:
        head = stream.read(4)
    if head == b"CDF\5":
        raise LayoutError("it is netCDF's CDF-5, which is not read", "Convert it with nccopy -k nc4")
    readable = source if is_file else io.BytesIO(source)
    if head.startswith(b"CDF"):
        from scipy.io import netcdf_file

        # SciPy warns that the file stays mapped until the last array is gone, which is as intended.
        hushed = warnings.catch_warnings(action="ignore", category=RuntimeWarning)
        with hushed, netcdf_file(readable, mmap=is_file) as file:
            variables = {n: _Variable(v.data, v._attributes, *v.dimensions[-1:]) for n, v in file.variables.items()}
            yield NetcdfGrid(getattr(file, "title", ""), variables)
    else:
        import h5py

        with h5py.File(readable, "r", locking=False) as file:
            variables = {name: _Variable(v, v.attrs) for name, v in file.items() if isinstance(v, h5py.Dataset)}
            yield NetcdfGrid(file.attrs.get("title", ""), variables)


def _last_dimension(variable: _Variable) -> str:
    if variable.last_dimension:
        return variable.last_dimension
    scales = variable.stored.dims[variable.stored.ndim - 1]
    return scales[0].name.lstrip("/") if scales else ""


def _value_name(variables: dict[str, _Variable]) -> str:
    shapes = {name: variable.stored.shape for name, variable in variables.items()}
    grids = [name for name, shape in shapes.items() if len(shape) >= 2 and set(shape[:-2]) <= {1}]
    chosen = [name for name in grids if name.lower() in _VALUE_NAMES] or grids
    if len(chosen) != 1:
        held = f"several grids ({', '.join(chosen)})" if chosen else "no single grid"
        remedy = "Take out the one that is wanted, as with gmt grdconvert or gdal_translate"
        raise LayoutError(f"it holds {held}", remedy)
    return chosen[0]


def _text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
