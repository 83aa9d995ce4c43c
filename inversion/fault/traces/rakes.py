"""The rake of each piece of a strand: the direction of the shear that a moment tensor resolves on it."""

import cmath
import math

import numpy as np

from ....physics.arrays import Floats
from ....physics.mechanism import fault_vectors, wrap_angle
from . import polylines as flat

# Shear is 1 on a nodal plane, and passes through zero 45 degrees from it, where its direction means nothing.
# Weak shear tells only the sense of slip.
_SOUND_SHEAR, _WEAK_SHEAR = 0.5, 0.25
_WIDEST_TURN_DEG = 45.0  # a strand keeps its sense of slip through a bend, whatever the tensor resolves there


def resolved_rakes(corners: Floats, dip: float, tensor: Floats, fallback: float) -> list[float]:
    """A piece on which the shear is weak or contrary takes its strand's rake, and a strand the `fallback`."""
    shears = [_shear(tensor, flat.azimuth_deg(*piece), dip) for piece in flat.pieces_of([corners])]
    mean = complex(np.average(shears, weights=flat.steps_km(corners)))
    overall = _rake(mean)
    is_contrary = abs(mean) >= _WEAK_SHEAR and abs(wrap_angle(overall - fallback)) > 90
    if abs(mean) < _SOUND_SHEAR:
        overall = wrap_angle(fallback + 180) if is_contrary else fallback
    rakes = []
    for shear in shears:
        is_sound = abs(shear) >= _SOUND_SHEAR and abs(wrap_angle(_rake(shear) - overall)) <= _WIDEST_TURN_DEG
        rakes.append(_rake(shear) if is_sound else overall)
    return rakes


def tear_rake(corners: Floats, main: Floats, rake: float) -> float:
    """Of a vertical fault across a dip-slip one: the side on which the main strand lies moves with its hanging wall."""
    direction, strike = flat.heading(corners[0], corners[-1]), flat.heading(main[0], main[-1])
    motion = math.cos(math.radians(rake)) * strike - math.sin(math.radians(rake)) * flat.rightward(strike)
    side = ((main[0] + main[-1]) / 2 - corners.mean(axis=0)) @ flat.rightward(direction)
    return 0.0 if side * (motion @ direction) >= 0 else 180.0


def _shear(tensor: Floats, strike: float, dip: float) -> complex:
    """Along strike, and up dip as the imaginary part."""
    normal, along = fault_vectors(strike, dip, 0)
    return complex(along @ tensor @ normal, fault_vectors(strike, dip, 90)[1] @ tensor @ normal)


def _rake(shear: complex) -> float:
    return math.degrees(cmath.phase(shear))
