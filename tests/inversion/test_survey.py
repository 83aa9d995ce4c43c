"""slipbook survey on invented events: what it takes, what it records, and how it treats the data centre."""

import io
import logging
import signal
import threading
import warnings
from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import obspy
import pytest
from databases import new_catalog
from obspy.core.inventory import Channel, Inventory, Network, Station

from quakes import SMALL, quake
from slipbook.catalog import Selection, add_event, sql
from slipbook.catalog.ingest import web
from slipbook.inversion import invert, survey
from slipbook.inversion.run import workers
from slipbook.inversion.run.trial import Interval
from slipbook.inversion.survey import driver, jobs, local
from slipbook.physics import Point, SlipbookError
from slipbook.physics.geodesy import along_ray_path
from support import contents, heed_ctrl_c, one, program, serve

PLACES = {f"S{k}": along_ray_path(Point(0, 0), 40 + 9 * k, 100 * k) for k in range(3)}


class Centre:
    """Its records are flat. `trouble(year, station)` may answer instead; the list of stations is the station None."""

    def __init__(self):
        self.trouble, self.asked = lambda year, station: None, []

    def __call__(self, path, query):
        start, code, body = obspy.UTCDateTime(query["starttime"]), query.get("station"), io.BytesIO()
        self.asked.append(start.year)
        if answer := self.trouble(start.year, code):
            return answer
        if "/station/" in path:
            places = {name: (p.latitude, p.longitude, 0) for name, p in PLACES.items() if code in (None, name)}
            stations = [Station(name, *place, [Channel("BHZ", "", *place, 0)]) for name, place in places.items()]
            Inventory([Network("XX", stations)]).write(body, "STATIONXML")
        else:
            header = {"network": "XX", "station": code, "channel": "BHZ", "starttime": start}
            obspy.Trace(np.zeros(2000, "i4"), header).write(body, "MSEED")
        return 200, body.getvalue()


class PoolHere:
    """Runs each job in this process, at once."""

    def __init__(self, _=None):
        pass

    def size(self):
        return 1

    def submit(self, job):
        future = Future()
        future.set_result(jobs.run_job(job))
        return future

    def result(self, future):
        return future.result()

    def close(self):
        pass


@pytest.fixture
def centre(monkeypatch):
    monkeypatch.setattr(web, "sleep", lambda _: None)
    monkeypatch.setattr(driver, "LocalPool", PoolHere)
    with serve(started := Centre()) as started.url:
        yield started


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """One that passes for an inversion of real records."""
    with new_catalog(tmp_path_factory.mktemp("trial") / "c.db") as catalog:
        event, records = quake(catalog)
        (found,) = invert(catalog, event, [replace(record, synthetic=False) for record in records], SMALL).values()
    return replace(found, intervals={"mw": Interval(6.6, 6.8), "length_km": Interval(20, 50)})


@pytest.fixture
def faults(monkeypatch, trial):
    """Every inversion gives `trial`, after calling what this dictionary has for the event's year."""
    by_year = {}

    def inverted(job):
        by_year.get(job.subject.earthquake.time.year, lambda: None)()
        return jobs.Result("inverted", "the only one", [trial], job.subject)

    monkeypatch.setattr(jobs, "_inverted", inverted)
    return by_year


@pytest.fixture
def statuses(empty, centre, tmp_path):
    def surveyed(**options):
        centre.asked.clear()
        return survey(empty, None, tmp_path / "records", service=centre.url, **options)["status"].tolist()

    return surveyed


def add(catalog, count, **changes):
    """One a year from 2001."""
    values = {"latitude": 0, "longitude": 0, "depth_km": 15, "mw": 6.7, "strike": 30, "dip": 55, "rake": 70} | changes
    return [add_event(catalog, time=f"{2001 + k}-02-03T04:05:06", **values) for k in range(count)]


def raising(error):
    def fail():
        raise error

    return fail


