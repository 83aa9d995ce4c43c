"""What the grids of a folder are, by the names that GMTSAR, LiCSAR, HyP3, ISCE and their users give them."""

import re
from collections import defaultdict
from pathlib import Path

from .....earth.netcdf import is_netcdf
from .....physics import SlipbookError
from .geotiff import is_geotiff

LookGrids = dict[str, Path]  # by the part that each holds

# The parts that give a look vector, best first. A lone grid of incidence needs a heading from the user.
LOOK_SETS = (
    {"east", "north", "up"},
    {"lv_theta", "lv_phi"},
    {"incidence", "heading"},
    {"incidence", "azimuth"},
    {"incidence"},
)
_VECTOR = "(z|l|look_?|los_?)?"
_PARTS = {
    "lv_theta": "lv_theta",
    "lv_phi": "lv_phi",
    "incidence": "(los_)?inc(idence)?(_?angle|_map_ell)?(?!_map)",  # HyP3's inc_map is to the slope of the ground
    "heading": "head(ing)?(_?angle)?",
    "azimuth": "(los_)?az(i|imuth)?(_?angle)?",
    "east": f"{_VECTOR}e(ast)?",
    "north": f"{_VECTOR}n(orth)?",
    "up": f"{_VECTOR}up?",
}
DISPLACEMENT = {"los", "disp", "displacement", "defo", "deformation"}
UNWRAPPED = {"unw", "unwrap", "unwrapped", "unwrappedphase"}
_WRAPPED = {"wrapped", "pha", "phase", "phasefilt"}
_ANCILLARY = {
    *("dem", "hgt", "height", "topo", "elevation", "inc", "mask", "landmask", "watermask"),
    *("corr", "cor", "cc", "coh", "coherence", "amp", "amplitude", "mli", "mag", "diff", "ztd", "sltd"),
}
_DERIVED = {"vert", "vertical", "conncomp", "std", "sigma", "rgb", "browse"}  # no line of sight, even beside "disp"
_NEUTRAL = {"ll", "geo", "phase", "mask", "m", "cm", "mm", "rad"}  # these tell no product from another


