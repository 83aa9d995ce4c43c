"""Whose files a folder of downloads holds. They are named by station alone, so one folder serves one event."""

import json
import warnings
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path

from ...catalog.files import write_text
from ...physics import Point, SlipbookError
from ...physics.geodesy import distance_km

_NOTE = ".slipbook-event.json"
_COMPLETE = ".slipbook-complete.json"  # holds the request that the folder's files answer in full
# Agencies differ by less on one earthquake, and the downloads' margins are wide enough to serve either origin.
_SAME_TIME, _SAME_PLACE_KM = timedelta(seconds=60), 300
# At any distance from 30 to 90 degrees, a whole download covers this time after the origin.
_ALWAYS_COVERED = timedelta(minutes=8), timedelta(minutes=21)


def check_folder(folder: Path, time: datetime, hypocentre: Point) -> None:
    """Refuse a folder with another event's waveforms. Our note tells; without one, the waveforms' own times do."""
    waveforms = waveform_files(folder)
    if not waveforms:
        return
    remedy = "Name another folder with --to."
    if noted := _noted_origin(folder):
        noted_time, noted_place = noted
        apart_km = distance_km(hypocentre, noted_place.latitude, noted_place.longitude)
        if abs(noted_time - time) > _SAME_TIME or apart_km > _SAME_PLACE_KM:
            raise SlipbookError(
                f"{folder} holds the records of another event, of {noted_time:%Y-%m-%d %H:%M:%S} at "
                f"{noted_place.latitude:g}, {noted_place.longitude:g}. {remedy}"
            )
        return
    for path in waveforms:
        start, end = _time_covered(path)
        if start > time + _ALWAYS_COVERED[0] or end < time + _ALWAYS_COVERED[1]:
            raise SlipbookError(
                f"{path} runs from {start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S}, so it is of another event "
                f"than this one of {time:%Y-%m-%d %H:%M:%S}, or is incomplete. {remedy}"
            )


def claim_folder(folder: Path, time: datetime, hypocentre: Point) -> None:
    """Make the folder, and note whose it is. The note of files that are there already stands."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SlipbookError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    if _noted_origin(folder) and waveform_files(folder):
        return
    origin = {"time": time.isoformat(), "latitude": hypocentre.latitude, "longitude": hypocentre.longitude}
    write_text(folder / _NOTE, json.dumps(origin))


def waveform_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.mseed"))


def note_complete(folder: Path, request: Mapping[str, str | int]) -> None:
    write_text(folder / _COMPLETE, _completion(folder, request))


def is_complete(folder: Path, request: Mapping[str, str | int]) -> bool:
    """Whether this very request was answered in full, and its files are all still there."""
    try:
        return (folder / _COMPLETE).read_text(encoding="utf-8") == _completion(folder, request)
    except (OSError, ValueError):
        return False


def _completion(folder: Path, request: Mapping[str, str | int]) -> str:
    return json.dumps({**request, "files": sorted(path.name for path in folder.glob("[!.]*"))})


def describes(path: Path, band: str, start: datetime, end: datetime) -> bool:
    """Whether this is a StationXML file with channels of that band at that time. Sensors change between events."""
    from obspy import UTCDateTime, read_inventory

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            inventory = read_inventory(file, format="STATIONXML", level="channel")
    except Exception:  # it is missing or damaged; ObsPy's readers raise every kind
        return False
    in_use = inventory.select(channel=f"{band}?", starttime=UTCDateTime(start), endtime=UTCDateTime(end))
    return bool(in_use.get_contents()["channels"])


def _noted_origin(folder: Path) -> tuple[datetime, Point] | None:
    try:
        origin = json.loads((folder / _NOTE).read_text(encoding="utf-8"))
        return datetime.fromisoformat(origin["time"]), Point(origin["latitude"], origin["longitude"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _time_covered(path: Path) -> tuple[datetime, datetime]:
    from obspy import read

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            headers = [trace.stats for trace in read(file, format="MSEED", headonly=True)]
        return min(header.starttime for header in headers).datetime, max(header.endtime for header in headers).datetime
    except Exception:  # ObsPy's readers raise every kind
        raise SlipbookError(f"{path} is not readable miniSEED. Remove it, or name another folder with --to.") from None
