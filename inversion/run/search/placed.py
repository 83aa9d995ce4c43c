"""The ruptures of a search in which offsets place the plane, so that the hypocentre has to move onto it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....physics import VelocityModel
from ....physics.arrays import Floats
from ....physics.sizes import rupture_size_km
from ...config.settings import Settings
from ...estimate.sketch import Guess
from ...fault.sheet import Outline
from .beliefs import PlaneBelief, long_tailed
from .space import DIMENSIONS, Scores, Space

PLACING_KEYS = {"latitude", "longitude", "depth_km", "hypocentre_along_strike_km", "hypocentre_down_dip_km", "segments"}

_EPICENTRE_ERROR_KM = 8.0  # of a global catalog
_REACH = 0.35  # of the usual size: how far from the hypocentre a rupture's middle or top may lie, as one deviation
_SURFACE_SCORES = 0.7  # so many deviations of the top's depth stand for a rupture that reaches the ground


class PlacedSpace(Space):
    """Offsets fix where the rectangle is, and say nothing of where in it the rupture began. So the coordinates place
    the rectangle: `depth` is that of its top, and two more are the north and east of its middle."""

    dimensions = DIMENSIONS + 2
    placed = True

    def __init__(self, start: Settings, given: Mapping[str, Any], belief: PlaneBelief, crust: VelocityModel) -> None:
        super().__init__(start, given, belief, crust)
        length_km, width_km = rupture_size_km(start.mw, belief.plane.faulting)
        height_km = width_km * math.sin(math.radians(belief.plane.dip))
        self._usual_top_km = max(start.depth_km - height_km / 2, crust.water_depth_km)
        self._top_error_km = self.errors["depth_km"] + _REACH * height_km
        self._place_error_km = 1.5 * _EPICENTRE_ERROR_KM + _REACH * length_km

    def log_prior(self, guess: Guess) -> float:
        """The catalog's hypocentre must lie near the rupture's."""
        aside = math.hypot(guess.north_km, guess.east_km) / _EPICENTRE_ERROR_KM
        return long_tailed(aside, dimensions=2) + long_tailed(
            (guess.depth_km - self.start.depth_km) / self.errors["depth_km"]
        )

    def _guess(self, point: Floats) -> Guess | None:
        scores = Scores(*point[:DIMENSIONS].tolist())
        dip = self._dip(scores)
        top_km, ground_km = self._usual_top_km + self._top_error_km * scores.depth, self.crust.water_depth_km
        if dip is None or top_km < ground_km - _SURFACE_SCORES * self._top_error_km:
            return None
        top_km, sin_dip, length = max(top_km, ground_km), math.sin(math.radians(dip)), self._length_km(scores)
        width = self._width_km(length, sin_dip, scores.width)[0]
        shallowest, deepest = self.depths_km
        if width > self.widest_km or top_km < shallowest or top_km + width * sin_dip > deepest:
            return None
        along, down = self._hypocentre_shares(scores)
        outline = Outline(-along * length, (1 - along) * length, -down * width, (1 - down) * width)
        north_km, east_km = np.multiply(self._place_error_km, point[DIMENSIONS:]).tolist()
        guess = self._rupture(scores, dip, outline)
        return guess.centred_at((north_km, east_km, top_km + width * sin_dip / 2))
