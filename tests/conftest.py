import gc
import json
import logging
import os
import shutil
import sys
import uuid
from contextlib import closing
from functools import cache
from types import SimpleNamespace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run in two processes already
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "12")  # as the program sets it, so that idle threads do not spin
os.environ["no_proxy"] = "127.0.0.1"

import pytest
import typer.main
from databases import Server, new_catalog
from filelock import FileLock
from hypothesis import settings

from slipbook.analysis import update_source_parameters
from slipbook.catalog import Catalog, load_studies
from slipbook.cli import main
from slipbook.report import run_demo
from support import ILLAPEL_COMMANDS, ROOT, program, shared

settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

# Every test of these is slow. They start first, in this order, since the first two make what later ones share.
SLOW_FILES = (
    "test_installation.py",
    "inversion/test_real_earthquakes.py",
    "inversion/test_search.py",
    "inversion/test_real_geodesy.py",
    "inversion/test_survey_real.py",
    "inversion/test_near_files_real.py",
    "catalog/test_real_files.py",
    "test_docs.py",
    "report/test_site.py",
    "report/test_figures.py",
    "report/test_updating.py",
    "report/test_renewal.py",
    "catalog/test_formats.py",
    "analysis/test_reused_pairs.py",
    "inversion/test_survey.py",
    "catalog/test_import_order.py",
    "analysis/test_membership.py",
    "catalog/test_locks.py",
    "report/test_ensemble_figure.py",
    "analysis/test_stale_fits.py",
    "analysis/test_weighting.py",
)
# A test that needs one of these is slow too.
SLOW_FIXTURES = {"demo", "earth_data", "illapel_folder", "inverted", "postgres_server"}
_PLACES = {ROOT / "tests" / name: place for place, name in enumerate(SLOW_FILES)}


def pytest_itemcollected(item):
    if item.path in _PLACES or SLOW_FIXTURES.intersection(item.fixturenames):
        item.add_marker(pytest.mark.slow)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Other files with a slow test come next, so that the processes end together on short files."""
    partly_slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (_PLACES.get(item.path, len(_PLACES)), item.path not in partly_slow))


def pytest_collection_finish():
    """Spares the garbage collector from walking through every library again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _hide_the_users_earth_data(tmp_path_factory):
    """From the fixtures that outlive a test too, and from the processes that any of them starts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("SLIPBOOK_EARTH", raising=False)
        patch.setenv("SLIPBOOK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def earth_cache(tmp_path_factory, monkeypatch):
    """The test's own cache of earth data, which does not exist until something is put into it."""
    folder = tmp_path_factory.getbasetemp() / "caches" / uuid.uuid4().hex
    monkeypatch.setenv("SLIPBOOK_CACHE", str(folder))
    return folder / "earth"


@pytest.fixture
def earth_data(monkeypatch):
    """Gives the test, and the processes that it starts, the real earth data. Skips it without them."""
    folder = shared("earth")
    monkeypatch.setenv("SLIPBOOK_EARTH", str(folder))
    return folder


@pytest.fixture(scope="session")
def postgres_server():
    with closing(Server()) as opened:
        yield opened


@pytest.fixture
def postgres_url(postgres_server):
    """A URL whose tables go into a new schema."""
    with postgres_server.schema() as url:
        yield url


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def location(request, tmp_path):
    """Of an empty catalog, on each database in turn."""
    if request.param == "sqlite":
        new_catalog(tmp_path / "test.db").close()
        yield str(tmp_path / "test.db")
        return
    server = request.getfixturevalue("postgres_server")
    with server.filled("empty", lambda url: Catalog(url, create=True).close()) as url:
        yield url


@pytest.fixture
def catalog(location):
    """An empty catalog, on each database in turn."""
    with Catalog(location) as opened:
        yield opened


@pytest.fixture
def empty(tmp_path):
    """An empty SQLite catalog, where the `run` fixture looks for one."""
    with new_catalog(tmp_path / "slipbook.db") as opened:
        yield opened


@pytest.fixture(scope="session")
def studies_file(tmp_path_factory):
    with new_catalog(tmp_path_factory.mktemp("studies") / "studies.db") as opened:
        load_studies(opened)
    return opened.path


@pytest.fixture
def studies(studies_file, tmp_path):
    """Like `empty`, with the five studies."""
    with Catalog(shutil.copy(studies_file, tmp_path / "slipbook.db")) as opened:
        yield opened


@pytest.fixture(scope="session")
def measured_file(studies_file, tmp_path_factory):
    with Catalog(shutil.copy(studies_file, tmp_path_factory.mktemp("measured"))) as opened:
        update_source_parameters(opened)
    return opened.path


@pytest.fixture
def measured(measured_file, tmp_path):
    """Like `studies`, with the models measured, which the first analysis would otherwise do."""
    with Catalog(shutil.copy(measured_file, tmp_path / "slipbook.db")) as opened:
        yield opened


@pytest.fixture(scope="session")
def made_once(tmp_path_factory, worker_id):
    """Gives the folder that `make(folder)` writes, once for all the test processes. Read it, or copy from it."""
    base = tmp_path_factory.getbasetemp()

    def folder_of(name, make):
        folder = (base if worker_id == "master" else base.parent) / name
        with FileLock(f"{folder}.lock"):
            if not (done := folder.with_suffix(".done")).exists():
                shutil.rmtree(folder, ignore_errors=True)
                make(folder)
                done.touch()
        return folder

    return folder_of


@pytest.fixture(scope="session")
def demo(made_once):
    """The folder that the demo writes. It is that of test_installation.py, if that has run."""
    return made_once("demo", run_demo)


@pytest.fixture(scope="session")
def illapel_folder(made_once):
    """As the tutorial's first commands leave it, with the inversion's `out.json` and `err.txt`."""
    data = shared("waveforms/illapel2015")

    def make(folder):
        folder.mkdir()
        for name in ("raw", "CMTSOLUTION"):
            (folder / name).symlink_to(data / name)
        init, invert = ILLAPEL_COMMANDS
        for words in (init, [*invert, "--format", "json"]):
            job = program(*words, "--db", "slipbook.db", cwd=folder)
            out, err = job.communicate()
            assert job.returncode == 0, err
        (folder / "out.json").write_text(out)
        (folder / "err.txt").write_text(err)

    return made_once("illapel", make)


_parser_of = cache(typer.main.get_command)  # building it takes longer than most commands


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in the test's folder. With `fails`, it must give one error and no traceback."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLIPBOOK_DB", "")
    monkeypatch.setattr(typer.main, "get_command", _parser_of)
    log = logging.getLogger("slipbook")
    for name in ("handlers", "propagate", "level"):
        monkeypatch.setattr(log, name, getattr(log, name))

    def command(*arguments, fails=False):
        monkeypatch.setattr(sys, "argv", ["slipbook", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert bool(stop.value.code) == fails, err
        assert not fails or err.count("Error:") == 1, err
        return SimpleNamespace(out=out, err=err, rows=json.loads(out) if "json" in arguments and not fails else None)

    return command
