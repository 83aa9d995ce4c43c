"""Run-file keys for a fault of another shape: tilted about its top edge, turned about its hypocentre, or coarser."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...physics import Point, Segment
from ...physics.geodesy import to_geographic, to_local
from ..config.crusts import source_crust
from .finite import Fault
from .parametric import plane_axes
from .surfaces import tilt_signs


def tilted(fault: Fault, dip: float, width_km: float | None = None) -> dict[str, Any]:
    """Return the keys of the fault when its first segment has this dip, and the others follow.

    Top edges stay where they are, and the hypocentre keeps its depth. A segment that leans past the vertical becomes
    one of the opposite strike. With `width_km` every segment gets that width, in rows of about the size that it had.
    """
    settings, main = fault.settings, fault.segments[0]
    dips = [
        segment.dip + sign * (dip - main.dip) for segment, sign in zip(fault.segments, tilt_signs(fault), strict=True)
    ]
    down_km = _floored(main.anchor_down_dip_km * main.sin_dip / math.sin(math.radians(dip)))
    width_km = width_km and max(width_km, down_km)
    planes = [_plane(*parts, width_km) for parts in zip(fault.segments, dips, fault.rakes, strict=True)]
    extras = []
    for plane, segment, new_dip, extra in zip(planes[1:], fault.segments[1:], dips[1:], settings.segments, strict=True):
        corner = segment.top_corner(segment.length_km if new_dip > 90 else 0)
        place = round(corner.latitude, 5), round(corner.longitude, 5), max(corner.depth_km, fault.crust.water_depth_km)
        extras.append(extra.model_dump(include={"delay_s", "rupture_velocity_km_s"}) | plane | {"top_corner": place})
    north, east, _ = down_km * plane_axes(main.strike, dip)[1] - main.anchor_down_dip_km * main.axes()[1]
    latitude, longitude = to_geographic(main.anchor, north, east)
    along_km = main.length_km - main.anchor_along_strike_km if dip > 90 else main.anchor_along_strike_km
    return planes[0] | {
        "latitude": round(float(latitude), 5),
        "longitude": round(float(longitude), 5),
        "width_km": max(planes[0]["width_km"], down_km),
        "hypocentre_along_strike_km": along_km,
        "hypocentre_down_dip_km": down_km,
        "segments": extras,
    }


def _plane(segment: Segment, dip: float, rake: float, width_km: float | None) -> dict[str, Any]:
    strike = _strike_at(segment, segment.top_corner(0 if dip <= 90 else segment.length_km))
    if dip > 90:
        strike, dip, rake = strike + 180, 180 - dip, -rake
    width_km = round(width_km + 0.005, 2) if width_km else segment.width_km
    sizes = {"length_km": segment.length_km, "width_km": width_km, "n_strike": segment.n_strike, "n_dip": segment.n_dip}
    return {"strike": round(strike % 360, 3), "dip": float(dip), "rake": rake} | sizes


def _strike_at(segment: Segment, place: Point) -> float:
    """Return the strike from true north at a place. The first segment's is always that at the hypocentre."""
    if segment.anchor_down_dip_km:
        return segment.strike
    return segment.strike + float(to_local(segment.anchor, place.latitude, place.longitude)[2])


def grounded(keys: Mapping[str, Any], *, follows_ground: bool) -> dict[str, Any]:
    """Return the keys that fit a plane to the ground again, after its dip or the depth of its hypocentre has changed.

    It slides down its dip as far as it would stand out of the ground. With `follows_ground` its top is put at the
    ground in any case, and its lower edge keeps its place below the hypocentre.
    """
    ground_km = source_crust(keys["crust"], keys.get("water_depth_km", 0)).water_depth_km if "crust" in keys else 0.0
    room_km = _floored(max(keys["depth_km"] - ground_km, 0) / max(math.sin(math.radians(keys["dip"])), 1e-9))
    before_km = keys["hypocentre_down_dip_km"]
    if not follows_ground:
        return {"hypocentre_down_dip_km": room_km} if before_km > room_km else {}
    fitted = {"hypocentre_down_dip_km": room_km, "width_km": round(keys["width_km"] + room_km - before_km, 4)}
    if (extent := keys.get("outline_km")) and extent[2] < 0.01 - before_km:  # it reached the ground too
        fitted["outline_km"] = (*extent[:2], min(-room_km, extent[3] - 0.01), extent[3])
    return fitted


def coarser(fault: Fault, cells: int) -> dict[str, Any]:
    """Return the keys of the same segments in about so many cells."""
    share = min(1.0, math.sqrt(cells / fault.shape[0]))
    rows = [max(min(s.n_dip, 4), round(share * s.n_dip)) for s in fault.segments]
    columns = np.maximum(1, [round(share**2 * s.n_subfaults / n) for s, n in zip(fault.segments, rows, strict=True)])
    first, *others = ({"n_strike": int(along), "n_dip": down} for along, down in zip(columns, rows, strict=True))
    extras = [extra.model_dump() | grid for extra, grid in zip(fault.settings.segments, others, strict=True)]
    return first | {"segments": extras}


def _floored(km: float) -> float:
    """Round down, so that a top edge is never above the ground."""
    return math.floor(1e4 * km) / 1e4
