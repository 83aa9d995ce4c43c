"""A plane wave that comes up into a layered crust, by propagator matrices.

The frame is x along the wave's horizontal travel, z down, y = z cross x. The time factor is exp(st), s = damping + iw.
By reciprocity, the strain of this wave at a source gives what that source sends out in the opposite direction, with all
its depth phases, conversions and water multiples; its surface motion is the response at a receiver.
"""

import numpy as np
from numpy.typing import ArrayLike

from .....physics import Layer, SlipbookError, VelocityModel
from .....physics.arrays import Complexes, Floats


class PlaneWave:
    """The field of a P or SH wave of unit displacement, arriving at the top of the half-space at time zero."""

    def __init__(self, crust: VelocityModel, phase: str, slowness_s_km: float, s: Complexes) -> None:
        self._crust, self._phase, self._s = crust, phase, s
        solid = [k for k, layer in enumerate(crust.layers) if layer.vs_km_s > 0]
        self._waves = {k: _waves(crust.layers[k], phase, slowness_s_km) for k in solid}

        # Motion-stress vectors that satisfy the condition at the top of the solid, carried down layer by layer.
        vectors = np.zeros((len(s), 4, 2) if phase == "P" else (len(s), 2, 1), dtype=complex)
        vectors[:, 0, 0] = 1
        if phase == "P":
            vectors[:, 1, 1], vectors[:, 3, 1] = _sea_floor(crust, slowness_s_km, s)
        top, amplitudes = vectors, {}
        for k in solid:
            slownesses, _, eigenvectors = self._waves[k]
            amplitudes[k] = np.linalg.inv(eigenvectors) @ vectors
            if k != solid[-1]:
                thickness = crust.layers[k + 1].top_km - crust.layers[k].top_km
                vectors = eigenvectors @ (np.exp(-np.outer(s, slownesses[:, 2]) * thickness)[..., None] * amplitudes[k])

        # Mix them so that the only wave that comes up from the half-space is the incident one.
        mix = np.linalg.inv(amplitudes[solid[-1]][:, vectors.shape[2] :])[..., :1]
        self._amplitudes = {k: (values @ mix)[..., 0] for k, values in amplitudes.items()}
        self._top = (top @ mix)[..., 0]

    def surface_motion(self) -> Complexes:
        """Upward motion for P, or transverse for SH, with time zero at the direct wave."""
        motion = -self._top[:, 1] if self._phase == "P" else self._top[:, 0]
        return motion * np.exp(self._s * self.delay_s(self._crust.water_depth_km))

    def delay_s(self, depth_km: ArrayLike) -> Floats:
        """When the direct wave reaches a depth."""
        tops = np.array([self._crust.layers[k].top_km for k in self._waves])
        vertical = np.array([slownesses[0, 2] for slownesses, _, _ in self._waves.values()])
        below = np.maximum(tops, np.asarray(depth_km)[..., None])
        return np.diff(below) @ vertical[:-1] - (below[..., -1] - tops[-1]) * vertical[-1]

    def strain(self, depths_km: Floats, tensors: Floats) -> Complexes:
        """M_ij du_i/dx_j over s, in s/km, of shape (depths, tensors, frequencies)."""
        result = np.empty((len(depths_km), len(tensors), len(self._s)), dtype=complex)
        layers = self._crust.index_at(depths_km)
        for k in np.unique(layers).tolist():
            slownesses, polarisations, _ = self._waves[k]
            below_top = depths_km[layers == k] - self._crust.layers[k].top_km
            waves = self._amplitudes[k].T * np.exp(-np.multiply.outer(np.outer(below_top, slownesses[:, 2]), self._s))
            result[layers == k] = -np.einsum("wi,tij,wj->tw", polarisations, tensors, slownesses) @ waves
        return result


def _waves(layer: Layer, phase: str, p: float) -> tuple[Floats, Floats, Floats]:
    """Slowness vectors and polarisations of a layer's waves (down, then up; P before SV), as rows, and their
    motion-stress vectors as columns: (ux, uz, txz, tzz) or (uy, tyz), with stress divided by -s."""
    speeds = np.array([layer.vp_km_s, layer.vs_km_s] if phase == "P" else [layer.vs_km_s])
    if p * speeds[0] >= 1:
        raise SlipbookError(f"A layer of {speeds[0]:g} km/s is too fast for a teleseismic {phase} wave to enter.")
    vertical = np.sqrt(1 / speeds**2 - p**2)
    slownesses = np.array([[p, 0, eta] for eta in (*vertical, *-vertical)])
    density = layer.density_kg_m3 / 1e3
    mu = density * layer.vs_km_s**2
    if phase == "SH":
        return slownesses, np.array([[0, 1.0, 0]] * 2), np.array([[1, 1], mu * slownesses[:, 2]])
    polarisations = slownesses * np.tile(speeds, 2)[:, None]
    polarisations[1::2] = np.cross([0, 1, 0], polarisations[1::2])
    (ux, _, uz), eta = polarisations.T, slownesses[:, 2]
    lame = density * layer.vp_km_s**2 - 2 * mu
    return (
        slownesses,
        polarisations,
        np.array([ux, uz, mu * (eta * ux + p * uz), lame * (p * ux + eta * uz) + 2 * mu * eta * uz]),
    )


def _sea_floor(crust: VelocityModel, p: float, s: Complexes) -> tuple[Complexes, Complexes]:
    """uz and tzz (over -s) under a layer of water whose top is free. Without water they are 1 and 0."""
    if not crust.water_depth_km:
        return np.ones_like(s), np.zeros_like(s)
    water = crust.layers[0]
    eta = np.sqrt(1 / water.vp_km_s**2 - p**2)
    echo = np.exp(-2 * s * eta * crust.water_depth_km)
    return (1 + echo) / 2, -water.density_kg_m3 / 1e3 / eta * (1 - echo) / 2
