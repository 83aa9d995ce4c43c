"""Importing from the Global CMT and from the USGS's finite-fault products, on mock servers."""

import gzip
import json
import os
import threading
from datetime import UTC, datetime
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from slipbook.catalog import ReadOptions, Selection, import_files, import_service, sql, undo_import
from slipbook.catalog.formats import fsp, geojson
from slipbook.catalog.formats.labelled import Labelled
from slipbook.catalog.ingest.publishers import gcmt
from slipbook.physics import SlipbookError
from support import contents, one, patch_model, serve, shared

QUICK = "NEW_QUICK/qcmt.ndk"
BIG = "jan76_dec20.ndk.gz"
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


class Site:
    """Files by path; a number stands for a status. With `events`, it is ComCat too."""

    def __init__(self):
        self.files, self.events, self.asked, self.queries = {}, {}, [], []

    def answer(self, path, query):
        self.asked.append(query.get("eventid") or path[1:])
        if path.endswith("/query") and "eventid" not in query:
            self.queries.append(query)
            listed = [
                event | {"properties": event["properties"] | {"products": None}} for event in self.events.values()
            ]
            return 200, json.dumps({"type": "FeatureCollection", "features": listed}).encode()
        content = self.files.get(self.asked[-1], self.events.get(self.asked[-1], 404))
        if isinstance(content, int):
            return content, b"", {"Retry-After": 3600} if content == 429 else {}
        content = json.dumps(content) if isinstance(content, dict) else content
        return 200, content.encode() if isinstance(content, str) else content

    def load(self, catalog, service, dry_run=False, **selection):
        self.asked.clear()
        return import_service(catalog, service, Selection(**selection), dry_run=dry_run)


@pytest.fixture
def site(monkeypatch):
    site = Site()
    with serve(site.answer) as site.url:
        monkeypatch.setenv("SLIPBOOK_GCMT_URL", site.url)
        monkeypatch.setenv("SLIPBOOK_USGS_URL", site.url)
        yield site


def column(catalog, statement):
    return sql(catalog, statement).iloc[:, 0].tolist()


# The Global CMT


def ndk(time, latitude=38.0, longitude=38.0, depth=10.0, exponent=25, stamp="S-20210601000000", name=None):
    """Mw is 6.13 with the exponent 25."""
    time = datetime.fromisoformat(time)
    name = name or f"{time:%Y%m%d%H%M}A"
    return (
        f"PDEW {time:%Y/%m/%d %H:%M:%S}.0 {latitude:6.2f} {longitude:7.2f} {depth:5.1f} 0.0 0.0 SOMEWHERE\n"
        f"C{name}   B: 10   20  40 S: 10   20  50 M:  0    0   0 CMT: 1 TRIHD:  2.0\n"
        f"CENTROID:      2.0 0.1 {latitude:6.2f} 0.01 {longitude:7.2f} 0.01 {depth:5.1f}  0.4 FREE {stamp}\n"
        f"{exponent}  2.000 0.005  0.000 0.005 -2.000 0.005  0.000 0.004  0.000 0.005  0.000 0.004\n"
        "V10   2.000 90   0   0.000  0   0  -2.000  0  90   2.000   0 45   90 180 45   90\n"
    )


def monthly(year, month):
    return f"NEW_MONTHLY/{year}/{MONTHS[month - 1]}{year % 100:02}.ndk"


@pytest.fixture
def cmt(site, monkeypatch):
    """In May 2021, when March is the last final month."""
    monkeypatch.setattr(gcmt, "now", lambda: datetime(2021, 5, 20))
    old = ndk("1990-01-05T10:00:00", -20, 179.5, 600) + ndk("2010-06-05T10:00:00", -20, -179.5, exponent=27)
    site.files[BIG] = gzip.compress(old.encode())
    for month in (1, 2, 3):
        site.files[monthly(2021, month)] = ndk(f"2021-0{month}-05T10:00:00", longitude=37.0 + month)
    site.files[QUICK] = "".join(
        ndk(f"2021-0{month}-05T10:00:00", longitude=40.0, stamp=f"Q-20210{month}05130000") for month in (3, 4)
    )
    return site


