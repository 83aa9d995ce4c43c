"""Illapel from raw files and its rerun, beside release f457798; with offsets; a sweep; 20,000 unknowns.

`python benchmarks/inversion.py rerun` times the rerun alone.
WISP is not a package, so it is not run here: its 115 CPU seconds were measured once, on the same files and grid.
"""

import os
import shutil
import sys
import tempfile
from statistics import median

from common import command, data, release

from slipbook.catalog import Catalog, load_studies
from slipbook.inversion import invert, load_trial, plan, rerun, trial_settings
from slipbook.inversion.data.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.store import study_stations

ILLAPEL_TRIAL = "2015-09-16-225432/T1"
WISP = "length_km=412.3 width_km=134.3 n_strike=23 n_dip=9 low_hz=0.004 high_hz=1 p_length_s=169 sh_length_s=169"


def illapel(folder: str, name: str, keys: str) -> None:
    raw, options = data("waveforms/illapel2015/raw"), [word for key in keys.split() for word in ("--set", key)]
    print(
        f"{name}:",
        command("invert", raw.parent / "CMTSOLUTION", "--waveforms", raw, "--db", f"{folder}/{len(keys)}.db", *options),
    )


def rerun_beside_release(folder: str, site: str) -> None:
    """Whole commands, in turn, on a trial that the release stored. Ours reads an upgraded copy of its catalog."""
    raw, old, new = data("waveforms/illapel2015/raw"), f"{folder}/stored.db", f"{folder}/upgraded.db"
    command("invert", raw.parent / "CMTSOLUTION", "--waveforms", raw, "--db", old, PYTHONPATH=site)
    command("upgrade", "--db", shutil.copy(old, new))
    theirs, first, later = [], [], []
    for turn in range(9):
        cache = f"{folder}/cache{turn}"  # empty, so that our first rerun must ask ObsPy for the travel times
        theirs.append(command("rerun", ILLAPEL_TRIAL, "--db", old, PYTHONPATH=site).cpu_s)
        first.append(command("rerun", ILLAPEL_TRIAL, "--db", new, SLIPBOOK_CACHE=cache).cpu_s)
        later.append(command("rerun", ILLAPEL_TRIAL, "--db", new, SLIPBOOK_CACHE=cache).cpu_s)
    with Catalog(new) as catalog:
        difference_m = rerun(catalog, ILLAPEL_TRIAL).model.slip_m - load_trial(catalog, ILLAPEL_TRIAL).model.slip_m
    print(f"Rerun of the release's Illapel, medians of {len(theirs)}. Release f457798: {median(theirs):.2f} CPU s")
    for name, ours in (("with an empty cache", first), ("with its travel times cached", later)):
        print(f"  Now, {name}: {median(ours):.2f} CPU s ({median(ours) / median(theirs):.2f} times its CPU)")
    print(f"  Slip differs from the stored by {abs(difference_m).max():.0e} m")


def beside_release(folder: str, site: str) -> None:
    """Whole commands, in turn. The first of each fills its caches of compiled code, so the least of three counts."""
    raw, costs = data("waveforms/illapel2015/raw"), {"release f457798": [], "now": []}
    environments = {"release f457798": {"PYTHONPATH": site}, "now": {}}
    for turn in range(3):
        for name, environment in environments.items():
            options = "--waveforms", raw, "--db", f"{folder}/{name}{turn}.db"
            costs[name].append(command("invert", raw.parent / "CMTSOLUTION", *options, **environment))
    before, now = (min(runs, key=lambda cost: cost.cpu_s) for runs in costs.values())
    print(f"Illapel with no options: {now}; release f457798: {before} ({now.cpu_s / before.cpu_s:.1f} times its CPU)")


def joint(folder: str) -> None:
    """Likewise, with and without GNSS and two InSAR tracks."""
    raw, static = data("waveforms/illapel2015/raw"), data("joint/illapel2015/static")
    offsets = ["--gnss", static / "gnss_data"]
    offsets += ["--insar", static / "insar_ascending.txt", "--insar", static / "insar_descending.txt"]
    costs = {"records": [], "joint": []}
    for turn in range(2):
        for name, more in zip(costs, ([], offsets), strict=True):
            options = "--waveforms", raw, *more, "--db", f"{folder}/{name}{turn}.db"
            costs[name].append(command("invert", raw.parent / "CMTSOLUTION", *options))
    alone, both = (min(runs, key=lambda cost: cost.cpu_s) for runs in costs.values())
    print(f"Illapel with offsets: {both}; records alone: {alone} ({both.cpu_s / alone.cpu_s:.2f} times their CPU)")


def sweep(folder: str) -> None:
    event, trial = "2003-bingol", "2003-bingol/BIR31"
    with Catalog(f"{folder}/sweep.db", create=True) as catalog:
        load_studies(catalog)
        (settings,) = plan(catalog, event, given := trial_settings(catalog, trial))
        x = patchy_rupture(Fault(settings), [(0, 0, 5, 1)], 4e18)
        invert(catalog, event, synthetic_records(settings, x, study_stations(catalog, event)), given)
    arguments = "invert", event, "--from-trial", trial, "--db", catalog.name
    speeds = ",".join(f"{2.05 + k / 10:.2f}" for k in range(14))
    one, many = command(*arguments), command(*arguments, "--sweep", f"rupture_velocity_km_s={speeds}")
    print(f"Bingöl from the command line: one trial {one}; 14 trials {many} ({many.wall_s / one.wall_s:.1f} times)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SLIPBOOK_EARTH"] = str(data("earth"))
        released = release(scratch)
        rerun_beside_release(scratch, released)
        if sys.argv[1:] == ["rerun"]:
            sys.exit()
        beside_release(scratch, released)
        joint(scratch)
        illapel(scratch, "WISP's grid and band, both planes", f"{WISP} search=false")
        illapel(scratch, "WISP's grid and band, its plane", f"{WISP} search=false strike=6.6")
        sweep(scratch)
        illapel(scratch, "20,000 unknowns", "search=false strike=6.6 n_strike=50 n_dip=25 n_windows=8 smoothing=8")
