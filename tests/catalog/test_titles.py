"""A table's titles are read in context, and what is read as what is told."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipbook.catalog import ReadOptions, import_files, read_points
from slipbook.catalog.formats import reader_for
from slipbook.catalog.formats.tables.titles import parse_title
from slipbook.catalog.formats.tables.units import unit_factor
from slipbook.catalog.formats.text import InputFile
from slipbook.inversion.config.runfile import read_run_file
from slipbook.physics import SlipbookError
from support import shared

WHERE, THERE = "Date,Lat,Lon", "2011-03-09,39,41"


@pytest.fixture
def read(tmp_path):
    """The entries of a table. The file, with its notes and warnings, is left in `read.file`."""

    def entries(*lines, **options):
        (path := tmp_path / "mine.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        entries.file = InputFile(path, ReadOptions(**options))
        return list(reader_for(entries.file).read(entries.file))

    return entries


def values(entry):
    """An entry's numbers by our names."""
    found = {"depth_km": entry.origins[0].depth_km} | {m.scale: m.value for m in entry.magnitudes if not m.moment_nm}
    found["moment_nm"] = next((m.moment_nm for m in entry.magnitudes if m.moment_nm), None)
    for mechanism in entry.mechanisms:
        found |= {name: getattr(mechanism, name) for name in ("strike", "dip", "rake")}
    found |= {name: value for name, value in (entry.summary or {}).items() if name not in ("moment_nm", "faulting")}
    return {name: value for name, value in found.items() if value is not None}


PLANE = {"strike": 210, "dip": 40, "rake": 75}


@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("smajax,sminax,strike,mw", "5,3,77,6", {"mw": 6}),
        ("Strike,SemiMajor,SemiMinor,Strike,Dip,Rake", "77,5,3,210,40,75", PLANE),
        ("Strike,Mw", "210,6", {"strike": 210, "mw": 6}),
        ("Strike,Dip,Slip", "210,40,75", PLANE),
        ("Doğrultu,Eğim,Kayma", "210,40,75", PLANE),
        ("Strike (°),Dip (°),Slip (°)", "210,40,5", PLANE | {"rake": 5}),
        ("Strike,Dip,Slip (cm)", "210,40,75", {"strike": 210, "dip": 40, "mean_slip_m": 0.75}),
        ("Dip,Slip,Length", "40,2.1,60", {"dip": 40, "mean_slip_m": 2.1, "length_km": 60}),
        ("Az,Dip,Err", "210,40,1.5", {}),
        ("Strike,Dip,Rake,Slip", "210,40,75,2", PLANE | {"mean_slip_m": 2}),
        ("Str1,Dip1,Slip1,Str2,Dip2,Slip2", "210,40,75,49,52,102", PLANE),
        ("Strike,Dip,Slip,Strike,Dip,Slip", "210,40,75,49,52,102", PLANE),
        ("Strike1,Dip1,Rake1,Strike2,Dip2,Rake2", ",,,210,40,75", PLANE),
        ("φ,δ,λ", "210,40,75", PLANE),
        ("S,D,R", "210,40,75", PLANE),
        ("Strike,Dip,Rake,Mw", "0,0,0,6", {"mw": 6}),
        ("D (km),M", "14,5", {"depth_km": 14, "other": 5}),
        ("Depth,D (km)", "14,250", {"depth_km": 14}),
        ("H,Mw", "14,5", {"depth_km": 14, "mw": 5}),
        ("L,W,D", "20,10,0.5", {"length_km": 20, "width_km": 10, "area_km2": 200, "mean_slip_m": 0.5}),
        ("Depth (error),Δ depth,Depth ±,Depth", "1,2,3,14", {"depth_km": 14}),
        ("Mw (err),Magnitude (Mw)", "0.1,6", {"mw": 6}),
        ("MD,ML", "3.1,3.2", {"md": 3.1, "ml": 3.2}),
        ("MD (cm),Mw", "310,7", {"peak_slip_m": 3.1, "mw": 7}),
        ("SRL,MD,AD", "44,3.1,1.2", {"length_km": 44, "peak_slip_m": 3.1, "mean_slip_m": 1.2}),
        ("MD,Duration", "2.1,35", {"md": 2.1}),
        ("Area,Δσ (bar),S (km²)", "Aegean,25,90", {"stress_drop_mpa": 2.5, "area_km2": 90}),
        ('"Rupture length, L (km)"', "44", {"length_km": 44}),
        ("Mw,Mo x10^18 Nm", "6,1.3", {"mw": 6, "moment_nm": 1.3e18}),
        ("Mw,M₀ (×10²⁵ dyn·cm)", "6,1.3", {"mw": 6, "moment_nm": 1.3e18}),
        ("Mw,Exp,Mo", "6,18,1.3", {"mw": 6, "moment_nm": 1.3e18}),
        ("Mo (dyn cm),Üs", "1.3,25", {"moment_nm": 1.3e18}),
    ],
)
def test_a_title_is_read_among_its_neighbours(read, titles, cells, expected):
    (entry,) = read(f"{WHERE},{titles}", f"{THERE},{cells}")
    assert values(entry) == expected and not read.file.warnings