def dates(catalog):
    return [key[:7] for key in column(catalog, "SELECT key FROM events ORDER BY key")]


def test_the_whole_catalog_is_one_import_that_a_second_run_leaves_and_undo_takes_back(cmt, empty):
    before = contents(empty)
    assert cmt.load(empty, "GCMT", dry_run=True).added == 6 and contents(empty) == before
    assert cmt.asked == [BIG, *(monthly(2021, month) for month in range(1, 6)), QUICK]
    report = cmt.load(empty, "gcmt")
    assert (report.added, report.unchanged, report.skipped) == (6, 0, [])
    assert "only quick solutions for 2021-04 to 2021-05" in report.notes[0]
    assert BIG not in cmt.asked and QUICK in cmt.asked
    assert sql(empty, "SELECT name, added FROM imports").values.tolist() == [["GCMT", 6]]
    stored = contents(empty)
    again = cmt.load(empty, "GCMT")
    assert (again.id, again.unchanged, again.warnings) == (None, 6, []) and contents(empty) == stored
    undo_import(empty, report.id)
    assert contents(empty) == before


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ({"region": "170/-170/-30/-10"}, ["1990-01", "2010-06"]),
        ({"region": "179,-25 -179.9,-25 -179.9,-15 179,-15"}, ["1990-01"]),
        ({"region": "37,37 40.5,37 37,40.5"}, ["2021-01", "2021-02"]),
        ({"near": "-20/179.9/50"}, ["1990-01"]),
        ({"min_depth_km": 300}, ["1990-01"]),
        ({"max_depth_km": 10, "end": "2021-01-05"}, ["2010-06", "2021-01"]),
        ({"min_magnitude": 7}, ["2010-06"]),
        ({"max_magnitude": 7, "end": "2020"}, ["1990-01"]),
        ({"start": "2010", "end": "2010"}, ["2010-06"]),  # a mirror without that year's monthly files
        ({"end": "1950"}, []),
    ],
)
def test_selection(cmt, empty, selection, expected):
    assert cmt.load(empty, "GCMT", **selection).skipped == [] and dates(empty) == expected


def test_only_the_files_of_the_selected_time_are_asked_for(cmt, empty):
    cmt.load(empty, "GCMT", start="2021-02-01", end="2021-02-28")
    assert cmt.asked == [monthly(2021, 2)]
    cmt.load(empty, "GCMT", end="1999")
    assert cmt.asked == [BIG]


@pytest.mark.parametrize("name", ["202104051000A", "202104050959A", "202104051000B"])
def test_a_final_solution_supersedes_its_quick_one_under_any_name_and_outside_the_selection(cmt, empty, name):
    cmt.load(empty, "GCMT", start="2021-04-01", min_magnitude=6)
    other = ndk(
        "2021-04-05T10:00:05", -30, -70, exponent=24, name="202104051000A" if name[-1] == "B" else "202104051000C"
    )
    cmt.files[monthly(2021, 4)] = other + ndk("2021-04-05T09:59:58", 38.2, 40.1, exponent=24, name=name)
    report = cmt.load(empty, "GCMT", start="2021-04-01", min_magnitude=6)
    assert (report.added, report.revised, report.warnings) == (0, 1, [])
    assert column(empty, "SELECT mw FROM event_summary") == pytest.approx([5.47], abs=0.01)
    final = cmt.files.pop(monthly(2021, 4))  # the quick one does not come back
    assert cmt.load(empty, "GCMT", start="2021-04-01").id is None
    cmt.files[monthly(2021, 4)] = final
    assert cmt.load(empty, "GCMT", start="2021-04-01", region="30/50/30/50").id is None
    undo_import(empty, report.id)
    assert column(empty, "SELECT mw FROM event_summary") == pytest.approx([6.13], abs=0.01)


