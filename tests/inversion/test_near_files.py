"""The text formats of near-field records, from synthetic files."""

import gzip
import re
import zipfile
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from near_files import (
    GNSS_TIMES_S,
    LATITUDE,
    LONGITUDE,
    ORIGIN,
    PLACE,
    START_S,
    TIMES_S,
    assert_motion,
    displacement,
    dyna_text,
    old_afad_text,
    read,
    reasons,
    recorded,
    refusal,
    table_text,
    write_dyna,
    written,
)
from slipbook.catalog.formats.text import InputFile
from slipbook.inversion.readers.strong_motion.linslipinv import band_pass
from slipbook.inversion.readers.strong_motion.numbers import numbers_in
from slipbook.inversion.readers.strong_motion.units import parse_unit
from slipbook.physics import Point, SlipbookError

MOTION = recorded()
FIRST_SAMPLE = "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS"
CLOCK = [ORIGIN + timedelta(seconds=time_s) for time_s in GNSS_TIMES_S]  # it passes midnight


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


# AFAD, ESM and ITACA


def test_esm_text_gives_acceleration_in_si(tmp_path):
    motions = read(write_dyna(tmp_path, MOTION))
    assert_motion(motions)
    east = motions.records[0]
    assert (east.channel, east.start_s, east.interval_s) == ("XX.SYN..HNE", START_S, 0.1)
    assert east.station.position == Point(LATITUDE, LONGITUDE) and east.response.zeros == (0, 0)
    assert not motions.rejected


@pytest.mark.parametrize(
    "keys",
    [
        {FIRST_SAMPLE: "2021/03/14 23:59:35.0000000", "EVENT_DATE_YYYYMMDD": "2021/03/14", "LOCATION": "A_Town"},
        {FIRST_SAMPLE: "14/03/2021 23:59:35.000", "DURATION_S": "", "LOW_CUT_FREQUENCY_HZ": ""},
        {FIRST_SAMPLE: "", "TIME_FIRST_SAMPLE_S": "235935.000", "STREAM": "", "COMPONENT": "WE"},
        {"SAMPLING_INTERVAL_S": "0,02", "UNITS": "gal"},
    ],
    ids=["afad", "day first", "itaca", "decimal comma"],
)
def test_dialects_of_the_header(tmp_path, keys):
    assert_motion(read(written(tmp_path / "a.asc", dyna_text(MOTION["E"], "E", keys=keys))), phases="E")


@pytest.mark.parametrize(("encoding", "line_end"), [("cp1254", "\r\n"), ("utf-8-sig", "\r"), ("utf-16", "\n")])
def test_old_afad_text_has_north_first_and_keeps_its_code(tmp_path, encoding, line_end):
    motions = read(written(tmp_path / "a.txt", old_afad_text(MOTION).replace("\n", line_end), encoding))
    assert_motion(motions)
    assert motions.records[0].channel == "TK.0035..HNE"


def test_zips_within_zips_are_read_and_other_files_passed_over(tmp_path):
    inner = zipped(tmp_path / "inner.zip", {f"{c}.asc": dyna_text(MOTION[c], c) for c in "ENZ"})
    spectrum = dyna_text(MOTION["E"], "E", keys={"DATA_TYPE": "ACCELERATION RESPONSE SPECTRUM"})
    members = {"a/SYN.zip": inner.read_bytes(), "README.txt": "Synthetic.", "__MACOSX/._a": "\0", "SA.asc": spectrum}
    motions = read(zipped(tmp_path / "order.zip", members))
    assert_motion(motions)
    assert not motions.rejected


def test_a_stated_filter_gives_the_band(tmp_path):
    keys = {"LOW_CUT_FREQUENCY_HZ": 0.1, "HIGH_CUT_FREQUENCY_HZ": 3}
    assert {record.band_hz for record in read(write_dyna(tmp_path, MOTION, keys=keys)).records} == {(0.1, 3)}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"NDATA": 5000}, "it has 4000 samples, but its header says 5000. Get it again"),
        ({"STATION_LATITUDE_DEGREE": ""}, "has no STATION_LATITUDE_DEGREE. Add it"),
        ({"SAMPLING_INTERVAL_S": "fast"}, "SAMPLING_INTERVAL_S is 'fast', which is not a number. Correct it"),
        ({"SAMPLING_INTERVAL_S": 0}, "its sampling interval is 0 s. Correct it"),
        ({"SAMPLING_INTERVAL_S": 2e-8}, "its samples are 2e-08 s apart. Check the sampling interval"),
        ({"UNITS": "counts"}, "'counts' is not a unit of ground motion, such as m"),
        ({"UNITS": "cm/s"}, "DATA_TYPE is ACCELERATION, but UNITS is cm/s. Correct one"),
        ({"STREAM": "HN2"}, "'HN2' is not east, north or up"),
        ({FIRST_SAMPLE: ""}, "--set near_start_s=SECONDS"),
        ({"EVENT_TIME_HHMMSS": "120000"}, "it is of another earthquake"),
        ({FIRST_SAMPLE: "20210315_025935.000"}, "its times are not UTC"),
        ({"STATION_LONGITUDE_DEGREE": -27}, "km from the epicentre. Check its coordinates"),
    ],
)
def test_a_bad_header_is_named_with_its_remedy(tmp_path, keys, message):
    said = refusal(written(tmp_path / "a.asc", dyna_text(MOTION["E"], "E", keys=keys)))
    assert "a.asc" in said and message in said


