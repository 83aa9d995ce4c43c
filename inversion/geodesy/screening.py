"""Leaving out the tracks and stations that the user names, and GNSS stations that no slip explains."""

from collections.abc import Sequence

import numpy as np

from ...physics.offsets import OffsetFit, Offsets
from ...physics.record import Rejection
from .blocks import station_rows

_FEWEST = 8  # stations that can outvote one
_MOST_REJECTED = 0.1  # beyond this share of the stations, the model is the likelier culprit
_UNEXPLAINED, _ERRORS = 0.8, 5.0  # a residual of this share of the offset, and of so many times the usual error


def without(sets: Sequence[Offsets], names: Sequence[str]) -> list[Offsets]:
    """Less the tables, tracks and stations of these names."""
    kept = [offsets for offsets in sets if offsets.name not in names]
    kept = [o.subset(~np.isin(o.stations, names)) if set(o.stations) & set(names) else o for o in kept]
    return [offsets for offsets in kept if len(offsets)]


def excluded(sets: Sequence[Offsets], names: Sequence[str]) -> list[Rejection]:
    found = {(name, o.kind): None for o in sets for name in (o.name, *o.stations) if name in names}
    return [Rejection(name, kind, "excluded by the run file") for name, kind in found]


def unexplained(fit: OffsetFit) -> list[Rejection]:
    """Such as a station on a landslide, with a new antenna, or in the wrong place."""
    stations = station_rows(fit.offsets)
    if len(stations) < _FEWEST:
        return []
    observed, residual, predicted = (
        np.array([np.linalg.norm(values[rows]) for rows in stations])
        for values in (fit.observed_m, fit.residual_m, fit.predicted_m)
    )
    # Its own error would grow with its own offset, so it is judged by that of the station that should move alike.
    errors = np.array([np.linalg.norm(fit.error_m[rows]) for rows in stations])
    alike = np.abs(np.log(observed + 1e-6) - np.log(predicted[:, None] + 1e-6)) + np.diag(
        np.full(len(stations), np.inf)
    )
    sigmas = np.array([np.linalg.norm(np.nan_to_num(fit.offsets.sigma_m[rows])) for rows in stations])
    excess = residual / np.maximum(errors[alike.argmin(axis=1)], sigmas)
    worst = [k for k in np.argsort(-excess) if excess[k] > _ERRORS and residual[k] > _UNEXPLAINED * observed[k]]
    return [
        Rejection(
            fit.offsets.stations[stations[k][0]],
            "gnss",
            f"its offset of {observed[k]:.3f} m is {residual[k]:.3f} m from what the model of the others gives",
        )
        for k in worst[: max(1, int(_MOST_REJECTED * len(stations)))]
    ]
