"""The surfaces on which parametric sources lie: a plane that is free to move, or segments whose top edges are fixed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...physics.arrays import Booleans, Floats
from ...physics.geodesy import to_local
from ..config import judgements as judged
from .finite import Fault
from .front import arms
from .mesh import strands, strike_places
from .parametric import ROW_PLACES, ROWS, SLIP, Batch, SourceGrid, bell, plane_axes, shapes

_LEAST_ARM = 0.15  # of the fault's length: a shorter arm keeps the velocity of the rest
_MOST_ARMS = 3


@dataclass(frozen=True, eq=False)
class Ruptures(Batch):
    """Ruptures in a few numbers each. Strike, dip and rake are those at the hypocentre, and the dip may pass 90."""

    strike: Floats
    dip: Floats
    rake: Floats
    hypocentre_km: Floats  # north and east of the set-up's epicentre, and depth
    extent_km: Floats  # the four edges of an `Extent`
    velocity_km_s: Floats
    rise_time_s: Floats
    peak_place: Floats  # of the bell of mean slip along strike, as a share of the length
    peak_width: Floats
    delay_s: Floats  # of the origin time
    arm_velocities_km_s: Floats  # this and the next have a column for each of the surface's arms
    arm_delays_s: Floats

    @property
    def length_km(self) -> Floats:
        return self.extent_km[:, 1] - self.extent_km[:, 0]

    @property
    def width_km(self) -> Floats:
        return self.extent_km[:, 3] - self.extent_km[:, 2]


class Surface(Protocol):
    arms: list[list[int]]  # the runs of segments that may have a velocity and a delay of their own

    def grid(self, ruptures: Ruptures) -> SourceGrid: ...


class Plane:
    """Each rupture has a plane of its own, through its hypocentre."""

    _COLUMNS = 20

    def __init__(self) -> None:
        self.arms: list[list[int]] = []

    def grid(self, ruptures: Ruptures) -> SourceGrid:
        places, ones = (np.arange(self._COLUMNS) + 0.5) / self._COLUMNS, np.ones(self._COLUMNS)
        along_km = ruptures.extent_km[:, :1] + np.outer(ruptures.length_km, places)
        down_km = ruptures.extent_km[:, 2:3] + np.outer(ruptures.width_km, ROW_PLACES)
        along, down = (axis[:, None, None] for axis in plane_axes(ruptures.strike, ruptures.dip))
        centres_km = along_km[:, None, :, None] * along + down_km[:, :, None, None] * down
        times_s = np.hypot(along_km[:, None], down_km[:, :, None]) / ruptures.velocity_km_s[:, None, None]
        columns = [np.outer(angle, ones) for angle in (ruptures.strike, ruptures.dip, ruptures.rake)]
        columns += [np.outer(ruptures.length_km / self._COLUMNS, ones), np.outer(ruptures.width_km / ROWS, ones)]
        opens_plane = np.tile(np.arange(self._COLUMNS) == 0, (len(ruptures), 1))
        centres_km += ruptures.hypocentre_km[:, None, None]
        return _grid(ruptures, columns, opens_plane, centres_km, times_s, along_km)


class Segments:
    """A rupture covers the parts of the segments that lie in its extent. Where its dip differs from the first
    segment's, the segments tilt about their top edges, and they go on downward as far as it asks."""

    _COLUMNS = 30

    def __init__(self, fault: Fault) -> None:
        self._fault, segments, settings = fault, fault.segments, fault.settings
        corners = [segment.top_corner(0) for segment in segments]
        north, east, turn = to_local(settings.hypocentre, *np.transpose([(c.latitude, c.longitude) for c in corners]))
        self._corners_km = np.column_stack([north, east, [corner.depth_km for corner in corners]])
        self._strikes = np.array([segment.strike for segment in segments]) - np.append(0, turn[1:])
        self._dips, self._lengths_km, self._widths_km = np.transpose(
            [(s.dip, s.length_km, s.width_km) for s in segments]
        )
        self._starts_km, self._senses = np.transpose(strike_places(segments, fault.tree))
        self._tilts = tilt_signs(fault)
        counts = np.maximum(np.round(self._COLUMNS * self._lengths_km / self._lengths_km.sum()), 1).astype(int)
        numbers, shares = strands(segments, fault.tree)
        order = np.lexsort([self._starts_km + self._senses * self._lengths_km / 2, numbers])
        self._owners = np.repeat(order, counts[order])
        self._levels = shares[self._owners] ** judged.STRAND_SCALING
        self._own_km_s = np.array([math.nan, *(extra.rupture_velocity_km_s or math.nan for extra in settings.segments)])
        self.arms = self._free_arms() if settings.traced and settings.timed and settings.front == "along-fault" else []

    def hypocentres_km(self, dip: Floats) -> Floats:
        """Return where the hypocentre lies at each dip, if it keeps its depth."""
        main, down = self._fault.segments[0], plane_axes(self._strikes[0], dip)[1]
        down_km = main.anchor_down_dip_km * main.sin_dip / np.maximum(down[:, 2], 1e-6)
        return self._corners_km[0] + main.anchor_along_strike_km * main.axes()[0] + down_km[:, None] * down

    def grid(self, ruptures: Ruptures) -> SourceGrid:
        segment, along_segment_km, length_km = self._columns(ruptures.extent_km)
        dip = self._dips[segment] + self._tilts[segment] * (ruptures.dip[:, None] - self._dips[0])
        along, down = plane_axes(self._strikes[segment], dip)
        corners_km = self._corners_km[segment]

        hypocentre_km = (ruptures.hypocentre_km[:, 2] - self._corners_km[0, 2]) / np.sin(np.radians(ruptures.dip))
        level_km = hypocentre_km[:, None] - (corners_km[..., 2] - self._corners_km[0, 2]) / np.maximum(
            down[..., 2], 0.1
        )
        widest_km = self._widths_km[segment] if self._fault.settings.fixes("width_km") else np.inf
        top_km, bottom_km = (np.clip(level_km + ruptures.extent_km[:, k, None], 0, widest_km) for k in (2, 3))
        width_km = np.maximum(bottom_km - top_km, 1e-3)
        down_km = top_km[:, None] + ROW_PLACES[:, None] * width_km[:, None]
        centres_km = (corners_km + along_segment_km[..., None] * along)[:, None] + down_km[..., None] * down[:, None]

        opens_plane = np.diff(segment, prepend=-1) != 0
        columns = [self._strikes[segment], dip, np.array(self._fault.rakes)[segment], length_km, width_km / ROWS]
        deeper_km = centres_km[..., 2] - ruptures.hypocentre_km[:, 2, None, None]
        below_km = deeper_km / np.maximum(down[:, None, :, 2], 0.1)
        times_s = self._times_s(ruptures, segment, along_segment_km, centres_km, below_km)
        along_km = self._starts_km[segment] + self._senses[segment] * along_segment_km
        return _grid(ruptures, columns, opens_plane, centres_km, times_s, along_km, self._levels)

    def _columns(self, extent_km: Floats) -> tuple[np.ndarray, Floats, Floats]:
        """Return each column's segment, its place from that segment's start, and its length. A segment's columns share
        out the part of it that lies in the extent, which may be none."""
        segment, counts = self._owners, np.bincount(self._owners)[self._owners]
        ends_km = (extent_km[:, :2, None] - self._starts_km[segment]) * self._senses[segment]
        first_km, last_km = np.clip(ends_km, 0, self._lengths_km[segment]).swapaxes(0, 1)
        places = (np.arange(len(segment)) - np.argmax(segment == segment[:, None], axis=1) + 0.5) / counts
        along_km = first_km + places * (last_km - first_km)
        return np.tile(segment, (len(extent_km), 1)), along_km, np.abs(last_km - first_km) / counts

    def _times_s(
        self, ruptures: Ruptures, segment: np.ndarray, along_km: Floats, centres_km: Floats, below_km: Floats
    ) -> Floats:
        """Return the front's times by the rules of `Fault`."""
        fault, velocity = self._fault, ruptures.velocity_km_s[:, None]
        delays_s = np.tile(fault.delays_s, (len(ruptures), 1))
        if fault.settings.front == "straight":
            distances_km = np.linalg.norm(centres_km - ruptures.hypocentre_km[:, None, None], axis=-1)
            return distances_km / velocity[:, None] + np.take_along_axis(delays_s, segment, 1)[:, None]
        velocities = np.where(np.isnan(self._own_km_s), velocity, self._own_km_s)
        for k, arm in enumerate(self.arms):
            velocities[:, arm], delays_s[:, arm[0]] = (
                ruptures.arm_velocities_km_s[:, k, None],
                ruptures.arm_delays_s[:, k],
            )
        running_s, waiting_s = np.zeros_like(velocities), np.zeros_like(velocities)
        for number, entry in list(fault.tree.items())[1:]:
            way_km = abs(entry.leaves_at_km - fault.tree[entry.parent].enters_at_km) + entry.gap_km
            running_s[:, number] = running_s[:, entry.parent] + way_km / velocities[:, entry.parent]
            waiting_s[:, number] = waiting_s[:, entry.parent] + delays_s[:, number]
        enters_km = np.array([fault.tree[number].enters_at_km for number in range(len(self._dips))])[segment]
        running_s, waiting_s, velocities = (
            np.take_along_axis(a, segment, 1) for a in (running_s, waiting_s, velocities)
        )
        running_s = running_s + np.abs(along_km - enters_km) / velocities
        return np.hypot(running_s[:, None], below_km / velocity[:, None]) + waiting_s[:, None]

    def _free_arms(self) -> list[list[int]]:
        longest = sorted(arms(self._fault.tree), key=lambda arm: -self._lengths_km[arm].sum())[:_MOST_ARMS]
        return [arm for arm in longest if self._lengths_km[arm].sum() > _LEAST_ARM * self._lengths_km.sum()]


