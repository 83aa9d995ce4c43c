"""A trial's ensemble, its intervals of slip and its estimator in the catalog."""

from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pytest
from databases import new_catalog
from ensemble_trials import QUANTITIES, ensemble_trial, member
from offset_trials import geodetic_trial, offset_fit, save

from slipbook.analysis import ScalingRequest, fit_scaling, update_source_parameters
from slipbook.catalog import add_event, copy_catalog, merge_events, remove, sql, trials, unmerge_event
from slipbook.catalog.fingerprints import model_fingerprint
from slipbook.catalog.queries.sql import plain_rows
from slipbook.inversion import load_ensemble, load_trial
from slipbook.physics import SlipbookError, source_parameters
from support import one, patch_model

PLACE = {"latitude": 39, "longitude": 40, "depth_km": 10}


@pytest.fixture
def stored(catalog):
    add_event(catalog, time="2020-01-01T01:02:03", key="a", **PLACE)
    return save(catalog, "a", ensemble_trial())


def fingerprints(catalog, key):
    return [model_fingerprint(each) for each in load_ensemble(catalog, key)]


def test_members_come_back_with_exact_geometry_and_arrays_of_single_precision(catalog):
    add_event(catalog, time="2020-01-01", key="a", **PLACE)
    members = [member(1), member(2, bends=(20, -15)), member(3, timed=False), replace(member(4), hypocentre=None)]
    key = save(catalog, "a", replace(ensemble_trial(), ensemble=members))
    for given, loaded in zip(members, load_trial(catalog, key).ensemble, strict=True):
        assert (loaded.segments, loaded.hypocentre, loaded.windows) == (given.segments, given.hypocentre, None)
        for name in ("slip_m", "rake", "rigidity_pa", "rupture_time_s", "rise_time_s"):
            values = getattr(given, name)
            np.testing.assert_equal(getattr(loaded, name), None if values is None else values.astype(np.float32))
    assert fingerprints(catalog, key) == [model_fingerprint(each) for each in load_trial(catalog, key).ensemble]
    blob = one(catalog, "SELECT slip_m FROM ensemble_models WHERE member = 1")
    assert bytes(blob) == members[0].slip_m.astype("<f4").tobytes()


def test_the_view_measures_each_member(catalog, stored):
    table = sql(catalog, "SELECT * FROM ensemble_members ORDER BY member")
    assert list(table)[:11] == ["event", "trial", "member", *QUANTITIES, "strike", "dip"]
    for number, (row, model) in enumerate(zip(plain_rows(table), load_ensemble(catalog, stored), strict=True), 1):
        source = source_parameters(model)
        expected = {name: getattr(source, name) for name in (*QUANTITIES, "moment_nm", "area_km2", "duration_s")}
        expected |= vars(source.mechanism)
        assert (row["event"], row["trial"], row["member"]) == ("a", stored, number)
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-12)


def test_the_ensemble_and_the_intervals_of_slip_lapse_when_the_model_is_edited(catalog, stored):
    ends = "SELECT mean_slip_low_m, mean_slip_high_m, peak_slip_low_m, peak_slip_high_m FROM source_parameters"
    intervals = ensemble_trial().intervals
    update_source_parameters(catalog)
    assert sql(catalog, ends).iloc[0].tolist() == [*intervals["mean_slip_m"], *intervals["peak_slip_m"]]
    assert one(catalog, "SELECT count(*) FROM ensemble_members") == 8

    sql(catalog, "UPDATE subfaults SET slip_m = 2 * slip_m", write=True)
    assert load_trial(catalog, stored).ensemble == []
    with pytest.raises(SlipbookError, match="has been edited"):
        load_ensemble(catalog, stored)
    update_source_parameters(catalog)
    assert one(catalog, "SELECT count(*) FROM ensemble_members") == 0 and sql(catalog, ends).isna().all(axis=None)


def test_trials_without_an_ensemble_say_so(studies):
    key = save(studies, "2003-bingol", geodetic_trial(offset_fit("gnss", "table")))
    assert load_trial(studies, key).ensemble == []
    for name, words in {key: "search=true", "2003-bingol/BIR21": "published", "none": "no trial"}.items():
        with pytest.raises(SlipbookError, match=words):
            load_ensemble(studies, name)


