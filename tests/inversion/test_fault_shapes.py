"""The mesh, the grid of a parametric source, and the reshaping of faults, on invented segments."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from quakes import parametric_rupture
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.config.settings import Settings
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.fault.parametric import ROWS
from slipbook.inversion.fault.reshaping import coarser, grounded, tilted
from slipbook.inversion.fault.surfaces import Plane, Segments
from slipbook.physics import Mechanism
from slipbook.physics.geodesy import to_geographic, to_local

BENDS = st.lists(st.tuples(st.integers(-25, 25), st.integers(50, 90), st.sampled_from(["start", "end"])), max_size=3)
FRONTS = st.sampled_from(["straight", "along-fault"])


def fault_of(bends=(), **keys):
    """40 by 15 km, with 30 km more for each bend. The hypocentre is 10 km along strike, and 9 km down dip."""
    segments = [{"strike": 30 + turn, "dip": dip, "length_km": 30, "join": join} for turn, dip, join in bends]
    plane = {"length_km": 40, "width_km": 15, "n_strike": 8, "n_dip": 5, "rupture_velocity_km_s": 2.8}
    plane |= {"hypocentre_along_strike_km": 10, "hypocentre_down_dip_km": 9, "segments": segments, "search": False}
    return Fault(choose_settings(Earthquake(None, 40, 20, 12, 7.0), plane | keys, Mechanism(30, 70, 60)))


def changed(fault, keys):
    return Fault(Settings(**fault.settings.model_dump() | keys))


def local_km(fault, latitude, longitude, depth_km):
    return np.stack([*to_local(fault.settings.hypocentre, latitude, longitude)[:2], depth_km], axis=-1)


def test_the_mesh_of_a_plane_has_its_places_edges_and_neighbours():
    mesh = fault_of().mesh
    row, column = np.divmod(np.arange(40), 8)
    assert mesh.along_km == pytest.approx(5 * column - 7.5) and mesh.down_km == pytest.approx(3 * row - 7.5)
    assert mesh.extent == pytest.approx((-10, 30, -9, 6)) and mesh.area_km2 == pytest.approx(15)
    assert np.linalg.norm(mesh.centres_km, axis=1) == pytest.approx(np.hypot(mesh.along_km, mesh.down_km), abs=0.01)
    assert mesh.traces_km == pytest.approx(np.outer(mesh.along_km, [np.sqrt(0.75), 0.5]), abs=0.01)
    beside = np.abs(row[:, None] - row) + np.abs(column[:, None] - column) == 1
    assert sorted(map(sorted, zip(*mesh.neighbours, strict=True))) == np.argwhere(np.triu(beside)).tolist()
    assert np.array_equal(mesh.at_end, column % 7 == 0) and np.array_equal(mesh.at_buried_edge, row % 4 == 0)
    breaking = fault_of(water_depth_km=3).mesh
    assert not mesh.at_surface.any() and np.array_equal(breaking.at_surface, row == 0)
    assert np.array_equal(breaking.at_buried_edge, row == 4)


@given(BENDS)
def test_segments_that_go_on_from_each_other_are_one_strand_of_their_whole_length(bends):
    mesh, before = fault_of(bends).mesh, sum(join == "start" for *_, join in bends)
    assert mesh.extent[:2] == pytest.approx((-10 - 30 * before, 30 + 30 * (len(bends) - before)))
    assert mesh.area_km2.sum() == pytest.approx(15 * mesh.extent.length_km)
    assert len(set(mesh.strand)) == 1 and set(mesh.strand_share) == {1}


def test_a_branch_is_a_strand_of_its_own_and_its_tip_is_no_end():
    corner = fault_of().segments[0].top_corner(20)
    branch = {"strike": 60, "dip": 70, "length_km": 10, "top_corner": tuple(vars(corner).values())}
    mesh = fault_of(segments=[branch]).mesh
    assert set(mesh.strand[40:]) == {1} and set(mesh.strand_share[40:]) == {0.25} and not mesh.at_end[40:].any()
    assert mesh.along_km[40:42] == pytest.approx([12.5, 17.5])


@given(BENDS, st.floats(0.05, 1), st.floats(0.05, 1))
def test_a_parametric_source_lies_on_the_segments_and_fills_its_extent(bends, before, after):
    fault = fault_of(bends)
    extent_km = np.array(fault.mesh.extent) * [before, after, after, before]
    rupture = parametric_rupture(fault.settings, extent_km)
    source = Segments(fault).grid(rupture)
    north, east, depth = source.centres_km[0].reshape(-1, 3).T
    places = to_geographic(fault.settings.hypocentre, north, east)
    assert np.min([segment.distance_km(*places, depth) for segment in fault.segments], axis=0).max() < 0.1
    assert ROWS * source.cell_km2.sum() == pytest.approx(rupture.length_km[0] * rupture.width_km[0], rel=1e-6)


@given(BENDS, FRONTS, st.integers(0, 4))
def test_a_parametric_source_on_segments_has_the_finite_faults_front(bends, front, delay_s):
    """The finite fault is given a subfault for each of the source's cells."""
    fault = fault_of(bends, front=front)
    extras = [extra.model_dump() for extra in fault.settings.segments]
    extras = [e | {"delay_s": delay_s, "rupture_velocity_km_s": 2 + k} for k, e in enumerate(extras)]
    fault = changed(fault, {"segments": extras})
    source = Segments(fault).grid(parametric_rupture(fault.settings, fault.mesh.extent))
    counts = np.diff(np.flatnonzero(source.opens_plane[0]), append=source.opens_plane.size)
    own, other = int(counts.max()), int(counts.min())  # the first segment is the longest, and the others are alike
    extras = [extra | {"n_strike": other, "n_dip": ROWS} for extra in extras]
    twin = changed(fault, {"n_strike": own, "n_dip": ROWS, "segments": extras})
    apart_km = np.linalg.norm(source.centres_km.reshape(-1, 1, 3) - [0, 0, 12] - twin.mesh.centres_km, axis=-1)
    assert apart_km.min(axis=0).max() < 0.1
    assert source.times_s.ravel()[apart_km.argmin(axis=0)] == pytest.approx(twin.front_s(), abs=0.05)


