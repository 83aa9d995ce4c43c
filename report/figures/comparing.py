"""A slip model beside another, or beside offsets measured at the surface."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...physics import Point, SlipbookError, SlipModel, mw_from_moment
from .basemap import draw_map
from .coast import shape_of
from .sheet import ALONG_STRIKE, Sheet, scale_top
from .sheet_notes import name_segments
from .slip import draw_moment_rates, draw_sheet
from .slip_map import bounds_of, draw_model
from .style import OBSERVED, SERIES, new_figure, plain, titled

_PANEL_IN = 3.9
_OFF_FAULT_KM, _OFF_FAULT_SHARE = 5.0, 0.05  # of the length; an offset farther than both is on another fault


def plot_comparison(models: Mapping[str, SlipModel], title: str = "", *, synthetic: bool = False) -> Figure:
    """Two named models side by side, on one map's extent and one colour scale, with their moment rates."""
    if len(models) != 2:
        raise SlipbookError("A comparison needs two different models.")
    sheets, bounds = [Sheet(model) for model in models.values()], bounds_of(*models.values())
    top_m, map_in = scale_top(*(model.slip_m for model in models.values())), min(4.4, 4 / shape_of(bounds))
    timed = {name: model for name, model in models.items() if model.pulses() is not None and model.moment_nm}
    sheet_in = [min(_PANEL_IN, 3 / sheet.shape) for sheet in sheets]
    tallest_in = max(width_in * sheet.shape for width_in, sheet in zip(sheet_in, sheets, strict=True))
    heights_in = [map_in * shape_of(bounds) + 0.9, tallest_in + 1.3] + ([2.2] if timed else [])
    figure = new_figure(12, sum(heights_in) + 0.3, title, synthetic=synthetic)
    rows: Any = figure.subfigures(len(heights_in), height_ratios=heights_in)
    for column, (name, sheet) in enumerate(zip(models, sheets, strict=True)):
        model = sheet.model
        draw_map(axes := rows[0].add_subplot(1, 2, column + 1), bounds)
        draw_model(axes, model, map_in, top_m)
        size = f"Mw {mw_from_moment(model.moment_nm):.2f}, peak slip {model.slip_m.max():.3g} m"
        axes.set_title(f"{plain(name, 50)}\n{size}", fontsize=10)
        draw_sheet(rows[1].add_subplot(1, 2, column + 1), sheet, sheet_in[column], top_m)
    if timed:
        draw_moment_rates(axes := rows[2].subplots(), timed)
        axes.legend(frameon=False, fontsize=9)
    return figure


def plot_along_strike(
    model: SlipModel, offsets: pd.DataFrame | None = None, title: str = "", *, synthetic: bool = False
) -> Figure:
    """The slip of the top row and the greatest slip below it. `offsets` have latitude, longitude, offset_m and perhaps
    error_m, and each is put at the nearest place of the fault."""
    sheet = Sheet(model)
    figure = new_figure(8, 3.8, titled(title, "slip along strike"), synthetic=synthetic)
    axes = figure.subplots()
    edges_km = np.unique(sheet.cells_km[..., 0].round(4))
    middles_km = (edges_km[1:] + edges_km[:-1]) / 2
    top_m, greatest_m, tops = np.full(len(middles_km), np.nan), np.full(len(middles_km), np.nan), []
    for k, x in enumerate(middles_km):
        column = np.flatnonzero((sheet.cells_km[:, 0, 0] <= x) & (x <= sheet.cells_km[:, 1, 0]))
        if len(column):
            tops.append(column[sheet.centres_km[column, 1].argmin()])
            top_m[k], greatest_m[k] = model.slip_m[tops[-1]], model.slip_m[column].max()
    axes.stairs(greatest_m, edges_km, fill=True, color=SERIES[0], alpha=0.2, linewidth=0, label="Greatest at any depth")
    label = f"Top row, about {np.median(model.centres[2][tops]):.2g} km deep"
    axes.stairs(top_m, edges_km, baseline=None, color=SERIES[0], linewidth=1.6, label=label)
    if offsets is not None:
        _draw_offsets(axes, sheet, offsets)
    axes.set(xlim=(0, sheet.length), ylim=(0, None), xlabel=ALONG_STRIKE, ylabel="Slip (m)")
    sheet.mark_strands([axes], 8)
    axes.spines["bottom"].set_visible(True)
    name_segments(sheet, axes, 7.2)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _draw_offsets(axes: Axes, sheet: Sheet, offsets: pd.DataFrame) -> None:
    """A buried fault is taken to come up along its own plane."""
    found = [sheet.place(Point(*place)) for place in offsets[["latitude", "longitude"]].to_numpy(float).tolist()]
    along_km, off_km = np.array([(place[0], distance_km) for place, distance_km in found]).T
    buried_km = min(segment.top_depth_km / max(segment.sin_dip, 0.2) for segment in sheet.model.segments)
    reach_km = buried_km + max(_OFF_FAULT_KM, _OFF_FAULT_SHARE * sheet.length)
    on_fault = off_km <= reach_km
    if not on_fault.any():
        raise SlipbookError(
            f"No surface offset is within {reach_km:.0f} km of the fault: the nearest is {off_km.min():.0f} km away. "
            "Check the order of latitude and longitude."
        )
    label = "Surface offsets"
    if not on_fault.all():
        label += f" ({np.sum(~on_fault)} more are over {reach_km:.0f} km off)"
    rows = offsets.loc[on_fault]
    style: dict[str, Any] = {"fmt": "o", "color": OBSERVED, "markersize": 3.5, "linewidth": 0.7, "label": label}
    axes.errorbar(along_km[on_fault], rows["offset_m"].abs(), rows.get("error_m"), **style)
