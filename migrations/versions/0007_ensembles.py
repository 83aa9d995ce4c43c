"""Posterior ensembles, the estimator of each trial, and the mark of a nodal plane that the user has chosen."""

import sqlalchemy as sa
from alembic import op

# Alembic loads this file outside the package, so the import is absolute.
from slipbook.migrations.postgresql import inherit_rights  # pyright: ignore[reportMissingImports]

revision = "0007"
down_revision = "0006"

_ARRAYS = ("slip_m", "rake", "rigidity_pa", "rupture_time_s", "rise_time_s")
_MEASURES = ("moment_nm", "mw", "length_km", "width_km", "area_km2", "mean_slip_m", "peak_slip_m", "stress_drop_mpa")
_POSITIVE = ("member", "n_subfaults", "moment_nm", "length_km", "width_km", "area_km2")
_WHOLE_HYPOCENTRE = (
    "(hypocentre_latitude IS NULL) = (hypocentre_longitude IS NULL) "
    "AND (hypocentre_latitude IS NULL) = (hypocentre_depth_km IS NULL)"
)


def upgrade() -> None:
    _add_to_trials()
    _add_ensembles()
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":
        inherit_rights(connection, "ensemble_models", like="trials")


def _add_to_trials() -> None:
    # The check comes with its column, since SQLite can add one later only by copying the table.
    op.execute(
        "ALTER TABLE trials ADD COLUMN estimator TEXT "
        "CONSTRAINT ck_trials_estimator CHECK (estimator = 'bayesian' OR estimator = 'least-squares')"
    )
    op.execute("UPDATE trials SET estimator = 'least-squares' WHERE configuration IS NOT NULL")
    op.add_column("trials", sa.Column("plane_chosen", sa.Boolean(), server_default=sa.false(), nullable=False))


def _add_ensembles() -> None:
    op.create_table(
        "ensemble_models",
        sa.Column("trial_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("member", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("model_fingerprint", sa.Text(), nullable=False),
        sa.Column("segments", sa.JSON(), nullable=False),
        sa.Column("hypocentre_latitude", sa.Double(), nullable=True),
        sa.Column("hypocentre_longitude", sa.Double(), nullable=True),
        sa.Column("hypocentre_depth_km", sa.Double(), nullable=True),
        sa.Column("n_subfaults", sa.Integer(), nullable=False),
        sa.Column("slip_m", sa.LargeBinary(), nullable=False),
        sa.Column("rake", sa.LargeBinary(), nullable=False),
        sa.Column("rigidity_pa", sa.LargeBinary(), nullable=False),
        sa.Column("rupture_time_s", sa.LargeBinary(), nullable=True),
        sa.Column("rise_time_s", sa.LargeBinary(), nullable=True),
        *(sa.Column(name, sa.Double(), nullable=False) for name in (*_MEASURES, "strike", "dip", "mean_rake")),
        sa.Column("duration_s", sa.Double(), nullable=True),
        *(_check(name, f"length({name}) = 4 * n_subfaults") for name in _ARRAYS),
        *(_check(name, f"{name} > 0") for name in _POSITIVE),
        _check("dip", "dip BETWEEN 0 AND 90"),
        _check("hypocentre", _WHOLE_HYPOCENTRE),
        sa.ForeignKeyConstraint(
            ["trial_id"], ["trials.id"], name=op.f("fk_ensemble_models_trial_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("trial_id", "member", name=op.f("pk_ensemble_models")),
        comment=(
            "A slip model drawn from a trial's posterior (arrays of little-endian 32-bit floats), with its source "
            "parameters. It holds while the trial's model is unchanged."
        ),
    )


def _check(name: str, condition: str) -> sa.CheckConstraint:
    return sa.CheckConstraint(condition, name=op.f(f"ck_ensemble_models_{name}"))
