"""Displacements as arrows on a map, with their errors and their scale."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle

from ...physics.arrays import Booleans, Floats
from .coast import Bounds, bounds_around, near

_LONGEST = 0.24  # of the map's width
_MAGNIFICATION = 5  # of small arrows, where a few large ones would leave most too short to see
_ELLIPSE_95, _BAR_95 = 2.448, 1.96  # standard deviations, in two dimensions and in one


def magnified(size_m: Floats) -> Booleans:
    """The arrows that get a scale of their own: none, unless many are short."""
    short = size_m < size_m.max() / (2 * _MAGNIFICATION)
    return short & (short.sum() >= max(8, len(short) / 3))


def length_text(length_m: float) -> str:
    unit, factor = ("m", 1) if length_m >= 0.999 else ("cm", 100) if length_m >= 0.00999 else ("mm", 1000)
    return f"{length_m * factor:.3g} {unit}"


def bounds_with_arrows(
    others: tuple[Floats, Floats], tails: tuple[Floats, Floats], vectors: Sequence[Floats]
) -> Bounds:
    """A box round some places, and round arrows of the usual length. Places are latitudes and longitudes."""
    latitude, longitude = np.hstack([others, tails])
    west, east, south, north = bounds_around(latitude, longitude, 0.2)
    arrows = np.nan_to_num(np.stack(vectors))
    arrows *= _LONGEST * (east - west) / max(np.hypot(*arrows.T).max(), 1e-9)
    squeeze = math.cos(math.radians((south + north) / 2))
    tips = (tails[0] + squeeze * arrows[..., 1]).ravel(), (tails[1] + arrows[..., 0]).ravel()
    return bounds_around(np.append(latitude, tips[0]), np.append(longitude, tips[1]), 0.2)


class Arrows:
    """From given places of a map. The largest of `size_m` gets the share `longest` of the map's width. Those that are
    `small` are magnified and pale."""

    def __init__(
        self,
        axes: Axes,
        latitude: Floats,
        longitude: Floats,
        size_m: Floats,
        small: Booleans | None = None,
        longest: float = _LONGEST,
    ) -> None:
        self.axes, (west, east), (south, north) = axes, axes.get_xlim(), axes.get_ylim()
        self.x, self.y = near(longitude, (west + east) / 2), latitude
        self._shape = axes.get_box_aspect() or 1.0
        self._largest_m = max(float(size_m.max()), 1e-6)
        self._widths_per_m = longest / self._largest_m
        self._small = np.zeros(len(size_m), dtype=bool) if small is None else small
        degrees_per_m = self._widths_per_m * np.array([east - west, (north - south) / self._shape])
        self._degrees_per_m = np.where(self._small, _MAGNIFICATION, 1)[:, None] * degrees_per_m
        self._shaft = 0.007 if len(size_m) <= 30 else 0.005
        axes.plot(self.x, self.y, "o", color="0.15", markersize=1.8, markeredgewidth=0, zorder=5)

    def draw(self, vectors_m: Floats, colour: str, *, thin: bool = False) -> None:
        """Rows of east and north. A component that is missing counts as zero."""
        colours = np.where(self._small[:, None], _pale(colour), to_rgb(colour))
        east, north = (np.nan_to_num(vectors_m) * self._degrees_per_m).T
        style = {"angles": "xy", "scale_units": "xy", "scale": 1, "minlength": 0, "zorder": 4}
        self.axes.quiver(self.x, self.y, east, north, color=colours, width=self._shaft * (0.65 if thin else 1), **style)

    def draw_errors(self, vectors_m: Floats, sigma_m: Floats) -> None:
        """An ellipse round each tip, or a bar where the errors have no east. Nothing where they are not known."""
        tips = np.column_stack([self.x, self.y]) + np.nan_to_num(vectors_m) * self._degrees_per_m
        radii = np.where(sigma_m[:, :1] == 0, _BAR_95, _ELLIPSE_95) * sigma_m * self._degrees_per_m
        turn = np.linspace(0, 2 * math.pi, 41)
        rings = tips[:, None] + radii[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
        known = list(rings[np.isfinite(radii).all(axis=1)])
        self.axes.add_collection(LineCollection(known, colors="0.35", linewidths=0.5, zorder=3.8), autolim=False)

    def draw_key(self, *, upright: bool = False) -> None:
        """An arrow of a round length for each scale, in the lower corner that has fewer stations."""
        length_m = _round_below(0.7 * self._largest_m)
        length = length_m * self._widths_per_m
        keys: list[tuple[float, tuple[float, ...]]] = [(length_m, to_rgb("black"))]
        if self._small.any():
            keys.append((length_m / _MAGNIFICATION, _pale("black")))
        east, north = (0.0, length) if upright else (length, 0.0)
        line = max(north, 0.03) + 0.03
        width, height = east + 0.21, line * len(keys) + 0.01
        across, up = self.axes.transLimits.transform(np.column_stack([self.x, self.y])).T
        low = up < height / self._shape + 0.15
        left = 0.015 if np.sum(low & (across < 0.5)) <= np.sum(low & (across > 0.5)) else 0.985 - width
        place = {"transform": self.axes.transAxes, "zorder": 8}
        self.axes.add_patch(Rectangle((left, 0.015), width, height / self._shape, fc="white", alpha=0.8, **place))
        for k, (metres, colour) in enumerate(keys):
            middle = 0.015 + (0.005 + line * (k + 0.5)) / self._shape
            start = left + 0.025, middle - north / 2 / self._shape
            self.axes.quiver(*start, east, north, color=colour, scale_units="width", scale=1, width=0.007, **place)
            self.axes.text(left + east + 0.05, middle, length_text(metres), fontsize=8, va="center", **place)


def _pale(colour: str) -> tuple[float, ...]:
    return tuple(0.45 + 0.55 * part for part in to_rgb(colour))


def _round_below(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return power * max((step for step in (1, 2, 5) if step * power <= value), default=1)
