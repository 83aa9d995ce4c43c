"""Makes catalog.db.xz. It runs under release f457798 only, whose submodules it uses:

PYTHONPATH=RELEASE python tests/compatibility/release_f457798/make_catalog.py

Every event is invented, and all data are computed. Between them, the trials depend on every rule of the weights and
penalties, including the floors and defaults that ordinary data do not reach.
"""

import json
import lzma
import sqlite3
from contextlib import chdir, closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from slipbook import analysis, catalog, inversion
from slipbook.inversion.geodesy.kernel import kernel as static_kernel
from slipbook.inversion.near_field.windows import StationWindow, Trace
from slipbook.inversion.problem.fault import Fault
from slipbook.inversion.teleseismic.greens.rays import trace_ray
from slipbook.inversion.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.physics import Point
from slipbook.physics.filters import DIFFERENTIATE, PolesZeros, high_pass, low_pass
from slipbook.physics.geodesy import along_ray_path, to_geographic
from slipbook.physics.offsets import Offsets
from slipbook.physics.record import COMPONENTS, Record, Station

EVENTS = """Name,Time (UTC),Latitude,Longitude,Depth (km),Mw,Strike,Dip,Rake,Length (km),Width (km),Mean slip (m)
Alder,2001-03-04 05:06:07,10.0,20.0,12,6.2,20,80,5,18,10,0.4
Birch,2002-04-05 06:07:08,10.3,20.1,14,6.9,25,85,-5,55,15,1.1
Cedar,2003-05-06 07:08:09,10.1,20.6,18,7.3,200,35,90,70,35,1.5
Damson,2004-06-07 08:09:10,9.7,19.8,9,6.5,110,50,-90,24,14,0.7
"""
CRUST = [(0.0, 5.0, 2.9, 2500.0), (4.0, 6.1, 3.5, 2750.0), (30.0, 8.0, 4.5, 3300.0)]
GRID = {"n_strike": 5, "n_dip": 3, "n_windows": 3, "half_width_s": 3.0, "crust": CRUST}
PLANE = GRID | {"strike": 30, "length_km": 40, "width_km": 18, "search": False}
DISTANT = {"p_length_s": 35, "sh_length_s": 40, "interval_s": 1.0, "high_hz": 0.25}
NEAR = {"near_high_hz": 0.12, "near_length_s": 30}
# North and east of the epicentre. The first three are under 3 km apart.
NEAR_PLACES_KM = [(14, -12), (15, -11), (12.5, -12.5), (-22, 6), (27, 25), (-8, -30), (-4, 33)]
# The response and band of those stations that do not record plain displacement.
NEAR_SENSORS = {
    1: (DIFFERENTIATE, (0.02, 0.15)),
    3: (DIFFERENTIATE * high_pass(0.02, 4), (0.02, 0.15)),
    5: (DIFFERENTIATE * DIFFERENTIATE, (0.057, 0.15)),
}
LOOKS = {"ascending": (-0.6, -0.1, 0.63**0.5), "descending": (0.6, -0.1, 0.63**0.5)}


def add_event(book, key, year, latitude, longitude, strike=30, dip=55, rake=70):
    place = {"latitude": latitude, "longitude": longitude, "depth_km": 10}
    mechanism = {"mw": 6.7, "strike": strike, "dip": dip, "rake": rake}
    return catalog.add_event(book, time=f"{year}-02-03T04:05:06", key=key, **place, **mechanism)


def true_rupture(book, event, given=PLANE, patches=((6, -1, 8, 1), (-10, 2, 5, 0.4)), **trace):
    """A fault and its slip. The rupture is slower than the inversions assume."""
    keys = given | DISTANT | NEAR | {"rupture_velocity_km_s": 2.3, "data": ["teleseismic", "near-field"]}
    fault = Fault(inversion.plan(book, event, keys, **trace)[0])
    return fault, patchy_rupture(fault, patches, 1.4e19)


def digitised(samples):
    """In about 10 bits, so that they compress."""
    step = 2.0 ** (np.floor(np.log2(np.abs(samples).max())) - 9)
    return np.round(samples / step) * step


def distant_records(fault, slip_m, count):
    """Each is up to 2 s early or late. They are not marked as synthetic, so that their models count as inverted."""
    stations = [
        (
            Station("XX", f"S{k}", along_ray_path(fault.settings.hypocentre, 40 + k * 17 % 45, 5 + k * 360 / count)),
            phase,
        )
        for k in range(count)
        for phase in ("P", "SH")
    ]
    records = synthetic_records(fault.settings, slip_m, stations, noise=0.2)
    delays_s = np.random.default_rng(0).uniform(-2, 2, len(records))
    return [
        replace(record, start_s=record.start_s + delay_s, samples_m=digitised(record.samples_m), synthetic=False)
        for record, delay_s in zip(records, delays_s, strict=True)
    ]


def picked(record, fault, late_s):
    """The record with a clock error, and with a pick of its arrival."""
    predicted_s = trace_ray(fault.settings.hypocentre, record.station.position, record.phase, "ak135").time_s
    return replace(record, start_s=record.start_s + late_s, pick_s=predicted_s + late_s)


