"""Small tools for writing rows."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain, islice
from typing import Any, TypeVar

from sqlalchemy import Boolean, Column, Connection, DateTime, Table, func, select

T = TypeVar("T")

_SQLITE_PARAMETERS = 5000  # to a statement, as for an IN list; longer ones gain nothing


def next_id(connection: Connection, table: Table) -> int:
    """The first free id. Safe because writers take turns."""
    return (connection.scalar(select(func.max(table.c.id))) or 0) + 1


def insert(connection: Connection, table: Table, /, **values: Any) -> int:
    """Add a row to a table that has an id, and return the id."""
    row_id = next_id(connection, table)
    connection.execute(table.insert(), {"id": row_id, **values})
    return row_id


def insert_many(
    connection: Connection, table: Table, columns: str, rows: Sequence[Sequence[Any]], first_id: int | None = None
) -> None:
    """Add rows of plain Python values, by the driver's fastest way. With `first_id`, they get ids from that one on."""
    if not rows:
        return
    by_name: dict[str, Sequence[Any]] = dict(zip(columns.split(), zip(*rows, strict=True), strict=True))
    if first_id is not None:
        by_name["id"] = range(first_id, first_id + len(rows))
    if connection.dialect.name == "postgresql":
        _copy_to_postgresql(connection, table, by_name)
    else:
        _insert_in_sqlite(connection, table, by_name, len(rows))


def _copy_to_postgresql(connection: Connection, table: Table, columns: dict[str, Sequence[Any]]) -> None:
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {table.name} ({', '.join(columns)}) FROM STDIN") as copy:
        for row in zip(*columns.values(), strict=True):
            copy.write_row(row)


def _insert_in_sqlite(connection: Connection, table: Table, columns: dict[str, Sequence[Any]], n_rows: int) -> None:
    """Many rows to a statement. The driver is slow to pass None, so a column of nothing else is written as NULL."""
    marks, passed = [], []
    for name, values in columns.items():
        if values[0] is None and values.count(None) == n_rows:
            marks.append("NULL")
        else:
            marks.append("?")
            passed.append(_for_sqlite(table.c[name], values))
    in_order = list(chain.from_iterable(zip(*passed, strict=True)))
    start, row_marks = f"INSERT INTO {table.name} ({', '.join(columns)}) VALUES ", f"({', '.join(marks)})"
    cursor, step, width = connection.connection.cursor(), _SQLITE_PARAMETERS // len(columns), len(passed)
    for first in range(0, n_rows, step):
        count = min(step, n_rows - first)
        cursor.execute(start + ", ".join([row_marks] * count), in_order[first * width : (first + count) * width])


def _for_sqlite(column: Column[Any], values: Sequence[Any]) -> Sequence[Any]:
    """Times as text and flags as numbers."""
    if isinstance(column.type, DateTime):
        return [time and time.isoformat(" ", "microseconds") for time in values]
    if isinstance(column.type, Boolean):
        return [None if flag is None else int(flag) for flag in values]
    return values


def free_key(connection: Connection, table: Table, wanted: str) -> str:
    """This key or, if it is taken, the first of key-2, key-3, ... that is not."""
    taken = set(connection.scalars(select(table.c.key).where(table.c.key.startswith(wanted, autoescape=True))))
    return next(key for n in range(1, len(taken) + 2) if (key := wanted if n == 1 else f"{wanted}-{n}") not in taken)


def batches(items: Iterable[T], size: int = 5000) -> Iterator[list[T]]:
    """Lists of at most `size` items; the default suits a SQL IN list."""
    iterator = iter(items)
    while batch := list(islice(iterator, size)):
        yield batch


def now() -> datetime:
    """The time in UTC, without a zone, as all times are stored."""
    return datetime.now(UTC).replace(tzinfo=None)


def rows_among(connection: Connection, query: str, keys: Iterable[Any]) -> list[Any]:
    """The rows of a query whose one condition on many keys is written `IN :keys`, by the driver's fastest way."""
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == "postgresql":
        return (
            cursor.execute(query.replace("IN :keys", "= ANY(%s)"), [keys], prepare=False).fetchall()
            if (keys := list(keys))
            else []
        )
    return [
        row
        for part in batches(sorted(keys))  # in order, so that neighbours share index pages
        for row in cursor.execute(query.replace(":keys", f"({','.join('?' * len(part))})"), part)
    ]
