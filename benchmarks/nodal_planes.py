"""How often the slab and the mapped faults choose the plane that a published slip model lies on.

    slipbook --db planes.db init --studies
    slipbook --db planes.db import GLOBAL_CMT_FILES SRCMOD_FOLDER USGS_FOLDER
    python benchmarks/nodal_planes.py planes.db

The rules see only each event's Global CMT mechanism, hypocentre and magnitude, and never its models.
"""

import sys

import pandas as pd

from slipbook.analysis.coulomb.geology import Geology
from slipbook.catalog import Catalog, sql
from slipbook.physics import Mechanism, Point
from slipbook.physics.mechanism import angle_between, nearer_plane

NEAR_A_PLANE_DEG = 35.0  # a model that is further from both nodal planes speaks for neither

# The first Global CMT mechanism and origin of each event that has a model.
EVENTS = """
    SELECT e.event, e.magnitude, f.strike, f.dip, f.rake, o.latitude, o.longitude, o.depth_km
    FROM event_summary e
    JOIN mechanisms f ON f.id = (SELECT min(id) FROM mechanisms WHERE event_id = e.event_id AND author = 'GCMT')
    JOIN origins o ON o.id = (SELECT min(id) FROM origins WHERE event_id = e.event_id AND solution_id = f.solution_id)
    WHERE e.event_id IN (SELECT event_id FROM slip_models)
"""
MODELS = """
    SELECT event, strike, dip FROM source_parameters
    WHERE kind = '{kind}' AND strike IS NOT NULL AND caution IS NULL
"""


def modelled_plane(mechanism: Mechanism, models: pd.DataFrame) -> Mechanism | None:
    """The nodal plane that the event's models lie on. None if they lie on both, or on neither."""
    planes = set()
    for strike, dip in models[["strike", "dip"]].to_numpy():
        plane = nearer_plane(mechanism, strike, dip)
        if angle_between(plane, strike, dip) <= NEAR_A_PLANE_DEG:
            planes.add(plane)
    return planes.pop() if len(planes) == 1 else None


def score(catalog: Catalog, kind: str) -> pd.DataFrame:
    """A row for each event whose models of this kind agree on a nodal plane."""
    geology, models, rows = Geology(), sql(catalog, MODELS.format(kind=kind)), []
    for event in sql(catalog, EVENTS).to_dict("records"):
        mechanism = Mechanism(event["strike"], event["dip"], event["rake"])
        truth = modelled_plane(mechanism, models.loc[models["event"] == event["event"]])
        if truth is None:
            continue
        hypocentre = Point(event["latitude"], event["longitude"], event["depth_km"])
        choice = geology.choose(mechanism, hypocentre, event["magnitude"])
        row = {"models": kind, "event": event["event"], "basis": choice.basis, "reason": choice.reason}
        rows.append(row | {"right": choice.plane == truth, "listed_right": mechanism == truth})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    with Catalog(sys.argv[1]) as opened:
        table = pd.concat([score(opened, "imported"), score(opened, "published")])
    counts = table.assign(events=1).groupby(["models", "basis"])[["events", "right", "listed_right"]].sum()
    shown = (table["basis"] == "fault") | ((table["basis"] == "slab") & ~table["right"])
    sys.stdout.write(f"{counts.to_string()}\n\n{table.loc[shown].to_string(index=False)}\n")
