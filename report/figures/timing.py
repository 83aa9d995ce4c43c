"""Rise time and rupture speed on the fault."""

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from ...physics import SlipbookError, SlipModel
from ...physics.arrays import Floats
from .sheet import Sheet
from .sheet_notes import draw_front, name_segments
from .style import new_figure, titled

_LEAST_SLIP = 0.2  # of the peak; where there is less, the records say nothing of its timing
_NEAREST, _NEARBY = 9, 25  # subfaults, that give the front's slope and its lag
_FASTEST_KM_S = 6.0  # about that of P waves


def plot_timing(model: SlipModel, title: str = "", *, synthetic: bool = False) -> Figure:
    """Rise time and local rupture speed, where slip is over a fifth of its peak, with the times of the front."""
    if model.pulses() is None:
        raise SlipbookError("This model has no timing (no rupture and rise times), so it has no rupture speed.")
    sheet, slipped = Sheet(model), model.slip_m >= _LEAST_SLIP * model.slip_m.max()
    rise_s = 2 * model.pulse_centres()[1]
    panels = [
        (rise_s, float(rise_s[slipped].max()), "YlGnBu", "Rise time (s)"),
        (rupture_speed_km_s(sheet), _FASTEST_KM_S, "Spectral_r", "Rupture speed (km/s)"),
    ]
    width_in, height_in = sheet.size_in(tallest_in=2.8)
    heading = titled(title, "timing where slip is over a fifth of its peak")
    figure = new_figure(max(width_in + 2.4, 6.5), 2 * height_in + 1.8, heading, synthetic=synthetic)
    figure.set_layout_engine("compressed")
    for number, (values, top, colours, label) in enumerate(panels):
        axes = figure.add_subplot(2, 1, number + 1)
        mesh = sheet.draw(axes, np.where(slipped, values, np.nan), top, colours)
        sheet.finish(axes, mesh, label, width_in)
        draw_front(sheet, axes)
        if number == 0:
            name_segments(sheet, axes, width_in)
            axes.set_xlabel("")
    return figure


def rupture_speed_km_s(sheet: Sheet) -> Floats:
    """That at which the start of slip moves along the front's path; NaN where the subfaults cannot tell.

    A subfault's slip starts when the one triangle that stands for its slip rate does. With several time windows that
    lags behind the front, and a lag that grows on the way means a slower rupture.
    """
    model, speeds = sheet.model, np.full(sheet.model.n_subfaults, np.nan)
    assert model.rupture_time_s is not None
    middle_s, half_width_s = model.pulse_centres()
    owners = model.per_subfault(np.arange(len(model.segments)))
    for members in sheet.strands.values():
        cells = np.flatnonzero(np.isin(owners, members))
        if len(cells) < _NEAREST:
            continue
        places, front_s = sheet.centres_km[cells], model.rupture_time_s[cells]
        nearby = np.asarray(KDTree(places).query(places, min(_NEARBY, len(cells)))[1])
        nearest = nearby[:, :_NEAREST]
        steps_km = places[nearest] - places[nearest].mean(axis=1, keepdims=True)
        slowness = np.linalg.norm((np.linalg.pinv(steps_km) @ front_s[nearest][..., None])[..., 0], axis=1)
        slowness *= _slopes(front_s[nearby], (middle_s - half_width_s)[cells][nearby], model.slip_m[cells][nearby])
        slowness[nearest[front_s.argmin()]] = np.nan  # where it starts, the front runs every way
        speeds[cells] = 1 / np.where(slowness > 1 / _FASTEST_KM_S, slowness, np.nan)
    return speeds


def _slopes(x: Floats, y: Floats, weights: Floats) -> Floats:
    """Of the weighted least-squares line through each row."""
    weights = weights + 1e-12
    x = x - np.average(x, axis=1, weights=weights, keepdims=True)
    return np.sum(weights * x * y, axis=1) / (np.sum(weights * x**2, axis=1) + 1e-30)
