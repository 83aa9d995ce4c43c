"""What is drawn over the unfolded fault: contours, the front, the rupture extent, arrows and names."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from scipy.spatial import KDTree

from ...physics.arrays import Floats
from ...physics.rupture import source_parameters, trim
from .sheet import GAP, Sheet
from .strands import angle_range, compass_ends
from .style import CONTOUR

_ARROWS = 26  # at most, along strike
_LETTER_IN = 0.068  # the width of one in a name
_FRONT: dict[str, Any] = {"color": "0.55", "linewidth": 0.7, "linestyle": "--"}
_EXTENT: dict[str, Any] = {"color": "#1a9850", "linewidth": 1.5}
_LABELS_A_LEVEL, _LABEL_ROOM = 2, 0.075  # of the sheet's length
_LABEL_HALO = [withStroke(linewidth=2.2, foreground="white")]


def draw_slip_contours(sheet: Sheet, axes: Axes, top_m: float) -> list[Line2D]:
    """Like the next two, it returns its key for a legend, if it drew anything."""
    levels = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, top_m)[1:]
    style = {"color": CONTOUR, "linewidth": 0.8, "linestyle": "-"}
    return _contours(sheet, axes, sheet.model.slip_m, levels, "m", "Slip", style)


def draw_front(sheet: Sheet, axes: Axes) -> list[Line2D]:
    if (times_s := sheet.model.rupture_time_s) is None or not np.ptp(times_s):
        return []
    levels = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(times_s.min(), times_s.max())
    return _contours(sheet, axes, times_s, levels, "s", "Rupture front", _FRONT)


def _contours(
    sheet: Sheet, axes: Axes, values: Floats, levels: Any, unit: str, name: str, style: dict[str, Any]
) -> list[Line2D]:
    found: dict[float, list[Floats]] = {}
    for x, y, grid in sheet.grids(values):
        if inside := [level for level in levels if grid.min() < level < grid.max()]:
            contours = axes.contour(x, y, grid, inside, **{f"{key}s": value for key, value in style.items()})
            for level, path in zip(inside, contours.get_paths(), strict=True):
                found.setdefault(level, []).extend(map(np.asarray, path.to_polygons(closed_only=False)))
    for level, lines in found.items():
        for line in sorted(lines, key=len, reverse=True)[:_LABELS_A_LEVEL]:
            _label(sheet, axes, line, f"{level:g} {unit}")
    return [Line2D([], [], label=name, **style)] if found else []


def _label(sheet: Sheet, axes: Axes, line: Floats, text: str) -> None:
    """Somewhere along the line that is clear of the other labels, if there is such a place."""
    taken = np.reshape([other.get_position() for other in axes.texts if other.get_gid() == "contour"], (-1, 2))
    clear_km = _LABEL_ROOM * np.array([sheet.length, 0.55 * sheet.width / sheet.shape])
    for share in (0.5, 0.3, 0.7, 0.15, 0.85):
        place = line[int(share * len(line))]
        if (np.abs(taken - place) > clear_km).any(axis=1).all():
            style: dict[str, Any] = {"ha": "center", "va": "center", "path_effects": _LABEL_HALO, "in_layout": False}
            axes.text(place[0], place[1], text, fontsize=7, zorder=5.5, gid="contour", **style)
            return


def draw_rupture_extent(sheet: Sheet, axes: Axes) -> list[Line2D]:
    """Round the subfaults that trimming leaves: the sides whose far side is none of them."""
    model = sheet.model
    if not np.ptp(model.slip_m):
        return []
    cells = sheet.cells_km[trim(model)]
    sides = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2)
    centres = cells.mean(axis=1, keepdims=True)
    beyond = (centres + 1.6 * (sides.mean(axis=2) - centres)).reshape(-1, 1, 2)
    nearest = cells[np.asarray(KDTree(centres[:, 0]).query(beyond[:, 0], 4)[1]).clip(max=len(cells) - 1)]
    inside = ((nearest[:, :, 0] <= beyond + 1e-6) & (beyond <= nearest[:, :, 2] + 1e-6)).all(axis=2).any(axis=1)
    outer = list(sides.reshape(-1, 2, 2)[~inside])
    axes.add_collection(LineCollection(outer, zorder=4, clip_on=False, capstyle="projecting", gid="extent", **_EXTENT))
    size = source_parameters(model)
    return [Line2D([], [], label=f"Rupture extent: {size.length_km:.3g} by {size.width_km:.3g} km", **_EXTENT)]


def draw_arrows(sheet: Sheet, axes: Axes) -> None:
    """The hanging wall's motion, on subfaults that are spread evenly."""
    model = sheet.model
    spacing_km = np.array([sheet.length, sheet.width / sheet.shape]) / _ARROWS
    cell_km = np.median(sheet.cells_km[:, 2] - sheet.cells_km[:, 0], axis=0)
    boxes = sheet.centres_km / (np.ceil(spacing_km / cell_km - 0.3).clip(min=1) * cell_km)
    central_first = np.argsort(np.abs(boxes % 1 - 0.49).sum(axis=1), kind="stable")
    chosen = central_first[np.unique(boxes[central_first].astype(int), axis=0, return_index=True)[1]]
    scale = max(5, 0.9 * math.sqrt(len(chosen) / sheet.shape))
    chosen = chosen[model.slip_m[chosen] > 0.08 * model.slip_m.max()]
    if len(chosen):
        size, rake = model.slip_m[chosen] / model.slip_m.max(), np.radians(model.rake[chosen])
        colours = np.where((size > 0.5) & bool(np.ptp(model.slip_m)), "white", "black")
        style: dict[str, Any] = {"scale": scale, "scale_units": "width", "width": 0.0025, "pivot": "middle"}
        x, y = sheet.centres_km[chosen].T
        axes.quiver(x, y, size * np.cos(rake), size * np.sin(rake), color=colours, zorder=5, **style)


