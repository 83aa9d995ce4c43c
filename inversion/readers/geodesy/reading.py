"""What a reader is told, and what it hands on."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ....physics import Point
from ....physics.offsets import Offsets

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}


class Stated(NamedTuple):
    """A unit or sign, and who says so: "the title los_m", "its header", "insar_unit"."""

    value: str
    source: str
    by_user: bool = False


@dataclass(frozen=True)
class FileOptions:
    """The run file's word on one file. None leaves a matter to the file and to the tests of its conventions."""

    near: Point  # the epicentre
    reach_km: float  # about how far from it the ground moved measurably
    unit: Literal["m", "cm", "mm", "rad"] | None = None
    sign: Literal["toward", "away"] | None = None  # which way is positive, after any change from phase to metres
    look: Literal["as-given", "reverse-east", "reverse-north", "reverse-up"] | None = None
    wavelength_m: float | None = None
    heading_deg: float | None = None
    incidence_deg: float | None = None
    most_points: int = 2500  # of a track


@dataclass(frozen=True, eq=False)
class Reading:
    """A file as it was read, before its conventions are tested.

    `offsets` has the file's numbers, turned into metres by `unit` (phase by wavelength / 4 pi, keeping its sign), or
    unchanged where the unit is open. Their sign is the file's. So are the signs of the directions, so a look vector may
    point down. `sign` says which way a positive number is: "toward" the satellite or "away". It is None where that is
    open, and for GNSS.
    """

    offsets: Offsets
    options: FileOptions
    unit: Stated | None = None
    sign: Stated | None = None
