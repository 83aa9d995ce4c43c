"""The verdict on each set's unit, from the moment that it implies. Sizes are in log10, where 1 is 0.67 in Mw."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .....physics import SlipbookError, moment_from_mw, mw_from_moment
from .....physics.arrays import Floats
from ....config.earthquake import Earthquake
from ..reading import METRES, Reading
from .evidence import Evidence
from .signs import Finding

# How far a right unit may miss, and how far a stated one must miss to be refused. Rigidity, afterslip and uniform slip
# account for a factor of 2, and a magnitude of another scale may be half a unit off.
_MEASURED, _ROUGH = (0.35, 0.68), (0.72, 1.25)
_STANDARD_ERRORS = 1.5  # of the rectangle's moment, which widen both
_SUSPECT, _NO_RIVAL = 0.15, 0.6  # added to the first for a warning, and to the second where no other unit fits
_LOOSE = 0.3  # a miss at which phase is worth a thought
_QUIETEST_M = {"gnss": 0.0005, "insar": 0.002}  # no clear signal has a smaller rms
_LOUDEST_M = 10.0  # no ground has a larger one
_RADIAN_M = {"C": 0.0555 / (4 * math.pi), "L": 0.236 / (4 * math.pi), "X": 0.031 / (4 * math.pi)}  # by radar band


class _Yardstick(NamedTuple):
    log_moment: float
    errors: Floats | float
    limits: tuple[float, float]
    words: str
    is_catalog: bool = False

    def miss(self, evidence: Evidence, metres: float) -> float:
        return abs(evidence.log_moment + math.log10(metres) - self.log_moment)

    def widened(self, evidence: Evidence) -> tuple[float, float]:
        error = _STANDARD_ERRORS * float(np.linalg.norm(evidence.moment_errors - self.errors))
        return math.hypot(self.limits[0], error), math.hypot(self.limits[1], error)


def judge_units(
    readings: Sequence[Reading], evidence: Sequence[Evidence], earthquake: Earthquake, known: dict[str, Evidence]
) -> list[tuple[float, list[Finding]]]:
    """For each, the metres in one of its numbers. The first set that is settled becomes the measure of the rest, since
    two sets on one rectangle compare better than either does with a catalog."""
    catalog = _catalog(earthquake)
    data = next((_of_set(name, found, 1.0) for name, found in known.items() if found.clear), None)

    def surest_first(k: int) -> tuple[bool, bool, float]:
        units = [1.0] if readings[k].unit else METRES.values()
        miss = min(catalog.miss(evidence[k], metres) for metres in units) if catalog else 0.0
        is_good_gnss = readings[k].offsets.kind == "gnss" and miss < _MEASURED[0]
        return readings[k].unit is None, not is_good_gnss, miss

    verdicts = {}
    for k in sorted(range(len(readings)), key=surest_first):
        judge = _stated if readings[k].unit else _open
        verdicts[k] = judge(readings[k], evidence[k], data or catalog)
        if data is None and evidence[k].clear and not _is_quiet(readings[k], evidence[k], catalog):
            data = _of_set(readings[k].offsets.name, evidence[k], verdicts[k][0])
    return [verdicts[k] for k in range(len(readings))]


def _catalog(earthquake: Earthquake) -> _Yardstick | None:
    if earthquake.mw is None:
        return None
    if earthquake.agency_mw is None:
        return _Yardstick(
            math.log10(moment_from_mw(earthquake.mw)), 0.0, _ROUGH, f"the event's {earthquake.mw:.2f}", True
        )
    mw = earthquake.agency_mw
    return _Yardstick(math.log10(moment_from_mw(mw)), 0.0, _MEASURED, f"the catalog's {mw:.2f}", True)


def _of_set(name: str, evidence: Evidence, metres: float) -> _Yardstick:
    words = f"{_mw(evidence, metres):.1f} from {name}"
    return _Yardstick(evidence.log_moment + math.log10(metres), evidence.moment_errors, _MEASURED, words)


def _mw(evidence: Evidence, metres: float) -> float:
    return mw_from_moment(10**evidence.log_moment * metres)


def _is_quiet(reading: Reading, evidence: Evidence, yardstick: _Yardstick | None) -> bool:
    """Whether an earthquake of that size would be lost in any noise here, so that what was fitted is not it."""
    if yardstick is None:
        return False
    return evidence.rms * 10 ** (yardstick.log_moment - evidence.log_moment) < _QUIETEST_M[reading.offsets.kind]


def _option(reading: Reading) -> str:
    return f"--set {reading.offsets.kind}_unit.{reading.offsets.name}="


def _stated(reading: Reading, evidence: Evidence, yardstick: _Yardstick | None) -> tuple[float, list[Finding]]:
    assert reading.unit is not None
    name, unit = reading.offsets.name, reading.unit
    said = f"in {unit.value}, as {unit.source} says"
    if yardstick is None or not evidence.clear or _is_quiet(reading, evidence, yardstick):
        if evidence.rms > _LOUDEST_M:
            raise SlipbookError(
                f"{name} cannot be {said}: the ground would have moved by {evidence.rms:.0f} m. Give its unit with "
                f"{_option(reading)}mm or cm, and check it for a number that stands for no data."
            )
        return 1.0, [Finding(f"{said} (too little signal to test that)" if evidence.seen else said)]
    usual, most = yardstick.widened(evidence)
    miss, size = yardstick.miss(evidence, 1.0), f"Mw {_mw(evidence, 1.0):.1f}, against {yardstick.words}"
    # Where no other unit fits, a moderate miss more likely comes from a track that sees only an edge of the rupture.
    other_fits = (
        unit.value not in METRES or yardstick.miss(evidence, _best_unit(reading, evidence, yardstick)[1]) < usual
    )
    if miss > most + (0 if other_fits else _NO_RIVAL):
        escape = " If the event's magnitude is what is wrong, give --set mw=." if yardstick.is_catalog else ""
        raise SlipbookError(
            f"{name} is not {said}: it would be {size}. {_likely_unit(reading, evidence, yardstick)}{escape}"
        )
    if miss > usual + _SUSPECT:
        return 1.0, [Finding(f"{said}, but that makes it {size}: check the unit", logging.WARNING)]
    return 1.0, [Finding(f"{said} ({size})")]


def _likely_unit(reading: Reading, evidence: Evidence, yardstick: _Yardstick) -> str:
    assert reading.unit is not None
    if reading.unit.value not in METRES:
        return f"Check insar_wavelength_m, or if it is not phase give {_option(reading)}m, cm or mm."
    unit, factor = _best_unit(reading, evidence, yardstick)
    miss, most = yardstick.miss(evidence, factor), yardstick.widened(evidence)[1]
    if miss > most + _NO_RIVAL:
        return f"No unit that {_option(reading)} takes fits: check that the file is of this earthquake."
    if miss > most:
        return (
            f"No unit fits well, so check that the file is of this earthquake. The nearest is Mw "
            f"{_mw(evidence, factor):.1f}, with {_option(reading)}{unit}."
        )
    advice = f"In {unit} it is Mw {_mw(evidence, factor):.1f}: give {_option(reading)}{unit}"
    phase = _as_phase(reading, evidence, yardstick, 1 / METRES[reading.unit.value], factor)
    return f"{advice}; {phase}." if phase else f"{advice}."


def _best_unit(reading: Reading, evidence: Evidence, yardstick: _Yardstick) -> tuple[str, float]:
    """In place of a stated one, and the factor that it would bring."""
    assert reading.unit is not None
    factors = {unit: metres / METRES[reading.unit.value] for unit, metres in METRES.items()}
    return min(factors.items(), key=lambda pair: yardstick.miss(evidence, pair[1]))


def _as_phase(reading: Reading, evidence: Evidence, yardstick: _Yardstick, metre: float, rival: float) -> str:
    """A hint, where the rival unit fits only loosely and radians fit better."""
    band = min(_RADIAN_M, key=lambda band: yardstick.miss(evidence, metre * _RADIAN_M[band]))
    lead = yardstick.miss(evidence, rival) - yardstick.miss(evidence, metre * _RADIAN_M[band])
    if reading.offsets.kind == "gnss" or lead <= 0 or yardstick.miss(evidence, rival) < _LOOSE:
        return ""
    return f"if it is phase, which fits better for {band} band, give {_option(reading)}rad and insar_wavelength_m"


def _open(reading: Reading, evidence: Evidence, yardstick: _Yardstick | None) -> tuple[float, list[Finding]]:
    if yardstick is None:
        raise _undecided(reading, "there is no magnitude, and no other data, to test it against")
    if not evidence.clear or _is_quiet(reading, evidence, yardstick):
        raise _undecided(reading, "the earthquake does not stand out from its noise")
    unit, second, _ = sorted(METRES, key=lambda unit: yardstick.miss(evidence, METRES[unit]))
    first_mw, second_mw = _mw(evidence, METRES[unit]), _mw(evidence, METRES[second])
    sizes = f"Mw {first_mw:.1f}, against {yardstick.words}; in {second} it would be {second_mw:.1f}"
    usual = yardstick.widened(evidence)[0]
    if yardstick.miss(evidence, METRES[unit]) > usual:
        perhaps = ", so it may be phase in radians" if reading.offsets.kind == "insar" else ""
        raise _undecided(reading, f"none fits{perhaps}: in {unit} it is {sizes}")
    if yardstick.miss(evidence, METRES[second]) <= usual:
        raise _undecided(reading, f"two fit: in {unit} it is {sizes}")
    phase = _as_phase(reading, evidence, yardstick, 1.0, METRES[unit])
    findings = [Finding(f"in {unit} ({sizes})", logging.INFO)]
    return METRES[unit], findings + ([Finding(phase, logging.WARNING)] if phase else [])


def _undecided(reading: Reading, reason: str) -> SlipbookError:
    units = "m, cm or mm" if reading.offsets.kind == "gnss" else "m, cm, mm or rad"
    return SlipbookError(f"{reading.offsets.name} gives no unit, and {reason}. Give {_option(reading)}{units}.")
