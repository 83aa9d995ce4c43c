"""What maps of faults share, and the map of events."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...physics import Mechanism, Segment, SlipbookError, SlipModel
from ...physics.arrays import Floats
from .balls import draw_ball
from .basemap import draw_map
from .coast import Bounds, bounds_around, near, shape_of
from .style import SLIP_COLOURS, STAR, new_figure

STEEP_DEG = 80  # a plane that dips more cannot be seen from above
SMALL_STAR: dict[str, Any] = STAR | {"markersize": 9}

_MOST_BALLS = 30
_STAR_UNDER_ARROWS: dict[str, Any] = SMALL_STAR | {"zorder": 3.2}


def map_width_in(bounds: Bounds) -> float:
    return min(6.4, 5.2 / shape_of(bounds))


def map_figure(
    bounds: Bounds, title: str, *, synthetic: bool = False, fill: bool = True, legend_in: float = 0
) -> tuple[Figure, Axes]:
    across = map_width_in(bounds)
    figure = new_figure(max(across + 1.9, 5.5), across * shape_of(bounds) + 1.2 + legend_in, title, synthetic=synthetic)
    figure.set_layout_engine("compressed")  # the plain engine misplaces the labels of axes with a fixed shape
    draw_map(axes := figure.subplots(), bounds, fill=fill)
    return figure, axes


def add_colour_bar(axes: Axes, colours: Any, label: str, **options: Any) -> Any:
    """As tall as the axes, whatever their shape."""
    return axes.figure.colorbar(colours, cax=axes.inset_axes((1.025, 0, 0.03, 1)), label=label, **options)


def add_small_bar(axes: Axes, colours: Any, label: str) -> None:
    """The colour bar of a map by `draw_fault_map`."""
    bar = axes.figure.colorbar(colours, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label(label, fontsize=9)
    bar.ax.tick_params(labelsize=8)


def outline(segment: Segment) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and depth round a segment, starting with its top edge."""
    return segment.locate(segment.length_km * np.array([0, 1, 1, 0, 0]), segment.width_km * np.array([0, 0, 1, 1, 0]))


def grid_nodes_km(segment: Segment, least: int = 1) -> Sequence[Floats]:
    """Along strike and down dip, from the top row of a segment's grid, which is given at least so many cells a side."""
    along = np.linspace(0, segment.length_km, max(segment.n_strike, least) + 1)
    return np.meshgrid(along, np.linspace(0, segment.width_km, max(segment.n_dip, least) + 1))


def cell_corners(segment: Segment, least: int = 1) -> tuple[Floats, Floats]:
    """Latitude and longitude of those nodes."""
    return segment.locate(*grid_nodes_km(segment, least))[:2]


def draw_fault_map(axes: Axes, bounds: Bounds, model: SlipModel, *, fill: bool = True) -> None:
    """One of several small maps: coasts, a model's outline and its epicentre."""
    draw_map(axes, bounds, fill=fill, small=True)
    draw_planes(axes, model.segments, "0.25")
    if start := model.hypocentre:
        axes.plot(near(start.longitude, (bounds[0] + bounds[1]) / 2), start.latitude, **_STAR_UNDER_ARROWS)
    axes.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    if bounds[1] - bounds[0] <= 100:
        axes.locator_params(axis="x", nbins=5)
    axes.tick_params(labelsize=8)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(9)


def draw_planes(axes: Axes, segments: Iterable[Segment], colour: str = "black", label: str | None = None) -> None:
    """Outlines in map view, with a heavy top edge."""
    for k, (latitude, longitude, _) in enumerate(map(outline, segments)):
        longitude = near(longitude, float(np.mean(axes.get_xlim())))
        axes.plot(longitude, latitude, color=colour, linewidth=0.6, zorder=3)
        axes.plot(longitude[:2], latitude[:2], color=colour, linewidth=1.8, zorder=3, label=None if k else label)


