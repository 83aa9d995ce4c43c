"""Instrument responses, as poles and zeros from metres of ground displacement to counts."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ....physics import Point, SlipbookError
from ....physics.filters import PolesZeros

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

    def covers(self, time: datetime) -> bool:
        return (self.start or datetime.min) <= time < (self.end or datetime.max)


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
                geometry = [None] * 3
                if has_geometry:
                    position = Point(float(channel.latitude), float(channel.longitude), -float(channel.elevation) / 1e3)
                    geometry = [
                        position,
                        *(None if angle is None else float(angle) for angle in (channel.azimuth, channel.dip)),
                    ]
                times = (time and time.datetime for time in (channel.start_date, channel.end_date))
                codes = network.code, station.code, channel.location_code, channel.code
                yield Epoch(codes, file_name, *_analog_response(channel.response), *times, *geometry)


def _analog_response(response: Any) -> tuple[PolesZeros | None, bool]:
    """The analog stages, scaled to the overall sensitivity. Digital stages are flat in the band of body waves."""
    sensitivity = response and response.instrument_sensitivity
    if not (sensitivity and sensitivity.value):
        return None, False
    shape, stages = PolesZeros(), response.response_stages
    for stage in stages:
        if (kind := getattr(stage, "pz_transfer_function_type", "")).startswith("LAPLACE"):
            scale = 2 * math.pi if "HERTZ" in kind else 1.0
            zeros, poles = (tuple(scale * complex(root) for root in roots) for roots in (stage.zeros, stage.poles))
            shape *= PolesZeros(zeros, poles, math.copysign(1, stage.normalization_factor))
    level = abs(shape(np.array(2j * math.pi * (sensitivity.frequency or 0))))
    try:
        unit = per_unit(sensitivity.input_units or (stages[0].input_units if stages else ""))
    except SlipbookError:
        return None, False
    return (shape * unit * PolesZeros(gain=float(sensitivity.value / level)) if level else None), not shape.poles
