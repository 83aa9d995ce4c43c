"""Units and signs of offsets, on synthetic data from two patches of slip with correlated noise, and on Illapel's."""

import logging
from dataclasses import replace

import numpy as np
import pytest

from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.data.geodesy.rectangle import fit_rectangle
from slipbook.inversion.readers.geodesy import read_gnss, read_insar
from slipbook.inversion.readers.geodesy.conventions import settle
from slipbook.inversion.readers.geodesy.conventions.evidence import Evidence
from slipbook.inversion.readers.geodesy.conventions.signs import judge_gnss, judge_track
from slipbook.inversion.readers.geodesy.conventions.variants import variants
from slipbook.inversion.readers.geodesy.reading import FileOptions, Reading, Stated
from slipbook.inversion.store import load_subject
from slipbook.physics import Mechanism, Point, SlipbookError, moment_from_mw, mw_from_moment
from slipbook.physics.geodesy import to_geographic, to_local
from slipbook.physics.mechanism import kagan_angle
from slipbook.physics.offsets import Offsets
from slipbook.physics.okada.surface import Cells, responses
from support import shared

PLACE, PLANE, MW = Point(-17.0, 179.9), Mechanism(20, 50, 40), 6.7
EVENT = Earthquake(None, PLACE.latitude, PLACE.longitude, 10.0, MW, Mechanism(28, 45, 48), agency_mw=MW)
OPTIONS = FileOptions(PLACE, 80.0)
METRES, TOWARD = Stated("m", "its title"), Stated("toward", "its header")


def moved(north, east, direction):
    slip = np.array([[0.3, 1.0, 0.5, 0.8], [0.2, 0.7, 0.4, 0.3]])
    slip *= moment_from_mw(MW) / (3.2e10 * 49e6 * slip.sum())
    kernel = responses(Cells(-10, -7, 3, PLANE.strike, PLANE.dip, 28, 14, 2, 4), north, east, direction)
    return np.einsum("prcs,rc,s->p", kernel, slip, [np.cos(np.radians(PLANE.rake)), np.sin(np.radians(PLANE.rake))])


def track(name="asc", look=(-0.62, -0.11, 0.777), signal=1.0, seed=1):
    random = np.random.default_rng(seed)
    north, east = random.normal(0, 25, (2, 300))
    direction = np.tile(look / np.linalg.norm(look), (300, 1))
    waves = np.cos(np.column_stack([north, east]) @ random.normal(0, 0.1, (2, 20)) + random.uniform(0, 7, 20))
    values = signal * moved(north, east, direction) + 0.003 * waves.sum(axis=1) + 0.2 + 1e-3 * east
    return Offsets(
        "insar", name, *to_geographic(PLACE, north, east), direction, values, np.full(300, 0.01), synthetic=True
    )


def stations():
    random = np.random.default_rng(2)
    north, east = np.repeat(random.normal(0, 25, (2, 15)), 3, axis=1)
    direction = np.tile(np.eye(3), (15, 1))
    values = moved(north, east, direction) + random.normal(0, 0.002, 45)
    return Offsets(
        "gnss", "gps", *to_geographic(PLACE, north, east), direction, values, np.full(45, 0.002), synthetic=True
    )


def reading(offsets, factor=1.0, turn=(1, 1, 1), unit=METRES, sign=TOWARD, **options):
    values, sigmas = offsets.displacement_m * factor, offsets.sigma_m * abs(factor)
    spoiled = replace(offsets, displacement_m=values, sigma_m=sigmas, direction=offsets.direction * turn)
    return Reading(spoiled, replace(OPTIONS, **options), unit, sign if offsets.kind == "insar" else None)


def assert_same(settled, true):
    for name in ("displacement_m", "sigma_m", "direction"):
        np.testing.assert_allclose(getattr(settled, name), getattr(true, name), atol=1e-12)


@pytest.fixture
def said(caplog):
    caplog.set_level(logging.INFO, "slipbook.inversion.readers.geodesy.conventions")
    return lambda: [(record.levelname, record.getMessage()) for record in caplog.records]


def test_files_that_say_it_all_pass_in_silence(said):
    true = [stations(), track(), track("along", (-0.2, 0.98, 0.0))]
    for settled, offsets in zip(settle([reading(each) for each in true], EVENT), true, strict=True):
        assert_same(settled, offsets)
        assert "in m, as its title says" in settled.note
    assert said() == []


