"""An unchanged report is kept without being built, and every change is noticed."""

import json
import sqlite3
from contextlib import closing

import pytest
from matplotlib.figure import Figure

from slipbook.catalog import add_event, add_model
from slipbook.report import event_page, folder, scaling_page, site, write_report
from support import patch_model


@pytest.fixture
def drawn(monkeypatch):
    """The kinds of the event figures that are drawn, each as a blank."""
    kinds = []

    def blank(kind):
        kinds.append(kind)
        return Figure(figsize=(0.2, 0.2))

    stand_ins = {kind: lambda _, kind=kind: blank(kind) for kind in event_page.OF_SUBJECT}
    monkeypatch.setattr(event_page, "OF_SUBJECT", stand_ins)
    monkeypatch.setattr(scaling_page, "plot_stress_drop", lambda _: Figure(figsize=(0.2, 0.2)))
    return kinds


def fill(catalog):
    add_event(catalog, key="main", time="2020-02-10T04:05:06", latitude=39, longitude=40, depth_km=10, mw=6.6)
    add_model(catalog, "main", patch_model(), "patch")
    add_event(catalog, key="after", time="2020-02-12", latitude=39.1, longitude=40, depth_km=7, mw=4)
    add_event(catalog, key="before", time="2001-02-12", latitude=39.1, longitude=40, depth_km=8, mw=4)


def behind_its_back(catalog, statement):
    """As another program would, which marks no report."""
    with catalog._engine.begin() as connection:
        connection.exec_driver_sql(statement)


def assert_kept(catalog, path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(site, "_build", None)
        report = write_report(catalog, path)
    assert report.written == 0 and report.kept > 10


def test_edits_by_plain_sql_are_noticed(catalog, drawn, tmp_path):
    fill(catalog)
    path = write_report(catalog, tmp_path / "site").index.parent
    edits = {
        "UPDATE events SET name = 'Renamed' WHERE key = 'main'": set(),
        "UPDATE origins SET longitude = 40.1 WHERE depth_km = 7": {"map", "section"},
        "UPDATE origins SET depth_km = 9 WHERE depth_km = 8": {"section"},
        "DELETE FROM magnitudes WHERE value = 4": {"map", "section"},
    }
    for statement, redrawn in edits.items():
        assert_kept(catalog, path)
        drawn.clear()
        behind_its_back(catalog, statement)
        assert write_report(catalog, path).written and set(drawn) == redrawn, statement
    behind_its_back(catalog, "UPDATE subfaults SET slip_m = 2 * slip_m")
    assert write_report(catalog, path).written and "slip" in drawn
    assert_kept(catalog, path)
    assert "Renamed" in (path / "assets" / "modelled.js").read_text()


def test_an_edit_that_is_only_in_the_write_ahead_log_is_noticed(empty, drawn, tmp_path):
    fill(empty)
    with closing(sqlite3.connect(empty.path, isolation_level=None)) as other:
        other.execute("PRAGMA journal_mode = WAL")
        path = write_report(empty, tmp_path / "site").index.parent
        assert_kept(empty, path)
        other.execute("UPDATE events SET name = 'Renamed'")
        assert write_report(empty, path).written


def test_deleted_files_other_code_and_other_earth_data_are_noticed(empty, drawn, earth_cache, tmp_path, monkeypatch):
    fill(empty)
    path = write_report(empty, tmp_path / "site").index.parent
    everything = sorted(drawn)
    for file in (next(path.glob("figures/*-slip.png")), path / "assets" / "coasts-c.js", path / "assets" / "state.js"):
        file.unlink()
        write_report(empty, path)
        assert file.is_file()

    drawn.clear()
    earth_cache.mkdir(parents=True)
    line = {"type": "LineString", "coordinates": [[179, 1], [-179, 2]]}
    plates = {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": line, "properties": {}}]}
    (earth_cache / "PB2002_boundaries.json").write_text(json.dumps(plates))
    write_report(empty, path)
    assert set(drawn) == {"map", "section"} and "Bird (2003)" in (path / "index.html").read_text(encoding="utf-8")
    assert "[[89500,500,1000,500]]" in (path / "assets" / "plates.js").read_text()

    drawn.clear()
    for module in (folder, site):
        monkeypatch.setattr(module, "code_stamp", lambda: "later code of the same version")
    write_report(empty, path)
    assert sorted(drawn) == everything


def test_an_interrupted_build_is_not_kept(empty, drawn, tmp_path):
    fill(empty)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(TypeError):
        patch.setattr(site, "write_overview", None)
        write_report(empty, tmp_path / "site")
    drawn.clear()
    assert write_report(empty, tmp_path / "site").index.is_file() and not drawn
