"""From one rupture of the posterior to the run-file keys of a finite fault that holds it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...physics.geodesy import to_geographic
from ...physics.mechanism import wrap_angle
from ..config.automatic import rounded
from ..config.settings import DELAY_KEY, Settings
from ..fault.finite import Fault
from ..fault.mesh import Extent
from ..fault.reshaping import coarser, tilted
from .prior import Prior, Samples

_MARGIN = 0.1  # of the extent, left on each side of it for slip to die out in
_FRONT_LEAD = 1.2  # the front that opens the time windows is this much faster than the rupture, whose speed is not even
_LATE = 0.1  # of the rupture's travel time: how long after it the windows stay open, besides the rise time


class Fineness(NamedTuple):
    cells: int  # inside the extent
    rows: int  # at least, so that a width can be measured
    windows: int  # at most


FINE, COARSE = Fineness(120, 6, 7), Fineness(60, 5, 4)


@dataclass(frozen=True, eq=False)
class Draw:
    """One sample, with what the data make of it."""

    prior: Prior
    sample: Samples  # of one rupture
    mean_slip_m: float
    duration_s: float

    def keys(self, fineness: Fineness, shortest_s: float = 0.0) -> dict[str, Any]:
        """Return those of its fault, prior and timing. `shortest_s` is the least half-width of a time window."""
        prior, start, rupture = self.prior, self.prior.start, self.sample.ruptures
        extent, peak_place = Extent(*rupture.extent_km[0].tolist()), float(rupture.peak_place[0])
        if rupture.dip[0] > 90:  # it becomes a plane of the opposite strike
            extent, peak_place = extent._replace(start_km=-extent.end_km, end_km=-extent.start_km), 1 - peak_place
        keys = self._plane(extent, fineness) if prior.is_plane else self._segments(extent, fineness)
        keys |= {
            "crust": start.crust,
            "water_depth_km": start.water_depth_km,
            "outline_km": tuple(round(edge, 3) for edge in extent),
            "smoothing": round(float(self.sample.smoothing[0]), 2),
            "prior_slip_m": float(f"{self.mean_slip_m:.3g}"),
            "prior_peak_place": round(peak_place, 3),
            "prior_peak_width": round(float(rupture.peak_width[0]), 3),
        }
        return keys | self._timing(fineness, shortest_s) if start.timed else keys

    def _plane(self, extent: Extent, fineness: Fineness) -> dict[str, Any]:
        """Return a plane whose cells' edges fall on those of the extent, as far as the user left that free."""
        start, rupture = self.prior.start, self.sample.ruptures
        strike, dip, rake = (float(angle[0]) for angle in (rupture.strike, rupture.dip, rupture.rake))
        if dip > 90:
            strike, dip, rake = strike + 180, 180 - dip, -rake
        north_km, east_km, depth_km = rupture.hypocentre_km[0].tolist()
        latitude, longitude = to_geographic(start.hypocentre, north_km, east_km)
        keys = {
            "latitude": round(float(latitude), 4),
            "longitude": round(float(longitude), 4),
            "depth_km": round(depth_km, 2),
            "strike": round(strike % 360, 1),
            "dip": round(dip, 1),
            "rake": round(wrap_angle(rake), 1),
        }
        keys = {key: getattr(start, key) if start.fixes(key) else value for key, value in keys.items()}
        room_km = (keys["depth_km"] - self.prior.fault.crust.water_depth_km) / max(
            math.sin(math.radians(keys["dip"])), 1e-9
        )
        rows = max(round(math.sqrt(fineness.cells * extent.width_km / extent.length_km)), fineness.rows)
        columns = max(round(fineness.cells / rows), fineness.rows)
        user = start if fineness is FINE else None
        keys |= _side(extent[:2], columns, math.inf, ("length_km", "hypocentre_along_strike_km", "n_strike"), user)
        keys |= _side(extent[2:], rows, max(room_km, 0), ("width_km", "hypocentre_down_dip_km", "n_dip"), user)
        return keys | {"catalog_depth_km": start.timed_hypocentre.depth_km}

    def _segments(self, extent: Extent, fineness: Fineness) -> dict[str, Any]:
        """Return the same segments, tilted and as wide as the extent needs if they hang from a trace."""
        start, rupture = self.prior.start, self.sample.ruptures
        keys = start.model_dump(include={"latitude", "longitude", "depth_km", "strike", "dip", "rake", "segments"})
        keys |= start.model_dump(include={"length_km", "width_km", "n_strike", "n_dip"})
        if start.traced:
            keys |= tilted(self.prior.fault, round(float(rupture.dip[0]), 1))
        if start.traced and not start.fixes("width_km"):
            width_km = keys["hypocentre_down_dip_km"] + extent.bottom_km + _MARGIN * extent.width_km
            keys |= tilted(self.prior.fault, round(float(rupture.dip[0]), 1), width_km)
        if fineness is COARSE:
            keys |= coarser(Fault(Settings(**start.model_dump() | keys)), 2 * fineness.cells)
        for k, arm in enumerate(self.prior.surface.arms):
            keys["segments"][arm[0] - 1]["delay_s"] = round(float(rupture.arm_delays_s[0, k]), 1)
            for number in arm:
                velocity_km_s = _FRONT_LEAD * float(rupture.arm_velocities_km_s[0, k])
                keys["segments"][number - 1]["rupture_velocity_km_s"] = round(velocity_km_s, 2)
        return keys

    def _timing(self, fineness: Fineness, shortest_s: float) -> dict[str, Any]:
        start, rupture = self.prior.start, self.sample.ruptures
        velocity_km_s, rise_time_s = float(rupture.velocity_km_s[0]), float(rupture.rise_time_s[0])
        front_km_s = (
            start.rupture_velocity_km_s if start.fixes("rupture_velocity_km_s") else _FRONT_LEAD * velocity_km_s
        )
        open_s = 1.1 * rise_time_s + (_LATE + 1 - velocity_km_s / front_km_s) * (self.duration_s - rise_time_s)
        half_width_s = rounded(max(shortest_s, open_s / fineness.windows, 0.05))
        if fineness is FINE and start.fixes("half_width_s"):
            half_width_s = start.half_width_s
        return {
            "rupture_velocity_km_s": round(front_km_s, 2),
            "half_width_s": half_width_s,
            "n_windows": int(np.clip(round(open_s / half_width_s), 3, fineness.windows)),
            "prior_velocity_km_s": round(velocity_km_s, 2),
            "prior_rise_time_s": float(f"{rise_time_s:.3g}"),
            DELAY_KEY: round(float(rupture.delay_s[0]), 2),
        }


def _side(
    edges_km: tuple[float, ...], cells: int, room_km: float, keys: tuple[str, str, str], user: Settings | None
) -> dict[str, Any]:
    """Return one side of a plane that holds these edges in so many cells: its size, how much of it comes before the
    hypocentre, for which there is only so much room, and its count of cells. The user may have fixed the first two."""
    first, last = edges_km
    cell_km = (last - first) / cells
    size_km, before_km = (getattr(user, key) if user and user.fixes(key) else None for key in keys[:2])
    spare_km = math.ceil(_MARGIN * cells) * cell_km
    if before_km is None:
        wanted_km = spare_km if size_km is None else (size_km - (last - first)) / 2
        cells_above = math.floor((min(wanted_km, room_km + first)) / cell_km + 0.01)
        before_km = math.floor(1e3 * max(0.0, min(cells_above * cell_km - first, room_km, size_km or math.inf))) / 1e3
    size_km = size_km or round(before_km + max(last + spare_km, cell_km), 3)
    return dict(zip(keys, (size_km, before_km, int(np.clip(round(size_km / cell_km), 1, 2 * cells))), strict=True))
