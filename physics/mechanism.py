"""Double-couple mechanisms.

Angles follow Aki and Richards: strike clockwise from north with the fault dipping to its right, and rake the direction
in which the hanging wall moves, anticlockwise from the strike (0 left-lateral, 90 reverse). Vectors and tensors are in
north, east, down.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .errors import SlipbookError

FAULTING_TYPES = ("strike-slip", "reverse", "normal", "oblique")


@dataclass(frozen=True)
class Mechanism:
    """A fault plane and its slip direction, in degrees. Strike is wrapped to [0, 360) and rake to (-180, 180]."""

    strike: float
    dip: float
    rake: float

    def __post_init__(self) -> None:
        if not (0 <= self.dip <= 90 and math.isfinite(self.strike + self.rake)):
            raise SlipbookError(
                f"{self.strike:g}/{self.dip:g}/{self.rake:g} is not a strike/dip/rake: the dip must be 0 to 90 degrees."
            )
        object.__setattr__(self, "strike", float(self.strike) % 360 % 360)  # twice, since -1e-20 % 360 is 360
        object.__setattr__(self, "dip", float(self.dip))
        object.__setattr__(self, "rake", wrap_angle(self.rake))

    def __str__(self) -> str:
        return f"{self.strike:.0f}/{self.dip:.0f}/{self.rake:.0f}"

    @classmethod
    def from_tensor(cls, tensor: Floats) -> "Mechanism":
        """The less steep nodal plane of a moment tensor's best double couple."""
        axes = np.linalg.eigh(tensor)[1]
        pressure, tension = axes[:, 0], axes[:, 2]
        plane = cls(*angles_from_vectors((tension + pressure) / math.sqrt(2), (tension - pressure) / math.sqrt(2)))
        return min(plane, plane.auxiliary(), key=lambda candidate: candidate.dip)

    def auxiliary(self) -> "Mechanism":
        """The other nodal plane."""
        normal, slip = fault_vectors(self.strike, self.dip, self.rake)
        return Mechanism(*angles_from_vectors(slip, normal))

    def tensor(self) -> Floats:
        """The moment tensor for a unit moment."""
        normal, slip = fault_vectors(self.strike, self.dip, self.rake)
        return np.outer(normal, slip) + np.outer(slip, normal)

    @property
    def faulting(self) -> str:
        """One of `FAULTING_TYPES`, by the rake of this plane."""
        return faulting_from_rake(self.rake)


def wrap_angle(degrees: float) -> float:
    """The same angle in (-180, 180]."""
    return float(degrees) if -180 < degrees <= 180 else 180 - (180 - float(degrees)) % 360 % 360


def faulting_from_rake(rake: float) -> str:
    """Strike-slip, reverse or normal within 30 degrees of the pure rake; oblique between."""
    rake = wrap_angle(rake)
    if abs(rake) <= 30 or abs(rake) >= 150:
        return "strike-slip"
    if 60 <= abs(rake) <= 120:
        return "reverse" if rake > 0 else "normal"
    return "oblique"


def fault_vectors(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Floats, Floats]:
    """The unit normal, which points into the hanging wall, and the unit slip vector, each of shape (..., 3)."""
    phi, delta, lam = np.radians(np.broadcast_arrays(strike, dip, rake))
    normal = np.stack([-np.sin(delta) * np.sin(phi), np.sin(delta) * np.cos(phi), -np.cos(delta)], axis=-1)
    along = np.stack([np.cos(phi), np.sin(phi), np.zeros_like(phi)], axis=-1)
    return normal, np.cos(lam)[..., None] * along + np.sin(lam)[..., None] * np.cross(normal, along)


def angle_between(plane: Mechanism, strike: float, dip: float) -> float:
    """In degrees, from 0 to 90, between a nodal plane and another surface."""
    cosine = fault_vectors(plane.strike, plane.dip, 0)[0] @ fault_vectors(strike, dip, 0)[0]
    return math.degrees(math.acos(min(abs(float(cosine)), 1.0)))


def nearer_plane(mechanism: Mechanism, strike: float, dip: float) -> Mechanism:
    """The mechanism itself, or its other nodal plane if that is nearer to this surface."""
    return min(mechanism, mechanism.auxiliary(), key=lambda plane: angle_between(plane, strike, dip))


def is_nearer(mechanism: Mechanism, surface: Mechanism) -> bool:
    """Whether the mechanism's own plane, and not its other one, is the nearer to this surface."""
    return nearer_plane(mechanism, surface.strike, surface.dip) is mechanism


def angles_from_vectors(normal: Floats, slip: Floats) -> Floats:
    """Strike, dip and rake, on a first axis, of planes with these unit normals and slip vectors (..., 3)."""
    upward = np.where(normal[..., 2:] > 0, -1.0, 1.0)
    (north, east, down), slip = np.moveaxis(normal * upward, -1, 0), slip * upward
    strike, dip = (
        np.degrees(np.arctan2(-north, east)) % 360,
        np.degrees(np.arctan2(np.hypot(north, east), np.abs(down))),
    )
    along, up = (np.sum(slip * fault_vectors(strike, dip, rake)[1], axis=-1) for rake in (0, 90))
    return np.array([strike, dip, np.degrees(np.arctan2(up, along))])


def tensor_from_spherical(rr: float, tt: float, pp: float, rt: float, rp: float, tp: float) -> Floats:
    """A tensor in north, east, down from its components in up, south, east (the order of the Global CMT)."""
    return np.array([[tt, -tp, rt], [-tp, pp, -rp], [rt, -rp, rr]])


def scalar_moment(tensor: Floats) -> float:
    """The moment of the best double couple: half the spread of the eigenvalues."""
    values = np.linalg.eigvalsh(tensor)
    return float(values[2] - values[0]) / 2


def kagan_angle(first: Mechanism, second: Mechanism) -> float:
    """The least rotation, in degrees, that turns one double couple into the other (Kagan 1991)."""

    def axes(mechanism: Mechanism) -> Floats:
        normal, slip = fault_vectors(mechanism.strike, mechanism.dip, mechanism.rake)
        return np.array([(normal + slip) / math.sqrt(2), (normal - slip) / math.sqrt(2), np.cross(normal, slip)])

    cosines = np.sum(axes(first) * axes(second), axis=1)
    trace = np.max(np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) @ cosines)
    return math.degrees(math.acos(np.clip((trace - 1) / 2, -1, 1)))
