"""The figure of a trial's ensemble, and the ensemble on the summary sheet and the event page."""

from dataclasses import replace

import numpy as np
import pytest
from ensemble_trials import ensemble_trial, member
from offset_trials import geodetic_trial, offset_fit, save

from slipbook.catalog import add_event, add_model, sql
from slipbook.catalog.queries.sql import plain_rows
from slipbook.inversion.run.headline import Quoted
from slipbook.physics import Point, Segment, SlipbookError, SlipModel, source_parameters
from slipbook.report import event_page, plot, plot_ensemble, plot_summary, save_figure
from slipbook.report.figures import summary
from slipbook.report.figures.ensemble import slip_on
from slipbook.report.folder import Folder
from support import patch_model, texts


def panel(figure, title):
    (axes,) = (axes for axes in figure.axes if axes.get_title().startswith(title))
    return axes


@pytest.fixture
def stored(empty):
    add_event(empty, time="2020-01-01T01:02:03", key="a", latitude=39, longitude=40, depth_km=10)
    return save(empty, "a", ensemble_trial())


def test_a_member_is_projected_onto_the_fault_and_is_zero_beyond_its_own():
    fault = SlipModel((Segment(Point(39, 40, 10), 0, 90, 8, 4, 4, 2),), 1, 0, 3e10)
    # It is 1.7 km aside, covers the second and third columns of the top row, and strikes the other way.
    aside = Segment(Point(39, 40.02, 10), 180, 90, 4, 2, 2, 1, 6, 0)
    assert slip_on(fault, SlipModel((aside,), [5, 7], 0, 3e10)).tolist() == [0, 7, 5, 0, 0, 0, 0, 0]
    bent = member(1, bends=(25, -40))
    np.testing.assert_array_equal(slip_on(bent, bent), bent.slip_m)


def test_the_mean_and_the_spread_are_those_of_the_members_on_the_plane():
    trial = ensemble_trial(0, 2)
    scaled = [replace(trial.model, slip_m=factor * trial.model.slip_m) for factor in (1, 2, 3)]
    figure = plot_ensemble(trial := replace(trial, ensemble=[*scaled, *trial.ensemble]))
    assert "ensemble of 5, with 2 on the other nodal plane" in texts(figure)
    mean, spread = (panel(figure, title).collections[0] for title in ("Mean of the 3 members", "Standard deviation"))
    np.testing.assert_allclose(mean.get_array(), 2 * trial.model.slip_m)
    np.testing.assert_allclose(spread.get_array(), trial.model.slip_m)

    drawn = [axes for axes in figure.axes if axes.get_title("left").startswith("Member")]
    assert len(drawn) == 5 and sum("other plane" in axes.get_title("left") for axes in drawn) == 2
    assert {axes.collections[0].get_clim() for axes in drawn} == {mean.get_clim()}
    assert len({(axes.get_xlim(), axes.get_ylim()) for axes in drawn}) == 1

    on, off, own, along, down = panel(figure, "Rupture extent").lines
    sizes = [[source.length_km, source.width_km] for source in map(source_parameters, (*trial.ensemble, trial.model))]
    assert np.vstack([line.get_xydata() for line in (on, off, own)]).tolist() == sizes
    assert (tuple(along.get_xdata()), tuple(down.get_ydata())) == tuple(
        map(trial.intervals.get, ("length_km", "width_km"))
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"on_plane": 0, "on_other": 3}, "no member lies on its nodal plane"),
        ({"on_plane": 1, "on_other": 0}, "so no standard deviation"),
        ({"on_plane": 7, "bends": (25, -15), "timed": False}, "Mean of the 7 members"),
    ],
)
def test_awkward_ensembles(options, words, tmp_path):
    figure = plot_ensemble(replace(ensemble_trial(**options), intervals={}))
    save_figure(figure, tmp_path / "ensemble.png", 40)
    assert words in texts(figure) and "90 % intervals" not in texts(figure)


def test_the_command_draws_it_or_says_why_not(empty, stored, run, tmp_path):
    run("plot", "ensemble", stored, "--dpi", "40")
    assert (tmp_path / "ensemble.png").read_bytes().startswith(b"\x89PNG")
    plain = geodetic_trial(offset_fit("gnss", "table"))
    with pytest.raises(SlipbookError, match="no ensemble"):
        plot_ensemble(plain)
    reasons = {save(empty, "a", plain): "search=true", add_model(empty, "a", patch_model(), "x"): "not inverted"}
    for name, words in reasons.items():
        assert words in run("plot", "ensemble", name, fails=True).err
    sql(empty, "UPDATE subfaults SET slip_m = 2 * slip_m", write=True)
    with pytest.raises(SlipbookError, match="has been edited"):
        plot(empty, "ensemble", stored)


def test_the_event_page_has_the_figure_and_renews_it_with_the_members(empty, stored, tmp_path, monkeypatch):
    contents = []

    def figure(folder, name, content, caption, draw):
        contents.extend([content] * name.endswith("ensemble"))
        return [(name, caption)]

    def write():
        event_page.write_event_page(empty, Folder(tmp_path / "site"), event, 0, {"a": "a.html"})
        return (tmp_path / "site" / "a.html").read_text(encoding="utf-8")

    monkeypatch.setattr(event_page, "figure", figure)
    (event,) = plain_rows(sql(empty, "SELECT * FROM event_summary"))
    page = write()
    assert "drawn from the posterior" in page and page.count("<small>90 %: ") == 6
    write()
    sql(empty, "UPDATE ensemble_models SET slip_m = rise_time_s WHERE member = 3", write=True)
    write()
    sql(empty, "UPDATE trial_intervals SET high = 2 * high", write=True)
    write()
    assert contents[0] == contents[1] != contents[2] != contents[3]
    sql(empty, "DELETE FROM ensemble_models", write=True)
    assert "drawn from the posterior" not in write()


@pytest.mark.parametrize("bends", [(), (10, -10, 10)], ids=["short", "long"])
def test_the_summary_sheet_has_room_for_six_quantities_and_a_long_note(bends, monkeypatch):
    titles = "Mw", "Length", "Width", "Mean slip", "Peak slip", "Stress drop"
    monkeypatch.setattr(summary, "headline", lambda _: [Quoted(title, "1.2 m", "1 to 2", False) for title in titles])
    trial = ensemble_trial(2, 0, bends=bends)
    figure = plot_summary(replace(trial, grade=replace(trial.grade, note="a long reason; " * 20)))
    figure.draw_without_rendering()
    (axes,) = (axes for axes in figure.axes if any(text.get_text() == "Mean slip" for text in axes.texts))
    assert [text.get_text() for text in axes.texts].count("Peak slip") == 1
    assert min(text.get_window_extent().y0 for text in axes.texts) > axes.figure.bbox.y0
