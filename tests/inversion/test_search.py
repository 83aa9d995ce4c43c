"""Automatic runs on synthetic ruptures. benchmarks/recovery.py is the real test; these hold its workings in place."""

import shutil

import numpy as np
import pytest
from databases import new_catalog

from quakes import ring
from slipbook.analysis import update_source_parameters
from slipbook.catalog import Catalog, add_event, models, sql, trials
from slipbook.inversion import invert, load_ensemble, load_trial, plan, rerun, trial_settings
from slipbook.inversion.data.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.inversion.fault.finite import Fault
from slipbook.physics import Mechanism, moment_from_mw, source_parameters
from slipbook.physics.mechanism import kagan_angle
from support import one

EVENT = {"time": "2020-02-03T04:05:06", "latitude": 40, "longitude": 30, "depth_km": 21, "mw": 7.2}
PLANE = {"strike": 80, "dip": 75, "rake": 160}
TRUE = PLANE | {"depth_km": 12, "catalog_depth_km": 21, "length_km": 200, "width_km": 24, "n_strike": 50, "n_dip": 8}
TRUE |= {"hypocentre_along_strike_km": 20, "rupture_velocity_km_s": 2.8, "half_width_s": 0.8, "n_windows": 3}
TRUE |= {
    "crust": [[0, 4.5, 2.6, 2400], [3, 6.1, 3.5, 2750], [29, 7.9, 4.4, 3300]],
    "p_length_s": 160,
    "sh_length_s": 160,
}
LONG, SHORT = [(along, 0, 13, 1 + along % 3 / 3) for along in range(0, 130, 13)], [(4, 0, 9, 1), (14, 0, 8, 1)]


def rupture(catalog, patches, **known):
    """The event, whose depth is 9 km too great, its records, and the true source parameters."""
    event = add_event(catalog, **EVENT, **known)
    (settings,) = plan(catalog, event, TRUE)
    x = patchy_rupture(Fault(settings), patches, moment_from_mw(7.2))
    records = synthetic_records(settings, x, ring(settings.hypocentre, 8, ("P", "SH")), noise=0.2)
    return event, records, source_parameters(Fault(settings).slip_model(x))


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    with new_catalog(tmp_path_factory.mktemp("long") / "c.db") as catalog:
        event, records, truth = rupture(catalog, LONG, **PLANE)
        return catalog.path, event, invert(catalog, event, records), truth


@pytest.fixture
def searched(long_run, tmp_path):
    with Catalog(shutil.copy(long_run[0], tmp_path / "slipbook.db")) as catalog:
        yield catalog, *long_run[1:]


def test_a_long_rupture_is_found_with_its_depth_and_plane(searched):
    catalog, event, found, truth = searched
    (key, best), (_, other) = found.items()
    row = sql(catalog, f"SELECT * FROM source_parameters WHERE model = '{key}'").iloc[0]
    assert row["length_km"] == pytest.approx(truth.length_km, rel=0.25) and row["length_resolved"]
    assert row["length_low_km"] < truth.length_km < row["length_high_km"]
    assert row["length_km"] < 0.9 * row["plane_length_km"]  # the plane has a tenth to spare at each end
    assert row["mw_low"] < 7.2 < row["mw_high"] and row["width_low_km"] < truth.width_km < row["width_high_km"]
    assert row["stress_drop_low_mpa"] < truth.stress_drop_mpa < row["stress_drop_high_mpa"]
    assert best.settings.depth_km == pytest.approx(12, abs=4) and best.settings.strike == pytest.approx(80, abs=8)
    assert best.grade.quality == "good" and "other nodal plane" in other.grade.note
    assert "the better nodal plane" in trials(catalog, event).query("preferred")["preference_reason"].item()


def test_a_short_rupture_of_the_same_magnitude_is_short_and_gets_its_mechanism_first(searched, tmp_path):
    with new_catalog(tmp_path / "short.db") as catalog:
        event, records, truth = rupture(catalog, SHORT)
        best = next(iter(invert(catalog, event, records).values()))
        stored = sql(catalog, "SELECT strike, dip, rake FROM event_summary").iloc[0]
    assert kagan_angle(Mechanism(*stored), Mechanism(**PLANE)) < 15
    assert 0.5 < source_parameters(best.model).length_km / truth.length_km < 2
    assert best.intervals["length_km"].high < next(iter(searched[2].values())).intervals["length_km"].low


