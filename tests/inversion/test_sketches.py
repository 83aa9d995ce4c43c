"""The parts of the search, each against a closed form or a slower route."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from quakes import ring
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.crusts import alternative_crusts, source_crust
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.data.teleseismic.sketching import SketchedRecords
from slipbook.inversion.data.teleseismic.synthetic import synthetic_records
from slipbook.inversion.data.teleseismic.windows import cut_windows
from slipbook.inversion.estimate.evidence import SPREADS, evidence
from slipbook.inversion.estimate.sketch import POINTS, Guess, sketch_of
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.fault.sheet import Outline
from slipbook.inversion.run.search.beliefs import PlaneBelief
from slipbook.inversion.run.search.sampler import Population, anneal, sample
from slipbook.inversion.run.search.space import DIMENSIONS, Space
from slipbook.physics import Mechanism, source_parameters
from slipbook.physics.geodesy import to_geographic, to_local

EARTHQUAKE, PLANE = Earthquake(None, 10, 20, 18, 7.0), Mechanism(30, 50, 70)
GUESS = Guess(30, 50, 70, 18, Outline(-10, 40, -14, 7), 2.8, 4.0, 0.6, 0.25)


def test_the_evidence_is_the_gaussian_density_of_the_data():
    random = np.random.default_rng(0)
    kernel, data = random.normal(size=(150, len(SPREADS))), 3 * random.normal(size=150)
    found = evidence(kernel.T @ kernel, data @ kernel, data @ data)
    scale = np.linalg.norm(data) / np.sqrt(np.sum(kernel[:, 0] ** 2) + np.sum((kernel * SPREADS) ** 2))
    spread = kernel * scale * SPREADS
    covariance = np.eye(150) + spread @ spread.T
    density = multivariate_normal(scale * kernel[:, 0], covariance).logpdf(data)
    assert found.log_probability == pytest.approx(density + 75 * np.log(2 * np.pi))
    likeliest = scale * SPREADS * (spread.T @ np.linalg.solve(covariance, data - scale * kernel[:, 0]))
    np.testing.assert_allclose(found.amounts, likeliest + scale * np.eye(len(SPREADS))[0], atol=1e-10)


@pytest.mark.parametrize("water_km", [0, 3])
def test_a_sketch_radiates_as_the_same_rupture_on_a_fault(water_km):
    """The tables are made for another depth of the hypocentre than the rupture's."""
    keys = {"length_km": 50, "width_km": 21, "hypocentre_along_strike_km": 10, "hypocentre_down_dip_km": 14}
    keys |= {"n_dip": POINTS[0], "n_strike": POINTS[1], "points_along_strike": 1, "points_down_dip": 1}
    keys |= {"rupture_velocity_km_s": 2.8, "half_width_s": 0.25, "n_windows": 40, "rake_freedom_deg": 0}
    keys |= {"high_hz": 0.25, "interval_s": 0.8, "water_depth_km": water_km}
    settings, sketch = choose_settings(EARTHQUAKE, keys, PLANE), sketch_of(GUESS, None)
    peaks = 0.25 * np.arange(1, 41) * 6.3 / sketch.rise_time_s
    pulse = peaks**2 * np.exp(-peaks)
    x = np.einsum("d,a,w->daw", sketch.down_shapes[0], sketch.along_shapes[0], pulse / pulse.sum()).ravel()
    records = synthetic_records(settings, x, ring(settings.hypocentre, 5, ("P", "SH")), noise=0)
    windows = cut_windows(records, settings.but(depth_km=26, catalog_depth_km=18))[0]
    sketched = SketchedRecords(windows, [Fault(settings).crust], (0, 40))
    ours = sketched.traces(sketched.spectra(sketch)[0])
    for k, trace in enumerate(ours):
        assert np.linalg.norm(trace - sketched.observed(k, np.zeros(1))[0]) < 0.05 * np.linalg.norm(trace)

    model, moments = Fault(settings).slip_model(x), sketch.moments(np.eye(len(SPREADS))[0], Fault(settings).crust)
    centroid = source_parameters(model).centroid
    assert moments.moment_nm == pytest.approx(model.moment_nm, rel=1e-6)
    assert moments[1:3] == pytest.approx(
        to_local(settings.hypocentre, centroid.latitude, centroid.longitude)[:2], abs=0.1
    )
    assert moments.depth_km == pytest.approx(centroid.depth_km)
    times, rate = model.moment_rate()
    assert moments.time_s == pytest.approx(np.average(times, weights=rate), abs=0.05)


