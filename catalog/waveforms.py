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
from .rows import insert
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


def write_record(connection: Connection, event_id: int, record: Record) -> int:
    """A record's id. Trials of one event share the records that they have in common."""
    identity = {"event_id": event_id, "fingerprint": record_fingerprint(record)}
    if (known := connection.scalar(select(records.c.id).filter_by(**identity))) is not None:
        return known
    roots = {name: [[z.real, z.imag] for z in getattr(record.response, name)] for name in ("zeros", "poles")}
    return insert(
        connection,
        records,
        station_id=write_station(connection, record.station)[0],
        response={**roots, "gain": record.response.gain},
        samples_m=_pack(record.samples_m),
        **identity,
        **{name: getattr(record, name) for name in _RECORD},
    )


def write_fits(
    connection: Connection, event_id: int, trial_id: int, fits: Sequence[RecordFit], rejected: Sequence[Rejection]
) -> None:
    for fit in fits:
        insert(
            connection,
            trial_records,
            trial_id=trial_id,
            record_id=write_record(connection, event_id, fit.record),
            observed=_pack(fit.observed),
            predicted=_pack(fit.predicted),
            **{name: float(getattr(fit, name)) for name in (*_FIT, "variance_reduction", "amplitude_ratio")},
        )
    for item in rejected:
        insert(connection, rejections, trial_id=trial_id, channel=item.channel, phase=item.phase, reason=item.reason)


def read_fits(connection: Connection, trial_id: int) -> list[RecordFit]:
    """The records that a trial used, with their fits, in the trial's order."""
    fits = []
    query = select(trial_records).where(trial_records.c.trial_id == trial_id).order_by(trial_records.c.id)
    for fit in connection.execute(query).all():
        row = connection.execute(select(records, stations).join(stations).where(records.c.id == fit.record_id)).one()
        zeros, poles = (tuple(complex(*root) for root in row.response[name]) for name in ("zeros", "poles"))
        record = Record(
            station=station_of(row),
            samples_m=_unpack(row.samples_m),
            response=PolesZeros(zeros, poles, row.response["gain"]),
            **{name: getattr(row, name) for name in _RECORD},
        )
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
