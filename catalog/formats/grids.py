"""Building a slip model from the cells that a file lists. Headers disagree with rows, so the rows decide."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...physics import Point, Segment, SlipbookError, SlipModel, TimeWindows, mw_from_moment
from ...physics.arrays import Floats, Integers
from ...physics.geodesy import to_geographic, to_local
from ...physics.rupture import mean_mechanism
from ...physics.slip import DEFAULT_RIGIDITY_PA
from ..entries import FocalMechanism, Magnitude, Origin, Solution
from .text import InputFile

MOMENT_TOLERANCE = 0.15
_OFF_GRID = 0.35  # of a cell: how far a listed centre may lie from the grid's
_COORDINATES_KM = 0.08  # what rounding to three decimals can move a place
_ROUNDING = 0.05  # of a cell: differences that are only the file's rounding


@dataclass(eq=False)
class Cells:
    """Rectangles by their centres. `group` numbers the file's own segments, where it has any."""

    latitude: Floats
    longitude: Floats
    depth_km: Floats
    strike: Floats
    dip: Floats
    length_km: Floats
    width_km: Floats
    slip_m: Floats
    rake: Floats
    group: Floats | None = None
    moment_nm: Floats | None = None
    rigidity_pa: Floats | None = None
    rupture_time_s: Floats | None = None
    rise_time_s: Floats | None = None
    windows: TimeWindows | None = None


def build_model(file: InputFile, cells: Cells, hypocentre: Point | None) -> SlipModel:
    """Cells that form a regular grid become one segment; others become a segment for each row, or for each cell."""
    if not (
        np.all(np.abs(cells.latitude) <= 90)
        and np.all(np.abs(cells.longitude) <= 360)
        and np.all(np.abs(cells.depth_km) < 1000)
    ):
        raise file.error("a subfault is not on the Earth. Are the columns in the order of their titles?")
    if not np.any(cells.slip_m):
        raise file.error("no subfault has any slip")
    try:
        parts = [
            part
            for index in _groups(cells)
            for fitted in _fit(cells, index, hypocentre)
            for part in _buried(file, *fitted)
        ]
        segments, order = tuple(segment for segment, _ in parts), np.concatenate([index for _, index in parts])
        rigidity = np.concatenate([_rigidity(cells, *part) for part in parts])
        timing = [None if times is None else times[order] for times in (cells.rupture_time_s, cells.rise_time_s)]
        windows = cells.windows and replace(
            cells.windows,
            slip_m=np.abs(cells.windows.slip_m[order]),
            rake=(cells.windows.rake + 180 * (cells.windows.slip_m < 0))[order],
        )
        rake = cells.rake + 180 * (cells.slip_m < 0)
        return SlipModel(
            segments, np.abs(cells.slip_m[order]), rake[order], rigidity, hypocentre, timing[0], timing[1], windows
        )
    except SlipbookError as error:
        raise file.error(error) from None


def model_solution(file: InputFile, model: SlipModel, solution: Solution, moment_nm: float | None = None) -> Solution:
    """The solution, with the model and what follows from it. `moment_nm` is what the file's header states.

    Authors often took it with another rigidity than the file lists, so the model's rigidity is scaled to give it.
    """
    if moment_nm and abs(model.moment_nm / moment_nm - 1) > MOMENT_TOLERANCE:
        mean = model.moment_nm / (model.slip_m @ model.area_km2 * 1e6) / 1e9
        file.warn(
            f"the subfaults sum to {model.moment_nm:.3g} N m, {model.moment_nm / moment_nm:.2f} times the "
            "header's moment "
            f"({moment_nm:.3g}), at a mean rigidity of {mean:.0f} GPa. "
            f"The header's moment is kept, which needs {mean * moment_nm / model.moment_nm:.0f} GPa"
        )
    if moment_nm and moment_nm > 0:
        model = replace(model, rigidity_pa=model.rigidity_pa * moment_nm / model.moment_nm)
    try:
        solution.magnitudes = [Magnitude("Mw", mw_from_moment(moment := moment_nm or model.moment_nm), "", moment)]
    except SlipbookError as error:
        raise file.error(error) from None
    solution.mechanisms = [FocalMechanism(*(round(angle, 1) for angle in vars(mean_mechanism(model)).values()))]
    if not solution.origins:
        place = model.hypocentre or model.segments[0].anchor
        solution.origins = [Origin(None, place.latitude, place.longitude, model.hypocentre and place.depth_km)]
    solution.model, solution.line, solution.synthetic = model, 1, "SYNTHETIC " in file.head[:1000]
    return solution


