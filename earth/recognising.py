"""Telling which earth data some files are, and checking every value in them."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..physics import SlipbookError
from . import crust_files, lines
from .crust import crust_of_cell
from .datasets import CRUST, DATASETS, SLABS, Dataset
from .grids import open_grid
from .netcdf import is_netcdf
from .unpacking import Candidate

# Slab2 names a grid by its region and its quantity, both as a file and in its title.
_SLAB_GRID = re.compile(r"(?<![a-z])([a-z]{3})_slab2_([a-z]{3})", re.IGNORECASE)
_SLAB_ELEVATIONS_KM = (-1000.0, 10.0)  # the smoothed surfaces rise a little above the sea
_LINE_FILE_NAMES = {"plates": "PB2002_boundaries.json", "faults": "gem_active_faults.geojson"}


@dataclass(frozen=True)
class CacheFile:
    """A sound file, under the name by which the cache is searched for it."""

    dataset: Dataset
    name: str
    content: bytes


def recognise(candidates: Iterable[Candidate]) -> list[CacheFile]:
    """Files of other kinds are passed over. A damaged file of a known kind is an error."""
    crust: dict[str, Candidate] = {}
    versions: dict[str, dict[Candidate, CacheFile]] = defaultdict(dict)
    for candidate in candidates:
        if candidate.name in crust_files.NAMES:
            _check_same(crust.setdefault(candidate.name, candidate), candidate)
        elif file := _slab_depths(candidate) or _lines(candidate):
            versions[file.name][candidate] = file
    files = [_crust(crust)] if crust else []
    return files + [_choose(rivals) for rivals in versions.values()]


def _choose(versions: dict[Candidate, CacheFile]) -> CacheFile:
    """A publisher's repository may hold several versions. The one that `fetch` would download is taken."""
    published = [candidate for candidate, file in versions.items() if candidate.name == file.dataset.file_name]
    first, *others = published or versions
    for other in others:
        _check_same(first, other)
    return versions[first]


def _check_same(first: Candidate, second: Candidate) -> None:
    if first.content != second.content:
        raise SlipbookError(f"{first} and {second} are two versions of the same data. Add only the one that you want.")


def _crust(parts: dict[str, Candidate]) -> CacheFile:
    """The four files go into one archive, so that they can only be replaced together."""
    contents = {name: part.content for name, part in parts.items()}
    files = crust_files.CrustFiles(contents, next(iter(parts.values())).place)
    for index in files.distinct_cells():
        crust_of_cell(files, index)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return CacheFile(CRUST, "crust1.zip", packed.getvalue())


def _slab_depths(candidate: Candidate) -> CacheFile | None:
    """Slab2's grids of dip, strike, thickness and uncertainty are not needed."""
    by_name = _SLAB_GRID.search(candidate.name)
    if by_name and by_name[2].lower() != "dep":
        return None
    named_as_grid = by_name and candidate.name.lower().endswith((".grd", ".nc"))
    says_slab = is_netcdf(candidate.content) and b"_slab2_" in candidate.content
    if not (named_as_grid or says_slab):
        return None
    with open_grid(candidate.content, str(candidate)) as grid:
        label = _SLAB_GRID.search(grid.title.rpartition("/")[2]) or by_name
        elevations_km = grid.values()
    if label is None or label[2].lower() != "dep":
        return None
    known = elevations_km[~np.isnan(elevations_km)]
    lowest, highest = _SLAB_ELEVATIONS_KM
    if not (known.size and lowest <= known.min() < 0 and known.max() <= highest):
        raise SlipbookError(f"{candidate} does not hold depths in km, negative down, as Slab2's own grids do.")
    return CacheFile(SLABS, f"{label[1].lower()}_slab2_dep.grd", candidate.content)


def _lines(candidate: Candidate) -> CacheFile | None:
    kind = lines.kind_of(candidate.content)
    if kind is None:
        return None
    lines.count_lines(candidate.content, str(candidate))
    return CacheFile(DATASETS[kind], _LINE_FILE_NAMES[kind], candidate.content)
