"""How the segments of a fault lie together: which subfaults are neighbours, and the fault unfolded onto one sheet."""

from collections.abc import Sequence

import numpy as np

from .arrays import Floats, Integers
from .fault import Segment
from .geodesy import to_local
from .mechanism import wrap_angle
from .slip import SlipModel

_SAME_STRIKE_DEG = 30.0
_SMOOTH_KINK = 0.5  # the cosine of the sharpest bend across which slip directions still compare


def neighbours(segments: Sequence[Segment]) -> tuple[Integers, Integers]:
    """The pairs of subfaults that share a side: within a segment, or across the edge where two segments meet."""
    starts = np.cumsum([0] + [segment.n_subfaults for segment in segments])
    grids = [start + np.arange(s.n_subfaults).reshape(s.shape) for start, s in zip(starts, segments, strict=False)]
    pairs = [(a.ravel(), b.ravel()) for grid in grids for a, b in ((grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1]))]
    centres, normals = [], np.array([segment.axes()[2] for segment in segments])
    for segment in segments if len(segments) > 1 else ():
        latitude, longitude, depth = segment.locate(*segment.centres_km())
        centres.append(np.column_stack([*to_local(segments[0].anchor, latitude, longitude)[:2], depth]))
    for i, j in zip(*np.nonzero(np.tril(np.abs(normals @ normals.T) >= _SMOOTH_KINK, -1)), strict=True):
        apart = np.linalg.norm(centres[i][:, None] - centres[j], axis=-1)
        reach = 0.65 * sum(max(segments[k].subfault_length_km, segments[k].subfault_width_km) for k in (i, j))
        a, b = np.nonzero(
            (apart <= reach)
            & ((apart == apart.min(axis=0)) | (apart == apart.min(axis=1)[:, None]))
            & (apart <= 1.25 * apart.min())
        )
        pairs.append((starts[i] + a, starts[j] + b))
    first, second = np.hstack(pairs)
    return first, second


def unfold(segments: Sequence[Segment]) -> Floats:
    """Each segment's first top corner on one flat sheet, in km along strike and down dip.

    A segment that lies up or down dip of an earlier one of like strike goes above or below it. Any other goes end to
    end with the rest, so that the strands of a branching fault add their lengths.
    """
    corners: list[tuple[float, float]] = []
    strands: list[int] = []
    for k, segment in enumerate(segments):
        middle = segment.locate(segment.length_km / 2, segment.width_km / 2)
        corner, strand = (0.0, segment.top_depth_km / max(segment.sin_dip, 0.1)), k
        for j, other in enumerate(segments[:k]):
            if abs(wrap_angle(segment.strike - other.strike)) <= _SAME_STRIKE_DEG:
                along, down, _ = map(float, other.project(*middle))
                overlap = (segment.length_km + other.length_km) / 2 - abs(along - other.length_km / 2)
                stacked = abs(down - other.width_km / 2) > 0.35 * (segment.width_km + other.width_km)
                if stacked and overlap > 0.3 * min(segment.length_km, other.length_km):
                    along -= segment.length_km / 2
                    if abs(along) < segment.subfault_length_km / 4:  # meant to be flush
                        along = 0.0
                    corner, strand = (corners[j][0] + along, corners[j][1] + down - segment.width_km / 2), strands[j]
                    break
        corners.append(corner)
        strands.append(strand)
    sheet, end = np.array(corners), 0.0
    lengths = np.array([segment.length_km for segment in segments])
    for strand in sorted(set(strands)):
        members = np.array(strands) == strand
        sheet[members, 0] += end - sheet[members, 0].min()
        end = (sheet[members, 0] + lengths[members]).max()
    return sheet


def profile(model: SlipModel, values: Floats, *, along_strike: bool) -> tuple[Floats, Floats]:
    """A value of each subfault, integrated across the unfolded fault: the widths of the steps, and their heights."""
    edges, sums = [], []
    for s, corner, grid in zip(model.segments, unfold(model.segments), model.grids(values), strict=True):
        sums.append(grid.sum(axis=0) * s.subfault_width_km if along_strike else grid.sum(axis=1) * s.subfault_length_km)
        start, size = (corner[0], s.length_km) if along_strike else (corner[1], s.width_km)
        edges.append(start + np.linspace(0, size, len(sums[-1]) + 1))
    steps = np.unique(np.concatenate(edges))
    middles = (steps[1:] + steps[:-1]) / 2
    return np.diff(steps), np.sum(
        [np.pad(part, 1)[np.searchsorted(at, middles)] for at, part in zip(edges, sums, strict=True)], axis=0
    )


def unfolded_length_km(model: SlipModel) -> float:
    """The length of the whole grid."""
    return round(float(profile(model, model.slip_m, along_strike=True)[0].sum()), 9)