def test_it_is_stored_whole_and_reruns(searched):
    catalog, _, found, _ = searched
    for key, trial in found.items():
        stored = load_trial(catalog, key)
        assert (stored.settings, stored.intervals, stored.grade) == (trial.settings, trial.intervals, trial.grade)
        np.testing.assert_allclose(rerun(catalog, key).model.slip_m, trial.model.slip_m, atol=1e-6)


def test_a_larger_plane_gives_the_same_size_and_the_command_says_how_sure_it_is(searched, run):
    _, event, found, _ = searched
    first = next(iter(found.values()))
    sizes = [f"{key}={1.5 * getattr(first.settings, key)}" for key in ("length_km", "width_km")]
    done = run("invert", event, "--set", "strike=80", "--set", sizes[0], "--set", sizes[1], "--format", "json")
    again, before = (
        source_parameters(load_trial(searched[0], done.rows[0]["trial"]).model),
        source_parameters(first.model),
    )
    assert 1 / 1.2 < again.length_km / before.length_km < 1.2 and again.mw == pytest.approx(before.mw, abs=0.05)
    assert "90 % intervals" in done.err and "graded good: 8 stations" in done.err and done.err.count("CRUST1.0") == 1


def test_a_plane_that_is_too_short_leaves_the_length_unbounded_and_is_not_preferred(searched):
    catalog, event, found, _ = searched
    keys = {"strike": 80, "length_km": 60, "n_strike": 12, "n_dip": 6}
    ((key, trial),) = invert(catalog, event, config=keys).items()
    row = models(catalog).set_index("model").loc[key]
    assert not row["length_resolved"] and "length not bounded" in trial.grade.note
    assert trials(catalog, event).query("preferred")["trial"].item() == next(iter(found))


def test_the_ensemble_is_stored_and_its_median_is_the_central_model(searched):
    catalog, _, found, _ = searched
    key, trial = next(iter(found.items()))
    members = sql(catalog, f"SELECT * FROM ensemble_members WHERE trial = '{key}'")
    central = source_parameters(trial.model)
    assert len(members) == len(load_ensemble(catalog, key)) >= 20 and members["length_km"].nunique() > 15
    assert members["length_km"].median() == pytest.approx(central.length_km, rel=0.15)
    assert members["mw"].median() == pytest.approx(central.mw, abs=0.05)


def test_another_seed_gives_other_members_and_about_the_same_size(searched):
    catalog, event, found, _ = searched
    first, (again,) = next(iter(found.values())), invert(catalog, event, config={"seed": 1, "strike": 80}).values()
    assert again.ensemble[0].moment_nm != first.ensemble[0].moment_nm
    assert 1 / 1.15 < source_parameters(again.model).length_km / source_parameters(first.model).length_km < 1.15


def test_a_trial_from_another_is_no_better_and_no_surer(searched):
    catalog, event, found, _ = searched
    key, parent = list(found.items())[1]  # the wrong plane, which is graded down for that alone
    swept = invert(catalog, event, config=trial_settings(catalog, key), sweep={"rupture_velocity_km_s": [2.5, 3.0]})
    for trial in swept.values():
        assert trial.grade.quality != "good" and "other nodal plane" in trial.grade.note
        for name, (low, high) in parent.intervals.items():
            assert trial.intervals[name].low <= low and trial.intervals[name].high >= high


def test_a_sweep_keeps_what_the_search_found(searched):
    catalog, event, found, _ = searched
    key, first = next(iter(found.items()))
    swept = invert(catalog, event, config=trial_settings(catalog, key), sweep={"n_windows": [4, 5]})
    assert {trial.settings.outline_km for trial in swept.values()} == {first.settings.outline_km}
    assert all(trial.intervals and trial.grade for trial in swept.values())
    assert one(catalog, "SELECT count(*) FROM source_parameters WHERE length_low_km < length_km") == 4


def test_an_edited_model_loses_its_intervals(searched):
    catalog, _, found, _ = searched
    sql(catalog, "UPDATE subfaults SET slip_m = 2 * slip_m", write=True)
    update_source_parameters(catalog)
    assert models(catalog)["mw_low"].isna().all() and not load_trial(catalog, next(iter(found))).intervals
