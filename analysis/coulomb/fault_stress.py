"""The stress at the receivers of mapped faults, and which of them lie too near a source."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...physics import Segment
from ...physics.arrays import Booleans, Floats
from ...physics.elastic import Places
from ...physics.geodesy import distance_km
from .field import CHANGE, PLACE
from .resolve import Rock, resolve
from .response import stress_mpa
from .sources import Source

# A piece alongside a source is taken for its rupture if their strikes and rakes are this alike, as a map and a moment
# tensor of one fault usually are. Else it is another fault.
RUPTURE_STRIKE_DEG, RUPTURE_RAKE_DEG = 30.0, 45.0

_RAKES = ("rake", "rake_low", "rake_high")
# The columns of Coulomb stress: at each rake, with the undecided sources on their listed planes and on their others.
CHOICES = [f"{rake}_{planes}_mpa" for rake in _RAKES for planes in ("listed", "other")]


def with_stress(receivers: pd.DataFrame, sources: Sequence[Source], rock: Rock) -> pd.DataFrame:
    """Adds the change, the CHOICES, and whether a receiver is `too_near` a source or is `on_rupture`."""
    decided = [source for source in sources if source.other_plane is None]
    undecided = [source for source in sources if source.other_plane is not None]
    other_planes = [source.other_plane for source in sources if source.other_plane is not None]
    certain = _stress_mpa(receivers, decided, rock)
    listed = certain + _stress_mpa(receivers, undecided, rock)
    other = certain + _stress_mpa(receivers, other_planes, rock)
    near_other_planes, _ = _beside_sources(receivers, other_planes)
    other[near_other_planes] = np.nan

    too_near, on_rupture = _beside_sources(receivers, sources)
    table = receivers.assign(too_near=too_near | np.isnan(listed[:, 0, 0]), on_rupture=on_rupture)
    strike, dip = table["strike"].to_numpy(), table["dip"].to_numpy()
    table[CHANGE] = resolve(listed, strike, dip, table["rake"].to_numpy(), friction=rock.friction).T
    for rake in _RAKES:
        for planes, stress in (("listed", listed), ("other", other)):
            changes = resolve(stress, strike, dip, table[rake].to_numpy(), friction=rock.friction)
            table[f"{rake}_{planes}_mpa"] = changes[0]
    return table


def _stress_mpa(receivers: pd.DataFrame, sources: Sequence[Source], rock: Rock) -> Floats:
    latitude, longitude, depth_km = receivers[PLACE].to_numpy().T
    return stress_mpa(sources, Places(latitude, longitude, depth_km), rock)


def _beside_sources(receivers: pd.DataFrame, sources: Sequence[Source]) -> tuple[Booleans, Booleans]:
    """Which receivers are within a cell of a source's plane, and which of them are its rupture."""
    latitude, longitude, depth_km = receivers[PLACE].to_numpy().T
    too_near, on_rupture = np.zeros(len(receivers), dtype=bool), np.zeros(len(receivers), dtype=bool)
    for source in sources:
        reach_km = source.size_km + 2 * source.cell_km
        around = np.flatnonzero(np.abs(latitude - source.centre.latitude) * 110 <= reach_km)  # only to save time
        around = around[distance_km(source.centre, latitude[around], longitude[around]) <= reach_km]
        for plane in source.planes:
            beside = around[plane.distance_km(latitude[around], longitude[around], depth_km[around]) <= source.cell_km]
            too_near[beside] = True
            on_rupture[beside] |= _is_rupture(receivers.iloc[beside], plane, source.mechanism.rake)
    return too_near, on_rupture


def _is_rupture(beside: pd.DataFrame, plane: Segment, rake: float) -> Booleans:
    """Which of the receivers within a cell of a plane lie between its ends, and are oriented as it is."""
    along_km, _, _ = plane.project(*beside[PLACE].to_numpy().T)
    strike_gap = np.abs((beside["strike"].to_numpy() - plane.strike + 90) % 180 - 90)
    rake_gap = np.abs((beside["rake"].to_numpy() - rake + 180) % 360 - 180)
    between_ends = (along_km >= 0) & (along_km <= plane.length_km)
    return between_ends & (strike_gap <= RUPTURE_STRIKE_DEG) & (rake_gap <= RUPTURE_RAKE_DEG)
