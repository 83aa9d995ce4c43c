"""A fault's sheet: its segments end to end, in km along strike and down dip of the hypocentre."""

from dataclasses import dataclass
from typing import NamedTuple

from ...physics.arrays import Floats


class Outline(NamedTuple):
    """The edges of a rectangle of the sheet."""

    start_km: float
    end_km: float
    top_km: float
    bottom_km: float

    @property
    def length_km(self) -> float:
        return self.end_km - self.start_km

    @property
    def width_km(self) -> float:
        return self.bottom_km - self.top_km

    @property
    def area_km2(self) -> float:
        return self.length_km * self.width_km


@dataclass(frozen=True, eq=False)
class SheetPlane:
    """A segment on the sheet. `origin_km` is where the sheet's origin would lie if the segment's plane went on: north
    of, east of and below the hypocentre."""

    strike: float
    dip: float
    rake: float
    outline: Outline
    origin_km: Floats
    delay_s: float
