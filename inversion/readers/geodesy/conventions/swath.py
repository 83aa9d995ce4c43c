"""What a track's own geometry says of its look vector: a radar looks more steeply at the ground that is nearer to it.

So the incidence falls in the direction of the satellite, whichever side it looks to, and whatever the ground did.
"""

import math

import numpy as np

from .....physics import Point
from .....physics.arrays import Floats
from .....physics.geodesy import to_local
from .....physics.offsets import Offsets

_FEWEST, _MOST = 20, 500  # points
_DEG_PER_KM = (0.02, 0.15)  # from orbits of 500 to 800 km, at any usual incidence
_SCATTER = 0.2  # of the incidence about a plane, as a share of its spread. A mosaic of several passes has more
_AGREES_DEG = 6.0  # real tracks agree within 3 degrees, and a reversed north component makes it about 20
_NARROWEST = 0.1  # the track's width over its length, below which a slope has no direction


def suit_swath(offsets: Offsets, looks: list[Floats]) -> list[bool | None]:
    """Whether each of these upward vectors points to the satellite; None where the track does not say."""
    toward = _toward_satellite(offsets)
    if toward is None:
        return [None] * len(looks)
    angles = [_angle_deg(toward, look) for look in looks]
    if min(angles) > _AGREES_DEG:
        return [None] * len(looks)
    return [True if angle <= _AGREES_DEG else False if angle > 2 * _AGREES_DEG else None for angle in angles]


def _toward_satellite(offsets: Offsets) -> Floats | None:
    """A unit vector in east and north, or None if the incidence does not vary as that of one pass does."""
    if len(offsets) < _FEWEST:
        return None
    rows = np.arange(0, len(offsets), math.ceil(len(offsets) / _MOST))
    latitude, longitude = offsets.latitude[rows], offsets.longitude[rows]
    north, east, _ = to_local(Point(latitude[len(rows) // 2], longitude[len(rows) // 2]), latitude, longitude)
    places = np.column_stack([east - east.mean(), north - north.mean()])
    incidence = np.degrees(np.arccos(np.minimum(np.abs(offsets.direction[rows, 2]), 1)))
    slope, _, _, extents = np.linalg.lstsq(places, incidence - incidence.mean())
    steepness = float(np.linalg.norm(slope))
    if not _DEG_PER_KM[0] < steepness < _DEG_PER_KM[1] or extents[1] < _NARROWEST * extents[0]:
        return None
    return -slope / steepness if np.std(incidence - places @ slope) < _SCATTER * np.std(incidence) else None


def _angle_deg(toward: Floats, look: Floats) -> float:
    """Between that direction and a look vector's horizontal part."""
    return abs(math.degrees(math.atan2(toward[0] * look[1] - toward[1] * look[0], toward @ look[:2])))
