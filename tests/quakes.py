"""Invented earthquakes with synthetic records."""

from slipbook.catalog import add_event
from slipbook.inversion import plan
from slipbook.inversion.data.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.inversion.fault.finite import Fault
from slipbook.physics.geodesy import along_ray_path
from slipbook.physics.record import Station

SMALL = {"n_strike": 6, "n_dip": 3, "n_windows": 3, "half_width_s": 1.5, "strike": 30, "length_km": 42, "width_km": 18}
SMALL["search"] = False


def ring(centre, count, phases):
    return [
        (Station("XX", f"S{k}", along_ray_path(centre, 40 + k * 17 % 45, 5 + k * 360 / count)), phase)
        for k in range(count)
        for phase in phases
    ]


def quake(catalog):
    """An invented earthquake and its noisy records."""
    event = add_event(
        catalog,
        time="2020-02-03T04:05:06",
        latitude=-17,
        longitude=179.9,
        depth_km=15,
        mw=6.7,
        strike=30,
        dip=55,
        rake=70,
    )
    (settings,) = plan(catalog, event, SMALL)
    x = patchy_rupture(Fault(settings), [(6, 0, 8, 1)], 1.4e19)
    return event, synthetic_records(settings, x, ring(settings.hypocentre, 9, ("P", "SH")))