def name_segments(sheet: Sheet, axes: Axes, width_in: float) -> None:
    """Strike and dip above each segment of the top row that has room for them, or above each whole strand, and the
    compass points of the ends."""
    segments = sheet.model.segments
    if sheet.bent or len(sheet.strands) > 1 or len(segments) == 1:
        for letter, members in sheet.strands.items():
            _name_strand(sheet, axes, letter, members, width_in)
        return
    lefts, rights = sheet.corners[:, 0], sheet.corners[:, 0] + sheet.sizes[:, 0]
    for (x, y), segment in zip(sheet.corners, segments, strict=True):
        middle, room_in = x + segment.length_km / 2, segment.length_km / sheet.length * width_in
        covered = ((sheet.corners[:, 1] < y) & (lefts < middle) & (middle < rights)).any()
        if not covered:
            texts = f"strike {segment.strike:.0f}°, dip {segment.dip:.0f}°", f"{segment.strike:.0f}°/{segment.dip:.0f}°"
            _write_above(axes, middle, next((text for text in texts if (len(text) + 3) * _LETTER_IN < room_in), ""))
    _write_ends(axes, 0, sheet.length, compass_ends(segments))


def _name_strand(sheet: Sheet, axes: Axes, letter: str, members: list[int], width_in: float) -> None:
    """As fully as there is room for."""
    segments, (start, end) = [sheet.model.segments[k] for k in members], sheet.span(members)
    strike, dip = angle_range([s.strike for s in segments]), angle_range([s.dip for s in segments])
    letters = ((end - start) / sheet.length + GAP) * width_in / _LETTER_IN
    lead = f"{letter}: " if letter else ""
    texts = f"{lead}strike {strike}, dip {dip}", f"{lead}{strike}/{dip}"
    text = next((text for text in texts if len(text) < letters), letter)
    _write_above(axes, (start + end) / 2, text)
    if len(text) + 10 < letters:
        _write_ends(axes, start, end, compass_ends(segments))


def _write_ends(axes: Axes, start: float, end: float, points: tuple[str, str]) -> None:
    _write_above(axes, start, points[0], ha="left", fontweight="bold")
    _write_above(axes, end, points[1], ha="right", fontweight="bold")


def _write_above(axes: Axes, x: float, text: str, **style: Any) -> None:
    style = {"textcoords": "offset points", "ha": "center", "fontsize": 8, "annotation_clip": False} | style
    axes.annotate(text, (x, 1), (0, 7), xycoords=axes.get_xaxis_transform(), **style)
