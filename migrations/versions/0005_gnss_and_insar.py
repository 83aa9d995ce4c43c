"""GNSS and InSAR offsets, their fits, and a variance reduction for each further kind of data."""

import sqlalchemy as sa
from alembic import op

# Alembic loads this file outside the package, so the imports are absolute.
from slipbook.migrations.postgresql import inherit_rights  # pyright: ignore[reportMissingImports]

revision = "0005"
down_revision = "0004"

# Each new table, and the old one whose owner and grants it gets.
_LIKE = {
    "offset_sets": "records",
    "offset_measurements": "records",
    "trial_offset_sets": "trial_records",
    "trial_offsets": "trial_records",
}
_SQUARED_LENGTH = "direction_east * direction_east + direction_north * direction_north + direction_up * direction_up"


def upgrade() -> None:
    for name in ("vr_gnss", "vr_insar", "vr_near_field"):
        op.add_column("trials", sa.Column(name, sa.Double(), nullable=True))
    _add_offsets()
    _add_fits()
    connection = op.get_bind()
    for table, like in _LIKE.items() if connection.dialect.name == "postgresql" else ():
        inherit_rights(connection, table, like=like)


def _reference(table: str, column: str, target: str) -> tuple[sa.Column[int], sa.ForeignKeyConstraint]:
    name = op.f(f"fk_{table}_{column}")
    return (
        sa.Column(column, sa.Integer(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint([column], [f"{target}.id"], name=name, ondelete="CASCADE"),
    )


def _required_numbers(names: str) -> list[sa.Column[float]]:
    return [sa.Column(name, sa.Double(), nullable=False) for name in names.split()]


def _add_offsets() -> None:
    op.create_table(
        "offset_sets",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        *_reference("offset_sets", "event_id", "events"),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("kind", "name", "note", "fingerprint")),
        sa.Column("synthetic", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.CheckConstraint("kind = 'gnss' OR kind = 'insar'", name=op.f("ck_offset_sets_kind")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_offset_sets")),
        comment="One GNSS table or InSAR track, as trials used it. `note` says how its file was understood.",
    )
    op.create_index("ix_offset_sets_event_id", "offset_sets", ["event_id"])
    op.create_table(
        "offset_measurements",
        *_reference("offset_measurements", "set_id", "offset_sets"),
        sa.Column("measurement", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("station", sa.Text(), nullable=True),
        *_required_numbers("latitude longitude direction_east direction_north direction_up displacement_m"),
        sa.Column("sigma_m", sa.Double(), nullable=True),
        sa.CheckConstraint("latitude BETWEEN -90 AND 90", name=op.f("ck_offset_measurements_latitude")),
        sa.CheckConstraint("longitude BETWEEN -360 AND 360", name=op.f("ck_offset_measurements_longitude")),
        sa.CheckConstraint(
            f"{_SQUARED_LENGTH} BETWEEN 0.8 AND 1.2", name=op.f("ck_offset_measurements_unit_direction")
        ),
        sa.CheckConstraint("sigma_m >= 0", name=op.f("ck_offset_measurements_sigma_m")),
        sa.PrimaryKeyConstraint("set_id", "measurement", name=op.f("pk_offset_measurements")),
        comment="The ground's displacement along a unit vector, which for InSAR points to the satellite. "
        "Numbered from 1.",
    )


def _add_fits() -> None:
    op.create_table(
        "trial_offset_sets",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        *_reference("trial_offset_sets", "trial_id", "trials"),
        *_reference("trial_offset_sets", "set_id", "offset_sets"),
        sa.Column("variance_reduction", sa.Double(), nullable=True),
        sa.Column("left_out_variance_reduction", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_trial_offset_sets")),
        sa.UniqueConstraint("trial_id", "set_id", name=op.f("uq_trial_offset_sets_trial_id_set_id")),
        comment="A table or track that a trial used, and its fit.",
    )
    op.create_index("ix_trial_offset_sets_trial_id", "trial_offset_sets", ["trial_id"])
    op.create_index("ix_trial_offset_sets_set_id", "trial_offset_sets", ["set_id"])
    op.create_table(
        "trial_offsets",
        *_reference("trial_offsets", "fit_id", "trial_offset_sets"),
        sa.Column("measurement", sa.Integer(), autoincrement=False, nullable=False),
        *_required_numbers("predicted_m ramp_m error_m"),
        sa.CheckConstraint("error_m >= 0", name=op.f("ck_trial_offsets_error_m")),
        sa.PrimaryKeyConstraint("fit_id", "measurement", name=op.f("pk_trial_offsets")),
        comment="A measurement as a trial's slip predicts it, its track's ramp there, and the error that was "
        "allowed for.",
    )
