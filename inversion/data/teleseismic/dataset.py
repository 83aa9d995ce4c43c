"""Teleseismic P and SH records as a `DataSet`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ....physics import SlipModel
from ....physics.arrays import Floats
from ....physics.record import Record, RecordFit, Rejection
from ...config import judgements as judged
from ...config.automatic import low_corner_hz, rounded, window_lengths_s
from ...config.crusts import alternative_crusts, is_ak135
from ...config.settings import LENGTH_KEYS, Settings
from ...fault.finite import Fault
from ...fault.parametric import BEND
from ..base import Bounds, Check, Greens, KnownGreens, Level, Limits, Prediction, ReducedData, Timing, counted
from ..coverage import azimuthal_gap_deg, sites
from ..waveforms.covariance import WaveformCovariance, delayed
from ..waveforms.dataset import CYCLES, Waveforms, Weights, remembered
from .kernel import kernel, predicted_in
from .screening import explain_spares, one_for_each_station, usable_windows, well_spread, worst_contradicted
from .windows import RayWindow, recorded_lengths_s, station_name, weighted

_MOST_REJECTED = 0.25  # beyond this share of the records, the model is the likelier culprit
_ECHOES, _LONGEST_ECHO = 20, 0.6  # that stand for the coda, and their greatest lag in window lengths
# What another crust would change is an error too, as it is and at some lags (in window lengths), of these sizes.
_CRUST_ECHOES = ((0, 1.0), (0.02, 0.5), (-0.02, 0.5), (0.05, 0.4), (0.1, 0.3))

_SAMPLED_RECORDS, _SAMPLED_COEFFICIENTS = 28, (24, 52)  # more add cost, and little that the shared errors do not hide
_SAMPLED_HZ = {False: 0.2, True: 0.6}  # the highest frequency, before and after there are time shifts
_SAMPLED_DURATIONS, _FITTED_DURATIONS = 1.7, 1.3  # that a window holds

_STATIONS = Limits(8, 5)  # under five, the others cannot outvote a bad one
_GAP_DEG = Limits(150, 240)  # seen from one side, a rupture's place trades off against its timing
_HELD_OUT_MISFIT = Limits(0.45, 0.75)


@dataclass(frozen=True, eq=False)
class Teleseismic(Waveforms[RayWindow]):
    """`spare` are the windows of stations' second sensors, which stand in for a first one that is contradicted."""

    spare: list[RayWindow] = field(default_factory=list)

    kind = "teleseismic"
    locates = has_clock = False  # time shifts hide both

    @classmethod
    def of(cls, records: list[Record], settings: Settings, rejected: list[Rejection]) -> Self:
        """Cut the records. The reasons for those that give no usable window are added to `rejected`."""
        first, spare = one_for_each_station(usable_windows(records, settings, rejected))
        return cls(weighted(first, settings), settings, int(_MOST_REJECTED * len(first + spare)), spare)

    @property
    def seen_s(self) -> float:
        """Until the usual window of the better phase ends, or meets the later phase that the synthetics lack."""
        lengths: dict[str, list[float]] = {}
        for window in self.windows:
            lengths.setdefault(window.phase, []).append(min(window.times_s[-1], window.ray.later_phase_s))
        return max(float(np.median(values)) for values in lengths.values())

    def greens(self, fault: Fault, known: KnownGreens) -> list[Greens]:
        return [remembered(known, window.record, partial(kernel, fault, window)) for window in self.windows]

    def weights(self, earlier: Level | None) -> Weights:
        return Weights([window.weight for window in self.windows])

    def shared_errors(self, prediction: Prediction) -> list[Floats]:
        """A coda of delayed copies of the wave, of either sign, such as reverberation near the source makes. Without
        that term, coda would pass for late slip. The source's crust is in error too, by what other crusts change."""
        fault, length_s = prediction.fault, max(float(window.times_s[-1]) for window in self.windows)
        lags = np.linspace(0, _LONGEST_ECHO, _ECHOES + 1)[1:]
        sizes = np.exp(-lags / judged.CODA[1])
        coda = list(zip(lags, judged.CODA[0] * sizes / np.linalg.norm(sizes), strict=True))
        crusts, scale = (
            [fault.crust, *alternative_crusts(fault.crust)],
            judged.CRUST_ERRORS[is_ak135(fault.crust)],
        )
        columns = []
        for window, wave in zip(self.windows, prediction.fitted, strict=True):
            own, *others = predicted_in(crusts, fault, prediction.solution, window)
            waves = [(wave, coda), *((scale * (other - own), _CRUST_ECHOES) for other in others)]
            steps = length_s / window.interval_s
            columns.append(
                np.transpose([size * delayed(w, lag * steps) for w, echoes in waves for lag, size in echoes])
            )
        return columns

    def screened(self, prediction: Prediction) -> tuple[Self, list[Rejection]]:
        may_drop = self.settings.screen and self.droppable
        worst = worst_contradicted(self.windows, prediction.held_out) if may_drop else None
        if worst is None:
            return replace(self, spare=[]), explain_spares(
                self.windows, prediction.fault, prediction.solution, self.spare
            )
        first, spare = one_for_each_station([w for w in self.windows + self.spare if w is not worst[0]])
        return type(self)(weighted(first, self.settings), self.settings, self.droppable - 1, spare), [worst[1]]

    def checks(
        self, fits: Sequence[RecordFit], misfits: Mapping[str, float], model: SlipModel, settings: Settings
    ) -> list[Check]:
        stations = len(set(sites(fit.record.station for fit in fits).values()))
        gap, misfit = azimuthal_gap_deg(fit.azimuth_deg for fit in fits), misfits[self.kind]
        return [
            Check(_STATIONS.quality(stations), counted(stations, "station"), coverage=True),
            Check(_GAP_DEG.quality(gap), f"azimuthal gap of {gap:.0f} degrees", coverage=True),
            Check(_HELD_OUT_MISFIT.quality(misfit), f"held-out misfit {misfit:.2f}"),
        ]

    def for_sampling(self, settings: Settings, timing: Timing, share: float) -> tuple[Self, dict[str, Any]]:
        """The band suits the usual rupture, and the windows see the longest one still in question come to an end."""
        keys: dict[str, Any] = self._lengths(_SAMPLED_DURATIONS * timing.longest_s + 10, settings)
        longest_s = max(keys[LENGTH_KEYS[window.phase]] for window in self.windows)
        high_hz = min(CYCLES / timing.duration_s, _SAMPLED_HZ[timing.settled])
        high_hz = float(np.clip(high_hz, *np.divide(_SAMPLED_COEFFICIENTS, 2 * longest_s)))
        high_hz = min(high_hz, settings.high_hz) if settings.fixes("high_hz") else high_hz
        low_hz = min(settings.low_hz if settings.fixes("low_hz") else low_corner_hz(timing.duration_s), high_hz / 3)
        keys |= {"low_hz": low_hz, "high_hz": high_hz, "interval_s": 0.25 / high_hz}
        records = [window.record for window in self.windows + self.spare]
        cut = self.of(records, settings.but(**keys, shifts_s={}), [])
        return replace(cut, windows=weighted(well_spread(cut.windows, _SAMPLED_RECORDS), cut.settings), spare=[]), keys

    def reduced(self, covariance: WaveformCovariance, prediction: Prediction | None, bounds: Bounds) -> ReducedData:
        from ..waveforms.reduced import ReducedWaveforms  # loads Numba
        from .parametric import SourceSpectra

        spectra = SourceSpectra(self.windows, self.settings, bounds)
        return ReducedWaveforms(self.windows, covariance, spectra.s, spectra, BEND.end, is_aligned=bool(prediction))

    def keys(self, timing: Timing, sampled: Self) -> dict[str, Any]:
        """A record that was not sampled starts from the median shift of its phase."""
        shifts_s = {}
        for phase in {window.phase for window in sampled.windows}:
            found = {station_name(w.record): w.shift_s for w in sampled.windows if w.phase == phase}
            usual_s = float(np.median(list(found.values())))
            shifts_s |= {station_name(w.record): usual_s for w in self.windows if w.phase == phase} | found
        highest_hz = self.settings.high_hz if self.settings.fixes("high_hz") else math.inf
        return self._lengths(_FITTED_DURATIONS * timing.duration_s, self.settings) | {
            "low_hz": min(low_corner_hz(timing.duration_s), highest_hz / 3),
            "half_width_s": rounded(max(timing.duration_s / 20, 0.5)),
            "shifts_s": {name: round(shift_s, 2) for name, shift_s in sorted(shifts_s.items())},
        }

    def _lengths(self, rupture_s: float, settings: Settings) -> dict[str, float]:
        lengths = window_lengths_s(rupture_s, settings.depth_km, recorded_lengths_s(self.measurements, settings))
        return {key: getattr(settings, key) if settings.fixes(key) else value for key, value in lengths.items()}
