"""Rectangular dislocations in an elastic half-space (Okada 1992, BSSA 82, 1018-1040, Tables 6 to 9).

Okada's frame: x along strike, y to its left, z up and negative underground. The fault passes through (0, 0, -depth) and
dips toward -y. Positive slip is left-lateral and reverse. Names follow the paper; a trailing `t` is its tilde and a
trailing `z` its prime.

The solution for a rectangle is a signed sum of one function over its four corners. Neighbours on a grid share corners,
so each grid node is evaluated once, with the signed sum of the slips around it.
"""

import math

import numba
import numpy as np

from .arrays import Floats

_SNAP_KM = 1e-6  # nearer than this to a plane or line of the grid is on it
_VERTICAL = 1e-6  # a smaller cos(dip) takes the formulas for a vertical fault


def grid_deformation(
    points_km: Floats,
    depth_km: float,
    dip: float,
    strike_edges_km: Floats,
    updip_edges_km: Floats,
    strike_slip_m: Floats,
    dip_slip_m: Floats,
    poisson_ratio: float = 0.25,
) -> tuple[Floats, Floats]:
    """Displacement (points, 3) in m and its gradient du_i/dx_j (points, 3, 3) in m/km.

    The edges increase along strike and up dip from (0, 0, -depth); the slips have shape (up dip, along strike). A point
    on an edge across which slip changes is singular, and gets NaN.
    """
    slip = np.pad(np.stack([strike_slip_m, dip_slip_m], axis=-1).astype(float), ((1, 1), (1, 1), (0, 0)))
    weights = np.diff(np.diff(slip, axis=0), axis=1)
    sd, cd = math.sin(math.radians(dip)), math.cos(math.radians(dip))
    if cd < _VERTICAL:
        sd, cd = 1.0, 0.0
    points = np.ascontiguousarray(points_km, dtype=float)
    along, up = np.asarray(strike_edges_km, dtype=float), np.asarray(updip_edges_km, dtype=float)
    out = _sum_nodes(points, float(depth_km), sd, cd, along, up, weights, 1 / (2 * (1 - poisson_ratio)))
    out[_on_slip_edge(points, depth_km, sd, cd, along, up, slip)] = np.nan
    return out[:, 0], out[:, 1:].transpose(0, 2, 1)


def _on_slip_edge(
    points: Floats, depth: float, sd: float, cd: float, along: Floats, up: Floats, padded_slip: Floats
) -> list[int]:
    """The points that touch subfaults (or the unbroken rock around them) of different slip."""
    x, y, d = points[:, 0], points[:, 1], depth + points[:, 2]
    p, q = y * cd + d * sd, y * sd - d * cd
    singular = []
    for k in np.flatnonzero(np.abs(q) < _SNAP_KM):
        rows = np.searchsorted(up, [p[k] - _SNAP_KM, p[k] + _SNAP_KM])
        columns = np.searchsorted(along, [x[k] - _SNAP_KM, x[k] + _SNAP_KM])
        touched = padded_slip[np.ix_(rows, columns)]
        if np.any(touched != touched[0, 0]):
            singular.append(int(k))
    return singular