def tilt_signs(fault: Fault) -> Floats:
    """Return how each segment's dip changes with that of the first: 1, -1 if it faces the other way, and 0 if it is a
    cross fault."""
    return np.round(np.cos(np.radians([segment.strike - fault.segments[0].strike for segment in fault.segments])))


def _grid(
    ruptures: Ruptures,
    columns: Sequence[Floats],
    opens_plane: Booleans,
    centres_km: Floats,
    times_s: Floats,
    along_km: Floats,
    levels: Floats | float = 1.0,
) -> SourceGrid:
    """`columns` are the strike, dip and rake of the columns, and the length and width of their cells. `levels`
    multiply their mean slip."""
    places = (along_km - ruptures.extent_km[:, :1]) / ruptures.length_km[:, None]
    along_shapes = shapes(
        levels * bell(places, ruptures.peak_place[:, None], ruptures.peak_width[:, None]), columns[3], SLIP.along
    )
    usual_km = np.average(columns[3], axis=1, weights=columns[3])
    crossing_s = np.maximum(2 * usual_km, ruptures.width_km / ROWS) / ruptures.velocity_km_s
    inside = (columns[3] > 0)[:, None]
    along_s, down_s = np.max(inside * times_s, axis=2)[:, ROWS // 2], np.where(inside, times_s, np.inf).min(axis=2)
    duration_s = np.maximum(along_s, down_s.max(axis=1)) + ruptures.rise_time_s
    timing = ruptures.delay_s, np.hypot(ruptures.rise_time_s, crossing_s), duration_s
    strike, dip, rake, length_km, width_km = columns
    return SourceGrid(
        ruptures.hypocentre_km,
        *timing,
        strike,
        dip,
        rake,
        length_km,
        width_km,
        opens_plane,
        centres_km,
        times_s,
        along_shapes,
    )
