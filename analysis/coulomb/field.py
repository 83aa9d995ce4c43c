"""The stress change from given sources at given receivers. Nothing here sees the database."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...physics import Mechanism, Point, SlipbookError
from ...physics.arrays import Booleans, Floats
from ...physics.elastic import Places
from ...physics.geodesy import distance_km, to_geographic, to_local
from .optimal import OptimalPlanes
from .resolve import Rock, describe_rock, resolve
from .response import displacement_m, stress_mpa
from .sources import SUSPECT, Source

Receiver = Mechanism | OptimalPlanes

PLACE, PLANE, CHANGE = (
    ["latitude", "longitude", "depth_km"],
    ["strike", "dip", "rake"],
    ["dcfs_mpa", "shear_mpa", "normal_mpa"],
)
MOST_POINTS = 4_000_000

_TENSOR = {"snn": (0, 0), "see": (1, 1), "sdd": (2, 2), "sne": (0, 1), "snd": (0, 2), "sed": (1, 2)}


@dataclass(frozen=True, eq=False)
class StressGrid:
    """A map or section. `table` has a row for each node, row by row; `axes` has the two coordinates by name."""

    table: pd.DataFrame
    axes: Mapping[str, Floats]
    sources: tuple[Source, ...]
    description: str

    def values(self, column: str = "dcfs_mpa") -> Floats:
        return self.table[column].to_numpy().reshape([len(axis) for axis in self.axes.values()])


def stress_at(
    sources: Sequence[Source], points: pd.DataFrame, receiver: Receiver | None, rock: Rock, *, full: bool = False
) -> pd.DataFrame:
    """The points with their stress change and a flag: singular (no value) or sensitive (within a cell of a source).

    A point's own strike, dip and rake come before `receiver`, and that before the first source's mechanism. `full`
    adds the tensor (north, east, down; tension positive) and the displacement.
    """
    if missing := [name for name in PLACE if name not in points]:
        raise SlipbookError(f"The points need a column {missing[0]}.")
    latitude, longitude, depth = points[PLACE].to_numpy(dtype=float).T
    if not (np.isfinite(longitude + depth).all() and np.all(np.abs(latitude) <= 90)):
        raise SlipbookError("Every point needs a latitude from -90 to 90, a longitude and a depth.")
    places = Places(latitude, longitude, depth)
    stress = stress_mpa(sources, places, rock)
    planes = points.reindex(columns=PLANE).to_numpy(dtype=float, copy=True).T
    if (unset := np.isnan(planes).any(axis=0)).any():
        receiver = receiver or sources[0].mechanism
        if isinstance(receiver, OptimalPlanes):
            planes[:, unset] = receiver.orient(stress[unset], rock.friction)
        else:
            planes[:, unset] = [[receiver.strike], [receiver.dip], [receiver.rake]]
    table = points.assign(
        **dict(zip(PLANE + CHANGE, [*planes, *resolve(stress, *planes, friction=rock.friction)], strict=True))
    )
    if full:
        north, east, down = displacement_m(sources, places, rock).T
        table = table.assign(
            **{f"{name}_mpa": stress[:, i, j] for name, (i, j) in _TENSOR.items()},
            north_m=north,
            east_m=east,
            up_m=-down,
        )
    return table.assign(
        flag=flags(sources, latitude, longitude, depth, singular=np.isnan(stress[:, 0, 0])),
        source=pd.Categorical.from_codes(np.zeros(len(table), dtype=int), pd.Index([describe(sources)])),
    )


def flags(
    sources: Sequence[Source], latitude: Floats, longitude: Floats, depth_km: Floats, *, singular: Booleans
) -> np.ndarray:
    """What to beware of at each point, or None."""
    near = np.any([source.is_near(latitude, longitude, depth_km) for source in sources], axis=0)
    elsewhere = SUSPECT if any(source.caution for source in sources) else None
    return np.array([elsewhere, "sensitive", "singular"])[np.where(singular, 2, near)]


def describe(sources: Sequence[Source]) -> str:
    """Each named source, and a selection's sources in one phrase, however many they are."""
    selected = [source for source in sources if source.selected]
    if len(selected) < 2:
        return "; ".join(map(_describe_one, sources))
    undecided = sum(source.undecided for source in selected)
    doubt = f" ({undecided:,} with the plane undecided)" if undecided else ""
    named = [_describe_one(source) for source in sources if not source.selected]
    return "; ".join([*named, f"{len(selected):,} selected events{doubt}, the largest {selected[0].name}"])


def _describe_one(source: Source) -> str:
    return f"{source.name} ({source.used}{', plane undecided' * source.undecided})"


