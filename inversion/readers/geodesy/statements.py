"""What the comments of a table say of its unit, sign and coordinates. What they say in two ways stays open."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from .reading import METRES, Stated
from .titles import spelled_unit

_SOURCE = "its header"
_UNIT = re.compile(
    r"(?:\bin\s+|\bunits?\b[^.;\d]{0,24}?|[(\[])\b([cm]?m|(?:centi|milli)?met(?:er|re)s?|rad(?:ians?)?)\b(?!\s*/)"
)
_MOTION = re.compile(r"displace|offset|\blos\b|line.of.sight|deformation|phase|range change")
_ERROR = re.compile(r"sigma|error|uncertaint|deviation")
_OTHER_LENGTH = re.compile(r"elev|height|altitude|topo|wavelength|depth|utm|coordinates|pixel|spacing|baseline|slip")
_TOWARD = re.compile(r"toward|range decrease|decrease in range|shortening|uplift")
_AWAY = re.compile(r"away|range increase|increase in range|lengthening|subsidence")


@dataclass(frozen=True)
class Statements:
    unit: Stated | None
    sigma_unit: str | None
    sign: Stated | None
    wavelength_m: float | None
    utm_zone: int | None
    longitude_first: bool | None
    synthetic: bool


def statements(comments: Sequence[str]) -> Statements:
    text = " ".join(" ".join(comments).lower().split())
    unit, sigma_unit = _units(text)
    sign = _sign(text) or _sign("; ".join(comments).lower())  # a sentence may run over lines, or a line be one
    wavelength = re.search(r"wavelength\D{0,12}?(\d*\.?\d+) ?([cm]?m)\b", text)
    zone = re.search(r"\butm\W{0,3}(?:zone\W{0,3})?([1-5]\d|60|[1-9])(?!\d)", text)
    order = _only(re.findall(r"\b(lon|lat)(?:g|gitude|itude)?\W{1,3}(?:and )?(?:lon|lat)", text))
    return Statements(
        unit=Stated(unit, _SOURCE) if unit else None,
        sigma_unit=sigma_unit,
        sign=Stated(sign, _SOURCE) if sign else None,
        wavelength_m=float(wavelength[1]) * METRES[wavelength[2]] if wavelength else None,
        utm_zone=int(zone[1]) if zone else None,
        longitude_first=order == "lon" if order else None,
        synthetic=any(re.match(r"synthetic\b(?!.aperture)", comment.lower()) for comment in comments),
    )


def _only(found: Sequence[str | None]) -> str | None:
    return found[0] if len(set(found)) == 1 else None


def _units(text: str) -> tuple[str | None, str | None]:
    """Of the displacements and of their errors. A unit belongs to what is named since the last unit or full stop."""
    of_motion, of_errors, of_anything, start = [], [], [], 0
    for match in _UNIT.finditer(text):
        subject = re.split(r"[.;] ", text[start : match.end()])[-1]
        unit, start = spelled_unit(match[1]), match.end()
        if _OTHER_LENGTH.search(_MOTION.split(subject)[-1]):
            continue
        if _ERROR.search(subject) and not (_MOTION.search(subject) and " and " in subject):
            of_errors.append(unit)
        elif _MOTION.search(subject):
            of_motion.append(unit)
        else:
            of_anything.append(unit)
    return _only(of_motion or of_anything), _only(of_errors)


def _sign(text: str) -> str | None:
    """Which way is positive, from clauses such as 'negative displacements indicate motion toward the satellite'."""
    found = []
    for clause in re.split(r"[.;,] | and | while ", text):
        positive, negative = "positive" in clause, "negative" in clause
        toward, away = bool(_TOWARD.search(clause)), bool(_AWAY.search(clause))
        is_of_the_look = "vector" in clause and not _MOTION.search(clause)
        if positive != negative and toward != away and not is_of_the_look:
            found.append("toward" if positive == toward else "away")
    return _only(found)
