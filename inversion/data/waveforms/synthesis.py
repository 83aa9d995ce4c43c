"""Compiled steps by which the spectra of point sources are summed into those of a parametric source's modes.

Every loop runs along all frequencies of all traces at once, in single precision and with no branch, so that the
compiler uses the processor's vector instructions.
"""

import numpy as np

from ....physics.arrays import Complexes
from ....physics.okada.corner import inlined, kernel
from ...fault.parametric import DOWN_SHAPES, FRONT, RAKE, RISE, SLIP

_F = np.float32
_DOWN_SHAPES = DOWN_SHAPES.astype(_F)


@inlined
def turned(size: np.float32, cycles: np.float32) -> np.complex64:
    """Return size * exp(-2 pi i cycles), within 5e-4, from polynomials for the half angle."""
    half = _F(np.pi) * (cycles - np.rint(cycles))
    square = half * half
    sin = half * (_F(0.99970) + square * (_F(-0.16567) + square * _F(0.00751)))
    cos = _F(1) + square * (_F(-0.49993) + square * (_F(0.04151) + square * _F(-0.001276)))
    return np.complex64(complex(size * (cos * cos - sin * sin), _F(-2) * size * sin * cos))


@kernel
def add_row(along: Complexes, row: int, first: int, down: int, count: int, out: Complexes) -> None:
    """Add one row of cells to a family of modes. `along` has that row's sums under the shapes along strike."""
    for d in range(down):
        weight = _DOWN_SHAPES[d, row]
        for a in range(count):
            source, target = along[a].view(_F), out[first + d * count + a].view(_F)
            for k in range(len(target)):
                target[k] += weight * source[k]


@kernel
def apply_pulses(spectra: Complexes, pulses: Complexes) -> None:
    """Fill in the modes of the front and of the rise time from those of slip, and give every mode its pulse."""
    for b in range(len(spectra)):
        for pulse, modes in ((1, FRONT), (2, RISE)):
            for d in range(modes.down):
                for a in range(modes.along):
                    multiply(
                        spectra[b, d * SLIP.along + a], pulses[pulse, b], spectra[b, modes.first + d * modes.along + a]
                    )
        for mode in range(spectra.shape[1]):
            if mode < RAKE.first + RAKE.down * RAKE.along or mode >= RISE.first + RISE.down * RISE.along:
                values, base = spectra[b, mode], pulses[0, b]
                for k in range(len(values)):
                    values[k] *= base[k]


@kernel
def multiply(first: Complexes, second: Complexes, out: Complexes) -> None:
    for k in range(len(out)):
        out[k] = first[k] * second[k]
