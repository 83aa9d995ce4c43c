"""A shapefile of points, or its .dbf alone, as a table."""

import io
import json
import struct
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ....catalog.formats.text import InputFile
from ....earth.fault_files import files_of
from .table import Table, no_table
from .titles import Title, parse_title, spelled_unit

SHAPEFILE_PARTS = (".shp", ".dbf", ".shx", ".prj", ".cpg")


def shapefile_parts(path: Path) -> dict[str, Path]:
    return {file.suffix.lower(): file for file in files_of(path)}


def read_shapefile(file: InputFile) -> Table:
    """The places are those of the shapes. Without a .shp they are those of the fields."""
    parts = shapefile_parts(file.path)
    if ".dbf" not in parts:
        raise file.error("it lacks its .dbf file. Keep all the files of a shapefile together")
    names, records, points = _records(file, parts)
    if not records:
        raise file.error("it has no points. Export it again")
    titles, comments = _described(names, file.path.with_suffix(".metadata.json"))
    cells = [["" if value is None else str(value).strip() for value in record] for record in records.values()]
    columns: list[Sequence[str]] = list(zip(*cells, strict=True))
    table = Table(file, titles, columns, list(records), comments)

    system = parts[".prj"].read_text("utf-8-sig", errors="replace").strip() if ".prj" in parts else ""
    x, y = [point[0] for point in points], [point[1] for point in points]
    if not points:
        x_field, y_field = table.column("x", "east"), table.column("y", "north")
        if not system or x_field is None or y_field is None or table.column("longitude") is not None:
            return table
        x, y = table.numbers(x_field).tolist(), table.numbers(y_field).tolist()
    if system:
        x, y = _in_degrees(file, system, x, y)
    place = [parse_title(role) for role in (("longitude", "latitude") if system else ("x", "y"))]
    titles = [title._replace(role="") if title.role in (place[0].role, place[1].role) else title for title in titles]
    return Table(file, titles + place, [*columns, [str(v) for v in x], [str(v) for v in y]], table.lines, comments)


def _records(file: InputFile, parts: dict[str, Path]) -> tuple[list[str], dict[int, list[Any]], list[Sequence[float]]]:
    """The names of the fields, the records by their numbers, and the point of each."""
    import shapefile

    records, points = {}, []
    try:
        streams: dict[str, Any] = {
            part[1:]: io.BytesIO(parts[part].read_bytes()) for part in (".shp", ".dbf") if part in parts
        }
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # what pyshp warns of, it then fails on
            reader = shapefile.Reader(**streams, encodingErrors="replace")
            if "shp" in streams and reader.shapeType not in (shapefile.POINT, shapefile.POINTZ, shapefile.POINTM):
                raise no_table(file, "its shapes are not points. Give a shapefile with a point for each measurement")
            shapes = list(reader.iterShapes()) if "shp" in streams else []
            if shapes and len(shapes) != len(reader):
                raise ValueError(f"{len(shapes)} shapes but {len(reader)} records")
            for record in reader.iterRecords():
                if record is None:
                    continue
                records[record.oid + 1] = list(record)
                if shapes:
                    shape = shapes[record.oid]
                    points.append(shape.points[0] if shape and shape.points else (float("nan"),) * 2)
            return [field[0] for field in reader.fields[1:]], records, points
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, OSError, AssertionError) as error:
        raise file.error(f"not a sound shapefile ({str(error).strip()}). Export or download it again") from None


def _described(names: list[str], metadata: Path) -> tuple[list[Title], list[str]]:
    """The titles and comments, with the units and the sign that the metadata of an EPOS product give."""
    titles, comments = [parse_title(name) for name in names], []
    try:
        attributes = {item["name"]: dict(item) for item in json.loads(metadata.read_bytes())["attributes"]}
    except (OSError, ValueError, LookupError, TypeError):
        return titles, comments
    for title in titles:
        if title.role in ("los", "value") and title.text in attributes:
            described = attributes[title.text]
            unit = spelled_unit(str(described.get("value_unit")))
            comments += [f"displacement in {unit}."] if unit else []
            comments.append(f"{described.get('description', '')}.")
    return titles, comments


def _in_degrees(file: InputFile, system: str, x: list[float], y: list[float]) -> tuple[list[float], list[float]]:
    import pyproj
    from pyproj.exceptions import ProjError

    try:
        return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform(x, y)
    except ProjError:
        raise file.error(f"its .prj states a system that is not known: {system[:60]!r}. Save it in EPSG:4326") from None
