"""The earthquake in the title line of a Kikuchi-Kanamori fort.1 file. Its records are read by the inversion."""

import re
from collections.abc import Iterator
from datetime import datetime

from ...physics import SlipbookError
from ..entries import Origin, Solution
from .text import InputFile
from .times import make_time

NAME = "fort.1"

_DECIMAL = r"\s*(-?\d*\.\d+)"
_TITLE = re.compile(rf"(.*?){_DECIMAL * 3}\s+(\d\d?)\s+(\d\d?){_DECIMAL}")
_DATE = re.compile(r"(\d{4}|\d\d)/(\d\d?)/(\d\d?)")


def claims(file: InputFile) -> bool:
    lines = file.head.split("\n", 5)
    return len(lines) > 5 and bool(_TITLE.match(lines[0]) and re.fullmatch(r"(\s+\d){3}\s*", lines[3]))


def epicentre(file: InputFile) -> tuple[float, float, float]:
    match = _TITLE.match(file.head)
    assert match
    return float(match[2]), float(match[3]), float(match[4])


def read(file: InputFile) -> Iterator[Solution]:
    """The title's date is year/month/day. A two-digit year is one of the WWSSN's or later: 1960 to 2059."""
    match = _TITLE.match(file.head)
    if not match or not (date := _DATE.search(match[1])):
        raise file.error("the title has no date as year/month/day, so name the event in another way", 1)
    year, month, day = map(int, date.groups())
    try:
        time: datetime = make_time(
            year if year > 99 else 1960 + (year - 60) % 100, month, day, int(match[5]), int(match[6]), float(match[7])
        )
        origin = Origin(time, *epicentre(file))
    except SlipbookError as error:
        raise file.error(error, 1) from None
    yield Solution(NAME, None, [origin], name=match[1][: date.start()].strip() or None, line=1)
