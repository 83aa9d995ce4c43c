"""Where earth data live: anywhere under $SLIPBOOK_EARTH, and else in the user's cache."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

from ..physics import SlipbookError
from .walking import files_under


@dataclass(frozen=True)
class FileVersion:
    """A file as it is now. What was read from it can be remembered under this key, which changes when the file does."""

    path: Path
    modified_ns: int
    size_bytes: int

    @classmethod
    def of(cls, path: Path) -> "FileVersion":
        status = path.stat()
        return cls(path, status.st_mtime_ns, status.st_size)


def cache_folder() -> Path:
    """Where `slipbook earth` puts what it fetches or is given. It may not exist yet."""
    if chosen := os.environ.get("SLIPBOOK_CACHE"):
        return Path(chosen).expanduser() / "earth"
    return user_cache_path("slipbook", appauthor=False) / "earth"


def own_folder() -> Path | None:
    """The folder $SLIPBOOK_EARTH, if that is set."""
    chosen = os.environ.get("SLIPBOOK_EARTH")
    if not chosen:
        return None
    folder = Path(chosen).expanduser()
    if not os.path.isdir(folder):
        raise SlipbookError(
            f"SLIPBOOK_EARTH is {chosen}, which is not a folder. Set it to the folder of your earth data, or unset it."
        )
    return folder


def find_files(name_pattern: re.Pattern[str]) -> list[Path]:
    """The files whose whole name matches: first those under $SLIPBOOK_EARTH, then those in the cache."""
    found = []
    for folder in (own_folder(), cache_folder()):
        if folder is not None:
            found += [path for path in files_under(folder) if name_pattern.fullmatch(path.name)]
    return found
