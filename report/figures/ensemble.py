"""The spread of slip among the models that a trial drew from its posterior."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ...inversion import Trial
from ...physics import SlipbookError, SlipModel, source_parameters
from ...physics.arrays import Floats
from ...physics.mechanism import is_nearer
from ...physics.rupture import SourceParameters
from .sheet import ALONG_STRIKE, DOWN_DIP, Sheet, scale_top
from .sheet_notes import draw_rupture_extent
from .style import SERIES, SLIP_COLOURS, new_figure, titled

_WIDTH_IN = 11.5
_SHOWN, _COLUMNS = 6, 3  # of the members that are drawn one by one
_SPREAD_COLOURS = "Blues"


def plot_ensemble(trial: Trial, title: str = "") -> Figure:
    """Draw the spread of slip in `trial.ensemble`.

    It shows the mean and the standard deviation of the members' slip on the trial's own fault, up to six members from
    the shortest to the longest, and every member's length and width beside the trial's own and their 90 % intervals.
    Members on the other nodal plane do not count in the mean and the standard deviation.
    """
    members = trial.ensemble
    if not members:
        raise SlipbookError("This trial has no ensemble. Invert the event with `--set search=true` for one.")
    own, sources = source_parameters(trial.model), [source_parameters(member) for member in members]
    on_plane = [is_nearer(own.mechanism, source.mechanism) for source in sources]
    slips_m = np.array([slip_on(trial.model, member) for member, on in zip(members, on_plane, strict=True) if on])
    sheet, summaries = Sheet(trial.model), _summaries(trial.model, slips_m)
    shown = {k: Sheet(members[k]) for k in _from_short_to_long(sources)}
    top_m = scale_top(*(members[k].slip_m for k in shown), summaries[0][1])

    member_in = min(2.6, 3.1 * _common_frame(list(shown.values()))[2])
    heights_in = [
        max(3.6, len(summaries) * min(2.2, 5.2 * sheet.shape) + 1.4),
        math.ceil(len(shown) / _COLUMNS) * (member_in + 0.6) + 0.9,
    ]
    heading = titled(
        title, f"ensemble of {len(members)}, with {on_plane.count(False) or 'none'} on the other nodal plane"
    )
    figure = new_figure(_WIDTH_IN, sum(heights_in) + 0.4, heading, synthetic=trial.synthetic)
    rows: Any = figure.subfigures(2, height_ratios=heights_in)
    for_summaries, for_sizes = rows[0].subfigures(1, 2, width_ratios=[1.7, 1])
    _draw_summaries(for_summaries, sheet, summaries, top_m)
    _draw_sizes(for_sizes.subplots(), trial, own, sources, on_plane)
    names = {k: _name(k + 1, sources[k], on_plane[k]) for k in shown}
    _draw_members(rows[1], {names[k]: shown[k] for k in shown}, top_m)
    return figure


def slip_on(fault: SlipModel, member: SlipModel) -> Floats:
    """Return a member's slip in m at the centre of each subfault of another model.

    Each centre is projected along the normal onto the member's nearest segment, and takes the slip of the subfault that
    it falls in. It is zero beyond that segment's edges.
    """
    nearest = np.argmin([segment.distance_km(*fault.centres) for segment in member.segments], axis=0)
    slip_m = np.zeros(fault.n_subfaults)
    for k, (segment, grid) in enumerate(zip(member.segments, member.grids(member.slip_m), strict=True)):
        along_km, down_km, _ = segment.project(*fault.centres)
        column = np.floor(along_km / segment.subfault_length_km).astype(int)
        row = np.floor(down_km / segment.subfault_width_km).astype(int)
        inside = (nearest == k) & (column >= 0) & (column < segment.n_strike) & (row >= 0) & (row < segment.n_dip)
        slip_m[inside] = grid[row[inside], column[inside]]
    return slip_m


def _from_short_to_long(sources: Sequence[SourceParameters]) -> list[int]:
    """Return the places in the ensemble of a few members, at equal steps of their rank in length."""
    order = np.argsort([source.length_km for source in sources], kind="stable")
    return order[np.linspace(0, len(order) - 1, min(_SHOWN, len(order))).round().astype(int)].tolist()


def _summaries(model: SlipModel, slips_m: Floats) -> list[tuple[str, Floats]]:
    """Return the titles and values of the panels on the trial's fault: slip and, if there is one, its spread.

    `slips_m` has a row for each member on the trial's plane.
    """
    if len(slips_m) == 0:
        return [("The trial's own model: no member lies on its nodal plane", model.slip_m)]
    if len(slips_m) == 1:
        return [("The only member on the trial's nodal plane, so no standard deviation", slips_m[0])]
    return [
        (f"Mean of the {len(slips_m)} members on the trial's nodal plane", slips_m.mean(axis=0)),
        ("Standard deviation", slips_m.std(axis=0, ddof=1)),
    ]


def _draw_summaries(part: SubFigure, sheet: Sheet, summaries: Sequence[tuple[str, Floats]], top_m: float) -> None:
    panels = list(part.subplots(len(summaries), squeeze=False).flat)
    scales = [(top_m, SLIP_COLOURS), (scale_top(summaries[-1][1]), _SPREAD_COLOURS)]
    for axes, (title, values_m), scale in zip(panels, summaries, scales, strict=False):
        mesh = sheet.draw(axes, values_m, *scale)
        sheet.mark_strands([axes], 6)
        axes.set_title(title, fontsize=9.5)
        axes.set_ylabel(DOWN_DIP)
        part.colorbar(mesh, cax=axes.inset_axes((1.03, 0, 0.03, 1)), label="Slip (m)")
    panels[-1].set_xlabel(ALONG_STRIKE)
    if keys := draw_rupture_extent(sheet, panels[0]):
        label = "Rupture extent of the trial's model, and below of each member"
        part.legend(keys, [label], loc="outside lower center", frameon=False, fontsize=8)


def _draw_sizes(
    axes: Axes, trial: Trial, own: SourceParameters, sources: Sequence[SourceParameters], on_plane: Sequence[bool]
) -> None:
    sizes_km = np.array([(source.length_km, source.width_km) for source in sources])
    for among, label, marker, colour in (
        (np.array(on_plane), "On the trial's plane", "o", SERIES[0]),
        (~np.array(on_plane), "On the other plane", "^", SERIES[1]),
    ):
        if among.any():
            axes.plot(*sizes_km[among].T, marker, color=colour, alpha=0.6, label=f"{label} ({among.sum()})")
    axes.plot(own.length_km, own.width_km, "D", color="black", label="The trial's model")
    bars = []
    if span := trial.intervals.get("length_km"):
        bars += axes.plot(span, [own.width_km] * 2, "|-", color="black", linewidth=1)
    if span := trial.intervals.get("width_km"):
        bars += axes.plot([own.length_km] * 2, span, "_-", color="black", linewidth=1)
    if bars:
        bars[0].set_label("90 % intervals")
    axes.set_title("Rupture extent of each member", fontsize=9.5)
    axes.update_datalim([(0, 0)])
    axes.margins(0.08)
    axes.set(xlabel="Length (km)", ylabel="Width (km)", xlim=(0, None), ylim=(0, None), box_aspect=0.9)
    axes.legend(fontsize=8, frameon=False)


def _name(number: int, source: SourceParameters, on_plane: bool) -> str:
    plane = f"{source.mechanism.strike:.0f}°/{source.mechanism.dip:.0f}°"
    size = f"Mw {source.mw:.2f}, {source.length_km:.3g} by {source.width_km:.3g} km"
    return f"Member {number}{'' if on_plane else ', on the other plane'}\n{plane}, {size}"


def _common_frame(sheets: Sequence[Sheet]) -> tuple[float, float, float]:
    """Return the length and width in km that hold every sheet, and the height over the width of a panel for them."""
    length_km, width_km = max(sheet.length for sheet in sheets), max(sheet.width for sheet in sheets)
    return length_km, width_km, float(np.clip(width_km / length_km, 0.2, 1.2))


def _draw_members(part: SubFigure, sheets: dict[str, Sheet], top_m: float) -> None:
    """Draw each member on its own fault, all on one scale of distance and of slip."""
    length_km, width_km, shape = _common_frame(list(sheets.values()))
    columns = min(_COLUMNS, len(sheets))
    panels, meshes = [], []
    for place, (name, sheet) in enumerate(sheets.items(), start=1):
        axes = part.add_subplot(math.ceil(len(sheets) / columns), columns, place)
        meshes.append(sheet.draw(axes, sheet.model.slip_m, top_m))
        draw_rupture_extent(sheet, axes)
        sheet.mark_strands([axes], 4)
        axes.set(xlim=(0, length_km), ylim=(width_km, 0), box_aspect=shape)
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(name, fontsize=8.5, loc="left")
        panels.append(axes)
    part.supxlabel(f"{ALONG_STRIKE}, on each member's own fault", fontsize=10)
    part.supylabel(DOWN_DIP, fontsize=10)
    part.colorbar(meshes[0], ax=panels, label="Slip (m)", shrink=0.8, aspect=20)
