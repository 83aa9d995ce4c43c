"""The parts of a fault that lie end to end on its unfolded sheet, though not in the ground: its branches."""

from collections.abc import Sequence
from itertools import permutations
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ...physics import Segment, SlipModel, geodesy
from ...physics.arrays import Floats
from ...physics.layout import lay_out, unfold

_MOST = 12  # more are the ragged pieces of one surface
_MOST_CHAINED, _STRAIGHT_ENOUGH = 30, 0.5  # the second is the cosine of a bend
_STEP = 1 / 3  # of the fault's width: a smaller step or gap between segments does not part them
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def strands(model: SlipModel) -> dict[str, list[int]]:
    """The numbers of each one's segments from left to right, by its letter. A fault in one piece has no letter."""
    return arranged(model)[0]


def arranged(model: SlipModel) -> tuple[dict[str, list[int]], Floats]:
    """The strands, and each segment's first top corner on a sheet where they follow each other."""
    segments, corners = model.segments, unfold(model.segments)
    sizes = np.array([(segment.length_km, segment.width_km) for segment in segments])
    step_km = _STEP * ((corners + sizes)[:, 1].max() - corners[:, 1].min())
    pieces = _pieces(model, corners[:, 0], corners[:, 0] + sizes[:, 0], step_km)
    chains = _chained(pieces, step_km) if len(pieces) <= _MOST_CHAINED else [[piece] for piece in pieces]
    if len(chains) < len(pieces):
        start_km = 0.0
        for piece in (piece for chain in chains for piece in chain):
            corners[piece.members, 0] += start_km - corners[piece.members, 0].min()
            start_km = (corners + sizes)[piece.members, 0].max()
    found = [[k for piece in chain for k in piece.members] for chain in chains]
    if 1 < len(found) <= _MOST:
        return dict(zip(ascii_uppercase, found, strict=False)), corners
    return {"": [k for members in found for k in members]}, corners


class _Piece(NamedTuple):
    """Segments that follow each other on the unfolded sheet and in the ground, with places above its two ends."""

    members: list[int]
    left: Floats
    right: Floats

    @property
    def heading(self) -> Floats:
        way = self.right[0] - self.left[0]
        return way / max(float(np.linalg.norm(way)), 1e-9)


def _pieces(model: SlipModel, starts: Floats, ends: Floats, step_km: float) -> list[_Piece]:
    segments = model.segments
    forward = [bool(grid.flat[0] > 0) for grid in model.grids(lay_out(segments).direction)]

    def left_at(km: float) -> Floats:
        return np.vstack([_side(segments[k], not forward[k]) for k in np.flatnonzero(abs(starts - km) < 1e-6)])

    def right_at(km: float) -> Floats:
        return np.vstack([_side(segments[k], forward[k]) for k in np.flatnonzero(abs(ends - km) < 1e-6)])

    first, *others = np.argsort(starts, kind="stable").tolist()
    found, reach = [[first]], float(ends[first])
    for k in others:
        if starts[k] > reach - 1e-6 and cdist(right_at(reach), left_at(float(starts[k]))).min() > step_km:
            found.append([])
        found[-1].append(k)
        reach = max(reach, float(ends[k]))
    return [_Piece(members, left_at(starts[members].min()), right_at(ends[members].max())) for members in found]


def _chained(pieces: list[_Piece], step_km: float) -> list[list[_Piece]]:
    """Those that meet end to end, in their order. Dipping segments part under a bend, so unfolding has left them in
    the order of the model's list."""
    chains = [[piece] for piece in pieces]
    while True:
        joints = [
            (cdist(before[-1].right, after[0].left).min(), i, j)
            for (i, before), (j, after) in permutations(enumerate(chains), 2)
            if before[-1].heading @ after[0].heading > _STRAIGHT_ENOUGH
        ]
        if not joints or min(joints)[0] > step_km:
            return chains
        _, i, j = min(joints)
        chains[min(i, j)] = chains[i] + chains[j]
        del chains[max(i, j)]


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
