"""What a search finds on one nodal plane."""

import math
from dataclasses import dataclass, field

import numpy as np

from ....physics.arrays import Floats
from ...estimate.sketch import Guess
from .space import Space


@dataclass(frozen=True, eq=False)
class PlaneSamples:
    """Ruptures on one nodal plane, each as often as it is likely."""

    space: Space
    guesses: list[Guess]
    mw: Floats  # of each
    score: float  # their mean log likelihood, beyond that of the offsets which narrowed the space
    shifts_s: dict[str, float] = field(default_factory=dict)
    clear_s: float = math.inf  # for how long the records show the rupture
    records_misfit: float = math.nan  # of their mean prediction, in the search's band

    @property
    def log_odds(self) -> float:
        return self.score + self.space.log_odds

    @property
    def data_score(self) -> float:
        """The part of the odds that is not the slab's."""
        return self.log_odds - self.space.belief.log_odds

    @property
    def durations_s(self) -> Floats:
        return np.array([guess.duration_s for guess in self.guesses])
