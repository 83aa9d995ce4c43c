"""Faults of real downloads. Each gives the true ground motion, or leaves the channel out with its cause."""

import io
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from obspy.io.sac import SACTrace

from quakes import SMALL, quake
from raw_records import (
    AZIMUTHS,
    GAIN,
    PLACE,
    RAYS,
    TIME,
    TIMES,
    assert_ground_motion,
    ground,
    inventory,
    recorded_counts,
    stream,
    windows,
    write_pole_zeros,
    write_sac,
)
from slipbook.catalog.formats.text import InputFile
from slipbook.inversion import find_mechanism, invert
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.data.teleseismic.screening import nothing_usable
from slipbook.inversion.readers.waveforms.pieces import Piece, joined
from slipbook.inversion.readers.waveforms.sac import read_sac
from slipbook.inversion.run.plausibility import check_size
from slipbook.physics import SlipbookError, moment_from_mw
from support import contents

START = obspy.UTCDateTime(TIME)
ROOTS = "ZEROS 3\nPOLES 2\n-0.037 0.037\n-0.037 -0.037\n"


@pytest.fixture(scope="module")
def raw():
    return {name: np.round(samples) for name, samples in recorded_counts().items()}


def displacement(factor):
    return {name: factor * ground(name) for name in AZIMUTHS}


def assert_sound(folder, **changes):
    found, rejected = windows(folder, **changes)
    assert rejected == []
    assert_ground_motion(found)


def reasons(folder, **changes):
    return {item.channel.rpartition(".")[2]: item.reason for item in windows(folder, **changes)[1]}


def write_headed(folder, name, lines="", constant=GAIN, suffix=""):
    header = f"* STATION : AAA\n* LOCATION : 00\n* CHANNEL : {name}\n* AZIMUTH : {AZIMUTHS[name]}\n"
    place = f"* LATITUDE : {PLACE.latitude}\n* LONGITUDE : {PLACE.longitude}\n"
    (folder / f"{name}{suffix}.pz").write_text(f"{header}{place}{lines}{ROOTS}CONSTANT {constant}\n")


# Units


@pytest.mark.parametrize("has_responses", [False, True])
@pytest.mark.parametrize("factor", [1, 1e9])
def test_displacement_in_metres_or_nanometres(factor, has_responses, tmp_path, caplog):
    write_sac(stream(displacement(factor), idep=6), tmp_path)
    if has_responses:
        write_pole_zeros(tmp_path)
    assert_sound(tmp_path)
    assert ("can only be metres" in caplog.text) == (factor == 1)
    assert ("response is not removed" in caplog.text) == has_responses


def test_the_drift_of_a_corrected_record_does_not_hide_its_unit(tmp_path):
    write_sac(stream({"BHZ": ground("BHZ") + 0.05 * np.sin(TIMES / 400)}, idep=6), tmp_path)
    assert reasons(tmp_path) == {}


def test_millimetres_are_not_guessed(tmp_path):
    write_sac(stream(displacement(1e3), idep=6), tmp_path)
    assert "idep means: --set input_unit" in reasons(tmp_path)["BHZ"]


def test_a_given_unit_is_never_overruled(tmp_path):
    write_sac(stream(displacement(1)), tmp_path)
    assert "input_unit is not the unit" in reasons(tmp_path, input_unit="nm")["BHZ"]


def test_unlabelled_ground_motion_is_not_deconvolved_again(tmp_path):
    write_sac(stream(displacement(1)), tmp_path)
    write_pole_zeros(tmp_path)
    found, rejected = windows(tmp_path)
    assert found == [] and "ground motion already, --set input_unit" in str(nothing_usable(rejected))


@pytest.mark.parametrize("offset", [0, 0.37])
def test_counts_that_are_labelled_as_velocity(offset, raw, tmp_path, caplog):
    write_sac(stream({name: samples - offset for name, samples in raw.items()}, idep=7), tmp_path)
    write_pole_zeros(tmp_path)
    assert_sound(tmp_path)
    assert "taken as counts" in caplog.text


def test_pole_zeros_in_nanometres(raw, tmp_path, caplog):
    write_sac(stream(raw), tmp_path)
    for name in raw:
        write_headed(tmp_path, name, constant=GAIN / 1e9)
    assert_sound(tmp_path)
    assert "it is nanometres" in caplog.text
    write_headed(tmp_path, "BHZ", "* INPUT UNIT : M\n", GAIN / 1e9)
    assert "wrong input unit" in reasons(tmp_path)["BHZ"]


