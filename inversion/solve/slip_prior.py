"""The Gaussian prior on slip, which is the Bayesian estimator's only regularisation.

The unknowns x have the mean a * m and the covariance K / smoothing^2. The shape m tapers to the rupture's extent and
follows one front with one pulse; its level a is left to the data. Departures of final slip, of the rake and of the time
windows' shares are independent Matérn 3/2 fields, in proportion to the mean slip of each cell. With the level
integrated out, the prior's precision is smoothing^2 * (P - P m m' P / m' P m), where P is the inverse of K.
"""

import math

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gammainc

from ...physics import moment_from_mw
from ...physics.arrays import Floats
from ..config import judgements as judged
from ..fault.finite import Fault
from ..fault.mesh import Extent, FaultMesh
from ..fault.parametric import PULSE_LENGTHS, bell

_NUGGET = 0.01  # of the variance is each cell's own, which keeps the matrix well conditioned
_CELLS_AT_ONCE = 16  # so that no second matrix of the Hessian's size is needed


class SlipPrior:
    """It is a `Regularisation`."""

    def __init__(self, fault: Fault) -> None:
        settings, mesh = fault.settings, fault.mesh
        extent = Extent(*settings.outline_km) if settings.outline_km else mesh.extent
        shape = mean_shape(mesh, extent, settings.prior_peak_place, settings.prior_peak_width)
        usual_m = moment_from_mw(settings.mw) / (
            1e6 * fault.crust.rigidity_pa(settings.depth_km) * shape @ mesh.area_km2
        )
        self._scales_m = (settings.prior_slip_m or float(usual_m)) * shape
        self._departures = _departures(fault) / self._scales_m[:, None, None]  # (cells, fields, unknowns of a cell)
        self._rakes = fault.shape[1]
        root = np.linalg.cholesky(correlation(mesh, extent))
        self._whitening = solve_triangular(root, np.eye(len(root)), lower=True)
        self._precision = self._whitening.T @ self._whitening

        # Of the fields, the mean shape has only final slip along the rake, which comes first.
        ones = self._precision.sum(axis=1)
        self._level = (self._departures[:, 0] * ones[:, None]).ravel() / math.sqrt(ones.sum())
        self._level_noise = self._whitening.sum(axis=1) / math.sqrt(ones.sum())

    def add_to(self, hessian: Floats, smoothing: float, before: float | None) -> None:
        weight = _weight2(smoothing) - (0.0 if before is None else _weight2(before))
        cells, _, size = self._departures.shape
        rows = self._departures.swapaxes(1, 2).reshape(cells * size, -1)
        for first in range(0, cells, _CELLS_AT_ONCE):
            some, own = slice(first, first + _CELLS_AT_ONCE), slice(first * size, (first + _CELLS_AT_ONCE) * size)
            block = (weight * rows[own]) @ rows.T
            block.reshape(-1, size, cells * size)[:] *= np.repeat(self._precision[some], size, axis=1)[:, None]
            block -= np.outer(weight * self._level[own], self._level)
            hessian[own] += block

    def costs(self, timed_norm: float, static_norm: float) -> Floats:
        return np.zeros(len(self._level))

    def perturbation(self, smoothing: float, random: np.random.Generator) -> Floats:
        """Return the precision times a draw from the prior, which moves a solution as that draw would.

        Only final slip is drawn. Drawn shares of the time windows would often be negative, and the bound on them would
        then add moment.
        """
        is_final = np.arange(self._departures.shape[1]) % (self._departures.shape[1] // self._rakes) == 0
        noise = is_final * random.normal(size=self._departures.shape[:2])
        drawn = np.einsum("cfu,cf->cu", self._departures, self._whitening.T @ noise).ravel()
        return math.sqrt(_weight2(smoothing)) * (drawn - self._level * (self._level_noise @ noise[:, 0]))


def _weight2(smoothing: float) -> float:
    return max(smoothing, 1e-3) ** 2  # with none at all the solution is not unique


def mean_shape(mesh: FaultMesh, extent: Extent, peak_place: float, peak_width: float) -> Floats:
    """Return each cell's expected slip, over the mean inside the extent."""
    shape, (level, decay, least) = mesh.strand_share**judged.STRAND_SCALING, judged.OUTSIDE
    for places, sizes, first, size, peak in (
        (mesh.along_km, mesh.length_km, extent.start_km, extent.length_km, (peak_place, peak_width)),
        (mesh.down_km, mesh.width_km, extent.top_km, extent.width_km, judged.DOWN_DIP_BELL),
    ):
        shares = (places - first) / size
        beyond = np.maximum(-shares, shares - 1)
        inside = np.clip(0.5 - beyond * size / sizes, 0, 1)  # the part of each cell that is
        outside = np.maximum(level * np.exp(-np.maximum(beyond, 0) / decay), least)
        mean = bell(np.linspace(0, 1, 101), *peak).mean()
        shape *= bell(np.clip(shares, 0, 1), *peak) / mean * (inside + (1 - inside) * outside)
    return np.maximum(shape, least * judged.BELL_FLOOR)


def correlation(mesh: FaultMesh, extent: Extent) -> Floats:
    """Return that of slip between the cells: (1 + r) exp(-r), with r in correlation lengths, on one strand."""
    down_km, along_km = np.multiply(judged.CORRELATION_LENGTHS, (extent.width_km, extent.length_km))
    places = np.column_stack([mesh.traces_km / along_km, mesh.down_km / down_km])
    apart = np.linalg.norm(places[:, None] - places, axis=-1)
    return (1 - _NUGGET) * (1 + apart) * np.exp(-apart) * (mesh.strand[:, None] == mesh.strand) + _NUGGET * np.eye(
        len(apart)
    )


def window_shares(fault: Fault) -> Floats:
    """Return the expected share of each cell's slip in each time window."""
    settings, (cells, _, n_windows) = fault.settings, fault.shape
    if n_windows == 1:
        return np.ones((cells, 1))
    rise_time_s = settings.prior_rise_time_s or n_windows * settings.spacing_s
    lead = settings.rupture_velocity_km_s / (settings.prior_velocity_km_s or settings.rupture_velocity_km_s)
    late_s = max(lead - 1, 0) * np.linalg.norm(fault.mesh.centres_km, axis=1) / settings.rupture_velocity_km_s
    edges_s = settings.half_width_s + settings.spacing_s * (np.arange(1, n_windows) - 0.5)
    done = gammainc(3, PULSE_LENGTHS * np.maximum(edges_s - late_s[:, None], 0) / rise_time_s)
    shares = np.diff(done, prepend=0, append=1) + judged.WINDOW_VARIATION[1]
    return shares / shares.sum(axis=1, keepdims=True)


def _departures(fault: Fault) -> Floats:
    """Return the map from each cell's unknowns to its fields, in their standard deviations for a mean slip of 1 m."""
    angle, rakes = math.radians(fault.settings.rake_freedom_deg), np.array([[1 / judged.SLIP_VARIATION]])
    if fault.shape[1] == 2:
        rakes = np.array([[math.cos(angle)] * 2, [-math.sin(angle), math.sin(angle)]])
        rakes /= [[judged.SLIP_VARIATION], [judged.ANGLE_VARIATION]]
    shares = window_shares(fault)[..., None]
    windows = np.ones((len(shares), 1, shares.shape[1]))
    if shares.shape[1] > 1:
        changes = (np.eye(shares.shape[1]) - shares) / np.sqrt(judged.WINDOW_VARIATION[0] * shares)
        windows = np.concatenate([windows, changes], axis=1)
    return np.einsum("rc,nfw->nrfcw", rakes, windows).reshape(len(shares), -1, fault.shape[1] * fault.shape[2])
