"""Makes catalog.db.xz. It runs under release 0.1.0 (commit 0af261b) only, whose submodules it uses:

PYTHONPATH=RELEASE python tests/compatibility/release_0_1_0/make_catalog.py

Every event is invented, and every record is computed.
"""

import lzma
import sqlite3
from contextlib import chdir, closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from slipbook import analysis, catalog, inversion
from slipbook.inversion.geometry import Fault
from slipbook.inversion.synthetic import patchy_rupture, synthetic_records
from slipbook.physics import Point, Segment, SlipModel
from slipbook.physics.geodesy import along_ray_path
from slipbook.physics.record import Station

EVENTS = """Name,Time (UTC),Latitude,Longitude,Depth (km),Mw,Ms,Strike,Dip,Rake,Length (km),Width (km),Mean slip (m)
Alder,2001-03-04 05:06:07,10.0,20.0,12,6.2,6.1,20,80,5,18,10,0.4
Birch,2002-04-05 06:07:08,10.3,20.1,14,6.9,7.0,25,85,-5,55,15,1.1
Cedar,2003-05-06 07:08:09,10.1,20.6,18,7.3,7.2,200,35,90,70,35,1.5
Damson,2004-06-07 08:09:10,9.7,19.8,9,6.5,6.3,110,50,-90,24,14,0.7
Elm,2005-07-08 09:10:11,10.9,20.4,15,7.6,7.7,15,88,178,170,19,3.2
"""
LATER = """Name,Time (UTC),Latitude,Longitude,Depth (km),Mw,Strike,Dip,Rake
Fir,2010-02-03 04:05:06,10.5,20.9,15,6.7,30,55,70
Gorse,2011-08-09 10:11:12,9.5,20.5,16,6.6,300,40,100
"""
SMALL = {"n_strike": 5, "n_dip": 3, "n_windows": 3, "half_width_s": 2.0, "length_km": 40, "width_km": 18}
BIRCH, FIR, GORSE = "2002-04-05-birch", "2010-02-03-fir", "2011-08-09-gorse"


def records_of(book, event, given, moment_nm):
    settings = inversion.plan(book, event, given)[0]
    stations = [
        (Station("XX", f"S{k}", along_ray_path(settings.hypocentre, 40 + k * 17 % 45, 5 + k * 360 / 7)), phase)
        for k in range(7)
        for phase in ("P", "SH")
    ]
    return synthetic_records(settings, patchy_rupture(Fault(settings), [(6, 0, 8, 1)], moment_nm), stations)


def add_events(book):
    for name, text in (("early.csv", EVENTS), ("later.csv", LATER)):
        Path(name).write_text(text)
        catalog.import_files(book, name)
    catalog.add_event(book, time="2012-01-01T01:02:03", latitude=11, longitude=21, mb=5.1, key="hazel")
    catalog.add_event(book, time="2012-01-02T01:02:03", latitude=11, longitude=21, ms=5.3, key="hazel-again")
    catalog.merge_events(book, "hazel", "hazel-again")
    catalog.edit_event(book, "2001-03-04-alder", depth_km=11, region="Nowhere")
    catalog.set_region(book, "grove", "19/22/9/12")


def invert_fir(book):
    """Its records lose their synthetic mark, so that the catalog has models of the kind `inverted`."""
    records = [replace(record, synthetic=False) for record in records_of(book, FIR, SMALL, 1.4e19)]
    best, _ = inversion.invert(book, FIR, records, SMALL)
    one_plane = SMALL | {"strike": 30}
    inversion.invert(book, FIR, config=one_plane, sweep={"rupture_velocity_km_s": [2.4, 3.0]})
    for method in ("hartzell-heaton", "kikuchi", "yagi"):
        inversion.invert(book, FIR, config=one_plane | {"method": method})
    inversion.resolution(book, best, resamples=4)
    inversion.find_mechanism(book, FIR)
    catalog.prefer(book, best, "the aftershocks lie on it")


def invert_gorse(book):
    """Under the sea, on two segments, in velocity, and with a user's picks, weights and exclusions."""
    given = SMALL | {"strike": 300, "length_km": 24, "n_strike": 3, "water_depth_km": 3, "quantity": "velocity"}
    given["segments"] = [{"strike": 320, "dip": 45, "length_km": 16}]
    records = records_of(book, GORSE, given, 1e19)
    by_hand = {"weights": {"S0.P": 0.5}, "picks_s": {"S1": 0.5}, "exclude": ["S2.SH"]}
    inversion.invert(book, GORSE, records, given | by_hand)


def import_a_model(book):
    """By way of a file, as another author's model would come."""
    plane = Segment(Point(10.3, 20.1, 14), 25, 85, 60, 16, 6, 2, 30, 8)
    slip_m = np.outer([1.0, 0.7], [0.1, 0.8, 1.6, 1.9, 0.9, 0.1]).ravel()
    key = catalog.add_model(book, BIRCH, SlipModel((plane,), slip_m, -5.0, 3e10, plane.anchor), "draft")
    catalog.export(book, "birch.fsp", model=key)
    catalog.remove(book, key)
    catalog.import_files(book, "birch.fsp", event=BIRCH)


def main():
    target = Path(__file__).resolve().with_name("catalog.db.xz")
    with TemporaryDirectory() as folder, chdir(folder):
        with catalog.Catalog("catalog.db", create=True) as book:
            add_events(book)
            import_a_model(book)
            invert_fir(book)
            invert_gorse(book)
            analysis.fit_scaling(book, analysis.ScalingRequest("length_km", "mw"), save_as="length")
            analysis.coulomb_sequence(book, analysis.SequenceRequest(catalog.Selection(end="2011")), name="grove")
        with closing(sqlite3.connect("catalog.db")) as connection:
            connection.execute("VACUUM")
        target.write_bytes(lzma.compress(Path("catalog.db").read_bytes()))


if __name__ == "__main__":
    main()
