import csv
import re
import shutil

import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from slipbook.analysis import ScalingRequest, fit_scaling
from slipbook.catalog import Catalog, Selection, add_event, add_model, edit_event, remove
from slipbook.physics import SlipbookError
from slipbook.report import point_links, scaling_page, write_report
from support import patch_model

SCRIPT, FORMULA = "<script>document.title='run'</script>", "=1+1"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
CLIPPED = "[...document.querySelectorAll('.scroll, td')].filter((e) => e.scrollWidth > e.clientWidth + 1).length"
MAP_HAS_LAND = """() => {
    const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    return new Uint32Array(pixels.buffer).filter((pixel) => pixel === 0xffecf4f7).length > 10000;
}"""


@pytest.fixture
def page():
    """A browser's page. Its test fails on a console error, a failed request, or a request for anything but a file."""
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=QUIET) as browser:
        opened, problems = browser.new_page(), []
        opened.on("console", lambda message: message.type == "error" and problems.append(message.text))
        opened.on("pageerror", lambda error: problems.append(error))
        opened.on("requestfailed", lambda request: problems.append(request.url))
        opened.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))
        yield opened
    assert problems == []


def column(page, k):
    return page.locator(f"#events tbody td:nth-child({k})").all_inner_texts()


def image_widths(page):
    return page.evaluate(
        """Promise.all([...document.images].map((image) => {
            image.loading = "eager";
            return image.decode().then(() => image.naturalWidth, () => 0);
        }))"""
    )


def loaded(page):
    """Wait for the map's coasts. To leave the page sooner would cut a request short."""
    page.wait_for_selector("script.loading", state="detached")


def show_all_events(page):
    page.get_by_role("button", name="All events").click()
    page.wait_for_selector("#all[aria-pressed=true]")
    loaded(page)


def listed(page, keys):
    """Wait until the table has these events and no others."""
    rows = (
        "[...document.querySelectorAll('#events tbody td:first-child')].map((cell) => cell.innerText.split(' ').pop())"
    )
    page.wait_for_function(f"(keys) => {rows}.sort().join() === keys.join()", arg=sorted(keys), timeout=5000)
    loaded(page)


def on_map(page, key):
    """The event's place in the window, or None if the map does not show it."""
    return page.evaluate(
        """(key) => {
            const event = state.inView.find((each) => each.key === key), box = canvas.getBoundingClientRect();
            return event ? [box.x + spotOf(event, view).x, box.y + spotOf(event, view).y] : null;
        }""",
        key,
    )


def colour_under(link, image_file):
    """Of the image, at the middle of a link that lies on it."""
    box, frame = link.bounding_box(), link.locator("xpath=../img").bounding_box()
    pixels = imread(image_file)
    row = (box["y"] + box["height"] / 2 - frame["y"]) / frame["height"] * pixels.shape[0]
    across = (box["x"] + box["width"] / 2 - frame["x"]) / frame["width"] * pixels.shape[1]
    return pixels[int(row), int(across), :3]


def modelled_event(catalog, day, **values):
    event = add_event(catalog, time=f"2020-02-{day}T04:05:06", latitude=39, longitude=40, depth_km=10, mw=6.6, **values)
    add_model(catalog, event, patch_model(), "patch")
    return event


def test_search_sort_and_follow_a_link(page, demo):
    page.goto((demo / "report" / "index.html").as_uri())
    assert len(column(page, 1)) == len(list((demo / "report" / "events").iterdir()))
    assert "Stress drop (MPa)" in page.inner_text("#events thead")
    assert "synthetic" in page.locator("#events tr", has_text="2003-bingol").inner_text()
    page.wait_for_function(MAP_HAS_LAND)
    show_all_events(page)
    everything = len(column(page, 1))
    for descending in (False, True):
        page.get_by_role("button", name="Magnitude").click()
        sizes = [float(text) for text in column(page, 7) if text]
        assert sizes == sorted(sizes, reverse=descending) and len(sizes) > 50
    page.fill("#search", "BİNGÖL 2003")
    assert "2003-bingol" in column(page, 1) and len(column(page, 1)) < everything / 10
    loaded(page)
    page.get_by_role("link", name="2003-bingol", exact=True).click()
    page.wait_for_url("**/events/*")
    assert "Bingöl" in page.inner_text("h1") and "synthetic" in page.inner_text("main").lower()
    assert len(image_widths(page)) > 5 and all(image_widths(page))


