"""Stress on a plane. Shear is along the receiver's rake, and normal stress is positive when it unclamps."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.elastic import HalfSpace
from ...physics.mechanism import fault_vectors


@dataclass(frozen=True)
class Rock:
    """The effective friction and the elastic half-space."""

    friction: float = 0.4
    medium: HalfSpace = field(default_factory=HalfSpace)

    def __post_init__(self) -> None:
        if not 0 <= self.friction <= 2:
            raise SlipbookError(f"Effective friction must be 0 to 2, not {self.friction:g}.")


def resolve(stress: Floats, strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, *, friction: float | Floats) -> Floats:
    """Coulomb, shear and normal stress, on a first axis, of tensors (..., 3, 3) in north, east, down."""
    normal, slip = fault_vectors(strike, dip, rake)
    traction = np.einsum("...ij,...j->...i", stress, normal)
    shear, tension = np.sum(traction * slip, axis=-1), np.sum(traction * normal, axis=-1)
    return np.array([shear + friction * tension, shear, tension])