@pytest.mark.parametrize(("factor", "words"), [(1000, "in mm"), (-100, "away from"), (1, "toward")])
def test_what_is_open_is_settled_and_stated(said, factor, words):
    [settled] = settle([reading(track(), factor, (-2, -2, -2), unit=None, sign=None)], EVENT)
    assert_same(settled, track())
    assert words in settled.note
    assert said() == [("INFO", f"asc: {settled.note}.")]


@pytest.mark.parametrize(
    ("factor", "turn", "fault", "option"),
    [
        (-1, (1, 1, 1), "its header says toward", "insar_sign.asc=toward"),
        (1, (-1, 1, 1), "the east component", "insar_look.asc=as-given"),
        (1, (1, 1, -1), "the up component", "insar_look.asc=as-given"),
    ],
)
def test_a_wrong_sign_is_corrected_and_named(said, factor, turn, fault, option):
    assert_same(settle([reading(track(), factor, turn)], EVENT, [stations()])[0], track())
    [(level, message)] = said()
    assert level == "WARNING" and fault in message and option in message


def test_a_left_looking_radar_is_kept_with_a_warning_that_an_option_stops(said):
    left = track(look=(0.62, 0.11, 0.777))
    assert_same(settle([reading(left, look="as-given")], EVENT)[0], left)
    assert said() == []
    assert_same(settle([reading(left)], EVENT)[0], left)
    assert "left-looking" in said()[0][1]


def swath(heading, side, signal=1.0):
    """A track whose incidence grows away from a radar that looks right (1) or left (-1)."""
    plain, azimuth = track(signal=0), np.radians(heading - 90 * side)
    north, east, _ = to_local(PLACE, plain.latitude, plain.longitude)
    incidence = np.radians(38 - 0.06 * (north * np.cos(azimuth) + east * np.sin(azimuth)))
    look = np.column_stack(
        [np.sin(incidence) * np.sin(azimuth), np.sin(incidence) * np.cos(azimuth), np.cos(incidence)]
    )
    return replace(plain, direction=look, displacement_m=plain.displacement_m + signal * moved(north, east, look))


@pytest.mark.parametrize(("heading", "side"), [(-12, 1), (192, 1), (-20, -1), (205, -1)])
def test_the_swath_knows_the_look_vector_on_any_pass(heading, side):
    true = swath(heading, side)
    for name, turn in {
        "as-given": -1,
        "reverse-east": (-1, 1, 1),
        "reverse-north": (1, -1, 1),
        "reverse-up": (1, 1, -1),
    }.items():
        assert {way.name for way in variants(reading(true, turn=turn)) if way.suits_swath} == {name}


@pytest.mark.parametrize("signal", [1, 0])
def test_the_swath_mends_what_data_cannot_tell(said, signal):
    true = swath(192, 1, signal)
    assert_same(settle([reading(true, turn=(1, -1, 1))], EVENT)[0], true)
    assert "the north component of its look vector has the wrong sign" in said()[0][1]


def test_the_users_word_is_applied_and_held(said):
    assert_same(settle([reading(track(), turn=(1, -1, 1), look="reverse-north")], EVENT)[0], track())
    assert said() == []
    [held] = settle([reading(track(), sign=Stated("away", "insar_sign", by_user=True))], EVENT)
    np.testing.assert_allclose(held.displacement_m, -track().displacement_m)
    assert said()[0][0] == "WARNING" and "insar_sign.asc=toward" in said()[0][1]


@pytest.mark.parametrize(("factor", "unit", "right"), [(1000, "m", "mm"), (10, "cm", "mm"), (0.01, "cm", "m")])
def test_a_wrong_unit_is_refused(factor, unit, right):
    with pytest.raises(SlipbookError, match=rf"give --set insar_unit.asc={right}\b.*--set mw="):
        settle([reading(track(), factor, unit=Stated(unit, "its title"))], EVENT)


def test_a_wrong_magnitude_is_overruled_and_a_rough_one_is_borne():
    with pytest.raises(SlipbookError, match="--set mw="):
        settle([reading(stations())], replace(EVENT, mw=5.4, agency_mw=5.4))
    for mw in (6.05, 7.3):
        assert_same(settle([reading(stations())], replace(EVENT, mw=mw, agency_mw=None))[0], stations())