def test_a_message_names_the_key_as_the_file_has_it(tmp_path):
    text = old_afad_text(MOTION).replace(": 4000", ": many")
    assert "NUMBER OF DATA is 'many'" in refusal(written(tmp_path / "a.txt", text))


def test_a_bad_file_among_good_ones_is_left_out_with_its_line(tmp_path):
    lines = dyna_text(MOTION["Z"], "Z").split("\n")
    lines[99] = "*******"
    written(write_dyna(tmp_path, MOTION) / "SYN.Z.ASC", "\n".join(lines))
    motions = read(tmp_path)
    assert_motion(motions, phases="EN")
    assert "SYN.Z.ASC, line 100: expected numbers" in reasons(motions)


def test_near_start_s_times_a_file_without_a_clock(tmp_path):
    assert_motion(read(write_dyna(tmp_path, MOTION, keys={FIRST_SAMPLE: ""}), start_s=START_S))


def test_paths_without_records_are_refused(tmp_path):
    assert re.search("no folder or file .*absent.*--near-field", refusal(tmp_path / "absent"))
    assert "holds no near-field records" in refusal(tmp_path)
    assert "a.txt holds no near-field records" in refusal(written(tmp_path / "a.txt", "0 1 2 3\n1 2 3 4\n"))
    whole = zipped(tmp_path / "cut.zip", {"a.asc": dyna_text(MOTION["E"], "E")})
    whole.write_bytes(whole.read_bytes()[:2000])
    assert "cut.zip" in refusal(whole)


# Tables

TABLES = {
    "plain": table_text(),
    "spaces": table_text().replace(",", "  "),
    "decimal commas": table_text().replace(",", ";").replace(".", ","),
    "units in brackets": table_text("Time (s),E-W [cm],N-S [cm],U-D [cm]", scale=100),
    "titles in a comment": table_text("# t,de(mm),dn(mm),du(mm)", scale=1000),
    "row of units": table_text("time,east,north,up\ns,mm,mm,mm", scale=1000),
    "units twice": table_text("time_s,east_cm,north_cm,up_cm\ns,cm,cm,cm", scale=100),
    "unit in a comment": table_text("time,east,north,up", PLACE + "# units: cm\n", scale=100),
    "milliseconds": table_text("time_ms,east_m,north_m,up_m", times=1000 * GNSS_TIMES_S),
    "start": table_text(above=PLACE + f"# start: {CLOCK[0].isoformat()}\n", times=GNSS_TIMES_S + 20),
    "iso": table_text("time,east_m,north_m,up_m", times=[time.isoformat() for time in CLOCK]),
    "clock": table_text("time,east_m,north_m,up_m", times=[f"{time:%H:%M:%S.%f}" for time in CLOCK]),
    "date": table_text("date,time,east_m,north_m,up_m", times=[f"{time:%d.%m.%Y,%H:%M:%S.%f}" for time in CLOCK]),
    "gps time": table_text("gpst,east_m,north_m,up_m", times=[time + timedelta(seconds=18) for time in CLOCK]),
    "unix": table_text("time,east_m,north_m,up_m", times=1615766390 + GNSS_TIMES_S),
    "serial days": table_text("time,east_m,north_m,up_m", times=44270 + (GNSS_TIMES_S - 10) / 86400),
    "missing epoch": re.sub(r"\n30\.0,.*", "", table_text()),
    "no-data value": re.sub(r"\n30\.0,[^,]*", "\n30.0,-9999", table_text()),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_as_people_write_them(tmp_path, caplog, name):
    motions = read(written(tmp_path / "a.csv", TABLES[name]))
    assert_motion(motions, displacement)
    assert motions.records[0].band_hz == (0, 0.8) and not caplog.text


def test_a_gzipped_table_of_acceleration_in_g(tmp_path):
    text = table_text("time_s,east_g,north_g,up_g", scale=1 / 9.80665, times=TIMES_S.round(2), motion=MOTION)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert_motion(read(tmp_path))


def test_stations_share_a_table_however_their_rows_spell_them(tmp_path):
    rows = table_text("", above="").split()
    text = "station,lat,lon,time_s,east_m,north_m,up_m\n"
    text += "".join(f"{'ça' if k == 9 else 'ÇA'},{38.27 if k else ''},27.0,{row}\n" for k, row in enumerate(rows))
    text += "".join(f"{'' if k else 'B'},38.0,27.34,{row}\n" for k, row in enumerate(rows))
    motions = read(written(tmp_path / "a.csv", text))
    assert_motion(motions, displacement, "ENZENZ")
    assert {(r.station.code, r.station.position.latitude) for r in motions.records} == {("ÇA", 38.27), ("B", 38.0)}


@pytest.mark.parametrize(
    "stations",
    ["station,longitude,latitude\n0035,27.0,38.27\n", "Lat;Lon;Code\n38,27;27,0;35\n"],
    ids=["titled", "from a spreadsheet"],
)
def test_a_table_of_stations_gives_the_place(tmp_path, stations):
    written(tmp_path / "stations.csv", stations)
    station = read(written(tmp_path / "0035.disp.csv", table_text(above=""))).records[0].station
    assert (station.code, station.position) == ("0035", Point(LATITUDE, LONGITUDE))


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ("", "stations.csv: it is no text table with a row for each station"),
        ("station,lon,lat\nA,27,38.27\nA,27,38.3\n", "stations.csv, line 3: A is listed at two places. Keep one"),
        ("station,lon,lat\nB,27,38.27\n", "no coordinates for the station A. Give them"),
    ],
)
def test_a_bad_table_of_stations_is_named(tmp_path, stations, message):
    written(tmp_path / "stations.csv", stations)
    assert message in refusal(written(tmp_path / "A.csv", table_text(above="")))


