"""Tables of near-field Green's functions, against direct integration, and their cache."""

import numba
import numpy as np
import pytest

from slipbook.inversion.data.near_field import greens, greens_cache
from slipbook.inversion.data.near_field.greens import Grid, greens_table
from slipbook.physics import Mechanism, SlipbookError
from slipbook.physics.layered.medium import Medium
from slipbook.physics.layered.responses import point_spectra
from slipbook.physics.velocity import VelocityModel

CRUST = [(0, 4.0, 2.3, 2400), (1.5, 5.5, 3.2, 2600), (6, 6.1, 3.5, 2750), (18, 6.7, 3.8, 2900), (32, 8.0, 4.5, 3300)]
BASIN = [(0, 1.8, 0.4, 1900), (0.05, 2.5, 1.1, 2100), (1.5, 4.4, 2.4, 2400), (6, 6.1, 3.5, 2750)]
TENSORS = np.array([Mechanism(*angles).tensor() for angles in ((0, 90, 0), (20, 25, 90), (140, 55, -60))])
SMALL = Grid(32, 16)


@pytest.fixture(autouse=True)
def _nothing_in_memory(monkeypatch):
    monkeypatch.setattr(greens_cache, "_in_memory", {})


@pytest.fixture
def folder(earth_cache):
    return earth_cache.with_name("greens")


@pytest.fixture
def computed(monkeypatch):
    """Grows by one for each table that is computed."""
    calls, responses = [], greens.responses
    monkeypatch.setattr(greens, "responses", lambda *job: calls.append(job) or responses(*job))
    return calls


def direct(rows, grid, depths_km, north_km, east_km):
    qs = np.array([100 * row[2] for row in rows])
    return point_spectra(Medium(VelocityModel(rows), 2 * qs, qs), grid, TENSORS, depths_km, north_km, east_km)


def sample(depths_km=(7, 9), farthest_km=20, rows=CRUST, q=100):
    """As in a new process."""
    greens_cache._in_memory.clear()
    return greens_table(rows, q, SMALL, depths_km, farthest_km).spectra(TENSORS, [[3, 12]], 9, [[7, 9]], 1e18, 1)


@pytest.mark.parametrize(
    ("rows", "grid", "depths_km", "farthest_km"),
    [
        (CRUST, Grid(96, 48), [0.1, 0.13, 0.3, 0.8, 1.4999, 1.5, 2.1, 5.5, 6, 6.4, 11, 17.5, 19, 24], 150),
        (BASIN, Grid(64, 32), [0.1, 0.3, 0.7, 1.3, 1.5, 1.7, 3, 6.5, 9], 40),
        (CRUST, Grid(320, 32), [641, 655, 678, 700], 600),
    ],
    ids=["crust", "basin", "deep"],
)
def test_interpolation_errs_by_under_one_percent(rows, grid, depths_km, farthest_km):
    distances_km = np.r_[0, 0.01, np.geomspace(0.13, farthest_km, 24)]
    depth, distance = (km.reshape(-1, 1) for km in np.meshgrid(depths_km, distances_km, indexing="ij"))
    table = greens_table(rows, 100, grid, (depths_km[0], depths_km[-1]), farthest_km)
    # One more receiver gives both the same false sources, which are in the spectra though they come too late to matter.
    out_km = np.r_[distances_km, table.lattice.reach_km]
    exact = direct(rows, grid, depths_km, 0.6 * out_km, -0.8 * out_km).swapaxes(1, 2)[:, :-1]
    ours = table.spectra(TENSORS, 0.6 * distance, -0.8 * distance, depth, 1, 0).reshape(exact.shape)
    top = int(0.6 * (grid.count - 1)) + 1
    for band in (slice(0, 3), slice(top - 3, top)):
        error, size = (np.sum(np.abs(u[..., band]) ** 2, axis=(2, 3, 4)) for u in (ours - exact, exact))
        assert np.sqrt(error / size).max() < 0.01


