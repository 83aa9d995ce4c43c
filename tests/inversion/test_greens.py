import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from obspy.taup import TauPyModel

from slipbook.earth.rays import trace_ray
from slipbook.inversion.config.crusts import ak135_crust
from slipbook.inversion.data.teleseismic.greens.response import Frequencies, PathResponse, attenuation
from slipbook.physics import Mechanism, Point, VelocityModel
from support import shared

ALPHA, BETA, RHO, DEPTH, RADIUS = 6.5, 3.75, 2850.0, 30.0, 6371.0
HALF_SPACE = VelocityModel([(0, ALPHA, BETA, RHO)])
GRID = Frequencies(120.0, 900)
TIMES = np.arange(-3, 40, 0.02)


def pulses(ray, mechanism, crust=HALF_SPACE, depth=DEPTH):
    """The response to a narrow Gaussian of unit height."""
    path = PathResponse(ray, depth, crust, HALF_SPACE, 0, GRID.s)
    gaussian = 0.15 * np.sqrt(2 * np.pi) * np.exp((0.15 * GRID.s) ** 2 / 2)
    return GRID.to_time(path.spectra(np.array([depth]), mechanism.tensor()[None])[0, 0], TIMES, gaussian)


def spikes(*arrivals):
    return sum(amplitude * np.exp(-(((TIMES - time) / 0.15) ** 2) / 2) for time, amplitude in arrivals)


def radiation(m, azimuth, takeoff):
    """P, SV and SH of Aki and Richards, equations 4.89 to 4.91."""
    sin, cos, i = np.sin, np.cos, takeoff
    d, r, f = np.radians([m.dip, m.rake, azimuth - m.strike])
    a, b = cos(r) * sin(d) * sin(2 * f), -cos(r) * cos(d) * cos(f) + sin(r) * cos(2 * d) * sin(f)
    c = sin(r) * sin(2 * d)
    p = a * sin(i) ** 2 + b * sin(2 * i) + c * (cos(i) ** 2 - sin(i) ** 2 * sin(f) ** 2)
    sv = b * cos(2 * i) + a * sin(2 * i) / 2 - c * sin(2 * i) * (1 + sin(f) ** 2) / 2
    sh = (cos(r) * cos(d) * sin(f) + sin(r) * cos(2 * d) * cos(f)) * cos(i)
    return p, sv, sh + (cos(r) * sin(d) * cos(2 * f) - c * sin(2 * f) / 2) * sin(i)


def far_field(ray, speed):
    """1 / (4 pi rho c^3 R), with R from the area of the ray tube at the surface."""
    takeoff, incidence = np.arcsin(ray.parameter * speed / np.array([RADIUS - DEPTH, RADIUS]))
    spread = abs(ray.parameter_slope) * speed / (RADIUS - DEPTH) * np.tan(takeoff)
    tube = RADIUS * 1e3 * np.sqrt(np.sin(np.radians(ray.distance_deg)) * np.cos(incidence) / spread)
    return 1 / (4 * np.pi * RHO * (speed * 1e3) ** 3 * tube)


def free_surface(p):
    """Vertical slownesses, the coefficients PP and SP (Aki and Richards 5.27, 5.31), and upward motion under P."""
    ea, eb = np.sqrt(1 / np.array([ALPHA, BETA]) ** 2 - p**2)
    k = 1 / BETA**2 - 2 * p**2
    rayleigh = k**2 + 4 * p**2 * ea * eb
    pp, sp = (4 * p**2 * ea * eb - k**2) / rayleigh, 4 * BETA / ALPHA * p * eb * k / rayleigh
    return ea, eb, pp, sp, 2 * ALPHA / BETA**2 * ea * k / rayleigh


CASES = [(m, s) for m in [(7, 19, 109), (30, 90, 0), (140, 55, -60)] for s in [Point(35, 20), Point(-40, -60)]]


