"""InSAR tracks: observed, predicted and residual."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ...physics import SlipbookError, SlipModel
from ...physics.arrays import Booleans, Integers
from ...physics.offsets import OffsetFit, Offsets
from .arrows import length_text
from .coast import Bounds, bounds_around, near, shape_of
from .maps import add_small_bar, draw_fault_map, outline
from .style import STRESS_COLOURS, new_figure, plain, titled

_PANEL_IN = 2.7
_PIXELS = 400  # across a panel
_NO_DATA = "0.84"  # since white is no motion
_REACH = 0.7  # of a cell, in distances to its point's sixth neighbour: an even grid closes, and real gaps stay open
_MOST_REACH = 0.07  # of the map's width, so that a lone point paints little


def plot_insar(fits: Sequence[OffsetFit], model: SlipModel, title: str = "") -> Figure:
    """The InSAR among a trial's `offset_fits`, with its model's fault plane. Each track has a row on one colour scale:
    observed less its ramp, predicted, and residual. Each point fills the cell around it."""
    tracks = [fit for fit in fits if fit.offsets.kind == "insar"]
    if not tracks:
        raise SlipbookError("This trial used no InSAR. Give `slipbook invert` a track with --insar.")
    boxes = [_bounds(fit.offsets, model) for fit in tracks]
    shapes = [shape_of(bounds) for bounds in boxes]
    figure = new_figure(
        3 * _PANEL_IN + 1.9,
        _PANEL_IN * sum(shapes) + 0.7 * len(tracks) + 0.5,
        titled(title, "InSAR"),
        synthetic=any(fit.offsets.synthetic for fit in tracks),
    )
    figure.set_layout_engine("compressed")
    grid: Any = figure.subplots(len(tracks), 3, squeeze=False, height_ratios=shapes)
    for row, fit, bounds in zip(grid, tracks, boxes, strict=True):
        _draw_track(row, fit, bounds, model)
    for axes in grid[:-1].flat:
        axes.set_xlabel("")
    return figure


def _bounds(track: Offsets, model: SlipModel) -> Bounds:
    latitude, longitude, _ = np.hstack([outline(segment) for segment in model.segments])
    return bounds_around(np.append(track.latitude, latitude), np.append(track.longitude, longitude), 0.1, tight=True)


def _draw_track(row: Sequence[Axes], fit: OffsetFit, bounds: Bounds, model: SlipModel) -> None:
    largest_m = max(np.abs(fit.observed_m).max(), np.abs(fit.predicted_m).max(), 1e-6)
    unit, factor = ("m", 1) if largest_m >= 1 else ("cm", 100)
    rms_m = math.sqrt(np.mean(fit.residual_m**2))
    name = plain(fit.offsets.name[:60], 34)
    panels = (
        (f"{name}\nObserved, less the ramp" if fit.ramp_m.any() else f"{name}\nObserved", fit.observed_m),
        (f"Predicted\nVariance reduction {fit.variance_reduction:.3f}", fit.predicted_m),
        (f"Residual\nRMS {length_text(float(f'{rms_m:.2g}'))}", fit.residual_m),
    )
    nearest, empty = _cells(fit.offsets, bounds)
    style = {"cmap": STRESS_COLOURS, "vmin": -factor * largest_m, "vmax": factor * largest_m, "zorder": 1}
    images = []
    for axes, (heading, values_m) in zip(row, panels, strict=True):
        picture = np.ma.masked_where(empty, factor * values_m[nearest])
        images.append(axes.imshow(picture, extent=bounds, origin="lower", aspect="auto", interpolation="none", **style))
        draw_fault_map(axes, bounds, model, fill=False)
        axes.set_facecolor(_NO_DATA)
        axes.set_title(heading, fontsize=9, loc="left")
    for axes in row[1:]:
        axes.set_ylabel("")
        axes.tick_params(labelleft=False)
    add_small_bar(row[-1], images[0], f"Toward the satellite ({unit})")
    _draw_look(row[0], fit.offsets, empty)


def _cells(track: Offsets, bounds: Bounds) -> tuple[Integers, Booleans]:
    """For each pixel of the map, from the south, the nearest point whose cell it is in, and whether there is none."""
    from scipy.spatial import KDTree

    west, east, south, north = bounds
    shape = shape_of(bounds)
    across = (near(track.longitude, (west + east) / 2) - west) / (east - west)
    points = np.column_stack([across, shape * (track.latitude - south) / (north - south)])  # in widths of the map
    tree, rows = KDTree(points), round(_PIXELS * shape)
    sixth = np.asarray(tree.query(points, k=7, p=np.inf)[0])[:, -1]
    reach = np.clip(_REACH * sixth, 2 / _PIXELS, _MOST_REACH)
    pixels = np.meshgrid((np.arange(_PIXELS) + 0.5) / _PIXELS, shape * (np.arange(rows) + 0.5) / rows)
    places = np.stack(pixels, axis=-1)
    closest = np.reshape(tree.query(places, k=min(3, len(points)))[1], (rows, _PIXELS, -1))
    beyond = np.abs(places[:, :, None] - points[closest]).max(axis=-1) > reach[closest]
    first_within = beyond.argmin(axis=-1, keepdims=True)
    return np.take_along_axis(closest, first_within, axis=-1)[..., 0], beyond.all(axis=-1)


def _draw_look(axes: Axes, track: Offsets, empty: Booleans) -> None:
    """The way that the radar looks and its incidence, in the corner that has the least data."""
    east, north, up = track.direction.mean(axis=0)
    shape = axes.get_box_aspect() or 1.0
    width, height = 0.33, 0.15 / shape
    rows, columns = round(height * empty.shape[0]), round(width * empty.shape[1])
    corners = {
        (0.015, 0.015): empty[:rows, :columns],
        (0.985 - width, 0.015): empty[:rows, -columns:],
        (0.015, 0.985 - height): empty[-rows:, :columns],
        (0.985 - width, 0.985 - height): empty[-rows:, -columns:],
    }
    left, bottom = max(corners, key=lambda corner: corners[corner].mean())
    place, middle = {"transform": axes.transAxes, "zorder": 8}, bottom + height / 2
    axes.add_patch(Rectangle((left, bottom), width, height, facecolor="white", alpha=0.85, **place))
    if level := math.hypot(east, north):
        style = {"scale_units": "width", "scale": 8 * level, "width": 0.01, "pivot": "middle"}
        axes.quiver(left + 0.08, middle, -east, -north, **style, **place)
    text = f"look\n{math.degrees(math.atan2(level, up)):.0f}° inc."
    axes.text(left + 0.155, middle, text, fontsize=7, va="center", **place)
