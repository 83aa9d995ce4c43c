"""The real earthquakes of docs/validation.md, each inverted with no options, and again on a plane half as large again.

python benchmarks/earthquakes.py [--no-earth] [--once] [--figures FOLDER] [EVENT ...]
"""

import argparse
import logging
import tempfile
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import data, in_processes

from slipbook.catalog import Catalog, table_text
from slipbook.inversion import Trial, invert, read_run_file
from slipbook.physics import source_parameters
from slipbook.physics.mechanism import fault_vectors
from slipbook.report import plot_fits, plot_slip, save_figure

LARGER = 1.5


@dataclass(frozen=True)
class Known:
    """Mw is the Global CMT's, or else the USGS's. Planes and lengths are rough values from the literature."""

    mw: float
    plane: tuple[float, float] | None = None  # strike and dip of the fault
    length_km: str = ""
    config: dict[str, Any] = field(default_factory=dict)


EVENTS = {
    "illapel2015": Known(8.27, (7, 19), "about 200"),
    "palu2018": Known(7.57, (348, 57), "150 to 180"),
    "denali2002": Known(7.9, None, "about 320", read_run_file(Path(__file__).parents[1] / "examples/denali2002.toml")),
    "samos2020": Known(6.99, (276, 34), "35 to 60"),
    "haiti2021": Known(7.13, (267, 63)),
    "masbate2020": Known(6.62, (323, 87)),
    "myanmar2025": Known(7.7, (0, 80), "over 400"),
    "sumatra2004": Known(9.0, (329, 8), "over 1,000"),
    "chile2010": Known(6.32),
    "virginia2011": Known(5.73, (21, 41), config={"input_unit": "m"}),
    "tohoku2011": Known(9.08, (203, 10)),
    "fiji2011": Known(7.32, config={"input_unit": "m/s"}),
    "ferndale2014": Known(6.91, (230, 86)),
}


def inverted(name: str, config: dict[str, Any]) -> Trial:
    folder = data(f"waveforms/{name}")
    event = next(path for pattern in ("CMTSOLUTION", "event.*", "fort.1") for path in folder.glob(pattern))
    with tempfile.TemporaryDirectory() as scratch, Catalog(f"{scratch}/c.db", create=True) as catalog:
        return next(iter(invert(catalog, event, event if event.name == "fort.1" else folder / "raw", config).values()))


def larger_plane(trial: Trial, config: dict[str, Any]) -> dict[str, Any]:
    """A fault of several segments grows in depth, and at its last segment."""
    settings = trial.settings
    if not settings.segments:
        return config | {"length_km": LARGER * settings.length_km, "width_km": LARGER * settings.width_km}
    *others, last = config["segments"]
    more_km = (LARGER - 1) * sum(segment.length_km for segment in trial.model.segments)
    segments = [*others, last | {"length_km": last["length_km"] + more_km}]
    return config | {
        "width_km": LARGER * settings.width_km,
        "n_dip": round(LARGER * settings.n_dip),
        "segments": segments,
    }


def plane_verdict(trial: Trial, known: Known) -> str:
    found = f"{trial.settings.strike:.0f}/{trial.settings.dip:.0f}"
    if trial.settings.segments:
        return "given"
    doubt = ", undecided" * ("nodal plane" in trial.grade.note)
    if known.plane is None:
        return found + doubt
    ours, theirs = (fault_vectors(*plane, 0)[0] for plane in ((trial.settings.strike, trial.settings.dip), known.plane))
    return f"{found} {'right' if abs(ours @ theirs) > np.sqrt(0.5) else 'wrong'}{doubt}"


def measure(name: str, once: bool, figures: Path | None) -> dict[str, Any]:
    logging.disable(logging.WARNING)
    known = EVENTS[name]
    trial = inverted(name, known.config)
    found, grade = source_parameters(trial.model), trial.grade
    if figures:
        save_figure(plot_slip(trial.model, name), figures / f"{name}-slip.png", dpi=70)
        save_figure(plot_fits(trial.fits, name), figures / f"{name}-fits.png", dpi=70)

    def spanned(quantity: str, form: str, bounded: bool = True) -> str:
        low, high = trial.intervals[quantity]
        return f"{getattr(found, quantity):{form}} ({low:{form}} to {high:{form}}){'' if bounded else ' †'}"

    row = {
        "Event": name[:-4].title(),
        "Records": len(trial.fits),
        "Mw": spanned("mw", ".2f"),
        "Known Mw": f"{known.mw:.2f}",
        "Length (km)": spanned("length_km", ".0f", grade.length_resolved),
        "Known length": known.length_km,
        "Width (km)": spanned("width_km", ".0f", grade.width_resolved),
        "Stress drop (MPa)": spanned("stress_drop_mpa", ".1f"),
        "Plane": plane_verdict(trial, known),
        "Held-out misfit": f"{trial.left_out_misfit:.2f}",
        "Grade": grade.quality,
        "note": grade.note,
        "mw_error": found.mw - known.mw,
    }
    if not once:
        again = source_parameters(inverted(name, larger_plane(trial, known.config)).model)
        row |= {
            "length": again.length_km / found.length_km,
            "stress drop": again.stress_drop_mpa / found.stress_drop_mpa,
            "Mw change": again.mw - found.mw,
        }
    return row


def report(table: pd.DataFrame) -> None:
    print(table_text(table.loc[:, :"Grade"], "markdown") + "† Not bounded by the records.\n")
    for row in table.itertuples():
        print(f"{row.Event}: Mw {row.mw_error:+.3f}; {row.note}")
    if "length" in table:
        changes = table[["Event", "length", "stress drop", "Mw change"]]
        print(f"\nOn a plane {LARGER} times as large, over the first:\n{changes.round(2).to_string(index=False)}")
        factors = np.exp(np.abs(np.log(changes[["length", "stress drop"]])).median())
        print(f"Median factors: length {factors['length']:.2f}, stress drop {factors['stress drop']:.2f}", end="; ")
        print(f"median change of Mw {changes['Mw change'].abs().median():.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("events", nargs="*", metavar="EVENT", help=f"default: {', '.join(EVENTS)}")
    parser.add_argument("--no-earth", action="store_true", help="invert without CRUST1.0 and Slab2")
    parser.add_argument("--once", action="store_true", help="leave out the larger plane")
    parser.add_argument("--figures", type=Path, help="draw each event's slip and fits into this folder")
    options = parser.parse_args()
    work = partial(measure, once=options.once, figures=options.figures)
    report(pd.DataFrame(in_processes(work, options.events or EVENTS, None if options.no_earth else data("earth"))))
