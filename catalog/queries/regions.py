"""Regions: a box W/E/S/N or a polygon, either of which may cross the antimeridian."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection, select

from ...physics import SlipbookError
from ...physics.arrays import Booleans
from ..database import Catalog
from ..schema import regions
from .sql import frame

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Region:
    """Bounds in degrees, edges included, with `east` >= `west`. `corners` (longitude, latitude) make it a polygon."""

    west: float
    east: float
    south: float
    north: float
    corners: tuple[tuple[float, float], ...] = ()

    @classmethod
    def parse(cls, outline: str) -> "Region":
        """From 'W/E/S/N', or from 'LON,LAT LON,LAT LON,LAT ...' with sides straight in longitude and latitude."""
        try:
            if "/" in outline:
                west, east, south, north = map(float, outline.split("/"))
                region = cls(west, east + 360 * (east < west), south, north)
            else:
                pairs = re.sub(r"\s*,\s*", ",", outline).replace(";", " ").split()
                longitude, latitude = np.array([[float(x) for x in pair.split(",")] for pair in pairs]).T
                longitude = np.unwrap(longitude, period=360)
                corners = tuple(zip(longitude.tolist(), latitude.tolist(), strict=True))
                region = cls(min(longitude), max(longitude), min(latitude), max(latitude), corners)
            if (
                -90 <= region.south <= region.north <= 90
                and 0 <= region.east - region.west <= 360
                and abs(region.west) <= 360
            ) and len(region.corners) not in (1, 2):
                return region
        except ValueError:
            pass
        raise SlipbookError(
            f"'{outline}' is not a region. Give W/E/S/N in degrees (35/52/34/44), three or more corners "
            "('LON,LAT LON,LAT LON,LAT'), or a name from `slipbook regions`."
        )

    def bounds_sql(self) -> str:
        """A condition on latitude and longitude that holds inside the bounds."""
        turns = [turn for turn in (-360, 0, 360) if self.west + turn <= 180 and self.east + turn >= -180]
        spans = " OR ".join(f"longitude BETWEEN {self.west + turn:.10f} AND {self.east + turn:.10f}" for turn in turns)
        return f"latitude BETWEEN {self.south:.10f} AND {self.north:.10f} AND ({spans})"

    def contains(self, latitude: ArrayLike, longitude: ArrayLike) -> Booleans:
        y, x = (
            np.asarray(latitude, dtype=float),
            self.west + (np.asarray(longitude, dtype=float) - self.west + 1e-9) % 360 - 1e-9,
        )
        inside = (self.south <= y) & (y <= self.north) & (x <= self.east + 1e-9)
        if not self.corners:
            return inside
        crossings = np.zeros(y.shape, dtype=int)
        for (x1, y1), (x2, y2) in zip(self.corners, self.corners[1:] + self.corners[:1], strict=True):
            if y1 != y2:
                crossings += ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
        return inside & (crossings % 2 == 1)


def find_region(connection: Connection, name_or_outline: str) -> Region:
    stored = connection.scalar(select(regions.c.outline).where(regions.c.name == name_or_outline))
    return Region.parse(stored or name_or_outline)


def set_region(catalog: Catalog, name: str, outline: str | None) -> None:
    """Give a name to a box or polygon, or with None take the name away."""
    if outline is not None:
        Region.parse(outline)
    with catalog.writing() as connection:
        existed = connection.execute(regions.delete().where(regions.c.name == name)).rowcount
        if outline is not None:
            connection.execute(regions.insert().values(name=name, outline=outline))
        elif not existed:
            raise SlipbookError(f"There is no region '{name}'. `slipbook regions` lists them.")


def list_regions(catalog: Catalog) -> "pd.DataFrame":
    """The named regions, with their outlines."""
    with catalog.reading() as connection:
        return frame(connection, select(regions).order_by(regions.c.name))
