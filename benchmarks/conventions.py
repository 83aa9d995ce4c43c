"""Whether the units and signs of real GNSS and InSAR files are settled rightly, as they are and when spoiled.

python benchmarks/conventions.py [EVENT]...      add -v for every message
"""

import logging
import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
from common import data

from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.readers.geodesy import read_gnss, read_insar
from slipbook.inversion.readers.geodesy.conventions import settle
from slipbook.inversion.readers.geodesy.reading import FileOptions, Reading, Stated
from slipbook.inversion.store import load_subject
from slipbook.physics import Mechanism, Point, SlipbookError
from slipbook.physics.offsets import Offsets
from slipbook.physics.sizes import rupture_size_km

HUALIEN = Earthquake(None, 23.82, 121.56, 35.0, 7.37, Mechanism(26, 58, 65), agency_mw=7.37)
# The event, its GNSS, and its tracks with the metres toward the satellite in one of the numbers that a reader gives.
EVENTS = {
    "illapel2015": ("../../waveforms/illapel2015/CMTSOLUTION", "static/gnss_data", {"static/insar_*": 1}),
    "laquila2009": ("event.ndk", None, {"*xn.csv": 1}),
    "elazig2020": ("event.ndk", None, {"*.okinv": -1}),
    "gorkha2015": ("event.ndk", "*ARIA*", {"*.lltnde": 0.01, "varres*": 0.001}),
    "pamir2015": ("event.ndk", None, {"*/los_*.grd": 0.01}),
    "pamir2015/geotiff_derived": ("../event.ndk", None, {"*.unw.tif": -1}),
    "ridgecrest2019": ("event.ndk", None, {"*.lltnde": 0.001}),
    "hualien2024": (HUALIEN, "*NGL.txt", {"*.zip": 1}),
    "parkfield2004": ("event.csv", "Houlie*", {}),
}
TRACK_DEFECTS = {
    "sign": (-1, np.eye(3), "the sign is wrong"),
    "look east": (1, np.diag([-1, 1, 1]), "the east component"),
    "look north": (1, np.diag([1, -1, 1]), "reverse-north|the north component"),
    "look up": (1, np.diag([1, 1, -1]), "the up component"),
}
GNSS_DEFECTS = {
    "GNSS swapped": (1, np.eye(3)[[1, 0, 2]], "swapped"),
    "GNSS east": (1, np.diag([-1, 1, 1]), "east has"),
    "GNSS north": (1, np.diag([1, -1, 1]), "north has"),
    "GNSS up": (1, np.diag([1, 1, -1]), "up has"),
}
UNIT_DEFECTS = {"x 10": (10, np.eye(3), "=mm"), "x 100": (100, np.eye(3), "=cm"), "x 1000": (1000, np.eye(3), "=mm")}
OUTCOMES = ("named", "named with another", "doubted", "misnamed", "missed")

Found = list[tuple[Reading, float]]


class Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def load(name: str) -> tuple[Earthquake, Found]:
    """The earthquake, and each reading with its true factor."""
    event, gnss, tracks = EVENTS[name]
    folder = data(f"joint/{name}")
    earthquake = event if isinstance(event, Earthquake) else load_subject(None, str(folder / event)).earthquake
    reach_km = 2 * rupture_size_km(earthquake.mw, "oblique")[0] + earthquake.depth_km
    options = FileOptions(Point(earthquake.latitude, earthquake.longitude), reach_km)
    found = [(reading, 1) for reading in read_gnss(sorted(folder.glob(gnss)), lambda _: options)] if gnss else []
    for pattern, factor in tracks.items():
        found += [(reading, factor) for reading in read_insar(sorted(folder.glob(pattern)), lambda _: options)]
    return earthquake, found


def attempt(readings: list[Reading], earthquake: Earthquake) -> tuple[list[Offsets] | None, list[str]]:
    """The settled sets, or None, and the warnings or the error."""
    log, heard = logging.getLogger("slipbook.inversion.readers.geodesy.conventions"), Warnings()
    log.addHandler(heard)
    try:
        return settle(readings, earthquake), heard.messages
    except SlipbookError as error:
        return None, [str(error)]
    finally:
        log.removeHandler(heard)


