"""Tables of Green's functions, kept in memory and in the user's cache folder. Losing one only costs time."""

import hashlib
import logging
import os
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....earth.caching import keep_arrays
from ....earth.folders import cache_folder
from ....physics.arrays import Floats

_VERSION = 3  # raise it with any change to the lattice or to the values
_DISK_BYTES = 2e9  # some twenty ordinary tables
_MEMORY_BYTES = 5e8  # the newest table is kept whatever its size

_log = logging.getLogger(__name__)


class Extent(NamedTuple):
    """A range of depth nodes, and a count of distance nodes."""

    first_depth: int
    end_depth: int
    distances: int

    def holds(self, other: "Extent") -> bool:
        depths = self.first_depth <= other.first_depth and other.end_depth <= self.end_depth
        return depths and other.distances <= self.distances


_in_memory: dict[tuple[str, Extent], Floats] = {}  # the latest used is last
_one_at_a_time = threading.Lock()  # a table takes every core, and the next thread probably wants the same one


def remembered(description: str, extent: Extent, compute: Callable[[], Floats]) -> tuple[Extent, Floats]:
    """A table of this description that holds `extent`, and its own extent. It is computed if there is none."""
    name = hashlib.sha256(f"{_VERSION} {description}".encode()).hexdigest()[:24]
    with _one_at_a_time:
        found = _recall(name, extent) or _read(name, extent)
        if found is None:
            found = extent, compute()
            _write(name, *found)
        _in_memory[name, found[0]] = found[1]
        while len(_in_memory) > 1 and sum(values.nbytes for values in _in_memory.values()) > _MEMORY_BYTES:
            del _in_memory[next(iter(_in_memory))]
        return found


def _recall(name: str, extent: Extent) -> tuple[Extent, Floats] | None:
    for other, held in _in_memory:
        if other == name and held.holds(extent):
            return held, _in_memory.pop((name, held))
    return None


def _folder() -> Path:
    return cache_folder().with_name("greens")


def _files() -> list[Path]:
    try:
        return sorted(_folder().iterdir())
    except OSError:
        return []


def _read(name: str, extent: Extent) -> tuple[Extent, Floats] | None:
    for path in _files():
        match = re.fullmatch(rf"{name}-(\d+)-(\d+)-(\d+)\.npz", path.name)
        if match is None:
            continue
        held = Extent(*map(int, match.groups()))
        if not held.holds(extent):
            continue
        try:
            with path.open("rb") as file:
                values = np.load(file)[path.stem]  # the archive checks its own sum
        except Exception as error:  # a damaged archive fails in many ways
            _log.debug("Cannot read %s: %s", path, error)
            with suppress(OSError):
                path.unlink()
            continue
        with suppress(OSError):
            os.utime(path, ns=(time.time_ns(), time.time_ns()))
        return held, values
    return None


def _write(name: str, extent: Extent, values: Floats) -> None:
    if values.nbytes > _DISK_BYTES / 2:
        return
    path = _folder() / f"{name}-{extent.first_depth}-{extent.end_depth}-{extent.distances}.npz"
    _make_room(values.nbytes)
    keep_arrays(path, {path.stem: values})


def _make_room(new_bytes: int) -> None:
    """Removes the tables that were used longest ago, with what a killed run left half written."""
    files = []
    for path in _files():
        if re.fullmatch(r"[0-9a-f]{24}(-\d+){3}\.(npz|[0-9a-f]+\.part)", path.name):
            with suppress(OSError):  # another process may have removed it
                files.append((path.stat(), path))
    total = new_bytes
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
        total += status.st_size
        if total > _DISK_BYTES:
            with suppress(OSError):
                path.unlink()
