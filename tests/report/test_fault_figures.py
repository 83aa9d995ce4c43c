"""The figures of a fault, against models whose geometry and timing are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from slipbook.analysis import ScalingRequest, fit_scaling
from slipbook.catalog import Selection, add_event, add_model
from slipbook.catalog.formats.surface_offsets import read_surface_offsets
from slipbook.earth import slab_at
from slipbook.physics import Point, Segment, SlipbookError, SlipModel
from slipbook.physics.slip import TimeWindows
from slipbook.report import plot, plot_along_strike, plot_fault_3d, plot_scaling, plot_section, plot_slip, plot_timing
from slipbook.report.figures.sheet import Sheet
from slipbook.report.figures.timing import rupture_speed_km_s
from support import texts

START = Point(-17, 179.95, 12)
PLANE = Segment(START, 90, 30, 60, 30, 30, 15, 20, 20)  # its top is 2 km deep
ALONG, DOWN = PLANE.centres_km()
FRONT_S = np.hypot(ALONG - 20, DOWN - 20) / 2.8
BOX = SlipModel((PLANE,), 0.01 + 2.0 * ((abs(ALONG - 30) < 20) & (DOWN < 24)), 90, 3e10, START, FRONT_S, 3.0)


def test_slip_has_its_depths_ends_labels_and_measured_outline():
    axes = (figure := plot_slip(BOX)).axes[0]
    assert {"W", "E", "10", "s", "m"} <= set(texts(figure).split()) and "Rupture extent: 40 by 24 km" in texts(figure)
    right = axes.child_axes[0]
    assert [2 + y / 2 for y in right.get_yticks()] == pytest.approx(
        [float(t.get_text()) for t in right.get_yticklabels()]
    )
    sides = np.array(next(lines for lines in axes.collections if lines.get_gid() == "extent").get_segments())
    assert np.abs(np.diff(sides, axis=1)).sum() == pytest.approx(2 * (40 + 24))
    assert sides.min(axis=(0, 1)) == pytest.approx([10, 0])


def test_segments_of_unlike_dips_have_no_depth_axis():
    steep = Segment(PLANE.top_corner(60), 90, 80, 20, 30, 2, 2)
    assert "Depth" not in texts(plot_slip(SlipModel((PLANE, steep), 1.0, 90, 3e10)))


def test_the_rupture_speed_is_that_of_the_start_of_slip():
    assert np.nanpercentile(rupture_speed_km_s(Sheet(BOX)), [5, 95]) == pytest.approx(2.8, rel=0.03)
    late = np.eye(40)[np.round(0.4 * FRONT_S / 0.2).astype(int)]  # slip starts 1.4 times as late as the front
    lagging = replace(BOX, slip_m=1.0, rise_time_s=None, windows=TimeWindows(late, late * 0 + 90, 0.2, 0.2))
    assert np.nanmedian(rupture_speed_km_s(Sheet(lagging))) == pytest.approx(2.0, rel=0.03)
    assert "Rise time (s)" in texts(plot_timing(lagging))
    with pytest.raises(SlipbookError, match="no timing"):
        plot_timing(replace(BOX, rupture_time_s=None))


def test_a_section_shows_the_dip_and_only_the_events_near_it():
    latitude, longitude, depth_km = PLANE.locate(np.array([30, 35, 200]), np.array([12, 22, 12]))
    events = pd.DataFrame({"latitude": latitude, "longitude": longitude, "depth_km": depth_km, "magnitude": None})
    fault, _, dots = plot_section(BOX, events).axes[0].collections
    across, down = fault.get_segments()[-1][1] - fault.get_segments()[0][0]
    assert np.degrees(np.arctan2(down, across)) == pytest.approx(30, abs=0.1)
    assert np.asarray(dots.get_offsets()) == pytest.approx(np.array([[0, 8], [8.66, 13]]), abs=0.1)


def test_a_section_shows_the_slab(earth_data):
    model = SlipModel((Segment(Point(-31.5, -71.7, 25), 5, 19, 100, 60, 1, 1, 50, 30),), 1.0, 90, 3e10)
    (slab,) = plot_section(model).axes[0].lines
    assert np.interp(0, *slab.get_data()) == pytest.approx(slab_at(-31.5, -71.7).depth_km, abs=0.2)


def test_a_fault_in_three_dimensions_keeps_its_size_across_the_antimeridian():
    axes = (figure := plot_fault_3d(BOX, azimuth_deg=200)).axes[0]
    assert "seen from 200°" in figure.get_suptitle()
    assert (*axes.get_xlim(), *axes.get_zlim()) == pytest.approx((-20, 40, 17, 0), abs=0.1)


def test_surface_offsets_stand_where_they_were_measured(tmp_path):
    rows = [
        f"{p.longitude};{p.latitude};{cm};5" for p, cm in ((PLANE.top_corner(15), 120), (PLANE.top_corner(45), -80))
    ]
    (path := tmp_path / "field.csv").write_text(
        "\n".join(["Lon;Lat;Offset (cm);Error (cm)", *rows, "170;-17;50;", "1;1;;"])
    )
    offsets = read_surface_offsets(path)
    figure = plot_along_strike(BOX, offsets)
    assert figure.axes[0].lines[0].get_xydata() == pytest.approx(np.array([[15, 1.2], [45, 0.8]]), abs=0.05)
    assert "1 more" in texts(figure) and offsets["error_m"][0] == 0.05
    with pytest.raises(SlipbookError, match="order of latitude and longitude"):
        plot_along_strike(BOX, offsets[2:])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lat,lon,offset\n1,2,3", "no unit"),
        ("lat,lon,height_m\n1,2,3", "offset_m"),
        ("lat,lon,offset_m\n91,2,3", "line 2"),
        ("lat,lon,offset_m\n1,2,wide", "line 2"),
        ("lat,lon,offset_m\n", "no offsets"),
    ],
)
def test_bad_surface_offsets(tmp_path, text, words):
    (path := tmp_path / "field.csv").write_text(text)
    with pytest.raises(SlipbookError, match=words):
        read_surface_offsets(path)


def test_two_models_share_one_scale(empty):
    event = add_event(empty, time="2020-02-03T04:05:06", **vars(START))
    first = add_model(empty, event, BOX, "one")
    with pytest.raises(SlipbookError, match="--against"):
        plot(empty, "comparison", first)
    with pytest.raises(SlipbookError, match="not for slip"):
        plot(empty, "slip", first, against=first)
    add_model(empty, event, replace(BOX, slip_m=3 * BOX.slip_m), "two")
    figure = plot(empty, "comparison", first)
    scales = [c.get_clim() for axes in figure.axes for c in axes.collections if np.size(c.get_array()) == len(ALONG)]
    assert scales == [(0, pytest.approx(6.03))] * 4 and "Moment rate" in texts(figure)


def test_a_scaling_plot_has_three_suited_relations_and_the_names_asked_for(studies):
    def drawn(names=(), **selection):
        figure = plot_scaling(
            fit_scaling(studies, ScalingRequest("length_km", "mw", Selection(**selection))), names=names
        )
        return texts(figure), [line.get_label() for line in figure.axes[0].lines if line.get_linestyle() != "-"]

    written, published = drawn(["2003-bingol"], study="tan2005", faulting="strike-slip")
    assert len(published) == 3 and all("strike-slip" in label for label in published)
    assert "2003-bingol" in written and "1992-erzincan" not in written
    assert all("all" in label for label in drawn(study="tan2005")[1])


def test_the_bends_of_a_dipping_fault_are_drawn_in_their_order_along_strike():
    segments, corner = [], Point(38, 37)
    for strike in (230, 250, 280, 255):
        segments.append(Segment(corner, strike, 60, 30, 20, 3, 2))
        corner = segments[-1].top_corner(30)
    sheet = Sheet(SlipModel(tuple(segments[k] for k in (2, 1, 0, 3)), 1.0, 0, 3e10))
    assert sheet.strands == {"": [2, 1, 0, 3]} and sheet.corners[:, 0] == pytest.approx([60, 30, 0, 90])
