"""Keeping what users built on our views through an upgrade of a SQLite file."""

import logging
from collections.abc import Generator
from contextlib import contextmanager

from sqlalchemy import Connection, inspect
from sqlalchemy.exc import OperationalError

from .views import NEW_VIEWS_LIKE, VIEWS

log = logging.getLogger(__name__)


@contextmanager
def views_remade(connection: Connection) -> Generator[None]:
    """Drop our views, which would block changes to their tables, and make them anew afterwards.

    A user's view holds only the names of ours, so it lives through this. A trigger on our view goes with the view, and
    is put back.
    """
    broken_before = _broken_views(connection)
    triggers = connection.exec_driver_sql(
        "SELECT tbl_name, sql FROM sqlite_master WHERE type = 'trigger' ORDER BY rowid"
    ).all()
    for name in reversed(VIEWS):
        if name in NEW_VIEWS_LIKE and not inspect(connection).has_table(NEW_VIEWS_LIKE[name]):
            continue  # any view of this name is the user's, and stops the upgrade instead of being lost
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
    yield
    for name, query in VIEWS.items():
        connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
    for target, definition in triggers:
        if target.lower() in VIEWS:
            connection.exec_driver_sql(definition)
    for name, complaint in _broken_views(connection).items():
        if name not in broken_before:
            log.warning(
                f"Your view {name} is kept, but clashes with this release's new columns ({complaint}). "
                "Make it again, naming each column with its table."
            )


def _broken_views(connection: Connection) -> dict[str, str]:
    """SQLite's complaint about each view that it cannot read.

    It resolves names at every use, so a new column can change what `*` stands for, or make a bare name ambiguous.
    """
    quote = connection.dialect.identifier_preparer.quote_identifier
    complaints = {}
    for name in connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'view'").scalars().all():
        try:
            connection.exec_driver_sql(f"SELECT * FROM {quote(name)} LIMIT 0").close()
        except OperationalError as error:
            complaints[name] = str(error.orig)
    return complaints
