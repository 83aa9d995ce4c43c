"""From wavenumber to distance: the sums over the wavenumber's size and over its direction.

Tensors are listed as xx, yy, zz, xz, xy, yz, where x is along the wavenumber or, afterward, away from the source.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from ..arrays import Complexes, Floats
from .static_propagator import Slab

_STEP = 0.125  # in log k, in which a static response is smooth
WAVENUMBERS = np.exp(np.arange(math.log(1e-8), math.log(1e4), _STEP))  # per km
ORDERS = range(5)  # of the Bessel functions: two from the source's tensor, and two from the strain's

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 2), (0, 1), (1, 2))
# By mirror symmetry, each part of the field comes from the potency's first four parts or from its last two.
_EVEN, _ODD = range(4), range(4, 6)
DISPLACEMENT_TERMS = [(part, source) for part, sources in ((0, _EVEN), (2, _EVEN), (1, _ODD)) for source in sources]
STRAIN_TERMS = [(part, source) for parts in (_EVEN, _ODD) for part in parts for source in parts]


def hankel_weights(distances_km: Floats, power: int) -> Floats:
    """Weights of f(WAVENUMBERS) in the integral of f J_m(kr) k^power dk / 2 pi: shape (orders, distances, k).

    This is a digital filter (Ghosh 1971). Where the Bessel function swings faster than the lattice can follow, it is
    smoothed in log k through its Mellin transform, which leaves its integral with a smooth f as it was.
    """
    k, r = WAVENUMBERS, np.maximum(distances_km, 1e-12)
    kr, spacing = np.outer(r, k), 0.1
    omega = np.arange(spacing / 2, 45, spacing)
    window = special.erfc((omega - math.pi / _STEP) / 3) / 2
    of_r, of_k = np.exp(-1j * np.outer(np.log(r), omega)), np.exp(-1j * np.outer(omega, np.log(k)))
    weights, s, slow = [], power + 1j * omega, kr < 1
    for m in ORDERS:
        mellin = 2**s * special.gamma((m + 1 + s) / 2) * special.rgamma((m + 1 - s) / 2)
        bessel = ((of_r * (window * mellin)) @ of_k).real * (spacing / math.pi) / kr ** (power + 1)
        bessel[slow] = special.jv(m, kr[slow])
        bessel[kr > 3000] = 0  # nothing but rounding is left
        weights.append(bessel * k ** (power + 1) * (_STEP / (2 * math.pi)))
    return np.array(weights)


def terms(receiver: Slab, source: Slab, strain: bool) -> Floats:
    """Each term of a table, as a sum over the Hankel transforms of a response: shape (terms, orders, 6, 6)."""
    seen = _strain_of_state(receiver) if strain else np.array([[0, 1j, 0], [0, 0, 1], [1, 0, 0]]) @ np.eye(3, 6)
    return (seen.T @ _around(strain) @ _jumps(source).T).real


def _jumps(slab: Slab) -> Complexes:
    """The jump of the state (rows) across a unit of each part of the potency."""
    mu, ratio = slab.rigidity_gpa, slab.lame_gpa / (slab.lame_gpa + 2 * slab.rigidity_gpa)
    jumps = np.zeros((6, 6), dtype=complex)
    jumps[0, :3] = ratio, ratio, 1
    jumps[4, :2] = 2 * mu * (1 + ratio), 2 * mu * ratio
    jumps[1, 3], jumps[2, 5], jumps[5, 4] = -2j, 2, 2j * mu
    return jumps


def _strain_of_state(slab: Slab) -> Complexes:
    """Over k."""
    mu, modulus = slab.rigidity_gpa, slab.lame_gpa + 2 * slab.rigidity_gpa
    strain = np.zeros((6, 6), dtype=complex)
    strain[0, 1], strain[2, 1], strain[2, 3] = -1, slab.lame_gpa / modulus, 1 / modulus
    strain[3, 4], strain[4, 2], strain[5, 5] = 0.5j / mu, 0.5j, 0.5 / mu
    return strain


@cache
def _around(strain: bool) -> Complexes:
    """The mean over the wavenumber's direction a, by exp(ikr cos a) = J_0 + 2 sum of i^m J_m cos(ma). Its shape is
    (terms, orders, parts of the field, parts of the potency), those parts being in the wavenumber's frame."""
    angles, total = np.arange(12) * (2 * math.pi / 12), []
    for angle in angles:
        cos, sin = math.cos(angle), math.sin(angle)
        turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        field, potency = _of_tensors(turn) if strain else turn, _of_tensors(turn.T)
        harmonics = np.array([(2 if m else 1) * 1j**m * math.cos(m * angle) for m in ORDERS])[:, None, None]
        listed = STRAIN_TERMS if strain else DISPLACEMENT_TERMS
        total.append([harmonics * np.outer(field[part], potency[:, source]) for part, source in listed])
    return np.mean(total, axis=0)


def _of_tensors(turn: Floats) -> Floats:
    """The matrix that turns a listed tensor as this one turns a vector."""
    return np.array(
        [[turn[i, a] * turn[j, b] + (a != b) * turn[i, b] * turn[j, a] for a, b in _PAIRS] for i, j in _PAIRS]
    )
