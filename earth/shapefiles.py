"""The reader of shapefiles, of points or of lines, and the change from a map's coordinates to degrees."""

import io
import struct
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..physics import SlipbookError

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass(frozen=True)
class Shapefile:
    """`records` are by their numbers, which count from 1 and skip those that were deleted.

    `shapes` are pyshp's, one for every number. A .dbf without its .shp has none, and then `shape_type` is empty.
    """

    fields: list[str]
    records: dict[int, list[Any]]
    shapes: list[Any]
    shape_type: str


def files_of(path: Path) -> list[Path]:
    """Return the file itself, and then the other parts of its shapefile."""
    if path.suffix.lower() not in SHAPEFILE_PARTS:
        return [path]
    beside = [file for file in sorted(path.parent.iterdir()) if file.stem == path.stem and file != path]
    return [path] + [file for file in beside if file.suffix.lower() in SHAPEFILE_PARTS]


def read_shapefile(parts: Mapping[str, bytes], name: str) -> Shapefile:
    """Read the contents of a shapefile's parts, which are given by their suffixes. Errors call it `name`."""
    import shapefile

    if ".dbf" not in parts:
        raise lacks_part(name, ".dbf")
    streams: dict[str, Any] = {part[1:]: io.BytesIO(parts[part]) for part in (".shp", ".shx", ".dbf") if part in parts}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # What pyshp warns of, it then fails on.
            reader = shapefile.Reader(**streams, encoding=_encoding(parts.get(".cpg", b"")), encodingErrors="replace")
            shapes = list(reader.iterShapes()) if ".shp" in parts else []
            if ".shp" in parts and len(shapes) != len(reader):
                raise ValueError(f"{len(shapes)} shapes but {len(reader)} records")
            records = {record.oid + 1: list(record) for record in reader.iterRecords() if record is not None}
            fields = [field[0] for field in reader.fields[1:]]
            return Shapefile(fields, records, shapes, reader.shapeTypeName if ".shp" in parts else "")
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, OSError, AssertionError) as error:
        reason = str(error).strip()
        raise SlipbookError(f"{name} is not a sound shapefile ({reason}). Export or download it again.") from None


def lacks_part(name: str, suffix: str) -> SlipbookError:
    return SlipbookError(f"{name} lacks its {suffix} file. Keep all the files of a shapefile together.")


def to_degrees(system: str, name: str) -> Callable[[Any, Any], tuple[Any, Any]]:
    """Return the function that turns x and y in a coordinate system into longitude and latitude."""
    import pyproj
    from pyproj.exceptions import ProjError

    try:
        return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform
    except ProjError:
        raise SlipbookError(
            f"{name} states a coordinate system that is not known: {system[:60]!r}. Save it in EPSG:4326."
        ) from None


def _encoding(code_page: bytes) -> str:
    """Return the encoding that a .cpg file gives by a name or a number, such as UTF-8 or ANSI 1254."""
    name = code_page.decode("ascii", errors="ignore").strip().removeprefix("ANSI ")
    if name.startswith("8859"):
        name = f"iso8859-{name[4:].lstrip('-_')}"
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return "utf-8"
    return name
