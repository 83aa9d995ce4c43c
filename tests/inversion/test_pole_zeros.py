"""SAC pole-zero files, as each of their writers spells them."""

from datetime import datetime, timedelta

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipbook.catalog.formats.text import InputFile
from slipbook.catalog.formats.times import parse_epoch_time, parse_time
from slipbook.inversion.readers.waveforms.channels import make_channel
from slipbook.inversion.readers.waveforms.folder import scan
from slipbook.inversion.readers.waveforms.pole_zeros import read_pole_zeros
from slipbook.inversion.readers.waveforms.responses import per_unit
from slipbook.physics import Point, SlipbookError
from slipbook.physics.progress import SILENT
from support import shared

TIME = datetime(2004, 12, 26, 0, 58, 50)
ROOTS = "ZEROS 3\nPOLES 2\n-0.037 0.037\n-0.037 -0.037\n"
HEADERS = {
    "data centre": "* NETWORK   (KNETWK): XX\n* STATION    (KSTNM): AAA\n* LOCATION   (KHOLE): --\n"
    "* CHANNEL   (KCMPNM): BHZ\n* START  : 1992-12-07T00:00:00\n* END  : 2599-12-31T23:59:59\n"
    "* LATITUDE : 5.05e1\n* LONGITUDE : -16.25\n* INPUT UNIT : NM\n",
    "rdseed": "* ******\n* Network   (KNETWK): XX\n* Station   (KSTNM) : AAA\n* Component (KCMPNM): BHZ\n"
    "* Location  (KHOLE) : \n* Start   : 1992,342,00:00:00\n* End   : N/A\n* Input Units  : NANOMETERS\n"
    "* Latitude  :  50.500000\n* Longitude :  -16.250000\n* Instrument Comment: S/N #1\n* Channel Flag : CG\n",
    "no colons": "* CHANNEL(NSCL)XXAAA  BHZ\n* NETWORK      XX\n* STATION      AAA\n* COMPONENT    BHZ\n* LOCATION\n"
    "* EFFECTIVE    1992-12-07 00:00:00.0\n* ENDDATE      2037-12-31 23:59:59.0\n* INPUT UNIT   NM\n"
    "* LAT-SEED     50.5\n* LONG-SEED    -16.25\n* Station moved to a new vault\n",
}
HEADERS["copied from a web page"] = HEADERS["rdseed"].replace(" ", "\N{NO-BREAK SPACE}").replace("-", "−")
HEADERS["typed"] = (
    "# network=XX\n# station=AAA\n# channel=BHZ\n# start_time=1992-342\n# input_units=nm\n"
    "# latitude=50.5°\n# longitude=-16.25 deg\n"
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pole-zeros")

    def epochs(text, name="response"):
        (folder / name).write_text(text, encoding="utf-8")
        return read_pole_zeros(InputFile(folder / name))

    return epochs


def gain_used(epochs, location="00"):
    header = {"network": "XX", "station": "AAA", "location": location, "channel": "BHZ", "starttime": TIME}
    trace = obspy.Trace(np.zeros(10), header | {"sac": {"stla": 1, "stlo": 2}})
    return make_channel([trace], epochs, TIME, "auto").response.gain


@pytest.mark.parametrize("writer", HEADERS)
def test_every_header_gives_the_same_epoch(writer, read):
    (epoch,) = read(f"{HEADERS[writer]}{ROOTS}CONSTANT 2.0D0\n")
    assert (epoch.codes, epoch.position) == (("XX", "AAA", "", "BHZ"), Point(50.5, -16.25))
    assert epoch.start == datetime(1992, 12, 7) and epoch.covers(TIME)
    assert (epoch.response.zeros, epoch.response.gain) == ((0, 0, 0), pytest.approx(2e9))


@given(
    st.datetimes(datetime(1960, 1, 1), datetime(2599, 12, 31)),
    st.sampled_from(["%Y,%j,", "%Y.%j.", "%Y-%jT", "%Y/%j ", "%Y:%j:", "%Y, %j, ", "%Y %j ", "%Y-%m-%dT"]),
    st.sampled_from(["%H:%M:%S.%f", "%H.%M.%S.%f", "%H:%M:%S.%fZ"]),
)
def test_a_day_of_the_year_is_read_however_it_is_punctuated(time, date, clock):
    assert abs(parse_epoch_time(time.strftime(date + clock)) - time) <= timedelta(microseconds=1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1992,342", datetime(1992, 12, 7)),
        ("1993,342,06", datetime(1993, 12, 8, 6)),
        ("1993,342,06:30", datetime(1993, 12, 8, 6, 30)),
        ("2004,1,00:00:00", datetime(2004, 1, 1)),
        ("2004.12.25", datetime(2004, 12, 25)),
        ("2008.252.24.60.60.99999", datetime(2008, 9, 8)),
        ("2006.319.18.60.60.99999", datetime(2006, 11, 15, 18)),
        ("99999.9999.24.60.60.99999", None),
        ("No Ending Time", None),
    ],
)
def test_short_and_open_times(text, expected):
    assert parse_epoch_time(text) == expected


def test_a_catalogs_decimal_year_is_not_taken_for_a_day():
    with pytest.raises(SlipbookError, match="not a date"):
        parse_time("1992.342")


