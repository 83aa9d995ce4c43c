"""Coulomb stress: red for an increase and blue for a decrease."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure

from ...analysis import StressGrid
from ...analysis.coulomb.field import describe
from ...analysis.coulomb.sources import Source
from ...physics import Point, SlipbookError
from ...physics.geodesy import to_local
from .coast import near
from .maps import add_colour_bar, draw_planes, map_figure, outline
from .style import STRESS_COLOURS, new_figure, plain, titled

STRESS_LABEL = "Coulomb stress change (MPa)"
_MOST_LABELS = 60
_MOST_OUTLINES = 12  # more would hide the stress under them


def plot_stress(grid: StressGrid, events: pd.DataFrame | None = None, *, limit_mpa: float | None = None) -> Figure:
    """A map or a section, with the sources' fault planes and, on a map, any events. Singular nodes are green."""
    check_limit(limit_mpa)
    values, (y, x) = grid.values(), grid.axes.values()
    limit = limit_mpa or float(f"{max(np.percentile(np.abs(np.nan_to_num(values)), 85), 1e-9):.1g}")
    title = f"{describe(grid.sources)}; {grid.description}"
    synthetic = any(source.used.startswith("synthetic") for source in grid.sources)
    if "latitude" in grid.axes:
        figure, axes = map_figure((x[0], x[-1], y[0], y[-1]), title, synthetic=synthetic, fill=False, legend_in=0.3)
        draw_sources(axes, grid.sources)
        if events is not None and len(events):
            axes.scatter(
                near(events["longitude"], x.mean()),
                events["latitude"],
                6 if len(events) < 300 else 0.6,
                "black",
                linewidths=0,
                zorder=4,
                rasterized=True,
            )
    else:
        shape = float(np.clip(y[-1] / x[-1], 0.2, 0.9))
        figure = new_figure(8.2, 6.4 * shape + 1.5, title, synthetic=synthetic)
        axes = figure.subplots()
        _draw_cuts(axes, grid)
        axes.set(xlim=(0, x[-1]), ylim=(y[-1], 0), xlabel="Distance along the section (km)", ylabel="Depth (km)")
        axes.set_box_aspect(shape)
    colours = colormaps[STRESS_COLOURS].with_extremes(bad="#2ca02c")
    mesh = axes.pcolormesh(
        x, y, values, cmap=colours, vmin=-limit, vmax=limit, shading="nearest", zorder=1, rasterized=True
    )
    add_colour_bar(axes, mesh, STRESS_LABEL, extend="both")
    return figure


def check_limit(limit_mpa: float | None) -> None:
    if limit_mpa is not None and not 0 <= limit_mpa < math.inf:
        raise SlipbookError(f"The end of the colour scale must be a positive number of MPa, not {limit_mpa:g}.")


def draw_sources(axes: Axes, sources: Sequence[Source], label: str | None = None) -> None:
    """The largest in outline, and the rest as dots."""
    largest_first = sorted(sources, key=lambda source: -source.size_km)
    draw_planes(axes, [plane for source in largest_first[:_MOST_OUTLINES] for plane in source.planes], label=label)
    centres = [source.centre for source in largest_first[_MOST_OUTLINES:]]
    if centres:
        longitude = near(np.array([centre.longitude for centre in centres]), float(np.mean(axes.get_xlim())))
        latitude = [centre.latitude for centre in centres]
        axes.scatter(longitude, latitude, 5, "white", edgecolors="black", linewidths=0.4, zorder=3)


def _draw_cuts(axes: Axes, grid: StressGrid) -> None:
    """The lines along which the section cuts the sources' planes."""
    first, last = grid.table.iloc[0], grid.table.iloc[-1]
    start = Point(first["latitude"], first["longitude"])
    heading = complex(*map(float, to_local(start, last["latitude"], last["longitude"])[:2]))
    for latitude, longitude, depth in (outline(plane) for source in grid.sources for plane in source.planes):
        north, east, _ = to_local(start, latitude, longitude)
        place = (north + 1j * east) * abs(heading) / heading
        k = np.flatnonzero((place.imag[:-1] > 0) != (place.imag[1:] > 0))
        share = place.imag[k] / (place.imag[k] - place.imag[k + 1])
        axes.plot(
            place.real[k] + share * np.diff(place.real)[k],
            depth[k] + share * np.diff(depth)[k],
            color="black",
            linewidth=1.5,
            zorder=3,
        )


def plot_sequence(results: pd.DataFrame, transfers: pd.DataFrame, title: str = "") -> Figure:
    """Each source's change at each later hypocentre, from a run's rows of stress_summary and stress_transfers."""
    events = results["event"].tolist()
    matrix = transfers.pivot(index="receiver_event", columns="source_event", values="dcfs_mpa").reindex(
        index=events, columns=events
    )
    matrix = np.column_stack([matrix.to_numpy(dtype=float), results["dcfs_mpa"].to_numpy(dtype=float)])
    side, step = min(0.19 * len(events) + 3.6, 13), math.ceil(len(events) / _MOST_LABELS)
    figure = new_figure(
        side + 1.2,
        side,
        titled(title, "stress change at each hypocentre; a dot marks one within a cell of the source"),
    )
    axes = figure.subplots()
    image = axes.imshow(
        matrix,
        cmap=colormaps[STRESS_COLOURS].with_extremes(bad="0.88"),
        norm=SymLogNorm(1e-3, vmin=-1, vmax=1),
        interpolation="nearest",
    )
    close = transfers[transfers["near"].astype(bool)]
    axes.scatter(
        [events.index(e) for e in close["source_event"]],
        [events.index(e) for e in close["receiver_event"]],
        9,
        "white",
        edgecolors="black",
        linewidths=0.5,
    )
    axes.axvline(len(events) - 0.5, color="black", linewidth=0.8)
    names = [plain(event[:32]) for event in events[::step]]
    axes.set_xticks([*range(0, len(events), step), len(events)], [*names, "all sources"], rotation=90, fontsize=7)
    axes.set_yticks(range(0, len(events), step), names, fontsize=7)
    axes.set(xlabel="Source", ylabel="Receiver")
    add_colour_bar(
        axes, image, STRESS_LABEL, extend="both", ticks=[-1, -0.1, -0.01, -0.001, 0, 0.001, 0.01, 0.1, 1], format="%g"
    )
    return figure
