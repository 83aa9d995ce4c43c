"""Flat, solid, attenuating layers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats
from ..errors import SlipbookError
from ..velocity import VelocityModel

_LOWEST_Q = 5  # the law of attenuation is of first order in 1/Q


@dataclass(frozen=True)
class Medium:
    """Speeds are those at 1 Hz. Each layer has a Q for P and for S, which is infinite if it is elastic."""

    model: VelocityModel
    qp: Sequence[float]
    qs: Sequence[float]

    def __post_init__(self) -> None:
        if self.model.water_depth_km > 0:
            raise SlipbookError("Near-field seismograms need solid layers. Leave the water out of the velocity model.")
        if not all(q >= _LOWEST_Q for q in (*self.qp, *self.qs)):
            raise SlipbookError(
                f"Q must be at least {_LOWEST_Q} in every layer, not {np.min([*self.qp, *self.qs]):g}. Raise it."
            )

    @property
    def tops_km(self) -> Floats:
        return np.array([layer.top_km for layer in self.model.layers])

    @property
    def fastest_km_s(self) -> float:
        return max(layer.vp_km_s for layer in self.model.layers)

    def speeds_km_s(self, s: Complexes) -> tuple[Complexes, Complexes]:
        """Of P and S, each of shape (frequencies, layers).

        v (1 + ln(f / 1 Hz) / (pi Q) + i / (2 Q)) (Aki and Richards 2002, section 5.5), continued to complex frequency.
        """
        _, vp, vs, _ = np.array(self.model.layers).T
        dispersion = np.log(s[:, None] / (2 * np.pi)) / np.pi
        return vp * (1 + dispersion / np.array(self.qp)), vs * (1 + dispersion / np.array(self.qs))

    def constants(self, s: Complexes) -> Complexes:
        """(s/vp)^2 and (s/vs)^2 in 1/km^2, and the rigidity in GPa, of shape (frequencies, layers, 3)."""
        vp, vs = self.speeds_km_s(s)
        density_g_cm3 = np.array([layer.density_kg_m3 for layer in self.model.layers]) / 1e3
        return np.stack([(s[:, None] / vp) ** 2, (s[:, None] / vs) ** 2, density_g_cm3 * vs**2], axis=-1)
