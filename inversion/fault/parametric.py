"""Parametric source models: rectangles of uneven slip behind one front, as grids of point sources.

A sampler tries tens of thousands, so they come in batches: the first axis of every array numbers the sources. Slip
departs from its mean by a sum of modes, each a cosine down dip times a cosine along strike, and so do the rake, the
front's time, the rise time and the plane's angles. Data are linear in the modes' amplitudes.

Positions are in km north and east of the set-up's epicentre, and depths in km below sea level.
"""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ...physics.arrays import Booleans, Complexes, Floats
from ...physics.mechanism import fault_vectors
from ..config import judgements as judged

ROWS = 7
PULSE_LENGTHS = 6.3  # time constants of the pulse of slip rate, t^2 exp(-t), by which 95 % of the slip is done


class Modes(NamedTuple):
    """One way in which a rupture departs from its mean: so many cosines down dip by so many along strike."""

    first: int  # its place among all modes
    down: int
    along: int

    @property
    def end(self) -> int:
        return self.first + self.down * self.along


# Static data see those up to RAKE, and data that take the plane as flat those up to RISE. The first mode is the mean.
SLIP = Modes(0, 3, 10)
RAKE = Modes(SLIP.end, 2, 4)
FRONT = Modes(RAKE.end, 2, 8)
RISE = Modes(FRONT.end, 2, 4)
TWIST = Modes(RISE.end, 1, 6)  # a turn of the plane about the slip vector
BEND = Modes(TWIST.end, 1, 6)  # and about the null axis


def bell(places: ArrayLike, peak: ArrayLike, width: ArrayLike) -> Floats:
    """Return the shape of mean slip along one side of a rupture. All three are shares of that side."""
    return judged.BELL_FLOOR + np.exp(-0.5 * (np.subtract(places, peak) / width) ** 2)


def shapes(weights: Floats, sizes: Floats, count: int) -> Floats:
    """Return so many cosines under weights, on cells of these sizes (..., cells): shape (..., count, cells). The first
    has a mean of 1."""
    shares = sizes / sizes.sum(axis=-1, keepdims=True)
    places = np.cumsum(shares, axis=-1) - shares / 2
    scaled = weights / np.sum(weights * shares, axis=-1, keepdims=True)
    return np.cos(np.pi * np.arange(count)[:, None] * places[..., None, :]) * scaled[..., None, :]


ROW_PLACES = (np.arange(ROWS) + 0.5) / ROWS
DOWN_SHAPES = shapes(bell(ROW_PLACES, *judged.DOWN_DIP_BELL), np.ones(ROWS), SLIP.down)


def mode_spreads() -> Floats:
    """Return the standard deviation of each mode's amplitude for a mean slip of 1, from the Matérn 3/2 spectrum."""
    sizes = judged.SLIP_VARIATION, judged.ANGLE_VARIATION, 1.0, judged.RISE_VARIATION, *[judged.ANGLE_VARIATION] * 2
    spreads = []
    for modes, size in zip((SLIP, RAKE, FRONT, RISE, TWIST, BEND), sizes, strict=True):
        down, along = np.indices((modes.down, modes.along))
        wavenumbers = np.pi * np.hypot(judged.CORRELATION_LENGTHS[0] * down, judged.CORRELATION_LENGTHS[1] * along)
        power = (1 + wavenumbers**2) ** -2.5
        mean_squares = 1 / np.where(down, 2, 1) / np.where(along, 2, 1)  # of the cosines
        spreads.append(size * np.sqrt(power / np.sum(power * mean_squares)).ravel())
    return np.concatenate(spreads)


@dataclass(frozen=True, eq=False)
class Batch:
    """Arrays whose first axis numbers the members of a batch."""

    def __getitem__(self, which: slice | np.ndarray) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))


@dataclass(frozen=True, eq=False)
class SourceGrid(Batch):
    """Each source is columns of ROWS cells. A column has a plane of its own, whose dip may pass 90 degrees."""

    hypocentre_km: Floats  # (sources, 3)
    delay_s: Floats  # of the origin time
    rise_time_s: Floats  # with the time that the front takes to cross a cell, without which each point would ring
    duration_s: Floats
    strike: Floats  # this and the next five have the shape (sources, columns)
    dip: Floats
    rake: Floats
    cell_length_km: Floats
    cell_width_km: Floats
    opens_plane: Booleans  # the column does not continue the plane of the one before
    centres_km: Floats  # (sources, rows, columns, 3)
    times_s: Floats  # (sources, rows, columns)
    along_shapes: Floats  # (sources, modes along strike, columns)

    @property
    def cell_km2(self) -> Floats:
        return self.cell_length_km * self.cell_width_km

    def tensors(self) -> Floats:
        """Return each column's moment tensor, and its changes with a turn about the normal, the slip vector and the
        null axis: shape (sources, columns, 4, 3, 3)."""
        normal, slip = fault_vectors(self.strike, self.dip, self.rake)
        null = np.cross(normal, slip)
        first, second = np.stack([normal, normal, slip, normal], -2), np.stack([slip, null, null, normal], -2)
        halves = first[..., :, None] * second[..., None, :]
        halves[..., 3, :, :] -= slip[..., :, None] * slip[..., None, :]
        return halves + halves.swapaxes(-1, -2)

    def pulses(self, s: Complexes) -> Complexes:
        """Return the spectrum of slip rate at Laplace frequencies s, and its changes with a usual departure from the
        front and from the rise time: shape (3, sources, frequencies)."""
        rise_s = self.rise_time_s[:, None]
        pulse = (1 + s * rise_s / PULSE_LENGTHS) ** -3
        early = s * np.hypot(judged.FRONT_VARIATION[0] * rise_s, judged.FRONT_VARIATION[1] * self.duration_s[:, None])
        short = s * rise_s / 4
        return np.array([pulse, pulse * early / (1 + early / 2), pulse * (short / (1 + short / 2)) ** 2])

    def slip_m(self, amplitudes: Floats) -> Floats:
        """Return the slip of each cell, for these amplitudes of the modes: shape (sources, rows, columns)."""
        return DOWN_SHAPES.T @ amplitudes[:, : SLIP.end].reshape(-1, SLIP.down, SLIP.along) @ self.along_shapes


def plane_axes(strike: ArrayLike, dip: ArrayLike) -> tuple[Floats, Floats]:
    """Return unit vectors along strike and down dip, in north, east and down on a last axis."""
    phi, delta = np.broadcast_arrays(np.multiply(strike, math.pi / 180), np.multiply(dip, math.pi / 180))
    cos, sin = np.cos(phi), np.sin(phi)
    return np.stack([cos, sin, 0 * cos], -1), np.stack([-sin * np.cos(delta), cos * np.cos(delta), np.sin(delta)], -1)
