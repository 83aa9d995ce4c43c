import gzip
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipbook.catalog import ReadOptions, import_files, models, read_points
from slipbook.catalog.formats import reader_for
from slipbook.catalog.formats.text import InputFile
from slipbook.catalog.formats.times import parse_time
from slipbook.physics import SlipbookError

CLEAN = """name,time,latitude,longitude,depth_km,mw
Çaldıran,1976-11-24T12:22:18,39.1,44.02,10,7.3
Bingöl,2003-05-01T00:27:04,39.01,40.45,10.5,6.4
"""
TURKISH = """Deprem listesi;;;;;;

Ad;Tarih;Saat;Enlem;Boylam;Derinlik (m);Mw
Çaldıran;24.11.1976;12:22:18;39,1;44,02;10000;7,3
;;;;;;
Bingöl;01.05.2003;00:27:04;39,01;40,45;10500;6,4
"""
VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "carriage returns": CLEAN.replace("\n", "\r").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "titles of several words": CLEAN.replace("depth_km,mw", "Depth (km),Moment magnitude").replace(",", "\t").encode(),
    "a space after each comma": CLEAN.replace("mw", "Moment magnitude").replace(",", ", ").encode(),
    "tabs and spaces": CLEAN.replace(",", "\t").replace("depth_km\t", "depth  ").encode(),
    "quoted bars": CLEAN.replace(",39.1,", ',"39.1",').replace(",", "|").encode(),
    "padded with NUL": CLEAN.replace("Bingöl", "Bingöl\0\0").encode(),
    "turkish": TURKISH.replace("\n", "\r\n").encode("cp1254"),
    "month first": CLEAN.replace("1976-11-24T", "11/24/1976 ")
    .replace("2003-05-01T00:27:04", "5/1/2003 12:27:04 AM")
    .encode(),
    "day first": CLEAN.replace("1976-11-24T", "24/11/1976 ").replace("2003-05-01T", "01/05/2003 ").encode(),
    "month names": CLEAN.replace("1976-11-24T", "24 Kasım 1976 ")
    .replace("2003-05-01T", '"May 1, 2003 ')
    .replace(":04", ':04"')
    .encode(),
    "zones": CLEAN.replace("T12:22:18", "T14:22:18+02:00").replace(":04", ":04 UTC").encode(),
    "hemispheres": CLEAN.replace("39.1,", "39.1° N,").replace("44.02", "44.02E").encode(),
}


def read(tmp_path, content, **options):
    (path := tmp_path / "mine.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    file = InputFile(path, ReadOptions(**options))
    return [(entry.name, entry.origins, entry.magnitudes) for entry in reader_for(file).read(file)]


@pytest.mark.parametrize("name", VARIANTS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, name):
    assert read(tmp_path, VARIANTS[name]) == read(tmp_path, CLEAN)
    assert read(tmp_path, CLEAN)[1][1][0].time == datetime(2003, 5, 1, 0, 27, 4)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["My events"], [], ["Name", "Origin time", "Lat", "Lon", "Depth [km]", "Mw"]):
        book.active.append(row)
    book.active.append(["Çaldıran", datetime(1976, 11, 24, 12, 22, 18), 39.1, 44.02, 10, 7.3])
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path, (tmp_path / "a.xlsx").read_bytes()) == read(tmp_path, CLEAN)[:1]


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        ("time,lat,lon\n01/05/2003,39,40\n", "line 2.*--date-order", {"date_order": "dmy"}),
        ("time,lat,lon,depth\n2003-05-01,39,40,12000\n", "--depth-unit", {"depth_unit": "m"}),
        ("time,lat,lon,M0\n2003-05-01,39,40,4.1e25\n", "--moment-unit", {"moment_unit": "dyne-cm"}),
        ("time (local),lat,lon\n2003-05-01 03:27,39,40\n", "--utc-offset", {"utc_offset_hours": 3}),
        ("when,Y,X\n2003-05-01,39,40\n", "--column", {"columns": {"time": "when", "latitude": "Y", "longitude": "X"}}),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(tmp_path, content, message, options):
    with pytest.raises(SlipbookError, match=message):
        read(tmp_path, content)
    assert read(tmp_path, content, **options)[0][1][0].time.date().isoformat() == "2003-05-01"


@pytest.mark.parametrize(
    "row",
    [
        "X,2003-13-01,39,40,1,5",
        "X,2003-05-01,abc,40,1,5",
        "X,2003-05-01,95,40,1,5",
        "X,2003-05-01,39,40,1,inf",
        "X,2003-05-01,39,1,40,2,1,5",
    ],
)
def test_a_bad_row_is_named_or_skipped(tmp_path, row):
    with pytest.raises(SlipbookError, match=r"mine.csv, line 4"):
        read(tmp_path, CLEAN + row)
    assert len(read(tmp_path, CLEAN + row, skip_bad_rows=True)) == 2


def test_source_parameters_in_the_users_units(tmp_path, empty):
    (tmp_path / "sizes.csv").write_text(
        "Deprem;Yıl;M0 (10^25 dyn cm);L (km);W (km);Ortalama kayma (cm);Faylanma\n"
        "Spitak;1988;15,79;28;12;157;doğrultu atımlı\n",
        encoding="utf-8",
    )
    assert import_files(empty, tmp_path / "sizes.csv")[0].error is None
    row = models(empty).iloc[0]
    assert row[["event", "moment_nm", "area_km2", "mean_slip_m", "faulting"]].tolist() == [
        "1988-spitak",
        1.579e19,
        336,
        1.57,
        "strike-slip",
    ]


@given(
    st.datetimes(datetime(1000, 1, 1), datetime(2599, 12, 31)),
    st.sampled_from(
        [
            "%Y-%m-%dT%H:%M:%S.%fZ",
            "%Y/%m/%d %H:%M:%S.%f",
            "%d.%m.%Y %H:%M:%S,%f",
            "%d %b %Y %I:%M:%S.%f %p",
            "%Y%m%dT%H%M%S.%f",
        ]
    ),
)
def test_times_round_trip(time, spelling):
    assert parse_time(time.strftime(spelling)) == (time, "second")


def test_second_60_is_the_next_minute():
    assert parse_time("2005-12-31 23:59:60.0")[0] == datetime(2006, 1, 1)


@given(st.text("0123456789-/.:TZ+, amp", max_size=28))
def test_any_text_is_a_time_or_our_error(text):
    try:
        assert isinstance(parse_time(text)[0], datetime)
    except SlipbookError as error:
        assert str(error)


def test_points(tmp_path):
    (path := tmp_path / "p.csv").write_text(
        "Latitude;Longitude;Depth (km);strike;dip;rake\n34,2;-116,8;5;48;90;0\n34;-116;5;;;\n"
    )
    table = read_points(path)
    assert table.iloc[0].tolist() == [34.2, -116.8, 5, 48, 90, 0] and pd.isna(table["strike"][1])
    path.write_text("latitude,longitude,depth_km\n34,-116,-5\n")
    with pytest.raises(SlipbookError, match=r"line 2.*positive down"):
        read_points(path)
