"""Reading GNSS tables and InSAR points. Every file that is written here is synthetic."""

import json
import zipfile

import numpy as np
import pytest

from slipbook.inversion.readers.geodesy import read_gnss, read_insar
from slipbook.inversion.readers.geodesy.reading import FileOptions, Stated
from slipbook.inversion.readers.geodesy.statements import statements
from slipbook.physics import Point, SlipbookError
from support import shared

NEAR = Point(35.8, -120.4)
LOOK = [-0.6, -0.1, 0.793725]
TITLED = "longitude,latitude,los_m,look_east,look_north,look_up\n"


def options(near=NEAR, reach_km=50.0, **given):
    return lambda name: FileOptions(near, reach_km, **given)


def track(value=0.1):
    return TITLED + f"-120.3,35.9,{value},-0.6,-0.1,0.793725\n-120.5,35.7,-0.2,-0.6,-0.1,0.793725\n"


@pytest.fixture
def gnss(tmp_path):
    def read(text, **given):
        (tmp_path / "sites.txt").write_text(text, encoding="utf-8")
        return read_gnss([tmp_path / "sites.txt"], options(**given))[0]

    return read


@pytest.fixture
def insar(tmp_path):
    def read(text, name="asc.txt", **given):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_insar([tmp_path / name], options(**given))[0]

    return read


def test_gnss_columns_in_any_order_unit_and_delimiter(gnss):
    random = np.random.default_rng(1)
    spellings = [
        ("east_{}", "north_{}", "up_{}", "sigma_east_{}", "sigma_north_{}", "sigma_up_{}"),
        ("de({})", "dn({})", "du({})", "sde({})", "sdn({})", "sdu({})"),
        ("E [{}]", "N [{}]", "U [{}]", "E(sig)", "N(sig)", "U(sig)"),
        ("De_{}", "Dn_{}", "Dup_{}", "Se", "Sn", "Su"),
    ]
    for _ in range(40):
        unit, metres = [("m", 1), ("cm", 0.01), ("mm", 0.001)][random.integers(3)]
        delimiter = random.choice([",", ";", "\t", " ", "   ", " | "])
        places = random.uniform(-0.3, 0.3, (4, 2)) + np.array(
            [NEAR.longitude + 360 * random.integers(2), NEAR.latitude]
        )
        values = np.hstack([random.normal(size=(4, 3)), random.uniform(0.01, 0.1, (4, 3))])
        titles = ["Site", "Lon", "Lat", *(title.format(unit) for title in spellings[random.integers(4)])]
        rows = [[f"S{k}", *(f"{v:.6f}" for v in (*places[k], *values[k] / metres))] for k in range(4)]
        order = random.permutation(9)
        text = "\n".join(delimiter.join(row[k] for k in order) for row in [titles, *rows])
        text = text.replace(".", ",") if delimiter == ";" else text
        reading = gnss(random.choice(["", "#", "Offsets of 28 9 2004\n"]) + text + "\n\n# the end")
        offsets = reading.offsets
        assert reading.unit.value == unit and reading.sign is None
        assert offsets.stations == tuple(f"S{k}" for k in range(4) for _ in range(3))
        assert np.array_equal(offsets.direction, np.tile(np.eye(3), (4, 1)))
        assert np.allclose(offsets.displacement_m, values[:, :3].ravel(), atol=1e-6)
        assert np.allclose(offsets.sigma_m, values[:, 3:].ravel(), atol=1e-6)
        assert np.allclose(offsets.longitude[::3], places[:, 0] % 360 - 360)


