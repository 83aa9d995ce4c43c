import shutil
from dataclasses import replace

import numpy as np
import pytest

from slipbook.analysis import StressRequest, coulomb_map, coulomb_section
from slipbook.catalog import Catalog, add_event, add_model
from slipbook.inversion import resolution
from slipbook.physics import Point, Segment, SlipbookError, SlipModel
from slipbook.report import plot, plot_stress, save_figure
from support import patch_model, texts

OF_A_TRIAL = ("slip", "windows", "snapshots", "moment-rate", "fits", "smoothing", "resolution", "map")
OF_A_TRIAL += ("summary", "timing", "along-strike", "section", "fault-3d", "stations")


def test_every_figure_of_the_demo(demo, tmp_path):
    with Catalog(shutil.copy(demo / "slipbook.db", tmp_path)) as catalog:
        resolution(catalog, "2003-bingol/S1", resamples=3)
        for kind in OF_A_TRIAL:
            assert "synthetic" in texts(plot(catalog, kind, "2003-bingol/S1")).lower(), kind
        for kind in ("stations", "mechanisms", "trials"):
            assert "2003-bingol" in texts(plot(catalog, kind, "2003-bingol"))
        for kind, label in {"events": "Depth (km)", "stress-drop": "MPa", "sequence": "MPa"}.items():
            assert label in texts(plot(catalog, kind))


def one_cell():
    start = Point(39, 40, 10)
    return SlipModel((Segment(start, 30, 90, 20, 10, 1, 1, 10, 5),), 1.0, 0, 3e10, start)


def two_segments():
    first = patch_model().segments[0]
    corner = Point(*map(float, first.locate(first.length_km, 0)))
    second = replace(first, anchor=corner, strike=70, anchor_along_strike_km=0, anchor_down_dip_km=0)
    return SlipModel((first, second), np.tile(patch_model().slip_m, 2), 80, 3e10, first.anchor)


@pytest.mark.parametrize("make", [one_cell, two_segments, lambda: patch_model(-17, 179.99)])
def test_awkward_models(empty, make):
    start = (model := make()).hypocentre
    event = add_event(empty, time="2020-02-03T04:05:06", name="$a^$", **vars(start))
    add_model(empty, event, model, "test")
    for kind in ("slip", "along-strike", "section", "fault-3d"):
        assert "(km)" in texts(plot(empty, kind, event))
    for figure in (plot(empty, "map", event), plot_stress(coulomb_map(empty, StressRequest((event,)), n_points=30))):
        assert "Longitude" in texts(figure) and 0 < np.ptp(figure.axes[0].get_xlim()) < 5
    assert "Depth (km)" in texts(plot_stress(coulomb_section(empty, StressRequest((event,)), n_points=30)))


def test_an_increase_of_stress_is_red(studies):
    figure = plot_stress(coulomb_map(studies, StressRequest(("1966-varto",)), n_points=20))
    (low_red, _, low_blue, _), (high_red, _, high_blue, _) = figure.axes[0].collections[-1].to_rgba(np.array([-9, 9]))
    assert high_red > high_blue and low_blue > low_red


def test_the_three_file_types(studies, tmp_path):
    figure = plot(studies, "mechanisms", "1966-varto")
    for ending, start in {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}.items():
        save_figure(figure, path := tmp_path / f"figure.{ending}")
        assert path.read_bytes().startswith(start)
    with pytest.raises(SlipbookError, match="png"):
        save_figure(figure, tmp_path / "figure.doc")


def test_a_saved_plot_has_no_dead_links(studies, tmp_path):
    save_figure(figure := plot(studies, "stress-drop"), path := tmp_path / "drop.svg")
    assert "<a " not in path.read_text(encoding="utf-8") and all(figure.axes[0].collections[0].get_urls())