@pytest.mark.parametrize(
    ("titles", "cells", "title", "name"),
    [
        ("D,M", "14,5", "D", "depth_km"),
        ("Strike,Dip,Slip", "210,40,4", "Slip", "rake"),
        ("Strike,Dip,Mw,Slip", "210,40,6,-80", "Slip", "rake"),
        ("SRL,MD", "44,3.1", "MD", "peak_slip_m"),
        ("Z", "-3", "Z", "depth_km"),
        ("W", "0.5", "W", "width_km"),
    ],
)
def test_a_title_that_stays_ambiguous_asks(read, titles, cells, title, name):
    lines = f"{WHERE},{titles}", f"{THERE},{cells}"
    with pytest.raises(SlipbookError, match=f"line 1: .*--column {name}={title} .*--column unused={title}"):
        read(*lines, skip_bad_rows=True)
    assert name in values(read(*lines, columns={name: title})[0])
    assert name not in values(read(*lines, columns={"unused": title})[0])
    assert f"not used: '{title}'" in read.file.notes[1]


def test_the_import_tells_what_it_read_and_what_it_did_not(empty, tmp_path):
    (path := tmp_path / "a.csv").write_text("Tarih;Enlem;Boylam;Derinlik;L (m);Şiddet;\n2011-03-09;39;41;7;900;VI;x\n")
    was_read, unused = import_files(empty, path)[0].notes
    assert "'Enlem' as latitude" in was_read
    assert "'Derinlik' as depth_km (km assumed), 'L (m)' as length_km (m)" in was_read
    assert unused.endswith("not used: 'Şiddet', column 7, which has no title.")


def test_units_in_a_row_of_their_own(read):
    (entry,) = read(f"{WHERE},Depth,Mo,Slip", ",deg,deg,(m),10^18 Nm,cm", f"{THERE},9000,1.3,40")
    assert values(entry) == {"depth_km": 9, "moment_nm": 1.3e18, "mean_slip_m": 0.4}


@pytest.mark.parametrize(("unit", "factor"), [("10^3 m", 1), ("1e3 m", 1), ("1000 m", None), ("100 m", None)])
def test_a_power_of_ten_in_a_unit(unit, factor):
    assert unit_factor("length_km", unit) == factor


@given(st.text("dDmMhs (km)[]/,_+-3:°ΔσUTC", max_size=14))
def test_any_text_is_a_title(text):
    assert parse_title(text).word.isascii()


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Year,Mo,Dy,Hr,Mn,Sec", "2011,3,9,14,25,36.5"),
        ("Yr,Mo,Da,Ho,Mi,Se", "2011,3,9,14,25,36.5"),
        ("YYYY,MM,DD,HH,MM,SS", "2011,03,09,14,25,36.5"),
        ("Se,Mi,Ho,Da,Mo,Year", "36.5,25,14,9,3,2011"),
        ("Y,M,D,H,M,S", "2011,3,9,14,25,36.5"),
        ("D,M,Year,Hours,Minutes,Seconds", "9,3,2011,14,25,36.5"),
        ("Yıl,Ay,Gün,Saat,Dk,Sn", "2011,3,9,14,25,36.5"),
        ("Year,Month,Day,Hour,Min,Sec,ms", "2011,3,9,14,25,36,500"),
        ("Year,Jday,Hour,Min,Sec", "2011,68,14,25,36.5"),
        ("Year,Month,Day,Time", "2011,3,9,14:25:36.5"),
        ("Date,Hour,Min,Sec", "2011-03-09,14,25,36.5"),
        ("Date,Time", "2011-03-09,142536.5"),
        ("Date (dd/mm/yyyy),Time (hh:mm:ss.s)", "09/03/2011,14:25:36.5"),
        ("Date (mm/dd/yyyy),Time", "03/09/2011,14:25:36.5"),
        ("Date,Time (UTC+3)", "2011-03-09,17:25:36.5"),
        ("Tarih,Saat (GMT+02:00)", "2011-03-09,16:25:36.5"),
        ("Time_UTC-5", "2011-03-09 09:25:36.5"),
        ("Time (UTC+5:30)", "2011-03-09 19:55:36.5"),
        ("Time (UTC+3)", "2011-03-09T17:25:36.5+03:00"),
        ("Time (local),Time (UTC)", "2011-03-09 16:25:36.5,2011-03-09 14:25:36.5"),
        ("Year,Month,Day,Hour (UTC+10),Min,Sec", "2011,3,10,0,25,36.5"),
        ("Time,Time zone", "2011-03-09 16:25:36.5,UTC+2"),
    ],
)
def test_a_time_in_any_columns_and_zone(read, titles, cells):
    (entry,) = read(f"{titles},Lat,Lon,Mw", f"{cells},39,41,5")
    assert entry.origins[0].time == datetime(2011, 3, 9, 14, 25, 36, 500000)
    assert values(entry) == {"mw": 5}


