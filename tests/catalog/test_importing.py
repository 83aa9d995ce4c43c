import signal
import time
from datetime import datetime, timedelta

import pytest

from slipbook.catalog import (
    Catalog,
    ReadOptions,
    Selection,
    add_event,
    add_model,
    describe,
    dismiss_match,
    doubtful_matches,
    edit_event,
    events,
    export,
    import_files,
    import_service,
    load_model,
    load_studies,
    merge_events,
    models,
    remove,
    sql,
    trials,
    undo_import,
    unmerge_event,
)
from slipbook.physics import SlipbookError
from support import contents, one, patch_model, program, serve

HEADER = "id,time,latitude,longitude,depth_km,mw\n"
A = "a0001,2020-02-03T04:05:06,39.0,40.0,10,6.5\na0002,2020-02-03T04:05:11,39.02,40.01,8,5.0\n"


@pytest.fixture
def load(catalog, tmp_path):
    def importing(name, rows, **options):
        (tmp_path / f"{name}.csv").write_text(HEADER + rows)
        return import_files(catalog, tmp_path / f"{name}.csv", **options)[0]

    return importing


def many(count, prefix="x"):
    return "".join(
        f"{prefix}{k:06},{datetime(2000, 1, 1) + timedelta(hours=k)},{k % 80},{k % 170},10,5\n" for k in range(count)
    )


def test_one_earthquake_from_two_agencies_is_one_event(catalog, load):
    assert load("first", A).added == 2  # seconds apart, but of one source
    assert (
        load(
            "second", "b0002,2020-02-03T04:05:12,39.1,40.1,12,5.1\nb0001,2020-02-03T04:05:08,39.2,40.2,15,6.4\n"
        ).matched
        == 2
    )
    assert describe(catalog, "b0001")["aliases"]["alias"].tolist() == ["a0001", "b0001"]
    assert events(catalog)["mw"].tolist() == [6.5, 5.0]


def test_matching_across_the_antimeridian_and_not_by_a_reused_id(catalog, load):
    load("first", "12345,2020-02-03T04:05:06,-17,179.95,10,6\n")
    report = load("second", "77777,2020-02-03T04:05:07,-17,180.05,10,6\n12345,2011-01-01T00:00:00,40,30,10,4\n")
    assert (report.matched, report.added) == (1, 1)


def test_a_doubtful_match_is_listed_and_can_be_settled(catalog, load):
    load("first", A.splitlines()[0])
    assert load("second", "b0001,2020-02-03T04:05:36,39.3,40.0,10,6.4\n").doubtful == 1
    (pair,) = doubtful_matches(catalog).itertuples()
    assert "30.0 s apart" in pair.reason
    merge_events(catalog, "a0001", "b0001")
    assert doubtful_matches(catalog).empty
    unmerge_event(catalog, pair.event)
    dismiss_match(catalog, "a0001", "b0001")
    assert doubtful_matches(catalog).empty and len(events(catalog)) == 2


def test_again_revised_and_undone(catalog, load):
    assert load("first", A, dry_run=True).added == 2 and not any(contents(catalog).values())
    first = load("first", A)
    before = contents(catalog)
    assert load("first", A).unchanged == 2 and contents(catalog) == before
    second = load("first", A.replace("6.5", "6.7"))
    assert (second.revised, second.unchanged) == (1, 1) and events(catalog)["mw"].tolist() == [6.7, 5.0]
    third = load("first", A)
    assert third.revised == 1 and events(catalog)["mw"].tolist() == [6.5, 5.0]
    for report in (second, third):
        undo_import(catalog, report.id)
        assert events(catalog)["mw"].tolist() == [6.5, 5.0]
    assert contents(catalog) == before
    undo_import(catalog, first.id)
    assert not any(contents(catalog).values())


def test_rows_without_sound_ids_are_kept_apart_and_known_again(catalog, load):
    rows = "2.02101E+13,2021-01-01T10:00,39,40,10,4\n" * 2 + ",2021-01-02T10:00,39,40,10,4\n"
    assert (load("sheet", rows).added, load("sheet", rows).unchanged) == (3, 3)
    assert load("sheet", rows[:-2] + "4.4\n").revised == 1


def test_undo_keeps_an_event_that_has_been_worked_on(catalog, load):
    report = load("first", A)
    add_model(catalog, "a0001", patch_model(), "mine")
    undo_import(catalog, report.id)
    assert len(events(catalog)) == len(models(catalog)) == 1


def test_a_revised_model_takes_the_key_until_undone(catalog, tmp_path):
    event = add_event(catalog, time="2020-02-03T04:05:06", latitude=39, longitude=40, depth_km=10)
    export(catalog, path := tmp_path / "m.fsp", model=add_model(catalog, event, patch_model(), "a"))
    remove(catalog, f"{event}/a")
    assert import_files(catalog, path)[0].matched == 1
    path.write_text(path.read_text().replace("80.0000000", "70.0000000"))
    (report,) = import_files(catalog, path)
    assert models(catalog)[["model", "rake"]].to_numpy().tolist() == [[f"{event}/a", pytest.approx(70)]]
    undo_import(catalog, report.id)
    assert models(catalog)[["model", "rake", "preferred"]].to_numpy().tolist() == [
        [f"{event}/a", pytest.approx(80), True]
    ]


def test_a_bad_row_stores_nothing_of_its_file(catalog, load):
    rows = many(5500) + "bad,2020-02-30,1,2,3,4\n"
    assert "line 5502" in load("first", rows).error and not any(contents(catalog).values())
    report = load("first", rows, options=ReadOptions(skip_bad_rows=True))
    assert (report.added, len(report.skipped)) == (5500, 1)


