"""What the benchmarks share. Their data are in $SLIPBOOK_TEST_DATA, as for the tests."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

RELEASE = "f457798"
DATA = Path(os.environ.get("SLIPBOOK_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_gb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s, {self.cpu_s:.1f} CPU s, {self.peak_gb:.2f} GB"


def data(path: str) -> Path:
    if not (DATA / path).exists():
        sys.exit(f"This benchmark needs {path} under $SLIPBOOK_TEST_DATA.")
    return DATA / path


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least time of some runs, and the result."""
    best, result = float("inf"), None
    for _ in range(repeats):
        start, result = time.perf_counter(), work()
        best = min(best, time.perf_counter() - start)
    return best, result


def release(folder: str) -> str:
    """Install release f457798 from this clone's history into a folder, for PYTHONPATH. It borrows our dependencies."""
    source, site = Path(folder, "source"), Path(folder, "site")
    source.mkdir()
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=Path(__file__).parents[1], capture_output=True, check=True
    )
    subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        source,
    ]
    subprocess.run(install, capture_output=True, check=True)
    return str(site)


def in_processes(work: Callable[[Any], Any], items: Iterable[Any], earth: Path | None) -> list[Any]:
    """On every core, with the earth data of this folder and no others."""
    with tempfile.TemporaryDirectory() as nothing:
        os.environ.update(SLIPBOOK_EARTH=str(earth or nothing), SLIPBOOK_CACHE=nothing, OPENBLAS_NUM_THREADS="1")
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            return list(pool.map(work, items))


def command(*arguments: object, **environment: str) -> Cost:
    """Run `slipbook` in a new process, start-up included."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "slipbook.cli", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=os.environ | environment,
    )
    messages, (_, status, usage) = child.stderr.read(), os.wait4(child.pid, 0)
    if status:
        sys.exit(messages.decode())
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9)
