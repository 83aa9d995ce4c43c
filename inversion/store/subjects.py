"""The event under study: what the catalog knows of it, its records, and its point source."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from importlib.metadata import version
from typing import Any

from sqlalchemy import Connection, func, select

from ...catalog import Catalog, schema
from ...catalog.entries import TIMED, FocalMechanism, Magnitude, Origin, Solution
from ...catalog.formats import read_one_event
from ...catalog.ingest.preference import INVERSION, choose_preferred
from ...catalog.ingest.solution_writer import SolutionWriter
from ...catalog.ingest.storing import Intake
from ...catalog.inserts import insert, insert_many
from ...catalog.offsets import read_offsets
from ...catalog.queries.finding import UnknownEventError, event_key, find_event
from ...catalog.waveforms import read_record, write_records
from ...physics import Mechanism, Point, SlipbookError
from ...physics.offsets import Offsets
from ...physics.record import COMPONENTS, PHASES, Record
from ..config.earthquake import Earthquake
from ..data.teleseismic.point_source import PointSource


@dataclass
class Subject:
    """The event under study. One that comes from a file enters the catalog only with its first result, and so does a
    point source that was fitted to it, with the records that were read for that."""

    earthquake: Earthquake
    event_id: int | None
    entry: Solution | None = None
    point_source: tuple[PointSource, list[Record]] | None = None

    def stored(self, connection: Connection) -> int:
        if self.entry is not None:
            self.event_id, self.entry = Intake(connection).store([self.entry])[0].event_id, None
        assert self.event_id is not None
        if self.point_source is not None:
            _write_point_source(connection, self.event_id, self.earthquake.time, *self.point_source)
            self.point_source = None
        return self.event_id


def load_subject(catalog: Catalog | None, event: str) -> Subject:
    """A file speaks for itself, even if its event is stored with other solutions."""
    entry = read_one_event(event) if os.path.isfile(event) else None
    if catalog is None:
        if entry is None:
            raise UnknownEventError(f"There is no file '{event}', and no catalog to look for that event in.")
        return Subject(_earthquake(entry.origins, entry.mechanisms, entry.magnitudes), None, entry)
    with catalog.reading() as connection:
        try:
            event_id = find_event(connection, event).id
        except UnknownEventError:
            if entry is None:
                raise
            event_id = None
        tables = schema.origins, schema.mechanisms, schema.magnitudes
        stored = [candidates(connection, table, event_id) for table in tables]
        chosen = schema.chosen_planes
        newest = select(chosen.c.strike, chosen.c.dip).filter_by(event_id=event_id).order_by(chosen.c.id.desc())
        plane = connection.execute(newest).first()
    own = (entry.origins, entry.mechanisms, entry.magnitudes) if entry else ([], [], [])
    earthquake = _earthquake(*([*first, *then] for first, then in zip(own, stored, strict=True)))
    return Subject(replace(earthquake, chosen_plane=plane and (plane.strike, plane.dip)), event_id, entry)


def candidates(connection: Connection, table: Any, event_id: int | None) -> Sequence[Any]:
    whole = schema.solutions.c.superseded_by.is_(None), schema.solutions.c.kind != "subevent"
    query = select(table).join(schema.solutions).where(table.c.event_id == event_id, *whole)
    return connection.execute(query.order_by(table.c.preferred.desc(), table.c.rank, table.c.id)).all()


def _earthquake(origins: Sequence[Any], mechanisms: Sequence[Any], magnitudes: Sequence[Any]) -> Earthquake:
    """From rows or entries, the preferred of each first."""
    origin = origins[0] if origins else Origin(None, None, None)
    time = origin.time if origin.time_precision in TIMED else None
    centroid = next((o for o in origins if o.kind == "centroid" and None not in (o.latitude, o.depth_km)), None)
    plane = next((m for m in mechanisms if None not in (m.strike, m.dip, m.rake)), None)
    size = min(magnitudes, key=lambda m: {"mw": 0, "ms": 1}.get(m.scale, 2), default=None)
    return Earthquake(
        time,
        origin.latitude,
        origin.longitude,
        origin.depth_km,
        size and size.value,
        plane and Mechanism(plane.strike, plane.dip, plane.rake),
        centroid and Point(centroid.latitude, centroid.longitude, centroid.depth_km),
        (centroid.time - time).total_seconds() if centroid and centroid.time and time else None,
        agency_mw=next((m.value for m in magnitudes if m.scale == "mw" and not _is_ours(m)), None),
        own_mechanism=plane is not None and _is_ours(plane),
    )


def _is_ours(row: Any) -> bool:
    return (row.author or "").startswith(INVERSION)


def stored_records(catalog: Catalog, subject: Subject) -> list[Record]:
    """The teleseismic records that the event's point sources read or its trials used."""
    records = _newest_records(catalog, subject, PHASES)
    if not records:
        raise SlipbookError(
            "The catalog holds no records of this event from distant stations. Name their folder with --waveforms."
        )
    return records


