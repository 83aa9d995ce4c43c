"""The package as users get it. Its dependencies come from this environment, so that no network is needed."""

import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile

import pytest

from support import ROOT

FOLDERS = ("analysis", "catalog", "cli", "earth", "inversion", "migrations", "physics", "report")


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def with_nowhere_to_cache(package, tmp_path):
    """The variables of a read-only install with no home. Root ignores permissions, so files block the folders."""
    for folder in [path for path in package.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    (tmp_path / "no-home").touch()
    elsewhere = ("XDG_", "NUMBA_", "MPL", "SLIPBOOK_")
    variables = {name: value for name, value in os.environ.items() if not name.startswith(elsewhere)}
    return variables | {"HOME": str(tmp_path / "no-home")}


@pytest.mark.skipif(os.name == "nt" or not shutil.which("git"), reason="needs git and a POSIX system")
def test_the_demo_of_a_wheel_built_from_a_git_url_runs_read_only_and_beside_the_users_modules(tmp_path, made_once):
    source, environment, work = tmp_path / "source", tmp_path / "environment", tmp_path / "work"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    for step in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m test"):
        call("git", *step.split(), cwd=source)
    pip = sys.executable, "-m", "pip"
    call(*pip, "wheel", "--no-index", "--no-deps", "--no-build-isolation", "-w", tmp_path, f"git+{source.as_uri()}")
    (wheel,) = tmp_path.glob("*.whl")
    files = {f"slipbook/{p.relative_to(source)}" for name in FOLDERS for p in (source / name).rglob("*") if p.is_file()}
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == files

    call(sys.executable, "-m", "venv", "--without-pip", environment)
    call(*pip, "--python", environment / "bin" / "python", "install", "--no-index", "--no-deps", "--no-compile", wheel)
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays out of sight.
    (next(environment.glob("lib/*/site-packages")) / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    shutil.rmtree(source)
    work.mkdir()
    for name in ("analysis", "catalog"):
        (work / f"{name}.py").write_text("raise SystemExit('the user has a module of this name')")
    variables = with_nowhere_to_cache(next(environment.glob("lib/*/site-packages/slipbook")), tmp_path)
    inside = {"cwd": work, "env": variables | {"PYTHONPATH": str(work)}}
    where = call(environment / "bin" / "python", "-c", "import slipbook.catalog as c; print(c.__file__)", **inside)
    assert str(environment) in where
    out = call(environment / "bin" / "slipbook", "demo", **inside)
    assert all(words in out for words in ("length_km", "29 events", "uniform slip", "SYNTHETIC"))
    assert (work / "slipbook-demo" / "report" / "index.html").exists()
    made_once("demo", lambda folder: shutil.copytree(work / "slipbook-demo", folder))  # for the fixture `demo`


def test_every_dependency_has_a_minimum_for_ci_to_install():
    minimums = runpy.run_path(str(ROOT / ".ci" / "minimums.py"))["minimums"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert {pin.replace("==", ">=") for pin in minimums(project)} > set(project["dependencies"])
    with pytest.raises(SystemExit, match="give 'numpy' a minimum"):
        minimums(project | {"dependencies": ["numpy"]})
