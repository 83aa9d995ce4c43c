"""A program written against a release keeps working."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from compatibility import interface

from slipbook.catalog import upgrade


@pytest.fixture(params=["release_0_1_0", "release_f457798"])
def promised(request):
    """The interface of each release."""
    listed = json.loads((Path(__file__).with_name(request.param) / "interface.json").read_text(encoding="utf-8"))
    return with_corrected_default(listed) if request.param == "release_0_1_0" else listed


def with_corrected_default(promised):
    """In the first release, a source without a model lay on whichever nodal plane was listed first. It now lies on the
    event's chosen one. To ask for plane 1 or 2 means what it did."""
    options = promised["signatures"]["analysis.SourceOptions"]
    options[options.index("nodal_plane=1")] = "nodal_plane=None"
    for command in promised["commands"].values():
        if "--nodal-plane" in command["flags"]:
            command["flags"]["--nodal-plane"]["default"] = None
    return promised


def by_position_and_keyword(parameters):
    if "*" not in parameters:
        return [p for p in parameters if not p.startswith("**")], {p for p in parameters if p.startswith("**")}
    star = parameters.index("*")
    return parameters[:star], set(parameters[star + 1 :])


def accepts_every_call(new, old):
    """Whether the old parameters keep their places and defaults, and every added one is optional."""
    (old_places, old_keywords), (new_places, new_keywords) = map(by_position_and_keyword, (old, new))
    kept = new_places[: len(old_places)] == old_places and old_keywords <= set(new)
    added = {*new_places, *new_keywords} - set(old)
    return kept and all("=" in parameter or parameter.startswith("*") for parameter in added)


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("a b=1 * c=2", True),
        ("a b=1 d=0 * e=0 c=2", True),
        ("a d=0 b=1 * c=2", False),
        ("a b=2 * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=1", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_the_comparison_of_signatures_sees_a_break(new, accepted):
    assert accepts_every_call(new.split(), ["a", "b=1", "*", "c=2"]) == accepted


def test_every_name_takes_the_arguments_that_it_took(promised):
    now = interface.signatures()
    assert promised["signatures"].keys() - now.keys() == set()
    changed = {
        name: now[name] for name, old in promised["signatures"].items() if not accepts_every_call(now[name], old)
    }
    assert changed == {}


def test_every_class_keeps_its_fields_and_methods(promised):
    now = interface.attributes()
    assert [
        f"{kind}.{name}" for kind, old in promised["attributes"].items() for name in old if name not in now[kind]
    ] == []


def test_every_command_keeps_its_arguments_and_flags(promised):
    now = interface.commands()
    assert promised["commands"].keys() - now.keys() == set()
    for name, old in promised["commands"].items():
        flags = now[name]["flags"]
        assert accepts_every_call(now[name]["arguments"], old["arguments"]), name
        assert old["flags"].keys() - flags.keys() == set(), name
        assert not any(flags[added]["required"] for added in flags.keys() - old["flags"].keys()), name
        for flag, was in old["flags"].items():
            assert set(was["choices"]) <= set(flags[flag]["choices"]), (name, flag)
            assert was["required"] or not flags[flag]["required"], (name, flag)
            assert flags[flag] | {"choices": was["choices"], "required": was["required"]} == was, (name, flag)


def test_every_run_file_key_is_still_known(promised):
    assert set(promised["run_file_keys"]) - set(interface.run_file_keys()) == set()


@pytest.mark.slow
def test_a_program_of_the_release_runs_on_its_upgraded_catalog(old, release, tmp_path):
    upgrade(old)
    done = subprocess.run([sys.executable, release / "program.py", old], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
