"""One case of recovery.py, inverted. It uses only the public interface, so that it runs under a release too."""

import logging
import math
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from slipbook.catalog import Catalog, models
from slipbook.inversion import invert
from slipbook.physics import SlipModel, source_parameters
from slipbook.physics.offsets import Offsets
from slipbook.physics.record import Record

QUANTITIES = ("mw", "length_km", "width_km", "area_km2", "stress_drop_mpa", "mean_slip_m", "peak_slip_m")


@dataclass(frozen=True, eq=False)
class Case:
    seed: int
    kinds: str
    shape: str  # the published model that the rupture is made from
    model: SlipModel
    event: str  # a CMTSOLUTION
    records: list[Record] | None
    offsets: list[Offsets]
    motions: list[Record]


def recover(case: Case, config: dict[str, object]) -> dict[str, object]:
    """Return the truth, beside the preferred row of source_parameters."""
    logging.disable(logging.WARNING)
    truth, start = source_parameters(case.model), time.process_time()
    with tempfile.TemporaryDirectory() as folder, Catalog(f"{folder}/c.db", create=True) as catalog:
        (event := Path(folder, "CMTSOLUTION")).write_text(case.event)
        nearby = {"gnss": case.offsets[:1], "insar": case.offsets[1:], "near_field": case.motions}
        key, trial = next(iter(invert(catalog, event, case.records, config, **nearby).items()))
        found = models(catalog).set_index("model").loc[key]
    normals = (model.segments[0].axes()[2] for model in (trial.model, case.model))
    row = {"seed": case.seed, "data": case.kinds, "shape": case.shape, "faulting": truth.mechanism.faulting}
    members = list(map(source_parameters, getattr(trial, "ensemble", ())))  # a release has none
    for name in QUANTITIES:
        low, high = trial.intervals.get(name, (math.nan, math.nan))
        row |= {f"true_{name}": getattr(truth, name), name: found[name], f"low_{name}": low, f"high_{name}": high}
        row[f"median_{name}"] = np.median([getattr(member, name) for member in members]) if members else math.nan
    row |= {name: found[name] for name in ("quality", "quality_note", "length_resolved", "width_resolved")}
    right_plane = abs(np.dot(*normals)) > math.sqrt(0.5)
    return row | {"right_plane": right_plane, "left_out": trial.left_out_misfit, "cpu_s": time.process_time() - start}
