"""The files under a path: in it, in its folders, and in its zips."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ....catalog.formats.text import InputFile
from ....physics import SlipbookError
from ..geodesy.sources import is_zip, unpacked

_MOST_UNZIPPED_BYTES = 4 * 2**30  # of all the zips under a path. A large network's records are under 1 GiB
_MOST_MEMBERS = 100_000
_DEEPEST_ZIPS = 3  # an order of zips, one for each station, and one to spare


class Folder(NamedTuple):
    """`shown` is its name in messages, which for an unpacked zip is the zip's."""

    path: Path
    shown: str


@dataclass(frozen=True)
class Found:
    """`folders` may hold the files that describe it: its own first, then those around it and around its zip."""

    file: InputFile
    folders: tuple[Folder, ...]

    def beside(self, name: str) -> InputFile | None:
        """The nearest file of this name, in any case."""
        return next((file for file in self.neighbours() if file.path.name.lower() == name), None)

    def neighbours(self) -> Iterator[InputFile]:
        for folder in self.folders:
            for path in _entries(folder.path, folder.shown):
                if path.is_file():
                    yield InputFile(path, name=f"{folder.shown}/{path.name}", takes_options=False)


def files_under(path: Path, scratch: Path) -> list[Found]:
    """Zips are unpacked under `scratch`."""
    if not path.exists():
        raise SlipbookError(f"There is no folder or file {path}. Give the records' folder or zip with --near-field.")
    around = () if path.is_dir() else (Folder(path.parent, str(path.parent)),)
    return list(_Walk(scratch).visit(path, str(path), around, 0))


class _Walk:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._seen: set[Path] = set()  # a link may lead back to its own folder
        self._n_bytes = self._n_members = 0

    def visit(self, path: Path, shown: str, around: tuple[Folder, ...], n_zips: int) -> Iterator[Found]:
        if path.is_dir() and path.resolve() not in self._seen:
            self._seen.add(path.resolve())
            for entry in _entries(path, shown):
                yield from self.visit(entry, f"{shown}/{entry.name}", (Folder(path, shown), *around), n_zips)
        elif is_zip(path):
            self._count(path, shown, n_zips)
            yield from self.visit(unpacked(path, shown, self._scratch), shown, around, n_zips + 1)
        elif path.is_file():
            yield Found(InputFile(path, name=shown, takes_options=False), around)

    def _count(self, path: Path, shown: str, n_zips: int) -> None:
        if n_zips == _DEEPEST_ZIPS:
            raise SlipbookError(f"{shown} lies within {n_zips} other zips. Unzip it, and name its folder.")
        try:
            with zipfile.ZipFile(path) as archive:
                members = archive.infolist()
        except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
            return  # unpacking words the complaint
        self._n_bytes += sum(member.file_size for member in members)
        self._n_members += len(members)
        if self._n_bytes > _MOST_UNZIPPED_BYTES or self._n_members > _MOST_MEMBERS:
            limit = f"{_MOST_UNZIPPED_BYTES >> 30} GiB or {_MOST_MEMBERS:,} files"
            raise SlipbookError(f"With {shown}, the zips hold over {limit}. Unzip the records, and name their folder.")


def _entries(folder: Path, shown: str) -> list[Path]:
    try:
        return [entry for entry in sorted(folder.iterdir()) if not entry.name.startswith((".", "__MACOSX"))]
    except OSError as error:
        raise SlipbookError(f"{shown} cannot be read ({error.strerror}).") from None
