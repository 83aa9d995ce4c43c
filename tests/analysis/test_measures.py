from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipbook.analysis import measure, update_source_parameters
from slipbook.analysis.asperities import Footprint, crack_stress_drop_mpa
from slipbook.catalog import Selection, add_event, add_model, models, sql
from slipbook.physics import Point, Segment, SlipModel, source_parameters
from support import one, patch_model

Y, X = np.mgrid[-19.75:20:0.5, -29.75:30:0.5]


def model_of(slip, cell=0.5, rake=90, top=100):
    rows, columns = slip.shape
    return SlipModel(
        (Segment(Point(10, 20, top), 40, 60, columns * cell, rows * cell, columns, rows),), slip, rake, 3e10
    )


def sizes(model):
    basic, more = source_parameters(model), measure(model)
    return (
        basic.length_km,
        basic.width_km,
        basic.mean_slip_m,
        more.effective_length_km,
        more.effective_width_km,
        sum(a.area_km2 for a in more.asperities),
    )


def test_boxcar():
    assert sizes(model_of(2.0 * ((abs(X) < 15) & (abs(Y) < 5)))) == pytest.approx((30, 10, 2, 30, 10, 0))


def test_ellipse():
    """The profile of a uniform ellipse is a half ellipse, whose effective length is 3 pi^2 / 16 of its semi-axis."""
    found = sizes(model_of(1.0 * ((X / 24) ** 2 + (Y / 12) ** 2 < 1)))
    assert found[3:5] == pytest.approx(3 * np.pi**2 / 16 * np.array([24, 12]), rel=0.01) and found[:2] == pytest.approx(
        (48, 24), rel=0.05
    )


def test_gaussian():
    """Trimming stops at 1.82 standard deviations, where the edge is 0.3 of the mean inside it."""
    found = sizes(model_of(np.exp(-((X / 7) ** 2) / 2 - (Y / 4) ** 2 / 2)))
    assert found[3:5] == pytest.approx(2 * np.sqrt(np.pi) * np.array([7, 4]), rel=1e-3)
    assert found[:2] == pytest.approx(2 * 1.82 * np.array([7, 4]), abs=1)


@given(st.integers(0, 10**6))
def test_padding_and_halving_change_no_size(seed):
    slip = np.random.default_rng(seed).random((4, 7)) ** 4
    expected = pytest.approx(sizes(model_of(slip, 2)))
    assert (
        sizes(model_of(np.pad(slip, ((1, 3), (2, 0))), 2)) == expected
        and sizes(model_of(slip.repeat(2, 0).repeat(2, 1), 1)) == expected
    )


@pytest.mark.parametrize("cut", ["along strike", "down dip"])
def test_cutting_a_fault_into_segments_changes_no_size(cut):
    whole = patch_model()
    (s,), (grid,) = whole.segments, whole.grids(whole.slip_m)
    if cut == "down dip":
        parts, slips = (
            [replace(s, width_km=8, n_dip=2, anchor_down_dip_km=down) for down in (6, -2)],
            (grid[:2], grid[2:]),
        )
    else:
        parts, slips = (
            [replace(s, length_km=16, n_strike=4, anchor_along_strike_km=along) for along in (10, -6)],
            (grid[:, :4], grid[:, 4:]),
        )
    model = SlipModel(tuple(parts), np.concatenate([slip.ravel() for slip in slips]), 80, 3e10)
    assert sizes(model) == pytest.approx(sizes(whole)) and len(measure(model).asperities) == 1


@pytest.mark.parametrize("rake", [0, 60])
def test_slip_weighted_stress_drop_of_eshelbys_crack(rake):
    slip = 24 / (7 * np.pi) * 3e6 / 3e10 * 1e3 * np.sqrt(np.maximum(15**2 - X**2 - Y**2, 0))
    assert measure(model_of(slip, rake=rake)).stress_drop_slip_weighted_mpa == pytest.approx(3, rel=0.05)


def test_the_caldiran_asperities():
    assert [round(crack_stress_drop_mpa(slip, radius, 3e10), 1) for slip, radius in ((3, 14), (2, 9))] == [8.8, 9.2]


def test_asperities_directivity_and_duration():
    slip = np.ones((4, 20))
    slip[1:3, 2:5], slip[0, 15] = 4, 6
    line = replace(model_of(slip, 1), hypocentre=Point(10, 20, 100))
    assert [(a.area_km2, a.peak_slip_m, a.moment_share) for a in measure(line).asperities] == [
        (6, 4, pytest.approx(24 / 103)),
        (1, 6, pytest.approx(6 / 103)),
    ]
    thin = replace(
        model_of(np.ones((1, 100)), 1),
        hypocentre=Point(10, 20, 100),
        rupture_time_s=np.arange(100) / 2.5,
        rise_time_s=0.4,
    )
    assert (
        measure(thin).directivity,
        measure(thin).directivity_azimuth,
        source_parameters(thin).duration_s,
    ) == pytest.approx((1, 40.3, 38), abs=0.05)


def test_overlap_of_shifted_ruptures():
    first = model_of(np.ones((4, 10)), 2)
    second = replace(first, segments=(replace(first.segments[0], anchor_along_strike_km=14),))
    assert (overlap := Footprint(first).on(Footprint(second))).rupture_km2 == pytest.approx(
        48
    ) and overlap.rupture_share == pytest.approx(0.3)


def test_the_tan2005_stress_drops_and_slips_are_recomputed(studies):
    update_source_parameters(studies)
    rows = models(studies, Selection(study="tan2005"))
    assert len(rows) == 20
    np.testing.assert_allclose(
        rows[["stress_drop_circular_mpa", "slip_from_moment_m"]], rows[["stress_drop_mpa", "mean_slip_m"]], rtol=0.1
    )


def test_only_new_and_changed_models_are_measured(catalog):
    keys = [
        add_model(catalog, add_event(catalog, time=f"{year}-01-01", latitude=39, longitude=40), patch_model(), "a")
        for year in (2020, 2021)
    ]
    assert sorted(update_source_parameters(catalog)) == keys and update_source_parameters(catalog) == []
    assert sql(catalog, "SELECT rupture_share, asperity_share FROM rupture_overlaps").to_numpy() == pytest.approx(
        np.ones((2, 2))
    )
    sql(catalog, "UPDATE subfaults SET slip_m = 2 * slip_m WHERE model_id = 2", write=True)
    assert update_source_parameters(catalog) == keys[1:]
    first, second = models(catalog)[["moment_nm", "stress_drop_slip_weighted_mpa"]].to_numpy()
    assert second == pytest.approx(2 * first) and "1.5 times" in one(catalog, "SELECT rule FROM asperities")
