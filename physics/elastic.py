"""Static deformation around a slip model, in a uniform half-space.

Vectors and tensors are in true north, east and down at each point. Tension is positive.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .errors import SlipbookError
from .geodesy import to_local
from .slip import SlipModel


@dataclass(frozen=True)
class HalfSpace:
    """Elastic constants."""

    youngs_modulus_gpa: float = 80.0
    poisson_ratio: float = 0.25

    def __post_init__(self) -> None:
        if not (self.youngs_modulus_gpa > 0 and -1 < self.poisson_ratio < 0.5):
            raise SlipbookError("Young's modulus must be positive, and Poisson's ratio between -1 and 0.5.")

    @property
    def rigidity_pa(self) -> float:
        return self.youngs_modulus_gpa * 1e9 / (2 * (1 + self.poisson_ratio))

    def stress_mpa(self, gradient: Floats) -> Floats:
        """Hooke's law, for displacement gradients (..., 3, 3)."""
        lame_ratio = 2 * self.poisson_ratio / (1 - 2 * self.poisson_ratio)
        dilatation = np.trace(gradient, axis1=-2, axis2=-1)[..., None, None]
        return self.rigidity_pa / 1e6 * (lame_ratio * dilatation * np.eye(3) + gradient + gradient.swapaxes(-1, -2))


def deformation(
    model: SlipModel, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike, medium: HalfSpace
) -> tuple[Floats, Floats]:
    """Displacement (points, 3) in m and stress (points, 3, 3) in MPa. A singular point gets NaN."""
    from .okada import grid_deformation

    latitude, longitude, depth = (values.ravel() for values in np.broadcast_arrays(latitude, longitude, depth_km))
    if np.any(depth < 0):
        raise SlipbookError(f"A point at depth {depth.min():g} km is above ground. Depths are positive down.")
    displacement, gradient = np.zeros((len(depth), 3)), np.zeros((len(depth), 3, 3))
    grids = zip(model.segments, model.grids(model.slip_m), model.grids(np.radians(model.rake)), strict=True)
    for segment, slip, rake in grids:
        north, east, turn = to_local(segment.anchor, latitude, longitude)
        points = np.column_stack([north, east, depth]) @ _okada_axes(np.array(segment.strike))
        u, du = grid_deformation(
            points,
            max(segment.top_depth_km, 0) + segment.anchor_down_dip_km * segment.sin_dip,
            segment.dip,
            np.linspace(0, segment.length_km, segment.n_strike + 1) - segment.anchor_along_strike_km,
            np.linspace(-segment.width_km, 0, segment.n_dip + 1) + segment.anchor_down_dip_km,
            (slip * np.cos(rake))[::-1],
            (slip * np.sin(rake))[::-1],
            medium.poisson_ratio,
        )
        axes = _okada_axes(segment.strike + turn)
        displacement += np.einsum("nij,nj->ni", axes, u)
        gradient += axes @ du @ axes / 1e3
    return displacement, medium.stress_mpa(gradient)


def _okada_axes(strike: Floats) -> Floats:
    """The matrix that turns north, east, down into along strike, to its left, up. It is its own inverse."""
    cos, sin, zero = np.cos(np.radians(strike)), np.sin(np.radians(strike)), np.zeros_like(strike, dtype=float)
    return np.moveaxis(np.array([[cos, sin, zero], [sin, -cos, zero], [zero, zero, zero - 1]]), (0, 1), (-2, -1))