@pytest.mark.parametrize(("angles", "station"), CASES)
def test_half_space_p_pp_and_sp(angles, station):
    m, ray = Mechanism(*angles), trace_ray(Point(0, 0, DEPTH), station, "P")
    p = ray.parameter / (RADIUS - DEPTH)
    ea, eb, pp, sp, _ = free_surface(p)
    i, j = np.arcsin(p * ALPHA), np.arcsin(p * BETA)
    expected = spikes(
        (0, radiation(m, ray.azimuth_deg, i)[0]),
        (2 * DEPTH * ea, radiation(m, ray.azimuth_deg, np.pi - i)[0] * pp),
        (DEPTH * (ea + eb), -radiation(m, ray.azimuth_deg, np.pi - j)[1] * sp * (ALPHA / BETA) ** 3 * ea / eb),
    )
    expected *= far_field(ray, ALPHA) * free_surface(ray.parameter / RADIUS)[4]
    np.testing.assert_allclose(pulses(ray, m), expected, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize(("angles", "station"), CASES)
def test_half_space_s_and_ss(angles, station):
    m, ray = Mechanism(*angles), trace_ray(Point(0, 0, DEPTH), station, "SH")
    j = np.arcsin(ray.parameter / (RADIUS - DEPTH) * BETA)
    down, up = (radiation(m, ray.azimuth_deg, takeoff)[2] for takeoff in (j, np.pi - j))
    expected = 2 * far_field(ray, BETA) * spikes((0, down), (2 * DEPTH * np.cos(j) / BETA, up))
    np.testing.assert_allclose(pulses(ray, m), expected, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("crust", ["halfspace", "illapel"])
@pytest.mark.parametrize("mechanism", ["thrust", "strikeslip", "obliquenormal"])
def test_against_wisp(crust, mechanism):
    given = json.loads(shared("reference/point_source/parameters.json").read_text())
    traces = pd.read_csv(shared(f"reference/point_source/{crust}_{mechanism}.csv"))
    vp, vs, rho, thickness = np.array(given["source_crusts_vp_vs_rho_thickkm_last_row_is_halfspace"][crust]).T
    source = VelocityModel(list(zip(np.cumsum([0, *thickness[:-1]]), vp, vs, rho * 1e3, strict=True)))
    tensor = Mechanism(*given["mechanisms_strike_dip_rake"][mechanism]).tensor()[None] * given["M0_Nm"]
    grid, lags = Frequencies(250.0, 312), np.arange(-1, 1, 0.05)
    s = grid.s
    rate = (1 - np.exp(-4 * s)) / 4 * (1 / s - s / (s**2 + (np.pi / 2) ** 2))
    for phase, corner in (("P", 1.0), ("SH", 0.5)):
        low_pass = 1 / (1 + (np.tan(s * 0.1 / 1j) / np.tan(np.pi * corner * 0.2)) ** 4)
        correlations, ratios = [], []
        for station in (station for station in given["stations"] if station["phase"] == phase):
            ray = trace_ray(Point(*given["epicentre"], 20), Point(station["lat"], station["lon"]), phase)
            ray = replace(ray, azimuth_deg=station["azimuth_deg"])
            path = PathResponse(ray, 20, source, VelocityModel([(0, 6.2, 3.4, 2800)]), given["tstar_s"][phase], s)
            spectrum = path.spectra(np.array([20.0]), tensor)[0, 0] * grid.delay(lags)
            ours = grid.to_time(spectrum, traces["t_s"].to_numpy(), rate * low_pass) * 1e6
            theirs = traces[f"{station['station']}_{phase}"].to_numpy()
            correlations.append(ours @ theirs / np.linalg.norm(ours, axis=1) / np.linalg.norm(theirs))
            ratios.append(np.linalg.norm(ours[0]) / np.linalg.norm(theirs))
        assert np.min(correlations, axis=0).max() >= 0.999
        assert phase == "SH" or np.abs(np.array(ratios) - 1).max() <= 0.1


@pytest.mark.slow
def test_attenuation_is_causal_and_keeps_the_area():
    grid, times = Frequencies(4000.0, 8000), np.arange(-5, 1500, 0.25)
    pulse = grid.to_time(attenuation(grid.s, 4.0), times)
    assert np.abs(pulse[times <= 0]).max() < 0.02 * pulse.max()
    assert pulse.sum() * 0.25 == pytest.approx(1, abs=0.01)
    assert abs(attenuation(np.array([2j]), 4.0)[0]) == pytest.approx(np.exp(-4))


@pytest.mark.parametrize("depth", [5.0, 150.0])
@pytest.mark.parametrize("longitude", [33.0, 61.5, 88.0])
def test_rays_agree_with_taup(depth, longitude):
    for phase, names in (("P", ["P", "PP"]), ("SH", ["S", "ScS"])):
        ray = trace_ray(Point(0, 0, depth), Point(0, longitude), phase)
        direct, later = (TauPyModel("ak135").get_travel_times(depth, longitude, [name])[0] for name in names)
        assert ray.time_s == pytest.approx(direct.time, abs=0.05)
        assert ray.later_phase_s == pytest.approx(later.time - direct.time, abs=0.1)
        assert ray.parameter == pytest.approx(direct.ray_param, rel=0.02)


def test_a_source_is_continuous_across_an_interface_between_equal_layers():
    ray, m = trace_ray(Point(0, 0, DEPTH), Point(40, 40), "P"), Mechanism(10, 40, 70)
    split = VelocityModel([(top, ALPHA, BETA, RHO) for top in (0, 12, 47)])
    np.testing.assert_allclose(pulses(ray, m, split) * 1e24, pulses(ray, m) * 1e24, atol=1e-6)
    assert len(ak135_crust(500).layers) > len(ak135_crust().layers) == 3


def test_water_multiples_have_their_times_and_ratios():
    """After pP come pwP and its echoes, each a two-way time later and weaker by the sea floor's reflection."""
    ray, depth, water, speed, density = trace_ray(Point(0, 0, DEPTH), Point(40, 40), "P"), 8.0, 3.0, 1.5, 1020.0
    path = PathResponse(
        ray, depth, VelocityModel([(0, speed, 0, density), (water, ALPHA, BETA, RHO)]), HALF_SPACE, 0, GRID.s
    )
    explosion = path.spectra(np.array([depth]), np.eye(3)[None])[0, 0] * np.exp((0.15 * GRID.s) ** 2 / 2)
    p = path.slowness_s_km
    ea, eb, ew = np.sqrt(1 / np.array([ALPHA, BETA, speed]) ** 2 - p**2)
    # Impedances for a fluid over a solid (Brekhovskikh): the solid's is split between its P and S waves.
    cos2 = 1 - 2 * (BETA * p) ** 2
    fluid, as_p, as_s = density / ew, RHO / ea * cos2**2, RHO / eb * (1 - cos2**2)
    total = fluid + as_p + as_s
    echo, pp, through = -(as_p + as_s - fluid) / total, (fluid + as_s - as_p) / total, 4 * fluid * as_p / total**2
    times = 2 * (depth - water) * ea + 2 * water * ew * np.arange(5)
    direct, *later = GRID.to_time(explosion, np.array([0, *times]))
    np.testing.assert_allclose(np.array(later) / direct, [pp, *(-through * echo ** np.arange(4))], atol=1e-4)


@pytest.mark.parametrize("phase", ["P", "SH"])
def test_a_vanishing_sea_is_none(phase):
    ray, m = trace_ray(Point(0, 0, DEPTH), Point(40, 40), phase), Mechanism(10, 40, 70)
    dry, wet = pulses(ray, m), pulses(ray, m, VelocityModel([(0, 1.5, 0, 1020), (1e-5, ALPHA, BETA, RHO)]))
    np.testing.assert_allclose(wet, dry, atol=1e-3 * np.abs(dry).max())
