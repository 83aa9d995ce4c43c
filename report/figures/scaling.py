"""Scaling relations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis import Relation
from ...analysis.scaling.published import comparable
from ...analysis.scaling.relation import SYNTHETIC_NOTE
from ...analysis.scaling.variables import MAGNITUDES, VARIABLES, from_fitted, to_fitted
from ...physics import SlipbookError
from ...physics.mechanism import FAULTING_TYPES
from ...physics.moment import circular_stress_drop_mpa
from .style import SERIES, new_figure, plain

_MARKERS: dict[str, str] = dict(zip(FAULTING_TYPES, "os^D", strict=True))


def plot_scaling(relations: Sequence[Relation], title: str = "", *, published: bool = True) -> Figure:
    """A panel for each pair of columns: the events with their 90 % intervals, the first fit with its 95 % bands, the
    fits for each faulting, and the published relations (one for each author, the nearest to these events)."""
    groups: dict[tuple[str, str], list[Relation]] = {}
    for relation in relations:
        groups.setdefault((relation.y, relation.x), []).append(relation)
    columns, rows = min(2, len(groups)), math.ceil(len(groups) / 2)
    figure = new_figure(
        7.6 * columns,
        4.2 * rows + 0.3,
        title,
        synthetic=any(SYNTHETIC_NOTE in relation.notes for relation in relations),
    )
    for k, group in enumerate(groups.values()):
        _panel(figure.add_subplot(rows, columns, k + 1), group, published)
    return figure


def _panel(axes: Axes, group: list[Relation], published: bool) -> None:
    main, *typed = group
    fit, members = main.fit, main.members
    fitted_x, fitted_y = to_fitted(main.x, members["x"]), to_fitted(main.y, members["y"])
    line = np.linspace(fitted_x.min() - 0.04 * np.ptp(fitted_x), fitted_x.max() + 0.04 * np.ptp(fitted_x), 100)
    band, x = main.predict(from_fitted(main.x, line)), from_fitted(main.x, line)
    dots: dict[str, Any] = {
        "s": 20 if fit.n < 100 else 9 if fit.n < 1000 else 2,
        "linewidths": 0,
        "zorder": 3,
        "rasterized": fit.n > 1000,
    }
    axes.fill_between(x, band["low"], band["high"], color="0.93", label="95 % of new events")
    axes.fill_between(x, band["mean_low"], band["mean_high"], color="0.8", label="95 % band of the line")
    axes.plot(x, band[main.y], color="black", linewidth=2, zorder=4, label=f"{main.faulting}, n = {fit.n}")
    rest = members
    for relation in typed:
        colour, own = SERIES[FAULTING_TYPES.index(relation.faulting)], relation.members
        span = from_fitted(main.x, np.linspace(*to_fitted(main.x, [own["x"].min(), own["x"].max()]), num=30))
        axes.plot(span, relation.predict(span)[main.y], color=colour, linewidth=1.2, zorder=4)
        axes.scatter(
            own["x"],
            own["y"],
            color=colour,
            marker=_MARKERS[relation.faulting],
            label=f"{relation.faulting}, n = {len(own)}",
            **dots,
        )
        rest = rest.loc[~rest["event"].isin(own["event"])]
    axes.scatter(rest["x"], rest["y"], color="0.35", **dots)
    axes.set(xlabel=VARIABLES[main.x][0], ylabel=VARIABLES[main.y][0], xscale=_scale(main.x), yscale=_scale(main.y))
    axes.set(xlim=(x[0], x[-1]), ylim=axes.get_ylim())
    _error_bars(axes, main)

    others = comparable(main.y, main.x, main.faulting) if published else []
    nearest = {
        r.key: r
        for r in sorted(
            others,
            key=lambda r: (
                not r.faulting,
                -np.std(fitted_y - r.predict(fitted_x)) - abs(np.mean(fitted_y - r.predict(fitted_x))),
            ),
        )
    }
    for k, other in enumerate(sorted(nearest.values(), key=lambda r: r.key[-4:])):
        label = plain(f"{other.reference} ({other.regime.rpartition(', ')[2]})", 32)
        axes.plot(
            x,
            from_fitted(main.y, other.predict(line)),
            color=SERIES[-1 - k % len(SERIES)],
            linestyle=("--", ":", "-.")[k % 3],
            linewidth=1.1,
            label=label,
        )
    slopes = f"slope {fit.parameters[1]:.3f} ± {fit.errors[1]:.3f}" + (
        f", then {fit.parameters[2]:.3f}" if len(fit.parameters) > 2 else ""
    )
    title = f"{fit.method}: {slopes}, σ {fit.sigma:.2f}"
    if fit.intrinsic_sigma is not None:
        title = f"weighted {title} (intrinsic {fit.intrinsic_sigma:.2f})"
    axes.set_title(title, fontsize=9)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=8, frameon=False)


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
    for faulting, part in rows.groupby(rows["faulting"].fillna("unknown")):
        colour = SERIES[FAULTING_TYPES.index(faulting)] if faulting in FAULTING_TYPES else "0.35"
        axes.scatter(
            part["area_km2"],
            part["moment_nm"],
            18,
            colour,
            marker=_MARKERS.get(str(faulting), "."),
            linewidths=0,
            label=faulting,
            zorder=3,
        )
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
