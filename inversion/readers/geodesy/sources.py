"""From the paths that a user gives to the tables and tracks in them, each once and with a name of its own."""

import hashlib
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ....catalog.formats.text import MAX_BYTES, InputFile, UnknownFormatError
from ....earth.shapefiles import SHAPEFILE_PARTS
from ....earth.walking import Found, Walk
from ....physics import SlipbookError
from .grids import grids_in, is_grid
from .points import is_track
from .shapefiles import shapefile_parts, shapefile_table
from .splitting import read_table
from .table import Table

_NEVER_TABLES = (".json", ".xml", ".sml", ".npy", ".png", ".jpg", ".kml", ".kmz", ".pdf", ".md", ".ndk", ".zip")
_DEEPEST = 4  # folders and archives within each other

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Source:
    """`shown` is the path as a message gives it. A grid has no table."""

    path: Path
    shown: str
    table: Table | None = None


def table_source(path: Path, shown: str) -> Source:
    if path.is_dir():
        raise SlipbookError(f"{shown} is a folder. Name the table in it.")
    file = InputFile(path, name=shown, takes_options=False)
    if path.suffix.lower() in SHAPEFILE_PARTS:
        return Source(shapefile_parts(path).get(".dbf", path), shown, shapefile_table(file))
    return Source(path, shown, read_table(file))


def track_sources(path: Path, scratch: Path) -> list[Source]:
    """Return the tracks of a file, a folder or a zip, which is unpacked under `scratch`."""
    walk = Walk(scratch, MAX_BYTES)
    folder = walk.enter(Found.at(path))
    if folder is None:
        return [Source(path, str(path)) if is_grid(path) else table_source(path, str(path))]
    found = _tracks_within(folder, walk, _DEEPEST)
    if not found:
        raise SlipbookError(
            f"{path} holds no InSAR grid, table or point shapefile. Name a file to learn what it lacks."
        )
    return found


def _tracks_within(folder: Found, walk: Walk, depth: int) -> list[Source]:
    """Return a folder's own tracks or, if it has none, those of the folders and zips in it."""
    entries, shown = folder.entries(), folder.shown
    found = [Source(grid, f"{shown}/{grid.name}") for grid in grids_in(folder.path)]
    passed_over = []
    for entry in entries:
        if not _may_be_table(entry.path):
            continue
        try:
            source = table_source(entry.path, entry.shown)
        except UnknownFormatError:
            continue
        except SlipbookError:
            source = None
        if source and source.table and is_track(source.table):
            found.append(source)
        else:
            passed_over.append(entry.path.name)
    if found and passed_over:
        names = ", ".join(passed_over[:8]) + (" and others" if len(passed_over) > 8 else "")
        log.warning(f"{shown}: not read as InSAR tracks: {names}. If one is a track, name it to learn what it lacks.")
    if found or not depth:
        return found
    for subfolder in filter(None, map(walk.enter, entries)):
        found += _tracks_within(subfolder, walk, depth - 1)
    return found


def _may_be_table(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in SHAPEFILE_PARTS:  # once for all its parts
        return suffix == (".shp" if ".shp" in shapefile_parts(path) else ".dbf")
    is_prose = path.name.lower().startswith(("readme", "notes", "license"))
    return path.is_file() and suffix not in _NEVER_TABLES and not is_prose and not is_grid(path)


def named(sources: Sequence[Source]) -> dict[str, Source]:
    """By their stems, led by the folder where two are equal. A second copy of a file is left out."""
    by_content: dict[bytes, Source] = {}
    for source in sources:
        with InputFile(source.path, name=source.shown).binary() as stream:
            digest = hashlib.sha256()
            while block := stream.read(2**20):
                digest.update(block)
        first = by_content.setdefault(digest.digest(), source)
        if first is not source:
            same = "is given twice" if first.shown == source.shown else f"is the same as {first.shown}"
            log.warning(f"{source.shown} {same}, and is used once.")

    choices = [_names_for(source.path) for source in by_content.values()]
    counts = Counter(name for names in choices for name in set(names))
    result: dict[str, Source] = {}
    for names, source in zip(choices, by_content.values(), strict=True):
        name = next((name for name in names if counts[name] == 1), names[0])
        number = 1
        while (name if number == 1 else f"{name}-{number}") in result:
            number += 1
        result[name if number == 1 else f"{name}-{number}"] = source
    return result


def _names_for(path: Path) -> list[str]:
    """The shortest first."""
    file = Path(path.name.removesuffix(".gz"))
    folder = path.resolve().parent
    return [
        file.stem,
        f"{folder.name}-{file.stem}",
        f"{file.stem}-{file.suffix[1:]}",
        f"{folder.parent.name}-{file.stem}",
    ]
