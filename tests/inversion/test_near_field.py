"""Inverting near-field records. The kernel is checked against PyGRT and Okada, and then makes synthetic records."""

import json
from dataclasses import replace

import numpy as np
import pytest

from slipbook.catalog import Catalog, sql
from slipbook.inversion import invert, rerun, resolution
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.data.near_field.kernel import kernel, table_for
from slipbook.inversion.data.near_field.point_source import fit_mechanism
from slipbook.inversion.data.near_field.screening import spread_out
from slipbook.inversion.data.near_field.windows import cut_stations, weighted
from slipbook.inversion.data.teleseismic.synthetic import patchy_rupture
from slipbook.inversion.estimate.grade import sides_reached
from slipbook.inversion.fault.finite import Fault
from slipbook.physics import Mechanism, Point, SlipbookError, source_parameters
from slipbook.physics.elastic import HalfSpace, Places, dislocations, displacement_m
from slipbook.physics.filters import DIFFERENTIATE, high_pass, low_pass
from slipbook.physics.geodesy import to_geographic
from slipbook.physics.mechanism import kagan_angle
from slipbook.physics.record import Record, Station
from support import shared

START, PLANE = Point(65.0, 179.9, 10.0), Mechanism(30, 55, -90)
CRUST = [(0.0, 5.0, 2.9, 2500.0), (4.0, 6.1, 3.5, 2750.0)]
TIMES_S = np.arange(0, 90, 0.1)


def settings(plane=PLANE, **given):
    keys = {"data": ["near-field"], "crust": CRUST, "near_high_hz": 0.2, "n_strike": 10, "n_dip": 6}
    return choose_settings(Earthquake(None, START.latitude, START.longitude, 10, 6.5, plane), keys | given, plane)


def records(north_km, east_km, samples=None, code="A", interval_s=0.1, **fields):
    station = Station("XX", code, Point(*map(float, to_geographic(START, north_km, east_km))))
    samples = np.tile(np.exp(-((TIMES_S - 25) ** 2) / 8), (3, 1)) if samples is None else samples
    return [
        Record(station, f"XX.{code}..HN{phase}", phase, 0.0, interval_s, row, synthetic=True, **fields)
        for phase, row in zip("ENZ", samples, strict=True)
    ]


def window_of(motions, chosen):
    return weighted(cut_stations(motions, chosen)[0])[0]


def kernel_of(fault, window):
    reach_km = float(np.linalg.norm(fault.mesh.centres_km, axis=1).max() + fault.mesh.length_km.max())
    return kernel(fault, window, table_for(fault.settings, [window], fault.deepest_km, reach_km))


def test_a_small_fault_gives_another_programs_seismograms():
    """On the equator, where north is the same at both ends."""
    folder = shared("reference/layered")
    layers = np.array(json.loads((folder / "parameters.json").read_text())["layers"])
    tops = np.cumsum(layers[:, 0]) - layers[:, 0]
    crust = np.column_stack([tops, layers[:, 1:3], 1000 * layers[:, 3]]).tolist()
    keys = {"length_km": 0.1, "width_km": 0.1, "n_strike": 1, "n_dip": 1, "rake_freedom_deg": 0, "near_q": 1e5}
    keys |= {"half_width_s": 0.25, "n_windows": 30, "latitude": 0, "longitude": 0}
    chosen = settings(Mechanism(140, 55, -60), crust=crust, **keys)
    place = Point(*map(float, to_geographic(Point(0, 0), *50 * np.sin(np.radians([53, 37])))))
    velocity = np.load(folder / "velocity_elastic.npy")[1, 2, 3].astype(float)
    motions = records(0, 0, velocity, interval_s=0.5, response=DIFFERENTIATE)
    window = window_of([replace(record, station=Station("", "A", place)) for record in motions], chosen)
    fault, x = Fault(chosen), np.exp(-((0.25 * np.arange(1, 31) - 4) ** 2) / (2 * 0.7**2))
    predicted = kernel_of(fault, window) @ x * 1e18 / fault.slip_model(x).moment_nm
    assert np.linalg.norm(predicted - window.observed) < 0.03 * np.linalg.norm(window.observed)


