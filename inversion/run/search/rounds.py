"""The search among records: rounds of sampling on each nodal plane. Between them the windows, band, time shifts and
errors of the records are fitted anew to the ruptures found so far, so the records set their own duration."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....physics.progress import Progress
from ....physics.record import Record
from ...config.automatic import expected_duration_s, low_corner_hz, window_lengths_s
from ...config.crusts import alternative_crusts, is_ak135
from ...config.earthquake import Earthquake
from ...config.settings import LENGTH_KEYS, Settings
from ...data.teleseismic.noise import first_whitening, misfit, whitening
from ...data.teleseismic.screening import one_for_each_station, usable_windows, well_spread
from ...data.teleseismic.sketching import SketchedRecords
from ...data.teleseismic.windows import Window, recorded_lengths_s, station_name, weighted
from .beliefs import CatalogBelief
from .sampler import SEED, Population, anneal, first_draws, sample
from .samples import PlaneSamples
from .scoring import Scorer
from .space import Space

_MEMBERS, _FIRST_DRAWS = 48, 200
_FIRST_STEPS, _LATER_STEPS, _LAST_STEPS, _FEW_STEPS = 6, (5, 5), 21, 4
_HOPELESS = 6.0  # log odds against a plane, beyond which a few steps do
_STEP = "Searching for the rupture"

_CYCLES = 4.0  # of the highest frequency in a rupture's duration: above that, real records are hardly predicted
_HIGHEST_HZ, _FIRST_HIGHEST_HZ = 0.6, 0.2  # the first round has no time shifts yet
_MOST_RECORDS, _MOST_COEFFICIENTS = 28, 52  # more add cost, and little that the shared errors do not hide
_WINDOW_DURATIONS, _FIRST_DURATIONS = 1.7, 2.5
_AK135_DOUBT = 2.5  # it is so much farther from any real crust than a local model is
_EVEN_WEIGHTS = {"weighting": "energy", "weights": {}, "sh_weight": 1.0}  # the user's enter with the errors


def search_records(
    earthquake: Earthquake,
    spaces: Sequence[Space],
    given: Mapping[str, Any],
    records: list[Record],
    progress: Progress,
) -> list[PlaneSamples]:
    """The ruptures that fit about equally well in each space, the likeliest plane first. The same records
    always give the same answer."""
    random, start, total = np.random.default_rng(SEED), spaces[0].start, len(_LATER_STEPS) + 2
    crust = spaces[0].crust
    crusts = [crust, *alternative_crusts(crust)]
    doubt = _AK135_DOUBT if is_ak135(crust) else 1.0
    catalog = CatalogBelief.of(earthquake, start)

    progress.update(_STEP, 0, total)
    expected_s = expected_duration_s(earthquake, start.mw)
    windows = _windows(records, start, given, (expected_s, _FIRST_DURATIONS * expected_s), _FIRST_HIGHEST_HZ)
    data = first_whitening(SketchedRecords(well_spread(windows, _MOST_RECORDS), crusts[:1], spaces[0].depths_km))
    scorers = [Scorer(space, data, catalog) for space in spaces]
    populations = [
        anneal(first_draws(s.space, s, _FIRST_DRAWS, random), s, _MEMBERS, _FIRST_STEPS, random) for s in scorers
    ]

    for done, steps in enumerate(_LATER_STEPS, start=1):
        progress.update(_STEP, done, total)
        best = int(np.argmax(_log_odds(scorers, populations)))
        durations = [guess.duration_s for guess in spaces[best].guesses(populations[best].points)]
        windows = _windows(records, start, given, np.percentile(durations, [50, 90]).tolist(), _HIGHEST_HZ)
        sketched = SketchedRecords(well_spread(windows, _MOST_RECORDS), crusts, spaces[0].depths_km)
        scorers = _refitted(sketched, scorers, populations, doubt)
        populations = [_carried_over(*pair, steps, random) for pair in zip(scorers, populations, strict=True)]

    progress.update(_STEP, total - 1, total)
    odds, found = _log_odds(scorers, populations), []
    every_record = SketchedRecords(windows, crusts[:1], spaces[0].depths_km)
    for scorer, population, own in zip(scorers, populations, odds, strict=True):
        history = sample(population, scorer, _LAST_STEPS if own > max(odds) - _HOPELESS else _FEW_STEPS, random)
        found.append(_samples(scorer, history[len(history) // 4 :], every_record))
    progress.update(_STEP, total, total)
    return sorted(found, key=lambda samples: -samples.log_odds)


def _log_odds(scorers: list[Scorer], populations: list[Population]) -> list[float]:
    return [float(p.scores.mean()) + s.space.log_odds for s, p in zip(scorers, populations, strict=True)]


def _refitted(
    records: SketchedRecords, scorers: list[Scorer], populations: list[Population], doubt: float
) -> list[Scorer]:
    """With errors about the mean of the planes' predictions, so that the time shifts favour neither."""
    scorers = [replace(scorer, data=first_whitening(records)) for scorer in scorers]
    for _ in range(2):
        predictions = [s.prediction(p.points[::8]) for s, p in zip(scorers, populations, strict=True)]
        data = whitening(records, np.mean(predictions, axis=0), doubt)
        scorers = [replace(scorer, data=data) for scorer in scorers]
    return scorers


