"""A vertical section across a fault, with the seismicity and the slab."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from ...earth.slabs import slab_depths_km
from ...physics import Point, SlipbookError, SlipModel
from ...physics.arrays import Floats
from ...physics.geodesy import to_geographic, to_local
from ...physics.rupture import centroid
from .maps import outline
from .strands import compass_point
from .style import LATER, PREDICTED, SERIES, SLIP_COLOURS, STAR, new_figure, titled

_SWATH_KM = 15.0, 75.0  # the least and the most to either side; between them, as far as the segments that it cuts
_LEAST_DEPTH_KM, _DEEPEST_SLAB_KM = 40.0, 200.0  # the first holds the crust


@dataclass(frozen=True)
class Profile:
    """A line through `centre`, which reaches `reach_km` each way and gathers what lies within `swath_km` of it."""

    centre: Point
    azimuth_deg: float
    reach_km: float
    swath_km: float

    def place(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """Km along the line from its centre, and km off it."""
        turned = self._turned(latitude, longitude)
        return turned.real, np.abs(turned.imag)

    def aside_km(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """To its right."""
        return self._turned(latitude, longitude).imag

    def _turned(self, latitude: ArrayLike, longitude: ArrayLike) -> NDArray[np.complex128]:
        north_km, east_km, _ = to_local(self.centre, latitude, longitude)
        return (north_km + 1j * east_km) * np.exp(-1j * math.radians(self.azimuth_deg))


def profile_across(model: SlipModel, azimuth_deg: float | None = None) -> Profile:
    """Through the centroid, and down dip unless the azimuth is given."""
    if not model.moment_nm:
        raise SlipbookError("The model has no slip, so it has no centroid to put a section through.")
    centre = centroid(model)
    position = centre.latitude, centre.longitude, centre.depth_km
    if azimuth_deg is None:
        azimuth_deg = min(model.segments, key=lambda segment: float(segment.distance_km(*position))).strike + 90
    if not math.isfinite(azimuth_deg):
        raise SlipbookError("The section's azimuth must be a number of degrees.")
    line = Profile(centre, azimuth_deg % 360, 0, 0)
    latitude, longitude, depth_km = np.hstack([outline(model.segments[k]) for k in _cut_by(line, model)])
    along_km, off_km = line.place(latitude, longitude)
    reach_km = max(1.6 * np.abs(along_km).max(), 1.8 * min(depth_km.max(), 100), 30)
    return replace(line, reach_km=float(reach_km), swath_km=float(np.clip(off_km.max(), *_SWATH_KM)))


def _cut_by(line: Profile, model: SlipModel) -> list[int]:
    """The numbers of the segments that the line crosses, or else of the nearest."""
    spans_km = [line.aside_km(*outline(segment)[:2]) for segment in model.segments]
    crossed = [k for k, aside_km in enumerate(spans_km) if aside_km.min() <= 0 <= aside_km.max()]
    return crossed or [int(np.argmin([np.abs(aside_km).min() for aside_km in spans_km]))]


def plot_section(
    model: SlipModel,
    events: pd.DataFrame | None = None,
    title: str = "",
    *,
    azimuth_deg: float | None = None,
    synthetic: bool = False,
) -> Figure:
    """The fault coloured by its slip, the top of any slab, and rows of event_summary, with no vertical exaggeration.
    Events whose column `later` is true stand out."""
    line = profile_across(model, azimuth_deg)
    distances_km, azimuth = np.linspace(-line.reach_km, line.reach_km, 120), math.radians(line.azimuth_deg)
    slab_km = slab_depths_km(*to_geographic(line.centre, *np.outer([np.cos(azimuth), np.sin(azimuth)], distances_km)))
    deepest_km = max(outline(segment)[2].max() for segment in model.segments)
    bottom_km = max(
        1.5 * deepest_km, 0.6 * line.reach_km, _LEAST_DEPTH_KM, slab_km[slab_km < _DEEPEST_SLAB_KM].max(initial=0) + 10
    )
    top_km = max(bottom_km - 2 * line.reach_km, 0)  # a deep earthquake's section starts below the ground
    shape = (bottom_km - top_km) / (2 * line.reach_km)
    heading = titled(title, f"section toward {line.azimuth_deg:.0f}°, within {line.swath_km:.0f} km of the centroid")
    width_in = min(6.6, 4.5 / shape)
    figure = new_figure(max(width_in + 1.8, 6.5), width_in * shape + 1.65, heading, synthetic=synthetic)
    figure.set_layout_engine("compressed")
    axes = figure.subplots()
    _draw_fault(axes, model, line)
    if np.isfinite(slab_km).any():
        axes.plot(distances_km, slab_km, color=SERIES[0], linestyle="--", label="Top of the slab (Slab2)", zorder=2)
    if events is not None:
        shown = events.loc[events["depth_km"].astype(float).between(top_km, bottom_km)]
        _draw_events(axes, shown.dropna(subset="latitude"), line)
    axes.set(xlim=(-line.reach_km, line.reach_km), ylim=(bottom_km, top_km))
    axes.set(xlabel="Distance from the centroid (km)", ylabel="Depth (km)")
    axes.set_box_aspect(shape)
    axes.set_title(compass_point(line.azimuth_deg + 180), loc="left", fontsize=9)
    axes.set_title(compass_point(line.azimuth_deg), loc="right", fontsize=9)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=8.5, columnspacing=1.2)
    return figure


def _draw_fault(axes: Axes, model: SlipModel, line: Profile) -> None:
    """The segments that the line cuts, each with its greatest slip in the swath at each depth."""
    pieces, slips_m = [], []
    slip_grids, off_grids = model.grids(model.slip_m), model.grids(line.place(*model.centres[:2])[1])
    for k in _cut_by(line, model):
        segment, off_km = model.segments[k], off_grids[k].min(axis=0)
        down_km = np.linspace(0, segment.width_km, segment.n_dip + 1)
        along_km = np.full_like(down_km, (off_km.argmin() + 0.5) * segment.subfault_length_km)
        latitude, longitude, depth_km = segment.locate(along_km, down_km)
        pieces += pairwise(np.column_stack([line.place(latitude, longitude)[0], depth_km]))
        slips_m += list(slip_grids[k][:, off_km <= max(line.swath_km, off_km.min())].max(axis=1))
    axes.add_collection(LineCollection(pieces, colors="black", linewidths=6.2, capstyle="butt", zorder=3))
    if np.ptp(model.slip_m):
        style: dict[str, Any] = {"cmap": SLIP_COLOURS, "clim": (0, model.slip_m.max()), "linewidths": 5, "zorder": 3}
        colours = axes.add_collection(LineCollection(pieces, array=slips_m, **style))
        axes.figure.colorbar(colours, cax=axes.inset_axes((1.02, 0, 0.025, 1)), label="Greatest slip (m)")
    else:
        axes.add_collection(LineCollection(pieces, colors=PREDICTED, linewidths=5, zorder=3, label="Fault"))
    if start := model.hypocentre:
        along_km, off_km = line.place(start.latitude, start.longitude)
        label = "Hypocentre" + (f", {off_km:.0f} km off the section" if off_km > line.swath_km else "")
        axes.plot(along_km, start.depth_km, label=label, **STAR)


def _draw_events(axes: Axes, events: pd.DataFrame, line: Profile) -> None:
    along_km, off_km = line.place(events["latitude"].to_numpy(float), events["longitude"].to_numpy(float))
    inside = (off_km <= line.swath_km) & (np.abs(along_km) <= line.reach_km)
    later = events["later"].to_numpy(bool) if "later" in events else np.zeros(len(events), dtype=bool)
    magnitudes = events["magnitude"].astype(float).fillna(3).to_numpy()
    areas = np.clip(14 * 1.9 ** (magnitudes - 5), 4, 90)
    for chosen, colour, name in ((inside & ~later, "0.6", "Other events"), (inside & later, LATER, "Later events")):
        if chosen.any():
            depths_km, label = events["depth_km"].to_numpy(float)[chosen], f"{name} ({chosen.sum():,})"
            style: dict[str, Any] = {"linewidths": 0, "alpha": 0.8, "zorder": 1.5, "rasterized": True}
            axes.scatter(along_km[chosen], depths_km, areas[chosen], colour, label=label, **style)
