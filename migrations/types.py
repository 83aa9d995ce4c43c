"""Column types that the schema and the migrations share."""

from typing import Any

from sqlalchemy import DateTime
from sqlalchemy.ext.compiler import compiles


class Timestamp(DateTime):
    """A time in UTC. SQLite must take it for text: as a plain DATETIME, `time > '1976'` would hold for every row."""


@compiles(Timestamp, "sqlite")
def _as_text(*_: Any, **__: Any) -> str:
    return "DATETIME_CHAR"
