"""A fault's segments unfolded onto one sheet, with a gap between its branches."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...physics import Point, SlipModel
from ...physics.arrays import Floats
from .strands import arranged
from .style import SLIP_COLOURS, STAR, new_figure

ALONG_STRIKE, DOWN_DIP = "Distance along strike (km)", "Down dip (km)"
GAP = 0.025  # between branches, of the sheet's length

_WIDTH_IN = 6.3
_FEW_SEGMENTS = 5  # each has an outline and a name; more are bends of their strand
_SLIVER = 0.1  # width over length. Panels of so long a fault stand one below the other, if a page holds them
_PAGE_ROWS = 10
_ONE_DEPTH = 0.06  # of the range of depths: a row of the sheet has a depth if its segments agree within this


class Sheet:
    def __init__(self, model: SlipModel) -> None:
        self.model = model
        self.strands, self.corners = arranged(model)
        self.corners -= self.corners.min(axis=0)
        self.sizes = np.array([(segment.length_km, segment.width_km) for segment in model.segments])
        gap = GAP * (self.corners + self.sizes)[:, 0].max()
        for number, members in enumerate(self.strands.values()):
            self.corners[members, 0] += number * gap
        self.length, self.width = (self.corners + self.sizes).max(axis=0)
        self.bent = len(model.segments) > _FEW_SEGMENTS
        self.shape = float(np.clip(self.width / self.length, 0.2, 1.2))  # a very long fault is stretched down dip

    @cached_property
    def centres_km(self) -> Floats:
        """Each subfault's place on the sheet."""
        within = np.concatenate([np.column_stack(segment.centres_km()) for segment in self.model.segments])
        return self.model.per_subfault(self.corners) + within

    @cached_property
    def cells_km(self) -> Floats:
        """Each subfault's four corners, clockwise from its top left."""
        halves = self.model.per_subfault(self.sizes / [(s.n_strike, s.n_dip) for s in self.model.segments]) / 2
        return self.centres_km[:, None] + halves[:, None] * [(-1, -1), (1, -1), (1, 1), (-1, 1)]

    def size_in(self, tallest_in: float = 4.2) -> tuple[float, float]:
        """Of one panel."""
        width_in = min(_WIDTH_IN, tallest_in / self.shape)
        return width_in, width_in * self.shape

    def span(self, members: list[int]) -> tuple[float, float]:
        return self.corners[members, 0].min(), (self.corners + self.sizes)[members, 0].max()

    def place(self, point: Point) -> tuple[Floats, float]:
        """The nearest place on the sheet, and how many km from the point it is."""
        position = point.latitude, point.longitude, point.depth_km
        distances_km = [float(segment.distance_km(*position)) for segment in self.model.segments]
        k = int(np.argmin(distances_km))
        within = np.clip(self.model.segments[k].project(*position)[:2], 0, self.sizes[k])
        return self.corners[k] + within, distances_km[k]

    def draw(self, axes: Axes, values: Floats, top: float, colours: str = SLIP_COLOURS) -> Any:
        """A value for each subfault, and the hypocentre. Returns what a colour bar needs."""
        style: dict[str, Any] = {"cmap": colours, "clim": (0, top), "linewidths": 0, "antialiased": False}
        mesh = axes.add_collection(PolyCollection(list(self.cells_km), array=values, rasterized=True, **style))
        frames, joints = [], []
        for members in self._bands:
            (start, end), (_, y), (_, width) = self.span(members), self.corners[members[0]], self.sizes[members[0]]
            frames.append([(start, y), (end, y), (end, y + width), (start, y + width)])
            joints += [(x, y, y + width) for x in self.corners[members[1:], 0]]
        heavy = 0.8 if len(frames) < 50 else 0.15
        axes.add_collection(PolyCollection(frames, facecolors="none", edgecolors="k", linewidths=heavy, clip_on=False))
        if joints:
            axes.vlines(*np.transpose(joints), color="0.5", linewidth=0.4)
        if self.model.hypocentre:
            axes.plot(*self.place(self.model.hypocentre)[0], clip_on=False, **STAR)
        axes.set(xlim=(0, self.length), ylim=(self.width, 0))
        axes.set_box_aspect(self.shape)
        return mesh

    def finish(self, axes: Axes, mesh: Any, label: str, width_in: float) -> None:
        """Give a panel of this width its axes and its colour bar."""
        axes.set(xlabel=ALONG_STRIKE, ylabel=DOWN_DIP)
        self.mark_strands([axes], round(1.3 * width_in))
        beside_in = 0.68 if self._add_depth_axis(axes) else 0.13
        axes.figure.colorbar(mesh, cax=axes.inset_axes((1 + beside_in / width_in, 0, 0.13 / width_in, 1)), label=label)

    def _add_depth_axis(self, axes: Axes) -> bool:
        """There is none where segments of unlike dips stand side by side."""
        tops_km = np.array([segment.top_depth_km for segment in self.model.segments])
        bottoms_km = tops_km + self.sizes[:, 1] * [segment.sin_dip for segment in self.model.segments]
        first_km, last_km = self.corners[:, 1], self.corners[:, 1] + self.sizes[:, 1]
        down_km = np.linspace(0, self.width, 50)
        shares = (down_km[:, None] - first_km) / (last_km - first_km)
        of_segments = np.ma.masked_array(tops_km + shares * (bottoms_km - tops_km), np.abs(shares - 0.5) > 0.5001)
        known = of_segments.count(axis=1) > 0
        down_km, depths_km = down_km[known], np.asarray(of_segments.mean(axis=1))[known]
        disagreement_km = (of_segments.max(axis=1) - of_segments.min(axis=1)).max()
        if (np.diff(depths_km) <= 0).any() or disagreement_km > _ONE_DEPTH * np.ptp(depths_km):
            return False
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(depths_km[0], depths_km[-1])
        ticks = [tick for tick in ticks if depths_km[0] - 0.05 <= tick <= depths_km[-1] + 0.05]
        right = axes.secondary_yaxis("right")
        right.set_ticks(np.interp(ticks, depths_km, down_km), [f"{tick:g}" for tick in ticks])
        right.set_ylabel("Depth (km)")
        return True

    def panels(self, panels: Sequence[tuple[str, Floats]], title: str, label: str, synthetic: bool) -> Figure:
        """Small ones, on one scale."""
        columns = 1 if len(panels) == 1 else 2 if self.shape < 0.6 or len(panels) <= 6 else 4
        shape = self.shape
        if self.width / self.length < _SLIVER and 1 < len(panels) <= _PAGE_ROWS:
            columns, shape = 1, _SLIVER
        rows, across = math.ceil(len(panels) / columns), min(_WIDTH_IN / columns, 2.4 / shape)
        size_in = max(across * columns + 1.8, 5.5), rows * (across * shape + 0.35) + 1.1
        figure = new_figure(*size_in, title, synthetic=synthetic)
        grid: Any = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        used, top = list(grid.flat[: len(panels)]), scale_top(*(values for _, values in panels))
        meshes = [self.draw(axes, values, top) for axes, (_, values) in zip(used, panels, strict=True)]
        for k, (axes, (name, _)) in enumerate(zip(used, panels, strict=True)):
            axes.set_box_aspect(shape)
            axes.set_title(name, fontsize=9, pad=4)
            axes.tick_params(labelbottom=k >= len(panels) - columns)
        for axes in grid.flat[len(panels) :]:
            axes.remove()
        self.mark_strands(used, 8 if columns == 1 else 4)
        figure.supxlabel(ALONG_STRIKE, fontsize=10)
        figure.supylabel(DOWN_DIP, fontsize=10)
        figure.colorbar(meshes[0], ax=used, label=label, shrink=min(1, 2.5 / rows), aspect=20)
        return figure

    def mark_strands(self, panels: list[Axes], n_ticks: int) -> None:
        """Each branch has its own axis from zero, and in a figure of several panels its letter."""
        if len(self.strands) == 1:
            return
        step = np.diff(MaxNLocator(n_ticks + 1, steps=[1, 2, 5, 10]).tick_values(0, self.length))[0]
        places, names = [], []
        for letter, members in self.strands.items():
            start, end = self.span(members)
            distances = np.arange(0, max(end - start - 0.1 * self.length / n_ticks, 1e-6), step)
            places += list(start + distances)
            names += [f"{distance:g}" for distance in distances]
            if len(panels) > 1:
                style = {"textcoords": "offset points", "fontsize": 8, "fontweight": "bold", "in_layout": False}
                panels[0].annotate(letter, (start, 0), (0, 3), annotation_clip=False, **style)
        panels[0].set_xticks(places, names)
        for axes in panels:
            axes.spines[["top", "right", "bottom"]].set_visible(False)

    @cached_property
    def _bands(self) -> list[list[int]]:
        """The segments that are outlined and contoured as one: those of a bent strand whose rows line up."""
        bands = []
        for members in self.strands.values():
            rows = np.array([(self.corners[k, 1], self.sizes[k, 1], self.model.segments[k].n_dip) for k in members])
            in_line = np.ptp(rows, axis=0).max() < 0.1 and np.diff(self.corners[members, 0]).all()
            bands += [members] if self.bent and in_line else [[k] for k in members]
        return bands

    def grids(self, values: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """The places and the values of each part of the sheet that is a grid, and so can be contoured."""
        parts = self.model.grids(np.column_stack([self.centres_km, values]))
        for members in self._bands:
            grid = np.hstack([parts[k] for k in members])
            if min(grid.shape[:2]) > 1:
                yield grid[..., 0], grid[..., 1], grid[..., 2]


def scale_top(*values: Floats) -> float:
    """The end of a colour scale. Uniform slip is put at its middle, or it would be a black slab."""
    top = max(max(float(each.max()) for each in values), 1e-6)
    return top if any(np.ptp(each) for each in values) else 2 * top
