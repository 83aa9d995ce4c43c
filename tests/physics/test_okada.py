import numpy as np
import pandas as pd
import pytest

from slipbook.physics import Point, Segment, SlipModel
from slipbook.physics.elastic import HalfSpace, deformation
from slipbook.physics.geodesy import to_geographic
from slipbook.physics.okada import grid_deformation
from support import shared


def rectangle(points, depth=8.0, dip=50.0, length=20.0, width=10.0, slip=(1.0, 0.5)):
    edges = np.array([-0.5, 0.5])
    strike_slip, dip_slip = np.reshape(slip, (2, 1, 1))
    return grid_deformation(np.atleast_2d(points), depth, dip, length * edges, width * edges, strike_slip, dip_slip)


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
    slip, points = rng.normal(size=(2, 3, 4)), rng.uniform(-20, 0, (5, 3))
    along, up = np.arange(5.0) * 3, np.arange(4.0) * 2 - 6
    cells = [
        grid_deformation(points, 4, 40, along[i : i + 2], up[j : j + 2], *slip[:, j : j + 1, i : i + 1])[1]
        for j, i in np.ndindex(3, 4)
    ]
    np.testing.assert_allclose(grid_deformation(points, 4, 40, along, up, *slip)[1], sum(cells), atol=1e-12)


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
    u, _ = deformation(model, *to_geographic(segment.anchor, north, east), 10 + down, HalfSpace())
    np.testing.assert_allclose(u[0] - u[1], -2 * segment.axes()[1], atol=1e-3)
