"""What others say of the earthquake: an agency's mechanism, moment and centroid with their errors, and the slab."""

import math
from dataclasses import dataclass

import numpy as np

from ...earth import Slab, slab_at
from ...physics import Mechanism, Point, moment_from_mw
from ...physics.arrays import Floats
from ...physics.geodesy import to_local
from ...physics.mechanism import fault_vectors
from ..config import judgements as judged
from ..config.crusts import DEEPEST_INTERFACE_KM, ON_SLAB_KM
from ..config.earthquake import Earthquake
from ..config.settings import Settings

_MW_FREEDOM = 20  # shorter tails: an agency's moment is seldom far off, as its centroid can be


@dataclass(frozen=True)
class NodalPlane:
    """A nodal plane, the standard errors of its strike, dip and rake, and whether it lies along the top of a slab."""

    plane: Mechanism
    errors_deg: tuple[float, float, float]
    on_slab: bool = False

    @property
    def log_odds(self) -> float:
        """That it is the fault, before the data are seen."""
        return math.log(judged.INTERFACE_ODDS) if self.on_slab else 0.0


def nodal_plane(earthquake: Earthquake, start: Settings) -> NodalPlane:
    """Return the plane of a set-up. On a slab, its dip is drawn toward the slab's at the centroid, each weighted by its
    error."""
    plane = Mechanism(start.strike, start.dip, start.rake)
    errors = judged.OWN_ERRORS_DEG if earthquake.own_mechanism else judged.AGENCY_ERRORS_DEG
    slab = interface_at(start.timed_hypocentre, plane)
    if slab is None or start.fixes("dip") or start.segments or start.traced:
        return NodalPlane(plane, errors, on_slab=slab is not None)
    if earthquake.centroid is not None:
        slab = slab_at(earthquake.centroid.latitude, earthquake.centroid.longitude) or slab
    weights = np.array([errors[1], judged.SLAB_DIP_ERROR_DEG]) ** -2.0
    dip = float(np.average([plane.dip, slab.dip], weights=weights))
    errors = errors[0], float(weights.sum() ** -0.5), errors[2]
    return NodalPlane(Mechanism(plane.strike, dip, plane.rake), errors, on_slab=True)


def interface_at(hypocentre: Point, plane: Mechanism) -> Slab | None:
    """Return the slab whose top this plane is a thrust on, if there is one."""
    slab = slab_at(hypocentre.latitude, hypocentre.longitude) if 30 < plane.rake < 150 else None
    if slab is None or slab.depth_km > DEEPEST_INTERFACE_KM or abs(hypocentre.depth_km - slab.depth_km) > ON_SLAB_KM:
        return None
    ours, slabs = (fault_vectors(surface.strike, surface.dip, 90)[0] for surface in (plane, slab))
    return slab if ours @ slabs > math.cos(math.radians(judged.ALONG_SLAB_DEG)) else None


class AgencySolution:
    """An agency's moment and centroid, as far as it gives them.

    They come from long waves, which coda does not touch, and so tell weak late slip from coda. Their errors have long
    tails, so that the data can overrule a value that is far off.
    """

    def __init__(self, earthquake: Earthquake, start: Settings) -> None:
        self._mw, self._centroid = earthquake.agency_mw, earthquake.centroid
        self._time_s = earthquake.centroid_time_s if earthquake.centroid and start.timed else None
        place = self._centroid or start.hypocentre
        self._place_km = np.array(to_local(start.hypocentre, place.latitude, place.longitude)[:2])

    def log_probability(self, moment_nm: Floats, centroid: Floats, area_km2: Floats) -> Floats:
        """Return it for ruptures of these moments, centroids (north, east, depth and time) and areas. The prior on
        stress drop is counted here too, since it needs a moment."""
        known_nm = moment_nm if self._mw is None else moment_from_mw(self._mw)
        stress_drop_mpa = 7 / 16 * known_nm * (math.pi / (1e6 * area_km2)) ** 1.5 / 1e6
        total = -((np.log10(stress_drop_mpa / judged.STRESS_DROP[0]) / judged.STRESS_DROP[1]) ** 2) / 2
        if self._mw is not None:
            excess = np.log10(moment_nm / known_nm) / 1.5 + judged.MW_SHORTFALL
            total += long_tailed(excess / judged.MW_ERROR, freedom=_MW_FREEDOM)
        (error_km, error_s, growth), (sinks_km, lag_s, least_km) = judged.CENTROID_ERRORS, judged.CENTROID_BIASES
        if self._centroid is not None:
            apart_km = np.linalg.norm(centroid[:, :2] - self._place_km, axis=1)
            total += long_tailed(apart_km / (error_km + growth * np.linalg.norm(self._place_km)), dimensions=2)
            depth_km = self._centroid.depth_km
            deeper_km = np.maximum(centroid[:, 2] + sinks_km, min(depth_km, least_km)) - depth_km
            total += long_tailed(
                deeper_km / (judged.CENTROID_DEPTH_ERROR[0] + judged.CENTROID_DEPTH_ERROR[1] * depth_km)
            )
        if self._time_s is not None:
            total += long_tailed((centroid[:, 3] + lag_s - self._time_s) / (error_s + growth * abs(self._time_s)))
        return total


def long_tailed(errors: Floats, *, dimensions: int = 1, freedom: int = 4) -> Floats:
    """Return the logarithm of Student's density, up to a constant."""
    return -(freedom + dimensions) / 2 * np.log1p(errors**2 / freedom)
