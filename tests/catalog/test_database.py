import sqlite3

import pandas as pd
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import DateTime, create_engine, inspect

from slipbook import migrations
from slipbook.analysis import update_source_parameters
from slipbook.catalog import (
    Catalog,
    add_event,
    add_model,
    copy_catalog,
    database,
    events,
    load_model,
    load_studies,
    maintenance,
    merge_events,
    remove,
    sql,
    unmerge_event,
    upgrade,
)
from slipbook.catalog.fingerprints import model_fingerprint
from slipbook.catalog.inserts import insert
from slipbook.catalog.schema import metadata
from slipbook.catalog.slip_models import write_model
from slipbook.physics import SlipbookError
from support import contents, one, patch_model

VIEWS = {
    "event_summary": "event origin_time latitude longitude depth_km region mw mb ms moment_nm strike dip rake faulting",
    "source_parameters": """event model study kind preferred origin_time latitude longitude moment_nm mw strike dip rake
        faulting dimension_rule length_km width_km area_km2 mean_slip_m peak_slip_m stress_drop_mpa duration_s
        centroid_latitude centroid_longitude centroid_depth_km n_subfaults""",
    "trial_summary": "event trial study model preferred method moment_nm mw misfit vr_p vr_sh n_records",
}
INTERVALS = {
    "mw": (6.5, 6.7, None),
    "length_km": (20, 40, True),
    "width_km": (8, 30, False),
    "stress_drop_mpa": (1, 9, None),
    "depth_km": (5, 15, None),
}


def add_row(connection, table, **values):
    """A row with a stand-in for every required value that is not given. Returns its id, if it has one."""
    table, stand_ins = metadata.tables[table], {float: 1.0, str: "x", bytes: b"x", dict: {}}
    for column in table.c:
        if not column.nullable and not column.foreign_keys and column.type.python_type in stand_ins:
            values.setdefault(column.name, stand_ins[column.type.python_type])
    if "id" in table.c:
        return insert(connection, table, **values)
    connection.execute(table.insert(), values)


def add_trial(connection, event_id, key, record_ids):
    trial_id = add_row(
        connection, "trials", key=key, event_id=event_id, configuration={}, quality="fair", azimuthal_gap_deg=140
    )
    write_model(connection, patch_model(), key=key, event_id=event_id, trial_id=trial_id, kind="inverted")
    for quantity, (low, high, resolved) in INTERVALS.items():
        interval = {"quantity": quantity, "low": low, "high": high, "resolved": resolved}
        fingerprint = model_fingerprint(patch_model())
        add_row(connection, "trial_intervals", trial_id=trial_id, model_fingerprint=fingerprint, **interval)
    for record_id in record_ids:
        add_row(connection, "trial_records", trial_id=trial_id, record_id=record_id)


@pytest.fixture
def worked(catalog):
    """Events a and b. The trial a/T1 uses records r1 and r2, and solution 3, of the same event, r2 and r3."""
    add_event(catalog, time="2020-01-01", key="a")
    add_event(catalog, time="2021-01-01", key="b")
    with catalog.writing() as connection:
        station = add_row(connection, "stations")
        for name in ("r1", "r2", "r3"):
            add_row(connection, "records", event_id=1, station_id=station, phase="P", fingerprint=name, response={})
        add_trial(connection, 1, "a/T1", [1, 2])
        solution_id = add_row(connection, "solutions", event_id=1, kind="whole")
        for record_id in (2, 3):
            add_row(connection, "solution_records", solution_id=solution_id, record_id=record_id)
    return catalog


def records_of(catalog, table):
    """The event and fingerprint of each record that a table of uses names, or of every record."""
    uses = "" if table == "records" else f"JOIN {table} u ON u.record_id = r.id"
    rows = sql(catalog, f"SELECT e.key, r.fingerprint FROM records r JOIN events e ON e.id = r.event_id {uses}")
    return sorted(f"{event} {record}" for event, record in rows.itertuples(index=False))


def test_migrations_and_models_agree(catalog):
    def differ(context, found_column, model_column, found, model):
        """Our Timestamp is reflected as the DateTime that it is."""
        return not isinstance(found, DateTime) if isinstance(model, DateTime) else None

    with catalog.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts={"compare_type": differ}), metadata) == []


def test_checks_and_partial_indexes_agree_too(empty):
    """Alembic compares neither."""

    def described(connection):
        checks = {name: sorted(map(str, inspect(connection).get_check_constraints(name))) for name in metadata.tables}
        return checks, sorted(
            connection.exec_driver_sql(
                "SELECT sql FROM sqlite_master WHERE type = 'index' AND sql IS NOT NULL"
            ).scalars()
        )

    with create_engine("sqlite://").begin() as direct, empty.reading() as migrated:
        metadata.create_all(direct)
        assert described(migrated) == described(direct)


