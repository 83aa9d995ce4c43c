"""The yardstick: how well `invert`, with no options, recovers the size of synthetic ruptures that it did not make.

    python benchmarks/recovery.py --seed 3000 --cases 40 [--data KINDS ...] [--release] [--keep FOLDER]

Seeds under 3000 were looked at while the method was designed, so they flatter it.
"""

import argparse
import logging
import math
import pickle
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import data, in_processes, release
from recovering import QUANTITIES, Case, recover

KINDS = ("teleseismic", "geodesy", "both", "near-field")


def make_case(seed_and_kinds: tuple[int, str], keep: Path | None) -> Case:
    """Magnitude and stress drop follow two unrelated, evenly spread sequences, so any run of seeds covers both."""
    from motions import draw_motions
    from offsets import draw_offsets
    from ruptures import MAGNITUDES, STRESS_DROPS_MPA, catalog_entry, draw_rupture
    from seismograms import draw_records

    seed, kinds = seed_and_kinds
    if keep and (keep / f"{kinds}-{seed}.pickle").exists():
        return pickle.loads((keep / f"{kinds}-{seed}.pickle").read_bytes())
    logging.disable(logging.WARNING)
    random = np.random.default_rng(seed)
    mw = float(np.interp(seed * 0.7548777 % 1, (0, 1), MAGNITUDES))
    stress_drop = math.exp(np.interp(seed * 0.5698403 % 1, (0, 1), np.log(STRESS_DROPS_MPA)))
    rupture = draw_rupture(random, mw, stress_drop)
    event = catalog_entry(random, rupture)
    records = draw_records(random, rupture) if kinds in ("teleseismic", "both") else None
    offsets = draw_offsets(np.random.default_rng([seed, 1]), rupture) if kinds in ("geodesy", "both") else []
    motions = draw_motions(np.random.default_rng([seed, 2]), rupture) if kinds == "near-field" else []
    case = Case(seed, kinds, rupture.shape, rupture.model, event, records, offsets, motions)
    if keep:
        (keep / f"{kinds}-{seed}.pickle").write_bytes(pickle.dumps(case))
    return case


def scores(table: pd.DataFrame) -> pd.DataFrame:
    """Errors are in magnitude units for Mw, and in log10 for the rest. `from_members` is the rms distance of the
    trial's own model from the median of its ensemble."""
    rows = []
    for name in QUANTITIES:
        values = table[[f"true_{name}", name, f"low_{name}", f"high_{name}", f"median_{name}"]].to_numpy(float)
        true, found, low, high, median = (values if name == "mw" else np.log10(values)).T
        rows.append(
            {
                "quantity": name,
                "rms": np.sqrt(np.mean((found - true) ** 2)),
                "bias": np.mean(found - true),
                "slope": np.polyfit(true, found, 1)[0],
                "held": np.mean((low <= true) & (true <= high)),
                "from_members": np.sqrt(np.mean((found - median) ** 2)),
                "median_span": np.median(high - low) if name == "mw" else 10 ** np.median(high - low),
            }
        )
    return pd.DataFrame(rows)


def report(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}: {len(table)} synthetic ruptures\n{scores(table).round(3).to_string(index=False)}")
    decided = ~table["quality_note"].str.contains("nodal plane")
    print(f"Right plane: {table['right_plane'].sum()}; decided: {decided.sum()}", end="; ")
    print(f"decided and wrong: {(decided & ~table['right_plane']).sum()}")
    print("Grades:", table["quality"].value_counts().to_dict())
    print("Unbounded:", {name: int(table[f"{name}_resolved"].eq(False).sum()) for name in ("length", "width")})
    print("Held-out misfit, 10, 50 and 90 %:", table["left_out"].quantile([0.1, 0.5, 0.9]).round(2).tolist())
    print(f"Median cost: {table['cpu_s'].median():.1f} CPU s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=3000, help="of the first case")
    parser.add_argument("--cases", type=int, default=40, help="of each kind of data")
    parser.add_argument("--data", choices=KINDS, nargs="+", default=["teleseismic"])
    parser.add_argument("--release", action="store_true", help="invert with release f457798")
    parser.add_argument("--no-earth", action="store_true", help="invert without CRUST1.0 and Slab2")
    parser.add_argument("--no-search", action="store_true", help="on the plane of a scaling law, for comparison")
    parser.add_argument("--keep", type=Path, help="keep the synthetic data in this folder, and use those found there")
    parser.add_argument("--table", help="write every case to this CSV file")
    options = parser.parse_args()
    wanted = [(seed, kinds) for kinds in options.data for seed in range(options.seed, options.seed + options.cases)]
    cases = in_processes(partial(make_case, keep=options.keep), wanted, data("earth"))
    work = partial(recover, config={"search": False} if options.no_search else {})
    with tempfile.TemporaryDirectory() as scratch:
        if options.release:
            sys.path.insert(0, release(scratch))  # new processes take their path from this one
        results = pd.DataFrame(in_processes(work, cases, None if options.no_earth else data("earth")))
    if options.table:
        results.to_csv(options.table, index=False)
    for kinds, group in results.groupby("data", sort=False):
        report(str(kinds), group)
    if len(options.data) > 1:
        report("All", results)
