"""The earthquakes of docs/validation.md, each inverted by a command of its own, with nothing cached.

python benchmarks/near_field.py [--keep FOLDER] [EVENT ...]
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from common import command, data

from slipbook.catalog import Catalog, models, table_text
from slipbook.inversion import load_trial
from slipbook.physics import Point
from slipbook.physics.geodesy import to_geographic

# The exercise has no place or date. Its hypocentre is 9.2 km east and 2.5 km south of its origin.
SIV_EPICENTRE = ",".join(f"{angle:.4f}" for angle in to_geographic(Point(0, 0), -2.5, 9.2))
SIV = f"time,latitude,longitude,depth_km,mw,strike,dip,rake\n2000-01-01T00:00:00,{SIV_EPICENTRE},14,6.6,90,80,180\n"
TRACE = "--fault-trace usgs_fault_trace/simple_fault_2023-2-13.shp"
ILLAPEL = "../../waveforms/illapel2015"
# The folder, the known Mw, and the command's arguments.
EVENTS = {
    "SIV inv1": ("siv_inv1", 6.62, "siv.csv --near-field . --set near_origin=[0,0]"),
    "Amatrice": ("amatrice2016", 6.2, "event.ndk --near-field ."),
    "L'Aquila": ("laquila2009", 6.3, "event.ndk --near-field waveforms.zip"),
    "Pazarcık": ("kahramanmaras2023", 7.8, f"pazarcik.ndk --near-field pazarcik_mw7.8_afad.zip {TRACE}"),
    "Elbistan": ("kahramanmaras2023", 7.7, f"elbistan.ndk --near-field elbistan_mw7.5_afad.zip {TRACE}"),
    "Illapel, five kinds": (
        "illapel2015",
        8.27,
        f"{ILLAPEL}/CMTSOLUTION --waveforms {ILLAPEL}/raw --near-field strong_motion --near-field hr_gnss "
        "--gnss static/gnss_data --insar static/insar_ascending.txt --insar static/insar_descending.txt",
    ),
}


def measure(name: str, scratch: Path) -> dict[str, object]:
    folder, known_mw, words = EVENTS[name]
    (scratch / "siv.csv").write_text(SIV)
    places = data(f"joint/{folder}"), scratch
    arguments = [next((place / word for place in places if (place / word).exists()), word) for word in words.split()]
    database = scratch / f"{name}.db"
    database.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as cache:
        cost = command("invert", *arguments, "--db", database, SLIPBOOK_CACHE=cache, SLIPBOOK_EARTH=str(data("earth")))
    with Catalog(database) as catalog:
        row = models(catalog).query("preferred").iloc[0]
        trial = load_trial(catalog, row["model"])
    print(f"{name}: {row['moment_nm']:.3g} N m; {trial.grade.note}")
    print(*(f"  {item.channel}: {item.reason}" for item in trial.rejected if set(item.phase) <= set("ENZ")), sep="\n")

    def spanned(quantity: str, form: str) -> str:
        low, high = trial.intervals[quantity]
        return f"{row[quantity]:{form}} ({low:{form}} to {high:{form}})"

    return {
        "Event": name,
        "Stations": len({fit.record.station for fit in trial.near_fits}),
        "Up to (Hz)": f"{trial.settings.near_high_hz:g}",
        "Mw": spanned("mw", ".2f"),
        "Known Mw": f"{known_mw:g}",
        "Length (km)": spanned("length_km", ".0f"),
        "Width (km)": spanned("width_km", ".0f"),
        "Peak slip (m)": f"{row['peak_slip_m']:.2g}",
        "vr_near_field": f"{trial.variance_reduction('near-field'):.2f}",
        "Grade": trial.grade.quality,
        "Cost": str(cost),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("events", nargs="*", metavar="EVENT", help=f"default: {'; '.join(EVENTS)}")
    parser.add_argument("--keep", type=Path, help="leave each event's catalog in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        rows = [measure(name, options.keep or Path(temporary)) for name in options.events or EVENTS]
    print(table_text(pd.DataFrame(rows), "markdown"))
