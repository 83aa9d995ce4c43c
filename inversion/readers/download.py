"""Downloading waveforms and responses of well-spread stations from an FDSN service."""

import io
import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...catalog import Catalog
from ...catalog.files import written_whole
from ...catalog.ingest.fdsn import Service
from ...catalog.ingest.web import RefusedError, SlowDownError, WebError
from ...earth.rays import trace_ray
from ...physics import Point, SlipbookError
from ...physics.geodesy import ray_path
from ...physics.progress import SILENT, Progress
from ..data.coverage import farthest_first, focal_place
from ..store import load_subject
from .download_folder import check_folder, claim_folder, describes

if TYPE_CHECKING:
    import pandas as pd


SERVICE, N_STATIONS, NETWORKS = "EARTHSCOPE", 30, "IU,II,G,GE,IC,CU,GT"  # unless the user asks for others
_BEFORE_P_S, _AFTER_S_S = 330, 720
_NEAREST_DEG, _FARTHEST_DEG = 30, 90
_FAILURES_IN_A_ROW = 5  # then the service is failing, and not a station
_SAVED = ("downloaded", "kept")

log = logging.getLogger(__name__)


class NoDataError(SlipbookError):
    """The service works, and has no open records of the event."""


class IncompleteError(SlipbookError):
    """The service failed on some `stations`. `last` is its last failure; if it `gave_up`, others went untried."""

    def __init__(self, message: str, stations: list[str], last: WebError | None, *, gave_up: bool) -> None:
        super().__init__(message)
        self.stations, self.last, self.gave_up = stations, last, gave_up


@dataclass(frozen=True)
class _Sensor:
    network: str
    station: str
    location: str
    band: str  # the first two letters of its channels
    position: Point

    @property
    def name(self) -> str:
        return f"{self.network}.{self.station}"


@dataclass(frozen=True)
class _Outcome:
    sensor: _Sensor
    status: str  # downloaded, kept, no data, restricted, refused or failed
    error: WebError | None = None


def fetch(
    catalog: Catalog | None,
    event: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    service: str = SERVICE,
    n_stations: int = N_STATIONS,
    networks: str = NETWORKS,
    progress: Progress = SILENT,
) -> "pd.DataFrame":
    """Save a miniSEED and a StationXML file for each of `n_stations` broadband stations at 30 to 90 degrees.

    A station without open data gives way to the next best. Files that are there already are kept, so after a failure
    the same call carries on; a folder with another event's is refused. Returns a row for each station tried.
    """
    import pandas as pd

    earthquake, target = load_subject(catalog, os.fspath(event)).earthquake, Path(folder)
    if earthquake.time is None or earthquake.latitude is None or earthquake.longitude is None:
        raise SlipbookError("The event needs a time of day and an epicentre. Give them with `slipbook edit`.")
    if n_stations < 1:
        raise SlipbookError(f"Ask for at least one station, not {n_stations}.")
    time, hypocentre = earthquake.time, Point(earthquake.latitude, earthquake.longitude, earthquake.depth_km or 10)
    client = Service(service)
    if client.pasted:
        log.warning(
            "What follows the ? in the service's URL is not used: the event and --networks choose the stations."
        )
    check_folder(target, time, hypocentre)
    sensors = _sensors(client, networks, time, hypocentre)
    claim_folder(target, time, hypocentre)

    outcomes: list[_Outcome] = []
    for sensor in _well_spread(sensors, hypocentre):
        # A station that failed keeps its place, for the next run.
        n_places = sum(outcome.status in (*_SAVED, "failed") for outcome in outcomes)
        progress.update("Downloading stations", n_places, min(n_stations, len(sensors)))
        if n_places >= n_stations or _is_hopeless(outcomes):
            break
        outcomes.append(_try_station(client, sensor, target, time, hypocentre))
    progress.update("Downloading stations", 1, 1)
    _check_outcomes(outcomes, client, target)

    rows = [(item.sensor.name, *ray_path(hypocentre, item.sensor.position)[:2], item.status) for item in outcomes]
    return pd.DataFrame(rows, columns=["station", "distance_deg", "azimuth_deg", "status"])


def _is_hopeless(outcomes: list[_Outcome]) -> bool:
    if outcomes and isinstance(outcomes[-1].error, SlowDownError):
        return True
    answered = [outcome.status for outcome in outcomes if outcome.status not in ("no data", "restricted")]
    return answered[-_FAILURES_IN_A_ROW:] == ["failed"] * _FAILURES_IN_A_ROW or (
        answered == ["refused"] * _FAILURES_IN_A_ROW
    )


