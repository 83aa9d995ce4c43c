"""slipbook earth. Every download is from a server that the test starts."""

import io
import json
import shutil
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipbook.earth import local_crust, slab_at
from slipbook.earth.archives import members
from slipbook.earth.datasets import DATASETS
from slipbook.earth.lines import count_lines
from slipbook.physics import SlipbookError
from support import serve, shared

PLATES = {"PlateA": "AA", "PlateB": "BB"}
FAULTS = {"catalog_name": "invented", "slip_type": "Normal"}


def tarred(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def stored(cache):
    return {path.name: path.read_bytes() for path in cache.glob("*")}


@pytest.fixture(scope="module")
def grid(invented, tmp_path_factory):
    path = tmp_path_factory.mktemp("grids") / "grid"
    return lambda **options: invented.slab(path, **options).read_bytes()


@pytest.fixture(scope="module")
def published(invented, grid):
    """The four downloads, by their publishers' names."""
    slabs = {
        "Slab2/abc_slab2_dep_01.01.18.grd": grid(),
        "Slab2/._abc_slab2_dep_01.01.18.grd": b"a Mac's notes on the file",
        "Slab2/abc_slab2_dip_01.01.18.grd": grid(depth_km=-50),
        "Slab2/text/abc_slab2_dep_01.01.18.xyz": b"200,0,-60\n",
    }
    return {
        DATASETS["crust"].file_name: tarred(invented.crust() | {"readme": b"About the model"}),
        DATASETS["slabs"].file_name: tarred(slabs),
        DATASETS["plates"].file_name: invented.lines(PLATES),
        DATASETS["faults"].file_name: invented.lines(FAULTS),
    }


def test_the_list_says_how_to_get_what_is_missing(run, earth_cache):
    out = run("earth").out
    assert out.count(": missing") == 4 and str(earth_cache) in out and not earth_cache.exists()
    for dataset in DATASETS.values():
        assert f"slipbook earth fetch {dataset.key}" in out and dataset.url in out and dataset.credit in out


def test_the_list_names_a_damaged_file_and_goes_on(run, own, invented):
    invented.write(own, {"abc_slab2_dep.grd": b"<html>", "PB2002_boundaries.json": invented.lines(PLATES)})
    out = run("earth").out
    assert f"Slab2: damaged. {own / 'abc_slab2_dep.grd'}" in out
    assert f"2 lines\n        In {own / 'PB2002_boundaries.json'}" in out


@pytest.mark.parametrize("packing", ["folder", "zip of archives", "renamed files"])
def test_added_data_are_used(packing, run, published, invented, tmp_path, earth_cache):
    if packing == "folder":
        run("earth", "add", invented.write(tmp_path / "downloads", published | {"other.json": b"{}"}))
    for content in {"folder": [], "zip of archives": [zipped(published)], "renamed files": published.values()}[packing]:
        Path("download").write_bytes(content)
        assert "Added" in run("earth", "add", "download").err
    assert local_crust(0, 0).layers[-1].top_km == 35.8 and slab_at(0, 200).depth_km == 60
    out = run("earth").out
    assert "missing" not in out and "1 of 27 regions (abc)" in out and len(stored(earth_cache)) == 4


def test_one_file_of_the_crust_brings_the_others(run, invented, tmp_path):
    run("earth", "add", invented.write(tmp_path / "model", invented.crust()) / "crust1.vp")
    assert local_crust(0, 0).layers[0].vs_km_s == 3.5


@pytest.mark.parametrize("form", ["netcdf4", "classic"])
def test_a_grid_is_known_by_its_title_and_replaces_the_last(form, run, invented, tmp_path):
    for depth_km in (60, 70):
        title = "Output/xyz_slab2_01.01.18/xyz_slab2_dep_01.01.18.grd"
        run("earth", "add", invented.slab(tmp_path / "renamed", depth_km=depth_km, form=form, title=title))
        assert (slab_at(0, 200).region, slab_at(0, 200).depth_km) == ("xyz", depth_km)


def test_of_two_versions_in_a_repository_the_published_one_is_taken(run, invented, earth_cache):
    wanted, raw = invented.lines(FAULTS), invented.lines(FAULTS | {"notes": "raw"})
    Path("all.zip").write_bytes(zipped({"gem_active_faults.geojson": raw, DATASETS["faults"].file_name: wanted}))
    run("earth", "add", "all.zip")
    assert list(stored(earth_cache).values()) == [wanted]


def test_adding_warns_of_a_copy_that_comes_first(run, own, invented, tmp_path):
    invented.slab(own / "abc_slab2_dep.grd")
    assert f"used first, in {own}" in run("earth", "add", invented.slab(tmp_path / "abc_slab2_dep.grd")).err


BAD = {
    "a web page": ("holds no earth data", lambda make, grid: b"<html>Not found</html>"),
    "nothing": ("holds no earth data", lambda make, grid: b""),
    "other lines": ("holds no earth data", lambda make, grid: make.lines({"name": "a river"})),
    "dips": ("holds no earth data", lambda make, grid: grid(title="abc_slab2_dip_01.01.18.grd")),
    "half a zip": ("not a sound zip or tar", lambda make, grid: zipped(make.crust())[:9000]),
    "half a tar": ("not a sound zip or tar", lambda make, grid: tarred(make.crust())[:9000]),
    "a wrong checksum": ("not a sound zip or tar", lambda make, grid: tarred(make.crust())[:-8] + bytes(8)),
    "part of the crust": ("lacks crust1.bnds", lambda make, grid: zipped({"crust1.vp": make.crust()["crust1.vp"]})),
    "one bad cell": ("line 40001", lambda make, grid: zipped(make.crust({40000: "0 0 0"}))),
    "vp for vs": ("no real crust", lambda make, grid: zipped(make.crust() | {"crust1.vs": make.crust()["crust1.vp"]})),
    "half a grid": ("not a sound netCDF", lambda make, grid: grid(title="abc_slab2_dep")[:-500]),
    "positive depths": ("negative down", lambda make, grid: grid(depth_km=-60, title="abc_slab2_dep")),
    "half the lines": ("not sound JSON", lambda make, grid: make.lines(PLATES)[:-20]),
    "lines in metres": ("feature 1 is not a line", lambda make, grid: make.lines(FAULTS, [[5e5, 4e6], [6e5, 4e6]])),
    "sound, then damaged": (
        "xyz_slab2_dep.grd in download",
        lambda make, grid: tarred({"abc_slab2_dep.grd": grid(dip=5), "xyz_slab2_dep.grd": b""}),
    ),
    "two versions": (
        "two versions",
        lambda make, grid: zipped({"a/abc_slab2_dep.grd": grid(dip=5), "b/abc_slab2_dep.grd": grid(dip=6)}),
    ),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_file_gives_one_error_and_changes_nothing(case, run, invented, grid, earth_cache):
    message, make = BAD[case]
    before = stored(invented.write(earth_cache, {"abc_slab2_dep.grd": grid()}))
    Path("download").write_bytes(make(invented, grid))
    assert message in run("earth", "add", "download", fails=True).err
    assert stored(earth_cache) == before


def test_a_full_disk_leaves_nothing(run, published, invented, tmp_path, earth_cache, monkeypatch):
    folder, write_bytes = invented.write(tmp_path / "downloads", published), Path.write_bytes

    def write_two(path, content):
        if len(stored(earth_cache)) == 2:
            raise OSError(28, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", write_two)
    assert "No space left" in run("earth", "add", folder, fails=True).err
    assert stored(earth_cache) == {}


def test_wrong_places_are_named(run, invented, tmp_path, monkeypatch, earth_cache):
    path = invented.slab(tmp_path / "abc_slab2_dep.grd")
    assert "no file or folder nowhere" in run("earth", "add", "nowhere", fails=True).err
    monkeypatch.setenv("SLIPBOOK_EARTH", "nowhere")
    with serve(lambda *_: (404, b"")) as url:
        for words in ([], ["add", path], ["fetch", "crust", "--mirror", url]):
            assert "SLIPBOOK_EARTH is nowhere" in run("earth", *words, fails=True).err
    assert not earth_cache.exists()
    monkeypatch.setenv("SLIPBOOK_EARTH", "")
    monkeypatch.setenv("SLIPBOOK_CACHE", str(path))
    assert "Set SLIPBOOK_CACHE" in run("earth", "add", path, fails=True).err


def test_one_failed_download_does_not_stop_the_others(run, published, earth_cache):
    crust, slabs, plates, faults = published
    spoilt = {crust: (503, b"busy"), slabs: (200, published[slabs][:-30]), plates: (200, b"<html>Log in</html>")}
    asked = []

    def answer(path, _):
        asked.append(path[1:])
        return spoilt.get(path[1:], (200, published[path[1:]]))

    with serve(answer) as url:
        err = run("earth", "fetch", "--mirror", url, fails=True).err
        assert "answered 503" in err and f". {slabs} is not a sound" in err and "sent is not PB2002" in err
        assert "Could not fetch crust, slabs, plates." in err
        assert list(stored(earth_cache)) == ["gem_active_faults.geojson"]
        spoilt.clear()
        assert run("earth", "fetch", "--mirror", f"{url}/").err.count("Fetched") == 3
        run("earth", "fetch", "faults", "--mirror", url)
        assert "Choose from crust" in run("earth", "fetch", "crust", "mantle", "--mirror", url, fails=True).err
    assert asked == [crust, slabs, plates, faults, crust, slabs, plates, faults]
    assert local_crust(0, 0).water_depth_km == 0 and slab_at(0, 200).dip == 20


def test_a_broken_connection_leaves_nothing(run, earth_cache):
    class HangsUp(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 1000\r\n\r\n{")

    with HTTPServer(("127.0.0.1", 0), HangsUp) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        mirror = f"http://127.0.0.1:{server.server_port}"
        assert "connection failed" in run("earth", "fetch", "plates", "--mirror", mirror, fails=True).err
    assert stored(earth_cache) == {}


def test_a_mirror_is_a_web_address(run):
    assert "use `earth add`" in run("earth", "fetch", "--mirror", "downloads", fails=True).err


JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "geometry"]), inner),
    max_leaves=8,
)


@given(st.sampled_from(["LineString", "MultiLineString", "Point"]), JSON, st.lists(JSON, max_size=1))
def test_any_json_is_counted_or_refused_by_name(shape, coordinates, others):
    features = [{"geometry": {"type": shape, "coordinates": coordinates}}, *others]
    try:
        assert count_lines(json.dumps({"features": features}).encode(), "faults.json") == 1
    except SlipbookError as error:
        assert str(error).startswith("faults.json")


@given(st.sampled_from([tarred, zipped]), st.floats(0, 0.999), st.integers(1, 255))
def test_a_changed_byte_never_changes_what_an_archive_gives(pack, where, change):
    content = bytes(range(256)) * 4
    archive = bytearray(pack({"folder/file": content}))
    archive[int(where * len(archive))] ^= change
    try:
        assert [found for _, found in members(bytes(archive), "download", bool)] in ([content], [])
    except SlipbookError as error:
        assert "download" in str(error)


def test_real_data_are_listed_in_place(run, earth_data):
    out = run("earth").out
    assert all(words in out for words in ("64,800 cells", "Slab2: 27 regions", "241 lines", "1,273 lines"))
    with serve(lambda *_: (404, b"")) as url:
        assert "already" in run("earth", "fetch", "--mirror", url).err


@pytest.mark.slow
def test_real_data_give_the_same_from_the_cache(run, monkeypatch, tmp_path):
    shutil.make_archive("earth", "tar", shared("earth"))
    assert run("earth", "add", "earth.tar").err.count("Added") == 4
    from_cache = local_crust(-31.57, -71.67), slab_at(-31.57, -71.67)
    monkeypatch.setenv("SLIPBOOK_CACHE", str(tmp_path / "empty"))
    monkeypatch.setenv("SLIPBOOK_EARTH", str(shared("earth")))
    assert None not in from_cache and from_cache == (local_crust(-31.57, -71.67), slab_at(-31.57, -71.67))
