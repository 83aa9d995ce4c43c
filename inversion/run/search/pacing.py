"""The search among near-field records: their common delay, the front's pace on each arm of the fault and, where nothing
else places it, the plane.

Sketches of one rectangle cannot fit such records, which see every patch of slip. So each try is a small inversion, on
large subfaults and with few time windows, and the set-up moves by steps for as long as that gains.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ....physics import Layer, Mechanism, SlipbookError, VelocityModel
from ....physics.arrays import Floats
from ....physics.geodesy import moved
from ....physics.record import Record, Rejection
from ...config.automatic import choose_settings
from ...config.earthquake import Earthquake
from ...config.settings import ExtraSegment, Settings
from ...data.near_field.screening import spread_out, worst_contradicted
from ...data.near_field.windows import StationWindow, cut_stations, highest_hz, rejection, weighted
from ...data.teleseismic.screening import nothing_usable
from ...fault.front import arms
from ...fault.mesh import Fault
from ...solve.system import System
from .placed import PLACING_KEYS

_SUBFAULTS, _WINDOWS, _SMOOTHING = 110, 3, 0.5
_LOG_ODDS_PER_MISFIT = 40.0  # for each factor of e: a move of one standard error must gain about 1 %
_MOST_DELAY_S = 5.0  # of an origin time, or a network's clock
_SPEEDS = (0.55, 0.7, 0.85, 1.0, 1.25, 1.5)  # of the shear speed; only strike-slip ruptures try the last two
_ARM_DELAYS = (0.0, 0.5, 1.0, 1.5, 2.25)  # of the time that a shear wave takes to cross the fault's width
_LEAST_ARM, _WORTH_A_CHANGE = 0.04, 0.01  # of the moment; of the misfit
_PLANE_ERRORS = {"north": 6.0, "east": 6.0, "depth_km": 5.0, "strike": 8.0, "dip": 8.0}  # in km and degrees
_PLANE_KEYS = {"latitude", "longitude", "depth_km", "strike", "dip"}
_PLANE_STEPS = (0.8, 0.4, 0.2)
_MOST_REJECTED = 0.2  # beyond this share of the stations, the model is the likelier culprit

_Scores = dict[str, float]  # how far each quantity has moved, in its standard errors


class Try(NamedTuple):
    """A small inversion. Its settings have the delay that suits it."""

    settings: Settings
    misfit: float
    system: System[StationWindow]
    x: Floats


@dataclass(frozen=True, eq=False)
class Pacer:
    """Tries changes of the run file's keys, on the plane of `start`."""

    earthquake: Earthquake
    start: Settings
    given: Mapping[str, Any]
    motions: Sequence[Record]

    def settings(self, keys: Mapping[str, Any]) -> Settings:
        """The plane is laid anew about a hypocentre that moves."""
        if not _PLANE_KEYS & keys.keys():
            return self.start.but(**keys)
        kept = self.start.model_dump(exclude={"hypocentre_along_strike_km", "hypocentre_down_dip_km"})
        values = {**kept, **self.given, **keys}
        return choose_settings(self.earthquake, values, Mechanism(values["strike"], values["dip"], values["rake"]))

    def tried(self, keys: Mapping[str, Any], *, scan: bool = False) -> Try:
        """With `scan` every delay is tried, and otherwise those near that of `keys`."""
        settings = self.settings(keys)
        coarse = _coarse(settings)
        windows, rejected = cut_stations(self.motions, coarse)
        if not windows:
            raise nothing_usable(rejected)
        system = System(Fault(coarse), weighted(windows, coarse))
        stations, step_s, x = system.observations, 0.12 / highest_hz(settings), None

        def misfit_at(steps: int) -> float:
            nonlocal x
            system.observations = [window.shifted(steps * step_s) for window in stations]
            x = system.solve(_SMOOTHING, x)
            return system.misfit(system.matrix @ x)

        reach = math.ceil(_MOST_DELAY_S / step_s) if scan else 2
        if "near_delay_s" in self.given:
            reach = 0
        allowed = [k for k in range(-reach, reach + 1) if abs(settings.near_delay_s + k * step_s) <= _MOST_DELAY_S]
        best = min(allowed or [0], key=misfit_at)
        misfit = misfit_at(best)
        assert x is not None
        return Try(settings.but(near_delay_s=round(settings.near_delay_s + best * step_s, 2)), misfit, system, x)


