"""Beach balls: lower hemisphere, equal area, north up, compression filled."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import offset_copy

from ...physics import Mechanism
from ...physics.arrays import Floats
from ...physics.mechanism import fault_vectors

_HALF_TURN = np.linspace(0, np.pi, 46)[:, None]


def draw_ball(
    axes: Axes, place: Any, mechanism: Mechanism, size: float, colour: Any, offset: Any = (0, 0), zorder: float = 7
) -> None:
    """Its diameter `size` and its `offset` from the place are in printer's points."""
    moved = offset_copy(axes.transData, axes.get_figure(), *offset, units="points")  # pyright: ignore[reportArgumentType]
    style: dict[str, Any] = {"markersize": size, "transform": moved, "zorder": zorder, "scalex": False, "scaley": False}
    axes.plot(*place, marker="o", color="white", markeredgewidth=0, **style)
    axes.plot(*place, marker=compression(mechanism), color=colour, markeredgewidth=0, **style)
    axes.plot(*place, marker="o", markerfacecolor="none", color="black", markeredgewidth=0.4 + size / 150, **style)


def compression(mechanism: Mechanism) -> Path:
    """The part of a unit disc where a ray is on the same side of both nodal planes.

    It is one side of the first plane and the other side of the second, drawn in opposite senses, so that they cancel
    where they overlap.
    """
    normal, slip = fault_vectors(mechanism.strike, mechanism.dip, mechanism.rake)
    outlines = _side(normal), _side(-slip)[::-1]
    return Path.make_compound_path(*(Path(np.vstack([points, points[0]]), closed=True) for points in outlines))


def _side(pole: Floats) -> Floats:
    """East and north round the rays within 90 degrees of a pole, which is given as north, east and down."""
    azimuth = np.arctan2(pole[1], pole[0])
    toward, across = np.array([[np.cos(azimuth), np.sin(azimuth), 0], [-np.sin(azimuth), np.cos(azimuth), 0]])
    down_dip = -pole[2] * toward + np.array([0, 0, np.hypot(*pole[:2])])
    along_plane = np.cos(_HALF_TURN) * across + np.sin(_HALF_TURN) * down_dip
    along_rim = -np.cos(_HALF_TURN) * across + np.sin(_HALF_TURN) * toward
    north, east, down = np.vstack([along_plane, along_rim]).T
    return np.column_stack([east, north]) / np.sqrt(1 + down[:, None])
