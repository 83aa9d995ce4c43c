"""Static displacement of the ground, as GNSS and InSAR measure it, and as it is stored.

A measurement is the displacement along one direction, a unit vector in east, north and up. A GNSS station gives two or
three. An InSAR point gives one, along the line from the ground to the satellite, so it is positive toward it.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .arrays import Booleans, Floats, Integers

OffsetKind = Literal["gnss", "insar"]
OFFSET_KINDS: tuple[OffsetKind, ...] = ("gnss", "insar")


@dataclass(frozen=True, eq=False)
class Offsets:
    """One GNSS table or one InSAR track. Each array has a row for each measurement."""

    kind: OffsetKind
    name: str  # after its file; no two of a trial have the same
    latitude: Floats
    longitude: Floats
    direction: Floats
    displacement_m: Floats
    sigma_m: Floats  # one standard deviation as the file gives it; NaN where it gives none
    stations: tuple[str, ...] = ()  # the station of each row; empty for InSAR
    note: str = ""  # how the file was understood: its unit, signs and thinning
    synthetic: bool = False

    def __len__(self) -> int:
        return len(self.displacement_m)

    def subset(self, rows: Booleans | Integers) -> "Offsets":
        return replace(
            self,
            latitude=self.latitude[rows],
            longitude=self.longitude[rows],
            direction=self.direction[rows],
            displacement_m=self.displacement_m[rows],
            sigma_m=self.sigma_m[rows],
            stations=tuple(np.array(self.stations)[rows].tolist()) if self.stations else (),
        )


@dataclass(frozen=True, eq=False)
class OffsetFit:
    """How a trial fits one set of offsets. Each array has a value for each of its measurements."""

    offsets: Offsets
    predicted_m: Floats  # by the slip alone
    ramp_m: Floats  # the track's offset and ramp; zero for GNSS
    error_m: Floats  # the standard deviation that the trial allowed for, the model's own error included
    left_out_variance_reduction: float  # of each station or block of points, as all the rest predict it

    @property
    def observed_m(self) -> Floats:
        """Without the ramp."""
        return self.offsets.displacement_m - self.ramp_m

    @property
    def residual_m(self) -> Floats:
        return self.observed_m - self.predicted_m

    @property
    def variance_reduction(self) -> float:
        return variance_reduction([self])


def variance_reduction(fits: list[OffsetFit]) -> float:
    """1 - residual energy / data energy of all their measurements, after ramps."""
    residual = sum(float(fit.residual_m @ fit.residual_m) for fit in fits)
    return 1 - residual / sum(float(fit.observed_m @ fit.observed_m) for fit in fits)