def _groups(cells: Cells) -> list[Integers]:
    """The file's segments or, without any, runs of cells of one size and orientation."""
    if cells.group is not None:
        changes = np.diff(cells.group) != 0
    else:
        turns = np.abs((np.diff(cells.strike) + 180) % 360 - 180) > 2
        sizes = np.abs(np.diff(np.log([cells.length_km, cells.width_km]))).max(axis=0, initial=0) > 0.03
        changes = turns | sizes | (np.abs(np.diff(cells.dip)) > 0.6)
    return np.split(np.arange(len(cells.slip_m)), np.flatnonzero(changes) + 1)


@dataclass(frozen=True)
class _Plane:
    """The arguments of a Segment, which cannot be made until it is under the ground."""

    anchor: Point
    strike: float
    dip: float
    length_km: float
    width_km: float
    n_strike: int
    n_dip: int
    anchor_along_strike_km: float
    anchor_down_dip_km: float


def _fit(cells: Cells, index: Integers, hypocentre: Point | None) -> Iterator[tuple[_Plane, Integers]]:
    if fitted := _regular(cells, index, hypocentre):
        yield fitted
        return
    # Two grids in a row, or rows of unequal length: part them where the depth steps back, or else at all steps.
    steps = np.diff(cells.depth_km[index])
    for breaks in (steps < -0.01, np.abs(steps) > 0.01, np.ones(len(steps), dtype=bool)):
        if breaks.any():
            for part in np.split(index, np.flatnonzero(breaks) + 1):
                yield from _fit(cells, part, hypocentre)
            return
    raise SlipbookError("a subfault has no size or orientation")


def _regular(cells: Cells, index: Integers, hypocentre: Point | None) -> tuple[_Plane, Integers] | None:
    """The grid through these cells, and the cells in its order.
    Stated angles and sizes stand unless the rows differ."""
    latitude, longitude, depth = cells.latitude[index], cells.longitude[index], cells.depth_km[index]
    first = Point(latitude[0], longitude[0])
    middle = Point(*map(float, to_geographic(first, *np.mean(to_local(first, latitude, longitude)[:2], axis=1))))
    length, width, dip = (
        round(float(np.median(values[index])), 6) for values in (cells.length_km, cells.width_km, cells.dip)
    )
    strike = round(math.degrees(np.angle(np.exp(1j * np.radians(cells.strike[index])).sum())) % 360, 6)
    near = hypocentre and np.hypot(*to_local(hypocentre, latitude, longitude)[:2]).min() < max(length, width)
    origin = hypocentre if hypocentre and near else middle  # a stated strike holds at the hypocentre
    points = np.column_stack([*to_local(origin, latitude, longitude)[:2], depth])
    along, down = Segment(Point(0, 0), strike, dip, 1, 1).axes()[:2] @ points.T

    across = depth / math.sin(math.radians(dip)) if dip > 3 else down
    n_dip = 1 + np.count_nonzero(np.diff(np.sort(across)) > 0.3 * width)
    if len(index) % n_dip:
        return None
    order = np.argsort(across, kind="stable").reshape(n_dip, -1)
    order.sort(axis=1)  # the file's order within a row, since rounded coordinates cannot order small cells
    order = np.where((along[order[:, -1]] < along[order[:, 0]])[:, None], order[:, ::-1], order)
    grid, n_strike = points[order], order.shape[1]
    if n_strike > 1:
        step = np.polyfit(np.arange(n_strike), grid.mean(axis=0), 1)[0]
        found = math.degrees(math.atan2(step[1], step[0]))
        if abs(math.sin(math.radians(found - strike))) * (n_strike - 1) / 2 * length > max(0.1, _ROUNDING * length):
            strike = round(found % 360, 2)
        if abs(math.hypot(*step[:2]) / length - 1) > _ROUNDING and cells.group is not None:
            length = round(math.hypot(*step[:2]), 3)
    if n_dip > 1 and dip > 3 and cells.group is not None:
        spacing = np.ptp(across) / (n_dip - 1)
        width = round(float(spacing), 3) if abs(spacing / width - 1) > _ROUNDING else width

    axes = Segment(Point(0, 0), strike, dip, 1, 1).axes()
    row, column = np.divmod(np.arange(len(index)), n_strike)
    corners = points[order.ravel()] - np.column_stack([(column + 0.5) * length, (row + 0.5) * width]) @ axes[:2]
    corner = corners.mean(axis=0)
    slack = (
        _OFF_GRID * max(length, width) + 0.01 * n_strike * length
        if cells.group is not None
        else 0.15 * min(length, width) + 0.002 * n_strike * length
    )
    if np.linalg.norm(corners - corner, axis=1).max() > slack + _COORDINATES_KM * (cells.group is not None):
        return None
    place = np.array([n_strike * length / 2, n_dip * width / 2])
    if origin is hypocentre:
        place = axes[:2] @ (np.array([0, 0, origin.depth_km]) - corner)
    north, east, anchor_depth = corner + place @ axes[:2]
    anchor = Point(*map(float, to_geographic(origin, north, east)), depth_km=float(anchor_depth))
    return _Plane(anchor, strike, dip, n_strike * length, n_dip * width, n_strike, int(n_dip), *place.tolist()), index[
        order.ravel()
    ]