def test_every_page_is_whole_and_fits_a_phone(page, demo):
    page.set_viewport_size({"width": 360, "height": 700})
    files = {path.as_uri() for path in (demo / "report").rglob("*")}
    for url in sorted(url for url in files if url.endswith(".html")):
        page.goto(url)
        assert all(image_widths(page)), url
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, url
        assert page.evaluate(CLIPPED) == 0, url
        assert not [title for title in page.locator("th").all_text_contents() if "_" in title], url
        assert set(page.evaluate("[...document.links].map((link) => link.href.split('#')[0])")) <= files, url


def test_users_text_stays_text(page, empty, tmp_path):
    for day, name in ((10, SCRIPT), (20, FORMULA)):
        modelled_event(empty, day, name=name, region=name)
    index = write_report(empty, tmp_path / "site").index
    page.goto(index.as_uri())
    page.locator("#events tbody tr").last.hover()
    assert SCRIPT in column(page, 1)[-1] and SCRIPT in page.inner_text("#tip")
    show_all_events(page)
    assert column(page, 2) == column(page, 9) == [SCRIPT, FORMULA]
    page.locator("#events a").first.click()
    page.wait_for_url("**/events/*")
    assert SCRIPT in page.inner_text("h1") and page.title() != "run" and all(image_widths(page))
    cells = [
        cell
        for path in index.parent.rglob("*.csv")
        for row in csv.reader(path.read_text("utf-8-sig").splitlines())
        for cell in row
    ]
    assert f"'{FORMULA}" in cells and not any(cell.startswith("=") for cell in cells)


def test_only_what_changed_is_rebuilt(empty, tmp_path):
    first, second = modelled_event(empty, 10, key="first"), modelled_event(empty, 20, key="second")
    site = write_report(empty, tmp_path / "site").index.parent
    assert write_report(empty, site).written == 0

    def stamps():
        return {path: path.stat().st_mtime_ns for path in site.rglob("*.*")}

    before = stamps()
    edit_event(empty, second, name="Renamed")
    write_report(empty, site)
    changed = [path.name for path, stamp in stamps().items() if before.get(path) != stamp]
    assert any(re.fullmatch("second.*html", name) for name in changed) and not any(first in name for name in changed)

    (mine := site / "events" / "mine.txt").write_text("notes")
    remove(empty, second, force=True)
    write_report(empty, site)
    assert not list(site.rglob("second*")) and mine.exists()


def test_a_selection_and_a_folder_that_is_not_ours(studies_file, tmp_path):
    with Catalog(shutil.copy(studies_file, tmp_path)) as catalog:
        write_report(catalog, tmp_path / "site", Selection(events=("1966-varto",)))
        assert [path.name for path in (tmp_path / "site" / "events").glob("*.html")] == ["1966-varto.html"]
        (tmp_path / "index.html").write_text("mine")
        with pytest.raises(SlipbookError, match="not from a report"):
            write_report(catalog, tmp_path)
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_page_shows_that_its_catalog_has_changed(page, empty, tmp_path):
    add_event(empty, time="2020-01-01", latitude=39, longitude=40, mw=5)
    address = write_report(empty, tmp_path / "site").index.as_uri()
    page.goto(address)
    assert "stale" not in page.inner_text("main")
    add_event(empty, time="2021-01-01", latitude=39, longitude=40, mw=5)
    page.goto(address)
    assert "slipbook update" in page.inner_text(".stale")


@pytest.fixture
def pacific(empty):
    """Four modelled events across the antimeridian, a stored fit of them, and a small event among them."""
    places = {"west": 177, "near-west": 179.5, "near-east": -179.5, "east": -177}
    for k, (key, longitude) in enumerate(places.items()):
        place = {"latitude": -18 - k / 2, "longitude": longitude, "depth_km": 10}
        sizes = {"mw": 6.3 + k / 5, "length_km": 20 + 3 * k + 4 * k**2, "width_km": 12}
        add_event(empty, key=key, name=f'"{key.title()}" <b>', time=f"200{k}-02-03", **place, **sizes)
    add_event(empty, key="small", time="2010-01-01", latitude=-20, longitude=178, depth_km=500, mw=4.5)
    fit_scaling(empty, ScalingRequest("length_km", "mw"), save_as="lengths")
    return empty


