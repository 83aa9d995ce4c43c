"""Synthetic ground motion in closed form, and synthetic files that hold it as agencies and people write them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from slipbook.inversion.readers.strong_motion import MotionOptions, read_motions
from slipbook.physics import Point, SlipbookError

ORIGIN = datetime(2021, 3, 14, 23, 59, 50)
LATITUDE, LONGITUDE = 38.27, 27.0  # 30 km north of the epicentre
P_S, START_S = 5.3, -15.0
TIMES_S = START_S + 0.02 * np.arange(4000)
OFFSETS_M = {"E": 0.04, "N": -0.03, "Z": 0.02}
_HERTZ = np.geomspace(0.15, 3, 24)


def displacement(times_s, component):
    """Waves that swell and fade after P, on a ramp to the static offset."""
    u = np.maximum(np.asarray(times_s) - P_S, 0) / 6
    phases = np.random.default_rng(ord(component)).uniform(0, 2 * np.pi, len(_HERTZ))
    waves = np.sin(2 * np.pi * np.outer(times_s, _HERTZ) + phases) @ (0.002 / _HERTZ**1.2)
    return waves * u**3 * np.exp(3 - 3 * u) + OFFSETS_M[component] * (1 - np.exp(-(u**3)))


def acceleration(times_s, component):
    before, now, after = (displacement(times_s + step, component) for step in (-1e-4, 0, 1e-4))
    return (before - 2 * now + after) / 1e-8


def recorded(motion=acceleration, times_s=TIMES_S, noise=2e-5):
    rng = np.random.default_rng(1)
    return {component: motion(times_s, component) + rng.normal(0, noise, len(times_s)) for component in "ENZ"}


def read(*paths, **options):
    known = {"time": ORIGIN, "hypocentre": Point(38, 27, 10), "mw": 6.5}
    return read_motions(paths, MotionOptions(**known | options))


def misfit(record, motion=acceleration):
    """The largest error, as a share of the peak."""
    true = motion(record.times_s, record.phase)
    return np.abs(record.samples_m - true).max() / np.abs(true).max()


def reasons(motions):
    return " | ".join(f"{item.channel} {item.phase}: {item.reason}" for item in motions.rejected)


def dyna_text(samples, component, code="SYN", start_s=START_S, keys=None):
    """In ESM's format, from samples in m/s2. `keys` replace those of the header."""
    header = {
        "EVENT_NAME": "SYNTHETIC",
        "EVENT_DATE_YYYYMMDD": f"{ORIGIN:%Y%m%d}",
        "EVENT_TIME_HHMMSS": f"{ORIGIN:%H%M%S}",
        "NETWORK": "XX",
        "STATION_CODE": code,
        "STATION_LATITUDE_DEGREE": LATITUDE,
        "STATION_LONGITUDE_DEGREE": LONGITUDE,
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": f"{ORIGIN + timedelta(seconds=start_s):%Y%m%d_%H%M%S.%f}"[:-3],
        "SAMPLING_INTERVAL_S": 0.02,
        "NDATA": len(samples),
        "STREAM": f"HN{component}",
        "UNITS": "cm/s^2",
        "DATA_TYPE": "ACCELERATION",
    } | (keys or {})
    lines = [f"{key}: {value}" for key, value in header.items()] + [f"{100 * value:.6f}" for value in samples]
    return "\n".join(lines) + "\n"


def write_dyna(folder, motion, code="SYN", **details):
    for component, samples in motion.items():
        (folder / f"{code}.{component}.ASC").write_text(dyna_text(samples, component, code, **details))
    return folder


def old_afad_text(motion):
    first_sample = ORIGIN + timedelta(seconds=START_S)
    header = f"""SYNTHETIC RECORD
PLACE                   : İZMİR
EARTHQUAKE DATE         : {ORIGIN:%Y/%m/%d %H:%M:%S} (GMT)
STATION ID              : 0035
STATION COORDINATES     : {LATITUDE:.5f}N-{LONGITUDE:.5f}E
RECORD TIME             : {first_sample:%d/%m/%Y %H:%M:%S.%f} (GMT)
NUMBER OF DATA          : {len(motion["E"])}
SAMPLING INTERVAL (sec) : 0.02
       N-S          E-W          U-D
"""
    rows = 100 * np.column_stack([motion[component] for component in "NEZ"])
    return header + "".join(f"{north:12.6f} {east:12.6f} {up:12.6f}\n" for north, east, up in rows)


PLACE = f"# synthetic\n# station: SYN\n# latitude: {LATITUDE}\n# longitude: {LONGITUDE}\n"
GNSS_TIMES_S = np.arange(-20, 60, 0.5)


def table_text(titles="time_s,east_m,north_m,up_m", above=PLACE, scale=1.0, times=GNSS_TIMES_S, motion=None):
    """Of displacement. `times` are only what the first column shows."""
    motion = motion or recorded(displacement, GNSS_TIMES_S)
    rows = zip(times, *(scale * motion[component] for component in "ENZ"), strict=True)
    return f"{above}{titles}\n" + "".join(f"{time},{east:.6f},{north:.6f},{up:.6f}\n" for time, east, north, up in rows)


def refusal(*paths, **options):
    """The message with which they are refused."""
    with pytest.raises(SlipbookError) as caught:
        read(*paths, **options)
    return str(caught.value)


def written(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def assert_motion(motions, motion=acceleration, phases="ENZ", tolerance=0.02):
    """That the records are those of the synthetic ground, in SI, at the right times."""
    assert "".join(record.phase for record in motions.records) == phases, reasons(motions)
    assert max(misfit(record, motion) for record in motions.records) < tolerance
