"""Instrument responses, as poles and zeros from metres of ground displacement to counts."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ....catalog.formats.text import InputFile
from ....catalog.formats.times import parse_time
from ....physics import Point, SlipbookError
from ....physics.filters import PolesZeros

_LENGTHS = {"M": 1.0, "CM": 1e-2, "MM": 1e-3, "UM": 1e-6, "NM": 1e-9}
_ORDERS = {"": 0, "/S": 1, "/SEC": 1, "/S**2": 2, "/S^2": 2, "/S2": 2, "/S/S": 2, "/SEC**2": 2}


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
    """From displacement in m to ground motion in this unit, such as M/S or nm."""
    match = re.fullmatch(r"([CMUN]?M)(.*)", unit.upper().replace(" ", ""))
    if not match or match[2] not in _ORDERS:
        raise SlipbookError(f"'{unit}' is not a unit of ground motion")
    return PolesZeros((0j,) * _ORDERS[match[2]], (), 1 / _LENGTHS[match[1]])


def is_pole_zero(file: InputFile) -> bool:
    return all(re.search(rf"(?im)^[ \t]*{word}\s+[-+\d.]", file.head) for word in ("(ZEROS|POLES)", "CONSTANT"))


def read_pole_zeros(file: InputFile) -> Iterator[Epoch]:
    """Each epoch of a SAC pole-zero file. Zeros that are declared but not listed are at the origin."""
    header: dict[str, str] = {}
    parts: dict[str, list[complex]] = {}
    roots, listed = [], 0
    for number, line in file.numbered_lines():
        words = line.upper().split()
        comment = re.match(r"\s*[*#]\s*([A-Za-z ]+?)\s*(?:\(.*?\))?\s*:\s*(.*)", line)
        if "CONSTANT" in parts and ((comment and comment[1].upper() in header) or (words and words[0] in parts)):
            yield _pole_zero_epoch(file, header, parts)
            header, parts = {}, {}
        try:
            if comment:
                header[comment[1].upper()] = comment[2].strip()
            elif not words or words[0][0] in "*#":
                continue
            elif words[0] in ("ZEROS", "POLES"):
                roots, listed = parts.setdefault(words[0], [0j] * min(int(words[1]), 200)), 0
            elif words[0] == "CONSTANT":
                parts["CONSTANT"] = [float(words[1].replace("D", "E"))]
            else:
                real, imaginary = (float(word.replace("D", "E")) for word in words[:2])
                roots[listed], listed = complex(real, imaginary), listed + 1
        except (ValueError, IndexError):
            raise file.error(f"'{line.strip()}' is not a count, a declared root or a constant", number) from None
    if parts:
        yield _pole_zero_epoch(file, header, parts)


def _pole_zero_epoch(file: InputFile, header: dict[str, str], parts: dict[str, list[complex]]) -> Epoch:
    def number(name: str) -> float | None:
        return float(match[0]) if (match := re.match(r"[-+]?\d+\.?\d*", header.get(name, ""))) else None

    gain = parts.get("CONSTANT", [0j])[0].real
    if not (gain and np.isfinite([gain, *parts.get("ZEROS", ()), *parts.get("POLES", ())]).all()):
        raise file.error("it needs finite poles and zeros, and a CONSTANT that is not zero")
    try:
        response = PolesZeros(tuple(parts.get("ZEROS", ())), tuple(parts.get("POLES", ())), gain)
        response *= per_unit((header.get("INPUT UNIT") or "M").split()[0])
        start, end = (_time(header.get(name, "")) for name in ("START", "END"))
    except SlipbookError as error:
        raise file.error(error) from None
    codes = tuple(header.get(name, "").strip("-") for name in ("NETWORK", "STATION", "LOCATION", "CHANNEL"))
    latitude, longitude = number("LATITUDE"), number("LONGITUDE")
    position = None if latitude is None or longitude is None else Point(latitude, longitude)
    # Writers disagree on whether DIP counts from the vertical or the horizontal, so it is not used.
    return Epoch(
        codes if codes[1] and codes[3] else None,
        file.path.name,
        response,
        False,
        start,
        end,
        position,
        number("AZIMUTH"),
    )


def _time(text: str) -> datetime | None:
    return parse_time(text)[0] if text[:1].isdigit() else None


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
