"""The real program surveys real earthquakes from a mock data centre, is hurt midway, and ends right the second time."""

import json
import os
import time
from contextlib import suppress

import pytest
from databases import new_catalog

from data_centre import DataCentre, event_file
from slipbook.catalog import import_files, sql
from slipbook.inversion import invert, load_trial, rerun
from support import program, serve, shared

psutil = pytest.importorskip("psutil")

CHILE, TOHOKU, ILLAPEL = "2010-03-04-223926", "2011-03-11-054623", "2015-09-16-225432"
PALU, MASBATE, MYANMAR = "2018-09-28-100245", "2020-08-18-000348", "2025-03-28-062052"
FOLDERS = {
    CHILE: "chile2010",
    TOHOKU: "tohoku2011",  # the centre has no waveforms of it
    ILLAPEL: "illapel2015",
    PALU: "palu2018",
    MASBATE: "masbate2020",
    MYANMAR: "myanmar2025",  # it has no mechanism
}
AGENCY_MW = {CHILE: 6.32, ILLAPEL: 8.27, PALU: 7.57, MASBATE: 6.62, MYANMAR: 7.7}
CHEAP = {"search": False, "n_strike": 6, "n_dip": 3, "n_windows": 4, "smoothing": 0.3}
PATIENCE_S = 300  # only so that a broken survey cannot hang the tests


@pytest.fixture(scope="module")
def centre():
    started = DataCentre([shared(f"waveforms/{name}") for name in FOLDERS.values()], 6, ["tohoku2011"])
    with serve(started) as started.url:
        yield started


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The temporary folder of the processes that the test starts."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


@pytest.fixture
def start(empty, centre, scratch, tmp_path):
    """Starts a survey. It names the catalog and the records relative to a folder that no Dask worker is in."""
    import_files(empty, [event_file(shared(f"waveforms/{name}")) for name in FOLDERS.values()])
    settings = [f"--set={key}={json.dumps(value)}" for key, value in CHEAP.items()]
    drivers = []

    def started(*options):
        centre.asked.clear()
        common = ["--db", "slipbook.db", "--service", centre.url, "--stations", 6, "--format", "json"]
        drivers.append(program("survey", *common, *settings, *options, cwd=tmp_path))
        return drivers[-1]

    yield started
    for driver in drivers:
        driver.kill()


def worker_reading(event, driver, scratch, records):
    """Waits until a worker is in the middle of this event, which it shows by unpacking the event's files."""
    deadline = time.monotonic() + PATIENCE_S
    while driver.poll() is None and time.monotonic() < deadline:
        for copy in scratch.glob("slipbook-worker-*"):
            with suppress(OSError, ValueError):
                ours = min((records / event).glob("*.mseed"))
                if (copy / ours.name).read_bytes() == ours.read_bytes():
                    worker = psutil.Process(int(copy.name.split("-")[2]))
                    assert os.getpid() in [parent.pid for parent in worker.parents()]
                    return worker
        time.sleep(0.005)
    driver.kill()
    pytest.fail(f"No worker took {event}: {driver.communicate()[1]}")


def ended(driver):
    out, err = driver.communicate(timeout=PATIENCE_S)
    assert driver.returncode == 0 and "Traceback" not in err, err
    return {row["event"]: row for row in json.loads(out)}, err


def attempts(catalog, event):
    query = f"SELECT status FROM survey_attempts a JOIN events e ON e.id = a.event_id WHERE e.key = '{event}'"
    return sql(catalog, f"{query} ORDER BY a.id")["status"].tolist()


def check_the_end(catalog, rows, centre, records, tmp_path):
    assert centre.asked == []  # all was downloaded in the first run
    assert {key: row["status"] for key, row in rows.items()} == dict.fromkeys(AGENCY_MW, "inverted") | {
        TOHOKU: "no data"
    }
    assert "no waveforms" in rows[TOHOKU]["note"] and attempts(catalog, TOHOKU) == ["no data"]
    for event, mw in AGENCY_MW.items():
        assert rows[event]["mw"] == pytest.approx(mw, abs=0.2) and rows[event]["quality"] and rows[event]["length_km"]
        assert attempts(catalog, event).count("inverted") == 1
    stored = sql(catalog, "SELECT event, count(*) AS n FROM trial_summary GROUP BY event")
    assert dict(stored.to_numpy()) == dict.fromkeys(AGENCY_MW, 2)  # one on each nodal plane, and none twice
    assert sql(catalog, f"SELECT strike FROM event_summary WHERE event = '{MYANMAR}'")["strike"].notna().all()
    assert sql(catalog, "SELECT effective_length_km FROM source_parameters").notna().all(axis=None)  # it was updated

    surveyed = load_trial(catalog, rows[PALU]["trial"])
    with new_catalog(tmp_path / "by-hand.db") as other:
        by_hand, _ = invert(other, event_file(shared("waveforms/palu2018")), records / PALU, CHEAP).values()
    assert surveyed.model.slip_m == pytest.approx(by_hand.model.slip_m, abs=1e-6) and surveyed.grade == by_hand.grade
    assert rerun(catalog, rows[PALU]["trial"]).misfit == pytest.approx(surveyed.misfit)


def test_on_local_cores_after_the_death_of_a_worker_and_of_the_driver(empty, centre, start, scratch, tmp_path):
    records, driver = tmp_path / "records", start("--workers", 2)
    worker_reading(ILLAPEL, driver, scratch, records).kill()
    worker_reading(MYANMAR, driver, scratch, records)
    while attempts(empty, ILLAPEL) != ["killed"] and driver.poll() is None:
        time.sleep(0.02)
    driver.kill()
    _, err = driver.communicate(timeout=PATIENCE_S)  # its workers hold the pipe, so they have ended too
    assert f"{ILLAPEL}: killed" in err and "signal 9" in err and "Traceback" not in err
    assert attempts(empty, MYANMAR) == ["unfinished"]

    rows, err = ended(start())
    assert attempts(empty, ILLAPEL) == ["killed", "inverted"]
    assert attempts(empty, MYANMAR) == ["unfinished", "inverted"]
    assert f"{MYANMAR}: The event has no mechanism" in err
    check_the_end(empty, rows, centre, records, tmp_path)


def test_on_a_dask_cluster_after_the_death_of_a_worker(empty, centre, start, scratch, tmp_path):
    distributed = pytest.importorskip("distributed")
    import dask

    records, quiet = tmp_path / "records", {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    # Left to itself, Dask would give the job to the other worker, and the first run would end well.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **quiet) as cluster,
    ):
        driver = start("--scheduler", cluster.scheduler_address)
        worker_reading(MYANMAR, driver, scratch, records).kill()
        first, err = ended(driver)
        assert [row["status"] for row in first.values()] == ["inverted", "no data", *["inverted"] * 3, "killed"]
        assert f"Warning: {PALU}: Only a sensitivity" in err and f"{ILLAPEL}: Only a sensitivity" not in err
        rows, err = ended(start("--scheduler", cluster.scheduler_address))
    assert "Events to fetch and invert: 1 of 6" in err and attempts(empty, MYANMAR) == ["killed", "inverted"]
    check_the_end(empty, rows, centre, records, tmp_path)
