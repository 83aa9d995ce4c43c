"""SAC and miniSEED: counts with their responses, or ground motion already. The teleseismic readers open the files."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ....catalog.formats.text import InputFile
from ....earth.walking import Found
from ....physics import SlipbookError
from ....physics.filters import PolesZeros
from ....physics.record import Rejection
from ..waveforms.cautions import Caution
from ..waveforms.channels import Channel, make_channel
from ..waveforms.epochs import Metadata
from ..waveforms.folder import Holdings, take_file
from ..waveforms.orientation import oriented
from ..waveforms.pieces import is_whole
from ..waveforms.pole_zeros import is_pole_zero
from ..waveforms.responses import Epoch
from .expected import Expected
from .series import (
    ACCELERATION,
    AZIMUTHS,
    CHANNEL_CODES,
    DISPLACEMENT,
    VELOCITY,
    WHOLE_STATION,
    Findings,
    MotionOptions,
    Series,
)
from .stations import StationTables
from .units import named_quantity

_BY_IDEP = {6: DISPLACEMENT, 7: VELOCITY, 8: ACCELERATION}
_BY_INSTRUMENT_CODE = {"N": ACCELERATION, "G": ACCELERATION, "H": VELOCITY, "X": DISPLACEMENT, "Y": DISPLACEMENT}
_LETTERS = {"e": "E", "east": "E", "ew": "E", "n": "N", "north": "N", "ns": "N"}
_LETTERS |= dict.fromkeys(("u", "z", "up", "ud"), "Z")
_NO_CLOCK = datetime(1970, 1, 1)  # where ObsPy puts a SAC file without a reference time
_FLAT_HZ = np.array([0.5, 1.0])  # accelerometers and broadband seismometers are both flat here
_UNKNOWN_CORNER_HZ = 0.033  # the shortest of the usual broadband sensors
_TOO_SMALL_FOR_COUNTS = 1e-3  # of the expected motion
_INPUT_IN_COUNTS = re.compile(r"(?im)^[*#]+ *INPUT.UNITS?[ \t:=]+COUNTS?\b")


class _WithoutInputUnit(InputFile):
    """A pole-zero file whose header has counts for its input, as where a network entered the units back to front."""

    def numbered_lines(self) -> Iterator[tuple[int, str]]:
        return (line for line in super().numbered_lines() if not _INPUT_IN_COUNTS.match(line[1]))


@dataclass
class _Traces:
    """Of one channel in one folder. `found` is the first file."""

    found: Found
    traces: list[Any]


class SeismicFiles:
    """Gathers traces and responses, which may come in any order and from any of the paths."""

    def __init__(self, options: MotionOptions, stations: StationTables, findings: Findings) -> None:
        self._options, self._stations, self._findings = options, stations, findings
        self._channels: dict[tuple[Path, str], _Traces] = {}
        self._epochs: list[Epoch] = []

    def take(self, found: Found) -> bool:
        """Whether the file is one of these."""
        file, holdings = found.file, Holdings(found.file.path.parent)
        if _INPUT_IN_COUNTS.search(file.head) and is_pole_zero(file):
            problem = "the input unit is counts, which cannot be, so the channel's code gives the unit"
            self._findings.cautions.append(Caution(file.path.name, problem))
            file = _WithoutInputUnit(file.path, name=file.name, takes_options=False)
        take_file(file, holdings)
        self._epochs += holdings.epochs
        for traces in holdings.traces.values():
            for trace in traces:
                _name_from_file(trace.stats, file.path.name)
                self._channels.setdefault((holdings.folder, trace.id), _Traces(found, [])).traces.append(trace)
        return bool(holdings.epochs or holdings.traces)

    def finish(self) -> None:
        sensors: dict[tuple[Path, str], list[tuple[Channel, _Traces]]] = defaultdict(list)
        for (folder, name), source in self._channels.items():
            try:
                sensors[folder, name[:-1]].append((self._channel(source), source))
            except SlipbookError as reason:
                self._reject(name, source, reason)
        for sensor in sensors.values():
            for channel, source in sensor:
                try:
                    self._findings.series.append(self._series(channel, [item for item, _ in sensor], source))
                except SlipbookError as reason:
                    self._reject(channel.id, source, reason)

    def _reject(self, name: str, source: _Traces, reason: SlipbookError) -> None:
        phase = name[-1] if name[-1] in AZIMUTHS else WHOLE_STATION
        self._findings.rejected.append(Rejection(name, phase, str(source.found.file.error(reason))))

    def _channel(self, source: _Traces) -> Channel:
        stats = source.traces[0].stats
        header = stats.setdefault("sac", {})
        time = self._origin_time(stats)
        metadata = Metadata.of(stats, self._epochs, time)
        if metadata.known("position") is None and not ("stla" in header and "stlo" in header):
            _, place = self._stations.locate(source.found, [stats.station])
            stats.sac.update({"stla": place.latitude, "stlo": place.longitude})
        has_response = metadata.known("response") is not None or abs(header.get("scale", 1)) > 1
        channel = make_channel(source.traces, self._epochs, time, "auto" if has_response else "m")
        is_counts = is_whole(channel.samples) and np.nanmax(channel.samples) > np.nanmin(channel.samples)
        is_labelled = header.get("idep") in _BY_IDEP or _named(source) == DISPLACEMENT or self._options.unit
        if is_counts and not has_response and not is_labelled:
            raise SlipbookError(
                f"counts with {metadata.why_no_response(time)}. Put its StationXML, RESP or pole-zero file beside it "
                "or, if it is ground motion already, --set near_unit=UNIT"
            )
        return channel

    def _origin_time(self, stats: Any) -> datetime:
        """By the file's clock."""
        start = stats.starttime.datetime
        if start.year > _NO_CLOCK.year or (self._options.time and self._options.time.year <= _NO_CLOCK.year):
            return self._options.origin_time()
        if self._options.start_s is None and "o" in stats.sac:
            return (stats.starttime + float(stats.sac["o"]) - float(stats.sac.get("b", 0))).datetime
        return (stats.starttime - self._options.seconds_to(None)).datetime

    def _series(self, channel: Channel, sensor: list[Channel], source: _Traces) -> Series:
        if len({(item.azimuth, item.cmpinc) for item in sensor}) == 1 and channel.letter in AZIMUTHS and sensor[1:]:
            channel = replace(channel, up=int(channel.letter == "Z"), azimuth=AZIMUTHS[channel.letter])  # defaults
        else:
            channel = oriented(channel, sensor)
        if not channel.up and channel.azimuth is None:
            raise SlipbookError("its azimuth is unknown: add StationXML, or set cmpaz in the SAC header")
        self._findings.cautions += channel.cautions
        series = Series(
            channel=channel.id,
            station=channel.station,
            file_name=source.found.file.name,
            azimuth=None if channel.up else channel.azimuth,
            start_s=channel.start_s,
            interval_s=float(f"{channel.interval_s:.7g}"),
            samples=channel.samples * (channel.up or 1),
            quantity=_named(source),
            has_unit=False,
        )
        if channel.scaled_by in ("input_unit", "idep"):
            return series
        converted = self._from_counts(series, channel)
        expected = Expected.at(series.station, self._options).peak(converted.quantity or 0)
        if converted.peak < _TOO_SMALL_FOR_COUNTS * expected and not is_whole(series.samples):
            problem = "too small for counts, and not whole numbers, so taken as ground motion already"
            self._findings.cautions.append(Caution(channel.id, problem))
            return series
        return converted

    def _from_counts(self, series: Series, channel: Channel) -> Series:
        s = 2j * math.pi * _FLAT_HZ
        response, coded = channel.response, _BY_INSTRUMENT_CODE.get(channel.id[-2:-1].upper())
        levels = np.abs(response(s))
        slope = round(math.log(levels[1] / levels[0], _FLAT_HZ[1] / _FLAT_HZ[0]))
        quantity = flat_to = int(np.clip(slope, 0, min(ACCELERATION, response.zeros.count(0j))))
        is_headers_scale = channel.flat_response and flat_to == VELOCITY and channel.dip is None
        if coded and flat_to < coded and (flat_to == DISPLACEMENT or is_headers_scale):
            quantity = coded
            if flat_to == DISPLACEMENT:
                unit = "m/s2" if coded == ACCELERATION else "m/s"
                problem = f"the response lacks the zeros of one to displacement, and is read as counts per {unit}"
                self._findings.cautions.append(Caution(channel.id, problem))
        zeros = list(response.zeros)
        for _ in range(flat_to):
            zeros.remove(0j)
        shape = PolesZeros(tuple(zeros), response.poles, response.gain)
        in_band = complex(shape(s)[1])
        counts_per_unit = math.copysign(abs(in_band), in_band.real)
        instrument = shape * PolesZeros(gain=1 / counts_per_unit)
        return replace(
            series,
            samples=series.samples / counts_per_unit,
            quantity=quantity,
            has_unit=True,
            instrument=instrument,
            sensor_low_hz=_UNKNOWN_CORNER_HZ if channel.flat_response and quantity == VELOCITY else 0.0,
        )


