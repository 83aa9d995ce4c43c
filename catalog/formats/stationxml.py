"""StationXML: the stations' codes and places. Responses are read with the waveforms, by the inversion."""

import io
import warnings
from collections.abc import Iterator

from ...physics import Point
from ...physics.record import Station
from .safe_xml import refuse_entities
from .text import InputFile

NAME = "StationXML"


def claims(file: InputFile) -> bool:
    return file.head.lstrip().startswith("<") and "FDSNStationXML" in file.head


def read(file: InputFile) -> Iterator[Station]:
    from obspy import read_inventory

    refuse_entities(file)
    content = io.BytesIO(file.whole())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            inventory = read_inventory(content, format="STATIONXML", level="station")
    except Exception as error:  # ObsPy's readers raise every kind
        raise file.error(f"not readable StationXML ({error})", getattr(error, "lineno", None)) from None
    for network in inventory:
        for station in network:
            yield Station(
                network.code,
                station.code,
                Point(float(station.latitude), float(station.longitude), -float(station.elevation) / 1e3),
            )