def test_in_a_uniform_crust_the_ground_comes_to_rest_at_okadas_offset():
    segments = [{"strike": 70, "dip": 80, "rake": -150, "length_km": 12}]
    chosen = settings(crust=[(0, 3.4 * 3**0.5, 3.4, 2700)], segments=segments, near_q=1e5, near_length_s=70)
    fault, window = Fault(chosen), window_of(records(12, -14), chosen)
    x = np.random.default_rng(0).random(fault.n_unknowns)
    place = window.record.station.position
    model = dislocations(fault.slip_model(x))
    ((north, east, down),) = displacement_m(model, Places(place.latitude, place.longitude, 0), HalfSpace())
    last = (kernel_of(fault, window) @ x).reshape(3, -1)[:, -1]
    assert last == pytest.approx([east, north, -down], abs=0.02 * np.linalg.norm(last))


def test_acceleration_is_integrated_and_kept_inside_its_own_band():
    moved = np.exp(-((TIMES_S - 25) ** 2) / 8)
    shaken = np.tile(moved * ((TIMES_S - 25) ** 2 / 16 - 1 / 4), (3, 1))
    accelerogram = records(20, 0, shaken, response=DIFFERENTIATE * DIFFERENTIATE, band_hz=(0.04, 4))
    expected = window_of(records(20, 0), settings(near_low_hz=0.04)).observed
    assert window_of(accelerogram, settings()).observed == pytest.approx(expected, abs=2e-3)
    (rejection,) = cut_stations(accelerogram, settings(near_high_hz=0.06))[1]
    assert "band starts at 0.04 Hz" in rejection.reason


def test_a_high_pass_that_a_record_has_is_not_applied_again():
    filtered = records(20, 0, response=high_pass(0.05, 4) * low_pass(0.5, 4), band_hz=(0.05, 0.5))
    assert window_of(filtered, settings()).traces[0].response.zeros == (0j,) * 4


def test_neither_the_nearest_station_nor_a_cluster_takes_over():
    loud = [replace(record, samples_m=50 * record.samples_m) for record in records(3, 0, code="NEAR")]
    cluster = [record for k in range(3) for record in records(-30, k / 10, code=f"C{k}")]
    chosen = settings()
    windows = weighted(cut_stations([*loud, *cluster, *records(0, 40)], chosen)[0])
    energies = [window.weight**2 * window.observed @ window.observed for window in windows]
    assert energies == pytest.approx([1, 1 / 3, 1 / 3, 1 / 3, 1], rel=0.01)


def test_a_dense_network_is_thinned_and_far_stations_are_named():
    places = np.random.default_rng(0).uniform(-60, 60, (60, 2))
    motions = [record for k, place in enumerate([*places, (200, 0)]) for record in records(*place, code=f"S{k}")]
    windows, (far,) = cut_stations(motions, settings())
    kept, spare = spread_out(windows)
    assert (len(kept), len(spare)) == (48, 12) and far.channel == "XX.S60..HN?" and "200 km away" in far.reason


@pytest.fixture(scope="module")
def rupture():
    """Twelve stations whose clocks are all 2 s late. One is also turned by 90 degrees, and one is 7 s later still."""
    chosen = settings(rupture_velocity_km_s=2.6, n_windows=1, half_width_s=1.5, n_strike=14, n_dip=8)
    fault, motions = Fault(chosen), []
    x = patchy_rupture(fault, [(6, 0, 5, 1)], 7e18)
    table = table_for(chosen, [window_of(records(51, 0), chosen)], fault.deepest_km, chosen.length_km)
    for k in range(12):
        place = (18 + 3 * k) * np.cos([2.4 * k, 2.4 * k - np.pi / 2])
        window = replace(window_of(records(*place), chosen), times_s=TIMES_S[:450] - 2 - 7 * (k == 5))
        east, north, up = (kernel(fault, window, table) @ x).reshape(3, -1) * (window.times_s > 0)
        samples = [-north, east, up] if k == 8 else [east, north, up]
        motions += records(*place, np.array(samples), f"S{k}", response=window.traces[0].response)
    return source_parameters(fault.slip_model(x)), motions


