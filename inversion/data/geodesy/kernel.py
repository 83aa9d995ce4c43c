"""The linear map from slip to offsets, in flat layers or a uniform half-space, whose surface is at depth zero."""

import numpy as np

from ....physics import Layer, Segment, VelocityModel
from ....physics.arrays import Floats
from ....physics.cells import Cells
from ....physics.geodesy import Point, to_local
from ....physics.offsets import Offsets
from ...config.settings import Settings
from ...fault.finite import Fault


def kernel(fault: Fault, offsets: Offsets) -> Floats:
    """The offsets for 1 m of final slip: shape (measurements, subfaults * rake components)."""
    from ....physics.layered.static import added_responses
    from ....physics.okada.surface import responses  # loads Numba

    parts, crust = [], layers_for_offsets(fault.settings)
    for segment, rakes in zip(fault.segments, fault.component_rakes, strict=True):
        angles = np.radians(rakes)
        cells, places = _cells(segment), in_frame(offsets, segment.anchor)
        seen = responses(cells, *places)
        if crust:
            seen += added_responses(cells, *places, crust)
        parts.append((seen @ np.array([np.cos(angles), np.sin(angles)])).reshape(len(offsets), -1))
    return np.hstack(parts)


def layers_for_offsets(settings: Settings) -> VelocityModel | None:
    """None for a half-space. Offsets are measured on land, so the sea over a source is left out."""
    if settings.offset_medium != "layered":
        return None
    return VelocityModel(tuple(Layer(*row) for row in settings.crust))


def in_frame(offsets: Offsets, origin: Point) -> tuple[Floats, Floats, Floats]:
    """Km north and east of the origin, and the directions in the axes of its frame."""
    north_km, east_km, turn = to_local(origin, offsets.latitude, offsets.longitude)
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    east, north, up = offsets.direction.T
    return north_km, east_km, np.column_stack([east * cos - north * sin, north * cos + east * sin, up])


def _cells(s: Segment) -> Cells:
    north, east, _ = -np.array([s.anchor_along_strike_km, s.anchor_down_dip_km, 0]) @ s.axes()
    return Cells(north, east, s.top_depth_km, s.strike, s.dip, s.length_km, s.width_km, *s.shape)
