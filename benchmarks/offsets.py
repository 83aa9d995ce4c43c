"""Synthetic GNSS and InSAR for recovery.py, with errors that the inversion does not assume.

The ground is taken to be land everywhere. It has the rupture's own layers, which are not the inversion's, and a smooth
error of gain that stands for basins and relief. The atmosphere has a power-law spectrum, and parts of a track are
incoherent.
"""

import math
from dataclasses import dataclass

import numpy as np
from ruptures import Rupture
from scipy import ndimage

from slipbook.inversion.readers.geodesy.reading import FileOptions
from slipbook.inversion.readers.geodesy.thinning import thin_points
from slipbook.physics import Point, source_parameters
from slipbook.physics.elastic import Places, dislocations
from slipbook.physics.geodesy import to_geographic
from slipbook.physics.layered.static import displacement_m
from slipbook.physics.offsets import Offsets

PIXELS = 70  # on each side of a track
POINTS = 600  # that a track is thinned to
GAIN_ERROR = 0.06
ATMOSPHERE_M = (0.005, 0.02)
GNSS_NOISE_M = np.array([0.002, 0.002, 0.006])


@dataclass(frozen=True, eq=False)
class Region:
    """A square about the rupture."""

    rupture: Rupture
    centre: Point
    reach_km: float
    gain: np.ndarray  # at each pixel

    def moved(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Latitude, longitude and displacement (east, north, up) of places given as shares, -1 to 1, of the reach."""
        latitude, longitude = to_geographic(self.centre, *(self.reach_km * shares))
        north, east, down = displacement_m(
            dislocations(self.rupture.model), Places(latitude, longitude, 0), self.rupture.crust
        ).T
        gain = ndimage.map_coordinates(self.gain, (shares + 1) / 2 * (PIXELS - 1), order=1, mode="nearest")
        return latitude, longitude, gain[:, None] * np.column_stack([east, north, -down])


def draw_offsets(random: np.random.Generator, rupture: Rupture) -> list[Offsets]:
    """5 to 25 GNSS stations, and two tracks or, one time in four, one."""
    truth = source_parameters(rupture.model)
    reach_km = 0.9 * max(truth.length_km, truth.width_km) + truth.centroid.depth_km + 25
    region = Region(rupture, truth.centroid, reach_km, 1 + GAIN_ERROR * _field(random, 4))
    headings = random.permutation([-12, -168])[: 1 if random.random() < 0.25 else 2]
    return [_stations(random, region), *(_track(random, region, heading) for heading in headings)]


def _stations(random: np.random.Generator, region: Region) -> Offsets:
    count = int(random.integers(5, 26))
    latitude, longitude, moved = region.moved(random.uniform(-1.3, 1.3, (2, count)))
    moved += GNSS_NOISE_M * random.standard_t(5, moved.shape)
    places = np.repeat(latitude, 3), np.repeat(longitude, 3)
    names = tuple(f"G{k // 3:03}" for k in range(3 * count))
    sigma_m = np.tile(GNSS_NOISE_M / 2, count)  # formal errors are too small
    return Offsets(
        "gnss", "gnss", *places, np.tile(np.eye(3), (count, 1)), moved.ravel(), sigma_m, names, synthetic=True
    )


def _track(random: np.random.Generator, region: Region, heading_deg: float) -> Offsets:
    shares = np.indices((PIXELS, PIXELS)).reshape(2, -1) / (PIXELS - 1) * 2 - 1 + random.uniform(-0.01, 0.01)
    latitude, longitude, moved = region.moved(shares)
    incidence, heading = math.radians(random.uniform(25, 43)), math.radians(heading_deg)
    look = np.array([-math.cos(heading), math.sin(heading), 1 / math.tan(incidence)]) * math.sin(incidence)
    noise = random.uniform(*ATMOSPHERE_M) * _field(random, 8 / 3).ravel() + random.normal(0, 0.002, len(moved))
    los_m = moved @ look + noise + random.normal(0, 0.05) + random.normal(0, 0.02, 2) @ shares
    unknown = np.full(len(los_m), np.nan)
    name = "ascending" if heading_deg > -90 else "descending"
    track = Offsets("insar", name, latitude, longitude, np.tile(look, (len(los_m), 1)), los_m, unknown, synthetic=True)
    coherent = track.subset(_field(random, 3).ravel() < 0.8)
    return thin_points(coherent, FileOptions(region.centre, region.reach_km, most_points=POINTS))


def _field(random: np.random.Generator, exponent: float) -> np.ndarray:
    """Of unit variance, with power that falls as this power of the wavenumber."""
    wavenumber = np.hypot(*np.meshgrid(*[np.fft.fftfreq(2 * PIXELS)] * 2)) + 0.5 / PIXELS
    noise = np.fft.fft2(random.normal(size=wavenumber.shape))
    field = np.fft.ifft2(noise * wavenumber ** (-exponent / 2)).real[:PIXELS, :PIXELS]
    return (field - field.mean()) / field.std()
