"""Storing and loading GNSS and InSAR offsets, and their fits."""

import math
from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection, select

from ..physics import SlipbookError
from ..physics.offsets import OffsetFit, Offsets
from .fingerprints import offsets_fingerprint
from .inserts import insert, insert_many
from .schema import offset_measurements, offset_sets, trial_offset_sets, trial_offsets

_MEASURED = "latitude longitude direction_east direction_north direction_up displacement_m"
_FITTED = "predicted_m ramp_m error_m"


def write_offsets(connection: Connection, event_id: int, offsets: Offsets) -> int:
    """The set's id. Trials of one event share the sets that they have in common."""
    identity = {"event_id": event_id, "fingerprint": offsets_fingerprint(offsets)}
    if (known := connection.scalar(select(offset_sets.c.id).filter_by(**identity))) is not None:
        return known
    labels = {"kind": offsets.kind, "name": offsets.name, "note": offsets.note, "synthetic": offsets.synthetic}
    set_id = insert(connection, offset_sets, **identity, **labels)
    measured = np.column_stack([offsets.latitude, offsets.longitude, offsets.direction, offsets.displacement_m])
    stations, sigmas_m = offsets.stations or [None] * len(offsets), offsets.sigma_m.tolist()
    rows = [(set_id, k + 1, stations[k], *values, _known(sigmas_m[k])) for k, values in enumerate(measured.tolist())]
    insert_many(connection, offset_measurements, f"set_id measurement station {_MEASURED} sigma_m", rows)
    return set_id


def write_offset_fits(connection: Connection, event_id: int, trial_id: int, fits: Sequence[OffsetFit]) -> None:
    for fit in fits:
        fit_id = insert(
            connection,
            trial_offset_sets,
            trial_id=trial_id,
            set_id=write_offsets(connection, event_id, fit.offsets),
            variance_reduction=_known(fit.variance_reduction) if fit.observed_m.any() else None,
            left_out_variance_reduction=_known(fit.left_out_variance_reduction),
        )
        fitted = np.column_stack([fit.predicted_m, fit.ramp_m, fit.error_m]).tolist()
        rows = [(fit_id, number, *values) for number, values in enumerate(fitted, 1)]
        insert_many(connection, trial_offsets, f"fit_id measurement {_FITTED}", rows)


def read_offsets(connection: Connection, set_id: int) -> Offsets:
    head = connection.execute(select(offset_sets).filter_by(id=set_id)).one()
    columns = [offset_measurements.c[name] for name in ("station", *_MEASURED.split(), "sigma_m")]
    query = select(*columns).filter_by(set_id=set_id).order_by(offset_measurements.c.measurement)
    rows = connection.execute(query).all()
    if not rows:
        raise SlipbookError(f"The measurements of '{head.name}' were deleted. Remove the trials that used them.")
    latitude, longitude, *direction, displacement_m, sigma_m = np.array([row[1:] for row in rows], dtype=float).T.copy()
    return Offsets(
        head.kind,
        head.name,
        latitude,
        longitude,
        np.column_stack(direction),
        displacement_m,
        sigma_m,
        stations=tuple(row.station or "" for row in rows) if rows[0].station is not None else (),
        note=head.note,
        synthetic=head.synthetic,
    )


def read_offset_fits(connection: Connection, trial_id: int) -> list[OffsetFit]:
    """The sets that a trial used, with their fits, in the trial's order."""
    fits = []
    uses = select(trial_offset_sets).filter_by(trial_id=trial_id).order_by(trial_offset_sets.c.id)
    for use in connection.execute(uses).all():
        query = (
            select(*(trial_offsets.c[name] for name in _FITTED.split()))
            .join(offset_measurements, offset_measurements.c.measurement == trial_offsets.c.measurement)
            .where(trial_offsets.c.fit_id == use.id, offset_measurements.c.set_id == use.set_id)
            .order_by(trial_offsets.c.measurement)
        )
        offsets = read_offsets(connection, use.set_id)
        fitted = np.array([tuple(row) for row in connection.execute(query)], dtype=float)
        if len(fitted) != len(offsets):
            raise SlipbookError(f"The fit of '{offsets.name}' has lost rows of trial_offsets. Remove its trial.")
        predicted_m, ramp_m, error_m = fitted.T.copy()
        left_out = math.nan if use.left_out_variance_reduction is None else use.left_out_variance_reduction
        fits.append(OffsetFit(offsets, predicted_m, ramp_m, error_m, left_out))
    return fits


def _known(value: float) -> float | None:
    """NULL stands for NaN, which the two databases would store differently."""
    return None if math.isnan(value) else float(value)
