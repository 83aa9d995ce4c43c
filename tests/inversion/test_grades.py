"""Grades, preference, and what ordinary data need without options. The trials are small, and not searched."""

from dataclasses import replace

import numpy as np
import pytest

from quakes import SMALL, quake
from slipbook.analysis import ScalingRequest
from slipbook.analysis.store.scaling import load_candidates
from slipbook.catalog import add_event, add_model, models, trials
from slipbook.inversion import find_mechanism, invert, load_trial, plan, rerun, resolution, store
from slipbook.inversion.config.request import Request
from slipbook.inversion.data.coverage import azimuthal_gap_deg
from slipbook.inversion.estimate.agency import nodal_plane
from slipbook.physics import Point, SlipbookError
from slipbook.physics.record import Station
from support import contents, one, patch_model

WIDE = SMALL | {"length_km": 60, "width_km": 36, "n_strike": 10, "n_dip": 6, "smoothing": 0.3}


def only(found):
    (trial,) = found.values()
    return trial


def test_the_gap_is_the_widest_empty_angle():
    assert [azimuthal_gap_deg(a) for a in ([10], [350, 20, 100], [0, 90, 180, -90])] == [360, 250, 90]


@pytest.mark.parametrize(
    ("spoil", "quality", "reason"),
    [
        (lambda records: records, "fair", "no search"),
        (lambda records: records[:1], "poor", "1 station;"),
        (lambda records: records[:6] + records[-2:], "poor", "4 stations"),
        (lambda records: records[:10], "fair", "azimuthal gap of 200"),
        (lambda records: [replace(r, samples_m=r.samples_m * 0.05) for r in records], "poor", "catalog's 6.70"),
    ],
)
def test_a_grade_gives_its_reason_and_is_stored(catalog, spoil, quality, reason):
    event, records = quake(catalog)
    ((key, trial),) = invert(catalog, event, spoil(records), SMALL).items()
    row = trials(catalog, event).iloc[0]
    assert (row["quality"], row["quality_note"]) == (quality, trial.grade.note) and reason in trial.grade.note + ";"
    assert load_trial(catalog, key).grade == trial.grade and row["azimuthal_gap_deg"] == trial.grade.azimuthal_gap_deg


def test_records_that_do_not_predict_each_other_are_poor(empty):
    event, records = quake(empty)
    random = np.random.default_rng(0)
    noise = [replace(r, samples_m=np.std(r.samples_m) * random.normal(size=len(r.samples_m))) for r in records]
    grade = only(invert(empty, event, noise, SMALL | {"screen": False})).grade
    assert grade.quality == "poor" and "held-out misfit" in grade.note


@pytest.mark.parametrize(
    ("keys", "unbounded"),
    [({}, []), ({"length_km": 12, "n_strike": 3}, ["length"]), ({"width_km": 8, "n_dip": 2}, ["width"])],
)
def test_each_dimension_that_reaches_an_edge_is_marked(catalog, keys, unbounded):
    event, records = quake(catalog)
    trial = only(invert(catalog, event, records, WIDE | keys))
    row = load_candidates(catalog, ScalingRequest("area_km2", include_synthetic=True))[False].iloc[0]
    for name in ("length", "width"):
        assert (f"{name} not bounded" in trial.grade.note) == (name in unbounded)
        assert row[[f"{name}_resolved"]].isna().item() if name not in unbounded else not row[f"{name}_resolved"]


def test_the_best_trial_is_preferred_and_not_the_latest(empty):
    event, records = quake(empty)

    def preferred_after(used, **keys):
        invert(empty, event, used, SMALL | keys)
        return trials(empty, event).query("preferred")["name"].item()

    assert preferred_after(records[:2]) == "S1"
    assert preferred_after(records, rupture_velocity_km_s=1.2) == "S2"  # a better grade
    assert preferred_after(records) == "S3"  # a better prediction
    assert preferred_after(records, rupture_velocity_km_s=1.0) == "S3"
    assert preferred_after(records[::2]) == "S3"  # far fewer records
    assert preferred_after(records[:2]) == "S3"


def test_a_poor_trial_does_not_displace_an_imported_model_and_the_command_warns(empty, run):
    event, records = quake(empty)
    imported, real = add_model(empty, event, patch_model(), "theirs"), [replace(r, synthetic=False) for r in records]
    invert(empty, event, real[:2], SMALL)
    done = run("invert", event, *(word for key, value in SMALL.items() for word in ("--set", f"{key}={value}".lower())))
    assert "Warning" in done.err and "graded poor: 1 station" in done.err
    assert models(empty).query("preferred")["model"].item() == imported
    invert(empty, event, real, SMALL)
    assert models(empty).query("preferred")["model"].item() == f"{event}/T3"


