"""The roughness that a trial penalises, as the sparse matrix L'L of |L x|^2."""

import numpy as np
from scipy import sparse

from ...physics import Segment
from ...physics.layout import neighbours
from .fault import Fault

_RIDGE = 1e-6  # keeps L'L positive definite, which ABIC needs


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

    curvature = 2 * np.eye(n_windows) - np.eye(n_windows, k=1) - np.eye(n_windows, k=-1)
    within = settings.time_smoothing**2 * np.kron(np.eye(n_rakes), curvature @ curvature)
    if n_rakes == 2:
        within += settings.rake_smoothing**2 * np.kron([[1, -1], [-1, 1]], np.eye(n_windows))
    within += (settings.moment_minimisation**2 + _RIDGE) * np.eye(n_rakes * n_windows)
    total = sparse.csr_array(total + sparse.kron(sparse.eye_array(n_subfaults), within, format="csr"))
    total.eliminate_zeros()
    return total


def _surface_row(segment: Segment, surface_km: float) -> np.ndarray:
    """The top row, if less than half a subfault lies between it and the surface."""
    reaches = segment.top_depth_km - surface_km <= segment.subfault_width_km * segment.sin_dip / 2
    return reaches & (np.arange(segment.n_subfaults) < segment.n_strike)
