from dataclasses import fields, replace

import numpy as np
import pytest
from offset_trials import geodetic_trial, offset_fit, save

from slipbook.catalog import Catalog, add_event, copy_catalog, merge_events, remove, sql, unmerge_event
from slipbook.inversion import store
from slipbook.physics import SlipbookError
from support import contents, one

GNSS, TRACK = offset_fit("gnss", "table"), offset_fit("insar", "asc", 40)


def add_events(catalog):
    for year, key in ((2020, "a"), (2021, "b")):
        add_event(catalog, time=f"{year}-01-01", key=key, latitude=39, longitude=40)


def assert_same(found, wanted):
    for field in fields(wanted):
        if field.name == "offsets":
            assert_same(found.offsets, wanted.offsets)
        else:
            np.testing.assert_array_equal(getattr(found, field.name), getattr(wanted, field.name), strict=True)


def sets_of(catalog):
    rows = sql(catalog, "SELECT e.key, s.name FROM offset_sets s JOIN events e ON e.id = s.event_id")
    return sorted(f"{event} {name}" for event, name in rows.itertuples(index=False))


def test_offsets_come_back_exactly_and_follow_their_trials(catalog, empty):
    add_events(catalog)
    trial = geodetic_trial(TRACK, GNSS)
    loaded = store.load_trial(catalog, save(catalog, "a", trial))
    for found, wanted in zip(loaded.offset_fits, trial.offset_fits, strict=True):
        assert_same(found, wanted)
    assert (loaded.fits, loaded.rejected, loaded.grade) == ([], trial.rejected, trial.grade)
    prints = [store.trial_fingerprint(t.settings, t.data) for t in (loaded, trial)]
    assert (
        prints[0] == prints[1] != store.trial_fingerprint(trial.settings, replace(trial.data, offsets=[GNSS.offsets]))
    )

    (row,) = sql(catalog, "SELECT * FROM trial_summary").itertuples()
    assert (row.vr_gnss, row.vr_insar) == (GNSS.variance_reduction, TRACK.variance_reduction)
    timing = "rupture_velocity_km_s, triangle_half_width_s, n_time_windows, vr_p, vr_near_field"
    assert sql(catalog, f"SELECT {timing} FROM trial_summary").isna().all(axis=None)
    view = sql(catalog, "SELECT * FROM offset_fits ORDER BY kind, measurement")
    np.testing.assert_array_equal(view["residual_m"], [*GNSS.residual_m, *TRACK.residual_m])
    assert view["component"].tolist() == (["east", "north", "up"] * 12)[:-1] + ["los"] * 40
    assert one(catalog, "SELECT count(*) FROM offset_fits WHERE sigma_m IS NULL") == 6
    for change in ("latitude = 91", "direction_up = 2", "sigma_m = -1", "set_id = set_id + 9"):
        with pytest.raises(SlipbookError, match="constraint"):
            sql(catalog, f"UPDATE offset_measurements SET {change}", write=True)
    copy_catalog(catalog, empty)
    assert contents(empty) == contents(catalog)

    merge_events(catalog, "b", "a")
    later = save(catalog, "b", geodetic_trial(GNSS))
    assert sets_of(catalog) == ["b asc", "b table"]
    unmerge_event(catalog, "a")
    assert sets_of(catalog) == ["a asc", "a table", "b table"]
    remove(catalog, "a", force=True)
    assert_same(store.load_trial(catalog, later).offset_fits[0], GNSS)
    remove(catalog, later)
    assert one(catalog, "SELECT (SELECT count(*) FROM offset_measurements) + count(*) FROM trial_offsets") == 0


def test_the_newest_real_offsets_of_each_name_are_offered_again(empty: Catalog):
    add_events(empty)
    subject, revised = store.load_subject(empty, "a"), offset_fit("gnss", "table", seed=1)
    assert store.stored_offsets(empty, subject) == []
    made_up = geodetic_trial(offset_fit("gnss", "made up", synthetic=True))
    assert save(empty, "a", made_up) == "a/S1"
    assert [offsets.name for offsets in store.stored_offsets(empty, subject)] == ["made up"]
    for trial in (geodetic_trial(GNSS, TRACK), geodetic_trial(revised), made_up):
        save(empty, "a", trial)
    for found, wanted in zip(store.stored_offsets(empty, subject), (revised, TRACK), strict=True):
        assert_same(found, wanted.offsets)
    with pytest.raises(SlipbookError, match="no records"):
        store.stored_records(empty, subject)
    keys = store.trial_settings(empty, "a/T1").keys()
    assert keys >= {"strike", "length_km", "crust", "data", "exclude"}
    assert not keys & {"rupture_velocity_km_s", "n_windows", "high_hz", "p_length_s"}


def test_more_kinds_of_data_are_preferred_and_only_like_misfits_compared(empty):
    add_events(empty)
    for fits, data, misfit, wins in (
        ([], ["teleseismic"], 0.3, True),
        ([GNSS], None, 0.5, True),
        ([], ["teleseismic"], 0.1, False),
        ([TRACK], None, 0.1, False),
        ([GNSS], None, 0.4, True),
        ([offset_fit("gnss", "few", 4)], None, 0.1, False),
        ([GNSS, TRACK], None, 0.9, True),
        ([GNSS], None, 0.1, False),
    ):
        key = save(empty, "a", geodetic_trial(*fits, left_out_misfit=misfit, data=data))
        assert (one(empty, "SELECT trial FROM trial_summary WHERE preferred") == key) == wins, key
