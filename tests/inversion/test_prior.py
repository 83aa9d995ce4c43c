"""What holds for every rupture of the prior, whatever its numbers are."""

from types import SimpleNamespace

import numpy as np
import pytest

from slipbook.inversion.config import judgements as judged
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.estimate.agency import NodalPlane
from slipbook.inversion.estimate.prior import Prior
from slipbook.physics import Mechanism

PLANES = [Mechanism(30, 50, 70), Mechanism(200, 8, 95), Mechanism(310, 88, 180)]
pytestmark = pytest.mark.parametrize("plane", PLANES, ids=["steep", "gentle", "vertical"])


def prior_of(plane, locates, **keys):
    start = choose_settings(Earthquake(None, 10, 20, 12, 7.0), {"water_depth_km": 4} | keys, plane)
    return Prior(start, NodalPlane(plane, (8, 6, 9)), [SimpleNamespace(locates=locates, has_clock=locates)])


def possible(prior):
    """Half as widely spread again as the prior is, so that its tails are tried."""
    samples = prior.samples(1.5 * np.random.default_rng(0).normal(size=(2000, len(prior.names))))
    assert not np.isnan(samples.log_prior).any() and np.isfinite(samples.log_prior).sum() > 200
    return samples[np.isfinite(samples.log_prior)]


@pytest.mark.parametrize("locates", [False, True])
@pytest.mark.parametrize("is_given", [False, True])
def test_an_extent_holds_its_hypocentre_and_stays_under_the_sea_floor_and_on_a_given_plane(plane, locates, is_given):
    keys = {"length_km": 60, "hypocentre_along_strike_km": 5, "width_km": 25} if is_given else {}
    ruptures = possible(prior_of(plane, locates, **keys)).ruptures
    start, end, top, bottom = ruptures.extent_km.T
    assert max(start.max(), top.max()) <= 1e-9 and min(end.min(), bottom.min()) >= -1e-9
    assert np.min(ruptures.hypocentre_km[:, 2] + top * np.sin(np.radians(ruptures.dip))) >= 4 - 1e-9
    if is_given:
        assert start.min() >= -5 - 1e-9 and end.max() <= 55 + 1e-9 and ruptures.width_km.max() <= 25 + 1e-9


def test_keys_that_the_user_fixed_are_held_and_a_velocity_is_a_bound(plane):
    keys = vars(plane) | {"latitude": 10, "longitude": 20, "depth_km": 12, "rupture_velocity_km_s": 2.4}
    ruptures = possible(prior_of(plane, True, near_delay_s=1.5, **keys)).ruptures
    held = np.column_stack([ruptures.strike, ruptures.dip, ruptures.rake, ruptures.hypocentre_km, ruptures.delay_s])
    assert np.unique(held, axis=0).tolist() == [[plane.strike, plane.dip, plane.rake, 0, 0, 12, 1.5]]
    assert ruptures.velocity_km_s.min() < ruptures.velocity_km_s.max() == 2.4


def test_the_change_of_coordinates_for_data_that_locate_the_fault_inverts(plane):
    """A draw is made of standard scores, which are then moved to the rupture's top. Its rupture must be that of the
    same scores in a prior that has no such coordinates."""
    moved, plain = prior_of(plane, True), prior_of(plane, False)
    points = moved.draw(500, np.random.default_rng(1))
    scores = dict(zip(moved.names, np.random.default_rng(1).normal(size=points.shape).T, strict=True))
    ours = moved.samples(points).ruptures
    theirs = plain.samples(np.transpose([scores[name] for name in plain.names])).ruptures
    assert np.std(points[:, moved.names.index("north")] - scores["north"]) > 0.1
    np.testing.assert_allclose(ours.extent_km, theirs.extent_km, atol=1e-8)
    epicentres_km = judged.EPICENTRE_ERROR_KM * np.column_stack([scores["north"], scores["east"], np.zeros(500)])
    np.testing.assert_allclose(ours.hypocentre_km, theirs.hypocentre_km + epicentres_km, atol=1e-8)
