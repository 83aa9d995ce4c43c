"""Stored results say when they are stale, and `update` gives what a fresh computation does."""

import shutil

import pandas as pd
import pytest
from databases import new_catalog

from slipbook.analysis import ScalingRequest, SequenceRequest, coulomb_sequence, fit_scaling, load_relations, load_runs
from slipbook.catalog import (
    Catalog,
    Selection,
    add_event,
    add_model,
    edit_event,
    export,
    import_files,
    remove,
    sql,
)
from slipbook.report import update, write_report
from support import patch_model

REQUEST = ScalingRequest("length_km", "mw")
SMALL = Selection(max_magnitude=5)  # a report of no modelled event is quick to write


def shock(catalog, k, mw, **values):
    place = {"latitude": 39 + k / 5, "longitude": 40 + k / 7, "depth_km": 10}
    sizes = {"length_km": 20 + 3 * k + k**2, "width_km": 12}
    return add_event(
        catalog, time=f"200{k}-02-03T04:05:06", mw=mw, strike=30, dip=60, rake=80, **place, **sizes | values
    )


@pytest.fixture
def worked(catalog, tmp_path):
    """Four synthetic events, with a stored fit, a stored run and a report."""
    for k in range(4):
        shock(catalog, k, 6.3 + k / 10)
    fit_scaling(catalog, REQUEST, save_as="lengths")
    coulomb_sequence(catalog, name="chain")
    write_report(catalog, tmp_path / "site", SMALL)
    return catalog


def has_notice(folder):
    return "stale" in (folder / "assets" / "state.js").read_text()


def test_add_edit_and_import_each_make_results_stale_until_update(worked, tmp_path, caplog):
    with new_catalog(tmp_path / "other.db") as other:
        model = add_model(other, shock(other, 1, 6.4), patch_model(39.2, 40 + 1 / 7), "grid")
        export(other, tmp_path / "grid.fsp", model=model)
    steps = [
        lambda: shock(worked, 4, 6.8, key="last"),
        lambda: edit_event(worked, "2002-02-03-040506", moment_nm=1.2e19),
        lambda: import_files(worked, tmp_path / "grid.fsp"),
    ]
    for step in steps:
        assert update(worked, dry_run=True).empty and not has_notice(tmp_path / "site")
        step()
        caplog.clear()
        stale_fit, stale_run = load_relations(worked)["lengths"][1][0], load_runs(worked)["chain"][0]
        assert "'lengths' is stale" in caplog.text and "'chain' is" in caplog.text and has_notice(tmp_path / "site")

        changes = update(worked)
        assert changes.query("change == 'renewed'")["kind"].tolist() == ["fit", "run", "report"]
        caplog.clear()
        fit, run = load_relations(worked)["lengths"][1][0], load_runs(worked)["chain"][0]
        assert "slipbook update" not in caplog.text and fit.fit != stale_fit.fit and not run.equals(stale_run)
        assert f"{fit.fit.parameters[1]:.3f} x" in changes.query("item == 'length_km on mw'")["after"].item()

        assert fit.fit == fit_scaling(worked, REQUEST)[0].fit
        sql(worked, "DELETE FROM coulomb_runs", write=True)  # so that no stored pair is used again
        coulomb_sequence(worked, SequenceRequest(), name="chain")
        pd.testing.assert_frame_equal(load_runs(worked)["chain"][0], run)
        update(worked)


def test_the_command_warns_in_sql_and_one_failure_stops_no_other(empty, run, tmp_path):
    keys = [shock(empty, k, 6.3 + k / 10) for k in range(5)]
    fit_scaling(empty, REQUEST, save_as="lengths")
    coulomb_sequence(empty, SequenceRequest(Selection(events=tuple(keys[:2]))), name="pair")
    assert "up to date" in run("update").err
    remove(empty, keys[0], force=True)
    assert "slipbook update" in run("sql", "SELECT * FROM stress_summary").err
    assert "slipbook update" in run("sql", "SELECT slope FROM regressions").err
    assert not run("sql", "SELECT * FROM event_summary").err
    run("report", "site", "--max-magnitude", 5)
    assert "This is stale" in (tmp_path / "site" / "scaling.html").read_text()
    done = run("update", fails=True)
    assert "n = 5" in done.out and "n = 4" in done.out and "--forget pair" in done.err
    assert "This is stale" not in (tmp_path / "site" / "scaling.html").read_text()


def test_only_a_real_change_of_its_own_catalog_marks_a_report(empty, tmp_path):
    (tmp_path / "list.csv").write_text("time,lat,lon,ml\n2020-01-01T00:00:00,38,30,3\n")
    import_files(empty, tmp_path / "list.csv")
    write_report(empty, tmp_path / "site")
    write_report(empty, tmp_path / "second")
    import_files(empty, tmp_path / "list.csv")
    (tmp_path / "list.csv").write_text("time,lat,lon,ml\n2021-01-01T00:00:00,38,30,3\n")
    import_files(empty, tmp_path / "list.csv", dry_run=True)
    with Catalog(shutil.copy(empty.path, tmp_path / "copy.db")) as copy:
        import_files(copy, tmp_path / "list.csv")
        assert update(copy).empty and not has_notice(tmp_path / "site")
    shutil.rmtree(tmp_path / "second")
    import_files(empty, tmp_path / "list.csv")
    assert has_notice(tmp_path / "site") and update(empty)["name"].tolist() == [str(tmp_path / "site")]
    assert not (tmp_path / "second").exists()
