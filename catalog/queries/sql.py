"""Running SQL and getting tables back."""

import re
import sqlite3
from collections.abc import Generator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
from sqlalchemy import Boolean, Connection, Executable, text

from ...physics import SlipbookError
from ..database import Catalog
from ..schema import metadata

if TYPE_CHECKING:
    import pandas as pd


_STORED_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{6}")
_FLAGS = {c.name for table in metadata.tables.values() for c in table.columns if isinstance(c.type, Boolean)}
_FLAGS |= {"length_resolved", "width_resolved"}  # of the views
_READS = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
_PRAGMAS = {"table_info", "table_xinfo", "table_list", "index_list", "index_info", "foreign_key_list"}
_PLAIN_PRAGMAS = {"foreign_keys", "foreign_key_check", "integrity_check", "quick_check", "journal_mode"}


def sql(catalog: Catalog, statement: str, *, write: bool = False) -> "pd.DataFrame":
    """The rows of one SQL statement. Without `write`, the database refuses anything that would change it."""
    if write:
        with catalog.writing() as connection:
            return _run_as_typed(connection, statement)
    with catalog.reading() as connection:
        return read_as_typed(connection, statement)


def read_as_typed(connection: Connection, statement: str) -> "pd.DataFrame":
    """Run one statement that holds a user's SQL, on a reading connection."""
    with _reads_only(connection):
        return _run_as_typed(connection, statement)


def frame(connection: Connection, statement: str | Executable, **parameters: Any) -> "pd.DataFrame":
    """The rows of our own query, with :named parameters."""
    result = connection.execute(text(statement) if isinstance(statement, str) else statement, parameters)
    return _frame(list(result.keys()), result.all())


def plain_rows(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """A table's rows as dictionaries of Python values, with None for what is missing."""
    import pandas as pd

    cells = table.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    names = table.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in cells.tolist()]


def _run_as_typed(connection: Connection, statement: str) -> "pd.DataFrame":
    """Through the driver, so that no % or : is taken for a parameter."""
    cursor: Any = connection.connection.cursor()
    try:
        # A prepared statement is a single one, so that a COMMIT cannot end the read-only transaction and go on.
        cursor.execute(statement, **({"prepare": True} if connection.dialect.name == "postgresql" else {}))
        return (
            _frame([column[0] for column in cursor.description], cursor.fetchall())
            if cursor.description
            else _frame([], [])
        )
    except connection.dialect.loaded_dbapi.Error as error:
        message = str(error).split("\n")[0]
        if re.search("not authorized|authorization denied|read-only transaction", message):
            raise SlipbookError(
                "That SQL would change the catalog, which is read-only here. Use `sql --write`."
            ) from None
        hint = "The views are event_summary, source_parameters and trial_summary; docs/schema.md lists all columns."
        raise SlipbookError(f"SQL error: {message.rstrip('.')}. {hint}") from None
    finally:
        cursor.close()


@contextmanager
def _reads_only(connection: Connection) -> Generator[None]:
    driver = connection.connection.driver_connection
    if not isinstance(driver, sqlite3.Connection):
        yield
        return

    def allow(action: int, first: str | None, second: str | None, *_: object) -> int:
        name = (first or "").lower()
        asks = action == sqlite3.SQLITE_PRAGMA and (name in _PRAGMAS or (name in _PLAIN_PRAGMAS and second is None))
        # SQLite reports setting up a table-valued function, such as json_each, as an update of its own schema table.
        sets_up = action == sqlite3.SQLITE_UPDATE and name == "sqlite_master"
        return sqlite3.SQLITE_OK if action in _READS or asks or sets_up else sqlite3.SQLITE_DENY

    driver.set_authorizer(allow)
    try:
        yield
    finally:
        driver.set_authorizer(None)


def _frame(names: list[str], rows: Sequence[Sequence[Any]]) -> "pd.DataFrame":
    """Columns of the same types from either database: SQLite gives times as text and flags as numbers."""
    import pandas as pd

    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    unique = [name if name not in names[:k] else f"{name}_{k + 1}" for k, name in enumerate(names)]
    return pd.DataFrame({name: _column(name, values) for name, values in zip(unique, columns, strict=True)}, copy=False)


def _column(name: str, values: Sequence[Any]) -> Any:
    import pandas as pd

    given = [value for value in values if value is not None]
    kinds, complete = set(map(type, given)), len(given) == len(values)
    if kinds == {datetime} or (kinds == {str} and all(map(_STORED_TIME.fullmatch, given))):
        return np.array(values, dtype="datetime64[us]") if not getattr(given[0], "tzinfo", None) else list(values)
    if kinds == {bool} or (kinds == {int} and name in _FLAGS and set(given) <= {0, 1}):
        return np.array(values, dtype=bool) if complete else pd.array(values, dtype="boolean")
    if kinds == {int} and not complete:
        return pd.array(values, dtype="Int64")
    return np.array(values, dtype=float) if kinds <= {float, Decimal} else list(values)
