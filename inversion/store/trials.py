"""Storing and loading trials."""

from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version

from pydantic_core import to_jsonable_python
from sqlalchemy import Connection, select, text

from ...catalog import Catalog, schema
from ...catalog.fingerprints import fingerprint, model_fingerprint, offsets_fingerprint, record_fingerprint
from ...catalog.ingest.preference import INVERSION, choose_preferred
from ...catalog.inserts import insert, insert_many, now
from ...catalog.offsets import read_offset_fits, write_offset_fits
from ...catalog.queries.finding import event_key, find_trial
from ...catalog.slip_models import read_model, write_model
from ...catalog.waveforms import read_fits, read_rejections, write_fits
from ...physics import SlipbookError, mw_from_moment
from ...physics.layout import unfolded_length_km
from ...physics.record import COMPONENTS, PHASES
from ...physics.rupture import mean_mechanism
from ..config.keys import LeastSquaresKeys
from ..config.request import Request
from ..config.settings import METHOD_NAMES, Settings
from ..estimate.ensemble import Interval
from ..estimate.grade import Grade
from ..run.data import Data
from ..run.trial import Trial
from ..solve.smoothing import CurvePoint
from .ensembles import read_ensemble, write_ensemble
from .preference import propose_trial
from .subjects import Subject

# The view's note knows of a nodal plane that the user has chosen since.
_NOTE = text("SELECT quality_note FROM trial_summary WHERE trial_id = :id")


def load_trial(catalog: Catalog, trial: str) -> Trial:
    """A stored inversion, whole: settings, slip model, ensemble, records, offsets and fits.

    The intervals and the ensemble are empty once the trial's model has been edited.
    """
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
        offset_fits = read_offset_fits(connection, row.id)
        ensemble, note = read_ensemble(connection, row.id, model), connection.scalar(_NOTE, {"id": row.id})
        of_model = {"trial_id": row.id, "model_fingerprint": model_fingerprint(model)}
        spans = {
            span.quantity: span for span in connection.execute(select(schema.trial_intervals).filter_by(**of_model))
        }
    resolved = (spans[name].resolved if name in spans else None for name in ("length_km", "width_km"))
    return Trial(
        Settings(**row.configuration),
        model,
        [fit for fit in fits if fit.record.phase in PHASES],
        row.misfit,
        row.left_out_misfit,
        rejected,
        curve,
        intervals={name: Interval(span.low, span.high) for name, span in spans.items() if span.low is not None},
        grade=row.quality and Grade(row.quality, note, row.azimuthal_gap_deg, *resolved),
        offset_fits=offset_fits,
        near_fits=[fit for fit in fits if fit.record.phase in COMPONENTS],
        ensemble=ensemble,
    )


def trial_fingerprint(settings: Settings, data: Data) -> str:
    return fingerprint(version("slipbook"), settings.model_dump_json(), _data_prints(data))


def finished_trials(catalog: Catalog, subject: Subject) -> dict[str, str]:
    """The keys of the event's trials by their fingerprints."""
    query = select(schema.trials.c.fingerprint, schema.trials.c.key).filter_by(event_id=subject.event_id)
    with catalog.reading() as connection:
        return {row.fingerprint: row.key for row in connection.execute(query)}


def parent_trial(catalog: Catalog, subject: Subject, request: Request, data: Data) -> Trial | None:
    """Return the stored trial whose ensemble holds for this request: one of the same data and of the same keys, but for
    estimates and the keys of least squares. Of several it is the one with the most estimates in common."""
    free = {*request.keys["estimated"], "estimator", "method", "data", *LeastSquaresKeys.model_fields}
    wanted = to_jsonable_python({key: value for key, value in request.keys.items() if value is not None})
    query = select(schema.trials.c.key, schema.trials.c.configuration).filter_by(event_id=subject.event_id)
    with catalog.reading() as connection:
        rows = connection.execute(
            query.where(schema.trials.c.configuration.is_not(None)).order_by(schema.trials.c.id)
        ).all()
    changed = {row.key: {key for key in wanted if row.configuration.get(key) != wanted[key]} for row in rows}
    for key in sorted((key for key in changed if changed[key] <= free), key=lambda key: len(changed[key])):
        trial = load_trial(catalog, key)
        if trial.ensemble and _data_prints(trial.data) == _data_prints(data):
            return trial
    return None


