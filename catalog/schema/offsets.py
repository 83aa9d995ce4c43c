"""GNSS and InSAR offsets, and how trials fit them."""

from sqlalchemy import CheckConstraint, Column, Integer, Table, UniqueConstraint

from ...physics.offsets import OFFSET_KINDS
from .base import between, flags, identity, metadata, numbers, one_of, owner, texts

_SQUARED_LENGTH = "direction_east * direction_east + direction_north * direction_north + direction_up * direction_up"

offset_sets = Table(
    "offset_sets",
    metadata,
    identity(),
    owner("event_id", "events.id"),
    *texts("kind name note fingerprint", required=True),
    *flags("synthetic"),
    one_of("kind", OFFSET_KINDS),
    comment="One GNSS table or InSAR track, as trials used it. `note` says how its file was understood.",
)

offset_measurements = Table(
    "offset_measurements",
    metadata,
    owner("set_id", "offset_sets.id", key=True),
    Column("measurement", Integer, primary_key=True, autoincrement=False),
    *texts("station"),
    *numbers("latitude longitude direction_east direction_north direction_up displacement_m", required=True),
    *numbers("sigma_m"),
    between("latitude", -90, 90),
    between("longitude", -360, 360),
    CheckConstraint(f"{_SQUARED_LENGTH} BETWEEN 0.8 AND 1.2", name="unit_direction"),
    CheckConstraint("sigma_m >= 0", name="sigma_m"),
    comment="The ground's displacement along a unit vector, which for InSAR points to the satellite. Numbered from 1.",
)

trial_offset_sets = Table(
    "trial_offset_sets",
    metadata,
    identity(),
    owner("trial_id", "trials.id"),
    owner("set_id", "offset_sets.id"),
    *numbers("variance_reduction left_out_variance_reduction"),
    UniqueConstraint("trial_id", "set_id"),
    comment="A table or track that a trial used, and its fit.",
)

trial_offsets = Table(
    "trial_offsets",
    metadata,
    owner("fit_id", "trial_offset_sets.id", key=True),
    Column("measurement", Integer, primary_key=True, autoincrement=False),
    *numbers("predicted_m ramp_m error_m", required=True),
    CheckConstraint("error_m >= 0", name="error_m"),
    comment="A measurement as a trial's slip predicts it, its track's ramp there, and the error that was allowed for.",
)
