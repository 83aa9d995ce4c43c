"""From the eight responses of `responses` to the motion east, north and up, for one source or a sum of many."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Floats, Integers
from ..errors import SlipbookError
from ..okada.corner import inlined, kernel

UNIT_NM = 1e15  # GPa km^2 m


def deviatoric(tensors: ArrayLike) -> Floats:
    """The same tensors, of shape (tensors, 3, 3), if none has a change of volume."""
    tensors = np.array(tensors, dtype=float, order="C").reshape(-1, 3, 3)
    if not np.all(np.abs(np.trace(tensors, axis1=1, axis2=2)) <= 1e-6 * np.abs(tensors).max(axis=(1, 2))):
        raise SlipbookError("Layered seismograms are for moment tensors with no change of volume. Remove the trace.")
    return tensors


@kernel
def fill_pattern(m: Floats, north: float, east: float, out: Floats) -> None:
    """The weight of each response in each component, of shape (3, 8). Above the source any azimuth gives the same."""
    distance = math.hypot(north, east)
    cos, sin = (north / distance, east / distance) if distance > 0 else (1.0, 0.0)
    cos2, sin2, half = cos * cos - sin * sin, 2 * sin * cos, (m[0, 0] - m[1, 1]) / 2
    zz, rz, tz = m[2, 2], m[0, 2] * cos + m[1, 2] * sin, m[1, 2] * cos - m[0, 2] * sin
    a, rt = half * cos2 + m[0, 1] * sin2, m[0, 1] * cos2 - half * sin2
    radial = (0.0, rz, 0.0, zz, a, 0.0, rz, a)
    transverse = (0.0, tz, 0.0, 0.0, rt, 0.0, -tz, -rt)
    down = (zz, 0.0, rz, 0.0, 0.0, a, 0.0, 0.0)
    for n in range(8):
        out[0, n] = radial[n] * sin + transverse[n] * cos
        out[1, n] = radial[n] * cos - transverse[n] * sin
        out[2, n] = -down[n]


@kernel
def sum_sources(
    table: Floats, nodes: Integers, weights: Floats, sources: Floats, tensors: Floats, s: Complexes, out: Complexes
) -> None:
    """Fills `out`, of shape (groups, tensors, 3, frequencies), with the spectra of steps in moment.

    `table` is (depths, distances, 8 * 2 * frequencies). The next three start with (groups, points): `nodes` has the
    first of four depths and of four distances, `weights` (2, 4) theirs, and `sources` north, east, moment and delay."""
    count = len(s)
    eight, pattern = np.empty((8, 2, count), np.float32), np.empty((3, 8), np.float32)
    in_a_row, shift = eight.reshape(-1), np.empty((2, count), np.float32)
    total = np.empty((len(tensors), 3, 2, count), np.float32)
    step = np.empty(count, np.complex128)
    for f in range(count):
        step[f] = s[f].conjugate() * (1 / (s[f].real ** 2 + s[f].imag ** 2))
    for group in range(len(sources)):
        total.fill(0)
        for point in range(sources.shape[1]):
            source = sources[group, point]
            if source[2] == 0:
                continue
            _interpolate(table, nodes[group, point, 0], nodes[group, point, 1], weights[group, point], in_a_row)
            phase = complex(source[2] / UNIT_NM * math.exp(-s[0].real * source[3]))
            turn = cmath.exp(-1j * s[min(1, count - 1)].imag * source[3])
            for f in range(count):
                shift[0, f], shift[1, f] = phase.real, phase.imag
                phase *= turn
            for tensor in range(len(tensors)):
                fill_pattern(tensors[tensor], source[0], source[1], pattern)
                for component in range(3):
                    _add_motion(eight, pattern[component], shift, total[tensor, component])
        for tensor in range(len(tensors)):
            for component in range(3):
                parts = total[tensor, component]
                for f in range(count):
                    out[group, tensor, component, f] = complex(parts[0, f], parts[1, f]) * step[f]


@kernel
def _interpolate(table: Floats, depth: int, distance: int, weights: Floats, out: Floats) -> None:
    """Four nodes to a pass: with all sixteen the compiler gives up its vector instructions."""
    for i in range(len(out)):
        out[i] = 0
    for j in range(4):
        rows, w = table[depth + j], weights[0, j]
        a, b, c, d = rows[distance], rows[distance + 1], rows[distance + 2], rows[distance + 3]
        wa, wb, wc, wd = w * weights[1, 0], w * weights[1, 1], w * weights[1, 2], w * weights[1, 3]
        for i in range(len(out)):
            out[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i]


@inlined
def _add_motion(eight: Floats, pattern: Floats, shift: Floats, total: Floats) -> None:
    """Adds one component, shifted in time. The last axis but one of each spectrum is real and imaginary."""
    for f in range(shift.shape[1]):
        real = imaginary = np.float32(0)
        for n in range(8):
            real += pattern[n] * eight[n, 0, f]
            imaginary += pattern[n] * eight[n, 1, f]
        total[0, f] += real * shift[0, f] - imaginary * shift[1, f]
        total[1, f] += real * shift[1, f] + imaginary * shift[0, f]
