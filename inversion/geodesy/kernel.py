"""The linear map from slip to offsets, in a uniform half-space whose surface is at depth zero."""

import numpy as np

from ...physics import Segment
from ...physics.arrays import Floats
from ...physics.geodesy import Point, to_local
from ...physics.offsets import Offsets
from ...physics.okada.surface import Cells, responses
from ..problem.fault import Fault


def kernel(fault: Fault, offsets: Offsets) -> Floats:
    """The offsets for 1 m of final slip: shape (measurements, subfaults * rake components)."""
    parts = []
    for segment, rakes in zip(fault.segments, fault.component_rakes, strict=True):
        angles = np.radians(rakes)
        seen = responses(_cells(segment), *in_frame(offsets, segment.anchor))
        parts.append((seen @ np.array([np.cos(angles), np.sin(angles)])).reshape(len(offsets), -1))
    return np.hstack(parts)


def in_frame(offsets: Offsets, origin: Point) -> tuple[Floats, Floats, Floats]:
    """Km north and east of the origin, and the directions in the axes of its frame."""
    north_km, east_km, turn = to_local(origin, offsets.latitude, offsets.longitude)
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    east, north, up = offsets.direction.T
    return north_km, east_km, np.column_stack([east * cos - north * sin, north * cos + east * sin, up])


def _cells(s: Segment) -> Cells:
    north, east, _ = -np.array([s.anchor_along_strike_km, s.anchor_down_dip_km, 0]) @ s.axes()
    return Cells(north, east, s.top_depth_km, s.strike, s.dip, s.length_km, s.width_km, *s.shape)
