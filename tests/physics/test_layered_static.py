"""Static deformation in layers, against PyGRT, against Okada's solution, and against the conditions that define it."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from slipbook.physics import Point, Segment, SlipbookError, SlipModel, VelocityModel, elastic
from slipbook.physics.elastic import Dislocation, HalfSpace, Places, dislocations
from slipbook.physics.geodesy import to_geographic
from slipbook.physics.layered import static
from slipbook.physics.layered.static_hankel import WAVENUMBERS, hankel_weights
from slipbook.physics.okada.surface import Cells, responses
from support import shared

BASIN = VelocityModel([(0, 2.5, 1.1, 2100), (1.5, 5.8, 3.4, 2700), (9, 8.0, 4.5, 3300)])
CELLS = Cells(-8.0, 1.0, 0.0, 25.0, 55.0, 20.0, 15.0, 3, 4)  # it breaks the ground, and crosses both interfaces
SLIP_M = np.random.default_rng(0).uniform(0.5, 1.5, (3, 4, 3))
FAULT = Dislocation(Point(0, 0), (-8.0, 1.0, 0.0), 25.0, 55.0, 20.0, 15.0, SLIP_M)
SHEARED = replace(FAULT, slip_m=SLIP_M * [1, 1, 0])


def errors(found, expected):
    """Of each point's whole vector or tensor."""
    found, expected = (np.reshape(values, (len(found), -1)) for values in (found, expected))
    return np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)


def beside_the_trace(aside_km):
    cos, sin = np.cos(np.radians(25)), np.sin(np.radians(25))
    return -8 + 7 * cos - np.array(aside_km) * sin, 1 + 7 * sin + np.array(aside_km) * cos


def by_the_kernel(north, east, crust):
    """North, east and down."""
    arguments = CELLS, north.repeat(3), east.repeat(3), np.tile([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]], (len(north), 1))
    seen = responses(*arguments) + static.added_responses(*arguments, crust)
    return np.tensordot(seen, SLIP_M[..., :2], 3).reshape(-1, 3)


@pytest.fixture(scope="module")
def reference():
    """For each point source: its rows, and our displacement and stress at them."""
    layers = np.array(json.loads(shared("reference/layered/parameters.json").read_text())["layers"])
    tops = np.cumsum(layers[:, 0]) - layers[:, 0]
    crust = VelocityModel(np.column_stack([tops, layers[:, 1:4] * [1, 1, 1000]]))
    table, cases = pd.read_csv(shared("reference/layered/static.csv")), []
    for (depth_km, strike, dip, rake), rows in table.groupby(["source_depth_km", "strike", "dip", "rake"]):
        segment = Segment(Point(0, 0, depth_km), strike, dip, 0.02, 0.02, 1, 1, 0.01, 0.01)
        sources = dislocations(SlipModel.uniform([segment], 1e18, rake, float(crust.rigidity_pa(depth_km))))
        places = Places(rows.north_km, rows.east_km, rows.receiver_depth_km, local=True)
        cases.append((rows, static.displacement_m(sources, places, crust), static.stress_mpa(sources, places, crust)))
    assert len(cases) == 9
    return cases


def test_displacement_is_pygrts(reference):
    """The reference differs by one vector at all great distances, as a sum over evenly spaced wavenumbers does. At 300
    km that is up to 0.7 % of the displacement, so there it is first measured at 200 km and taken off."""
    for rows, found, _ in reference:
        expected = np.column_stack([rows.un_m, rows.ue_m, -rows.uu_m])
        farthest, next_farthest = (rows.distance_km.to_numpy() == km for km in (300, 200))
        assert errors(found, expected)[~farthest].max() < 0.005
        expected[farthest] += (found - expected)[next_farthest]
        assert errors(found, expected)[farthest].max() < 0.001


def test_stress_is_pygrts(reference):
    for rows, _, found in reference:
        north, east = [rows.snn_pa, rows.sen_pa, -rows.snu_pa], [rows.sen_pa, rows.see_pa, -rows.seu_pa]
        expected = np.transpose([north, east, [-rows.snu_pa, -rows.seu_pa, rows.suu_pa]]) / 1e6
        assert errors(found, expected)[rows.distance_km <= 100].max() < 0.01


@pytest.mark.parametrize("depth_km", [0.01, 1, 100])
def test_the_hankel_transforms_of_an_exponential(depth_km):
    r = np.geomspace(0.001, 3000, 40)
    slant = np.hypot(r, depth_km)
    for m, found in enumerate(hankel_weights(r, 1) @ np.exp(-WAVENUMBERS * depth_km)):
        expected = (r / (slant + depth_km)) ** m * (depth_km + m * slant) / slant**3 / (2 * np.pi)
        assert found * slant**2 == pytest.approx(expected * slant**2, abs=1e-6)


