"""The figures of docs/benchmarks.md: events an hour for each core, and what every Mw 7 since 1990 would cost.

python benchmarks/survey.py [EVENT ...]

The real command surveys real earthquakes with no settings and one worker, from the tests' mock data centre.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import obspy
from common import command, data

from slipbook.catalog import Catalog, Selection, events, import_files, sql, table_text
from slipbook.inversion.readers.download import N_STATIONS

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from data_centre import DataCentre, event_file
from support import serve

EVENTS = ("chile2010", "illapel2015", "palu2018", "masbate2020", "myanmar2025")
CORES = 8
ATTEMPTS = """
    SELECT e.key AS event, a.status, a.seconds, t.n_records, t.mw, t.quality
    FROM survey_attempts a JOIN events e ON e.id = a.event_id LEFT JOIN trials t ON t.event_id = e.id AND t.preferred
"""


def count_large(folder: str) -> int:
    with Catalog(f"{folder}/gcmt.db", create=True) as catalog:
        import_files(catalog, [data("catalogs/gcmt/gcmt_1976_2004.csv"), data("catalogs/gcmt/gcmt_2005_2023.ndk.gz")])
        large = events(catalog, Selection(start="1990", min_magnitude=7))
    print(f"The Global CMT has {len(large)} events of Mw 7 or more from 1990 to {large['origin_time'].max():%Y-%m-%d}")
    return len(large)


def station_bytes(records: Path) -> float:
    """The mean over the stations that came as data centres send them: three components, and their own StationXML."""
    sizes = []
    for path in records.glob("*/*.mseed"):
        response = path.with_suffix(".xml")
        if (
            len({trace.id for trace in obspy.read(path, headonly=True)}) == 3
            and b"<Decimation>" in response.read_bytes()
        ):
            sizes.append(path.stat().st_size + response.stat().st_size)
    print(f"{len(sizes)} stations with three components and whole responses: {sum(sizes) / 1e6:.1f} MB")
    return sum(sizes) / len(sizes) if sizes else float("nan")


def main(names: list[str], folder: str) -> None:
    sources = [data(f"waveforms/{name}") for name in names]
    earth = {"SLIPBOOK_EARTH": str(data("earth")), "no_proxy": "127.0.0.1"}
    with Catalog(f"{folder}/survey.db", create=True) as catalog, serve(DataCentre(sources)) as url:
        import_files(catalog, [event_file(source) for source in sources])
        options = ["--db", catalog.name, "--service", url, "--to", f"{folder}/records", "--workers", 1]
        cost = command("survey", *options, **earth)  # its CPU time includes the worker's
        attempts = sql(catalog, ATTEMPTS)
    print(table_text(attempts))
    n_inverted = (attempts["status"] == "inverted").sum()
    cpu_s, stored_mb = cost.cpu_s / n_inverted, Path(catalog.name).stat().st_size / n_inverted / 1e6
    print(f"{n_inverted} events: {cost}. Each: {cpu_s:.1f} CPU s, and {stored_mb:.1f} MB of catalog")
    by_clock = 3600 * n_inverted / cost.wall_s
    print(f"Events an hour for each core: {3600 / cpu_s:.0f} by CPU time, {by_clock:.0f} by the clock")

    event_bytes, n_large = N_STATIONS * station_bytes(Path(folder, "records")), count_large(folder)
    hours = n_large * cpu_s / 3600
    print(
        f"All of them: {hours:.1f} CPU hours, or {60 * hours / CORES:.0f} min on {CORES} cores, without download time"
    )
    print(f"{n_large * (2 * N_STATIONS + 1):,} requests")
    print(f"{event_bytes / 1e6:.1f} MB of records for each event, and {n_large * event_bytes / 1e9:.1f} GB in all")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("events", nargs="*", metavar="EVENT", help=f"default: {', '.join(EVENTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().events or list(EVENTS), scratch)