def test_a_quick_solution_that_never_became_final_is_named(cmt, empty):
    cmt.load(empty, "GCMT", start="2021-04-01")
    cmt.files[monthly(2021, 4)] = ndk("2021-04-05T10:02:00", longitude=40.0)
    report = cmt.load(empty, "GCMT", start="2021-04-01")
    assert (report.added, report.revised) == (1, 0) and "202104051000A" in report.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "words", "lost"),
    [
        (monthly(2021, 2), 404, "final solutions of 2021-02", 1),
        (monthly(2021, 2), 403, "feb21.ndk: GCMT refused", 1),
        (monthly(2021, 2), "<html>Log in</html>", "feb21.ndk: what GCMT sent is not NDK", 1),
        (monthly(2021, 2), ndk("2021-02-05T10:00:00") + ndk("2021-02-06T10:00:00")[:150], "feb21.ndk, line 6", 0),
        (BIG, gzip.compress(ndk("1990-01-05T10:00:00").encode())[:-20], "jan76_dec20.ndk.gz: cannot be read", 2),
        (BIG, 404, "the years before 2005", 2),
        (QUICK, 404, "nothing for 2021-04 to 2021-05", 1),
    ],
    ids=["gap", "refused", "page", "bad entry", "cut short", "no big file", "no quick file"],
)
def test_a_bad_file_stops_no_other_and_is_not_remembered(cmt, empty, name, content, words, lost):
    sound, cmt.files[name] = cmt.files[name], content
    report = cmt.load(empty, "GCMT")
    assert report.added == 6 - lost and words in report.skipped[0] and not report.incomplete
    cmt.files[name] = sound
    assert cmt.load(empty, "GCMT").skipped == [] and len(dates(empty)) == 6


def test_a_passing_failure_stores_the_rest_and_ends_in_an_error(cmt, empty, run):
    cmt.files[monthly(2021, 2)] = 500
    assert "again later" in run("import", "--service", "GCMT", fails=True).err and len(dates(empty)) == 5
    cmt.files[monthly(2021, 1)] = 429
    assert cmt.load(empty, "GCMT").incomplete and cmt.asked == [monthly(2021, 1)]


def test_mistakes_are_told(site, empty, run, monkeypatch, tmp_path):
    for words, message in [
        (["GCMT"], "NEW_MONTHLY"),
        (["GCMT", "--start", "2021-01-01", "--end", "2021-01-31"], "NEW_MONTHLY"),
        (["GCMT", "--mirror", "folder"], "--mirror is not a web folder"),
        (["GCMT", "--start", "2021", "--end", "2020"], "Check --start"),
        (["GCMT", "--source", "me"], "as published"),
        (["USGS-models", "--faulting", "normal"], "cannot select"),
        ([site.url, "--mirror", site.url], "--mirror is for"),
    ]:
        assert message in run("import", "--service", *words, fails=True).err
    assert len(site.asked) < 80
    site.files[BIG] = ndk("1990-01-05T10:00:00")
    monkeypatch.setenv("SLIPBOOK_CACHE", str(empty.path))
    with pytest.raises(SlipbookError, match="Set SLIPBOOK_CACHE"):
        import_service(empty, "GCMT", Selection(), ReadOptions(skip_bad_rows=True))


def test_a_file_is_sent_again_only_if_it_has_changed(empty, tmp_path):
    statuses = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, code="-", size="-"):
            statuses.append(int(code))

    path = tmp_path / "site" / monthly(2021, 1)
    path.parent.mkdir(parents=True)
    path.write_text(ndk("2021-01-05T10:00:00"))
    os.utime(path, (1.7e9, 1.7e9))
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site")) as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        january = Selection(start="2021-01-01", end="2021-01-31")
        load = partial(import_service, empty, "GCMT", january, mirror=f"http://127.0.0.1:{server.server_port}/")
        try:
            assert (load().added, load().unchanged) == (1, 1)
            path.write_text(ndk("2021-01-05T10:00:00", depth=20, stamp="S-20220101000000"))
            assert load().revised == 1 and statuses == [200, 304, 200]
        finally:
            server.shutdown()


