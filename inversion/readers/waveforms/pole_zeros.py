"""SAC pole-zero files: one epoch or several, each with or without a header of comments.

Roots are in rad/s. Those that are declared but not listed are at the origin. The input is displacement in m unless the
header says otherwise.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from ....catalog.formats.text import InputFile
from ....catalog.formats.times import parse_epoch_time
from ....physics import Point, SlipbookError
from ....physics.filters import PolesZeros
from .responses import Epoch, per_unit

_MOST_ROOTS = 200

# The header's keys, as the data centres, rdseed, ObsPy and the USGS spell them, without spaces or dashes.
_KEYS = {
    "network": "network",
    "station": "station",
    "location": "location",
    "channel": "channel",
    "component": "channel",
    "start": "start",
    "starttime": "start",
    "startdate": "start",
    "effective": "start",
    "end": "end",
    "endtime": "end",
    "enddate": "end",
    "inputunit": "unit",
    "inputunits": "unit",
    "latitude": "latitude",
    "latseed": "latitude",
    "longitude": "longitude",
    "longseed": "longitude",
    "azimuth": "azimuth",
    "dip": "dip",
    "dipseed": "seed dip",
}
# A key, perhaps a SAC header's name in brackets, and then a colon or a gap wider than those between the words of prose.
_HEADER_LINE = re.compile(r"[*#]+\s*([A-Za-z]+)(?:[-_ ]([A-Za-z]+))?(?:\s*\(\w+\))?(?:\s*[:=]|\s\s|\t|$)\s*(.*)")
# rdseed ends a file's name with the start and the end of its epoch.
_SPAN_IN_NAME = re.compile(r"_(\d{4}\.\d{3}(?:\.\d+){3,4})_(\d{4,5}\.\d{3,4}(?:\.\d+){3,4})")


@dataclass
class _Block:
    """The lines of one epoch, as far as they have been read."""

    header: dict[str, str] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=dict)  # under ZEROS and POLES
    constant: float | None = None
    listing: str = ""  # which of the two the next root belongs to
    n_listed: int = 0

    def has(self, key: str) -> bool:
        return key in self.header or key in self.roots or (key == "CONSTANT" and self.constant is not None)

    def add(self, words: list[str]) -> None:
        """Take a count, a constant or a root. Any other line is a ValueError or a LookupError."""
        if self.has(words[0]):
            raise ValueError
        if words[0] in ("ZEROS", "POLES"):
            if not 0 <= int(words[1]) <= _MOST_ROOTS:
                raise ValueError
            self.roots[words[0]], self.listing, self.n_listed = [0j] * int(words[1]), words[0], 0
        elif words[0] == "CONSTANT":
            (self.constant,) = _numbers(words[1:])
        else:
            real, imaginary = _numbers(words)
            self.roots[self.listing][self.n_listed] = complex(real, imaginary)
            self.n_listed += 1


def is_pole_zero(file: InputFile) -> bool:
    return all(re.search(rf"(?im)^[^\S\n]*{word}\s+[-+−\d.]", file.head) for word in ("(ZEROS|POLES)", "CONSTANT"))


def read_pole_zeros(file: InputFile) -> list[Epoch]:
    blocks = list(_blocks(file))
    try:
        return [_epoch(block, file.path.name, is_alone=len(blocks) == 1) for block in blocks]
    except SlipbookError as error:
        raise file.error(error) from None


def _blocks(file: InputFile) -> Iterator[_Block]:
    """An epoch ends where, after its constant, something that it has comes again."""
    block = _Block()
    for number, line in file.numbered_lines():
        text = line.strip().replace("−", "-").replace("\N{NO-BREAK SPACE}", " ")
        words = text.upper().split()
        entry = _HEADER_LINE.match(text)
        key = _KEYS.get((entry[1] + (entry[2] or "")).lower()) if entry else None
        if key == "dip" and "(SEED)" in text.upper():
            key = "seed dip"
        if not words or (key is None and text[0] in "*#"):
            continue
        if block.constant is not None and block.has(key or words[0]):
            yield block
            block = _Block()
        if entry and key:
            block.header[key] = entry[3]
            continue
        try:
            block.add(words)
        except (ValueError, LookupError):
            raise file.error(f"'{text}' is not a count, a declared root or a constant", number) from None
    if block.roots or block.constant is not None:
        yield block


def _numbers(words: list[str]) -> list[float]:
    """The numbers that start a line, with Fortran's exponents. A remark may follow them."""
    numbers = []
    for word in words:
        if word[0] not in "+-.0123456789":
            break
        numbers.append(float(word.replace("D", "E")))
    return numbers


def _epoch(block: _Block, file_name: str, is_alone: bool) -> Epoch:
    header = block.header
    zeros, poles = tuple(block.roots.get("ZEROS", ())), tuple(block.roots.get("POLES", ()))
    if not block.constant or not math.isfinite(abs(block.constant + sum(zeros) + sum(poles))):
        raise SlipbookError("it needs finite poles and zeros, and a CONSTANT that is not zero")
    response = PolesZeros(zeros, poles, block.constant) * per_unit(header.get("unit") or "M")

    starts, ends = [header.get("start", "")], [header.get("end", "")]
    named = _SPAN_IN_NAME.search(file_name)
    if named and is_alone:  # some versions of rdseed put the station's whole life in the header
        starts.append(named[1])
        ends.append(named[2])

    codes = tuple(header.get(key, "").strip("-_? ") for key in ("network", "station", "location", "channel"))
    latitude, longitude = _degrees(header, "latitude"), _degrees(header, "longitude")
    return Epoch(
        codes=codes if codes[1] and codes[3] else None,
        file_name=file_name,
        response=response,
        start=max(_times(starts), default=None),
        end=min(_times(ends), default=None),
        position=None if latitude is None or longitude is None else Point(latitude, longitude),
        azimuth=_degrees(header, "azimuth"),
        dip=_dip(header, codes[3]),
        states_unit=bool(header.get("unit")),
    )


def _dip(header: dict[str, str], channel: str) -> float | None:
    """Down from the horizontal. Some writers count a plain DIP from the vertical, and the channel's name tells."""
    if "seed dip" in header:
        return _degrees(header, "seed dip")
    angle = _degrees(header, "dip")
    if angle is None or not channel:
        return None
    as_written, from_vertical = angle, angle - 90
    if channel.upper().endswith("Z"):
        return min(as_written, from_vertical, key=lambda dip: abs(abs(dip) - 90))
    if channel[-1].upper() in "NERT12":
        return min(as_written, from_vertical, key=abs)
    return None


def _times(texts: list[str]) -> list[datetime]:
    return [time for time in map(parse_epoch_time, texts) if time is not None]


def _degrees(header: dict[str, str], key: str) -> float | None:
    """None where the header has no number, such as N/A."""
    text = header.get(key, "")
    if not re.search(r"\d", text):
        return None
    number = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(?:°|deg\w*|\(.*\))?", text, re.IGNORECASE)
    if not number:
        raise SlipbookError(f"its {key} '{text}' is not a number of degrees, such as -31.5")
    return float(number[1])
