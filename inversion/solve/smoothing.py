"""What a trial penalises: roughness, as the sparse matrix L'L of |L x|^2, and slip that the data do not need."""

import math

import numpy as np
from scipy import sparse

from ...physics.arrays import Floats
from ...physics.layout import neighbours
from ..fault.mesh import Fault

LEAST_SMOOTHING = 1e-3  # what 0 stands for: with none at all the solution is not unique
STATIC_SMOOTHING = 0.125  # until one is chosen; offsets are far more exact than records

_RIDGE = 1e-6  # keeps L'L positive definite, which ABIC needs
_LEAST_ENVELOPE = 0.03
_FULL_PRICE_AT = 0.25  # of the rupture's length, width or duration beyond its end
# Of the full price. Slip cannot be negative, so noise can only add to it, most of all where it radiates little.
_INSIDE_PRICE = 0.01


class Penalty:
    """Roughness and prices on the scale of some data, given as the sum of the squares of their weighted kernel."""

    def __init__(self, fault: Fault, power: float) -> None:
        self.roughness = roughness(fault).tocoo()
        self._unit = power / self.roughness.trace()
        scale = envelope(fault)
        self.roughness.data /= scale[self.roughness.row] * scale[self.roughness.col]
        self.prices = slip_prices(fault) * math.sqrt(power / fault.n_unknowns)

    def weight2(self, smoothing: float) -> float:
        """What multiplies the roughness."""
        return float(max(smoothing, LEAST_SMOOTHING) ** 2 * self._unit)


def roughness(fault: Fault) -> sparse.csr_array:
    settings = fault.settings
    n_subfaults, n_rakes, n_windows = fault.shape
    first, second = neighbours(fault.segments)
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(n_subfaults, n_subfaults))
    links = sparse.csr_array(links + links.T)
    degree = links.sum(axis=1)
    if settings.spatial_smoothing == "differences":
        space = sparse.diags_array(degree) - links
    else:
        # Slip is taken as zero beyond a buried edge, but is free at the surface, and wherever an outline tapers it.
        sides = degree if settings.outline_km else np.maximum(4.0 - fault.at_surface(), degree)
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
    """For each unknown: 1 in the middle of the rupture's outline, a half at its edge, and little beyond.

    It is slip over this that is kept smooth, so that slip tapers to the outline and does not end in a step.
    """
    if not fault.settings.outline_km:
        return np.ones(fault.n_unknowns)
    return np.repeat(np.maximum(1 / (1 + _reach(fault) ** 5), _LEAST_ENVELOPE), fault.shape[1] * fault.shape[2])


def _reach(fault: Fault) -> Floats:
    """How far each subfault is from the middle of the outline: 1 at its edge, with the corners rounded."""
    assert fault.settings.outline_km
    start, end, top, bottom = fault.settings.outline_km
    along, down = fault.sheet_centres_km()
    across, deep = np.abs(2 * along - start - end) / (end - start), (2 * down - top - bottom) / (bottom - top)
    return (across**4 + deep**4) ** 0.25


def slip_prices(fault: Fault) -> Floats:
    """The price of each unknown: small inside the rupture's outline and duration, and rising with distance beyond.

    Slip enters only where its synthetics correlate with the residual by more than their price, in units of a typical
    unknown's synthetics and of the data's norm. With neither an outline nor a duration, slip is free
    unless it is seen closely.
    """
    settings, prices = fault.settings, np.zeros(fault.shape)
    if settings.outline_km:
        prices += _INSIDE_PRICE + (np.maximum(_reach(fault) - 1, 0)[:, None, None] / (2 * _FULL_PRICE_AT)) ** 2
    elif settings.seen_closely:
        prices += _INSIDE_PRICE
    if settings.duration_s:
        peaks_s = (
            fault.front_s()[:, None, None] + settings.half_width_s + settings.spacing_s * np.arange(fault.shape[2])
        )
        prices += (np.maximum(peaks_s / settings.duration_s - 1, 0) / _FULL_PRICE_AT) ** 2
    return settings.slip_price * prices.ravel()