def test_pole_zeros_to_velocity_need_their_unit(raw, tmp_path):
    write_sac(stream(raw), tmp_path)
    write_pole_zeros(tmp_path)
    text = f"{ROOTS.replace('ZEROS 3', 'ZEROS 2')}CONSTANT {GAIN}\n"
    (tmp_path / "SAC_PZs_XX_AAA_BHZ_00").write_text(text)
    assert "INPUT UNIT : M/S" in reasons(tmp_path)["BHZ"]
    (tmp_path / "SAC_PZs_XX_AAA_BHZ_00").write_text(f"* INPUT UNIT : M/S\n{text}")
    assert_sound(tmp_path)


@pytest.mark.parametrize(("work", "factor"), [(invert, 1e-9), (invert, 1e3), (find_mechanism, 1e-3)])
def test_a_result_of_an_impossible_size_is_not_stored(work, factor, empty):
    event, records = quake(empty)
    before, scaled = contents(empty), [replace(record, samples_m=factor * record.samples_m) for record in records]
    with pytest.raises(SlipbookError, match=r"The records give Mw .* about 6.7, so nothing is stored"):
        work(empty, event, scaled, SMALL if work is invert else None)
    assert contents(empty) == before


@pytest.mark.parametrize(
    ("found", "agency", "expected", "passes"),
    [
        (2.2, None, 8, False),
        (2.2, None, 3, False),
        (6.2, None, 8.2, False),
        (10.3, None, 8, False),
        (9.0, None, 6.5, True),  # a saturated mb
        (8.3, 7, 7, False),
        (8.3, 7, 8.3, True),  # the run file overrules the catalog
        (8.3, 8.3, 6, True),
    ],
)
def test_the_sizes_that_pass(found, agency, expected, passes):
    arguments = moment_from_mw(found), Earthquake(agency_mw=agency), SimpleNamespace(mw=expected, timed=True)
    if passes:
        check_size(*arguments)
    else:
        with pytest.raises(SlipbookError, match="nothing is stored"):
            check_size(*arguments)


# Orientation


def write_inclined(folder, samples, vertical, horizontal):
    traces = stream(samples)
    for trace in traces:
        trace.stats.sac.cmpinc = vertical if trace.id.endswith("Z") else horizontal
    write_sac(traces, folder)
    write_pole_zeros(folder)


@pytest.mark.parametrize(
    ("vertical", "horizontal", "up", "warning"),
    [
        (0, 90, 1, ""),
        (180, 90, -1, ""),
        (-90, 0, 1, "counts from the horizontal"),
        (90, 0, -1, "counts from the horizontal"),
        (0, 0, 1, "same for every component"),
        (90, 90, 1, "same for every component"),
    ],
)
def test_cmpinc_in_either_convention(vertical, horizontal, up, warning, raw, tmp_path, caplog):
    write_inclined(tmp_path, raw | {"BHZ": up * raw["BHZ"]}, vertical, horizontal)
    assert_sound(tmp_path)
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_a_lone_channel_is_never_given_the_wrong_phase(raw, tmp_path):
    write_inclined(tmp_path, {"BHZ": raw["BHZ"]}, 90, 0)
    assert "horizontal, against its name" in reasons(tmp_path)["BHZ"]
    (tmp_path / "XX.AAA.00.BHZ.data").unlink()
    write_inclined(tmp_path, {"BH1": raw["BH1"]}, 90, 0)
    assert windows(tmp_path)[0] == []


@pytest.mark.parametrize(
    ("key", "vertical", "horizontal", "up"),
    [("DIP (SEED)", 90, 0, -1), ("DIP", 90, 0, -1), ("DIP", -90, 0, 1), ("DIP", 180, 90, -1), ("DIP", 0, 90, 1)],
)
def test_the_dip_of_a_pole_zero_header(key, vertical, horizontal, up, raw, tmp_path, caplog):
    stream(raw | {"BHZ": up * raw["BHZ"]}).write(str(tmp_path / "all"), "MSEED")
    for name in raw:
        write_headed(tmp_path, name, f"* {key} : {vertical if name == 'BHZ' else horizontal}\n")
    assert_sound(tmp_path)
    assert caplog.text == ""


def test_stationxml_that_holds_inclinations(raw, tmp_path, caplog):
    stream(raw).write(str(tmp_path / "all"), "MSEED")
    stations = inventory({"AAA": PLACE})
    for channel in stations[0][0]:
        channel.dip = float(channel.dip) + 90
    stations.write(str(tmp_path / "stations"), "STATIONXML")
    assert_sound(tmp_path)
    assert "counts from the vertical" in caplog.text


# Epochs


def test_an_epoch_that_was_never_closed(raw, tmp_path, caplog):
    stream(raw).write(str(tmp_path / "all"), "MSEED")
    old = inventory({"AAA": PLACE})
    old[0][0][0].response.instrument_sensitivity.value = GAIN / 4
    for channel in old[0][0]:
        channel.start_date = obspy.UTCDateTime(1990, 1, 1)
    (old + inventory({"AAA": PLACE})).write(str(tmp_path / "stations"), "STATIONXML")
    assert_sound(tmp_path)
    assert "stations from 2000-01-01, not stations from 1990-01-01" in caplog.text