def stored_motions(catalog: Catalog, subject: Subject) -> list[Record]:
    """The near-field records that the event's trials used, if any."""
    return _newest_records(catalog, subject, COMPONENTS)


def _newest_records(catalog: Catalog, subject: Subject, phases: Sequence[str]) -> list[Record]:
    """The newest version of each. Synthetic ones serve only if there are no others."""
    table = schema.records
    query = select(table.c.id, table.c.channel, table.c.phase, table.c.synthetic)
    query = query.where(table.c.event_id == subject.event_id, table.c.phase.in_(phases))
    with catalog.reading() as connection:
        used = []
        for link in (schema.solution_records, schema.trial_records):
            used += connection.execute(query.join(link).order_by(*link.primary_key))
        real = [row for row in used if not row.synthetic]
        newest = {(row.channel, row.phase): row.id for row in real or used}
        return [read_record(connection, record_id) for record_id in newest.values()]


def stored_offsets(catalog: Catalog, subject: Subject) -> list[Offsets]:
    """The newest version of each GNSS table and InSAR track that the event's trials used, by name. Synthetic ones serve
    only if there are no others."""
    sets, uses = schema.offset_sets, schema.trial_offset_sets
    query = select(sets).join(uses).where(sets.c.event_id == subject.event_id).order_by(uses.c.id)
    with catalog.reading() as connection:
        used = connection.execute(query).all()
        real = [row for row in used if not row.synthetic]
        newest = {row.name: row.id for row in real or used}
        return [read_offsets(connection, set_id) for set_id in newest.values()]


def save_point_source(catalog: Catalog, subject: Subject, prefer: bool) -> str:
    """Store the subject's point source as a solution of the event, whose key is returned."""
    solutions, mechanisms = schema.solutions, schema.mechanisms
    with catalog.writing() as connection:
        event_id = subject.stored(connection)
        if prefer:
            newest = connection.scalar(select(func.max(solutions.c.id)).filter_by(event_id=event_id))
            of_event = mechanisms.update().filter_by(event_id=event_id)
            connection.execute(of_event.values(pinned=mechanisms.c.solution_id == newest))
        choose_preferred(connection, [event_id])
        return event_key(connection, event_id)


def _write_point_source(
    connection: Connection, event_id: int, time: datetime | None, source: PointSource, records: list[Record]
) -> None:
    centroid = Origin(
        time and time + timedelta(seconds=source.centroid_time_s), None, None, source.depth_km, "centroid"
    )
    mechanism = FocalMechanism(*vars(source.mechanism).values(), half_duration_s=source.centroid_time_s)
    author = f"{INVERSION} (synthetic records)" if any(fit.record.synthetic for fit in source.fits) else ""
    centroid.author = mechanism.author = author
    entry = Solution(INVERSION, None, [centroid], [Magnitude.of_moment(source.moment_nm, author)], [mechanism])
    writer = SolutionWriter(connection)
    solution_id = writer.add_solution(event_id, entry)
    writer.write_rows()
    method = f"point source from {len(source.fits)} records, misfit {source.misfit:.3f}, version {version('slipbook')}"
    connection.execute(schema.solutions.update().filter_by(id=solution_id), {"method": method})
    for time_s, rate in zip(source.times_s.tolist(), source.moment_rate_nm_s.tolist(), strict=True):
        insert(connection, schema.source_time_functions, solution_id=solution_id, time_s=time_s, moment_rate_nm_s=rate)
    links = [(solution_id, record_id) for record_id in dict.fromkeys(write_records(connection, event_id, records))]
    insert_many(connection, schema.solution_records, "solution_id record_id", links)
