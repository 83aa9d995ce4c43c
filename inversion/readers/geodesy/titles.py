"""What the title of a column means, and its unit."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ....catalog.names import fold

AXES = ("east", "north", "up")

_UNITS = {
    "m": r"m|met(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "km": r"km|kilomet(er|re)s?",
    "rad": r"rad|radians?",
    "deg": r"deg|degrees?|dd",
}
_RATE = re.compile(r"(?<![a-z])[cm]?m[ _]?(/|per|_)[ _]?(yr|year|y|a)\b")

_AXIS = {
    "east": "(e|east|ew|eastwest|eastward|easting|dogu|x)",
    "north": "(n|north|ns|northsouth|northward|northing|kuzey|y)",
    "up": "(u|up|ud|updown|upward|v|ver|vert|vertical|dusey|z|h|height)",
}
_MOVED = "(d|u|v|del|delta|dis|disp|displ|displacement|off|offset|coseismic|obs|observed)"
_SIGMA = "(1?sig|1?sigma|s|sd|std|stdev|stddev|err|error|unc|uncert|uncertainty)"
_LOOK = "(look|looks|lookvector|lookvec|los|losvector|losvec|lv|l|unit|unitvector|uv|coef|coeff|cos|proj|vec)"
_LOS = "(los|dlos|lineofsight|range|rangechange|insar)"
_VALUE = "(d|disp|displ|displaceme|displacement|def|defo|deformation|data|obs|observed|value|offset)"

# The first that fits the whole title, less its unit and punctuation.
_ROLES = {
    "longitude": r"(site|station|sta)?(lon|long|longitude|lng|boylam)(e|east|wgs84)?",
    "latitude": r"(site|station|sta)?(lat|latitude|enlem)(n|north|wgs84)?",
    "x": r"(utm)?(x|easting)(utm)?|utm(e|east)|(e|east)utm",
    "y": r"(utm)?(y|northing)(utm)?|utm(n|north)|(n|north)utm",
    "z": r"z|h",  # a height or a vertical offset
    "height": r"height|elev|elevation|alt|altitude|topo|dem|hgt",
    "station": r"(station|site|sta|stat|stn|istasyon)(name|id|code)?|name|code|marker|gps|gnss",
    "id": r"id|no|number|index",
    "los": rf"{_LOS}{_VALUE}?|{_VALUE}{_LOS}",
    "value": _VALUE,
    "phase": r"(unw|unwrapped)(phase)?|phase",
    "sigma": rf"{_LOS}?{_SIGMA}{_LOS}?",
    "sigma_horizontal": rf"{_SIGMA}(hor|horiz|horizontal)|(hor|horiz|horizontal){_SIGMA}",
    "incidence": r"(inc|incid|incidence)(angle|ang)?",
    "heading": r"(head|heading|hdg)(angle|ang)?|trackangle",
    "azimuth": r"(los)?(az|azi|azim|azimuth)(angle|ang)?",
    "lv_theta": r"lvtheta",
    "lv_phi": r"lvphi",
    **{axis: rf"{_MOVED}?{word}|{word}{_MOVED}" for axis, word in _AXIS.items()},
    **{f"sigma_{axis}": rf"{_SIGMA}{_MOVED}?{word}|{_MOVED}?{word}{_MOVED}?{_SIGMA}" for axis, word in _AXIS.items()},
    **{f"look_{axis}": rf"{_LOOK}{word}|{word}{_LOOK}" for axis, word in _AXIS.items()},
}
_PLACES = ({"longitude", "latitude"}, {"x", "y"}, {"east", "north"})


class Title(NamedTuple):
    """`role` is empty if the title is not known. `word` is the title in lower case, less its unit and punctuation."""

    text: str
    word: str
    role: str
    unit: str | None

    @property
    def is_rate(self) -> bool:
        return bool(_RATE.search(self.text.lower()))


def spelled_unit(text: str) -> str | None:
    word = text.strip("()[] ").lower()
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, word)), None)


@lru_cache(maxsize=1024)
def parse_title(text: str) -> Title:
    plain = fold(text).replace("σ", "sigma ").replace("±", "sigma ").replace("+/-", "sigma ").replace("δ", "d")
    words = re.findall(r"[a-z0-9]+", _RATE.sub("", plain))
    units = [word for word in words[1:] if spelled_unit(word)]
    word = "".join(word for word in words if word not in units and word != "in")
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, word)), "")
    return Title(text.strip('"'), word, role, spelled_unit(units[0]) if units else None)


def are_titles(cells: Sequence[str]) -> bool:
    """Whether they name the two columns of a place."""
    roles = {parse_title(cell).role for cell in cells}
    return any(pair <= roles for pair in _PLACES)
