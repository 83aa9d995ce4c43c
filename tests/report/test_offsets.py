"""The figures of GNSS and InSAR, and all else that is shown of a trial without records or timing."""

import numpy as np
import pytest
from matplotlib.quiver import Quiver
from offset_trials import geodetic_trial, offset_fit, save

from slipbook.catalog import add_event, sql
from slipbook.catalog.formats import read_one_event
from slipbook.catalog.queries.sql import plain_rows
from slipbook.physics import SlipbookError
from slipbook.report import event_page, plot, plot_gnss, plot_insar
from slipbook.report.folder import Folder
from support import texts


@pytest.fixture
def geodetic(empty):
    add_event(empty, time="2020-01-01T01:02:03", key="a", latitude=39, longitude=40, depth_km=10)
    return save(empty, "a", geodetic_trial(offset_fit("gnss", "table"), offset_fit("insar", "asc", 40)))


def test_offsets_are_drawn_where_they_are_across_the_antimeridian():
    gnss, track = fits = [offset_fit(kind, "$a^$", longitude=180, synthetic=True) for kind in ("gnss", "insar")]
    model = geodetic_trial(*fits, longitude=179.99).model

    figure = plot_gnss(fits, model)
    assert "SYNTHETIC" in texts(figure) and np.ptp(figure.axes[0].get_xlim()) < 3
    for arrows, values in zip(figure.axes[0].findobj(Quiver), (gnss.observed_m, gnss.predicted_m), strict=False):
        on_paper = np.arctan2(arrows.V, arrows.U * np.cos(np.radians(39)))
        np.testing.assert_allclose(on_paper, np.arctan2(values[1::3], values[::3]), atol=0.01)
        np.testing.assert_allclose(arrows.X % 360, gnss.offsets.longitude[::3] % 360)

    figure = plot_insar(fits, model)
    assert "SYNTHETIC" in texts(figure) and "Toward the satellite (cm)" in texts(figure)
    for axes, values in zip(figure.axes, (track.observed_m, track.predicted_m, track.residual_m), strict=True):
        (image,) = axes.images
        west, east, south, north = image.get_extent()
        rows = (track.offsets.latitude - south) / (north - south) * image.get_size()[0]
        columns = (track.offsets.longitude - west) % 360 / (east - west) * image.get_size()[1]
        np.testing.assert_allclose(image.get_array().filled(9)[rows.astype(int), columns.astype(int)], 100 * values)
        assert east - west < 3 and image.get_clim() == figure.axes[0].images[0].get_clim()
    (look,) = figure.axes[0].findobj(Quiver)
    assert look.U > 0  # the satellite is to the west


def test_figures_say_what_the_trial_lacks(empty, geodetic):
    assert "no timing" in texts(plot(empty, "summary", geodetic))
    assert "12 GNSS stations" in texts(plot(empty, "fits", geodetic))
    for kind in ("windows", "snapshots", "moment-rate", "stations"):
        with pytest.raises(SlipbookError, match="no records" if kind == "stations" else "no timing"):
            plot(empty, kind, geodetic)
    with pytest.raises(SlipbookError, match="no InSAR"):
        plot(empty, "insar", save(empty, "a", geodetic_trial(offset_fit("gnss", "table"))))


def test_listings_and_exports_invent_no_times(geodetic, run):
    titles = run("trials", "a").out.splitlines()[0].split()
    assert {"vr_gnss", "vr_insar"} <= set(titles) and not {"vr_p", "n_records", "rupture_velocity_km_s"} & set(titles)
    header = run("trials", "a", "--format", "csv").out.splitlines()[0]
    assert header.endswith("gap_deg,vr_gnss,vr_insar,vr_near_field,estimator,program_version")
    assert run("models", "--format", "json").rows[0]["duration_s"] is None and geodetic in run("show", "a").out
    for name in ("m.fsp", "m.geojson"):
        run("export", name, "--model", "a")
        assert read_one_event(name).model.rupture_time_s is None
    for form in ("srf", "cmtsolution"):
        assert "has no timing" in run("export", "--model", "a", "--format", form).err
    assert "duration" not in run("export", "--format", "quakeml").out.lower()


def test_the_event_page(empty, geodetic, tmp_path, monkeypatch):
    monkeypatch.setattr(event_page, "figure", lambda folder, name, content, caption, draw: [(name, caption)])
    (event,) = plain_rows(sql(empty, "SELECT * FROM event_summary"))
    event_page.write_event_page(empty, Folder(tmp_path / "site"), event, 0, {"a": "a.html"})
    page = (tmp_path / "site" / "a.html").read_text(encoding="utf-8")
    for words in ("has no timing", "GNSS offsets", "InSAR tracks", "Offsets left out", "FAR1"):
        assert words in page
    assert "Waveform fits" not in page and "Channels left out" not in page
