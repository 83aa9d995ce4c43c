import os
import subprocess
import sys
import tomllib

import pytest

from support import ROOT, imported

LEVELS = {"physics": 0, "migrations": 0, "catalog": 1, "earth": 2, "inversion": 3, "analysis": 3, "report": 4, "cli": 5}
SOURCES = sorted(path for folder in LEVELS for path in (ROOT / folder).rglob("*.py"))


def test_imports_run_one_way():
    for path in SOURCES:
        own = path.relative_to(ROOT).parts[0]
        for folder in {name.partition(".")[0] for name in imported(path)} - {own}:
            # Alembic loads a revision outside the package.
            assert folder != "slipbook" or path.parent.name == "versions", f"{path} must import relatively"
            assert LEVELS.get(folder, -1) < LEVELS[own], f"{path} imports {folder}"


def test_only_the_stores_of_numerical_code_see_the_database():
    for path in SOURCES:
        folder, *parts = path.relative_to(ROOT).with_suffix("").parts
        if folder in ("physics", "earth", "inversion", "analysis") and "store" not in parts:
            assert not [name for name in imported(path) if name.startswith(("sqlalchemy", "catalog.schema"))], path


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {
        ".".join(("slipbook", *path.relative_to(ROOT).parts[:-1])) for path in SOURCES if path.name == "__init__.py"
    }


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "SELECT count(*) FROM event_summary"]])
def test_light_commands_load_no_heavy_library(arguments, empty):
    environment = os.environ | {"SLIPBOOK_DB": empty.name}
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "slipbook.cli", *arguments],
        capture_output=True,
        text=True,
        env=environment,
        check=True,
    )
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"obspy", "numba", "matplotlib", "scipy", "h5py", "pooch"}
