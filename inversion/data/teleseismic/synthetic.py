"""Synthetic records of a known rupture. They are marked as synthetic, and so is everything inverted from them."""

from collections.abc import Sequence

import numpy as np

from ....earth.rays import trace_ray
from ....physics.arrays import Floats
from ....physics.filters import PolesZeros, filter_from_rest, high_pass, low_pass
from ....physics.record import Record, Station
from ...config.settings import Settings
from ...fault.finite import Fault
from .kernel import samples_of

_INTERVAL_S, _LEAD_S, _TAIL_S = 0.2, 30.0, 15.0


def patchy_rupture(fault: Fault, patches: Sequence[tuple[float, float, float, float]], moment_nm: float) -> Floats:
    """The unknowns of a rupture of this moment, with slip that dies away over the time windows.

    A patch is a Gaussian: km along strike and down dip of the hypocentre, its radius in km, and its relative height.
    """
    centres = fault.mesh.centres_km @ fault.segments[0].axes()[:2].T
    slip = sum(
        height * np.exp(-np.sum((centres - [a, d]) ** 2, axis=1) / radius**2) for a, d, radius, height in patches
    )
    x = np.einsum("s,c,w->scw", slip, np.ones(fault.shape[1]), 0.6 ** np.arange(fault.shape[2])).ravel()
    return x * moment_nm / fault.slip_model(x).moment_nm


def synthetic_records(
    settings: Settings,
    x: Floats,
    stations: Sequence[tuple[Station, str]],
    *,
    noise: float = 0.1,
    instrument: PolesZeros | None = None,
    seed: int = 0,
) -> list[Record]:
    """Records of the unknowns `x`, with random noise of this share of each record's root mean square."""
    response = (instrument or PolesZeros()) * low_pass(1.0, 6)
    fault, random, records = Fault(settings), np.random.default_rng(seed), []
    for station, phase in stations:
        ray = trace_ray(settings.hypocentre, station.position, phase, settings.travel_times)
        times = np.arange(
            -_LEAD_S, _TAIL_S + (settings.p_length_s if phase == "P" else settings.sh_length_s), _INTERVAL_S
        )
        clean = samples_of(fault, ray, response, times) @ x
        rumble = filter_from_rest(
            random.normal(size=len(clean)), _INTERVAL_S, high_pass(0.03, 2) * low_pass(0.15, 2) * response
        )
        level = noise * np.std(clean[times >= 0]) / np.std(rumble)
        name, start_s, samples = f"{station.code}.{phase}", ray.time_s - _LEAD_S, clean + level * rumble
        records.append(Record(station, name, phase, start_s, _INTERVAL_S, samples, response, synthetic=True))
    return records
