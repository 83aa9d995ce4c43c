"""The parts of a fault that lie end to end on its unfolded sheet, though not in the ground: its branches."""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np

from ...physics import Segment, SlipModel, geodesy
from ...physics.arrays import Floats
from ...physics.layout import lay_out, unfold

_MOST = 12  # more are the ragged pieces of one surface
_STEP = 1 / 3  # of the fault's width: a smaller step or gap between segments does not part them
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def strands(model: SlipModel) -> dict[str, list[int]]:
    """The numbers of each one's segments from left to right, by its letter. A fault in one piece has no letter."""
    segments = model.segments
    starts, tops = unfold(segments).T
    step_km = _STEP * (max(tops + [segment.width_km for segment in segments]) - tops.min())
    ends = starts + [segment.length_km for segment in segments]
    direction = np.array([grid.flat[0] for grid in model.grids(lay_out(segments).direction)])
    order = np.argsort(starts, kind="stable").tolist()
    found, reach = [[order[0]]], ends[order[0]]
    for k in order[1:]:
        if starts[k] > reach - 1e-6:
            left = [_side(segments[j], direction[j] > 0) for j in np.flatnonzero(abs(ends - reach) < 1e-6)]
            right = [_side(segments[j], direction[j] < 0) for j in np.flatnonzero(abs(starts - starts[k]) < 1e-6)]
            apart_km = np.linalg.norm(np.vstack(left)[:, None] - np.vstack(right), axis=-1).min()
            if apart_km > step_km:
                found.append([])
        found[-1].append(k)
        reach = max(reach, ends[k])
    return dict(zip(ascii_uppercase, found, strict=False)) if 1 < len(found) <= _MOST else {"": order}


def _side(segment: Segment, at_end: bool) -> Floats:
    """Earth-centred places above a segment's first or last edge."""
    latitude, longitude, _ = segment.locate(np.full(9, segment.length_km * at_end), np.linspace(0, segment.width_km, 9))
    return geodesy.earth_centred_km(latitude, longitude)


def compass_ends(segments: Sequence[Segment]) -> tuple[str, str]:
    """Where the left and the right end of these segments point, such as SW and NE."""
    heading = sum(segment.length_km * np.exp(1j * np.radians(segment.strike)) for segment in segments)
    azimuth_deg = float(np.angle(heading, deg=True))
    return compass_point(azimuth_deg + 180), compass_point(azimuth_deg)


def compass_point(azimuth_deg: float) -> str:
    return _COMPASS[round(azimuth_deg / 45) % 8]


def angle_range(angles: Sequence[float]) -> str:
    """Such as 352° to 18°, or one angle if they are all alike."""
    turns = (np.array(angles) - angles[0] + 180) % 360 - 180
    low, high = (f"{round(angles[0] + turn) % 360}°" for turn in (turns.min(), turns.max()))
    return low if low == high else f"{low} to {high}"
