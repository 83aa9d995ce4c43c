"""How much a real earthquake's size hangs on what should not matter: the seed, one far station, or copies of stations.

python benchmarks/stability.py [--seeds 5]
"""

import argparse
import logging
import tempfile
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from common import data, in_processes

from slipbook.catalog import Catalog
from slipbook.inversion import Trial, invert
from slipbook.physics import Point, source_parameters
from slipbook.physics.geodesy import distance_km, to_geographic
from slipbook.physics.record import Record, Station

EVENTS = {
    "Illapel": ("waveforms/illapel2015", "CMTSOLUTION", {"waveforms": "raw"}),
    "Palu": ("waveforms/palu2018", "event.*", {"waveforms": "raw"}),
    "Samos": ("waveforms/samos2020", "event.*", {"waveforms": "raw"}),
    "Myanmar": ("waveforms/myanmar2025", "event.*", {"waveforms": "raw"}),
    "Parkfield": ("joint/parkfield2004", "event.*", {"gnss": "Houlie*"}),
    "Pazarcık": (
        "joint/kahramanmaras2023",
        "pazarcik.ndk",
        {"near_field": "pazarcik*.zip", "fault_trace": "usgs_fault_trace"},
    ),
}
FAR_KM = 10.0
COPIES, APART_KM = 10, 2.0

Job = tuple[str, dict[str, Any]]


def inverted(name: str, config: dict[str, Any], **instead: Any) -> Trial:
    logging.disable(logging.WARNING)
    folder, event, patterns = EVENTS[name]
    files = {kind: next(data(folder).glob(pattern)) for kind, pattern in patterns.items()} | instead
    with tempfile.TemporaryDirectory() as scratch, Catalog(f"{scratch}/c.db", create=True) as catalog:
        return next(iter(invert(catalog, next(data(folder).glob(event)), config=config, **files).values()))


def sizes(trial: Trial) -> dict[str, float]:
    found = source_parameters(trial.model)
    return {name: getattr(found, name) for name in ("mw", "length_km", "stress_drop_mpa", "peak_slip_m")}


def measure(job: Job) -> dict[str, Any]:
    return {"event": job[0], "keys": str(job[1]), **sizes(inverted(*job))}


def far_stations(trial: Trial) -> list[str]:
    offsets, (latitudes, longitudes, _) = trial.offset_fits[0].offsets, trial.model.centres
    places = dict(zip(offsets.stations, map(Point, offsets.latitude, offsets.longitude), strict=True))
    return [name for name, place in places.items() if distance_km(place, latitudes, longitudes).min() > FAR_KM]


def copied(record: Record, number: int) -> Record:
    """Return the same samples at a station so many steps to the north."""
    station = record.station
    place = Point(*map(float, to_geographic(station.position, number * APART_KM, 0.0)))
    code = f"{station.code}{number}"
    return replace(
        record, station=Station(station.network, code, place), channel=record.channel.replace(station.code, code)
    )


def with_copies(name: str) -> list[dict[str, Any]]:
    records = [fit.record for fit in inverted(name, {}).fits]
    many = records + [copied(record, k + 1) for record in records for k in range(COPIES)]
    return [{"records": len(own), **sizes(inverted(name, {}, waveforms=own))} for own in (records, many)]


def without_far_stations(name: str) -> list[dict[str, Any]]:
    whole = inverted(name, {})
    trials = {"none": whole} | {station: inverted(name, {"exclude": [station]}) for station in far_stations(whole)}
    return [{"without": station, **sizes(trial)} for station, trial in trials.items()]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=5)
    jobs = [(name, {"seed": seed}) for name in EVENTS for seed in range(parser.parse_args().seeds)]
    seeded = pd.DataFrame(in_processes(measure, jobs, data("earth")))
    ratios = seeded.groupby("event", sort=False)[["length_km", "stress_drop_mpa"]].agg(lambda v: np.max(v) / np.min(v))
    print(seeded.round(2).to_string(index=False), "Greatest over least:", ratios.round(2), sep="\n\n")
    print(ratios.agg(["median", "max"]).round(2))
    for check, name in ((without_far_stations, "Parkfield"), (with_copies, "Illapel")):
        (rows,) = in_processes(check, [name], data("earth"))
        print(f"\n{name}\n{pd.DataFrame(rows).round(2).to_string(index=False)}")
