"""USGS .param slip models, in cm and dyne cm. They name no date."""

import re
from collections.abc import Iterator

import numpy as np

from ...physics import Point, Segment
from ...physics.geodesy import moved, to_local
from ...physics.mechanism import fault_vectors
from ...physics.moment import NM_PER_DYNE_CM
from ..entries import Solution
from .agencies import usgs_ids
from .grids import Cells, build_model, model_solution, read_numbers
from .text import InputFile

NAME = "param"

_SEGMENT = re.compile(
    r"nx\(.*?=\s*(\d+)\s*Dx\s*=\s*([\d.]+)\s*km\s*ny\(.*?=\s*(\d+)\s*Dy\s*=\s*([\d.]+)", re.IGNORECASE
)
_HYPOCENTRE = re.compile(r"EQ in cell\s*\(?\s*(-?\d+),\s*(-?\d+)\)?\.\s*Lon:\s*(-?[\d.]+)\s*Lat:\s*(-?[\d.]+)")


def claims(file: InputFile) -> bool:
    return bool(re.search(r"#\s*Total number of fault_segments", file.head))


def read(file: InputFile) -> Iterator[Solution]:
    grids: list[tuple[int, float, int, float]] = []
    rows, start, in_rows, declared = [], None, False, 0
    for number, text in file.numbered_lines():
        if text.lstrip().startswith("#"):
            if match := _SEGMENT.search(text):
                grids.append((int(match[1]), float(match[2]), int(match[3]), float(match[4])))
            elif match := re.search(r"fault_segments\s*=\s*(\d+)", text):
                declared = int(match[1])
            start, in_rows = start or _HYPOCENTRE.search(text), bool(grids and "slip" in text)
        elif in_rows:
            rows.append([*read_numbers(file, number, text, 11), grids[-1][1], grids[-1][3], len(grids)])
    if not rows or len(grids) != declared or len(rows) != sum(nx * ny for nx, _, ny, _ in grids):
        raise file.error(
            f"it has {len(rows)} subfaults in {len(grids)} segments, which is not what its headers declare"
        )
    latitude, longitude, depth, slip, rake, strike, dip, onset, rising, falling, moment, length, width, group = (
        np.array(rows).T
    )
    cells = Cells(
        latitude,
        longitude,
        depth,
        strike,
        dip,
        length,
        width,
        slip / 100,
        rake,
        group,
        moment * NM_PER_DYNE_CM,
        None,
        onset,
        rising + falling,
    )
    hypocentre = None
    if start and 1 <= int(start[1]) <= grids[0][0] and 1 <= int(start[2]) <= grids[0][2]:
        hypocentre = _centre_on_hypocentre(
            cells, (int(start[2]) - 1) * grids[0][0] + int(start[1]) - 1, Point(float(start[4]), float(start[3]))
        )
    solution = Solution("USGS", file.stem, other_ids=usgs_ids(file.stem), model_author="USGS")
    yield model_solution(file, build_model(file, cells, hypocentre), solution)


def _centre_on_hypocentre(cells: Cells, k: int, epicentre: Point) -> Point:
    """The hypocentre is the centre of cell k. Newer files put each row at a corner point source instead: then that
    cell's row is off the epicentre along strike, by the same share of a cell as it is up dip, and all rows
    are moved."""
    axes = Segment(epicentre, cells.strike[k], min(abs(cells.dip[k]), 90), 1, 1).axes()
    share = -np.array(to_local(epicentre, cells.latitude[k], cells.longitude[k])[:2]) @ axes[0, :2] / cells.length_km[k]
    if 0.1 < share < 0.55:
        along, up = (fault_vectors(cells.strike, cells.dip, rake)[1] for rake in (0, 90))
        north, east, deeper = share * (cells.length_km * along.T - cells.width_km * up.T)
        cells.latitude, cells.longitude = moved(cells.latitude, cells.longitude, north, east)
        cells.depth_km = cells.depth_km + deeper
    return Point(epicentre.latitude, epicentre.longitude, float(cells.depth_km[k]))
