"""A catalog that a release stored opens whole, and its trials rerun to their results."""

from collections import Counter

import numpy as np
import pytest
from alembic import command
from ensemble_trials import ensemble_trial
from near_trials import near_fits, near_trial
from offset_trials import geodetic_trial, offset_fit, save

from slipbook import migrations
from slipbook.analysis import update_source_parameters
from slipbook.catalog import Catalog, load_model, sql, trials, upgrade
from slipbook.catalog.fingerprints import model_fingerprint, record_fingerprint
from slipbook.inversion import load_ensemble, load_trial, rerun
from slipbook.physics import SlipbookError

PUBLISHED_TRIAL = (
    "INSERT INTO studies (study, authors, year, title) VALUES ('invented', 'Nobody', 2011, 'No title')",
    "INSERT INTO citations (id, study, place) VALUES (1, 'invented', 'Table 1')",
    "INSERT INTO trials (id, key, event_id, name, method, citation_id) VALUES (99, 'alder/P1', 1, 'P1', 'Theirs', 1)",
)
TRIAL_SUMMARY_OF_0004 = """
    SELECT e.key AS event, t.key AS trial, t.name, c.study, m.key AS model, t.preferred, t.synthetic, t.method,
           t.strike, t.dip, t.rake, t.hypocentre_depth_km, t.hypocentre_along_strike_km, t.rupture_velocity_km_s,
           t.triangle_half_width_s, t.n_time_windows, t.plane_length_km, t.plane_width_km, t.n_subfaults,
           t.smoothing, t.moment_nm, t.mw, t.peak_slip_m, t.misfit, t.left_out_misfit, t.vr_p, t.vr_sh, t.n_records,
           t.preference_reason, e.id AS event_id, t.id AS trial_id, t.quality, t.quality_note, t.azimuthal_gap_deg
    FROM trials t
    JOIN events e ON e.id = t.event_id
    LEFT JOIN slip_models m ON m.trial_id = t.id
    LEFT JOIN citations c ON c.id = t.citation_id
"""


