"""Sampling the posterior on each nodal plane, for all the data at once.

The errors of the data, their time shifts and the windows that suit the rupture are not known at first. So there are
rounds: each samples with what is known, solves for slip on the likeliest rupture, and learns those anew from it. The
last round runs until it has converged.
"""

import math
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, softmax

from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.progress import Progress
from ..config import judgements as judged
from ..config.automatic import expected_duration_s
from ..config.request import Request
from ..config.settings import Settings
from ..data.base import Bounds, Covariance, DataSet, Prediction, Timing
from ..fault.finite import Fault
from ..solve.smoothing import CurvePoint, curve_about
from ..solve.solution import Solution, estimated_covariances, pilots, screened
from ..solve.system import System
from .agency import AgencySolution, nodal_plane
from .likelihood import Posterior
from .prior import Prior
from .sampler import Chains, Gaussian, NothingPossibleError
from .set_up import COARSE, Draw

EFFECTIVE_SAMPLES = 400  # of each of length, width, duration and depth, on a plane that is certain
_EARLY_SAMPLES = 100  # for each round so far
_CHAINS = (96, 96, 144)  # in each round
_ROUND_STEPS, _MOST_EARLY_STEPS, _MOST_STEPS = 6, 40, 400
_WIDER = 1.3  # than the last round's samples, is the Gaussian that the next starts from
_IN_QUESTION = 0.02  # a plane of less probability gets no member of the ensemble
_HOPELESS = 0.002  # and one of less is not sampled further
_FIRST_DURATIONS = 2.5  # the longest rupture that the first round looks for, over the usual one of its magnitude
_SAME_WAY = 0.25  # of the length: hypocentres this near each other belong to ruptures that ran the same way
_STEP = "Sampling the rupture"


