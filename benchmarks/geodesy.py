"""The real earthquakes of docs/validation-offsets.md, each inverted with no options.

python benchmarks/geodesy.py [--no-earth] [--figures FOLDER] [EVENT ...]
"""

import argparse
import logging
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import data, in_processes

from slipbook.catalog import Catalog, table_text
from slipbook.inversion import invert
from slipbook.physics import VelocityModel, source_parameters
from slipbook.physics.elastic import Places, dislocations
from slipbook.physics.layered.static import displacement_m
from slipbook.report import plot, save_figure

# From the metadata of INGV's product, which gives no mechanism.
HUALIEN = "time,latitude,longitude,depth_km,mw\n2024-04-02T23:58:10,23.6742,121.849,14.8,7.3\n"
ILLAPEL = "../../waveforms/illapel2015/"


@dataclass(frozen=True)
class Files:
    """Patterns, in the event's folder."""

    folder: str
    mw: float
    gnss: str = ""
    insar: str = ""
    trace: str = ""
    event: str = "event.*"
    waveforms: str = ""
    withheld: str = ""  # GNSS that is only predicted


EVENTS = {
    "Illapel": Files("illapel2015", 8.27, "static/gnss*", "static/insar*", event=ILLAPEL + "CMTSOLUTION"),
    "Illapel, joint": Files(
        "illapel2015", 8.27, "static/gnss*", "static/insar*", "", ILLAPEL + "CMTSOLUTION", ILLAPEL + "raw"
    ),
    "Illapel, GNSS withheld": Files(
        "illapel2015", 8.27, "", "static/insar*", "", ILLAPEL + "CMTSOLUTION", ILLAPEL + "raw", "static/gnss*"
    ),
    "L'Aquila": Files("laquila2009", 6.3, insar="*xn.csv"),
    "Elazığ": Files("elazig2020", 6.75, insar="*.okinv"),
    "Gorkha": Files("gorkha2015", 7.85, "*ARIA*", "*.lltnde"),
    "Pamir": Files("pamir2015", 7.15, insar="*/los*.grd"),
    "Ridgecrest": Files("ridgecrest2019", 7.05, insar="*.lltnde", trace="trace.txt"),
    "Hualien": Files("hualien2024", 7.35, "*NGL.txt", "*.zip", event=""),
    "Parkfield": Files("parkfield2004", 6.0, "Houlie*"),
    "Kos": Files("kos2017", 6.64, "gnss.txt", "*sc.txt"),
}


def measure(name: str, figures: Path | None) -> dict[str, Any]:
    logging.disable(logging.WARNING)
    files, started = EVENTS[name], time.process_time()

    def found(pattern: str) -> list[Path]:
        return sorted(data(f"joint/{files.folder}").glob(pattern)) if pattern else []

    with tempfile.TemporaryDirectory() as scratch, Catalog(f"{scratch}/c.db", create=True) as catalog:
        Path(scratch, "event.csv").write_text(HUALIEN)
        event = next(iter(found(files.event)), Path(scratch, "event.csv"))
        waveforms, trace = (next(iter(found(pattern)), None) for pattern in (files.waveforms, files.trace))
        trials = invert(catalog, event, waveforms, gnss=found(files.gnss), insar=found(files.insar), fault_trace=trace)
        key, trial = next(iter(trials.items()))
        cpu_s = time.process_time() - started
        for kind in {"slip", *(fit.offsets.kind for fit in trial.offset_fits)} if figures else ():
            save_figure(plot(catalog, kind, key), figures / f"{name.replace(', ', '-')}-{kind}.png", dpi=70)
    source = source_parameters(trial.model)

    def spanned(quantity: str, form: str) -> str:
        low, high = trial.intervals[quantity]
        return f"{getattr(source, quantity):{form}} ({low:{form}} to {high:{form}})"

    reductions = {f"vr_{kind.lower()}": trial.variance_reduction(kind) for kind in ("gnss", "insar", "P")}
    for path in found(files.withheld):
        stations = pd.read_csv(path, sep=r"\s+", skiprows=2, header=None).to_numpy()[:, 1:6].astype(float)
        places = Places(stations[:, 1], stations[:, 0], 0)
        north, east, down = displacement_m(dislocations(trial.model), places, VelocityModel(trial.settings.crust)).T
        residual = stations[:, 2:] - np.column_stack([east, north, -down])
        reductions["vr_gnss"] = 1 - np.sum(residual**2) / np.sum(stations[:, 2:] ** 2)
    return {
        "Event": name,
        "Mw": spanned("mw", ".2f"),
        "Known Mw": f"{files.mw:.2f}",
        "Plane": str(source.mechanism),
        "Length (km)": spanned("length_km", ".0f"),
        "Width (km)": spanned("width_km", ".0f"),
        "Peak slip (m)": f"{source.peak_slip_m:.2g}",
        **{column: "" if value is None else f"{value:.3f}" for column, value in reductions.items()},
        "Grade": trial.grade.quality,
        "note": f"{trial.grade.note}; {cpu_s:.0f} CPU s",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("events", nargs="*", metavar="EVENT", help=f"default: {'; '.join(EVENTS)}")
    parser.add_argument("--no-earth", action="store_true", help="invert without CRUST1.0 and Slab2")
    parser.add_argument("--figures", type=Path, help="draw each event's slip and fits into this folder")
    options = parser.parse_args()
    work = partial(measure, figures=options.figures)
    table = pd.DataFrame(in_processes(work, options.events or EVENTS, None if options.no_earth else data("earth")))
    print(table_text(table.loc[:, :"Grade"], "markdown"))
    print(*(f"{row.Event}: {row.note}" for row in table.itertuples()), sep="\n")
