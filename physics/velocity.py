"""Flat layered velocity models. Depth counts from the top of the first layer, which is sea level under an ocean."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Integers
from .errors import SlipbookError


class Layer(NamedTuple):
    """A uniform layer that reaches down to the next one's top. Water has `vs_km_s` 0."""

    top_km: float
    vp_km_s: float
    vs_km_s: float
    density_kg_m3: float


# Kennett, Engdahl and Buland (1995); below 120 km, layer averages.
AK135 = (
    Layer(0, 5.80, 3.46, 2720),
    Layer(20, 6.50, 3.85, 2920),
    Layer(35, 8.04, 4.48, 3320),
    Layer(120, 8.18, 4.51, 3400),
    Layer(210, 8.67, 4.70, 3490),
    Layer(410, 9.78, 5.35, 3920),
    Layer(660, 10.92, 6.09, 4400),
)


@dataclass(frozen=True)
class VelocityModel:
    """Layers from the surface down. The last is a half-space; only the first may be water."""

    layers: tuple[Layer, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "layers", tuple(Layer(*map(float, layer)) for layer in self.layers))
        tops = [layer.top_km for layer in self.layers]
        if not tops or tops[0] != 0 or not np.all(np.diff(tops) > 0):
            raise SlipbookError(f"The tops of a velocity model's layers must start at 0 km and increase, not {tops}.")
        for number, layer in enumerate(self.layers, start=1):
            water = layer.vs_km_s == 0 and number == 1 < len(self.layers)
            speeds = (water or layer.vs_km_s > 0) and 2 / math.sqrt(3) * layer.vs_km_s < layer.vp_km_s < 15
            if not (speeds and 500 <= layer.density_kg_m3 <= 15000):
                raise SlipbookError(
                    f"Layer {number} of the velocity model, {list(layer)}, is not rock. Give top (km), Vp and Vs "
                    "(km/s) and density (kg/m3); only the first layer may be water (Vs 0)."
                )

    @property
    def water_depth_km(self) -> float:
        """Depth of the sea floor; 0 on land."""
        return self.layers[1].top_km if self.layers[0].vs_km_s == 0 else 0.0

    def index_at(self, depth_km: ArrayLike) -> Integers:
        """The solid layer that holds each depth. A depth on an interface belongs to the layer below."""
        tops = [layer.top_km for layer in self.layers]
        return np.searchsorted(tops, np.maximum(depth_km, self.water_depth_km), side="right") - 1

    def layer_at(self, depth_km: float) -> Layer:
        """The solid layer at one depth."""
        return self.layers[int(self.index_at(depth_km))]

    def rigidity_pa(self, depth_km: ArrayLike) -> Floats:
        """Density times the square of Vs."""
        rigidities = np.array([layer.density_kg_m3 * (layer.vs_km_s * 1e3) ** 2 for layer in self.layers])
        return rigidities[self.index_at(depth_km)]
