from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from near_trials import near_fits, near_trial
from offset_trials import geodetic_trial, offset_fit, save

from slipbook.catalog import add_event, copy_catalog, merge_events, remove, sql, unmerge_event
from slipbook.inversion import store
from slipbook.inversion.run.resampling import Resolution
from slipbook.physics import Point, SlipbookError
from slipbook.physics.filters import PolesZeros
from support import contents, one

NEAR = near_fits(2)


def changed(fits, **changes):
    return [replace(fit, record=replace(fit.record, **changes)) for fit in fits]


DISTANT = changed(near_fits(2, seed=5), phase="P", band_hz=None)


def add_events(catalog):
    for year, key in ((2020, "a"), (2021, "b")):
        add_event(catalog, time=f"{year}-01-01", key=key, latitude=39, longitude=40)


def assert_same(found, wanted):
    """Of two lists of records, or of fits."""
    for ours, theirs in zip(found, wanted, strict=True):
        for field in fields(theirs):
            if field.name == "record":
                assert_same([ours.record], [theirs.record])
            else:
                np.testing.assert_array_equal(getattr(ours, field.name), getattr(theirs, field.name), strict=True)


def test_motions_come_back_exactly_and_follow_their_trials(catalog, empty):
    add_events(catalog)
    near = [*NEAR[:4], *changed(NEAR[4:5], band_hz=None), *changed(NEAR[5:], band_hz=(0.0, np.inf))]
    trial = near_trial(near, offset_fit("gnss", "table"), fits=DISTANT)
    loaded = store.load_trial(catalog, save(catalog, "a", trial))
    assert_same(loaded.near_fits, near)
    assert_same(loaded.fits, DISTANT)
    assert (loaded.settings, loaded.rejected) == (trial.settings, trial.rejected)
    prints = [store.trial_fingerprint(t.settings, t.data) for t in (loaded, trial)]
    assert (
        prints[0]
        == prints[1]
        != store.trial_fingerprint(trial.settings, replace(trial.data, motions=trial.data.motions[1:]))
    )
    (row,) = sql(catalog, "SELECT * FROM trial_summary").itertuples()
    assert (row.vr_near_field, row.n_records) == (trial.variance_reduction("near-field"), 12)
    for change in ("phase = 'R'", "band_low_hz = 30", "band_low_hz = -1", "band_high_hz = NULL"):
        with pytest.raises(SlipbookError, match="constraint"):
            sql(catalog, f"UPDATE records SET {change} WHERE phase = 'E'", write=True)
    copy_catalog(catalog, empty)
    assert contents(empty) == contents(catalog)

    merge_events(catalog, "b", "a")
    later = save(catalog, "b", near_trial(near))
    assert one(catalog, "SELECT count(*) FROM records") == 12
    unmerge_event(catalog, "a")
    remove(catalog, "a", force=True)
    assert_same(store.load_trial(catalog, later).near_fits, near)
    remove(catalog, later)
    assert one(catalog, "SELECT count(*) FROM records") == 0


def test_the_same_samples_with_another_band_filter_or_place_are_another_record(empty):
    add_events(empty)
    moved = replace(NEAR[0].record.station, position=Point(39.2, 40.2))
    for changes in ({}, {"band_hz": (0.05, 20.0)}, {"response": PolesZeros()}, {"station": moved}):
        fits = changed(NEAR[:1], **changes)
        assert_same(store.load_trial(empty, save(empty, "a", near_trial(fits))).near_fits, fits)


def test_each_kind_of_record_and_its_keys_are_offered_again_apart(empty):
    add_events(empty)
    subject, made_up = store.load_subject(empty, "a"), near_trial(near_fits(3, synthetic=True))
    assert store.stored_motions(empty, subject) == []
    assert save(empty, "a", made_up) == "a/S1"
    assert_same(store.stored_motions(empty, subject), made_up.data.motions)
    with pytest.raises(SlipbookError, match="no records"):
        store.stored_records(empty, subject)
    revised = near_fits(1, seed=1)
    for trial in (near_trial(NEAR, fits=DISTANT), near_trial(revised), near_trial([], fits=DISTANT), made_up):
        save(empty, "a", trial)
    assert_same(store.stored_motions(empty, subject), [fit.record for fit in (*revised, *NEAR[3:])])
    assert_same(store.stored_records(empty, subject), [fit.record for fit in DISTANT])
    asked = {"n_windows", "shifts_s", "high_hz", "near_high_hz"}
    lacking = [asked - store.trial_settings(empty, f"a/T{n}").keys() for n in (1, 2, 3)]
    assert lacking == [set(), {"high_hz", "shifts_s"}, {"near_high_hz"}]


def test_near_field_records_are_preferred_to_any_other_one_kind(empty):
    add_events(empty)
    gnss = offset_fit("gnss", "table")
    for trial, wins in (
        (near_trial([], fits=DISTANT), True),
        (near_trial(NEAR, left_out_misfit=0.5), True),
        (near_trial([], fits=DISTANT), False),
        (geodetic_trial(gnss), False),
        (near_trial(NEAR[:3], left_out_misfit=0.1), False),
        (near_trial(NEAR, left_out_misfit=0.4), True),
        (near_trial(NEAR[:2], fits=DISTANT), True),
        (near_trial(NEAR[:4], fits=DISTANT, left_out_misfit=0.6), True),  # twice the near-field records
        (near_trial([], gnss, fits=DISTANT), False),
    ):
        key = save(empty, "a", trial)
        assert (one(empty, "SELECT trial FROM trial_summary WHERE preferred") == key) == wins, key


def test_left_out_fits_go_to_their_records(empty):
    add_events(empty)
    key = save(empty, "a", near_trial(NEAR, fits=DISTANT))
    rows = [(f.record.channel, f.record.phase, f.variance_reduction, k / 20) for k, f in enumerate(DISTANT + NEAR)]
    records = pd.DataFrame(rows, columns=["channel", "phase", "variance_reduction", "left_out_variance_reduction"])
    summary = pd.DataFrame([{"quantity": "mw", "value": 6.6}])
    subfaults = pd.DataFrame([{"subfault": 1, "checker_input_m": 1.0, "checker_recovered_m": 0.5}])
    store.save_resolution(empty, key, Resolution(summary, subfaults, records))
    assert store.load_resolution(empty, key).records.to_dict("list") == records.to_dict("list")
