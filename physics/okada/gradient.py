"""Displacement gradients: Tables 7 to 9 of Okada (1992). A trailing `z` is the paper's prime.

They need no logarithm or arctangent, so the loop over points is kept free of branches and compiles to vector
instructions. Each part returns its derivatives with x, y and z.
"""

import math

import numpy as np

from ..arrays import Floats
from .corner import Vector, depth_displacement, inlined, inverse_sum, kernel, mix, plus, snap, to_xyz

Derivatives = tuple[Vector, Vector, Vector]

_BLOCK = 256


@kernel
def sum_gradients(points: Floats, nodes: Floats, depth: float, sd: float, cd: float, alpha: float, out: Floats) -> None:
    """A row of `nodes` is its place along strike and up dip, then its three slip weights."""
    # Inputs and sums are rows of one flat array at fixed offsets, so that the compiler can see they do not overlap.
    work = np.zeros(12 * _BLOCK)
    for start in range(0, len(points), _BLOCK):
        count = min(_BLOCK, len(points) - start)
        for k in range(count):
            for row in range(12):
                work[row * _BLOCK + k] = points[start + k, row - 9] if row >= 9 else 0.0
        for n in range(len(nodes)):
            along, up, slip = nodes[n, 0], nodes[n, 1], (nodes[n, 2], nodes[n, 3], nodes[n, 4])
            for k in range(count):
                x, y, z = work[9 * _BLOCK + k], work[10 * _BLOCK + k], work[11 * _BLOCK + k]
                dx, dy, dz = _corner(snap(x - along), y, z, up, depth, sd, cd, alpha, slip)
                _add(work, k, dx)
                _add(work, 3 * _BLOCK + k, dy)
                _add(work, 6 * _BLOCK + k, dz)
        for k in range(count):
            for row in range(9):
                out[start + k, row] = work[row * _BLOCK + k]


@inlined
def _add(work: Floats, at: int, vector: Vector) -> None:
    work[at] += vector[0]
    work[at + _BLOCK] += vector[1]
    work[at + 2 * _BLOCK] += vector[2]


@inlined
def _corner(
    xi: float, y: float, z: float, up: float, depth: float, sd: float, cd: float, alpha: float, slip: Vector
) -> Derivatives:
    eta, q = snap(y * cd + (depth + z) * sd - up), snap(y * sd - (depth + z) * cd)
    real = _infinite(xi, eta, q, sd, cd, alpha, slip)
    eta, q = snap(y * cd + (depth - z) * sd - up), snap(y * sd - (depth - z) * cd)
    a, b = _infinite(xi, eta, q, sd, cd, alpha, slip), _surface(xi, eta, q, sd, cd, alpha, slip)
    c, zero = _depth(xi, eta, q, z, sd, cd, alpha, slip), (0.0, 0.0, 0.0)
    c0 = depth_displacement(xi, eta, q, z, _distance(xi, eta, q), sd, cd, alpha, slip)
    return (
        to_xyz(plus(plus(a[0], 1.0, b[0]), -1.0, real[0]), plus(zero, z, c[0]), sd, cd),
        to_xyz(plus(plus(a[1], 1.0, b[1]), -1.0, real[1]), plus(zero, z, c[1]), sd, cd),
        to_xyz(plus(plus(a[2], 1.0, b[2]), 1.0, real[2]), plus(c0, z, c[2]), sd, cd),
    )


@inlined
def _distance(xi: float, eta: float, q: float) -> float:
    return math.sqrt(xi * xi + eta * eta + q * q)


@inlined
def _common(xi: float, eta: float, q: float, sd: float, cd: float) -> tuple[float, ...]:
    """R, 1/R, 1/R^3, y~, d~, X11, Y11, X32 and Y32. The compiler computes them once for parts that share them."""
    r = _distance(xi, eta, q)
    ir = 1 / r
    x11, y11 = ir * inverse_sum(r, xi, eta * eta + q * q), ir * inverse_sum(r, eta, xi * xi + q * q)
    x32, y32 = (2 * r + xi) * x11 * x11 * ir, (2 * r + eta) * y11 * y11 * ir
    return r, ir, ir * ir * ir, eta * cd + q * sd, eta * sd - q * cd, x11, y11, x32, y32