def _check_outcomes(outcomes: list[_Outcome], client: Service, folder: Path) -> None:
    """Fail if another run can do better, or if there is nothing to invert."""
    failed = [outcome for outcome in outcomes if outcome.status == "failed"]
    refused = [outcome for outcome in outcomes if isinstance(outcome.error, RefusedError)]
    saved = [outcome for outcome in outcomes if outcome.status in _SAVED]
    if failed:
        names = [outcome.sensor.name for outcome in failed]
        raise IncompleteError(
            f"{', '.join(names)} could not be downloaded; {len(saved)} others are in {folder}. {failed[-1].error} "
            "The same command will resume.",
            names,
            failed[-1].error,
            gave_up=_is_hopeless(outcomes),
        )
    if refused and not saved:
        kind = NoDataError if all(outcome.status == "restricted" for outcome in refused) else SlipbookError
        raise kind(f"No station could be downloaded. For {refused[-1].sensor.name}, {refused[-1].error}")
    if not saved:
        words = f" It answered {client.no_data_answer}." if client.no_data_answer else ""
        raise NoDataError(
            f"{client.name} has no waveforms of this event.{words} Try other --networks or another --service."
        )
    for outcome in refused:
        assert outcome.error is not None
        log.warning(f"{outcome.sensor.name} is {outcome.status} ({outcome.error.answer}), and was passed over.")


def _try_station(client: Service, sensor: _Sensor, folder: Path, time: datetime, hypocentre: Point) -> _Outcome:
    p_time_s, s_time_s = (trace_ray(hypocentre, sensor.position, phase).time_s for phase in ("P", "SH"))
    start = time + timedelta(seconds=round(p_time_s - _BEFORE_P_S))
    end = time + timedelta(seconds=round(s_time_s + _AFTER_S_S))
    try:
        return _Outcome(sensor, _download(client, sensor, folder, start, end))
    except RefusedError as error:
        return _Outcome(sensor, "restricted" if error.status in (401, 403) else "refused", error)
    except WebError as error:
        return _Outcome(sensor, "failed", error)


def _download(client: Service, sensor: _Sensor, folder: Path, start: datetime, end: datetime) -> str:
    """Nothing is saved until both are in hand, and then the response first, so that no waveform lacks one."""
    query = {
        "network": sensor.network,
        "station": sensor.station,
        "location": sensor.location or "--",
        "channel": f"{sensor.band}?",
        "starttime": start,
        "endtime": end,
    }
    response_path, waveform_path = folder / f"{sensor.name}.xml", folder / f"{sensor.name}.mseed"
    new_files = {}
    if not describes(response_path, sensor.band, start, end):
        response = client.get("station", {**query, "level": "response"})
        if not response:
            return "no data"
        if not response.rstrip().endswith(b"FDSNStationXML>"):
            raise WebError(f"The answer for {response_path.name} is cut short, or is not StationXML.")
        new_files[response_path] = response
    if not waveform_path.exists():
        waveform = client.get("dataselect", query)
        if not waveform:
            return "no data"
        if len(waveform) % 128 or waveform[6:7] not in b"DRQM":  # the least record length, and the quality code
            raise WebError(f"The answer for {waveform_path.name} is cut short, or is not miniSEED.")
        new_files[waveform_path] = waveform
    for path, content in new_files.items():
        with written_whole(path) as temporary:
            temporary.write_bytes(content)
    return "downloaded" if new_files else "kept"


def _sensors(client: Service, networks: str, time: datetime, hypocentre: Point) -> list[_Sensor]:
    """The best sensor of each station at a useful distance."""
    from obspy import read_inventory

    query = {
        "network": networks.replace(" ", ""),
        "channel": "BH?,HH?",
        "level": "channel",
        "starttime": time,
        "endtime": time + timedelta(hours=1),
        "latitude": hypocentre.latitude,
        "longitude": hypocentre.longitude,
        "minradius": _NEAREST_DEG,
        "maxradius": _FARTHEST_DEG,
    }
    answer = client.get("station", query)
    try:
        inventory = read_inventory(io.BytesIO(answer), format="STATIONXML") if answer else []
    except Exception:  # ObsPy's readers raise every kind
        raise SlipbookError(f"The service {client.name} did not answer in StationXML. Check --service.") from None
    sensors = {}
    for network in inventory:
        for station in network:
            sensor = _best_sensor(network.code, station)
            if sensor and _NEAREST_DEG <= ray_path(hypocentre, sensor.position)[0] <= _FARTHEST_DEG:
                sensors[sensor.network, sensor.station] = sensor
    if not sensors:
        raise NoDataError(
            f"{client.name} lists no broadband station of these networks at 30 to 90 degrees. Try --networks '*'."
        )
    return [sensors[key] for key in sorted(sensors)]


def _best_sensor(network: str, station: Any) -> _Sensor | None:
    """Open before closed, three components before one, BH before HH, then the lowest location code."""
    channels, closed = defaultdict(set), set()
    for channel in station:
        if channel.code[:2] in ("BH", "HH"):
            band_and_location = channel.code[:2], channel.location_code
            channels[band_and_location].add(channel.code)
            if channel.restricted_status == "closed":
                closed.add(band_and_location)
    if not channels or not re.fullmatch(r"\w+", network + station.code):  # the codes become file names
        return None
    band, location = min(channels, key=lambda key: (key in closed, len(channels[key]) < 3, key))
    return _Sensor(network, station.code, location, band, Point(float(station.latitude), float(station.longitude)))


def _well_spread(sensors: list[_Sensor], hypocentre: Point) -> Iterator[_Sensor]:
    """Each next station is the farthest, on the focal sphere, from those before it."""
    distance, azimuth, _ = np.array([ray_path(hypocentre, sensor.position) for sensor in sensors]).T
    return (sensors[k] for k in farthest_first(focal_place(distance, azimuth)))
