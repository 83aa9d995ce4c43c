"""What the readers are told, and what they give: one component of one sensor, as its file has it."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from ....physics import Point, SlipbookError
from ....physics.arrays import Floats
from ....physics.filters import PolesZeros
from ....physics.record import Record, Rejection, Station
from ..waveforms.cautions import Caution

DISPLACEMENT, VELOCITY, ACCELERATION = 0, 1, 2  # how often the ground's displacement is differentiated
QUANTITIES = ("displacement", "velocity", "acceleration")
AZIMUTHS = {"E": 90.0, "N": 0.0, "Z": None}
WHOLE_STATION = "ENZ"
CHANNEL_CODES = ("LX", "HH", "HN")  # for files that name no channel, by quantity

Layer = tuple[float, float, float, float]  # the depth of its top in km, Vp and Vs in km/s, density in kg/m3

_SAME_EVENT_S = 60.0  # agencies' origin times differ by seconds, or are rounded to the minute
_HIGH_RATE_S = 0.05  # sampled this finely, a record holds the high frequencies in which P is sharp


@dataclass(frozen=True)
class MotionOptions:
    """The earthquake, and the run file's near_unit, near_origin, near_start_s and screen."""

    time: datetime | None
    hypocentre: Point
    mw: float
    unit: str | None = None
    origin: tuple[float, float] | None = None
    start_s: float | None = None
    screen: bool = True

    def origin_time(self) -> datetime:
        if self.time is None:
            raise SlipbookError("The event has no time of day. Give it one with `slipbook edit EVENT --time TIME`.")
        return self.time

    def check_event(self, stated: datetime | None) -> None:
        """Refuse a file whose header has another origin time."""
        if stated and self.time and abs((stated - self.time).total_seconds()) > _SAME_EVENT_S:
            raise SlipbookError(
                f"it is of another earthquake, at {stated:%Y-%m-%d %H:%M:%S}, not {self.time:%Y-%m-%d %H:%M:%S} UTC"
            )

    def seconds_to(self, first_sample: datetime | None) -> float:
        """From the origin time. None stands for a file without a clock."""
        if first_sample is not None:
            return (first_sample - self.origin_time()).total_seconds()
        if self.start_s is None:
            raise SlipbookError("it has no time for its first sample: --set near_start_s=SECONDS after the origin")
        return self.start_s


@dataclass(frozen=True)
class StatedFilter:
    """The corners that a header gives. `order` is set for a Butterworth filter that may have run one way only,
    and records with the same `processing` were filtered in the same manner."""

    low_hz: float | None = None
    high_hz: float | None = None
    order: int | None = None
    processing: str = ""
    in_response: bool = False


@dataclass(frozen=True, eq=False)
class Series:
    """Times count from the origin time, and gaps are NaN. A vertical is positive up, and has no `azimuth`.

    The samples are in SI, unless `has_unit` is false; then even their `quantity` may be unknown. `instrument` is
    what they have been through besides differentiation, and has a gain of 1 in its pass band.
    """

    channel: str
    station: Station
    file_name: str
    azimuth: float | None
    start_s: float
    interval_s: float
    samples: Floats
    quantity: int | None
    has_unit: bool = True
    instrument: PolesZeros = field(default_factory=PolesZeros)
    stated: StatedFilter = field(default_factory=StatedFilter)
    sensor_low_hz: float = 0.0  # below which `instrument` is not known
    ends_at: str = Record.ends_at

    @property
    def folder(self) -> str:
        return self.file_name.replace("\\", "/").rpartition("/")[0]

    @property
    def component(self) -> str:
        """The nearest of E, N and Z."""
        if self.azimuth is None:
            return "Z"
        return "E" if 45 < self.azimuth % 180 <= 135 else "N"

    @property
    def times_s(self) -> Floats:
        return self.start_s + self.interval_s * np.arange(len(self.samples))

    @property
    def end_s(self) -> float:
        return self.start_s + self.interval_s * (len(self.samples) - 1)

    @property
    def is_high_rate(self) -> bool:
        return self.quantity != DISPLACEMENT and self.interval_s <= _HIGH_RATE_S

    @property
    def peak(self) -> float:
        """From the level at which a displacement starts, or about which the others swing."""
        values = self.samples[np.isfinite(self.samples)]
        if len(values) == 0:
            return 0.0
        return float(np.abs(values - np.median(values[:5] if self.quantity == DISPLACEMENT else values)).max())

    def index(self, time_s: float) -> int:
        return int(np.clip(round((time_s - self.start_s) / self.interval_s), 0, len(self.samples)))

    def part(self, first: int, end: int | None = None) -> "Series":
        return replace(self, samples=self.samples[first:end], start_s=self.start_s + first * self.interval_s)

    def rejection(self, reason: object) -> Rejection:
        return Rejection(self.channel, self.component, str(reason))


@dataclass
class Findings:
    """All that the files have given so far."""

    series: list[Series] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    crust: list[Layer] | None = None


def channel_name(station: Station, quantity: int | None, component: str) -> str:
    return f"{station.network}.{station.code}..{'XX' if quantity is None else CHANNEL_CODES[quantity]}{component}"