@inlined
def _efgh(xi: float, eta: float, q: float, sd: float, cd: float) -> tuple[float, ...]:
    _, ir, ir3, yt, dt, x11, _, x32, y32 = _common(xi, eta, q, sd, cd)
    e, ez = sd * ir - yt * q * ir3, cd * ir + dt * q * ir3
    f, fz = dt * ir3 + xi * xi * y32 * sd, yt * ir3 + xi * xi * y32 * cd
    g, gz = 2 * x11 * sd - yt * q * x32, 2 * x11 * cd + dt * q * x32
    return e, ez, f, fz, g, gz, q * (dt * x32 + xi * y32 * sd), q * (yt * x32 + xi * y32 * cd)


@inlined
def _infinite(xi: float, eta: float, q: float, sd: float, cd: float, alpha: float, slip: Vector) -> Derivatives:
    """Part A."""
    _, ir, ir3, yt, dt, x11, y11, _, y32 = _common(xi, eta, q, sd, cd)
    e, ez, f, fz, g, gz, h, hz = _efgh(xi, eta, q, sd, cd)
    a, b, xy, qy = (1 - alpha) / 2, alpha / 2, xi * y11, q * y11
    v, vz = a * (cd * ir + qy * sd), a * (sd * ir - qy * cd)
    dx = mix(
        slip,
        (-a * qy - b * xi * xi * q * y32, -b * xi * q * ir3, a * xy + b * xi * q * q * y32),
        (-b * xi * q * ir3, -qy / 2 - b * eta * q * ir3, a * ir + b * q * q * ir3),
        (-a * xy + b * xi * q * q * y32, -a * ir + b * q * q * ir3, -a * qy - b * q * q * q * y32),
    )
    dy = mix(
        slip,
        (a * xy * sd + b * xi * f + dt / 2 * x11, b * e, v - b * q * f),
        (b * e, a * dt * x11 + xy / 2 * sd + b * eta * g, a * yt * x11 - b * q * g),
        (-v - b * q * f, -a * yt * x11 - b * q * g, a * (dt * x11 + xy * sd) + b * q * h),
    )
    dz = mix(
        slip,
        (a * xy * cd + b * xi * fz + yt / 2 * x11, b * ez, -vz - b * q * fz),
        (b * ez, a * yt * x11 + xy / 2 * cd + b * eta * gz, -a * dt * x11 - b * q * gz),
        (vz - b * q * fz, a * dt * x11 - b * q * gz, a * (yt * x11 + xy * cd) + b * q * hz),
    )
    return dx, dy, dz


@inlined
def _surface(xi: float, eta: float, q: float, sd: float, cd: float, alpha: float, slip: Vector) -> Derivatives:
    """Part B."""
    r, ir, ir3, yt, dt, x11, y11, _, y32 = _common(xi, eta, q, sd, cd)
    e, ez, f, fz, g, gz, h, hz = _efgh(xi, eta, q, sd, cd)
    xy, qy, ird, icd = xi * y11, q * y11, 1 / (r + dt), 1 / cd
    d11 = ir * ird
    j2, j5 = xi * yt * ird * d11, -(dt + yt * yt * ird) * d11
    k1 = xi * (d11 - y11 * sd) * icd if cd != 0 else xi * q * ird * d11
    k3 = (qy - yt * d11) * icd if cd != 0 else (xi * xi * d11 - 1) * ird
    j3 = (k1 - j2 * sd) * icd if cd != 0 else -xi * ird * ird * (q * q * d11 - 0.5)
    j6 = (k3 - j5 * sd) * icd if cd != 0 else -yt * ird * ird * (xi * xi * d11 - 0.5)
    k2, k4, j1, j4 = ir + k3 * sd, xy * cd - k1 * sd, j5 * cd - j6 * sd, -xy - j2 * cd + j3 * sd
    a = (1 - alpha) / alpha * sd
    b, c = a * cd, a * sd
    dx = mix(
        slip,
        (xi * xi * q * y32 - a * j1, xi * q * ir3 - a * j2, -xi * q * q * y32 - a * j3),
        (xi * q * ir3 + b * j4, eta * q * ir3 + qy + b * j5, -q * q * ir3 + b * j6),
        (-xi * q * q * y32 - c * j4, -q * q * ir3 - c * j5, q * q * q * y32 - c * j6),
    )
    dy = mix(
        slip,
        (-xi * f - dt * x11 + a * (xy + j4), -e + a * (ir + j5), q * f - a * (qy - j6)),
        (-e + b * j1, -eta * g - xy * sd + b * j2, q * g + b * j3),
        (q * f - c * j1, q * g - c * j2, -q * h - c * j3),
    )
    dz = mix(
        slip,
        (-xi * fz - yt * x11 + a * k1, -ez + a * yt * d11, q * fz + a * k2),
        (-ez - b * k3, -eta * gz - xy * cd - b * xi * d11, q * gz - b * k4),
        (q * fz + c * k3, q * gz + c * xi * d11, -q * hz + c * k4),
    )
    return dx, dy, dz


