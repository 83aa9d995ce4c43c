"""Near-field records: their components as phases, and the band that each can be trusted in."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_COMPONENTS = " OR phase = 'E' OR phase = 'N' OR phase = 'Z'"
_BAND = "(band_low_hz IS NULL) = (band_high_hz IS NULL) AND band_low_hz >= 0 AND band_low_hz < band_high_hz"


def upgrade() -> None:
    connection = op.get_bind()
    if connection.dialect.name == "sqlite":
        _allow_components_in_sqlite(connection)
    else:
        op.drop_constraint(op.f("ck_records_phase"), "records", type_="check")
        op.create_check_constraint(op.f("ck_records_phase"), "records", f"phase = 'P' OR phase = 'SH'{_COMPONENTS}")
    op.add_column("records", sa.Column("band_low_hz", sa.Double(), nullable=True))
    double = sa.Double().compile(connection.dialect)
    op.execute(f"ALTER TABLE records ADD COLUMN band_high_hz {double} CONSTRAINT ck_records_band CHECK ({_BAND})")
    _name_the_half_space(connection)


def _allow_components_in_sqlite(connection: sa.Connection) -> None:
    """SQLite changes a check only with its table. That is made again from its own text, so that a user's columns,
    indexes and triggers stay. Nothing is renamed, since a rename rewrites or trips over the views that name it."""
    run = connection.exec_driver_sql
    definition = run("SELECT sql FROM sqlite_master WHERE type = 'table' AND name = 'records'").scalar_one()
    attached = run(
        "SELECT sql FROM sqlite_master WHERE type IN ('index', 'trigger') AND lower(tbl_name) = 'records' "
        "AND sql IS NOT NULL ORDER BY rowid"
    ).all()
    quote = connection.dialect.identifier_preparer.quote_identifier
    columns = ", ".join(quote(column.name) for column in run("PRAGMA table_info(records)"))
    run(f"CREATE TABLE records_of_0005 AS SELECT {columns} FROM records")
    run("DROP TABLE records")  # an upgrade runs without foreign keys, so the fits stay
    run(re.sub(r"ck_records_phase.*?'SH'", rf"\g<0>{_COMPONENTS}", definition, count=1, flags=re.DOTALL))
    run(f"INSERT INTO records ({columns}) SELECT {columns} FROM records_of_0005")
    run("DROP TABLE records_of_0005")
    for (statement,) in attached:
        run(statement)


def _name_the_half_space(connection: sa.Connection) -> None:
    """Offsets were fitted in a half-space before there was a key to choose, and their trials must rerun in it."""
    trials = sa.table("trials", sa.column("id"), sa.column("configuration", sa.JSON))
    with_offsets = sa.select(sa.table("trial_offset_sets", sa.column("trial_id")))
    for trial in connection.execute(sa.select(trials).where(trials.c.id.in_(with_offsets))).all():
        completed = {"offset_medium": "half-space"} | trial.configuration
        connection.execute(trials.update().where(trials.c.id == trial.id).values(configuration=completed))
