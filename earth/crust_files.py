"""The four files of CRUST1.0 (Laske, Masters, Ma and Pasyanos 2013), loose or in an archive.

Each has a line for every 1-degree cell, from 89.5 N 179.5 W eastward and then southward, and a column for each of nine
layers: water, ice, three of sediment, upper, middle and lower crust, and mantle.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from ..physics import SlipbookError
from .archives import members
from .folders import FileVersion, find_files

NAMES = ("crust1.bnds", "crust1.vp", "crust1.vs", "crust1.rho")
N_CELLS = 180 * 360
N_LAYERS = 9
REMEDY = "Get a sound copy of CRUST1.0: see `slipbook earth`."

_BOUNDARIES_OR_ARCHIVE = re.compile(r"crust1\.bnds|(?i:.*crust.*\.(zip|tar|tgz|tar\.gz))")


@dataclass(frozen=True)
class Cell:
    """The nine layers of a cell. An absent one has no thickness, and may have no speeds."""

    top_elevations_km: list[float]
    vp_km_s: list[float]
    vs_km_s: list[float]
    densities_g_cm3: list[float]


class CrustFiles:
    """The text of the model. A line is parsed only when its cell is asked for."""

    def __init__(self, contents: dict[str, bytes], place: str) -> None:
        self.place = place
        self._lines: dict[str, list[bytes]] = {}
        for name in NAMES:
            if name not in contents:
                raise SlipbookError(f"{place} lacks {name}. CRUST1.0 needs {', '.join(NAMES)} together.")
            lines = contents[name].removeprefix(b"\xef\xbb\xbf").rstrip().splitlines()
            if len(lines) != N_CELLS:
                raise SlipbookError(f"{name} in {place} has {len(lines):,} lines, not {N_CELLS:,}. {REMEDY}")
            self._lines[name] = lines

    def cell(self, index: int) -> Cell:
        return Cell(*(self._numbers(name, index) for name in NAMES))

    def distinct_cells(self) -> list[int]:
        """The index of one cell of each kind."""
        first = {}
        for index, lines in enumerate(zip(*self._lines.values(), strict=True)):
            first.setdefault(lines, index)
        return list(first.values())

    def _numbers(self, name: str, index: int) -> list[float]:
        try:
            numbers = list(map(float, self._lines[name][index].split()))
        except ValueError:
            numbers = []
        if len(numbers) != N_LAYERS or not math.isfinite(sum(numbers)):
            raise SlipbookError(f"{name} in {self.place}, line {index + 1}: expected {N_LAYERS} numbers. {REMEDY}")
        return numbers


def cell_index(latitude: float, longitude: float) -> int:
    """The line of a place, from 0. A place on a border belongs to the cell south or east of it."""
    row = min(math.floor(90 - latitude), 179)
    column = math.floor(longitude + 180) % 360
    return 360 * row + column


def find_crust() -> CrustFiles | None:
    """The first copy of the model among the earth data."""
    for path in find_files(_BOUNDARIES_OR_ARCHIVE):
        if path.name in NAMES:
            beside = [path.with_name(name) for name in NAMES]
            return _read_loose(tuple(FileVersion.of(file) for file in beside if file.is_file()))
        if archived := _read_archive(FileVersion.of(path)):
            return archived
    return None


@lru_cache(maxsize=1)
def _read_loose(files: tuple[FileVersion, ...]) -> CrustFiles:
    try:
        contents = {file.path.name: file.path.read_bytes() for file in files}
    except OSError as error:
        raise SlipbookError(f"Cannot read {error.filename}: {error.strerror}.") from None
    return CrustFiles(contents, str(files[0].path.parent))


@lru_cache(maxsize=4)
def _read_archive(file: FileVersion) -> CrustFiles | None:
    """None for an archive of something else, such as the model's add-on."""
    contents = dict(members(file.path, str(file.path), lambda name: name in NAMES))
    return CrustFiles(contents, str(file.path)) if contents else None
