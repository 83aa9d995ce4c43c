"""What the benchmarks share. Their data are in $SLIPBOOK_TEST_DATA, as for the tests."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