@given(st.lists(st.tuples(st.integers(-50, 50), st.integers(30, 90), st.sampled_from(["start", "end"])), max_size=3))
def test_every_point_of_a_sketch_lies_on_a_segment(bends):
    extra = [{"strike": 30 + turn, "dip": dip, "length_km": 30, "join": join} for turn, dip, join in bends]
    fault = Fault(choose_settings(EARTHQUAKE, {"length_km": 40, "width_km": 15, "segments": extra}, PLANE))
    assert fault.extent.length_km == pytest.approx(40 + 30 * len(bends))
    sketch = sketch_of(Guess(**vars(GUESS) | {"outline": fault.extent}), fault)
    assert sum(facet.times_s.size for facet in sketch.facets) == np.prod(POINTS)
    for facet, segment in zip(sketch.facets, fault.segments, strict=True):
        places = to_geographic(fault.settings.hypocentre, facet.north_km, facet.east_km)
        assert segment.distance_km(*places, facet.depths_km[:, None]).max() < 0.1


@given(st.lists(st.floats(-3, 3), min_size=DIMENSIONS, max_size=DIMENSIONS), st.booleans())
def test_a_guess_holds_its_hypocentre_and_stays_under_the_sea_floor_and_on_a_given_plane(point, bounded):
    keys = {"water_depth_km": 4} | (
        {"length_km": 60, "hypocentre_along_strike_km": 5, "width_km": 25} if bounded else {}
    )
    start = choose_settings(EARTHQUAKE, keys, PLANE)
    guess = Space(start, keys, PlaneBelief(PLANE, (8, 6, 9)), Fault(start).crust).guess(np.array(point))
    if guess is not None:
        first, last, top, bottom = guess.outline
        assert first <= 0 <= last and top <= 0 <= bottom
        assert guess.depth_km + top * np.sin(np.radians(guess.dip)) >= 4 - 1e-9
        assert not bounded or (first >= -5 and last <= 55 + 1e-9 and bottom - top <= 25)


def drawn(likelihood, dimensions):
    random = np.random.default_rng(3)
    start = anneal(Population.at(random.normal(size=(300, dimensions)), likelihood), likelihood, 60, 10, random)
    return Population.joined(sample(start, likelihood, 150, random)[30:]).points


def test_the_sampler_draws_a_gaussian_posterior():
    errors, seen = np.array([0.1, 0.3, 1, 10, 0.2]), np.array([1.0, -2, 0.5, 3, 0])
    points = drawn(lambda point: -np.sum(((point - seen) / errors) ** 2) / 2, 5)
    spread = (1 + errors**-2) ** -0.5
    assert np.abs((points.mean(axis=0) - seen * spread**2 / errors**2) / spread).max() < 0.15
    assert points.std(axis=0) == pytest.approx(spread, rel=0.1)


def test_the_sampler_weighs_two_modes_and_respects_the_impossible():
    def likelihood(point):
        modes = np.log([3, 1]) - ((point[0] - np.array([-1.5, 1.5])) / 0.2) ** 2 / 2
        return np.logaddexp(*modes) if point[1] > 0 else -np.inf

    points = drawn(likelihood, 3)
    assert np.mean(points[:, 0] < 0) == pytest.approx(0.75, abs=0.06) and points[:, 1].min() > 0


@pytest.mark.parametrize("water_km", [0, 5])
@pytest.mark.parametrize("layers", [[(0, 6, 3.5, 2700)], [(0, 2, 0.5, 1900), (5.5, 6, 3.5, 2700), (11, 8, 4.5, 3300)]])
def test_alternative_crusts_differ_either_way(layers, water_km):
    crust = source_crust(layers, water_km)
    slow, fast = alternative_crusts(crust)
    assert slow.water_depth_km >= crust.water_depth_km >= fast.water_depth_km
    assert slow.layer_at(0).vs_km_s < crust.layer_at(0).vs_km_s < fast.layer_at(0).vs_km_s
