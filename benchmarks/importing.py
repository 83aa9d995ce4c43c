"""Imports beside obspy.read_events, and a catalog of a million synthetic events.

`python benchmarks/importing.py ndk` times the NDK file alone.
"""

import gzip
import sqlite3
import sys
import tempfile
import time
import warnings
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

import numpy as np
import obspy
from common import command, data, timed

from slipbook.catalog import Catalog, Selection, export, sql

QUERY = """SELECT event, mw FROM {} WHERE origin_time BETWEEN '2010-01-01' AND '2010-04-01'
    AND latitude BETWEEN 30 AND 45 AND longitude BETWEEN 25 AND 50 AND mw >= 4"""


def beside_obspy(path: Path, form: str, folder: Path) -> Path:
    """Our whole command, each time into a new catalog, against ObsPy's parsing alone. Returns one of the catalogs."""
    catalogs = [folder / f"{form}{turn}.db" for turn in range(7)]
    costs = [command("import", path, "--db", db) for db in catalogs[:4]]  # before and after, as a machine's pace drifts
    start_cpu_s = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs_s, their_count = timed(lambda: len(obspy.read_events(str(path), format=form)))
    their_cpu_s = time.process_time() - start_cpu_s
    costs += [command("import", path, "--db", db) for db in catalogs[4:]]
    ours_s, our_cpu_s = median(cost.wall_s for cost in costs), median(cost.cpu_s for cost in costs)
    with Catalog(catalogs[0]) as catalog:
        count = sql(catalog, "SELECT count(*) FROM events").iloc[0, 0]
    print(
        f"{form}: `slipbook import` stores {count:,} events in {ours_s:.1f} s, {our_cpu_s:.1f} CPU s "
        f"(median of {len(catalogs)}); ObsPy parses {their_count:,} in {theirs_s:.1f} s, {their_cpu_s:.1f} CPU s "
        f"({theirs_s / ours_s:.1f} times, and {their_cpu_s / our_cpu_s:.1f} times the CPU)"
    )
    return catalogs[0]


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
        only_ndk = sys.argv[1:] == ["ndk"]
        if not only_ndk:
            million(scratch)  # first, while this process is small: a child's peak memory counts its parent's
        (scratch / "gcmt.ndk").write_bytes(gzip.decompress(data("catalogs/gcmt/gcmt_2005_2023.ndk.gz").read_bytes()))
        stored = beside_obspy(scratch / "gcmt.ndk", "NDK", scratch)
        if not only_ndk:
            with Catalog(stored) as gcmt:
                export(gcmt, scratch / "gcmt.xml", Selection(start="2019"))
            beside_obspy(scratch / "gcmt.xml", "QUAKEML", scratch)
