"""A nodal plane that the user has chosen is no longer called undecided."""

from dataclasses import replace

import pytest
from ensemble_trials import PLANE, member
from offset_trials import geodetic_trial, offset_fit

from slipbook.analysis import choose_plane
from slipbook.catalog import add_event, merge_events, prefer, remove, sql, trials, unmerge_event, upgrade
from slipbook.inversion import load_trial, store
from slipbook.inversion.run.trial import Grade
from slipbook.inversion.survey.store import grades
from slipbook.report import plot, write_report
from support import texts

UNDECIDED, UNLIKELY = "nodal plane undecided", "the other nodal plane is the likelier"
CHOSEN = "nodal plane chosen by the user"
REASON = "the likelier nodal plane, but undecided: the search favours it"


def invert_both(catalog, doubts=(UNDECIDED, UNDECIDED), synthetic=False):
    """Stores a trial on each nodal plane of the event a, the first of them as the likelier."""
    trial = geodetic_trial(offset_fit("gnss", "table", synthetic=synthetic))
    pair = [
        replace(
            trial, model=member(0, plane), grade=Grade("fair", f"few stations; {doubt}; no timing", None, True, True)
        )
        for plane, doubt in zip((PLANE, PLANE.auxiliary()), doubts, strict=True)
    ]
    return store.save_trials(catalog, store.load_subject(catalog, "a"), pair, REASON)


def add_a(catalog):
    add_event(catalog, time="2020-01-01T01:02:03", key="a", latitude=39, longitude=40, depth_km=10, **vars(PLANE))


def said(catalog):
    """What each trial's grade says of its plane. The two views and the loaded trials must agree."""
    table = sql(catalog, "SELECT trial, quality, quality_note FROM trial_summary ORDER BY trial_id")
    notes = table["quality_note"].tolist()
    assert (
        sql(catalog, "SELECT quality_note FROM source_parameters ORDER BY model_id")["quality_note"].tolist() == notes
    )
    assert [load_trial(catalog, key).grade.note for key in table["trial"]] == notes
    assert set(table["quality"]) == {"fair"}
    return [note.removeprefix("few stations; ").removesuffix("; no timing") for note in notes]


def test_choosing_a_plane_and_taking_it_back(catalog):
    add_a(catalog)
    invert_both(catalog)
    assert said(catalog) == [UNDECIDED, UNDECIDED]
    choose_plane(catalog, "a", 1)
    assert said(catalog) == [CHOSEN, UNDECIDED] and CHOSEN in grades(catalog)["quality_note"].item()
    assert trials(catalog, "a")["preference_reason"][0] == f"automatic: {CHOSEN}: the search favours it"
    choose_plane(catalog, "a", 2)
    assert said(catalog) == [UNDECIDED, CHOSEN]
    assert trials(catalog, "a")["preference_reason"][0] == f"automatic: {REASON}"
    choose_plane(catalog, "a", None)
    assert said(catalog) == [UNDECIDED, UNDECIDED]


def test_preferring_a_trial_chooses_its_plane_for_later_trials_too(catalog):
    add_a(catalog)
    first, second = invert_both(catalog, (UNDECIDED, UNLIKELY))
    prefer(catalog, first)
    assert said(catalog) == [CHOSEN, UNLIKELY]
    prefer(catalog, second, "aftershocks")
    invert_both(catalog)
    assert said(catalog) == [UNDECIDED, CHOSEN, UNDECIDED, CHOSEN]
    remove(catalog, second)
    assert said(catalog) == [UNDECIDED] * 3


def test_a_preferred_synthetic_trial_says_nothing_of_the_real_fault(empty):
    add_a(empty)
    invert_both(empty)
    prefer(empty, invert_both(empty, synthetic=True)[0])
    assert said(empty) == [UNDECIDED, UNDECIDED, CHOSEN, UNDECIDED]


def test_a_stated_plane_comes_before_a_preferred_trial(empty, caplog):
    add_a(empty)
    first, second = invert_both(empty)
    choose_plane(empty, "a", 2)
    prefer(empty, second)
    assert not caplog.messages
    prefer(empty, first)
    assert said(empty) == [UNDECIDED, CHOSEN] and "`slipbook coulomb choose a --clear`" in caplog.text
    choose_plane(empty, "a", None)
    assert said(empty) == [CHOSEN, UNDECIDED]


def test_the_choice_follows_a_merge_and_its_reversal(empty):
    add_a(empty)
    invert_both(empty)
    add_event(empty, time="2021-01-01", key="b", latitude=39, longitude=40, **vars(PLANE))
    choose_plane(empty, "b", 2)
    merge_events(empty, "a", "b")
    assert said(empty) == [UNDECIDED, CHOSEN]
    unmerge_event(empty, "b")
    assert said(empty) == [UNDECIDED, UNDECIDED]


def test_an_upgrade_marks_the_choices_of_earlier_releases(empty):
    add_a(empty)
    invert_both(empty)
    sql(empty, "INSERT INTO chosen_planes (id, event_id, strike, dip) VALUES (1, 1, 30, 60)", write=True)
    upgrade(empty.name)
    assert said(empty) == [CHOSEN, UNDECIDED]


@pytest.mark.parametrize("choice", [("prefer", "a/T1"), ("coulomb", "choose", "a", "1")])
@pytest.mark.slow
def test_commands_figures_and_the_report_show_the_choice(empty, run, tmp_path, monkeypatch, choice):
    monkeypatch.setattr("slipbook.report.event_page.figure", lambda *_: [])
    add_a(empty)
    remove(empty, invert_both(empty)[1])
    assert "undecided" in run("trials", "a").err
    run(*choice)
    listed = run("trials", "a", "--format", "csv")
    write_report(empty, site := tmp_path / "site")
    files = [path for path in site.rglob("*") if path.suffix in (".html", ".csv", ".js")]
    pages = "".join(path.read_text(encoding="utf-8") for path in files)
    for text in (listed.out + listed.err, " ".join(texts(plot(empty, "summary", "a")).split()), pages):
        assert CHOSEN in text and "undecided" not in text