@numba.njit(cache=True, parallel=True, error_model="numpy")
def _sum_nodes(
    points: Floats, depth: float, sd: float, cd: float, along: Floats, up: Floats, weights: Floats, alpha: float
) -> Floats:
    """Rows of the result for each point: u, du/dx, du/dy, du/dz."""
    out = np.zeros((len(points), 4, 3))
    for k in numba.prange(len(points)):
        x, y, z = points[k]
        real, image, deep = np.zeros((4, 3)), np.zeros((4, 3)), np.zeros((4, 3))
        for j in range(len(up)):
            for i in range(len(along)):
                u1, u2 = weights[j, i]
                if u1 == 0 and u2 == 0:
                    continue
                xi = _snap(x - along[i])
                d = depth + z
                _infinite(real, xi, _snap(y * cd + d * sd - up[j]), _snap(y * sd - d * cd), sd, cd, alpha, u1, u2)
                d = depth - z
                eta, q = _snap(y * cd + d * sd - up[j]), _snap(y * sd - d * cd)
                _infinite(image, xi, eta, q, sd, cd, alpha, u1, u2)
                _surface(image, xi, eta, q, sd, cd, alpha, u1, u2)
                _depth(deep, xi, eta, q, z, sd, cd, alpha, u1, u2)
        for row in range(4):
            a = image[row] + real[row] if row == 3 else image[row] - real[row]
            c = z * deep[row] + deep[0] if row == 3 else z * deep[row]
            out[k, row, 0] = a[0] + c[0]
            out[k, row, 1] = (a[1] + c[1]) * cd - (a[2] + c[2]) * sd
            out[k, row, 2] = (a[1] - c[1]) * sd + (a[2] - c[2]) * cd
    return out / (2 * math.pi)


_kernel = numba.njit(cache=True, error_model="numpy")


@_kernel
def _snap(km: float) -> float:
    return 0.0 if abs(km) < _SNAP_KM else km


@_kernel
def _add(total: Floats, row: int, weight: float, first: float, second: float, third: float) -> None:
    total[row, 0] += weight * first
    total[row, 1] += weight * second
    total[row, 2] += weight * third


@_kernel
def _line_terms(r: float, s: float, rest2: float) -> tuple[float, float, float, float]:
    """ln(R + s) and X11, X32, X53 (or the Ys), where R^2 = s^2 + rest2. On the line R + s = 0, Okada's limits."""
    if s < 0 and rest2 == 0:
        return -math.log(r - s), 0.0, 0.0, 0.0
    total = r + s if s >= 0 else rest2 / (r - s)  # without cancellation
    x11 = 1 / (r * total)
    return math.log(total), x11, (r + total) * x11**2 / r, (8 * r * r + 9 * r * s + 3 * s * s) * x11**3 / (r * r)


@_kernel
def _infinite(
    total: Floats, xi: float, eta: float, q: float, sd: float, cd: float, alpha: float, u1: float, u2: float
) -> None:
    """Part A: the infinite medium."""
    r = math.sqrt(xi * xi + eta * eta + q * q)
    if r == 0:
        return
    r3, yt, dt = r**3, eta * cd + q * sd, eta * sd - q * cd
    theta = 0.0 if q == 0 else math.atan(xi * eta / (q * r))
    log_xi, x11, x32, _ = _line_terms(r, xi, eta * eta + q * q)
    log_eta, y11, y32, _ = _line_terms(r, eta, xi * xi + q * q)
    e, ez = sd / r - yt * q / r3, cd / r + dt * q / r3
    f, fz = dt / r3 + xi * xi * y32 * sd, yt / r3 + xi * xi * y32 * cd
    g, gz = 2 * x11 * sd - yt * q * x32, 2 * x11 * cd + dt * q * x32
    a, b, xy, qx, qy = (1 - alpha) / 2, alpha / 2, xi * y11, q * x11, q * y11
    _add(total, 0, u1, theta / 2 + b * xi * qy, b * q / r, a * log_eta - b * q * qy)
    _add(total, 1, u1, -a * qy - b * xi * xi * q * y32, -b * xi * q / r3, a * xy + b * xi * q * q * y32)
    _add(total, 2, u1, a * xy * sd + b * xi * f + dt / 2 * x11, b * e, a * (cd / r + qy * sd) - b * q * f)
    _add(total, 3, u1, a * xy * cd + b * xi * fz + yt / 2 * x11, b * ez, -a * (sd / r - qy * cd) - b * q * fz)
    _add(total, 0, u2, b * q / r, theta / 2 + b * eta * qx, a * log_xi - b * q * qx)
    _add(total, 1, u2, -b * xi * q / r3, -qy / 2 - b * eta * q / r3, a / r + b * q * q / r3)
    _add(total, 2, u2, b * e, a * dt * x11 + xy / 2 * sd + b * eta * g, a * yt * x11 - b * q * g)
    _add(total, 3, u2, b * ez, a * yt * x11 + xy / 2 * cd + b * eta * gz, -a * dt * x11 - b * q * gz)


