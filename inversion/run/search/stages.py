"""A whole search: among the offsets first, and then among the records, from what the offsets left in question."""

from collections.abc import Mapping, Sequence
from typing import Any

from ....physics.progress import Progress
from ...config.crusts import source_crust
from ...config.earthquake import Earthquake
from ...config.settings import Settings
from ...data.teleseismic.windows import recorded_lengths_s
from ..data import Data
from .beliefs import CatalogBelief, believe
from .locating import locate
from .outcome import Outcome
from .placed import PLACING_KEYS, PlacedSpace
from .rounds import search_records
from .space import Space

_RULED_OUT = 15.0  # log odds against a plane, beyond which the records are not asked


def search(
    earthquake: Earthquake, starts: Sequence[Settings], given: Mapping[str, Any], data: Data, progress: Progress
) -> Outcome:
    """On a fault of several segments, which one rectangle does not describe, offsets are left to the trial."""
    if not data.records:
        starts = [settings.untimed() for settings in starts]
    start = starts[0]
    crust, locates = source_crust(start.crust, start.water_depth_km), bool(data.offsets) and not start.segments
    kind = PlacedSpace if locates and not PLACING_KEYS & given.keys() else Space
    spaces = [kind(settings, given, believe(earthquake, settings, given), crust) for settings in starts]
    errors = {}
    if locates:
        planes, errors = locate(spaces, CatalogBelief.of(earthquake, start), given, data.offsets, progress)
        if not data.records:
            return Outcome(earthquake, planes, {}, errors)
        spaces = [plane.space for plane in planes if plane.log_odds > planes[0].log_odds - _RULED_OUT]
    planes = search_records(earthquake, spaces, given, data.records, progress)
    return Outcome(earthquake, planes, recorded_lengths_s(data.records, start), errors)
