"""Faults built from mapped traces. All traces are synthetic, but those that come from `shared`."""

import json
import zipfile
from collections import Counter

import numpy as np
import pyproj
import pytest
import shapefile

from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.config.runfile import read_run_file, run_file_text
from slipbook.inversion.config.settings import Settings
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.fault.mesh import strike_places
from slipbook.inversion.fault.reshaping import tilted
from slipbook.inversion.fault.traces import Trace, describe, read_trace, traced_keys
from slipbook.physics import Mechanism, Point, SlipbookError, source_parameters
from slipbook.physics.geodesy import to_geographic
from slipbook.physics.layout import neighbours
from support import shared

HERE = Point(38.0, 20.0)
RIGHT_LATERAL = Mechanism(90, 90, 180)
BENT = [(0, -30), (0, -10), (4, 10), (2, 30)]  # km north and east


def trace_of(*lines, origin=HERE):
    places = [to_geographic(origin, *np.array(line, dtype=float).T) for line in lines]
    return Trace("synthetic", tuple(np.column_stack([longitude, latitude]) for latitude, longitude in places))


def event(mechanism=RIGHT_LATERAL, north=0.0, east=0.0, depth_km=8.0, mw=7.0, origin=HERE):
    return Earthquake(None, *map(float, to_geographic(origin, north, east)), depth_km, mw, mechanism)


def build(trace, earthquake, given=None):
    keys = traced_keys(trace, earthquake, given or {})
    plane = Mechanism(keys["strike"], keys["dip"], keys["rake"])
    return Fault(choose_settings(earthquake, (given or {}) | keys, plane))


def tilt(fault, tilt_deg, width_km=None):
    return Fault(Settings(**fault.settings.model_dump() | tilted(fault, fault.settings.dip + tilt_deg, width_km)))


def off_km(fault, trace):
    """From each point of the trace to the fault."""
    longitude, latitude = np.vstack(trace.lines).T
    return np.min([s.distance_km(latitude, longitude, s.top_depth_km) for s in fault.segments], axis=0)


def length_km(fault):
    return sum(segment.length_km for segment in fault.segments)


def rakes(fault):
    return np.array(fault.rakes)


@pytest.mark.parametrize(
    "text",
    [
        "> a\n20.1 38.1\n20.2 38.3\n> b 1 2\n20.4 38.4\n20.5 38.6\n",
        "20.1, 38.1, 0\n20.2, 38.3, 0\n\n20.4, 38.4, 0\n20.5, 38.6, 0\n",
        "# Latitude Longitude\n38.1 20.1\n38.3 20.2\nNaN NaN\n38.4N 20.4E\n38.6 20.5 # the end\n",
        "segment;lat (deg);lon (deg)\n1;38,1;20,1\n1;38,3;20,2\n2;38,4;20,4\n2;38,6;20,5\n",
        "20.1 38.1 20.2 38.3\n20.4 38.4 20.5 38.6\n",
        "Mapped on 6 February 2023\nlon1,lon2,lat1,lat2\n20.1,20.2,38.1,38.3\n20.4,20.5,38.4,38.6\n",
        json.dumps(
            {"type": "MultiLineString", "coordinates": [[[20.1, 38.1], [20.2, 38.3]], [[20.4, 38.4], [20.5, 38.6]]]}
        ),
    ],
)
def test_forms_of_text_give_the_same_lines(tmp_path, text):
    (tmp_path / "trace").write_text(text)
    expected = [[[20.1, 38.1], [20.2, 38.3]], [[20.4, 38.4], [20.5, 38.6]]]
    assert [line.tolist() for line in read_trace(tmp_path / "trace").lines] == expected


