"""A catalog of release f457798 opens whole, and its trials of every kind of data rerun to their results.

Only public names are used here, so these tests hold whatever is behind them.
"""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from slipbook.analysis import fit_scaling, load_relations, stale_runs
from slipbook.catalog import Catalog, sql, trials, upgrade
from slipbook.inversion import load_trial, rerun

TRIAL_COUNTS = {"distant": 3, "layers": 3, "half-space": 1, "near-field": 2, "traced": 2, "joint": 2}
# Green's functions in layers have single precision. Other processors' rounding moves slip by about 1e-7 m.
SLIP_TOLERANCE_M, MISFIT_TOLERANCE = 1e-5, 1e-5


@pytest.fixture
def release():
    return Path(__file__).with_name("release_f457798")


@pytest.fixture
def upgraded(old):
    upgrade(old)
    with Catalog(old) as catalog:
        yield catalog


def slip_vectors_m(slip):
    """Of a model or its time windows, as complex numbers whose angle is the rake."""
    return slip.slip_m * np.exp(1j * np.radians(slip.rake))


def assert_same_result(again, stored, key):
    within = {"rtol": 0, "atol": SLIP_TOLERANCE_M, "err_msg": key}
    np.testing.assert_allclose(slip_vectors_m(again.model), slip_vectors_m(stored.model), **within)
    assert (again.model.windows is None) == (stored.model.windows is None), key
    if stored.model.windows is not None:
        np.testing.assert_allclose(slip_vectors_m(again.model.windows), slip_vectors_m(stored.model.windows), **within)
        np.testing.assert_allclose(again.model.rupture_time_s, stored.model.rupture_time_s, atol=1e-6, err_msg=key)
    assert again.misfit == pytest.approx(stored.misfit, rel=MISFIT_TOLERANCE), key
    assert again.left_out_misfit == pytest.approx(stored.left_out_misfit, rel=MISFIT_TOLERANCE), key


def as_now_worded(name, row):
    """The views no longer call a plane undecided that the user has chosen, as that of this one trial is."""
    is_reworded = name in ("source_parameters", "trial_summary") and "distant/T2" in row
    return repr(row).replace("plane undecided", "plane chosen by the user") if is_reworded else repr(row)


def test_every_row_and_column_of_the_tables_and_views_is_kept(old, old_file, execute):
    _, names = execute(old_file, "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    before = {name: execute(old, f"SELECT * FROM {name}") for (name,) in names if name != "alembic_version"}
    assert sum(bool(rows) for _, rows in before.values()) == 38  # 32 tables and 6 views
    upgrade(old)
    for name, (old_columns, old_rows) in before.items():
        columns, rows = execute(old, f"SELECT * FROM {name}")
        assert columns[: len(old_columns)] == old_columns, name
        expected = Counter(as_now_worded(name, row) for row in old_rows)
        assert Counter(repr(row[: len(old_columns)]) for row in rows) == expected, name


@pytest.mark.parametrize("event", TRIAL_COUNTS)
def test_stored_trials_rerun_to_their_stored_results(upgraded, event):
    keys = trials(upgraded, event)["trial"]
    assert len(keys) == TRIAL_COUNTS[event]
    for key in keys:
        assert_same_result(rerun(upgraded, key), load_trial(upgraded, key), key)


def test_a_rerun_owes_nothing_to_the_stored_results(old_file):
    upgrade(old_file)
    with Catalog(old_file) as catalog:
        stored = {key: load_trial(catalog, key) for key in sql(catalog, "SELECT key FROM trials")["key"]}
        assert len(stored) == sum(TRIAL_COUNTS.values())
        for table in ("subfaults", "window_slips"):
            sql(catalog, f"UPDATE {table} SET slip_m = 1, rake = rake + 5", write=True)
        sql(catalog, "UPDATE trials SET misfit = 0.5, left_out_misfit = 0.5", write=True)
        for key, trial in stored.items():
            assert_same_result(rerun(catalog, key), trial, key)


def test_a_searched_trial_keeps_its_intervals_and_grade(old, execute):
    _, rows = execute(
        old,
        "SELECT quantity, low, high FROM trial_intervals JOIN trials ON trials.id = trial_id "
        "WHERE key = 'distant/T1' AND low IS NOT NULL",
    )
    upgrade(old)
    with Catalog(old) as catalog:
        trial = load_trial(catalog, "distant/T1")
    assert len(rows) == 8 and trial.intervals == {quantity: (low, high) for quantity, low, high in rows}
    assert trial.grade.quality == "fair" and "nodal plane undecided" in trial.grade.note


def test_the_users_preference_and_analyses_still_stand(upgraded):
    (preferred,) = trials(upgraded, "distant").query("preferred").itertuples()
    assert (preferred.trial, preferred.preference_reason) == ("distant/T2", "the aftershocks lie on it")
    request, (stored,) = load_relations(upgraded)["length"]
    (fitted,) = fit_scaling(upgraded, request)
    np.testing.assert_allclose(fitted.fit.parameters, stored.fit.parameters)
    assert stale_runs(upgraded) == {}
