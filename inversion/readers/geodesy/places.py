"""Where the rows of a table are: which columns say so, in which order, and in degrees or UTM."""

from dataclasses import dataclass, replace

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Floats
from ....physics.geodesy import distance_km
from .reading import FileOptions
from .statements import statements
from .table import Table

_REACHES, _MARGIN_KM = 2.0, 100.0  # data with no point this near show nothing of the earthquake, even a mislocated one
_UTM_EASTINGS_M = (-1e5, 1.1e6)  # a zone is often used well beyond its edges
_CLEARLY_NEARER = 1.5  # one zone against the next
_SAMPLE = 2000  # points that show where a table lies
_PLACE_ROLES = (("longitude", "latitude"), ("x", "y"), ("east", "north"))


@dataclass(frozen=True, eq=False)
class Places:
    """NaN where a row has no place. `columns` are those of the longitude and the latitude."""

    latitude: Floats
    longitude: Floats
    columns: tuple[int, int]
    note: str = ""

    @property
    def latitude_first(self) -> bool:
        return self.columns[1] < self.columns[0]


def titled_places(table: Table, options: FileOptions) -> Places:
    for x_role, y_role in _PLACE_ROLES:
        x, y = table.column(x_role), table.column(y_role)
        if x is None or y is None:
            continue
        places = _near_places(table, (x, y), options)
        if places is not None:
            return _checked(table, places)
        if x_role != "east" or table.column("look_east") is not None:  # else they are offsets
            raise _nowhere_near(table, (x, y), options)
    raise table.lacks("the place", "Title two columns longitude and latitude")


def untitled_places(table: Table, numeric: list[int], options: FileOptions, usual: bool = False) -> Places:
    """The first two columns of numbers, or the two after a running number.

    `usual` says that the format has the longitude first, should both orders lie near the earthquake.
    """
    starts = [1, 0] if len(numeric) > 3 and all(cell.isdigit() for cell in table.columns[numeric[0]]) else [0]
    for start in starts:
        first, second = numeric[start : start + 2]
        orders = [_near_places(table, columns, options) for columns in ((first, second), (second, first))]
        near = [places for places in orders if places is not None]
        if near:
            return _checked(table, near[0] if len(near) == 1 else _likelier_order(table, near, options, usual))
    raise _nowhere_near(table, (numeric[starts[0]], numeric[starts[0] + 1]), options)


def _likelier_order(table: Table, orders: list[Places], options: FileOptions, usual: bool) -> Places:
    """Where latitude and longitude are alike, as in eastern Turkey, both orders are near."""
    stated = statements(table.comments).longitude_first
    if stated is not None:
        return orders[0 if stated else 1]
    within = [places for places in orders if _distances_km(places, options).min() < options.reach_km]
    if len(within) == 1:
        return within[0]
    problem = "longitude and latitude are so alike here that either could come first"
    remedy = "Put titles above the columns, such as: longitude latitude"
    if not usual:
        raise table.file.error(f"{problem}. {remedy} east_m north_m up_m")
    table.file.warn(f"{problem}. Longitude is taken first, as is usual. If that is wrong, {remedy.lower()}")
    return orders[0]


def _near_places(table: Table, columns: tuple[int, int], options: FileOptions) -> Places | None:
    try:
        x, y = table.numbers(columns[0], "longitude"), table.numbers(columns[1], "latitude")
    except SlipbookError:
        if any(cell[-1:] in ("N", "S") for cell in table.columns[columns[0]]):  # so this is the latitude
            return None
        raise
    limit_km = _REACHES * options.reach_km + _MARGIN_KM
    degrees = Places(y, x, columns)
    if _distances_km(degrees, options).min() < limit_km:
        return degrees
    zones = [
        places for places in _in_utm_zones(table, degrees, options) if _distances_km(places, options).min() < limit_km
    ]
    middles_km = [float(np.median(_distances_km(places, options))) for places in zones]
    ranks = np.argsort(middles_km)
    if len(zones) > 1 and middles_km[ranks[1]] < _CLEARLY_NEARER * middles_km[ranks[0]]:
        notes = " or ".join(zones[rank].note for rank in ranks[:2])
        raise table.file.error(f"its places could be {notes}. Add a first line such as: # {zones[ranks[0]].note}")
    return zones[ranks[0]] if zones else None