def test_a_zipped_shapefile_is_read_in_its_projection(tmp_path):
    with shapefile.Writer(tmp_path / "t") as writer:
        writer.field("name")
        writer.line([[(500000, 0), (500000, 110530)]])
        writer.record("a")
    (tmp_path / "t.prj").write_text(pyproj.CRS("EPSG:32637").to_wkt())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("t.*"):
            archive.write(part, part.name)
    for path in (tmp_path / "all.zip", tmp_path):
        assert read_trace(path).lines[0] == pytest.approx(np.array([[39, 0], [39, 1]]), abs=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line"),
        ("20 38\n", "no line"),
        ("20 38\n20.1 3B\n", "line 2: column 2 has '3B'"),
        ("20 38\n2O.1 38\n20.2 38\n", "line 2: column 1"),
        ("500000 4200000\n510000 4200000\n", "line 1: this is not a longitude"),
        ("lon,lat\nn/a,38\n20,38\n21,38\n", "line 2: column 1"),
        ("20 38 21 38\n21 38 22 38\n22 38 23\n", "line 3: column 4 is empty"),
        ("<kml/>", "KML"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "trace").write_text(text)
    with pytest.raises(SlipbookError, match=message):
        read_trace(tmp_path / "trace")


def test_any_text_gives_lines_or_a_message(tmp_path):
    random, read = np.random.default_rng(1), 0
    words = ["20.5", "38", "1e999", "-7,5", ">", "lon", "lat", "nan", "#", ",", ";", '"', "\n", "\n", "\n3 4\n5 6\n"]
    for _ in range(200):
        (tmp_path / "trace").write_text(" ".join(random.choice(words, 8)))
        try:
            lines = read_trace(tmp_path / "trace").lines
        except SlipbookError:
            continue
        read += 1
        assert np.all(np.abs(np.vstack(lines)) <= (360, 90))
    assert read > 10


def test_the_event_tells_the_order_of_untitled_columns(tmp_path):
    trace = trace_of(BENT)
    np.savetxt(tmp_path / "trace", trace.lines[0][:, ::-1])
    swapped = read_trace(tmp_path / "trace")
    keys = traced_keys(swapped, event(), {})
    assert keys == traced_keys(trace, event(), {})
    assert "latitude first" in describe(swapped, event(), {}, keys)


@pytest.mark.parametrize("seed", range(8))
def test_the_top_edge_follows_drawn_segments_at_any_place_and_tilt(seed):
    random = np.random.default_rng(seed)
    origin = Point(random.uniform(-70, 70), random.choice([180, random.uniform(-180, 180)]))
    strike, count = random.uniform(0, 360), random.integers(1, 7)
    azimuths = np.radians(strike + 12 * (-1) ** np.arange(count))
    steps = random.uniform(12, 35, (count, 1)) * np.column_stack([np.cos(azimuths), np.sin(azimuths)])
    corners = np.cumsum([(0, 0), *steps], axis=0)
    corners -= corners.mean(axis=0)
    pieces = [corners[k : k + 2][:: random.choice([1, -1])] for k in [*random.permutation(count), 0]]
    trace = trace_of(*pieces, origin=origin)
    mechanism = Mechanism(strike, random.uniform(35, 90), random.uniform(-180, 180))
    built = build(trace, event(mechanism, mw=7.3, origin=origin), {"strike": strike})
    for fault in (built, tilt(built, -15), tilt(built, 40)):
        assert len(fault.segments) == count and 250 <= fault.shape[0] <= 450
        assert off_km(fault, trace).max() < 0.03
        assert max(segment.top_depth_km for segment in fault.segments) < 0.001


def test_a_strand_is_in_order_along_strike_and_smoothed_across_its_joints(tmp_path):
    fault = build(trace_of(BENT), event())
    in_order = np.argsort([start_km for start_km, _ in strike_places(fault.segments, fault.tree)])
    assert np.all(np.diff([fault.segments[k].top_corner(0).longitude for k in in_order]) > 0)
    owner = np.repeat(range(3), [segment.n_subfaults for segment in fault.segments])
    joints = Counter(
        (a, b) for a, b in zip(*(owner[cells] for cells in neighbours(fault.segments)), strict=True) if a != b
    )
    assert list(joints.values()) == [fault.settings.n_dip] * 2
    assert 62 < length_km(fault) < 75
    (tmp_path / "run.toml").write_text(run_file_text(fault.settings, "Traced"))
    assert Settings(**read_run_file(tmp_path / "run.toml")) == fault.settings


@pytest.mark.parametrize("extra", [[(3, 3), (3, 3)], BENT[::-1], [(3, 0), (3.01, 0), (3.01, 0.01), (3, 0)]])
def test_a_point_a_repeated_line_or_a_tiny_loop_adds_no_segment(extra):
    fault = build(trace_of(BENT, extra), event())
    assert len(fault.segments) == 3 and off_km(fault, trace_of(BENT)).max() < 0.3


def test_a_line_that_crosses_itself_gets_no_corner_there():
    assert len(build(trace_of([(0, -30), (0, 10), (8, 5), (-8, 0)]), event()).segments) == 3


def test_a_parallel_strand_counts_once_in_the_length():
    fault = build(trace_of([(0, -30), (0, 30)], [(3, -10), (3, 15)]), event())
    model = fault.slip_model(np.ones(fault.n_unknowns))
    assert len(fault.segments) == 2
    assert source_parameters(model).length_km == pytest.approx(fault.segments[0].length_km, rel=0.02)


def test_thousands_of_cracks_make_a_few_segments():
    random = np.random.default_rng(2)
    east = random.uniform(-30, 30, 2000)
    east = east[np.abs(east - 18) > 1]
    middles = np.column_stack([np.interp(east, *np.array(BENT).T[::-1]), east]) + random.normal(0, 0.05, (len(east), 2))
    cracks = [(middle, middle + random.normal(0, 0.05, 2)) for middle in [*middles, (4, -33), (-20, 0)]]
    fault = build(trace_of(*cracks), event())
    assert len(fault.segments) <= 5 and 62 < length_km(fault) < 75
    assert off_km(fault, trace_of(BENT)).max() < 0.3


def test_a_step_over_gets_no_cross_segment_and_a_gap_in_line_is_bridged():
    def wiggly(north, start, end):
        east = np.linspace(start, end, 100)
        return np.column_stack([north + 0.1 * np.sin(3 * east), east])

    stepped = build(trace_of(wiggly(0, -30, 2), wiggly(3, -2, 30)), event(east=-10))
    assert all(abs(segment.strike - 90) < 10 for segment in stepped.segments)
    assert off_km(stepped, trace_of([(0, -28), (0, 0)], [(3, 0), (3, 28)])).max() < 0.3
    bridged = build(trace_of([(0, -30), (0, 0)], [(0, 12), (0, 30)]), event(east=-10))
    assert off_km(bridged, trace_of([(0, 6), (0, 30)])).max() < 0.03


def test_another_rupture_is_left_out_and_a_whole_fault_is_cut():
    trace = trace_of(BENT, [(25, -30), (25, 30)])
    keys = traced_keys(trace, event(north=-1, east=-20), {})
    sentence = describe(trace, event(north=-1, east=-20), {}, keys)
    assert "3 segments on 1 strand" in sentence and "60 km of lines" in sentence and "moved 1.0 km" in sentence
    assert 100 < length_km(build(trace_of([(0, -500), (0, 0), (0, 500)]), event())) < 200


def test_a_conjugate_fault_slips_the_other_way_but_a_bend_does_not():
    fault = tilt(build(trace_of([(0, -30), (0, 30)], [(0, 10), (-15, 10)]), event(Mechanism(0, 90, 0))), -10)
    assert [segment.dip for segment in fault.segments] == [80, 90]
    assert np.cos(np.radians(rakes(fault))) == pytest.approx([-1, 1], abs=0.01)
    bend = build(trace_of([(0, -30), (0, 0), (8, 6), (8, 30)]), event(east=-10))
    assert np.cos(np.radians(rakes(bend))) == pytest.approx([-1, -1, -1], abs=0.01)


def test_tilting_through_the_vertical_keeps_the_slip():
    fault = build(trace_of(BENT), event(Mechanism(90, 85, 160)))
    before, after = (tilt(fault, dip - fault.settings.dip, 14).settings for dip in (89, 91))
    assert (before.dip, after.dip) == (89, 89) and (after.strike - before.strike) % 360 == pytest.approx(180, abs=0.01)
    one, other = (Mechanism(s.strike, s.dip, s.rake).tensor() for s in (before, after))
    assert one == pytest.approx(other, abs=0.05)
    assert before.width_km == pytest.approx(14, abs=0.01)


def test_a_thrust_reaches_a_hypocentre_far_down_dip():
    thrust = Mechanism(270, 10, 90)
    fault = build(trace_of([(0, -80), (0, 80)]), event(thrust.auxiliary(), north=80, depth_km=18, mw=7.8))
    s = fault.settings
    assert (s.strike, s.dip, s.rake) == pytest.approx((270, 10, 90), abs=0.1)
    assert s.hypocentre_down_dip_km == pytest.approx(82, abs=1) and s.width_km > 110
    assert (s.depth_km, s.catalog_depth_km) == pytest.approx((14.2, 18), abs=0.1)


def test_given_keys_are_held_and_stand_in_for_a_mechanism():
    given = {"dip": 50.0, "rake": -90.0, "width_km": 18.0, "depth_km": 9.0, "n_dip": 5, "water_depth_km": 1.5}
    fault = build(trace_of(BENT), event(None, north=-5), given)
    assert {(s.dip, s.width_km, s.n_dip, round(s.top_depth_km, 3)) for s in fault.segments} == {(50, 18, 5, 1.5)}
    assert set(rakes(fault)) == {-90} and fault.settings.depth_km == 9 and fault.settings.strike < 180


@pytest.mark.parametrize(
    ("earthquake", "given", "message"),
    [
        (event(None), {"dip": 80}, "no mechanism"),
        (event(north=60), {}, "nearest line is 5. km"),
        (event(depth_km=150), {}, "150 km deep"),
        (event(), {"length_km": 50}, "sets length_km"),
        (event(), {"depth_km": 15, "width_km": 10}, "width_km to 15"),
    ],
)
def test_what_cannot_be_built_is_refused(earthquake, given, message):
    with pytest.raises(SlipbookError, match=message):
        traced_keys(trace_of(BENT), earthquake, given)


def test_ridgecrest_keeps_its_eight_segments():
    trace = read_trace(shared("joint/ridgecrest2019/trace.txt"))
    fault = build(trace, Earthquake(None, 35.77, -117.6, 8.0, 7.0, Mechanism(321, 81, 180)))
    assert len(fault.segments) == 8 and off_km(fault, trace).max() < 0.1
    assert (np.abs(rakes(fault)) < 30).sum() == 1


@pytest.mark.slow
def test_each_kahramanmaras_earthquake_gets_its_own_rupture():
    trace = read_trace(shared("joint/kahramanmaras2023/usgs_fault_trace"))
    places = Trace("", (np.array([[37.134, 37.333], [36.323, 36.459], [38.556, 38.063], [36.495, 38.002]]),))
    pazarcik = build(trace, Earthquake(None, 37.23, 37.02, 10.0, 7.8, Mechanism(51, 70, -4)))
    elbistan = build(trace, Earthquake(None, 38.01, 37.21, 13.1, 7.7, Mechanism(264, 46, -9)))
    assert (off_km(pazarcik, places) < 2).tolist() == [True, True, True, False]
    assert (off_km(elbistan, places) < 2).tolist() == [False, False, False, True]
    assert pazarcik.segments[0].distance_km(37.333, 37.134, 0) < 1  # the Narli splay
