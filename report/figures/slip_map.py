"""Slip models on a map, with their names and beach balls."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...physics import Mechanism, SlipbookError, SlipModel, geodesy, mw_from_moment
from ...physics.arrays import Floats
from ...physics.rupture import centroid
from .balls import draw_ball
from .basemap import TAKEN_CORNERS, draw_locator
from .coast import KM_PER_DEGREE, Bounds, bounds_around, near
from .labels import Room, half_size, write_name
from .maps import (
    SMALL_STAR,
    STEEP_DEG,
    add_colour_bar,
    cell_corners,
    draw_planes,
    draw_slip,
    map_figure,
    map_width_in,
    outline,
    slip_label,
)
from .strands import strands
from .style import CONTOUR, HALO, LATER, PREDICTED, SERIES, STAR, plain

_LEAST_DEG = 1.3  # so that a small fault is seen among its neighbours
_BALL_GAPS = (10, 22, 36, 52, 70, 90, 115, 145, 180)  # from the centroid, in printer's points
_MOST_NAMED, _MOST_LISTED = 6, 45


def plot_slip_map(
    models: Mapping[str, SlipModel],
    aftershocks: pd.DataFrame | None = None,
    title: str = "",
    *,
    synthetic: bool = False,
) -> Figure:
    """One model as filled cells with contours, or several as contours at 30, 60 and 90 % of their peaks. Each has a
    beach ball of its summed moment tensor. Of over six, each has a number, and their names stand below."""
    if not models:
        raise SlipbookError("No selected event has a gridded slip model or a published plane.")
    bounds = bounds_of(*models.values())
    listed = min(len(models), _MOST_LISTED) if len(models) > _MOST_NAMED else 0
    figure, axes = map_figure(
        bounds, title, synthetic=synthetic, legend_in=0.3 + 0.16 * math.ceil(listed / 3) + 0.25 * bool(listed)
    )
    if len(models) > 1:
        _draw_several(axes, models, map_width_in(bounds))
    else:
        (model,) = models.values()
        if colours := draw_model(axes, model, map_width_in(bounds)):
            add_colour_bar(axes, colours, slip_label(model))
    if aftershocks is not None and len(aftershocks):
        x, area = (
            near(aftershocks["longitude"], _middle(axes)),
            16 if len(aftershocks) < 100 else 6 if len(aftershocks) < 500 else 1.5,
        )
        style: dict[str, Any] = {"edgecolors": "white", "linewidths": area / 40, "zorder": 4, "rasterized": True}
        axes.scatter(x, aftershocks["latitude"], area, LATER, label="Later events", **style)
    draw_locator(axes, bounds, np.hstack([outline(s)[:2] for model in models.values() for s in model.segments]))
    style = {"fontsize": 7, "handlelength": 1, "columnspacing": 1} if listed else {"fontsize": 9}
    figure.legend(loc="outside lower center", ncols=3, frameon=False, **style)
    return figure


def bounds_of(*models: SlipModel) -> Bounds:
    latitude, longitude, _ = np.hstack([outline(segment) for model in models for segment in model.segments])
    return bounds_around(latitude, longitude, max(_LEAST_DEG, 1.6 * float(np.ptp(latitude))))


def draw_model(axes: Axes, model: SlipModel, width_in: float, top_m: float | None = None) -> Any:
    """On a map about so wide. Returns what a colour bar needs, or None if slip is uniform and has no scale."""
    draw_planes(axes, model.segments, label="Top edge")
    _letter_strands(axes, model)
    colours = None
    if np.ptp(model.slip_m) or top_m:
        colours = draw_slip(axes, model, top_m=top_m)
        _draw_contours(axes, model, MaxNLocator(7).tick_values(0, top_m or model.slip_m.max())[1:], CONTOUR)
    else:
        _tint(axes, model, PREDICTED)
    if start := model.hypocentre:
        axes.plot(near(start.longitude, _middle(axes)), start.latitude, label="Epicentre", **STAR)
    name = f"Mw {mw_from_moment(model.moment_nm):.2f}" if model.moment_nm else ""
    _add_ball(axes, _room(axes, [model], width_in), model, name, 30, "0.15")
    return colours


def _draw_several(axes: Axes, models: Mapping[str, SlipModel], width_in: float) -> None:
    """The largest have the first choice of a place for their balls. Numbered ones are named in the legend."""
    room, numbered = _room(axes, list(models.values()), width_in), len(models) > _MOST_NAMED
    largest = sorted(models, key=lambda name: -models[name].moment_nm)[:_MOST_LISTED]
    numbers = {name: number for number, name in enumerate((name for name in models if name in largest), start=1)}
    colours = dict(zip(models, cycle(SERIES)))
    of_one_study = len({name.partition("/")[2] for name in models}) == 1
    names = {name: (name.partition("/")[0] if of_one_study else name)[:36] for name in models}
    for k, (name, model) in enumerate(models.items()):
        label = f"{numbers[name]}  {plain(names[name])}" if numbered and name in numbers else None
        _tint(axes, model, colours[name])
        draw_planes(axes, model.segments, colours[name], label if numbered or k else "Top edge")
        _draw_contours(axes, model, model.slip_m.max() * np.array([0.3, 0.6, 0.9]), colours[name])
    starts = [model.hypocentre for model in models.values() if model.hypocentre]
    if starts:
        x = near([start.longitude for start in starts], _middle(axes))
        axes.plot(x, [start.latitude for start in starts], label="Epicentre", **SMALL_STAR)
    for name in largest:
        label, size = (str(numbers[name]), 14) if numbered else (names[name], 20)
        _add_ball(axes, room, models[name], label, size, colours[name])


def _middle(axes: Axes) -> float:
    return float(np.mean(axes.get_xlim()))


def _tint(axes: Axes, model: SlipModel, colour: str) -> None:
    for latitude, longitude, _ in map(outline, model.segments):
        axes.fill(near(longitude, _middle(axes)), latitude, color=colour, alpha=0.18, linewidth=0, zorder=1)


def _draw_contours(axes: Axes, model: SlipModel, levels_m: Any, colour: str) -> None:
    for segment, slip in zip(model.segments, model.grids(model.slip_m), strict=True):
        inside = [level for level in levels_m if slip.min() < level < slip.max()]
        if inside and min(segment.shape) > 1 and segment.dip <= STEEP_DEG:
            y, x, _ = (values.reshape(segment.shape) for values in segment.locate(*segment.centres_km()))
            axes.contour(near(x, _middle(axes)), y, slip, inside, colors=colour, linewidths=0.8, zorder=3)


def _room(axes: Axes, models: list[SlipModel], width_in: float) -> Room:
    """What the faults and the map's own furniture leave free."""
    taken = []
    for segment in (segment for model in models for segment in model.segments):
        latitude, longitude = cell_corners(segment, least=8 if len(models[0].segments) < 30 else 1)
        taken.append(np.column_stack([near(longitude.ravel(), _middle(axes)), latitude.ravel()]))
    room = Room(axes, width_in, np.vstack(taken), symbol=4)
    for corner in TAKEN_CORNERS:
        room.reserve(*corner)
    return room


