"""Stored and published set-ups, and the stations of the studies."""

from typing import Any

from sqlalchemy import select

from ...catalog import Catalog, schema
from ...catalog.queries.finding import find_event, find_trial
from ...catalog.studies.planes import read_crust, read_setup, setup_segments
from ...catalog.waveforms import station_of
from ...physics import SlipbookError
from ...physics.record import Station
from ..config.keys import NearFieldKeys, TeleseismicKeys, TimingKeys
from ..config.published import published_settings
from ..config.settings import ESTIMABLE, Settings
from .subjects import candidates

# What only timed data bear on, besides the groups of keys of their own. A trial without them holds defaults here.
_WAVEFORM_KEYS = """
    duration_s points_along_strike points_down_dip time_smoothing weighting offset_smoothing geodesy_weight
    water_depth_km prior_velocity_km_s prior_rise_time_s
"""


def trial_settings(catalog: Catalog, trial: str) -> dict[str, Any]:
    """The run-file keys of a stored trial, or of a published trial or model as far as its study prints them.

    A trial gives no keys of records of a kind that it lacks, and one of GNSS or InSAR alone none of timing.
    """
    models = schema.slip_models
    with catalog.reading() as connection:
        model = connection.execute(select(models).filter_by(key=trial, kind="published")).first()
        row = None if model else find_trial(connection, trial)
        if row is not None:
            if row.configuration is not None:
                return _reusable(row.configuration)
            chosen = select(schema.trials.c.id).filter_by(event_id=row.event_id, study_preferred=True)
            model = connection.execute(select(models).where(models.c.trial_id.in_(chosen))).first()
        if model is None or not (setup := read_setup(connection, model.id)):
            raise SlipbookError(f"The study of {trial} prints no set-up.")
        origin = candidates(connection, schema.origins, model.event_id)[0]
        segments = setup_segments(setup, origin.latitude, origin.longitude)
        return published_settings(setup, segments, read_crust(connection, setup[0]), row)


def _reusable(configuration: dict[str, Any]) -> dict[str, Any]:
    keys = {"search": False} | configuration  # trials of format 0001 have no such key
    settings, untested = Settings(**configuration), []
    if settings.search:  # release 0.1.0 did not keep which keys the user fixed, so none counts as fixed
        keys.setdefault("estimated", list(ESTIMABLE))
    if not settings.timed:
        untested += [*_WAVEFORM_KEYS.split(), *TimingKeys.model_fields]
    if "teleseismic" not in settings.data:
        untested += TeleseismicKeys.model_fields
    if "near-field" not in settings.data:
        untested += NearFieldKeys.model_fields
    return {name: value for name, value in keys.items() if name not in untested}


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
