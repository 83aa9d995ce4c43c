"""Grades and intervals of trials, and the records of point-source solutions."""

import sqlalchemy as sa
from alembic import op

# Alembic loads this file outside the package, so the import is absolute.
from slipbook.migrations.postgresql import inherit_rights  # pyright: ignore[reportMissingImports]

revision = "0002"
down_revision = "0001"

UNGRADED = "Stored before trials were graded: its size may be its plane's. Invert the event again to grade it."


def upgrade() -> None:
    _add_grades()
    _add_intervals()
    _add_solution_records()
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        inherit_rights(connection, "trial_intervals", like="trials")
        inherit_rights(connection, "solution_records", like="trial_records")


def _add_grades() -> None:
    # Each check comes with its column. SQLite can add one later only by copying the table, which would lose a user's
    # own indexes and triggers on it.
    op.execute(
        "ALTER TABLE trials ADD COLUMN quality TEXT "
        "CONSTRAINT ck_trials_quality CHECK (quality = 'good' OR quality = 'fair' OR quality = 'poor')"
    )
    op.add_column("trials", sa.Column("quality_note", sa.Text(), nullable=True))
    double = sa.Double().compile(op.get_bind().dialect)
    op.execute(
        f"ALTER TABLE trials ADD COLUMN azimuthal_gap_deg {double} "
        "CONSTRAINT ck_trials_azimuthal_gap_deg CHECK (azimuthal_gap_deg BETWEEN 0 AND 360)"
    )
    op.execute(sa.text("UPDATE trials SET quality_note = :note WHERE configuration IS NOT NULL").params(note=UNGRADED))


def _add_intervals() -> None:
    op.create_table(
        "trial_intervals",
        sa.Column("trial_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("low", sa.Double(), nullable=True),
        sa.Column("high", sa.Double(), nullable=True),
        sa.Column("resolved", sa.Boolean(), nullable=True),
        sa.Column("model_fingerprint", sa.Text(), nullable=False),
        sa.CheckConstraint("low <= high", name=op.f("ck_trial_intervals_low_to_high")),
        sa.ForeignKeyConstraint(
            ["trial_id"], ["trials.id"], name=op.f("fk_trial_intervals_trial_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("trial_id", "quantity", name=op.f("pk_trial_intervals")),
        comment="A 90 % interval, and whether the records bound the quantity. It holds while the model is unchanged.",
    )


def _add_solution_records() -> None:
    op.create_table(
        "solution_records",
        sa.Column("solution_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("record_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(
            ["record_id"], ["records.id"], name=op.f("fk_solution_records_record_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["solutions.id"], name=op.f("fk_solution_records_solution_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("solution_id", "record_id", name=op.f("pk_solution_records")),
        comment="A record that was read for a point-source solution.",
    )
    op.create_index("ix_solution_records_record_id", "solution_records", ["record_id"], unique=False)
