"""Imports beside obspy.read_events, and a catalog of a million synthetic events."""

import gzip
import sqlite3
import tempfile
import warnings
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import obspy
from common import command, data, timed

from slipbook.catalog import Catalog, Selection, export, import_files

QUERY = """SELECT event, mw FROM {} WHERE origin_time BETWEEN '2010-01-01' AND '2010-04-01'
    AND latitude BETWEEN 30 AND 45 AND longitude BETWEEN 25 AND 50 AND mw >= 4"""


def beside_obspy(path: Path, form: str, folder: Path) -> Catalog:
    catalog = Catalog(folder / f"{form}.db", create=True)
    ours_s, (report,) = timed(lambda: import_files(catalog, path))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs_s, _ = timed(lambda: len(obspy.read_events(str(path), format=form)))
    print(
        f"{form}, {report.added:,} events: stored in {ours_s:.1f} s; "
        f"ObsPy parses it in {theirs_s:.1f} s ({theirs_s / ours_s:.1f} times)"
    )
    return catalog


def synthetic_table(path: Path, count: int, seed: int) -> Path:
    """In random order over 30 years, which is the hard case for the indexes."""
    random, start = np.random.default_rng(seed), datetime(1995, 1, 1)
    columns = (
        random.uniform([0, -70, -180, 0], [30 * 3.15e7, 70, 180, 100], (count, 4)).tolist(),
        3 + random.exponential(0.43, count).clip(0, 6),
    )
    with path.open("w") as stream:
        stream.write("id,time,latitude,longitude,depth_km,mw\n")
        for k, ((seconds, latitude, longitude, depth), mw) in enumerate(zip(*columns, strict=True)):
            stream.write(
                f"syn{seed}x{k},{start + timedelta(seconds=round(seconds, 2))},"
                f"{latitude:.3f},{longitude:.3f},{depth:.1f},{mw:.2f}\n"
            )
    return path


def million(folder: Path) -> None:
    db = folder / "million.db"
    for seed, count in enumerate((100_000, 800_000, 100_000)):
        print(
            f"{count:,} synthetic events:",
            command(
                "import", synthetic_table(folder / f"{seed}.csv", count, seed), "--db", db, "--source", "synthetic"
            ),
        )
    with sqlite3.connect(db) as connection:
        indexed, scan = (
            QUERY.format("event_summary"),
            "WITH everything AS MATERIALIZED (SELECT event, origin_time, latitude, longitude, mw FROM event_summary) "
            + QUERY.format("everything"),
        )
        unindexed = indexed.replace("origin_time BETWEEN", "+origin_time BETWEEN")
        print("Plan:", "; ".join(row[3] for row in connection.execute(f"EXPLAIN QUERY PLAN {indexed}"))[:160])
        (fast_s, rows), *slow = (
            timed(lambda query=query: connection.execute(query).fetchall(), 3) for query in (indexed, unindexed, scan)
        )
    assert all(sorted(rows) == sorted(other) for _, other in slow)
    print(
        f"Query of {len(rows)} events: {fast_s * 1e3:.1f} ms; "
        f"without the index of times {slow[0][0] / fast_s:.0f} times, and over the whole view "
        f"{slow[1][0] / fast_s:.0f} times that"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        million(scratch)  # first, while this process is small: a child's peak memory counts its parent's
        (scratch / "gcmt.ndk").write_bytes(gzip.decompress(data("catalogs/gcmt/gcmt_2005_2023.ndk.gz").read_bytes()))
        export(beside_obspy(scratch / "gcmt.ndk", "NDK", scratch), scratch / "gcmt.xml", Selection(start="2019"))
        beside_obspy(scratch / "gcmt.xml", "QUAKEML", scratch)
