"""Near-field records, observed and predicted, and a map of their stations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...inversion import Trial
from ...physics import SlipbookError, geodesy
from ...physics.record import COMPONENTS, RecordFit, Station
from .coast import bounds_around, near
from .labels import name_points
from .maps import add_colour_bar, cell_corners, draw_planes, draw_slip, map_figure, map_width_in, outline, slip_label
from .style import OBSERVED, PREDICTED, STAR, new_figure, plain, titled

_ONE_BLOCK = 20  # so many stations go one below the other; more stand in two blocks
_TALLEST_ROW_IN, _LEAST_ROW_IN, _PAGE_IN = 0.7, 0.3, 8.4
_SWING = 0.48  # of a row's height, either way
_HEADINGS = {"E": "East", "N": "North", "Z": "Up"}


@dataclass(frozen=True, eq=False)
class _Row:
    """One station, with a fit for each component that was used."""

    station: Station
    fits: list[RecordFit]
    distance_km: float
    variance_reduction: float


def plot_near_field(trial: Trial, title: str = "") -> Figure:
    """Observed (black) and predicted (red) near-field records: a row for each station, on a scale of its own, with its
    distance from the epicentre, observed peak, time shift and variance reduction."""
    rows, settings = _rows(trial), trial.settings
    blocks = 1 if len(rows) <= _ONE_BLOCK else 2
    per_block = math.ceil(len(rows) / blocks)
    row_in = float(np.clip(_PAGE_IN / per_block, _LEAST_ROW_IN, _TALLEST_ROW_IN))
    band = f", {settings.near_low_hz or 0:.3g} to {settings.near_high_hz:.3g} Hz" if settings.near_high_hz else ""
    heading = f"{settings.near_quantity}{band}, VR {trial.variance_reduction('near-field'):.2f}"
    figure = new_figure(
        7.2 if blocks == 1 else 8.4,
        per_block * row_in + 1.3,
        titled(title, heading),
        synthetic=trial.synthetic,
    )
    grid: Any = figure.subplots(1, 3 * blocks, sharex=True, sharey=True).reshape(blocks, 3)
    unit, font = "m/s" if settings.near_quantity == "velocity" else "m", 8 if blocks == 1 else 7
    for number, panels in enumerate(grid):
        block = rows[number * per_block : (number + 1) * per_block]
        _draw_traces(panels, block, font)
        _label_rows(panels[0], block, unit, font)
        panels[1].set_xlabel("Time from the origin (s)", fontsize=font + 1)
    first_s = min(fit.start_s for fit in trial.near_fits)
    last_s = max(fit.times_s[-1] for fit in trial.near_fits)
    grid[0, 0].set(xlim=(0 if 0 < first_s < last_s / 4 else first_s, last_s), ylim=(0.4 - per_block, 0.55), yticks=[])
    grid[0, 0].locator_params(axis="x", nbins=6 if blocks == 1 else 4, steps=[1, 2, 3, 5, 10])
    keys = [Line2D([], [], color=OBSERVED, label="Observed"), Line2D([], [], color=PREDICTED, label="Predicted")]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    return figure


def plot_near_stations(trial: Trial, title: str = "") -> Figure:
    """The fault with its slip, and the near-field stations coloured by their variance reduction."""
    rows, model = sorted(_rows(trial), key=lambda row: row.variance_reduction), trial.model
    latitude, longitude = np.transpose(
        [(row.station.position.latitude, row.station.position.longitude) for row in rows]
    )
    fault = np.hstack([outline(segment) for segment in model.segments])
    bounds = bounds_around(np.append(latitude, fault[0]), np.append(longitude, fault[1]), 0.2)
    heading = titled(title, "near-field stations")
    figure, axes = map_figure(bounds, heading, synthetic=trial.synthetic, legend_in=0.7)
    middle = (bounds[0] + bounds[1]) / 2
    draw_planes(axes, model.segments)
    add_colour_bar(axes, draw_slip(axes, model), slip_label(model))
    start = trial.settings.hypocentre
    axes.plot(near(start.longitude, middle), start.latitude, **STAR)

    places = np.column_stack([near(longitude, middle), latitude])
    scores = [row.variance_reduction for row in rows]
    style = {"marker": "^", "cmap": "GnBu", "vmin": 0, "vmax": 1, "edgecolors": "black", "linewidths": 0.6}
    axes.scatter(
        places[:, 0], latitude, 75, "white", marker="^", linewidths=2.4, zorder=6.4
    )  # a rim, for those on dark slip
    symbols = axes.scatter(
        places[::-1, 0], latitude[::-1], 75, scores[::-1], zorder=6.5, **style
    )  # the worst fits on top
    bar_in = np.array([0.55, 0.12]) / (map_width_in(bounds) * (axes.get_box_aspect() or 1))
    below = axes.inset_axes((0.2, -bar_in.sum(), 0.6, bar_in[1]))
    extend = "min" if scores[0] < 0 else "neither"
    figure.colorbar(symbols, cax=below, orientation="horizontal", label="Station's variance reduction", extend=extend)

    top_edges = np.hstack([np.array(cell_corners(segment))[:, 0] for segment in model.segments])
    avoid = np.column_stack([near([start.longitude, *top_edges[1]], middle), [start.latitude, *top_edges[0]]])
    name_points(axes, map_width_in(bounds), [row.station.code[:12] for row in rows], places, avoid)
    return figure


def _rows(trial: Trial) -> list[_Row]:
    """The nearest first. A second instrument at a station gets a row of its own."""
    if not trial.near_fits:
        raise SlipbookError("This trial used no near-field records. Give `slipbook invert` some with --near-field.")
    groups: dict[tuple[Station, int], list[RecordFit]] = {}
    seen: list[tuple[Station, str]] = []
    for fit in trial.near_fits:
        component = fit.record.station, fit.record.phase
        groups.setdefault((fit.record.station, seen.count(component)), []).append(fit)
        seen.append(component)
    rows = []
    for (station, _), fits in groups.items():
        distance_km = geodesy.distance_km(
            trial.settings.hypocentre, station.position.latitude, station.position.longitude
        )
        score = replace(trial, near_fits=fits).variance_reduction("near-field")
        rows.append(_Row(station, fits, float(distance_km), score or 0.0))
    return sorted(rows, key=lambda row: row.distance_km)


def _draw_traces(panels: Sequence[Axes], rows: Sequence[_Row], font: float) -> None:
    """Row k lies along y = -k."""
    for k, row in enumerate(rows):
        scale = _SWING / max(np.abs([fit.observed, fit.predicted]).max() for fit in row.fits)
        fits = {fit.record.phase: fit for fit in row.fits}
        for axes, component in zip(panels, COMPONENTS, strict=True):
            if fit := fits.get(component):
                axes.plot(fit.times_s, scale * fit.observed - k, color=OBSERVED, linewidth=font / 9)
                axes.plot(fit.times_s, scale * fit.predicted - k, color=PREDICTED, linewidth=font / 11)
            else:
                style = {"ha": "center", "va": "center", "color": "0.5", "fontsize": font - 1}
                axes.text(0.5, -k, "not used", transform=axes.get_yaxis_transform(), **style)
    for axes, component in zip(panels, COMPONENTS, strict=True):
        axes.set_title(_HEADINGS[component], fontsize=font + 1, pad=3)
        axes.spines[["top", "left", "right"]].set_visible(False)
        axes.tick_params(labelsize=font)
        axes.grid(axis="x", color="0.92", linewidth=0.5)


def _label_rows(axes: Axes, rows: Sequence[_Row], unit: str, font: float) -> None:
    """Two lines to the left of each row, under a heading of the same form."""

    def write(y: float, name: str, details: str, **style: Any) -> None:
        style |= {"xycoords": axes.get_yaxis_transform(), "textcoords": "offset points", "ha": "right"}
        axes.annotate(name, (0, y), (-3, 1.5), fontsize=font, fontweight="bold", annotation_clip=False, **style)
        axes.annotate(details, (0, y), (-3, 0.5 - font), fontsize=font - 0.5, annotation_clip=False, **style)

    for k, row in enumerate(rows):
        peak = max(np.abs(fit.observed).max() for fit in row.fits)
        distance = f"{row.distance_km:.{int(row.distance_km < 10)}f} km"
        details = f"{_size_text(peak, unit)}, {round(row.fits[0].shift_s, 1) + 0:+.1f} s, {row.variance_reduction:.2f}"
        write(-k, f"{plain(row.station.code[:12])}, {distance}", details.replace("-", "−"))
    heading: dict[str, Any] = {
        "xycoords": "axes fraction",
        "textcoords": "offset points",
        "ha": "right",
        "color": "0.35",
    }
    axes.annotate("Station, distance\npeak, shift, VR", (0, 1), (-3, 3), fontsize=font - 0.5, **heading)


def _size_text(size: float, unit: str) -> str:
    """Such as 1.2 m or 35 cm/s."""
    prefix, factor = next((pair for pair in (("", 1), ("c", 1e2), ("m", 1e3)) if size * pair[1] >= 1), ("µ", 1e6))
    return f"{float(f'{size * factor:.2g}'):g} {prefix}{unit}"
