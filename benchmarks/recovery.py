"""The yardstick: how well `invert`, with no options, recovers the size of synthetic ruptures that it did not make.

    python benchmarks/recovery.py --seed 2000 --cases 60 [--no-earth] [--no-search] [--table FILE.csv]

Seeds under 2000 were used to tune the search, so they flatter it.
"""

import argparse
import logging
import math
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import data, in_processes
from ruptures import MAGNITUDES, STRESS_DROPS_MPA, Rupture, catalog_entry, draw_rupture
from seismograms import draw_records

from slipbook.catalog import Catalog, models
from slipbook.inversion import invert
from slipbook.physics import source_parameters
from slipbook.physics.record import Record

INTERVALS = {
    "mw": ("mw_low", "mw_high"),
    "length_km": ("length_low_km", "length_high_km"),
    "width_km": ("width_low_km", "width_high_km"),
    "stress_drop_mpa": ("stress_drop_low_mpa", "stress_drop_high_mpa"),
}


@dataclass(frozen=True, eq=False)
class Case:
    seed: int
    rupture: Rupture
    event: str  # a CMTSOLUTION
    records: list[Record]


def make_case(seed: int) -> Case:
    """Magnitude and stress drop follow two unrelated, evenly spread sequences, so any run of seeds covers both."""
    logging.disable(logging.WARNING)
    random = np.random.default_rng(seed)
    mw = np.interp(seed * 0.7548777 % 1, (0, 1), MAGNITUDES)
    stress_drop = math.exp(np.interp(seed * 0.5698403 % 1, (0, 1), np.log(STRESS_DROPS_MPA)))
    rupture = draw_rupture(random, float(mw), stress_drop)
    return Case(seed, rupture, catalog_entry(random, rupture), draw_records(random, rupture))


def recover(case: Case, config: dict[str, object]) -> dict[str, object]:
    """The truth, beside the preferred row of source_parameters."""
    logging.disable(logging.WARNING)
    truth, start = source_parameters(case.rupture.model), time.process_time()
    with tempfile.TemporaryDirectory() as folder, Catalog(f"{folder}/c.db", create=True) as catalog:
        (event := Path(folder, "CMTSOLUTION")).write_text(case.event)
        key, trial = next(iter(invert(catalog, event, case.records, config).items()))
        found = models(catalog).set_index("model").loc[key]
    normals = (model.segments[0].axes()[2] for model in (trial.model, case.rupture.model))
    row = {"seed": case.seed, "shape": case.rupture.shape, "faulting": truth.mechanism.faulting}
    for name, bounds in INTERVALS.items():
        row |= {f"true_{name}": getattr(truth, name), name: found[name], **{end: found[end] for end in bounds}}
    row |= {name: found[name] for name in ("quality", "quality_note", "length_resolved", "width_resolved")}
    right_plane = abs(np.dot(*normals)) > math.sqrt(0.5)
    return row | {"right_plane": right_plane, "left_out": trial.left_out_misfit, "cpu_s": time.process_time() - start}


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """Errors are in magnitude units for Mw, and in log10 for the rest."""
    rows = []
    for name, bounds in INTERVALS.items():
        values = table[[f"true_{name}", name, *bounds]].to_numpy(float)
        true, found, low, high = (values if name == "mw" else np.log10(values)).T
        rows.append(
            {
                "quantity": name,
                "rms": np.sqrt(np.mean((found - true) ** 2)),
                "bias": np.mean(found - true),
                "slope": np.polyfit(true, found, 1)[0],
                "held": np.mean((low <= true) & (true <= high)),
                "median_span": np.median(high - low) if name == "mw" else 10 ** np.median(high - low),
            }
        )
    return pd.DataFrame(rows)


def report(table: pd.DataFrame) -> None:
    print(f"{len(table)} synthetic ruptures\n{scores(table).round(3).to_string(index=False)}")
    decided = ~table["quality_note"].str.contains("nodal plane")
    print(f"Right plane: {table['right_plane'].sum()}; decided: {decided.sum()}", end="; ")
    print(f"decided and wrong: {(decided & ~table['right_plane']).sum()}")
    print("Grades:", table["quality"].value_counts().to_dict())
    print("Unbounded:", {name: int(table[f"{name}_resolved"].eq(False).sum()) for name in ("length", "width")})
    print("Left-out misfit, 10, 50 and 90 %:", table["left_out"].quantile([0.1, 0.5, 0.9]).round(2).tolist())
    print(f"Median cost: {table['cpu_s'].median():.1f} CPU s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=2000, help="of the first case")
    parser.add_argument("--cases", type=int, default=60)
    parser.add_argument("--no-earth", action="store_true", help="invert without CRUST1.0 and Slab2")
    parser.add_argument("--no-search", action="store_true", help="on the plane of a scaling law, for comparison")
    parser.add_argument("--table", help="write every case to this CSV file")
    options = parser.parse_args()
    cases = in_processes(make_case, range(options.seed, options.seed + options.cases), data("earth"))
    work = partial(recover, config={"search": False} if options.no_search else {})
    results = pd.DataFrame(in_processes(work, cases, None if options.no_earth else data("earth")))
    if options.table:
        results.to_csv(options.table, index=False)
    report(results)