def test_one_segment_gives_the_source_that_a_free_plane_gives():
    fault = fault_of()
    rupture = parametric_rupture(fault.settings, (-4, 22, -6, 5))
    sources = Segments(fault).grid(rupture), Plane().grid(rupture)
    first, second = (
        np.average(np.append(s.centres_km[0], s.times_s[0, ..., None], axis=2).mean(axis=0), 0, s.along_shapes[0, 0])
        for s in sources
    )
    assert first == pytest.approx(second, abs=0.03)


@given(BENDS, st.integers(45, 125), st.sampled_from([None, 25.0]))
def test_tilting_keeps_the_top_edges_the_hypocentres_depth_and_the_sense_of_slip(bends, dip, width_km):
    fault = fault_of(bends)
    after = changed(fault, tilted(fault, dip, width_km))
    assert after.settings.depth_km == 12
    for k, (old, new) in enumerate(zip(fault.segments, after.segments, strict=True)):
        leaning = old.dip + dip - 70
        before_km, after_km = (local_km(fault, *s.locate(np.array([0, s.length_km]), np.zeros(2))) for s in (old, new))
        assert after_km[:: -1 if leaning > 90 else 1] == pytest.approx(before_km, abs=0.1)
        assert new.dip == pytest.approx(min(leaning, 180 - leaning))
        assert new.width_km == pytest.approx(width_km or 15, abs=0.011)
        assert after.rakes[k] == (-60 if leaning > 90 else 60)


@given(st.integers(5, 90), st.floats(2.5, 20), st.booleans())
def test_a_plane_with_another_dip_or_depth_is_fitted_to_the_sea_floor(dip, depth_km, follows_ground):
    keys = fault_of(water_depth_km=2).settings.model_dump() | {"dip": dip, "depth_km": depth_km}
    fitted = grounded(keys, follows_ground=follows_ground)
    (segment,) = Fault(Settings(**keys | fitted)).segments
    stands_out = depth_km - 9 * np.sin(np.radians(dip)) < 2
    if follows_ground or stands_out:
        assert -1e-9 <= segment.top_depth_km - 2 < 1e-3
    else:
        assert not fitted
    if follows_ground:
        assert segment.width_km - segment.anchor_down_dip_km == pytest.approx(6, abs=1e-3)
    else:
        assert segment.width_km == 15


def test_an_extent_that_reached_the_ground_follows_it_and_a_buried_one_does_not():
    keys = fault_of().settings.model_dump() | {"dip": 30}
    reaching, buried = (grounded(keys | {"outline_km": (-5, 20, top, 4)}, follows_ground=True) for top in (-9, -6))
    assert reaching["outline_km"] == pytest.approx((-5, 20, -24, 4), abs=1e-3) and "outline_km" not in buried


def test_a_coarser_fault_covers_the_same_segments_with_about_so_many_cells():
    fault = fault_of([(20, 60, "end"), (-10, 80, "start")], n_strike=20, n_dip=10)
    coarse = changed(fault, coarser(fault, 120))
    assert coarse.shape[0] == pytest.approx(120, rel=0.15) and coarse.mesh.extent == pytest.approx(fault.mesh.extent)
