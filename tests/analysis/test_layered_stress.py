"""Coulomb stress and displacement in layers. The solution itself is tested in physics/test_layered_static.py."""

import numpy as np
import pandas as pd
import pytest

from slipbook.analysis import (
    Rock,
    SequenceRequest,
    StressRequest,
    Uncertainty,
    coulomb_points,
    coulomb_sequence,
    displacement,
    load_runs,
    stale_runs,
)
from slipbook.analysis.coulomb.crusts import rock_at
from slipbook.analysis.store.runs import stored_run
from slipbook.catalog import add_event, add_model
from slipbook.earth import local_crust
from slipbook.inversion.config import crusts
from slipbook.physics import Point, VelocityModel
from slipbook.physics.elastic import Places, dislocations
from slipbook.physics.layered import static
from slipbook.physics.velocity import AK135
from support import patch_model

BASIN = VelocityModel([(0, 3.0, 1.5, 2200), (4, 6.0, 3.5, 2700)])
BASIN_FILE = "top_km,vp,vs,density\n# A basin\n0, 3.0, 1.5, 2200\n\n4 6.0 3.5 2700  # rock\n"
TWICE_AS_STIFF = VelocityModel([(0, 4 * 3**0.5, 4, 4000)])  # as the default half-space
POINTS = pd.DataFrame({"latitude": [39.3, 38.7], "longitude": [40.4, 39.8], "depth_km": 10.0})


def quake(catalog, year, latitude):
    place = {"latitude": latitude, "longitude": 40.1, "depth_km": 10}
    return add_event(catalog, time=f"{year}-01-01T00:00:01", key=f"e{year}", mw=6, strike=30, dip=60, rake=80, **place)


@pytest.fixture
def model(empty, tmp_path):
    (tmp_path / "basin.txt").write_text(BASIN_FILE)
    POINTS.to_csv(tmp_path / "points.csv", index=False)
    return add_model(empty, quake(empty, 2000, 39.0), patch_model(), "test")


def test_a_model_keeps_its_slip_and_a_rectangle_its_moment(empty, model):
    quake(empty, 2001, 39.1)
    for source, stress_ratio, slip_ratio in ((model, 2, 1), ("e2001", 1, 0.5)):
        usual, stiff = (
            coulomb_points(empty, StressRequest((source,), rock=Rock(crust=crust), full=True), POINTS)
            for crust in (None, TWICE_AS_STIFF)
        )
        np.testing.assert_allclose(stiff["dcfs_mpa"], stress_ratio * usual["dcfs_mpa"], rtol=1e-6)
        np.testing.assert_allclose(stiff["up_m"], slip_ratio * usual["up_m"], rtol=1e-6)
        np.testing.assert_allclose(displacement(empty, source, POINTS, crust=TWICE_AS_STIFF)["up_m"], stiff["up_m"])


def test_the_commands_read_the_layers_of_a_file(run, model):
    where = dislocations(patch_model()), Places(*POINTS.to_numpy().T), BASIN
    options = "--crust", "basin.txt", "--format", "json"
    done = run("coulomb", "points", "--source", model, "--points", "points.csv", "--full", *options)
    assert [row["sne_mpa"] for row in done.rows] == pytest.approx(static.stress_mpa(*where)[:, 0, 1], rel=1e-5)
    assert "Layers: basin.txt, with tops at 0, 4 km" in done.err
    rows = run("displacement", model, "points.csv", *options).rows
    assert [row["north_m"] for row in rows] == pytest.approx(static.displacement_m(*where)[:, 0], rel=1e-5)


@pytest.mark.parametrize(
    "command",
    [
        "map --nodes 4 --depth 10",
        "section --nodes 2 --line 38.8/39.8/39.3/40.5",
        "fault e2001",
        "mechanisms --start 2001-01-01",
        "faults --faults fault.geojson --depth 10",
    ],
)
def test_every_command_uses_the_layers(run, empty, model, tmp_path, command):
    add_model(empty, quake(empty, 2001, 39.3), patch_model(longitude=40.6), "test")
    (tmp_path / "stiff.txt").write_text(" ".join(map(str, TWICE_AS_STIFF.layers[0])))
    (tmp_path / "fault.geojson").write_text(
        '{"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": {"type": "LineString", '
        '"coordinates": [[40.5, 39.3], [40.7, 39.4]]}, "properties": {"name": "F", "slip_type": "Dextral"}}]}'
    )
    usual, stiff = (
        pd.DataFrame(run("coulomb", *command.split(), "--source", model, "--format", "json", *more).rows)
        for more in ((), ("--crust", "stiff.txt"))
    )
    column = next(name for name in usual if name.endswith("_mpa"))
    assert usual[column].abs().max() > 0
    np.testing.assert_allclose(stiff[column], 2 * usual[column], rtol=1e-4)


def test_a_stored_run_keeps_its_layers_and_shares_no_pair_with_a_half_space(run, empty, model, tmp_path):
    quake(empty, 2001, 39.3)
    level = Uncertainty(depth_km=0)
    uniform = coulomb_sequence(empty, SequenceRequest(uncertainty=level))
    layered = coulomb_sequence(empty, SequenceRequest(rock=Rock(crust=tmp_path / "basin.txt"), uncertainty=level))
    assert layered.name != uniform.name and layered.reused == 0
    assert "crust" not in stored_run(empty, uniform.name).request["rock"]

    (tmp_path / "basin.txt").unlink()
    assert stale_runs(empty) == {}
    quake(empty, 2002, 38.7)
    run("update")
    renewed = load_runs(empty)[layered.name][0].iloc[-1]
    receiver = pd.DataFrame(
        [{"latitude": 38.7, "longitude": 40.1, "depth_km": 10, "strike": 30, "dip": 60, "rake": 80}]
    )
    expected = coulomb_points(empty, StressRequest((model, "e2001"), rock=Rock(crust=BASIN)), receiver)["dcfs_mpa"][0]
    assert renewed["dcfs_mpa"] == pytest.approx(expected, rel=1e-4)
    assert load_runs(empty)[uniform.name][0].iloc[-1]["dcfs_mpa"] != pytest.approx(expected, rel=0.02)


def test_the_named_crusts_are_those_of_an_inversion(earth_data):
    place = Point(38.3, 39.1)
    assert rock_at(Rock(crust="ak135"), place).crust.layers == AK135 == crusts.AK135
    assert rock_at(Rock(crust="local"), place).crust.layers == (*local_crust(38.3, 39.1).layers, *AK135[3:])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", "--crust prem", "no file prem. --crust is ak135, local"),
        ("", "--crust local", "slipbook earth fetch"),
        ("", "--crust ak135 --poisson-ratio 0.3", "not both"),
        ("top vp vs rho\n", "--crust c.txt", "c.txt: it has no layers"),
        ("0 5.8 3.4 2700\n20 6.5 3.8\n", "--crust c.txt", "c.txt, line 2: a layer is four numbers"),
        ("20 5.8 3.4 2700\n15 6.5 3.8 2900\n", "--crust c.txt", "c.txt: The tops"),
        ("0 5.8 3.4 2.7\n", "--crust c.txt", "density (kg/m3)"),
        ("0 5.8 3.4 2700\n" * 60, "--crust c.txt", "over 50 layers"),
    ],
    ids=range(8),
)
def test_a_crust_that_cannot_be_used(run, model, tmp_path, text, options, words):
    (tmp_path / "c.txt").write_text(text)
    done = run("displacement", model, "points.csv", *options.split(), fails=True)
    assert words in " ".join(done.err.split())
