"""Line fits for many resamplings at once.

Each takes `counts` of shape (resamplings, points), how often each point is used, and returns one row of parameters for
each: intercept and slope, and for two slopes also the second slope and the break. Those that take `weights`, of the
same shape and with a mean near 1, multiply each squared residual by them.
"""

import numpy as np

from ...physics.arrays import Floats

HUBER = 1.345
POINTS_A_SIDE = 3  # the least on either side of a break
_BREAKS = 80


def _moments(x: Floats, y: Floats, counts: Floats) -> tuple[Floats, ...]:
    """Means of x and y, and the variance of x, covariance, and variance of y."""
    dx, dy = x - x.mean(), y - y.mean()
    mx, my, xx, xy, yy = (counts @ np.column_stack([dx, dy, dx * dx, dx * dy, dy * dy])).T / counts.sum(axis=1)
    spread = xx - mx * mx
    return mx + x.mean(), my + y.mean(), np.where(spread > 1e-12, spread, np.nan), xy - mx * my, yy - my * my


def least_squares(x: Floats, y: Floats, counts: Floats, weights: Floats | float = 1.0) -> Floats:
    mx, my, xx, xy, _ = _moments(x, y, counts * weights)
    return np.column_stack([my - xy / xx * mx, xy / xx])


def orthogonal(x: Floats, y: Floats, counts: Floats, error_ratio: float) -> Floats:
    """Deming's fit, for errors in y that are `error_ratio` times those in x (as standard deviations)."""
    mx, my, xx, xy, yy = _moments(x, y, counts)
    slope = error_ratio * np.tan(np.arctan2(2 * xy / error_ratio, xx - yy / error_ratio**2) / 2)
    return np.column_stack([my - slope * mx, slope])


def robust(x: Floats, y: Floats, counts: Floats, scale: float) -> Floats:
    """Huber's M-estimate at a fixed scale, by reweighting."""
    line = least_squares(x, y, counts)
    for _ in range(100):
        residual = np.abs(y - line[:, :1] - line[:, 1:] * x)
        line, before = least_squares(x, y, counts * HUBER * scale / np.maximum(residual, HUBER * scale)), line
        if not np.any(np.abs(line - before) > 1e-6):
            break
    return line


def fixed_slope(x: Floats, y: Floats, counts: Floats, slope: float, weights: Floats | float = 1.0) -> Floats:
    shares = counts * weights
    return np.column_stack([shares @ (y - slope * x) / shares.sum(axis=1), np.full(len(counts), slope)])


def two_slopes(x: Floats, y: Floats, counts: Floats, weights: Floats | float = 1.0) -> Floats:
    """Two lines that meet, at the best of evenly spaced breaks."""
    ordered, centre, level = np.sort(x), x.mean(), y.mean()
    best, least = np.full((len(counts), 4), np.nan), np.full(len(counts), np.inf)
    shares = counts * weights
    for knot in np.linspace(ordered[POINTS_A_SIDE - 1], ordered[-POINTS_A_SIDE], _BREAKS):
        design = np.column_stack([np.ones_like(x), x - centre, np.maximum(x - knot, 0)])
        normal = (shares @ (design[:, :, None] * design[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
        target = shares @ (design * (y - level)[:, None])
        solution = np.linalg.solve(normal + 1e-10 * np.eye(3), target[..., None])[..., 0]
        cost = -np.sum(solution * target, axis=1)
        better = (cost < least) & (np.minimum(counts @ (x < knot), counts @ (x > knot)) >= POINTS_A_SIDE - 1)
        a, b, change = solution[better].T
        best[better], least[better] = (
            np.column_stack([level + a - b * centre, b, b + change, np.full(len(a), knot)]),
            cost[better],
        )
    return best


def evaluate(parameters: Floats, x: Floats) -> Floats:
    """The curve of each row of parameters (..., 2 or 4) at x, which broadcasts against the rows."""
    y = parameters[..., 0] + parameters[..., 1] * x
    return (
        y
        if parameters.shape[-1] == 2
        else y + (parameters[..., 2] - parameters[..., 1]) * np.maximum(x - parameters[..., 3], 0)
    )


def slope_at(parameters: Floats, x: Floats) -> Floats:
    """The slope of each curve at x. The arguments broadcast as those of `evaluate` do."""
    if parameters.shape[-1] == 2:
        return parameters[..., 1] * np.ones_like(x)
    return np.where(x > parameters[..., 3], parameters[..., 2], parameters[..., 1])


def jacobian(parameters: Floats, x: Floats) -> Floats:
    """Derivatives of the curve with its parameters, on a last axis."""
    if len(parameters) == 2:
        return np.stack([np.ones_like(x), x], axis=-1)
    _, first, second, knot = parameters
    return np.stack(
        [np.ones_like(x), np.minimum(x, knot), np.maximum(x - knot, 0), (first - second) * (x > knot)], axis=-1
    )
