import csv
import io

import pytest
import typer.main

from slipbook.cli import app
from support import contents


def names(command, words=()):
    yield words
    for name, child in getattr(command, "commands", {}).items():
        yield from names(child, (*words, name))


def test_every_help_has_an_example(run):
    for words in names(typer.main.get_command(app)):
        assert " ".join(("slipbook", *words)) in run(*words, "--help").out.partition("Example")[2], words


def test_csv_and_json_hold_the_same_rows_and_nothing_else(run, studies):
    listed = run("events", "--study", "budakoglu2017", "--format", "json").rows
    table = list(csv.DictReader(io.StringIO(run("events", "--study", "budakoglu2017", "--format", "csv").out)))
    assert len(listed) >= 29 and list(listed[0]) == list(table[0])
    assert [(row["event"], row["latitude"]) for row in listed] == [(r["event"], float(r["latitude"])) for r in table]


def test_the_catalog_is_the_option_then_the_variable(run, tmp_path, monkeypatch):
    assert "slipbook init" in run("events", fails=True).err and not list(tmp_path.iterdir())
    monkeypatch.setenv("SLIPBOOK_DB", "variable.db")
    run("add", "--time", "2020-01-02")
    run("init", "--db", "option.db")
    assert len(run("events", "--format", "json").rows) == 1
    assert run("events", "--db", "option.db", "--format", "json").rows == []
    assert sorted(path.name for path in tmp_path.glob("*.db")) == ["option.db", "variable.db"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("show 2003-bingo", "2003-bingol"),
        ("invert nowhere --waveforms .", "nowhere"),
        ("invert 2003-bingol", "--waveforms"),
        ("invert 2003-bingol --waveforms . --set dipp=3", "dip"),
        ("prefer 2003-bingol/none", "none"),
        ("import missing.csv", "missing.csv"),
        ("events --region 1/2/3", "W/E/S/N"),
        ("events --start someday", "someday"),
        ("events --study nobody", "tan2005"),
        ("scaling --y colour", "length_km"),
        ("scaling --y length_km --study berzah2019", "too few"),
        ("estimate --ms 7 --mw 7", "exactly one"),
        ("estimate --ms 7 --relations nobody", "tan2005"),
        ("coulomb map --source 1966-varto --receiver 10/20", "STRIKE/DIP/RAKE"),
        ("coulomb points --source 1966-varto --points none.csv", "none.csv"),
        ("plot slip 1966-varto", "no gridded slip model"),
        ("plot pie 1966-varto", "slip"),
        ("export slipbook.db --format csv", "catalog"),
        ("remove 1966-varto", "--force"),
        ("add --time 2020-01-01 --latitude 95 --longitude 0", "latitude"),
        ("undo 7", "7"),
    ],
)
def test_bad_input_gives_one_message_and_changes_nothing(run, measured, command, words):
    before = contents(measured)
    result = run(*command.split(), fails=True)
    assert words.lower() in result.err.lower() and result.out == "" and contents(measured) == before
