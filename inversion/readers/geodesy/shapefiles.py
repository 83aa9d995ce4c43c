"""A shapefile of points, or its .dbf alone, as a table."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

from ....catalog.formats.text import InputFile
from ....earth.shapefiles import files_of, read_shapefile, to_degrees
from .table import Table, no_table
from .titles import Title, parse_title, spelled_unit


def shapefile_parts(path: Path) -> dict[str, Path]:
    return {file.suffix.lower(): file for file in files_of(path)}


def shapefile_table(file: InputFile) -> Table:
    """Return the records as a table. The places are those of the shapes or, without a .shp, those of the fields."""
    paths = shapefile_parts(file.path)
    paths.pop(".shx", None)  # Points need no index, so a damaged one does no harm.
    try:
        parts = {suffix: path.read_bytes() for suffix, path in paths.items()}
    except OSError as error:
        raise file.error(f"cannot be read ({error.strerror})") from None
    content = read_shapefile(parts, file.name)
    if content.shape_type not in ("", "POINT", "POINTZ", "POINTM"):
        raise no_table(file, "its shapes are not points. Give a shapefile with a point for each measurement")
    records = content.records
    if not records:
        raise file.error("it has no points. Export it again")
    shapes = [content.shapes[number - 1] for number in records] if content.shapes else []
    points = [shape.points[0] if shape and shape.points else (math.nan, math.nan) for shape in shapes]
    titles, comments = _described(content.fields, file.path.with_suffix(".metadata.json"))
    cells = [["" if value is None else str(value).strip() for value in record] for record in records.values()]
    columns: list[Sequence[str]] = list(zip(*cells, strict=True))
    table = Table(file, titles, columns, list(records), comments)

    system = parts.get(".prj", b"").decode("utf-8-sig", errors="replace").strip()
    x, y = [point[0] for point in points], [point[1] for point in points]
    if not points:
        x_field, y_field = table.column("x", "east"), table.column("y", "north")
        if not system or x_field is None or y_field is None or table.column("longitude") is not None:
            return table
        x, y = table.numbers(x_field).tolist(), table.numbers(y_field).tolist()
    if system:
        x, y = to_degrees(system, file.name)(x, y)
    place = [parse_title(role) for role in (("longitude", "latitude") if system else ("x", "y"))]
    titles = [title._replace(role="") if title.role in (place[0].role, place[1].role) else title for title in titles]
    return Table(file, titles + place, [*columns, [str(v) for v in x], [str(v) for v in y]], table.lines, comments)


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
