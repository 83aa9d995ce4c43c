"""Invented earthquakes with synthetic records."""

import numpy as np

from slipbook.catalog import add_event
from slipbook.inversion import plan
from slipbook.inversion.data.teleseismic.synthetic import patchy_rupture, synthetic_records
from slipbook.inversion.fault.finite import Fault
from slipbook.inversion.fault.parametric import DOWN_SHAPES, PULSE_LENGTHS, RAKE, SLIP
from slipbook.inversion.fault.surfaces import Plane, Ruptures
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


def finite_twin(settings, rupture, amplitudes_m):
    """The set-up and the unknowns of a finite fault that is one parametric source on the set-up's plane, with these
    amplitudes of its modes of slip and rake. Each cell is a subfault, and short time windows follow the pulse."""
    source, (start_km, end_km, top_km, bottom_km) = Plane().grid(rupture), rupture.extent_km[0]
    _, rows, columns = source.times_s.shape
    keys = {"length_km": end_km - start_km, "hypocentre_along_strike_km": -start_km, "n_strike": columns}
    keys |= {"width_km": bottom_km - top_km, "hypocentre_down_dip_km": -top_km, "n_dip": rows}
    keys |= {"points_along_strike": 1, "points_down_dip": 1, "rake_freedom_deg": 45, "n_windows": 24}
    keys |= dict.fromkeys(("half_width_s", "spacing_s"), source.rise_time_s[0] / 12)
    amplitudes_m = np.pad(amplitudes_m, (0, RAKE.end - len(amplitudes_m)))
    forward, across = (
        DOWN_SHAPES[: m.down].T @ amplitudes_m[m.first : m.end].reshape(m.down, -1) @ source.along_shapes[0, : m.along]
        for m in (SLIP, RAKE)
    )
    peaks = PULSE_LENGTHS * np.arange(1, 25) / 12
    pulse = peaks**2 * np.exp(-peaks)
    x = np.einsum("cda,w->dacw", np.array([forward - across, forward + across]) / np.sqrt(2), pulse / pulse.sum())
    return settings.but(**keys, rupture_velocity_km_s=rupture.velocity_km_s[0]), x.ravel()


def parametric_rupture(settings, extent_km, velocity_km_s=2.8, rise_time_s=3.0):
    """A batch of one, from the set-up's hypocentre and with its angles."""
    hypocentre_km, timing = (0, 0, settings.depth_km), (velocity_km_s, rise_time_s)
    values = settings.strike, settings.dip, settings.rake, hypocentre_km, extent_km, *timing, 0.6, 0.25, 0, (), ()
    return Ruptures(*(np.array([value], dtype=float) for value in values))
