"""What is known of an earthquake before it is inverted."""

from dataclasses import dataclass
from datetime import datetime

from ...physics import Mechanism, Point


@dataclass(frozen=True)
class Earthquake:
    """`time` is UTC without a zone; `centroid_time_s` counts from it. What is unknown must come from the run file."""

    time: datetime | None = None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    mw: float | None = None
    mechanism: Mechanism | None = None
    centroid: Point | None = None
    centroid_time_s: float | None = None
    agency_mw: float | None = None  # `mw` may be of any scale, or our own; this is someone else's moment magnitude
    own_mechanism: bool = False  # it was fitted to the records that are to be inverted
    chosen_plane: tuple[float, float] | None = None  # strike and dip of the nodal plane that the user says slipped
