"""What several test modules share."""

import ast
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("SLIPBOOK_TEST_DATA", ROOT.parent / "shared" / "data"))
ILLAPEL_COMMANDS = [
    ["init", "--studies"],
    ["invert", "CMTSOLUTION", "--waveforms", "raw", "--write-config", "run.toml"],
]


def shared(path):
    """A file of the reference data, which is not part of the project. Skips the test without it."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs the reference data {path} (set SLIPBOOK_TEST_DATA)")
    return SHARED / path


def imported(path):
    """The dotted names that a module imports, ours starting from their folder."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            yield from (".".join(filter(None, (*start, node.module, alias.name))) for alias in node.names)


def program(*arguments, **options):
    """The real program in a process of its own, started."""
    command = [sys.executable, "-m", "slipbook.cli", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def heed_ctrl_c():
    """As a program's `preexec_fn`. A shell that starts the tests in the background has them ignore Ctrl-C, which a
    program would inherit."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def one(catalog, statement):
    """The first value of a query."""
    from slipbook.catalog import sql

    return sql(catalog, statement).iloc[0, 0]


def contents(catalog):
    """Every row of every table."""
    from slipbook.catalog.schema import metadata

    with catalog.reading() as connection:
        return {
            name: connection.execute(t.select().order_by(*t.primary_key)).all() for name, t in metadata.tables.items()
        }


def patch_model(latitude=39.0, longitude=40.0, strike=30.0, dip=60.0, rake=80.0, peak=2.0):
    """A synthetic Gaussian patch on an 8 by 4 grid, with two time windows."""
    import numpy as np

    from slipbook.physics import Point, Segment, SlipModel, TimeWindows

    start = Point(latitude, longitude, 10.0)
    segment = Segment(start, strike, dip, 32.0, 16.0, 8, 4, 10.0, 6.0)
    along, down = segment.centres_km()
    slip = peak * np.exp(-(((along - 18) / 9) ** 2) - ((down - 8) / 6) ** 2)
    windows = TimeWindows(np.outer(slip, [0.7, 0.3]), np.full((32, 2), rake), 1.0, 1.0)
    return SlipModel((segment,), slip, rake, 3e10, start, np.hypot(along - 10, down - 6) / 3, None, windows)


@contextmanager
def serve(answer):
    """A server on this machine. `answer(path, query)` gives a status, a body and perhaps headers. Yields the URL."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            status, body, *more = answer(url.path, dict(parse_qsl(url.query)))
            self.send_response_only(status)
            for name, value in {"Content-Length": len(body), **dict(*more)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def texts(figure):
    """All that is written on a figure, none of which may be cut off."""
    from matplotlib.text import Text

    figure.draw_without_rendering()
    drawn, frame = figure.get_tightbbox(), figure.bbox_inches.padded(0.02)
    assert frame.contains(*drawn.min) and frame.contains(*drawn.max)
    return " ".join(text.get_text() for text in figure.findobj(Text))
