"""The roughness that a trial penalises, as the sparse matrix L'L of |L x|^2."""

import numpy as np
from scipy import sparse

from ..physics import Segment
from .geometry import Fault

_RIDGE = 1e-6  # keeps L'L positive definite, which ABIC needs


def roughness(fault: Fault) -> sparse.csr_array:
    settings = fault.settings
    n_subfaults, n_rakes, n_windows = fault.shape
    links = neighbours(fault)
    degree = links.sum(axis=1)
    if settings.spatial_smoothing == "differences":
        space = sparse.diags_array(degree) - links
    else:
        # Slip is taken as zero beyond a buried edge, but is free at the surface.
        free = np.concatenate([_surface_row(segment, fault.crust.water_depth_km) for segment in fault.segments])
        laplacian = sparse.diags_array(np.maximum(4.0 - free, degree)) - links
        space = laplacian.T @ laplacian
    over_windows = (
        np.full((n_windows,) * 2, 1 / n_windows)
        if settings.spatial_smoothing == "total-laplacian"
        else np.eye(n_windows)
    )
    total = sparse.kron(space, np.kron(np.eye(n_rakes), over_windows), format="csr")

    second = 2 * np.eye(n_windows) - np.eye(n_windows, k=1) - np.eye(n_windows, k=-1)
    within = settings.time_smoothing**2 * np.kron(np.eye(n_rakes), second @ second)
    if n_rakes == 2:
        within += settings.rake_smoothing**2 * np.kron([[1, -1], [-1, 1]], np.eye(n_windows))
    within += (settings.moment_minimisation**2 + _RIDGE) * np.eye(n_rakes * n_windows)
    total = sparse.csr_array(total + sparse.kron(sparse.eye_array(n_subfaults), within, format="csr"))
    total.eliminate_zeros()
    return total


def neighbours(fault: Fault) -> sparse.csr_array:
    """1 for subfaults that share a side: within a segment, or across the edge where two segments meet."""
    starts = np.cumsum([0] + [segment.n_subfaults for segment in fault.segments])
    grids = [
        start + np.arange(s.n_subfaults).reshape(s.shape) for start, s in zip(starts, fault.segments, strict=False)
    ]
    pairs = [(a.ravel(), b.ravel()) for grid in grids for a, b in ((grid[1:], grid[:-1]), (grid[:, 1:], grid[:, :-1]))]
    centres = [fault.positions_km(segment) for segment in fault.segments]
    for i, first in enumerate(fault.segments):
        for j, second in enumerate(fault.segments[:i]):
            if first.axes()[2] @ second.axes()[2] < 0.5:  # a kink of over 60 degrees, where rakes do not compare
                continue
            apart = np.linalg.norm(centres[i][:, None] - centres[j], axis=-1)
            reach = 0.65 * sum(max(s.subfault_length_km, s.subfault_width_km) for s in (first, second))
            a, b = np.nonzero((apart <= reach) & (apart == apart.min(axis=0)) & (apart == apart.min(axis=1)[:, None]))
            pairs.append((starts[i] + a, starts[j] + b))
    a, b = np.hstack(pairs)
    links = sparse.coo_array((np.ones(len(a)), (a, b)), shape=(starts[-1], starts[-1]))
    return sparse.csr_array(links + links.T)


def _surface_row(segment: Segment, surface_km: float) -> np.ndarray:
    """The top row, if less than half a subfault lies between it and the surface."""
    reaches = segment.top_depth_km - surface_km <= segment.subfault_width_km * segment.sin_dip / 2
    return reaches & (np.arange(segment.n_subfaults) < segment.n_strike)
