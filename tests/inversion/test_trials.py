"""Trials, on synthetic records. Real records are in test_real_earthquakes.py."""

import os
import signal
import subprocess
import sys
import threading
import time
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from quakes import SMALL, quake, ring
from slipbook.catalog import Catalog, add_event, models, prefer, sql, trials
from slipbook.inversion import (
    find_mechanism,
    invert,
    load_resolution,
    load_trial,
    plan,
    rerun,
    resolution,
    run_file_text,
    store,
    trial_settings,
)
from slipbook.inversion.data.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.readers.waveforms.digitised import wwssn
from slipbook.inversion.run import campaign
from slipbook.inversion.solve.least_squares import roughness
from slipbook.physics import Mechanism, SlipbookError, mw_from_moment
from slipbook.physics.layout import neighbours
from slipbook.physics.mechanism import kagan_angle
from support import contents, one


@pytest.mark.parametrize(
    ("key", "patches", "moment", "published"),  # the last is the row of docs/validation.md
    [
        ("1976-caldiran/utkucu2002", [(0, 0, 10, 1), (-42, 0, 8, 0.7)], 1.2e20, (0.01, 0.94, 0.93)),
        ("1966-varto/IRV5", [(-6, 2, 7, 1)], 1.5e19, (0.02, 0.79, 0.74)),
        ("2003-bingol/BIR31", [(-3, 0, 6, 1)], 4.1e18, (0.01, 0.94, 0.97)),
        ("2001-10-31-new-britain/M11", [(10, -2, 9, 1)], 3e19, (0.00, 0.99, 0.66)),
    ],
)
def test_published_set_ups_recover_a_noisy_rupture(studies, key, patches, moment, published):
    event, given = key.partition("/")[0], trial_settings(studies, key)
    (settings,) = plan(studies, event, given)
    stations = store.study_stations(studies, event) or ring(settings.hypocentre, 14, settings.phases)
    x = patchy_rupture(fault := Fault(settings), patches, moment)
    records = synthetic_records(settings, x, stations, instrument=wwssn() if event < "1980" else None)
    picked = tomllib.loads(run_file_text(settings, key)) | {"max_shift_s": 0}  # the arrivals are exact
    (trial,) = invert(studies, event, records, picked).values()
    assert mw_from_moment(trial.model.moment_nm) == pytest.approx(mw_from_moment(moment), abs=0.06)
    assert np.corrcoef(trial.model.slip_m, fault.slip_model(x).slip_m)[0, 1] > 0.75 and not trial.rejected
    assert (len(trial.model.segments), fault.crust.water_depth_km) == (1 + ("caldiran" in key), 4 * ("britain" in key))
    row = models(studies).query("kind == 'synthetic'").iloc[0]
    assert row["event"] == event and not row["preferred"]

    (shifted,) = invert(studies, event, records, tomllib.loads(run_file_text(settings, key))).values()
    mw_error = mw_from_moment(trial.model.moment_nm) - mw_from_moment(moment)
    correlations = [np.corrcoef(found.model.slip_m, fault.slip_model(x).slip_m)[0, 1] for found in (trial, shifted)]
    assert (mw_error, *correlations) == pytest.approx(published, abs=0.01)


def test_every_published_trial_becomes_a_run_file(studies):
    for key in sql(studies, "SELECT key FROM trials WHERE study_preferred OR id % 7 = 0")["key"]:
        assert len(plan(studies, key.partition("/")[0], trial_settings(studies, key))) == 1, key
    assert trial_settings(studies, "2003-bingol/BIR26")["depth_km"] == 15


def test_smoothing_crosses_a_shared_edge_and_frees_the_surface(studies):
    (settings,) = plan(studies, "1976-caldiran", trial_settings(studies, "1976-caldiran/utkucu2002"))
    first, second = neighbours((fault := Fault(settings)).segments)
    assert np.sum((first < 24) != (second < 24)) == 4
    flat = np.ones(fault.n_unknowns)
    differences, laplacian = (
        flat @ roughness(Fault(settings.but(spatial_smoothing=kind, moment_minimisation=0)), settings.n_windows) @ flat
        for kind in ("differences", "laplacian")
    )
    assert differences == pytest.approx(0, abs=1e-3)
    assert laplacian == pytest.approx(
        4 * (11 + 2 * 3 + 2 * 2**2), rel=1e-4
    )  # the bottom row, the two ends and their corners


