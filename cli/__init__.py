"""The command line. Each command imports what it needs when it runs, so that the program starts at once."""

import atexit
import gc
import logging
import os
import sys
from typing import Annotated

import typer

from . import browsing, changing, coulomb, displacement, earth, figures, importing, inverting, scaling, survey, updating
from .options import Db, register

app = typer.Typer(
    help="A database of earthquake sources, with the inversion that fills it and the analyses that read it.\n\n\b\n"
    "Example:\n  slipbook demo",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
stress = typer.Typer(
    help="Coulomb stress change from stored models.\n\n\b\nExample:\n  slipbook coulomb sequence --study budakoglu2017",
    no_args_is_help=True,
    rich_markup_mode=None,
)
for module in (figures, browsing, importing, changing, inverting, survey, scaling, displacement, updating):
    register(app, module.COMMANDS)
register(stress, coulomb.COMMANDS)
app.add_typer(stress, name="coulomb")
earth_data = typer.Typer(rich_markup_mode=None)
earth_data.callback(invoke_without_command=True, help=earth.HELP)(earth.listing)
register(earth_data, earth.COMMANDS)
app.add_typer(earth_data, name="earth")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"slipbook {version('slipbook')}")
        raise typer.Exit


@app.callback()
def _common(
    db: Db = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    if db:
        os.environ["SLIPBOOK_DB"] = db


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from .terminal import say

        say("Warning: " * (record.levelno >= logging.WARNING) + record.getMessage())


def main() -> None:
    # NumPy and SciPy each bring an OpenBLAS, whose idle threads would otherwise spin on the cores that the other needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "12")
    # Importing the libraries makes a million objects that last, and collecting them at the exit only delays it.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    log = logging.getLogger("slipbook")
    log.handlers, log.propagate = [_Messages()], False
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="slipbook")
    except Exception as error:
        from ..physics import SlipbookError
        from .terminal import say

        if not isinstance(error, SlipbookError | MemoryError):
            raise
        say(
            f"Error: {error if isinstance(error, SlipbookError) else 'Out of memory. Try a smaller grid or selection.'}"
        )
        sys.exit(1)
