"""Plate boundaries and active faults: GeoJSON collections of lines, in longitude and latitude."""

import json
import re
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..physics import SlipbookError
from .folders import find_files

Kind = Literal["plates", "faults"]

_FILE_NAMES: dict[Kind, re.Pattern[str]] = {
    "plates": re.compile(r"PB2002_boundaries.*\.(geo)?json", re.IGNORECASE),
    "faults": re.compile(r"gem.*faults.*\.(geo)?json", re.IGNORECASE),
}
# The properties that tell each kind from any other GeoJSON.
_PROPERTIES: dict[Kind, set[str]] = {"plates": {"PlateA", "PlateB"}, "faults": {"catalog_name", "slip_type"}}


def find_lines(kind: Kind) -> Path | None:
    """The first file of this kind among the earth data."""
    return next(iter(find_files(_FILE_NAMES[kind])), None)


def kind_of(content: bytes) -> Kind | None:
    """By the names of the properties in the text, so that a truncated file is known too."""
    if content.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{"):
        for kind, properties in _PROPERTIES.items():
            if all(f'"{name}"'.encode() in content for name in properties):
                return kind
    return None


def count_lines(content: bytes, name: str) -> int:
    """The number of features that have a line. It is an error if none has, or if one has any other shape."""
    try:
        collection = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise SlipbookError(f"{name} is not sound JSON ({error}). Download it again.") from None
    features = collection.get("features") if isinstance(collection, dict) else None
    count = 0
    for number, feature in enumerate(features if isinstance(features, list) else [], start=1):
        try:
            count += _has_line(feature)
        except (ValueError, TypeError, LookupError, OverflowError):
            raise SlipbookError(
                f"{name}: feature {number} is not a line of longitudes and latitudes. Use the publisher's GeoJSON file."
            ) from None
    if not count:
        raise SlipbookError(f"{name} has no GeoJSON features with lines. Use the publisher's GeoJSON file.")
    return count


def _has_line(feature: Any) -> bool:
    """False for a feature with no geometry or an empty one, which GeoJSON allows."""
    geometry = feature["geometry"]
    if geometry is None:
        return False
    if geometry["type"] not in ("LineString", "MultiLineString"):
        raise ValueError
    lines = [geometry["coordinates"]] if geometry["type"] == "LineString" else geometry["coordinates"]
    positions = [position[:2] for line in lines for position in line]
    degrees = np.array(positions, dtype=float).reshape(len(positions), 2)
    if not np.all(np.abs(degrees) <= (360, 90)):
        raise ValueError
    return bool(positions)