@_kernel
def _surface(
    total: Floats, xi: float, eta: float, q: float, sd: float, cd: float, alpha: float, u1: float, u2: float
) -> None:
    """Part B: the deformation of the free surface."""
    r = math.sqrt(xi * xi + eta * eta + q * q)
    if r == 0:
        return
    r3, yt, dt = r**3, eta * cd + q * sd, eta * sd - q * cd
    theta = 0.0 if q == 0 else math.atan(xi * eta / (q * r))
    _, x11, x32, _ = _line_terms(r, xi, eta * eta + q * q)
    log_eta, y11, y32, _ = _line_terms(r, eta, xi * xi + q * q)
    e, ez = sd / r - yt * q / r3, cd / r + dt * q / r3
    f, fz = dt / r3 + xi * xi * y32 * sd, yt / r3 + xi * xi * y32 * cd
    g, gz = 2 * x11 * sd - yt * q * x32, 2 * x11 * cd + dt * q * x32
    xy, qx, qy, rd = xi * y11, q * x11, q * y11, r + dt
    d11 = 1 / (r * rd)
    j2, j5 = xi * yt / rd * d11, -(dt + yt * yt / rd) * d11
    if cd != 0:
        x = math.sqrt(xi * xi + q * q)
        angle = 0.0 if xi == 0 else math.atan((eta * (x + q * cd) + x * (r + x) * sd) / (xi * (r + x) * cd))
        i3, i4 = (yt * cd / rd - log_eta + sd * math.log(rd)) / cd**2, (xi / rd * sd * cd + 2 * angle) / cd**2
        k1, k3 = xi * (d11 - y11 * sd) / cd, (qy - yt * d11) / cd
        j3, j6 = (k1 - j2 * sd) / cd, (k3 - j5 * sd) / cd
    else:
        i3, i4 = (eta / rd + yt * q / rd**2 - log_eta) / 2, xi * yt / rd**2 / 2
        k1, k3 = xi * q / rd * d11, (xi * xi * d11 - 1) / rd
        j3, j6 = -xi / rd**2 * (q * q * d11 - 0.5), -yt / rd**2 * (xi * xi * d11 - 0.5)
    i1, i2 = -xi / rd * cd - i4 * sd, math.log(rd) + i3 * sd
    k2, k4 = 1 / r + k3 * sd, xy * cd - k1 * sd
    j1, j4 = j5 * cd - j6 * sd, -xy - j2 * cd + j3 * sd
    a = (1 - alpha) / alpha * sd
    _add(total, 0, u1, -xi * qy - theta - a * i1, -q / r + a * yt / rd, q * qy - a * i2)
    _add(total, 1, u1, xi * xi * q * y32 - a * j1, xi * q / r3 - a * j2, -xi * q * q * y32 - a * j3)
    _add(total, 2, u1, -xi * f - dt * x11 + a * (xy + j4), -e + a * (1 / r + j5), q * f - a * (qy - j6))
    _add(total, 3, u1, -xi * fz - yt * x11 + a * k1, -ez + a * yt * d11, q * fz + a * k2)
    a *= cd
    _add(total, 0, u2, -q / r + a * i3, -eta * qx - theta - a * xi / rd, q * qx + a * i4)
    _add(total, 1, u2, xi * q / r3 + a * j4, eta * q / r3 + qy + a * j5, -q * q / r3 + a * j6)
    _add(total, 2, u2, -e + a * j1, -eta * g - xy * sd + a * j2, q * g + a * j3)
    _add(total, 3, u2, -ez - a * k3, -eta * gz - xy * cd - a * xi * d11, q * gz - a * k4)


