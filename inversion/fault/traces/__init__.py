"""Joined segments from a mapped rupture.

`reading` gives a file's lines. `skeleton` and `strands` make them chains of straight pieces, and `matching` picks the
event's own and their nodal plane. `hanging` and `rakes` put planes under them, and `keys` words those as a run file.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....earth import local_crust
from ....physics import Point, SlipbookError, VelocityModel
from ....physics.geodesy import distance_km
from ...config.automatic import NoMechanismError, candidate_planes, sees_the_sea
from ...config.earthquake import Earthquake
from . import polylines as flat
from .hanging import Shape, hang
from .keys import fault_keys
from .matching import Event, Match, match
from .reading import Trace, read_trace

__all__ = ["Trace", "describe", "read_trace", "traced_keys"]

_SET_BY_TRACE = ("length_km", "n_strike", "hypocentre_along_strike_km", "hypocentre_down_dip_km", "segments")
_LEAST_BURIAL_KM = 1.0  # catalogs put poorly known depths at or above the surface
_WORTH_TELLING_KM, _SAME_DEPTH_KM = 0.5, 0.05
_ASTRAY_DEG = 30.0  # between a trace and its nodal plane: more than the error of a moment tensor


def traced_keys(trace: Trace, earthquake: Earthquake, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the run-file keys of a fault whose top edge follows the trace. They replace the same keys of `given`."""
    event, top_km = _event(earthquake, given)
    found = match(trace, event)
    shape = Shape(width_km=given.get("width_km"), holds_depth="depth_km" in given)
    source = found.plane if earthquake.mechanism is None or "rake" in given else earthquake.mechanism
    keys = fault_keys(hang(found, event, shape, source.tensor()), event.hypocentre, top_km, given.get("n_dip"))
    if top_km:
        keys["water_depth_km"] = top_km
    if "depth_km" in given:
        keys["depth_km"] = given["depth_km"]
    elif (
        "catalog_depth_km" not in given and abs(keys["depth_km"] - top_km - event.hypocentre.depth_km) > _SAME_DEPTH_KM
    ):
        keys["catalog_depth_km"] = top_km + event.hypocentre.depth_km
    return keys


def describe(trace: Trace, earthquake: Earthquake, given: Mapping[str, Any], keys: Mapping[str, Any]) -> str:
    """One sentence on the fault of these `traced_keys`: what was built, left out and moved, and what is in doubt."""
    event, top_km = _event(earthquake, given)
    found = match(trace, event)
    planes = [keys, *keys["segments"]]
    longest = max(planes, key=lambda plane: plane["length_km"])
    total_km = sum(plane["length_km"] for plane in planes)
    added_km = max(total_km - sum(map(flat.length_km, found.network.strands)), 0)
    built = (
        f"{trace.name} gives {_counted(len(planes), 'segment')} on {_counted(len(found.strands), 'strand')}, "
        f"{total_km:.0f} km in all ({added_km:.0f} km of it past the mapped ends), "
        "the longest with strike, dip and rake "
        f"{longest['strike']:.0f}/{longest['dip']:.0f}/{longest['rake']:.0f}"
    )
    moved = (
        f"the hypocentre is moved {float(distance_km(event.hypocentre, keys['latitude'], keys['longitude'])):.1f} km"
    )
    deeper_km = keys["depth_km"] - top_km - event.hypocentre.depth_km
    if abs(deeper_km) > _SAME_DEPTH_KM:
        moved += f" sideways and {abs(deeper_km):.1f} km {'down' if deeper_km > 0 else 'up'}"
    return "; ".join([built, *_left_out(found), f"{moved} onto the fault", *_doubts(found)]) + "."


def _event(earthquake: Earthquake, given: Mapping[str, Any]) -> tuple[Event, float]:
    """What the trace is matched to, and the depth of the fault's top edge."""
    for key in _SET_BY_TRACE:
        if given.get(key, []) != []:
            raise SlipbookError(f"A fault trace sets {key}. Leave out that key, or the trace.")
    values = {}
    for name in ("latitude", "longitude", "depth_km", "mw"):
        values[name] = given.get(name, getattr(earthquake, name))
        if values[name] is None:
            raise SlipbookError(f"The event has no {name}. Give it with `slipbook edit`, or with --set {name}=VALUE.")
    if earthquake.mechanism is None and not ("dip" in given and "rake" in given):
        raise NoMechanismError(
            "The event has no mechanism, and a trace gives only the strike. Import a mechanism, or give "
            "--set dip=DEGREES and --set rake=DEGREES."
        )
    if "strike" in given:
        planes = tuple(candidate_planes(earthquake, given))
    else:
        planes = tuple(candidate_planes(earthquake, {})) if earthquake.mechanism else ()

    place = Point(values["latitude"], values["longitude"], values["depth_km"])
    top_km = _sea_floor_km(place, given)
    buried_km = place.depth_km - top_km
    if "depth_km" not in given:
        buried_km = max(buried_km, _LEAST_BURIAL_KM)
    elif buried_km < 0:
        raise SlipbookError(f"depth_km ({place.depth_km:g}) is above the ground or the sea floor. Increase it.")
    hypocentre = Point(place.latitude, place.longitude, buried_km)
    return Event(hypocentre, values["mw"], planes, given.get("dip"), given.get("rake")), top_km


def _sea_floor_km(hypocentre: Point, given: Mapping[str, Any]) -> float:
    """Return the depth of the sea floor, as `choose_settings` has it."""
    if given.get("water_depth_km"):
        return given["water_depth_km"]
    if "crust" in given:
        return VelocityModel(given["crust"]).water_depth_km
    if "water_depth_km" in given or not sees_the_sea(given):
        return 0.0
    crust = local_crust(hypocentre.latitude, hypocentre.longitude)
    sea_km = crust.water_depth_km if crust else 0.0
    if "depth_km" in given:
        sea_km = min(sea_km, max(hypocentre.depth_km - _LEAST_BURIAL_KM, 0.0))
    return round(sea_km, 2)


def _left_out(found: Match) -> list[str]:
    network, reasons = found.network, []
    if found.far_km >= _WORTH_TELLING_KM:
        reason = "that do not join this rupture"
        if found.reach_km:
            reason += f" or lie over {found.reach_km:.0f} km from its start, too far for its magnitude"
        reasons.append(f"{found.far_km:,.0f} km of lines {reason}")
    lines = [flat.densified(line, network.zone_km) for line in network.lines]
    middles = np.vstack([(line[1:] + line[:-1]) / 2 for line in lines])
    is_off = flat.distance_km(middles, network.strands) > network.zone_km
    minor_km = np.concatenate([flat.steps_km(line) for line in lines])[is_off].sum()
    if minor_km >= _WORTH_TELLING_KM:
        reasons.append(
            f"{minor_km:,.0f} km of lesser branches and bends over {network.zone_km:.1f} km off the segments"
        )
    return [f"left out are {', and '.join(reasons)}" if reasons else "no line is left out"]


def _doubts(found: Match) -> list[str]:
    doubts = [f"the columns are read {found.order}"] if found.order else []
    turn = abs((flat.azimuth_deg(*found.strands[0].corners[[0, -1]]) - found.plane.strike + 180) % 360 - 180)
    if turn > _ASTRAY_DEG:
        doubts.append(f"the trace runs {turn:.0f} degrees off the plane {found.plane}, so check the rakes")
    if found.reach_km:
        doubts.append("the file looks like a map of faults, so check that this is the one that broke")
    if found.side_is_open:
        doubts.append("the hypocentre hardly tells which way the fault dips, which --set strike=DEGREES settles")
    return doubts


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
