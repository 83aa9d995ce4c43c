"""Illapel from raw files, a sweep against one trial, and the memory of 20,000 unknowns.

WISP is not a package, so it is not run here: its 115 CPU seconds were measured once, on the same files and grid.
"""

import tempfile

from common import command, data, timed

from slipbook.catalog import Catalog, load_studies
from slipbook.inversion import invert, plan, trial_settings
from slipbook.inversion.problem.fault import Fault
from slipbook.inversion.teleseismic import kernel
from slipbook.inversion.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.inversion.trials.store import study_stations

WISP = "length_km=412.3 width_km=134.3 n_strike=23 n_dip=9 low_hz=0.004 high_hz=1 p_length_s=169 sh_length_s=169"


def illapel(folder: str, name: str, keys: str) -> None:
    raw, options = data("waveforms/illapel2015/raw"), [word for key in keys.split() for word in ("--set", key)]
    print(
        f"{name}:",
        command("invert", raw.parent / "CMTSOLUTION", "--waveforms", raw, "--db", f"{folder}/{len(keys)}.db", *options),
    )


def sweep(folder: str) -> None:
    catalog, event, trial = Catalog(f"{folder}/sweep.db", create=True), "2003-bingol", "2003-bingol/BIR31"
    load_studies(catalog)
    (settings,) = plan(catalog, event, given := trial_settings(catalog, trial))
    records = synthetic_records(
        settings, patchy_rupture(Fault(settings), [(0, 0, 5, 1)], 4e18), study_stations(catalog, event)
    )
    kernel._path_response.cache_clear()
    one_s, _ = timed(lambda: invert(catalog, event, records, given))
    kernel._path_response.cache_clear()
    many_s, _ = timed(
        lambda: invert(catalog, event, records, given, sweep={"rupture_velocity_km_s": [2 + k / 10 for k in range(14)]})
    )
    print(f"Bingöl in a running Python: one trial {one_s:.2f} s, 14 trials {many_s:.2f} s ({many_s / one_s:.1f} times)")
    arguments = "invert", event, "--from-trial", trial, "--db", catalog.name
    one, many = (
        command(*arguments),
        command(*arguments, "--sweep", "rupture_velocity_km_s=" + ",".join(f"{2.05 + k / 10:.2f}" for k in range(14))),
    )
    print(f"Bingöl from the command line: one trial {one}; 14 trials {many} ({many.wall_s / one.wall_s:.1f} times)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        illapel(scratch, "Illapel with no options, first run", "")
        illapel(scratch, "WISP's grid and band, both planes", WISP)
        illapel(scratch, "WISP's grid and band, its plane", f"{WISP} strike=6.6")
        sweep(scratch)
        illapel(scratch, "20,000 unknowns", "strike=6.6 n_strike=50 n_dip=25 n_windows=8 smoothing=8")
