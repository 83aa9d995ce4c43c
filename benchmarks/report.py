"""The demo with nothing compiled yet, and a report of some 60,000 events and 333 models beside release f457798's.

Each side imports the same files and draws its whole report, which takes minutes. `python benchmarks/report.py FOLDER`
keeps that set-up in FOLDER, and a second run finds it there. The renewals are whole commands, timed in turn.
"""

import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from common import RELEASE, Cost, command, data, release

TURNS = 3
SOURCES = ("catalogs/gcmt", "slip_models/srcmod", "slip_models/usgs")


@dataclass(frozen=True)
class Side:
    name: str
    folder: Path
    environment: dict[str, str]

    def run(self, *arguments: object) -> Cost:
        return command(*arguments, "--db", self.folder / "big.db", **self.environment)

    def report(self) -> Cost:
        return self.run("report", self.folder / "report")


def set_up(side: Side) -> None:
    side.folder.mkdir(exist_ok=True)
    if not (side.folder / "big.db").exists():
        print(f"Import, {side.name}:", side.run("import", *map(data, SOURCES)), flush=True)
    is_first = not (side.folder / "report").exists()
    print(f"{'First report' if is_first else 'The kept report, renewed'}, {side.name}:", side.report(), flush=True)


def renewals(before: Side, now: Side) -> None:
    turns = [(before.report(), now.report()) for _ in range(TURNS)]
    theirs, ours = (min(costs, key=lambda cost: cost.wall_s) for costs in zip(*turns, strict=True))
    print(f"Nothing changed, the least of {TURNS}: {ours}; {before.name}: {theirs}")
    print(f"That is {theirs.wall_s / ours.wall_s:.1f} times sooner, in 1/{theirs.cpu_s / ours.cpu_s:.1f} of the CPU")


def after_an_edit(side: Side) -> None:
    """By plain SQL, so that nothing tells the report of it."""
    name = f"Renamed {os.getpid()}"
    with closing(sqlite3.connect(side.folder / "big.db")) as connection, connection:
        connection.execute("UPDATE events SET name = ? WHERE id = (SELECT min(id) FROM events)", [name])
    print(f"One event renamed by SQL, {side.name}:", side.report(), flush=True)
    if name not in (side.folder / "report" / "downloads" / "events.csv").read_text(encoding="utf-8"):
        sys.exit("The report did not notice the edit.")


def beside_release(folder: Path) -> None:
    theirs = folder / "release"
    if not (theirs / "site").exists():
        shutil.rmtree(theirs, ignore_errors=True)
        theirs.mkdir(parents=True)
        release(str(theirs))
    sides = Side(f"release {RELEASE}", theirs, {"PYTHONPATH": str(theirs / "site")}), Side("now", folder / "now", {})
    for side in sides:
        set_up(side)
    renewals(*sides)
    for side in sides:
        after_an_edit(side)


if __name__ == "__main__":
    os.environ["SLIPBOOK_EARTH"] = str(data("earth"))
    with tempfile.TemporaryDirectory() as scratch:
        print("slipbook --help:", command("--help"))
        print("Demo:", command("demo", f"{scratch}/demo", NUMBA_CACHE_DIR=f"{scratch}/cache"), flush=True)
        beside_release(Path(sys.argv[1] if len(sys.argv) > 1 else scratch).resolve())
