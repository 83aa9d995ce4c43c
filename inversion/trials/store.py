"""All that the inversion loads from the catalog and stores in it."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import timedelta
from importlib.metadata import version
from typing import Any

from sqlalchemy import Connection, select

from ...catalog import Catalog, schema
from ...catalog.entries import TIMED, FocalMechanism, Magnitude, Origin, Solution
from ...catalog.fingerprints import fingerprint, record_fingerprint
from ...catalog.formats import read_one_event
from ...catalog.intake import Intake
from ...catalog.lookup import UnknownEventError, find_event, find_trial
from ...catalog.preference import INVERSION, choose_preferred, set_preferred_trial
from ...catalog.query import frame, plain_rows
from ...catalog.rows import insert, now
from ...catalog.slip_models import read_model, write_model
from ...catalog.solution_rows import SolutionWriter
from ...catalog.studies.planes import read_crust, read_setup, setup_segments
from ...catalog.waveforms import read_fits, read_rejections, station_of, write_fits
from ...physics import Mechanism, Point, SlipbookError, mw_from_moment
from ...physics.layout import unfolded_length_km
from ...physics.record import Record, Station
from ...physics.rupture import mean_mechanism
from ..setup.earthquake import Earthquake
from ..setup.published import published_settings
from ..setup.settings import METHOD_NAMES, Settings
from ..teleseismic.point_source import PointSource
from .engine import Trial
from .resampling import Resolution
from .tuning import CurvePoint

AUTOMATIC = "automatic: "  # opens the reason for a preference that no person made


@dataclass
class Subject:
    """The event under study. One that comes from a file enters the catalog only with its first result."""

    earthquake: Earthquake
    event_id: int | None
    entry: Solution | None = None

    def stored(self, connection: Connection) -> int:
        if self.entry is not None:
            self.event_id, self.entry = Intake(connection, "").store([self.entry])[0].event_id, None
        assert self.event_id is not None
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
        stored = [_candidates(connection, table, event_id) for table in tables]
    own = (entry.origins, entry.mechanisms, entry.magnitudes) if entry else ([], [], [])
    return Subject(_earthquake(*([*first, *then] for first, then in zip(own, stored, strict=True))), event_id, entry)


def _candidates(connection: Connection, table: Any, event_id: int | None) -> Sequence[Any]:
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
    )


def stored_records(catalog: Catalog, subject: Subject) -> list[Record]:
    """The newest version of each record that the event's trials used.
    Synthetic ones serve only if there are no others."""
    trials, records = schema.trials, {}
    with catalog.reading() as connection:
        ours = select(trials).where(trials.c.event_id == subject.event_id, trials.c.citation_id.is_(None))
        rows = connection.execute(ours.order_by(trials.c.id)).all()
        for row in [row for row in rows if not row.synthetic] or rows:
            records |= {(fit.record.channel, fit.record.phase): fit.record for fit in read_fits(connection, row.id)}
    if not records:
        raise SlipbookError("The catalog holds no records of this event. Name their folder with --waveforms.")
    return list(records.values())


def load_trial(catalog: Catalog, trial: str) -> Trial:
    """A stored inversion, whole: settings, slip model, records and fits."""
    with catalog.reading() as connection:
        row = find_trial(connection, trial)
        if row.configuration is None:
            raise SlipbookError(f"{row.key} is a published trial: its records and slip are not in the catalog.")
        model = read_model(connection, connection.execute(select(schema.slip_models).filter_by(trial_id=row.id)).one())
        assert model is not None
        curves = schema.smoothing_curves
        points = connection.execute(select(curves).filter_by(trial_id=row.id).order_by(curves.c.smoothing))
        curve = [CurvePoint(p.smoothing, p.misfit, p.left_out_misfit, p.abic, p.moment_nm) for p in points]
        fits, rejected = read_fits(connection, row.id), read_rejections(connection, row.id)
    return Trial(Settings(**row.configuration), model, fits, row.misfit, row.left_out_misfit, rejected, curve)


def trial_fingerprint(settings: Settings, records: Sequence[Record]) -> str:
    return fingerprint(version("slipbook"), settings.model_dump_json(), sorted(map(record_fingerprint, records)))


def finished_trials(catalog: Catalog, subject: Subject) -> dict[str, str]:
    """The keys of the event's trials by their fingerprints."""
    query = select(schema.trials.c.fingerprint, schema.trials.c.key).filter_by(event_id=subject.event_id)
    with catalog.reading() as connection:
        return {row.fingerprint: row.key for row in connection.execute(query)}


