"""Seismograms in flat layers, against other programs, Okada's solution, and what physics requires."""

import json

import numpy as np
import pytest
from scipy import special

from slipbook.physics import Mechanism, Point, SlipbookError
from slipbook.physics.elastic import Dislocation, HalfSpace, Places, displacement_m
from slipbook.physics.layered import wavenumbers
from slipbook.physics.layered.frequencies import Grid
from slipbook.physics.layered.medium import Medium
from slipbook.physics.layered.responses import point_spectra
from slipbook.physics.velocity import VelocityModel
from support import shared

ROCK = (6.0, 6.0 / np.sqrt(3), 2700.0)
RIGIDITY_PA = 2700 * 12e6
BASIN = [(0, 1.8, 0.4, 1900), (0.2, 2.5, 1.1, 2100), (2, 6.1, 3.5, 2750), (30, 8.0, 4.5, 3300)]
CHANNEL = [(0, 6.0, 3.5, 2700), (4, 3.6, 2.0, 2400), (9, 6.5, 3.7, 2900)]
OBLIQUE = Mechanism(140, 55, -60)


def medium(rows, q=np.inf):
    return Medium(VelocityModel(rows), [q] * len(rows), [q] * len(rows))


def pulse(s, middle_s=4.0, width_s=0.7):
    return np.exp(-middle_s * s + (width_s * s) ** 2 / 2)


def misfit(ours, theirs, axis=(-2, -1)):
    return np.sqrt(np.sum(np.abs(ours - theirs) ** 2, axis) / np.sum(np.abs(theirs) ** 2, axis))


def okada_m(depth_km, north_km, east_km):
    """East, north and up, from a tiny fault of 1 N m."""
    side_km, (strike, dip, rake) = depth_km / 200, np.radians([OBLIQUE.strike, OBLIQUE.dip, OBLIQUE.rake])
    along = np.array([np.cos(strike), np.sin(strike), 0])
    down = np.array([-np.sin(strike) * np.cos(dip), np.cos(strike) * np.cos(dip), np.sin(dip)])
    slip_m = np.array([[[np.cos(rake), np.sin(rake), 0]]]) / (RIGIDITY_PA * (side_km * 1e3) ** 2)
    corner = tuple([0, 0, depth_km] - side_km / 2 * (along + down))
    fault = Dislocation(Point(0, 0), corner, OBLIQUE.strike, OBLIQUE.dip, side_km, side_km, slip_m)
    return displacement_m([fault], Places(north_km, east_km, 0, local=True), HalfSpace())[:, [1, 0, 2]] * [1, 1, -1]


@pytest.mark.parametrize(
    ("name", "q", "tolerance"),
    [("velocity_elastic", np.inf, 0.002), ("velocity_q100", 100, 0.002), ("displacement_elastic", np.inf, 0.01)],
)
def test_seismograms_match_the_reference(name, q, tolerance):
    folder = shared("reference/layered")
    given = json.loads((folder / "parameters.json").read_text())
    layers, source, grid = np.array(given["layers"]), given["source"], Grid(256, 257)
    rows = np.column_stack([np.cumsum(layers[:, 0]) - layers[:, 0], layers[:, 1:3], layers[:, 3] * 1e3])
    tensors = [source["moment_nm"] * Mechanism(*angles).tensor() for angles in source["strike_dip_rake_deg"]]
    places = np.array(given["dynamic"]["distances_km"]) * np.exp(1j * np.radians(given["dynamic"]["azimuth_deg"]))
    spectra = point_spectra(medium(rows, q), grid, tensors, source["depths_km"], places.real, places.imag)
    ours = grid.series(spectra * pulse(grid.s) * (grid.s if name.startswith("velocity") else 1), 512)
    assert misfit(ours[..., :400], np.load(folder / f"{name}.npy")).max() < tolerance


@pytest.mark.parametrize("depth_km", [0.1, 2.0, 12.0])
def test_the_late_displacement_of_a_uniform_medium_is_okadas(depth_km):
    north, east, grid = np.array([0, 0.2, -3, 9.0]), np.array([0, 0.1, 4, -12.0]), Grid.covering(200, 0.2)
    spectra = point_spectra(medium([(0, *ROCK)]), grid, OBLIQUE.tensor(), [depth_km], north, east)[0, 0]
    late = grid.series(spectra * pulse(grid.s, 20, 4), 256)[..., 170:200].mean(axis=-1)
    assert misfit(late, okada_m(depth_km, north, east), -1).max() < 0.006  # 0.004 comes round from the next period


@pytest.mark.parametrize("depth_km", [0.1, 5.0, 700.0])
def test_the_limit_of_low_frequency_is_okadas_through_any_false_interfaces(depth_km):
    north, east = np.array([0, 0.2, -3, 90, 120.0]), np.array([0, 0.1, 4, -12, 160.0])
    grid = Grid(2e4 + 300 * depth_km, 1)
    rows = [(top, *ROCK) for top in (0, 0.5, 3, 40)]
    spectra = point_spectra(medium(rows), grid, OBLIQUE.tensor(), [depth_km], north, east)[0, 0]
    assert misfit((spectra * grid.s)[..., 0], okada_m(depth_km, north, east), -1).max() < 0.002