@pytest.fixture(scope="module")
def inverted(rupture, tmp_path_factory):
    folder = tmp_path_factory.mktemp("near")
    event = "time,latitude,longitude,depth_km,mw,strike,dip,rake\n2020-05-01T10:00:00,65,179.9,10,6.5,30,55,-90\n"
    (folder / "event.csv").write_text(event)
    keys = {"crust": CRUST, "near_high_hz": 0.2, "n_strike": 10, "n_dip": 6, "latitude": 65, "depth_km": 10}
    with Catalog(folder / "slipbook.db", create=True) as catalog:
        key, trial = next(iter(invert(catalog, folder / "event.csv", config=keys, near_field=rupture[1]).items()))
        yield catalog, key, trial


def test_the_plane_the_moment_and_the_bad_stations_are_found(rupture, inverted):
    truth, trial = rupture[0], inverted[2]
    assert (trial.settings.strike, trial.settings.dip) == pytest.approx((30, 55), abs=5)
    assert source_parameters(trial.model).mw == pytest.approx(truth.mw, abs=0.05)
    assert trial.intervals["length_km"].low < truth.length_km < trial.intervals["length_km"].high
    reasons = {item.channel: item.reason for item in trial.rejected}
    assert reasons.keys() == {"XX.S5..HN?", "XX.S8..HN?"}
    assert "late" in reasons["XX.S5..HN?"] and "90 degrees east" in reasons["XX.S8..HN?"]


def test_it_is_stored_and_reruns_sweeps_and_resamples(inverted):
    catalog, key, trial = inverted
    assert sql(catalog, f"SELECT vr_near_field FROM trial_summary WHERE trial = '{key}'").iloc[0, 0] > 0.95
    assert rerun(catalog, key).model.slip_m == pytest.approx(trial.model.slip_m, abs=1e-5)
    left_out = resolution(catalog, key, resamples=0).records["left_out_variance_reduction"]
    assert len(left_out) == 30 and left_out.median() > 0.9
    keys = trial.settings.model_dump(exclude_none=True) | {"search": False}
    best, _ = invert(catalog, key.split("/")[0], config=keys, sweep={"rupture_velocity_km_s": [0.8, 2.8]}).values()
    assert best.settings.rupture_velocity_km_s == 2.8


def test_a_mechanism_is_found_without_one(rupture):
    assert kagan_angle(fit_mechanism(rupture[1], settings(Mechanism(0, 45, 90))), PLANE) < 20


def test_a_band_upside_down_is_refused():
    with pytest.raises(SlipbookError, match="must be below near_high_hz"):
        settings(near_low_hz=0.3)


def test_slip_at_the_tip_of_a_branch_does_not_unbound_the_length():
    main = settings(Mechanism(0, 90, 0), length_km=60, hypocentre_along_strike_km=30)
    corner = Fault(main).segments[0].top_corner(30)
    branch = {
        "strike": 40,
        "dip": 90,
        "rake": 0,
        "length_km": 12,
        "top_corner": [corner.latitude, corner.longitude, corner.depth_km],
    }
    fault = Fault(settings(Mechanism(0, 90, 0), length_km=60, hypocentre_along_strike_km=30, segments=[branch]))
    along_km, on_branch = fault.mesh.along_km, np.arange(fault.shape[0]) >= fault.segments[0].n_subfaults

    def sides(slipped):
        model = fault.slip_model(np.repeat(slipped, fault.shape[1] * fault.shape[2]).astype(float))
        return sides_reached(fault, model)

    assert "length" not in sides((np.abs(along_km) < 15) | on_branch) and "length" in sides(along_km > 0)


@pytest.mark.slow
def test_pazarcik_from_afads_zip_and_the_mapped_rupture(empty):
    """Without the search, which benchmarks/near_field.py adds."""
    folder = shared("joint/kahramanmaras2023")
    files = {"near_field": folder / "pazarcik_mw7.8_afad.zip", "fault_trace": folder / "usgs_fault_trace"}
    keys = {"search": False, "smoothing": 8, "slip_price": 0.5}
    (trial,) = invert(empty, folder / "pazarcik.ndk", config=keys, **files).values()
    source, longitude = source_parameters(trial.model), trial.model.centres[1]
    assert source.mw == pytest.approx(7.8, abs=0.15) and 250 < source.length_km < 380
    assert trial.variance_reduction("near-field") > 0.5
    assert {"TK.4619..HN", "TK.4630..HN"} <= {item.channel for item in trial.rejected}
    for beyond_the_branch in (longitude < 37.0, longitude > 37.4):
        assert trial.model.subfault_moment_nm[beyond_the_branch].sum() > 0.25 * source.moment_nm
