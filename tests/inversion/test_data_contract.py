"""What every kind of data must do as a `DataSet`. Data are synthetic, and predictions those of the true slip."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import get_args

import numpy as np
import pytest

from quakes import finite_twin, parametric_rupture, ring
from slipbook.inversion import data as data_package
from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.config.keys import DataKind
from slipbook.inversion.config.settings import Settings
from slipbook.inversion.data.base import QUALITIES, Bounds, DataSet, Level, Prediction, Timing
from slipbook.inversion.data.geodesy import kernel as static
from slipbook.inversion.data.near_field import kernel as near
from slipbook.inversion.data.near_field.windows import cut_stations
from slipbook.inversion.data.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.fault.parametric import RAKE, SLIP
from slipbook.inversion.fault.surfaces import Plane
from slipbook.inversion.run.data import Data
from slipbook.physics import Mechanism, Point
from slipbook.physics.filters import filter_from_rest
from slipbook.physics.geodesy import to_geographic
from slipbook.physics.offsets import Offsets
from slipbook.physics.record import Record, Station

PLANE, EXTENT_KM, BOUNDS = Mechanism(30, 50, 70), (-6, 18, -10, 3), Bounds(0, 20, 25)
KEYS = {
    "crust": [(0.0, 5.0, 2.9, 2500.0), (4.0, 6.1, 3.5, 2750.0)],
    "length_km": 24,
    "width_km": 13,
    "hypocentre_along_strike_km": 6,
    "hypocentre_down_dip_km": 10,
    "n_strike": 6,
    "n_dip": 4,
    "n_windows": 3,
    "half_width_s": 1.5,
    "high_hz": 0.25,
    "near_high_hz": 0.2,
}
MEMBERS = {name for name in (*vars(DataSet), *DataSet.__annotations__) if not name.startswith("_")}


def spiral(settings, count, nearest_km=15):
    km, turns = np.linspace(nearest_km, 45, count), 2.4 * np.arange(count)
    return to_geographic(settings.hypocentre, km * np.cos(turns), km * np.sin(turns))


def teleseismic(fault, x, noise):
    return Data(synthetic_records(fault.settings, x, ring(fault.settings.hypocentre, 6, ("P", "SH")), noise=noise))


def near_field(fault, x, noise):
    """The kernel of a window on any samples makes the records."""
    times_s, random, settings = np.arange(0, 70, 0.4), np.random.default_rng(0), fault.settings
    blank = [
        Record(Station("XX", f"S{k}", Point(*place)), f"XX.S{k}..HN{phase}", phase, 0.0, 0.4, times_s, synthetic=True)
        for k, place in enumerate(zip(*spiral(settings, 7), strict=True))
        for phase in "ENZ"
    ]
    windows, records = cut_stations(blank, settings)[0], []
    table = near.table_for(settings, windows, BOUNDS.deepest_km, BOUNDS.reach_km)
    for window in windows:
        clean = (near.kernel(fault, replace(window, times_s=times_s), table) @ x).reshape(3, -1)
        for trace, samples in zip(window.traces, clean, strict=True):
            rumble = filter_from_rest(random.normal(size=len(samples)), 0.4, trace.response)
            samples = samples + noise * np.std(clean) * rumble / np.std(rumble)
            records.append(replace(trace.record, samples_m=samples, response=trace.response))
    return Data(motions=records)


def displacements(kind, fault, x, noise):
    if kind == "gnss":
        places, directions = np.repeat(spiral(fault.settings, 30, 3), 3, axis=1), np.tile(np.eye(3), (30, 1))
        stations = tuple(f"S{k // 3}" for k in range(90))
    else:
        places, directions, stations = spiral(fault.settings, 200, 1), np.tile([0.6, 0, 0.8], (200, 1)), ()
    blank = Offsets(kind, kind, *places, directions, np.zeros(len(directions)), np.ones(len(directions)), stations)
    clean = static.kernel(fault, blank) @ fault.final_slip_m(x)
    sigma_m = np.full(len(clean), max(noise * np.std(clean), 1e-9))
    noisy = np.random.default_rng(0).normal(clean, sigma_m)
    return Data(offsets=[replace(blank, displacement_m=noisy, sigma_m=sigma_m, synthetic=True)])


def at_one_station(data, change):
    """Return the data with S2's records changed, but for its SH wave."""
    records, motions = (
        [change(r) if r.station.code == "S2" and r.phase != "SH" else r for r in own]
        for own in (data.records, data.motions)
    )
    return replace(data, records=records, motions=motions)


