"""When the two magnitudes on the Global CMT's hypocentre line are mb and Ms, and when they are not.

The format promises only that they are "usually" so. docs/scaling-results.md has the evidence for each rule.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from ..entries import Magnitude, Solution
from .agencies import agency_name
from .text import InputFile

UNSTATED = "M"  # a type of the scale `other`

# The hypocentres come from the weekly PDE from this day on. A third of the events below 100 km then have an "Ms",
# against 1 in 100 before, and its value moves toward Mw. Some are still Ms until 2013, but nothing tells which.
MS_ENDS = datetime(2006, 4, 1)
# The project's own detections by surface waves, whose magnitude is Mw to within 0.1.
_OWN_DETECTIONS = ("SWE", "HSW")
# mb saturates below this. Where both fields hold one larger value, as for Sumatra 2004, a quick magnitude fills both.
LARGEST_SHARED_VALUE = 7.5
# The authors that a copy of the catalog in another format may give for these fields.
_HYPOCENTRE_CATALOGS = ("PDE", "MLI", *_OWN_DETECTIONS)

FORMATS_WITH_THE_FIELDS = ("NDK", "CMTSOLUTION")


def with_types_checked(file: InputFile, entries: Iterable[Solution], format_name: str = "") -> Iterator[Solution]:
    """The entries, with each mb or Ms that is none given the type UNSTATED."""
    n_marked = 0
    for entry in entries:
        if entry.source == "GCMT" or format_name in FORMATS_WITH_THE_FIELDS:
            wrong = mislabelled(entry.origins[0].time, entry.magnitudes, format_name)
            for magnitude in wrong:
                magnitude.type = UNSTATED
            n_marked += bool(wrong)
        yield entry
    if n_marked:
        file.note(
            f'the "Ms" of {n_marked:,} {"entry" if n_marked == 1 else "entries"} is stored as {UNSTATED}, a magnitude '
            f"of unstated type, and stays out of Ms fits: the Global CMT puts other magnitudes in that field, "
            f"above all from {MS_ENDS:%B %Y} on"
        )


def mislabelled(time: datetime | None, magnitudes: Sequence[Magnitude], format_name: str) -> list[Magnitude]:
    """Those of a Global CMT entry's magnitudes that are called mb or Ms, but cannot be trusted to be."""
    fields = {m.type.lower(): m for m in magnitudes if format_name in FORMATS_WITH_THE_FIELDS or _is_copied(m.author)}
    mb, ms = fields.get("mb"), fields.get("ms")
    if ms is None:
        return []
    if mb and mb.value == ms.value > LARGEST_SHARED_VALUE:
        return [mb, ms]
    is_late = time is not None and time >= MS_ENDS
    return [ms] if is_late or ms.author.startswith(_OWN_DETECTIONS) else []


def _is_copied(author: str) -> bool:
    """Whether a magnitude comes from the hypocentre line, and was not added by another agency."""
    return not author or agency_name(author) == "GCMT" or author.upper().startswith(_HYPOCENTRE_CATALOGS)
