"""The static displacement that a stored model predicts, in a uniform half-space or in flat layers."""

import logging
import os

import numpy as np
import pandas as pd

from ..catalog import Catalog
from ..catalog.formats.points import LOOK, check_look
from ..physics import SlipbookError, VelocityModel
from ..physics.elastic import HalfSpace, Places
from .coulomb.crusts import rock_at
from .coulomb.field import describe, flags, map_nodes
from .coulomb.resolve import Rock
from .coulomb.response import displacement_m
from .coulomb.sources import Source, SourceOptions
from .store import sources as store

log = logging.getLogger(__name__)


def displacement(
    catalog: Catalog | None,
    model: str,
    points: pd.DataFrame | None = None,
    *,
    region: str | None = None,
    n_points: int = 150,
    poisson_ratio: float = 0.25,
    crust: str | os.PathLike[str] | VelocityModel | None = None,
) -> pd.DataFrame:
    """The points with east_m, north_m and up_m from a model, an event's preferred model or a Coulomb .inp file.

    Points have latitude and longitude, and are on the ground unless they have depth_km. With look_east, look_north and
    look_up, a unit vector toward a satellite, they get los_m too. `flag` is singular (no value) or sensitive (within a
    cell of the fault). Without `points` they are a grid, of `n_points` along the longer side of `region` or else of the
    model's surroundings. `crust` is as for `Rock`.
    """
    if points is not None and region:
        raise SlipbookError("Give either points or a region for a grid, not both.")
    rock = Rock(medium=HalfSpace(poisson_ratio=poisson_ratio), crust=crust)
    (source,) = store.load_sources(catalog, [model], SourceOptions(), rock)
    log.info(f"Source: {describe([source])}.")
    if source.caution:
        log.warning(f"The displacement of {source.name} may have the wrong sign: {source.caution}.")
    if points is None:
        points = map_nodes([source], store.region_bounds(catalog, region) if region else None, n_points)[1]
    return _displacement_at(source, points, rock_at(rock, source.centre))


def _displacement_at(source: Source, points: pd.DataFrame, rock: Rock) -> pd.DataFrame:
    has_look = any(name in points for name in LOOK)
    if missing := [name for name in ("latitude", "longitude", *LOOK * has_look) if name not in points]:
        raise SlipbookError(f"The points need a column {missing[0]}.")
    place = points.reindex(columns=["latitude", "longitude", "depth_km"], fill_value=0.0)
    latitude, longitude, depth = place.to_numpy(dtype=float).T
    if not (np.isfinite(longitude + depth).all() and np.all(np.abs(latitude) <= 90)):
        raise SlipbookError("Every point needs a latitude from -90 to 90 and a longitude, and a depth if any has one.")
    north, east, down = displacement_m([source], Places(latitude, longitude, depth), rock).T
    table = points.assign(east_m=east, north_m=north, up_m=-down)
    if has_look:
        look = points[list(LOOK)].to_numpy(dtype=float)
        check_look(look)
        table = table.assign(los_m=np.sum(look * np.column_stack([east, north, -down]), axis=1))
    return table.assign(flag=flags([source], latitude, longitude, depth, singular=np.isnan(east)))
