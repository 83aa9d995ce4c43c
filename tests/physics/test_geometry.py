import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.imaging.beachball import aux_plane
from scipy import signal

from slipbook.physics import (
    Mechanism,
    Point,
    Segment,
    SlipbookError,
    SlipModel,
    VelocityModel,
    moment_from_mw,
    mw_from_moment,
)
from slipbook.physics.filters import filter_from_rest, high_pass, low_pass
from slipbook.physics.geodesy import along_ray_path, ray_path, to_geographic, to_local
from slipbook.physics.mechanism import kagan_angle, scalar_moment, tensor_from_spherical
from support import patch_model

points = st.builds(Point, st.floats(-89, 89), st.floats(-180, 360), st.floats(30, 60))
mechanisms = st.builds(Mechanism, st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))


def test_moment_magnitude():
    assert mw_from_moment(10**19.6) == pytest.approx(7) and moment_from_mw(7) == pytest.approx(10**19.6)


@given(mechanisms)
def test_both_nodal_planes_give_one_tensor(mechanism):
    for other in (mechanism.auxiliary(), Mechanism.from_tensor(mechanism.tensor())):
        np.testing.assert_allclose(other.tensor(), mechanism.tensor(), atol=1e-7)
        assert kagan_angle(mechanism, other) < 1e-3


@pytest.mark.parametrize("angles", [(7, 19, 109), (348, 57, -15), (140, 55, -60)])
def test_auxiliary_plane_is_obspys(angles):
    assert tuple(vars(Mechanism(*angles).auxiliary()).values()) == pytest.approx(aux_plane(*angles))


def test_the_global_cmt_tensor_of_illapel():
    tensor = tensor_from_spherical(1.95e21, -4.36e19, -1.91e21, 7.42e20, -2.48e21, 9.42e19)
    assert str(Mechanism.from_tensor(tensor)) == "7/19/109" and scalar_moment(tensor) == pytest.approx(
        3.23e21, rel=2e-3
    )


def test_kagan_angle_of_a_turn_about_the_vertical():
    assert kagan_angle(Mechanism(10, 45, 90), Mechanism(35, 45, 90)) == pytest.approx(25)


@given(points, st.floats(-1500, 1500), st.floats(-1500, 1500))
def test_local_frame_round_trip(origin, north, east):
    assert to_local(origin, *to_geographic(origin, north, east))[:2] == pytest.approx((north, east), abs=1e-6)


@given(points, st.floats(25, 100), st.floats(1, 359))
def test_ray_path_round_trip(source, distance, azimuth):
    assert ray_path(source, along_ray_path(source, distance, azimuth))[:2] == pytest.approx(
        (distance, azimuth), abs=1e-5
    )


@given(points, mechanisms, st.floats(0, 200), st.floats(0, 40))
def test_a_point_of_a_fault_projects_onto_itself(anchor, plane, along, down):
    segment = Segment(anchor, plane.strike, plane.dip, 200, 40, 5, 2, 50, 20)
    assert segment.project(*segment.locate(along, down)) == pytest.approx((along, down, 0), abs=1e-6)


def test_a_fault_dips_to_the_right_of_its_strike():
    latitude, longitude, depth = Segment(Point(0, 0, 0), 0, 30, 10, 10).locate(0, 10)
    assert (latitude, longitude * 111.32, depth) == pytest.approx((0, 8.66, 5), abs=0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Segment(Point(0, 0, 2), 0, 90, 10, 10, 1, 1, 5, 5), "3.00 km above ground"),
        (lambda: Point(140, 35), "not a place"),
        (lambda: Mechanism(0, 120, 0), "dip"),
        (lambda: VelocityModel([(0, 6, 3.5, 2.7)]), "kg/m3"),
        (lambda: SlipModel(patch_model().segments, [1, 2], 0, 3e10), "32 finite values"),
    ],
)
def test_impossible_objects_are_refused(make, message):
    with pytest.raises(SlipbookError, match=message):
        make()


def test_moment_rate_integrates_to_the_moment():
    times, rate = (model := patch_model()).moment_rate()
    assert rate.sum() * (times[1] - times[0]) == pytest.approx(model.moment_nm)
    np.testing.assert_allclose(model.slip_at(1e3), model.slip_m)


def test_filters_are_scipys_analog_butterworths():
    times = np.arange(0, 300, 0.05)
    pulse, ours = np.exp(-(((times - 40) / 3) ** 2)), high_pass(0.01, 2) * low_pass(0.2, 4)
    expected = pulse
    for order, hertz, kind in ((2, 0.01, "high"), (4, 0.2, "low")):
        expected = signal.lsim(signal.butter(order, 2 * np.pi * hertz, kind, analog=True), expected, times)[1]
    np.testing.assert_allclose(filter_from_rest(pulse, 0.05, ours, 4), expected[::4], atol=2e-4)
