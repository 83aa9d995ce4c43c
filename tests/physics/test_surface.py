import numpy as np
import pytest

from slipbook.physics import Point
from slipbook.physics.elastic import Dislocation, HalfSpace, Places, displacement_m
from slipbook.physics.okada.surface import Cells, responses

RANDOM = np.random.default_rng(0)
NORTH, EAST = RANDOM.normal(0, 30, (2, 200))
DIRECTIONS = RANDOM.normal(size=(200, 3))
SLIP = RANDOM.random((7, 20, 2))


def seen(cells, slip=SLIP, **options):
    return np.einsum("nijc,ijc->n", responses(cells, NORTH, EAST, DIRECTIONS, **options), slip)


@pytest.mark.parametrize(("dip", "top_km"), [(50, 2), (90, 0), (12, 0)])
def test_cells_add_up_to_the_solution_that_dc3d_checks(dip, top_km):
    cells = Cells(3, -4, top_km, 130, dip, 40, 15, 7, 20)
    source = Dislocation(Point(0, 0), (3, -4, top_km), 130, dip, 40, 15, np.pad(SLIP, ((0, 0), (0, 0), (0, 1))))
    north, east, down = displacement_m([source], Places(NORTH, EAST, 0, local=True), HalfSpace()).T
    expected = np.sum(np.column_stack([east, north, -down]) * DIRECTIONS, axis=1)
    assert seen(cells) == pytest.approx(expected, abs=1e-10)
    assert seen(cells, rough=True) == pytest.approx(expected, abs=0.02 * np.abs(expected).max())


def test_a_plane_past_the_vertical_is_that_of_the_opposite_strike():
    leaning, upright = Cells(0, 0, 1, 0, 100, 40, 15, 7, 20), Cells(40, 0, 1, 180, 80, 40, 15, 7, 20)
    assert seen(leaning) == pytest.approx(seen(upright, SLIP[:, ::-1] * [1, -1]), abs=1e-10)


def test_the_ground_steps_by_the_slip_at_the_trace_and_is_halfway_on_it():
    east_km, north = np.array([-1e-4, 0.0, 1e-4]), np.tile([0.0, 1.0, 0.0], (3, 1))
    moved = responses(Cells(-20, 0, 0, 0, 90, 40, 15), np.zeros(3), east_km, north)[:, 0, 0, 0]
    assert moved == pytest.approx([-0.5, 0, 0.5], abs=1e-4)