def test_it_stores_lists_and_does_nothing_twice(catalog, centre, faults, tmp_path):
    first, second = add(catalog, 2)
    centre.trouble = lambda year, _: (204, b"") if year == 2002 else None
    table = survey(catalog, folder=tmp_path, service=centre.url)
    assert table["event"].tolist() == [first, second] and table["status"].tolist() == ["inverted", "no data"]
    assert table.loc[0, ["trial", "mw_low", "length_high_km"]].tolist() == [f"{first}/T1", 6.6, 50]
    assert "no broadband station" in table.loc[1, "note"] and len(list((tmp_path / first).glob("XX.*"))) == 6
    before, centre.asked = contents(catalog), []
    assert survey(catalog, folder=tmp_path, service=centre.url).equals(table)
    assert contents(catalog) == before and not centre.asked


def test_what_is_skipped_and_why(empty, centre, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    invented, records = quake(empty)
    invert(empty, invented, records, SMALL)  # on synthetic records, so the event is still to do
    blast, no_place = add(empty, 2)
    sql(empty, f"UPDATE events SET event_type = 'quarry blast' WHERE key = '{blast}'", write=True)
    sql(empty, "UPDATE origins SET latitude = NULL, longitude = NULL WHERE time LIKE '2002%'", write=True)
    expected = {
        blast: "no earthquake (quarry blast)",
        no_place: "no place",
        add_event(empty, time="2003-01-01", latitude=0, longitude=0, depth_km=9, mw=7): "no time of day",
        add_event(empty, time="2004-01-01T01:02:03", latitude=0, longitude=0, mw=7): "no depth",
        add_event(empty, time="2005-01-01T01:02:03", latitude=0, longitude=0, depth_km=9): "no magnitude",
    }
    before = contents(empty)
    table = survey(empty, folder=tmp_path / "records", service=centre.url, dry_run=True).set_index("event")
    assert table["status"].to_dict() == dict.fromkeys(expected, "skipped") | {invented: "to do"}
    assert table["note"].dropna().to_dict() == expected and "1 of 6 selected" in caplog.text
    assert contents(empty) == before and not centre.asked and not (tmp_path / "records").exists()
    table = survey(empty, config={"depth_km": 10, "mw": 7}, service=centre.url, dry_run=True)
    assert table["status"].tolist() == ["skipped"] * 3 + ["to do"] * 3


def test_published_trials_are_no_inversions(studies):
    with_trials = Selection(where="event_id IN (SELECT event_id FROM trials)")
    table = survey(studies, with_trials, dry_run=True)
    assert "to do" in set(table["status"]) <= {"to do", "skipped"}


def test_each_failure_is_recorded_and_stops_no_other(empty, centre, faults, statuses):
    add(empty, 6)
    faults |= {2001: raising(SlipbookError("No record can be used.")), 2002: lambda: 1 / 0, 2003: raising(MemoryError)}
    centre.trouble = lambda year, station: {2004: station and (403, b"Embargo"), 2005: (500, b"")}.get(year)
    expected = ["failed", "failed", "killed", "no data", "not downloaded", "inverted"]
    assert statuses() == expected
    recorded = sql(empty, "SELECT status, reason, seconds FROM survey_attempts ORDER BY event_id")
    assert recorded["status"].tolist() == expected and (recorded["seconds"] > 0).all()
    assert "ZeroDivisionError in test_survey.py" in recorded["reason"][1] and "Embargo" in recorded["reason"][3]

    faults.clear()
    centre.trouble = lambda *_: None
    assert statuses() == ["failed", "failed", "inverted", "no data", "inverted", "inverted"]
    assert set(centre.asked) == {2005}
    assert statuses(retry=True) == ["inverted"] * 6
    assert one(empty, "SELECT count(*) FROM trials") == 6


def test_records_that_cannot_be_used_are_named_in_the_users_folder(empty, centre, tmp_path):
    (event,) = add(empty, 1)
    (row,) = survey(empty, folder=tmp_path / "records", service=centre.url).itertuples()
    assert row.status == "failed" and f"under {tmp_path / 'records' / event} have no response" in row.note


def test_messages_name_their_event(empty, centre, faults, statuses, caplog):
    first, second = add(empty, 2)
    faults[2001] = lambda: warnings.warn("overflow", RuntimeWarning, stacklevel=1)
    faults[2002] = lambda: logging.getLogger("slipbook.inversion.anything").warning("Odd %s.", "record")
    centre.trouble = lambda year, station: (403, b"Embargo") if (year, station) == (2002, "S1") else None
    statuses()
    assert f"{first}: RuntimeWarning: overflow" in caplog.messages and f"{second}: Odd record." in caplog.messages
    assert f"{second}: XX.S1 is restricted" in caplog.text


def test_a_service_that_says_slow_down_is_left_alone(empty, centre, faults, statuses):
    add(empty, 4)
    faults[2001] = raising(MemoryError)
    assert statuses(limit=1) == ["killed"]
    faults.clear()
    centre.trouble = lambda _, station: station and (429, b"", {"Retry-After": 3600})
    assert statuses() == ["inverted", "not downloaded", "not tried", "not tried"]  # the first was in hand
    assert centre.asked == [2002, 2002]


def test_a_service_that_keeps_failing_is_left_alone_but_bad_events_block_no_others(empty, centre, faults, statuses):
    add(empty, 5)
    centre.trouble = lambda year, _: (500, b"") if year <= 2003 else None
    assert statuses() == ["not downloaded"] * 3 + ["not tried"] * 2 and centre.asked == [2001, 2002, 2003]
    assert statuses() == ["not downloaded"] * 3 + ["inverted"] * 2


def test_a_failing_station_delays_its_event_only_once(empty, centre, faults, statuses, caplog):
    add(empty, 1)
    centre.trouble = lambda _, station: (500, b"") if station == "S1" else None
    assert statuses() == ["not downloaded"]
    assert statuses() == ["inverted"] and "still lacks XX.S1" in caplog.text and len(centre.asked) == 2


def test_downloads_are_asked_for_again_only_if_they_or_the_options_changed(empty, centre, faults, statuses, tmp_path):
    (event,) = add(empty, 1)
    faults[2001] = raising(MemoryError)
    for n_stations, n_requests in ((2, 5), (2, 0), (3, 3)):
        assert statuses(n_stations=n_stations) == ["killed"] and len(centre.asked) == n_requests
    (tmp_path / "records" / event / "XX.S0.mseed").unlink()
    assert statuses(n_stations=3) == ["killed"] and len(centre.asked) == 2


def test_downloads_stay_close_to_the_inversions(empty, centre, faults, statuses, monkeypatch):
    seen = []

    class Slow(PoolHere):
        """Ends a job only when the driver has been waiting, which it shows by counting the workers."""

        def __init__(self, _):
            self.held = []

        def submit(self, job):
            self.held.append((Future(), job))
            return self.held[-1][0]

        def size(self):
            if self.held:
                future, job = self.held.pop(0)
                seen.append(max(centre.asked) - job.subject.earthquake.time.year)
                future.set_result(jobs.run_job(job))
            return 1

    monkeypatch.setattr(driver, "LocalPool", Slow)
    add(empty, 4)
    assert statuses() == ["inverted"] * 4 and seen == [1, 1, 1, 0]


def test_a_lost_cluster_ends_the_survey(empty, centre, faults, statuses, monkeypatch):
    class Lost(PoolHere):
        def submit(self, job):
            self.size = raising(SlipbookError("It no longer answers."))
            return Future()

    monkeypatch.setattr(driver, "LocalPool", Lost)
    add(empty, 3)
    assert statuses() == ["unfinished", "unfinished", "not tried"]


def test_a_worker_with_other_earth_data_does_not_invert():
    result = jobs.run_job(jobs.Job(None, {}, {}, "", "Slipbook 0.1.0 with CRUST1.0 and Slab2"))
    assert result.status == "unfinished" and "no CRUST1.0" in result.reason


def test_an_event_that_went_meanwhile_is_skipped(empty, centre, faults, statuses):
    _, second, _ = add(empty, 3)
    faults[2001] = lambda: sql(empty, f"DELETE FROM events WHERE key = '{second}'", write=True)
    assert statuses() == ["inverted", "skipped", "inverted"]


def test_too_many_events_need_a_limit(empty, centre, faults, statuses, monkeypatch):
    add(empty, 3)
    monkeypatch.setattr(driver, "_MOST_UNASKED", 2)
    with pytest.raises(SlipbookError, match=r"3 events. Narrow the selection.*--limit"):
        statuses()
    assert not centre.asked and statuses(dry_run=True) == ["to do"] * 3
    assert statuses(limit=1) == ["inverted"]
    assert statuses() == ["inverted"] * 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--limit", 0], "--limit must be"),
        (["--workers", 0], "--workers must be"),
        (["--workers", 2, "--scheduler", "127.0.0.1:1"], "Leave out either"),
        (["--stations", 0], "at least one station"),
        (["--service", "nowhere"], "not an FDSN service"),
        (["--set", "n_strik=3"], "n_strike"),
        (["--to", "slipbook.db"], "is a file"),
    ],
)
def test_bad_options_are_refused_before_any_attempt(run, empty, centre, options, words):
    add(empty, 1)
    assert words in run("survey", "--service", centre.url, *options, fails=True).err
    assert one(empty, "SELECT count(*) FROM survey_attempts") == 0


