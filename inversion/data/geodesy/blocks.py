"""The places of a set of offsets, and their division into compact blocks."""

import numpy as np

from ....physics.arrays import Floats, Integers
from ....physics.geodesy import earth_centred_km
from ....physics.offsets import Offsets

_NEIGHBOURS = 5
_MOST_WEIGHT = 5.0  # of a point where the ground moved much, against one where it did not


def places_km(offsets: Offsets) -> Floats:
    """On the plane that fits them best, from their middle."""
    places = earth_centred_km(offsets.latitude, offsets.longitude)
    places -= places.mean(axis=0)
    axes = np.linalg.eigh(places.T @ places)[1]
    return places @ axes[:, 1:]


def station_rows(offsets: Offsets) -> list[Integers]:
    """The rows of each GNSS station."""
    rows: dict[str, list[int]] = {}
    for row, station in enumerate(offsets.stations):
        rows.setdefault(station, []).append(row)
    return [np.array(numbers) for numbers in rows.values()]


def amplitudes_m(offsets: Offsets) -> Floats:
    """How much the ground moved about each measurement: its station's whole offset, or the rms of its neighbours from
    the track's median."""
    from scipy.spatial import KDTree

    if offsets.kind == "gnss":
        sizes = np.empty(len(offsets))
        for rows in station_rows(offsets):
            sizes[rows] = np.linalg.norm(offsets.displacement_m[rows])
        return sizes
    places = earth_centred_km(offsets.latitude, offsets.longitude)
    nearest = KDTree(places).query(places, min(_NEIGHBOURS, len(offsets)))[1]
    moved = offsets.displacement_m - np.median(offsets.displacement_m)
    return np.sqrt(np.mean(moved[nearest].reshape(len(offsets), -1) ** 2, axis=1))


def blocks(offsets: Offsets, count: int) -> list[Integers]:
    """The rows of each GNSS station, or of about so many patches of a track, smaller where the ground moved more."""
    if offsets.kind == "gnss":
        return station_rows(offsets)
    sizes = amplitudes_m(offsets)
    weights = np.clip(sizes / (np.median(sizes) + 1e-12), 1, _MOST_WEIGHT)
    return _halved(np.arange(len(offsets)), earth_centred_km(offsets.latitude, offsets.longitude), weights, count)


def sample(offsets: Offsets, count: int) -> Integers:
    """About so many rows that stand for all: the stations that moved most, or the middle point of each patch."""
    if len(offsets) <= count:
        return np.arange(len(offsets))
    if offsets.kind == "gnss":
        stations = sorted(station_rows(offsets), key=lambda rows: -np.linalg.norm(offsets.displacement_m[rows]))
        return np.sort(np.concatenate(stations[: round(len(stations) * count / len(offsets))]))
    places = places_km(offsets)
    patches = blocks(offsets, count)
    return np.sort(
        [rows[np.linalg.norm(places[rows] - places[rows].mean(axis=0), axis=1).argmin()] for rows in patches]
    )


def _halved(rows: Integers, places: Floats, weights: Floats, count: int) -> list[Integers]:
    """Cut across the longest side, again and again."""
    if count <= 1 or len(rows) <= 1:
        return [rows]
    rows = rows[np.argsort(places[rows, np.ptp(places[rows], axis=0).argmax()], kind="stable")]
    running, first = np.cumsum(weights[rows]), count // 2
    cut = int(np.clip(np.searchsorted(running, running[-1] * first / count), 1, len(rows) - 1))
    return _halved(rows[:cut], places, weights, first) + _halved(rows[cut:], places, weights, count - first)