@pytest.mark.parametrize(
    ("head", "given", "unit", "offset", "sigma"),
    [
        ("lon lat e n se sn", None, None, 3, 1),
        ("# Offsets are in mm. Heights in m.\nlon lat e n se sn", None, "mm", 0.003, 0.001),
        ("lon lat e n se sn\ndeg deg cm cm mm mm", None, "cm", 0.03, 0.001),
        ("# columns: lon, lat, e (cm), n (cm), sigma, sigma", None, "cm", 0.03, 0.01),
        ("lon lat e_m n_m se_m sn_m", "cm", "cm", 0.03, 0.01),
        ("lon lat e n se_mm sn_mm", "cm", "cm", 0.03, 0.001),
    ],
)
def test_gnss_units(gnss, head, given, unit, offset, sigma):
    reading = gnss(f"{head}\n-120.3 35.9 3 -4 1 2\n", unit=given)
    assert (reading.unit and reading.unit.value) == unit
    assert not given or reading.unit == Stated(given, "gnss_unit", by_user=True)
    assert (reading.offsets.displacement_m[0], reading.offsets.sigma_m[0]) == pytest.approx((offset, sigma))


def test_gnss_gaps_and_repeats(gnss, caplog):
    offsets = gnss(
        "station,longitude,latitude,east_m,north_m,up_m,sigma_east_m\n"
        "A,-120.3,35.9,1,2,,0\nA,-120.3,35.9,1,2,,0\nA,-120.2,35.9,3,4,-9999,0.1 # moved\n"
        "B,-120.1,35.9,NaN,NaN,NaN,\n,-120.0,35.9,5,6,7,0.1\n"
    ).offsets
    assert offsets.stations == ("A", "A", "A-2", "A-2", "row5", "row5", "row5")
    assert offsets.displacement_m.tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert np.isnan(offsets.sigma_m[0]) and offsets.sigma_m[2] == 0.1
    assert "1 of 5 rows" in offsets.note and "used once: A" in caplog.text and "A-2" in caplog.text


@pytest.mark.parametrize(
    ("text", "values", "sigma", "station"),
    [
        ("-120.3 35.9 1 -2\n-120.5 35.7 -3 4", [1, -2, -3, 4], np.nan, "row1"),
        ("A 35.9 239.7 1 -2 5\nB 35.7 239.5 -3 4 6", [1, -2, 5, -3, 4, 6], np.nan, "A"),
        ("0921 -120.3 35.9 1 -2 0\n0922 -120.5 35.7 -3 4 0", [1, -2, -3, 4], np.nan, "0921"),
        ("-120.3 35.9 1 -2 1 1 0.5\n-120.5 35.7 -3 4 1 1 0.5", [1, -2, -3, 4], np.nan, "row1"),
        ("-120.3 35.9 1 -2 .1 .2 0 A\n-120.5 35.7 -3 4 .3 .2 0", [1, -2, -3, 4], 0.1, "A"),
        ("-120.3 35.9 1 -2 -5 .1 .2 .3\n-120.5 35.7 -3 4 6 .1 .2 .3", [1, -2, -5, -3, 4, 6], 0.1, "row1"),
        ("-120.3 35.9 1 .1 -2 .2 5 .3\n-120.5 35.7 -3 .1 4 .2 -6 .3", [1, -2, 5, -3, 4, -6], 0.1, "row1"),
    ],
)
def test_untitled_gnss(gnss, text, values, sigma, station):
    reading = gnss(text)
    offsets = reading.offsets
    assert offsets.displacement_m.tolist() == values and offsets.stations[0] == station and reading.unit is None
    assert (offsets.longitude[0], offsets.latitude[0]) == pytest.approx((-120.3, 35.9))
    assert offsets.sigma_m[0] == pytest.approx(sigma, nan_ok=True)


