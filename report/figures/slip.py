"""Slip on the fault, seen from the hanging wall with the segments unfolded onto one sheet."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ...physics import SlipbookError, SlipModel, mw_from_moment
from ...physics.arrays import Floats
from ...physics.layout import unfold
from ...physics.rupture import duration_s
from .style import CONTOUR, SERIES, SLIP_COLOURS, STAR, new_figure

_ARROWS = 30  # at most, along strike
_WIDTH_IN = 8.0


def plot_slip(model: SlipModel, title: str = "", *, synthetic: bool = False) -> Figure:
    """Final slip with contours, arrows of the hanging wall's motion, and the hypocentre."""
    sheet = _Sheet(model)
    title = f"{title}{': ' * bool(title)}Mw {mw_from_moment(model.moment_nm):.2f}, peak slip {model.slip_m.max():.3g} m"
    figure, (axes,) = sheet.panels([("", model.slip_m)], title, "Slip (m)", synthetic, contours=True)
    sheet.arrows(axes)
    sheet.name_segments(axes)
    return figure


def plot_windows(model: SlipModel, title: str = "", *, synthetic: bool = False) -> Figure:
    """The slip of each time window, on one scale."""
    if (windows := model.windows) is None:
        lack = "no timing, and so " * (model.rupture_time_s is None)
        raise SlipbookError(f"This model has {lack}no time windows.")
    spans = [(k * windows.spacing_s, k * windows.spacing_s + 2 * windows.half_width_s) for k in range(windows.count)]
    panels = [(f"{a:g} to {b:g} s", windows.slip_m[:, k]) for k, (a, b) in enumerate(spans)]
    heading = f"{title}{': ' * bool(title)}slip in each time window after the front"
    return _Sheet(model).panels(panels, heading, "Slip (m)", synthetic)[0]


def plot_snapshots(model: SlipModel, title: str = "", *, synthetic: bool = False, count: int = 8) -> Figure:
    """The slip gained in equal intervals of the rupture."""
    if (duration := duration_s(model)) is None:
        raise SlipbookError("This model has no timing (no rupture times), so there are no snapshots of it.")
    step = float(f"{duration / count * 1.05:.2g}")
    slips = np.diff(np.array([model.slip_at(k * step) for k in range(count + 1)]), axis=0)
    panels = [(f"{k * step:g} to {(k + 1) * step:g} s", slip) for k, slip in enumerate(slips)]
    return _Sheet(model).panels(
        panels, f"{title}{': ' * bool(title)}rupture snapshots", "Slip in the interval (m)", synthetic
    )[0]


def plot_resolution(model: SlipModel, subfaults: pd.DataFrame, title: str = "", *, synthetic: bool = False) -> Figure:
    """The checkerboard test and the bootstrap spread, from `Resolution.subfaults`."""
    names = {
        "checker_input_m": "Checkerboard (synthetic)",
        "checker_recovered_m": "Recovered (synthetic)",
        "mean_m": "Bootstrap mean",
        "std_m": "Bootstrap standard deviation",
        "low_m": "Bootstrap 5 %",
        "high_m": "Bootstrap 95 %",
    }
    panels = [
        (label, subfaults[name].to_numpy(dtype=float))
        for name, label in names.items()
        if name in subfaults and subfaults[name].notna().to_numpy().all()
    ]
    return _Sheet(model).panels(panels, f"{title}{': ' * bool(title)}resolution", "Slip (m)", synthetic)[0]


def plot_moment_rate(model: SlipModel, title: str = "", *, synthetic: bool = False) -> Figure:
    """The moment rate against time from the origin."""
    if (history := model.moment_rate()) is None:
        raise SlipbookError("This model has no timing (no rupture times), so it has no moment rate.")
    return plot_time_function(
        *history, f"{title}{': ' * bool(title)}moment {model.moment_nm:.3g} N m", synthetic=synthetic
    )


def plot_time_function(times_s: Floats, rate_nm_s: Floats, title: str = "", *, synthetic: bool = False) -> Figure:
    figure, power = new_figure(6.4, 3.2, title, synthetic=synthetic), math.floor(math.log10(rate_nm_s.max()))
    axes = figure.subplots()
    axes.fill_between(times_s, rate_nm_s / 10.0**power, facecolor=SERIES[0], alpha=0.25)
    axes.plot(times_s, rate_nm_s / 10.0**power, color=SERIES[0])
    axes.set(
        xlabel="Time from the origin (s)",
        ylabel=f"Moment rate ($10^{{{power}}}$ N m/s)",
        xlim=(times_s[0], times_s[-1]),
        ylim=(0, None),
    )
    return figure


