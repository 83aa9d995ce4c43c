"""An event from named values: a row of a table, a GeoJSON point, or what a user types."""

import re
from collections.abc import Mapping
from datetime import datetime

from ...physics import SlipbookError, moment_from_mw
from ...physics.mechanism import FAULTING_TYPES
from ..entries import FocalMechanism, Magnitude, Origin, Solution
from .headers import squeeze

SCALES = {"mw": "Mw", "mb": "mb", "ms": "Ms", "ml": "ML", "md": "Md"}
RUPTURE = ("length_km", "width_km", "area_km2", "mean_slip_m", "peak_slip_m", "stress_drop_mpa", "duration_s")
NUMBERS = ("latitude", "longitude", "depth_km", "magnitude", *SCALES, "moment_nm", "strike", "dip", "rake", *RUPTURE)
TEXTS = ("id", "key", "name", "region", "author", "magnitude_type", "magnitude_author", "faulting", "dimensions_kind")

_FAULTING = {
    "strike-slip": (
        "strikeslip ss s rl ll dextral sinistral rightlateral leftlateral dogrultuatimli dogrultuatim sagyanal solyanal"
    ),
    "reverse": "reverse thrust r rv rs t th tf ters bindirme",
    "normal": "normal n nf ns",
    "oblique": "oblique o ob verev oblik",
}
_FAULTING_OF = {word: name for name, words in _FAULTING.items() for word in words.split()}
_RUINED_ID = re.compile(r"\d[.,]\d*E\+\d+", re.IGNORECASE)  # by a spreadsheet


def row_solution(
    source: str, time: datetime | None, precision: str, numbers: Mapping[str, float], texts: Mapping[str, str]
) -> Solution:
    """`numbers` and `texts` hold what is known, under the names in NUMBERS and TEXTS."""
    get, author = numbers.get, texts.get("magnitude_author", "")
    origin = Origin(
        time, get("latitude"), get("longitude"), get("depth_km"), "hypocentre", texts.get("author", ""), precision
    )
    magnitudes = [Magnitude(kind, numbers[name], author) for name, kind in SCALES.items() if name in numbers]
    if "magnitude" in numbers and (
        "magnitude_type" in texts or all(m.value != numbers["magnitude"] for m in magnitudes)
    ):
        magnitudes.insert(0, Magnitude(texts.get("magnitude_type", "M"), numbers["magnitude"], author))
    if "moment_nm" in numbers:
        mw = Magnitude.of_moment(numbers["moment_nm"], author)
        magnitudes = [mw, *(m for m in magnitudes if m.scale != "mw" or abs(m.value - mw.value) > 1e-9)]
    solution = Solution(
        source, None, [origin], magnitudes, [], texts.get("name"), texts.get("region"), texts.get("key")
    )
    if (identifier := texts.get("id")) and not _RUINED_ID.fullmatch(identifier):
        solution.source_id = identifier.removesuffix(".0")
    if key := solution.key:
        solution.source_id = solution.source_id or key
        if not re.fullmatch(r"(?=.*[a-z-])[a-z0-9][a-z0-9._-]*", key):  # a name or a row number, not a key
            solution.key, solution.name = None, solution.name or (None if key.isdigit() else key)

    faulting = texts.get("faulting")
    if faulting and not (faulting := _FAULTING_OF.get(squeeze(faulting))):
        raise SlipbookError(f"faulting '{texts['faulting']}' is not one of {', '.join(FAULTING_TYPES)}")
    if faulting or "strike" in numbers or "dip" in numbers or "rake" in numbers:
        solution.mechanisms.append(FocalMechanism(get("strike"), get("dip"), get("rake"), faulting=faulting))
    if not numbers.keys().isdisjoint(RUPTURE):
        solution.summary = _summary(numbers, solution, texts.get("dimensions_kind"))
    return solution


def _summary(numbers: Mapping[str, float], solution: Solution, kind: str | None) -> dict[str, float | str | None]:
    summary: dict[str, float | str | None] = {name: numbers[name] for name in RUPTURE if name in numbers}
    if bad := [name for name in summary if numbers[name] <= 0]:
        raise SlipbookError(f"{bad[0]} must be positive; leave it empty where it is not known")
    if kind == "model_plane":
        summary.pop("area_km2", None)
        summary |= {
            "dimension_rule": kind,
            **{f"plane_{name}": summary.pop(name, None) for name in ("length_km", "width_km")},
        }
    elif "length_km" in numbers and "width_km" in numbers:
        summary.setdefault("area_km2", numbers["length_km"] * numbers["width_km"])
    if mw := next((m for m in solution.magnitudes if m.scale == "mw"), None):
        summary["moment_nm"] = mw.moment_nm or moment_from_mw(mw.value)
    for mechanism in solution.mechanisms:
        summary |= {name: getattr(mechanism, name) for name in ("strike", "dip", "rake", "faulting")}
    return summary
