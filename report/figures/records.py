"""Waveform fits, stations, beach balls and the comparison of trials."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import FuncFormatter, NullFormatter

from ...inversion import Trial
from ...physics import Mechanism, Point, SlipbookError
from ...physics.geodesy import to_local
from ...physics.record import RecordFit, Station
from .balls import draw_ball
from .coast import KM_PER_DEGREE, world_shoreline
from .labels import name_points
from .style import OBSERVED, PREDICTED, SERIES, STAR, new_figure, plain, titled

_MOST_BALLS = 24


def plot_fits(fits: Sequence[RecordFit], title: str = "", *, quantity: str = "displacement") -> Figure:
    """Observed (black) and predicted (red) records, with azimuth, distance, predicted over observed amplitude, and
    variance reduction."""
    if not fits:
        raise SlipbookError(
            "This trial has no teleseismic records. Try `plot_near_field`, `plot_gnss` or `plot_insar`."
        )
    columns, rows = min(4, len(fits)), math.ceil(len(fits) / 4)
    title = titled(title, "observed (black) and predicted (red)")
    figure = new_figure(
        max(2.6 * columns, 6), 1.25 * rows + 1, title, synthetic=any(fit.record.synthetic for fit in fits)
    )
    grid: Any = figure.subplots(rows, columns, sharex=True, squeeze=False)
    for k, (axes, fit) in enumerate(zip(grid.flat, fits, strict=False)):
        axes.plot(fit.times_s, fit.observed * 1e6, color=OBSERVED, linewidth=0.9)
        axes.plot(fit.times_s, fit.predicted * 1e6, color=PREDICTED, linewidth=0.9)
        label = (
            f"{plain(fit.record.station.code)} {fit.record.phase}   az {fit.azimuth_deg:.0f}°, Δ "
            f"{fit.distance_deg:.0f}°"
        )
        axes.set_title(
            f"{label}\nratio {fit.amplitude_ratio:.2f}, VR {fit.variance_reduction:.2f}", fontsize=8, loc="left", pad=2
        )
        axes.tick_params(labelsize=7, labelbottom=k >= len(fits) - columns)
        axes.locator_params(axis="y", nbins=3)
        axes.spines[["top", "right"]].set_visible(False)
    for axes in grid.flat[len(fits) :]:
        axes.remove()
    figure.supxlabel("Time from the arrival (s)", fontsize=10)
    figure.supylabel("Velocity (µm/s)" if quantity == "velocity" else "Displacement (µm)", fontsize=10)
    return figure


def plot_stations(
    epicentre: Point, stations: Sequence[tuple[Station, str]], title: str = "", *, synthetic: bool = False
) -> Figure:
    """Stations, each with its phase, on an equidistant map about the epicentre."""
    figure, limit = new_figure(6, 6.4, titled(title, "stations"), synthetic=synthetic), 104
    axes = figure.subplots()
    axes.add_patch(rim := Circle((0, 0), limit, fill=False, linewidth=0.8))
    coast = world_shoreline()
    north, east, _ = (values / KM_PER_DEGREE for values in to_local(epicentre, coast[:, 1], coast[:, 0]))
    axes.plot(
        np.where(np.hypot(north, east) < limit + 15, east, np.nan), north, color="0.7", linewidth=0.5, clip_path=rim
    )
    for degrees in (30, 60, 90):
        axes.add_patch(Circle((0, 0), degrees, fill=False, color="0.4", linestyle=":", linewidth=0.7))
        axes.annotate(
            f"{degrees}°", (0, -degrees), (0, 2), textcoords="offset points", ha="center", fontsize=8, color="0.3"
        )
    places = {
        s: np.array(to_local(epicentre, s.position.latitude, s.position.longitude)[1::-1]) / KM_PER_DEGREE
        for s, _ in stations
    }
    for phase, style in (
        ("P", {"marker": "^", "color": SERIES[0], "s": 36}),
        ("SH", {"marker": "o", "facecolor": "none", "edgecolor": SERIES[1], "s": 110}),
    ):
        if points := [places[station] for station, used in stations if used == phase]:
            axes.scatter(*np.transpose(points), label=phase, zorder=4, **style)
    axes.plot(0, 0, label="Epicentre", **STAR)
    axes.text(0, limit + 1.5, "N", ha="center")
    axes.set(xlim=(-112, 112), ylim=(-106, 112), aspect="equal")
    name_points(axes, 5.4, [station.code for station in places], np.array(list(places.values())), symbol=7)
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def plot_mechanisms(mechanisms: Sequence[tuple[str, Mechanism]], title: str = "") -> Figure:
    """Named beach balls: lower hemisphere, equal area, north up, compression filled."""
    if not mechanisms:
        raise SlipbookError("There is no mechanism to draw.")
    mechanisms = mechanisms[:_MOST_BALLS]
    columns, rows = min(4, len(mechanisms)), math.ceil(len(mechanisms) / 4)
    width, height = max(1.7 * columns, 5), 2.05 * rows + 0.55
    figure = new_figure(width, height, titled(title, "strike/dip/rake"))
    figure.set_layout_engine(None)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))  # in inches
    axes.set_axis_off()
    for k, (name, mechanism) in enumerate(mechanisms):
        x, y, radius = width / 2 + 1.7 * (k % 4 - (columns - 1) / 2), 2.05 * (rows - 1 - k // 4) + 0.8, 0.7
        draw_ball(axes, (x, y), mechanism, 2 * 72 * radius, SERIES[0])
        axes.text(x, y + radius + 0.05, f"{plain(name[:44], 24)}\n{mechanism}", fontsize=8, ha="center", va="bottom")
    return figure


def plot_trials(trials: pd.DataFrame, title: str = "") -> Figure:
    """Misfit and magnitude of an event's rows of trial_summary. The preferred trial is starred."""
    if trials.empty:
        raise SlipbookError("The event has no trials.")
    figure = new_figure(min(max(0.22 * len(trials) + 2, 6), 12), 4.4, titled(title, "trials"))
    panels: Any = figure.subplots(2, sharex=True)
    rows = trials.assign(
        position=np.arange(len(trials)),
        group=np.where(trials["synthetic"], "synthetic", trials["study"].astype(object).fillna("this catalog")),
    )
    for axes, column, label in zip(panels, ("misfit", "mw"), ("Misfit (residual / data)", "Mw"), strict=True):
        for k, (group, part) in enumerate(rows.groupby("group", sort=False)):
            axes.plot(part["position"], part[column], "o", color=SERIES[k % len(SERIES)], label=plain(str(group)))
        if len(chosen := rows[rows["preferred"]]):
            axes.plot(chosen["position"], chosen[column], label="preferred", **STAR)
        axes.set_ylabel(label, fontsize=9)
        axes.margins(y=0.15)
        axes.grid(color="0.92")
        axes.ticklabel_format(axis="y", useOffset=False)
    step = math.ceil(len(rows) / 50)
    panels[1].set_xticks(
        rows["position"][::step], [plain(name) for name in rows["name"][::step]], rotation=90, fontsize=8
    )
    panels[1].set(xlabel="Trial", xlim=(-0.7, len(rows) - 0.3))
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False, fontsize=9
    )
    return figure


