"""What all figures share."""

import os
import textwrap
import warnings
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ...catalog.files import check_writable, written_whole
from ...physics import SlipbookError

SLIP_COLOURS = "magma_r"
STRESS_COLOURS = "RdBu_r"  # red for an increase, blue for a decrease
CONTOUR = "#3f9fb5"  # seen on both ends of the slip colours
LATER = "#1b7f79"  # the events that follow a model's
OBSERVED, PREDICTED = "black", "#c1272d"
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a4fa3", "#8c6d31")  # after Okabe and Ito
HALO = [withStroke(linewidth=2.5, foreground="white")]  # keeps text legible on any ground
STAR: dict[str, Any] = {
    "marker": "*",
    "markersize": 13,
    "markerfacecolor": "white",
    "markeredgecolor": "black",
    "linestyle": "",
    "zorder": 6,
}

_FORMATS = (".png", ".pdf", ".svg")


def new_figure(width_in: float, height_in: float, title: str = "", *, synthetic: bool = False) -> Figure:
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    title = (f"SYNTHETIC: {title}" if synthetic else title).strip()
    if title:
        figure.suptitle(plain(title, int(width_in * 10.5)), fontsize=11)
    return figure


def titled(title: str, subject: str) -> str:
    return f"{title}: {subject}" if title else subject


def plain(text: str, width: int = 1000) -> str:
    """Users' text, wrapped, and safe from being read as mathematics."""
    return textwrap.fill(text, width, max_lines=4, placeholder=" ...", break_on_hyphens=False).replace("$", r"\$")


def save_figure(figure: Figure, path: str | os.PathLike[str], dpi: int = 200) -> None:
    """As PNG, PDF or SVG, by the file's ending. Text stays editable."""
    check_figure_path(path)
    with (
        written_whole(path) as temporary,
        rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}),
        warnings.catch_warnings(),
        _without_links(figure),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # Lay out once and hold that, or Matplotlib draws everything twice. The width of text depends on the dpi.
        own_dpi = figure.dpi
        figure.set_dpi(dpi)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        try:
            figure.savefig(temporary, dpi=dpi)
        finally:
            figure.set_dpi(own_dpi)
            figure.set_layout_engine(engine)


@contextmanager
def _without_links(figure: Figure) -> Generator[None]:
    """The `urls` of a scatter are events' keys, for the report. In a file they would be links that lead nowhere."""
    linked = {points: points.get_urls() for axes in figure.axes for points in axes.collections}
    for points in linked:
        points.set_urls([None])
    try:
        yield
    finally:
        for points, urls in linked.items():
            points.set_urls(urls)


def check_figure_path(path: str | os.PathLike[str]) -> None:
    check_writable(Path(path))
    if Path(path).suffix.lower() not in _FORMATS:
        raise SlipbookError(f"A figure's file must end in {', '.join(_FORMATS)}, which {path} does not.")