def stress_map(
    sources: Sequence[Source],
    depths_km: Sequence[float],
    bounds: tuple[float, float, float, float] | None,
    n_points: int,
    receiver: Receiver | None,
    rock: Rock,
    full: bool,
) -> StressGrid:
    """With several depths, each node keeps the depth of its greatest change."""
    depths_km = list(depths_km) or [round(sources[0].centre.depth_km, 1)]
    axes, nodes = map_nodes(sources, bounds, n_points)
    best = stress_at(sources, nodes.assign(depth_km=float(depths_km[0])), receiver, rock, full=full)
    for depth in depths_km[1:]:
        table = stress_at(sources, nodes.assign(depth_km=float(depth)), receiver, rock, full=full)
        higher = (table["dcfs_mpa"] > best["dcfs_mpa"]) | table["dcfs_mpa"].isna()
        best = pd.concat([table.loc[higher], best.loc[~higher]]).sort_index()
    where = (
        f"at {depths_km[0]:g} km"
        if len(depths_km) == 1
        else f"greatest over {min(depths_km):g} to {max(depths_km):g} km"
    )
    return StressGrid(
        best, axes, tuple(sources), f"{where}, on {receiver or sources[0].mechanism}, {describe_rock(rock)}"
    )


def map_nodes(
    sources: Sequence[Source], bounds: tuple[float, float, float, float] | None, n_points: int
) -> tuple[Mapping[str, Floats], pd.DataFrame]:
    """The two coordinates of a map, and its nodes row by row. The default bounds are the sources' surroundings."""
    west, east, south, north = bounds or _surroundings(sources)
    if not (west < east and south < north):
        raise SlipbookError("A map needs a region with some width and height.")
    aspect = (east - west) * math.cos(math.radians((south + north) / 2)) / (north - south)
    rows, columns = _counts(n_points, aspect)
    axes = {"latitude": np.linspace(south, north, rows), "longitude": np.linspace(west, east, columns)}
    nodes = pd.DataFrame({"latitude": axes["latitude"].repeat(columns), "longitude": np.tile(axes["longitude"], rows)})
    return axes, nodes


def stress_section(
    sources: Sequence[Source],
    ends: tuple[Point, Point] | None,
    max_depth_km: float | None,
    n_points: int,
    receiver: Receiver | None,
    rock: Rock,
    full: bool,
) -> StressGrid:
    """A vertical section along a geodesic; by default across the strike of the first source, through its centre."""
    bottom = max(s.top_depth_km + s.width_km * s.sin_dip for source in sources for s in source.planes)
    if ends is None:
        across, reach = math.radians(sources[0].mechanism.strike + 90), max(1.5 * sources[0].size_km, 2 * bottom)
        sides = (
            to_geographic(sources[0].centre, side * math.cos(across), side * math.sin(across))
            for side in (-reach, reach)
        )
        start, end = (Point(float(latitude), float(longitude)) for latitude, longitude in sides)
    else:
        start, end = ends
    length, depth = (
        float(distance_km(start, end.latitude, end.longitude)),
        2.0 * bottom if max_depth_km is None else max_depth_km,
    )
    if not (length > 0 and depth > 0):
        raise SlipbookError("A section needs two different ends and a positive depth.")
    rows, columns = _counts(n_points, length / depth)
    axes = {"depth_km": np.linspace(0, depth, rows), "distance_km": np.linspace(0, length, columns)}
    north, east, _ = to_local(start, end.latitude, end.longitude)
    latitude, longitude = to_geographic(
        start, north * axes["distance_km"] / length, east * axes["distance_km"] / length
    )
    line = {"distance_km": axes["distance_km"], "latitude": latitude, "longitude": longitude}
    nodes = pd.DataFrame({name: np.tile(values, rows) for name, values in line.items()}).assign(
        depth_km=axes["depth_km"].repeat(columns)
    )
    where = f"from {start.latitude:.2f}, {start.longitude:.2f} to {end.latitude:.2f}, {end.longitude:.2f}"
    description = f"{where}, on {receiver or sources[0].mechanism}, {describe_rock(rock)}"
    return StressGrid(stress_at(sources, nodes, receiver, rock, full=full), axes, tuple(sources), description)


def _counts(n_points: int, aspect: float) -> tuple[int, int]:
    """Rows and columns, with `n_points` along the longer side."""
    if not 2 <= n_points <= math.isqrt(MOST_POINTS):
        raise SlipbookError(f"A grid has 2 to {math.isqrt(MOST_POINTS)} points along its longer side, not {n_points}.")
    return max(2, round(n_points / max(aspect, 1))), max(2, round(n_points * min(aspect, 1)))


def _surroundings(sources: Sequence[Source]) -> tuple[float, float, float, float]:
    """West, east, south and north, with longitudes that run on across the antimeridian."""
    first, boxes = sources[0].centre.longitude, []
    for source in sources:
        latitude, longitude = source.centre.latitude, first + (source.centre.longitude - first + 180) % 360 - 180
        half = (2.5 * source.size_km + source.centre.depth_km) / 111.2
        wide = min(half / max(math.cos(math.radians(latitude)), 1e-6), 180)
        boxes.append((longitude - wide, longitude + wide, max(latitude - half, -90), min(latitude + half, 90)))
    west, east, south, north = zip(*boxes, strict=True)
    return min(west), max(east), min(south), max(north)
