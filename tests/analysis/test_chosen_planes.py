"""Which nodal plane is taken to have slipped, and what follows for sources, receivers and firmness."""

import json
import logging

import numpy as np
import pandas as pd
import pytest

from slipbook.analysis import (
    Rock,
    SequenceRequest,
    SourceOptions,
    StressRequest,
    choose_plane,
    coulomb_aftershocks,
    coulomb_mechanisms,
    coulomb_points,
    coulomb_sequence,
    nodal_planes,
)
from slipbook.analysis.coulomb.geology import Geology
from slipbook.analysis.coulomb.planes import by_slab, by_traces, trace_near
from slipbook.analysis.coulomb.sequence import summarise
from slipbook.analysis.store.sources import load_sources
from slipbook.catalog import Selection, add_event, add_model, edit_event, schema, sql
from slipbook.catalog.ingest.nodal_planes import mark_chosen_planes
from slipbook.catalog.inserts import insert
from slipbook.earth import Slab
from slipbook.earth.faults import MappedFault
from slipbook.physics import Mechanism, Point, SlipbookError
from support import patch_model

DEXTRAL, NORMAL = Mechanism(90, 85, 175), Mechanism(90, 45, -90)
POINT = pd.DataFrame({"latitude": [39.3], "longitude": [40.1], "depth_km": [10.0]})


def quake(catalog, year, latitude=39.0, longitude=40.0, plane=DEXTRAL, mw=6.5):
    place = {"latitude": latitude, "longitude": longitude, "depth_km": 10}
    angles = {"strike": plane.strike, "dip": plane.dip, "rake": plane.rake}
    return add_event(catalog, time=f"{year}-01-01T00:00:01", mw=mw, **place, **angles)


def source_of(catalog, name, **options):
    return load_sources(catalog, [name], SourceOptions(**options), Rock())[0]


def trace(azimuth, north_km=0.0, **attributes):
    """A straight fault that passes 0 N, 180 E."""
    along = np.array([-0.5, 0.5])
    north, east = along * np.cos(np.radians(azimuth)), along * np.sin(np.radians(azimuth))
    return trace_near(MappedFault("F", north + north_km / 110.6, 180 + east, **attributes), Point(0, -180))


@pytest.mark.parametrize(
    ("mechanism", "traces", "strike"),
    [
        (DEXTRAL, [(100, {})], 90),
        (DEXTRAL, [(280, {})], 90),  # drawn the other way
        (DEXTRAL, [(5, {})], 180),
        (DEXTRAL, [(130, {})], None),  # along neither
        (DEXTRAL, [(90, {}), (145, {})], None),  # a second fault leaves no clear margin
        (DEXTRAL, [(90, {"slip_type_rake": 180}), (0, {"rake": 180})], 90),  # the north-south plane is sinistral
        (DEXTRAL, [(90, {"slip_type_rake": 0})], None),
        (NORMAL, [(90, {})], None),  # a trace alone cannot tell
        (NORMAL, [(90, {"dip_azimuth": 180})], 90),
        (NORMAL, [(90, {"dip_azimuth": 0})], 270),
        (NORMAL, [(270, {"dip_azimuth": 0})], 270),
        (NORMAL, [(90, {"dip_azimuth": 0, "dip": 90})], None),
        (NORMAL, [(90, {"dip_azimuth": 0}), (90, {"dip_azimuth": 180})], None),  # a graben
        (Mechanism(90, 88, 85), [(90, {})], None),  # a nearly level plane's strike means nothing
    ],
)
def test_a_mapped_fault_decides_only_with_a_clear_margin(mechanism, traces, strike):
    for listed in (mechanism, mechanism.auxiliary()):
        choice = by_traces(listed, [trace(azimuth, **attributes) for azimuth, attributes in traces])
        assert choice.basis == ("undecided" if strike is None else "fault")
        assert choice.plane.strike == pytest.approx(listed.strike if strike is None else strike, abs=1)


def test_a_trace_counts_within_20_km():
    assert trace(90, north_km=19).distance_km == pytest.approx(19, abs=0.1) and trace(90, north_km=21) is None


def test_a_slab_decides_for_thrusts_at_its_top():
    slab, thrust = Slab("sam", 30, 10, 18), Mechanism(5, 20, 95)
    assert by_slab(thrust.auxiliary(), 25, slab).plane.dip == pytest.approx(20)
    assert by_slab(thrust, 55, slab) is None  # inside the slab
    assert by_slab(Mechanism(5, 20, -90), 25, slab) is None
    assert by_slab(Mechanism(5, 48, 90), 25, slab) is None
    assert by_slab(thrust, 70, Slab("sam", 70, 10, 18)) is None


