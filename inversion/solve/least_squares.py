"""Weighted and smoothed least squares: the method of the published presets, and of every trial of release 0.1.0.

It minimises |W(Gx - d)|^2 + w^2 |L x / E|^2 + 2 p'x over x >= 0. L is the roughness, E tapers slip to the rupture's
extent, and p is an L1 penalty. Stored trials rerun through this module, so nothing in it may change a result.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...physics.arrays import Floats
from ..data.base import Covariance, DataSet, Level
from ..fault.finite import Fault

LEAST_SMOOTHING = 1e-3  # what 0 stands for: with none at all the solution is not unique
TIMED_SMOOTHING = 2.0  # until one is chosen: firm enough that slip cannot absorb one record's error
STATIC_SMOOTHING = 0.125  # likewise; static data are far more exact than waveforms

_RIDGE = 1e-6  # keeps L'L positive definite, which ABIC needs
_LEAST_ENVELOPE = 0.03
_FULL_PENALTY_AT = 0.25  # of the rupture's length, width or duration beyond its end
# Of the full L1 penalty. Slip cannot be negative, so noise can only add to it, most of all where it radiates little.
_INSIDE_PENALTY = 0.01


def weights(data: Sequence[DataSet]) -> list[Covariance]:
    """Return the weights of each data set, which are set against the waveforms that come before it."""
    found, energies, independent = [], [], 0.0
    for each in data:
        level = Level(math.sqrt(np.mean(energies)), math.sqrt(sum(energies) / independent)) if energies else None
        found.append(each.weights(level))
        if each.timed:
            blocks = each.blocks()
            energies += [float(white @ white) for white in found[-1].whiten([block.observed for block in blocks])]
            independent += sum(block.n_independent for block in blocks)
    return found


class Penalties:
    """It is a `Regularisation`, on the scale of the data: w = smoothing * sqrt(sum G^2 / sum L^2).

    Where data are both timed and static, the static ones have a roughness and an L1 penalty of their own, on final
    slip. They can be so much more exact that one weight would smooth the history of slip away.
    """

    def __init__(self, fault: Fault, timed_power: float, static_power: float) -> None:
        """The powers are the sums of the squares of the weighted Green's functions."""
        self._fault, self._is_joint = fault, bool(timed_power and static_power)
        self.roughness, self._unit, self._costs = _scaled(fault, timed_power or static_power, final=False)
        self._final = _scaled(fault, static_power, final=True) if self._is_joint else None

    def weight2(self, smoothing: float) -> float:
        """Return what multiplies the roughness."""
        return float(max(smoothing, LEAST_SMOOTHING) ** 2 * self._unit)

    def add_to(self, hessian: Floats, smoothing: float, before: float | None) -> None:
        change = self.weight2(smoothing) - (0.0 if before is None else self.weight2(before))
        hessian[self.roughness.row, self.roughness.col] += change * self.roughness.data
        if self._final and before is None:
            (final, unit, _), windows = self._final, self._fault.shape[2]
            weight2 = max(self._fault.settings.offset_smoothing or STATIC_SMOOTHING, LEAST_SMOOTHING) ** 2 * unit
            hessian.reshape(-1, windows, len(hessian) // windows, windows)[:] += (
                weight2 * final.toarray()[:, None, :, None]
            )

    def costs(self, timed_norm: float, static_norm: float) -> Floats:
        if self._final is None:
            return self._costs * (timed_norm or static_norm)
        return self._costs * timed_norm + np.repeat(self._final[2], self._fault.shape[2]) * static_norm


def _scaled(fault: Fault, power: float, *, final: bool) -> tuple[sparse.coo_array, float, Floats]:
    """Return the roughness of slip over its envelope, the unit of its weight, and the L1 penalty for data of norm 1."""
    n_windows = 1 if final else fault.shape[2]
    matrix, scale = roughness(fault, n_windows).tocoo(), np.repeat(envelope(fault), fault.shape[1] * n_windows)
    unit = power / matrix.trace()
    matrix.data /= scale[matrix.row] * scale[matrix.col]
    return matrix, unit, l1_penalties(fault, final=final) * math.sqrt(power / len(scale))


