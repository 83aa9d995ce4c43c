"""Scaling relations. A scatter of events has their keys as its `urls`, from which the report makes links."""

import logging
import math
import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ...analysis import Relation
from ...analysis.scaling.published import PublishedRelation, comparable
from ...analysis.scaling.relation import SYNTHETIC_NOTE
from ...analysis.scaling.variables import MAGNITUDES, VARIABLES, from_fitted, to_fitted
from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.mechanism import FAULTING_TYPES
from ...physics.moment import circular_stress_drop_mpa
from .labels import name_points
from .style import SERIES, new_figure, plain

log = logging.getLogger(__name__)

_MARKERS: dict[str, str] = dict(zip(FAULTING_TYPES, "os^D", strict=True))
_PUBLISHED_DASHES = ((5, 2), (1, 1.5), (7, 2, 1, 2))  # and so at most three
# Nothing tells that the events lie in such a setting, and most do not.
_SPECIAL_SETTING = re.compile("intraslab|outer-rise|offshore|stable continental")
_MOSTLY = 2 / 3  # of the events: a selection with this share of one faulting is compared as that
_PANEL_IN = 6.2, 5.3


def plot_scaling(
    relations: Sequence[Relation], title: str = "", *, published: bool = True, names: Collection[str] = ()
) -> Figure:
    """A panel for each pair of columns: the events with their 90 % intervals, the first fit with its 95 % bands, the
    fits for each faulting, and up to three published relations that suit the events. `names` are the keys of the events
    to name, or "all" or "outliers"."""
    groups: dict[tuple[str, str], list[Relation]] = {}
    for relation in relations:
        groups.setdefault((relation.y, relation.x), []).append(relation)
    fitted = {event for relation in relations for event in relation.members["event"]}
    if absent := sorted(set(names) - fitted - {"all", "outliers"}):
        log.warning(f"Not in the fit, and so not named: {', '.join(absent)}.")
    columns, rows = min(2, len(groups)), math.ceil(len(groups) / 2)
    synthetic = any(SYNTHETIC_NOTE in relation.notes for relation in relations)
    figure = new_figure(_PANEL_IN[0] * columns, _PANEL_IN[1] * rows, title, synthetic=synthetic)
    figure.set_layout_engine("compressed")
    for k, group in enumerate(groups.values()):
        axes = figure.add_subplot(rows, columns, k + 1)
        _panel(axes, group, published)
        if names:
            _name_events(axes, group[0].residuals(), names)
    return figure


def _panel(axes: Axes, group: list[Relation], published: bool) -> None:
    main, *typed = group
    fitted_x = to_fitted(main.x, main.members["x"])
    line = np.linspace(fitted_x.min() - 0.05 * np.ptp(fitted_x), fitted_x.max() + 0.05 * np.ptp(fitted_x), 100)
    x, rest = from_fitted(main.x, line), main.members
    band = main.predict(x)
    for relation in typed:
        colour, own = SERIES[FAULTING_TYPES.index(relation.faulting)], relation.members
        span = from_fitted(main.x, np.linspace(*to_fitted(main.x, [own["x"].min(), own["x"].max()]), num=30))
        axes.plot(span, relation.predict(span)[main.y], color=colour, linewidth=0.9, zorder=2.5)
        label = f"{relation.faulting.capitalize()}, n = {len(own)}"
        _draw_events(axes, own, main.fit.n, color=colour, marker=_MARKERS[relation.faulting], label=label)
        rest = rest.loc[~rest["event"].isin(own["event"])]
    if len(rest):
        label = f"{'Other events' if typed else 'Events'}, n = {len(rest)}"
        _draw_events(axes, rest, main.fit.n, color="0.3" if typed else SERIES[0], marker="o", label=label)
    label = "Fit" if main.faulting == "all" else f"Fit, {main.faulting}"
    axes.plot(x, band[main.y], color="black", linewidth=1.5, zorder=2.6, label=label)
    axes.fill_between(x, band["mean_low"], band["mean_high"], color="0.86", linewidth=0, label="95 % band of the fit")
    axes.fill_between(x, band["low"], band["high"], color="0.955", linewidth=0, zorder=0.5, label="95 % of new events")
    axes.set(xlabel=VARIABLES[main.x][0], ylabel=VARIABLES[main.y][0], xscale=_scale(main.x), yscale=_scale(main.y))
    axes.set(xlim=(x[0], x[-1]), ylim=axes.get_ylim())
    if main.y not in MAGNITUDES and np.ptp(np.log10(axes.get_ylim())) < 3 and axes.get_ylim()[1] < 1e5:
        axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter="")
    _error_bars(axes, main)
    for other, dashes in zip(_suited(group) if published else [], _PUBLISHED_DASHES, strict=False):
        label = plain(f"{other.reference}, {other.regime.rpartition(', ')[2]}", 42)
        y = from_fitted(main.y, other.predict(line))
        axes.plot(x, y, color="0.35", dashes=dashes, linewidth=1, zorder=2.4, label=label)
    axes.set_title(_described(main), fontsize=9)
    axes.set_box_aspect(0.68)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, fontsize=8, frameon=False, handlelength=2.6)


