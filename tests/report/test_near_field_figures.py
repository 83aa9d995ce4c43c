"""The figures of near-field records, and of long faults with branches."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text
from near_trials import near_fits, near_trial
from offset_trials import geodetic_trial, offset_fit, save

from slipbook.catalog import add_event, sql
from slipbook.catalog.queries.sql import plain_rows
from slipbook.physics import Point, Segment, SlipbookError, SlipModel
from slipbook.report import event_page, plot, plot_near_field, plot_slip, plot_slip_map
from slipbook.report.figures.near_field import plot_near_stations
from slipbook.report.figures.strands import strands
from slipbook.report.folder import Folder
from support import texts


def assert_legible(figure):
    """Nothing is cut off, and no two notes overlap."""
    assert texts(figure)
    notes = [(text, Text.get_window_extent(text).padded(-0.5)) for axes in figure.axes for text in axes.texts]
    assert not [(a, b) for (a, here), (b, there) in combinations(notes, 2) if here.overlaps(there)]


def test_a_station_has_one_row_and_one_scale():
    fits, wave = near_fits(2), np.array([0, 1.0, -0.5, 0])
    fits.sort(key=lambda fit: -fit.distance_deg)
    east, north, _ = (replace(fit, weight=1.0, shift_s=-1.26) for fit in fits[3:])
    fits[3:] = (
        replace(east, observed=0.3 * wave, predicted=0.3 * wave),
        replace(north, observed=0.4 * wave, predicted=0.2 * wave),
    )
    trial = near_trial(fits)
    figure = plot_near_field(replace(trial, settings=trial.settings.but(near_quantity="velocity")))
    first, second, third = figure.axes
    assert first.texts[0].get_text().startswith(f"{east.record.station.code}, {east.distance_deg * 111.195:.0f} km")
    assert first.texts[1].get_text() == "40 cm/s, −1.3 s, 0.84"  # 1 - 0.2² / (0.3² + 0.4²)
    drawn = np.array([line.get_ydata() for line in (*first.lines[:2], *second.lines[:2])])
    np.testing.assert_allclose(drawn / drawn.max(), np.outer([0.75, 0.75, 1, 0.5], wave))
    assert [line.get_color() for line in second.lines[:2]] == ["black", "#c1272d"]
    np.testing.assert_array_equal(first.lines[0].get_xdata(), fits[3].times_s)
    assert len(third.lines) == 2 and third.texts[0].get_text() == "not used"
    assert "velocity, 0.02 to 0.25 Hz" in texts(figure)


def test_a_second_instrument_at_a_station_is_not_hidden():
    figure = plot_near_field(near_trial(near_fits(1) + near_fits(1, length_s=20)))
    assert [len(axes.lines) for axes in figure.axes] == [4, 4, 4]


def test_sixty_stations_across_the_antimeridian():
    trial = near_trial(near_fits(60, epicentre=Point(39, 179.9), synthetic=True), longitude=179.9)
    traces, chart = plot_near_field(trial, "$a^$"), plot_near_stations(trial)
    for figure in (traces, chart):
        assert_legible(figure)
        assert "SYNTHETIC" in texts(figure)
    assert sum(len(axes.lines) for axes in traces.axes) == 360 and traces.get_figheight() < 11
    (axes,) = chart.axes
    assert np.ptp(axes.get_xlim()) < 3 and len(axes.texts) > 50
    symbols = axes.collections[-1]
    for k in range(0, 180, 3):
        place = trial.near_fits[k].record.station.position
        at = np.isclose(symbols.get_offsets() % 360, [place.longitude % 360, place.latitude], rtol=0).all(axis=1)
        wanted = replace(trial, near_fits=trial.near_fits[k : k + 3]).variance_reduction("near-field")
        assert symbols.get_array()[at].tolist() == [wanted]


def test_a_stored_trial_is_listed_drawn_and_reported(empty, run, tmp_path, monkeypatch):
    add_event(empty, time="2020-01-01T01:02:03", key="a", latitude=39, longitude=40, depth_km=10)
    with pytest.raises(SlipbookError, match="--near-field"):
        plot(empty, "near-field", save(empty, "a", geodetic_trial(offset_fit("gnss", "table"))))
    key = save(empty, "a", near_trial(near_fits(3), offset_fit("gnss", "table")))
    assert "East" in texts(plot(empty, "fits", key)) and "near-field stations" in texts(plot(empty, "stations", key))
    titles = run("trials", "a").out.splitlines()[0].split()
    assert "vr_near_field" in titles and "vr_p" not in titles

    monkeypatch.setattr(event_page, "figure", lambda folder, name, content, caption, draw: [(name, caption)])
    (event,) = plain_rows(sql(empty, "SELECT * FROM event_summary"))
    event_page.write_event_page(empty, Folder(tmp_path / "site"), event, 0, {"a": "a.html"})
    page = (tmp_path / "site" / "a.html").read_text(encoding="utf-8")
    for words in ("Near-field records", "Near-field stations", "each time window", "TK.4699..HN"):
        assert words in page
    assert "Waveform fits" not in page


def test_the_branches_of_a_long_fault_stand_apart_and_its_bends_do_not():
    segments, corner = [], Point(36, 36, 0)
    for strike in (350, 10, 20, 30, 25, 40, 55, 60):
        segments.append(Segment(corner, strike, 90, 40, 20, 4, 3, 0, 0))
        corner = segments[-1].top_corner(40)
    branch = Segment(segments[4].anchor, 80, 90, 30, 20, 3, 3, 0, 0)
    slip = np.random.default_rng(0).uniform(1, 5, 105)
    model = SlipModel((*segments, branch), slip, 0, 3e10, branch.anchor)
    assert strands(model) == {"A": list(range(8)), "B": [8]}
    assert strands(SlipModel(tuple(segments), slip[:96], 0, 3e10)) == {"": list(range(8))}

    figure = plot_slip(model)
    assert_legible(figure)
    names = {text.get_text() for text in figure.axes[0].texts if text.get_gid() != "contour"}
    assert names == {"SW", "NE", "A: strike 350° to 60°, dip 90°", "B: 80°/90°"}
    cells = np.array([path.vertices[:2, 0] for path in figure.axes[0].collections[0].get_paths()])
    edges = np.array([(grid.min(), grid.max()) for grid in model.grids(cells)])
    gaps = edges[1:, 0] - edges[:-1, 1]
    assert abs(gaps[:-1]).max() < 0.5 and gaps[-1] > 5
    assert [text.get_text() for text in plot_slip_map({"": model}).axes[0].texts][:2] == ["A", "B"]