def test_alike_latitudes_and_longitudes_need_a_word(gnss):
    text, near = "37.1 37.3 1 -2\n37.4 37.0 -3 4\n", Point(37.2, 37.1)
    with pytest.raises(SlipbookError, match=r"either could come first.*longitude latitude east_m"):
        gnss(text, near=near)
    assert gnss("# Places are lat/lon\n" + text, near=near).offsets.latitude[0] == 37.1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        ("lat lon e n\n-120.3 35.9 1 2", "swapped"),
        ("lon lat e n\n120.3 35.9 1 2", "west negative"),
        ("lon lat e n\n13.3 42.3 1 2", "km from the epicentre"),
        ("lon lat e n\n-120.3 35.9 1 2\n-120.3 35.8 1 2\n-120.3 359 1 2", "line 4: latitude 359"),
        ("lon lat e n\n-120.3 35.9 1 2\n-120.3 35.8 1.2.3 2", "line 3: e '1.2.3'"),
        ("lon lat e n u se sn su\n-120.3 35.9 1 2 3 1 1 1\n-120.3 35.8 1 2 1 1", "line 3: this row has 6 cells"),
        ("lon lat ve(mm/yr) vn(mm/yr)\n-120.3 35.9 1 2", "not an offset"),
        ("lon lat e east n\n-120.3 35.9 1 2 3", "mean the same"),
        ("lon lat a b\n-120.3 35.9 1 2", "no title gives the east offset"),
        ("lon lat e n se\n-120.3 35.9 1 2 -1", "line 2: a sigma is negative"),
        ("-120.3 35.9 1 2 3 4\n-120.5 35.7 2 3 4 5", "could be .* or .*Put titles"),
    ],
)
def test_bad_gnss(gnss, text, message):
    with pytest.raises(SlipbookError, match=rf"sites\.txt.*{message}"):
        gnss(text)


def test_prose_stars_and_a_cut_row(gnss, caplog):
    offsets = gnss("# lon lat then motion here\n*A -120.3 35.9 1 -2\nB -120.5 35.7 -3 4\nC -120.1").offsets
    assert offsets.stations == ("*A", "*A", "B", "B") and "line 4: this is no whole row" in caplog.text
    offsets = gnss("Site Name Lon Lat Ve Vn Se Sn\nA Alpha -120.3 35.9 1 -2 1 1").offsets
    assert offsets.stations == ("A", "A") and np.isnan(offsets.sigma_m).all()