def near_records(fault, slip_m):
    """Each station is up to 1 s early or late. The last hardly moves."""
    random, times_s, records = np.random.default_rng(1), np.arange(0, 50, 0.5), []
    for k, place_km in enumerate(NEAR_PLACES_KM):
        station = Station("YY", f"N{k}", Point(*map(float, to_geographic(fault.settings.hypocentre, *place_km))))
        sensor, band_hz = NEAR_SENSORS.get(k, (PolesZeros(), None))
        response = sensor * low_pass(0.15, 6)
        blanks = [
            Record(station, f"YY.N{k}..HN{phase}", phase, 0.0, 0.5, 0 * times_s, response, band_hz=band_hz)
            for phase in COMPONENTS
        ]
        traces = tuple(Trace(blank, blank.samples_m, response) for blank in blanks)
        window = StationWindow(traces, times_s - random.uniform(-1, 1), 0.0, fault.settings, farthest_km=37)
        motion = (window.kernel(fault) @ slip_m).reshape(3, -1) * random.uniform(0.8, 1.2, (3, 1))
        motion += random.normal(0, 0.05 * motion.std(), motion.shape)
        gain = 0.1 if place_km == NEAR_PLACES_KM[-1] else 1.0
        records += [replace(blank, samples_m=digitised(gain * row)) for blank, row in zip(blanks, motion, strict=True)]
    return records


def scattered(fault, count, random):
    return np.round(to_geographic(fault.settings.hypocentre, *random.uniform(-40, 40, (2, count))), 3)


def measured(blank, fault, slip_m, noise_m):
    return replace(blank, displacement_m=digitised(static_kernel(fault, blank) @ fault.final_slip_m(slip_m) + noise_m))


def gnss_table(fault, slip_m, count=12):
    """The first station has no sigma, and the last is 2 km from the one before it."""
    random = np.random.default_rng(2)
    places = scattered(fault, count, random)
    places[:, -1] = places[:, -2] + 0.013
    sigma_m = np.tile([0.002, 0.002, 0.005], count)
    sigma_m[:3] = np.nan
    names, directions = tuple(f"G{k // 3}" for k in range(3 * count)), np.tile(np.eye(3), (count, 1))
    blank = Offsets("gnss", "campaign", *np.repeat(places, 3, axis=1), directions, np.zeros(3 * count), sigma_m, names)
    return measured(blank, fault, slip_m, random.normal(0, 0.004, 3 * count))


def insar_track(fault, slip_m, name, count):
    """With a ramp. Its sigmas span a factor of 64, and every tenth point has none."""
    random = np.random.default_rng(count)
    places = scattered(fault, count, random)
    sigma_m = 0.004 * 2.0 ** random.integers(-2, 5, count)
    sigma_m[::10] = np.nan
    sigma_m[1::2] = 0.004
    blank = Offsets("insar", name, *places, np.tile(LOOKS[name], (count, 1)), np.zeros(count), sigma_m)
    ramp_m = 0.01 + 0.03 * (places[0] - places[0].mean())
    return measured(blank, fault, slip_m, ramp_m + random.normal(0, 0.006, count))


def invert_distant_records(book):
    """A search on both planes, of which the user prefers the second; then other penalties and weights."""
    event = add_event(book, "distant", 2010, 10.5, 20.9)
    records = distant_records(*true_rupture(book, event), 7)
    _, other_plane = inversion.invert(book, event, records, GRID | DISTANT | {"n_strike": 8, "n_dip": 4})
    catalog.prefer(book, other_plane, "the aftershocks lie on it")
    by_hand = {"weights": {"S0.P": 0.5, "S3": 2.0}, "picks_s": {"S1": 0.5}, "exclude": ["S2.SH"], "sh_weight": 0.6}
    penalties = {"time_smoothing": 0.7, "rake_smoothing": 0.3, "moment_minimisation": 0.1, "smoothing": 0.5}
    tight = {"outline_km": (-4, 10, -5, 3), "duration_s": 8, "slip_price": 0.002, "weighting": "peak"}
    inversion.invert(book, event, config=PLANE | DISTANT | by_hand | penalties | tight | {"screen": False})


def invert_gnss_and_insar(book):
    """In layers: with a search, and then with each of the other ramps and the extremes of smoothing."""
    event = add_event(book, "layers", 2011, 9.5, 20.5)
    truth = true_rupture(book, event)
    tracks = [insar_track(*truth, "ascending", 230), insar_track(*truth, "descending", 60)]
    given = {"crust": CRUST, "n_strike": 7, "n_dip": 4, "strike": 30, "weights": {"G3": 0.5, "descending": 1.5}}
    best, *_ = inversion.invert(book, event, config=given, gnss=[gnss_table(*truth)], insar=tracks)
    inversion.resolution(book, best, resamples=4)
    plane = PLANE | {"n_windows": 1}
    inversion.invert(book, event, config=plane | {"insar_ramp": "offset", "smoothing": 0}, insar=tracks[1:])
    flat = {"insar_ramp": "none", "smoothing": 300, "spatial_smoothing": "differences"}
    inversion.invert(book, event, config=plane | flat, insar=tracks[1:])


