"""An upgrade remakes our views, and keeps what users built on them."""

import uuid
from types import SimpleNamespace

import pytest
from sqlalchemy.exc import IntegrityError

from slipbook.catalog import upgrade
from slipbook.catalog.schema import metadata
from slipbook.migrations.views import NEW_VIEWS_LIKE, VIEWS
from slipbook.physics import SlipbookError

RIGHTS = """
    SELECT relname, CAST(CAST(relowner AS regrole) AS text), CAST(relacl AS text), reloptions, obj_description(oid),
           col_description(oid, 1),
           (SELECT CAST(attacl AS text) FROM pg_attribute WHERE attrelid = c.oid AND attnum = 1)
    FROM pg_class c WHERE relkind IN ('v', 'm') AND relnamespace = CAST(current_schema() AS regnamespace) ORDER BY 1
"""


@pytest.fixture
def roles(old_server, execute):
    """Three roles that may use the catalog's schema. Their names need quoting."""
    ((schema, may_create),) = execute(
        old_server, "SELECT current_schema(), rolsuper FROM pg_roles WHERE rolname = current_user"
    )[1]
    if not may_create:
        pytest.skip("needs a superuser in SLIPBOOK_TEST_POSTGRES_URL, to make roles and act as them")
    names = {job: f'"{job} 100%: {uuid.uuid4().hex}"' for job in ("Owner", "Reader", "Guest")}
    for name in names.values():
        execute(old_server, f"CREATE ROLE {name}", f"GRANT USAGE, CREATE ON SCHEMA {schema} TO {name}")
    yield SimpleNamespace(schema=schema, **{job.lower(): name for job, name in names.items()})
    everyone = ", ".join(names.values())
    execute(old_server, f"DROP OWNED BY {everyone} CASCADE", f"DROP ROLE {everyone}")


def test_views_on_our_views_and_on_those(old, execute):
    execute(
        old,
        "CREATE VIEW large AS SELECT event, model, mw, length_km FROM source_parameters WHERE mw > 6.6",
        'CREATE VIEW "Large, tried" AS SELECT l.model, t.misfit FROM large l JOIN trial_summary t ON t.model = l.model',
    )
    queries = "SELECT * FROM large ORDER BY model", 'SELECT * FROM "Large, tried" ORDER BY model'
    before = [execute(old, query) for query in queries]
    for _ in range(2):
        upgrade(old)
        assert [execute(old, query) for query in queries] == before and len(before[1][1]) == 7


def test_triggers_and_indexes_on_sqlite(old_file, execute):
    execute(
        old_file,
        "CREATE TABLE changes (what TEXT)",
        "CREATE VIEW names AS SELECT trial, name FROM trial_summary",
        "CREATE INDEX by_misfit ON trials (misfit)",
        "CREATE TRIGGER logged AFTER UPDATE OF name ON trials BEGIN INSERT INTO changes VALUES (NEW.name); END",
        """CREATE TRIGGER ours INSTEAD OF UPDATE ON Trial_Summary
            BEGIN UPDATE trials SET name = NEW.name || ' 100% :new' WHERE key = OLD.trial; END""",
        """CREATE TRIGGER theirs INSTEAD OF UPDATE ON names
            BEGIN UPDATE trial_summary SET name = NEW.name WHERE trial = OLD.trial; END""",
    )
    upgrade(old_file)
    renamed = execute(old_file, "UPDATE names SET name = 'best' WHERE name = 'T1'", "SELECT * FROM changes")
    assert renamed[1] == [("best 100% :new",)]
    assert execute(old_file, "SELECT count(*) FROM trials INDEXED BY by_misfit WHERE misfit > 0")[1] == [(8,)]


def test_a_sqlite_view_that_new_columns_confuse_is_kept_and_named(old_file, execute, caplog):
    execute(
        old_file,
        "CREATE TABLE marks (trial TEXT, quality TEXT)",
        "CREATE VIEW marked AS SELECT mw, quality FROM trial_summary JOIN marks USING (trial)",
        "CREATE VIEW broken_already AS SELECT * FROM long_gone",
    )
    upgrade(old_file)
    (message,) = caplog.messages
    assert "Your view marked" in message and "ambiguous column name: quality" in message
    assert execute(old_file, "SELECT name FROM sqlite_master WHERE name = 'marked'")[1] == [("marked",)]


