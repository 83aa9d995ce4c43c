"""Naming the points of a map without clutter."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...physics.arrays import Floats
from .style import plain

# Sizes are in printer's points.
_FONT = 7.0
_GAPS = (0, 10, 22)  # between symbol and name; all but the first get a line
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 1), (-0.8, 1), (0.8, -1), (-0.8, -1)])
_LINE = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.25", "shrinkA": 0, "shrinkB": 3}


def name_points(
    axes: Axes, width_in: float, names: Sequence[str], places: Floats, avoid: Floats | None = None, *, symbol: float = 5
) -> None:
    """Each name goes to the nearest spot that is free of points, of other names and of the places to `avoid`. The first
    names choose first, and one with no room is left out. The axes are about `width_in` wide, with their limits set,
    and `symbol` is half the width of a point's."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    frame = 72 * width_in * np.array([1, axes.get_box_aspect() or 1])
    on_paper = (np.vstack([places] if avoid is None else [places, avoid]) - low) / (high - low) * frame
    taken, halves = on_paper, np.full(on_paper.shape, symbol)
    for name, place, point in zip(names, places, on_paper, strict=False):
        half = np.array([0.34 * len(name) + 0.1, 0.55]) * _FONT
        for gap, side in ((gap, side) for gap in _GAPS for side in _SIDES):
            offset = side * (half + symbol + gap + 0.5)
            spot = point + offset
            inside = (spot > half).all() and (spot < frame - half).all()
            line = point + np.outer(np.arange(2 * symbol, 2 * symbol + gap, 3), offset / np.hypot(*offset))
            if inside and _is_free(spot[None], taken, halves + half) and _is_free(line, taken, halves):
                taken = np.vstack([taken, spot, line])
                halves = np.vstack([halves, half, np.ones(line.shape)])
                _write(axes, name, place, offset, with_line=gap > 0)
                break


def _is_free(points: Floats, centres: Floats, halves: Floats) -> bool:
    """Whether all the points lie outside all these boxes."""
    return bool((np.abs(points[:, None] - centres) >= halves).any(axis=2).all())


def _write(axes: Axes, name: str, place: Floats, offset: Floats, *, with_line: bool) -> None:
    label = axes.annotate(
        plain(name),
        tuple(place),
        tuple(offset),
        textcoords="offset points",
        arrowprops=_LINE if with_line else None,
        bbox={"pad": 0.4, "facecolor": "white", "alpha": 0.6, "linewidth": 0},
    )
    label.set(fontsize=_FONT, ha="center", va="center_baseline", zorder=7, in_layout=False)
