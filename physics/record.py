"""A teleseismic or near-field record, as it is stored."""

from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats
from .filters import PolesZeros
from .geodesy import Point

PHASES = ("P", "SH")
COMPONENTS = ("E", "N", "Z")  # east, north and up: the `phase` of a near-field record


@dataclass(frozen=True)
class Station:
    """Its place is rounded to four decimals (11 m), so that files of different precision name the same station."""

    network: str
    code: str
    position: Point

    def __post_init__(self) -> None:
        latitude, longitude = (round(float(angle), 4) for angle in (self.position.latitude, self.position.longitude))
        object.__setattr__(self, "position", Point(latitude, longitude, self.position.depth_km))


@dataclass(frozen=True, eq=False)
class Record:
    """P on the vertical (positive up) or SH on the transverse (positive clockwise seen from the source); or,
    near the source, all the motion of one component.

    The samples are ground displacement in m as seen through `response`, which is whatever filter or instrument is left
    in them. Synthetics go through the same response. `start_s` and `pick_s` count from the origin time. Outside
    `band_hz`, a near-field record is noise, or has been through a filter that `response` lacks.
    """

    station: Station
    channel: str  # the channels it was made from, such as "IU.RCBR.00.BH1+BH2"
    phase: str
    start_s: float
    interval_s: float
    samples_m: Floats
    response: PolesZeros = field(default_factory=PolesZeros)
    pick_s: float | None = None
    ends_at: str = "the end of the file"  # or the gap or clipping that cut it short
    synthetic: bool = False
    band_hz: tuple[float, float] | None = None

    @property
    def times_s(self) -> Floats:
        return self.start_s + self.interval_s * np.arange(len(self.samples_m))

    @property
    def end_s(self) -> float:
        return self.start_s + self.interval_s * (len(self.samples_m) - 1)


@dataclass(frozen=True)
class Rejection:
    """A channel that was left out, and why."""

    channel: str
    phase: str
    reason: str


@dataclass(frozen=True, eq=False)
class RecordFit:
    """A record's fitted window. Times count from the predicted arrival or, near the source, from the origin time.
    The traces are in m or m/s."""

    record: Record
    distance_deg: float
    azimuth_deg: float
    weight: float
    shift_s: float
    start_s: float
    interval_s: float
    observed: Floats
    predicted: Floats

    @property
    def times_s(self) -> Floats:
        return self.start_s + self.interval_s * np.arange(len(self.observed))

    @property
    def variance_reduction(self) -> float:
        """1 - residual energy / data energy."""
        return 1 - float(np.sum((self.observed - self.predicted) ** 2) / np.sum(self.observed**2))

    @property
    def amplitude_ratio(self) -> float:
        """Predicted over observed peak-to-peak amplitude."""
        return float(np.ptp(self.predicted) / np.ptp(self.observed))