def save_trials(
    catalog: Catalog, subject: Subject, trials: Sequence[Trial], reason: str | None = None, request: str | None = None
) -> list[str]:
    """Store trials in one transaction, and return their keys. With a `reason`, the first is proposed as preferred."""
    with catalog.writing() as connection:
        event_id = subject.stored(connection)
        keys = [_write_trial(connection, event_id, trial, request) for trial in trials]
        if reason:
            _propose(connection, keys[0], reason)
        choose_preferred(connection, [event_id])
    return keys


def propose(catalog: Catalog, trial: str, reason: str) -> None:
    with catalog.writing() as connection:
        _propose(connection, trial, reason)


def _propose(connection: Connection, trial: str, reason: str) -> None:
    """Record the reason. The trial becomes preferred unless a person, or a study, has chosen another; and a synthetic
    trial never displaces a real one."""
    row, trials = find_trial(connection, trial), schema.trials
    current = connection.execute(select(trials).filter_by(event_id=row.event_id, preferred=True)).first()
    if current is not None and current.id == row.id and not current.preference_reason.startswith(AUTOMATIC):
        return
    if current is None or (current.preference_reason.startswith(AUTOMATIC) and current.synthetic >= row.synthetic):
        set_preferred_trial(connection, row.event_id, row.id, AUTOMATIC + reason)
    else:
        connection.execute(trials.update().filter_by(id=row.id), {"preference_reason": AUTOMATIC + reason})


def _write_trial(connection: Connection, event_id: int, trial: Trial, request: str | None) -> str:
    event = connection.scalar(select(schema.events.c.key).filter_by(id=event_id))
    taken = set(connection.scalars(select(schema.trials.c.name).filter_by(event_id=event_id)))
    of_models = schema.slip_models.c.key
    taken |= {
        key.rpartition("/")[2]
        for key in connection.scalars(select(of_models).where(of_models.startswith(f"{event}/", autoescape=True)))
    }
    name = next(
        name for n in range(1, len(taken) + 2) if (name := f"{'S' if trial.synthetic else 'T'}{n}") not in taken
    )
    key, s, model = f"{event}/{name}", trial.settings, trial.model
    length = unfolded_length_km(model)
    trial_id = insert(
        connection,
        schema.trials,
        key=key,
        event_id=event_id,
        name=name,
        method=METHOD_NAMES[s.method],
        synthetic=trial.synthetic,
        program_version=version("slipbook"),
        fingerprint=request,
        created_at=now(),
        configuration=s.model_dump(mode="json", exclude_none=True),
        **vars(mean_mechanism(model)),
        input_rake=s.rake,
        plane_length_km=length,
        plane_width_km=s.width_km,
        subfault_length_km=s.length_km / s.n_strike,
        subfault_width_km=s.width_km / s.n_dip,
        n_subfaults=model.n_subfaults,
        hypocentre_along_strike_km=s.hypocentre_along_strike_km,
        hypocentre_depth_km=s.depth_km,
        rupture_velocity_km_s=s.rupture_velocity_km_s,
        triangle_half_width_s=s.half_width_s,
        n_time_windows=s.n_windows,
        smoothing=s.smoothing,
        n_records=len(trial.fits),
        moment_nm=model.moment_nm,
        mw=mw_from_moment(model.moment_nm),
        peak_slip_m=float(model.slip_m.max()),
        misfit=trial.misfit,
        left_out_misfit=trial.left_out_misfit,
        vr_p=trial.variance_reduction("P"),
        vr_sh=trial.variance_reduction("SH"),
    )
    kind = "synthetic" if trial.synthetic else "inverted"
    write_model(connection, model, key=key, event_id=event_id, trial_id=trial_id, kind=kind, author=INVERSION)
    write_fits(connection, event_id, trial_id, trial.fits, trial.rejected)
    for point in trial.curve:
        insert(connection, schema.smoothing_curves, trial_id=trial_id, **asdict(point))
    return key


