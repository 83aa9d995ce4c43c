"""Asperities, and how much the ruptures of two events have in common."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..physics import Point, SlipModel
from ..physics.arrays import Booleans
from ..physics.layout import neighbours
from ..physics.rupture import centroid, trim

THRESHOLD = 1.5
ASPERITY_RULE = (
    f"connected subfaults with at least {THRESHOLD} times the trimmed mean slip; stress drop of Eshelby (1957)"
)

OVERLAP_REACH_KM = 15.0
OVERLAP_RULE = (
    f"trimmed ruptures and asperities, projected onto the other model's plane from at most {OVERLAP_REACH_KM:g} km"
)
_SAMPLES = 2000  # points over a model, roughly


@dataclass(frozen=True)
class Asperity:
    area_km2: float
    mean_slip_m: float
    peak_slip_m: float
    moment_share: float
    stress_drop_mpa: float
    centre: Point


@dataclass(frozen=True)
class Overlap:
    """The part of one model's rupture that lies on another's rupture, and likewise for their asperities."""

    rupture_km2: float
    rupture_share: float
    asperity_km2: float
    asperity_share: float


def crack_stress_drop_mpa(mean_slip_m: float, radius_km: float, rigidity_pa: float) -> float:
    """(7 pi / 16) mu D / a, for a circular crack (Eshelby 1957) and Poisson's ratio 0.25."""
    return 7 * math.pi / 16 * rigidity_pa * mean_slip_m / (radius_km * 1e3) / 1e6


def high_slip(model: SlipModel) -> Booleans:
    kept = trim(model)
    return model.slip_m >= THRESHOLD * np.average(model.slip_m[kept], weights=model.area_km2[kept]) * (1 - 1e-12)


def find_asperities(model: SlipModel) -> list[Asperity]:
    """The largest first."""
    high, (first, second) = high_slip(model), neighbours(model.segments)
    joined = high[first] & high[second]
    links = coo_array((np.ones(joined.sum()), (first[joined], second[joined])), shape=(model.n_subfaults,) * 2)
    labels, found = connected_components(links, directed=False)[1], []
    for label in np.unique(labels[high]):
        inside = labels == label
        area, moment = float(model.area_km2[inside].sum()), float(model.subfault_moment_nm[inside].sum())
        slip = float(model.slip_m[inside] @ model.area_km2[inside]) / area
        drop = crack_stress_drop_mpa(slip, math.sqrt(area / math.pi), moment / (slip * area * 1e6))
        found.append(
            Asperity(
                area, slip, float(model.slip_m[inside].max()), moment / model.moment_nm, drop, centroid(model, inside)
            )
        )
    return sorted(found, key=lambda asperity: -asperity.area_km2)


class Footprint:
    """A model's rupture and asperities, ready to be laid over others."""

    def __init__(self, model: SlipModel) -> None:
        self._model, self._masks = model, np.column_stack([trim(model), high_slip(model)])
        side = max(1, math.isqrt(_SAMPLES // model.n_subfaults))
        fine = [replace(s, n_strike=s.n_strike * side, n_dip=s.n_dip * side) for s in model.segments]
        areas = model.grids(self._masks * model.area_km2[:, None] / side**2)
        self._areas = np.concatenate([grid.repeat(side, 0).repeat(side, 1).reshape(-1, 2) for grid in areas])
        self._points = np.hstack([segment.locate(*segment.centres_km()) for segment in fine])

    def on(self, other: "Footprint") -> Overlap:
        covered = np.zeros(self._areas.shape, dtype=bool)
        for segment, masks in zip(other._model.segments, other._model.grids(other._masks), strict=True):
            along, down, off = segment.project(*self._points)
            row, column = (
                np.floor(x).astype(int) for x in (down / segment.subfault_width_km, along / segment.subfault_length_km)
            )
            over = (
                (np.abs(off) <= OVERLAP_REACH_KM)
                & (row >= 0)
                & (row < segment.n_dip)
                & (column >= 0)
                & (column < segment.n_strike)
            )
            covered[over] |= masks[row[over], column[over]].astype(bool)
        (rupture, asperity), whole = np.sum(self._areas * covered, axis=0).tolist(), self._areas.sum(axis=0)
        return Overlap(rupture, float(rupture / whole[0]), asperity, float(asperity / whole[1]) if whole[1] else 0.0)