@pytest.mark.slow
def test_the_real_catalog_gives_the_february_2023_sequence(site, empty):
    lines = gzip.decompress(shared("catalogs/gcmt/gcmt_2005_2023.ndk.gz").read_bytes()).decode().splitlines(True)
    for k in range(0, len(lines), 5):
        if lines[k][5:9] == "2023":
            name = monthly(2023, int(lines[k][10:12]))
            site.files[name] = site.files.get(name, "") + "".join(lines[k : k + 5])
    report = site.load(empty, "GCMT", region="35/40/35/39", start="2023", end="2023-06-30", min_magnitude=7)
    assert (report.added, report.skipped, len(site.asked)) == (2, [], 6)
    assert column(empty, "SELECT mw FROM event_summary ORDER BY origin_time") == pytest.approx([7.8, 7.7], abs=0.06)
    assert len(site.load(empty, "GCMT", start="2023", end="2023-06-30", min_magnitude=7).notes) <= 1  # not one a file


# The USGS's models


def comcat_event(site, event_id, time="2020-01-24T17:55:14", latitude=39.0, longitude=40.0, magnitude=6.6):
    milliseconds = int(datetime.fromisoformat(time).replace(tzinfo=UTC).timestamp() * 1000)
    properties = {"mag": magnitude, "magType": "mww", "place": "Somewhere", "time": milliseconds, "net": "us"}
    properties |= {"updated": 1_700_000_000_000, "ids": f",{event_id},", "products": {"finite-fault": []}}
    geometry = {"type": "Point", "coordinates": [longitude, latitude, 10.0]}
    site.events[event_id] = {"type": "Feature", "id": event_id, "properties": properties, "geometry": geometry}


def product(site, event_id, files, code=None, updated=1, **more):
    """Its addresses are under another folder of the mock, as a mirror's would be under the USGS's host."""
    code, updated = code or event_id, 1_600_000_000_000 + updated
    folder = f"product/finite-fault/{code}/us/{updated}"
    site.files |= {f"{folder}/{name}": content for name, content in files.items()}
    listed = {name: {"url": f"{site.url}/{folder}/{name}"} for name in files}
    item = {"code": code, "source": "us", "updateTime": updated, "status": "UPDATE", "preferredWeight": 1}
    site.events[event_id]["properties"]["products"]["finite-fault"].append(item | {"contents": listed} | more)
    return folder


def model_text(writer=fsp.write_model, **shape):
    model, time = patch_model(**shape), datetime(2020, 1, 24)
    return writer(Labelled(model, "any", "SOMEWHERE", "NEIC", False, time, "2020-01-24", model.hypocentre))


def as_fsp(**shape):
    return {"complete_inversion.fsp": model_text(**shape)}


def peaks(catalog):
    """Of the current models by their keys, relative to the default patch."""
    query = "SELECT m.key, max(f.slip_m) FROM slip_models m JOIN subfaults f ON f.model_id = m.id GROUP BY m.key"
    default = patch_model(peak=1).slip_m.max()
    return {key: round(slip / default) for key, slip in sql(catalog, query).values if "@" not in key}


