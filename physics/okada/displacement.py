"""Displacement: Table 6 of Okada (1992)."""

import math

from ..arrays import Floats
from .corner import Vector, depth_displacement, inlined, inverse_sum, kernel, mix, plus, snap, to_xyz


@kernel
def sum_displacements(
    points: Floats, nodes: Floats, depth: float, sd: float, cd: float, alpha: float, out: Floats
) -> None:
    """A row of `nodes` is its place along strike and up dip, then its three slip weights."""
    for k in range(len(points)):
        x, y, z = points[k, 0], points[k, 1], points[k, 2]
        above, below = depth + z, depth - z
        q_real, q = snap(y * sd - above * cd), snap(y * sd - below * cd)
        ab = c = (0.0, 0.0, 0.0)
        for n in range(len(nodes)):
            xi, slip = snap(x - nodes[n, 0]), (nodes[n, 2], nodes[n, 3], nodes[n, 4])
            eta_real, eta = snap(y * cd + above * sd - nodes[n, 1]), snap(y * cd + below * sd - nodes[n, 1])
            if xi != 0 or eta_real != 0 or q_real != 0:
                ab = plus(ab, -1.0, _infinite(xi, eta_real, q_real, corner_terms(xi, eta_real, q_real), alpha, slip))
            if xi != 0 or eta != 0 or q != 0:
                terms = corner_terms(xi, eta, q)
                ab = plus(
                    plus(ab, 1.0, _infinite(xi, eta, q, terms, alpha, slip)),
                    1.0,
                    surface_part(xi, eta, q, terms, sd, cd, alpha, slip),
                )
                c = plus(c, z, depth_displacement(xi, eta, q, z, terms[0], sd, cd, alpha, slip))
        out[k, 0], out[k, 1], out[k, 2] = to_xyz(ab, c, sd, cd)


Terms = tuple[float, float, float, float, float, float]


@inlined
def corner_terms(xi: float, eta: float, q: float) -> Terms:
    """R, theta, ln(R + xi), ln(R + eta), q X11 and Y11. Where R + s = 0, ln(R + s) stands for -ln(R - s)."""
    r = math.sqrt(xi * xi + eta * eta + q * q)
    over_xi, over_eta = inverse_sum(r, xi, eta * eta + q * q), inverse_sum(r, eta, xi * xi + q * q)
    theta = 0.0 if q == 0 else math.atan(xi * eta / (q * r))
    log_xi, log_eta = -math.log(over_xi if over_xi else r - xi), -math.log(over_eta if over_eta else r - eta)
    return r, theta, log_xi, log_eta, q * over_xi / r, over_eta / r


@inlined
def _infinite(xi: float, eta: float, q: float, terms: Terms, alpha: float, slip: Vector) -> Vector:
    """Part A."""
    r, theta, log_xi, log_eta, qx, y11 = terms
    a, b, qy = (1 - alpha) / 2, alpha / 2, q * y11
    return mix(
        slip,
        (theta / 2 + b * xi * qy, b * q / r, a * log_eta - b * q * qy),
        (b * q / r, theta / 2 + b * eta * qx, a * log_xi - b * q * qx),
        (-a * log_eta - b * q * qy, -a * log_xi - b * q * qx, theta / 2 - b * (eta * qx + xi * qy)),
    )


@inlined
def surface_part(
    xi: float, eta: float, q: float, terms: Terms, sd: float, cd: float, alpha: float, slip: Vector
) -> Vector:
    """Part B."""
    r, theta, _, log_eta, qx, y11 = terms
    yt, rd, qy = eta * cd + q * sd, r + eta * sd - q * cd, q * y11
    log_rd = math.log(rd)
    if cd != 0:
        x = math.sqrt(xi * xi + q * q)
        angle = 0.0 if xi == 0 else math.atan((eta * (x + q * cd) + x * (r + x) * sd) / (xi * (r + x) * cd))
        i3, i4 = (yt * cd / rd - log_eta + sd * log_rd) / (cd * cd), (xi / rd * sd * cd + 2 * angle) / (cd * cd)
    else:
        i3, i4 = (eta / rd + yt * q / (rd * rd) - log_eta) / 2, xi * yt / (rd * rd) / 2
    i1, i2 = -xi / rd * cd - i4 * sd, log_rd + i3 * sd
    a = (1 - alpha) / alpha * sd
    b, c = a * cd, a * sd
    return mix(
        slip,
        (-xi * qy - theta - a * i1, -q / r + a * yt / rd, q * qy - a * i2),
        (-q / r + b * i3, -eta * qx - theta - b * xi / rd, q * qx + b * i4),
        (q * qy - c * i3, q * qx + c * xi / rd, eta * qx + xi * qy - theta - c * i4),
    )
