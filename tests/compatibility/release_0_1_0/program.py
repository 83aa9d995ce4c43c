"""A user's program, written against release 0.1.0, under which it passes. Never adapt it to a later one.

    python program.py CATALOG

CATALOG is a path or URL that holds catalog.db.xz, upgraded. Files are written to the current folder.
"""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from slipbook import analysis, catalog, inversion, physics, report

LOCATION = sys.argv[1]
FIR, TRIAL = "2010-02-03-fir", "2010-02-03-fir/T1"


def slipbook(*words):
    command = [sys.executable, "-m", "slipbook.cli", *words, "--db", LOCATION]
    done = subprocess.run(command, capture_output=True, text=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def read_the_catalog(book):
    large = catalog.events(book, catalog.Selection(region="grove", min_magnitude=7))
    assert large["event"].tolist() == ["2003-05-06-cedar", "2005-07-08-elm"]
    assert catalog.describe(book, "hazel-again")["event"]["event"].tolist() == ["hazel"]
    assert catalog.trials(book, FIR).query("preferred")["preference_reason"].tolist() == ["the aftershocks lie on it"]
    (row,) = catalog.models(book, catalog.Selection(where="kind = 'inverted' AND preferred")).itertuples()
    measured = physics.source_parameters(catalog.load_model(book, FIR))
    assert row.model == TRIAL and np.allclose([row.mw, row.length_km], [measured.mw, measured.length_km])
    assert catalog.sql(book, "SELECT * FROM source_parameters ORDER BY model_id").iloc[0, 1].endswith("alder/early")
    assert len(inversion.load_resolution(book, TRIAL).subfaults) == 15


def fit_relations(book):
    request, (stored,) = analysis.load_relations(book)["length"]
    (fitted,) = analysis.fit_scaling(book, request)
    assert np.allclose(fitted.fit.parameters, stored.fit.parameters)
    assert np.allclose(fitted.fit.intervals, stored.fit.intervals)
    assert analysis.regenerate_scaling(book)["status"].tolist() == ["same"]
    options = analysis.FitOptions("least-squares", 1.0, None, 0, 0)
    by_position = analysis.ScalingRequest("length_km", "mw", catalog.Selection(), options, False, False, False)
    (relation,) = analysis.fit_scaling(book, by_position)
    points = [(x, np.log10(y)) for _event, _model, x, y in relation.members.itertuples(index=False)]
    row = analysis.relations_table([relation]).iloc[0]
    assert row["n"] == 6 and np.allclose([row["slope"], row["intercept"]], np.polyfit(*np.transpose(points), 1))
    estimated = analysis.estimate(mw=7, relations="length", catalog=book).set_index("quantity")
    assert np.isclose(estimated.loc["length_km", "value"], stored.predict(7)["length_km"][0])
    rebuilt = analysis.Relation(relation.y, relation.x, relation.faulting, relation.fit, relation.members)
    report.save_figure(report.plot_scaling([rebuilt], published=False), "length.png", 50)
    assert Path("length.png").read_bytes().startswith(b"\x89PNG")


def compute_stress(book):
    stored, _transfers = analysis.load_runs(book)["grove"]
    again = analysis.coulomb_sequence(book, analysis.SequenceRequest(catalog.Selection(end="2011")), name="again")
    assert np.allclose(again.table["dcfs_mpa"], stored["dcfs_mpa"]) and again.reused > 0
    point = pd.DataFrame({"latitude": [10.7], "longitude": [21.1], "depth_km": [10.0]})
    assert abs(analysis.coulomb_points(book, analysis.StressRequest((TRIAL,)), point)["dcfs_mpa"][0]) > 0.001


def invert_again(book):
    stored = inversion.load_trial(book, TRIAL)
    Path("run.toml").write_text(inversion.run_file_text(stored.settings, "Again."), encoding="utf-8")
    given = inversion.read_run_file(Path("run.toml"))
    assert given["n_strike"] == inversion.trial_settings(book, TRIAL)["n_strike"] == 5
    ((key, trial),) = inversion.invert(book, FIR, None, given).items()
    assert trial.model.slip_m.shape == stored.model.slip_m.shape and trial.variance_reduction("P") > 0.9
    assert abs(physics.mw_from_moment(trial.model.moment_nm) - physics.mw_from_moment(stored.model.moment_nm)) < 0.02
    assert catalog.trials(book, FIR).query("preferred")["trial"].tolist() == [TRIAL]
    assert catalog.remove(book, key) == f"the trial {key}"


def change_the_catalog(book):
    assert catalog.unmerge_event(book, "hazel-again") == "hazel-again"
    assert catalog.add_event(book, time="2015-01-01", latitude=0, longitude=0, mw=6, key="ivy") == "ivy"
    plane = physics.Segment(physics.Point(0, 0, 10), 0, 45, 20, 10, 2, 1)
    assert catalog.add_model(book, "ivy", physics.SlipModel((plane,), 1.0, 90.0, 3e10), "mine") == "ivy/mine"
    assert analysis.update_source_parameters(book) == ["ivy/mine"]
    try:
        catalog.remove(book, "ivy")
    except physics.SlipbookError:
        catalog.remove(book, "ivy", force=True)
    else:
        raise AssertionError("an event with a model went without force")


def use_the_commands():
    assert len(json.loads(slipbook("events", "--faulting", "strike-slip", "--format", "json"))) == 3
    trials = list(csv.reader(io.StringIO(slipbook("trials", FIR, "--format", "csv"))))
    assert len(trials) == 8 and trials[1][:3] == [FIR, TRIAL, "T1"]
    (fit,) = json.loads(slipbook("scaling", "--y", "length_km", "--x", "mw", "--bootstrap", "0", "--format", "json"))
    assert fit["n"] == 6 and list(fit)[:6] == ["y", "x", "faulting", "n", "slope", "slope_error"]
    _, rerun = json.loads(slipbook("rerun", TRIAL, "--format", "json"))
    assert rerun["slip_difference_m"] < 1e-6
    slipbook("export", "fir.fsp", "--model", FIR)
    assert "FINITE-SOURCE" in Path("fir.fsp").read_text(encoding="utf-8")


if __name__ == "__main__":
    with catalog.Catalog(LOCATION) as opened:
        for step in (read_the_catalog, fit_relations, compute_stress, invert_again, change_the_catalog):
            step(opened)
    use_the_commands()