def test_owners_grants_comments_options_and_triggers_on_postgresql(old_server, roles, execute):
    execute(
        old_server,
        "CREATE VIEW everything AS SELECT * FROM source_parameters",
        "CREATE MATERIALIZED VIEW counted AS SELECT count(*) AS n FROM everything",
        f"ALTER VIEW everything OWNER TO {roles.owner}",
        f"GRANT SELECT ON source_parameters TO {roles.owner} WITH GRANT OPTION",
        f"GRANT SELECT ON everything, counted, trial_summary TO {roles.reader}",
        f"GRANT SELECT (event) ON source_parameters TO {roles.guest}",
        "GRANT SELECT ON event_summary TO PUBLIC",
        "ALTER VIEW trial_summary SET (security_barrier = true)",
        "COMMENT ON VIEW source_parameters IS 'Ours'",
        "COMMENT ON COLUMN source_parameters.event IS 'Its key'",
        "COMMENT ON VIEW everything IS 'Theirs'",
        """CREATE FUNCTION rename_trial() RETURNS trigger LANGUAGE plpgsql
            AS 'BEGIN UPDATE trials SET name = NEW.name WHERE key = OLD.trial; RETURN NEW; END'""",
        "CREATE TRIGGER renamed INSTEAD OF UPDATE ON trial_summary FOR EACH ROW EXECUTE FUNCTION rename_trial()",
    )
    before = execute(old_server, RIGHTS)
    upgrade(old_server)
    after = [row for row in execute(old_server, RIGHTS)[1] if row[0] not in NEW_VIEWS_LIKE]
    assert after == before[1] and len(after) == len(VIEWS) - len(NEW_VIEWS_LIKE) + 2
    execute(old_server, "REFRESH MATERIALIZED VIEW counted", "UPDATE trial_summary SET name = 'best' WHERE name = 'T1'")
    seen = "SELECT n, (SELECT count(*) FROM everything), (SELECT count(*) FROM trial_summary WHERE name = 'best')"
    assert execute(old_server, f"SET ROLE {roles.reader}", f"{seen} FROM counted")[1] == [(14, 14, 1)]


def test_new_tables_get_the_owner_and_the_readers_of_the_old_ones(old_server, roles, execute):
    """Though an administrator, who is neither, runs the upgrade."""
    _, relations = execute(
        old_server, "SELECT table_name FROM information_schema.tables WHERE table_schema = current_schema()"
    )
    execute(old_server, *(f"ALTER TABLE {name} OWNER TO {roles.owner}" for (name,) in relations))
    execute(
        old_server,
        f"GRANT SELECT ON ALL TABLES IN SCHEMA {roles.schema} TO {roles.reader}",
        f"GRANT SELECT ON source_parameters TO {roles.guest}",
    )
    upgrade(old_server)

    def allowed(role, right):
        checks = (f"has_table_privilege('{name}', '{right}')" for name in (*metadata.tables, *VIEWS))
        (answers,) = execute(old_server, f"SET ROLE {role}", f"SELECT {', '.join(checks)}")[1]
        return {name for name, answer in zip((*metadata.tables, *VIEWS), answers, strict=True) if answer}

    assert allowed(roles.reader, "SELECT") == allowed(roles.owner, "INSERT") == {*metadata.tables, *VIEWS}
    assert allowed(roles.reader, "INSERT") == set() and allowed(roles.guest, "SELECT") == {"source_parameters"}
    assert len(execute(old_server, f"SET ROLE {roles.guest}", "SELECT * FROM source_parameters")[1]) == 14
    assert execute(old_server, f"SET ROLE {roles.owner}", "ALTER TABLE trial_intervals ADD COLUMN mine text") is None


def test_a_view_whose_owner_could_read_only_its_old_tables_still_works(old_server, roles, execute):
    read = "slip_models, events, model_parameters, model_measures, origins, citations, solutions"
    execute(
        old_server, f"GRANT SELECT ON {read} TO {roles.owner}", f"ALTER VIEW source_parameters OWNER TO {roles.owner}"
    )
    upgrade(old_server)
    assert len(execute(old_server, "SELECT * FROM source_parameters")[1]) == 14
    beyond_the_view = "SELECT has_column_privilege('trials', 'configuration', 'SELECT')"
    assert execute(old_server, f"SET ROLE {roles.owner}", beyond_the_view)[1] == [(False,)]


@pytest.mark.parametrize("name", NEW_VIEWS_LIKE)
def test_a_users_view_with_the_name_of_a_new_one_is_not_lost(old_file, execute, name):
    execute(old_file, f"CREATE VIEW {name} AS SELECT 7 AS mine")
    with pytest.raises(SlipbookError, match=name):
        upgrade(old_file)
    assert execute(old_file, f"SELECT * FROM {name}") == (["mine"], [(7,)])


def test_what_hangs_on_the_records_outlives_their_new_check(old, execute):
    """SQLite has to make that table again."""
    execute(
        old,
        "ALTER TABLE records ADD COLUMN \"my: 100%\" TEXT DEFAULT 'SH?'",
        "UPDATE records SET \"my: 100%\" = '007' WHERE phase = 'P'",
        "CREATE UNIQUE INDEX by_print ON Records (fingerprint, event_id)",
        'CREATE VIEW mine AS SELECT id, channel, "my: 100%" FROM records',
        "CREATE TABLE notes (record_id INTEGER REFERENCES records (id) ON DELETE CASCADE)",
        "INSERT INTO notes VALUES (1)",
    )
    if "://" not in old:
        execute(old, "CREATE TRIGGER noted AFTER INSERT ON RECORDS BEGIN INSERT INTO notes VALUES (NEW.id); END")
    before = execute(old, "SELECT * FROM mine ORDER BY id")
    upgrade(old)
    assert execute(old, "SELECT * FROM mine ORDER BY id") == before
    assert execute(old, "SELECT * FROM notes")[1] == [(1,)]
    with pytest.raises(IntegrityError, match=r"(?i)unique"):
        execute(old, "UPDATE records SET fingerprint = ''")
    if "://" not in old:
        assert execute(old, "SELECT name FROM sqlite_master WHERE type = 'trigger'")[1] == [("noted",)]
