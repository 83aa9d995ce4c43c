"""The ensemble: slip models drawn from the posterior, and the intervals that they give."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ...physics import SlipModel, source_parameters
from ...physics.arrays import Floats
from ...physics.progress import Progress
from ..config import judgements as judged
from ..data.base import Covariance
from ..solve.system import System
from .search import PlaneSamples, Search
from .set_up import Draw

MEMBERS = 24
_GOLDEN = (math.sqrt(5) - 1) / 2

# How many model errors each quantity has, when length, width and moment each have one of their own.
_MODEL_ERRORS = {
    "mw": 1.0,
    "length_km": 1.0,
    "width_km": 1.0,
    "area_km2": math.sqrt(2),
    "stress_drop_mpa": math.sqrt(1 + 2 * 1.5**2),
    "mean_slip_m": math.sqrt(3),
    "peak_slip_m": math.sqrt(3),
}
_MW_PER_LOG_MOMENT = 1 / (1.5 * math.log(10))


class Interval(NamedTuple):
    """It holds the truth nine times in ten."""

    low: float
    high: float


class Member(NamedTuple):
    draw: Draw
    model: SlipModel


def draw_ensemble(search: Search, threads: Executor, progress: Progress) -> list[Member]:
    """Return members on each nodal plane as its probability says. Each is a sample of the rupture, with slip drawn
    from the posterior that the same data and errors give on it."""
    planes, seed = search.in_question, search.planes[0].prior.start.seed
    shares = np.cumsum([plane.probability for plane in planes])
    counts = np.diff(np.round(MEMBERS * shares / shares[-1]), prepend=0).astype(int)
    draws = [
        d for plane, count in zip(planes, counts, strict=True) if count for d in plane.draws(_spread(plane, count))
    ]

    def member(number: int) -> Member:
        draw, random = draws[number], np.random.default_rng([seed, number])
        scales = zip(search.covariances, draw.sample.noise_scales[0].tolist(), strict=True)
        system = System(search.fault(draw), search.data, [_Scaled(*pair) for pair in scales], {})
        slip = system.draw(float(system.fault.settings.smoothing), random)
        return Member(draw, _compact(system.fault.slip_model(slip)))

    members = progress.track(threads.map(member, range(len(draws))), "Drawing the ensemble", len(draws))
    return [member for member in members if member.model.moment_nm]


def intervals(members: Sequence[Member], plane: PlaneSamples) -> dict[str, Interval]:
    """Return the 5 and 95 % points of the members, each blurred by the model error. Depth, dip and rupture velocity
    have none, and are those of the members on this plane."""
    sizes, found = [source_parameters(member.model) for member in members], {}
    for name, errors in _MODEL_ERRORS.items() if members else ():
        values, error = np.array([getattr(size, name) for size in sizes]), errors * judged.MODEL_ERROR
        if name == "mw":
            found[name] = Interval(*_points(values, error * _MW_PER_LOG_MOMENT).tolist())
        else:
            found[name] = Interval(*np.exp(_points(np.log(values), error)).tolist())
    own = [member.draw.sample.ruptures for member in members if member.draw.prior is plane.prior]
    sampled = {
        "depth_km": [rupture.hypocentre_km[0, 2] for rupture in own],
        "dip": [min(rupture.dip[0], 180 - rupture.dip[0]) for rupture in own],
        "rupture_speed_km_s": [rupture.velocity_km_s[0] for rupture in own],
    }
    varied = {name: values for name, values in sampled.items() if len(values) >= MEMBERS / 4 and np.ptp(values) > 1e-6}
    return found | {
        name: Interval(*np.percentile(values, [5, 95], method="hazen").tolist()) for name, values in varied.items()
    }


def holding(found: dict[str, Interval], model: SlipModel) -> dict[str, Interval]:
    """Return the intervals, widened where a model that was set up by hand lies outside them."""
    size = source_parameters(model)
    values = {name: getattr(size, name) for name in found.keys() & _MODEL_ERRORS.keys()}
    return found | {name: Interval(min(found[name].low, v), max(found[name].high, v)) for name, v in values.items()}


def _points(values: Floats, error: float) -> Floats:
    grid = np.linspace(values.min() - 3 * error, values.max() + 3 * error, 400)
    return np.interp([0.05, 0.95], ndtr((grid[:, None] - values) / error).mean(axis=1), grid)


def _spread(plane: PlaneSamples, count: int) -> Floats:
    """Return so many samples, stratified by length and then by width, so that few stand well for all."""
    points = plane.chains.samples
    lengths, widths = plane.measures(points)[:, :2].T
    strata = [rows[np.argsort(widths[rows])] for rows in np.array_split(np.argsort(lengths), count)]
    return points[[rows[int((0.5 + (k - count // 2) * _GOLDEN) % 1 * len(rows))] for k, rows in enumerate(strata)]]


def _compact(model: SlipModel) -> SlipModel:
    """Return it with one triangle of slip rate on each subfault, in place of its time windows."""
    if model.windows is None:
        return model
    middle_s, half_width_s = model.pulse_centres()
    start_s = np.where(model.slip_m > 0, middle_s - half_width_s, 0.0)
    return replace(model, rupture_time_s=np.maximum(start_s, 0), rise_time_s=2 * half_width_s, windows=None)


@dataclass(frozen=True, eq=False)
class _Scaled:
    """A `Covariance` whose errors are `scale` times as large."""

    errors: Covariance
    scale: float

    def whiten(self, values: Sequence[Floats]) -> list[Floats]:
        return [block / self.scale for block in self.errors.whiten(values)]

    def colour(self, values: Sequence[Floats]) -> list[Floats]:
        return [block * self.scale for block in self.errors.colour(values)]

    def mean(self) -> list[Floats] | None:
        return self.errors.mean()

    def shared(self) -> list[Floats] | None:
        return (shared := self.errors.shared()) and [self.scale * block for block in shared]

    def keys(self) -> dict[str, Any]:
        return self.errors.keys()
