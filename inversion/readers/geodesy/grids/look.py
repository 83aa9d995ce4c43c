"""The look vector at the pixels of a grid: east, north and up, with the signs that its files give.

Angles give the vector from the ground to the satellite:
  lv_theta, lv_phi     radians above the horizontal, and from east toward north (GAMMA, HyP3)
  incidence, heading   from the vertical, and of a right-looking satellite's flight, clockwise from north
  incidence, azimuth   the azimuth is of that vector, anticlockwise from north (ISCE, MintPy)
"""

import numpy as np

from .....physics import SlipbookError
from .....physics.arrays import Floats
from ..reading import FileOptions
from .names import LookGrids, look_grids
from .pixels import Pixels, open_raster
from .raster import Raster

_LENGTH_ERROR = 0.05  # more, and the pixel was blended with a gap, or this is no unit vector
_LEAST_COVERED = 0.5  # of the pixels; look grids that cover less are probably another track's
_POLAR_DEG = 70.0  # at lower latitudes, a satellite in a polar orbit looks more east or west than north or south


class Look:
    """Where a grid's look vectors come from. It fails on being made, so before any pixel is read."""

    def __init__(self, raster: Raster, name: str, options: FileOptions) -> None:
        self.path, self.name, self.options = raster.path, name, options
        self.files: LookGrids = look_grids(raster.path)
        self.incidence_deg = options.incidence_deg or tagged_number(raster, "incidence_degrees")
        self.heading_deg = options.heading_deg
        if self.heading_deg is None:
            self.heading_deg = tagged_number(raster, "heading_degrees")
        self.rasters = {part: open_raster(path) for part, path in self.files.items()}
        if len(self.files) < 2:
            self._check_angles()

    def _check_angles(self) -> None:
        wanted = []
        if self.heading_deg is None:
            wanted.append(f"--set insar_heading_deg.{self.name}=DEGREES")
        if self.incidence_deg is None and not self.files:
            wanted.append(f"--set insar_incidence_deg.{self.name}=DEGREES")
        if wanted:
            raise SlipbookError(
                f"{self.path} has no look grids beside it (such as look_e, look_n and look_u, or lv_theta and lv_phi). "
                f"Put them there, or give {' and '.join(wanted)}."
            )

    @property
    def note(self) -> str:
        sources = [path.name for path in self.files.values()]
        if not self.files:
            sources.append(f"incidence {self.incidence_deg:g}°")
        if len(self.files) < 2:
            sources.append(f"heading {self.heading_deg:g}°")
        return f"look from {', '.join(sources)}"

    def at(self, pixels: Pixels) -> Floats:
        """A unit vector for each pixel, NaN where there is none."""
        parts = {part: raster.at(pixels.latitude, pixels.longitude) for part, raster in self.rasters.items()}
        if "east" in parts:
            vectors = np.column_stack([parts["east"], parts["north"], parts["up"]])
        elif "lv_theta" in parts:
            elevation = np.where(parts["lv_theta"] == 0, np.nan, parts["lv_theta"])
            vectors = _from_angles(np.pi / 2 - elevation, parts["lv_phi"] - np.pi / 2)
        else:
            vectors = self._from_incidence(parts, len(pixels.values))
        length = np.linalg.norm(vectors, axis=1)
        is_sound = np.abs(length - 1) < _LENGTH_ERROR
        if is_sound.mean() < _LEAST_COVERED:
            raise SlipbookError(
                f"{self.path}: the {self.note} is a unit vector at only {is_sound.mean():.0%} of its pixels. Put this "
                f"track's look grids beside it, or move these away and give {self._angle_options()}."
            )
        if "azimuth" in parts:
            self._check_azimuth(vectors[is_sound])
        return vectors / np.where(is_sound, length, np.nan)[:, None]

    def _from_incidence(self, parts: dict[str, Floats], count: int) -> Floats:
        incidence = parts.get("incidence", np.full(count, self.incidence_deg or np.nan))
        in_radians = "incidence" in parts and not np.any(incidence > np.pi / 2)
        to_radians = 1.0 if in_radians else np.pi / 180
        if "azimuth" in parts:
            azimuth = parts["azimuth"] * to_radians
        elif "heading" in parts:
            azimuth = np.pi / 2 - parts["heading"] * to_radians
        else:
            azimuth = np.full(count, np.pi / 2 - np.radians(self.heading_deg or 0))
        return _from_angles(np.where(incidence == 0, np.nan, incidence * to_radians), azimuth)

    def _check_azimuth(self, vectors: Floats) -> None:
        east, north, _ = np.median(np.abs(vectors), axis=0)
        if north > east and abs(self.options.near.latitude) < _POLAR_DEG:
            raise SlipbookError(
                f"{self.files['azimuth']}, read as the azimuth to the satellite anticlockwise from north, has it look "
                f"along its orbit. If it is the heading, name it so; or move it away and give {self._angle_options()}."
            )

    def _angle_options(self) -> str:
        return f"--set insar_heading_deg.{self.name}=DEGREES and --set insar_incidence_deg.{self.name}=DEGREES"


def tagged_number(raster: Raster, *names: str) -> float | None:
    """The first of these tags that holds a number."""
    for name in names:
        try:
            number = float(raster.tags[name])
        except (KeyError, ValueError):
            continue
        if np.isfinite(number):
            return number
    return None


def _from_angles(incidence: Floats, azimuth: Floats) -> Floats:
    """Both in radians, the azimuth anticlockwise from north. NaN where the satellite would be below the horizon."""
    incidence = np.where((incidence >= 0) & (incidence < np.pi / 2), incidence, np.nan)
    level = np.sin(incidence)
    return np.column_stack([-level * np.sin(azimuth), level * np.cos(azimuth), np.cos(incidence)])
