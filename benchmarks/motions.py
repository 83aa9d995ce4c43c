"""Synthetic strong motion for recovery.py, with errors that the inversion does not assume.

The ground is taken to be land everywhere. It has the rupture's own layers and attenuation, which are not the
inversion's. Every station has its own gain, delay, coda and noise, and the origin time is in error too.
"""

import math

import numpy as np
from ruptures import Rupture
from seismograms import coda, echoes

from slipbook.inversion.data.near_field.greens import Grid, greens_table
from slipbook.physics import Point, source_parameters
from slipbook.physics.filters import filter_from_rest, high_pass, low_pass
from slipbook.physics.geodesy import to_geographic, to_local
from slipbook.physics.mechanism import fault_vectors
from slipbook.physics.record import COMPONENTS, Record, Station

STATIONS = (8, 26)
GAIN_ERROR = 0.25  # in the natural logarithm
ORIGIN_ERROR_S, SLOWNESS_ERROR_S_KM = 1.0, 0.01
CODA, NOISE = (0.2, 0.45), (0.03, 0.15)  # of the signal's amplitude
Q_PER_KM_S = (50.0, 200.0)
SOFTEST_KM_S = 1.2  # thin, softer sediment is left to the coda
INTERVAL_S = 0.2


def draw_motions(random: np.random.Generator, rupture: Rupture) -> list[Record]:
    """8 to 25 three-component stations, scattered to about a rupture length from the centroid."""
    model, segment, truth = rupture.model, rupture.model.segments[0], source_parameters(rupture.model)
    reach_km = min(0.7 * max(truth.length_km, truth.width_km) + truth.centroid.depth_km + 25, 250)
    count = int(random.integers(*STATIONS))
    places = to_geographic(truth.centroid, *random.uniform(-reach_km, reach_km, (2, count)))
    north, east, turns = to_local(model.hypocentre, *places)
    cells_north, cells_east, _ = to_local(model.hypocentre, *model.centres[:2])
    farthest_km = float(np.hypot(north[:, None] - cells_north, east[:, None] - cells_east).max())

    high_hz = min(0.7, 0.7 * 10 ** (-0.4 * (truth.mw - 6.5)))
    low_hz = high_hz / random.uniform(12, 30)
    response = high_pass(low_hz, 4) * low_pass(high_hz, 8)
    times = np.arange(0, 2 * truth.duration_s + 0.5 * farthest_km + 4 / high_hz + 15, INTERVAL_S)
    grid = Grid.covering(times[-1], 1.6 * high_hz)
    rock = [layer for layer in rupture.crust.layers if layer.vs_km_s > SOFTEST_KM_S]
    layers = (rock[0]._replace(top_km=0.0), *rock[1:])
    depths = model.centres[2]
    table = greens_table(layers, random.uniform(*Q_PER_KM_S), grid, (0.0, float(depths.max())), min(farthest_km, 1000))

    normal, slips = fault_vectors(segment.strike, segment.dip, np.array([0.0, 90.0]))
    tensors = normal[:, :, None] * slips[:, None] + slips[:, :, None] * normal[:, None]
    rake = np.radians(model.rake)
    pulses = (1 + np.outer(model.rise_time_s / 4.74, grid.s)) ** -2
    origin_error_s = random.normal(0, ORIGIN_ERROR_S)
    coda_level, noise_level = random.uniform(*CODA), random.uniform(*NOISE)
    records = []
    for k in range(count):
        cells = north[k] - cells_north, east[k] - cells_east, depths, model.subfault_moment_nm, model.rupture_time_s
        spectra = table.spectra(tensors, *(values[:, None] for values in cells))
        spectrum = np.einsum("gtcf,tg,gf->cf", spectra, [np.cos(rake), np.sin(rake)], pulses) * response(grid.s)
        late_s = origin_error_s + random.normal(0, SLOWNESS_ERROR_S_KM * math.hypot(north[k], east[k]))
        waves = np.exp(np.outer(grid.s, times - late_s)) * np.where(np.arange(grid.count), 2, 1)[:, None]
        cos, sin = math.cos(math.radians(turns[k])), math.sin(math.radians(turns[k]))
        clean = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ (spectrum @ waves).real / grid.period_s
        clean[:, times < late_s] = 0
        station = Station("XX", f"N{k}", Point(float(places[0][k]), float(places[1][k])))
        gain = math.exp(random.normal(0, GAIN_ERROR))
        for component, trace in zip(COMPONENTS, clean, strict=True):
            rumble = filter_from_rest(random.normal(size=len(times)), INTERVAL_S, response)
            samples = gain * (trace + coda(trace, echoes(random, 3 / high_hz), coda_level))
            samples += noise_level * np.std(clean) * rumble / np.std(rumble)
            channel, band_hz = f"XX.N{k}..HN{component}", (low_hz, high_hz)
            records.append(
                Record(station, channel, component, 0.0, INTERVAL_S, samples, response, synthetic=True, band_hz=band_hz)
            )
    return records