def test_models_hang_on_their_events_are_revised_and_are_undone(site, catalog):
    comcat_event(site, "us60007ewc")
    comcat_event(site, "ci38457511", "2020-01-24T18:30:00", 39.01, 40.01)  # which the headers cannot tell apart
    product(site, "us60007ewc", as_fsp(), "us60007ewc_1")
    product(site, "ci38457511", as_fsp(peak=3))
    before = contents(catalog)
    assert site.load(catalog, "USGS-models", dry_run=True).matched == 2 and contents(catalog) == before
    first = site.load(catalog, "USGS-models")
    assert (first.added, first.matched, first.skipped) == (2, 2, [])
    assert site.asked == ["fdsnws/event/1/query", "us60007ewc", "ci38457511"]  # the files are in the cache
    assert site.queries[0]["producttype"] == "finite-fault" and site.queries[0]["starttime"] < "1901"
    placed = sql(catalog, "SELECT m.key, e.key AS event FROM slip_models m JOIN events e ON e.id = m.event_id")
    assert dict(placed.values) == {"60007ewc": "2020-01-24-175514", "ci38457511": "2020-01-24-183000"}
    stored = contents(catalog)
    assert site.load(catalog, "USGS-models").unchanged == 4 and contents(catalog) == stored

    product(site, "us60007ewc", as_fsp(peak=4, latitude=39.1), "us60007ewc_1", updated=2)
    second = site.load(catalog, "USGS-models")
    assert second.revised == 1 and peaks(catalog) == {"60007ewc": 4, "ci38457511": 3}
    undo_import(catalog, second.id)
    assert peaks(catalog) == {"60007ewc": 2, "ci38457511": 3}
    undo_import(catalog, first.id)
    assert contents(catalog) == before


def test_the_preferred_product_that_is_not_deleted_is_taken(site, empty):
    comcat_event(site, "us60007ewc")
    product(site, "us60007ewc", as_fsp(peak=1), updated=1, preferredWeight=9)
    product(site, "us60007ewc", as_fsp(peak=2), updated=2, preferredWeight=9)
    product(site, "us60007ewc", as_fsp(peak=3), "ak0219neiszm", updated=3, source="ak")
    product(site, "us60007ewc", as_fsp(peak=4), "us60007ewc_1", updated=4, preferredWeight=99)
    product(site, "us60007ewc", {}, "us60007ewc_1", updated=5, preferredWeight=99, status="DELETE")
    site.load(empty, "USGS-models")
    assert peaks(empty) == {"60007ewc": 2}
    site.events["us60007ewc"]["properties"]["products"] = {}
    assert "no longer offers the model 60007ewc" in site.load(empty, "USGS-models").warnings[0]


@pytest.mark.parametrize("in_one_product", [False, True])
def test_both_nodal_planes_are_kept(site, empty, in_one_product):
    comcat_event(site, "us60007ewc")
    first, second = model_text(), model_text(strike=229, dip=31, rake=106, peak=3)
    if in_one_product:
        product(site, "us60007ewc", {"web/2/model.fsp": second, "web/1/model.fsp": first})
    else:
        product(site, "us60007ewc", {"complete_inversion.fsp": second}, "us60007ewc_2", updated=2)
        product(site, "us60007ewc", {"complete_inversion.fsp": first}, "us60007ewc_1")
    site.load(empty, "USGS-models")
    assert peaks(empty) == {"60007ewc": 2, "60007ewc_2": 3} and len(dates(empty)) == 1
    assert site.load(empty, "USGS-models").id is None


def test_a_bad_model_stops_no_other(site, empty):
    other_format = {"FFM.geojson": model_text(geojson.write_model)}
    faults = [
        {"complete_inversion.fsp": model_text()[:-300]},
        {"complete_inversion.fsp": 404},
        {"slip.png": "a picture"},
        {"complete_inversion.fsp": 500} | other_format,
        {"complete_inversion.fsp": "<html>Moved</html>"} | other_format,
        as_fsp(peak=3),
        as_fsp(),
    ]
    for k, files in enumerate(faults):
        comcat_event(site, f"us6000aaa{k}", f"2020-01-2{k}T12:00:00")
        product(site, f"us6000aaa{k}", files)
    site.files["us6000aaa6"] = "[]"
    report = site.load(empty, "USGS-models")
    assert peaks(empty) == {"6000aaa4": 2, "6000aaa5": 3} and report.added == 7 and report.incomplete
    assert [line[:10] for line in report.skipped] == [f"us6000aaa{k}" for k in (0, 1, 2, 3, 6)]
    assert any("read in place of" in warning for warning in report.warnings)
    product(site, "us6000aaa4", as_fsp(), updated=2)
    assert "6000aaa4, from GeoJSON, now comes as FSP" in site.load(empty, "USGS-models").warnings[0]


