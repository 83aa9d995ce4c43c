"""Slip in map view, which the opening page's map shows from close by."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..catalog import Catalog
from ..catalog.files import write_text
from ..catalog.queries.finding import find_model
from ..catalog.queries.sql import frame
from ..catalog.slip_models import read_model
from ..physics import SlipModel
from .figures.coast import near
from .figures.style import SLIP_COLOURS
from .folder import Folder
from .pages import script_data

_FILE = "assets/ruptures.js"
_LEVELS = 10  # of slip, so that a digit holds a subfault


def slip_colours() -> list[str]:
    """From no slip to the model's peak."""
    return [to_hex(colormaps[SLIP_COLOURS]((level + 0.5) / _LEVELS)) for level in range(_LEVELS)]


def write_ruptures(catalog: Catalog, folder: Folder, models: Mapping[str, str]) -> None:
    """`models` names one model for each event. Those without a grid are passed over."""

    def make() -> list[str]:
        ruptures = []
        with catalog.reading() as connection:
            for event, key in models.items():
                row = find_model(connection, key)
                if row and (model := read_model(connection, row)):
                    ruptures.append([event, _segments(model)])
        write_text(folder.place(_FILE), f"addRuptures({script_data(slip_colours())}, {script_data(ruptures)});\n")
        return [_FILE]

    with catalog.reading() as connection:
        stored = frame(connection, "SELECT key, fingerprint FROM slip_models JOIN model_parameters ON model_id = id")
    fingerprints = dict(zip(stored["key"], stored["fingerprint"], strict=True))
    folder.part("ruptures", [(event, key, fingerprints.get(key)) for event, key in models.items()], make)


def _segments(model: SlipModel) -> list[dict[str, Any]]:
    """The corners of each, top edge first and both edges along strike, and a digit of slip for each subfault."""
    levels = np.minimum(_LEVELS * model.slip_m / (model.slip_m.max() or 1), _LEVELS - 1).astype(int)
    segments = []
    for segment, grid in zip(model.segments, model.grids(levels), strict=True):
        along_km, down_km = np.array([0, 1, 0, 1]) * segment.length_km, np.array([0, 0, 1, 1]) * segment.width_km
        latitude, longitude, _ = segment.locate(along_km, down_km)
        corners = np.column_stack([near(longitude, model.segments[0].anchor.longitude), latitude])
        digits = "".join(map(str, grid.ravel()))
        segments.append({"corners": corners.round(4).tolist(), "columns": segment.n_strike, "slip": digits})
    return segments
