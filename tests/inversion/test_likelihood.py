"""The marginal likelihood against SciPy's Gaussian density, and the posterior's moments against a slip model's."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from quakes import finite_twin
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.data.base import Bounds
from slipbook.inversion.estimate import gaussian
from slipbook.inversion.estimate.agency import NodalPlane
from slipbook.inversion.estimate.likelihood import Posterior, marginal_likelihood
from slipbook.inversion.estimate.prior import Prior
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.fault.parametric import RAKE, RISE, SLIP
from slipbook.physics import Mechanism, source_parameters
from slipbook.physics.geodesy import to_local


@dataclass
class Reduced:
    """Whitened data, whose kernel is the same for every source."""

    kernel: np.ndarray
    data: np.ndarray

    def __post_init__(self):
        (self.count, self.modes), self.energy = self.kernel.shape, self.data @ self.data

    def normal_equations(self, sources):
        return np.array([self.kernel.T @ self.kernel] * len(sources)), np.array(
            [self.data @ self.kernel] * len(sources)
        )


def textbook(kernel, data, noise, signal, spreads):
    """Return the data's log density without its constant, and the mean amplitudes."""
    white = kernel / noise[:, None]
    level = np.sqrt(signal / (np.sum(white[:, 0] ** 2) + np.sum((white * spreads) ** 2)))
    mean, prior = level * np.eye(len(spreads))[0], np.diag((level * spreads) ** 2)
    covariance = np.diag(noise**2) + kernel @ prior @ kernel.T
    density = multivariate_normal(kernel @ mean, covariance).logpdf(data) + len(data) / 2 * np.log(2 * np.pi)
    return density, mean + prior @ kernel.T @ np.linalg.solve(covariance, data - kernel @ mean)


@pytest.mark.parametrize(("samples", "modes"), [(150, 40), (10, 40), (5, 1)])
def test_the_integral_over_the_modes_is_the_gaussian_density_of_the_data(samples, modes):
    random = np.random.default_rng(0)
    kernels, data = random.normal(size=(3, samples, modes)), 3 * random.normal(size=(3, samples))
    signal, spreads = random.uniform(10, 1000, 3), random.uniform(0.01, 1, (3, modes))
    gram, target = kernels.swapaxes(1, 2) @ kernels, np.einsum("bs,bsm->bm", data, kernels)
    logs, amplitudes = gaussian.integrated(gram, target, np.sum(data**2, axis=1), signal, spreads)
    for k in range(3):
        density, mean = textbook(kernels[k], data[k], np.ones(samples), signal[k], spreads[k])
        assert logs[k] == pytest.approx(density) and amplitudes[k] == pytest.approx(mean, abs=1e-10)


def test_data_sets_with_their_own_modes_and_noise_scales_have_one_joint_density(monkeypatch):
    """The prior on the amplitudes is a judgement, so it is taken as the likelihood sets it."""
    random, priors, integrated = np.random.default_rng(1), [], gaussian.integrated
    monkeypatch.setattr(gaussian, "integrated", lambda *given: priors.append(given[3:]) or integrated(*given))
    kernel, data = random.normal(size=(90, RISE.end)), 4 * random.normal(size=90)
    kernel[:30, RAKE.end :] = 0
    sets = [Reduced(kernel[:30, : RAKE.end], data[:30]), Reduced(kernel[30:], data[30:])]
    scales, smoothing = np.array([[1.0, 1.0], [0.5, 2.0], [3.0, 0.7]]), np.array([1.0, 2.0, 0.5])
    found = marginal_likelihood(sets, [None] * 3, scales, smoothing)
    ((signal, spreads),) = priors
    for k in range(3):
        density, mean = textbook(kernel, data, np.repeat(scales[k], [30, 60]), signal[k], spreads[k])
        assert found.log_likelihood[k] == pytest.approx(density)
        assert found.amplitudes_m[k] == pytest.approx(mean, abs=1e-10)
        assert spreads[k, 1:] * smoothing[k] == pytest.approx(spreads[0, 1:])


def test_an_agency_is_shown_the_moment_and_centroid_of_the_same_rupture_on_a_finite_fault():
    plane, shown, amplitudes_m = Mechanism(30, 50, 70), [], np.zeros(SLIP.end)
    amplitudes_m[[0, 1, SLIP.along]] = 2.0, 0.5, -0.4
    start = choose_settings(Earthquake(None, 10, 20, 30, 7.0), {}, plane)
    prior = Prior(start, NodalPlane(plane, (8, 6, 9)), [SimpleNamespace(locates=False, has_clock=False)])
    agency = SimpleNamespace(log_probability=lambda *given: shown.append(given) or 0.0)
    exact = Reduced(1e4 * np.eye(SLIP.end), 1e4 * amplitudes_m)
    posterior = Posterior(prior, [exact], agency, Bounds(0, 100, 200), SimpleNamespace(map=map))
    point = np.zeros((1, len(prior.names)))
    point[0, prior.names.index("along")] = -1.0
    assert np.isfinite(posterior(point)) and replace(posterior, bounds=Bounds(0, 20, 200))(point) == -np.inf

    ((moment_nm, ((*place_km, time_s),), area_km2),) = shown
    settings, x = finite_twin(start, prior.samples(point).ruptures, amplitudes_m)
    model = Fault(settings).slip_model(x)
    centroid, (times, rate) = source_parameters(model).centroid, model.moment_rate()
    assert moment_nm == pytest.approx(model.moment_nm, rel=1e-5)
    assert area_km2 == pytest.approx(settings.length_km * settings.width_km)
    expected_km = *to_local(settings.hypocentre, centroid.latitude, centroid.longitude)[:2], centroid.depth_km
    assert place_km == pytest.approx(expected_km, abs=0.1)
    assert time_s == pytest.approx(np.average(times, weights=rate), abs=0.05)
