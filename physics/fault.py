"""The fault grid.

Distance along strike runs from the edge where the strike direction starts, and distance down dip from the top edge.
Subfaults are numbered row by row from the top, along strike within a row.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .errors import SlipbookError
from .geodesy import Point, to_geographic, to_local

SURFACE_TOLERANCE_KM = 1e-6


@dataclass(frozen=True)
class Segment:
    """A plane rectangle cut into equal subfaults.

    It is placed by one point of its plane, the `anchor`, which lies `anchor_along_strike_km` and `anchor_down_dip_km`
    from the rectangle's first top corner. The plane is flat in the anchor's local frame, and `strike` holds there.
    """

    anchor: Point
    strike: float
    dip: float
    length_km: float
    width_km: float
    n_strike: int = 1
    n_dip: int = 1
    anchor_along_strike_km: float = 0.0
    anchor_down_dip_km: float = 0.0

    def __post_init__(self) -> None:
        if not (0 <= self.dip <= 90 and math.isfinite(self.strike)):
            raise SlipbookError(f"A fault's dip must be 0 to 90 degrees; this one is {self.strike:g}/{self.dip:g}.")
        if not (0 < self.length_km < math.inf and 0 < self.width_km < math.inf and min(self.shape) >= 1):
            raise SlipbookError("A fault needs a positive length and width, and at least one subfault.")
        if not self.top_depth_km >= -SURFACE_TOLERANCE_KM:
            raise SlipbookError(
                f"The fault's top edge is {-self.top_depth_km:.2f} km above ground. Deepen it, or move its top edge "
                f"to at most {self.anchor.depth_km / max(self.sin_dip, 1e-9):.2f} km up dip of the point "
                "that places it."
            )
        object.__setattr__(self, "strike", float(self.strike) % 360 % 360)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of subfaults."""
        return self.n_dip, self.n_strike

    @property
    def n_subfaults(self) -> int:
        return self.n_strike * self.n_dip

    @property
    def subfault_length_km(self) -> float:
        return self.length_km / self.n_strike

    @property
    def subfault_width_km(self) -> float:
        return self.width_km / self.n_dip

    @property
    def sin_dip(self) -> float:
        return math.sin(math.radians(self.dip))

    @property
    def top_depth_km(self) -> float:
        return self.anchor.depth_km - self.anchor_down_dip_km * self.sin_dip

    def centres_km(self) -> tuple[Floats, Floats]:
        """Each subfault's centre, along strike and down dip."""
        row, column = np.divmod(np.arange(self.n_subfaults), self.n_strike)
        return (column + 0.5) * self.subfault_length_km, (row + 0.5) * self.subfault_width_km

    def axes(self) -> Floats:
        """Unit vectors along strike, down dip and into the hanging wall, as rows, in north, east, down."""
        phi, delta = math.radians(self.strike), math.radians(self.dip)
        along = np.array([math.cos(phi), math.sin(phi), 0.0])
        down = np.array([-math.sin(phi) * math.cos(delta), math.cos(phi) * math.cos(delta), math.sin(delta)])
        return np.array([along, down, np.cross(down, along)])

    def locate(self, along_strike_km: ArrayLike, down_dip_km: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Latitude, longitude and depth of points of the plane."""
        along, down, _ = self.axes()
        offset = np.subtract(along_strike_km, self.anchor_along_strike_km)[..., None] * along
        offset = offset + np.subtract(down_dip_km, self.anchor_down_dip_km)[..., None] * down
        return *to_geographic(self.anchor, offset[..., 0], offset[..., 1]), self.anchor.depth_km + offset[..., 2]

    def top_corner(self, along_strike_km: float) -> Point:
        """A point of the top edge."""
        latitude, longitude, depth = self.locate(along_strike_km, 0)
        return Point(float(latitude), float(longitude), max(float(depth), 0.0))

    def project(self, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Km along strike, down dip and off the plane (positive in the hanging wall) of any points."""
        north, east, _ = to_local(self.anchor, latitude, longitude)
        offset = np.stack(np.broadcast_arrays(north, east, np.subtract(depth_km, self.anchor.depth_km)), axis=-1)
        along, down, off = np.moveaxis(offset @ self.axes().T, -1, 0)
        return along + self.anchor_along_strike_km, down + self.anchor_down_dip_km, off

    def distance_km(self, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike) -> Floats:
        """Distance from points to the nearest point of the rectangle."""
        along, down, off = self.project(latitude, longitude, depth_km)
        beyond = np.hypot(along - np.clip(along, 0, self.length_km), down - np.clip(down, 0, self.width_km))
        return np.hypot(beyond, off)