def _in_utm_zones(table: Table, numbers: Places, options: FileOptions) -> list[Places]:
    """The places if the numbers are UTM, for the epicentre's zone and its neighbours."""
    import pyproj

    x, y = numbers.longitude, numbers.latitude
    if not np.isfinite(x + y).any():
        return []
    unit, metres = ("m", 1.0) if np.nanmax(np.abs(x)) > _UTM_EASTINGS_M[1] / 1e3 else ("km", 1e3)
    is_local = np.nanmedian(x) * metres < 1e5  # no zone's own eastings are so small
    if is_local or np.nanmin(x) * metres < _UTM_EASTINGS_M[0] or np.nanmax(x) * metres > _UTM_EASTINGS_M[1]:
        return []
    own, stated = int((options.near.longitude + 180) // 6), statements(table.comments).utm_zone
    found = []
    for zone in [stated] if stated else [(own + step) % 60 + 1 for step in (0, -1, 1)]:
        for half in "NS":
            projection = pyproj.Proj(proj="utm", zone=zone, south=half == "S", ellps="WGS84")
            longitude, latitude = projection((x * metres).tolist(), (y * metres).tolist(), inverse=True)
            latitude, longitude = (np.where(np.isfinite(values), values, np.nan) for values in (latitude, longitude))
            found.append(Places(latitude, longitude, numbers.columns, f"UTM zone {zone}{half} in {unit}"))
    return found


def _distances_km(places: Places, options: FileOptions) -> Floats:
    """Of a sample of them from the epicentre. Infinite if most are no places at all."""
    known = np.isfinite(places.latitude + places.longitude)
    rows = np.flatnonzero((np.abs(places.latitude) <= 90) & (np.abs(places.longitude) <= 360))
    if 2 * len(rows) <= known.sum():
        return np.array([np.inf])
    rows = rows[:: 1 + len(rows) // _SAMPLE]
    return distance_km(options.near, places.latitude[rows], places.longitude[rows])


def _checked(table: Table, places: Places) -> Places:
    for row in np.flatnonzero((np.abs(places.latitude) > 90) | (np.abs(places.longitude) > 360))[:1]:
        place = f"latitude {places.latitude[row]:g}, longitude {places.longitude[row]:g}"
        raise table.file.error(f"{place} is not a place on the Earth. Correct it", table.lines[row])
    longitude = places.longitude
    return replace(places, longitude=longitude - 360 * (longitude > 180) + 360 * (longitude <= -180))


def _nowhere_near(table: Table, columns: tuple[int, int], options: FileOptions) -> SlipbookError:
    x, y = table.numbers(columns[0], "longitude"), table.numbers(columns[1], "latitude")
    epicentre = f"the epicentre (latitude {options.near.latitude:.2f}, longitude {options.near.longitude:.2f})"
    limit_km = _REACHES * options.reach_km + _MARGIN_KM
    if _distances_km(Places(x, y, columns), options).min() < limit_km:
        return table.file.error(
            f"its places are near {epicentre} only with longitude and latitude swapped. Swap the titles"
        )
    if _distances_km(Places(y, -x, columns), options).min() < limit_km:
        return table.file.error(f"its longitudes have the wrong sign for {epicentre}. Make west negative")
    nearest_km = _distances_km(Places(y, x, columns), options).min()
    if np.isfinite(nearest_km):
        problem = f"its nearest place is {nearest_km:,.0f} km from {epicentre}"
    else:
        problem = f"columns {columns[0] + 1} and {columns[1] + 1} are neither degrees nor UTM near {epicentre}"
    return table.file.error(f"{problem}. Check that it is of this earthquake, and has longitudes and latitudes")
