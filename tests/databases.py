"""Empty catalogs and scratch space on either database. Copying a catalog is much quicker than migrating one."""

import os
import tempfile
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from slipbook.catalog import Catalog


@cache
def _empty_file():
    with tempfile.TemporaryDirectory() as folder:
        Catalog(path := Path(folder, "empty.db"), create=True).close()
        return path.read_bytes()


def new_catalog(path):
    """Opens a SQLite catalog, which is an empty one if the file was missing."""
    if not os.path.exists(path):
        Path(path).write_bytes(_empty_file())
    return Catalog(path)


def _new_name():
    return f"test_{uuid.uuid4().hex}"


class Server:
    """The PostgreSQL server of the tests."""

    def __init__(self):
        if not (url := os.environ.get("SLIPBOOK_TEST_POSTGRES_URL")):
            pytest.skip("needs a PostgreSQL server (set SLIPBOOK_TEST_POSTGRES_URL)")
        self._url, self._templates = url, {}
        self._dropping, self._drops = ThreadPoolExecutor(1), []  # a drop waits for the disk, and no test need wait too
        (self._may_copy,) = self._execute("SELECT rolcreatedb OR rolsuper FROM pg_roles WHERE rolname = current_user")

    def close(self):
        for name in self._templates.values():
            self._drop(name)
        self._dropping.shutdown()
        for drop in self._drops:
            drop.result()

    @contextmanager
    def schema(self):
        """A URL whose tables go into a new schema."""
        self._execute(f"CREATE SCHEMA {(name := _new_name())}")
        try:
            yield self._address(name)
        finally:
            self._execute(f"DROP SCHEMA {name} CASCADE")

    @contextmanager
    def filled(self, kind, fill):
        """A URL as `fill(url)` leaves it. That runs once for each kind, if the user may make databases."""
        if not self._may_copy:
            with self.schema() as url:
                fill(url)
                yield url
            return
        self._execute(f"CREATE DATABASE {(name := _new_name())} TEMPLATE {self._template(kind, fill)}")
        try:
            yield self._address("quakes", name)
        finally:
            self._drop(name)

    def _template(self, kind, fill):
        if kind not in self._templates:
            self._execute(f"CREATE DATABASE {(name := _new_name())}")
            try:
                self._execute("CREATE SCHEMA quakes", url := self._address("quakes", name))
                fill(url)
            except BaseException:
                self._drop(name)
                raise
            self._templates[kind] = name
        return self._templates[kind]

    def _address(self, schema, database=None):
        parts = urlsplit(self._url)
        query = "&".join(filter(None, [parts.query, f"options=-csearch_path%3D{schema}%20-csynchronous_commit%3Doff"]))
        return f"{parts.scheme}://{parts.netloc}{f'/{database}' if database else parts.path}?{query}"

    def _drop(self, database):
        self._drops.append(self._dropping.submit(self._execute, f"DROP DATABASE {database} WITH (FORCE)"))

    def _execute(self, statement, url=None):
        import psycopg

        with psycopg.connect(url or self._url, autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.description and cursor.fetchone()
