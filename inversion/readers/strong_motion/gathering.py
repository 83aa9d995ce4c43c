"""From the files and records that a run names to its near-field records."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ....physics import Point, SlipbookError
from ....physics.progress import Progress
from ....physics.record import COMPONENTS, Record, Rejection
from ...config.automatic import unknown_value
from ...config.earthquake import Earthquake

Crust = list[tuple[float, float, float, float]]


def gather_motions(
    sources: Sequence[str | os.PathLike[str] | Record],
    earthquake: Earthquake,
    given: Mapping[str, Any],
    progress: Progress,
) -> tuple[list[Record], list[Rejection], Crust | None]:
    """With the channels that gave nothing usable, and the crust if the files have one."""
    ready = [source for source in sources if isinstance(source, Record)]
    if any(record.phase not in COMPONENTS for record in ready):
        raise SlipbookError("The phase of a near-field record must be its component: E, N or Z.")
    paths = [Path(source) for source in sources if not isinstance(source, Record)]
    if not paths:
        return ready, [], None
    from . import MotionOptions, read_motions

    known = {name: given.get(name, getattr(earthquake, name)) for name in ("latitude", "longitude", "depth_km", "mw")}
    for name, value in known.items():
        if value is None:
            raise unknown_value(name)
    options = MotionOptions(
        earthquake.time,
        Point(known["latitude"], known["longitude"], known["depth_km"]),
        known["mw"],
        unit=given.get("near_unit"),
        origin=given.get("near_origin"),
        start_s=given.get("near_start_s"),
        screen=given.get("screen", True),
    )
    found = read_motions(paths, options, progress)
    return ready + found.records, found.rejected, found.crust
