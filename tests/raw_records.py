"""Raw files of one station, made by SciPy and ObsPy from a known synthetic ground motion."""

from datetime import datetime
from pathlib import Path

import numpy as np
import obspy
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from scipy import signal

from slipbook.earth.rays import trace_ray
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.data.teleseismic.windows import cut_windows
from slipbook.inversion.readers.waveforms import read_records
from slipbook.physics import Mechanism, Point
from slipbook.physics.progress import SILENT

TIME, PLACE = datetime(2020, 2, 3, 4, 5, 6), Point(20, 50)
SETTINGS = choose_settings(Earthquake(TIME, 0, 0, 20, 7), {}, Mechanism(0, 45, 90))
RAYS = {phase: trace_ray(SETTINGS.hypocentre, PLACE, phase) for phase in ("P", "SH")}
ZEROS, POLES, GAIN = [0j, 0j], [-0.037 + 0.037j, -0.037 - 0.037j], 2e9  # a 120 s velocity sensor
TIMES = np.arange(0, 1400, 0.05)
AZIMUTHS = {"BHZ": 0, "BH1": 25, "BH2": 115}


def pulse(times, phase):
    return 1e-5 * np.exp(-(((times - RAYS[phase].time_s - 10) / 3) ** 2))


def ground(channel):
    """P is up and away from the source; SH is transverse."""
    angle = np.radians(AZIMUTHS[channel] - RAYS["P"].back_azimuth_deg - 180)
    return (
        pulse(TIMES, "P")
        if channel == "BHZ"
        else 0.5 * np.cos(angle) * pulse(TIMES, "P") + np.sin(angle) * pulse(TIMES, "SH")
    )


def recorded_counts():
    sensor, noise = signal.bilinear_zpk(ZEROS, POLES, GAIN, 20), np.random.default_rng(0)
    return {
        name: signal.sosfilt(signal.zpk2sos(*sensor), np.gradient(ground(name), 0.05))
        + 500
        + noise.normal(size=len(TIMES))
        for name in AZIMUTHS
    }


def stream(samples, code="AAA", **sac):
    header = {"network": "XX", "station": code, "location": "00", "delta": 0.05, "starttime": obspy.UTCDateTime(TIME)}
    places = {
        name: {"stla": PLACE.latitude, "stlo": PLACE.longitude, "cmpaz": AZIMUTHS[name], "cmpinc": 90 * (name != "BHZ")}
        for name in samples
    }
    return obspy.Stream(
        [
            obspy.Trace(data.astype("f4"), header | {"channel": name, "sac": places[name] | sac})
            for name, data in samples.items()
        ]
    )


def inventory(places):
    response = Response.from_paz(ZEROS, POLES, GAIN, input_units="M/S", output_units="COUNTS")
    stations = [
        Station(
            code,
            p.latitude,
            p.longitude,
            0,
            [
                Channel(
                    n,
                    "00",
                    p.latitude,
                    p.longitude,
                    0,
                    0,
                    a,
                    -90 * (n == "BHZ"),
                    sample_rate=20,
                    response=response,
                    start_date=obspy.UTCDateTime(2000, 1, 1),
                )
                for n, a in AZIMUTHS.items()
            ],
        )
        for code, p in places.items()
    ]
    return Inventory([Network("XX", stations)])


def windows(folder, **changes):
    records, rejected = read_records(Path(folder), TIME, settings := SETTINGS.but(**changes), SILENT)
    kept, unusable = cut_windows(records, settings)
    return kept, rejected + unusable


def assert_ground_motion(found, tolerance=0.01):
    assert [window.phase for window in found] == ["P", "SH"]
    for window in found:
        times = np.arange(-20, 150, 0.02)
        spectrum = np.fft.rfft(pulse(times + window.ray.time_s, window.phase), 2**19)
        expected = np.fft.irfft(spectrum * window.response(2j * np.pi * np.fft.rfftfreq(2**19, 0.02)))[: len(times)]
        np.testing.assert_allclose(
            window.observed, np.interp(window.times_s, times, expected), atol=tolerance * expected.max()
        )


def write_sac(traces, folder, form="SAC"):
    for trace in traces:
        trace.write(str(folder / f"{trace.id}.data"), form)


def write_pole_zeros(folder):
    for name in AZIMUTHS:
        (folder / f"SAC_PZs_XX_AAA_{name}_00").write_text(
            f"ZEROS 3\nPOLES 2\n-0.037 0.037\n-0.037 -0.037\nCONSTANT {GAIN}\n"
        )
