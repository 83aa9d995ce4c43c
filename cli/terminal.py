"""Data go to stdout; messages and progress bars go to stderr."""

import re
import sys
from collections.abc import Generator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ..physics.progress import SILENT, Progress

if TYPE_CHECKING:
    import pandas as pd

_EMPTY_IF_ZERO = ("n_records",)  # as for trials of GNSS or InSAR alone


def say(message: str) -> None:
    sys.stderr.write(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", message) + "\n")


def show(table: "pd.DataFrame", form: Any, main: Sequence[str] | None = None) -> None:
    """Forms for reading get only the `main` columns, and of those only the ones with something in them."""
    from ..catalog import table_text

    if main is not None and form not in ("csv", "json"):
        table = table.loc[:, [name for name in main if name in table and (table.empty or _is_filled(table, name))]]
    sys.stdout.write(table_text(table, form))


def show_rows(rows: list[dict[str, Any]], form: Any, main: Sequence[str] | None = None) -> None:
    """As `show`, for one or more rows of plain values. It spares a short command the loading of pandas."""
    from ..catalog.queries.table_text import rows_text

    names = list(rows[0])
    if main is not None and form not in ("csv", "json"):
        names = [name for name in main if any(row.get(name) is not None for row in rows)]
    numeric = [any(_is_number(row[name]) for row in rows) for name in names]
    shown = [{name: row[name] for name in names} for row in rows]
    sys.stdout.write(rows_text(names, shown, numeric, form))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_filled(table: "pd.DataFrame", name: str) -> bool:
    values = table[name].dropna().to_numpy()
    return bool(values.any() if name in _EMPTY_IF_ZERO else len(values))


@contextmanager
def progress_bars() -> Generator[Progress]:
    """Bars on a terminal, and nothing in a log file."""
    if not sys.stderr.isatty():
        yield SILENT
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        yield _Bars(display)


class _Bars(Progress):
    def __init__(self, display: Any) -> None:
        self._display, self._tasks = display, {}

    def update(self, step: str, done: int, total: int | None) -> None:
        if done == total:
            if step in self._tasks:
                self._display.remove_task(self._tasks.pop(step))
            return
        if step not in self._tasks:
            self._tasks[step] = self._display.add_task(step, total=total)
        self._display.update(self._tasks[step], completed=done)