def trial_settings(catalog: Catalog, trial: str) -> dict[str, Any]:
    """The run-file keys of a stored trial, or of a published trial or model as far as its study prints them."""
    models = schema.slip_models
    with catalog.reading() as connection:
        model = connection.execute(select(models).filter_by(key=trial, kind="published")).first()
        row = None if model else find_trial(connection, trial)
        if row is not None:
            if row.configuration is not None:
                return dict(row.configuration)
            chosen = select(schema.trials.c.id).filter_by(event_id=row.event_id, study_preferred=True)
            model = connection.execute(select(models).where(models.c.trial_id.in_(chosen))).first()
        if model is None or not (setup := read_setup(connection, model.id)):
            raise SlipbookError(f"The study of {trial} prints no set-up.")
        origin = _candidates(connection, schema.origins, model.event_id)[0]
        segments = setup_segments(setup, origin.latitude, origin.longitude)
        return published_settings(setup, segments, read_crust(connection, setup[0]), row)


def study_stations(catalog: Catalog, event: str) -> list[tuple[Station, str]]:
    """The stations that a study used for an event, once for each phase."""
    with catalog.reading() as connection:
        used = schema.study_stations
        query = (
            select(schema.stations, used.c.has_p, used.c.has_sh)
            .join(used)
            .filter_by(event_id=find_event(connection, event).id)
        )
        rows = connection.execute(query.order_by(used.c.id)).all()
    return [(station_of(row), phase) for row in rows for phase, has in (("P", row.has_p), ("SH", row.has_sh)) if has]


def save_point_source(catalog: Catalog, subject: Subject, source: PointSource, prefer: bool) -> str:
    """Store it as a solution of the event, whose key is returned."""
    time = subject.earthquake.time
    centroid = Origin(
        time and time + timedelta(seconds=source.centroid_time_s), None, None, source.depth_km, "centroid"
    )
    mechanism = FocalMechanism(*vars(source.mechanism).values(), half_duration_s=source.centroid_time_s)
    author = f"{INVERSION} (synthetic records)" if any(fit.record.synthetic for fit in source.fits) else ""
    centroid.author = mechanism.author = author
    entry = Solution(INVERSION, None, [centroid], [Magnitude.of_moment(source.moment_nm, author)], [mechanism])
    with catalog.writing() as connection:
        event_id = subject.stored(connection)
        writer = SolutionWriter(connection)
        solution_id = writer.add_solution(event_id, entry)
        writer.write_rows()
        method = (
            f"point source from {len(source.fits)} records, misfit {source.misfit:.3f}, version {version('slipbook')}"
        )
        connection.execute(schema.solutions.update().filter_by(id=solution_id), {"method": method})
        for time_s, rate in zip(source.times_s.tolist(), source.moment_rate_nm_s.tolist(), strict=True):
            insert(
                connection, schema.source_time_functions, solution_id=solution_id, time_s=time_s, moment_rate_nm_s=rate
            )
        if prefer:
            mechanisms = schema.mechanisms
            connection.execute(
                mechanisms.update().filter_by(event_id=event_id).values(pinned=mechanisms.c.solution_id == solution_id)
            )
        choose_preferred(connection, [event_id])
        return connection.execute(select(schema.events.c.key).filter_by(id=event_id)).scalar_one()


def save_resolution(catalog: Catalog, trial: str, result: Resolution) -> None:
    """In place of any earlier tests of this trial."""
    used = schema.trial_records
    with catalog.writing() as connection:
        trial_id = find_trial(connection, trial).id
        for table, rows in ((schema.trial_spreads, result.summary), (schema.subfault_spreads, result.subfaults)):
            connection.execute(table.delete().filter_by(trial_id=trial_id))
            connection.execute(table.insert(), [row | {"trial_id": trial_id} for row in plain_rows(rows)])
        ids = connection.scalars(select(used.c.id).filter_by(trial_id=trial_id).order_by(used.c.id)).all()
        for row_id, value in zip(ids, result.records["left_out_variance_reduction"].tolist(), strict=True):
            connection.execute(used.update().filter_by(id=row_id), {"left_out_variance_reduction": value})


def load_resolution(catalog: Catalog, trial: str) -> Resolution | None:
    """The stored results of `resolution`, if it has been run on this trial."""
    records = """SELECT r.channel, r.phase, t.variance_reduction, t.left_out_variance_reduction
        FROM trial_records t JOIN records r ON r.id = t.record_id WHERE t.trial_id = :id ORDER BY t.id"""
    with catalog.reading() as connection:
        trial_id = find_trial(connection, trial).id
        summary, subfaults = (
            frame(connection, select(table).filter_by(trial_id=trial_id).order_by(*table.primary_key)).drop(
                columns="trial_id"
            )
            for table in (schema.trial_spreads, schema.subfault_spreads)
        )
        return Resolution(summary, subfaults, frame(connection, records, id=trial_id)) if len(summary) else None
