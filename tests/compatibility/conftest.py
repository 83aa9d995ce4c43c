import lzma
from contextlib import contextmanager
from pathlib import Path

import pytest
from alembic import command
from sqlalchemy import MetaData, NullPool, create_engine, select

from slipbook import migrations
from slipbook.catalog import schema


@contextmanager
def connected(location):
    """A transaction that does not go through Slipbook, which opens no catalog of an older format."""
    url = location.replace("postgresql://", "postgresql+psycopg://") if "://" in location else f"sqlite:///{location}"
    with create_engine(url, poolclass=NullPool).begin() as connection:
        yield connection


def copy_in_stored_format(source, target):
    """What the release's `copy` makes on PostgreSQL: its revision, its own text of the views, and its rows."""
    revision = source.exec_driver_sql("SELECT version_num FROM alembic_version").scalar_one()
    command.upgrade(migrations.configuration(target), revision)
    for definition in source.exec_driver_sql("SELECT sql FROM sqlite_master WHERE type = 'view'").scalars():
        target.exec_driver_sql(definition)
    stored_format = MetaData()
    stored_format.reflect(target)
    for table in schema.metadata.sorted_tables:
        if table.name in stored_format.tables:
            columns = [table.c[name] for name in stored_format.tables[table.name].c.keys()]  # noqa: SIM118
            for row in source.execute(select(*columns).order_by(*table.primary_key)).mappings():
                target.execute(table.insert(), dict(row))


@pytest.fixture
def release():
    """The folder of the first release. A test module overrides this to take another."""
    return Path(__file__).with_name("release_0_1_0")


@pytest.fixture
def old_file(release, tmp_path):
    """The SQLite catalog that the release stored."""
    (path := tmp_path / "old.db").write_bytes(lzma.decompress((release / "catalog.db.xz").read_bytes()))
    return str(path)


@pytest.fixture
def old_server(release, old_file, postgres_server):
    """The same on PostgreSQL."""

    def fill(url):
        with connected(old_file) as source, connected(url) as target:
            copy_in_stored_format(source, target)

    with postgres_server.filled(release.name, fill) as url:
        yield url


@pytest.fixture(params=["old_file", pytest.param("old_server", marks=pytest.mark.slow)], ids=["sqlite", "postgresql"])
def old(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def connect():
    return connected


@pytest.fixture
def execute():
    """Runs statements on a catalog of any format, in one transaction. Returns the last one's column names and rows."""

    def run_all(location, *statements):
        with connected(location) as connection:
            for statement in statements:
                result = connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
            return (list(result.keys()), [tuple(row) for row in result]) if result.returns_rows else None

    return run_all
