"""90 % intervals of a trial's source parameters, and whether the data bound its length and width."""

import math

import numpy as np

from ....physics import SlipModel, source_parameters
from ....physics.arrays import Floats
from ....physics.moment import circular_stress_drop_mpa
from ..trial import Interval
from .samples import PlaneSamples

_SIGMAS = 1.645  # that hold 90 %
# What no sample varies: attenuation, the crusts under the stations, their mean gain, and the rigidity at the source.
_MW_ERROR = 0.05
# For each size: the power that its samples' reach is raised to, so that it holds on benchmarks/recovery.py; and the
# least span of its interval. A trimmed size depends on weak slip that no record shows. Length's least span is what
# exact timing and speed still leave (benchmarks/limits.py); the others are judgements in proportion to it.
_CALIBRATION = {
    "length_km": (1.0, 2.25),
    "width_km": (1.25, 1.8),
    "area_km2": (1.2, 2.5),
    "stress_drop_mpa": (1.2, 4.0),
}
# Offsets see weak slip too. Where they bound a rupture, the least spans fall as far as this power of those above.
_SEEN_BY_OFFSETS = 0.6
# Smoothing spreads the slip of a compact rupture, by up to these factors in its sizes. Only a model that offsets fix
# shows that: otherwise the search's outline holds it in.
_SPREADING = {"length_km": 1.1, "width_km": 1.15, "area_km2": 1.3, "stress_drop_mpa": 1 / 1.5}
_LEAST_SHARE = 0.45  # of a blurred size; a rupture that is far smaller would not trim so large
_ONE_SUBFAULT = 1.1  # about the factor that it makes in a size
_WIDEST_BOUNDED = 4.0  # an interval wider than this factor is little more than the search's prior
_AT_LIMIT, _PRESSING = 0.9, 0.25  # a size is not bounded if such a share of the samples is this near its limit


def intervals(model: SlipModel, own: PlaneSamples, others: list[PlaneSamples]) -> dict[str, Interval]:
    """They span the samples on the model's plane and, by the root of its odds, on the other.

    The model and the samples are two estimates of a size, so its interval lies about their mean. It always holds the
    model's value.
    """
    found = source_parameters(model)
    planes = [own, *others]
    odds = np.exp([min(plane.log_odds - own.log_odds, 0.0) / 2 for plane in planes])
    weights = np.concatenate([np.full(len(p.guesses), o / len(p.guesses)) for p, o in zip(planes, odds, strict=True)])
    outlines = [guess.outline for plane in planes for guess in plane.guesses]
    lengths, widths = np.array([(outline.length_km, outline.width_km) for outline in outlines]).T
    mw = np.concatenate([plane.mw for plane in planes])

    result = {"mw": _mw_interval(found.mw, _quantiles(mw, weights))}
    moments = found.moment_nm * 10 ** (1.5 * (mw - _quantiles(mw, weights)[1]))
    sizes = {
        "length_km": lengths,
        "width_km": widths,
        "area_km2": lengths * widths,
        "stress_drop_mpa": np.array(list(map(circular_stress_drop_mpa, moments, lengths * widths))),
    }
    unseen = min(math.log(own.space.seen_span, _CALIBRATION["length_km"][1]), 1.0)
    for name, values in sizes.items():
        result[name] = _size_interval(name, getattr(found, name), _quantiles(values, weights), unseen)

    searched = {
        "depth_km": [guess.depth_km for guess in own.guesses],
        "dip": [min(guess.dip, 180 - guess.dip) for guess in own.guesses],
    }
    if own.space.start.timed:
        searched["rupture_speed_km_s"] = [guess.speed_km_s for guess in own.guesses]
    varied = {name: values for name, values in searched.items() if np.ptp(values)}
    return result | {name: Interval(*np.percentile(values, [5, 95]).tolist()) for name, values in varied.items()}


def intervals_of_models(model: SlipModel, others: list[SlipModel], blur_km: float) -> dict[str, Interval]:
    """From models that fit about as well on the same fault, where data near it see it and no sketch sized it. They
    all share the blur of those data, by which the rupture may be smaller than any."""
    found, drawn, weights = source_parameters(model), list(map(source_parameters, others)), np.ones(len(others))
    result = {"mw": _mw_interval(found.mw, _quantiles(np.array([other.mw for other in drawn]), weights))}
    for name in _CALIBRATION:
        quantiles = _quantiles(np.array([getattr(other, name) for other in drawn]), weights)
        result[name] = _size_interval(name, getattr(found, name), quantiles, unseen=0.0)
    length, width = (max(1 - blur_km / size, _LEAST_SHARE) for size in (found.length_km, found.width_km))
    shares = {"length_km": length, "width_km": width, "area_km2": length * width}
    for name, share in (shares | {"stress_drop_mpa": (length * width) ** -1.5}).items():
        sharper = share * getattr(found, name)
        result[name] = Interval(min(result[name].low, sharper), max(result[name].high, sharper))
    return result


def _mw_interval(mw: float, quantiles: list[float]) -> Interval:
    low, middle, high = quantiles
    below, above = (math.hypot(reach, _SIGMAS * _MW_ERROR) for reach in (middle - low, high - middle))
    return Interval(mw - below, mw + above)


def _size_interval(name: str, value: float, quantiles: list[float], unseen: float) -> Interval:
    """`unseen` runs from 0, where offsets fix the rupture, to 1. They see where slip dies out inside a sketch's
    rectangle, and the model is then the better estimate."""
    (low, middle, high), (power, least) = quantiles, _CALIBRATION[name]
    centre = value * (middle / value) ** (unseen**2 / 2)
    below, above = (middle / low) ** power, (high / middle) ** power
    more = math.sqrt(max(least ** max(unseen, _SEEN_BY_OFFSETS) / (below * above), 1.0))
    low, high = centre / (below * more), centre * above * more
    spread = _SPREADING[name] ** (1 - unseen**2)
    return Interval(min(low, low / spread, value / _ONE_SUBFAULT), max(high, high / spread, value * _ONE_SUBFAULT))


def too_wide(found: dict[str, Interval]) -> dict[str, str]:
    """Those of "length" and "width" whose intervals bound nothing, with that reason."""
    spans = {name: found[f"{name}_km"].high / found[f"{name}_km"].low for name in ("length", "width")}
    return {
        name: f"its interval spans a factor of {span:.1f}" for name, span in spans.items() if span > _WIDEST_BOUNDED
    }


def unbounded(samples: PlaneSamples, found: dict[str, Interval]) -> dict[str, str]:
    """Why the data do not bound the "length", the "width", or either."""
    space, reasons = samples.space, too_wide(found)
    sizes = np.array([(guess.outline.length_km, guess.outline.width_km) for guess in samples.guesses]).T
    for name, values, limit in zip(("length", "width"), sizes, (space.longest_km, space.widest_km), strict=True):
        if name not in reasons and np.mean(values > _AT_LIMIT * limit) > _PRESSING:
            reasons[name] = f"it presses on its limit of {limit:.0f} km"
    if space.seen_span > _WIDEST_BOUNDED and np.mean(samples.durations_s > samples.clear_s) > _PRESSING:
        clear = f"{samples.clear_s:.0f} s"
        reasons["length"] = f"the rupture may outlast the records, which end or meet PP or ScS after {clear}"
    return reasons


def _quantiles(values: Floats, weights: Floats) -> list[float]:
    """At 5, 50 and 95 %."""
    order = np.argsort(values)
    shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp([0.05, 0.5, 0.95], shares, values[order]).tolist()
