"""Keeping users' views, and everyone's rights, through an upgrade on PostgreSQL."""

from collections.abc import Generator
from contextlib import contextmanager

from sqlalchemy import Connection, text

from .views import NEW_VIEWS_LIKE, VIEWS

# Such as security_barrier: the one thing that CREATE OR REPLACE VIEW forgets.
_VIEW_OPTIONS = """
    SELECT array_to_string(reloptions, ', ') AS options FROM pg_class
    WHERE relname = :view AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())
"""

# The queries below write statements, so that the server quotes the names of roles.
_SAME_OWNER = """
    SELECT format('ALTER TABLE %s OWNER TO %s', CAST(:table AS regclass), CAST(relowner AS regrole))
    FROM pg_class WHERE oid = CAST(:like AS regclass)
"""
_SAME_GRANTS = """
    SELECT format(
        'GRANT %s ON %s TO %s %s',
        granted.privilege_type,
        CAST(:table AS regclass),
        CASE WHEN granted.grantee = 0 THEN 'PUBLIC' ELSE CAST(CAST(granted.grantee AS regrole) AS text) END,
        CASE WHEN granted.is_grantable THEN 'WITH GRANT OPTION' END
    )
    FROM pg_class, aclexplode(relacl) AS granted WHERE oid = CAST(:like AS regclass)
"""
_COLUMNS_THAT_THE_OWNER_LACKS = """
    SELECT format('GRANT SELECT (%I) ON %s TO %s', a.attname, CAST(a.attrelid AS regclass), CAST(v.relowner AS regrole))
    FROM pg_class v
    JOIN pg_rewrite r ON r.ev_class = v.oid AND r.rulename = '_RETURN'
    JOIN pg_depend d ON d.classid = CAST('pg_rewrite' AS regclass) AND d.objid = r.oid
    JOIN pg_attribute a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
    WHERE v.oid = CAST(:view AS regclass) AND NOT has_column_privilege(v.relowner, a.attrelid, a.attnum, 'SELECT')
"""


@contextmanager
def views_remade(connection: Connection) -> Generator[None]:
    """Replace our views in place afterwards. They keep their owners, grants, comments, triggers and dependent views.

    They stand while the revisions run, so a revision cannot drop or retype a column that they show.
    """
    yield
    for name, query in VIEWS.items():
        old = connection.execute(text(_VIEW_OPTIONS), {"view": name}).first()
        with_options = f"WITH ({old.options})" if old and old.options else ""
        connection.exec_driver_sql(f"CREATE OR REPLACE VIEW {name} {with_options} AS {query}")
        if old is None and name in NEW_VIEWS_LIKE:
            inherit_rights(connection, name, like=NEW_VIEWS_LIKE[name])
        # A view reads with its owner's rights, and may now show columns that it did not before.
        _run_each(connection, _COLUMNS_THAT_THE_OWNER_LACKS, view=name)


def inherit_rights(connection: Connection, table: str, *, like: str) -> None:
    """Give a new table or view the owner and grants of an old table, whoever runs the upgrade."""
    _run_each(connection, _SAME_OWNER, table=table, like=like)
    _run_each(connection, _SAME_GRANTS, table=table, like=like)


def _run_each(connection: Connection, query: str, **names: str) -> None:
    for statement in connection.scalars(text(query), names).all():
        connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
