"""The files that may be earth data in what a user names: a file, a folder or an archive."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..physics import SlipbookError
from . import crust_files
from .archives import check_size, is_archive, members
from .walking import files_under

# In a folder or an archive, only files with such names are opened.
_DATA_NAME = re.compile(r"crust1\.(bnds|vp|vs|rho)|.*\.(grd|nc|json|geojson)", re.IGNORECASE)
_ARCHIVE_NAME = re.compile(r".*\.(zip|tar|tgz|tar\.(gz|bz2|xz))", re.IGNORECASE)
_ARCHIVE_DEPTH = 2  # a publisher's "download all" puts its archive inside another


@dataclass(frozen=True)
class Candidate:
    """A file, with the folder or archive that holds it."""

    name: str
    place: str
    content: bytes

    def __str__(self) -> str:
        return f"{self.name} in {self.place}"


def candidates(path: Path) -> Iterator[Candidate]:
    """One of CRUST1.0's files brings the three that lie beside it."""
    try:
        if path.is_dir():
            paths = [file for file in files_under(path) if _may_hold_data(file.name)]
        elif not path.is_file():
            raise SlipbookError(f"There is no file or folder {path}.")
        elif path.name in crust_files.NAMES:
            paths = [file for file in map(path.with_name, crust_files.NAMES) if file.is_file()]
        else:
            paths = [path]
        for file in paths:
            yield from _in_file(file)
    except OSError as error:
        raise SlipbookError(f"Cannot read {error.filename or path}: {error.strerror}.") from None


def _may_hold_data(name: str) -> bool:
    return bool(_DATA_NAME.fullmatch(name) or _ARCHIVE_NAME.fullmatch(name))


def _in_file(path: Path) -> Iterator[Candidate]:
    with path.open("rb") as stream:
        head = stream.read(512)
    if is_archive(head):
        yield from _in_archive(path, str(path), depth=1)
    else:
        check_size(str(path), path.stat().st_size)
        yield Candidate(path.name, str(path.absolute().parent), path.read_bytes())


def _in_archive(source: Path | bytes, name: str, depth: int) -> Iterator[Candidate]:
    for member, content in members(source, name, _may_hold_data):
        if not _ARCHIVE_NAME.fullmatch(member):
            yield Candidate(member, name, content)
        elif depth < _ARCHIVE_DEPTH:
            yield from _in_archive(content, f"{member} in {name}", depth + 1)