def _named(source: _Traces) -> int | None:
    """The quantity by the SAC header, else the file's name, else the channel's code."""
    stats = source.traces[0].stats
    by_header = _BY_IDEP.get(stats.sac.get("idep"))
    by_name = named_quantity(source.found.file.path.name.replace(stats.station, "", 1))
    by_code = _BY_INSTRUMENT_CODE.get(stats.channel[1].upper()) if len(stats.channel) == 3 else None
    return next((quantity for quantity in (by_header, by_name, by_code) if quantity is not None), None)


def _name_from_file(stats: Any, file_name: str) -> None:
    """The codes that a header lacks, from a name such as KKN4.disp.e."""
    words = re.split(r"[._\- ]+", file_name)
    stats.station = stats.station or words[0]
    named = [stats.channel] if stats.channel else words[:0:-1]
    letter = next((_LETTERS[word.lower()] for word in named if word.lower() in _LETTERS), None)
    if letter:
        quantity = named_quantity(" ".join(words[1:]))
        stats.channel = ("" if quantity is None else CHANNEL_CODES[quantity]) + letter
    elif not stats.channel:
        stats.channel = next((word.upper() for word in named if re.fullmatch(r"(?i)[a-z]{2}[enz12]", word)), "")
    elif stats.channel.upper().endswith("U"):
        stats.channel = stats.channel[:-1] + "Z"
