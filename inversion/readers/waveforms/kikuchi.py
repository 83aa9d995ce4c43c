"""The fort.1 file of the Kikuchi-Kanamori programs.

After the title line, each record has: station and start time (from the arrival); azimuth, back-azimuth and distance;
its type; the counts of its instrument's zeros and poles; a gain line; those roots; peak (micrometres), sample count and
interval; and the samples over that peak. Fixed-width numbers may touch.
"""

import re
from collections.abc import Iterator

import numpy as np

from ....catalog.formats.kikuchi_header import epicentre
from ....catalog.formats.text import InputFile
from ....earth.rays import trace_ray
from ....physics import Point, SlipbookError
from ....physics.filters import DIFFERENTIATE, PolesZeros
from ....physics.geodesy import along_ray_path
from ....physics.record import Record, Rejection, Station
from ...config.settings import Settings

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d\d)?")
_PHASES = {1: "P", 3: "SH"}


def read_kikuchi(file: InputFile, settings: Settings, rejected: list[Rejection]) -> Iterator[Record]:
    """The file has no station coordinates, so they are found from azimuth and distance."""
    lines, source = file.numbered_lines(), Point(*epicentre(file))
    number = next(lines)[0]

    def numbers(at_least: int) -> list[float]:
        nonlocal number
        number, text = next(lines, (number, ""))
        if len(found := _NUMBER.findall(text)) < at_least or _NUMBER.sub("", text).strip():
            raise file.error(f"expected {at_least} numbers" if text else "the file ends inside a record", number)
        return [float(word.lower().replace("d", "e")) for word in found]

    for number, text in lines:
        code = text.split()[0]
        if not (decimals := re.findall(r"-?\d*\.\d+", text[text.index(code) + len(code) :])):
            raise file.error("expected a station with its start time", number)
        start = float(decimals[-3] if len(decimals) >= 3 else decimals[0])
        azimuth, _, distance = numbers(3)[:3]
        motion, wave, _ = map(int, numbers(3)[:3])
        n_zeros, n_poles, derivatives = map(int, numbers(3)[:3])
        if n_zeros or n_poles or derivatives:
            raise file.error(f"{code} still holds its instrument. Convert the file to ground motion", number)
        numbers(2)
        peak, count, interval = numbers(3)[:3]
        samples: list[float] = []
        while len(samples) < count:
            samples += numbers(1)
        if len(samples) != count or not interval > 0 or count < 2:
            raise file.error(f"{code} has {len(samples)} samples {interval:g} s apart, but declares {count:g}", number)

        station, phase = Station("", code, along_ray_path(source, distance, azimuth)), _PHASES.get(wave, "")
        name = f"{code}.{phase or wave}"
        try:
            if not phase or motion not in (1, 2):
                raise SlipbookError(f"its type ({motion} {wave}) is not P or SH in displacement or velocity")
            arrival = trace_ray(settings.hypocentre, station.position, phase, settings.travel_times).time_s
        except SlipbookError as reason:
            rejected.append(Rejection(name, phase, str(reason)))
            continue
        metres = np.array(samples) * peak * 1e-6
        response = DIFFERENTIATE if motion == 2 else PolesZeros()
        yield Record(station, name, phase, arrival + start, interval, metres - metres[0], response, arrival)