@pytest.mark.parametrize("title", ["Time (JST)", "Local time", "Saat (TSİ)", "Time (Europe/Istanbul)", "Yerel saat"])
def test_a_named_zone_asks_for_its_offset(read, title):
    lines = f"Date,{title},Lat,Lon", "2011-03-09,14:25,39,41"
    with pytest.raises(SlipbookError, match="--utc-offset"):
        read(*lines)
    assert read(*lines, utc_offset_hours=3)[0].origins[0].time == datetime(2011, 3, 9, 11, 25)


@pytest.mark.parametrize(
    ("titles", "cells", "message"),
    [
        ("Year,Month,Day,Hour,Min,Sec", "2011,3,9,14,,36.5", "its second is given, but not its minute"),
        ("Year,Month,Day", "2011,,9", "its day is given, but not its month"),
        ("Year,Month,Day,Hour,Mnt,Sec", "2011,3,9,14,25,36.5", "--column minute=Mnt"),
        ("Yr,Mo,Da,Ho,Mi,Se", "2011,3,9,14,25,#REF!", "second '#REF!' is not a decimal number"),
        ("Year,Month,Day,Min", "2011,3,9,25", "--column hour=TITLE"),
        ("Year,Month,Day", "17,3,9", "two digits"),
        ("Year", "-464", "BC"),
        ("Date", "12 Mar 464 BC", "BC"),
        ("Date", "MÖ 227", "BC"),
        ("Date,Time", "2011-03-09,12345.6", "not a time of day"),
    ],
)
def test_a_time_that_cannot_be_known_is_refused(read, titles, cells, message):
    with pytest.raises(SlipbookError, match=message):
        read(f"{titles},Lat,Lon", f"{cells},39,41")


def test_partial_times(read):
    rows = "0029,,,,,39,41", "1509,9,0,0,0,39,41", "1766,5,22,,,39,41", "1894,7,10,12.5,,39,41", "2011.5,,,,,39,41"
    found = [(e.origins[0].time, e.origins[0].time_precision) for e in read("Year,Month,Day,Hour,Min,Lat,Lon", *rows)]
    assert found == [
        (datetime(29, 1, 1), "year"),
        (datetime(1509, 9, 1), "year"),
        (datetime(1766, 5, 22), "day"),
        (datetime(1894, 7, 10, 12, 30), "minute"),
        (datetime(2011, 7, 2, 12), "decimal_year"),
    ]


def test_a_spreadsheets_count_of_days_is_no_year(read):
    entries = read(WHERE, "4605.5,39,41", "36389,39,41")
    assert [e.origins[0].time for e in entries] == [datetime(1912, 8, 9, 12), datetime(1999, 8, 17)]
    with pytest.raises(SlipbookError, match="could be a year"):
        read(WHERE, "1894,39,41", "36389,39,41")


