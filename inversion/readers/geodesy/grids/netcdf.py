"""netCDF grids, classic or netCDF-4, as GMT, GDAL and xarray write them.

Their axes give the centres of pixels in either of GMT's registrations. Only GMT's oldest layout gives edges.
"""

import warnings
from collections.abc import Generator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .....physics import SlipbookError
from .....physics.arrays import Floats
from .raster import Raster, check_header, reporting_damage

_SIGNATURES = (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")
_X_NAMES = ("x", "lon", "longitude", "easting")
_Y_NAMES = ("y", "lat", "latitude", "northing")
_VALUE_NAMES = ("z", "los", "displacement", "los_displacement", "unw", "unwrapped_phase", "unwrappedphase")


class _Variable(NamedTuple):
    stored: Any  # an array that is still in the file
    attributes: dict[str, Any]
    dimensions: tuple[str, ...]


def is_netcdf(head: bytes) -> bool:
    return head.startswith(_SIGNATURES)


def open_netcdf(path: Path) -> Raster:
    """Only the header and the axes are read."""
    with reporting_damage(path), _variables(path) as variables:
        if "x_range" in variables and "dimension" in variables:
            name, is_turned = "z", False
            x, y = _oldest_axes(path, variables)
        else:
            name = _value_name(path, variables)
            x, y, is_turned = _axes(path, variables, variables[name])
        attributes = variables[name].attributes
        chunks = getattr(variables[name].stored, "chunks", None) or (1, 1)
        return Raster(
            path,
            x,
            y,
            _projection(variables, attributes),
            {key.lower(): _text(value) for key, value in attributes.items()},
            partial(_rows, path, name, x.size, is_turned),
            chunk_rows=chunks[-1] if is_turned else chunks[-2],
            gaps=tuple(_number(attributes, key, np.nan) for key in ("_FillValue", "missing_value")),
            scale=_number(attributes, "scale_factor", 1),
            offset=_number(attributes, "add_offset", 0),
        )


@contextmanager
def _variables(path: Path) -> Generator[dict[str, _Variable]]:
    with path.open("rb") as stream:
        head = stream.read(4)
    if head == b"CDF\5":
        raise SlipbookError(f"{path} is netCDF's CDF-5, which is not read. Convert it with nccopy -k nc4.")
    if head.startswith(b"CDF"):
        from scipy.io import netcdf_file

        # SciPy warns that the file stays mapped until the last array is gone, which is as intended.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning), netcdf_file(path, mmap=True) as file:
            yield {name: _Variable(v.data, v._attributes, v.dimensions) for name, v in file.variables.items()}
    else:
        import h5py

        with h5py.File(path, "r", locking=False) as file:
            yield {name: _of_hdf5(item) for name, item in file.items() if isinstance(item, h5py.Dataset)}


def _of_hdf5(dataset: Any) -> _Variable:
    attributes = {key: dataset.attrs[key] for key in dataset.attrs if not key.endswith("_LIST")}
    return _Variable(dataset, attributes, tuple(axis[0].name.lstrip("/") if axis else "" for axis in dataset.dims))


def _value_name(path: Path, variables: dict[str, _Variable]) -> str:
    shapes = {name: variable.stored.shape for name, variable in variables.items()}
    grids = [name for name, shape in shapes.items() if len(shape) >= 2 and set(shape[:-2]) <= {1}]
    chosen = [name for name in grids if name.lower() in _VALUE_NAMES] or grids
    if len(chosen) != 1:
        held = f"several grids ({', '.join(chosen)})" if chosen else "no single grid"
        raise SlipbookError(
            f"{path} holds {held}. Take out the one that is wanted, as with gmt grdconvert or gdal_translate."
        )
    return chosen[0]


def _axes(path: Path, variables: dict[str, _Variable], grid: _Variable) -> tuple[Floats, Floats, bool]:
    """Also whether the file has a row for each x, and not for each y."""
    is_turned = grid.dimensions[-1].lower() in _Y_NAMES
    rows, columns = grid.stored.shape[-2:][::-1] if is_turned else grid.stored.shape[-2:]
    check_header(path, rows, columns, grid.stored.dtype)
    return _axis(path, variables, _X_NAMES, columns), _axis(path, variables, _Y_NAMES, rows), is_turned


def _axis(path: Path, variables: dict[str, _Variable], names: tuple[str, ...], size: int) -> Floats:
    found = [v.stored for name, v in variables.items() if name.lower() in names and v.stored.shape == (size,)]
    if not found:
        raise SlipbookError(f"{path} has no axis named {' or '.join(names)}. Give the geocoded grid.")
    values = np.array(found[0], dtype=float)
    if names == _X_NAMES and np.all(np.abs(values) <= 360):
        values = np.unwrap(values, period=360)
    return values


def _oldest_axes(path: Path, variables: dict[str, _Variable]) -> tuple[Floats, Floats]:
    """GMT 3 wrote all values in one line, the northern row first."""
    columns, rows = (int(size) for size in variables["dimension"].stored)
    check_header(path, rows, columns, variables["z"].stored.dtype)
    x_step, y_step = (float(step) for step in variables["spacing"].stored)
    to_centre = _number(variables["z"].attributes, "node_offset", 0) / 2
    west, north = float(variables["x_range"].stored[0]), float(variables["y_range"].stored[1])
    return west + (np.arange(columns) + to_centre) * x_step, north - (np.arange(rows) + to_centre) * y_step


def _projection(variables: dict[str, _Variable], attributes: dict[str, Any]) -> str | None:
    mapping = variables.get(_text(attributes.get("grid_mapping", "grid_mapping")))
    described = mapping.attributes if mapping else {}
    text = _text(described.get("crs_wkt", described.get("spatial_ref", "")))
    return text if text.startswith("PROJ") else None


def _rows(path: Path, name: str, columns: int, is_turned: bool, top: int, bottom: int) -> np.ndarray:
    with _variables(path) as variables:
        stored = variables[name].stored
        if stored.ndim == 1:
            return np.array(stored[top * columns : bottom * columns]).reshape(bottom - top, columns)
        rows = stored[..., top:bottom] if is_turned else stored[..., top:bottom, :]
        rows = np.array(rows).reshape(rows.shape[-2:])
        return rows.T if is_turned else rows


def _number(attributes: dict[str, Any], key: str, default: float) -> float:
    return float(np.ravel(attributes.get(key, default))[0])


def _text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
