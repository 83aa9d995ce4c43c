"""Alembic migrations: the only code that creates or changes a catalog's tables."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from .views import VIEWS

if TYPE_CHECKING:
    from alembic.config import Config

# Oldest first. Listed here so that opening a catalog need not load Alembic; a test holds it to versions/.
REVISIONS = ("0001",)


def configuration(connection: Connection | None = None) -> "Config":
    """Alembic's configuration, for work inside the connection's transaction."""
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def migrate(connection: Connection) -> None:
    """Bring an empty or older catalog to the newest revision.

    Views hold no data and would block changes to their tables, so they are dropped first and made anew.
    """
    from alembic import command

    for name in reversed(VIEWS):
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
    command.upgrade(configuration(connection), "head")
    for name, query in VIEWS.items():
        connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