TENSOR_TITLES = "Mrr,Mtt,Mpp,Mrt,Mrp,Mtp"
THRUST = (1e18, 0, -1e18, 0, 0, 0)  # 0/45/90


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        (f"Mw,{TENSOR_TITLES}", "5.9,1e18,0,-1e18,0,0,0"),
        (f"Mw,{TENSOR_TITLES},iexp", "5.9,1,0,-1,0,0,0,25"),
        ("mo,fac,mw,mpp,mpr,mrr,mrt,mtp,mtt", "1,18,5.9,-1,0,1,0,0,0"),
        (f"EX,MO,MW,EX,{TENSOR_TITLES},EX,T_VAL", "18,1,5.9,17,10,0,-10,0,0,0,16,100"),
        (f"Mo (10^17 Nm),{TENSOR_TITLES}", "10,10,0,-10,0,0,0"),
        ("Mrr (10^25 dyn cm),Mθθ,Mφφ,Mrθ,Mrφ,Mθφ", "1,0,-1,0,0,0"),
        ("Mw,Mnn,Mee,Mdd,Mne,Mnd,Med", "5.9,0,-1e18,1e18,0,0,0"),
        ("Mw,Strike,Dip,Rake,Mxx,Myy,Mzz,Mxy,Mxz,Myz", "5.9,0,45,90,0,-1e18,1e18,0,0,0"),
    ],
)
def test_a_tensor_in_any_unit_and_order(read, titles, cells):
    (entry,) = read(f"{WHERE},{titles}", f"{THERE},{cells}")
    assert entry.mechanisms[0].tensor_nm == THRUST and entry.magnitudes[0].moment_nm == pytest.approx(1e18)
    assert (entry.mechanisms[0].dip, entry.mechanisms[0].rake) == (45, 90) and not read.file.warnings


def test_a_tensor_of_unknown_size_or_axes(read):
    (entry,) = read(f"{WHERE},Mw,{TENSOR_TITLES}", f"{THERE},5.9,1,0,-1,0,0,0")
    assert entry.mechanisms[0].tensor_nm is None and "only their planes" in read.file.warnings[0]
    assert (entry.mechanisms[0].rake, [m.value for m in entry.magnitudes]) == (90, [5.9])
    lines = f"{WHERE},Mw,Mxx,Myy,Mzz,Mxy,Mxz,Myz", f"{THERE},5.9,1e17,-9e17,8e17,2e17,3e17,4e17"
    assert not read(*lines)[0].mechanisms and "--column mnn_nm=Mxx" in read.file.warnings[0]
    (entry,) = read(*lines, columns={"mnn_nm": "Mxx"})
    assert entry.mechanisms[0].tensor_nm == (8e17, 1e17, -9e17, 3e17, -4e17, -2e17)


def test_an_exponent_in_dyne_cm_asks_and_the_answer_works(read):
    lines = f"{WHERE},Mw,Mo,Exp", f"{THERE},6,1.3,25"
    with pytest.raises(SlipbookError, match="--moment-unit"):
        read(*lines)
    assert read(*lines, moment_unit="dyne-cm")[0].magnitudes[0].moment_nm == 1.3e18


def test_nodal_planes_that_disagree_warn(read):
    read(f"{WHERE},Str1,Dip1,Rake1,Str2,Dip2,Rake2", f"{THERE},210,40,75,49,52,-78")
    assert "not the nodal planes of one mechanism" in read.file.warnings[0]


@pytest.mark.parametrize(
    ("title", "cells", "types", "faulting", "scale"),
    [
        ("type", ("earthquake", "quarry blast"), ["earthquake", "quarry blast"], None, "other"),
        ("Tip", ("Ke", "Sm"), ["earthquake", "mining explosion"], None, "other"),
        ("EventType", ("intraslab", "aftershock"), [None, "earthquake"], None, "other"),
        ("Type", ("ML", "Mw"), [None, None], None, "ml"),
        ("Type", ("SS", "N"), [None, None], "strike-slip", "other"),
        ("Type", ("interface", "crustal"), [None, None], None, "other"),
    ],
)
def test_a_type_is_told_by_its_values(read, title, cells, types, faulting, scale):
    entries = read(f"{WHERE},Mag,{title}", *(f"{THERE},3,{cell}" for cell in cells))
    assert [entry.event_type for entry in entries] == types and entries[0].magnitudes[0].scale == scale
    assert next((mechanism.faulting for mechanism in entries[0].mechanisms), None) == faulting


def test_the_time_of_revision_and_the_author_of_a_rupture(read):
    (entry,) = read(f"{WHERE},updated,Kaynak,L (km)", f"{THERE},2012-01-02T03:04:05Z,Kaya (2012),20")
    assert (entry.updated, entry.model_author) == (datetime(2012, 1, 2, 3, 4, 5), "Kaya (2012)")
    assert read(f"{WHERE},Reference", f"{THERE},Kaya")[0].model_author is None


