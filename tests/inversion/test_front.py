import math

import numpy as np
import pytest

from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.fault.front import arms
from slipbook.physics import Mechanism, Point
from slipbook.physics.geodesy import to_geographic


def fault(*segments, front="along-fault", dip=90):
    """20 km northward from the hypocentre, at 2 km/s, in one row of 2 km subfaults at its depth."""
    plane = Mechanism(0, dip, 0)
    keys = {"length_km": 20, "width_km": 10, "n_strike": 10, "n_dip": 1, "rupture_velocity_km_s": 2, "front": front}
    keys |= {"hypocentre_along_strike_km": 0, "hypocentre_down_dip_km": 5, "segments": list(segments)}
    return Fault(choose_settings(Earthquake(None, 0, 0, 5, 7, plane), keys, plane))


def piece(strike, corner_km=None, **keys):
    if corner_km:
        keys["top_corner"] = (*map(float, to_geographic(Point(0, 0), *corner_km)), 0)
    return {"strike": strike, "dip": 90, "length_km": 20, **keys}


def test_it_goes_round_a_bend_and_not_through_the_rock():
    along = np.arange(1, 20, 2)
    assert fault(piece(90)).front_s()[10:] == pytest.approx((20 + along) / 2, abs=0.01)
    assert fault(piece(90), front="straight").front_s()[10:] == pytest.approx(np.hypot(20, along) / 2, abs=0.01)


@pytest.mark.parametrize("dip", [90, 40])
def test_on_one_plane_cut_in_two_it_is_the_straight_front(dip):
    faults = (fault(piece(0, dip=dip, n_dip=4), front=front, dip=dip) for front in ("straight", "along-fault"))
    straight, along = (each.point_sources[1].times_s for each in faults)
    assert along == pytest.approx(straight, abs=0.02)


def test_a_delay_is_kept_beyond_its_segment_and_a_speed_is_not():
    times = fault(piece(0, delay_s=5, rupture_velocity_km_s=5), piece(0)).front_s()
    assert times[[10, 20]] == pytest.approx([10 + 5 + 1 / 5, 10 + 5 + 20 / 5 + 1 / 2], abs=0.01)


def test_it_runs_both_ways_from_where_a_branch_meets_a_fault():
    crossed = fault(piece(90, (20, -6)), piece(90), piece(90, (20, -26)), piece(90, (20, -46)))
    assert crossed.front_s()[10:20] == pytest.approx(10 + np.abs(np.arange(1, 20, 2) - 6) / 2, abs=0.02)
    assert crossed.front_s()[40] == pytest.approx(10 + 45 / 2, abs=0.05)
    assert sorted(arms(crossed.tree)) == [[1], [2], [3, 4]]


def test_it_jumps_a_gap_where_that_is_narrowest():
    assert fault(piece(0, (23, 4))).front_s()[10] == pytest.approx((20 + math.hypot(3, 4) + 1) / 2, abs=0.02)
