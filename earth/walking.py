"""The walk through folders, and the zips in them, that every reader uses to find its files.

Hidden files and folders are passed over. Links are followed, and each folder is entered once.
"""

import os
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp
from typing import TYPE_CHECKING

from ..physics import SlipbookError
from .archives import reporting_damage

if TYPE_CHECKING:
    from ..catalog.formats.text import InputFile

_MOST_UNZIPPED_BYTES = 4 * 2**30  # A large network's records are under 1 GiB.
_MOST_MEMBERS = 100_000
_DEEPEST_ZIPS = 3  # This allows an order of zips, one for each station, and one to spare.


@dataclass(frozen=True, eq=False)
class Found:
    """A file or a folder. Messages call it `shown`, which names its zip and not the place where that was unpacked.

    `parent` is the folder that holds it, and `n_zips` counts the zips around it.
    """

    path: Path
    shown: str
    parent: "Found | None" = None
    n_zips: int = 0

    @classmethod
    def at(cls, path: Path) -> "Found":
        """Return the start of a walk. A file that is named alone still has the files beside it as neighbours."""
        return cls(path, str(path), None if os.path.isdir(path) else cls(path.parent, str(path.parent)))

    @cached_property
    def file(self) -> "InputFile":
        from ..catalog.formats.text import InputFile  # The catalog is slow to import, and earth data do not need it.

        return InputFile(self.path, name=self.shown, takes_options=False)

    def entries(self) -> list["Found"]:
        """Return the files and folders in this folder, in order of name."""
        try:
            names = sorted(name for name in os.listdir(self.path) if not name.startswith((".", "__MACOSX")))
        except OSError as error:
            raise SlipbookError(f"{self.shown} cannot be read ({error.strerror}).") from None
        return [Found(self.path / name, f"{self.shown}/{name}", self, self.n_zips) for name in names]

    def neighbours(self) -> Iterator["InputFile"]:
        """Yield the files that may describe this one: those of its own folder, and then of each folder around it."""
        if self.parent is not None:
            yield from (entry.file for entry in self.parent.entries() if entry.path.is_file())
            yield from self.parent.neighbours()

    def beside(self, name: str) -> "InputFile | None":
        """Return the nearest neighbour that has this name, in upper or lower case."""
        return next((file for file in self.neighbours() if file.path.name.lower() == name), None)


class Walk:
    """One walk. It unpacks zips under `scratch`, up to `most_bytes` in all. Without `scratch`, a zip is a plain file.

    A folder that cannot be read is an error, unless `skips_unreadable` is set.
    """

    def __init__(
        self, scratch: Path | None, most_bytes: int = _MOST_UNZIPPED_BYTES, skips_unreadable: bool = False
    ) -> None:
        self._scratch, self._most_bytes, self._skips_unreadable = scratch, most_bytes, skips_unreadable
        self._entered: set[Path] = set()
        self._n_bytes = self._n_members = 0

    def files(self, found: Found) -> Iterator[Found]:
        """Yield the files at any depth, in order of their paths."""
        if folder := self.enter(found):
            for entry in folder.entries():
                yield from self.files(entry)
        elif os.path.isfile(found.path):
            yield found

    def enter(self, found: Found) -> Found | None:
        """Return a folder itself, or a zip as a folder. Return None for a file, or a folder that was entered before."""
        if not os.path.isdir(found.path):
            return self._unzipped(found, self._scratch) if self._scratch and _is_zip(found) else None
        if found.path.resolve() in self._entered or (self._skips_unreadable and not os.access(found.path, os.R_OK)):
            return None
        self._entered.add(found.path.resolve())
        return found

    def _unzipped(self, found: Found, scratch: Path) -> Found:
        if found.n_zips == _DEEPEST_ZIPS:
            raise SlipbookError(f"{found.shown} lies within {found.n_zips} other zips. Unzip it, and name its folder.")
        folder = Path(mkdtemp(dir=scratch)) / found.path.stem
        folder.mkdir(exist_ok=True)
        with reporting_damage(found.shown), zipfile.ZipFile(found.path) as archive:
            self._n_bytes += sum(member.file_size for member in archive.infolist())
            self._n_members += len(archive.infolist())
            if self._n_bytes > self._most_bytes or self._n_members > _MOST_MEMBERS:
                limit = f"{self._most_bytes >> 30} GiB or {_MOST_MEMBERS:,} files"
                raise SlipbookError(f"With {found.shown}, the zips hold over {limit}. Unzip them, and name the folder.")
            archive.extractall(folder)  # This keeps every member inside the folder.
        return Found(folder, found.shown, found.parent, found.n_zips + 1)


def files_under(folder: Path) -> list[Path]:
    """Return the files at any depth, each folder's own before those of its subfolders. Zips are not opened."""
    paths = [found.path for found in Walk(None, skips_unreadable=True).files(Found.at(folder))]
    return sorted(paths, key=lambda path: path.parent.parts)


def _is_zip(found: Found) -> bool:
    """Tell whether a file is meant as a zip, sound or not. Workbooks and the like are zips too, but do not count."""
    if not found.path.is_file() or found.path.suffix.lower() in (".xlsx", ".kmz", ".npz"):
        return False
    head = found.file.head_bytes
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06")) and b"xl/workbook" not in head
