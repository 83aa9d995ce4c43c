"""Which of a mechanism's two nodal planes slipped, by the slab or by the mapped faults. Nothing here sees the database.

Each rule decides only with a clear margin between the two planes. benchmarks/nodal_planes.py counts how often it is
right.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...earth import Slab
from ...earth.faults import MappedFault
from ...physics import Mechanism, Point
from ...physics.geodesy import to_local
from ...physics.mechanism import angle_between, fault_vectors, nearer_plane, wrap_angle

Basis = Literal["user", "model", "slab", "fault", "undecided", "forced"]

# The slab's limits are those that the inversion's search uses.
THRUST_RAKES = (30.0, 150.0)
DEEPEST_INTERFACE_KM = 65.0  # below this the plates slide past each other without large earthquakes
ON_SLAB_KM = 22.0  # the errors of a routine depth and of the slab's, together
ALONG_SLAB_DEG = 25.0  # the other plane is then at least 65 degrees off

LEAST_MAGNITUDE = 5.5  # smaller events often break faults that are too short to be on a map
DEEPEST_CRUSTAL_KM = 35.0  # takes in the 33 km that agencies give to a shallow event of unknown depth
NEAR_TRACE_KM = 20.0  # an epicentre's error, and the way from a dipping fault's trace to its hypocentres
ALONG_TRACE_DEG = 25.0  # the errors of a nodal plane's strike and of a generalised trace
OFF_TRACE_DEG = 45.0  # the other plane must be at least this far from every trace that could be its own
SAME_SENSE_DEG = 60.0  # of rake; a map's word such as "dextral" covers oblique slip too
STEEP_DEG = 75.0  # a steeper plane may lean either way
DIP_SLIP_PLUNGE_DEG = 30.0  # with a flatter null axis, the two planes have much the same strike, or one has none
_TREND_KM = 10.0  # a trace's trend is taken over this length to each side, so that its wiggles do not count


@dataclass(frozen=True)
class PlaneChoice:
    """The plane that is taken to have slipped. An undecided choice holds the plane that was listed first."""

    plane: Mechanism
    basis: Basis
    reason: str

    def __str__(self) -> str:
        return f"{self.basis}: {self.reason}"


@dataclass(frozen=True)
class Trace:
    """A mapped fault where it passes an epicentre. With `side_known`, it dips to the right of `strike`."""

    name: str
    distance_km: float
    strike: float
    side_known: bool = False
    rake: float | None = None


def by_slab(mechanism: Mechanism, depth_km: float, slab: Slab | None) -> PlaneChoice | None:
    """A thrust at the top of a slab, with a plane along it, broke that plane."""
    if slab is None or slab.depth_km > DEEPEST_INTERFACE_KM or abs(depth_km - slab.depth_km) > ON_SLAB_KM:
        return None
    plane = nearer_plane(mechanism, slab.strike, slab.dip)
    angle = angle_between(plane, slab.strike, slab.dip)
    if not is_thrust(plane) or angle > ALONG_SLAB_DEG:
        return None
    gap_km = abs(depth_km - slab.depth_km)
    return PlaneChoice(plane, "slab", f"a thrust {angle:.0f}° and {gap_km:.0f} km from the top of slab {slab.region}")


def is_thrust(plane: Mechanism) -> bool:
    return THRUST_RAKES[0] < plane.rake < THRUST_RAKES[1]


def by_traces(mechanism: Mechanism, traces: list[Trace]) -> PlaneChoice:
    """One plane must lie along a trace, and the other along none. In dip slip the trace must have a dip direction."""
    planes = mechanism, mechanism.auxiliary()
    null_axis = np.cross(*fault_vectors(mechanism.strike, mechanism.dip, mechanism.rake))
    dip_slip = abs(null_axis[2]) < math.sin(math.radians(DIP_SLIP_PLUNGE_DEG))
    reason = f"neither plane fits a mapped fault within {NEAR_TRACE_KM:g} km"
    for plane, other in (planes, planes[::-1]):
        along = [trace for trace in traces if _misfit_deg(plane, trace, dip_slip) <= ALONG_TRACE_DEG]
        telling = [trace for trace in along if trace.side_known or not dip_slip]
        rivals = [trace for trace in traces if _misfit_deg(other, trace, dip_slip) < OFF_TRACE_DEG]
        if telling and not rivals:
            trace = min(telling, key=lambda trace: trace.distance_km)
            misfit = _misfit_deg(plane, trace, dip_slip)
            return PlaneChoice(plane, "fault", f"{misfit:.0f}° from {trace.name}, {trace.distance_km:.0f} km away")
        if telling:
            reason = "mapped faults nearby fit both planes"
        elif along:
            reason = "the slip is along the dip, and the map gives no dip direction"
    return PlaneChoice(mechanism, "undecided", reason)


def _misfit_deg(plane: Mechanism, trace: Trace, dip_slip: bool) -> float:
    """The difference in strike. It is over 90 if the fault dips the other way, or slips in another sense."""
    if trace.rake is not None and abs(wrap_angle(plane.rake - trace.rake)) > SAME_SENSE_DEG:
        return 180.0
    turn = abs(wrap_angle(plane.strike - trace.strike))
    side_counts = trace.side_known and (dip_slip or plane.dip <= STEEP_DEG)
    return turn if side_counts else min(turn, 180 - turn)


def trace_near(fault: MappedFault, epicentre: Point) -> Trace | None:
    north, east, _ = to_local(epicentre, fault.latitude, fault.longitude)
    along_km = np.append(0, np.cumsum(np.hypot(np.diff(north), np.diff(east))))
    steps_km = np.linspace(0, along_km[-1], math.ceil(along_km[-1]) + 1)  # a point at least every km
    distances_km = np.hypot(np.interp(steps_km, along_km, north), np.interp(steps_km, along_km, east))
    if distances_km.min() > NEAR_TRACE_KM:
        return None
    ends_km = steps_km[distances_km.argmin()] + np.array([-_TREND_KM, _TREND_KM])
    (north_from, north_to), (east_from, east_to) = (np.interp(ends_km, along_km, axis) for axis in (north, east))
    strike = math.degrees(math.atan2(east_to - east_from, north_to - north_from))
    if fault.dips_to_the_right is False:
        strike += 180
    side_known = fault.dips_to_the_right is not None and (fault.dip is None or fault.dip <= STEEP_DEG)
    rake = fault.slip_type_rake if fault.rake is None else fault.rake
    return Trace(fault.name, float(distances_km.min()), strike % 360, side_known, rake)
