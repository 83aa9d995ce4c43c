"""What maps show, read back from their artists and pixels."""

import json

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from slipbook.catalog import Selection
from slipbook.physics import Mechanism, Point, SlipbookError
from slipbook.physics.geodesy import distance_km
from slipbook.report import plot, plot_slip_map
from slipbook.report.figures.balls import draw_ball
from slipbook.report.figures.maps import map_figure
from support import patch_model, texts


def colours_at(figure, axes, places):
    (canvas := FigureCanvasAgg(figure)).draw()
    x, y = axes.transData.transform(places).T.astype(int)
    return np.asarray(canvas.buffer_rgba())[::-1][y, x, :3].astype(int)


def lines_of(figure, name):
    return [line for lines in figure.axes[0].collections if lines.get_gid() == name for line in lines.get_segments()]


def test_a_beach_ball_is_dark_where_the_first_motion_is_up():
    random = np.random.default_rng(0)
    planes = [
        (0, 90, 0),
        (0, 0, 90),
        (30, 45, 90),
        (30, 45, -90),
        *random.uniform((0, 0, -180), (360, 90, 180), (12, 3)),
    ]
    for mechanism in (Mechanism(*plane) for plane in planes):
        axes = (figure := Figure((2, 2))).add_axes((0, 0, 1, 1), xlim=(-1, 1), ylim=(-1, 1))
        draw_ball(axes, (0, 0), mechanism, 144, "black")
        takeoff, azimuth = random.uniform(0, (1.45, 2 * np.pi), (200, 2)).T
        rays = np.column_stack([np.sin(takeoff) * np.cos(azimuth), np.sin(takeoff) * np.sin(azimuth), np.cos(takeoff)])
        motion = np.sum(rays @ mechanism.tensor() * rays, axis=1)
        places = np.sqrt(2) * np.sin(takeoff / 2)[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
        dark, clear = colours_at(figure, axes, places)[:, 0] < 128, np.abs(motion) > 0.1
        assert (dark == (motion > 0))[clear].all(), mechanism


def test_land_sea_and_lakes_lie_where_they_are_on_both_sides_of_the_antimeridian():
    for bounds, land, water in (
        ((176, 182, -20, -15), [(178, -17.8), (179.3, -16.6)], [(177, -19), (181, -16)]),
        ((170, 190, 62, 72), [(175, 67), (183, 67.2)], [(175, 71.5), (183, 63)]),
        ((41, 45, 37, 40), [(42, 39.5)], [(42.9, 38.62)]),
    ):
        red, _, blue = colours_at(*map_figure(bounds, ""), land + water).T
        assert (red > blue).tolist() == [True] * len(land) + [False] * len(water)


@pytest.mark.parametrize("latitude", [-17, 68])
def test_the_scale_bar_has_its_length(latitude):
    axes = map_figure((179, 181.5, latitude - 0.6, latitude + 0.6), "")[1]
    (bar,) = axes.artists
    span_km = distance_km(Point(latitude, 0), latitude, 2.5 * bar.size_bar.get_children()[0].get_width())
    assert span_km == pytest.approx(float(bar.txt_label.get_text().removesuffix(" km")), rel=0.01)


def test_earth_data_add_plate_boundaries_and_faults(studies, earth_data):
    figure = plot(studies, "map", "1966-varto")
    assert lines_of(figure, "Plate boundary") and lines_of(figure, "Active fault") and "Active fault" in texts(figure)
    assert lines_of(plot_slip_map({"Aleutians": patch_model(50.5, 179.99)}), "Plate boundary")


def test_own_faults_are_drawn_without_earth_data(studies, tmp_path):
    line = {
        "type": "Feature",
        "properties": {},
        "geometry": {"type": "LineString", "coordinates": [[41, 39], [42, 39.4]]},
    }
    (path := tmp_path / "mine.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [line]}))
    assert "Active fault" not in texts(plot(studies, "map", "1966-varto"))
    assert np.allclose(
        lines_of(plot(studies, "map", "1966-varto", faults=path), "Active fault"), [[41, 39], [42, 39.4]]
    )
    with pytest.raises(SlipbookError, match="no map"):
        plot(studies, "mechanisms", "1966-varto", faults=path)


def test_every_model_of_a_map_is_named(studies):
    assert "$a$" in texts(plot_slip_map({"$a$": patch_model(), "second": patch_model(39.5)})).replace("\\", "")
    written = texts(plot(studies, "map", selection=Selection(study="budakoglu2017")))
    assert "29  2015-05-05-new-britain" in written and set(map(str, range(1, 30))) <= set(written.split())