def test_two_responses_with_equal_right(raw, tmp_path):
    write_sac(stream(raw), tmp_path)
    for name in raw:
        write_headed(tmp_path, name)
    write_headed(tmp_path, "BHZ", constant=1.001 * GAIN, suffix="-copy")
    assert_sound(tmp_path)
    write_headed(tmp_path, "BHZ", constant=2 * GAIN, suffix="-copy")
    assert "two different responses for the time of the event, in BHZ-copy.pz and BHZ.pz" in reasons(tmp_path)["BHZ"]


# Late starts and gaps


def write_late(folder, samples, starts_s):
    traces = stream(samples)
    for name, start_s in starts_s.items():
        traces.select(channel=name)[0].trim(START + start_s)
    write_sac(traces, folder)
    write_pole_zeros(folder)


def test_a_horizontal_that_starts_just_before_s(raw, tmp_path):
    write_late(tmp_path, raw, {"BH2": RAYS["SH"].time_s - 60})
    assert "only 60 s before S" in reasons(tmp_path)["BH2"]


@pytest.mark.parametrize("leads_s", [{"BH2": 250}, {"BH1": 60, "BH2": 65}])
def test_horizontals_that_start_after_p_are_cut_together(leads_s, raw, tmp_path, caplog):
    radial = 3e4 * np.sin(TIMES / 9) * np.clip((TIMES - RAYS["P"].time_s - 60) / 100, 0, 1)
    shares = {name: np.cos(np.radians(AZIMUTHS[name] - RAYS["SH"].back_azimuth_deg)) for name in ("BH1", "BH2")}
    samples = raw | {name: raw[name] + share * radial for name, share in shares.items()}
    write_late(tmp_path, samples, {name: RAYS["SH"].time_s - lead_s for name, lead_s in leads_s.items()})
    assert_sound(tmp_path)
    assert "no sound data before P" in caplog.text


@pytest.mark.parametrize("n_missing", [1, 5, 40])
def test_only_a_short_gap_is_interpolated(n_missing, raw, tmp_path, caplog):
    traces, before = stream(raw), START + round(RAYS["P"].time_s + 9)
    pieces = traces.slice(endtime=before) + traces.slice(before + 0.05 * (n_missing + 1))
    pieces.write(str(tmp_path / "all"), "MSEED")
    inventory({"AAA": PLACE}).write(str(tmp_path / "stations"), "STATIONXML")
    if n_missing == 40:
        assert "a gap" in reasons(tmp_path)["BHZ"]
    else:
        assert_sound(tmp_path)
        assert f"BHZ ({n_missing} in all)" in caplog.text


# Two files for one channel


@pytest.fixture
def copies(raw, tmp_path):
    write_sac(stream(raw), tmp_path)
    write_pole_zeros(tmp_path)
    (tmp_path / "copy").mkdir()
    return tmp_path / "copy"


def test_the_same_samples_twice_are_one_channel(raw, copies, caplog):
    stream(raw).slice(START + 300, START + 900).write(str(copies / "all"), "MSEED")
    assert_sound(copies.parent)
    assert caplog.text == ""


def test_raw_counts_are_preferred_to_a_processed_copy(raw, copies, caplog):
    write_sac(stream(raw).filter("highpass", freq=0.1), copies)
    assert_sound(copies.parent)
    assert "XX.AAA.00.BHZ.data, not copy/XX.AAA.00.BHZ.data" in caplog.text.replace("\\", "/")


def test_input_unit_chooses_the_corrected_copy(copies, caplog):
    write_sac(stream(displacement(1)), copies)
    assert_sound(copies.parent, input_unit="m")
    assert "the copy is used" in caplog.text


@pytest.mark.parametrize(
    ("change", "what"),
    [
        (lambda trace: setattr(trace, "data", -trace.data), "samples"),
        (lambda trace: trace.decimate(2, no_filter=True), "sampling rates"),
        (lambda trace: trace.stats.sac.update({"cmpinc": 180}), "values of the SAC header cmpinc"),
    ],
)
def test_copies_that_cannot_be_told_apart_are_left_out(change, what, raw, copies):
    traces = stream({"BHZ": raw["BHZ"]})
    change(traces[0])
    write_sac(traces, copies)
    reason = reasons(copies.parent)["BHZ"]
    assert reason.startswith("two files") and f"different {what}" in reason