def test_a_stored_trial_reruns_from_the_database_alone(catalog):
    event, records = quake(catalog)
    ((key, trial),) = invert(catalog, event, records, SMALL).items()
    assert load_trial(catalog, key).settings == trial.settings and len(load_trial(catalog, key).curve) >= 3
    np.testing.assert_allclose(rerun(catalog, key).model.slip_m, trial.model.slip_m, atol=1e-7)
    invert(catalog, event, config=SMALL | {"weights": {"S0.P": 0.5}, "picks_s": {"S1": 1.0}, "exclude": ["XX.S2"]})
    fits = {fit.record.channel: fit for fit in load_trial(catalog, "S2").fits}
    assert len(fits) == 16 and fits["S1.SH"].shift_s == 1 and one(catalog, "SELECT count(*) FROM records") == 18
    assert fits["S0.P"].weight == pytest.approx(trial.fits[0].weight / 2, rel=0.05)


def test_time_shifts_are_found_within_their_bound(empty):
    event, records = quake(empty)
    records[0], records[2] = (
        replace(records[k], start_s=records[k].start_s + late) for k, late in ((0, 1.2), (2, 2.6))
    )
    (trial,) = invert(empty, event, records, SMALL | {"max_shift_s": 2}).values()
    shifts = np.array([fit.shift_s for fit in trial.fits if fit.record.phase == "P"])
    assert shifts[1] == 2  # at the bound; what all records share trades off against the rupture's timing
    assert np.delete(shifts, 1) - np.median(shifts[2:]) == pytest.approx([1.2] + [0] * 7, abs=0.5)


