"""The lines of a GeoJSON file or of a shapefile, in longitude and latitude, with their attributes."""

import json
import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..physics import SlipbookError
from ..physics.arrays import Floats
from .archives import is_archive, members
from .shapefiles import SHAPEFILE_PARTS, files_of, lacks_part, read_shapefile, to_degrees

log = logging.getLogger(__name__)

_NOT_LINES = ("Point", "MultiPoint", "Polygon", "MultiPolygon")


@dataclass(frozen=True)
class Feature:
    """`number` counts from 1 in the file. Each line has a row of x and y for each point."""

    number: int
    lines: list[Floats]
    properties: dict[str, Any]


def read_features(path: Path) -> list[Feature]:
    if path.suffix.lower() in SHAPEFILE_PARTS:
        return _shapefile({file.suffix.lower(): file.read_bytes() for file in files_of(path)}, path)
    content = path.read_bytes()
    if not is_archive(content[:512]):
        return _geojson(content, path)

    packed = list(members(content, str(path), lambda name: name.lower().endswith((*SHAPEFILE_PARTS, ".geojson"))))
    maps = [Path(name) for name, _ in packed if name.lower().endswith((".shp", ".geojson"))]
    if len(maps) != 1:
        raise SlipbookError(f"{path} holds {len(maps)} shapefiles or GeoJSON files. Unpack it, and name the faults'.")
    parts = {Path(name).suffix.lower(): part for name, part in packed if Path(name).stem == maps[0].stem}
    return _shapefile(parts, path) if ".shp" in parts else _geojson(parts[".geojson"], path)


def _geojson(content: bytes, path: Path) -> list[Feature]:
    try:
        document = json.loads(_decoded(content, path), strict=False)
    except (ValueError, RecursionError) as error:
        raise SlipbookError(
            f"{path} is not sound JSON ({error}). Faults are read from GeoJSON, a .shp or a zipped shapefile."
        ) from None
    if not isinstance(document, dict) or not ("features" in document or "type" in document):
        raise SlipbookError(f"{path} is JSON but not GeoJSON. Save the faults as a GeoJSON FeatureCollection.")
    items = document.get("features", [document])
    features = _features(items if isinstance(items, list) else [items], path)
    try:  # before 2016 GeoJSON could be projected, and GIS programs still write it so
        system = str(document["crs"]["properties"]["name"])
    except (KeyError, TypeError):
        system = None
    return _in_degrees(features, system, path, remedy="Save it in longitude and latitude (EPSG:4326)")


def _decoded(content: bytes, path: Path) -> str:
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        log.warning("%s is not UTF-8, and is read as Windows-1252. If names look wrong, save it as UTF-8.", path)
        return content.decode("cp1252", errors="replace")


def _shapefile(parts: dict[str, bytes], path: Path) -> list[Feature]:
    if ".shp" not in parts:
        raise lacks_part(str(path), ".shp")
    content, items = read_shapefile(parts, str(path)), []
    for number, shape in enumerate(content.shapes, start=1):
        record = content.records.get(number)  # A deleted record is not there.
        has_shape = record is not None and shape is not None and shape.points
        properties = dict(zip(content.fields, record or (), strict=False))
        items.append({"geometry": shape if has_shape else None, "properties": properties})
    system = _decoded(parts.get(".prj", b""), path).strip() or None
    return _in_degrees(_features(items, path), system, path, remedy="Put its .prj file beside it")


def _features(items: list[Any], path: Path) -> list[Feature]:
    features, others = [], 0
    for number, item in enumerate(items, start=1):
        try:
            geometry = item if "coordinates" in item else item["geometry"]
            lines = _lines(getattr(geometry, "__geo_interface__", geometry))
            features.append(Feature(number, lines, dict(item.get("properties") or {})))
        except (ValueError, TypeError, LookupError, OverflowError, AttributeError):
            raise SlipbookError(f"{path}: feature {number} has no sound geometry. Mend or remove it.") from None
        others += not any(np.any(line != line[0]) for line in lines)
    if 0 < others < len(items):
        log.warning("%s: %d of %d features are not lines, and are passed over.", path, others, len(items))
    return features


def _lines(geometry: Any) -> list[Floats]:
    if geometry is None or geometry["type"] in _NOT_LINES:
        return []
    if geometry["type"] == "GeometryCollection":
        return [line for member in geometry["geometries"] for line in _lines(member)]
    coordinates = {"LineString": [geometry["coordinates"]], "MultiLineString": geometry["coordinates"]}
    lines = []
    for positions in coordinates[geometry["type"]]:
        line = np.array([position[:2] for position in positions], dtype=float).reshape(len(positions), 2)
        if not np.isfinite(line).all():
            raise ValueError
        if len(line):
            lines.append(line)
    return lines


def _in_degrees(features: list[Feature], system: str | None, path: Path, remedy: str) -> list[Feature]:
    """`system` is the coordinate system that the file states."""
    if system is not None:
        features = _reprojected(features, system, path)
        remedy = "Check the coordinate system that it states"
    for feature in features:
        if not all(np.all(np.abs(line) <= (360, 90)) for line in feature.lines):
            raise SlipbookError(f"{path}: feature {feature.number} is not in longitude and latitude. {remedy}.")
    return features


def _reprojected(features: list[Feature], system: str, path: Path) -> list[Feature]:
    transform, reprojected = to_degrees(system, str(path)), []
    for feature in features:
        lines = [np.column_stack(transform(line[:, 0], line[:, 1])) for line in feature.lines]
        reprojected.append(replace(feature, lines=lines))
    return reprojected