def test_edits_outlast_a_revision(catalog, load):
    load("first", A)
    key = edit_event(catalog, "a0001", depth_km=14, mw=6.6, key="mine", strike=10, dip=80, rake=170)
    load("first", A.replace("39.0,", "39.5,"))
    assert events(catalog).set_index("event").loc[key, ["latitude", "depth_km", "mw", "faulting"]].tolist() == [
        39,
        14,
        6.6,
        "strike-slip",
    ]
    edit_event(catalog, key, prefer={"origin": int(describe(catalog, key)["origins"]["origin"].iloc[1])})
    assert events(catalog)["latitude"][0] == 39.5
    with pytest.raises(SlipbookError, match="not on the Earth"):
        edit_event(catalog, key, latitude=99)


def test_merge_and_its_reverse_lose_nothing(catalog):
    load_studies(catalog)

    def views():
        return [
            sql(catalog, f"SELECT * FROM {v} ORDER BY 1, 2").drop(columns="event_id")
            for v in ("event_summary", "source_parameters", "trial_summary")
        ]

    before = views()
    merge_events(catalog, "1966-varto", "1975-lice")
    assert len(trials(catalog, "1975-lice")) == 25 and trials(catalog, "1966-varto")["preferred"].sum() == 1
    assert unmerge_event(catalog, "1975-lice") == "1975-lice"
    assert all(after.equals(old) for after, old in zip(views(), before, strict=True))
    with pytest.raises(SlipbookError, match="--force"):
        remove(catalog, "1966-varto")
    remove(catalog, "1966-varto", force=True)
    assert one(catalog, "SELECT count(*) FROM trials WHERE name LIKE 'IRV%'") == 0


def test_a_wrong_match_can_be_parted(catalog, load):
    load("first", A.splitlines()[0])
    load("second", "b0001,2020-02-03T04:05:08,39.2,40.2,15,6.4\n")
    unmerge_event(catalog, "a0001", int(describe(catalog, "a0001")["origins"]["solution"].iloc[1]))
    assert events(catalog)["mw"].tolist() == [6.5, 6.4]


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
@pytest.mark.slow
def test_two_imports_at_once(database, tmp_path, request):
    """They also race to make the catalog."""
    location = tmp_path / "test.db" if database == "sqlite" else request.getfixturevalue("postgres_url")
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(HEADER + many(3000, name))
    jobs = [program("import", tmp_path / f"{name}.csv", "--db", location) for name in "aab"]
    for job in jobs:
        warnings = [line for line in job.communicate()[1].splitlines() if line.startswith(("Warning", "Error"))]
        assert job.returncode == 0 and all("Waiting for another program" in line for line in warnings)
    with Catalog(location) as catalog:
        assert (one(catalog, "SELECT count(*) FROM events"), one(catalog, "SELECT count(*) FROM solutions")) == (
            3000,
            6000,
        )


@pytest.mark.slow
def test_a_killed_import_leaves_the_catalog_as_it_was(catalog, location, load, tmp_path):
    load("first", A)
    before = contents(catalog)
    (tmp_path / "big.csv").write_text(HEADER + many(200_000))
    job, writing = (
        program("import", tmp_path / "big.csv", "--db", location),
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'COPY origins%'",
    )
    while job.poll() is None and not (
        (tmp_path / "test.db-journal").exists() if catalog.path else one(catalog, writing)
    ):
        time.sleep(0.01)
    time.sleep(1.5)
    job.kill()
    job.communicate()
    assert job.returncode == -signal.SIGKILL and contents(catalog) == before
    assert load("second", many(10)).added == 10


def test_events_from_a_service(catalog, studies, tmp_path):
    asked = []

    def answer(path, query):
        asked.append(query)
        chosen = Selection(
            region="/".join(query[name] for name in ("minlongitude", "maxlongitude", "minlatitude", "maxlatitude")),
            start=query["starttime"],
            end=query["endtime"],
            min_magnitude=float(query["minmagnitude"]),
        )
        if (count := len(events(studies, chosen))) > 4:
            return 413, b"too many"
        export(studies, tmp_path / "answer.xml", chosen)
        return (200, (tmp_path / "answer.xml").read_bytes()) if count else (204, b"")

    selection = Selection(region="145/160/-10/0", start="1990", end="2020", min_magnitude=7)
    with serve(answer) as url:
        first, again = (import_service(catalog, url, selection) for _ in range(2))
    assert first.added == again.unchanged == len(events(studies, selection)) > 4 and len(asked) > 4
    with serve(lambda *_: (500, b"broken")) as url, pytest.raises(SlipbookError, match="failed"):
        import_service(catalog, url, selection)


def test_a_decimal_year_does_not_join_a_small_event_by_chance(catalog, load):
    load("agency", "a1,2021-07-02T12:00:03,39.0,40.0,10,3.1\na2,2021-04-02T06:00:05,39.0,40.0,10,6.5\n")
    report = load("paper", "b1,2021.500000,39.1,40.0,10,3.4\nb2,2021.250000,39.1,40.0,10,6.4\n")
    assert (report.added, report.doubtful, report.matched) == (1, 1, 1) and "365.25" in report.warnings[0]


def test_any_id_of_an_event_names_its_models(catalog, load):
    load("agency", A)
    key = add_model(catalog, "a0001", patch_model(), "mine")
    assert not key.startswith("a0001") and load_model(catalog, "a0001/mine").n_subfaults == 32
