import io

import numpy as np
import pandas as pd
import pytest

from slipbook.analysis import displacement
from slipbook.catalog import add_event, add_model, read_places
from slipbook.catalog.formats import read_one_event
from slipbook.physics import Point, Segment, SlipbookError, SlipModel
from slipbook.physics.geodesy import to_geographic
from support import patch_model, shared

VECTOR = ["east_m", "north_m", "up_m"]


def stored(catalog, model):
    return add_model(catalog, add_event(catalog, time="2020-01-01", key="a"), model, "test")


@pytest.mark.parametrize("longitude", [40, 179.99])
@pytest.mark.parametrize(
    ("rake", "wanted"), [(0, [-8.689e-3, -4.298e-3, -2.747e-3]), (90, [-4.682e-3, -3.527e-2, -3.564e-2])]
)
def test_okadas_table(empty, longitude, rake, wanted):
    """Case 2 of Table 2 of Okada (1985), with x to the east."""
    bottom = Point(0, longitude, 4)
    model = SlipModel((Segment(bottom, 90, 70, 3, 2, 1, 1, 0, 2),), 1.0, rake, 3e10)
    latitude, longitude = to_geographic(bottom, [3.0], [2.0])
    table = displacement(empty, stored(empty, model), pd.DataFrame({"latitude": latitude, "longitude": longitude}))
    np.testing.assert_allclose(table[VECTOR].to_numpy()[0], wanted, rtol=1e-3)


@pytest.mark.slow
def test_the_usgs_displacement_of_the_same_model(empty):
    folder = shared("slip_models/usgs_products/qinghai2022")
    published = np.loadtxt(folder / "surface_deformation.disp")
    key = stored(empty, read_one_event(str(folder / "complete_inversion.fsp")).model)
    found = displacement(empty, key, pd.DataFrame({"longitude": published[:, 0], "latitude": published[:, 1]}))
    assert np.linalg.norm(found[VECTOR] - published[:, 3:]) < 0.02 * np.linalg.norm(published[:, 3:])


def test_the_command_at_points_and_on_a_grid(empty, run, tmp_path):
    stored(empty, patch_model())
    (tmp_path / "p.csv").write_text(
        "Station,Lon,Lat,h,east_m,look_east,look_north,look_up\nA,40.1,39.3,591,9,-0.6,0,0.8\nB,40.3,39.1,12,9,,,\n"
    )
    table = pd.read_csv(io.StringIO(run("displacement", "a", "p.csv").out))
    assert table["name"].tolist() == ["A", "B"] and "depth_km" not in table
    assert table["los_m"][0] == pytest.approx(0.8 * table["up_m"][0] - 0.6 * table["east_m"][0])
    assert np.isnan(table["los_m"][1])
    grid = run("displacement", "a", "--region", "40.1/40.3/39.1/39.3", "--nodes", 5, "--format", "json").rows
    assert len(grid) == 20
    for corner, row in ((grid[16], 0), (grid[3], 1)):
        assert [corner[name] for name in VECTOR] == pytest.approx(table.loc[row, VECTOR].tolist())
    assert "not both" in run("displacement", "a", "p.csv", "--region", "1/2/3/4", fails=True).err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon,look_east\n1,2,0.6", "no column for look_north or look_up"),
        ("lat,lon,look_e,look_n,look_u\n1,2,0.6,0,-0.8", "line 2.*Reverse"),
        ("lat,lon,look_e,look_n,look_u\n1,2,34,0,1", "line 2.*unit vector"),
        ("lat,lon,look_e,look_n,look_u\n1,2,,0,1", "line 2.*no value for look_east"),
        ("lat,lon\n100,2", "line 2.*not a place"),
    ],
)
def test_bad_points_are_named(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text + "\n")
    with pytest.raises(SlipbookError, match=message):
        read_places(tmp_path / "p.csv")