def test_layers_that_are_all_alike_give_okadas_solution():
    alike = VelocityModel([(top, 4 * 3**0.5, 4, 2000) for top in (0, 2, 7)])
    places = Places(*np.random.default_rng(1).uniform(-30, 30, (2, 20)), np.repeat([0, 5], 10), local=True)
    for name in ("displacement_m", "stress_mpa"):
        expected = getattr(elastic, name)([FAULT], places, HalfSpace())
        assert errors(getattr(static, name)([FAULT], places, alike), expected).max() < 1e-6


def test_the_kernel_gives_okadas_solution_for_another_poissons_ratio_from_the_trace_to_afar():
    """The kernel's own half-space has 0.25, so all the difference comes from the tables."""
    north, east = beside_the_trace([-1000, -300, -20, -3, -0.3, -0.05, 0.05, 0.3, 3, 20, 300, 1000])
    expected = elastic.displacement_m([SHEARED], Places(north, east, 0, local=True), HalfSpace(80, 0.4))
    assert errors(by_the_kernel(north, east, VelocityModel([(0, 6**0.5, 1, 2000)])), expected).max() < 0.002


def test_the_kernel_is_the_displacement_in_a_basin_and_steps_by_the_slip():
    north, east = beside_the_trace([-1e-5, 1e-5, -40, -3, -0.3, -0.05, 0.05, 1, 8, 100])
    found = by_the_kernel(north, east, BASIN)
    assert errors(found, static.displacement_m([SHEARED], Places(north, east, 0, True), BASIN))[2:].max() < 0.003
    assert np.linalg.norm(found[1] - found[0]) == pytest.approx(np.linalg.norm(SLIP_M[0, 1, :2]), rel=0.003)


def test_the_ground_is_free_and_an_interface_is_welded():
    north, east = beside_the_trace([-30, -4, 3.5, 12, 50])
    ground, above, below = (Places(north, east, depth, local=True) for depth in (0, 1.5 - 1e-6, 1.5))
    free, upper, lower = (static.stress_mpa([FAULT], places, BASIN) for places in (ground, above, below))
    assert np.all(np.abs(free[:, 2]).max(axis=1) < 1e-4 * np.abs(free).max(axis=(1, 2)))
    size = np.linalg.norm(lower, axis=(1, 2))
    assert np.all(np.linalg.norm(upper[:, 2] - lower[:, 2], axis=1) < 0.002 * size) and errors(upper, lower).min() > 0.3
    assert errors(*(static.displacement_m([FAULT], places, BASIN) for places in (above, below))).max() < 0.002


def test_stress_follows_from_displacement_by_hookes_law_on_the_globe():
    """Far north, where each point's north is not the source's."""
    far_north, step_km = replace(FAULT, origin=Point(80, 10)), 0.02
    point = Point(80.1, 11.0, 5.0)
    north, east, down = np.vstack([np.eye(3), -np.eye(3)]).T * step_km
    latitude, longitude = to_geographic(point, north, east)
    moved = static.displacement_m([far_north], Places(latitude, longitude, 5 + down), BASIN)
    turns = np.radians(longitude - 11) * np.sin(np.radians(80.1))
    moved[:, 0], moved[:, 1] = moved[:, 0] + turns * moved[:, 1], moved[:, 1] - turns * moved[:, 0]
    ratio = (5.8**2 / 2 - 3.4**2) / (5.8**2 - 3.4**2)
    expected = HalfSpace(2 * 2.7 * 3.4**2 * (1 + ratio), ratio).stress_mpa((moved[:3] - moved[3:]) / (2e3 * step_km))
    assert errors(static.stress_mpa([far_north], Places(80.1, 11.0, 5.0), BASIN), [expected]) < 0.005


def test_a_point_does_not_depend_on_the_others():
    alone, among = (static.stress_mpa([FAULT], Places(9, -7, depths, True), BASIN) for depths in (5, [5, 5.01, 0]))
    assert errors(among[:1], alone) < 1e-5


def test_moment_counts_the_rigidity_of_each_layer():
    uniform = replace(FAULT, dip=90.0, slip_m=np.broadcast_to([0.6, 0.8, 0], (3, 4, 3)))
    expected = 20e3 * np.dot([1.5e3, 7.5e3, 6e3], BASIN.rigidity_pa([0, 5, 12]))
    assert static.moment_nm([uniform], BASIN) == pytest.approx(expected)


def test_the_sea_is_filled_with_the_rock_of_its_floor():
    at_sea = VelocityModel([(0, 1.5, 0, 1020), (0.7, 2.5, 1.1, 2100), *BASIN.layers[1:]])
    north, east = beside_the_trace([-5, 9])
    assert by_the_kernel(north, east, at_sea) == pytest.approx(by_the_kernel(north, east, BASIN))


@pytest.mark.parametrize(("depth_km", "words"), [(-1, "above ground"), (8000, "Depths are in km")])
def test_a_point_outside_the_layers_is_refused(depth_km, words):
    with pytest.raises(SlipbookError, match=words):
        static.stress_mpa([FAULT], Places(3, 4, depth_km, local=True), BASIN)
