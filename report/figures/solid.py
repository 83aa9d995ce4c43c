"""A fault's segments in three dimensions."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ...physics import Point, Segment, SlipModel
from ...physics.arrays import Floats
from ...physics.geodesy import to_local
from .maps import grid_nodes_km
from .sheet import scale_top
from .style import SLIP_COLOURS, STAR, new_figure, titled

_FLATTEST = 0.22  # depth over the longer side; a flatter box is stretched
_OFF_NORMAL_DEG, _ELEVATION_DEG = 20, 28


def plot_fault_3d(
    model: SlipModel, title: str = "", *, azimuth_deg: float | None = None, synthetic: bool = False
) -> Figure:
    """Slip on the segments where they lie, with their top edges in black. It is seen from the hanging wall of most of
    the fault, or from the compass direction `azimuth_deg`."""
    origin = model.hypocentre or model.segments[0].anchor
    nodes = [_nodes_km(segment, origin) for segment in model.segments]
    corners = [np.stack([n[:-1, :-1], n[:-1, 1:], n[1:, 1:], n[1:, :-1]], axis=2).reshape(-1, 4, 3) for n in nodes]
    cells = np.concatenate(corners)
    low, high = cells.min(axis=(0, 1)), cells.max(axis=(0, 1))
    low[2] = 0 if low[2] < high[2] - low[2] + 30 else low[2]
    sides = np.maximum(high - low, [0.3 * max(high - low), 0.3 * max(high - low), 1])
    low, high = (low + high - sides) / 2, (low + high + sides) / 2
    stretch = max(1, round(_FLATTEST * max(sides[:2]) / sides[2]))
    if azimuth_deg is None:
        heading = sum(segment.length_km * np.exp(1j * math.radians(segment.strike)) for segment in model.segments)
        azimuth_deg = float(np.angle(heading, deg=True)) + 90 + _OFF_NORMAL_DEG
    remark = f"seen from {azimuth_deg % 360:.0f}°" + (f", depth stretched {stretch} times" if stretch > 1 else "")
    figure = new_figure(8, 5.6, titled(title, remark), synthetic=synthetic)
    figure.set_layout_engine(None)
    axes: Any = figure.add_axes((0.02, 0.07, 0.84, 0.9), projection="3d", computed_zorder=False)
    top_m = scale_top(model.slip_m)
    style = {"cmap": SLIP_COLOURS, "clim": (0, top_m), "edgecolors": (0, 0, 0, 0.2), "linewidths": 0.2}
    axes.add_collection3d(colours := Poly3DCollection(cells, array=model.slip_m, **style))
    for grid in nodes:
        axes.plot(*grid[0].T, color="black", linewidth=1.2, zorder=4)
    if model.hypocentre:
        axes.plot([0], [0], [origin.depth_km], **STAR)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(high[2], low[2]))
    axes.set(xlabel="East (km)", ylabel="North (km)", zlabel="Depth (km)")
    axes.set_box_aspect(sides * [1, 1, stretch], zoom=1.05)
    axes.view_init(_ELEVATION_DEG, 90 - azimuth_deg)
    for name, side_km in zip("xyz", sides * [1, 1, stretch], strict=True):
        axes.locator_params(axis=name, nbins=max(2, round(6 * side_km / max(sides))))
    axes.tick_params(labelsize=8)
    if np.ptp(model.slip_m):
        figure.colorbar(colours, cax=figure.add_axes((0.89, 0.28, 0.02, 0.44)), label="Slip (m)")
    return figure


def _nodes_km(segment: Segment, origin: Point) -> Floats:
    """East, north and depth of the nodes of its grid, from its top row."""
    latitude, longitude, depth_km = segment.locate(*grid_nodes_km(segment))
    north_km, east_km, _ = to_local(origin, latitude, longitude)
    return np.stack([east_km, north_km, depth_km], axis=-1)
