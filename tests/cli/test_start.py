"""Commands that are to be quick load only the libraries that they need."""

import lzma
import subprocess
import sys

import pandas as pd
import pytest

from slipbook.catalog import Catalog, trials, upgrade
from slipbook.cli.terminal import show, show_rows
from support import ROOT

HEAVY = {"pandas", "numba", "obspy", "matplotlib"}


def loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "slipbook.cli", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_importing_events_loads_no_heavy_library(tmp_path):
    (path := tmp_path / "events.csv").write_text("time,latitude,longitude,mw\n2020-01-02 03:04:05,40,30,5.5\n")
    loaded = loaded_by("import", path, "--db", tmp_path / "new.db")
    assert "sqlalchemy" in loaded and not loaded & {"scipy", *HEAVY}


@pytest.mark.slow
def test_a_rerun_loads_obspy_only_for_new_travel_times(tmp_path):
    stored = ROOT / "tests" / "compatibility" / "release_0_1_0" / "catalog.db.xz"
    (db := tmp_path / "old.db").write_bytes(lzma.decompress(stored.read_bytes()))
    upgrade(db)
    with Catalog(db) as catalog:
        key = trials(catalog, "2010-02-03-fir")["trial"][0]
    first, second = (loaded_by("rerun", key, "--db", db) for _ in range(2))
    assert "obspy" in first and not first & {"pandas", "numba", "alembic"}
    assert not second & {"scipy.optimize", *HEAVY}


@pytest.mark.parametrize("form", ["table", "csv", "json", "markdown", "latex"])
@pytest.mark.parametrize("ids", [(None, 12), (None, None)])
def test_plain_rows_are_shown_as_a_table_is(capsys, form, ids):
    rows = [{"id": number, "file": "=a_b", "misfit": 0.12345, "kept": True, "added": 0} for number in ids]
    main = ["file", "id", "kept", "added", "absent"]
    show(pd.DataFrame(rows).astype({"id": "Int64"}), form, main)
    expected = capsys.readouterr().out
    show_rows(rows, form, main)
    assert capsys.readouterr().out == expected