def is_grid(path: Path) -> bool:
    """Whether a file is netCDF or TIFF, by its content."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as stream:
            head = stream.read(4)
    except OSError:
        return False
    return is_geotiff(head) or is_netcdf(head)


def words(path: Path) -> list[str]:
    return re.findall(r"[^\W_]+", path.stem.lower())


def is_licsar(path: Path) -> bool:
    return ".geo.unw" in path.name.lower()


def is_hyp3(path: Path) -> bool:
    return bool(re.search(r"_(unw_phase|los_disp)(_clip(ped)?)?\.tiff?$", path.name.lower()))


def is_named_wrapped(path: Path) -> bool:
    named = set(words(path))
    return bool(named & {"wrapped", "phasefilt"} or {"diff", "pha"} <= named) and not named & (DISPLACEMENT | UNWRAPPED)


def is_named_otherwise(path: Path) -> bool:
    """Whether the name leaves no doubt that this is a look grid, a DEM or the like."""
    named = words(path)
    is_look = any(path in found.values() for found in _look_sets(_all_grids(path.parent)).values() if len(found) > 1)
    is_ancillary = bool(named) and named[-1] in _ANCILLARY - {"diff"} and not _is_measurement(path)
    return is_look or is_ancillary or named[-2:] == ["vert", "disp"]


def grids_in(folder: Path) -> list[Path]:
    """The grids of displacement or unwrapped phase in a folder. A product that has both gives its displacement."""
    products = defaultdict(list)
    for path in _measurements_in(folder):
        products[_product(path)].append(path)
    return sorted(max(paths, key=_preference) for paths in products.values())


def _measurements_in(folder: Path) -> list[Path]:
    grids = _all_grids(folder)
    looks = {path for found in _look_sets(grids).values() if len(found) > 1 for path in found.values()}
    return [path for path in grids if path not in looks and _is_measurement(path)]


def look_grids(path: Path) -> LookGrids:
    """The look grids of a grid of displacement; empty if there are none."""
    folders = [path.parent]
    if is_licsar(path):  # FRAME/interferograms/DATES/ and FRAME/metadata/, or LiCSBAS's GEOC/DATES/ and GEOC/
        above = path.absolute().parents[:3]
        folders += [*(folder / "metadata" for folder in above), *above[1:2]]
    for folder in folders:
        sets = _look_sets([grid for grid in _all_grids(folder) if grid != path])
        rivals = _measurements_in(folder) if sets and folder == path.parent else []
        ranked = defaultdict(list)
        for label, found in sets.items():
            # Those that are named more like another track belong to that one.
            strange = len(label - _product(path))
            if all(strange <= len(label - _product(rival)) for rival in rivals):
                ranked[strange, -len(label), LOOK_SETS.index(set(found))].append(found)
        if ranked:
            return _only(path, ranked[min(ranked)])
    return {}


def mask_grids(path: Path) -> dict[str, Path]:
    """The "water" mask and the "coherence" of a HyP3 or LiCSAR product, where they are there."""
    names = {}
    if is_hyp3(path):
        for kind, ending in (("water", "_water_mask"), ("coherence", "_corr")):
            names[kind] = re.sub("_unw_phase|_los_disp", ending, path.name)
    elif is_licsar(path):
        names["coherence"] = path.name.replace(".geo.unw", ".geo.cc")
    return {
        kind: path.with_name(name)
        for kind, name in names.items()
        if name != path.name and is_grid(path.with_name(name))
    }


def _all_grids(folder: Path) -> list[Path]:
    try:
        return sorted(
            path
            for path in folder.iterdir()
            if not path.name.startswith(".") and path.suffix != ".ovr" and is_grid(path)
        )
    except OSError:
        return []


def _is_measurement(path: Path) -> bool:
    named = set(words(path))
    if named & _DERIVED:
        return False
    if named & (DISPLACEMENT | UNWRAPPED):
        return True
    return not named & (_ANCILLARY | _WRAPPED) and _look_part(path) is None


def _product(path: Path) -> frozenset[str]:
    return frozenset(words(path)) - DISPLACEMENT - UNWRAPPED - _NEUTRAL


def _preference(path: Path) -> tuple[bool, bool, bool]:
    """GMTSAR's geocoded grids end in _ll, and it masks what is incoherent."""
    named = set(words(path))
    return "ll" in named, bool(named & DISPLACEMENT), "mask" in named


def _look_part(path: Path) -> tuple[str, frozenset[str]] | None:
    """The part of a look vector that a name gives, the last if several, and the other words of that name."""
    name = "_".join(words(path))
    matches = [(m, part) for part, form in _PARTS.items() for m in re.finditer(f"(?<![^_]){form}(?![^_])", name)]
    if not matches:
        return None
    match, part = max(matches, key=lambda pair: pair[0].end())
    rest = f"{name[: match.start()]}_{name[match.end() :]}".split("_")
    return part, frozenset(rest) - {"", "look", "los"} - _NEUTRAL


def _look_sets(grids: list[Path]) -> dict[frozenset[str], LookGrids]:
    """The complete sets, by the words that their names share."""
    parts: dict[frozenset[str], LookGrids] = defaultdict(dict)
    for path in sorted(grids, key=_preference):
        named = _look_part(path)
        if named:
            parts[named[1]][named[0]] = path
    sets = {}
    for label, found in parts.items():
        complete = [wanted for wanted in LOOK_SETS if wanted <= found.keys()]
        if complete:
            sets[label] = {part: found[part] for part in _PARTS if part in complete[0]}
    return sets


def _only(path: Path, candidates: list[LookGrids]) -> LookGrids:
    if len(candidates) > 1:
        names = " or ".join(next(iter(found.values())).name for found in candidates)
        raise SlipbookError(f"{path}: its look grids may be those of {names}. Give each track a folder of its own.")
    return candidates[0]
