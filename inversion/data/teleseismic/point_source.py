"""A point source from the same records: strike, dip, rake, depth, moment and source time function (after Nábělek 1984).

For a given mechanism and depth, the source time function is a small non-negative least-squares problem. A grid search
over mechanism and depth finds the basin, and a simplex its floor.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....physics import Mechanism, SlipbookError, moment_from_mw
from ....physics.arrays import Floats
from ....physics.mechanism import angles_from_vectors, fault_vectors
from ....physics.progress import Progress
from ....physics.record import Record, RecordFit, Rejection
from ....physics.sizes import half_duration_s
from ...config.automatic import choose_settings
from ...config.crusts import source_crust
from ...config.earthquake import Earthquake
from ...config.settings import Settings
from ..waveforms.sources import TENSOR_BASIS, TENSOR_PAIRS
from .kernel import path_response, window_traces
from .screening import is_reversed, one_for_each_station, usable_windows
from .windows import RayWindow, weighted

# The keys of a finite fault's run file that also hold for the point source that is fitted before it.
POINT_SOURCE_KEYS = {
    *("latitude", "longitude", "depth_km", "mw", "crust", "water_depth_km", "receiver_crust", "travel_times"),
    *("t_star_p_s", "t_star_sh_s", "input_unit", "phases", "min_distance_deg", "max_distance_deg", "max_shift_s"),
    *("sh_weight", "screen", "min_signal_to_noise", "exclude", "weights", "picks_s"),
}
_GRID = list(itertools.product(range(0, 360, 20), range(45, 91, 15), range(-180, 180, 20)))  # one plane dips 45 or more


@dataclass(frozen=True, eq=False)
class PointSource:
    """`mechanism` is the less steep plane. The moment rate is linear between `times_s`."""

    mechanism: Mechanism
    depth_km: float
    times_s: Floats
    moment_rate_nm_s: Floats
    misfit: float
    fits: list[RecordFit]
    rejected: list[Rejection]

    @property
    def moment_nm(self) -> float:
        return float(np.diff(self.times_s) @ (self.moment_rate_nm_s[1:] + self.moment_rate_nm_s[:-1]) / 2)

    @property
    def centroid_time_s(self) -> float:
        return float(np.average(self.times_s, weights=self.moment_rate_nm_s))


def point_source_settings(earthquake: Earthquake, given: Mapping[str, Any]) -> Settings:
    """Only periods long enough to see the rupture as a point are kept. No known mechanism or centroid is used."""
    blind, plane = replace(earthquake, mechanism=None, centroid=None, centroid_time_s=None), Mechanism(0, 45, 45)
    duration = 2 * half_duration_s(moment_from_mw(choose_settings(blind, given, plane).mw))
    half_width = given.get("half_width_s", round(max(duration / 10, 0.5), 1))
    defaults = {
        "half_width_s": half_width,
        "n_windows": max(6, round(1.6 * duration / half_width)),
        "high_hz": round(min(4 / duration, 0.5), 3),
    }
    defaults |= {
        "p_length_s": 1.6 * duration + 40,
        "sh_length_s": 1.6 * duration + 50,
        "interval_s": round(min(half_width, duration / 20 + 0.25), 2),
    }
    return choose_settings(blind, defaults | dict(given), plane)


def fit_point_source(
    settings: Settings, records: list[Record], rejected: list[Rejection], progress: Progress
) -> PointSource:
    windows = one_for_each_station(usable_windows(records, settings, rejected))[0]
    if len(windows) < 4:
        raise SlipbookError(f"A mechanism needs at least four records, and there are {len(windows)}.")
    floor = source_crust(settings.crust, settings.water_depth_km).water_depth_km
    depths = np.linspace(max(floor + 2, settings.depth_km - 40), settings.depth_km + 40, 21)
    search = _Search(settings, windows, depths)
    starts = []
    for k in progress.track(range(0, len(depths), 4), "Searching mechanisms"):
        starts.append(min((search.solve(k, angles)[0], angles) for angles in _GRID)[1])
    k, angles = search.refine(set(starts))
    for _ in progress.track(range(3), "Refining"):
        pairs = list(zip(search.windows, search.traces(k, angles), strict=True))
        wrong = [window for window, trace in pairs if settings.screen and is_reversed(window, trace)][: len(pairs) // 4]
        rejected += [
            Rejection(w.record.channel, w.phase, "anticorrelated with the point source: reversed, or across a node")
            for w in wrong
        ]
        search = _Search(settings, [window.aligned(trace) for window, trace in pairs if window not in wrong], depths)
        k, angles = search.refine({tuple(angles)})
    misfit, amounts = search.solve(k, angles)
    if not amounts.any():
        raise SlipbookError("No point source fits the records. Check the event's time and place.")

    plane = Mechanism(*angles_from_vectors(*fault_vectors(*angles)))
    plane = Mechanism(*(round(angle, 1) for angle in vars(min(plane, plane.auxiliary(), key=lambda p: p.dip)).values()))
    peaks = settings.half_width_s + settings.spacing_s * np.arange(settings.n_windows)
    times = np.unique(np.round(np.add.outer(peaks, settings.half_width_s * np.array([-1, 0, 1])), 6))
    rate = np.maximum(1 - np.abs(times[:, None] - peaks) / settings.half_width_s, 0) @ amounts / settings.half_width_s
    fits = [window.fits(trace)[0] for window, trace in zip(search.windows, search.traces(k, angles), strict=True)]
    return PointSource(plane, round(float(depths[k]), 1), times, rate * search.unit_nm, misfit, fits, rejected)


class _Search:
    """Normal equations for the six tensor components and the time windows, at each trial depth."""

    def __init__(self, settings: Settings, windows: list[RayWindow], depths_km: Floats) -> None:
        self.windows, self.unit_nm = weighted(windows, settings), moment_from_mw(settings.mw)
        crust, self._kernels = source_crust(settings.crust, settings.water_depth_km), []
        for window in windows:
            path, grid = path_response(window.ray, window.response, window.times_s, settings, crust)
            spectra = path.spectra(depths_km, TENSOR_BASIS * self.unit_nm)
            traces = window_traces(spectra, window.response, window.times_s, settings, grid)
            self._kernels.append(traces)  # samples, depths, components, time windows
        matrix = np.concatenate([w.weight * traces for w, traces in zip(self.windows, self._kernels, strict=True)])
        data = np.concatenate([window.weight * window.observed for window in self.windows])
        matrix = matrix.transpose(1, 0, 2, 3).reshape(len(depths_km), len(data), -1) / np.linalg.norm(data)
        shape = len(depths_km), 6, settings.n_windows
        self._gram = (matrix.swapaxes(1, 2) @ matrix).reshape(*shape, *shape[1:]).transpose(0, 2, 4, 1, 3)
        self._target = (data / np.linalg.norm(data) @ matrix).reshape(shape)

    def solve(self, k: int, angles: Any) -> tuple[float, Floats]:
        """The misfit, and each window's moment, at depth number k."""
        from scipy.optimize import nnls

        components = _components(*angles)
        gram, target = self._gram[k] @ components @ components, components @ self._target[k]
        if np.all(target <= 0):
            return 1.0, np.zeros(len(target))
        factor = np.linalg.cholesky(gram + 1e-6 * np.trace(gram) / len(gram) * np.eye(len(gram)))
        amounts = nnls(factor.T, np.linalg.solve(factor, target), maxiter=50 * len(target))[0]
        return float(1 - amounts @ target), amounts

    def refine(self, starts: set[tuple[float, ...]]) -> tuple[int, Floats]:
        """The best depth's number and the angles there. Each depth starts from the best of the candidates so far."""
        from scipy.optimize import minimize

        best, candidates = [], [np.array(start, dtype=float) for start in sorted(starts)]
        for k in range(len(self._gram)):
            start = min(
                candidates + [angles for _, _, angles in best[-1:]], key=lambda angles: self.solve(k, angles)[0]
            )
            options = {"initial_simplex": start + 8 * np.eye(4, 3, -1), "xatol": 0.2, "fatol": 1e-5}
            result = minimize(lambda angles: self.solve(k, angles)[0], start, method="Nelder-Mead", options=options)  # noqa: B023
            best.append((result.fun, k, result.x))
        return min(best, key=lambda item: item[0])[1:]

    def traces(self, k: int, angles: Floats) -> list[Floats]:
        amounts = self.solve(k, angles)[1]
        return [kernel[:, k] @ amounts @ _components(*angles) for kernel in self._kernels]


def _components(strike: float, dip: float, rake: float) -> Floats:
    """The six components of a unit double couple. The angles may lie outside their usual ranges."""
    normal, slip = fault_vectors(strike, dip, rake)
    return (np.outer(normal, slip) + np.outer(slip, normal))[TENSOR_PAIRS]