def _draw_events(axes: Axes, rows: pd.DataFrame, total: int, **style: Any) -> None:
    area, rim = (46, 0.7) if total < 100 else (18, 0.4) if total < 1000 else (3, 0)
    style |= {"edgecolors": "white", "linewidths": rim, "zorder": 3, "rasterized": total > 1000}
    axes.scatter(rows["x"], rows["y"], area, **style).set_urls(rows["event"].tolist())


def _described(relation: Relation) -> str:
    fit = relation.fit
    slopes = f"slope {fit.parameters[1]:.3f} ± {fit.errors[1]:.3f}"
    if len(fit.parameters) > 2:
        slopes += f", then {fit.parameters[2]:.3f}"
    text = f"{fit.method}: {slopes}, σ {fit.sigma:.2f}"
    return text if fit.intrinsic_sigma is None else f"weighted {text} (intrinsic {fit.intrinsic_sigma:.2f})"


def _suited(group: list[Relation]) -> list[PublishedRelation]:
    """One relation of each author, the best first: those for the events' faulting, then those whose range holds most
    of the events, and then the nearest. Events of mixed faulting are compared with relations for all types only."""
    main = group[0]
    faulting = next((r.faulting for r in group[::-1] if r.fit.n >= _MOSTLY * main.fit.n), main.faulting)
    candidates = [r for r in comparable(main.y, main.x, faulting) if not _SPECIAL_SETTING.search(r.regime)]
    if faulting == "all":
        candidates = [relation for relation in candidates if not relation.faulting]
    x, y = to_fitted(main.x, main.members["x"]), to_fitted(main.y, main.members["y"])

    def rank(relation: PublishedRelation) -> tuple[bool, bool, float]:
        mostly_outside = _share_in_range(relation, x) < 0.5
        return not relation.faulting, mostly_outside, float(np.mean((y - relation.predict(x)) ** 2))

    best: dict[str, PublishedRelation] = {}
    for relation in sorted(candidates, key=rank):
        best.setdefault(relation.key.rstrip("0123456789"), relation)
    return list(best.values())


def _share_in_range(relation: PublishedRelation, x: Floats) -> float:
    return float(np.mean(np.any([(piece.low <= x) & (x <= piece.high) for piece in relation.pieces], axis=0)))


def _name_events(axes: Axes, members: pd.DataFrame, names: Collection[str]) -> None:
    """Where there is no room for every name, those that were asked for by key keep theirs, and then the farthest."""
    by_key = members["event"].isin(list(names))
    wanted = by_key | ("all" in names) | (members["outlier"].astype(bool) & ("outliers" in names))
    rows = members.assign(by_key=by_key, off=members["residual"].abs()).loc[wanted]
    if len(rows):
        rows = rows.sort_values(["by_key", "off"], ascending=False)
        places, others = (table[["x", "y"]].to_numpy(dtype=float) for table in (rows, members))
        name_points(axes, _PANEL_IN[0] - 0.8, rows["event"].tolist(), places, others, symbol=3.5)


def _error_bars(axes: Axes, relation: Relation) -> None:
    """From end to end, since an interval need not hold its model's value. A very wide one runs off the panel."""
    rows = relation.members.merge(relation.member_intervals, on="event")
    if rows.empty:
        return
    style: dict[str, Any] = {"color": "0.5", "linewidth": 0.7 if len(rows) < 100 else 0.3, "zorder": 2}
    in_x, in_y = rows.dropna(subset="x_low"), rows.dropna(subset="y_low")
    axes.hlines(in_x["y"], in_x["x_low"], in_x["x_high"], **style)
    axes.vlines(in_y["x"], in_y["y_low"], in_y["y_high"], label="90 % intervals", **style)


def _scale(column: str) -> str:
    return "linear" if column in MAGNITUDES else "log"


def plot_stress_drop(models: pd.DataFrame, title: str = "") -> Figure:
    """Moment against rupture area for rows of source_parameters, with the lines of a circular crack's stress drop."""
    rows = models.dropna(subset=["moment_nm", "area_km2"])
    if rows.empty:
        raise SlipbookError("No selected model has both a moment and a rupture area.")
    figure = new_figure(
        6.4,
        5,
        title or "Moment against area, with lines of equal stress drop",
        synthetic=bool((rows["kind"] == "synthetic").any()),
    )
    axes = figure.subplots()
    for faulting, part in rows.groupby(rows["faulting"].astype(object).fillna("unknown")):
        colour = SERIES[FAULTING_TYPES.index(faulting)] if faulting in FAULTING_TYPES else "0.35"
        dots = axes.scatter(
            part["area_km2"],
            part["moment_nm"],
            18,
            colour,
            marker=_MARKERS.get(str(faulting), "."),
            linewidths=0,
            label=faulting,
            zorder=3,
        )
        dots.set_urls(part["event"].tolist() if "event" in part else [])
    area = np.array([rows["area_km2"].min() / 2, rows["area_km2"].max() * 2])
    for drop in (0.1, 1, 10, 100):
        moment = [drop / circular_stress_drop_mpa(1, value) for value in area]
        axes.plot(area, moment, color="0.6", linewidth=0.8)
        axes.annotate(
            f"{drop:g} MPa",
            (area[1], moment[1]),
            (4, 0),
            textcoords="offset points",
            va="center",
            fontsize=8,
            annotation_clip=False,
        )
    axes.set(xscale="log", yscale="log", xlim=area, xlabel="Rupture area (km²)", ylabel="Seismic moment (N m)")
    axes.legend(loc="upper left", frameon=False)
    return figure