def truth(reading: Reading, factor: float) -> Reading:
    """A reading that states everything, and rightly."""
    offsets = reading.offsets
    direction = offsets.direction * (-1 if np.median(offsets.direction[:, 2]) < 0 else 1)
    offsets = replace(offsets, direction=direction, displacement_m=offsets.displacement_m * factor)
    sign = Stated("toward", "its title") if offsets.kind == "insar" else None
    return replace(
        reading,
        offsets=replace(offsets, sigma_m=offsets.sigma_m * abs(factor)),
        unit=Stated("m", "its title"),
        sign=sign,
    )


def is_right(settled: Offsets, true: Reading) -> bool:
    same_look = np.allclose(settled.direction, true.offsets.direction, atol=0.02)
    return same_look and np.allclose(settled.displacement_m, true.offsets.displacement_m)


def spoiled(reading: Reading, factor: float, turn: np.ndarray) -> Reading:
    """Ten times too large is a file in mm given as cm; the others are given as m."""
    offsets = reading.offsets
    offsets = replace(offsets, direction=offsets.direction @ turn, displacement_m=offsets.displacement_m * factor)
    unit = Stated("cm" if factor == 10 else "m", "its title")
    return replace(reading, offsets=replace(offsets, sigma_m=offsets.sigma_m * abs(factor)), unit=unit)


def outcome(messages: list[str], name: str, words: str) -> str:
    own = " ".join(message for message in messages if message.startswith(name))
    if not any(word in own for word in words.split("|")):
        return "misnamed" if messages else "missed"
    if "kept as it is" in own:
        return "doubted"
    doubtful = any(word in own for word in ("cannot tell", "much the same", "or if", "left-looking"))
    return "named with another" if doubtful else "named"


def as_they_are(name: str, earthquake: Earthquake, found: Found) -> None:
    groups = [found] + ([[each] for each in found] if len(found) > 1 else [])
    for group, is_open in product(groups, (False, True)):
        readings = [replace(reading, unit=None, sign=None) if is_open else reading for reading, _ in group]
        if is_open and any(reading.unit and reading.unit.value == "rad" for reading, _ in group):
            continue
        start = time.process_time()
        settled, messages = attempt(readings, earthquake)
        cost_s = time.process_time() - start
        right = settled and all(is_right(s, truth(*each)) for s, each in zip(settled, group, strict=True))
        what = "together" if len(group) > 1 else group[0][0].offsets.name
        what += ", with unit and sign left open" if is_open else ""
        print(f"{name} {what}: {'right' if right else 'WRONG' if settled else 'asks'}, {cost_s:.2f} CPU s")
        print(*(f"    {message}\n" for message in messages), sep="", end="")


def when_spoiled(name: str, earthquake: Earthquake, found: Found, tally: dict, verbose: bool) -> None:
    true = [truth(*each) for each in found]
    for k, reading in enumerate(true):
        defects = UNIT_DEFECTS | (GNSS_DEFECTS if reading.offsets.kind == "gnss" else TRACK_DEFECTS)
        for company, others in {"alone": [], "with others": true[:k] + true[k + 1 :]}.items():
            for defect, (factor, turn, words) in defects.items() if others or company == "alone" else ():
                messages = attempt([spoiled(reading, factor, turn), *others], earthquake)[1]
                result = outcome(messages, reading.offsets.name, words)
                tally[defect, company][result] += 1
                if verbose and result != "named":
                    print(f"  {name} {reading.offsets.name} {company}, {defect}: {result}", *messages)


def main() -> None:
    logging.getLogger("slipbook").addHandler(logging.NullHandler())
    events = {name: load(name) for name in [word for word in sys.argv[1:] if word != "-v"] or EVENTS}
    earthquake, found = next(iter(events.values()))
    attempt([found[0][0]], earthquake)  # loads Numba
    for name, (earthquake, found) in events.items():
        as_they_are(name, earthquake, found)
    tally = defaultdict(Counter)
    for name, (earthquake, found) in events.items():
        when_spoiled(name, earthquake, found, tally, "-v" in sys.argv)
    print("\n| Defect | Tested | " + " | ".join(OUTCOMES) + " |\n" + "|---" * (2 + len(OUTCOMES)) + "|")
    for defect, company in sorted(tally):
        print(f"| {defect} | {company} | " + " | ".join(str(tally[defect, company][o]) for o in OUTCOMES) + " |")


if __name__ == "__main__":
    main()
