"""From the files that people have to processed P and SH records."""

import logging
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np

from ....earth.rays import Ray, trace_ray
from ....physics import SlipbookError
from ....physics.progress import Progress
from ....physics.record import Record, Rejection
from ...config.settings import Settings
from .cautions import Caution, warn
from .channels import Channel, make_channel
from .digitised import read_digitised
from .folder import Holdings, scan
from .kikuchi import read_kikuchi
from .orientation import oriented
from .sensor import ChannelError, p_record, sh_record, wave_size_m
from .sizes import with_possible_size

log = logging.getLogger(__name__)


def read_records(
    path: Path, origin_time: datetime | None, settings: Settings, progress: Progress
) -> tuple[list[Record], list[Rejection]]:
    """Every record under a folder, and the reason for each channel that gives none."""
    holdings = scan(path, progress)
    rejected = list(holdings.unreadable)
    records = _ready_records(holdings, origin_time, settings, rejected)
    if holdings.traces:
        if origin_time is None:
            raise SlipbookError("The event has no time of day. Give it one with `slipbook edit EVENT --time TIME`.")
        sensors = _sensors(holdings, origin_time, settings, rejected)
        lacking = [item for item in rejected if item.reason.startswith("no response")]
        if lacking and not sensors and not records:
            raise SlipbookError(
                f"{lacking[-1].channel} and the other channels under {path} have {lacking[-1].reason}. Put their "
                "StationXML, RESP, dataless or pole-zero files there or, if they are already ground motion, --set "
                "input_unit=m."
            )
        cautions: list[Caution] = []
        for channels in progress.track(sensors, "Removing responses"):
            records += _sensor_records(channels, settings, rejected, cautions)
        warn(cautions)
    return records, rejected


def _ready_records(
    holdings: Holdings, origin_time: datetime | None, settings: Settings, rejected: list[Rejection]
) -> list[Record]:
    """Those of files that hold P or SH as it is fitted. Two that differ under one name are both left out."""
    versions: dict[str, list[tuple[str, Record]]] = defaultdict(list)
    for file in holdings.kikuchi_files:
        for record in read_kikuchi(file, settings, rejected):
            versions[record.channel].append((holdings.name_of(file), record))
    for file in holdings.digitised_files:
        record = read_digitised(file, origin_time, settings)
        versions[record.channel].append((holdings.name_of(file), record))
    records = []
    for (file_name, record), *others in versions.values():
        rivals = [name for name, other in others if not _are_same(record, other)]
        if rivals:
            reason = f"two different records, in {' and '.join(dict.fromkeys([file_name, *rivals]))}: remove one"
            rejected.append(Rejection(record.channel, record.phase, reason))
        else:
            records.append(record)
    return records


def _are_same(one: Record, other: Record) -> bool:
    same_facts = all(getattr(one, name) == getattr(other, name) for name in vars(one) if name != "samples_m")
    return same_facts and np.array_equal(one.samples_m, other.samples_m)


def _sensors(
    holdings: Holdings, origin_time: datetime, settings: Settings, rejected: list[Rejection]
) -> list[list[Channel]]:
    stated = defaultdict(list)
    for name, traces in sorted(holdings.traces.items()):
        try:
            channel = make_channel(traces, holdings.epochs, origin_time, settings.input_unit)
            stated[name[:-1]].append(channel)
        except SlipbookError as reason:
            rejected.append(_rejection(name, reason))
    sensors = defaultdict(list)
    for name, channels in stated.items():
        for channel in channels:
            try:
                channel = oriented(channel, channels)
                sensors[name].append(channel)
            except SlipbookError as reason:
                rejected.append(_rejection(channel.id, reason))
    if flat := [channel.id for channels in sensors.values() for channel in channels if channel.flat_response]:
        log.warning(
            f"Only a sensitivity, with no poles and zeros, for {len(flat)} channels ({flat[0]}, ...). Their responses "
            "are taken as flat, which is wrong at periods beyond each sensor's corner (often 120 s)."
        )
    return list(sensors.values())


def _rejection(channel: str, reason: SlipbookError) -> Rejection:
    return Rejection(channel, "P" if channel.endswith("Z") else "SH", str(reason))


def _sensor_records(
    channels: list[Channel], settings: Settings, rejected: list[Rejection], cautions: list[Caution]
) -> list[Record]:
    verticals = [channel for channel in channels if channel.up]
    horizontals = [channel for channel in channels if not channel.up]
    records = []
    for phase, used in (("P", verticals[:1]), ("SH", horizontals)):
        if not used or phase not in settings.phases:
            continue
        try:
            place = used[0].station.position
            p, ray = (trace_ray(settings.hypocentre, place, name, settings.travel_times) for name in ("P", phase))
            used = [_sized(channel, p, ray, settings.mw) for channel in used]
            if phase == "P":
                records.append(p_record(used[0], p))
            else:
                records.append(sh_record(used, verticals[0] if verticals else None, p, ray, cautions))
        except SlipbookError as reason:
            culprit = reason.channel if isinstance(reason, ChannelError) else used[0].id
            rejected.append(Rejection(culprit, phase, str(reason)))
            continue
        if phase == "P":
            verticals = used
        for channel in used:
            cautions += channel.cautions
    return records


def _sized(channel: Channel, p: Ray, ray: Ray, mw: float) -> Channel:
    size_m = wave_size_m(channel, p, ray)
    try:
        return channel if size_m is None else with_possible_size(channel, size_m, mw)
    except SlipbookError as reason:
        raise ChannelError(channel, reason) from None
