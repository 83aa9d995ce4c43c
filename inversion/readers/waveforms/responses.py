"""Instrument responses, as poles and zeros from metres of ground displacement to counts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from ....physics import Point, SlipbookError
from ....physics.filters import PolesZeros
from .stages import Stages

_LENGTHS = {"M": 1.0, "CM": 1e-2, "MM": 1e-3, "UM": 1e-6, "NM": 1e-9}
_ORDERS = {"": 0, "/S": 1, "/S**2": 2, "/S^2": 2, "/S2": 2, "/S/S": 2}
_SYMBOLS = (  # for the words of a unit, replaced in this order
    (r"MET(?:ER|RE)S?\b", "M"),
    ("^CENTI", "C"),
    ("^MILLI", "M"),
    ("^MICRO", "U"),
    ("^NANO", "N"),
    (r"\s*/\s*|\s+PER\s+", "/"),
    (r"/SEC(?:ONDS?)?", "/S"),
    (r"\s*(?:\*\*\s*2|\^\s*2|²|SQUARED)", "**2"),
)


@dataclass(frozen=True)
class Epoch:
    """A channel's metadata over a span of time. `codes` is network, station, location and channel, where known."""

    codes: tuple[str, ...] | None
    file_name: str
    response: PolesZeros | None
    flat: bool = False  # only a sensitivity is known
    start: datetime | None = None
    end: datetime | None = None
    position: Point | None = None
    azimuth: float | None = None
    dip: float | None = None  # down from the horizontal, so -90 is up
    states_unit: bool = True  # a pole-zero file may leave its input unit to convention
    stages: Stages | None = None  # those that `response` stands for
    unit: PolesZeros = field(default_factory=PolesZeros)  # from displacement to their input

    def covers(self, time: datetime) -> bool:
        return (self.start or datetime.min) <= time < (self.end or datetime.max)

    def doubt(self) -> str | None:
        """How far the response is from the product of its stages, if that matters."""
        if self.stages is None or self.response is None or not self.stages.stages:
            return None
        return self.stages.doubt(self.response * self.unit.inverse())


def per_unit(unit: str) -> PolesZeros:
    """From displacement in m to ground motion in this unit, such as M/S, nm or metres per second.

    A description may follow the unit.
    """
    text = unit.upper().strip()
    for word, symbol in _SYMBOLS:
        text = re.sub(word, symbol, text)
    match = re.match(r"([CMUN]?M)((?:/S[^\s,;(]*)?)(?:$|[,;(]|\s+(?![/\s]|S\b|S[-^*]))", text)
    if not match or match[2] not in _ORDERS:
        raise SlipbookError(f"'{unit}' is not a unit of ground motion")
    return PolesZeros((0j,) * _ORDERS[match[2]], (), 1 / _LENGTHS[match[1]])


def inventory_epochs(inventory: Any, file_name: str, has_geometry: bool) -> Iterator[Epoch]:
    """The channels of an ObsPy inventory. RESP files have no positions or orientations."""
    for network in inventory:
        for station in network:
            for channel in station:
                epoch = Epoch(
                    codes=(network.code, station.code, channel.location_code, channel.code),
                    file_name=file_name,
                    response=None,
                    start=channel.start_date and channel.start_date.datetime,
                    end=channel.end_date and channel.end_date.datetime,
                )
                yield _with_response(_with_geometry(epoch, channel) if has_geometry else epoch, channel)


def _with_geometry(epoch: Epoch, channel: Any) -> Epoch:
    position = Point(float(channel.latitude), float(channel.longitude), -float(channel.elevation) / 1e3)
    azimuth, dip = (None if angle is None else float(angle) for angle in (channel.azimuth, channel.dip))
    return replace(epoch, position=position, azimuth=azimuth, dip=dip)


def _with_response(epoch: Epoch, channel: Any) -> Epoch:
    """Unchanged if the channel has no sensitivity to ground motion."""
    sensitivity = channel.response and channel.response.instrument_sensitivity
    if not (sensitivity and sensitivity.value):
        return epoch
    stages = Stages.of(channel.response, channel.sample_rate)
    try:
        unit = per_unit(sensitivity.input_units or (stages.stages[0].input_units if stages.stages else ""))
    except SlipbookError:
        return epoch
    shape = stages.poles_zeros()
    if shape is None:
        return epoch
    return replace(epoch, response=shape * unit, flat=not shape.poles, stages=stages, unit=unit)
