"""Strong motion and high-rate GNSS as a `DataSet`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ....physics import SlipModel
from ....physics.geodesy import distance_km, to_local
from ....physics.record import Record, RecordFit, Rejection
from ....physics.rupture import centroid
from ...config.near_field import half_width_s, window_length_s
from ...config.settings import Settings
from ...fault.finite import Fault
from ...fault.parametric import RISE
from ..base import Bounds, Check, Greens, KnownGreens, Level, Limits, Prediction, ReducedData, Timing, counted
from ..coverage import azimuthal_gap_deg
from ..waveforms.covariance import WaveformCovariance
from ..waveforms.dataset import CYCLES, Waveforms, Weights, remembered
from ..waveforms.window import Window, nothing_usable
from .kernel import kernel, table_for
from .screening import spread_out, worst_contradicted
from .windows import cut_stations, highest_hz, rejection, weighted

_MOST_REJECTED = 0.2  # beyond this share of the stations, the model is the likelier culprit
_SAMPLED_STATIONS = 14  # more add cost, and little that a parametric source can use
_LEAST_BAND = 2.2  # of the sampler's highest frequency over the records' own low corners

_STATIONS = Limits(6, 3)  # each has three components
_GAP_DEG = Limits(150, 240)
_HELD_OUT_MISFIT = Limits(0.6, 0.85)  # a station beside the fault sees slip that no other does


@dataclass(frozen=True, eq=False)
class NearField(Waveforms[Window]):
    kind = "near-field"
    locates = has_clock = True
    seen_s = math.inf

    @classmethod
    def of(cls, records: Sequence[Record], settings: Settings, rejected: list[Rejection]) -> Self:
        """Cut the records. The reasons for those that give no window, or are not needed, are added to `rejected`."""
        windows, unusable = cut_stations(records, settings)
        if not windows:
            raise nothing_usable(unusable)
        windows, spare = spread_out(windows)
        rejected += unusable + spare
        return cls(weighted(windows), settings, int(_MOST_REJECTED * len(windows)))

    def greens(self, fault: Fault, known: KnownGreens) -> list[Greens]:
        reach_km = max(float(np.linalg.norm(points.offsets_km, axis=-1).max()) for points in fault.point_sources)
        reach_km += float(distance_km(self.settings.hypocentre, fault.settings.latitude, fault.settings.longitude))
        table = table_for(self.settings, self.windows, fault.deepest_km, reach_km)
        return [remembered(known, (w.record, table.grid), partial(kernel, fault, w, table)) for w in self.windows]

    def weights(self, earlier: Level | None) -> Weights:
        """A station counts as much as a record of another kind."""
        return Weights([window.weight * (earlier.block if earlier else 1.0) for window in self.windows])

    def screened(self, prediction: Prediction) -> tuple[Self, list[Rejection]]:
        may_drop = self.settings.screen and self.droppable
        worst = worst_contradicted(self.windows, prediction.held_out) if may_drop else None
        if worst is None:
            return self, []
        windows = weighted([window for window in self.windows if window is not worst[0]])
        return replace(self, windows=windows, droppable=self.droppable - 1), [rejection(worst[0].records, worst[1])]

    def checks(
        self, fits: Sequence[RecordFit], misfits: Mapping[str, float], model: SlipModel, settings: Settings
    ) -> list[Check]:
        stations, misfit = {fit.record.station for fit in fits}, misfits[self.kind]
        places = np.array([(station.position.latitude, station.position.longitude) for station in stations])
        north_km, east_km, _ = to_local(centroid(model), *places.T)
        gap = azimuthal_gap_deg(np.degrees(np.arctan2(east_km, north_km)))
        return [
            Check(_STATIONS.quality(len(stations)), counted(len(stations), "near-field station"), coverage=True),
            Check(_GAP_DEG.quality(gap), f"azimuthal gap of {gap:.0f} degrees in the near field", coverage=True),
            Check(_HELD_OUT_MISFIT.quality(misfit), f"held-out misfit {misfit:.2f} in the near field"),
        ]

    def for_sampling(self, settings: Settings, timing: Timing, share: float) -> tuple[Self, dict[str, Any]]:
        own_low_hz = np.percentile([(record.band_hz or (0.0,))[0] for record in self.measurements], 90)
        high_hz = (CYCLES if timing.settled else CYCLES / 2) / timing.duration_s
        high_hz = max(high_hz, _LEAST_BAND * max(float(own_low_hz), settings.near_low_hz or 0))
        high_hz = min(float(f"{high_hz:.2g}"), highest_hz(settings))
        recorded_s = float(math.ceil(np.median([record.end_s for record in self.measurements])))
        keys = {"near_high_hz": high_hz, "near_length_s": min(window_length_s(timing.longest_s, high_hz), recorded_s)}
        keys |= {"near_delay_s": timing.delay_s}
        keys = {key: value for key, value in keys.items() if key == "near_high_hz" or not settings.fixes(key)}
        cut = self.of(self.measurements, settings.but(**keys), [])
        windows = weighted(spread_out(cut.windows, _SAMPLED_STATIONS)[0])
        return replace(cut, windows=windows, droppable=int(_MOST_REJECTED * len(windows))), keys

    def reduced(self, covariance: WaveformCovariance, prediction: Prediction | None, bounds: Bounds) -> ReducedData:
        from ..waveforms.reduced import ReducedWaveforms  # loads Numba
        from .parametric import SourceSpectra

        spectra = SourceSpectra(self.windows, self.settings, bounds)
        return ReducedWaveforms(self.windows, covariance, spectra.s, spectra, RISE.end, is_aligned=bool(prediction))

    def keys(self, timing: Timing, sampled: Self) -> dict[str, Any]:
        high_hz = highest_hz(self.settings)
        length_s = window_length_s(timing.duration_s, high_hz)
        return {"near_high_hz": high_hz, "near_length_s": length_s, "half_width_s": half_width_s(high_hz)}
