"""A mock FDSN data centre that serves real earthquakes of the reference data, as miniSEED and StationXML."""

import io
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import obspy
from obspy.core.inventory import Channel, InstrumentSensitivity, Inventory, Network, Response, Station

from slipbook.catalog.formats import read_one_event
from slipbook.catalog.formats.text import InputFile
from slipbook.inversion.readers.waveforms.pole_zeros import read_pole_zeros


@dataclass(frozen=True)
class Holding:
    """One station's part of one earthquake."""

    network: str
    station: Station
    waveforms: obspy.Stream


def event_file(folder):
    return next(path for pattern in ("CMTSOLUTION", "event.*") for path in folder.glob(pattern))


class DataCentre:
    """Call it as `support.serve` does. `asked` has the kind and the folder's name of each request.

    It holds at most `most` stations of each event. For the events of `without_data` it has stations, but no waveforms.
    """

    def __init__(self, folders, most=None, without_data=()):
        self.without_data, self.asked, self.bytes_sent = set(without_data), [], defaultdict(int)
        self.times = {f.name: obspy.UTCDateTime(read_one_event(str(event_file(f))).origins[0].time) for f in folders}
        self.holdings = {folder.name: _holdings(folder / "raw", most) for folder in folders}

    def __call__(self, path, query):
        start, end = obspy.UTCDateTime(query["starttime"]), obspy.UTCDateTime(query["endtime"])
        event = min(self.times, key=lambda name: abs(self.times[name] - start))
        held = [item for item in self.holdings[event] if query.get("station") in (None, item.station.code)]
        kind, body = path.split("/")[2], io.BytesIO()
        self.asked.append((kind, event))
        if kind == "station":
            inventory = Inventory([Network(item.network, [item.station]) for item in held])
            if "station" in query:
                inventory = inventory.select(location=query["location"].strip("-"), channel=query["channel"])
            inventory.write(body, "STATIONXML", level=query["level"])
        elif event not in self.without_data:
            sensor = held[0].waveforms.select(location=query["location"].strip("-"), channel=query["channel"])
            for trace in sensor.slice(start, end):
                trace.write(body, "MSEED")
        self.bytes_sent[event] += len(body.getvalue())
        return 200 if body.getvalue() else 204, body.getvalue()


def _holdings(raw, most):
    inventories = sorted(raw.rglob("*.xml"))
    if inventories:
        return [_as_published(raw, path) for path in _spread(inventories, most)]
    files = defaultdict(list)
    for path in sorted(path for path in raw.iterdir() if path.suffix.lower() == ".sac"):
        stats = obspy.read(path, "SAC", headonly=True)[0].stats
        files[stats.network, stats.station].append(path)
    return [_from_sac(files[codes]) for codes in _spread(list(files), most)]


def _spread(items, most):
    return [items[k] for k in np.unique(np.linspace(0, len(items) - 1, most or len(items)).round().astype(int))]


def _as_published(raw, path):
    (network,) = obspy.read_inventory(path, "STATIONXML")
    return Holding(network.code, network[0], obspy.read(str(raw / f"{path.stem}.*.mseed"), "MSEED"))


def _from_sac(paths):
    waveforms, channels = obspy.Stream([obspy.read(path, "SAC")[0] for path in paths]), []
    for trace in waveforms:
        stats, header = trace.stats, trace.stats.sac
        stats.location = stats.location.strip("-_")
        if np.array_equal(trace.data, trace.data.round()):
            trace.data = trace.data.astype("i4")  # so that it is compressed, as data centres do
        place = float(header.stla), float(header.stlo), float(header.get("stel", 0))
        angles = {"azimuth": float(header.cmpaz) % 360, "dip": float(header.cmpinc) - 90}
        channels.append(
            Channel(stats.channel, stats.location, *place, 0, response=_response(paths[0].parent, stats), **angles)
        )
    return Holding(stats.network, Station(stats.station, *place, channels), waveforms)


def _response(raw, stats):
    """From a pole-zero file or, without one, the sensitivity in the SAC header."""
    path = raw / f"SAC_PZs_{stats.network}_{stats.station}_{stats.channel}_{stats.location or '__'}"
    if not path.exists():
        return Response(instrument_sensitivity=InstrumentSensitivity(float(stats.sac.scale), 0.05, "M/S", "COUNTS"))
    (epoch,) = read_pole_zeros(InputFile(path, takes_options=False))
    zeros, poles = list(epoch.response.zeros), list(epoch.response.poles)
    gain = abs(epoch.response(np.array([2j * np.pi]))[0])
    normalisation = {"normalization_frequency": 1.0, "normalization_factor": epoch.response.gain / gain}
    return Response.from_paz(zeros, poles, gain, 1.0, input_units="M", output_units="COUNTS", **normalisation)
