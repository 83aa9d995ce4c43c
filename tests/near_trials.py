"""Trials of synthetic near-field records, made by hand."""

from dataclasses import replace

import numpy as np
from offset_trials import geodetic_trial

from slipbook.physics import Point, geodesy
from slipbook.physics.filters import PolesZeros
from slipbook.physics.record import COMPONENTS, Record, RecordFit, Rejection, Station
from support import patch_model


def near_fits(count=4, seed=0, epicentre=Point(39.0, 40.0), reach_deg=0.5, length_s=40.0, synthetic=False):  # noqa: B008
    """Three wavelets at each of `count` stations, later and smaller with distance, and fitted more or less well."""
    random, fits = np.random.default_rng(seed), []
    response = PolesZeros((0j, 0j), (-0.1 + 0.1j, -0.1 - 0.1j), 1.5)
    for k, (north, east) in enumerate(random.uniform(-reach_deg, reach_deg, (count, 2))):
        place = Point(epicentre.latitude + north, (epicentre.longitude + east + 180) % 360 - 180, -0.25)
        station, azimuth = Station("TK", f"{4600 + k}", place), float(np.degrees(np.arctan2(east, north)) % 360)
        km = float(geodesy.distance_km(epicentre, place.latitude, place.longitude))
        start_s, shift_s, error = km / 7, random.normal(), random.uniform(0.1, 0.9)
        late = (np.arange(0, length_s, 0.5) - km / 7) / length_s - 0.15
        for component in COMPONENTS:
            size, cycles, phase = random.uniform(2, 10) / (km + 5), random.uniform(4, 9), random.uniform(0, 6)
            envelope = size * np.exp(-((8 * late) ** 2))
            observed, predicted = (envelope * np.sin(2 * np.pi * cycles * late + phase + off) for off in (0, error))
            channel, samples = f"TK.{station.code}..HN{component}", random.normal(size=50)
            record = Record(station, channel, component, -5.0, 0.1, samples, response, None, "a gap", synthetic)
            record = replace(record, band_hz=(0.02, 20.0))
            fits.append(RecordFit(record, km / 111.195, azimuth, 1 / size, shift_s, start_s, 0.5, observed, predicted))
    return fits


def near_trial(near, *offset_fits, fits=(), left_out_misfit=0.2, longitude=40.0):
    trial = geodetic_trial(*offset_fits, longitude=longitude, left_out_misfit=left_out_misfit, data=["teleseismic"])
    trial = replace(trial, model=patch_model(longitude=longitude), fits=list(fits), near_fits=list(near))
    settings = trial.settings.but(data=trial.data.kinds, near_low_hz=0.02, near_high_hz=0.25)
    return replace(trial, settings=settings, rejected=[Rejection("TK.4699..HN", "ENZ", "is cut short")])