def test_workbook(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (
        ["Table 1"],
        [],
        ["Site", "Longitude", "Latitude", "East (cm)", "North (cm)"],
        ["A", -120.3, 35.9, 1, 2],
    ):
        book.active.append(row)
    book.save(tmp_path / "sites.xlsx")
    assert read_gnss([tmp_path / "sites.xlsx"], options())[0].offsets.displacement_m.tolist() == [0.01, 0.02]


def test_titled_track_and_the_users_word(insar):
    reading = insar(track() + "-120.4,35.7,NaN,-0.6,-0.1,0.793725\n")
    assert (reading.unit.value, reading.sign.value, reading.offsets.name) == ("m", "toward", "asc")
    assert reading.offsets.displacement_m.tolist() == [0.1, -0.2] and "1 of 3 rows" in reading.offsets.note
    reading = insar(track(), unit="cm", sign="away", look="reverse-up")
    assert (reading.unit, reading.sign) == (Stated("cm", "insar_unit", True), Stated("away", "insar_sign", True))
    assert np.allclose(reading.offsets.displacement_m, [0.001, -0.002])
    assert np.allclose(reading.offsets.direction, LOOK)


@pytest.mark.parametrize(
    ("titles", "row", "given"),
    [
        ("", "-2.5 -0.6 -0.1 0.793725", {}),
        ("", "-2.5 -0.6 -0.1 0.793725 0.01", {}),
        ("", "-0.6 -0.1 0.793725 -2.5", {}),
        ("", "812 -0.6 -0.1 0.793725 -2.5 0.01", {}),
        ("", "-2.5", {"heading_deg": -9.4623, "incidence_deg": 37.465}),
        ("# lon lat displacement sx sy sz", "-2.5 -0.6 -0.1 0.793725", {}),
        ("lon lat los u n e", "-2.5 0.793725 -0.1 -0.6", {}),
        ("east north data Elos Nlos Ulos", "-2.5 -0.6 -0.1 0.793725", {}),
        ("lon lat los incidence heading", "-2.5 37.465 350.5377", {}),
        ("lon lat los inc azimuth", "-2.5 37.465 -9.4623", {}),
        ("lon lat los inc azimuth", "-2.5 37.465 99.4623", {}),
        ("lon lat los lv_theta lv_phi", "-2.5 0.91691 -2.97644", {}),
        ("lon lat los inc_rad", "-2.5 0.65389", {"heading_deg": -9.4623}),
    ],
)
def test_one_point_in_many_layouts(insar, titles, row, given):
    reading = insar(f"{titles}\n-120.3 35.9 {row}\n-120.5 35.7 {row}\n", **given)
    assert reading.unit is None and reading.sign is None
    assert reading.offsets.displacement_m.tolist() == [-2.5, -2.5]
    assert np.allclose(reading.offsets.direction, LOOK, atol=1e-4)


def test_phase(insar):
    text = track(4 * np.pi).replace("los_m", "phase")
    reading = insar(text, wavelength_m=0.056)
    assert reading.offsets.displacement_m[0] == pytest.approx(0.056) and reading.sign is None
    with pytest.raises(SlipbookError, match=r"--set insar_wavelength_m\.asc="):
        insar(text)


@pytest.mark.parametrize(
    ("comments", "unit", "sign"),
    [
        (["the displacement (in meters). Negative values", "indicate motion toward the satellite"], "m", "away"),
        (["elevation (m), LOS (mm), sigma (cm)", "positive = range decrease"], "mm", "toward"),
        (["Units: cm", "The vector is positive toward the satellite"], "cm", None),
        (["wavelength in m", "positive toward; positive away"], None, None),
        (["velocity in mm/yr"], None, None),
    ],
)
def test_what_a_header_says(comments, unit, sign):
    said = statements(comments)
    assert (said.unit and said.unit.value, said.sign and said.sign.value) == (unit, sign)


def test_utm_anywhere(insar):
    import pyproj

    random = np.random.default_rng(2)
    for _ in range(15):
        near = Point(random.uniform(-60, 60), random.uniform(-180, 180))
        longitude, latitude = random.uniform(-0.4, 0.4, (2, 9)) + np.array([[near.longitude], [near.latitude]])
        zone = int((longitude[0] + 180) // 6) % 60 + 1
        x, y = pyproj.Proj(proj="utm", zone=zone, south=latitude[0] < 0, ellps="WGS84")(longitude, latitude)
        scale = random.choice([1, 1e3])
        text = "".join(f"{e / scale} {n / scale} 0.1 0.6 0.1 -0.793725 1\n" for e, n in zip(x, y, strict=True))
        reading = insar(text, "asc.okinv", near=near)
        assert np.allclose(reading.offsets.latitude, latitude) and reading.sign.value == "away"
        assert np.allclose((reading.offsets.longitude - longitude + 180) % 360, 180)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-120.3 35.9 0.1", r"--set insar_incidence_deg\.asc=DEGREES and --set insar_heading_deg\.asc="),
        ("-120.3 35.9 0.1 30 190", "no displacement with a unit vector"),
        ("-120.3 35.9 0.1 -0.1 -0.6 0.793725", "not east, north and up"),
        ("-120.3 35.9 812 -0.6 -0.1 0.793725 2.5 0.01", "which column is the displacement"),
        (track() + "-120.3,35.9,0.1,1,1,1", "line 4: the look vector has length 1.73"),
        (track().replace("look_up", "other"), "the rest of the look vector"),
        (track().replace("longitude,latitude", "latitude,longitude"), "swapped"),
        (TITLED + "-120.3,35.9,nan,-0.6,-0.1,0.793725", "no row has"),
        ("lon lat de dn du\n-120.3 35.9 1 2 3", "goes with --gnss"),
    ],
)
def test_bad_tracks(insar, text, message):
    with pytest.raises(SlipbookError, match=rf"asc\.txt.*{message}"):
        insar(text)


