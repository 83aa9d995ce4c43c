"""Coulomb stress along mapped faults: red for an increase and blue for a decrease."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure

from ...analysis import FaultStress
from ...analysis.coulomb.field import describe
from .coast import bounds_around, near
from .coulomb import STRESS_LABEL, check_limit, draw_sources
from .maps import add_colour_bar, map_figure, outline
from .style import HALO, STRESS_COLOURS

_NUMBERED_FAULTS = 10
_USUAL_LIMIT_MPA = 1.0  # with two decades below it, the scale reaches the usual threshold of 0.01 MPa
_LEFT_OUT = "#7fbf7b"


def plot_faults(result: FaultStress, *, limit_mpa: float | None = None) -> Figure:
    """The traces coloured by the change below them, the ranks of the most loaded, and the sources' fault planes."""
    check_limit(limit_mpa)
    lines = [(trace.latitude, trace.longitude) for trace in result.traces]
    lines += [outline(plane)[:2] for source in result.sources for plane in source.planes]
    bounds = result.bounds or bounds_around(*np.hstack(lines))
    synthetic = any(source.used.startswith("synthetic") for source in result.sources)
    title = f"{describe(result.sources)}; {result.description}"
    figure, axes = map_figure(bounds, title, synthetic=synthetic, legend_in=0.4)

    middle = (bounds[0] + bounds[1]) / 2
    bottom_up = result.traces[::-1]  # where traces overlap, the higher in rank is seen
    traces = [np.column_stack([near(trace.longitude, middle), trace.latitude]) for trace in bottom_up]
    pieces = np.array([piece for trace in traces for piece in pairwise(trace)])
    changes = np.concatenate([trace.dcfs_mpa for trace in bottom_up])
    known = np.isfinite(changes)
    limit = limit_mpa or _limit_mpa(changes[known])
    # A dark edge keeps the white of no change visible.
    axes.add_collection(LineCollection(traces, colors="0.45", linewidths=3.0, capstyle="round", zorder=2.1))
    if not known.all():
        left_out = LineCollection(list(pieces[~known]), colors=_LEFT_OUT, linewidths=2.3, capstyle="round", zorder=2.2)
        axes.add_collection(left_out).set_label("Within a cell of a source")
    coloured = LineCollection(
        list(pieces[known]),
        array=changes[known],
        cmap=STRESS_COLOURS,
        norm=SymLogNorm(limit / 100, linscale=0.5, vmin=-limit, vmax=limit),
        linewidths=2.3,
        capstyle="round",
        zorder=2.3,
    )
    axes.add_collection(coloured)
    draw_sources(axes, result.sources, label="Source, with its top edge")
    _number_the_most_loaded(axes, result, middle)
    ticks = limit * np.array([-1, -0.1, -0.01, 0, 0.01, 0.1, 1])
    add_colour_bar(axes, coloured, STRESS_LABEL, extend="both", ticks=ticks, format="%g")
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _limit_mpa(changes: np.ndarray) -> float:
    """A lower power of ten where the changes are too small to show on the usual scale."""
    greatest = max(np.abs(changes).max(initial=0), 1e-9)
    return min(10.0 ** np.ceil(np.log10(greatest)), _USUAL_LIMIT_MPA)


def _number_the_most_loaded(axes: Axes, result: FaultStress, middle: float) -> None:
    table = result.table.head(_NUMBERED_FAULTS)
    loaded = table.loc[table["rank"].notna() & (table["mean_mpa"] > 0)]
    for rank, latitude, longitude in zip(loaded["rank"], loaded["latitude"], loaded["longitude"], strict=True):
        axes.annotate(
            str(rank),
            (float(near(longitude, middle)), latitude),
            xytext=(-11, 13) if rank % 2 else (11, -13),  # a fault that is mapped twice often has two ranks in a row
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            fontweight="bold",
            path_effects=HALO,
            arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0},
            zorder=5,
        )
    if len(loaded):
        axes.plot([], [], "k", marker="$1$", linestyle="", label="Rank")
