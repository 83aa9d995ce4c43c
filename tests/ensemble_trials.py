"""Trials with synthetic ensembles, made by hand."""

from dataclasses import replace

import numpy as np
from offset_trials import geodetic_trial, offset_fit

from slipbook.inversion.run.trial import Interval
from slipbook.physics import Mechanism, Point, Segment, SlipModel, source_parameters

PLANE = Mechanism(30, 60, 80)
QUANTITIES = ("mw", "length_km", "width_km", "mean_slip_m", "peak_slip_m", "stress_drop_mpa")


def member(seed, plane=PLANE, bends=(), timed=True):
    """A rough patch on a fault of its own. Each of `bends` adds a segment, turned by so many degrees.

    The number of columns is a NumPy integer, as a computed one would be.
    """
    random = np.random.default_rng(seed)
    start = Point(39 + random.normal(0, 0.01), 40 + random.normal(0, 0.01), random.uniform(10, 12))
    length, width = random.uniform(26, 44), random.uniform(13, 20)
    strike, dip = np.array([plane.strike, plane.dip]) + random.normal(0, 3, 2)
    segments = [
        Segment(start, strike, dip, length, width, np.int64(16 // (1 + len(bends))), 9, 0.3 * length, 0.4 * width)
    ]
    for bend in bends:
        last = segments[-1]
        corner = {"anchor": last.top_corner(length), "anchor_along_strike_km": 0.0, "anchor_down_dip_km": 0.0}
        segments.append(replace(last, strike=last.strike + bend, **corner))
    along, down = np.hstack([np.add(s.centres_km(), [[k * length], [0]]) for k, s in enumerate(segments)])
    across = (along / (length * len(segments)) - random.uniform(0.45, 0.6)) / 0.28
    slip = 2 * np.exp(-(across**2) - ((down / width - 0.5) / 0.36) ** 2) * random.lognormal(0, 0.25, len(along))
    times = np.hypot(along - 0.3 * length, down - 0.4 * width) / 2.8, random.uniform(1, 3, len(along))
    rake, rigidity = plane.rake + random.normal(0, 5, len(along)), 3e10 + 1e8 * down
    return SlipModel(tuple(segments), slip, rake, rigidity, start, *(times if timed else ()))


def ensemble_trial(on_plane=6, on_other=2, **shape):
    """Its own model is one more draw, and the last `on_other` members lie on the other nodal plane."""
    planes = [PLANE] * on_plane + [PLANE.auxiliary()] * on_other
    members = [member(seed, plane, **shape) for seed, plane in enumerate(planes, start=1)]
    sources = [source_parameters(each) for each in members]
    intervals = {
        name: Interval(*np.percentile([getattr(source, name) for source in sources], [5, 95]).tolist())
        for name in QUANTITIES
    }
    trial = geodetic_trial(offset_fit("gnss", "table"))
    settings = trial.settings.but(estimator="bayesian")
    return replace(trial, settings=settings, model=member(0, **shape), intervals=intervals, ensemble=members)