@pytest.mark.parametrize(("bad", "words"), [(patch_model(), "time windows"), (replace(member(1), slip_m=0), "no slip")])
def test_a_member_that_cannot_be_stored_takes_its_trial_with_it(empty, bad, words):
    add_event(empty, time="2020-01-01", key="a", **PLACE)
    with pytest.raises(SlipbookError, match=f"Member 2 .*{words}"):
        save(empty, "a", replace(ensemble_trial(), ensemble=[member(1), bad]))
    assert one(empty, "SELECT count(*) FROM trials") == one(empty, "SELECT count(*) FROM ensemble_models") == 0


def test_members_and_estimators_are_constrained(catalog, stored):
    changes = ("n_subfaults = 3", "member = -member", "trial_id = 99", "dip = 91", "length_km = 0", "rake = NULL")
    changes += ("hypocentre_depth_km = NULL", "rise_time_s = substr(rise_time_s, 5)")
    for statement in (*(f"ensemble_models SET {change}" for change in changes), "trials SET estimator = 'guess'"):
        with pytest.raises(SlipbookError, match="constraint"):
            sql(catalog, f"UPDATE {statement}", write=True)


def test_members_follow_their_trial_through_a_copy_a_merge_and_removal(catalog, stored, tmp_path):
    before = fingerprints(catalog, stored)
    with new_catalog(tmp_path / "copy.db") as copy:
        copy_catalog(catalog, copy)
        assert fingerprints(copy, stored) == before
    add_event(catalog, time="2021-01-01", key="b", **PLACE)
    merge_events(catalog, "b", "a")
    assert one(catalog, "SELECT count(*) FROM ensemble_members WHERE event = 'b'") == 8
    unmerge_event(catalog, "a")
    assert one(catalog, "SELECT count(*) FROM ensemble_members WHERE event = 'a'") == 8
    assert fingerprints(catalog, stored) == before

    other = save(catalog, "b", ensemble_trial(2, 1))
    remove(catalog, stored)
    assert one(catalog, "SELECT count(*) FROM ensemble_models") == len(load_ensemble(catalog, other)) == 3
    remove(catalog, "b", force=True)
    assert one(catalog, "SELECT count(*) FROM ensemble_models") == 0


def test_a_file_is_copied_to_a_server_with_its_members(empty, catalog):
    add_event(empty, time="2020-01-01", key="a", **PLACE)
    key = save(empty, "a", ensemble_trial(2, 1, bends=(20,)))
    copy_catalog(empty, catalog)
    assert fingerprints(catalog, key) == fingerprints(empty, key)


def test_listings_gain_their_columns_at_the_end(empty, run):
    add_event(empty, time="2020-01-01", key="a", **PLACE)
    save(empty, "a", ensemble_trial())
    assert "estimator" not in run("trials", "a").out
    plain = geodetic_trial(offset_fit("gnss", "table"))
    save(empty, "a", replace(plain, settings=plain.settings.but(estimator="least-squares")))
    assert "bayesian" in run("trials", "a").out
    made_by = trials(empty, "a").iloc[:, -2:].to_dict("list")
    assert made_by == {"estimator": ["bayesian", "least-squares"], "program_version": [version("slipbook")] * 2}
    titles = run("models", "--format", "csv").out.splitlines()[0]
    assert titles.endswith("ms,region,name,ml,md,mean_slip_low_m,mean_slip_high_m,peak_slip_low_m,peak_slip_high_m")


def test_scaling_weighs_slip_by_its_intervals(empty):
    for k in range(4):
        add_event(empty, time=f"202{k}-01-01", key=f"e{k}", **PLACE)
        save(empty, f"e{k}", trial := replace(ensemble_trial(3, 0), model=member(10 + k)))
    for name in ("mean_slip_m", "peak_slip_m"):
        (relation,) = fit_scaling(empty, ScalingRequest(name, "mw", weighted=True))
        assert relation.member_intervals[["y_low", "y_high"]].to_numpy().tolist() == [list(trial.intervals[name])] * 4
        assert not any("interval" in note for note in relation.notes)
