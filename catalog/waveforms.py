"""Storing and loading stations, records and their fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, select

from ..physics import Point
from ..physics.arrays import Floats
from ..physics.filters import PolesZeros
from ..physics.record import Record, RecordFit, Rejection, Station
from .fingerprints import record_fingerprint
from .inserts import insert, insert_many, next_id
from .schema import records, rejections, stations, trial_records

_RECORD = ("channel", "phase", "start_s", "interval_s", "pick_s", "ends_at", "synthetic")
_FIT = ("distance_deg", "azimuth_deg", "weight", "shift_s", "start_s", "interval_s")


def write_station(connection: Connection, station: Station, import_id: int | None = None) -> tuple[int, bool]:
    """The station's id, and whether it is new."""
    place = {"latitude": station.position.latitude, "longitude": station.position.longitude}
    identity = {"network": station.network, "code": station.code, **place}
    if (known := connection.scalar(select(stations.c.id).filter_by(**identity))) is not None:
        return known, False
    elevation_m = round(-station.position.depth_km * 1e3, 3) or None
    return insert(connection, stations, elevation_m=elevation_m, import_id=import_id, **identity), True


def station_of(row: Row[Any]) -> Station:
    return Station(row.network, row.code, Point(row.latitude, row.longitude, -(row.elevation_m or 0) / 1e3))


def write_records(connection: Connection, event_id: int, wanted: Sequence[Record]) -> list[int]:
    """The records' ids. Trials of one event share the records that they have in common."""
    stored = connection.execute(select(records.c.fingerprint, records.c.id).filter_by(event_id=event_id))
    ids, prints = {row.fingerprint: row.id for row in stored}, list(map(record_fingerprint, wanted))
    for record, content in zip(wanted, prints, strict=True):
        if content not in ids:
            ids[content] = _write_record(connection, record, event_id=event_id, fingerprint=content)
    return [ids[content] for content in prints]


def _write_record(connection: Connection, record: Record, **identity: Any) -> int:
    roots = {name: [[z.real, z.imag] for z in getattr(record.response, name)] for name in ("zeros", "poles")}
    low_hz, high_hz = (None, None) if record.band_hz is None else map(float, record.band_hz)
    return insert(
        connection,
        records,
        station_id=write_station(connection, record.station)[0],
        response={**roots, "gain": record.response.gain},
        samples_m=_pack(record.samples_m),
        band_low_hz=low_hz,
        band_high_hz=high_hz,
        **identity,
        **{name: getattr(record, name) for name in _RECORD},
    )


def write_fits(
    connection: Connection, event_id: int, trial_id: int, fits: Sequence[RecordFit], rejected: Sequence[Rejection]
) -> None:
    names = (*_FIT, "variance_reduction", "amplitude_ratio")
    record_ids = write_records(connection, event_id, [fit.record for fit in fits])
    rows = [
        (k, trial_id, record_id, _pack(fit.observed), _pack(fit.predicted), *(float(getattr(fit, n)) for n in names))
        for k, (fit, record_id) in enumerate(zip(fits, record_ids, strict=True), next_id(connection, trial_records))
    ]
    insert_many(connection, trial_records, f"id trial_id record_id observed predicted {' '.join(names)}", rows)
    for item in rejected:
        insert(connection, rejections, trial_id=trial_id, channel=item.channel, phase=item.phase, reason=item.reason)


def read_record(connection: Connection, record_id: int) -> Record:
    row = connection.execute(select(records, stations).join(stations).where(records.c.id == record_id)).one()
    zeros, poles = (tuple(complex(*root) for root in row.response[name]) for name in ("zeros", "poles"))
    return Record(
        station=station_of(row),
        samples_m=_unpack(row.samples_m),
        response=PolesZeros(zeros, poles, row.response["gain"]),
        band_hz=None if row.band_low_hz is None else (row.band_low_hz, row.band_high_hz),
        **{name: getattr(row, name) for name in _RECORD},
    )


def read_fits(connection: Connection, trial_id: int) -> list[RecordFit]:
    """The records that a trial used, with their fits, in the trial's order."""
    fits = []
    query = select(trial_records).where(trial_records.c.trial_id == trial_id).order_by(trial_records.c.id)
    for fit in connection.execute(query).all():
        record = read_record(connection, fit.record_id)
        traces = {"observed": _unpack(fit.observed), "predicted": _unpack(fit.predicted)}
        fits.append(RecordFit(record, **traces, **{name: getattr(fit, name) for name in _FIT}))
    return fits


def read_rejections(connection: Connection, trial_id: int) -> list[Rejection]:
    query = select(rejections).where(rejections.c.trial_id == trial_id).order_by(rejections.c.id)
    return [Rejection(row.channel, row.phase, row.reason) for row in connection.execute(query)]


def _pack(samples: Floats) -> bytes:
    return samples.astype("<f8").tobytes()


def _unpack(stored: bytes) -> Floats:
    return np.frombuffer(stored, dtype="<f8")
