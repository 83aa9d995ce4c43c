"""Synthetic records of the ruptures of ruptures.py, with the faults of real ones.

Every station has its own crust, attenuation, gain and clock. Coda is the record convolved with a decaying random
series, of which one part is alike at all stations, as reverberation near the source is. The levels are set so that
held-out misfits are those of the real earthquakes (docs/validation.md).
"""

import math

import numpy as np
from ruptures import Rupture, other_crust

from slipbook.earth import local_crust
from slipbook.earth.rays import trace_ray
from slipbook.inversion.data.teleseismic.greens.response import Frequencies, PathResponse
from slipbook.physics import Point, source_parameters
from slipbook.physics.filters import filter_from_rest, high_pass, low_pass
from slipbook.physics.geodesy import along_ray_path, to_local
from slipbook.physics.mechanism import fault_vectors
from slipbook.physics.record import Record, Station

STATIONS, GAPS_DEG, ONLY_P_SHARE = (10, 36), (20, 140), 0.3
GAIN_ERROR = 0.2  # in the natural logarithm
LATE_S = {"P": 1.0, "SH": 2.2}  # of each station; all stations of a phase share as much again
T_STAR_S = {"P": 1.0, "SH": 4.0}
COMMON_CODA, OWN_CODA, NOISE = (0.15, 0.35), (0.25, 0.45), (0.05, 0.25)  # of the signal's amplitude
INTERVAL_S, LEAD_S = 0.25, 100.0
RESPONSE = high_pass(0.001, 3) * low_pass(1.0, 6)


def draw_records(random: np.random.Generator, rupture: Rupture) -> list[Record]:
    duration_s = source_parameters(rupture.model).duration_s
    times = np.arange(-LEAD_S, max(3 * duration_s + 100, 400), INTERVAL_S)
    grid = Frequencies(period_s := 1.5 * np.ptp(times), math.ceil(min(1.4, 60 / duration_s) * period_s))
    phases = ("P",) if random.random() < ONLY_P_SHARE else ("P", "SH")
    memory_s = random.uniform(10, 25) + 0.2 * duration_s
    common_level, own_level, noise = (random.uniform(*span) for span in (COMMON_CODA, OWN_CODA, NOISE))
    common = {phase: (echoes(random, memory_s), random.normal(0, LATE_S[phase])) for phase in phases}
    cells, records = _Cells(rupture, grid), []
    for station in _stations(random, rupture.model.hypocentre):
        receiver = other_crust(random, _somewhere_on_land(random), dry=True)
        for phase in phases:
            ray = trace_ray(rupture.model.hypocentre, station.position, phase)
            t_star = T_STAR_S[phase] * math.exp(random.normal(0, 0.25))
            path = PathResponse(ray, rupture.model.hypocentre.depth_km, rupture.crust, receiver, t_star, grid.s)
            late = common[phase][1] + random.normal(0, LATE_S[phase])
            clean = grid.to_time(cells.spectrum(path)[None], times - late, RESPONSE(grid.s))[0]
            clean[times < late - 10] = 0
            trace = clean + coda(clean, common[phase][0], common_level)
            trace += coda(clean, echoes(random, memory_s), own_level)
            trace *= math.exp(random.normal(0, GAIN_ERROR))
            start = ray.time_s - LEAD_S
            name = f"{station.code}.{phase}"
            records.append(Record(station, name, phase, start, INTERVAL_S, trace, RESPONSE, synthetic=True))
    signal = (times > 0) & (times < 1.5 * duration_s + 25)
    for phase in phases:
        group = [record for record in records if record.phase == phase]
        typical = np.median([np.std(record.samples_m[signal]) for record in group])
        for record in group:
            rumble = filter_from_rest(
                random.normal(size=len(times)), INTERVAL_S, high_pass(0.01, 2) * low_pass(0.12, 2)
            )
            record.samples_m[:] += rumble / np.std(rumble) * typical * noise * math.exp(random.normal(0, 0.5))
    return records


class _Cells:
    """Each cell slips as t exp(-t/T), which no sum of a few triangles is, and is 95 % done after its rise time."""

    def __init__(self, rupture: Rupture, grid: Frequencies) -> None:
        model, segment = rupture.model, rupture.model.segments[0]
        latitude, longitude, depth = model.centres
        self._grid, self._shape, self._depths = grid, segment.shape, depth.reshape(segment.shape)[:, 0]
        self._offsets, self._front = (
            np.column_stack(to_local(model.hypocentre, latitude, longitude)[:2]),
            model.rupture_time_s,
        )
        normal, slips = fault_vectors(segment.strike, segment.dip, np.array([0.0, 90.0]))
        self._tensors = normal[:, :, None] * slips[:, None] + slips[:, :, None] * normal[:, None]
        rake = np.radians(model.rake)
        self._moments = (model.subfault_moment_nm * [np.cos(rake), np.sin(rake)]).reshape(2, *segment.shape)
        self._pulses = (1 + np.outer(model.rise_time_s / 4.74, grid.s)) ** -2

    def spectrum(self, path: PathResponse) -> np.ndarray:
        delays = self._front - path.slowness_s_km * self._offsets @ path.toward_station
        pulses = (self._grid.delay(delays) * self._pulses).reshape(*self._shape, -1)
        return np.sum(self._moments.swapaxes(0, 1) @ pulses * path.spectra(self._depths, self._tensors), axis=(0, 1))


def _stations(random: np.random.Generator, hypocentre: Point) -> list[Station]:
    count, covered = random.integers(*STATIONS), 360 - random.uniform(*GAPS_DEG)
    azimuths = random.uniform(0, 360) + covered * (np.arange(count) + random.random(count)) / count
    places = (along_ray_path(hypocentre, random.uniform(32, 89), azimuth) for azimuth in azimuths)
    return [Station("XX", f"S{k}", place) for k, place in enumerate(places)]


def _somewhere_on_land(random: np.random.Generator) -> Point:
    while True:
        place = Point(random.uniform(-55, 60), random.uniform(-180, 180))
        if not local_crust(place.latitude, place.longitude).water_depth_km:
            return place


def echoes(random: np.random.Generator, memory_s: float) -> np.ndarray:
    lags = np.arange(0, 5 * memory_s, INTERVAL_S)
    return random.normal(size=len(lags)) * (1 - np.exp(-lags / 3)) * np.exp(-lags / memory_s)


def coda(clean: np.ndarray, series: np.ndarray, level: float) -> np.ndarray:
    scattered = np.convolve(clean, series - series.mean())[: len(clean)]
    return scattered * level * np.linalg.norm(clean) / np.linalg.norm(scattered)
