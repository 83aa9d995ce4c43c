"""Which of a file's lines are an event's rupture, which nodal plane they are, and where on them it began."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import shapely

from ....physics import Mechanism, Point, SlipbookError
from ....physics.arrays import Floats
from ....physics.geodesy import to_local
from ....physics.sizes import rupture_size_km
from . import polylines as flat
from .reading import Trace
from .strands import SHORTEST_RUPTURE_KM, Joining, Network, about, networks, room_km

# Moment tensors of shallow strike-slip hardly fix the dip, and tend to miss the vertical by up to this.
_STEEPENING_DEG = 20.0
_CROSSING_DEG = 60.0  # a strand that turns more from the nodal plane is a cross fault
# A strike-slip fault that turns more has met its conjugate. A dip-slip fault winds, and stays one surface.
_SHARPEST_STRIKE_SLIP_DEG, _SHARPEST_DIP_SLIP_DEG = 60.0, 100.0
# Lines that go on for over 3 expected lengths are a whole fault and not a rupture, and less of them is taken.
_LONGEST_REACH, _FAULT_REACH, _LEAST_REACH_KM = 3.0, 1.25, 30.0
_STRIKE_PENALTY_KM = 40.0  # lines at right angles to a plane suit it as badly as a hypocentre so far off it
_CROSS_PENALTY_KM = 2.0  # near a junction, the hypocentre is more likely on the nodal plane
_BLIND_SHARE = 0.3  # ruptures often begin beyond the mapped break, so distance past a free end counts for less
_FARTHEST_KM = 25.0  # a catalog's hypocentre is seldom more in error, or a plane's place at depth
_DEEPEST_WIDTHS, _DEEPEST_KM = 3.0, 80.0  # a hypocentre farther down dip than both is not on the mapped fault
_CLEARLY_BETTER_KM = 3.0


@dataclass(frozen=True)
class Event:
    """Depth counts from the ground or the sea floor. With no `planes`, `dip` and `rake` are both given."""

    hypocentre: Point
    mw: float
    planes: tuple[Mechanism, ...]
    dip: float | None
    rake: float | None


@dataclass(frozen=True, eq=False)
class Strand:
    """Corners are in km from the epicentre, in the order of strike. `room_km` is how far each end may grow."""

    corners: Floats
    dip: float
    crosses: bool
    room_km: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Match:
    """A rupture on one nodal plane. `home` is the strand and the piece that hold the hypocentre."""

    network: Network
    plane: Mechanism
    strands: list[Strand]
    home: tuple[int, int]
    misfit_km: float
    is_near: bool
    side_is_open: bool = False  # the plane that dips the other way suits nearly as well
    reach_km: float | None = None  # where a longer fault was cut
    far_km: float = 0.0  # the length of the file's lines that are not in the network
    order: str = ""  # what the user should know of the order of untitled columns


def is_strike_slip(plane: Mechanism) -> bool:
    """Tell whether the slip is more along strike than along dip."""
    return abs(math.cos(math.radians(plane.rake))) > math.sqrt(0.5)


@lru_cache(maxsize=4)
def match(trace: Trace, event: Event) -> Match:
    lines = _on_map(trace.lines, event.hypocentre)
    if flat.extent_km(np.vstack(lines)) < SHORTEST_RUPTURE_KM:
        raise SlipbookError(f"{trace.name}: its lines span under {SHORTEST_RUPTURE_KM:g} km. Give the whole rupture.")
    found = _match_lines(lines, event)
    if trace.either_order:
        swapped = _match_lines(_on_map(tuple(line[:, ::-1] for line in trace.lines), event.hypocentre), event)
        if swapped and (found is None or swapped.misfit_km < found.misfit_km - _CLEARLY_BETTER_KM):
            return replace(swapped, order="latitude first, which suits the event better")
        if swapped and found:
            return replace(found, order="longitude first (title them if that is wrong)")
    if found is None:
        away_km = flat.distance_km(np.zeros((1, 2)), lines)[0]
        place = event.hypocentre
        raise SlipbookError(
            f"{trace.name}: no fault under its lines passes near the hypocentre (latitude {place.latitude:g}, "
            f"longitude {place.longitude:g}, {place.depth_km:g} km deep); the nearest line is {away_km:,.0f} km from "
            "the epicentre. Check the file and the event, or set latitude, longitude, depth_km or dip."
        )
    return found


def _on_map(lines: tuple[Floats, ...], origin: Point) -> list[Floats]:
    longitude, latitude = np.vstack(lines).T
    north, east, _ = to_local(origin, latitude, longitude)
    return np.split(np.column_stack([north, east]), np.cumsum([len(line) for line in lines[:-1]], dtype=int))


def _match_lines(lines: list[Floats], event: Event) -> Match | None:
    kinds = event.planes or (_held(Mechanism(0, 90, 0), event),)
    length_km = max(rupture_size_km(event.mw, plane.faulting)[0] for plane in kinds)
    strike_slip = all(map(is_strike_slip, kinds))
    gentler = min((_held(plane, event) for plane in kinds), key=lambda plane: plane.dip)
    footprint_km = rupture_size_km(event.mw, gentler.faulting)[1] * math.cos(math.radians(gentler.dip))
    joining = Joining(length_km, footprint_km, _SHARPEST_STRIKE_SLIP_DEG if strike_slip else _SHARPEST_DIP_SLIP_DEG)
    reach_km = _LONGEST_REACH * length_km + _DEEPEST_KM
    found = _best(flat.clipped(lines, np.zeros(2), reach_km), event, joining)
    if found is None:
        return None
    strand, piece = found.home
    home = shapely.LineString(found.strands[strand].corners[piece : piece + 2])
    centre = shapely.get_coordinates(shapely.shortest_line(home, shapely.Point(0, 0)))[0]
    farthest_km = np.linalg.norm(np.vstack(found.network.lines) - centre, axis=1).max()
    if farthest_km > max(_LONGEST_REACH * length_km, _LEAST_REACH_KM):
        reach_km = max(_FAULT_REACH * length_km, _LEAST_REACH_KM / 2)
        shorter = _best(flat.clipped(found.network.lines, centre, reach_km), event, joining)
        if shorter:
            fewer = _on_plane(about(shorter.network, shorter.home[0], joining), shorter.plane, event)
            found = replace(fewer, reach_km=reach_km, side_is_open=shorter.side_is_open)
    return replace(found, far_km=sum(map(flat.length_km, lines)) - sum(map(flat.length_km, found.network.lines)))


def _best(lines: list[Floats], event: Event, joining: Joining) -> Match | None:
    if not lines:
        return None
    outcrops = [np.zeros(2)] + [_outcrop(plane, event.hypocentre.depth_km) for plane in event.planes]
    matches = []
    for network in networks(lines, np.array(outcrops), joining):
        strike = flat.azimuth_deg(*network.strands[0][[0, -1]])
        planes = event.planes or (Mechanism(strike, 90, 0), Mechanism(strike + 180, 90, 0))
        matches += [_on_plane(network, _held(plane, event), event) for plane in planes]
    matches = sorted((found for found in matches if found.is_near), key=lambda found: found.misfit_km)
    if not matches:
        return None
    best = matches[0]
    rivals = [m for m in matches[1:] if m.network is best.network and m.misfit_km < best.misfit_km + _CLEARLY_BETTER_KM]
    return replace(best, side_is_open=bool(rivals) and best.strands[0].dip < 90)


def _held(plane: Mechanism, event: Event) -> Mechanism:
    dip, rake = plane.dip if event.dip is None else event.dip, plane.rake if event.rake is None else event.rake
    return Mechanism(plane.strike, dip, rake)


def _outcrop(plane: Mechanism, depth_km: float) -> Floats:
    """Return where a plane through the hypocentre meets the ground."""
    return -flat.rightward(_direction(plane.strike)) * depth_km / math.tan(math.radians(max(plane.dip, 5)))


def _direction(strike: float) -> Floats:
    return np.array([math.cos(math.radians(strike)), math.sin(math.radians(strike))])


def _on_plane(network: Network, plane: Mechanism, event: Event) -> Match:
    direction = _direction(plane.strike)
    dip = min(90.0, plane.dip + _STEEPENING_DEG) if is_strike_slip(plane) and event.dip is None else plane.dip
    strands = []
    for number, corners in enumerate(network.strands):
        room = room_km(network, number)
        turn = flat.angle_deg(flat.heading(corners[0], corners[-1]), direction)
        if turn > 90:
            corners, room, turn = corners[::-1], (room[1], room[0]), 180 - turn
        crosses = number > 0 and turn > _CROSSING_DEG
        strands.append(Strand(corners, 90.0 if crosses else dip, crosses, room))

    places = [(s, p) for s, strand in enumerate(strands) for p in range(len(strand.corners) - 1)]
    size = rupture_size_km(event.mw, plane.faulting)
    distances = {(s, p): _distance_km(strands[s], p, event.hypocentre.depth_km, size) for s, p in places}
    home = min(places, key=lambda place: distances[place] + _CROSS_PENALTY_KM * strands[place[0]].crosses)
    steps = np.vstack([np.diff(strand.corners, axis=0) for strand in strands])
    lengths = np.linalg.norm(steps, axis=1)
    astray = float(np.average((steps @ flat.rightward(direction) / lengths) ** 2, weights=lengths))
    is_near = distances[home] <= max(_FARTHEST_KM, size[1] / 2)
    return Match(network, plane, strands, home, distances[home] + _STRIKE_PENALTY_KM * astray, is_near)


def _distance_km(strand: Strand, piece: int, depth_km: float, size_km: tuple[float, float]) -> float:
    """Return the distance of the hypocentre from the plane under one piece."""
    start, end = strand.corners[piece : piece + 2]
    direction, dip = flat.heading(start, end), math.radians(strand.dip)
    along, across = float(-start @ direction), float(-start @ flat.rightward(direction))
    down = across * math.cos(dip) + depth_km * math.sin(dip)
    if down > max(_DEEPEST_WIDTHS * size_km[1], _DEEPEST_KM):
        return math.inf
    off = math.hypot(across * math.sin(dip) - depth_km * math.cos(dip), min(down, 0))
    beyond = max(-along, along - math.dist(start, end), 0)
    side, outermost = (0, 0) if along < 0 else (1, len(strand.corners) - 2)
    is_free = piece == outermost and strand.room_km[side] == math.inf and beyond <= blind_reach_km(size_km[0])
    return math.hypot(off, beyond * (_BLIND_SHARE if is_free else 1))


def blind_reach_km(length_km: float) -> float:
    """Return how far past a free end a rupture of this expected length may have begun."""
    return length_km / 2
