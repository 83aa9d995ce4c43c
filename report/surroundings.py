"""The other events that an event's maps and depth section may show. When they change, those are drawn again."""

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from ..catalog.queries.sql import frame
from ..physics.geodesy import EARTH_RADIUS_KM
from .parameters import Row
from .stamps import table_stamp
from .subject import AFTERSHOCK_DAYS

# A figure reaches about a fault's length and width from the fault. This generous margin covers its frame, and a model
# that lies away from the preferred epicentre.
_MARGIN_KM = 400.0
_SIZES = ["plane_length_km", "plane_width_km", "length_km", "width_km"]
_PLACES = """SELECT origin_time, latitude, longitude, depth_km, magnitude, strike, dip, rake FROM event_summary
    WHERE latitude IS NOT NULL"""


class Seismicity:
    """All events of the catalog that have a place, selected for the report or not."""

    def __init__(self, connection: Connection) -> None:
        self._places = frame(connection, _PLACES)
        self._directions = _direction(self._places["latitude"].to_numpy(), self._places["longitude"].to_numpy())

    def stamps_around(self, event: Row, models: pd.DataFrame) -> tuple[int, int]:
        """Of the near events of the following weeks, and of those of any time. `models` are the event's."""
        latitudes = np.array([event["latitude"], *models["centroid_latitude"]], dtype=float)
        longitudes = np.array([event["longitude"], *models["centroid_longitude"]], dtype=float)
        reach_km = _MARGIN_KM + float(models[_SIZES].astype(float).max().sum())
        cosines = self._directions @ _direction(latitudes, longitudes).T
        near = self._places.loc[np.any(cosines > np.cos(min(reach_km / EARTH_RADIUS_KM, np.pi)), axis=1)]
        if event["origin_time"] is None or near.empty:
            return 0, table_stamp(near)
        end = event["origin_time"] + pd.Timedelta(days=AFTERSHOCK_DAYS).as_unit("s")
        return table_stamp(near.loc[near["origin_time"].between(event["origin_time"], end)]), table_stamp(near)


def _direction(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Unit vectors from the Earth's centre."""
    north, east = np.radians(latitude), np.radians(longitude)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