@pytest.fixture
def no_event_figures(monkeypatch):
    monkeypatch.setattr("slipbook.report.event_page.figure", lambda *_: [])


def test_pan_filter_and_follow_the_map_and_a_scaling_point(page, pacific, no_event_figures, tmp_path, monkeypatch):
    site = write_report(pacific, tmp_path / "site").index.parent
    page.goto((site / "index.html").as_uri())
    four = ["west", "near-west", "near-east", "east"]
    listed(page, four)
    across = [on_map(page, key)[0] for key in four]
    assert across == sorted(across) and across[-1] - across[0] > 300

    # The map filters the table: drag until the antimeridian is at the right edge.
    box, (_, y) = page.locator("#map").bounding_box(), on_map(page, "west")
    page.mouse.move((across[1] + across[2]) / 2, y)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"], y, steps=3)
    page.mouse.up()
    listed(page, four[:2])
    page.keyboard.press("ArrowRight")
    listed(page, four[:3])
    page.get_by_role("button", name="Zoom out").click()
    listed(page, four)
    page.mouse.move(*on_map(page, "east"))
    for _ in range(5):
        page.mouse.wheel(0, -200)
    listed(page, ["east"])

    # The table's filters choose what the map shows, and Back returns to both.
    page.fill("#search", "near")
    listed(page, four[1:3])
    assert on_map(page, "east") is None
    page.mouse.click(*on_map(page, "near-east"))
    page.wait_for_url("**/events/near-east*")
    page.go_back()
    listed(page, four[1:3])
    page.goto((site / "index.html").as_uri() + "#event=small")
    page.wait_for_selector("#tip:has-text('500 km deep')")
    loaded(page)

    # A renewal gives the points their new titles without drawing.
    monkeypatch.setattr(scaling_page, "plot_scaling", lambda _: pytest.fail("drawn again"))
    edit_event(pacific, "east", name='"Tonga" <b>')
    write_report(pacific, site)
    page.goto((site / "scaling.html").as_uri())
    plot = page.locator(".plot").first
    for width in (1280, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert plot.locator("a").count() == 4
        for link in plot.locator("a").all():
            assert colour_under(link, site / plot.get_attribute("data-file")).min() < 0.6
    plot.get_by_title('"Tonga" <b>').click()
    page.wait_for_url("**/events/east*")
    assert page.inner_text("h1") == '"Tonga" <b>'


def test_two_fingers_zoom_and_a_crowded_plot_links_its_nearest_point(
    page, pacific, no_event_figures, tmp_path, monkeypatch
):
    def two_points(_):
        figure = Figure(figsize=(4, 4))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 4), ylim=(0, 4))
        axes.scatter([1, 3, 9], [1, 3, 9]).set_urls(["small", "west", "east"])
        return figure

    monkeypatch.setattr(scaling_page, "plot_scaling", two_points)
    monkeypatch.setattr(point_links, "MOST_LINKS", 1)
    site = write_report(pacific, tmp_path / "site").index.parent
    page.goto((site / "scaling.html").as_uri())
    box = page.locator(".plot img").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 4 + 5, box["y"] + box["height"] * 3 / 4)
    page.wait_for_url("**/index.html#*event=small")
    page.wait_for_selector("#events tr.marked:has-text('small')")
    loaded(page)

    (x, y), before = on_map(page, "small"), page.evaluate("view.scale")
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 40), ("touchMove", 80), ("touchMove", 120), ("touchEnd", None)):
        fingers = [{"x": x + side * apart, "y": y, "id": side + 1} for side in (-1, 1)] if apart else []
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_function("(before) => Math.abs(view.scale / before - 3) < 0.01", arg=before, timeout=5000)
    assert on_map(page, "small") == pytest.approx([x, y], abs=2)