def reversed_station(data):
    return at_one_station(data, lambda record: replace(record, samples_m=-record.samples_m))


def landslide(data):
    (table,) = data.offsets
    return Data(offsets=[replace(table, displacement_m=table.displacement_m + 3 * np.isin(table.stations, "S2"))])


@dataclass(frozen=True)
class Kind:
    make: Callable
    spoil: Callable | None  # a track has no stations


KINDS = {
    "teleseismic": Kind(teleseismic, reversed_station),
    "near-field": Kind(near_field, reversed_station),
    "gnss": Kind(partial(displacements, "gnss"), landslide),
    "insar": Kind(partial(displacements, "insar"), None),
}


def set_up(kind, **keys):
    return choose_settings(Earthquake(None, 10, 20, 12, 6.6), KEYS | {"data": [kind]} | keys, PLANE)


class Case:
    """A data set, and what the slip that made it predicts."""

    def __init__(self, settings, x, data):
        self.settings, self.x, self.data, self.fault = settings, x, data, Fault(settings)
        (self.set,) = data.sets(settings)
        self.observed = [block.observed for block in self.set.blocks()]
        self.greens = self.set.greens(self.fault, {})
        unknowns = x if self.set.timed else self.fault.final_slip_m(x)
        self.predicted = [basis @ (unknowns if rest is None else rest @ unknowns) for basis, rest in self.greens]
        self.prediction = Prediction(self.fault, x, self.predicted, self.predicted, self.predicted)

    def of(self, data):
        return Case(self.settings, self.x, data)

    def covariances(self):
        return [self.set.weights(None), self.set.covariance(None), self.set.covariance(self.prediction)]


@cache
def case_of(kind, noise=0.05):
    fault = Fault(set_up(kind))
    x = patchy_rupture(fault, [(6, -3, 6, 1)], 1e19)
    return Case(fault.settings, x, KINDS[kind].make(fault, x, noise))


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param


@pytest.fixture
def case(kind):
    return case_of(kind)


def energy(blocks):
    return np.sum(np.concatenate(blocks) ** 2)


def less(first, second):
    return [a - b for a, b in zip(first, second, strict=True)]


def test_every_kind_and_every_class_of_data_set_is_covered():
    """A class counts as a data set if it has Green's functions for blocks, so that one which lacks a method fails."""
    names = [module.name for module in pkgutil.walk_packages(data_package.__path__, f"{data_package.__name__}.")]
    classes = {
        found for name in names for _, found in inspect.getmembers(importlib.import_module(name), inspect.isclass)
    }
    following = {each for each in classes - {DataSet} if hasattr(each, "greens") and hasattr(each, "blocks")}
    assert following == {type(case_of(kind).set) for kind in KINDS} and KINDS.keys() == set(get_args(DataKind))


def test_it_has_the_whole_interface(kind, case):
    assert not [name for name in MEMBERS if not hasattr(case.set, name)]
    assert case.set.kind == kind and case.set.timed == case.settings.timed and case.set.seen_s > 10
    assert Data.of([case.set], []).kinds == [kind]