def test_a_missing_unit_is_found_from_the_size_or_given(tmp_path, caplog):
    path = written(tmp_path / "a.csv", table_text("time,disp_e,disp_n,disp_u", scale=100))
    assert_motion(read(path), displacement)
    assert "Read as displacement in cm" in caplog.text
    assert_motion(read(written(path, table_text("time,e,n,u", scale=1000)), unit="mm"), displacement)


def test_a_component_under_an_unknown_title_is_not_lost_in_silence(tmp_path, caplog):
    assert_motion(read(written(tmp_path / "a.csv", table_text("time_s,east_m,north_m,hoch_m"))), displacement, "EN")
    assert "'hoch_m' is not read" in caplog.text


BAD_TABLES = {
    "--set near_unit=m": table_text("time,east,north,up"),
    "suits none. Give it with --set near_unit": table_text("time,disp_e,disp_n,disp_u", scale=1e6),
    "has two units. Keep one": table_text("time_s,east_m,north_m,up_m\ns,cm,cm,cm"),
    "mean the same. Remove one": table_text("time_s,east_m,e_m,up_m"),
    "line 7: this row repeats a time. Remove it": table_text().replace("\n-19.5,", "\n-20.0,"),
    "line 7: this row has no time. Correct it": table_text().replace("\n-19.5,", "\n,"),
    "line 7: this row's time is far from": table_text().replace("\n-19.5,", "\n195000,"),
    "not in even steps. Resample": table_text(times=GNSS_TIMES_S + GNSS_TIMES_S**2 / 500),
    "line 7: east_m 'x' is not a decimal number. Correct it": re.sub(r"\n-19.5,[^,]*", "\n-19.5,x", table_text()),
    "it needs rows of numbers": "time_s,east_m,north_m,up_m\n",
    "station is both 'SYN' and 'B'. Keep one": table_text(above=PLACE + "# station: B\n"),
    "Write it like 2023": table_text(above=PLACE + "# start: 2021-03-14\n"),
}


@pytest.mark.parametrize("message", BAD_TABLES)
def test_a_bad_table_is_named_with_its_remedy(tmp_path, message):
    said = refusal(written(tmp_path / "a.csv", BAD_TABLES[message]))
    assert "a.csv" in said and message in said


# LinSlipInv


def write_processed(folder):
    for component in "ENZ":
        motion = displacement(GNSS_TIMES_S, component)
        np.savetxt(folder / f"rvseis{component.lower()}.dat", np.c_[GNSS_TIMES_S + 20, motion, motion, 0 * motion])
    written(
        folder / "input.dat", "Frequencies\n100\nLengths\n80 10 20 50\nShift\n20. 1\nFilters\n2\n0.05 0.5\n0.1 0.4\n"
    )
    written(folder / "stainfo.dat", "1 1 1 1. 1. 1. 1\n1 0 1 1. 1. 1. 2\n1 1 1 1. 1. 1. 1\n")
    written(folder / "stations.dat", "30. 0. 0. A\n0. 30. 0. B\n9. 9. 0. EMPTY\n")
    written(folder / "crustal.dat", "Layers\n2\nTop Vp Vs\n0. 5. 2.9 2.5 100 50\n4. 6. 3.5 2.7 200 100\n")
    return folder


