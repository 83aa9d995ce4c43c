"""The level of the ground at rest, and what an agency's filter has left before the first motion."""

import logging
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ....physics.arrays import Floats
from ....physics.filters import PolesZeros, filter_from_rest, high_pass
from .sensors import Sensor
from .series import DISPLACEMENT, Series, StatedFilter
from .shaking import Shaking

_REST_S, _GNSS_REST_S = 60.0, 20.0  # the most that is kept before the event. GNSS wanders
_LEAST_REST_S, _QUIET = 1.0, 0.01  # a short lead gives the level only if it is this far below the peak
_LEAST_FITTED_S = 8.0  # before the first motion, to tell a trend from a filter's ringing
# Of the precursor that one more backward pass leaves. A record that has had such a pass has nearly half of it already,
# so between the two shares only the shape tells a precursor from noise.
_NO_PRECURSOR, _NOISY_PRECURSOR, _UNLIKE = 0.2, 0.5, 0.05

log = logging.getLogger(__name__)


def levelled(series: Series, shaking: Shaking) -> Series:
    """Less its mean before the event. An accelerogram that was triggered late loses its whole mean instead, since the
    ground ends as still as it began."""
    is_gnss = series.quantity == DISPLACEMENT
    series = series.part(series.index(shaking.rest_end_s - (_GNSS_REST_S if is_gnss else _REST_S)))
    at_rest = series.samples[: max(series.index(shaking.rest_end_s), 1)]
    lead_s = len(at_rest) * series.interval_s
    is_before_p = min(shaking.expected.p_s - series.start_s, lead_s) > 3 * _LEAST_REST_S
    is_quiet = lead_s >= _LEAST_REST_S and shaking.noise < _QUIET * shaking.peak
    level = at_rest.mean() if is_gnss or is_before_p or is_quiet else series.samples.mean()
    return replace(series, samples=series.samples - level)


def causal_processings(sensors: list[Sensor]) -> set[str]:
    """Those whose high-pass ran forward only, which headers do not say.

    A filter that also ran backward moves the record before the waves arrive. So each record is filtered backward once
    more: if that makes the first such precursor, there was none. The records of one processing vote. In doubt,
    the filter is taken to have run both ways, as most agencies' do.
    """
    precursors = defaultdict(list)
    for sensor in sensors:
        for series in sensor.series:
            agency = _agency_filter(series.stated)
            count = series.index(sensor.shaking.rest_end_s)
            if agency is None or count * series.interval_s < _LEAST_FITTED_S:
                continue
            precursors[series.stated.processing].append(_precursor(series, count, agency))
    causal = set()
    for processing, values in precursors.items():
        share, likeness = np.median(values, axis=0)
        if share < _NO_PRECURSOR or (share < _NOISY_PRECURSOR and abs(likeness) < _UNLIKE):
            causal.add(processing)
    if causal:
        log.info("The agency's high-pass left no precursor, so it is causal, and the synthetics go through it too.")
    return causal


def with_causal_filter(series: Series, shaking: Shaking) -> Series:
    """With the agency's high-pass as its instrument, and less what that and the agency's baseline add to it."""
    agency, count = _agency_filter(series.stated), series.index(shaking.rest_end_s)
    if agency is None:
        return series
    samples = series.samples
    if count * series.interval_s >= _LEAST_FITTED_S:
        samples = samples - _start_up(samples, series.interval_s, count, agency)
    stated = replace(series.stated, in_response=True)
    return replace(series, samples=samples, instrument=series.instrument * agency, stated=stated)


def _precursor(series: Series, count: int, agency: PolesZeros) -> tuple[float, float]:
    """Of the first `count` samples: their size as a share of that after a backward pass, and how many times they hold
    what the pass adds."""
    backward = filter_from_rest(series.samples[::-1], series.interval_s, agency)[::-1]
    own, made = (
        (samples - _start_up(samples, series.interval_s, count, agency))[:count]
        for samples in (series.samples, backward)
    )
    added = made - own
    return float(own.std() / max(made.std(), 1e-300)), float(own @ added / max(added @ added, 1e-300))


def _agency_filter(stated: StatedFilter) -> PolesZeros | None:
    return high_pass(stated.low_hz, stated.order) if stated.low_hz and stated.order else None


def _start_up(samples: Floats, interval_s: float, count: int, agency: PolesZeros) -> Floats:
    """A straight baseline and the filter's ringing from the first sample, fitted to the first `count` samples."""
    times = interval_s * np.arange(len(samples))
    ringing = [np.exp(pole * times) for pole in agency.poles]
    shapes = np.column_stack([np.ones(len(times)), times / times[count - 1], *np.real(ringing), *np.imag(ringing)])
    return shapes @ np.linalg.lstsq(shapes[:count], samples[:count], rcond=1e-8)[0]