class _Sheet:
    def __init__(self, model: SlipModel) -> None:
        self.model, self.corners = model, unfold(model.segments)
        self.corners -= self.corners.min(axis=0)
        self.sizes = np.array([(segment.length_km, segment.width_km) for segment in model.segments])
        self.length, self.width = (self.corners + self.sizes).max(axis=0)
        self.shape = float(np.clip(self.width / self.length, 0.16, 1.2))  # a very long fault is stretched down dip

    def panels(
        self, panels: Sequence[tuple[str, Floats]], title: str, label: str, synthetic: bool, contours: bool = False
    ) -> tuple[Figure, list[Axes]]:
        columns = 1 if len(panels) == 1 else 2 if self.shape < 0.6 or len(panels) <= 6 else 4
        rows = math.ceil(len(panels) / columns)
        across = min((_WIDTH_IN - 1.7) / columns, (4.2 if len(panels) == 1 else 2.4) / self.shape)
        figure = new_figure(
            max(across * columns + 1.8, 5.5), rows * (across * self.shape + 0.35) + 1.1, title, synthetic=synthetic
        )
        grid: Any = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        used, top = list(grid.flat[: len(panels)]), max(max(values.max() for _, values in panels), 1e-6)
        top *= 1 if any(np.ptp(values) for _, values in panels) else 2  # uniform slip would be a black slab
        meshes = [self._draw(axes, values, top, contours) for axes, (_, values) in zip(used, panels, strict=True)]
        for k, (axes, (name, _)) in enumerate(zip(used, panels, strict=True)):
            axes.set_title(name, fontsize=9)
            axes.tick_params(labelbottom=k >= len(panels) - columns)
        for axes in grid.flat[len(panels) :]:
            axes.remove()
        labels = "Distance along strike (km)", "Down dip (km)"
        if len(panels) == 1:
            used[0].set(xlabel=labels[0], ylabel=labels[1])
            figure.colorbar(meshes[0], cax=used[0].inset_axes((1.02, 0, 0.16 / across, 1)), label=label)
        else:
            figure.supxlabel(labels[0], fontsize=10)
            figure.supylabel(labels[1], fontsize=10)
            figure.colorbar(meshes[0], ax=used, label=label, shrink=min(1, 2.5 / rows), aspect=20)
        return figure, used

    def _draw(self, axes: Axes, values: Floats, top: float, contours: bool) -> Any:
        mesh, levels = None, MaxNLocator(7).tick_values(0, top)[1:]
        for (x, y), (length, width), grid in zip(self.corners, self.sizes, self.model.grids(values), strict=True):
            xs, ys = np.linspace(x, x + length, grid.shape[1] + 1), np.linspace(y, y + width, grid.shape[0] + 1)
            mesh = axes.pcolormesh(xs, ys, grid, cmap=SLIP_COLOURS, vmin=0, vmax=top, rasterized=True)
            axes.add_patch(Rectangle((x, y), length, width, fill=False, linewidth=0.8))
            if (
                contours
                and min(grid.shape) > 1
                and (inside := [level for level in levels if grid.min() < level < grid.max()])
            ):
                axes.contour(
                    (xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2, grid, inside, colors=CONTOUR, linewidths=0.7
                )
        if start := self.model.hypocentre:
            place = start.latitude, start.longitude, start.depth_km
            k = int(np.argmin([segment.distance_km(*place) for segment in self.model.segments]))
            axes.plot(
                *(self.corners[k] + np.clip(self.model.segments[k].project(*place)[:2], 0, self.sizes[k])),
                clip_on=False,
                **STAR,
            )
        axes.set(xlim=(0, self.length), ylim=(self.width, 0))
        axes.set_box_aspect(self.shape)
        return mesh

    def arrows(self, axes: Axes) -> None:
        model, rows = self.model, []
        for corner, s, grid in zip(
            self.corners, model.segments, model.grids(np.column_stack([model.slip_m, model.rake])), strict=True
        ):
            spacing = self.length / _ARROWS, self.width / (_ARROWS * self.shape)
            across, down = (
                max(1, round(gap / cell))
                for gap, cell in zip(spacing, (s.subfault_length_km, s.subfault_width_km), strict=True)
            )
            cells = np.concatenate([(corner + np.column_stack(s.centres_km())).reshape(*s.shape, 2), grid], axis=2)
            rows.append(
                cells[min(down // 2, s.n_dip - 1) :: down, min(across // 2, s.n_strike - 1) :: across].reshape(-1, 4)
            )
        x, y, slip, rake = np.concatenate(rows).T
        size, shown = slip / model.slip_m.max(), slip > 0.08 * model.slip_m.max()
        scale = max(5, 0.9 * math.sqrt(len(slip) / self.shape))
        vectors = (size * np.cos(np.radians(rake)))[shown], (size * np.sin(np.radians(rake)))[shown]
        colours = np.where((size[shown] > 0.5) & bool(np.ptp(model.slip_m)), "white", "black")
        if shown.any():
            axes.quiver(
                x[shown],
                y[shown],
                *vectors,
                color=colours,
                scale=scale,
                scale_units="width",
                width=0.003,
                pivot="middle",
                zorder=5,
            )

    def name_segments(self, axes: Axes) -> None:
        """Strike and dip above each segment of the top row that has room for them."""
        for (x, y), s in zip(self.corners, self.model.segments, strict=True):
            covered = any(
                b < y and a < x + s.length_km / 2 < a + size[0]
                for (a, b), size in zip(self.corners, self.sizes, strict=True)
            )
            if not covered and (share := s.length_km / self.length) > 0.085:
                text = f"strike {s.strike:.0f}°, dip {s.dip:.0f}°" if share > 0.28 else f"{s.strike:.0f}°/{s.dip:.0f}°"
                axes.annotate(
                    text,
                    (x + s.length_km / 2, 0),
                    (0, 7),
                    textcoords="offset points",
                    ha="center",
                    fontsize=8,
                    annotation_clip=False,
                )
