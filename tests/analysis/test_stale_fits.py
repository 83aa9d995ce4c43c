"""A stored fit says when the catalog has moved on, and renewing it gives what a fresh fit does."""

import logging
import shutil

import pandas as pd
import pytest

from slipbook.analysis import FitOptions, ScalingRequest, fit_scaling, load_relations, relations_table
from slipbook.analysis.scaling.renewing import renew_fits, stale_fits
from slipbook.catalog import Catalog, Selection, add_event, add_model, remove, sql
from support import patch_model

AREA = ScalingRequest("area_km2", by_faulting=True, options=FitOptions(bootstrap=50))


def write(catalog, statement):
    sql(catalog, statement, write=True)


def add(catalog, key="new", year=2023, **values):
    sizes = {"mw": 7.8, "length_km": 300, "width_km": 20, "faulting": "strike-slip"} | values
    return add_event(catalog, time=f"{year}-02-06", key=key, **sizes)


CHANGES = {
    "1 event is new (new)": add,
    "1 event is gone (1992-erzincan)": lambda catalog: remove(catalog, "1992-erzincan", force=True),
    "1 event is changed (1998-adana)": lambda catalog: write(
        catalog,
        "UPDATE model_parameters SET area_km2 = 2 * area_km2 "
        "WHERE model_id IN (SELECT model_id FROM source_parameters WHERE event = '1998-adana')",
    ),
    "the notes have changed": lambda catalog: write(catalog, "UPDATE origins SET depth_km = 150"),
    "1 model is not yet measured": lambda catalog: add_model(catalog, "1966-varto", patch_model(), "mine"),
}


@pytest.fixture(scope="module")
def fitted_file(studies_file, tmp_path_factory):
    with Catalog(shutil.copy(studies_file, tmp_path_factory.mktemp("fitted"))) as catalog:
        fit_scaling(catalog, AREA, save_as="area")
        fit_scaling(catalog, ScalingRequest("duration_s", selection=Selection(study="budakoglu2017")), save_as="other")
        assert stale_fits(catalog) == {}
    return catalog.path


@pytest.fixture
def fitted(fitted_file, tmp_path):
    with Catalog(shutil.copy(fitted_file, tmp_path)) as catalog:
        yield catalog


@pytest.mark.parametrize("reason", CHANGES)
def test_each_change_is_told_and_renewed(fitted, caplog, monkeypatch, reason):
    CHANGES[reason](fitted)
    caplog.clear()
    with monkeypatch.context() as patch, caplog.at_level(logging.INFO):
        patch.setattr(type(fitted), "writing", None)
        stale = stale_fits(fitted)
    assert reason in stale["area"] and not caplog.records
    assert ("other" in stale) == ("notes" in reason)

    renew_fits(fitted, stale)
    assert stale_fits(fitted) == {}
    renewed = load_relations(fitted)["area"][1]
    pd.testing.assert_frame_equal(relations_table(renewed), relations_table(fit_scaling(fitted, AREA)))


def test_whatever_reads_a_stale_fit_warns(studies, run):
    run("scaling", "--y", "area_km2", "--save", "area")
    current = run("scaling", "--stored", "--format", "json")
    assert current.rows[0]["stale"] is None and not current.err
    add(studies)
    stored = run("scaling", "--stored", "--format", "json")
    assert "1 event is new (new)" in stored.rows[0]["stale"]
    for said in (stored.err, run("estimate", "--mw", 7, "--relations", "area").err):
        assert said.count("'area' is stale: 1 event is new (new)") == 1 and "`slipbook update`" in said
    assert "stale" not in run("estimate", "--mw", 7).err


def test_a_set_that_no_longer_runs_stops_no_other(empty, caplog):
    keys = tuple(add(empty, f"e{k}", 2000 + k, mw=7 + k / 7, length_km=60 + 9 * k**2) for k in range(6))
    fit_scaling(empty, ScalingRequest("length_km", selection=Selection(events=keys)), save_as="a")
    fit_scaling(empty, ScalingRequest("length_km"), save_as="b")
    remove(empty, "e0", force=True)
    load_relations(empty)
    assert "'a' is stale: it no longer runs" in caplog.text
    moved = renew_fits(empty, ["a", "b"]).set_index("name")
    assert moved["status"].to_dict() == {"a": "failed", "b": "moved"} and "--forget a" in moved.loc["a", "error"]
    assert list(stale_fits(empty)) == ["a"]


def test_a_relation_that_has_become_possible(empty):
    for k in range(4):
        add(empty, f"e{k}", 2000 + k, mw=7 + k / 7, length_km=60 + 9 * k**2, faulting="reverse" if k else "normal")
    fit_scaling(empty, AREA, save_as="area")
    write(empty, "UPDATE model_parameters SET faulting = 'reverse'")
    assert "1 more relation can now be fitted" in stale_fits(empty)["area"]
    assert renew_fits(empty, ["area"])["status"].tolist() == ["same", "new"]
