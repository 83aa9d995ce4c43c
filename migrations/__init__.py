"""Alembic migrations: the only code that creates or changes a catalog's tables."""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from . import postgresql, sqlite

if TYPE_CHECKING:
    from alembic.config import Config

# Oldest first. Listed here so that opening a catalog need not load Alembic; a test holds it to versions/.
REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006", "0007")


def configuration(connection: Connection | None = None) -> "Config":
    """Alembic's configuration, for work inside the connection's transaction."""
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def migrate(connection: Connection) -> None:
    """Bring an empty or older catalog to the newest revision, with its views, and keep what users built on them."""
    from alembic import command

    database = sqlite if connection.dialect.name == "sqlite" else postgresql
    with database.views_remade(connection):
        command.upgrade(configuration(connection), "head")