def _data_prints(data: Data) -> list[str]:
    return sorted([*map(record_fingerprint, (*data.records, *data.motions)), *map(offsets_fingerprint, data.offsets)])


def save_trials(
    catalog: Catalog, subject: Subject, trials: Sequence[Trial], reason: str | None = None, request: str | None = None
) -> list[str]:
    """Store trials in one transaction, and return their keys. With a `reason`, the first is proposed as preferred."""
    with catalog.writing() as connection:
        event_id = subject.stored(connection)
        keys = [_write_trial(connection, event_id, trial, request) for trial in trials]
        if reason:
            propose_trial(connection, keys[0], reason)
        choose_preferred(connection, [event_id])
    return keys


def _write_trial(connection: Connection, event_id: int, trial: Trial, request: str | None) -> str:
    event = event_key(connection, event_id)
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
        estimator=s.estimator,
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
        n_subfaults=int(model.n_subfaults),
        hypocentre_along_strike_km=s.hypocentre_along_strike_km,
        hypocentre_depth_km=s.depth_km,
        rupture_velocity_km_s=s.rupture_velocity_km_s if s.timed else None,
        triangle_half_width_s=s.half_width_s if s.timed else None,
        n_time_windows=s.n_windows if s.timed else None,
        smoothing=s.smoothing,
        n_records=len(trial.fits) + len(trial.near_fits),
        moment_nm=model.moment_nm,
        mw=mw_from_moment(model.moment_nm),
        peak_slip_m=float(model.slip_m.max()),
        misfit=trial.misfit,
        left_out_misfit=trial.left_out_misfit,
        vr_p=trial.variance_reduction("P"),
        vr_sh=trial.variance_reduction("SH"),
        vr_gnss=trial.variance_reduction("gnss"),
        vr_insar=trial.variance_reduction("insar"),
        vr_near_field=trial.variance_reduction("near-field"),
        quality=trial.grade and trial.grade.quality,
        quality_note=trial.grade and trial.grade.note,
        azimuthal_gap_deg=trial.grade and trial.grade.azimuthal_gap_deg,
    )
    kind = "synthetic" if trial.synthetic else "inverted"
    write_model(connection, model, key=key, event_id=event_id, trial_id=trial_id, kind=kind, author=INVERSION)
    write_fits(connection, event_id, trial_id, [*trial.fits, *trial.near_fits], trial.rejected)
    write_offset_fits(connection, event_id, trial_id, trial.offset_fits)
    for point in trial.curve:
        insert(connection, schema.smoothing_curves, trial_id=trial_id, **asdict(point))
    _write_intervals(connection, trial_id, trial)
    write_ensemble(connection, trial_id, model, trial.ensemble)
    return key


def _write_intervals(connection: Connection, trial_id: int, trial: Trial) -> None:
    """A dimension that reaches an edge is marked even where there is no interval."""
    resolved = {}
    if trial.grade is not None:
        resolved = {"length_km": trial.grade.length_resolved, "width_km": trial.grade.width_resolved}
    marked = [name for name, value in resolved.items() if value is not None]
    content = model_fingerprint(trial.model)
    rows = [
        (trial_id, name, *trial.intervals.get(name, (None, None)), resolved.get(name), content)
        for name in dict.fromkeys([*trial.intervals, *marked])
    ]
    insert_many(connection, schema.trial_intervals, "trial_id quantity low high resolved model_fingerprint", rows)