@dataclass(frozen=True, eq=False)
class Pace:
    """The keys that have been found so far, and their try. `cost` counts against a plane that has moved."""

    keys: dict[str, Any]
    best: Try
    cost: float = 0.0

    @property
    def log_odds(self) -> float:
        return -_LOG_ODDS_PER_MISFIT * math.log(self.best.misfit + 1e-9) - self.cost


def first_pace(pacer: Pacer, *, free_speed: bool) -> Pace:
    """The best delay and, if that is free, the best of a few speeds."""
    choices: list[dict[str, Any]] = [{}]
    if free_speed and "rupture_velocity_km_s" not in pacer.given:
        choices = [{"rupture_velocity_km_s": speed} for speed in _speeds_km_s(pacer.start)]
    return max((_pace(pacer, keys, scan=True) for keys in choices), key=lambda pace: pace.log_odds)


def placed(pacer: Pacer, pace: Pace) -> Pace:
    """With the hypocentre, the plane's angles and the speed moved in turn, by ever smaller steps."""
    start, given = pacer.start, pacer.given
    held = set(given) | ({"north", "east"} if (PLACING_KEYS - {"depth_km"}) & given.keys() else set())
    errors = {name: error for name, error in _PLANE_ERRORS.items() if name not in held}
    if "rupture_velocity_km_s" not in given:
        errors["speed"] = 0.25  # in its logarithm
    speed_km_s, (slowest, *_, fastest) = pace.best.settings.rupture_velocity_km_s, _speeds_km_s(start)

    def at(scores: _Scores, last: Pace) -> Pace:
        moves = dict.fromkeys([*_PLANE_ERRORS, "speed"], 0.0) | {name: scores[name] * errors[name] for name in scores}
        latitude, longitude = moved(start.latitude, start.longitude, moves["north"], moves["east"])
        strike, dip, rake = start.strike + moves["strike"], start.dip + moves["dip"], start.rake
        if dip > 90:
            strike, dip, rake = strike + 180, 180 - dip, -rake
        keys = {
            "latitude": round(float(latitude), 4),
            "longitude": round(float(longitude), 4),
            "depth_km": round(max(start.depth_km + moves["depth_km"], min(start.depth_km, 2.0)), 1),
            "strike": round(strike % 360, 1),
            "dip": round(max(dip, min(start.dip, 3.0)), 1),
            "rake": rake,
            "rupture_velocity_km_s": round(min(max(speed_km_s * math.exp(moves["speed"]), 0.7 * slowest), fastest), 2),
        }
        cost = sum(score**2 for score in scores.values()) / 2
        return _pace(pacer, last.keys | {key: keys[key] for key in keys.keys() - given.keys()}, cost)

    scores = dict.fromkeys(errors, 0.0)
    for size in _PLANE_STEPS:
        rounds = 2 if size == _PLANE_STEPS[0] else 1
        for name in list(errors) * rounds:
            pace, scores = _walked(at, pace, scores, name, size)
    return pace


def _walked(
    at: Callable[[_Scores, Pace], Pace], pace: Pace, scores: _Scores, name: str, size: float
) -> tuple[Pace, _Scores]:
    """Step one quantity up for as long as that gains or, if the first step does not, down."""
    start = pace
    for step in (size, -size):
        while True:
            further = scores | {name: scores[name] + step}
            try:
                tried = at(further, pace)
            except SlipbookError:  # there is no such plane
                break
            if tried.log_odds <= pace.log_odds:
                break
            pace, scores = tried, further
        if pace is not start:
            break
    return pace, scores


