"""Invented earth data, in the publishers' formats."""

import json
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from scipy.io import netcdf_file

LAND = "0.80 0.80 0.80 0.80 0.80 0.80 -10.00 -20.00 -35.00"
PROPERTIES = {
    "crust1.vp": "1.50 3.81 2.00 3.50 5.00 6.00 6.50 7.00 8.10",
    "crust1.vs": "0.00 1.94 0.60 1.80 2.90 3.50 3.70 4.00 4.50",
    "crust1.rho": "1.02 0.92 1.90 2.30 2.50 2.70 2.80 2.95 3.30",
}


def crust_files(boundaries=None):
    """The same land everywhere, but for the lines of crust1.bnds that are given by their index."""
    lines = [LAND] * 64800
    for index, line in (boundaries or {}).items():
        lines[index] = line
    files = {name: f"{line}\n".encode() * 64800 for name, line in PROPERTIES.items()}
    return files | {"crust1.bnds": "\n".join([*lines, ""]).encode()}


def write_files(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


def write_slab(path, strike=0.0, dip=20.0, depth_km=60.0, middle=(0.0, 200.0), form="netcdf4", title=""):
    """A plane, 2 degrees square, with this depth at its middle. Its northernmost quarter is off the slab."""
    steps = np.linspace(-1, 1, 41)
    x, y = middle[1] + steps, middle[0] + steps
    east_km, north_km = np.meshgrid(111.19 * np.cos(np.radians(middle[0])) * steps, 111.19 * steps)
    down_dip_km = east_km * np.cos(np.radians(strike)) - north_km * np.sin(np.radians(strike))
    z = -(depth_km + np.tan(np.radians(dip)) * down_dip_km)
    z[31:] = np.nan
    path.parent.mkdir(parents=True, exist_ok=True)
    if form == "netcdf4":
        with h5py.File(path, "w") as file:
            file.attrs["title"], file["x"], file["y"] = np.bytes_(title), x, y
            file.create_dataset("z", data=z.astype("f4"), compression="gzip")
        return path
    with netcdf_file(path, "w") as file:  # from north to south, in tens of metres, with a number for a gap
        file.title = title or "slab"
        for name, axis in (("lat", y[::-1]), ("lon", x)):
            file.createDimension(name, len(axis))
            file.createVariable(name, "d", (name,))[:] = axis
        stored = file.createVariable("z", "i", ("lat", "lon"))
        stored[:] = np.nan_to_num(np.round(100 * z[::-1]), nan=999999)
        stored.scale_factor, stored._FillValue = 0.01, 999999
    return path


def lines_file(properties, coordinates=((10, 20), (11, 21))):
    feature = {"type": "Feature", "properties": properties}
    feature["geometry"] = {"type": "LineString", "coordinates": coordinates}
    return json.dumps({"type": "FeatureCollection", "features": [feature, feature]}).encode()


@pytest.fixture(scope="session")
def invented():
    return SimpleNamespace(crust=crust_files, write=write_files, slab=write_slab, lines=lines_file)


@pytest.fixture
def own(tmp_path, monkeypatch):
    """An empty folder that is $SLIPBOOK_EARTH."""
    folder = tmp_path / "own"
    folder.mkdir()
    monkeypatch.setenv("SLIPBOOK_EARTH", str(folder))
    return folder