def test_two_digitised_traces_of_one_station(tmp_path):
    header = "station: AAA\nlatitude: 20\nlongitude: 50\nmagnification: 1500\n"
    for name in ("first", "second"):
        (tmp_path / name).write_text(f"{header}0 0\n20 4\n50 -3\n90 1\n")
    assert len(windows(tmp_path)[0]) == 1
    (tmp_path / "second").write_text(f"{header}0 0\n20 5\n50 -3\n90 1\n")
    assert "two different records, in first and second" in reasons(tmp_path)["P"]


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 199), st.integers(1, 200)), min_size=1, max_size=5))
def test_pieces_of_one_series_join_in_any_order(spans):
    series, expected = np.random.default_rng(0).normal(size=400), np.full(400, np.nan)
    for start, count in spans:
        expected[start : start + count] = series[start : start + count]
    whole = joined([Piece(str(start), start / 2, 0.5, series[start : start + count], {}) for start, count in spans])
    held = np.flatnonzero(np.isfinite(expected))
    assert whole.start_s == held[0] / 2
    np.testing.assert_array_equal(whole.samples, expected[held[0] : held[-1] + 1])


# Typed headers of digitised traces


@pytest.mark.parametrize(
    ("lines", "outcome"),
    [
        ("author: A. Person\ntime (s), deflection (mm)", 4e-6),
        ("time_s amplitude_cm", 4e-5),
        ("unit: mm\ntime (s), deflection (cm)", "line 6: unit is both 'mm' and 'cm'"),
        ("units: cm", "line 5: 'units' is not a key. Write 'unit'"),
        ("seismometer: 30", "Write 'seismometer_s'"),
        ("start time: 2020-02-03 04:15:00", "Write 'start'"),
        ("synthetic: y", "synthetic is yes or no"),
    ],
)
def test_a_default_never_overrules_what_was_typed(lines, outcome, tmp_path):
    header = "station: AAA\nlatitude: 20\nlongitude: 50\nmagnification: 1000\n"
    (tmp_path / "trace").write_text(f"{header}{lines}\n0 0\n20 4\n50 -3\n90 1\n")
    if isinstance(outcome, str):
        with pytest.raises(SlipbookError, match=outcome):
            windows(tmp_path)
    else:
        assert windows(tmp_path)[0][0].record.samples_m.max() == pytest.approx(outcome)


# SAC's header version 7

BEGIN_S = 86400.123456  # more digits than single precision holds


def version_7(form, order="<", footer_begin_s=BEGIN_S):
    content = io.BytesIO()
    header = {"nzyear": 2020, "nzjday": 1, "nzhour": 0, "nzmin": 0, "nzsec": 0, "nzmsec": 0}
    trace = SACTrace(data=np.arange(12, dtype="f4"), delta=0.05, b=BEGIN_S, kstnm="AAA", **header)
    trace.write(content, byteorder="little" if order == "<" else "big")
    binary = content.getvalue()[:304] + np.array(7, f"{order}i4").tobytes() + content.getvalue()[308:]
    footer = np.array([0.05, footer_begin_s, *[-12345] * 20], f"{order}f8")
    if form == "binary":
        return binary + footer.tobytes()
    floats, integers = np.frombuffer(binary[:280], "<f4"), np.frombuffer(binary[280:440], "<i4")
    lines = ["".join(f"{value:#15.7g}" for value in row) for row in floats.reshape(-1, 5)]
    lines += ["".join(f"{value:10}" for value in row) for row in integers.reshape(-1, 5)]
    lines += [binary[start : start + 24].decode() for start in range(440, 632, 24)]
    lines += ["0 1 2 3 4", "5 6 7 8 9", "10 11", *map(str, footer)]
    return "\n".join(lines).encode()


@pytest.mark.parametrize(("form", "order"), [("binary", "<"), ("binary", ">"), ("alphanumeric", "<")])
def test_a_footer_refines_the_start(form, order, tmp_path):
    (tmp_path / "sac").write_bytes(version_7(form, order))
    trace = read_sac(InputFile(tmp_path / "sac"))
    assert trace.data.tolist() == list(range(12)) and trace.stats.station == "AAA"
    assert trace.stats.starttime - obspy.UTCDateTime(2020, 1, 1) == pytest.approx(BEGIN_S, abs=1e-5)


def test_a_stale_footer_is_passed_over_and_a_cut_one_refused(tmp_path):
    (tmp_path / "sac").write_bytes(version_7("binary", footer_begin_s=5))
    start = read_sac(InputFile(tmp_path / "sac")).stats.starttime
    assert start - obspy.UTCDateTime(2020, 1, 1) == pytest.approx(BEGIN_S, abs=0.01)
    (tmp_path / "sac").write_bytes(version_7("binary")[:-20])
    with pytest.raises(SlipbookError, match="damaged SAC file"):
        windows(tmp_path)
