"""From the files that a run names to offsets whose units and signs are settled."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....physics import Mechanism, Point
from ....physics.offsets import OffsetKind, Offsets
from ....physics.sizes import rupture_size_km
from ...config.automatic import unknown_value
from ...config.earthquake import Earthquake
from ...config.settings import Settings
from .reading import FileOptions

Source = str | os.PathLike[str] | Offsets

_BY_NAME = ("unit", "sign", "look", "wavelength_m", "heading_deg", "incidence_deg")
FILE_KEYS = ("gnss_unit", "insar_points", *(f"insar_{option}" for option in _BY_NAME))
_REACH_LENGTHS, _LEAST_REACH_KM = 2.0, 30.0  # the ground moves measurably to about twice a rupture's length

log = logging.getLogger(__name__)


def read_offsets(
    gnss: Sequence[Source],
    insar: Sequence[Source],
    earthquake: Earthquake,
    given: Mapping[str, Any],
    known: Sequence[Offsets],
) -> list[Offsets]:
    """`known` are settled already, and help to settle these. So are any that come as `Offsets`."""
    ready = [source for source in (*gnss, *insar) if isinstance(source, Offsets)]
    tables, tracks = ([Path(s) for s in sources if not isinstance(s, Offsets)] for sources in (gnss, insar))
    if not (tables or tracks):
        return ready
    from . import read_gnss, read_insar
    from .conventions import settle

    earthquake = _as_given(earthquake, given)
    readings = read_gnss(tables, lambda name: _options("gnss", name, earthquake, given))
    readings += read_insar(tracks, lambda name: _options("insar", name, earthquake, given))
    _check_names(given, [reading.offsets for reading in readings])
    sets = ready + settle(readings, earthquake, [*known, *ready])
    taken = {offsets.name for offsets in (*known, *sets) if offsets.kind == "gnss"}
    return [replace(o, name=f"{o.name}-insar") if o.kind == "insar" and o.name in taken else o for o in sets]


def _as_given(earthquake: Earthquake, given: Mapping[str, Any]) -> Earthquake:
    """With the run file's place, size and mechanism, which overrule the catalog's."""
    changes = {name: given[name] for name in ("latitude", "longitude", "depth_km", "mw") if name in given}
    if "mw" in given and abs(given["mw"] - (earthquake.agency_mw or 0)) > 0.01:
        changes["agency_mw"] = None
    if {"strike", "dip", "rake"} <= given.keys():
        changes["mechanism"] = Mechanism(given["strike"], given["dip"], given["rake"])
    earthquake = replace(earthquake, **changes)
    for name in ("latitude", "longitude", "depth_km", "mw"):
        if getattr(earthquake, name) is None:
            raise unknown_value(name)
    return earthquake


def _options(kind: OffsetKind, name: str, earthquake: Earthquake, given: Mapping[str, Any]) -> FileOptions:
    assert earthquake.latitude is not None and earthquake.longitude is not None and earthquake.mw is not None
    chosen = {}
    for option in _BY_NAME:
        value = given.get(f"{kind}_{option}")
        chosen[option] = value.get(name) if isinstance(value, Mapping) else value
    reach_km = _REACH_LENGTHS * rupture_size_km(earthquake.mw, "oblique")[0] + (earthquake.depth_km or 0)
    return FileOptions(
        Point(earthquake.latitude, earthquake.longitude),
        max(reach_km, _LEAST_REACH_KM),
        most_points=given.get("insar_points", Settings.model_fields["insar_points"].default),
        **chosen,
    )


def _check_names(given: Mapping[str, Any], sets: list[Offsets]) -> None:
    for key in FILE_KEYS:
        names = [offsets.name for offsets in sets if key.startswith(offsets.kind)]
        for name in given[key] if isinstance(given.get(key), Mapping) else ():
            if names and name not in names:
                log.warning(f"{key}: nothing is named '{name}'. The names are {', '.join(names)}.")