def _buried(file: InputFile, plane: _Plane, index: Integers) -> list[tuple[Segment, Integers]]:
    """A top row that sticks out of the ground is cut off there. A plane that is out by rounding, or by more than its
    top row, is lowered."""
    sin_dip, cell = math.sin(math.radians(plane.dip)), plane.width_km / plane.n_dip
    above = plane.anchor_down_dip_km * sin_dip - plane.anchor.depth_km
    if above <= 0:
        return [(Segment(**vars(plane)), index)]
    cut = _ROUNDING * cell * sin_dip < above < 0.9 * cell * sin_dip
    if above > max(0.05, _ROUNDING * cell * sin_dip):
        file.warn(
            f"a top edge is {above:.2f} km above ground, so "
            f"{'its top row is cut off there' if cut else 'that segment is lowered'}"
        )
    if not cut:
        return [
            (
                Segment(**vars(replace(plane, anchor=replace(plane.anchor, depth_km=plane.anchor.depth_km + above)))),
                index,
            )
        ]
    lost = above / sin_dip
    top = replace(plane, width_km=cell - lost, n_dip=1, anchor_down_dip_km=plane.anchor_down_dip_km - lost)
    parts = [(Segment(**vars(top)), index[: plane.n_strike])]
    if plane.n_dip > 1:
        rest = replace(
            plane,
            width_km=plane.width_km - cell,
            n_dip=plane.n_dip - 1,
            anchor_down_dip_km=plane.anchor_down_dip_km - cell,
        )
        parts.append((Segment(**vars(rest)), index[plane.n_strike :]))
    return parts


def _rigidity(cells: Cells, segment: Segment, index: Integers) -> Floats:
    """From the listed moments, row by row since they are rounded; else as given; else 30 GPa."""
    rigidity = np.full(len(index), DEFAULT_RIGIDITY_PA) if cells.rigidity_pa is None else cells.rigidity_pa[index]
    if cells.moment_nm is None:
        return rigidity
    moment, slip = (
        np.abs(values[index]).reshape(segment.shape).sum(axis=1).repeat(segment.n_strike)
        for values in (cells.moment_nm, cells.slip_m)
    )
    potency = slip * segment.subfault_length_km * segment.subfault_width_km * 1e6
    return np.divide(moment, potency, out=rigidity.copy(), where=(moment > 0) & (potency > 0))


def read_numbers(file: InputFile, number: int, text: str, count: int) -> list[float]:
    """A row of a slip model. A model with a subfault missing is no model, so a bad row always stops it."""
    try:
        values = [float(word) for word in text.replace("−", "-").split()]
        if len(values) == count and all(map(math.isfinite, values)):
            return values
    except ValueError:
        pass
    raise file.error(f"expected {count} numbers with decimal points, not '{' '.join(text.split())[:60]}'", number)