def test_every_row_and_column_of_the_tables_and_views_is_kept(old, old_file, execute):
    _, names = execute(old_file, "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
    before = {name: execute(old, f"SELECT * FROM {name}") for (name,) in names if name != "alembic_version"}
    assert sum(bool(rows) for _, rows in before.values()) == 36  # 31 tables, and every view
    upgrade(old)
    for name, (old_columns, old_rows) in before.items():
        columns, rows = execute(old, f"SELECT * FROM {name}")
        assert columns[: len(old_columns)] == old_columns, name
        assert Counter(repr(row[: len(old_columns)]) for row in rows) == Counter(map(repr, old_rows)), name


def test_it_asks_for_the_upgrade_and_then_opens(old, run):
    assert "slipbook upgrade" in run("events", "--db", old, fails=True).err
    run("upgrade", "--db", old)
    assert len(run("events", "--db", old, "--format", "json").rows) == 8


def test_an_upgraded_file_has_the_schema_of_a_new_one(old_file, empty, execute):
    upgrade(old_file)
    definitions = "SELECT name, sql FROM sqlite_master ORDER BY name"
    assert execute(old_file, definitions) == execute(empty.name, definitions)


def test_our_old_trials_are_marked_as_ungraded_and_published_ones_are_not(old, execute):
    execute(old, *PUBLISHED_TRIAL)
    upgrade(old)
    with Catalog(old) as catalog:
        table = sql(catalog, "SELECT * FROM trial_summary ORDER BY trial_id")
        noted = sql(catalog, "SELECT kind FROM source_parameters WHERE quality_note IS NOT NULL")
    *ours, published = table["quality_note"].fillna("")
    assert table["quality"].isna().all() and not published
    assert len(ours) == 8 and all("before trials were graded" in note for note in ours)
    assert Counter(noted["kind"]) == {"inverted": 7, "synthetic": 1}


def test_stored_trials_rerun_to_their_stored_results(old):
    upgrade(old)
    with Catalog(old) as catalog:
        keys = [key for event in ("2010-02-03-fir", "2011-08-09-gorse") for key in trials(catalog, event)["trial"]]
        assert len(keys) == 8
        for key in keys:
            stored, again = load_trial(catalog, key), rerun(catalog, key)
            np.testing.assert_allclose(again.model.windows.slip_m, stored.model.windows.slip_m, atol=1e-6, err_msg=key)
            np.testing.assert_allclose(again.model.slip_m, stored.model.slip_m, atol=1e-6, err_msg=key)
            assert (again.misfit, again.left_out_misfit) == pytest.approx((stored.misfit, stored.left_out_misfit)), key


def test_stored_models_are_not_taken_for_edited_ones(old):
    upgrade(old)
    with Catalog(old) as catalog:
        # The one model of two segments is measured again, by the newer rule for length. It has no branch.
        sizes = "SELECT length_km, width_km, area_km2, plane_length_km FROM model_parameters ORDER BY model_id"
        before = sql(catalog, sizes)
        assert update_source_parameters(catalog) == ["2011-08-09-gorse/S1"]
        assert update_source_parameters(catalog) == [] and sql(catalog, sizes).equals(before)
        gridded = (
            "SELECT key, fingerprint FROM slip_models JOIN model_parameters ON model_id = id WHERE n_subfaults > 0"
        )
        stored = dict(sql(catalog, gridded).itertuples(index=False))
        assert len(stored) == 9 and {key: model_fingerprint(load_model(catalog, key)) for key in stored} == stored


def test_an_upgrade_that_fails_midway_leaves_the_old_catalog(old, execute):
    execute(old, "CREATE TABLE solution_records (mine TEXT)")
    before = execute(old, "SELECT * FROM trials ORDER BY id"), execute(old, "SELECT * FROM trial_summary ORDER BY 2")
    with pytest.raises(SlipbookError, match="solution_records"):
        upgrade(old)
    assert execute(old, "SELECT * FROM trials ORDER BY id") == before[0]
    assert execute(old, "SELECT * FROM trial_summary ORDER BY 2") == before[1]
    assert execute(old, "SELECT * FROM alembic_version")[1] == [("0001",)]


def test_a_catalog_of_format_0004_takes_offsets(old, execute, connect):
    with connect(old) as connection:
        command.upgrade(migrations.configuration(connection), "0004")
        connection.exec_driver_sql("DROP VIEW trial_summary")
        connection.exec_driver_sql(f"CREATE VIEW trial_summary AS {TRIAL_SUMMARY_OF_0004}")
    columns, rows = execute(old, "SELECT * FROM trial_summary ORDER BY trial_id")
    upgrade(old)
    after = execute(old, "SELECT * FROM trial_summary ORDER BY trial_id")
    assert after[0] == [*columns, "vr_gnss", "vr_insar", "vr_near_field", "estimator", "program_version"]
    assert after[1] == [(*row, None, None, None, "least-squares", "0.1.0") for row in rows]
    with Catalog(old) as catalog:
        save(catalog, "2010-02-03-fir", geodetic_trial(offset_fit("insar", "asc", 20)))
        assert len(sql(catalog, "SELECT * FROM offset_fits")) == 20


def test_an_old_catalog_takes_near_field_records_and_still_knows_its_own(old):
    upgrade(old)
    with Catalog(old) as catalog:
        stored = set(sql(catalog, "SELECT fingerprint FROM records")["fingerprint"])
        first = load_trial(catalog, trials(catalog, "2010-02-03-fir")["trial"][0])
        assert first.fits and {record_fingerprint(fit.record) for fit in first.fits} <= stored
        key = save(catalog, "2010-02-03-fir", near_trial(near_fits(2), fits=first.fits))
        assert [fit.record.band_hz for fit in load_trial(catalog, key).near_fits] == [(0.02, 20)] * 6
        assert len(sql(catalog, "SELECT id FROM records")) == len(stored) + 6


def test_offsets_of_format_0005_stay_in_their_half_space(old, execute, connect):
    with connect(old) as connection:
        command.upgrade(migrations.configuration(connection), "0005")
    execute(
        old,
        "INSERT INTO offset_sets (id, event_id, kind, name, note, fingerprint) VALUES (1, 1, 'gnss', 'a', '', '')",
        "INSERT INTO trial_offset_sets (id, trial_id, set_id) VALUES (1, 1, 1)",
    )
    upgrade(old)
    _, rows = execute(old, "SELECT id FROM trials WHERE CAST(configuration AS TEXT) LIKE '%half-space%'")
    assert rows == [(1,)]


def test_trials_of_format_0006_are_least_squares_ones_and_the_catalog_takes_ensembles(old, execute, connect):
    with connect(old) as connection:
        command.upgrade(migrations.configuration(connection), "0006")
    configurations = "SELECT CAST(configuration AS TEXT) FROM trials ORDER BY id"
    before = execute(old, *PUBLISHED_TRIAL, configurations)
    upgrade(old)
    assert execute(old, configurations) == before
    assert execute(old, "SELECT estimator FROM trial_summary ORDER BY trial_id")[1] == [("least-squares",)] * 8 + [
        (None,)
    ]
    with Catalog(old) as catalog:
        key = save(catalog, "2010-02-03-fir", ensemble_trial(2, 1))
        assert len(load_ensemble(catalog, key)) == len(sql(catalog, "SELECT * FROM ensemble_members")) == 3


def test_a_rerun_owes_nothing_to_the_stored_slip_that_it_starts_from(old_file):
    upgrade(old_file)
    with Catalog(old_file) as catalog:
        key = trials(catalog, "2010-02-03-fir")["trial"][0]
        stored = load_trial(catalog, key)
        sql(catalog, "UPDATE window_slips SET slip_m = subfault % 2, rake = rake + 5", write=True)
        np.testing.assert_allclose(rerun(catalog, key).model.windows.slip_m, stored.model.windows.slip_m, atol=1e-6)