def test_a_group_is_the_sum_of_its_delayed_points():
    north, east, depth, moment, delay = (
        np.random.default_rng(1).uniform([-15, -15, 2, -1e17, -1], [15, 15, 12, 1e18, 9], (2, 3, 5)).T
    )
    table = greens_table(CRUST, 100, SMALL, (2, 12), 25)
    alone = table.spectra(TENSORS, *(km.reshape(-1, 1) for km in (north, east, depth)), 1, 0).reshape(3, 2, 3, 3, -1)
    factors = moment[..., None] * np.exp(-SMALL.s * delay[..., None])
    expected = np.einsum("gptcf,gpf->gtcf", alone, factors)
    assert (
        np.abs(table.spectra(TENSORS, north, east, depth, moment, delay) - expected).max()
        < 1e-6 * np.abs(expected).max()
    )


def test_sources_at_the_surface_or_out_of_earshot_are_harmless():
    table = greens_table(CRUST, 100, SMALL, (0, 1), 900)
    surface, shallow, far = table.spectra(TENSORS, [[0], [0], [900]], 0, [[0], [0.1], [1]], 1e18, 0)
    assert np.array_equal(surface, shallow) and np.isfinite(surface).all() and surface.any() and not far.any()


def test_a_result_depends_on_neither_range_nor_threads_nor_cache(computed, monkeypatch):
    narrow = sample()
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    assert np.array_equal(sample((0, 40), 200), narrow) and len(computed) == 2
    assert np.array_equal(sample((3, 30), 100), narrow) and len(computed) == 2


def test_another_crust_or_q_has_its_own_table(computed):
    first = sample()
    assert not np.allclose(sample(q=20), first) and not np.allclose(sample(rows=CRUST[:3]), first)
    assert np.array_equal(sample(rows=np.array(CRUST), q=100.0), first) and len(computed) == 3


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:9000], lambda b: b[:9000] + b"spoilt" + b[9006:]])
def test_a_damaged_file_is_made_again(damage, folder, computed):
    first, (path,) = sample(), folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert np.array_equal(sample(), first) and np.array_equal(sample(), first) and len(computed) == 2


def test_without_a_cache_folder_the_memory_serves(folder, computed):
    folder.parent.mkdir(parents=True)
    folder.write_text("a file where the folder should be")
    assert sample().any()
    greens_table(CRUST, 100, SMALL, (7, 8), 10)
    assert len(computed) == 1


def test_the_cache_drops_what_was_used_longest_ago(folder, computed, monkeypatch):
    sample(q=100)
    (path,) = folder.iterdir()
    (folder / "notes.txt").write_text("not a table")
    monkeypatch.setattr(greens_cache, "_DISK_BYTES", 2.5 * path.stat().st_size)
    for q in (101, 100, 102, 100):
        sample(q=q)
    assert len(computed) == 3 and len(list(folder.glob("*.npz"))) == 2 and (folder / "notes.txt").exists()


@pytest.mark.parametrize(
    ("grid", "depths_km", "farthest_km", "message"),
    [
        (Grid.covering(2000, 50), (0, 100), 600, "Lower the near-field band"),
        (SMALL, (-2, 10), 50, "0 to 800 km deep"),
        (SMALL, (5, np.nan), 50, "0 to 800 km deep"),
        (SMALL, (5, 10), 5000, "Leave out the farthest stations"),
    ],
)
def test_an_impossible_table_is_refused_at_once(grid, depths_km, farthest_km, message, computed):
    with pytest.raises(SlipbookError, match=message):
        greens_table(CRUST, 100, grid, depths_km, farthest_km)
    assert not computed


@pytest.mark.parametrize(
    ("north_km", "depth_km", "message"),
    [(200, 8, "outside this table"), (5, 30, "outside"), (np.nan, 8, "not a number")],
)
def test_a_source_outside_the_table_is_refused(north_km, depth_km, message):
    with pytest.raises(SlipbookError, match=message):
        greens_table(CRUST, 100, SMALL, (7, 9), 20).spectra(TENSORS, [[north_km]], 0, depth_km, 1, 0)
