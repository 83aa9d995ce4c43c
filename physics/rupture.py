"""The source parameters that every stored slip model carries.

A grid is larger than its rupture, so sizes are those left by the trimming rule of Somerville et al. (1999).
"""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Booleans
from .errors import SlipbookError
from .geodesy import Point, to_geographic, to_local
from .layout import profile
from .mechanism import Mechanism
from .moment import circular_stress_drop_mpa, mw_from_moment
from .slip import SlipModel

TRIM_FRACTION = 0.3
DURATION_FRACTION = 0.95


@dataclass(frozen=True)
class SourceParameters:
    """A rupture in a few numbers. docs/methods.md gives the rule for each."""

    moment_nm: float
    mw: float
    mechanism: Mechanism
    length_km: float
    width_km: float
    area_km2: float
    mean_slip_m: float
    peak_slip_m: float
    stress_drop_mpa: float
    duration_s: float | None
    centroid: Point


def source_parameters(model: SlipModel) -> SourceParameters:
    """Measure a slip model. The length is that of the unfolded fault (see layout.py),
    and the width is area over length."""
    moment = model.moment_nm
    if moment == 0:
        raise SlipbookError("The model has no slip, so it has no source parameters.")
    kept = trim(model)
    widths, sums = profile(model, kept * 1.0, along_strike=True)
    length, area = round(float(widths[sums > 0].sum()), 9), float(model.area_km2[kept].sum())
    return SourceParameters(
        moment_nm=moment,
        mw=mw_from_moment(moment),
        mechanism=mean_mechanism(model),
        length_km=length,
        width_km=area / length,
        area_km2=area,
        mean_slip_m=float(model.slip_m[kept] @ model.area_km2[kept]) / area,
        peak_slip_m=float(model.slip_m.max()),
        stress_drop_mpa=circular_stress_drop_mpa(moment, area),
        duration_s=duration_s(model),
        centroid=centroid(model),
    )


def trim(model: SlipModel) -> Booleans:
    """Which subfaults are left by trimming.

    The weakest edge row or column of any segment is dropped while its mean slip is under 0.3 of the mean of all that
    is left. A whole segment can go. Equal rows go together, so that halving the cells changes nothing.
    """
    grids = model.grids(model.slip_m)
    cell_km2 = np.array([s.subfault_length_km * s.subfault_width_km for s in model.segments])
    bounds = np.array([[0, grid.shape[0], 0, grid.shape[1]] for grid in grids])
    edges, sums, counts = np.empty((len(grids), 4)), np.empty(len(grids)), np.empty(len(grids))

    def measure(k: int) -> None:
        kept = grids[k][bounds[k, 0] : bounds[k, 1], bounds[k, 2] : bounds[k, 3]]
        sums[k], counts[k] = kept.sum(), kept.size
        edges[k] = [edge.mean() for edge in (kept[0], kept[-1], kept[:, 0], kept[:, -1])] if kept.size else np.inf

    for k in range(len(grids)):
        measure(k)
    while edges.min() < TRIM_FRACTION * (sums @ cell_km2) / (counts @ cell_km2):
        k, side = divmod(int(edges.argmin()), 4)
        kept = grids[k][bounds[k, 0] : bounds[k, 1], bounds[k, 2] : bounds[k, 3]]
        lines = (kept, kept[::-1], kept.T, kept.T[::-1])[side]
        bounds[k, side] += (-1 if side % 2 else 1) * np.cumprod(np.all(lines == lines[0], axis=1)).sum()
        measure(k)
    masks = [np.zeros(grid.shape, dtype=bool) for grid in grids]
    for mask, (top, bottom, first, last) in zip(masks, bounds, strict=True):
        mask[top:bottom, first:last] = True
    return np.concatenate([mask.ravel() for mask in masks])


def mean_mechanism(model: SlipModel) -> Mechanism:
    """Strike and dip of the segment with most moment, and the moment-weighted mean rake."""
    moments = model.subfault_moment_nm
    main = model.segments[int(np.argmax([grid.sum() for grid in model.grids(moments)]))]
    rake = np.radians(model.rake)
    return Mechanism(main.strike, main.dip, math.degrees(math.atan2(moments @ np.sin(rake), moments @ np.cos(rake))))


def centroid(model: SlipModel, among: Booleans | bool = True) -> Point:
    """The moment-weighted mean position, of all subfaults or of some."""
    latitude, longitude, depth = model.centres
    weights = model.subfault_moment_nm * among / np.sum(model.subfault_moment_nm * among)
    north, east, _ = to_local(model.segments[0].anchor, latitude, longitude)
    mean_latitude, mean_longitude = to_geographic(model.segments[0].anchor, weights @ north, weights @ east)
    return Point(float(mean_latitude), float(mean_longitude), float(weights @ depth))


def duration_s(model: SlipModel) -> float | None:
    """The time from the origin by which 95 % of the moment is released; None for a model without timing."""
    stiffness, early, late = model.rigidity_pa * model.area_km2 * 1e6, 0.0, 4096.0
    for _ in range(22):
        middle = (early + late) / 2
        if (slip := model.slip_at(middle)) is None:
            return None
        early, late = (middle, late) if stiffness @ slip < DURATION_FRACTION * model.moment_nm else (early, middle)
    return round(late, 2)