@pytest.mark.parametrize(
    ("unit", "order", "gain"),
    [
        ("METERS", 0, 1),
        ("M - Displacement in Meters", 0, 1),
        ("m / s", 1, 1),
        ("Metres per second", 1, 1),
        ("M/S Velocity", 1, 1),
        ("NM/SEC", 1, 1e9),
        ("micrometers/second**2", 2, 1e6),
        ("cm/s/s", 2, 100),
    ],
)
def test_units_in_words(unit, order, gain):
    assert (len(per_unit(unit).zeros), per_unit(unit).gain) == (order, pytest.approx(gain))


@pytest.mark.parametrize("unit", ["COUNTS", "MBAR", "M/M", "M S-1", "M/S**3", "M / H", ""])
def test_other_units_are_refused(unit):
    with pytest.raises(SlipbookError, match="not a unit of ground motion"):
        per_unit(unit)


def test_epochs_that_are_dated_only_in_their_names(read):
    names = [
        "SAC_PZs_XX_AAA_BHZ_00_1999.041.00.00.00.0000_2004.100.23.59.59.99999",
        "SAC_PZs_XX_AAA_BHZ_10_2004.101.00.00.00.0000_99999.9999.24.60.60.99999",
        "SAC_PZs_XX_AAA_BHZ_00_2004.101.00.00.00.0000_2005.001.24.60.60.99999",
        "SAC_PZs_XX_AAA_BHZ__2004.101.10.00.00.0000_99999.9999.24.60.60.99999",
        "SAC_PZs_XX_AAA_BHZ_00_2005.001.00.00.00.0000_99999.9999.24.60.60.99999",
    ]
    epochs = [read(f"{ROOTS}CONSTANT {k}", name)[0] for k, name in enumerate(names, start=1)]
    assert [gain_used(epochs, location) for location in ("00", "10", "")] == [3, 2, 4]
    with pytest.raises(SlipbookError, match="no response for 2004-12-26"):
        gain_used(epochs[:2])


def test_the_name_narrows_the_span_of_the_header(read):
    name = "SAC_PZs_XX_AAA_BHZ__2001.135.06.00.00.0000_2003.001.24.60.60.99999"
    (epoch,) = read(f"{HEADERS['rdseed']}{ROOTS}CONSTANT 1", name)
    assert (epoch.start, epoch.end) == (datetime(2001, 5, 15, 6), datetime(2003, 1, 1))


@pytest.mark.parametrize("years", [(1992, 2003, 2007), (2007, 2003, 1992)])
def test_the_later_of_overlapping_epochs_is_used(years, read):
    text = "".join(f"{HEADERS['rdseed'].replace('1992', str(year))}{ROOTS}CONSTANT {year}\n" for year in years)
    assert gain_used(read(text), "") == pytest.approx(2003e9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"* START : 1992,367,00:00:00\n{ROOTS}CONSTANT 1", "367 is not a day of the year"),
        (f"* LATITUDE : 50,5\n{ROOTS}CONSTANT 1", "latitude '50,5' is not a number"),
        (f"* INPUT UNIT : PA\n{ROOTS}CONSTANT 1", "'PA' is not a unit"),
        (f"{ROOTS}-1 0\nCONSTANT 1", "line 5"),
        (f"{ROOTS}ZEROS 2\nCONSTANT 1", "line 5"),
        (f"{ROOTS}CONSTANT 2 000", "line 5"),
        ("ZEROS -1\nCONSTANT 1", "line 1"),
        (f"{ROOTS}CONSTANT 0", "CONSTANT that is not zero"),
        (f"{ROOTS}CONSTANT 1\n{ROOTS}", "CONSTANT that is not zero"),
    ],
)
def test_what_cannot_be_read_is_named(text, message, read):
    with pytest.raises(SlipbookError, match=message):
        read(text)


ROOT_LISTS = st.lists(st.complex_numbers(max_magnitude=1e6, allow_nan=False), max_size=5)


@given(
    st.lists(st.tuples(ROOT_LISTS, ROOT_LISTS, st.floats(1e-3, 1e25)), min_size=1, max_size=3),
    st.permutations([0, 1, 2]),
)
def test_written_epochs_are_read_back(read, responses, order):
    text = ""
    for zeros, poles, gain in responses:
        parts = [f"ZEROS {len(zeros)}\n", f"POLES {len(poles)}\n", f"CONSTANT {gain!r}\n"]
        for k, roots in enumerate((zeros, poles)):
            parts[k] += "".join(f" {root.real!r}\t{root.imag!r}\n" for root in roots)
        text += "".join(parts[k] for k in order)
    found = [(list(e.response.zeros), list(e.response.poles), e.response.gain) for e in read(text)]
    assert found == responses


@given(st.integers(0, 350), st.integers(0, 8), st.text("0123456789.,:-eE* \nNZ", max_size=4))
def test_a_damaged_file_is_read_or_refused_by_name(read, start, length, inserted):
    text = f"{HEADERS['rdseed']}{ROOTS}CONSTANT 2e9\n"
    try:
        epochs = read(text[:start] + inserted + text[start + length :])
    except SlipbookError as error:
        assert "response" in str(error)
    else:
        assert epochs and all(np.isfinite(epoch.response.gain) and epoch.response.gain for epoch in epochs)


def test_real_files_dated_by_day_of_the_year():
    holdings = scan(shared("waveforms/sumatra2004/raw"), SILENT)
    assert holdings.unreadable == [] and len(holdings.epochs) == 285
    assert all(epoch.codes and epoch.covers(TIME) for epoch in holdings.epochs)
