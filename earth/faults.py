"""Mapped active faults: GEM's database among the earth data, or any GeoJSON or shapefile of traces.

Angles are in degrees. Rake follows Aki and Richards (0 left-lateral, 90 reverse), so it is the same whichever way a
trace was drawn. What the map does not say is None.

The direction of drawing says nothing of the dip. GEM promises no right-hand rule, and a third of the Turkish and Aegean
faults that it holds twice are drawn once each way.
"""

import logging
import math
import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..physics import SlipbookError
from ..physics.arrays import Floats
from ..physics.geodesy import EARTH_RADIUS_KM
from .fault_attributes import Attributes
from .fault_files import Feature, read_features
from .folders import FileVersion
from .lines import find_lines
from .shapefiles import files_of

log = logging.getLogger(__name__)

# A compass point is good to 22.5°. One that lies nearer than this to the trace's own direction names neither side.
LEAST_DIP_AZIMUTH_OFF_TRACE_DEG = 15.0
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


@dataclass(frozen=True, eq=False)
class MappedFault:
    """One line of a map. Longitudes are continuous: across the antimeridian they run past 180 or -180.

    `dip_azimuth` is the compass direction towards which the fault dips. `rake` is the map's own number, and
    `slip_type_rake` is the rake that its word for the sense of slip stands for. `rake_range` runs upwards, past 180 if
    need be.
    """

    name: str
    latitude: Floats
    longitude: Floats
    dip: float | None = None
    dip_azimuth: float | None = None
    rake: float | None = None
    slip_type: str | None = None
    slip_type_rake: float | None = None
    top_km: float | None = None
    bottom_km: float | None = None
    dip_range: tuple[float, float] | None = None
    rake_range: tuple[float, float] | None = None

    @property
    def dips_to_the_right(self) -> bool | None:
        """Whether it dips to the right of one who walks from its first point to its last."""
        if self.dip_azimuth is None:
            return None
        rightness = math.sin(math.radians(self.dip_azimuth - trend(self.latitude, self.longitude)))
        if abs(rightness) < math.sin(math.radians(LEAST_DIP_AZIMUTH_OFF_TRACE_DEG)):
            return None
        return rightness > 0


def mapped_faults(path: str | os.PathLike[str] | None = None) -> list[MappedFault]:
    """The faults of a GeoJSON file or a shapefile; by default those of the earth data, and none without them."""
    file = find_lines("faults") if path is None else Path(path).expanduser()
    if file is None:
        return []
    try:
        return list(_read(tuple(FileVersion.of(part) for part in files_of(file))))
    except OSError as error:
        raise SlipbookError(f"Cannot read {file}: {error.strerror}. Name a GeoJSON file or a shapefile.") from None


def trend(latitude: Floats, longitude: Floats) -> float:
    """The mean azimuth of a line, from its first point to its last."""
    east_km = np.diff(longitude) * np.cos(np.radians(latitude[1:] + latitude[:-1]) / 2) * _KM_PER_DEGREE
    north_km = np.diff(latitude) * _KM_PER_DEGREE
    return math.degrees(math.atan2(east_km.sum(), north_km.sum())) % 360


@lru_cache(maxsize=4)
def _read(files: tuple[FileVersion, ...]) -> tuple[MappedFault, ...]:
    path = files[0].path
    faults, unread = [], []
    for feature in read_features(path):
        attributes = Attributes(feature.properties)
        faults += _faults_of(feature, attributes)
        unread += [f"feature {feature.number} has {problem}" for problem in attributes.unread]
    if not faults:
        raise SlipbookError(f"{path} has no lines. Faults are read from lines, not from points or polygons.")
    if unread:
        log.warning("%s: %s. Values like it are taken as unknown (%d in all).", path, unread[0], len(unread))
    return tuple(faults)


def _faults_of(feature: Feature, attributes: Attributes) -> list[MappedFault]:
    """One fault for each line of a feature."""
    name = attributes.name() or f"{attributes.catalog() or 'feature'} {feature.number}"
    dip, dip_range = attributes.dip()
    rake, rake_range = attributes.rake()
    slip_type, slip_type_rake = attributes.slip_type()
    top_km, bottom_km = attributes.depths_km()
    dip_azimuth = attributes.dip_azimuth()

    faults = []
    for line in feature.lines:
        latitude, longitude = _distinct_points(line)
        if len(latitude) < 2:
            continue
        fault = MappedFault(
            name,
            latitude,
            longitude,
            dip=dip,
            dip_azimuth=dip_azimuth,
            rake=rake,
            slip_type=slip_type,
            slip_type_rake=slip_type_rake,
            top_km=top_km,
            bottom_km=bottom_km,
            dip_range=dip_range,
            rake_range=rake_range,
        )
        faults.append(fault)
    return faults


def _distinct_points(line: Floats) -> tuple[Floats, Floats]:
    """Latitudes and continuous longitudes, without repeats. They are read-only, since every caller shares them."""
    latitude, longitude = line[:, 1], np.unwrap(line[:, 0], period=360)
    longitude = longitude - 360 * round(longitude[0] / 360)
    moved = np.append(True, (np.diff(latitude) != 0) | (np.diff(longitude) != 0))
    latitude, longitude = latitude[moved], longitude[moved]
    latitude.flags.writeable = longitude.flags.writeable = False
    return latitude, longitude
