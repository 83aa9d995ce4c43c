"""Slip on the fault, seen from the hanging wall with the segments unfolded onto one sheet."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...physics import SlipbookError, SlipModel, mw_from_moment
from ...physics.arrays import Floats
from .sheet import Sheet
from .style import SERIES, new_figure

_SNAPSHOT_MOMENT = 0.99  # the snapshots go on until so much of it is released


def plot_slip(model: SlipModel, title: str = "", *, synthetic: bool = False) -> Figure:
    """Final slip with contours, arrows of the hanging wall's motion, and the hypocentre."""
    sheet = Sheet(model)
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
    return Sheet(model).panels(panels, heading, "Slip (m)", synthetic)[0]


def plot_snapshots(model: SlipModel, title: str = "", *, synthetic: bool = False, count: int = 8) -> Figure:
    """The slip gained in equal intervals of the rupture."""
    if (history := model.moment_rate(200)) is None:
        raise SlipbookError("This model has no timing (no rupture times), so there are no snapshots of it.")
    times_s, released = history[0], np.cumsum(history[1])
    end_s = times_s[np.searchsorted(released, _SNAPSHOT_MOMENT * released[-1])]
    step = float(f"{end_s / count * 1.05:.2g}")
    slips = np.diff(np.array([model.slip_at(k * step) for k in range(count + 1)]), axis=0)
    panels = [(f"{k * step:g} to {(k + 1) * step:g} s", slip) for k, slip in enumerate(slips)]
    return Sheet(model).panels(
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
    return Sheet(model).panels(panels, f"{title}{': ' * bool(title)}resolution", "Slip (m)", synthetic)[0]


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