def along_arms(pacer: Pacer, pace: Pace) -> Pace:
    """With a speed and a delay for each arm of the fault that holds moment, outward from the hypocentre."""
    start = pacer.start
    if start.front != "along-fault" or not start.segments:
        return pace
    segments, crossing_s = list(start.segments), start.width_km / _shear_km_s(start)
    speeds = [] if "rupture_velocity_km_s" in pacer.given else _speeds_km_s(start)
    for arm in arms(Fault(start).tree):
        model = pace.best.system.fault.slip_model(pace.best.x)
        owners = model.per_subfault(np.arange(len(model.segments)))
        if model.subfault_moment_nm[np.isin(owners, arm)].sum() < _LEAST_ARM * model.moment_nm:
            continue
        own, delays, paces = [start.segments[number - 1] for number in arm], [], []
        if not own[0].delay_s:
            delays = [("delay_s", round(share * crossing_s, 1), arm[:1]) for share in _ARM_DELAYS]
        if not any(segment.rupture_velocity_km_s for segment in own):
            paces = [("rupture_velocity_km_s", speed, arm) for speed in speeds]
        for choices in (delays, paces, delays):
            tries = [_changed(segments, *choice) for choice in choices]
            tries = [_pace(pacer, pace.keys | {"segments": tried}) for tried in tries if tried != segments]
            better = min(tries, key=lambda each: each.best.misfit, default=pace)
            if better.best.misfit < (1 - _WORTH_A_CHANGE) * pace.best.misfit:
                pace, segments = better, better.keys["segments"]
    return pace


def screened(pacer: Pacer, pace: Pace) -> tuple[list[Record], list[Rejection]]:
    """The records of the stations that the others do not contradict, and the reasons for the rest."""
    found: list[Rejection] = []
    attempt = pace.best
    for _ in range(int(_MOST_REJECTED * len(attempt.system.observations)) if pacer.start.screen else 0):
        system = attempt.system
        predicted = system.traces(system.left_out(_SMOOTHING, attempt.x, system.groups()))
        worst = worst_contradicted(system.observations, predicted)
        if worst is None:
            break
        found.append(rejection(worst[0].records, worst[1]))
        pacer = replace(pacer, motions=[record for record in pacer.motions if record not in worst[0].records])
        attempt = pacer.tried(pace.keys)
    return list(pacer.motions), found


def usable(motions: Sequence[Record], settings: Settings) -> tuple[list[Record], list[Rejection]]:
    """Those that give a window, and are not too many."""
    windows, rejected = cut_stations(motions, settings)
    if not windows:
        return [], rejected
    windows, spare = spread_out(windows)
    return [record for window in windows for record in window.records], rejected + spare


def _pace(pacer: Pacer, keys: dict[str, Any], cost: float = 0.0, *, scan: bool = False) -> Pace:
    found = pacer.tried(keys, scan=scan)
    return Pace(keys | {"near_delay_s": found.settings.near_delay_s}, found, cost)


def _changed(segments: list[ExtraSegment], key: str, value: float, numbers: list[int]) -> list[ExtraSegment]:
    return [s.model_copy(update={key: value}) if k in numbers else s for k, s in enumerate(segments, start=1)]


def _shear_km_s(settings: Settings) -> float:
    """A rupture that starts in sediment mostly runs in the rock beneath."""
    return VelocityModel(tuple(Layer(*row) for row in settings.crust)).layer_at(max(settings.depth_km, 10.0)).vs_km_s


def _speeds_km_s(settings: Settings) -> list[float]:
    shares = _SPEEDS if Fault(settings).longest_faulting == "strike-slip" else _SPEEDS[:-2]
    return [round(share * _shear_km_s(settings), 2) for share in shares]


def _coarse(settings: Settings) -> Settings:
    """On fewer, larger subfaults of two by two points, with few windows and no bounds on the rupture."""
    segments = Fault(settings).segments
    share = min(1.0, math.sqrt(_SUBFAULTS / sum(segment.n_subfaults for segment in segments)))
    grids = [{"n_strike": max(1, round(share * s.n_strike)), "n_dip": max(1, round(share * s.n_dip))} for s in segments]
    return settings.but(
        **grids[0],
        segments=[extra.model_copy(update=grid) for extra, grid in zip(settings.segments, grids[1:], strict=True)],
        points_along_strike=3,
        points_down_dip=3,
        n_windows=min(_WINDOWS, settings.n_windows),
        duration_s=None,
        near_max_distance_km=None,
        data=["near-field"],
    )
