"""Stress on a plane. Shear is along the receiver's rake, and normal stress is positive when it unclamps."""

import os
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...physics import SlipbookError, VelocityModel
from ...physics.arrays import Floats
from ...physics.elastic import HalfSpace
from ...physics.mechanism import fault_vectors


@dataclass(frozen=True)
class Rock:
    """The effective friction and the elastic half-space. A `crust` puts flat layers in the half-space's place: 'ak135',
    'local' for CRUST1.0 under the source, a file of layers, or a VelocityModel."""

    friction: float = 0.4
    medium: HalfSpace = field(default_factory=HalfSpace)
    crust: str | os.PathLike[str] | VelocityModel | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.friction <= 2:
            raise SlipbookError(f"Effective friction must be 0 to 2, not {self.friction:g}.")
        if self.crust is not None and self.medium != HalfSpace():
            raise SlipbookError("Give either a crust or elastic constants, not both: each layer has its own.")


def describe_rock(rock: Rock) -> str:
    return f"friction {rock.friction:g}" + ("" if rock.crust is None else ", in layers")


def resolve(stress: Floats, strike: ArrayLike, dip: ArrayLike, rake: ArrayLike, *, friction: float | Floats) -> Floats:
    """Coulomb, shear and normal stress, on a first axis, of tensors (..., 3, 3) in north, east, down."""
    normal, slip = fault_vectors(strike, dip, rake)
    traction = np.einsum("...ij,...j->...i", stress, normal)
    shear, tension = np.sum(traction * slip, axis=-1), np.sum(traction * normal, axis=-1)
    return np.array([shear + friction * tension, shear, tension])
