"""The four sets of earth data: whose they are, where they are published, and what the user has of each."""

import os
from dataclasses import dataclass

from ..physics import SlipbookError
from .crust_files import N_CELLS, find_crust
from .folders import own_folder
from .grids import open_grid
from .lines import Kind, count_lines, find_lines
from .slabs import N_REGIONS, find_depth_grids


@dataclass(frozen=True)
class Dataset:
    """`file_name` is the publisher's name for what `url` gives."""

    key: str
    title: str
    credit: str
    url: str
    file_name: str


CRUST = Dataset(
    key="crust",
    title="CRUST1.0",
    credit="Laske, Masters, Ma and Pasyanos (2013)",
    url="https://igppweb.ucsd.edu/~gabi/crust1/crust1.0.tar.gz",
    file_name="crust1.0.tar.gz",
)
SLABS = Dataset(
    key="slabs",
    title="Slab2",
    credit="Hayes et al. (2018), USGS; public domain",
    url="https://www.sciencebase.gov/catalog/file/get/5aa1b00ee4b0b1c392e86467"
    "?f=__disk__d5%2F91%2F39%2Fd591399bf4f249ab49ffec8a366e5070fe96e0ba",
    file_name="Slab2Distribute_Mar2018.tar.gz",
)
PLATES = Dataset(
    key="plates",
    title="PB2002 plate boundaries",
    credit="Bird (2003), as GeoJSON from Hugo Ahlenius; Open Data Commons Attribution 1.0",
    url="https://raw.githubusercontent.com/fraxen/tectonicplates/master/GeoJSON/PB2002_boundaries.json",
    file_name="PB2002_boundaries.json",
)
FAULTS = Dataset(
    key="faults",
    title="GEM Global Active Faults",
    credit="Styron and Pagani (2020), GEM Foundation; CC BY-SA 4.0",
    url="https://raw.githubusercontent.com/GEMScienceTools/gem-global-active-faults/master/geojson/"
    "gem_active_faults_harmonized.geojson",
    file_name="gem_active_faults_harmonized.geojson",
)
DATASETS = {dataset.key: dataset for dataset in (CRUST, SLABS, PLATES, FAULTS)}


@dataclass(frozen=True)
class Holding:
    """The copy of a data set that is in use. `places` are its files or folders, and `summary` is fit to print."""

    summary: str
    places: tuple[str, ...] = ()
    is_complete: bool = False


def holding(dataset: Dataset) -> Holding:
    """A damaged copy is described, not raised. Only a wrong $SLIPBOOK_EARTH is an error."""
    own_folder()
    try:
        if dataset == CRUST:
            found = _crust()
        elif dataset == SLABS:
            found = _slabs()
        else:
            found = _lines("plates" if dataset == PLATES else "faults")
    except SlipbookError as error:
        return Holding(f"damaged. {error}")
    return found or Holding("missing")


def _crust() -> Holding | None:
    files = find_crust()
    return None if files is None else Holding(f"{N_CELLS:,} cells", (files.place,), is_complete=True)


def _slabs() -> Holding | None:
    grids = find_depth_grids()
    if not grids:
        return None
    for path in grids.values():
        with open_grid(path, str(path)) as grid:
            grid.values()
    folders = tuple(dict.fromkeys(os.path.dirname(path) for path in grids.values()))
    if len(grids) < N_REGIONS:
        return Holding(f"{len(grids)} of {N_REGIONS} regions ({', '.join(sorted(grids))})", folders)
    return Holding(f"{len(grids)} regions", folders, is_complete=True)


def _lines(kind: Kind) -> Holding | None:
    path = find_lines(kind)
    if path is None:
        return None
    try:
        content = path.read_bytes()
    except OSError as error:
        raise SlipbookError(f"Cannot read {path}: {error.strerror}.") from None
    return Holding(f"{count_lines(content, str(path)):,} lines", (str(path),), is_complete=True)
