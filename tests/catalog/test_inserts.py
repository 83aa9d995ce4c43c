from datetime import datetime

import pytest
from sqlalchemy import Boolean, Column, DateTime, Integer, MetaData, Table, Text, select

from slipbook.catalog.inserts import insert_many

TABLE = Table(
    "readings",
    MetaData(),
    Column("id", Integer, primary_key=True),
    Column("time", DateTime),
    Column("flag", Boolean),
    Column("note", Text, server_default="a default"),
)


@pytest.mark.parametrize("count", [1, 1250, 1251, 3000])
def test_rows_come_back_whole_however_many_statements_they_take(catalog, count):
    rows = [
        (datetime(2020, 1, 2, 3, 4, 5, k) if k % 2 else None, (None, True, False)[k % 3], None) for k in range(count)
    ]
    with catalog.writing() as connection:
        TABLE.create(connection)
        insert_many(connection, TABLE, "time flag note", rows, first_id=7)
        stored = connection.execute(select(TABLE).order_by(TABLE.c.id)).all()
    assert stored == [(k, *row) for k, row in enumerate(rows, 7)]