def test_its_greens_functions_predict_its_blocks_and_are_remembered(case):
    assert [block.shape for block in case.predicted] == [block.shape for block in case.observed]
    assert energy(less(case.observed, case.predicted)) < 0.1**2 * energy(case.observed)
    blocks, known = case.set.blocks(), {}
    assert all(0 < block.n_independent <= len(block.observed) for block in blocks)
    assert len({block.group for block in blocks}) >= 5
    first, again = (case.set.greens(case.fault, known) for _ in range(2))
    assert all(a.basis is b.basis for a, b in zip(first, again, strict=True))


@pytest.mark.parametrize("columns", [(), (3,)])
def test_whitening_and_colouring_undo_each_other_and_shapes_agree(case, columns):
    random, lengths = np.random.default_rng(0), [len(block) for block in case.observed]
    values = [random.normal(size=(length, *columns)) for length in lengths]
    for covariance in case.covariances():
        assert [block.shape for block in covariance.whiten(values)] == [block.shape for block in values]
        for back in (covariance.colour(covariance.whiten(values)), covariance.whiten(covariance.colour(values))):
            np.testing.assert_allclose(np.concatenate(back), np.concatenate(values), atol=1e-6)
        for errors, dimensions in ((covariance.mean(), 1), (covariance.shared(), 2)):
            assert errors is None or ([len(e) for e in errors] == lengths and np.concatenate(errors).ndim == dimensions)
        Settings(**case.settings.model_dump() | covariance.keys())


def test_its_weights_for_least_squares_follow_the_level_of_earlier_waveforms(kind, case):
    low, high = (energy(case.set.weights(Level(level, level)).whiten(case.observed)) for level in (1.0, 3.0))
    assert high / low == pytest.approx(1 if kind == "teleseismic" else 9)  # teleseismic records set that level


def test_whitened_noise_has_about_the_energy_that_is_expected_of_it(kind):
    """The noise is far above the least errors that are assumed. `count` allows for the band and for correlations."""
    case = case_of(kind, noise=0.6)
    covariance = case.set.covariance(case.prediction)
    count = case.set.reduced(covariance, case.prediction, BOUNDS).count
    assert 0.5 < energy(covariance.whiten(less(case.observed, case.predicted))) / count < 1.5
    assert 0.1 < count / sum(block.n_independent for block in case.set.blocks()) < 1.5


def test_alignment_finds_a_late_station_and_then_changes_nothing(case):
    late = case.of(at_one_station(case.data, lambda record: replace(record, start_s=record.start_s + 0.8)))
    aligned = late.set.aligned(late.predicted)
    assert aligned.aligned(late.predicted) is aligned
    if not case.set.timed:
        assert aligned is late.set
        return
    for fit in aligned.fits(late.prediction, aligned.weights(None)):
        is_late = fit.record.station.code == "S2" and fit.record.phase != "SH"
        assert fit.shift_s == pytest.approx(0.8 * is_late, abs=0.21)
    assert {fit.shift_s for fit in late.set.fits(late.prediction, aligned.weights(None))} == {0}


def test_screening_keeps_sound_data(case):
    (data,) = case.data.sets(case.settings, [])
    kept, rejected = data.screened(case.prediction)
    assert not rejected and [len(block.observed) for block in kept.blocks()] == list(map(len, case.observed))


@pytest.mark.parametrize("kind", [name for name in KINDS if KINDS[name].spoil])
def test_screening_drops_a_spoilt_station_and_names_it_unless_it_is_turned_off(kind, case):
    spoilt = case.of(KINDS[kind].spoil(case.data))
    (screening,), (trusting,) = (spoilt.data.sets(case.settings.but(screen=on), []) for on in (True, False))
    kept, (rejection,) = screening.screened(spoilt.prediction)
    assert "S2" in rejection.channel.split(".") and rejection.reason and len(kept.blocks()) == len(case.observed) - 1
    left = case.of(Data.of([kept], []))
    assert energy(less(left.observed, left.predicted)) < 0.1**2 * energy(left.observed)
    assert not trusting.screened(spoilt.prediction)[1]


