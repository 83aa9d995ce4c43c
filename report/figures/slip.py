"""Slip on the fault, seen from the hanging wall with the segments unfolded onto one sheet."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...physics import SlipbookError, SlipModel, mw_from_moment
from ...physics.arrays import Floats
from .sheet import Sheet, scale_top
from .sheet_notes import draw_arrows, draw_front, draw_rupture_extent, draw_slip_contours, name_segments
from .style import SERIES, new_figure, plain, titled

_SNAPSHOT_MOMENT = 0.99  # the snapshots go on until so much of it is released


def plot_slip(model: SlipModel, title: str = "", *, synthetic: bool = False) -> Figure:
    """Final slip with its contours, the times of the front, the rupture extent, arrows of the hanging wall's motion,
    and the hypocentre."""
    sheet = Sheet(model)
    width_in, height_in = sheet.size_in()
    title = titled(title, f"Mw {mw_from_moment(model.moment_nm):.2f}, peak slip {model.slip_m.max():.3g} m")
    figure = new_figure(max(width_in + 2.4, 6), height_in + 1.7, title, synthetic=synthetic)
    figure.set_layout_engine("compressed")
    draw_sheet(figure.subplots(), sheet, width_in)
    return figure


def draw_sheet(axes: Axes, sheet: Sheet, width_in: float, top_m: float | None = None) -> None:
    """All that `plot_slip` shows, in axes that are about so wide."""
    top_m = top_m or scale_top(sheet.model.slip_m)
    sheet.finish(axes, sheet.draw(axes, sheet.model.slip_m, top_m), "Slip (m)", width_in)
    keys = draw_slip_contours(sheet, axes, top_m) + draw_front(sheet, axes) + draw_rupture_extent(sheet, axes)
    draw_arrows(sheet, axes)
    name_segments(sheet, axes, width_in)
    if keys:
        below = -0.47 / (width_in * sheet.shape)
        axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, below), ncols=3, frameon=False, fontsize=8)


def plot_windows(model: SlipModel, title: str = "", *, synthetic: bool = False) -> Figure:
    """The slip of each time window, on one scale."""
    if (windows := model.windows) is None:
        lack = "no timing, and so " if model.rupture_time_s is None else ""
        raise SlipbookError(f"This model has {lack}no time windows.")
    spans = [(k * windows.spacing_s, k * windows.spacing_s + 2 * windows.half_width_s) for k in range(windows.count)]
    panels = [(f"{a:g} to {b:g} s", windows.slip_m[:, k]) for k, (a, b) in enumerate(spans)]
    heading = titled(title, "slip in each time window after the front")
    return Sheet(model).panels(panels, heading, "Slip (m)", synthetic)


def plot_snapshots(model: SlipModel, title: str = "", *, synthetic: bool = False, count: int = 8) -> Figure:
    """The slip gained in equal intervals of the rupture."""
    if (history := model.moment_rate(200)) is None:
        raise SlipbookError("This model has no timing (no rupture times), so there are no snapshots of it.")
    times_s, released = history[0], np.cumsum(history[1])
    end_s = times_s[np.searchsorted(released, _SNAPSHOT_MOMENT * released[-1])]
    step = float(f"{end_s / count * 1.05:.2g}")
    slips = np.diff(np.array([model.slip_at(k * step) for k in range(count + 1)]), axis=0)
    panels = [(f"{k * step:g} to {(k + 1) * step:g} s", slip) for k, slip in enumerate(slips)]
    return Sheet(model).panels(panels, titled(title, "rupture snapshots"), "Slip in the interval (m)", synthetic)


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
    return Sheet(model).panels(panels, titled(title, "resolution"), "Slip (m)", synthetic)


def plot_moment_rate(model: SlipModel, title: str = "", *, synthetic: bool = False) -> Figure:
    """The moment rate against time from the origin."""
    if (history := model.moment_rate()) is None:
        raise SlipbookError("This model has no timing (no rupture times), so it has no moment rate.")
    return plot_time_function(*history, titled(title, f"moment {model.moment_nm:.3g} N m"), synthetic=synthetic)


def plot_time_function(times_s: Floats, rate_nm_s: Floats, title: str = "", *, synthetic: bool = False) -> Figure:
    figure = new_figure(6.4, 3.2, title, synthetic=synthetic)
    _draw_rates(figure.subplots(), {"": (times_s, rate_nm_s)})
    return figure


def draw_moment_rates(axes: Axes, models: Mapping[str, SlipModel]) -> None:
    """Of those that have timing, by name."""
    histories = {name: model.moment_rate(400) for name, model in models.items()}
    _draw_rates(axes, {name: history for name, history in histories.items() if history})


def _draw_rates(axes: Axes, histories: Mapping[str, tuple[Floats, Floats]]) -> None:
    power = math.floor(math.log10(max(rate.max() for _, rate in histories.values())))
    for colour, (name, (times_s, rate_nm_s)) in zip(SERIES, histories.items(), strict=False):
        axes.fill_between(times_s, rate_nm_s / 10.0**power, facecolor=colour, alpha=0.25)
        axes.plot(times_s, rate_nm_s / 10.0**power, color=colour, label=plain(name, 50))
    axes.margins(x=0)
    axes.set(xlabel="Time from the origin (s)", ylabel=f"Moment rate\n($10^{{{power}}}$ N m/s)", ylim=(0, None))
