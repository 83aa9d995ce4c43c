"""A fault's segments unfolded onto one sheet, with a gap between its branches."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ...physics import SlipModel
from ...physics.arrays import Floats
from ...physics.layout import unfold
from .strands import angle_range, compass_ends, strands
from .style import CONTOUR, SLIP_COLOURS, STAR, new_figure

_ARROWS = 30  # at most, along strike
_WIDTH_IN = 8.0
_GAP = 0.025  # between branches, of the sheet's length
_FEW_SEGMENTS = 5  # each has an outline and a name; more are bends of their strand
_SLIVER = 0.1  # width over length. Panels of so long a fault stand one below the other, if a page holds them
_PAGE_ROWS = 10
_LETTER_IN = 0.068  # the width of one in a name


class Sheet:
    def __init__(self, model: SlipModel) -> None:
        self.model, self.corners = model, unfold(model.segments)
        self.corners -= self.corners.min(axis=0)
        self.sizes = np.array([(segment.length_km, segment.width_km) for segment in model.segments])
        self.strands, gap = strands(model), _GAP * (self.corners + self.sizes)[:, 0].max()
        for number, members in enumerate(self.strands.values()):
            self.corners[members, 0] += number * gap
        self.length, self.width = (self.corners + self.sizes).max(axis=0)
        self.bent = len(model.segments) > _FEW_SEGMENTS
        self.shape = float(np.clip(self.width / self.length, 0.16, 1.2))  # a very long fault is stretched down dip

    def panels(
        self, panels: Sequence[tuple[str, Floats]], title: str, label: str, synthetic: bool, contours: bool = False
    ) -> tuple[Figure, list[Axes]]:
        columns = 1 if len(panels) == 1 else 2 if self.shape < 0.6 or len(panels) <= 6 else 4
        shape = self.shape
        if self.width / self.length < _SLIVER and 1 < len(panels) <= _PAGE_ROWS:
            columns, shape = 1, _SLIVER
        rows = math.ceil(len(panels) / columns)
        across = min((_WIDTH_IN - 1.7) / columns, (4.2 if len(panels) == 1 else 2.4) / shape)
        figure = new_figure(
            max(across * columns + 1.8, 5.5), rows * (across * shape + 0.35) + 1.1, title, synthetic=synthetic
        )
        grid: Any = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        used, top = list(grid.flat[: len(panels)]), max(max(values.max() for _, values in panels), 1e-6)
        top *= 1 if any(np.ptp(values) for _, values in panels) else 2  # uniform slip would be a black slab
        meshes = [self._draw(axes, values, top, contours) for axes, (_, values) in zip(used, panels, strict=True)]
        for k, (axes, (name, _)) in enumerate(zip(used, panels, strict=True)):
            axes.set_box_aspect(shape)
            axes.set_title(name, fontsize=9, pad=4)
            axes.tick_params(labelbottom=k >= len(panels) - columns)
        for axes in grid.flat[len(panels) :]:
            axes.remove()
        if len(self.strands) > 1:
            self._mark_strands(used, 8 if columns == 1 else 4)
        labels = "Distance along strike (km)", "Down dip (km)"
        if len(panels) == 1:
            used[0].set(xlabel=labels[0], ylabel=labels[1])
            figure.colorbar(meshes[0], cax=used[0].inset_axes((1.02, 0, 0.16 / across, 1)), label=label)
        else:
            figure.supxlabel(labels[0], fontsize=10)
            figure.supylabel(labels[1], fontsize=10)
            figure.colorbar(meshes[0], ax=used, label=label, shrink=min(1, 2.5 / rows), aspect=20)
        return figure, used

    def _span(self, members: list[int]) -> tuple[float, float]:
        return self.corners[members, 0].min(), (self.corners + self.sizes)[members, 0].max()

    def _mark_strands(self, panels: list[Axes], n_ticks: int) -> None:
        """Each has its own axis from zero, and in a figure of several panels its letter."""
        step = np.diff(MaxNLocator(n_ticks + 1, steps=[1, 2, 5, 10]).tick_values(0, self.length))[0]
        places, names = [], []
        for letter, members in self.strands.items():
            start, end = self._span(members)
            distances = np.arange(0, max(end - start - 0.1 * self.length / n_ticks, 1e-6), step)
            places += list(start + distances)
            names += [f"{distance:g}" for distance in distances]
            if len(panels) > 1:
                style = {"textcoords": "offset points", "fontsize": 8, "fontweight": "bold", "in_layout": False}
                panels[0].annotate(letter, (start, 0), (0, 3), annotation_clip=False, **style)
        panels[0].set_xticks(places, names)
        for axes in panels:
            axes.spines[["top", "right", "bottom"]].set_visible(False)

    def _draw(self, axes: Axes, values: Floats, top: float, contours: bool) -> Any:
        mesh, grids = None, self.model.grids(values)
        for (x, y), (length, width), grid in zip(self.corners, self.sizes, grids, strict=True):
            xs, ys = np.linspace(x, x + length, grid.shape[1] + 1), np.linspace(y, y + width, grid.shape[0] + 1)
            mesh = axes.pcolormesh(xs, ys, grid, cmap=SLIP_COLOURS, vmin=0, vmax=top, rasterized=True)
        for members in self._bands():
            (start, end), (_, y), (_, width) = self._span(members), self.corners[members[0]], self.sizes[members[0]]
            axes.add_patch(Rectangle((start, y), end - start, width, fill=False, linewidth=0.8, clip_on=False))
            axes.vlines(self.corners[members[1:], 0], y, y + width, color="0.5", linewidth=0.4)
            if contours:
                self._contour(axes, members, np.hstack([grids[k] for k in members]), top)
        if start := self.model.hypocentre:
            place = start.latitude, start.longitude, start.depth_km
            k = int(np.argmin([segment.distance_km(*place) for segment in self.model.segments]))
            axes.plot(
                *(self.corners[k] + np.clip(self.model.segments[k].project(*place)[:2], 0, self.sizes[k])),
                clip_on=False,
                **STAR,
            )
        axes.set(xlim=(0, self.length), ylim=(self.width, 0))
        return mesh

    def _bands(self) -> list[list[int]]:
        """The segments that are outlined and contoured as one: those of a bent strand whose rows line up."""
        bands = []
        for members in self.strands.values():
            rows = np.array([(self.corners[k, 1], self.sizes[k, 1], self.model.segments[k].n_dip) for k in members])
            in_line = np.ptp(rows, axis=0).max() < 0.1 and np.diff(self.corners[members, 0]).all()
            bands += [members] if self.bent and in_line else [[k] for k in members]
        return bands

    def _contour(self, axes: Axes, members: list[int], grid: Floats, top: float) -> None:
        levels = [level for level in MaxNLocator(7).tick_values(0, top)[1:] if grid.min() < level < grid.max()]
        if levels and min(grid.shape) > 1:
            segments = self.model.segments
            x = np.hstack([self.corners[k, 0] + segments[k].centres_km()[0][: segments[k].n_strike] for k in members])
            y = self.corners[members[0], 1] + (np.arange(len(grid)) + 0.5) * segments[members[0]].subfault_width_km
            axes.contour(x, y, grid, levels, colors=CONTOUR, linewidths=0.7)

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
        """Strike and dip above each segment of the top row that has room for them, or above each whole strand."""
        if self.bent or len(self.strands) > 1:
            for letter, members in self.strands.items():
                self._name_strand(axes, letter, members)
            return
        for (x, y), s in zip(self.corners, self.model.segments, strict=True):
            covered = any(
                b < y and a < x + s.length_km / 2 < a + size[0]
                for (a, b), size in zip(self.corners, self.sizes, strict=True)
            )
            if not covered and (share := s.length_km / self.length) > 0.085:
                text = f"strike {s.strike:.0f}°, dip {s.dip:.0f}°" if share > 0.28 else f"{s.strike:.0f}°/{s.dip:.0f}°"
                _write_above(axes, x + s.length_km / 2, text)

    def _name_strand(self, axes: Axes, letter: str, members: list[int]) -> None:
        """As fully as there is room for."""
        segments, (start, end) = [self.model.segments[k] for k in members], self._span(members)
        strike, dip = angle_range([s.strike for s in segments]), angle_range([s.dip for s in segments])
        room = (end - start + _GAP * self.length) / self.length * (axes.figure.bbox.width / axes.figure.dpi - 1.8)
        lead = f"{letter}: " * bool(letter)
        texts = f"{lead}strike {strike}, dip {dip}", f"{lead}{strike}/{dip}"
        text = next((text for text in texts if len(text) * _LETTER_IN < room), letter)
        _write_above(axes, (start + end) / 2, text)
        if (len(texts[0]) + 12) * _LETTER_IN < room:
            for x, point, side in zip((start, end), compass_ends(segments), ("left", "right"), strict=True):
                _write_above(axes, x, point, side)


def _write_above(axes: Axes, x: float, text: str, align: str = "center") -> None:
    axes.annotate(text, (x, 0), (0, 7), textcoords="offset points", ha=align, fontsize=8, annotation_clip=False)
