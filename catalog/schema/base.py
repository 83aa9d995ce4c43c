"""The metadata, and builders for the columns that recur."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    false,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def identity() -> Column[Any]:
    """Writers hold the catalog's lock and number rows themselves, so there is no sequence to keep in step."""
    return Column("id", Integer, primary_key=True, autoincrement=False)


def owner(name: str, target: str, *, key: bool = False, optional: bool = False, index: bool = True) -> Column[Any]:
    """A reference to a row that this one is deleted with."""
    reference = ForeignKey(target, ondelete="CASCADE")
    return Column(name, reference, primary_key=key, nullable=optional, index=index and not key, autoincrement=False)


def cited(*, optional: bool = False) -> Column[Any]:
    return Column("citation_id", ForeignKey("citations.id"), nullable=optional)


def numbers(names: str, *, required: bool = False) -> list[Column[Any]]:
    return [Column(name, Double, nullable=not required) for name in names.split()]


def integers(names: str, *, required: bool = False) -> list[Column[Any]]:
    return [Column(name, Integer, nullable=not required) for name in names.split()]


def texts(names: str, *, required: bool = False) -> list[Column[Any]]:
    return [Column(name, Text, nullable=not required) for name in names.split()]


def flags(names: str) -> list[Column[Any]]:
    return [Column(name, Boolean, nullable=False, server_default=false()) for name in names.split()]


def one_of(name: str, values: Iterable[str]) -> CheckConstraint:
    # Comparisons, because SQLite builds a table for a longer IN list at every insert.
    return CheckConstraint(" OR ".join(f"{name} = '{value}'" for value in values), name=name)


def between(name: str, low: float, high: float) -> CheckConstraint:
    return CheckConstraint(f"{name} BETWEEN {low} AND {high}", name=name)


def positive(names: str) -> list[CheckConstraint]:
    return [CheckConstraint(f"{name} > 0", name=name) for name in names.split()]


def on_earth() -> list[CheckConstraint]:
    return [between("latitude", -90, 90), between("longitude", -180, 180)]


def index_where(name: str, condition: str, *columns: str, unique: bool = False) -> Index:
    return Index(name, *columns, unique=unique, sqlite_where=text(condition), postgresql_where=text(condition))


def one_preferred(table: str, *columns: str) -> Index:
    return index_where(f"uq_{table}_preferred", "preferred", "event_id", *columns, unique=True)
