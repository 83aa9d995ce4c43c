"""Offsets as the linear system sees them: whitened, so that their errors are independent, and cut into blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....physics.arrays import Floats
from ....physics.offsets import OffsetFit, Offsets
from ...fault.mesh import Fault
from .blocks import blocks
from .errors import USUAL, ErrorModel, Errors, whitened
from .kernel import kernel

_BLOCKS = 48  # of a track, each left out whole, since neighbouring points would predict each other's noise


@dataclass(frozen=True, eq=False)
class Block:
    """A GNSS station or a patch of a track, in standard errors. It is an `Observation` of one fault."""

    kind: str
    group: tuple[str, str, int]
    samples: Floats
    final_slip_kernel: Floats
    weight: float
    timed = False

    @cached_property
    def observed(self) -> Floats:
        return self.samples

    @property
    def n_independent(self) -> float:
        return len(self.samples)

    def kernel(self, fault: Fault) -> Floats:
        return self.final_slip_kernel

    def adjusted(self, predicted: Floats) -> "Block":
        """A ramp needs no fitting in turn with the slip: whitening has taken it out."""
        return self


class WhitenedOffsets:
    """One table or track, as a fault and its settings see it."""

    def __init__(self, offsets: Offsets, fault: Fault, weight: float) -> None:
        settings, patches = fault.settings, blocks(offsets, _BLOCKS)
        self.offsets, self._order = offsets, np.concatenate(patches)
        errors = Errors(*settings.offset_errors.get(offsets.name, USUAL[offsets.kind]))
        model = ErrorModel(offsets, self._order, settings.insar_ramp)
        self._factor, self._ramps, self._error_m = model.factor(errors), model.ramps, model.deviations_m(errors)
        self._kernel = kernel(fault, offsets)[self._order]
        cuts = np.cumsum([len(rows) for rows in patches])[:-1]
        samples, kernels = (
            np.split(whitened(self._factor, values), cuts)
            for values in (offsets.displacement_m[self._order], self._kernel)
        )
        self.blocks = []
        for number, rows in enumerate(patches):
            given = settings.weights.get(offsets.name, 1.0)
            if offsets.stations:
                given = settings.weights.get(offsets.stations[rows[0]], given)
            group = offsets.kind, offsets.name, number
            self.blocks.append(Block(offsets.kind, group, samples[number], kernels[number], weight * given))

    def fit(self, final_slip_m: Floats, left_out: Sequence[Floats]) -> OffsetFit:
        """`left_out` is each block as the rest of the data predict it."""
        observed, predicted = self.offsets.displacement_m[self._order], self._kernel @ final_slip_m
        ramp = self._ramp(observed - predicted)
        missed = observed - self._factor @ np.concatenate(left_out)
        missed -= self._ramp(missed)
        left_out_reduction = 1 - float(missed @ missed) / max(float(np.sum((observed - ramp) ** 2)), math.ulp(0))
        back = np.argsort(self._order)
        return OffsetFit(self.offsets, predicted[back], ramp[back], self._error_m[back], left_out_reduction)

    def _ramp(self, residual_m: Floats) -> Floats:
        """By plain least squares, so that the fit can be checked without the error model."""
        return self._ramps @ np.linalg.lstsq(self._ramps, residual_m, rcond=None)[0]
