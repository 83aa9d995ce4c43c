"""Whether later earthquakes favour the places where stress rose."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...catalog import Catalog, Selection, events
from ...physics import Point, SlipbookError
from ...physics.geodesy import to_geographic, to_local
from ..store import sources as store
from ..store.selected import choices_for, selected_events
from .crusts import rock_at
from .field import PLACE, PLANE, describe, stress_at
from .receivers import StressRequest, auxiliary_planes, chosen_numbers, located, sources_for

_TURNS = np.arange(10.0, 360.0, 10.0)
_FEWEST_EARLIER = 20


def coulomb_aftershocks(
    catalog: Catalog,
    request: StressRequest,
    selection: Selection | None = None,
    *,
    days: float = 365,
    radius_km: float | None = None,
) -> pd.DataFrame:
    """The share of later events whose stress rose, beside two controls.

    One control turns the same events, keeping their depths and planes, about the source in steps of 10 degrees. The
    other is the events from before the source, where there are 20 or more. The default radius is twice the source's
    length. There is a row for each kind of receiver, with all events and with only those more than a cell from the
    source. The rows of the chosen nodal plane hold only the events whose plane is decided.
    """
    sources = sources_for(catalog, request, pd.DataFrame(columns=PLANE))
    start, centre = store.origin_time(catalog, sources), sources[0].centre
    radius = radius_km or 4 * sources[0].size_km
    around = replace(selection or Selection(), near=f"{centre.latitude}/{centre.longitude}/{radius}")
    near = located(selected_events(catalog, around))
    if selection and selection.near:
        near = near.loc[near["event"].isin(events(catalog, selection)["event"])]
    elapsed = (near["origin_time"].astype("datetime64[us]") - start).dt.total_seconds()
    later, earlier = near.loc[(elapsed > 1) & (elapsed <= days * 86400)], near.loc[elapsed < -1]
    if later.empty:
        raise SlipbookError(
            f"No event with a depth lies within {radius:.0f} km and {days:g} days after the source. Import some."
        )
    receiver, rock = request.receiver or sources[0].mechanism, rock_at(request.rock, centre)
    kinds = {f"{receiver}": lambda table: [table[PLACE]]}
    if later[PLANE].notna().all(axis=1).any():
        kinds["listed nodal plane"] = lambda table: [table.dropna(subset=PLANE)[PLACE + PLANE]]
        kinds["both nodal planes"] = _both_planes
        chosen = _on_chosen_planes(catalog, pd.concat([later, earlier]))
        if chosen.index.isin(later.index).any():
            kinds["chosen nodal plane"] = lambda table: [chosen.loc[chosen.index.isin(table.index)]]

    def loaded(planes: list[pd.DataFrame]) -> pd.DataFrame:
        tables = [stress_at(sources, points, receiver, rock) for points in planes]
        return pd.DataFrame(
            {"up": np.all([t["dcfs_mpa"] > 0 for t in tables], axis=0), "flag": tables[0]["flag"]}
        ).query("flag != 'singular'")

    rows = []
    for kind, planes_of in kinds.items():
        planes = planes_of(later)
        results = [
            loaded(planes),
            loaded(planes_of(earlier)),
            *(loaded([_turned(p, centre, turn) for p in planes]) for turn in _TURNS),
        ]
        for which, away in (("all", False), ("away from the fault", True)):
            actual, before, *turned = (
                result.loc[(result["flag"] != "sensitive") | (not away), "up"] for result in results
            )
            control = pd.Series([each.mean() for each in turned])
            rows.append(
                {"receivers": kind, "events": which, "n": len(actual), "share_increased": actual.mean()}
                | {
                    "control_share": control.mean(),
                    "control_low": control.quantile(0.05),
                    "control_high": control.quantile(0.95),
                }
                | {
                    "n_earlier": len(before),
                    "earlier_share": before.mean() if len(before) >= _FEWEST_EARLIER else np.nan,
                }
                | {"control": "the same events turned about the source", "source": describe(sources)}
            )
    return pd.DataFrame(rows)


def _both_planes(table: pd.DataFrame) -> list[pd.DataFrame]:
    listed = table.dropna(subset=PLANE)[PLACE + PLANE]
    return [listed, auxiliary_planes(listed)]


def _on_chosen_planes(catalog: Catalog, table: pd.DataFrame) -> pd.DataFrame:
    """The events whose plane is decided, each on that plane."""
    known = table.dropna(subset=PLANE)
    numbers = np.array(chosen_numbers(known, choices_for(catalog, known)))
    listed, other = _both_planes(known)
    return pd.concat([listed.loc[numbers == 1], other.loc[numbers == 2]])


def _turned(points: pd.DataFrame, centre: Point, degrees: float) -> pd.DataFrame:
    north, east, _ = to_local(centre, points["latitude"], points["longitude"])
    turned = (north + 1j * east) * np.exp(1j * np.radians(degrees))
    latitude, longitude = to_geographic(centre, turned.real, turned.imag)
    return points.assign(latitude=latitude, longitude=longitude)