@_kernel
def _depth(
    total: Floats, xi: float, eta: float, q: float, z: float, sd: float, cd: float, alpha: float, u1: float, u2: float
) -> None:
    """Part C: the term that is multiplied by depth."""
    r = math.sqrt(xi * xi + eta * eta + q * q)
    if r == 0:
        return
    r3, r5, yt, dt = r**3, r**5, eta * cd + q * sd, eta * sd - q * cd
    _, x11, x32, x53 = _line_terms(r, xi, eta * eta + q * q)
    _, y11, y32, y53 = _line_terms(r, eta, xi * xi + q * q)
    a, xy, qy, ct, h = 1 - alpha, xi * y11, q * y11, dt + z, q * cd - z
    z32 = sd / r3 - h * y32
    y0, z0 = y11 - xi * xi * y32, z32 - xi * xi * (3 * sd / r5 - h * y53)
    p, pz = cd / r3 + q * y32 * sd, sd / r3 - q * y32 * cd
    zs, q5, w = z * y32 + z32 + z0, 3 * ct * q / r5, yt / r3 - y0 * cd
    m, mz = (ct + dt) / r3 * sd - yt * q5, (ct + dt) / r3 * cd + dt * q5
    ac = alpha * ct
    # fmt: off
    _add(total, 0, u1,
         a * xy * cd - alpha * xi * q * z32,
         a * (cd / r + 2 * qy * sd) - ac * q / r3,
         a * qy * cd - alpha * (ct * eta / r3 - z * y11 + xi * xi * z32))
    _add(total, 1, u1,
         a * y0 * cd - alpha * q * z0,
         -a * xi * (cd / r3 + 2 * q * y32 * sd) + alpha * xi * q5,
         -a * xi * q * y32 * cd + alpha * xi * (3 * ct * eta / r5 - zs))
    _add(total, 2, u1,
         -a * xi * p * cd - alpha * xi * (3 * ct * dt / r5 - zs * sd),
         2 * a * (dt / r3 - y0 * sd) * sd - yt / r3 * cd - alpha * (m - eta / r3),
         -a * q / r3 + w * sd + alpha * (mz - (y0 * cd + q * z0) * sd))
    _add(total, 3, u1,
         a * xi * pz * cd - alpha * xi * (3 * ct * yt / r5 - zs * cd + q * y32),
         2 * a * w * sd + dt / r3 * cd - alpha * mz,
         w * cd - alpha * (m - y0 * sd * sd + q * z0 * cd))
    _add(total, 0, u2,
         a * cd / r - qy * sd - ac * q / r3,
         a * yt * x11 - ac * eta * q * x32,
         -dt * x11 - xy * sd - ac * (x11 - q * q * x32))
    _add(total, 1, u2,
         -a * xi / r3 * cd + alpha * xi * q5 + xi * q * y32 * sd,
         -a * yt / r3 + alpha * eta * q5,
         dt / r3 - y0 * sd + ac / r3 - alpha * q * q5)
    _add(total, 2, u2,
         -a * eta / r3 + y0 * sd * sd - alpha * m,
         a * (x11 - yt * yt * x32) - ac * ((dt + 2 * q * cd) * x32 - yt * eta * q * x53),
         xi * p * sd + yt * dt * x32 + ac * ((yt + 2 * q * sd) * x32 - yt * q * q * x53))
    _add(total, 3, u2,
         -q / r3 + y0 * sd * cd - alpha * mz,
         a * yt * dt * x32 - ac * ((yt - 2 * q * sd) * x32 + dt * eta * q * x53),
         -xi * pz * sd + x11 - dt * dt * x32 - ac * ((dt - 2 * q * cd) * x32 - dt * q * q * x53))
    # fmt: on
