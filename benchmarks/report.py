"""The demo with nothing compiled yet, and a report of some 60,000 events and 333 models."""

import tempfile

from common import command, data

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print("slipbook --help:", command("--help"))
        print("Demo:", command("demo", f"{folder}/demo", NUMBA_CACHE_DIR=f"{folder}/cache"))
        db = "--db", f"{folder}/big.db"
        print(
            "Import:",
            command("import", data("catalogs/gcmt"), data("slip_models/srcmod"), data("slip_models/usgs"), *db),
        )
        for run in ("Report", "Report again"):
            print(f"{run}:", command("report", f"{folder}/report", *db))
