"""A channel: its samples joined into one series, with the response, position and orientation that apply to it."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ....physics import Point, SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import PolesZeros
from ....physics.record import Station
from .responses import Epoch, per_unit

_SAC_GROUND_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s/s"}  # by the header idep
_NOMINAL_AZIMUTHS = {"N": 0.0, "E": 90.0}
_REACH_S = (-1800.0, 3600.0)  # of the origin time: all that body waves need


@dataclass(frozen=True, eq=False)
class Channel:
    """Times count from the origin time. Gaps are NaN. `up` is +1 or -1 for a vertical, and 0 for a horizontal."""

    id: str
    station: Station
    start_s: float
    interval_s: float
    samples: Floats
    response: PolesZeros
    flat_response: bool
    up: int
    azimuth: float | None
    pick_s: float | None

    def index(self, time_s: float) -> int:
        return int(np.clip(round((time_s - self.start_s) / self.interval_s), 0, len(self.samples)))


def make_channel(traces: list[Any], epochs: list[Epoch], origin_time: datetime, input_unit: str) -> Channel:
    stats, header = traces[0].stats, traces[0].stats.get("sac", {})
    codes = stats.network, stats.station, stats.location.strip("-"), stats.channel
    start_s, samples = _join(traces, origin_time)
    mine = [epoch for epoch in epochs if _describes(epoch, codes)]
    current = sorted((epoch for epoch in mine if epoch.covers(origin_time)), key=_precedence)

    def known(name: str, fallback: Any) -> Any:
        return next((value for epoch in current if (value := getattr(epoch, name)) is not None), fallback)

    flat, response = bool(current) and current[0].flat, known("response", None)
    unit = _ground_unit(input_unit, header, has_response=response is not None)
    if unit:
        flat, response = False, per_unit(unit)
    elif response is None and abs(scale := float(header.get("scale", 1))) > 1:
        flat, response = True, per_unit("m/s") * PolesZeros(gain=scale)
    elif response is None and current:
        raise SlipbookError(f"no response with a sensitivity to ground motion in {current[0].file_name}")
    elif response is None:
        raise SlipbookError("no response" + (f" for {origin_time:%Y-%m-%d} in {mine[0].file_name}" if mine else ""))

    position = known("position", None)
    if position is None and "stla" in header and "stlo" in header:
        position = Point(float(header["stla"]), float(header["stlo"]), -float(header.get("stel", 0)) / 1e3)
    if position is None:
        raise SlipbookError("no station coordinates: add StationXML, or set stla and stlo in the SAC header")
    letter = stats.channel[-1:].upper()
    dip = known("dip", float(header["cmpinc"]) - 90 if "cmpinc" in header else -90.0 * (letter == "Z"))
    up = 1 if dip < -85 or (letter == "Z" and abs(dip) < 5) else -1 if dip > 85 else 0
    if not up and abs(dip) > 5:
        raise SlipbookError(f"neither vertical nor horizontal (dip {dip:g})")
    azimuth = known("azimuth", float(header["cmpaz"]) if "cmpaz" in header else _NOMINAL_AZIMUTHS.get(letter))
    pick = (
        _seconds(stats.starttime, origin_time) + float(header["a"]) - float(header.get("b", 0))
        if "a" in header
        else None
    )
    station = Station(stats.network, stats.station, position)
    return Channel(traces[0].id, station, start_s, float(stats.delta), samples, response, flat, up, azimuth, pick)


def _ground_unit(given: str, header: Any, has_response: bool) -> str | None:
    """The unit of samples that are ground motion already, or None if they are counts."""
    if given != "auto":
        return given
    return None if has_response else _SAC_GROUND_UNITS.get(header.get("idep"))


def _precedence(epoch: Epoch) -> tuple[bool, bool, timedelta]:
    """A full response comes first, and one that names its channel. Of epochs that overlap, the later one replaced the
    earlier, whose end was left open."""
    return epoch.flat, epoch.codes is None, datetime.max - (epoch.start or datetime.min)


def _describes(epoch: Epoch, codes: tuple[str, ...]) -> bool:
    """By its header or, for a bare pole-zero file, by the codes in its name."""
    if epoch.codes:
        return epoch.codes[1:] == codes[1:] and (epoch.codes[0] == codes[0] or not (epoch.codes[0] and codes[0]))
    network, station, location, channel = (code.upper() for code in codes)
    undated = re.sub(r"_\d{4,5}\.\d{3,4}(?:\.\d+)+", "_", epoch.file_name)  # an hour would pass for a location
    words = re.split(r"[_.\-\s]+", undated.upper())
    if station not in words or channel not in words:
        return False
    at = words.index(channel)
    named = [word for word in words[words.index(station) + 1 : at + 2] if re.fullmatch(r"\d[\dA-Z]|[A-Z]\d", word)]
    before = words[words.index(station) - 1] if words.index(station) else ""
    other_network = network and len(before) <= 2 and before not in ("", "PZ", network)
    return not other_network and (location in named if named else not location or "__" not in epoch.file_name)


def _join(traces: list[Any], origin_time: datetime) -> tuple[float, Floats]:
    interval = traces[0].stats.delta
    pieces = [(_seconds(trace.stats.starttime, origin_time), trace) for trace in traces]
    pieces = [
        (t, trace) for t, trace in pieces if t < _REACH_S[1] and t + len(trace) * interval > _REACH_S[0] and len(trace)
    ]
    if not pieces:
        raise SlipbookError(
            f"starts at {traces[0].stats.starttime.datetime:%Y-%m-%d %H:%M}, which is not the time of this event"
        )
    if any(abs(trace.stats.delta / interval - 1) > 1e-4 for _, trace in pieces):
        raise SlipbookError("its sampling rate changes")
    start = min(t for t, _ in pieces)
    offsets = [round((t - start) / interval) for t, _ in pieces]
    samples = np.full(max(offset + len(trace) for offset, (_, trace) in zip(offsets, pieces, strict=True)), np.nan)
    for offset, (_, trace) in zip(offsets, pieces, strict=True):
        samples[offset : offset + len(trace)] = trace.data
    return start, samples


def _seconds(time: Any, origin_time: datetime) -> float:
    return (time.datetime - origin_time).total_seconds()
