"""Trials of synthetic GNSS and InSAR offsets, made by hand."""

from dataclasses import replace

import numpy as np

from slipbook.inversion import store
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.run.trial import Grade, Trial
from slipbook.physics import Mechanism
from slipbook.physics.offsets import OffsetFit, Offsets
from slipbook.physics.record import Rejection
from support import patch_model


def offset_fit(kind, name, count=12, seed=0, longitude=40.0, synthetic=False):
    """Random numbers at `count` places. The last GNSS station has no vertical, and the first no errors."""
    random = np.random.default_rng(seed)
    places = random.uniform(-0.5, 0.5, (count, 2)) + np.array([39.0, longitude])
    if kind == "gnss":
        places, direction = np.repeat(places, 3, axis=0)[:-1], np.tile(np.eye(3), (count, 1))[:-1]
        stations = tuple(f"İS{k // 3}" for k in range(len(places)))
    else:
        direction, stations = np.tile([-0.6, -0.1, np.sqrt(0.63)], (count, 1)), ()
    predicted, noise, ramp, sigma = random.normal(size=(4, len(places))) * [[0.1], [0.01], [0.02], [0.005]]
    ramp, sigma[:3] = ramp * (kind == "insar"), np.nan
    wrapped = (places[:, 1] + 180) % 360 - 180
    measured = predicted + noise + ramp
    offsets = Offsets(kind, name, places[:, 0], wrapped, direction, measured, abs(sigma), stations, "in m", synthetic)
    return OffsetFit(offsets, predicted, ramp, np.full(len(places), 0.01), 0.9)


def geodetic_trial(*fits, longitude=40.0, left_out_misfit=0.2, data=None):
    plane = Mechanism(30, 60, 80)
    earthquake = Earthquake(None, 39.0, longitude, 10.0, 6.6, plane, None, None)
    data = data or sorted({fit.offsets.kind for fit in fits})
    settings = choose_settings(earthquake, {"data": data, "smoothing": 0.1}, plane)
    model = replace(patch_model(longitude=longitude), rupture_time_s=None, windows=None)
    return Trial(
        settings,
        model,
        [],
        0.1,
        left_out_misfit,
        [Rejection("FAR1", "gnss", "contradicts its neighbours")],
        grade=Grade("fair", "few stations", None, True, True),
        offset_fits=list(fits),
    )


def save(catalog, event, trial):
    return store.save_trials(catalog, store.load_subject(catalog, event), [trial], "the best fit")[0]
