import shutil
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipbook.earth import has_crust, has_slabs, local_crust, slab_at
from slipbook.earth.crust import THINNEST_LAYER_KM, crust_of_cell
from slipbook.earth.crust_files import N_CELLS, Cell, cell_index, find_crust
from slipbook.physics import SlipbookError, VelocityModel


def test_without_data_there_is_no_answer():
    assert (has_crust(), local_crust(10, 20), has_slabs(), slab_at(10, 20)) == (False, None, False, None)


@pytest.mark.parametrize(
    ("boundaries", "water_depth_km", "tops_and_vp"),
    [
        pytest.param("2 2 2 1 1 1 -10 -20 -40", 0, [(0, 2), (1, 6), (12, 6.5), (22, 7), (42, 8.1)], id="highland"),
        pytest.param("0 -4 -4 -5 -5 -5 -6 -8 -12", 4, [(0, 2), (5, 6), (6, 6.5), (8, 7), (12, 8.1)], id="ocean"),
        pytest.param("3 3 1 1 1 1 -9 -19 -29", 0, [(0, 3.81), (2, 6), (12, 6.5), (22, 7), (32, 8.1)], id="ice"),
        pytest.param("0.5 -1 -1 -1 -1 -1 -9 -9 -30", 1.5, [(0, 6), (9.5, 7), (30.5, 8.1)], id="lake"),
        pytest.param("-.4 -.4 -.4 -.4 -.4 -.4 -9 -9 -30", 0, [(0, 6), (8.6, 7), (29.6, 8.1)], id="below sea level"),
        pytest.param("0 -3 -3 -3.1 -3.1 -3.1 -5 -5 -9", 3, [(0, 6), (5, 7), (9, 8.1)], id="a film of mud"),
        pytest.param("0 0 0 -.3 -.6 -.6 -9 -9 -30", 0, [(0, 3.5), (0.6, 6), (9, 7), (30, 8.1)], id="two thin layers"),
    ],
)
def test_depths_count_from_the_top_of_the_cell(boundaries, water_depth_km, tops_and_vp, own, invented):
    invented.write(own / "any" / "depth", invented.crust({0: boundaries}))
    crust = local_crust(89.5, -179.5)
    assert crust.water_depth_km == water_depth_km
    assert [layer[:2] for layer in crust.layers] == tops_and_vp
    assert crust.layers[-1][2:] == (4.5, 3300)


def test_the_poles_and_the_antimeridian_have_cells():
    assert [cell_index(90, -180), cell_index(90, 180), cell_index(-90, 179.9)] == [0, 0, N_CELLS - 1]
    assert cell_index(10.5, 359.5) == cell_index(10.5, -0.5) == 79 * 360 + 179


@given(st.floats(-90, 90), st.floats(-360, 360))
def test_a_place_lies_in_its_cell(latitude, longitude):
    row, column = divmod(cell_index(latitude, longitude), 360)
    assert 0 <= row < 180 and abs(89.5 - row - latitude) <= 0.5 + 1e-9
    assert abs((column - 179.5 - longitude + 180) % 360 - 180) <= 0.5 + 1e-9


@given(st.integers(-40, 500), st.lists(st.just(0) | st.integers(0, 60) | st.integers(0, 900), min_size=8, max_size=8))
def test_any_stack_of_layers_gives_a_model_without_thin_ones(top_dam, thicknesses_dam):
    elevations = [(top_dam - sum(thicknesses_dam[:k])) / 100 for k in range(9)]

    class OneCell:
        def cell(self, _):
            return Cell(elevations, [1.5] + [6.0] * 8, [0.0] + [3.5] * 8, [1.02] + [2.7] * 8)

    crust = crust_of_cell(OneCell(), 0)
    tops = [crust.water_depth_km] + [layer.top_km for layer in VelocityModel(crust.layers).layers[1:]]
    assert crust.water_depth_km == pytest.approx(thicknesses_dam[0] / 100)
    assert all(tops[k + 1] - tops[k] > THINNEST_LAYER_KM - 1e-9 for k in range(len(tops) - 1))
    assert -1e-9 < sum(thicknesses_dam) / 100 - tops[-1] < THINNEST_LAYER_KM


@pytest.mark.parametrize("form", ["zip", "gztar"])
def test_an_archive_is_read_in_place(form, own, invented, tmp_path):
    invented.write(tmp_path / "files" / "model", invented.crust())
    shutil.make_archive(own / "crust1.0", form, tmp_path / "files")
    shutil.make_archive(own / "crust1.0-addon", form, invented.write(tmp_path / "addon", {"CNtype1-1.txt": b"A1"}))
    assert has_crust() and local_crust(0, 0).layers[-1].top_km == 35.8


def test_the_users_folder_comes_before_the_cache(own, invented, earth_cache):
    invented.write(earth_cache, invented.crust())
    assert local_crust(90, -180).water_depth_km == 0
    invented.write(own, invented.crust({0: "0 -4 -4 -5 -5 -5 -6 -8 -12"}))
    assert local_crust(90, -180).water_depth_km == 4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0 0 0", r"crust1.bnds in .*line 1: expected 9 numbers"),
        ("0 0 0 0 0 0 -9 nan -30", "expected 9 numbers"),
        ("0 0 0 0 0 0 9 20 30", "describes no real crust"),
        ("0\n0", "64,801 lines"),
    ],
)
def test_a_damaged_file_is_an_error(line, message, own, invented):
    invented.write(own, invented.crust({0: line}))
    with pytest.raises(SlipbookError, match=message):
        local_crust(90, -180)


@pytest.mark.parametrize("lookup", [has_crust, has_slabs, lambda: local_crust(0, 0), lambda: slab_at(0, 0)])
def test_a_folder_that_does_not_exist_is_an_error(lookup, monkeypatch, tmp_path):
    monkeypatch.setenv("SLIPBOOK_EARTH", str(tmp_path / "nowhere"))
    with pytest.raises(SlipbookError, match=r"SLIPBOOK_EARTH is .*nowhere, which is not a folder"):
        lookup()


def test_the_package_is_light_and_a_new_process_sees_no_data():
    script = "import sys, slipbook.earth as e; print(e.has_crust(), e.has_slabs(), *sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert words[:2] == ["False", "False"]
    assert not {"h5py", "pooch", "scipy", "pandas", "sqlalchemy"} & set(words)


def test_a_real_cell(earth_data):
    crust = local_crust(37.5, 37.5)
    assert crust.water_depth_km == 0
    assert [layer[:2] for layer in crust.layers] == [(0, 6.0), (18.64, 6.3), (27.54, 6.6), (37.18, 8.08)]


def test_every_real_cell_is_a_velocity_model(earth_data):
    files = find_crust()
    crusts = [crust_of_cell(files, index) for index in range(N_CELLS)]
    assert all(0 <= crust.water_depth_km < min(11, crust.layers[1].top_km) for crust in crusts)
    assert all(VelocityModel(crust.layers).layers[-1].vp_km_s > 7.2 for crust in crusts)
