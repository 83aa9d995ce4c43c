"""What a source says of one earthquake, on its way into or out of the catalog."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any

from ..physics import Mechanism, SlipbookError, SlipModel, mw_from_moment
from ..physics.mechanism import faulting_from_rake, scalar_moment, tensor_from_spherical, wrap_angle

Tensor = tuple[float, float, float, float, float, float]

PRECISIONS = ("second", "minute", "decimal_year", "day", "year")
TIMED = PRECISIONS[:3]


@dataclass(slots=True)
class Origin:
    """A time (UTC, without a zone) and a place. An empty author means the solution's source."""

    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None = None
    kind: str = "hypocentre"
    author: str = ""
    time_precision: str = "second"

    def __post_init__(self) -> None:
        if self.time_precision not in PRECISIONS:
            raise SlipbookError(f"a time's precision is one of {', '.join(PRECISIONS)}, not '{self.time_precision}'")
        if (self.latitude is None) != (self.longitude is None):
            raise SlipbookError("latitude and longitude must be given together")
        if self.latitude is not None and self.longitude is not None:
            if not (abs(self.latitude) <= 90 and -180 <= self.longitude <= 360):
                raise SlipbookError(f"latitude {self.latitude:g}, longitude {self.longitude:g} is not on the Earth")
            if self.longitude > 180:
                self.longitude = round(self.longitude - 360, 10)
        if self.depth_km is not None and not -10 <= self.depth_km <= 1000:
            raise SlipbookError(
                f"no earthquake is {self.depth_km:g} km deep; if depths are in metres, use --depth-unit m"
            )


@dataclass(slots=True)
class Magnitude:
    type: str
    value: float
    author: str = ""
    moment_nm: float | None = None

    def __post_init__(self) -> None:
        if not -5 <= self.value <= 10.5:
            cause = (
                f"a moment of {self.moment_nm:g} N m (is it in dyne cm?)"
                if self.moment_nm
                else f"magnitude {self.value:g}"
            )
            raise SlipbookError(f"no earthquake has {cause}")

    @classmethod
    def of_moment(cls, moment_nm: float, author: str = "") -> "Magnitude":
        return cls("Mw", mw_from_moment(moment_nm), author, moment_nm)

    @property
    def scale(self) -> str:
        """The family: mw, mb, ms, ml, md or other. Broadband mB and regional mbLg are not mb."""
        return _scale_of(self.type)


@lru_cache(maxsize=1024)
def _scale_of(magnitude_type: str) -> str:
    name = magnitude_type.lower()
    if magnitude_type == "mB" or "lg" in name or ("bb" in name and name.startswith("mb")):
        return "other"
    return name[:2] if name[:2] in ("mw", "mb", "ms", "ml", "md") else "other"


@dataclass(slots=True)
class FocalMechanism:
    """A nodal plane, or as much of one as is known. `tensor_nm` is Mrr, Mtt, Mpp, Mrt, Mrp, Mtp."""

    strike: float | None
    dip: float | None
    rake: float | None
    author: str = ""
    tensor_nm: Tensor | None = None
    half_duration_s: float | None = None
    faulting: str | None = None

    def __post_init__(self) -> None:
        if self.dip is not None and not 0 <= self.dip <= 90:
            raise SlipbookError(f"a dip must be 0 to 90 degrees, not {self.dip:g}")
        if not (abs(self.strike or 0) <= 360 and abs(self.rake or 0) <= 360):
            raise SlipbookError(f"strike {self.strike} and rake {self.rake} must lie within 360 degrees of zero")
        if self.strike is not None and self.strike < 0:
            self.strike += 360
        if self.rake is not None:
            self.rake = self.rake if self.rake == -180 else wrap_angle(self.rake)
            self.faulting = self.faulting or faulting_from_rake(self.rake)

    @classmethod
    def of_tensor(
        cls, tensor_nm: Tensor, author: str = "", half_duration_s: float | None = None
    ) -> tuple["FocalMechanism", Magnitude]:
        """The less steep plane of the best double couple, and its moment."""
        if not all(map(math.isfinite, tensor_nm)):
            raise SlipbookError("the moment tensor has a component that is not a number")
        tensor = tensor_from_spherical(*tensor_nm)
        magnitude, plane = Magnitude.of_moment(scalar_moment(tensor), author), Mechanism.from_tensor(tensor)
        angles = round(plane.strike, 2), round(plane.dip, 2), round(plane.rake, 2)
        return cls(*angles, author, tensor_nm, half_duration_s), magnitude


@dataclass(slots=True)
class Solution:
    """One source's entry for an earthquake. Within it, the first origin, magnitude and mechanism are its own choice."""

    source: str
    source_id: str | None = None
    origins: list[Origin] = field(default_factory=list)
    magnitudes: list[Magnitude] = field(default_factory=list)
    mechanisms: list[FocalMechanism] = field(default_factory=list)
    name: str | None = None
    region: str | None = None
    key: str | None = None  # the event key that it asks for
    other_ids: tuple[str, ...] = ()
    model: SlipModel | None = None
    model_author: str | None = None
    model_key: str | None = None
    synthetic: bool = False  # of the model
    summary: dict[str, Any] | None = None  # source parameters without a grid, by their column names
    event_type: str | None = None  # in QuakeML's words, such as "earthquake" or "quarry blast"; None if not stated
    updated: datetime | None = None  # when its source last revised it, in UTC
    model_caution: str | None = None  # how the model contradicts itself, if it does
    line: int = 0
    format: str = ""

    @property
    def ids(self) -> list[str]:
        ids = [self.source_id] if self.source_id else []
        for other in self.other_ids:
            if other and other not in ids:
                ids.append(other)
        return ids