def invert_gnss_in_a_half_space(book):
    """On a fault that reaches the surface."""
    event = add_event(book, "half-space", 2012, 10.8, 19.7)
    given = PLANE | {"n_windows": 1, "offset_medium": "half-space", "hypocentre_down_dip_km": 12.2}
    inversion.invert(book, event, config=given, gnss=[gnss_table(*true_rupture(book, event, given))])


def invert_near_field_records(book):
    event = add_event(book, "near-field", 2013, 9.2, 19.9)
    records = near_records(*true_rupture(book, event))
    given = PLANE | NEAR | {"weights": {"N3": 0.5}, "screen": False, "smoothing": 0.5, "slip_price": 0.03}
    inversion.invert(book, event, config=given, near_field=records)
    penalties = {"spatial_smoothing": "total-laplacian", "time_smoothing": 0.2}
    in_velocity = {"near_quantity": "velocity", "near_low_hz": 0.01, "near_delay_s": 0.4, "near_max_shift_s": 0.3}
    inversion.invert(book, event, config=given | in_velocity | penalties)


def invert_on_a_trace(book):
    """A bent fault with a branch. In the second trial the branch starts late, and has its own rupture velocity."""
    event = add_event(book, "traced", 2014, 11.2, 20.3, strike=10, dip=80, rake=5)
    strands_km = [[(-20, -3), (4, 1), (22, 11)], [(4, 1), (19, -9)]]
    lines = [np.column_stack(to_geographic(Point(11.2, 20.3), *np.transpose(km))[::-1]).tolist() for km in strands_km]
    Path("trace.geojson").write_text(json.dumps({"type": "MultiLineString", "coordinates": lines}))
    given = {"crust": CRUST, "n_dip": 2, "width_km": 15, "dip": 80, "n_windows": 3, "half_width_s": 3.0}
    given |= NEAR | {"search": False, "screen": False}
    truth = true_rupture(book, event, given, [(6, -2, 14, 1)], fault_trace="trace.geojson")
    data = {"near_field": near_records(*truth), "gnss": [gnss_table(*truth)]}
    (trial,) = inversion.invert(book, event, config=given, fault_trace="trace.geojson", **data).values()
    keys = trial.settings.model_dump(exclude_none=True)
    (branch,) = (segment for segment in keys["segments"] if "top_corner" in segment)
    branch |= {"delay_s": 2.5, "rupture_velocity_km_s": 2.0}
    inversion.invert(book, event, config=keys | {"data": ["near-field"], "offset_errors": {}, "near_max_shift_s": 7})


def invert_all_kinds(book):
    """The second trial leaves the errors, weight and smoothing of GNSS and InSAR at their defaults."""
    event = add_event(book, "joint", 2015, 10.0, 21.4)
    truth = true_rupture(book, event)
    records = distant_records(*truth, 4)
    records[0] = replace(records[0], samples_m=records[0].samples_m / 8)
    records[2] = picked(records[2], truth[0], late_s=19)
    records[4] = replace(picked(records[4], truth[0], late_s=21), start_s=records[4].start_s)  # a pick too far off
    data = {"gnss": [gnss_table(*truth)], "insar": [insar_track(*truth, "descending", 60)]}
    given = PLANE | DISTANT | NEAR | {"screen": False, "near_weight": 0.7, "weights": {"S1.SH": 2.0, "campaign": 0.8}}
    outlined = {"outline_km": (-14, 15, -7, 6), "duration_s": 14, "high_hz": 0.4}
    inversion.invert(book, event, records, given | outlined, near_field=near_records(*truth), **data)
    defaults = {"offset_errors": [{}], "geodesy_weight": [None], "offset_smoothing": [None]}
    inversion.invert(book, event, config=given | {"interval_s": 2.5, "near_max_shift_s": 0}, sweep=defaults)


def main():
    target = Path(__file__).resolve().with_name("catalog.db.xz")
    with TemporaryDirectory() as folder, chdir(folder):
        with catalog.Catalog("catalog.db", create=True) as book:
            Path("events.csv").write_text(EVENTS)
            catalog.import_files(book, "events.csv")
            invert_distant_records(book)
            invert_gnss_and_insar(book)
            invert_gnss_in_a_half_space(book)
            invert_near_field_records(book)
            invert_on_a_trace(book)
            invert_all_kinds(book)
            analysis.update_source_parameters(book)
            analysis.fit_scaling(book, analysis.ScalingRequest("length_km", "mw"), save_as="length")
            analysis.coulomb_sequence(book, analysis.SequenceRequest(catalog.Selection(end="2011")), name="grove")
            in_layers = analysis.SequenceRequest(catalog.Selection(end="2003"), rock=analysis.Rock(crust="ak135"))
            analysis.coulomb_sequence(book, in_layers, name="layered")
        with closing(sqlite3.connect("catalog.db")) as connection:
            connection.execute("VACUUM")
        target.write_bytes(lzma.compress(Path("catalog.db").read_bytes()))


if __name__ == "__main__":
    main()
