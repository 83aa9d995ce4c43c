"""The planes that hang from a matched trace: their dips, ends, width and rakes, and the hypocentre on them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.sizes import rupture_size_km
from . import polylines as flat
from .matching import Event, Match, Strand, blind_reach_km, is_strike_slip
from .rakes import resolved_rakes, tear_rake

# Slip at depth goes on past the mapped break: by this share of the strand's length, within limits. A trace that is
# short for its magnitude shows only part of the rupture, and is lengthened toward the expected length.
_END_SHARE, _END_KM, _LONGEST_END_SHARE = 0.08, (2.0, 15.0), 0.5
_LEAST_DIP_DEG = 3.0
_GENTLE_DEG = 45.0  # on a gentler plane, an error in the hypocentre's depth would carry it far sideways
# Strike-slip reaches 1.25 expected widths down, within the depths at which continental crust stops being brittle.
_STRIKE_SLIP_WIDTHS, _SEISMOGENIC_KM, _UNDER_HYPOCENTRE_KM = 1.25, (12.0, 25.0), 5.0
# Dip-slip gets 1.5 expected widths, and 0.75 below the hypocentre. Only gentle thrusts go far below the crust.
_DIP_SLIP_WIDTHS, _WIDTHS_UNDER_HYPOCENTRE, _MEGATHRUST_DEG, _CRUST_KM = 1.5, 0.75, 30.0, 30.0
_EDGE_KM = 1.0  # the hypocentre stays so far inside the top and the bottom


@dataclass(frozen=True)
class Shape:
    """What the user holds."""

    width_km: float | None
    holds_depth: bool


@dataclass(frozen=True, eq=False)
class Wall:
    """The planes under one strand. Corners are in the order of its strike."""

    corners: Floats
    dip: float
    width_km: float
    rakes: list[float]


@dataclass(frozen=True, eq=False)
class Hung:
    """The first wall holds the hypocentre: under its piece of number `piece`, so far along it and down it."""

    walls: list[Wall]
    piece: int
    along_km: float
    down_km: float


def hang(found: Match, event: Event, shape: Shape, tensor: Floats) -> Hung:
    home, piece = found.home
    size = rupture_size_km(event.mw, found.plane.faulting)
    strands = [_lengthened(found, number, size[0]) for number in range(len(found.strands))]
    strands = [replace(strand, dip=round(max(strand.dip, _LEAST_DIP_DEG), 3)) for strand in strands]

    start, end = strands[home].corners[piece : piece + 2]
    direction, dip = flat.heading(start, end), math.radians(strands[home].dip)
    along = float(np.clip(-start @ direction, 0, math.dist(start, end)))
    depth = event.hypocentre.depth_km
    if not shape.holds_depth and is_strike_slip(found.plane) and depth > _SEISMOGENIC_KM[1]:
        depth = _SEISMOGENIC_KM[1] / 2  # a catalog's default, such as 33 km: this rupture broke the ground
    down = depth / math.sin(dip)
    if not shape.holds_depth and found.strands[home].dip < _GENTLE_DEG:
        down = max(float(-start @ flat.rightward(direction)) * math.cos(dip) + depth * math.sin(dip), _EDGE_KM)

    bottom = _bottom_km(found, strands[0].dip, down * math.sin(dip), size[1])
    if shape.holds_depth:
        bottom = max(bottom, depth + _EDGE_KM)
    walls, main_rake = [], found.plane.rake
    for strand in [strands[home], *strands[:home], *strands[home + 1 :]]:
        width = shape.width_km or round(bottom / math.sin(math.radians(strand.dip)), 2)
        if event.rake is not None and not strand.crosses:
            rakes = [event.rake] * (len(strand.corners) - 1)
        else:
            is_tear = strand.crosses and not is_strike_slip(found.plane)
            fallback = tear_rake(strand.corners, strands[0].corners, main_rake) if is_tear else main_rake
            rakes = [round(rake, 1) for rake in resolved_rakes(strand.corners, strand.dip, tensor, fallback)]
        walls.append(Wall(strand.corners, strand.dip, width, rakes))

    width = walls[0].width_km
    if not shape.holds_depth:
        down = min(down, max(width - _EDGE_KM, width / 2))
    elif down > width:
        raise SlipbookError(
            f"A fault {width:g} km wide that dips {walls[0].dip:g} degrees from its trace does not reach depth_km. "
            f"Set width_km to {math.ceil(down)} or more, or leave one of the two out."
        )
    return Hung(walls, piece, along, down)


def _lengthened(found: Match, number: int, expected_km: float) -> Strand:
    """With its free ends carried on, and past the hypocentre if that lies beyond one."""
    strand = found.strands[number]
    wanted = float(np.clip(_END_SHARE * flat.length_km(strand.corners), *_END_KM))
    if number == 0:
        missing = expected_km - flat.extent_km(np.vstack([other.corners for other in found.strands]))
        wanted = max(wanted, min(missing / 2, _LONGEST_END_SHARE * flat.length_km(strand.corners)))
    corners = strand.corners.copy()
    for tip, inner, piece, room in ((0, 1, 0, strand.room_km[0]), (-1, -2, len(corners) - 2, strand.room_km[1])):
        outward = flat.heading(strand.corners[inner], strand.corners[tip])
        beyond = float(-strand.corners[tip] @ outward)
        added = wanted
        if found.home == (number, piece) and beyond <= blind_reach_km(expected_km):
            added = max(wanted, beyond + _END_KM[0])
        corners[tip] += min(added, room) * outward
    return replace(strand, corners=corners)


def _bottom_km(found: Match, dip: float, hypocentre_km: float, expected_width_km: float) -> float:
    if is_strike_slip(found.plane):
        seismogenic = float(np.clip(_STRIKE_SLIP_WIDTHS * expected_width_km, *_SEISMOGENIC_KM))
        return max(seismogenic, hypocentre_km + _UNDER_HYPOCENTRE_KM)
    height = expected_width_km * math.sin(math.radians(dip))
    bottom = max(_DIP_SLIP_WIDTHS * height, hypocentre_km + _WIDTHS_UNDER_HYPOCENTRE * height)
    if found.plane.dip <= _MEGATHRUST_DEG:
        return bottom
    return min(bottom, max(_CRUST_KM, hypocentre_km + 2 * _UNDER_HYPOCENTRE_KM))
