"""What lies under every map: relief, coasts, borders, plate boundaries, active faults, and a scale bar."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from ...earth import MappedFault, mapped_faults
from ...earth.lines import find_lines
from ...physics import SlipbookError
from ...physics.arrays import Floats
from .coast import KM_PER_DEGREE, Bounds, borders, near, shape_of, shores, without_seams
from .relief import LAND, SEA, draw_relief

_MAP = "map"  # marks the axes that are maps
_LINES: dict[str, dict[str, Any]] = {
    "Plate boundary": {"color": "#b8860b", "linewidth": 1.6, "alpha": 0.6},
    "Active fault": {"color": "#8c4a3a", "linewidth": 0.6, "alpha": 0.85},
}
_FAULTS_UP_TO_DEG = 16  # on a wider map they are a scribble
_SCALE_UP_TO_DEG = 40  # beyond it the scale changes too much across the map
_LOCATED_UP_TO_DEG, _LOCATOR_DEG = 12, 32
# The corners in which the scale bar, the key and the locator stand: left, bottom, width and height, as shares.
TAKEN_CORNERS = ((0, 0, 0.3, 0.09), (0.68, 0, 0.32, 0.1), (0, 0.78, 0.22, 0.22), (0.78, 0.78, 0.22, 0.22))


def draw_map(axes: Axes, bounds: Bounds, *, fill: bool = True, small: bool = False) -> None:
    """Without `fill`, it has no relief, for data to be seen under its lines. A `small` one is a panel among
    others, whose corners are taken, and has no scale bar or faults."""
    west, east, south, north = bounds
    rings = shores(bounds)
    if fill:
        draw_relief(axes, bounds, _land(rings))
    _add_lines(axes, [without_seams(ring) for ring, _ in rings], color="0.4", linewidth=0.5)
    if east - west <= 100:
        _add_lines(axes, borders(bounds), color="0.45", linewidth=0.5, linestyle=(0, (5, 1.5, 1, 1.5)))
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="Longitude (°E)", ylabel="Latitude (°N)", gid=_MAP)
    axes.set_box_aspect(shape_of(bounds))
    _set_ticks(axes, east - west)
    if small:
        return
    if max(east - west, north - south) <= _SCALE_UP_TO_DEG:
        _draw_scale_bar(axes, bounds)
    if plates := find_lines("plates"):
        _draw_tectonics(axes, "Plate boundary", mapped_faults(plates))
    if east - west <= _FAULTS_UP_TO_DEG:
        _draw_tectonics(axes, "Active fault", mapped_faults())


def draw_own_faults(figure: Figure, path: str | os.PathLike[str]) -> None:
    """On each map of a figure, the faults of a file in place of those of the earth data."""
    maps = [axes for axes in figure.axes if axes.get_gid() == _MAP]
    if not maps:
        raise SlipbookError("This figure has no map to draw faults on.")
    for axes in maps:
        for lines in [lines for lines in axes.collections if lines.get_gid() == "Active fault"]:
            lines.remove()
        _draw_tectonics(axes, "Active fault", mapped_faults(path))


def draw_locator(axes: Axes, bounds: Bounds, avoid: Floats) -> None:
    """A small map of the region, in the upper corner that is farther from the latitudes and longitudes to `avoid`."""
    west, east, south, north = bounds
    if max(east - west, north - south) > _LOCATED_UP_TO_DEG:
        return
    longitude, latitude = (west + east) / 2, float(np.clip((south + north) / 2, -70, 70))
    half = _LOCATOR_DEG / 2 * np.array([1, math.cos(math.radians(latitude))])
    region = (longitude - half[0], longitude + half[0], latitude - half[1], latitude + half[1])
    side = 0.21 * min(1, shape_of(bounds))
    x, y = (near(avoid[1], longitude) - west) / (east - west), (north - avoid[0]) / (north - south)
    left = 0 if np.maximum(x, y).min() >= min(np.maximum(1 - x, y).min(), 0.3) else 1 - side
    inset = axes.inset_axes((left, 1 - side / shape_of(bounds), side, side / shape_of(bounds)), zorder=8)
    land: Any = [ring for ring, is_land in shores(region, "c") if is_land]
    inset.add_collection(PolyCollection(land, facecolors=LAND, edgecolors="0.5", linewidths=0.3))
    _add_lines(inset, borders(region, "c"), color="0.65", linewidth=0.3)
    inset.add_patch(Rectangle((west, south), east - west, north - south, fill=False, color="#c1272d", zorder=3))
    inset.set(xlim=region[:2], ylim=region[2:], xticks=[], yticks=[], facecolor=SEA)


def _land(rings: Sequence[tuple[Floats, bool]]) -> Path:
    """One path, in which a lake is a hole because it runs the other way round."""
    paths = []
    for ring, is_land in rings:
        x, y = ring.T
        anticlockwise = x @ np.roll(y, -1) > y @ np.roll(x, -1)
        points = ring if anticlockwise == is_land else ring[::-1]
        paths.append(Path(np.vstack([points, points[0]]), closed=True))
    return Path.make_compound_path(*paths)


def _add_lines(axes: Axes, lines: Any, zorder: float = 2, **style: Any) -> None:
    axes.add_collection(LineCollection(lines, zorder=zorder, **style), autolim=False)


def _draw_tectonics(axes: Axes, name: str, faults: Iterable[MappedFault]) -> None:
    """With a key to all such lines that the map shows."""
    (west, east), (south, north), lines = axes.get_xlim(), axes.get_ylim(), []
    for fault in faults:
        if fault.latitude.max() > south and fault.latitude.min() < north:
            turns = [x for x in fault.longitude + np.array([[-360], [0], [360]]) if x.max() > west and x.min() < east]
            lines += [np.column_stack([x, fault.latitude]) for x in turns]
    frame = axes.viewLim
    lines = [line for line in lines if Path(line).intersects_bbox(frame, filled=False)]
    if lines:
        _add_lines(axes, lines, 1.5, gid=name, **_LINES[name])
    shown = {collection.get_gid() for collection in axes.collections}
    keys = [Line2D([], [], label=label, **style) for label, style in _LINES.items() if label in shown]
    if keys:
        style = {"fontsize": 7, "framealpha": 0.75, "edgecolor": "none", "borderaxespad": 0.2, "labelspacing": 0.2}
        axes.legend(handles=keys, loc="lower right", **style).set(zorder=8, in_layout=False)
    elif old := axes.get_legend():
        old.remove()


def _draw_scale_bar(axes: Axes, bounds: Bounds) -> None:
    """True at the map's middle latitude."""
    across_km = (bounds[3] - bounds[2]) * KM_PER_DEGREE / shape_of(bounds)
    decade = 10 ** math.floor(math.log10(across_km / 4))
    length_km = max(step * decade for step in (1, 2, 5) if step * decade <= across_km / 4)
    bar = AnchoredSizeBar(
        axes.transAxes,
        length_km / across_km,
        f"{length_km:g} km",
        "lower left",
        pad=0.3,
        label_top=True,
        fontproperties=FontProperties(size=7.5),
        zorder=8,
    )
    bar.size_bar.get_children()[0].set(linewidth=2)
    bar.patch.set(alpha=0.75, linewidth=0)
    axes.add_artist(bar)


def _set_ticks(axes: Axes, span_deg: float) -> None:
    def longitude_text(x: float, _: int) -> str:
        return f"{round(x if abs(x) <= 180 else float(near(x, 0)), 6) + 0:g}".replace("-", "−")

    wide = MultipleLocator(60 if span_deg > 200 else 30)
    axes.xaxis.set_major_locator(wide if span_deg > 100 else MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MultipleLocator(30) if span_deg > 200 else MaxNLocator(7, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(longitude_text))
