"""Leaving out the tracks and stations that the user names, GNSS stations that no slip explains, and InSAR points
on the fault's own trace."""

from collections.abc import Sequence

import numpy as np

from ....physics import SlipModel
from ....physics.arrays import Booleans
from ....physics.geodesy import earth_centred_km
from ....physics.offsets import OffsetFit, Offsets
from ....physics.record import Rejection
from .blocks import station_rows

_FEWEST = 8  # stations that can outvote one
_MOST_REJECTED = 0.1  # beyond this share of the stations, the model is the likelier culprit
_UNEXPLAINED, _ERRORS = 0.8, 5.0  # a residual of this share of the offset, and of so many times the usual error
_BREAKS = 0.2  # of the peak: so much slip in a subfault at the ground is a step in the offsets
_MOST_ON_TRACE = 0.5  # of a track; beyond this, its points are too near for subfaults of this size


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


def off_the_trace(track: Offsets, model: SlipModel, at_surface: Booleans) -> tuple[Offsets, list[Rejection]]:
    """Less the points within half a subfault of where slip breaks the ground. They see the steps between subfaults, and
    may lie on the other side of the real trace than of the straight one."""
    from scipy.spatial import KDTree

    breaking = at_surface & (model.slip_m > _BREAKS * model.slip_m.max())
    if not breaking.any():
        return track, []
    edges, shares = [], np.linspace(-0.5, 0.5, 9)
    starts = np.cumsum([0, *(segment.n_subfaults for segment in model.segments)])
    for segment, start in zip(model.segments, starts, strict=False):
        columns = np.flatnonzero(breaking[start : start + segment.n_strike])
        along_km = segment.subfault_length_km * (columns[:, None] + 0.5 + shares).ravel()
        edges.append(earth_centred_km(*segment.locate(along_km, np.zeros(len(along_km)))[:2]))
    gap_km = min(model.segments[0].subfault_length_km, model.segments[0].subfault_width_km) / 2
    near = KDTree(np.vstack(edges)).query(earth_centred_km(track.latitude, track.longitude))[0] < gap_km
    if not 0 < near.mean() <= _MOST_ON_TRACE:
        return track, []
    reason = f"{near.sum()} of its {len(track)} points are within {gap_km:.1f} km of where the fault breaks the ground"
    return track.subset(~near), [Rejection(f"{track.name}, in part", "insar", reason)]