@dataclass(frozen=True, eq=False)
class PlaneSamples:
    """The posterior on one nodal plane, and the `probability` that this plane is the fault."""

    posterior: Posterior
    chains: Chains
    log_evidence: float  # that the data give it, without the slab's odds
    probability: float = 1.0
    converged: bool = True

    @property
    def prior(self) -> Prior:
        return self.posterior.prior

    def measures(self, points: Floats) -> Floats:
        """Return the logarithms of each point's length, width and duration, and of the depth of its middle."""
        ruptures = self.prior.samples(points).ruptures
        duration_s = np.abs(ruptures.extent_km).max(axis=1) / ruptures.velocity_km_s + ruptures.rise_time_s
        depth_km = ruptures.hypocentre_km[:, 2] + ruptures.extent_km[:, 2:].mean(axis=1) * np.sin(
            np.radians(ruptures.dip)
        )
        return np.log([ruptures.length_km, ruptures.width_km, duration_s, depth_km]).T

    def converge(self, effective: float, most_steps: int) -> bool:
        return self.chains.converge(self.measures, effective, most_steps, judged.MODEL_ERROR)

    def draws(self, points: Floats) -> list[Draw]:
        samples = self.prior.samples(points)
        sources = self.prior.surface.grid(samples.ruptures)
        slip_m = sources.slip_m(self.posterior.fitted(samples, sources).amplitudes_m)
        means_m = np.average(np.maximum(slip_m, 0).mean(axis=1), axis=1, weights=sources.cell_km2) + 1e-6
        return [Draw(self.prior, samples[k : k + 1], means_m[k], sources.duration_s[k]) for k in range(len(points))]

    def central(self) -> Draw:
        """Return the mean rupture. Which way it ran may have two answers, so all but its size is that of the larger
        group. If that rupture is itself unlikely, return the nearest likely sample of about its size."""
        points, names = self.chains.samples, self.prior.names
        shares, grid = ndtr(judged.CENTRAL * points[:, names.index("along")]), np.linspace(0, 1, 41)
        nearness = np.exp(-0.5 * ((shares - grid[:, None]) / _SAME_WAY) ** 2)
        mean = np.average(points, axis=0, weights=nearness[nearness.sum(axis=1).argmax()])
        sizes = [names.index("length"), names.index("width")]
        mean[sizes] = np.median(points[:, sizes], axis=0)
        logs = self.chains.logs
        if self.posterior(mean[None])[0] < np.median(logs):  # the posterior is curved, and its mean lies off it
            likely = points[logs >= np.median(logs)]
            apart = (likely - mean) / points.std(axis=0)
            apart[:, sizes] *= len(names)
            mean = likely[np.linalg.norm(apart, axis=1).argmin()]
        return self.draws(mean[None])[0]

    def best(self) -> tuple[Draw, float]:
        """Return about the likeliest rupture, and its log density."""
        points = self.chains.samples[np.argsort(-self.chains.logs)]
        tried = np.array([points[:count].mean(axis=0) for count in (1, len(points) // 20, len(points) // 4)])
        logs = self.posterior(tried)
        return self.draws(tried[[logs.argmax()]])[0], float(logs.max())

    def some(self, count: int = 400) -> Floats:
        points = self.chains.samples
        return points[np.linspace(0, len(points) - 1, count).astype(int)]

    def timing(self) -> Timing:
        sources = self.prior.surface.grid(self.prior.samples(self.some()).ruptures)
        usual_s, longest_s = np.percentile(sources.duration_s, [50, 90]).tolist()
        return Timing(usual_s, longest_s, round(float(np.median(sources.delay_s)), 2))


@dataclass(frozen=True, eq=False)
class Search:
    """What the sampler found, with the likeliest plane first, and the data and errors that it found that from. `keys`
    are those that the data were cut by."""

    request: Request
    planes: list[PlaneSamples]
    data: list[DataSet]
    covariances: list[Covariance]
    keys: dict[str, object]

    @property
    def in_question(self) -> list[PlaneSamples]:
        return [plane for plane in self.planes if plane.probability >= _IN_QUESTION]

    @property
    def likeliest_fits_best(self) -> bool:
        """Tempering weakens the fit, but not the reward for a wide posterior. So a plane can be the likelier only
        because the data constrain it less, and that decides nothing."""
        scores = [float(plane.chains.logs.mean()) + plane.prior.nodal.log_odds for plane in self.planes]
        return scores[0] == max(scores)

    def smoothing_curve(self) -> list[CurvePoint]:
        """Return that of the likeliest plane's central rupture, on a coarse fault."""
        system = System(fault := self.fault(self.planes[0].central()), self.data, self.covariances, {})
        smoothing = float(fault.settings.smoothing)
        return curve_about(Solution(system, smoothing, system.solve(smoothing)))

    def fault(self, draw: Draw) -> Fault:
        """Return a coarse finite fault for one rupture. It is Bayesian, whatever the trial's own estimator."""
        keys = self.keys | draw.keys(COARSE)
        return Fault(self.request.without(*_GRID_KEYS).settings(keys, overrule=True).but(estimator="bayesian"))


_GRID_KEYS = ("points_along_strike", "points_down_dip", "spacing_s")


def search(request: Request, data: Sequence[DataSet], threads: Executor, progress: Progress) -> Search:
    """The same data and seed always give the same answer, on any number of threads."""
    starts, earthquake = request.starts(), request.earthquake
    random, agency = np.random.default_rng(starts[0].seed), AgencySolution(earthquake, starts[0])
    priors = [Prior(start, nodal_plane(earthquake, start), data) for start in starts]
    expected_s, found = expected_duration_s(earthquake, starts[0].mw), None
    guides, shares = zip(*(_first_guide(prior, random) for prior in priors), strict=True)
    for done, count in enumerate(_CHAINS):
        progress.update(_STEP, done, len(_CHAINS) + 1)
        timing = found.planes[0].timing() if found else Timing(expected_s, _FIRST_DURATIONS * expected_s, settled=False)
        sets, keys = _for_sampling(data, starts[0], timing)
        sets, covariances, predictions = _errors(sets, found and replace(found, keys=keys))
        bounds = _bounds(found.planes) if found else _first_bounds(priors[0])
        reduced = [each.reduced(c, p, bounds) for each, c, p in zip(sets, covariances, predictions, strict=True)]
        planes = []
        for prior, guide, share in zip(priors, guides, shares, strict=True):
            posterior = Posterior(prior, reduced, agency, bounds, threads)
            chains = _chains(posterior, guide, count, random)
            planes.append(PlaneSamples(posterior, chains, chains.log_evidence() - math.log(share)))
        found = Search(request, _ranked(planes), sets, covariances, keys)
        if done < len(_CHAINS) - 1:  # its likeliest rupture sets the errors of the next round
            found.planes[0].converge(_EARLY_SAMPLES * (done + 1), _MOST_EARLY_STEPS)
        guides = [Gaussian.of(plane.chains.samples, _WIDER) for plane in planes]
    assert found is not None
    progress.update(_STEP, len(_CHAINS), len(_CHAINS) + 1)
    share_of = dict(zip(priors, shares, strict=True))
    planes = _ranked([_converged(plane, share_of[plane.prior]) for plane in found.planes])
    progress.update(_STEP, len(_CHAINS) + 1, len(_CHAINS) + 1)
    return replace(found, planes=planes)


def _first_guide(prior: Prior, random: np.random.Generator) -> tuple[Gaussian, float]:
    """Return the Gaussian of the prior's possible ruptures, and their share of all."""
    points = prior.draw(4000, random)
    is_possible = np.isfinite(prior.samples(points).log_prior)
    if is_possible.sum() < 5 * len(prior.names):
        raise _no_room()
    return Gaussian.of(points[is_possible]), float(is_possible.mean())


def _chains(posterior: Posterior, guide: Gaussian, count: int, random: np.random.Generator) -> Chains:
    try:
        chains = Chains(posterior, guide, count, random)
    except NothingPossibleError:
        raise _no_room() from None
    chains.advance(_ROUND_STEPS)
    return chains


def _no_room() -> SlipbookError:
    return SlipbookError(
        "No rupture fits between the ground and the fault's edges as they are given. Check depth_km, "
        "water_depth_km and the fault's size, or --set search=false."
    )


def _converged(plane: PlaneSamples, share: float) -> PlaneSamples:
    """A plane needs effective samples in proportion to the root of its probability."""
    if plane.probability < _HOPELESS:
        return plane
    converged = plane.converge(EFFECTIVE_SAMPLES * math.sqrt(plane.probability), _MOST_STEPS)
    return replace(plane, converged=converged, log_evidence=plane.chains.log_evidence() - math.log(share))


def _ranked(planes: Sequence[PlaneSamples]) -> list[PlaneSamples]:
    probabilities = softmax([plane.log_evidence + plane.prior.nodal.log_odds for plane in planes]).tolist()
    weighed = [replace(plane, probability=p) for plane, p in zip(planes, probabilities, strict=True)]
    return sorted(weighed, key=lambda plane: -plane.probability)


def _for_sampling(data: Sequence[DataSet], start: Settings, timing: Timing) -> tuple[list[DataSet], dict[str, object]]:
    counts = Counter(map(type, data))
    sets, keys = zip(*(each.for_sampling(start, timing, 1 / counts[type(each)]) for each in data), strict=True)
    return list(sets), {key: value for own in keys for key, value in own.items()}


def _errors(
    data: list[DataSet], last: Search | None
) -> tuple[list[DataSet], list[Covariance], Sequence[Prediction | None]]:
    """Return the data aligned and screened, and their errors, by the likeliest ruptures of the last round. A worse
    rupture's misfit would be taken for noise, which would then make the next round's ruptures worse still."""
    if last is None:
        return data, [each.covariance(None) for each in data], [None] * len(data)
    draws, logs = zip(*(plane.best() for plane in last.planes), strict=True)
    odds = softmax(logs)
    if not any(each.locates for each in data):
        # Time shifts and errors that suit one plane would decide for it, so all that are still possible count alike.
        odds = np.array([float(plane.probability >= _HOPELESS) for plane in last.planes])
    faults = [last.fault(draw) for draw, share in zip(draws, odds, strict=True) if share >= _IN_QUESTION]
    solutions, predictions = screened(
        pilots(faults, data, [{} for _ in faults]), [], odds[odds >= _IN_QUESTION].tolist()
    )
    data = solutions[0].system.sets
    return data, estimated_covariances(data, predictions), predictions


def _first_bounds(prior: Prior) -> Bounds:
    depth_km, diameter_km = prior.start.depth_km, prior.diameter_km
    reach_km = (
        3 * judged.DEPTH_ERROR[0] + 3 * judged.DEPTH_ERROR[1] * depth_km + min(2 * diameter_km, judged.SHALLOW_KM)
    )
    if not prior.is_plane:
        return Bounds(0.0, 2 * prior.fault.deepest_km, max(map(abs, prior.fault.mesh.extent)))
    return Bounds(max(depth_km - reach_km, 0.0), depth_km + reach_km, min(5 * diameter_km, 400.0))


def _bounds(planes: Sequence[PlaneSamples]) -> Bounds:
    """Return those of the last round's samples, with half as much again to spare."""
    grids = [plane.prior.surface.grid(plane.prior.samples(plane.some()).ruptures) for plane in planes]
    centres_km = np.concatenate([grid.centres_km.reshape(-1, 3) for grid in grids])
    shallowest_km, deepest_km = np.percentile(centres_km[:, 2], [0.1, 99.9]).tolist()
    spare_km = (deepest_km - shallowest_km) / 2 + judged.DEPTH_ERROR[0] / 2
    reach_km = 1.3 * float(np.percentile(np.linalg.norm(centres_km[:, :2], axis=1), 99.9))
    return Bounds(max(shallowest_km - spare_km, 0.0), deepest_km + spare_km, min(reach_km, 450.0))