def roughness(fault: Fault, n_windows: int) -> sparse.csr_array:
    """Return L'L."""
    settings, (n_subfaults, n_rakes, _) = fault.settings, fault.shape
    first, second = fault.mesh.neighbours
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(n_subfaults, n_subfaults))
    links = sparse.csr_array(links + links.T)
    degree = links.sum(axis=1)
    if settings.spatial_smoothing == "differences":
        space = sparse.diags_array(degree) - links
    else:
        # Slip is taken as zero beyond a buried edge, but is free at the surface, and wherever an extent tapers it.
        sides = degree if settings.outline_km else np.maximum(4.0 - fault.mesh.at_surface, degree)
        laplacian = sparse.diags_array(sides) - links
        space = laplacian.T @ laplacian
    over_windows = (
        np.full((n_windows,) * 2, 1 / n_windows)
        if settings.spatial_smoothing == "total-laplacian"
        else np.eye(n_windows)
    )
    total = sparse.kron(space, np.kron(np.eye(n_rakes), over_windows), format="csr")

    curvature = 2 * np.eye(n_windows) - np.eye(n_windows, k=1) - np.eye(n_windows, k=-1)
    within = settings.time_smoothing**2 * np.kron(np.eye(n_rakes), curvature @ curvature)
    if n_rakes == 2:
        within += settings.rake_smoothing**2 * np.kron([[1, -1], [-1, 1]], np.eye(n_windows))
    within += (settings.moment_minimisation**2 + _RIDGE) * np.eye(n_rakes * n_windows)
    total = sparse.csr_array(total + sparse.kron(sparse.eye_array(n_subfaults), within, format="csr"))
    total.eliminate_zeros()
    return total


def envelope(fault: Fault) -> Floats:
    """Return, for each subfault, 1 in the middle of the rupture's extent, a half at its edge, and little beyond.

    It is slip over this that is kept smooth, so that slip tapers to the extent and does not end in a step.
    """
    if not fault.settings.outline_km:
        return np.ones(fault.shape[0])
    return np.maximum(1 / (1 + _reach(fault) ** 5), _LEAST_ENVELOPE)


def l1_penalties(fault: Fault, *, final: bool = False) -> Floats:
    """Return the penalty on each unknown: small inside the rupture's extent and duration, and growing beyond them.

    Slip enters only where its synthetics correlate with the residual by more than this, in units of a typical
    unknown's synthetics and of the data's norm. With neither an extent nor a duration, slip is free unless it is seen
    closely.
    """
    settings, costs = fault.settings, np.zeros((*fault.shape[:2], 1) if final else fault.shape)
    if settings.outline_km:
        costs += _INSIDE_PENALTY + (np.maximum(_reach(fault) - 1, 0)[:, None, None] / (2 * _FULL_PENALTY_AT)) ** 2
    elif settings.seen_closely:
        costs += _INSIDE_PENALTY
    if settings.duration_s and not final:
        delays_s = settings.half_width_s + settings.spacing_s * np.arange(fault.shape[2])
        peaks_s = fault.front_s()[:, None, None] + delays_s
        costs += (np.maximum(peaks_s / settings.duration_s - 1, 0) / _FULL_PENALTY_AT) ** 2
    return settings.slip_price * costs.ravel()


def _reach(fault: Fault) -> Floats:
    """Return how far each subfault is from the middle of the extent: 1 at its edge, with the corners rounded."""
    assert fault.settings.outline_km
    start, end, top, bottom = fault.settings.outline_km
    along, down = _end_to_end_km(fault), fault.mesh.down_km
    across, deep = np.abs(2 * along - start - end) / (end - start), (2 * down - top - bottom) / (bottom - top)
    return (across**4 + deep**4) ** 0.25


def _end_to_end_km(fault: Fault) -> Floats:
    """Return each subfault's place along strike, when every segment is laid at the end of the fault that it joins."""
    first = last = -fault.settings.hypocentre_along_strike_km
    joins, places = ["end", *("end" if extra.top_corner else extra.join for extra in fault.settings.segments)], []
    for segment, join in zip(fault.segments, joins, strict=True):
        if join == "start":
            start = first = first - segment.length_km
        else:
            start, last = last, last + segment.length_km
        places.append(start + segment.centres_km()[0])
    return np.concatenate(places)