def test_a_failing_server_is_left_alone(site, empty):
    for k in range(8):
        comcat_event(site, f"us6000aaa{k}", f"2020-01-2{k}T12:00:00")
        site.files[f"us6000aaa{k}"] = 500
    assert site.load(empty, "USGS-models").incomplete and len(site.asked) == 1 + 5


def test_a_polygon_across_the_antimeridian_and_a_mirror_of_the_files(site, empty):
    for event_id, longitude in (("us6000aaa1", -179.5), ("us6000aaa2", 179.2)):
        comcat_event(site, event_id, latitude=-20, longitude=longitude)
        folder = product(site, event_id, as_fsp(latitude=-20, longitude=longitude))
        listed = site.events[event_id]["properties"]["products"]["finite-fault"][0]["contents"]
        listed["complete_inversion.fsp"]["url"] = (
            f"{site.url.replace('http:', 'https:')}/{folder}/complete_inversion.fsp"
        )
    site.load(empty, "USGS-models", region="179,-25 -179,-25 -179,-15", min_magnitude=6)
    assert [(query["minlongitude"], query["minmagnitude"]) for query in site.queries] == [("179", "6"), ("-180", "6")]
    assert list(peaks(empty)) == ["6000aaa1"] and "us6000aaa2" not in site.asked


@pytest.mark.slow
def test_real_products_in_each_format_and_after_their_files(site, empty):
    products, old = shared("slip_models/usgs_products"), shared("slip_models/usgs")
    comcat_event(site, "usp000714t", "1995-07-30T05:11:23", -23.34, -70.29, 8.0)
    product(site, "usp000714t", {"basic_inversion.param": (products / "chile1995/p000714t.param").read_bytes()})
    comcat_event(site, "us7000g9zq", "2022-01-07T17:45:30", 37.83, 101.29)
    product(site, "us7000g9zq", {p.name: p.read_bytes() for p in (products / "qinghai2022").iterdir()}, "us7000g9zq_1")
    comcat_event(site, "us10004u1y", "2016-03-02T12:49:48", -4.95, 94.33, 7.8)
    product(site, "us10004u1y", {"FFM.geojson": (products / "wharton2016/FFM.geojson").read_bytes()})
    comcat_event(site, "usp000dz2j", "2005-09-09T07:26:43", -4.54, 153.47, 7.6)
    planes = [old / "p000dz2j.fsp", old / "p000dz2j_2.fsp"]
    for number, path in enumerate(planes, start=1):
        product(site, "usp000dz2j", {"complete_inversion.fsp": path.read_bytes()}, f"usp000dz2j_{number}")
    import_files(empty, planes)
    report = site.load(empty, "USGS-models")
    assert (report.added, report.matched, report.unchanged, report.skipped) == (3, 4, 2, [])
    moments = dict(
        sql(empty, "SELECT key, moment_nm FROM slip_models m JOIN model_parameters p ON p.model_id = m.id").values
    )
    assert sorted(moments) == ["10004u1y", "7000g9zq", "p000714t", "p000dz2j", "p000dz2j_2"]
    assert moments["10004u1y"] == pytest.approx(6.0035e20, rel=1e-3) and one(empty, "SELECT count(*) FROM events") == 4
    assert site.load(empty, "USGS-models").id is None
