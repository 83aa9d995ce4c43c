"""GNSS offsets, observed and predicted, over the slip that predicts them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...physics import SlipbookError, SlipModel, geodesy
from ...physics.arrays import Booleans, Floats
from ...physics.offsets import OffsetFit, variance_reduction
from ...physics.rupture import centroid
from .arrows import Arrows, bounds_with_arrows, length_text, magnified
from .coast import Bounds, near, shape_of
from .maps import add_small_bar, draw_fault_map, draw_slip, outline
from .style import OBSERVED, PREDICTED, STRESS_COLOURS, new_figure, plain, titled

_PALE_SLIP = ListedColormap(colormaps["GnBu"](np.linspace(0.03, 0.75, 64)))  # black and red show on all of it
_VISIBLE = 0.02  # of the largest offset: a station that moved less does not widen the map
_ALWAYS_MAPPED = 6  # the nearest stations
_MOST_NAMED = 25
_PANEL_IN = 3.5


@dataclass(frozen=True, eq=False)
class _Stations:
    """A row for each. Vectors are east, north and up, with NaN for a component that was not measured."""

    names: list[str]
    latitude: Floats
    longitude: Floats
    observed_m: Floats
    predicted_m: Floats
    sigma_m: Floats

    def subset(self, kept: Booleans) -> "_Stations":
        arrays = self.latitude, self.longitude, self.observed_m, self.predicted_m, self.sigma_m
        return _Stations([self.names[k] for k in np.flatnonzero(kept)], *(values[kept] for values in arrays))


def plot_gnss(fits: Sequence[OffsetFit], model: SlipModel, title: str = "") -> Figure:
    """The GNSS among a trial's `offset_fits`, over its model: horizontal and vertical offsets with 95 % errors, their
    residuals, and each station's offset against its distance."""
    tables = [fit for fit in fits if fit.offsets.kind == "gnss"]
    if not tables:
        raise SlipbookError("This trial used no GNSS. Give `slipbook invert` a table with --gnss.")
    every = _by_station(tables)
    distance_km = _from_centroid_km(every, model)
    bounds = _bounds(every, distance_km, model)
    west, east, south, north = bounds
    inside = near(every.longitude, (west + east) / 2) - west
    mapped = every.subset(
        (inside >= 0) & (inside <= east - west) & (south <= every.latitude) & (every.latitude <= north)
    )

    heading = f"{len(every.names)} GNSS stations, variance reduction {variance_reduction(tables):.3f}"
    figure = new_figure(
        2 * _PANEL_IN + 2.2,
        2 * _PANEL_IN * shape_of(bounds) + 2.1,
        titled(title, heading),
        synthetic=any(fit.offsets.synthetic for fit in tables),
    )
    figure.set_layout_engine("compressed")
    grid: Any = figure.subplots(2, 2)
    horizontal, vertical, residual, decay = grid.flat
    for axes in (horizontal, vertical, residual):
        draw_fault_map(axes, bounds, model)
    draw_slip(horizontal, model, _PALE_SLIP, 3)
    add_small_bar(vertical, draw_slip(vertical, model, _PALE_SLIP, 3), "Slip (m)")
    _draw_horizontal(horizontal, mapped)
    _draw_vertical(vertical, mapped)
    _draw_residuals(residual, mapped)
    _draw_decay(decay, every, distance_km)
    decay.set_box_aspect(shape_of(bounds))
    beyond = len(every.names) - len(mapped.names)
    names = "Horizontal", "Vertical", "Residual", "All stations" + (f", {beyond} beyond the maps" if beyond else "")
    for axes, letter, name in zip(grid.flat, "abcd", names, strict=True):
        axes.set_title(f"({letter}) {name}", fontsize=10, loc="left")
    observed = "Observed" + (", with 95 % errors" if np.isfinite(mapped.sigma_m).any() else "")
    keys = [Line2D([], [], color=OBSERVED, label=observed), Line2D([], [], color=PREDICTED, label="Predicted")]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure


def _by_station(fits: Sequence[OffsetFit]) -> _Stations:
    found: dict[tuple[int, str, float, float], Floats] = {}
    for number, fit in enumerate(fits):
        offsets = fit.offsets
        values = np.column_stack([fit.observed_m, fit.predicted_m, offsets.sigma_m])
        for k, axis in enumerate(np.abs(offsets.direction).argmax(axis=1)):
            station = number, offsets.stations[k] if offsets.stations else "", offsets.latitude[k], offsets.longitude[k]
            sign = np.sign(offsets.direction[k, axis])
            found.setdefault(station, np.full((3, 3), np.nan))[:, axis] = values[k] * [sign, sign, 1]
    _, names, latitude, longitude = zip(*found, strict=True)
    return _Stations(list(names), np.array(latitude), np.array(longitude), *np.stack(list(found.values()), axis=1))


def _size_m(vectors_m: Floats) -> Floats:
    return np.sqrt(np.nansum(vectors_m**2, axis=1))


def _from_centroid_km(stations: _Stations, model: SlipModel) -> Floats:
    centre = centroid(model)
    return np.hypot(geodesy.distance_km(centre, stations.latitude, stations.longitude), centre.depth_km)


