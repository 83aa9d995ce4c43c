"""Events and slip on maps."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...physics import Segment, SlipbookError, SlipModel, geodesy
from ...physics.arrays import Floats
from .coast import Bounds, bounds_around, draw_map, near, shape_of
from .strands import strands
from .style import CONTOUR, SERIES, SLIP_COLOURS, STAR, new_figure, plain

_STEEP_DEG = 80  # a plane that dips more cannot be seen from above
_SMALL_STAR = STAR.copy()
_SMALL_STAR["markersize"] = 9
_STAR_UNDER_ARROWS: dict[str, Any] = _SMALL_STAR | {"zorder": 3.2}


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


def cell_corners(segment: Segment) -> tuple[Floats, Floats]:
    """Latitude and longitude of the nodes of a segment's grid, from its top row."""
    along = np.linspace(0, segment.length_km, segment.n_strike + 1)
    down = np.linspace(0, segment.width_km, segment.n_dip + 1)
    return segment.locate(*np.meshgrid(along, down))[:2]


def draw_fault_map(axes: Axes, bounds: Bounds, model: SlipModel, *, fill: bool = True) -> None:
    """One of several small maps: coasts, a model's outline and its epicentre."""
    draw_map(axes, bounds, fill=fill)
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


def draw_slip(axes: Axes, model: SlipModel, colours: Any = SLIP_COLOURS, trace_width: float = 6) -> Any:
    """Filled cells; the trace of a steep plane shows the greatest slip below it. Returns what a colour bar needs."""
    middle, mesh = float(np.mean(axes.get_xlim())), None
    style = {"cmap": colours, "clim": (0, model.slip_m.max())}
    pieces, greatest = [], []
    for segment, slip in zip(model.segments, model.grids(model.slip_m), strict=True):
        y, x = cell_corners(segment)
        mesh = axes.pcolormesh(near(x, middle), y, slip, zorder=1, rasterized=True, **style)
        if segment.dip > _STEEP_DEG:
            pieces += pairwise(np.column_stack([near(x[0], middle), y[0]]))
            greatest += list(slip.max(axis=0))
    if pieces:
        line = {"capstyle": "round", "zorder": 3.1}
        axes.add_collection(LineCollection(pieces, colors="black", linewidths=trace_width + 1.2, **line))
        axes.add_collection(LineCollection(pieces, array=greatest, linewidths=trace_width, **line, **style))
    return mesh


def slip_label(model: SlipModel) -> str:
    return "Slip (m)" + "; on a steep plane, the greatest below" * any(s.dip > _STEEP_DEG for s in model.segments)


def _letter_strands(axes: Axes, model: SlipModel) -> None:
    """As the figures of the unfolded fault do. Each letter stands beside the middle of one of its segments, where the
    other strands are farthest."""
    middle, beside_km = float(np.mean(axes.get_xlim())), 0.035 * 111 * np.ptp(axes.get_ylim())
    edges = [np.array(s.locate(np.linspace(0, s.length_km, 9), np.zeros(9))[:2]).T for s in model.segments]
    for letter, members in strands(model).items():
        if not letter:
            continue
        others = geodesy.earth_centred_km(*np.delete(edges, members, axis=0).reshape(-1, 2).T)
        centres = np.repeat([edges[k][4] for k in members], 2, axis=0)
        azimuths = np.radians([model.segments[k].strike + turn for k in members for turn in (-90, 90)])
        north_km, east_km = beside_km * np.cos(azimuths), beside_km * np.sin(azimuths)
        latitude, longitude = geodesy.moved(centres[:, 0], centres[:, 1], north_km, east_km)
        clear_km = np.linalg.norm(geodesy.earth_centred_km(latitude, longitude)[:, None] - others, axis=2).min(axis=1)
        best = clear_km.argmax()
        place = float(near(longitude[best], middle)), float(latitude[best])
        axes.text(*place, letter, ha="center", va="center", fontweight="bold", zorder=7)


def plot_events(events: pd.DataFrame, title: str = "") -> Figure:
    """Rows of event_summary, sized by magnitude and coloured by depth."""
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
    add_colour_bar(axes, dots, "Depth (km)" + "; grey if unknown" * bool(depths.isna().any()), extend="max")
    keys = [
        axes.scatter([], [], area(m), "white", edgecolors="black", label=f"M {m}")
        for m in range(int(top) - 3, int(top) + 1)
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    return figure


def plot_slip_map(
    models: Mapping[str, SlipModel],
    aftershocks: pd.DataFrame | None = None,
    title: str = "",
    *,
    synthetic: bool = False,
) -> Figure:
    """One model as filled cells with contours, or several as contours at 30, 60 and 90 % of their peaks."""
    if not models:
        raise SlipbookError("No selected event has a gridded slip model or a published plane.")
    latitude, longitude, _ = np.hstack([outline(segment) for model in models.values() for segment in model.segments])
    bounds, several = bounds_around(latitude, longitude), len(models) > 1
    named = len(models) <= len(SERIES)
    figure, axes = map_figure(bounds, title, synthetic=synthetic, legend_in=0.3 + 0.2 * (len(models) // 2) * named)
    middle = (bounds[0] + bounds[1]) / 2
    for k, (name, model) in enumerate(models.items()):
        colour, peak = SERIES[k % len(SERIES)] if several else "black", model.slip_m.max()
        draw_planes(axes, model.segments, colour, plain(name, 40) if several and named else None if k else "Top edge")
        levels = peak * np.array([0.3, 0.6, 0.9]) if several else MaxNLocator(7).tick_values(0, peak)[1:]
        if not several:
            _letter_strands(axes, model)
            if np.ptp(model.slip_m):
                add_colour_bar(axes, draw_slip(axes, model), slip_label(model))
        for s, slip in zip(model.segments, model.grids(model.slip_m), strict=True):
            if (
                min(s.shape) > 1
                and s.dip <= _STEEP_DEG
                and (inside := [level for level in levels if slip.min() < level < slip.max()])
            ):
                y, x, _ = (values.reshape(s.shape) for values in s.locate(*s.centres_km()))
                axes.contour(
                    near(x, middle), y, slip, inside, colors=colour if several else CONTOUR, linewidths=0.8, zorder=3
                )
        if start := model.hypocentre:
            axes.plot(
                near(start.longitude, middle),
                start.latitude,
                label=None if k else "Epicentre",
                **(_SMALL_STAR if several else STAR),
            )
    if aftershocks is not None and len(aftershocks):
        size = 9 if len(aftershocks) < 300 else 1.5
        axes.scatter(
            near(aftershocks["longitude"], middle),
            aftershocks["latitude"],
            size,
            "#1b7f79",
            linewidths=0,
            zorder=4,
            label="Later events",
            rasterized=True,
        )
    figure.legend(loc="outside lower center", ncols=2 if several and named else 3, frameon=False, fontsize=9)
    return figure