def _carried_over(scorer: Scorer, earlier: Population, steps: int, random: np.random.Generator) -> Population:
    """The population of a new round. Half as many again are scattered, in case the last round settled too soon."""
    some = earlier.points[::2]
    points = np.vstack([earlier.points, some + random.normal(size=some.shape) * earlier.points.std(axis=0)])
    return anneal(Population.at(points, scorer), scorer, _MEMBERS, steps, random, power=0.15)


def _samples(scorer: Scorer, history: list[Population], every_record: SketchedRecords) -> PlaneSamples:
    guesses = scorer.space.guesses(Population.joined(history[::2]).points)
    magnitudes = {guess: scorer.mw(guess) for guess in set(guesses)}
    prediction = scorer.prediction(history[-1].points[::6], every_record)
    aligned = whitening(every_record, prediction)
    windows = every_record.windows
    return PlaneSamples(
        scorer.space,
        guesses,
        mw=np.array([magnitudes[guess] for guess in guesses]),
        score=float(Population.joined(history).scores.mean()),
        shifts_s={station_name(w.record): round(s, 2) for w, s in zip(windows, aligned.shifts_s.tolist(), strict=True)},
        clear_s=_clear_s(windows),
        records_misfit=misfit(every_record, prediction[0], aligned.shifts_s),
    )


def _clear_s(windows: list[Window]) -> float:
    """Until the usual window of the better phase ends, or meets the later wave that our synthetics lack."""
    lengths: dict[str, list[float]] = {}
    for window in windows:
        lengths.setdefault(window.phase, []).append(min(window.times_s[-1], window.ray.spoiler_s))
    return max(float(np.median(values)) for values in lengths.values())


def _windows(
    records: list[Record], start: Settings, given: Mapping[str, Any], durations_s: Sequence[float], top_hz: float
) -> list[Window]:
    """In a band that suits the usual rupture, and long enough to see the longest one still in question come to an end.
    `durations_s` are those of the two."""
    usual_s, longest_s = durations_s
    lengths = window_lengths_s(_WINDOW_DURATIONS * longest_s + 10, start.depth_km, recorded_lengths_s(records, start))
    lengths |= {key: given[key] for key in lengths.keys() & given.keys()}
    longest_window_s = max(lengths[LENGTH_KEYS[record.phase]] for record in records)
    high_hz = max(min(_CYCLES / usual_s, top_hz), 12 / longest_window_s)
    high_hz = min(high_hz, _MOST_COEFFICIENTS / (2 * longest_window_s), given.get("high_hz", math.inf))
    low_hz = min(given.get("low_hz", low_corner_hz(usual_s)), high_hz / 3)
    settings = start.but(low_hz=low_hz, high_hz=high_hz, interval_s=0.2 / high_hz, shifts_s={}, **lengths)
    return weighted(one_for_each_station(usable_windows(records, settings, []))[0], settings.but(**_EVEN_WEIGHTS))
