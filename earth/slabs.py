"""The top of the subducting slab under a place, from the depth grids of Slab2 (Hayes et al. 2018).

Slab2's depths are in km below sea level and negative; ours are positive. Strike and dip follow Aki and Richards: the
slab dips to the right of its strike.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..physics import Point
from ..physics.arrays import Floats
from ..physics.geodesy import EARTH_RADIUS_KM
from .folders import FileVersion, find_files
from .grids import Grid, open_grid

DEPTH_GRID_NAME = re.compile(r"([a-z]{3})_slab2_dep.*\.(?:grd|nc)", re.IGNORECASE)
N_REGIONS = 27
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)


@dataclass(frozen=True)
class Slab:
    """`region` is Slab2's code, such as sam for South America. Angles are in degrees."""

    region: str
    depth_km: float
    strike: float
    dip: float


def has_slabs() -> bool:
    return bool(find_depth_grids())


def slab_at(latitude: float, longitude: float) -> Slab | None:
    """The shallowest slab under a place. None off every slab, or without Slab2."""
    place = Point(latitude, longitude)
    grids = tuple((region, FileVersion.of(path)) for region, path in find_depth_grids().items())
    return _shallowest(grids, place)


def slab_depths_km(latitude: Floats, longitude: Floats) -> Floats:
    """The top of the shallowest slab under each place, or NaN."""
    depths_km = np.full(len(latitude), np.nan)
    for region, path in find_depth_grids().items():
        with open_grid(path, str(path)) as grid:
            slabs = [slab_in_grid(grid, region, Point(*place)) for place in zip(latitude, longitude, strict=True)]
        depths_km = np.fmin(depths_km, [slab.depth_km if slab else np.nan for slab in slabs])
    return depths_km


def find_depth_grids() -> dict[str, Path]:
    """The first grid of each region among the earth data."""
    grids = {}
    for path in find_files(DEPTH_GRID_NAME):
        grids.setdefault(path.name[:3].lower(), path)
    return grids


@lru_cache(maxsize=1024)
def _shallowest(grids: tuple[tuple[str, FileVersion], ...], place: Point) -> Slab | None:
    slabs = []
    for region, file in grids:
        with open_grid(file.path, str(file.path)) as grid:
            slab = slab_in_grid(grid, region, place)
        if slab is not None:
            slabs.append(slab)
    return min(slabs, key=lambda slab: slab.depth_km, default=None)


def slab_in_grid(grid: Grid, region: str, place: Point) -> Slab | None:
    """Depth and its gradient, interpolated between the four nodes around a place.

    The place is on the slab if its nearest node is. The dip is atan |gradient|, with distances measured at sea level.
    A level slab has no strike, and is given 270.
    """
    middle = float(grid.longitudes.mean())
    longitude = middle + (place.longitude - middle + 180) % 360 - 180
    row, column = _position(grid.latitudes, place.latitude), _position(grid.longitudes, longitude)
    if not (0 <= round(row) < len(grid.latitudes) and 0 <= round(column) < len(grid.longitudes)):
        return None

    # The four nodes and their neighbours, which the slopes need.
    top, left = max(math.floor(row) - 1, 0), max(math.floor(column) - 1, 0)
    depths_km = -grid.values(slice(top, top + 4), slice(left, left + 4))
    if np.isnan(depths_km[round(row) - top, round(column) - left]):
        return None
    rows, columns = np.indices(depths_km.shape)
    weights = np.maximum(1 - np.abs(top + rows - row), 0) * np.maximum(1 - np.abs(left + columns - column), 0)

    north_step_km = _step(grid.latitudes) * _KM_PER_DEGREE
    east_step_km = _step(grid.longitudes) * _KM_PER_DEGREE * math.cos(math.radians(place.latitude))
    north_slope = _mean(_change_per_row(depths_km), weights) / north_step_km
    east_slope = _mean(_change_per_row(depths_km.T).T, weights) / east_step_km
    if math.isnan(north_slope + east_slope):  # a spur one node wide has no attitude
        return None
    dip_direction = math.degrees(math.atan2(east_slope, north_slope))
    dip = math.degrees(math.atan(math.hypot(east_slope, north_slope)))
    strike = round((dip_direction - 90) % 360, 1) % 360
    return Slab(region, round(_mean(depths_km, weights), 2), strike, round(dip, 1))


def _step(axis: Floats) -> float:
    return float(axis[-1] - axis[0]) / (len(axis) - 1)


def _position(axis: Floats, degrees: float) -> float:
    """An index along an axis, with its fraction."""
    return (degrees - float(axis[0])) / _step(axis)


def _change_per_row(values: Floats) -> Floats:
    """Central differences, or one-sided ones at the slab's edge."""
    steps = np.diff(values, axis=0, prepend=np.nan, append=np.nan)
    before, after = steps[:-1], steps[1:]
    return (np.where(np.isnan(before), after, before) + np.where(np.isnan(after), before, after)) / 2


def _mean(values: Floats, weights: Floats) -> float:
    """The weighted mean of the values that are known, or NaN if none is."""
    known = np.isfinite(values) & (weights > 0)
    return float(np.average(values[known], weights=weights[known])) if known.any() else math.nan
