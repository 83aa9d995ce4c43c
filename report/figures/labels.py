"""Naming the points of a map or a plot without clutter."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.axes import Axes

from ...physics.arrays import Floats
from .style import plain

# Sizes are in printer's points.
_FONT = 7.0
_GAPS = (0, 10, 22)  # between symbol and name; all but the first get a line
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 1), (-0.8, 1), (0.8, -1), (-0.8, -1)])
_MORE_SIDES = np.array([(0.4, 1), (-0.4, 1), (0.4, -1), (-0.4, -1), (1, 0.5), (-1, 0.5), (1, -0.5), (-1, -0.5)])
_LINE = {"arrowstyle": "-", "linewidth": 0.4, "color": "0.25", "shrinkA": 0, "shrinkB": 3}


class Room:
    """The free room in axes that are about `width_in` wide, and have their limits set. `symbol` is half the width of
    what stands at each of the places that are `taken`."""

    def __init__(self, axes: Axes, width_in: float, taken: Floats, symbol: float) -> None:
        self._to_shares, self._symbol = axes.transScale + axes.transLimits, symbol
        self._frame = 72 * width_in * np.array([1, axes.get_box_aspect() or 1])
        self._centres = self._on_paper(taken)
        self._halves = np.full(self._centres.shape, symbol)

    def _on_paper(self, places: Floats) -> Floats:
        return self._to_shares.transform(places) * self._frame

    def reserve(self, left: float, bottom: float, width: float, height: float) -> None:
        """A box, in shares of the axes."""
        self._centres = np.vstack([self._centres, self._frame * [left + width / 2, bottom + height / 2]])
        self._halves = np.vstack([self._halves, self._frame * [width / 2, height / 2]])

    def take(
        self, place: Floats, half: Floats, gaps: Sequence[float] = _GAPS, *, may_cross: bool = False
    ) -> tuple[Floats, float] | None:
        """The offset and gap of the nearest free spot for a box of this half width and height, if there is one. Its
        line to the place crosses nothing, unless it may."""
        point, symbol = self._on_paper(place), self._symbol
        for gap, side in product(gaps, np.vstack([_SIDES, _MORE_SIDES]) if may_cross else _SIDES):
            offset = side * (half + symbol + gap + 0.5)
            spot = point + offset
            inside = (spot > half).all() and (spot < self._frame - half).all()
            if not (inside and _is_free(spot[None], self._centres, self._halves + half)):
                continue
            line = point + np.outer(np.arange(2 * symbol, 2 * symbol + gap, 3), offset / np.hypot(*offset))
            if may_cross or _is_free(line, self._centres, self._halves):
                self._centres = np.vstack([self._centres, spot, line])
                self._halves = np.vstack([self._halves, half, np.ones(line.shape)])
                return offset, gap
        return None


def half_size(name: str) -> Floats:
    return np.array([0.34 * len(name) + 0.1, 0.55]) * _FONT


def name_points(
    axes: Axes, width_in: float, names: Sequence[str], places: Floats, avoid: Floats | None = None, *, symbol: float = 5
) -> None:
    """Each name goes to the nearest spot that is free of points, of other names and of the places to `avoid`. The first
    names choose first, and one with no room is left out."""
    room = Room(axes, width_in, places if avoid is None else np.vstack([places, avoid]), symbol)
    for name, place in zip(names, places, strict=False):
        if spot := room.take(place, half_size(name)):
            write_name(axes, name, place, spot[0], with_line=spot[1] > 0)


def _is_free(points: Floats, centres: Floats, halves: Floats) -> bool:
    """Whether all the points lie outside all these boxes."""
    return bool((np.abs(points[:, None] - centres) >= halves).any(axis=2).all())


def write_name(axes: Axes, name: str, place: Floats, offset: Floats, *, with_line: bool = False) -> None:
    label = axes.annotate(
        plain(name),
        tuple(place),
        tuple(offset),
        textcoords="offset points",
        arrowprops=_LINE if with_line else None,
        bbox={"pad": 0.4, "facecolor": "white", "alpha": 0.6, "linewidth": 0},
    )
    label.set(fontsize=_FONT, ha="center", va="center_baseline", zorder=7, in_layout=False)