def test_the_iscs_catalogue(read):
    first, second = read(
        "<pre>Search summary:",
        "DATA_TYPE EVENT_CATALOGUE",
        "--EVENT--|-----ORIGIN (PRIME HYPOCENTRE)-----|---MAGNITUDES---...",
        "  EVENTID,TYPE,AUTHOR   ,DATE      ,TIME       ,LAT     ,LON      ,DEPTH,DEPFIX,AUTHOR   ,TYPE  ,MAG  ",
        "   770001,ke  ,ISC      ,2011-03-09,14:25:36.50, 39.0000,  41.0000, 10.0,TRUE  ,IDC      ,mb    , 4.4,"
        "ISC      ,mb    , 4.7,GCMT     ,MW    , 5.0,",
        "   770002,km  ,ISK      ,2011-03-10,11:00:00.00, 40.0000,  29.0000,  0.0,      ,         ,      ,    ",
        "",
        "STOP",
        "Agencies whose data contributed, in order:",
    )
    assert (first.source, first.source_id, second.event_type) == ("ISC", "770001", "mining explosion")
    assert [(m.author, m.value) for m in first.magnitudes] == [("GCMT", 5), ("ISC", 4.7), ("IDC", 4.4)]
    assert second.magnitudes == []


def test_kandillis_list(read):
    lines = (
        "....SON DEPREMLER....",
        "Tarih      Saat      Enlem(N)  Boylam(E) Derinlik(km)  MD   ML   Mw    Yer                 Çözüm Niteliği",
        "---------- --------  --------  -------   ----------    ------------    --------------      --------------",
        "2022.03.09 02:25:36  39.0000   41.0000        5.0      -.-  3.4  3.5   EGE DENIZI          İlksel",
        "2022.03.09 01:00:00  39.5000   41.5000       12.3      -.-  1.9  -.-   A-B (MUS) [2 km]    REVIZE01 (01:10)",
    )
    with pytest.raises(SlipbookError, match="--utc-offset 3"):
        read(*lines)
    first, second = read(*lines, utc_offset_hours=3)
    assert first.origins[0].time == datetime(2022, 3, 9, 2, 25, 36) - timedelta(hours=3)
    assert (first.region, second.region) == ("EGE DENIZI", "A-B (MUS) [2 km]")
    assert values(first) == {"depth_km": 5, "ml": 3.4, "mw": 3.5}


def test_titles_outrank_the_order_of_zmap(read):
    (entry,) = read("# lat lon year month day depth mag hour min", "39 41 2011 3 9 7 4.5 14 25")
    assert (entry.origins[0].latitude, values(entry)) == (39, {"depth_km": 7, "other": 4.5})


def test_a_place_name_does_not_hide_shifted_columns(read):
    with pytest.raises(SlipbookError, match="line 2"):
        read("Date Lat Lon Mag Place", "2011-03-09 39 41 10 3.1 Van")


def test_the_layout_of_wells_and_coppersmith(read):
    first, second = read(
        "Earthquake,Date,Slip Type,M,Surface Rupture Length (km),Subsurface Rupture Length (km),"
        "Maximum Displacement (m),Average Displacement (m)",
        "Elm,07/22/1967,RL-N,7.0,50,60,2.6,(1.6)",
        "Fir,03/28/1970,N,6.8,41,,2.8,0.9",
    )
    assert values(first) == {"mw": 7, "length_km": 60, "peak_slip_m": 2.6} and "(1.6)" in read.file.warnings[0]
    assert values(second) == {"mw": 6.8, "length_km": 41, "peak_slip_m": 2.8, "mean_slip_m": 0.9}
    assert [entry.summary["faulting"] for entry in (first, second)] == ["oblique", "normal"]


@pytest.mark.slow
def test_no_ellipse_of_isc_gem_becomes_a_fault(read):
    columns = ",".join(f"{name}1" for name in ("str", "dip", "rake")) + ",str2,dip2,rake2"
    lines = shared("catalogs/isc_gem.csv").read_text().splitlines()[:300]
    assert not any(entry.mechanisms for entry in read(*lines, columns={"unused": columns}))


@pytest.mark.parametrize("content", [b"# \xf0\xfd\n", b"# \x81\x8d\n"])
def test_other_commands_advise_no_option_of_import(tmp_path, caplog, content):
    (tmp_path / "run.toml").write_bytes(content + b"strike = 10\n")
    (tmp_path / "points.csv").write_bytes(content + b"lat,lon,D\n39,41,5\n")
    for reader, name in ((read_run_file, "run.toml"), (read_points, "points.csv")):
        caplog.clear()
        try:
            reader(tmp_path / name)
            said = caplog.text
        except SlipbookError as error:
            said = caplog.text + str(error)
        assert "the file as UTF-8" in said and " --" not in said