@inlined
def _depth(xi: float, eta: float, q: float, z: float, sd: float, cd: float, alpha: float, slip: Vector) -> Derivatives:
    """Part C."""
    r, ir, ir3, yt, dt, x11, y11, x32, y32 = _common(xi, eta, q, sd, cd)
    ir5, a, ct, h = ir3 * ir * ir, 1 - alpha, dt + z, q * cd - z
    x53 = (8 * r * r + 9 * r * xi + 3 * xi * xi) * x11 * x11 * x11 * ir * ir
    y53 = (8 * r * r + 9 * r * eta + 3 * eta * eta) * y11 * y11 * y11 * ir * ir
    z32 = sd * ir3 - h * y32
    y0, z0 = y11 - xi * xi * y32, z32 - xi * xi * (3 * sd * ir5 - h * y53)
    p, pz = cd * ir3 + q * y32 * sd, sd * ir3 - q * y32 * cd
    zs, q5, w, ac = z * y32 + z32 + z0, 3 * ct * q * ir5, yt * ir3 - y0 * cd, alpha * ct
    big_q, big_qz = 3 * ct * dt * ir5 - zs * sd, 3 * ct * yt * ir5 - zs * cd + q * y32
    m, mz = (ct + dt) * ir3 * sd - yt * q5, (ct + dt) * ir3 * cd + dt * q5
    s, sz = ac * ((yt + 2 * q * sd) * x32 - yt * q * q * x53), ac * ((dt - 2 * q * cd) * x32 - dt * q * q * x53)
    t, tz = ac * ((dt + 2 * q * cd) * x32 - yt * eta * q * x53), ac * ((yt - 2 * q * sd) * x32 + dt * eta * q * x53)
    dx = mix(
        slip,
        (
            a * y0 * cd - alpha * q * z0,
            -a * xi * (cd * ir3 + 2 * q * y32 * sd) + alpha * xi * q5,
            -a * xi * q * y32 * cd + alpha * xi * (3 * ct * eta * ir5 - zs),
        ),
        (
            -a * xi * ir3 * cd + alpha * xi * q5 + xi * q * y32 * sd,
            -a * yt * ir3 + alpha * eta * q5,
            dt * ir3 - y0 * sd + ac * ir3 - alpha * q * q5,
        ),
        (
            a * xi * ir3 * sd + xi * q * y32 * cd + alpha * xi * (3 * ct * eta * ir5 - 2 * z32 - z0),
            2 * a * y0 * sd - dt * ir3 + ac * ir3 - alpha * q * q5,
            -a * w - alpha * (eta * q5 - q * z0),
        ),
    )
    dy = mix(
        slip,
        (
            -a * xi * p * cd - alpha * xi * big_q,
            2 * a * (dt * ir3 - y0 * sd) * sd - yt * ir3 * cd - alpha * (m - eta * ir3),
            -a * q * ir3 + w * sd + alpha * (mz - (y0 * cd + q * z0) * sd),
        ),
        (-a * eta * ir3 + y0 * sd * sd - alpha * m, a * (x11 - yt * yt * x32) - t, xi * p * sd + yt * dt * x32 + s),
        (
            a * (q * ir3 + y0 * sd * cd) + alpha * (z * ir3 * cd + dt * q5 - q * z0 * sd),
            -2 * a * xi * p * sd - yt * dt * x32 + s,
            -a * (xi * p * cd - x11 + yt * yt * x32) + t + alpha * xi * big_q,
        ),
    )
    dz = mix(
        slip,
        (
            a * xi * pz * cd - alpha * xi * big_qz,
            2 * a * w * sd + dt * ir3 * cd - alpha * mz,
            w * cd - alpha * (m - y0 * sd * sd + q * z0 * cd),
        ),
        (-q * ir3 + y0 * sd * cd - alpha * mz, a * yt * dt * x32 - tz, -xi * pz * sd + x11 - dt * dt * x32 - sz),
        (
            -eta * ir3 + y0 * cd * cd - alpha * (z * ir3 * sd - yt * q5 - y0 * sd * sd + q * z0 * cd),
            2 * a * xi * pz * sd - x11 + dt * dt * x32 - sz,
            a * (xi * pz * cd + yt * dt * x32) + tz + alpha * xi * big_qz,
        ),
    )
    return dx, dy, dz
