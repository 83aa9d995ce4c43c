"""From the files that people have to processed P and SH records."""

import logging
from collections import defaultdict
from datetime import datetime
from pathlib import Path

from ....physics import SlipbookError
from ....physics.progress import Progress
from ....physics.record import Record, Rejection
from ...setup.settings import Settings
from ..greens.rays import trace_ray
from .channels import Channel, make_channel
from .digitised import read_digitised
from .folder import Holdings, scan
from .kikuchi import read_kikuchi
from .sensor import ChannelError, p_record, sh_record

log = logging.getLogger(__name__)


def read_records(
    path: Path, origin_time: datetime | None, settings: Settings, progress: Progress
) -> tuple[list[Record], list[Rejection]]:
    """Every record under a folder, and the reason for each channel that gives none."""
    holdings = scan(path, progress)
    records, rejected = [], list(holdings.unreadable)
    for file in holdings.kikuchi_files:
        records += read_kikuchi(file, settings, rejected)
    records += [read_digitised(file, origin_time, settings) for file in holdings.digitised_files]
    if holdings.traces:
        if origin_time is None:
            raise SlipbookError("The event has no time of day. Give it one with `slipbook edit EVENT --time TIME`.")
        sensors = _sensors(holdings, origin_time, settings, rejected)
        if not sensors and not records and any(item.reason.startswith("no response") for item in rejected):
            raise SlipbookError(
                f"{rejected[-1].channel} and the other channels under {path} have {rejected[-1].reason}. Put their "
                "StationXML, RESP, dataless or pole-zero files there or, if they are already ground motion, --set "
                "input_unit=m."
            )
        for channels in progress.track(sensors, "Removing responses"):
            records += _sensor_records(channels, settings, rejected)
    return records, rejected


def _sensors(
    holdings: Holdings, origin_time: datetime, settings: Settings, rejected: list[Rejection]
) -> list[list[Channel]]:
    sensors = defaultdict(list)
    for name, traces in sorted(holdings.traces.items()):
        try:
            channel = make_channel(traces, holdings.epochs, origin_time, settings.input_unit)
            sensors[name[:-1]].append(channel)
        except SlipbookError as reason:
            rejected.append(Rejection(name, "P" if name.endswith("Z") else "SH", str(reason)))
    if flat := [channel.id for channels in sensors.values() for channel in channels if channel.flat_response]:
        log.warning(
            f"Only a sensitivity, with no poles and zeros, for {len(flat)} channels ({flat[0]}, ...). Their responses "
            "are taken as flat, which is wrong at periods beyond each sensor's corner (often 120 s)."
        )
    return list(sensors.values())


def _sensor_records(channels: list[Channel], settings: Settings, rejected: list[Rejection]) -> list[Record]:
    vertical = next((channel for channel in channels if channel.up), None)
    horizontals = [channel for channel in channels if not channel.up]
    records = []
    for phase, used in (("P", [vertical] if vertical else []), ("SH", horizontals)):
        if not used or phase not in settings.phases:
            continue
        try:
            p, ray = (
                trace_ray(settings.hypocentre, used[0].station.position, name, settings.travel_times)
                for name in ("P", phase)
            )
            records.append(p_record(used[0], p) if phase == "P" else sh_record(used, vertical, p, ray))
        except SlipbookError as reason:
            rejected.append(
                Rejection(reason.channel if isinstance(reason, ChannelError) else used[0].id, phase, str(reason))
            )
    return records