def test_the_list_of_revisions_is_alembics():
    scripts = ScriptDirectory.from_config(migrations.configuration())
    assert tuple(script.revision for script in scripts.walk_revisions())[::-1] == migrations.REVISIONS


def test_views_have_their_promised_columns(catalog):
    for view, names in VIEWS.items():
        assert set(names.split()) <= set(sql(catalog, f"SELECT * FROM {view}").columns)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE origins SET latitude = 91",
        "UPDATE slip_models SET event_id = 99",
        "UPDATE subfaults SET slip_m = -1",
        "UPDATE model_parameters SET dimension_rule = 'model_plane'",
    ],
)
def test_constraints_live_in_the_database(catalog, statement):
    add_model(catalog, add_event(catalog, time="2020-01-01", latitude=39, longitude=40), patch_model(), "a")
    with pytest.raises(SlipbookError, match="constraint"):
        sql(catalog, statement, write=True)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE trials SET quality = 'fine'",
        "UPDATE trials SET azimuthal_gap_deg = 361",
        "UPDATE trial_intervals SET low = high + 1",
        "UPDATE trial_intervals SET model_fingerprint = NULL",
        "UPDATE solution_records SET record_id = record_id + 90",
    ],
)
def test_grades_and_intervals_are_constrained(worked, statement):
    with pytest.raises(SlipbookError, match="constraint"):
        sql(worked, statement, write=True)


def test_intervals_show_until_the_model_is_edited(worked):
    add_model(worked, "b", patch_model(), "imported")
    ours, imported = (
        sql(worked, "SELECT * FROM source_parameters ORDER BY model")
        .loc[:, "quality":"stress_drop_high_mpa"]
        .to_numpy()
    )
    assert ours.tolist()[2:] == [True, False, 6.5, 6.7, 20, 40, 8, 30, 1, 9] and ours[0] == "fair"
    assert pd.isna(imported).all()
    assert one(worked, "SELECT azimuthal_gap_deg FROM trial_summary WHERE quality = 'fair'") == 140

    update_source_parameters(worked)
    assert one(worked, "SELECT count(mw_low) FROM source_parameters") == 1
    sql(worked, "UPDATE subfaults SET slip_m = 2 * slip_m", write=True)
    update_source_parameters(worked)
    assert sql(worked, "SELECT * FROM source_parameters").loc[:, "length_resolved":].isna().all(axis=None)


def test_removing_a_trial_keeps_the_records_of_a_solution(worked):
    remove(worked, "a/T1")
    assert records_of(worked, "records") == records_of(worked, "solution_records") == ["a r2", "a r3"]
    assert one(worked, "SELECT count(*) FROM trial_intervals") == 0
    remove(worked, "a")
    assert one(worked, "SELECT count(*) FROM solution_records") == one(worked, "SELECT count(*) FROM records") == 0


def test_intervals_and_records_follow_a_merge_and_its_reversal(worked):
    merge_events(worked, "b", "a")
    assert records_of(worked, "solution_records") == ["b r2", "b r3"]
    assert one(worked, "SELECT event FROM source_parameters WHERE mw_low = 6.5") == "b"
    with worked.writing() as connection:
        add_trial(connection, 2, "b/T2", [1, 3])  # stays with b, though its records came with a

    unmerge_event(worked, "a")
    assert records_of(worked, "solution_records") == ["a r2", "a r3"]
    assert records_of(worked, "trial_records") == ["a r1", "a r2", "b r1", "b r3"]
    assert one(worked, "SELECT event FROM source_parameters WHERE mw_low = 6.5 AND model = 'a/T1'") == "a"
    remove(worked, "a", force=True)
    assert records_of(worked, "trial_records") == ["b r1", "b r3"]


def test_a_solution_that_is_parted_off_takes_its_records(worked):
    parted = unmerge_event(worked, "a", solution=3)
    assert records_of(worked, "solution_records") == [f"{parted} r2", f"{parted} r3"]
    assert records_of(worked, "records") == ["a r1", "a r2", f"{parted} r2", f"{parted} r3"]


def test_a_copy_has_the_intervals_and_the_records_of_solutions(worked, tmp_path):
    with Catalog(tmp_path / "copy.db", create=True) as copy:
        copy_catalog(worked, copy)
        assert contents(copy) == contents(worked) and len(contents(copy)["trial_intervals"]) == len(INTERVALS)


def test_a_model_comes_back_whole(catalog):
    key = add_model(catalog, add_event(catalog, time="1509-09-10", latitude=39, longitude=40), patch_model(), "a")
    assert model_fingerprint(load_model(catalog, key)) == model_fingerprint(patch_model())
    assert events(catalog)["origin_time"][0].year == 1509
    assert one(catalog, "SELECT count(*) FROM event_summary WHERE origin_time > '1976-01-01'") == 0