def test_the_s_wave_above_a_deep_source_has_the_textbook_size_and_attenuation():
    depth_km, q, grid = 600.0, 200.0, Grid(256, 129)
    tensor = np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]])
    north = point_spectra(medium([(0, *ROCK)], q), grid, tensor, [depth_km], [0.0], [0.0])[0, 0, 0, 1]
    vs = 1e3 * ROCK[1] * (1 + np.log(grid.s / (2 * np.pi)) / (np.pi * q))
    # Aki and Richards (2002), equation 4.29, doubled by the free surface. The P wave has a node there.
    far_field = -2 * np.exp(-grid.s * depth_km * 1e3 / vs) / (4 * np.pi * ROCK[2] * vs**3 * depth_km * 1e3)
    ours, theirs = (grid.series(u * grid.s**2 * pulse(grid.s, 10, 1.5), 512)[340:400] for u in (north, far_field))
    assert misfit(ours, theirs, -1) < 0.04  # the near field is a few times 1 / kR = 0.006


def test_nothing_comes_before_the_p_wave():
    grid, distance_km = Grid.covering(200, 0.5), 120.0
    spectra = point_spectra(medium(BASIN, 200), grid, OBLIQUE.tensor(), [0.3, 10], [distance_km], [0.0])
    velocity = np.abs(grid.series(spectra * grid.s * pulse(grid.s, 8, 1.4), 512))[:, 0, 0, :, :400]
    assert np.all(velocity[..., : int(distance_km / 8 / 0.5)].max((1, 2)) < 0.001 * velocity.max((1, 2)))


def test_a_longer_period_changes_nothing_within_the_duration():
    def velocity(grid):
        spectra = point_spectra(medium(CHANNEL, 200), grid, OBLIQUE.tensor(), [0.1, 7, 200], [0, 30, 150], [0, 0, 0])
        return grid.series(spectra * grid.s * pulse(grid.s, 10, 1.6), 4 * grid.count)[..., :204]

    assert misfit(velocity(Grid(128, 64)), velocity(Grid(384, 192))).max() < 0.005


@pytest.mark.parametrize("rows", [BASIN, CHANNEL], ids=["basin", "channel"])
def test_the_stretched_and_tapered_integral_is_the_plain_one(rows, monkeypatch):
    class Plain(wavenumbers.Mesh):
        """Even, fine steps, until the integrand is gone."""

        def weights(self, distances_km):
            k = self.wavenumbers
            bessel = special.jv(np.arange(4)[:, None, None], distances_km[:, None] * k)
            return (bessel * k * self.steps / (2 * np.pi)).astype(np.float32)

    grid = Grid(32, 32)
    job = medium(rows, 100), grid, OBLIQUE.tensor(), [1.0, 6.0], np.array([0, 2, 10, 30.0]), np.array([0, 1, 5, -8.0])
    ours = point_spectra(*job)
    monkeypatch.setattr(wavenumbers.Mesh, "of", lambda *_: Plain(np.arange(1, 12_000) * 0.002, 0.002, 0, 0))
    ours, plain = (grid.series(u * grid.s * pulse(grid.s), 64)[..., :51] for u in (ours, point_spectra(*job)))
    assert misfit(ours, plain).max() < 0.005


def test_the_slowest_wave_of_a_half_space_is_rayleighs():
    speed = 2 * np.pi * 0.3 / wavenumbers.slowest_wavenumber(medium([(0, *ROCK)]), 0.3)
    assert 0.98 < speed / (ROCK[1] * np.sqrt(2 - 2 / np.sqrt(3))) <= 1


def test_a_grid_covers_what_is_asked_and_similar_needs_share_it():
    for duration_s, hz in np.random.default_rng(0).uniform([5, 0.05], [900, 2], (50, 2)):
        grid = Grid.covering(duration_s, hz)
        assert duration_s <= grid.duration_s <= 1.25 * duration_s and grid.s[-1].imag >= 2 * np.pi * hz
    assert Grid.covering(250, 0.36) == Grid.covering(240, 0.38)


def test_what_the_method_cannot_do_is_refused():
    with pytest.raises(SlipbookError, match="positive duration"):
        Grid.covering(100, np.nan)
    with pytest.raises(SlipbookError, match="Leave the water out"):
        medium([(0, 1.5, 0, 1020), (3, *ROCK)])
    with pytest.raises(SlipbookError, match="Q must be at least"):
        medium(BASIN, 1)
    with pytest.raises(SlipbookError, match="change of volume"):
        point_spectra(medium(BASIN), Grid(32, 4), np.eye(3), [5.0], [1.0], [1.0])
