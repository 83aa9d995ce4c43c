"""Inverting offsets. Synthetic ones come from the full solution in layers, which is checked against PyGRT elsewhere."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from slipbook.catalog import Catalog, sql
from slipbook.inversion import invert, load_trial, rerun, resolution
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.crusts import ak135_crust
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.data.geodesy.blocks import blocks
from slipbook.inversion.data.geodesy.errors import USUAL, ErrorModel, Errors, estimate_errors
from slipbook.inversion.data.geodesy.kernel import kernel
from slipbook.inversion.data.geodesy.screening import off_the_trace
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.run.data import Data
from slipbook.inversion.run.engine import pilot_of, run_trial
from slipbook.physics import Mechanism, Point, Segment, SlipbookError, SlipModel, VelocityModel, source_parameters
from slipbook.physics.elastic import HalfSpace, Places, dislocations, displacement_m
from slipbook.physics.geodesy import to_geographic
from slipbook.physics.layered import static
from slipbook.physics.offsets import Offsets

PLANE, START = Mechanism(40, 50, 90), Point(-17.0, 179.95, 9.0)
TRUTH = SlipModel((Segment(START, 40, 50, 24, 12, 1, 1, 6, 7),), 1.2, 90, 3.2e10, START)
EVENT = "time,latitude,longitude,depth_km,mw,strike,dip,rake\n2020-05-01T10:00:00,-17.03,179.98,12,6.6,45,45,85\n"
AK135, BASIN = ak135_crust(), VelocityModel([(0, 3.0, 1.5, 2200), (3, 6.0, 3.45, 2700), (25, 8.0, 4.5, 3300)])
LOOKS = {"ascending": (-0.6, -0.1, 0.63**0.5), "descending": (0.6, -0.1, 0.63**0.5)}


def moved_m(model, latitude, longitude, medium=AK135):
    solution = displacement_m if isinstance(medium, HalfSpace) else static.displacement_m
    north, east, down = solution(dislocations(model), Places(latitude, longitude, 0), medium).T
    return np.column_stack([east, north, -down])


def scattered(count, seed):
    return to_geographic(START, *np.random.default_rng(seed).uniform(-40, 40, (2, count)))


def stations(model=TRUTH, count=20):
    places = scattered(count, 0)
    values = moved_m(model, *places).ravel() + np.random.default_rng(1).normal(0, 0.002, 3 * count)
    names = tuple(f"S{k // 3}" for k in range(3 * count))
    directions, sigmas = np.tile(np.eye(3), (count, 1)), np.full(3 * count, 0.002)
    return Offsets("gnss", "gnss", *np.repeat(places, 3, axis=1), directions, values, sigmas, names, synthetic=True)


def track(name="ascending", model=TRUTH, count=300, medium=AK135):
    places, look = scattered(count, len(name)), np.array(LOOKS[name])
    values = moved_m(model, *places, medium) @ look + np.random.default_rng(2).normal(0, 0.004, count)
    return Offsets("insar", name, *places, np.tile(look, (count, 1)), values, np.full(count, np.nan), synthetic=True)


def settings(**given):
    earthquake = Earthquake(None, START.latitude, START.longitude, START.depth_km, 6.6, PLANE)
    keys = {"data": ["gnss", "insar"], "n_strike": 10, "n_dip": 6, "smoothing": 0.5, "search": False}
    return choose_settings(earthquake, keys | given, PLANE)


@pytest.mark.parametrize(("name", "medium"), [("half-space", HalfSpace()), ("layered", BASIN)])
def test_the_kernel_is_the_full_solution_on_bent_segments_across_the_antimeridian(name, medium):
    bend = {"strike": 75, "dip": 70, "rake": 140, "length_km": 15}
    fault = Fault(settings(segments=[bend], crust=BASIN.layers, offset_medium=name))
    x, offsets = np.random.default_rng(0).random(fault.n_unknowns), stations()
    expected = moved_m(fault.slip_model(x), offsets.latitude[::3], offsets.longitude[::3], medium).ravel()
    assert kernel(fault, offsets) @ x == pytest.approx(expected, abs=2e-4 * np.abs(expected).max())


def test_a_ramp_changes_no_slip_unless_it_is_forbidden():
    level = track()
    tilted = replace(level, displacement_m=level.displacement_m + 0.2 * (level.latitude + 17))
    first, second = (run_trial(settings(), Data(offsets=[offsets, stations()])) for offsets in (level, tilted))
    assert second.model.slip_m == pytest.approx(first.model.slip_m, abs=0.05)
    gained = second.offset_fits[0].ramp_m - first.offset_fits[0].ramp_m
    assert gained == pytest.approx(0.2 * (level.latitude + 17), abs=0.002)
    assert run_trial(settings(insar_ramp="none"), Data(offsets=[tilted])).variance_reduction("insar") < 0.95


def test_correlated_noise_is_measured():
    offsets, true = track(count=400), Errors(0.003, 0.02, 12.0, 0.02)
    factor = ErrorModel(offsets, np.arange(400), "none").factor(true)
    draws = factor @ np.random.default_rng(0).normal(size=(400, 5))
    found = np.median(
        [estimate_errors(offsets, offsets.displacement_m, draw, "plane", USUAL["insar"]) for draw in draws.T], axis=0
    )
    assert found[1] == pytest.approx(0.02, rel=0.3) and found[2] == pytest.approx(12, rel=0.6)


def test_blocks_hold_every_point_once_and_stations_whole():
    assert sorted(np.concatenate(blocks(track(), 24))) == list(range(300))
    assert [len(rows) for rows in blocks(stations(), 4)] == [3] * 20


def test_a_held_out_station_is_predicted_as_if_it_were_not_there():
    system = pilot_of(
        settings(smoothing=2, slip_price=0, hold_out="stations"), Data(offsets=[stations(), track()]), {}
    ).system
    x = system.solve(2)
    quick = system.held_out(2, x, system.groups())
    for k in range(5):
        without = system.matrix @ system.solve_reweighted(2, 1.0 * (np.arange(len(system.rows)) != k), x)
        assert quick[system.rows[k]] == pytest.approx(without[system.rows[k]], abs=0.15)


def test_points_are_left_out_only_where_slip_breaks_the_ground():
    fault = Fault(settings(hypocentre_down_dip_km=11.7))
    offsets, at_surface = track(count=3000), fault.mesh.at_surface
    breaking = fault.slip_model(np.ones(fault.n_unknowns))
    kept, (rejection,) = off_the_trace(offsets, breaking, at_surface)
    segment = fault.segments[0]
    along, down, off = segment.project(kept.latitude, kept.longitude, 0)
    beside = (along > 0) & (along < segment.length_km)
    gap_km = min(segment.subfault_length_km, segment.subfault_width_km) / 2
    assert np.hypot(down, off)[beside].min() == pytest.approx(gap_km, rel=0.1)
    assert rejection.reason.startswith(f"{3000 - len(kept)} of its 3000 points")
    buried = replace(breaking, slip_m=1.0 * ~at_surface)
    assert off_the_trace(offsets, buried, at_surface) == (offsets, [])


@pytest.fixture(scope="module")
def inverted(tmp_path_factory):
    """One station is on a landslide."""
    folder, gnss = tmp_path_factory.mktemp("geodesy"), stations()
    (folder / "event.csv").write_text(EVENT)
    gnss.displacement_m[9:11] += 0.4
    with Catalog(folder / "slipbook.db", create=True) as catalog:
        key, trial = next(
            iter(invert(catalog, folder / "event.csv", gnss=[gnss], insar=list(map(track, LOOKS))).items())
        )
        yield catalog, key, trial


def test_offsets_alone_find_the_plane_and_the_size(inverted):
    _, key, trial = inverted
    found, true = source_parameters(trial.model), source_parameters(TRUTH)
    assert key.endswith("/S1") and found.mw == pytest.approx(true.mw, abs=0.06)
    assert (trial.settings.strike, trial.settings.dip) == pytest.approx((40, 50), abs=4)
    for name in ("length_km", "width_km", "area_km2"):
        assert trial.intervals[name].low < getattr(true, name) < trial.intervals[name].high
    assert [item.channel for item in trial.rejected if item.phase == "gnss"] == ["S3"]
    assert "no timing" in trial.grade.note and trial.model.rupture_time_s is None


def test_the_trial_is_stored_whole_and_reruns(inverted):
    catalog, key, trial = inverted
    assert load_trial(catalog, key).variance_reduction("insar") == pytest.approx(trial.variance_reduction("insar"))
    assert rerun(catalog, key).model.slip_m == pytest.approx(trial.model.slip_m, abs=1e-6)
    row = sql(catalog, f"SELECT * FROM trial_summary WHERE trial = '{key}'").iloc[0]
    assert row["vr_gnss"] > 0.95 and row["vr_insar"] > 0.95 and pd.isna(row["vr_p"])


def test_resolution_and_a_sweep_use_the_stored_offsets(inverted):
    catalog, key, trial = inverted
    found = resolution(catalog, key, resamples=3, checker_cells=4)  # squares of 0.3 of the length
    summary = found.summary.set_index("quantity")["value"]
    assert summary["left_out_vr_gnss"] > 0.9
    shallow = found.subfaults[: 4 * trial.settings.n_strike]  # offsets do not resolve the deeper squares
    assert shallow["checker_input_m"].corr(shallow["checker_recovered_m"]) > 0.7 > summary["checkerboard_correlation"]
    keys = trial.settings.model_dump() | {"search": False}
    rough, smooth = sorted(
        invert(catalog, key.split("/")[0], config=keys, sweep={"smoothing": [0.3, 30]}).values(),
        key=lambda each: each.settings.smoothing,
    )
    assert rough.misfit < smooth.misfit and len(rough.offset_fits) == 3


def test_offsets_that_no_slip_fits_are_refused():
    backward = replace(track(), displacement_m=-track().displacement_m)
    with pytest.raises(SlipbookError, match="the offsets' signs"):
        run_trial(settings(rake_freedom_deg=0, n_strike=1, n_dip=1), Data(offsets=[backward]))


@pytest.mark.slow
def test_the_command_reads_titled_tables_and_builds_on_a_trace(run, tmp_path):
    corner = Point(START.latitude, START.longitude, 0.0)
    segment = Segment(corner, 40, 50, 24, 14, 1, 1, 8, 0)
    offsets = track(model=SlipModel((segment,), 1.0, 90, 3.2e10, START), count=600)
    table = {"longitude": offsets.longitude, "latitude": offsets.latitude, "los_m": offsets.displacement_m}
    looks = dict(zip(("look_east", "look_north", "look_up"), LOOKS["ascending"], strict=True))
    pd.DataFrame(table | looks).to_csv("asc.csv", index=False)
    ends = [segment.top_corner(km) for km in (0, 24)]
    (tmp_path / "trace.txt").write_text("".join(f"{end.longitude} {end.latitude}\n" for end in ends))
    (tmp_path / "event.csv").write_text(EVENT.replace("-17.03,179.98,12", "-17.04,180.0,8"))
    done = run("invert", "event.csv", "--insar", "asc.csv", "--fault-trace", "trace.txt", "--format", "json")
    (row,) = done.rows
    assert (row["strike"], row["dip"]) == pytest.approx((40, 50), abs=5.5) and row["vr_insar"] > 0.97
    assert row["mw"] == pytest.approx(6.62, abs=0.08) and "trace.txt gives" in done.err
