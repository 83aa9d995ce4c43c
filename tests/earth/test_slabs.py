import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipbook.earth import has_slabs, slab_at
from slipbook.earth.grids import open_grid
from slipbook.earth.slabs import slab_in_grid
from slipbook.physics import Point, SlipbookError


def turn(angle):
    return (angle + 180) % 360 - 180


@pytest.mark.parametrize("form", ["netcdf4", "classic"])
@pytest.mark.parametrize(("strike", "dip", "latitude"), [(0, 20, 0), (90, 10, 55), (200, 45, -30), (315, 30, 60)])
def test_a_plane_gives_its_depth_strike_and_dip(strike, dip, latitude, form, own, invented):
    invented.slab(own / "abc_slab2_dep_01.01.18.grd", strike, dip, 160, (latitude, 200), form)
    slab = slab_at(latitude, -160)
    assert has_slabs() and (slab.region, slab.depth_km) == ("abc", 160)
    assert (turn(slab.strike - strike), slab.dip) == pytest.approx((0, dip), abs=0.2)
    assert slab_at(latitude + 0.8, -160) is None


def test_depth_is_interpolated_across_the_antimeridian(own, invented):
    invented.slab(own / "abc_slab2_dep.grd", dip=45, depth_km=150, middle=(0, 180))
    depths = [slab_at(0.013, longitude).depth_km for longitude in (179.98, 180, -180, -179.97)]
    assert depths == pytest.approx(150 + 111.19 * np.array([-0.02, 0, 0, 0.03]), abs=0.01)


def test_the_slab_keeps_its_attitude_to_its_edge(own, invented):
    invented.slab(own / "abc_slab2_dep.grd", strike=30)
    for place in [(0.52, 200), (-1.02, 198.98), (0, 201.02)]:
        assert (slab_at(*place).strike, slab_at(*place).dip) == (30, 20)
    assert [slab_at(*place) for place in [(0.53, 200), (-1.03, 200), (0, 201.03), (0, 20), (90, 200)]] == [None] * 5


def test_the_shallowest_of_overlapping_slabs_is_taken(own, invented):
    invented.slab(own / "abc_slab2_dep.grd", strike=0)
    invented.slab(own / "xyz_slab2_dep.grd", strike=180)
    invented.slab(own / "abc_slab2_dip.grd", depth_km=1)
    assert [slab_at(0, longitude).region for longitude in (199.5, 200.5)] == ["abc", "xyz"]


@pytest.mark.parametrize("form", ["netcdf4", "classic"])
@pytest.mark.parametrize("kept_bytes", [0, 30, 2000])
def test_a_truncated_grid_is_an_error(kept_bytes, form, own, invented):
    path = invented.slab(own / "abc_slab2_dep.grd", form=form)
    path.write_bytes(path.read_bytes()[:kept_bytes])
    with pytest.raises(SlipbookError, match=r"abc_slab2_dep.grd is not a sound netCDF grid"):
        slab_at(0, 200)


@given(st.sampled_from(["netcdf4", "classic"]), st.integers(0, 1500), st.integers(1, 255))
def test_a_grid_with_a_changed_byte_is_read_or_refused_by_name(invented, tmp_path_factory, form, where, change):
    content = bytearray(invented.slab(tmp_path_factory.getbasetemp() / "changed.grd", form=form).read_bytes())
    content[where] ^= change
    try:
        with open_grid(bytes(content), "the grid") as grid:
            assert grid.values().shape == (len(grid.latitudes), len(grid.longitudes))
    except SlipbookError as error:
        assert str(error).startswith("the grid is not a sound netCDF grid")


def test_real_depths(earth_data):
    chile, crete = slab_at(-31.55, 288.35), slab_at(35, 25)
    assert (chile.region, crete.region) == ("sam", "hel")
    assert (chile.depth_km, crete.depth_km) == pytest.approx((31.3, 50.0), abs=0.06)
    assert slab_at(48, 10) is None


@pytest.mark.parametrize("region", ["sam", "hel"])
def test_strike_and_dip_are_the_publishers(region, earth_data):
    paths = {kind: next(earth_data.rglob(f"{region}_slab2_{kind}_*")) for kind in ("dep", "dip", "str")}
    with h5py.File(paths["dip"]) as dip_file, h5py.File(paths["str"]) as strike_file:
        dips, strikes = dip_file["z"][:], strike_file["z"][:]
    errors = []
    with open_grid(paths["dep"], region) as grid:
        for row, column in np.random.default_rng(0).choice(np.argwhere(np.isfinite(dips + strikes)), 500):
            slab = slab_in_grid(grid, region, Point(grid.latitudes[row], grid.longitudes[column]))
            errors.append([slab.dip - dips[row, column], turn(slab.strike - strikes[row, column])])
    assert np.percentile(np.abs(errors), 95, axis=0).max() < 0.1
    assert np.abs(errors).max() < 3