def test_processed_records_come_with_their_filter_and_crust(tmp_path):
    motions = read(write_processed(tmp_path), origin=(38.01, 27.0), time=None)
    assert_motion(motions, displacement, "ENZNZ")
    first, last = motions.records[0], motions.records[-1]
    assert (first.band_hz, last.band_hz) == ((0.05, 0.5), (0.1, 0.4)) and first.response == band_pass(0.05, 0.5)
    assert first.station.position.latitude == pytest.approx(38.28, abs=0.002)
    assert motions.crust == [(0, 5, 2.9, 2500), (4, 6, 3.5, 2700)]
    assert reasons(motions) == ".B..LXE E: stainfo.dat marks it as not to be used"


def test_the_band_pass_is_butterworths():
    from scipy import signal

    radians = 2 * np.pi * np.geomspace(0.01, 2, 20)
    filter_ = signal.butter(4, 2 * np.pi * np.array([0.05, 0.5]), "bandpass", analog=True, output="zpk")
    np.testing.assert_allclose(band_pass(0.05, 0.5)(1j * radians), signal.freqs_zpk(*filter_, radians)[1])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("input.dat", None, "input.dat is not beside it. Put it there"),
        ("input.dat", "100\n", "input.dat: it must end with the corners"),
        ("stainfo.dat", None, "put stainfo.dat, which chooses, beside it"),
        ("stations.dat", "30. 0. 0. A\n", "stations.dat: it lists 1 stations, but the records have 3"),
        ("crustal.dat", "0. 2.9 5. 2.5\n", "crustal.dat, line 1: expected a deeper top"),
    ],
)
def test_processed_records_need_the_files_beside_them(tmp_path, name, text, message):
    (write_processed(tmp_path) / name).unlink()
    if text:
        written(tmp_path / name, text)
    assert message in refusal(tmp_path)


def test_untitled_columns_are_read_as_their_list_says(tmp_path):
    np.savetxt(tmp_path / "SYN_.txt", np.column_stack([TIMES_S - START_S, *(100 * MOTION[c] for c in "NEZ")]))
    listing = "#ORIGIN\n2021 03 14 23. 59. 50.\n1\n38.27 27.0 2021 03 14 23 59 35.0 0.02 100. 1 1 2 SYN_.txt\n"
    written(tmp_path / "processseis.in", listing)
    assert_motion(read(tmp_path))
    written(tmp_path / "processseis.in", listing.replace(" 0.02 ", " 0 "))
    assert "processseis.in, line 4: DT must be positive" in refusal(tmp_path)


# Properties


@given(
    st.lists(st.floats(-999, 999), min_size=1, max_size=12),
    st.sampled_from(["{:.6f}\n", "{:14.6E}", "{:.7e}\t", "{:.6f},", "{:.6f};"]),
    st.booleans(),
)
def test_numbers_are_read_back_however_they_are_written(values, form, is_foreign):
    text = "".join(form.format(round(value, 9)) for value in values)
    if is_foreign:
        text = text.replace("E", "D") if "E" in form or "," in form else text.replace(".", ",")
    np.testing.assert_allclose(numbers_in(text, InputFile(Path(__file__))), values, rtol=1e-6, atol=1e-6)


@given(
    st.sampled_from([("m", 1), ("cm", 1e-2), ("MM", 1e-3), ("nm", 1e-9)]),
    st.sampled_from(
        [("", 0), ("/s", 1), (" / sec", 1), ("/s2", 2), ("/s^2", 2), ("/S/S", 2), ("/s²", 2), ("/s**2", 2)]
    ),
)
def test_units_are_read_however_they_are_spelled(length, per_time):
    assert parse_unit(length[0] + per_time[0]) == (per_time[1], length[1])


SHORT = {component: samples[:2500] for component, samples in MOTION.items()}
SOUND_TEXTS = [dyna_text(SHORT["E"], "E"), old_afad_text(SHORT), TABLES["plain"], TABLES["iso"]]
SLIPS = ["", "\n", ",", " ", ":", "-", ".", '"', "0", "9999", "e9", "nan", "x", "\0", "é"]


@given(st.sampled_from(range(4)), st.integers(0, 450), st.sampled_from([0, 1, 5, 40, 10**6]), st.sampled_from(SLIPS))
def test_a_damaged_file_gives_finite_records_or_a_message_that_names_it(which, place, n_lost, slip):
    text = SOUND_TEXTS[which]
    with TemporaryDirectory() as folder:
        try:
            motions = read(written(Path(folder, "damaged.txt"), text[:place] + slip + text[place + n_lost :]))
        except SlipbookError as error:
            assert "damaged.txt" in str(error)
        else:
            assert all(np.isfinite(record.samples_m).all() for record in motions.records)
