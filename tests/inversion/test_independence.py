"""The estimator knows no kind of data, and no kind knows another. test_system.py solves for an invented one."""

import ast
import re
import subprocess
import sys
from typing import get_args

import pytest

from slipbook.inversion.config.keys import DataKind, GeodesyKeys, NearFieldKeys, TeleseismicKeys
from support import ROOT, imported

INVERSION = ROOT / "inversion"
GENERAL = ("fault", "solve", "estimate")
DATA_FOLDERS = sorted(f"data.{path.parent.name}" for path in INVERSION.glob("data/*/__init__.py"))
KINDS = [name for name in DATA_FOLDERS if name != "data.waveforms"]  # which two kinds build on
FORBIDDEN = {GENERAL: [*DATA_FOLDERS, "readers", "run"], ("data.waveforms",): KINDS}
FORBIDDEN |= {(kind,): [other for other in KINDS if other != kind] for kind in KINDS}
each_rule = pytest.mark.parametrize("packages", FORBIDDEN, ids="+".join)

# The package's own __init__.py gathers the public functions, and so loads everything. It is left unexecuted.
LOADED_MODULES = """
import importlib.util, sys
sys.modules["slipbook.inversion"] = importlib.util.module_from_spec(importlib.util.find_spec("slipbook.inversion"))
for name in sys.argv[1:]:
    importlib.import_module(name)
print(*sys.modules)
"""


def sources(packages):
    paths = [path for package in packages for path in INVERSION.joinpath(*package.split(".")).rglob("*.py")]
    assert len(paths) > len(packages)
    return paths


def within(names, packages):
    prefixes = tuple(f"inversion.{package}." for package in packages)
    return sorted(name for name in names if f"{name.removeprefix('slipbook.')}.".startswith(prefixes))


@each_rule
def test_no_forbidden_module_is_imported_even_inside_a_function(packages):
    for path in sources(packages):
        assert not within(imported(path), FORBIDDEN[packages]), path


@pytest.mark.slow
@each_rule
def test_no_forbidden_module_is_loaded_even_through_another(packages):
    parts = [path.relative_to(ROOT).with_suffix("").parts for path in sources(packages)]
    modules = [".".join(("slipbook", *each)).removesuffix(".__init__") for each in parts]
    command = [sys.executable, "-c", LOADED_MODULES, *modules]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert within(loaded, packages) == sorted(modules) and not within(loaded, FORBIDDEN[packages])


def test_the_estimator_uses_no_run_file_key_of_a_kind_of_data():
    keys = {key for group in (TeleseismicKeys, GeodesyKeys, NearFieldKeys) for key in group.model_fields}
    for path in sources(GENERAL):
        used = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute):
                used.add(node.attr)
            elif isinstance(node, ast.keyword):
                used.add(node.arg)
            elif isinstance(node, ast.Constant):
                used.add(node.value)
        assert not used & keys, path


def test_the_estimator_names_no_kind_of_data():
    names = re.compile("|".join(kind.replace("-", "[-_ ]?") for kind in get_args(DataKind)), re.IGNORECASE)
    for path in sources(GENERAL):
        assert not names.findall(path.read_text(encoding="utf-8")), path
