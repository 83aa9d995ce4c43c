"""The crust and the sea at a place, from CRUST1.0.

Depths count down from the top of the cell: sea level at sea, a lake's surface, and on land the ground or the ice,
whether that is above or below sea level.
"""

from dataclasses import dataclass
from itertools import pairwise

from ..physics import Layer, Point, SlipbookError, VelocityModel
from .crust_files import N_LAYERS, REMEDY, Cell, CrustFiles, cell_index, find_crust

# A thinner layer is a small part of the shortest waves that are fitted, and its mean over a whole degree says little
# about one place. Kept, a film of mud would give its rigidity to the slip at the surface.
THINNEST_LAYER_KM = 0.5


@dataclass(frozen=True)
class LocalCrust:
    """The values of the run-file keys `crust` and `water_depth_km`.

    `layers` are solid, and the last is the mantle. The first one's top is given as 0 even at sea, where water takes the
    place of all that is above `water_depth_km`. The others' tops are their true depths.
    """

    layers: tuple[Layer, ...]
    water_depth_km: float


def has_crust() -> bool:
    return find_crust() is not None


def local_crust(latitude: float, longitude: float) -> LocalCrust | None:
    """The crust of the 1-degree cell that holds a place, or None without CRUST1.0."""
    place = Point(latitude, longitude)
    files = find_crust()
    if files is None:
        return None
    return crust_of_cell(files, cell_index(place.latitude, place.longitude))


def crust_of_cell(files: CrustFiles, index: int) -> LocalCrust:
    cell = files.cell(index)
    depths_km = [round(cell.top_elevations_km[0] - elevation, 2) for elevation in cell.top_elevations_km]
    layers = _solid_layers(cell, depths_km)
    if any(lower < upper for upper, lower in pairwise(depths_km)) or not _is_rock(layers):
        raise SlipbookError(f"Line {index + 1} of the files in {files.place} describes no real crust. {REMEDY}")
    return LocalCrust(layers, water_depth_km=depths_km[1])


def _solid_layers(cell: Cell, depths_km: list[float]) -> tuple[Layer, ...]:
    """All below the water. The room of a thin layer goes to the next one down."""
    mantle = N_LAYERS - 1
    layers, top_km = [], depths_km[1]
    for k in range(1, N_LAYERS):
        if k < mantle and round(depths_km[k + 1] - top_km, 2) < THINNEST_LAYER_KM:
            continue
        density_kg_m3 = round(1000 * cell.densities_g_cm3[k], 0)
        layers.append(Layer(top_km if layers else 0.0, cell.vp_km_s[k], cell.vs_km_s[k], density_kg_m3))
        if k < mantle:
            top_km = depths_km[k + 1]
    return tuple(layers)


def _is_rock(layers: tuple[Layer, ...]) -> bool:
    try:
        return VelocityModel(layers).water_depth_km == 0
    except SlipbookError:
        return False
