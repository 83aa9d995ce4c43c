"""Time and peak memory of reading and thinning a synthetic interferogram with its three look grids.

python benchmarks/grids.py [PIXELS_A_SIDE]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import Cost

from slipbook.physics import Point

EPICENTRE, REACH_KM, SIDE_DEG = Point(0.0, 100.0), 100.0, 2.5
KM_PER_DEG_NORTH, KM_PER_DEG_EAST = 110.574, 111.319
LOOK = {"look_e": -0.616, "look_n": -0.131, "look_u": 0.777}


def field_m(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """A screw dislocation with a step of 1 m at the surface, tapered along its strike."""
    north, east = latitude * KM_PER_DEG_NORTH, (longitude - EPICENTRE.longitude) * KM_PER_DEG_EAST
    across, along = east * 0.866 - north * 0.5 + 0.01, east * 0.5 + north * 0.866
    return np.arctan(12 / across) / np.pi * np.exp(-((along / 30) ** 4))


def write_geotiff(path: Path, x: np.ndarray, y: np.ndarray, values: np.ndarray) -> None:
    import tifffile

    step = x[1] - x[0]
    keys = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 2, 2048, 0, 1, 4326)
    tags = [(33550, "d", 3, (step, step, 0)), (33922, "d", 6, (0, 0, 0, x[0], y[0], 0)), (34735, "H", 16, keys)]
    tifffile.imwrite(path, values, extratags=tags, compression="zlib", predictor=True, tile=(256, 256))


def write_netcdf4(path: Path, x: np.ndarray, y: np.ndarray, values: np.ndarray) -> None:
    import h5py

    with h5py.File(path, "w") as file:
        file["x"], file["y"] = x, y
        file.create_dataset("z", data=values, chunks=(128, 128), compression="gzip", compression_opts=1, shuffle=True)


def write_classic(path: Path, x: np.ndarray, y: np.ndarray, values: np.ndarray) -> None:
    from scipy.io import netcdf_file

    with netcdf_file(path, "w") as file:
        for name, axis in (("x", x), ("y", y)):
            file.createDimension(name, len(axis))
            file.createVariable(name, "d", (name,))[:] = axis
        file.createVariable("z", "f", ("y", "x"))[:] = values


WRITERS = {"GeoTIFF": write_geotiff, "netCDF-4": write_netcdf4, "classic netCDF": write_classic}


def write(folder: Path, layout: str, side: int) -> None:
    """With 1 cm of noise, a tenth of the pixels missing, and one in a hundred wrong by 0.3 m."""
    random = np.random.default_rng(1)
    y = np.linspace(SIDE_DEG / 2, -SIDE_DEG / 2, side)
    x = EPICENTRE.longitude - y
    values = np.empty((side, side), np.float32)
    for row, latitude in zip(values, y, strict=True):
        row[:] = field_m(latitude, x) + random.normal(0, 0.01, side) + 0.3 * (random.random(side) < 0.01)
        row[random.random(side) < 0.1] = np.nan
    WRITERS[layout](folder / "los", x, y, values)
    for name, part in LOOK.items():
        values[:] = part + 0.01 * (x - EPICENTRE.longitude) + 0.001 * y[:, None]
        WRITERS[layout](folder / name, x, y, values)


def read(folder: Path, layout: str) -> None:
    import resource

    start = time.perf_counter()
    from slipbook.inversion.readers.geodesy.grids import read_grid
    from slipbook.inversion.readers.geodesy.reading import FileOptions

    track = read_grid(folder / "los", "los", FileOptions(EPICENTRE, REACH_KM)).offsets
    usage = resource.getrusage(resource.RUSAGE_SELF)
    cost = Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9)
    error_mm = 1000 * np.abs(track.displacement_m - field_m(track.latitude, track.longitude))
    print(f"{layout}: {cost}; {track.note.rpartition('; ')[2]}")
    print(f"  off the true field by {np.sqrt(np.mean(error_mm**2)):.1f} mm rms, {error_mm.max():.0f} mm at most")


def main(side: str = "5000") -> None:
    """Each step has a process of its own, so that the memory of writing is not counted."""
    for layout in WRITERS:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, __file__, "write", folder, layout, side], check=True)
            subprocess.run([sys.executable, __file__, "read", folder, layout], check=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", folder, layout, side]:
            write(Path(folder), layout, int(side))
        case ["read", folder, layout]:
            read(Path(folder), layout)
        case arguments:
            main(*arguments)