def test_where_no_unit_fits_well_the_nearest_is_named():
    with pytest.raises(SlipbookError, match=r"No unit fits well.*insar_unit.asc=mm"):
        settle([reading(track(), 15_000)], EVENT)
    with pytest.raises(SlipbookError, match=r"No unit that .* takes fits"):
        settle([reading(track(), 1e6)], EVENT)


@pytest.mark.parametrize(
    ("judge", "file", "words"),
    [
        (judge_gnss, reading(stations()), "better if east and north are swapped"),
        (judge_track, reading(track()), "--set insar_sign.asc=away turns it"),
        (judge_track, replace(reading(track()), options=replace(OPTIONS, sign="toward")), None),
    ],
)
def test_a_doubt_too_weak_to_overturn_a_file_is_voiced(judge, file, words):
    given, rival, *others = variants(file)
    costs = {given: 4.0, rival: 0.0} | dict.fromkeys(others, 9.0)
    kept, findings = judge(file, Evidence(costs, frozenset(), 0.5, False, 19.0, np.zeros(1), 0.1), "the mechanism")
    warnings = [finding.text for finding in findings if finding.level == logging.WARNING]
    assert kept is given and (words in warnings[0] if words else not warnings)


def test_where_no_unit_fits_phase_is_suggested():
    with pytest.raises(SlipbookError, match=r"radians.*insar_unit.asc="):
        settle([reading(track(), 10, unit=None)], EVENT)


def test_without_a_mechanism_only_other_data_settle_a_sign():
    bare, unsigned = replace(EVENT, mechanism=None), reading(track(), -100, unit=None, sign=None)
    with pytest.raises(SlipbookError, match=r"no mechanism.*insar_sign.asc=toward"):
        settle([unsigned], bare)
    assert_same(settle([unsigned], bare, [stations()])[0], track())


def test_swapped_gnss_columns_are_refused():
    swapped = replace(stations(), direction=stations().direction[:, [1, 0, 2]])
    with pytest.raises(SlipbookError, match="east and north are swapped"):
        settle([reading(swapped)], EVENT)


@pytest.mark.parametrize(
    "noise", [track(signal=0), replace(track(), displacement_m=np.zeros(300)), track().subset([0, 1])]
)
def test_noise_settles_nothing(said, noise):
    with pytest.raises(SlipbookError, match=r"does not stand out.*insar_unit.asc="):
        settle([reading(noise, unit=None)], EVENT, [stations()])
    assert_same(settle([reading(noise)], EVENT, [stations()])[0], noise)
    assert "no sign of this earthquake" in said()[0][1]


@pytest.mark.parametrize("event", [EVENT, replace(EVENT, mechanism=None, mw=None, agency_mw=None)])
def test_a_rectangle_has_the_mechanism_and_moment(event):
    rectangle = fit_rectangle([stations(), track()], event)
    assert kagan_angle(rectangle.mechanism, PLANE) < 12 and abs(rectangle.mechanism.strike - PLANE.strike) < 12
    assert mw_from_moment(rectangle.moment_nm) == pytest.approx(MW, abs=0.08)


@pytest.mark.slow
def test_a_swap_is_named_in_a_lone_table_with_stations_beside_the_fault():
    folder = shared("joint/parkfield2004")
    event = load_subject(None, str(folder / "event.csv")).earthquake
    options = FileOptions(Point(event.latitude, event.longitude), 50.0)
    [table] = read_gnss(sorted(folder.glob("Houlie*")), lambda _: options)
    swapped = replace(table.offsets, direction=table.offsets.direction[:, [1, 0, 2]])
    with pytest.raises(SlipbookError, match="agree if east and north are swapped"):
        settle([replace(table, offsets=swapped)], event)


@pytest.mark.slow
def test_illapels_header_has_the_wrong_sign(said):
    event = load_subject(None, str(shared("waveforms/illapel2015/CMTSOLUTION"))).earthquake
    folder, options = shared("joint/illapel2015/static"), FileOptions(Point(event.latitude, event.longitude), 500.0)
    readings = read_gnss([folder / "gnss_data"], lambda _: options)
    readings += read_insar(sorted(folder.glob("insar_*")), lambda _: options)
    for settled, read in zip(settle(readings, event), readings, strict=True):
        np.testing.assert_allclose(settled.displacement_m, read.offsets.displacement_m)
    assert ["the sign is wrong: its header says away" in message for _, message in said()] == [True, True]
