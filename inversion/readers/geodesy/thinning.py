"""Thinning a track by a quadtree (Jónsson et al. 2002) that has a number of points to spend, and no threshold.

The cell that matters most is quartered, again and again, until the points are spent. A cell matters by its size, by how
much more than the noise the displacement varies in it, and by its nearness to the earthquake. Only ratios of
displacements are used, so the result is the same in any unit, with either sign and any offset.
"""

import heapq
import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats, Integers
from ....physics.geodesy import to_geographic, to_local
from ....physics.offsets import Offsets
from .reading import FileOptions

_USUAL_POINTS = 900  # more add time and little else, since InSAR's noise is correlated over kilometres
_SHARE_OF_MOST = 1 / 3  # but who allows many more gets more
_FARTHEST_REACHES = 3.0  # far enough to show the noise and fix the ramp
_NEIGHBOURS = 9  # their median ignores up to four stray values, and keeps a step sharp
_STRAY_SIGMAS = 4.0
_FLAT_SHARE = 0.01  # of the track's range: flat ground counts as varying so much, and so gets some points
_STEP_SHARE = 0.4  # a gap of so much of a cell's range of values is a rupture or an unwrapping error
_SIGMAS_PER_MAD = 1.4826


class _Cell(NamedTuple):
    north_km: float  # of its middle
    east_km: float
    side_km: float
    members: Integers


def farthest_km(options: FileOptions) -> float:
    """Beyond this distance from the epicentre, data are left out."""
    return _FARTHEST_REACHES * options.reach_km


def thin_points(offsets: Offsets, options: FileOptions) -> Offsets:
    """A track that has more than `options.most_points`, thinned; any other as it is."""
    if len(offsets) <= options.most_points:
        return offsets
    track = thinned(offsets, options)
    note = f"thinned from {len(offsets):,} to {len(track):,} points"
    return replace(track, note=f"{offsets.note}; {note}" if offsets.note else note)


def thinned(offsets: Offsets, options: FileOptions) -> Offsets:
    """A point for each cell, with the mean place, look vector and displacement of its sound members."""
    north, east, _ = to_local(options.near, offsets.latitude, offsets.longitude)
    places, values = np.column_stack([north, east]), offsets.displacement_m
    is_near = np.hypot(north, east) <= farthest_km(options)
    if not is_near.any():
        raise SlipbookError(
            f"The track {offsets.name} has no data within {farthest_km(options):.0f} km of the epicentre. Check that "
            "it is of this earthquake, and that longitude and latitude are not swapped."
        )
    # One file may hold ascending and descending passes, which must not be averaged.
    looks_east = offsets.direction[:, 0] > 0
    passes = [np.flatnonzero(is_near & side) for side in (looks_east, ~looks_east) if np.any(is_near & side)]
    points = min(options.most_points, max(_USUAL_POINTS, int(_SHARE_OF_MOST * options.most_points))) // len(passes)
    cells = []
    for rows in passes:
        cells += [rows[members] for members in _cells(places[rows], values[rows], points, options.reach_km)]

    def means(of: Floats) -> Floats:
        return np.array([of[members].mean(axis=0) for members in cells])

    latitude, longitude = to_geographic(options.near, *means(places).T)
    direction = means(offsets.direction)
    return replace(
        offsets,
        latitude=latitude,
        longitude=longitude,
        direction=direction / np.linalg.norm(direction, axis=1, keepdims=True),
        displacement_m=means(values),
        sigma_m=np.full(len(cells), np.nan),
        stations=(),
    )


def _cells(places: Floats, values: Floats, points: int, reach_km: float) -> list[Integers]:
    """The sound members of each cell."""
    from scipy.spatial import KDTree

    if len(values) <= max(points, _NEIGHBOURS):
        return list(np.arange(len(values))[:points, None])
    around = values[KDTree(places).query(places, _NEIGHBOURS)[1]]
    smooth = np.median(around, axis=1)
    scatter = _SIGMAS_PER_MAD * np.median(np.abs(around - smooth[:, None]), axis=1)
    noise = float(np.median(scatter))
    sound = np.flatnonzero(np.abs(values - smooth) <= _STRAY_SIGMAS * np.maximum(scatter, noise))
    cells = _quadtree(places[sound], smooth[sound], noise, points, reach_km)
    return [sound[members[_main_side(values[sound[members]], noise)]] for members in cells]


def _quadtree(places: Floats, values: Floats, noise: float, points: int, reach_km: float) -> list[Integers]:
    flat = _FLAT_SHARE * _spread(values, 0.001) or 1.0
    waiting: list[tuple[float, int, _Cell]] = []
    finished, order = [], itertools.count()

    def add(cell: _Cell) -> None:
        inside = places[cell.members]
        if len(inside) < 4 or np.ptp(inside, axis=0).max() < 1e-3:  # too few, or within a metre
            finished.append(cell)
            return
        variation = max(_spread(values[cell.members], 0.05) - noise, 0) + flat
        nearness = 1 / (1 + np.sum(inside**2, axis=1).min() / reach_km**2)
        heapq.heappush(waiting, (-cell.side_km * variation * nearness, next(order), cell))

    north, east = (places.min(axis=0) + places.max(axis=0)) / 2
    add(_Cell(north, east, np.ptp(places, axis=0).max(), np.arange(len(values))))
    while waiting and len(waiting) + len(finished) + 3 <= points:
        for quarter in _quarters(heapq.heappop(waiting)[2], places):
            add(quarter)
    return [cell.members for cell in finished] + [cell.members for _, _, cell in waiting]


def _quarters(cell: _Cell, places: Floats) -> list[_Cell]:
    """Those that are not empty."""
    north, east = np.where(places[cell.members] > (cell.north_km, cell.east_km), 1, -1).T
    quarters, shift = [], cell.side_km / 4
    for up, right in itertools.product((-1, 1), repeat=2):
        members = cell.members[(north == up) & (east == right)]
        if len(members):
            quarters.append(_Cell(cell.north_km + up * shift, cell.east_km + right * shift, 2 * shift, members))
    return quarters


def _spread(values: Floats, tail: float) -> float:
    """Their range, without this share at each end."""
    ordered, skipped = np.sort(values), int(tail * len(values))
    return float(ordered[-1 - skipped] - ordered[skipped])


def _main_side(values: Floats, noise: float) -> Integers:
    """Which of a cell's values lie on the larger side of any step among them, and near the rest."""
    kept = np.argsort(values, kind="stable")
    gaps = np.diff(values[kept])
    if len(gaps) and gaps.max() > max(_STEP_SHARE * gaps.sum(), _STRAY_SIGMAS * noise):
        sides = np.split(kept, [gaps.argmax() + 1])
        kept = max(sides, key=lambda side: (len(side), side.min()))
    departure = np.abs(values[kept] - np.median(values[kept]))
    return kept[departure <= _STRAY_SIGMAS * max(_SIGMAS_PER_MAD * float(np.median(departure)), noise)]