def test_a_failure_while_storing_leaves_nothing(catalog, monkeypatch):
    event, records = quake(catalog)
    before = contents(catalog)
    monkeypatch.setattr(store.trials, "write_fits", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        invert(catalog, event, records, SMALL)
    assert contents(catalog) == before


# The real command, which stops for good where all the rows of its trial are written and only the commit is to come.
STALLING_COMMAND = """
import sys
from slipbook.cli import main
from slipbook.inversion.store import trials

def stall(connection, _):
    if connection.dialect.name == "sqlite":  # as in a large write, changed pages overflow into the file itself
        connection.exec_driver_sql("PRAGMA cache_size = 1")
        connection.exec_driver_sql("PRAGMA quick_check").all()
    print(connection.exec_driver_sql("SELECT count(*) FROM trial_records").scalar(), flush=True)
    sys.stdin.read()

trials.choose_preferred = stall
main()
"""


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.slow
def test_a_run_killed_during_its_write_leaves_the_catalog_as_it_was(catalog, location, tmp_path):
    event, records = quake(catalog)
    ((key, trial),) = invert(catalog, event, records, SMALL).items()
    (tmp_path / "run.toml").write_text(run_file_text(trial.settings, key))
    before, file_before = contents(catalog), catalog.path and catalog.path.read_bytes()
    command = [sys.executable, "-c", STALLING_COMMAND, "invert", event, "--config", "run.toml", "--db", location]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as job:
        n_written = job.stdout.readline()
        job.kill()
        assert job.wait() == -signal.SIGKILL and int(n_written) == 2 * len(records)
    assert not catalog.path or catalog.path.read_bytes() != file_before
    with Catalog(location) as reopened:
        assert contents(reopened) == before
        assert list(invert(reopened, event, config=tmp_path / "run.toml")) == [f"{event}/S2"]


def test_a_sweep_finds_the_true_velocity_resumes_and_respects_a_choice(empty, monkeypatch):
    event, records = quake(empty)
    first = invert(empty, event, records, SMALL, sweep={"rupture_velocity_km_s": [1.5, 2.8], "depth_km": [15]})
    assert next(iter(first.values())).settings.rupture_velocity_km_s == 2.8
    assert "least held-out misfit" in trials(empty, event).query("preferred")["preference_reason"].item()
    prefer(empty, "S1", "fits the aftershocks")
    runs, run = [], campaign.run_trial
    monkeypatch.setattr(campaign, "run_trial", lambda *job: runs.append(job) or run(*job))
    second = invert(empty, event, records, SMALL, sweep={"rupture_velocity_km_s": [1.5, 2.8], "depth_km": [15, 25]})
    assert (len(runs), len(second), len(trials(empty, event))) == (2, 4, 4) and next(iter(second)) == next(iter(first))
    assert trials(empty, event).query("preferred")["name"].item() == "S1"
    np.testing.assert_allclose(rerun(empty, "S4").model.slip_m, second[f"{event}/S4"].model.slip_m, atol=1e-7)


@pytest.mark.slow
def test_a_sweep_survives_the_death_of_a_dask_worker(empty):
    import psutil

    distributed = pytest.importorskip("distributed")
    (event, records), speeds = quake(empty), [2 + k / 10 for k in range(10)]
    with distributed.LocalCluster(2, 1, host="127.0.0.1", dashboard_address=None, silence_logs=50) as cluster:
        victim, killed = psutil.Process(cluster.workers[0].pid), []

        def kill_once_busy():
            while not any(
                task.state == "processing" and "run" in str(task.key) for task in list(cluster.scheduler.tasks.values())
            ):
                time.sleep(0.005)
            victim.kill()
            killed.append(True)

        threading.Thread(target=kill_once_busy, daemon=True).start()
        found = invert(
            empty, event, records, SMALL, sweep={"rupture_velocity_km_s": speeds}, scheduler=cluster.scheduler_address
        )
        remote = resolution(empty, key := next(iter(found)), resamples=4, scheduler=cluster.scheduler_address)
    assert killed and sorted(trial.settings.rupture_velocity_km_s for trial in found.values()) == speeds
    assert rerun(empty, key).misfit == pytest.approx(found[key].misfit)
    np.testing.assert_allclose(remote.subfaults, resolution(empty, key, resamples=4).subfaults, atol=1e-7)


def test_resolution(catalog):
    event, records = quake(catalog)
    (smooth,) = invert(catalog, event, records, SMALL | {"smoothing": 1})
    blurred = resolution(catalog, smooth, resamples=0).summary.set_index("quantity")
    assert blurred.loc["checkerboard_correlation", "value"] < 0.5
    ((key, trial),) = invert(catalog, event, records, SMALL | {"smoothing": 0.1}).items()
    result = resolution(catalog, key, resamples=20)
    scores = result.summary.set_index("quantity")
    assert (
        scores.loc["checkerboard_correlation", "value"] > 0.7
        and scores.loc["moment_nm", "low"] < trial.model.moment_nm < scores.loc["moment_nm", "high"]
    )
    assert (result.records["left_out_variance_reduction"] < result.records["variance_reduction"]).all()
    assert 1 - scores.loc["left_out_variance_reduction", "value"] == pytest.approx(trial.left_out_misfit, rel=0.2)
    assert load_resolution(catalog, key).subfaults.equals(result.subfaults) and result.subfaults["std_m"].max() > 0


def test_a_mechanism_is_found_and_invert_starts_from_it(empty):
    _, records = quake(empty)
    event = add_event(empty, time="2021-01-01T00:00:00", latitude=-17, longitude=179.9, depth_km=33, ms=6.5)
    with pytest.raises(SlipbookError, match="slipbook mechanism"):
        plan(empty, event)
    _, source = find_mechanism(empty, event, records, {"depth_km": 15})
    assert kagan_angle(source.mechanism, Mechanism(30, 55, 70)) < 8 and source.depth_km == pytest.approx(15, abs=3)
    assert mw_from_moment(source.moment_nm) == pytest.approx(6.7, abs=0.1)
    assert (
        plan(empty, event)[0].strike == source.mechanism.strike
        and one(empty, "SELECT count(*) FROM source_time_functions") > 5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "dip = 50\nrupture_velocity = 3",
            "run.toml, line 2: Unknown key 'rupture_velocity'. Did you mean rupture_velocity_km_s",
        ),
        ("dip = 100", "line 1: dip = 100"),
        ("dip = 5,5", "not valid TOML"),
        ("[fault]\ndip = 5", "no [fault] table"),
        ("[[segments]]\nstrike = 1\ndip = 2\nlength_km = 3\nlenght = 4", "Unknown key 'lenght'"),
        ("depth_km = 2\nhypocentre_down_dip_km = 10", "km above ground"),
        ("hypocentre_along_strike_km = 900", "off the fault"),
        ("low_hz = 2", "must be below high_hz"),
        ("n_strike = 2000\nn_dip = 500", "GB of memory"),
        ("crust = [[0, 6, 3.5, 2.7]]", "kg/m3"),
    ],
)
def test_a_bad_run_file_gives_one_clear_message(run, studies, tmp_path, text, message):
    (tmp_path / "run.toml").write_text(text)
    assert message in run("invert", "2003-bingol", "--config", "run.toml", "--waveforms", ".", fails=True).err