def _bounds(stations: _Stations, distance_km: Floats, model: SlipModel) -> Bounds:
    """Round the fault, the stations that it moves visibly, and their arrows. The prediction decides, as it has no
    noise."""
    size_m = _size_m(stations.predicted_m)
    wanted = size_m >= _VISIBLE * size_m.max()
    wanted[np.argsort(distance_km)[:_ALWAYS_MAPPED]] = True
    shown = stations.subset(wanted)
    latitude, longitude, _ = np.hstack([outline(segment) for segment in model.segments])
    tips = [shown.observed_m[:, :2], shown.predicted_m[:, :2], shown.observed_m[:, [2, 2]] * [0, 1]]
    return bounds_with_arrows((latitude, longitude), (shown.latitude, shown.longitude), tips)


def _draw_horizontal(axes: Axes, stations: _Stations) -> None:
    observed, predicted = stations.observed_m[:, :2], stations.predicted_m[:, :2]
    size_m = np.maximum(_size_m(observed), _size_m(predicted))
    arrows = Arrows(axes, stations.latitude, stations.longitude, size_m, magnified(size_m))
    arrows.draw_errors(observed, stations.sigma_m[:, :2])
    arrows.draw(observed, OBSERVED)
    arrows.draw(predicted, PREDICTED, thin=True)
    arrows.draw_key()
    for name, x, y, east_m in zip(stations.names, arrows.x, arrows.y, observed[:, 0], strict=True):
        if len(stations.names) <= _MOST_NAMED:
            side = {"xytext": (-3, 2), "ha": "right"} if east_m > 0 else {"xytext": (3, 2), "ha": "left"}
            label = axes.annotate(plain(name[:12]), (x, y), textcoords="offset points", fontsize=6.5, **side)
            label.set(zorder=7, clip_on=True, in_layout=False)


def _draw_vertical(axes: Axes, stations: _Stations) -> None:
    stations = stations.subset(np.isfinite(stations.observed_m[:, 2]))
    if not stations.names:
        axes.text(0.5, 0.05, "No vertical offsets were used", transform=axes.transAxes, ha="center", fontsize=9)
        return
    observed, predicted, sigma = (
        values[:, [2, 2]] * [0, 1] for values in (stations.observed_m, stations.predicted_m, stations.sigma_m)
    )
    size_m = np.maximum(_size_m(observed), _size_m(predicted))
    arrows = Arrows(axes, stations.latitude, stations.longitude, size_m, magnified(size_m), longest=0.15)
    arrows.draw_errors(observed, sigma)
    arrows.draw(observed, OBSERVED)
    arrows.draw(predicted, PREDICTED, thin=True)
    arrows.draw_key(upright=True)


def _draw_residuals(axes: Axes, stations: _Stations) -> None:
    """Horizontal ones as arrows, on a scale of their own, and vertical ones as colours."""
    residual = stations.observed_m - stations.predicted_m
    arrows = Arrows(axes, stations.latitude, stations.longitude, _size_m(residual[:, :2]), longest=0.12)
    arrows.draw(residual[:, :2], OBSERVED, thin=True)
    arrows.draw_key()
    if np.isfinite(residual[:, 2]).any():
        limit_cm = 100 * max(float(np.nanmax(np.abs(residual[:, 2]))), 1e-6)
        style = {"cmap": STRESS_COLOURS, "vmin": -limit_cm, "vmax": limit_cm, "edgecolors": "0.3", "linewidths": 0.4}
        area = 48 if len(stations.names) <= _MOST_NAMED else 22
        dots = axes.scatter(arrows.x, arrows.y, area, 100 * residual[:, 2], zorder=3.5, **style)
        add_small_bar(axes, dots, "Vertical residual (cm)")


def _draw_decay(axes: Axes, stations: _Stations, distance_km: Floats) -> None:
    """On logarithmic axes, where the stations that barely moved can be judged too."""
    distance_km = np.maximum(distance_km, 0.1)
    observed, predicted = (np.maximum(_size_m(m), 1e-5) for m in (stations.observed_m, stations.predicted_m))
    axes.vlines(distance_km, observed, predicted, color="0.7", linewidth=0.6)
    axes.plot(distance_km, observed, "o", color=OBSERVED, markersize=4.5, markerfacecolor="none", markeredgewidth=0.8)
    axes.plot(distance_km, predicted, "o", color=PREDICTED, markersize=2.5)
    axes.set(xscale="log", yscale="log")
    axes.set_xlabel("Distance from the centroid (km)", fontsize=9)
    axes.set_ylabel("Length of the offset", fontsize=9)
    axes.tick_params(labelsize=8)
    axes.yaxis.set(ticks_position="right", label_position="right")
    for axis, text in ((axes.xaxis, "{:g}".format), (axes.yaxis, length_text)):
        low, high = axis.get_view_interval()
        steps = (1,) if math.log10(high / low) > 2.5 else (1, 2, 5)
        axis.set(major_locator=LogLocator(subs=steps), minor_formatter=NullFormatter())
        axis.set_major_formatter(FuncFormatter(lambda value, _, text=text: text(value)))
