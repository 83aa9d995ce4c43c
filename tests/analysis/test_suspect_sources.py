"""Models that slip the wrong way, and events that are no earthquakes, stay out of results or are flagged."""

import pandas as pd
import pytest

from slipbook.analysis import (
    ScalingRequest,
    SequenceRequest,
    StressRequest,
    coulomb_points,
    coulomb_sequence,
    fit_scaling,
)
from slipbook.catalog import (
    Selection,
    add_event,
    add_model,
    edit_event,
    events,
    export,
    import_files,
    load_model,
    models,
    prefer,
    remove,
)
from slipbook.physics import Mechanism
from support import patch_model, shared

PLACE = {"time": "2020-02-03T04:05:06", "latitude": 39, "longitude": 40, "depth_km": 10}
FAR = pd.DataFrame({"latitude": [39.5], "longitude": [40.5], "depth_km": [10.0]})


@pytest.fixture
def model_file(empty, tmp_path):
    def writing(name, rake, peak=2.0):
        event = add_event(empty, **PLACE)
        export(empty, tmp_path / f"{name}.fsp", model=add_model(empty, event, patch_model(rake=rake, peak=peak), name))
        remove(empty, event, force=True)
        return tmp_path / f"{name}.fsp"

    return writing


@pytest.fixture
def agency(tmp_path):
    """It gives the auxiliary plane, which is the same mechanism."""
    plane = Mechanism(30, 60, 80).auxiliary()
    (tmp_path / "agency.csv").write_text(
        f"time,lat,lon,depth,mw,strike,dip,rake\n{PLACE['time']},39,40,10,6.6,{plane.strike},{plane.dip},{plane.rake}\n"
    )
    return tmp_path / "agency.csv"


@pytest.mark.parametrize("step", [1, -1])
def test_an_opposed_model_warns_and_is_not_preferred_in_either_order(catalog, model_file, agency, step):
    reports = import_files(catalog, [agency, model_file("a-reversed", -100), model_file("b-sound", 80)][::step])
    (warning,) = (warning for report in reports for warning in report.warnings)
    assert "a-reversed is not preferred" in warning and "opposes the event's" in warning
    table = models(catalog).sort_values("model")
    assert table["preferred"].tolist() == [False, True] and table["caution"].notna().tolist() == [True, False]


def test_without_a_stated_mechanism_the_other_models_outvote_it(catalog, model_file):
    import_files(catalog, [model_file("a", -100), model_file("b", 80), model_file("c", 70)])
    assert models(catalog).sort_values("model")["caution"].notna().tolist() == [True, False, False]
    assert events(catalog)["faulting"].tolist() == ["reverse"]


def test_coulomb_flags_it_and_takes_the_mechanism_for_the_event(catalog, model_file, agency, caplog):
    import_files(catalog, [agency, model_file("reversed", -100)])
    (event,), (key,) = events(catalog)["event"], models(catalog)["model"]
    by_event, by_key = (
        coulomb_points(catalog, StressRequest(name, Mechanism(30, 60, 80)), FAR).iloc[0] for name in (event, key)
    )
    assert "rectangle" in by_event["source"] and pd.isna(by_event["flag"])
    assert by_key["flag"] == "suspect model" and "wrong sign" in caplog.text
    assert by_event["dcfs_mpa"] * by_key["dcfs_mpa"] < 0
    assert load_model(catalog, event).rake[0] == pytest.approx(-100) and "prefers no model" in caplog.text

    add_event(catalog, time="2021-01-01T00:00:00", **FAR.iloc[0], mw=6, strike=30, dip=60, rake=80)
    assert coulomb_sequence(catalog).table["flag"].isna().all()
    prefer(catalog, key)
    assert coulomb_sequence(catalog).table["flag"].iloc[1] == "suspect model"


def test_the_mark_follows_an_edit_of_the_mechanism(catalog, model_file, agency, caplog):
    import_files(catalog, [agency, model_file("sound", 80)])
    edit_event(catalog, events(catalog)["event"][0], strike=30, dip=60, rake=-90)
    assert not models(catalog)["preferred"].any() and "is not preferred" in caplog.text
    edit_event(catalog, events(catalog)["event"][0], rake=90)
    assert models(catalog)["preferred"].all() and models(catalog)["caution"].isna().all()


@pytest.mark.slow
def test_the_reversed_models_of_srcmod_are_found_against_the_global_cmt(empty, tmp_path):
    suspects = ["1984NAGANOtake", "1995KOBEJAidea", "1999HECTORjons", "1999IZMITTseki", "2000TOTTORsemm"]
    suspects = [f"s{name}" for name in (*suspects, "2001GEIYOJseki", "2002DENALIdreg")]
    header, *rows = shared("catalogs/gcmt/gcmt_1976_2004.csv").read_text().splitlines(keepends=True)
    days = ("1984-09-13", "1995-01-16", "1999-10-16", "1999-08-17", "2000-10-06", "2001-03-24", "2002-11-03")
    (tmp_path / "gcmt.csv").write_text(header + "".join(row for row in rows if any(day in row for day in days)))
    of_those_events = [path for name in suspects for path in shared("slip_models/srcmod").glob(f"{name[:11]}*")]
    import_files(empty, [*of_those_events, tmp_path / "gcmt.csv"])
    table = models(empty)
    marked = table.loc[table["caution"].str.contains("opposes|rake", na=False)]
    assert sorted(marked["model"]) == suspects and not marked["preferred"].any() and len(table) == len(of_those_events)


def test_blasts_are_left_out_of_fits_unless_selected(empty, caplog):
    for k in range(8):
        blast = {"event_type": "quarry blast", "ml": 1 + k / 2} if k % 2 else {"ml": 2 + k / 2}
        add_event(empty, time=f"2020-01-0{k + 1}T00:00:00", mb=2 + k / 2 + k % 3 / 10, **blast)
    (quakes,) = fit_scaling(empty, ScalingRequest("ml", "mb"))
    assert quakes.fit.n == 4 and "4 events that are no earthquakes (quarry blast 4)" in caplog.text
    (blasts,) = fit_scaling(empty, ScalingRequest("ml", "mb", Selection(event_type="quarry blast")))
    assert blasts.fit.n == 4 and blasts.fit.predict(4.0) < quakes.fit.predict(4.0) - 0.8


def test_a_sequence_keeps_the_name_that_the_first_release_gave_it():
    assert SequenceRequest(Selection(min_magnitude=7.0)).default_name() == "all-74927e"