def test_real_slabs_and_faults_give_the_known_planes(earth_data):
    """Each is given by its auxiliary plane."""
    geology = Geology()
    illapel = geology.choose(Mechanism(7, 19, 109).auxiliary(), Point(-31.57, -71.67, 22), 8.3)
    izmit, place = Mechanism(182, 74, 3), Point(40.75, 29.86, 17)
    chosen = geology.choose(izmit, place, 7.6)
    assert (illapel.basis, str(illapel.plane)) == ("slab", "7/19/109")
    assert (chosen.basis, str(chosen.plane)) == ("fault", "91/87/164")
    assert "magnitude 5.5" in geology.choose(izmit, place, 4.0).reason
    assert "too deep" in geology.choose(izmit, Point(40.75, 29.86, 60), 7.6).reason


def test_the_user_comes_before_the_map_and_an_option_before_both(empty, earth_cache):
    line = {"type": "LineString", "coordinates": [[40, 38.5], [40, 39.5]]}
    fault = {"type": "Feature", "properties": {"name": "Meridian"}, "geometry": line}
    earth_cache.mkdir(parents=True, exist_ok=True)
    (earth_cache / "gem_faults.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [fault]}))
    event = quake(empty, 2000)
    mapped = source_of(empty, event)
    assert (round(mapped.mechanism.strike), str(mapped.choice)) == (180, "fault: 0° from Meridian, 0 km away")
    assert choose_plane(empty, event, (275, 88), "aftershocks") == DEXTRAL
    assert str(source_of(empty, event).choice) == "user: aftershocks"
    assert [round(source_of(empty, event, nodal_plane=n).mechanism.strike) for n in (None, 1, 2)] == [90, 90, 180]
    edit_event(empty, event, strike=184, dip=85, rake=5)
    assert round(source_of(empty, event).mechanism.strike) == 94
    choose_plane(empty, event, None)
    assert nodal_planes(empty)[["basis", "strike"]].to_numpy().tolist() == [["fault", 184]]


def test_a_model_on_the_plane_that_the_user_rejects_is_used_only_by_name(empty):
    plane = Mechanism(30, 60, 80)
    other = plane.auxiliary()
    event = quake(empty, 2000, plane=plane)
    first = add_model(empty, event, patch_model(), "a")
    assert str(source_of(empty, event).choice) == f"model: the plane of {first}"
    choose_plane(empty, event, 2)
    assert f"(Blaser et al. 2010) on the nodal plane {other}" in source_of(empty, event).used
    assert source_of(empty, first).name == first
    second = add_model(empty, event, patch_model(strike=other.strike, dip=other.dip, rake=other.rake), "b")
    assert source_of(empty, event).name == second


@pytest.mark.parametrize(
    ("reason", "quality", "note", "undecided"),
    [
        ("automatic: the likelier nodal plane, but undecided: ...", "fair", "nodal plane undecided", True),
        ("automatic: the best of a sweep", "fair", "nodal plane undecided", True),
        ("automatic: the better nodal plane: left-out misfit 0.300 against 0.301, a margin", "good", "", False),
        ("automatic: the better nodal plane: left-out misfit 0.300 against 0.310, a margin of 3%", None, None, True),
        ("automatic: the better nodal plane: left-out misfit 0.300 against 0.400, a margin of 25%", None, None, False),
        ("aftershocks", "fair", "nodal plane undecided", False),
    ],
)
def test_an_inversion_that_could_not_tell_its_planes_apart_decides_nothing(empty, reason, quality, note, undecided):
    event, other = quake(empty, 2000), Mechanism(30, 60, 80).auxiliary()
    key = add_model(empty, event, patch_model(), "a")
    twin = add_model(empty, event, patch_model(strike=other.strike, dip=other.dip, rake=other.rake), "b")
    with empty.writing() as connection:
        values = {"preference_reason": reason, "quality": quality, "quality_note": note, "preferred": True}
        values |= {"strike": 30, "dip": 60, "rake": 80}
        trial = insert(connection, schema.trials, key="t", event_id=1, name="t", method="m", configuration={}, **values)
        models = schema.slip_models.update()
        connection.execute(models.values(kind="inverted", preferred=False, event_conflict=None))
        connection.execute(models.filter_by(key=key).values(trial_id=trial, preferred=True))
        mark_chosen_planes(connection, [1])
    source = source_of(empty, event)
    assert (source.name, source.undecided) == (key, undecided)
    assert not undecided or source.other_plane.name == twin


def test_an_undecided_source_weakens_a_verdict_that_hangs_on_it(empty):
    """One nodal plane runs toward the receiver, and the other casts its shadow on it."""
    first, second = quake(empty, 2000, mw=7), quake(empty, 2001, 39.0, 40.4, mw=5)
    choose_plane(empty, second, 1)
    open_ = coulomb_sequence(empty).table.iloc[1]
    settled = []
    for number in (1, 2):
        choose_plane(empty, first, number)
        settled.append(coulomb_sequence(empty).table.iloc[1])
    assert settled[0]["verdict"] == open_["verdict"] != settled[1]["verdict"]
    assert "plane undecided" in open_["flag"] and "models disagree" not in open_["flag"]
    assert open_["firmness"] < settled[0]["firmness"] and "undecided" not in str(settled[0]["flag"])


def test_an_undecided_receiver_weakens_a_verdict_that_hangs_on_it(empty):
    """With a high friction, the receiver is clamped on one plane and unclamped on the other."""
    request = SequenceRequest(rock=Rock(0.8))
    choose_plane(empty, quake(empty, 2000, mw=7.5), 1)
    second = quake(empty, 2001, 39.1, 41.1, mw=5)
    open_ = coulomb_sequence(empty, request).table.iloc[1]
    settled = []
    for number in (1, 2):
        choose_plane(empty, second, number)
        settled.append(coulomb_sequence(empty, request).table.iloc[1])
    assert settled[0]["dcfs_mpa"] == pytest.approx(open_["dcfs_mpa"])
    assert settled[0]["verdict"] != settled[1]["verdict"] and round(settled[1]["strike"]) == 180
    assert open_["flag"] == "plane undecided" and open_["plane_reason"].startswith("undecided: ")
    assert open_["firmness"] < settled[0]["firmness"] - 0.15
    assert open_["plane_mean_mpa"] == pytest.approx(settled[0]["plane_mean_mpa"])
    assert sql(empty, "SELECT DISTINCT plane_reason FROM stress_summary")["plane_reason"].tolist() == [
        "user: no reason given"
    ]


def test_points_mechanisms_and_aftershocks_say_what_is_decided(empty, caplog):
    caplog.set_level(logging.INFO)
    first, second, _ = quake(empty, 2000), quake(empty, 2001, 39.2), quake(empty, 2002, 39.1, 40.4, mw=4)
    choose_plane(empty, second, 2)
    coulomb_points(empty, StressRequest((), selection=Selection()), POINT)
    assert "undecided for 2 of 3 sources" in caplog.text and caplog.text.count("no earth data of slabs or faults") == 1
    both = coulomb_mechanisms(empty, StressRequest(first), Selection(start="2001"))
    assert both["chosen_plane"].fillna(0).tolist() == [2, 2, 0, 0]
    shares = coulomb_aftershocks(empty, StressRequest(first), days=800).query("events == 'all'").set_index("receivers")
    assert shares.loc[["listed nodal plane", "chosen nodal plane"], "n"].tolist() == [2, 1]
    assert shares.loc["chosen nodal plane", "share_increased"] == (both["dcfs_mpa"][1] > 0)


def test_the_commands_set_list_and_clear_a_plane(empty, run):
    event = quake(empty, 2000)
    assert "180/85/5" in run("coulomb", "choose", event, "0/90", "--reason", "rupture").err
    (row,) = run("coulomb", "planes", "--format", "json").rows
    assert (row["basis"], row["reason"], round(row["other_strike"])) == ("user", "rupture", 90)
    for arguments, message in ((["45/90"], "1 for 90/85/175"), (["3"], "STRIKE/DIP"), ([], "--clear")):
        assert message in run("coulomb", "choose", event, *arguments, fails=True).err
    run("coulomb", "choose", event, "--clear")
    assert "undecided (1)" in run("coulomb", "planes").err
    with pytest.raises(SlipbookError, match="has no mechanism"):
        choose_plane(empty, add_event(empty, time="1990-01-01", latitude=0, longitude=0), 1)


def test_agreement_is_stated_beside_its_baseline():
    verdicts = ["increase", "increase", "increase", "shadow", "none"]
    table = pd.DataFrame({"study_verdict": verdicts, "dcfs_mpa": [1, -1, -1, -1, 1], "source_used": "a grid"})
    text = summarise(table.assign(plane_reason=None))
    assert "for 2 of the 4 events" in text and 'always answering "loaded" scores 3 of 4' in text
