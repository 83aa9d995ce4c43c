"""The layers about a source: CRUST1.0 where that is at hand, else ak135, and other crusts that it might as well be."""

from typing import Any

from ...earth import local_crust, slab_at
from ...physics import Layer, Point, VelocityModel
from ...physics.velocity import AK135

_SEDIMENT, _SEDIMENT_KM = Layer(0, 3.4, 1.8, 2250), 2.0
_MANTLE_KM_S = 7.6  # no crust has a faster P wave
_OCEANIC_CRUST_KM = 7.0
ON_SLAB_KM, DEEPEST_INTERFACE_KM = 22.0, 65.0  # a thrust so near a slab's top, above this depth, may be on it


def ak135_crust(down_to_km: float = 35.0) -> VelocityModel:
    """The layers of ak135 that start above this depth, and at least its crust."""
    return VelocityModel(tuple(layer for layer in AK135 if layer.top_km <= max(down_to_km, 35)))


def is_ak135(crust: VelocityModel) -> bool:
    return crust.layers == AK135[: len(crust.layers)]


def regional_crust(latitude: float, longitude: float, down_to_km: float) -> tuple[tuple[Layer, ...], float]:
    """The solid layers at a place, with the mantle of ak135 down to a depth, and the depth of the sea."""
    standard, local = ak135_crust(down_to_km).layers, local_crust(latitude, longitude)
    if local is None:
        return standard, 0.0
    deeper = [layer for layer in standard if layer.top_km > max(local.layers[-1].top_km, 35)]
    return (*local.layers, *deeper), local.water_depth_km


def about_interface(layers: tuple[Layer, ...], hypocentre: Point) -> tuple[Layer, ...]:
    """With the mantle no higher than the base of a slab's crust, if a thrust at this place may be on the slab.

    Near a trench a global model has the thin crust of the ocean, and would put the interface in the mantle. Waveforms
    alone give the moment nonetheless, but offsets give slip, which the rigidity turns into moment.
    """
    slab = slab_at(hypocentre.latitude, hypocentre.longitude)
    if slab is None or slab.depth_km > DEEPEST_INTERFACE_KM or abs(hypocentre.depth_km - slab.depth_km) > ON_SLAB_KM:
        return layers
    moho_km = round(slab.depth_km + _OCEANIC_CRUST_KM, 1)
    crust = [layer for layer in layers if layer.vp_km_s <= _MANTLE_KM_S]
    mantle = VelocityModel(layers).layer_at(moho_km)
    if not crust or mantle in crust:
        return layers
    return (*crust, mantle._replace(top_km=moho_km), *(layer for layer in layers if layer.top_km > moho_km))


def source_crust(layers: Any, water_depth_km: float) -> VelocityModel:
    """The layers, with sea water in place of all above `water_depth_km`."""
    crust = VelocityModel(layers)
    if not water_depth_km:
        return crust
    k = int(crust.index_at(water_depth_km))
    sea: Any = (0, 1.5, 0, 1020)
    return VelocityModel((sea, crust.layers[k]._replace(top_km=water_depth_km), *crust.layers[k + 1 :]))


def alternative_crusts(crust: VelocityModel) -> list[VelocityModel]:
    """A slower, thicker crust under more sediment and sea, and a faster, thinner one under less sea. They differ from
    this one about as much as a global model differs from local surveys."""
    sea_km = crust.water_depth_km
    rock = [layer._replace(top_km=layer.top_km - sea_km) for layer in crust.layers if layer.vs_km_s]
    thick = _scaled(rock, thickness=1.2, speed=0.95)
    if thick[0].vs_km_s > _SEDIMENT.vs_km_s:
        under = [layer for layer in thick if layer.top_km > _SEDIMENT_KM]
        thick = [_SEDIMENT, VelocityModel(tuple(thick)).layer_at(_SEDIMENT_KM)._replace(top_km=_SEDIMENT_KM), *under]
    return [_under_sea(thick, 1.25 * sea_km), _under_sea(_scaled(rock, thickness=0.75, speed=1.04), 0.7 * sea_km)]


def _scaled(rock: list[Layer], *, thickness: float, speed: float) -> list[Layer]:
    """The crust changes; the mantle only moves with its base."""
    moho_km = next((layer.top_km for layer in rock if layer.vp_km_s > _MANTLE_KM_S), rock[-1].top_km)
    layers = []
    for top, vp, vs, density in rock:
        factor = 1.0 if vp > _MANTLE_KM_S else speed
        layers.append(Layer(top + (thickness - 1) * min(top, moho_km), vp * factor, vs * factor, density))
    return layers


def _under_sea(rock: list[Layer], sea_km: float) -> VelocityModel:
    return source_crust([rock[0], *(layer._replace(top_km=layer.top_km + sea_km) for layer in rock[1:])], sea_km)
