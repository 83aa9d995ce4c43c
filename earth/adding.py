"""Putting earth data into the cache, whole or not at all."""

from contextlib import ExitStack
from pathlib import Path

from ..catalog.files import written_whole
from ..physics import SlipbookError
from .datasets import DATASETS, Dataset
from .folders import cache_folder
from .recognising import CacheFile, recognise
from .unpacking import candidates


def add(path: Path) -> list[Dataset]:
    """Copy the earth data in a file, folder or archive, in place of any that the cache has. Gives the sets found."""
    files = recognise(candidates(path))
    if not files:
        raise SlipbookError(
            f"{path} holds no earth data that Slipbook uses: CRUST1.0's four crust1.* files, Slab2's depth grids "
            "(*_slab2_dep_*.grd), or the GeoJSON of PB2002's boundaries or GEM's faults. `slipbook earth` says where "
            "to get them."
        )
    store(files)
    found = {file.dataset for file in files}
    return [dataset for dataset in DATASETS.values() if dataset in found]


def store(files: list[CacheFile]) -> None:
    """No file takes its place until all are written."""
    folder = make_cache_folder()
    with ExitStack() as stack:
        for file in files:
            stack.enter_context(written_whole(folder / file.name)).write_bytes(file.content)


def make_cache_folder() -> Path:
    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SlipbookError(f"Cannot make {folder}: {error.strerror}. Set SLIPBOOK_CACHE to another folder.") from None
    return folder