def test_screening_drops_the_points_of_a_track_at_a_surface_break_and_names_it():
    fault = Fault(set_up("insar", depth_km=7.7))
    x = np.ones(fault.n_unknowns)
    case = Case(fault.settings, x, KINDS["insar"].make(fault, x, 0.05))
    kept, (rejection,) = case.data.sets(case.settings, [])[0].screened(case.prediction)
    assert rejection.channel.startswith("insar") and 150 < len(kept.measurements[0]) < 200


def test_energies_are_those_of_each_blocks_residual_and_data(case):
    for covariance in case.covariances():
        half = case.set.energies([block / 2 for block in case.observed], covariance)
        assert half.shape == (len(case.observed), 2) and half.min() > 0
        np.testing.assert_allclose(half[:, 0], half[:, 1] / 4)


def test_its_fits_and_checks_tell_the_true_slip_from_a_wrong_one(kind, case):
    covariance, model = case.set.covariance(case.prediction), case.fault.slip_model(case.x)
    backward = [-block for block in case.predicted]
    for prediction, quality in ((case.prediction, "good"), (replace(case.prediction, held_out=backward), "poor")):
        fits = case.set.fits(prediction, covariance)
        assert [fit.record if case.set.timed else fit.offsets for fit in fits] == case.set.measurements
        assert np.median([fit.variance_reduction for fit in fits]) > 0.95
        residual, total = case.set.energies(prediction.held_out, covariance).sum(axis=0)
        checks = case.set.checks(fits, {kind: residual / total}, model, case.settings)
        assert all(check.quality in QUALITIES and check.reason for check in checks)
        assert {check.quality for check in checks if not check.coverage} == {quality}
        assert any(check.coverage for check in checks)


def test_what_it_gives_the_sampler_is_a_data_set_and_its_keys_are_a_run_files(case):
    timing = Timing(10.0, 14.0)
    sampled, keys = case.set.for_sampling(case.settings, timing, 0.25)
    assert type(sampled) is type(case.set) and sampled.kind == case.set.kind
    assert 0 < sum(b.n_independent for b in sampled.blocks()) <= 2 * sum(b.n_independent for b in case.set.blocks())
    for changes in (keys, case.set.keys(timing, sampled)):
        (cut,) = case.data.sets(Settings(**case.settings.model_dump() | changes))
        assert len(cut.blocks()) == len(case.observed)


@pytest.mark.parametrize(("kind", "water_km"), [*((kind, 0) for kind in KINDS), ("teleseismic", 3)])
def test_a_parametric_source_gives_the_data_of_the_same_rupture_on_a_finite_fault(kind, water_km):
    """Slip and rake are uneven. Teleseismic records are cut for another depth of the hypocentre than the rupture's."""
    start, amplitudes_m = set_up(kind, water_depth_km=water_km), np.zeros(RAKE.end)
    amplitudes_m[[0, 1, SLIP.along + 2, RAKE.first, RAKE.first + RAKE.along + 1]] = 1.0, 0.4, -0.3, 0.3, 0.2
    rupture = parametric_rupture(start, EXTENT_KM)
    settings, x = finite_twin(start, rupture, amplitudes_m)
    fault = Fault(settings)
    cut_by = settings.but(depth_km=19, catalog_depth_km=12) if kind == "teleseismic" else settings
    (data,) = KINDS[kind].make(fault, x, 0.0).sets(cut_by)
    observed = [block.observed for block in data.blocks()]
    reduced = data.reduced(data.covariance(None), Prediction(fault, x, observed, observed, observed), BOUNDS)
    (gram,), (target,) = reduced.normal_equations(Plane().grid(rupture))
    assert gram.shape == (reduced.modes, reduced.modes) and target.shape == (reduced.modes,)
    amplitudes_m = np.pad(amplitudes_m, (0, reduced.modes - RAKE.end))
    missed = amplitudes_m @ gram @ amplitudes_m - 2 * amplitudes_m @ target + reduced.energy
    assert np.sqrt(abs(missed) / reduced.energy) < (0.05 if data.timed else 0.01)
