"""How well one rupture agrees with the records, and with the catalog's long-period solution."""

import math
from dataclasses import dataclass

import numpy as np

from ....physics import mw_from_moment
from ....physics.arrays import Complexes, Floats
from ...data.teleseismic.noise import WhitenedRecords
from ...data.teleseismic.sketching import SketchedRecords
from ...estimate.evidence import Evidence, evidence
from ...estimate.sketch import Guess, Sketch, sketch_of
from .beliefs import CatalogBelief
from .space import Space

# The evidence is raised to this power. Real slip is no Gaussian field and real errors are not independent, so at full
# power its verdicts are far too sure. The value makes the intervals hold on benchmarks/recovery.py.
POWER = 0.32


@dataclass(frozen=True, eq=False)
class Scorer:
    """Called with a point of the space, it gives the log likelihood."""

    space: Space
    data: WhitenedRecords
    catalog: CatalogBelief

    def __call__(self, point: Floats) -> float:
        guess = self.space.guess(point)
        if guess is None:
            return -math.inf
        sketch, found = self._fitted(guess)
        moments = sketch.moments(found.amounts, self.space.crust)
        return POWER * found.log_probability + self.catalog.log_probability(moments, guess.outline.area_km2)

    def mw(self, guess: Guess) -> float:
        sketch, found = self._fitted(guess)
        return mw_from_moment(sketch.moments(found.amounts, self.space.crust).moment_nm)

    def prediction(self, points: Floats, records: SketchedRecords | None = None) -> Complexes:
        """The mean spectrum of these ruptures, at the records in each of their crusts."""
        records, spectra = records or self.data.records, []
        for sketch, found in map(self._fitted, self.space.guesses(points)):
            amounts = found.amounts.astype(np.float32)
            spectra.append([np.tensordot(amounts, records.spectra(sketch, k), 1) for k in range(len(records.crusts))])
        return np.mean(spectra, axis=0)

    def _fitted(self, guess: Guess) -> tuple[Sketch, Evidence]:
        sketch = sketch_of(guess, self.space.fault)
        return sketch, evidence(*self.data.normal_equations(sketch), self.data.energy)