def test_planes_that_fit_alike_are_undecided(empty, caplog):
    event, records = quake(empty)
    found = invert(
        empty, event, records, {key: value for key, value in SMALL.items() if key != "strike"} | {"high_hz": 0.04}
    )
    assert all("nodal plane undecided" in trial.grade.note for trial in found.values()) and len(found) == 2
    assert "do not tell the two nodal planes apart" in caplog.text


def test_a_noisy_record_is_left_out_by_name(empty):
    event, records = quake(empty)
    samples = np.pad(records[4].samples_m, (500, 0))
    swell = 2 * np.abs(samples).max() * np.sin(0.14 * np.arange(len(samples)))
    records[4] = replace(records[4], start_s=records[4].start_s - 100, samples_m=samples + swell)
    trial = only(invert(empty, event, records, SMALL))
    assert [(item.channel, "times the noise" in item.reason) for item in trial.rejected] == [("S2.P", True)]


def test_windows_shorten_to_the_records_that_there_are(empty):
    event, records = quake(empty)
    short = [replace(record, samples_m=record.samples_m[:210]) for record in records]  # 12 s after the arrival
    trial = only(invert(empty, event, short, SMALL))
    assert len(trial.fits) == 18 and trial.settings.p_length_s == 12
    with pytest.raises(SlipbookError, match="cut short"):
        invert(empty, event, short, SMALL | {"p_length_s": 60, "sh_length_s": 60})


def test_a_station_under_two_names_counts_once(empty):
    event, records = quake(empty)
    for k, (code, north) in enumerate((("S0", 0.05), ("TS1", 0.003))):
        place = records[2 * k].station.position
        twin = Station("YY", code, Point(place.latitude + north, place.longitude))
        records.append(replace(records[2 * k], station=twin, channel=f"YY.{code}.P"))
    ((key, trial),) = invert(empty, event, records, SMALL).items()
    assert len(trial.fits) == 18 and [item.channel for item in trial.rejected] == ["YY.S0.P", "YY.TS1.P"]
    np.testing.assert_allclose(rerun(empty, key).model.slip_m, trial.model.slip_m, atol=1e-7)


def test_the_records_that_mechanism_read_are_kept(catalog):
    event, records = quake(catalog)
    find_mechanism(catalog, event, records, {"phases": ["P"]})
    assert len(only(invert(catalog, event, config=SMALL)).fits) == 18 == one(catalog, "SELECT count(*) FROM records")


def test_a_mechanism_found_first_is_not_stored_if_the_inversion_fails(empty):
    _, records = quake(empty)
    event = add_event(empty, time="2021-01-01T00:00:00", latitude=-17, longitude=179.9, depth_km=15, ms=6.5)
    before = contents(empty)
    with pytest.raises(SlipbookError, match="off the fault"):
        invert(empty, event, records, {"length_km": 30, "hypocentre_along_strike_km": 90})
    assert contents(empty) == before


def test_resolution_says_what_its_bootstrap_leaves_out(empty, caplog):
    event, records = quake(empty)
    (key,) = invert(empty, event, records, SMALL)
    with caplog.at_level("INFO", "slipbook"):
        resolution(empty, key, resamples=2)
    assert "only resamples stations" in caplog.text


def test_the_crust_and_sea_are_local_unless_given_and_never_drown_a_given_fault(empty, earth_data):
    event = add_event(
        empty, time="2020-01-01", latitude=38.5, longitude=143.5, depth_km=2, mw=7, strike=200, dip=12, rake=90
    )
    local = plan(empty, event)[0]
    assert 2 < local.water_depth_km < local.depth_km and len(local.crust) > 3
    assert plan(empty, event, {"crust": [[0, 6, 3.5, 2700]]})[0].water_depth_km == 0
    shallow = {"dip": 30, "depth_km": 6, "hypocentre_down_dip_km": 10, "width_km": 30}
    assert plan(empty, event, shallow)[0].water_depth_km == pytest.approx(1, abs=0.011)


def test_the_slab_favours_the_plane_along_it_and_draws_its_dip(empty, earth_data):
    """Under Illapel's epicentre Slab2 dips 21 degrees, at 31 km."""
    illapel = {
        "time": "2020-01-01",
        "latitude": -31.57,
        "longitude": -71.67,
        "mw": 8,
        "strike": 5,
        "dip": 8,
        "rake": 95,
    }
    event = add_event(empty, depth_km=25, **illapel)
    earthquake = store.load_subject(empty, event).earthquake

    def planes(**keys):
        return [nodal_plane(earthquake, start) for start in Request(earthquake, keys).starts()]

    flat, steep = planes()
    assert flat.on_slab and not steep.on_slab and 14 < flat.plane.dip < 21
    assert planes(dip=8)[0].plane.dip == 8
    assert not planes(depth_km=90)[0].on_slab
