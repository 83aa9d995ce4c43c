"""Units of ground motion as files spell them, and the unit of files that give none."""

import logging
import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....physics import SlipbookError
from .expected import Expected
from .series import ACCELERATION, DISPLACEMENT, QUANTITIES, VELOCITY, MotionOptions, Series, channel_name

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
_GRAVITY = 9.80665
_PER_SECOND = r"(?:\s*/\s*|_per_|[_ p])s(?:ec)?"
_UNIT = re.compile(
    rf"(?<![a-z0-9])(?:(gal|g)|([cmun]?m)(?:({_PER_SECOND})(\^?2|\*\*2|²|{_PER_SECOND})?)?)(?![a-z0-9/^*²]|[-⁻][12¹²])"
)
_QUANTITY_WORDS = {
    DISPLACEMENT: r"dis|disp|displ|displacements?|gps|gnss",
    VELOCITY: r"vel|veloc|velocity|velocities",
    ACCELERATION: r"acc|accel|accelerations?|ivme",
}
_CANDIDATES = (("m", "cm", "mm", "nm"), ("m/s", "cm/s", "mm/s", "nm/s"), ("m/s2", "g", "cm/s2", "mm/s2", "nm/s2"))
# Just under the factor of 10 between neighbouring units, so that motion of the usual size fits only one.
_PLAUSIBLE_FACTOR = 8.0

log = logging.getLogger(__name__)


class Unit(NamedTuple):
    quantity: int
    to_si: float


def split_unit(text: str) -> tuple[str, Unit | None]:
    """A text in lower case without the last unit in it, and that unit."""
    text = text.lower()
    matches = list(_UNIT.finditer(text))
    if not matches:
        return text, None
    match = matches[-1]
    named, length, once, twice = match.groups()
    if named:
        unit = Unit(ACCELERATION, _GRAVITY if named == "g" else 0.01)
    else:
        unit = Unit(bool(once) + bool(twice), _METRES[length])
    return text[: match.start()] + text[match.end() :], unit


def parse_unit(text: str) -> Unit:
    rest, unit = split_unit(re.sub(r"(?i)met(er|re)s?", "m", text))
    if unit is None or rest.strip(" ()[]."):
        raise SlipbookError(f"'{text}' is not a unit of ground motion, such as m, cm/s, m/s2 or g")
    return unit


def named_quantity(text: str) -> int | None:
    """The one that a title or a file's name mentions, if there is only one."""
    words = re.findall(r"[a-z]+", text.lower())
    named = [kind for kind, pattern in _QUANTITY_WORDS.items() if any(re.fullmatch(pattern, word) for word in words)]
    return named[0] if len(named) == 1 else None


def with_units(series: list[Series], options: MotionOptions) -> list[Series]:
    """All in SI. The files of one folder and quantity that give no unit are taken to share one."""
    settled = [item for item in series if item.has_unit]
    groups: dict[tuple[str, int | None], list[Series]] = defaultdict(list)
    for item in series:
        if not item.has_unit:
            groups[item.folder, item.quantity].append(item)
    for group in groups.values():
        unit = _given_unit(group, options.unit, options) if options.unit else _unit_by_size(group, options)
        for item in group:
            is_unnamed = item.channel == channel_name(item.station, None, item.component)
            channel = channel_name(item.station, unit.quantity, item.component) if is_unnamed else item.channel
            samples = item.samples * unit.to_si
            settled.append(replace(item, channel=channel, samples=samples, quantity=unit.quantity, has_unit=True))
    return settled


def _files(group: list[Series]) -> str:
    others = len({item.file_name for item in group}) - 1
    return group[0].file_name + (f" and {others} more" if others else "")


def _times_expected(group: list[Series], unit: Unit, options: MotionOptions) -> float:
    """The stations' median, each by its largest component."""
    ratios: dict[str, float] = defaultdict(float)
    for item in group:
        ratio = item.peak * unit.to_si / Expected.at(item.station, options).peak(unit.quantity)
        ratios[item.station.code] = max(ratios[item.station.code], ratio)
    return float(np.median(list(ratios.values())))


def _given_unit(group: list[Series], name: str, options: MotionOptions) -> Unit:
    unit = parse_unit(name)
    ratio, named = _times_expected(group, unit, options), group[0].quantity
    if named not in (None, unit.quantity):
        log.warning(f"{_files(group)}: read in {name}, as near_unit says, though named as {QUANTITIES[named or 0]}.")
    if not 1 / _PLAUSIBLE_FACTOR < ratio < _PLAUSIBLE_FACTOR:
        log.warning(f"{_files(group)}: in {name} the motion is {ratio:.2g} times the usual. Check near_unit.")
    return unit


def _unit_by_size(group: list[Series], options: MotionOptions) -> Unit:
    quantity = group[0].quantity
    if quantity is None:
        raise SlipbookError(
            f"{_files(group)}: nothing says whether this is displacement, velocity or acceleration. Give the unit "
            "with --set near_unit=m, or cm, mm, m/s, cm/s, m/s2, cm/s2 or g."
        )
    ratios = {name: _times_expected(group, parse_unit(name), options) for name in _CANDIDATES[quantity]}
    fitting = [name for name, ratio in ratios.items() if 1 / _PLAUSIBLE_FACTOR < ratio < _PLAUSIBLE_FACTOR]
    if len(fitting) != 1 or fitting == ["g"]:  # velocity in m/s has the size of acceleration in g
        size = f"suits {' or '.join(fitting)}" if fitting else "suits none"
        raise SlipbookError(
            f"{_files(group)}: no unit is given, and the size of the {QUANTITIES[quantity]} at Mw {options.mw:.1f} "
            f"{size}. Give it with --set near_unit={(fitting or _CANDIDATES[quantity])[0]}, or whichever it is."
        )
    name = fitting[0]
    log.warning(
        f"{_files(group)}: no unit is given. Read as {QUANTITIES[quantity]} in {name}, which makes it "
        f"{ratios[name]:.2g} times the usual at Mw {options.mw:.1f}. If that is wrong, --set near_unit=UNIT."
    )
    return parse_unit(name)
