"""The intervals of members whose sizes are known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import norm

from slipbook.inversion.config import judgements as judged
from slipbook.inversion.estimate.ensemble import Member, holding, intervals
from slipbook.physics import Point, Segment, SlipModel, source_parameters

PLANE, OTHER = SimpleNamespace(prior=object()), SimpleNamespace(prior=object())
Z = norm.ppf([0.05, 0.95])


def member(length_km=40.0, slip_m=1.0, dip=60.0, plane=PLANE):
    """A rectangle of even slip."""
    model = SlipModel((Segment(Point(39, 40, 10), 30, 60, length_km, 10, 4, 2, 0, 5),), slip_m, 90, 3e10)
    rupture = SimpleNamespace(hypocentre_km=np.array([[0, 0, 10.0]]), dip=[dip], velocity_km_s=[2.5])
    return Member(SimpleNamespace(prior=plane.prior, sample=SimpleNamespace(ruptures=rupture)), model)


def test_members_that_agree_leave_the_model_error_as_it_propagates():
    """Length, width and moment err independently. Slip is moment over area, and stress drop moment over area^1.5."""
    found, size = intervals([member()] * 24, PLANE), source_parameters(member().model)
    powers = {"length_km": (1, 0, 0), "width_km": (0, 1, 0), "area_km2": (1, 1, 0), "stress_drop_mpa": (-1.5, -1.5, 1)}
    powers |= dict.fromkeys(("mean_slip_m", "peak_slip_m"), (-1, -1, 1))
    assert found.keys() == {"mw", *powers}
    for name, exponents in powers.items():
        expected = getattr(size, name) * np.exp(Z * judged.MODEL_ERROR * np.linalg.norm(exponents))
        assert found[name] == pytest.approx(expected, rel=1e-3), name
    assert found["mw"] == pytest.approx(size.mw + np.log10(np.exp(Z * judged.MODEL_ERROR)) / 1.5, abs=1e-3)


def test_the_members_scatter_and_the_model_error_add_in_quadrature():
    lengths_km = 40 * np.exp(0.3 * norm.ppf((np.arange(48) + 0.5) / 48))
    found = intervals([member(length_km) for length_km in lengths_km], PLANE)
    assert found["length_km"] == pytest.approx(40 * np.exp(Z * np.hypot(0.3, judged.MODEL_ERROR)), rel=0.01)
    assert found["width_km"] == pytest.approx(10 * np.exp(Z * judged.MODEL_ERROR), rel=1e-3)


def test_sizes_span_both_planes_but_a_dip_is_that_of_one():
    steep = [member(dip=dip if k % 2 else 180 - dip) for k, dip in enumerate(np.arange(70.5, 90))]
    members = steep + [member(400, dip=dip, plane=OTHER) for dip in (10, 20, 30)]
    ours, theirs = intervals(members, PLANE), intervals(members, OTHER)
    assert ours["dip"] == pytest.approx((71, 89)) and "dip" not in theirs  # three are too few
    assert ours["length_km"] == theirs["length_km"] and ours["length_km"].high > 400
    assert intervals([], PLANE) == {}


def test_intervals_widen_to_hold_a_model_and_never_narrow():
    found = intervals([member()] * 24, PLANE)
    assert holding(found, member().model) == found
    wider = holding(found, member(slip_m=50.0).model)
    assert wider["peak_slip_m"] == (found["peak_slip_m"].low, 50) and wider["length_km"] == found["length_km"]