def test_sql_is_read_only_unless_asked(catalog, tmp_path):
    add_event(catalog, time="2020-01-01", name="100% :sure; 'x'")
    before = contents(catalog)
    for statement in (
        "DELETE FROM events",
        "DROP VIEW event_summary",
        "SELECT 1; DELETE FROM events",
        "COMMIT; DELETE FROM events",
        f"VACUUM INTO '{tmp_path}/x.db'",
        "PRAGMA user_version = 3",
    ):
        with pytest.raises(SlipbookError):
            sql(catalog, statement)
    assert contents(catalog) == before and not (tmp_path / "x.db").exists()
    assert one(catalog, "SELECT name FROM events WHERE name LIKE '%:sure%'") == "100% :sure; 'x'"
    sql(catalog, "DELETE FROM events", write=True)
    assert one(catalog, "SELECT count(*) FROM origins") == 0


def test_a_newer_catalog_is_refused(catalog, location):
    sql(catalog, "UPDATE alembic_version SET version_num = '9999'", write=True)
    for opening in (Catalog, upgrade):
        with pytest.raises(SlipbookError, match="newer release"):
            opening(location)


def test_other_files_are_left_alone(tmp_path):
    (tmp_path / "notes.db").write_text("my notes " * 50)
    with sqlite3.connect(tmp_path / "other.db") as other:
        other.execute("CREATE TABLE mine (x)")
    for name, message in (("notes.db", "not a database"), ("other.db", "another program"), ("no/folder.db", "folder")):
        with pytest.raises(SlipbookError, match=message):
            Catalog(tmp_path / name, create=True)
    with pytest.raises(SlipbookError, match="slipbook init"):
        Catalog(tmp_path / "missing.db")
    assert not (tmp_path / "missing.db").exists()


@pytest.mark.parametrize("fails", [False, True])
def test_upgrade_backs_up_first_and_is_whole(studies, monkeypatch, fails):
    def next_release(connection):
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'next'")
        connection.exec_driver_sql("SELECT nonsense" if fails else "ALTER TABLE events ADD COLUMN added TEXT")

    monkeypatch.setattr(database, "REVISIONS", (*migrations.REVISIONS, "next"))
    monkeypatch.setattr(maintenance, "migrate", next_release)
    with pytest.raises(SlipbookError, match="slipbook upgrade"):
        Catalog(studies.path)
    before = contents(studies)
    if fails:
        with pytest.raises(SlipbookError, match="nonsense"):
            upgrade(studies.path)
    else:
        upgrade(studies.path)
    (backup,) = studies.path.parent.glob("*.bak")
    assert one(studies, "SELECT * FROM alembic_version") == (migrations.REVISIONS[-1] if fails else "next")
    monkeypatch.undo()
    assert contents(Catalog(backup)) == contents(studies) == before


def test_upgrading_a_current_catalog_changes_nothing(catalog, location):
    add_event(catalog, time="2020-01-01")
    before = contents(catalog)
    upgrade(location)
    assert contents(catalog) == before and len(events(catalog)) == 1


@pytest.mark.slow
def test_copy_to_postgresql_and_back(studies, postgres_url, tmp_path, run):
    run("coulomb", "sequence", "--study", "budakoglu2017", "--end", "1996")
    run("scaling", "--study", "tan2005", "--y", "length_km", "--save", "mine")
    with Catalog(postgres_url, create=True) as server, Catalog(tmp_path / "back.db", create=True) as back:
        copy_catalog(studies, server)
        copy_catalog(server, back)
        assert contents(back) == contents(studies) and not load_studies(server)
        with pytest.raises(SlipbookError, match="not empty"):
            copy_catalog(studies, server)
    for command in (
        ["events"],
        ["models"],
        ["show", "1966-varto"],
        ["trials", "1975-lice"],
        ["scaling", "--regenerate"],
        ["coulomb", "sequence", "--study", "budakoglu2017", "--end", "1999"],
    ):
        assert run(*command, "--format", "json", "--db", postgres_url).rows == run(*command, "--format", "json").rows
    run("report", "--event", "1966-varto", "--db", postgres_url)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:s3cr%2Fet@{}/db",
        "postgresql://me@{}/db?password=s3cr",
        "postgresql://me:x@s3cr@{}/db",
        "mysql://me:s3cr@{}/db",
    ],
)
def test_a_password_never_shows(run, url):
    import socket

    with socket.socket() as closed:  # bound but not listening, so the connection is refused
        closed.bind(("127.0.0.1", 0))
        assert "s3cr" not in run("events", "--db", url.format(f"127.0.0.1:{closed.getsockname()[1]}"), fails=True).err


def test_sqlite_compares_a_time_with_a_bare_year(studies):
    assert one(studies, "SELECT count(*) FROM event_summary WHERE origin_time < '1900'") == 2