def draw_slip(
    axes: Axes, model: SlipModel, colours: Any = SLIP_COLOURS, trace_width: float = 6, top_m: float | None = None
) -> Any:
    """Filled cells; the trace of a steep plane shows the greatest slip below it. Returns what a colour bar needs."""
    middle, mesh = float(np.mean(axes.get_xlim())), None
    style = {"cmap": colours, "clim": (0, top_m or model.slip_m.max())}
    pieces, greatest = [], []
    for segment, slip in zip(model.segments, model.grids(model.slip_m), strict=True):
        y, x = cell_corners(segment)
        mesh = axes.pcolormesh(near(x, middle), y, slip, zorder=1, rasterized=True, **style)
        if segment.dip > STEEP_DEG:
            pieces += pairwise(np.column_stack([near(x[0], middle), y[0]]))
            greatest += list(slip.max(axis=0))
    if pieces:
        line = {"capstyle": "round", "zorder": 3.1}
        axes.add_collection(LineCollection(pieces, colors="black", linewidths=trace_width + 1.2, **line))
        axes.add_collection(LineCollection(pieces, array=greatest, linewidths=trace_width, **line, **style))
    return mesh


def slip_label(model: SlipModel) -> str:
    is_steep = any(segment.dip > STEEP_DEG for segment in model.segments)
    return "Slip (m); on a steep plane, the greatest below" if is_steep else "Slip (m)"


def plot_events(events: pd.DataFrame, title: str = "") -> Figure:
    """Rows of event_summary, sized by magnitude and coloured by depth. The thirty largest that have a mechanism
    are beach balls."""
    located = events.dropna(subset="latitude").sort_values("magnitude", na_position="first")
    if located.empty:
        raise SlipbookError("No selected event has a place.")
    bounds = bounds_around(located["latitude"].to_numpy(), located["longitude"].to_numpy(), 3)
    figure, axes = map_figure(bounds, title or f"{len(located):,} located events", legend_in=0.35)
    magnitudes = located["magnitude"].astype(float)
    top, unit = magnitudes.max() if magnitudes.notna().any() else 5, 170 if len(located) < 3000 else 90

    def area(magnitude: Any) -> Any:
        return np.maximum(unit * 2.4 ** (magnitude - top), 1.5)

    depths = located["depth_km"].astype(float)
    style = {
        "cmap": "viridis_r",
        "vmin": 0,
        "vmax": max(depths.fillna(0).quantile(0.98), 10),
        "linewidths": 0.3 * (len(located) < 3000),
        "edgecolors": "black",
    }
    x = near(located["longitude"], (bounds[0] + bounds[1]) / 2)
    dots = axes.scatter(
        x,
        located["latitude"],
        area(magnitudes.fillna(top - 3)),
        depths,
        plotnonfinite=True,
        zorder=3,
        rasterized=True,
        **style,
    )
    dots.set_cmap(dots.get_cmap().with_extremes(bad="0.7"))
    _add_balls(axes, located)
    add_colour_bar(axes, dots, "Depth (km)" + ("; grey if unknown" if depths.isna().any() else ""), extend="max")
    keys = [
        axes.scatter([], [], area(m), "white", edgecolors="black", label=f"M {m}")
        for m in range(int(top) - 3, int(top) + 1)
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _add_balls(axes: Axes, events: pd.DataFrame) -> None:
    """For the largest events that have a mechanism."""
    if not {"strike", "dip", "rake"} <= set(events):
        return
    largest = events.dropna(subset=["strike", "dip", "rake", "magnitude"]).tail(_MOST_BALLS)
    middle = float(np.mean(axes.get_xlim()))
    for row in largest.to_dict("records"):
        size = max(15 - 3.2 * (largest["magnitude"].max() - row["magnitude"]), 7)
        place = near(row["longitude"], middle), row["latitude"]
        draw_ball(axes, place, Mechanism(row["strike"], row["dip"], row["rake"]), size, "0.15", zorder=4)