def test_damage_gives_a_reading_or_a_message(gnss, insar):
    random = np.random.default_rng(3)
    samples = [
        (gnss, "Sta Lon Lat de(m) dn(m) du(m)\nA -120.3 35.9 1 2 3\nB -120.5 35.7 4 -5 6\n"),
        (gnss, "-120.3 35.9 1 -2 .1 .2 0 A\n-120.5 35.7 -3 4 .3 .2 0 B\n"),
        (insar, track()),
        (insar, "-120.3 35.9 812 -0.6 -0.1 0.793725 -2.5 0.01\n" * 2),
    ]
    for read, text in samples * 30:
        for _ in range(3):
            at = random.integers(len(text))
            text = text[:at] + random.choice([*' ,;\t\n#"-.e9', "", " nan "]) + text[at + random.integers(6) :]
        try:
            offsets = read(text).offsets
        except SlipbookError as error:
            assert ".txt" in str(error)
        else:
            assert len(offsets) and np.isfinite(offsets.displacement_m + offsets.latitude + offsets.longitude).all()
            assert np.allclose(np.linalg.norm(offsets.direction, axis=1), 1)


def test_many_points_are_thinned(insar):
    places = np.random.default_rng(4).uniform(-0.3, 0.3, (400, 2)) + np.array([NEAR.longitude, NEAR.latitude])
    text = TITLED + "".join(f"{x},{y},{y - 35},-0.6,-0.1,0.793725\n" for x, y in places)
    assert 10 < len(insar(text, most_points=100).offsets) <= 100


def test_names_and_copies(tmp_path, caplog):
    files = {"a/los.csv": 0.1, "b/los.csv": 0.2, "b/other.csv": 0.3, "c/copy.csv": 0.3}
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, value in files.items():
            archive.writestr(name, track(value))
        archive.writestr("b/sites.txt", "lon lat de dn\n-120.3 35.9 1 2")
        archive.extractall(tmp_path / "all")
    for paths in (["all"], ["all.zip"], ["all.zip", "all/a/los.csv"]):
        readings = read_insar([tmp_path / path for path in paths], options())
        assert {r.offsets.name: r.offsets.displacement_m[0] for r in readings} == {
            "a-los": 0.1,
            "b-los": 0.2,
            "other": 0.3,
        }
    assert "all.zip/c/copy.csv is the same as" in caplog.text and "not read as InSAR tracks: sites.txt" in caplog.text


def test_paths_without_tracks(tmp_path):
    (tmp_path / "cut.zip").write_bytes(b"PK\x03\x04 cut short")
    (tmp_path / "empty").mkdir()
    (tmp_path / "cut.dbf").write_bytes(b"\x03 cut short")
    problems = {
        "cut.zip": "cannot be unzipped",
        "empty": "holds no InSAR",
        "absent": "no file",
        "cut.dbf": "not a sound",
    }
    for name, problem in problems.items():
        with pytest.raises(SlipbookError, match=problem):
            read_insar([tmp_path / name], options())


