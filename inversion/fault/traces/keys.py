"""The run-file keys of the planes that hang from a trace."""

import math
from typing import Any

import numpy as np

from ....physics import Point, Segment
from ....physics.arrays import Floats
from ....physics.geodesy import to_geographic, to_local
from . import polylines as flat
from .hanging import Hung, Wall

# These are enough to resolve shallow slip along a trace, and few enough to solve in seconds.
_SUBFAULTS, _FEWEST_SUBFAULTS, _MOST_SUBFAULTS = 350, 290, 420
_FEWEST_ROWS = 3


def fault_keys(hung: Hung, epicentre: Point, top_km: float, n_dip: int | None) -> dict[str, Any]:
    """The hypocentre's strand is chained outward from its segment. Other strands follow, each from its own start."""
    rows, cell_km = _grid(hung.walls, n_dip)

    def plane(wall: Wall, piece: int, strike: float, length_km: float) -> dict[str, Any]:
        return {
            "strike": round(strike % 360, 3),
            "dip": wall.dip,
            "rake": wall.rakes[piece],
            "length_km": round(length_km, 3),
            "width_km": wall.width_km,
            "n_strike": max(1, round(length_km / cell_km)),
            "n_dip": rows,
        }

    home = hung.walls[0]
    corners = _places(home.corners, epicentre, top_km)
    hypocentre = _hypocentre(hung, corners[hung.piece], corners[hung.piece + 1])
    start, end = (_seen_from(hypocentre, corner) for corner in corners[hung.piece : hung.piece + 2])
    keys = plane(home, hung.piece, flat.azimuth_deg(start, end), math.dist(start, end))

    segments = []
    for piece in reversed(range(hung.piece)):
        back, length = _course(corners[piece + 1], corners[piece])
        segments.append(plane(home, piece, back + 180, length) | {"join": "start"})
    for piece in range(hung.piece + 1, len(corners) - 1):
        segments.append(plane(home, piece, *_course(corners[piece], corners[piece + 1])) | {"join": "end"})
    for wall in hung.walls[1:]:
        corners = _places(wall.corners, epicentre, top_km)
        for piece, corner in enumerate(corners[:-1]):
            top_corner = round(corner.latitude, 5), round(corner.longitude, 5), top_km
            segments.append(plane(wall, piece, *_course(corner, corners[piece + 1])) | {"top_corner": top_corner})

    depth_km = round(hypocentre.depth_km, 6)
    down_km = math.floor(1e4 * (depth_km - top_km) / math.sin(math.radians(home.dip))) / 1e4  # never above ground
    return keys | {
        "latitude": round(hypocentre.latitude, 5),
        "longitude": round(hypocentre.longitude, 5),
        "depth_km": depth_km,
        "hypocentre_along_strike_km": min(round(hung.along_km, 3), keys["length_km"]),
        "hypocentre_down_dip_km": min(max(down_km, 0.0), home.width_km),
        "segments": segments,
    }


def _grid(walls: list[Wall], n_dip: int | None) -> tuple[int, float]:
    """The rows of every segment, and the length of a subfault."""
    total_km = sum(flat.length_km(wall.corners) for wall in walls)
    width_km = max(walls, key=lambda wall: flat.length_km(wall.corners)).width_km
    most_rows = _SUBFAULTS // sum(len(wall.rakes) for wall in walls)  # every segment has a column, however short
    rows = n_dip or min(max(_FEWEST_ROWS, round(math.sqrt(_SUBFAULTS * width_km / total_km))), most_rows)
    cell_km = max(width_km / rows, total_km * rows / _MOST_SUBFAULTS)
    return rows, cell_km if n_dip else min(cell_km, total_km * rows / _FEWEST_SUBFAULTS)


def _places(corners: Floats, epicentre: Point, depth_km: float) -> list[Point]:
    latitudes, longitudes = to_geographic(epicentre, corners[:, 0], corners[:, 1])
    return [Point(float(north), float(east), depth_km) for north, east in zip(latitudes, longitudes, strict=True)]


def _seen_from(origin: Point, place: Point) -> Floats:
    return np.array(to_local(origin, place.latitude, place.longitude)[:2])


def _course(start: Point, end: Point) -> tuple[float, float]:
    """The azimuth at the start, and the distance."""
    step = _seen_from(start, end)
    return flat.azimuth_deg(np.zeros(2), step), math.hypot(*step)


def _hypocentre(hung: Hung, start: Point, end: Point) -> Point:
    strike, length = _course(start, end)
    plane = Segment(start, strike, hung.walls[0].dip, length, hung.walls[0].width_km)
    return Point(*map(float, plane.locate(hung.along_km, hung.down_km)))
