"""How stations lie about a source."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...physics.arrays import Complexes, Floats, Integers
from ...physics.geodesy import distance_km
from ...physics.record import Station

_SAME_SITE_KM, _SAME_CODE_KM = 1.0, 20.0  # networks that share a station do not always agree on its place


def focal_place(distance_deg: ArrayLike, azimuth_deg: ArrayLike) -> Complexes:
    """Where a ray leaves the source, as a complex number whose size stands for the take-off angle."""
    return np.asarray((1.5 - np.divide(distance_deg, 90)) * np.exp(1j * np.radians(azimuth_deg)), dtype=complex)


def farthest_first(places: Complexes) -> Iterator[int]:
    """The numbers of the places, each the farthest from those before it."""
    nearest = 1e4 + np.abs(places - places.mean())
    for _ in places:
        k = int(nearest.argmax())
        yield k
        nearest = np.minimum(nearest, np.abs(places - places[k]))
        nearest[k] = -1


def azimuthal_gap_deg(azimuths_deg: Iterable[float]) -> float:
    """The widest angle that holds no station."""
    ordered = np.sort(np.mod(list(azimuths_deg), 360))
    return float(np.diff(ordered, append=ordered[0] + 360).max())


def sites(stations: Iterable[Station]) -> dict[Station, Station]:
    """For each station the first one at its place: one station may be listed by several networks."""
    found: dict[Station, Station] = {}
    first: list[Station] = []
    for station in dict.fromkeys(stations):
        latitudes, longitudes = [s.position.latitude for s in first], [s.position.longitude for s in first]
        reach_km = [_SAME_CODE_KM if other.code == station.code else _SAME_SITE_KM for other in first]
        near = np.flatnonzero(distance_km(station.position, latitudes, longitudes) < reach_km)
        found[station] = first[near[0]] if len(near) else station
        if not len(near):
            first.append(station)
    return found


def crowding(places: Complexes) -> Floats:
    """Return how many stations each stands among, itself included. Places are in units of the distance within which
    stations share their errors."""
    return np.exp(-0.5 * np.abs(places[:, None] - places) ** 2).sum(axis=1)


def clusters(places: Complexes) -> Integers:
    """Return the number of each place's cluster, none of which is wider than one such unit."""
    from scipy.cluster.hierarchy import fclusterdata

    if len(places) < 2:
        return np.zeros(len(places), dtype=int)
    return fclusterdata(np.column_stack([places.real, places.imag]), 1.0, "distance", method="complete")