def test_projected_shapefile_and_its_dbf_alone(tmp_path):
    import pyproj
    import shapefile

    system = pyproj.CRS("EPSG:3310")
    x, y = pyproj.Proj(system)(-120.3, 35.9)
    with shapefile.Writer(str(tmp_path / "asc")) as writer:
        for field in ("Coef_up", "East", "North", "Modeled", "Observed", "Sigma", "Coef_east", "Coef_north"):
            writer.field(field, "N", 18, 6)
        writer.point(x, y)
        writer.record(LOOK[2], x, y, 9, 2.5, 100, *LOOK[:2])
    (tmp_path / "asc.prj").write_text(system.to_wkt("WKT1_ESRI"))
    described = {"name": "Observed", "value_unit": "cm", "description": "positive toward the satellite"}
    (tmp_path / "asc.metadata.json").write_text(json.dumps({"attributes": [described]}))
    for name in ("asc.shp", "asc.dbf"):
        (reading,) = read_insar([tmp_path / name], options())
        offsets = reading.offsets
        assert (offsets.longitude[0], offsets.latitude[0], offsets.displacement_m[0]) == pytest.approx(
            (-120.3, 35.9, 0.025)
        )
        assert np.allclose(offsets.direction, LOOK) and np.isnan(offsets.sigma_m[0]) and reading.sign.value == "toward"
        (tmp_path / "asc.shp").unlink(missing_ok=True)


@pytest.mark.parametrize(
    ("read", "path", "near", "rows", "first", "unit", "sign"),
    [
        (read_gnss, "gorkha2015/20150425Nepal_ARIA_Final_Offsets_v4.txt", (28, 85), 39, -0.00104, "cm", None),
        (read_gnss, "parkfield2004/Houlie_et_al_2014.txt", (36, -120), 42, 0.021, "cm", None),
        (read_gnss, "hualien2024/us7000m9g4_forweb_NGL.txt", (24, 122), 315, 0.01478, "m", None),
        (read_gnss, "format_samples/psvelo/ridgecrest_GPS.dat", (36, -118), 200, 76.32944, None, None),
        (read_insar, "illapel2015/static/insar_ascending.txt", (-32, -72), 802, 1.09877, "m", "away"),
        (read_insar, "gorkha2015/varres_T048_insar.txt", (28, 85), 756, -59.589916, None, None),
        (read_insar, "ridgecrest2019/t71_des.lltnde", (36, -118), 2008, -53.83375428, None, "toward"),
        (read_insar, "elazig2020/elazig_asc.okinv", (38.4, 39.1), 194, 0.022181, "m", "away"),
        (read_insar, "laquila2009/Laquila_ascxn.csv", (42, 13), 205, 0.015146, "m", "toward"),
    ],
)
@pytest.mark.slow
def test_real_files(read, path, near, rows, first, unit, sign):
    (reading,) = read([shared(f"joint/{path}")], options(Point(*near), 100))
    assert len(reading.offsets) == rows and reading.offsets.displacement_m[0] == pytest.approx(first)
    assert (reading.unit and reading.unit.value, reading.sign and reading.sign.value) == (unit, sign)


@pytest.mark.parametrize(("point", "group"), [",.", ".,"])
def test_a_mark_that_may_part_thousands_is_judged_by_the_whole_table(insar, point, group):
    def table(*values):
        rows = [f"-120.3;35.9{k};{{}};-0.6;-0.1;0.794".replace(".", point).format(v) for k, v in enumerate(values)]
        return "\n".join(["lon;lat;los_mm;look_east;look_north;look_up", *rows])

    with pytest.raises(SlipbookError, match=r"line 3.*decimals or thousands"):
        insar(table("12", f"-1{group}250"))
    assert insar(table("12", f"-1{point}250")).offsets.displacement_m == pytest.approx([0.012, -0.00125])
    assert insar(table("12", f"-1{group}250{point}5")).offsets.displacement_m == pytest.approx([0.012, -1.2505])


def test_a_spreadsheets_error_is_no_comment(insar, gnss):
    with pytest.raises(SlipbookError, match=r"line 2.*#DIV/0!"):
        insar(track().replace("-120.3", "#DIV/0!"))
    assert "1 of 2 rows without data" in insar(track().replace("-120.3", "#N/A")).offsets.note
    with pytest.raises(SlipbookError, match=r"line 3.*#REF!"):
        gnss("lon\tlat\teast_m\tnorth_m\tup_m\n-120.3\t35.9\t0.1\t0.2\t0.3\n-120.5\t35.7\t0.1\t0.2\t#REF!\n")
