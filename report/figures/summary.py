"""One sheet for an inversion: its map, slip, moment rate, some of its fits, its intervals and its grade."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ...inversion import Trial
from ...inversion.run.headline import headline
from ...physics import source_parameters
from ...physics.offsets import OffsetFit
from ...physics.record import RecordFit
from .basemap import draw_locator, draw_map
from .coast import KM_PER_DEGREE, shape_of
from .maps import outline
from .sheet import Sheet
from .slip import draw_moment_rates, draw_sheet
from .slip_map import bounds_of, draw_model
from .style import OBSERVED, PREDICTED, SERIES, new_figure, plain

Item = TypeVar("Item")

_WIDTH_IN, _MAP_IN, _COLUMNS, _MOST_FITS = 11.5, 3.9, 6, 12
_GRADE_COLOURS = {"good": "#1a7f37", "fair": "#b26a00", "poor": "#c1272d"}
_FITTED = {"P": "P", "SH": "SH", "near-field": "near field", "gnss": "GNSS", "insar": "InSAR"}


def plot_summary(trial: Trial, title: str = "") -> Figure:
    """Map, slip, moment rate, fits, intervals and grade. The fits are spread evenly in azimuth or distance, and are not
    chosen for how well they fit."""
    model, panels = trial.model, _fit_panels(trial)
    sheet, bounds = Sheet(model), bounds_of(model)
    sheet_in = min(4.4, 3.1 / sheet.shape) if sheet.shape > 0.25 else _WIDTH_IN - 2.4
    is_long, is_timed = sheet_in > 4.4, model.pulses() is not None
    slip_in = sheet_in * sheet.shape + 1.25
    heights_in = [4.4, slip_in if is_long else max(slip_in, 2.4)]
    if is_timed:
        heights_in.append(1.35 * math.ceil(len(panels) / _COLUMNS) + 0.4)
    figure = new_figure(_WIDTH_IN, sum(heights_in) + 0.4, title, synthetic=trial.synthetic)
    rows: Any = figure.subfigures(len(heights_in), height_ratios=heights_in)
    for_map, for_text = rows[0].subfigures(1, 2)
    if is_long:
        (for_text, for_rate), for_slip = for_text.subfigures(2, height_ratios=[1.8, 1]), rows[1]
    else:
        for_slip, for_rate = rows[1].subfigures(1, 2, width_ratios=[1.35, 1])

    draw_map(axes := for_map.subplots(), bounds)
    draw_model(axes, model, min(4.9, _MAP_IN / shape_of(bounds)))
    draw_locator(axes, bounds, np.hstack([outline(segment)[:2] for segment in model.segments]))
    _write_results(for_text.subplots(), trial)
    draw_sheet(for_slip.subplots(), sheet, sheet_in)
    if is_timed:
        draw_moment_rates(for_rate.subplots(), {"": model})
        _draw_fits(rows[2], panels, _COLUMNS)
        _caption(rows[2], trial)
    else:
        _draw_fits(for_rate, panels, 2)
    return figure


def _draw_fits(part: SubFigure, panels: list[Callable[[Axes], None]], columns: int) -> None:
    for number, draw in enumerate(panels):
        draw(axes := part.add_subplot(math.ceil(len(panels) / columns), columns, number + 1))
        axes.tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)


def _write_results(axes: Axes, trial: Trial) -> None:
    source, grade = source_parameters(trial.model), trial.grade
    rows = [("", "", "90 % interval")]
    for row in headline(trial):
        interval = row.interval or "none: no search"
        rows.append((row.title, row.value, f"{interval}, not bounded" if row.unbounded else interval))
    reductions = [(label, trial.variance_reduction(kind)) for kind, label in _FITTED.items()]
    if all(label != "Peak slip" for label, _, _ in rows):  # the headline has it only with an interval
        rows.append(("Peak slip", f"{source.peak_slip_m:.2g} m", ""))
    rows += [
        ("Duration", f"{source.duration_s:.0f} s" if source.duration_s else "no timing", ""),
        ("Main plane", str(source.mechanism), ""),
        ("Variance red.", ", ".join(f"{label} {value:.2f}" for label, value in reductions if value is not None), ""),
    ]
    axes.set_axis_off()

    def write(column: float, line: float, text: str, **style: Any) -> None:
        style = {"fontsize": 9.5, "va": "top", "in_layout": False} | style
        axes.annotate(text, (column, 1), (0, -14 * line), xycoords="axes fraction", textcoords="offset points", **style)

    for line, (label, value, interval) in enumerate(rows):
        write(0, line, label, color="0.35")
        write(0.22, line, value, fontsize=9.5 if len(value) < 45 else 8)
        write(0.46, line, interval, color="0.35")
    if grade:
        write(0, len(rows) + 0.4, f"Graded {grade.quality}", color=_GRADE_COLOURS[grade.quality], fontweight="bold")
        write(0.22, len(rows) + 0.4, plain(grade.note, 70), fontsize=8.5)


def _fit_panels(trial: Trial) -> list[Callable[[Axes], None]]:
    """Each kind of data has an equal share of what the offsets leave."""
    panels: list[Callable[[Axes], None]] = []
    for kind in ("gnss", "insar"):
        if fits := [fit for fit in trial.offset_fits if fit.offsets.kind == kind]:
            panels.append(partial(_draw_offsets, fits, _FITTED[kind]))
    by_size = sorted(trial.near_fits, key=lambda fit: np.abs(fit.observed).max())
    strongest = {fit.record.station: fit for fit in by_size}.values()
    groups = [
        sorted(trial.fits, key=lambda fit: (fit.record.phase, fit.azimuth_deg)),
        sorted(strongest, key=lambda fit: fit.distance_deg),
    ]
    share = (_MOST_FITS - len(panels)) // max(sum(map(bool, groups)), 1)
    return [partial(_draw_record, fit) for group in groups for fit in _spread(group, share)] + panels


def _spread(items: list[Item], count: int) -> list[Item]:
    return [items[k] for k in np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int)]


def _draw_record(fit: RecordFit, axes: Axes) -> None:
    axes.plot(fit.times_s, fit.observed, color=OBSERVED, linewidth=0.9)
    axes.plot(fit.times_s, fit.predicted, color=PREDICTED, linewidth=0.8)
    distant = fit.record.phase in ("P", "SH")
    place = f"az {fit.azimuth_deg:.0f}°" if distant else f"{fit.distance_deg * KM_PER_DEGREE:.0f} km"
    name = f"{plain(fit.record.station.code[:8])} {fit.record.phase}, {place}, VR {fit.variance_reduction:.2f}"
    axes.set_title(name, fontsize=7.5, loc="left", pad=2)
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)


def _draw_offsets(fits: list[OffsetFit], name: str, axes: Axes) -> None:
    observed, predicted = np.hstack([(fit.observed_m, fit.predicted_m) for fit in fits])
    axes.axline((0, 0), slope=1, color="0.6", linewidth=0.6)
    axes.scatter(observed, predicted, 9 if len(observed) < 200 else 1.5, SERIES[0], linewidths=0, rasterized=True)
    axes.set_title(f"{name}: predicted on observed (m)", fontsize=7.5, loc="left", pad=2)


def _caption(part: SubFigure, trial: Trial) -> None:
    if count := len(trial.fits) + len(trial.near_fits):
        text = f"Some of the {count} records, against time (s): observed in black and predicted in red"
        part.supxlabel(f"{text}, each on its own scale", fontsize=8.5, color="0.3")
