"""The yardstick: how well `invert`, with no options, recovers the size of synthetic ruptures that it did not make.

    python benchmarks/recovery.py --seed 2000 --cases 60 [--data KINDS] [--under MW] [--no-earth] [--no-search]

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
from offsets import draw_offsets
from ruptures import MAGNITUDES, STRESS_DROPS_MPA, Rupture, catalog_entry, draw_rupture
from seismograms import draw_records

from slipbook.catalog import Catalog, models
from slipbook.inversion import invert
from slipbook.physics import source_parameters
from slipbook.physics.offsets import Offsets
from slipbook.physics.record import Record

QUANTITIES = ("mw", "length_km", "width_km", "area_km2", "stress_drop_mpa")


@dataclass(frozen=True, eq=False)
class Case:
    seed: int
    rupture: Rupture
    event: str  # a CMTSOLUTION
    records: list[Record] | None
    offsets: list[Offsets]


def magnitude(seed: int) -> float:
    """Magnitude and stress drop follow two unrelated, evenly spread sequences, so any run of seeds covers both."""
    return float(np.interp(seed * 0.7548777 % 1, (0, 1), MAGNITUDES))


def make_case(seed: int, kinds: str = "teleseismic") -> Case:
    logging.disable(logging.WARNING)
    random = np.random.default_rng(seed)
    stress_drop = math.exp(np.interp(seed * 0.5698403 % 1, (0, 1), np.log(STRESS_DROPS_MPA)))
    rupture = draw_rupture(random, magnitude(seed), stress_drop)
    event = catalog_entry(random, rupture)
    records = None if kinds == "geodesy" else draw_records(random, rupture)
    offsets = [] if kinds == "teleseismic" else draw_offsets(np.random.default_rng([seed, 1]), rupture)
    return Case(seed, rupture, event, records, offsets)


def recover(case: Case, config: dict[str, object]) -> dict[str, object]:
    """The truth, beside the preferred row of source_parameters."""
    logging.disable(logging.WARNING)
    truth, start = source_parameters(case.rupture.model), time.process_time()
    with tempfile.TemporaryDirectory() as folder, Catalog(f"{folder}/c.db", create=True) as catalog:
        (event := Path(folder, "CMTSOLUTION")).write_text(case.event)
        key, trial = next(
            iter(invert(catalog, event, case.records, config, gnss=case.offsets[:1], insar=case.offsets[1:]).items())
        )
        found = models(catalog).set_index("model").loc[key]
    normals = (model.segments[0].axes()[2] for model in (trial.model, case.rupture.model))
    row = {"seed": case.seed, "shape": case.rupture.shape, "faulting": truth.mechanism.faulting}
    for name in QUANTITIES:
        low, high = trial.intervals.get(name, (math.nan, math.nan))
        row |= {f"true_{name}": getattr(truth, name), name: found[name], f"low_{name}": low, f"high_{name}": high}
    row |= {name: found[name] for name in ("quality", "quality_note", "length_resolved", "width_resolved")}
    right_plane = abs(np.dot(*normals)) > math.sqrt(0.5)
    return row | {"right_plane": right_plane, "left_out": trial.left_out_misfit, "cpu_s": time.process_time() - start}


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """Errors are in magnitude units for Mw, and in log10 for the rest."""
    rows = []
    for name in QUANTITIES:
        values = table[[f"true_{name}", name, f"low_{name}", f"high_{name}"]].to_numpy(float)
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
    parser.add_argument("--data", choices=("teleseismic", "geodesy", "both"), default="teleseismic")
    parser.add_argument("--under", type=float, default=math.inf, help="keep only the cases under this Mw")
    parser.add_argument("--no-earth", action="store_true", help="invert without CRUST1.0 and Slab2")
    parser.add_argument("--no-search", action="store_true", help="on the plane of a scaling law, for comparison")
    parser.add_argument("--table", help="write every case to this CSV file")
    options = parser.parse_args()
    seeds = [seed for seed in range(options.seed, options.seed + options.cases) if magnitude(seed) < options.under]
    cases = in_processes(partial(make_case, kinds=options.data), seeds, data("earth"))
    work = partial(recover, config={"search": False} if options.no_search else {})
    results = pd.DataFrame(in_processes(work, cases, None if options.no_earth else data("earth")))
    if options.table:
        results.to_csv(options.table, index=False)
    report(results)