def test_workers_are_bounded_by_memory(monkeypatch):
    monkeypatch.setattr(workers, "core_count", lambda: 8)
    for memory, given, count in ((64e9, {}, 8), (8e9, {}, 4), (1e9, {}, 1), (32e9, {"n_strike": 80}, 2)):
        monkeypatch.setattr(workers, "memory_bytes", lambda memory=memory: memory)
        assert local.workers_that_fit(given) == count


def test_the_command_lists_grades_and_updates(run, empty, centre, faults):
    assert run("survey", "--service", centre.url, "--format", "json").rows == []
    first, second = add(empty, 2)
    centre.trouble = lambda year, _: (502, b"Disk trouble") if year == 2002 else None
    done = run("survey", "--service", centre.url, fails=True)  # as another run can do better
    titles, _, one_row, other_row = done.out.splitlines()
    assert titles.split() == ["event", "status", "mw", "length_km", "quality", "note"]
    assert one_row.startswith(first) and "(6.60 to 6.80)" in one_row and "(20 to 50)" in one_row
    assert other_row.startswith(second) and "Disk trouble" in other_row and "will resume" in done.err
    assert one(empty, "SELECT effective_length_km FROM source_parameters") > 0


@pytest.mark.slow
def test_ctrl_c_stops_the_driver_and_its_workers(empty, centre, tmp_path):
    add(empty, 2)
    reached, stopped = threading.Event(), threading.Event()

    def stall(year, _):
        if year == 2002:
            reached.set()
            stopped.wait(120)
            return 204, b""

    centre.trouble = stall
    with program(
        "survey", "--db", empty.name, "--service", centre.url, cwd=tmp_path, preexec_fn=heed_ctrl_c
    ) as started:
        while not reached.wait(0.1):
            assert started.poll() is None, started.communicate()[1]
        started.send_signal(signal.SIGINT)
        _, err = started.communicate(timeout=120)  # the worker holds the pipe too
    stopped.set()
    assert started.returncode == 130 and "will resume" in err and "Traceback" not in err
    assert sql(empty, "SELECT status FROM survey_attempts")["status"].tolist() == ["unfinished"] * 2
