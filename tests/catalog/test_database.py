import sqlite3

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import DateTime, create_engine, inspect

from slipbook import migrations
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
    sql,
    upgrade,
)
from slipbook.catalog.fingerprints import model_fingerprint
from slipbook.catalog.schema import metadata
from slipbook.physics import SlipbookError
from support import contents, one, patch_model

VIEWS = {
    "event_summary": "event origin_time latitude longitude depth_km region mw mb ms moment_nm strike dip rake faulting",
    "source_parameters": """event model study kind preferred origin_time latitude longitude moment_nm mw strike dip rake
        faulting dimension_rule length_km width_km area_km2 mean_slip_m peak_slip_m stress_drop_mpa duration_s
        centroid_latitude centroid_longitude centroid_depth_km n_subfaults""",
    "trial_summary": "event trial study model preferred method moment_nm mw misfit vr_p vr_sh n_records",
}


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
