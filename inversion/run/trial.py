"""The result of an inversion."""

from dataclasses import dataclass, field

import numpy as np

from ...physics import SlipModel
from ...physics.arrays import Floats
from ...physics.offsets import OffsetFit, variance_reduction
from ...physics.record import RecordFit, Rejection
from ..config.settings import Settings
from ..data.base import Check
from ..estimate.ensemble import Interval
from ..estimate.grade import Grade
from ..solve.smoothing import CurvePoint
from .data import Data


@dataclass(frozen=True, eq=False)
class Trial:
    """The result of one inversion. `settings` are complete, with the smoothing as a number.

    `intervals` has the `low` and `high` of 90 % intervals by the names of `source_parameters`, if the rupture was
    searched for. `grade` has `quality`, `note`, `azimuthal_gap_deg`, `length_resolved` and `width_resolved`.
    `fits` are those of teleseismic records, `offset_fits` those of each GNSS table and InSAR track, and `near_fits`
    those of each component of the near-field records. `ensemble` has the slip models that were drawn from the
    posterior, which the intervals come from.
    """

    settings: Settings
    model: SlipModel
    fits: list[RecordFit]
    misfit: float
    left_out_misfit: float  # of each station as the others predict it
    rejected: list[Rejection] = field(default_factory=list)
    curve: list[CurvePoint] = field(default_factory=list)
    solution: Floats | None = None  # the unknowns, for starting a similar trial
    intervals: dict[str, Interval] = field(default_factory=dict)
    grade: Grade | None = None
    offset_fits: list[OffsetFit] = field(default_factory=list)
    left_out_misfits: dict[str, float] = field(default_factory=dict)  # by kind of data, for grading; not stored
    near_fits: list[RecordFit] = field(default_factory=list)
    ensemble: list[SlipModel] = field(default_factory=list)
    checks: list[list[Check]] = field(default_factory=list)  # of each kind of data, for grading; not stored

    def variance_reduction(self, phase: str) -> float | None:
        """The mean over the records of "P" or "SH"; that of all offsets of "gnss" or "insar"; or that of all records of
        "near-field", as they are weighted."""
        if phase == "near-field" and self.near_fits:
            energies = np.array([fit.weight**2 * fit.observed @ fit.observed for fit in self.near_fits])
            return float(np.average([fit.variance_reduction for fit in self.near_fits], weights=energies))
        if static := [fit for fit in self.offset_fits if fit.offsets.kind == phase]:
            return variance_reduction(static)
        values = [fit.variance_reduction for fit in self.fits if fit.record.phase == phase]
        return float(np.mean(values)) if values else None

    @property
    def data(self) -> Data:
        """What it fitted."""
        records, motions = ([fit.record for fit in fits] for fits in (self.fits, self.near_fits))
        return Data(records, [fit.offsets for fit in self.offset_fits], self.rejected, motions)

    @property
    def synthetic(self) -> bool:
        return any(item.synthetic for item in (*self.data.records, *self.data.offsets, *self.data.motions))
