import numpy as np
import pandas as pd
import pytest

from slipbook.physics import Point, Segment, SlipModel
from slipbook.physics.elastic import HalfSpace, Places, dislocations, displacement_m
from slipbook.physics.geodesy import to_geographic
from slipbook.physics.okada import OkadaGrid
from support import shared


def rectangle(points, depth=8.0, dip=50.0, length=20.0, width=10.0, slip=(1.0, 0.5, 0.7), poisson=0.25):
    edges = np.array([-0.5, 0.5])
    grid = OkadaGrid(depth, dip, length * edges, width * edges, np.reshape([*slip, 0][:3], (1, 1, 3)))
    return grid.displacement(np.array(points), poisson), grid.gradient(np.array(points), poisson)


def test_all_400_cases_of_dc3d():
    cases = pd.read_csv(shared("reference/okada_dc3d.csv")).to_numpy()
    assert len(cases) == 400
    for case in cases:
        u, du = rectangle(case[:3], *case[3:7], case[7:9])
        assert np.abs(u[0] - case[9:12]).max() <= 1e-4 * np.abs(case[9:12]).max()
        assert np.abs(du.ravel() - case[12:]).max() <= 1e-4 * np.abs(case[12:]).max()


@pytest.mark.parametrize("dip", [0, 30, 90])
def test_gradient_is_the_finite_difference_of_displacement(dip):
    point, step = np.array([3.0, 7.0, -4.0]), 1e-4
    difference = rectangle(point + step * np.eye(3), dip=dip)[0] - rectangle(point - step * np.eye(3), dip=dip)[0]
    np.testing.assert_allclose(rectangle(point, dip=dip)[1][0], difference.T / (2 * step), atol=1e-8)


def test_long_strike_slip_fault_is_a_screw_dislocation():
    y = np.array([2.0, 10.0, 40.0])
    u, _ = rectangle(np.column_stack([0 * y, y, 0 * y]), depth=5, dip=90, length=1e5, slip=(1, 0))
    np.testing.assert_allclose(u[:, 0], -np.arctan(10 / y) / np.pi, rtol=1e-3)


def test_shared_corners_equal_separate_rectangles():
    rng = np.random.default_rng(1)
    slip, points = rng.normal(size=(3, 4, 3)), rng.uniform(-20, 0, (5, 3))
    along, up = np.arange(5.0) * 3, np.arange(4.0) * 2 - 6
    cells = [
        OkadaGrid(4, 40, along[i : i + 2], up[j : j + 2], slip[j : j + 1, i : i + 1]).gradient(points)
        for j, i in np.ndindex(3, 4)
    ]
    np.testing.assert_allclose(OkadaGrid(4, 40, along, up, slip).gradient(points), sum(cells), atol=1e-12)


def test_an_edge_is_nan_and_its_extension_is_smooth():
    assert np.isnan(rectangle([10, 0, -8], dip=90)[1]).all()
    for point in ([-15.0, 0, -13], [10.0, 0, -20]):
        beside = rectangle(np.add(point, 1e-4), dip=90)[1]
        np.testing.assert_allclose(rectangle(point, dip=90)[1], beside, atol=1e-5)


@pytest.mark.parametrize("place", [(0, 0), (-20, 179.99), (85, 30)])
def test_hanging_wall_moves_by_the_slip_vector(place):
    segment = Segment(Point(*place, 10), 30, 40, 20, 10, 1, 1, 10, 5)
    model = SlipModel((segment,), 2.0, 90.0, 3e10)
    north, east, down = np.outer(segment.axes()[2], [1e-4, -1e-4])
    u = displacement_m(dislocations(model), Places(*to_geographic(segment.anchor, north, east), 10 + down), HalfSpace())
    np.testing.assert_allclose(u[0] - u[1], -2 * segment.axes()[1], atol=1e-3)


@pytest.mark.parametrize("dip", [0, 35, 90])
@pytest.mark.parametrize("slip", np.eye(3).tolist())
class TestElasticity:
    """A field in equilibrium, free at the surface and with the right jump, is the unique solution."""

    medium = HalfSpace(70, 0.3)

    def stress(self, points, dip, slip):
        return self.medium.stress_mpa(rectangle(points, dip=dip, slip=slip, poisson=0.3)[1] / 1e3)

    def test_equilibrium(self, dip, slip):
        point, step = np.array([4.0, -9.0, -5.0]), 1e-3
        derivatives = (
            self.stress(point + step * np.eye(3), dip, slip) - self.stress(point - step * np.eye(3), dip, slip)
        ) / (2 * step)
        assert np.abs(np.einsum("jij->i", derivatives)).max() < 1e-5 * np.abs(derivatives).max()

    def test_the_surface_is_free_of_traction(self, dip, slip):
        stress = self.stress(np.random.default_rng(0).uniform(-30, 30, (20, 3)) * [1, 1, 0], dip, slip)
        assert np.abs(stress[:, 2]).max() < 1e-10 * np.abs(stress).max()

    def test_the_jump_is_the_slip(self, dip, slip):
        sd, cd = np.sin(np.radians(dip)), np.cos(np.radians(dip))
        axes = np.array([[1, 0, 0], [0, cd, sd], [0, -sd, cd]])
        u, _ = rectangle(np.array([2, 0, -8]) + np.outer([1e-4, -1e-4], axes[2]), dip=dip, slip=slip)
        np.testing.assert_allclose(u[0] - u[1], slip @ axes, atol=1e-3)
