"""A first mechanism from near-field records, for an event that has none."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ....physics import Mechanism, moment_from_mw
from ....physics.record import Record
from ....physics.sizes import half_duration_s, rupture_size_km
from ...config.settings import Settings
from ..waveforms.sources import TENSOR_BASIS, triangle
from ..waveforms.window import nothing_usable
from .kernel import table_for, traces
from .windows import cut_stations, highest_hz, place_km, weighted

# Five tensors without a trace.
_BASIS = np.array([*TENSOR_BASIS[[1, 2, 4]], TENSOR_BASIS[0] - TENSOR_BASIS[5], TENSOR_BASIS[3] - TENSOR_BASIS[5]])
_CYCLES = 0.7  # of the highest frequency in the usual duration: to longer waves, the rupture is a point
_LEAST_BAND = 2.5  # over the records' own low corners
_PLACES = (-0.5, -0.25, 0.0, 0.25, 0.5)  # north and east of the epicentre, in usual lengths
_DEPTHS = (0.5, 1.0, 1.6)  # of the catalog's
_LEAST_DEPTH_KM = 8.0


def fit_mechanism(motions: Sequence[Record], start: Settings) -> Mechanism:
    """The double couple of the moment tensor that fits their longest waves, at the best of some places and times."""
    half_s, length_km = half_duration_s(moment_from_mw(start.mw)), rupture_size_km(start.mw, "oblique")[0]
    own_low_hz = float(np.median([(record.band_hz or (0.0,))[0] for record in motions]))
    high_hz = min(max(_CYCLES / (2 * half_s), _LEAST_BAND * own_low_hz), highest_hz(start))
    settings = start.but(near_high_hz=high_hz, near_length_s=(start.near_length_s or 0) + 2 / high_hz)
    windows, rejected = cut_stations(motions, settings)
    if not windows:
        raise nothing_usable(rejected)
    windows, depth_km = weighted(windows), max(start.depth_km, _LEAST_DEPTH_KM)
    places = np.array(list(product(_PLACES, _PLACES, _DEPTHS))) * [length_km, length_km, depth_km]
    north, east, depth = places.T[:, :, None]
    delays_s = np.arange(-half_s - 3, 2 * half_s + 5, 0.15 / high_hz)
    gram, target = np.zeros((len(places), len(delays_s), 5, 5)), np.zeros((len(places), len(delays_s), 5))
    table = table_for(settings, windows, float(depth.max()), length_km)
    for window in windows:
        station_km = place_km(window.record.station, settings)
        offsets_km = station_km[0] - north, station_km[1] - east
        spectra = table.spectra(_BASIS, *offsets_km, depth, np.ones_like(depth), np.zeros_like(depth))
        lags_s = window.times_s[:, None] - delays_s
        made = traces(spectra, window, settings, lags_s, triangle(table.grid.s, half_s), table.grid)
        made = window.weight * made.reshape(-1, len(places), 5, len(delays_s)).transpose(1, 3, 2, 0)
        gram += made @ made.swapaxes(2, 3)
        target += made @ (window.weight * window.observed)
    amounts = (np.linalg.pinv(gram, hermitian=True) @ target[..., None])[..., 0]
    best = np.unravel_index(np.sum(amounts * target, axis=-1).argmax(), target.shape[:2])
    return Mechanism.from_tensor(np.tensordot(amounts[best], _BASIS, 1))
