"""The fault planes and crusts of published set-ups, as physical objects."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection, Row, select

from ...physics import Layer, Point, Segment, VelocityModel
from .. import schema


def read_setup(connection: Connection, model_id: int) -> Sequence[Row[Any]]:
    """A published model's rows of `setups`, in order along strike; empty if it has none."""
    return connection.execute(select(schema.setups).filter_by(model_id=model_id).order_by(schema.setups.c.id)).all()


def read_crust(connection: Connection, setup: Row[Any]) -> VelocityModel:
    layers = schema.velocity_layers
    rows = connection.execute(
        select(layers).filter_by(velocity_model_id=setup.velocity_model_id).order_by(layers.c.layer)
    )
    return VelocityModel(tuple(Layer(row.top_depth_km, row.vp_km_s, row.vs_km_s, row.density_kg_m3) for row in rows))


def setup_segments(setup: Sequence[Row[Any]], latitude: float, longitude: float) -> list[Segment]:
    """The grid under this epicentre.

    A node is the centre of a cell. Where a study prints no place for the hypocentre, it is at the middle of its
    segment, or as near as the surface allows. Other segments join that one end to end along their top edges.
    """
    main = next(k for k, row in enumerate(setup) if row.hypocentre_depth_km is not None)
    row = setup[main]
    sizes = _sizes(row)
    depth, sin_dip, node = row.hypocentre_depth_km, math.sin(math.radians(row.dip)), 0.5 * (row.grid_kind == "nodes")
    along = (
        sizes[2] / 2
        if row.hypocentre_along_strike_km is None
        else row.hypocentre_along_strike_km + node * row.subfault_length_km
    )
    if row.hypocentre_down_dip_km is not None:
        down = row.hypocentre_down_dip_km + node * row.subfault_width_km
    else:
        down = sizes[3] / 2 if row.top_depth_km is None else (depth - row.top_depth_km) / sin_dip
    segments = [Segment(Point(latitude, longitude, depth), *sizes, along, min(down, depth / sin_dip))]
    for row in setup[main + 1 :]:
        segments.append(Segment(segments[-1].top_corner(segments[-1].length_km), *_sizes(row)))
    for row in reversed(setup[:main]):
        segment = Segment(segments[0].top_corner(0), *_sizes(row))
        segments.insert(0, replace(segment, anchor_along_strike_km=segment.length_km))
    return segments


def _sizes(row: Row[Any]) -> tuple[float, float, float, float, int, int]:
    length, width = row.n_along_strike * row.subfault_length_km, row.n_down_dip * row.subfault_width_km
    return row.strike, row.dip, length, width, row.n_along_strike, row.n_down_dip