def plot_smoothing(trial: Trial, title: str = "") -> Figure:
    """The curve that the smoothing was chosen from."""
    if not trial.curve:
        raise SlipbookError("This trial was given its smoothing, so it has no curve.")
    curve, with_abic = pd.DataFrame(map(vars, trial.curve)), trial.curve[0].abic is not None
    figure = new_figure(6.4, 4.8 if with_abic else 3.4, titled(title, "choice of smoothing"), synthetic=trial.synthetic)
    panels: Any = figure.subplots(1 + with_abic, sharex=True, squeeze=False)[:, 0]
    for column, label, colour in (
        ("misfit", "fitted data" if trial.offset_fits else "fitted records", SERIES[0]),
        ("left_out_misfit", "held-out data" if trial.offset_fits else "held-out stations", SERIES[1]),
    ):
        panels[0].plot(curve["smoothing"], curve[column], "o-", color=colour, label=label)
    panels[0].set_ylabel("Misfit (residual / data)")
    if with_abic:
        panels[1].plot(curve["smoothing"], curve["abic"] - curve["abic"].min(), "o-", color=SERIES[2])
        panels[1].set_ylabel("ABIC above its least")
    for axes in panels:
        axes.axvline(trial.settings.smoothing, color="0.4", linestyle=":", label="chosen")
    panels[-1].set(xscale="log", xlabel="Smoothing weight (relative to the data kernel)", xticks=curve["smoothing"])
    panels[-1].xaxis.set(major_formatter=FuncFormatter(lambda value, _: f"{value:g}"), minor_formatter=NullFormatter())
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure
