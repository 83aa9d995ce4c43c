"""How probable all the data are if the rupture is a given parametric source.

Its slip is not solved for but integrated out. Slip is a Gaussian field about the source's mean, so the data are
Gaussian too, and their marginal likelihood has a closed form. Unlike a misfit it does not reward size: a rupture that
is too large predicts signals that the data lack.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Floats
from ..config import judgements as judged
from ..data.base import Bounds, ReducedData
from ..fault.parametric import PULSE_LENGTHS, SourceGrid, mode_spreads
from .agency import AgencySolution
from .prior import Prior, Samples

_LEVEL_SPREAD = 0.4  # of the mean slip, about the level that the data's amplitude gives
_LEAST_SIGNAL = 0.1  # of the energy is taken to be no noise
_AT_ONCE = 8  # sources, whose arrays then stay in the processor's cache


class Fitted(NamedTuple):
    """For each source: its log marginal likelihood, and the likeliest amplitude in m of each mode."""

    log_likelihood: Floats
    amplitudes_m: Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """Called with points of the prior, it returns their log posterior density, up to a constant."""

    prior: Prior
    data: Sequence[ReducedData]
    agency: AgencySolution
    bounds: Bounds
    threads: Executor

    def __call__(self, points: Floats) -> Floats:
        samples, logs = self.prior.samples(points), np.full(len(points), -np.inf)
        possible = np.flatnonzero(np.isfinite(samples.log_prior))
        sources = self.prior.surface.grid(samples.ruptures[possible])
        depths_km = sources.centres_km[..., 2]
        inside = (depths_km.min(axis=(1, 2), initial=np.inf) >= self.bounds.shallowest_km) & (
            depths_km.max(axis=(1, 2), initial=0) <= self.bounds.deepest_km
        )
        if inside.any():
            samples, sources = samples[possible[inside]], sources[inside]
            fitted = self.fitted(samples, sources)
            area_km2 = sources.cell_km2.sum(axis=1) * sources.times_s.shape[1]
            agreement = self.agency.log_probability(*self._moments(sources, fitted.amplitudes_m), area_km2)
            logs[possible[inside]] = samples.log_prior + judged.TEMPERING * fitted.log_likelihood + agreement
        return np.nan_to_num(logs, nan=-np.inf, neginf=-np.inf)

    def fitted(self, samples: Samples, sources: SourceGrid) -> Fitted:
        def some(first: int) -> Fitted:
            chosen = slice(first, first + _AT_ONCE)
            return marginal_likelihood(
                self.data, sources[chosen], samples.noise_scales[chosen], samples.smoothing[chosen]
            )

        return Fitted(*map(np.concatenate, zip(*self.threads.map(some, range(0, len(samples), _AT_ONCE)), strict=True)))

    def _moments(self, sources: SourceGrid, amplitudes_m: Floats) -> tuple[Floats, Floats]:
        """Return moments and centroids. Where the Gaussian field has backward slip, the centroid ignores it."""
        cells_nm = 1e6 * sources.cell_km2[:, None] * self.prior.fault.crust.rigidity_pa(sources.centres_km[..., 2])
        cells_nm *= sources.slip_m(amplitudes_m)
        forward = np.maximum(cells_nm, 1.0).reshape(len(sources), 1, -1)
        places = np.concatenate([sources.centres_km, sources.times_s[..., None]], axis=-1).reshape(len(sources), -1, 4)
        centroids = (forward @ places)[:, 0] / forward.sum(axis=2)
        centroids[:, 3] += 3 * sources.rise_time_s / PULSE_LENGTHS
        return np.maximum(cells_nm.sum(axis=(1, 2)), 1.0), centroids


_SPREADS = mode_spreads()


def marginal_likelihood(
    data: Sequence[ReducedData], sources: SourceGrid, noise_scales: Floats, smoothing: Floats
) -> Fitted:
    """Return it up to a constant. The normal equations of the data sets add, each over its noise scale squared."""
    from .gaussian import integrated  # loads Numba

    modes = max(each.modes for each in data)
    gram, target = np.zeros((len(sources), modes, modes)), np.zeros((len(sources), modes))
    for each, weights in zip(data, noise_scales.T**-2, strict=True):
        own_gram, own_target = each.normal_equations(sources)
        gram[:, : each.modes, : each.modes] += weights[:, None, None] * own_gram
        target[:, : each.modes] += weights[:, None] * own_target
    spreads = _SPREADS[:modes] / smoothing[:, None]
    spreads[:, 0] = _LEVEL_SPREAD
    energy = noise_scales**-2 @ [each.energy for each in data]
    signal = np.maximum(energy - sum(each.count for each in data), _LEAST_SIGNAL * energy)
    logs, amplitudes_m = integrated(gram, target, energy, signal, spreads)
    return Fitted(logs - np.log(noise_scales) @ [each.count for each in data], amplitudes_m)