def _add_ball(axes: Axes, room: Room, model: SlipModel, name: str, size: float, colour: str) -> None:
    """Under its name, with a line to the centroid. It is left out if there is no room."""
    if not model.moment_nm:
        return
    centre, of_name = centroid(model), half_size(name)
    place: Floats = np.array([near(centre.longitude, _middle(axes)), centre.latitude])
    half = np.array([max(size / 2, of_name[0]), size / 2 + of_name[1] + 1])
    if spot := room.take(place, half, _BALL_GAPS, may_cross=True):
        ball = spot[0] - [0, of_name[1] + 1]
        line = {"arrowstyle": "-", "linewidth": 0.5, "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", tuple(place), tuple(ball), textcoords="offset points", arrowprops=line, zorder=5)
        draw_ball(axes, place, _summed_mechanism(model), size, colour, ball)
        write_name(axes, name, place, spot[0] + [0, size / 2 + 1])


def _summed_mechanism(model: SlipModel) -> Mechanism:
    """The best double couple of the subfaults' moment tensors."""
    planes, numbers = np.unique(np.round(model.orientations).T, axis=0, return_inverse=True)
    moments_nm = np.bincount(numbers.ravel(), model.subfault_moment_nm)
    return Mechanism.from_tensor(np.tensordot(moments_nm, [Mechanism(*plane).tensor() for plane in planes], 1))


def _letter_strands(axes: Axes, model: SlipModel) -> None:
    """As the figures of the unfolded fault do. Each letter stands beside the middle of one of its segments, where the
    other strands are farthest."""
    beside_km = 0.035 * KM_PER_DEGREE * np.ptp(axes.get_ylim())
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
        place = float(near(longitude[best], _middle(axes))), float(latitude[best])
        axes.text(*place, letter, ha="center", va="center", fontweight="bold", zorder=7, path_effects=HALO)
