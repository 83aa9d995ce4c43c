"""A table of GNSS displacements, or an InSAR track, as a `DataSet`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ....physics import SlipModel
from ....physics.arrays import Floats, Integers
from ....physics.offsets import OffsetFit, Offsets
from ....physics.record import Rejection
from ...config.settings import Settings
from ...fault.finite import Fault
from ..base import Block, Bounds, Check, Greens, KnownGreens, Level, Prediction, ReducedData, Timing
from ..coverage import clusters, crowding
from .blocks import blocks, places_km, sample
from .checks import coverage_check, prediction_checks
from .errors import USUAL, ErrorModel, Errors, estimate_errors, whitened
from .kernel import in_frame, kernel
from .screening import off_the_trace, unexplained, without

_PATCHES = 48  # of a track, each held out whole, since neighbouring points would predict each other's noise
_ALIKE_KM = 1.0  # GNSS stations nearer together than this share the model's error
_SAMPLED_ROWS = 256  # of all sets: more add cost, and little that a parametric source can use
_FIRST_SHARE = 0.15  # of the displacement is allowed as error, until there is a residual
_USUAL_WEIGHT = 0.9  # of one standard error against waveforms, in least squares


class DisplacementCovariance:
    """It is a `Covariance`. Whitening a track takes out its offset and ramp, which are counted as errors."""

    def __init__(self, data: "Displacements", errors: Errors, weights: Floats) -> None:
        self.errors, self.weights, self._data = errors, weights, data
        self.factor = data.error_model.factor(errors)

    def whiten(self, values: Sequence[Floats]) -> list[Floats]:
        blocks = self._data.split(whitened(self.factor, np.concatenate(values)))
        return [weight * block for weight, block in zip(self.weights, blocks, strict=True)]

    def colour(self, values: Sequence[Floats]) -> list[Floats]:
        unweighted = [block / weight for weight, block in zip(self.weights, values, strict=True)]
        return self._data.split(self.factor @ np.concatenate(unweighted))

    def mean(self) -> None:
        return None

    def shared(self) -> None:
        return None

    def keys(self) -> dict[str, Any]:
        return {"offset_errors": {self._data.offsets.name: tuple(self.errors)}}


@dataclass(frozen=True, eq=False)
class Displacements:
    """Its blocks are the stations of a table, or patches of a track."""

    offsets: Offsets
    settings: Settings
    is_screened: bool = False

    timed = has_clock = False
    locates = True
    seen_s = math.inf

    @property
    def kind(self) -> str:
        return self.offsets.kind

    @property
    def measurements(self) -> list[Offsets]:
        return [self.offsets]

    @cached_property
    def error_model(self) -> ErrorModel:
        return ErrorModel(self.offsets, self._order, self.settings.insar_ramp)

    def split(self, values: Floats) -> list[Floats]:
        return np.split(values, np.cumsum([len(rows) for rows in self._patches])[:-1])

    def blocks(self) -> list[Block]:
        groups = range(len(self._patches))
        if self.offsets.stations and self.settings.hold_out == "clusters":
            groups = clusters(self._places).tolist()
        return [
            Block(self.offsets.displacement_m[rows], k, len(rows))
            for rows, k in zip(self._patches, groups, strict=True)
        ]

    def greens(self, fault: Fault, known: KnownGreens) -> list[Greens]:
        if self.offsets not in known:
            known[self.offsets] = list(map(Greens, self.split(kernel(fault, self.offsets)[self._order])))
        return known[self.offsets]

    def covariance(self, prediction: Prediction | None) -> DisplacementCovariance:
        offsets, errors = self.offsets, USUAL[self.kind]._replace(share=_FIRST_SHARE)
        if prediction and offsets.name in self.settings.offset_errors:
            errors = Errors(*self.settings.offset_errors[offsets.name])
        elif prediction:
            fitted_m, expected_m = self._in_order(prediction.fitted), self._in_order(prediction.studentised)
            errors = estimate_errors(
                offsets, fitted_m, offsets.displacement_m - expected_m, self.settings.insar_ramp, errors
            )
        shares = 1 / crowding(self._places) if offsets.stations else 1.0
        return DisplacementCovariance(self, errors, self._given_weights() * np.sqrt(shares))

    def weights(self, earlier: Level | None) -> DisplacementCovariance:
        errors = Errors(*self.settings.offset_errors.get(self.offsets.name, USUAL[self.kind]))
        weight = earlier.sample * (self.settings.geodesy_weight or _USUAL_WEIGHT) if earlier else 1.0
        return DisplacementCovariance(self, errors, weight * self._given_weights())

    def aligned(self, predicted: Sequence[Floats]) -> Self:
        return self

    def screened(self, prediction: Prediction) -> tuple[Self, list[Rejection]]:
        if self.is_screened or not self.settings.screen:
            return self, []
        if self.offsets.stations:
            rejected = unexplained(self.fits(prediction, self.weights(None))[0])
            (kept,) = without([self.offsets], [item.channel for item in rejected])
        else:
            fault = prediction.fault
            kept, rejected = off_the_trace(self.offsets, fault.slip_model(prediction.solution), fault.mesh.at_surface)
        return replace(self, offsets=kept, is_screened=True), rejected

    def energies(self, predicted: Sequence[Floats], covariance: Any) -> Floats:
        observed = [block.observed for block in self.blocks()]
        both = covariance.whiten(
            [np.column_stack([seen - made, seen]) for seen, made in zip(observed, predicted, strict=True)]
        )
        return np.array([np.sum(block**2, axis=0) for block in both])

    def fits(self, prediction: Prediction, covariance: Any) -> list[OffsetFit]:
        """A ramp is fitted by plain least squares, so that the fit can be checked without the error model."""
        observed, ramps = self.offsets.displacement_m, self._in_order([self.error_model.ramps])

        def ramp_of(residual_m: Floats) -> Floats:
            return ramps @ np.linalg.lstsq(ramps, residual_m, rcond=None)[0]

        fitted, missed = self._in_order(prediction.fitted), observed - self._in_order(prediction.held_out)
        ramp, missed = ramp_of(observed - fitted), missed - ramp_of(missed)
        reduction = 1 - float(missed @ missed) / max(float(np.sum((observed - ramp) ** 2)), math.ulp(0))
        error_m = self._in_order([self.error_model.deviations_m(covariance.errors)])
        return [OffsetFit(self.offsets, fitted, ramp, error_m, reduction)]

    def checks(
        self, fits: Sequence[OffsetFit], misfits: Mapping[str, float], model: SlipModel, settings: Settings
    ) -> list[Check]:
        return [coverage_check(fits), *prediction_checks(fits, settings)]

    def for_sampling(self, settings: Settings, timing: Timing, share: float) -> tuple[Self, dict[str, Any]]:
        rows = sample(self.offsets, round(share * _SAMPLED_ROWS))
        return type(self)(self.offsets.subset(rows), settings), {}

    def reduced(self, covariance: DisplacementCovariance, prediction: Prediction | None, bounds: Bounds) -> ReducedData:
        """Parametric sources lie in a half-space, and would come out too shallow. So what the layers add to the
        prediction is taken off the data: ruptures that fit about equally well gain about the same from them."""
        from .parametric import ReducedDisplacements  # loads Numba

        ordered = self.offsets.subset(self._order)
        observed_m = ordered.displacement_m
        if prediction:
            uniform = Fault(prediction.fault.settings.but(offset_medium="half-space"))
            uniform_m = kernel(uniform, ordered) @ uniform.final_slip_m(prediction.solution)
            layered_m = kernel(prediction.fault, ordered) @ uniform.final_slip_m(prediction.solution)
            observed_m = observed_m - (layered_m - uniform_m)
        whitening = np.concatenate(covariance.whiten(self.split(np.eye(len(ordered)))))
        count = covariance.weights**2 @ [len(rows) for rows in self._patches] - self.error_model.ramps.shape[1]
        return ReducedDisplacements(in_frame(ordered, self.settings.hypocentre), whitening, observed_m, float(count))

    def keys(self, timing: Timing, sampled: Self) -> dict[str, Any]:
        return {}

    @cached_property
    def _patches(self) -> list[Integers]:
        return blocks(self.offsets, _PATCHES)

    @cached_property
    def _order(self) -> Integers:
        return np.concatenate(self._patches)

    @property
    def _places(self) -> np.ndarray:
        """Of the blocks, as `crowding` takes them."""
        return places_km(self.offsets)[[rows[0] for rows in self._patches]] @ [1, 1j] / _ALIKE_KM

    def _in_order(self, values: Sequence[Floats]) -> Floats:
        """Return the values of the blocks in the order of the measurements."""
        return np.concatenate(values)[np.argsort(self._order)]

    def _given_weights(self) -> Floats:
        weights, stations = self.settings.weights, self.offsets.stations
        whole = weights.get(self.offsets.name, 1.0)
        return np.array([weights.get(stations[rows[0]], whole) if stations else whole for rows in self._patches])
