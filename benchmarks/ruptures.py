"""Synthetic earthquakes for recovery.py, made under other assumptions than the inversion's.

Each takes the slip pattern, mechanism, hypocentre and place of a published model, and is stretched to a magnitude and
a stress drop that are drawn independently. Only the propagator is shared with the inversion.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from common import data
from scipy import ndimage

from slipbook.catalog.formats import read_one_event
from slipbook.earth import local_crust
from slipbook.inversion.config.crusts import source_crust
from slipbook.physics import (
    Layer,
    Mechanism,
    Point,
    Segment,
    SlipbookError,
    SlipModel,
    VelocityModel,
    moment_from_mw,
    source_parameters,
)
from slipbook.physics.geodesy import moved
from slipbook.physics.rupture import trim

MAGNITUDES, STRESS_DROPS_MPA = (6.3, 8.5), (0.3, 20.0)
GRID = (24, 60)  # down dip and along strike
DEEPEST_KM = {"strike-slip": 35.0, "reverse": 65.0, "normal": 45.0, "oblique": 45.0}  # that a rupture spans
FAULTING_SHARES = {"reverse": 0.35, "strike-slip": 0.4, "normal": 0.15, "oblique": 0.1}
SPEEDS, SUPERSHEAR = (0.5, 0.95), (1.3, 1.6)  # of the shear speed
SUPERSHEAR_SHARE = 0.14  # of strike-slip ruptures (Bao et al. 2022)
# Of the time that the front takes to cross the shorter side. The median is 0.10 in USGS models, and 0.38 in SRCMOD's.
RISE_TIMES = (0.08, 0.7)


@dataclass(frozen=True, eq=False)
class Rupture:
    """`model` has the rupture time and rise time of every cell."""

    shape: str  # the published model
    model: SlipModel
    crust: VelocityModel
    speed_km_s: float


@cache
def published_models() -> list[tuple[str, SlipModel, Mechanism]]:
    """Those of one shallow plane, whose slip is not simply that plane."""
    models = []
    for path in sorted(data("slip_models").glob("*/*.fsp")):
        if path.parent.name in ("srcmod", "usgs"):
            model = read_one_event(str(path)).model
            usable = len(model.segments) == 1 and min(model.segments[0].shape) >= 5 and model.hypocentre
            if usable and model.hypocentre.depth_km < 45 and not trim(model).all():
                models.append((path.stem, model, source_parameters(model).mechanism))
    return models


def draw_rupture(random: np.random.Generator, mw: float, stress_drop_mpa: float) -> Rupture:
    """Published models of one type of faulting, and at last of any, are tried until one can take this size without
    reaching too deep."""
    area_km2 = math.pi * (7 / 16 * moment_from_mw(mw) / (stress_drop_mpa * 1e6)) ** (2 / 3) / 1e6
    wanted = random.choice(list(FAULTING_SHARES), p=list(FAULTING_SHARES.values()))
    for attempt in itertools.count():
        models = [entry for entry in published_models() if entry[2].faulting == wanted or attempt > 100]
        name, published, mechanism = models[random.integers(len(models))]
        crust = other_crust(random, published.hypocentre)
        segment, slip = _stretched(published, area_km2, crust.water_depth_km)
        shape = source_parameters(SlipModel((segment,), slip, 0, 3e10))
        if shape.width_km * segment.sin_dip < DEEPEST_KM[mechanism.faulting] and segment.anchor.depth_km < 60:
            break
    depths = segment.locate(*segment.centres_km())[2]
    rake = mechanism.rake + 12 * _smooth_noise(random).ravel()
    model = SlipModel((segment,), slip, rake, crust.rigidity_pa(depths), segment.anchor)
    model = replace(model, slip_m=model.slip_m * moment_from_mw(mw) / model.moment_nm)

    supershear = mechanism.faulting == "strike-slip" and random.random() < SUPERSHEAR_SHARE
    shear_km_s = np.average([crust.layer_at(depth).vs_km_s for depth in depths], weights=model.subfault_moment_nm)
    speed = float(random.uniform(*(SUPERSHEAR if supershear else SPEEDS)) * shear_km_s)
    along, down = segment.centres_km()
    reach = np.hypot(along - segment.anchor_along_strike_km, down - segment.anchor_down_dip_km)
    front = reach / speed * np.exp(0.1 * _smooth_noise(random).ravel())
    rise = math.exp(random.uniform(*np.log(RISE_TIMES))) * min(shape.length_km, shape.width_km) / speed
    rises = rise * np.sqrt(np.clip(slip / shape.mean_slip_m, 0.2, 3)).ravel()
    return Rupture(name, replace(model, rupture_time_s=front, rise_time_s=rises), crust, speed)


def _stretched(published: SlipModel, area_km2: float, sea_floor_km: float) -> tuple[Segment, np.ndarray]:
    """The pattern on a fine grid, at the scale that gives this trimmed area. It keeps its depth if it fits there."""
    old = published.segments[0]
    slip = ndimage.zoom(
        published.slip_m.reshape(old.shape), np.divide(GRID, old.shape), order=1, mode="nearest", grid_mode=True
    )
    fine = SlipModel((replace(old, n_dip=GRID[0], n_strike=GRID[1]),), slip, 0, 3e10)
    scale = math.sqrt(area_km2 / source_parameters(fine).area_km2)
    start = published.hypocentre
    along, down, _ = old.project(start.latitude, start.longitude, start.depth_km)
    along, down = scale * np.clip(along, 0, old.length_km), scale * np.clip(down, 0, old.width_km)
    depth = max(start.depth_km, sea_floor_km + 0.5 + down * old.sin_dip)
    hypocentre = Point(start.latitude, start.longitude, float(depth))
    size = scale * old.length_km, scale * old.width_km
    return Segment(hypocentre, old.strike, old.dip, *size, GRID[1], GRID[0], float(along), float(down)), slip


def _smooth_noise(random: np.random.Generator) -> np.ndarray:
    field = ndimage.gaussian_filter(random.normal(size=GRID), np.divide(GRID, 8))
    return (field - field.mean()) / field.std()


def other_crust(random: np.random.Generator, place: Point, *, dry: bool = False) -> VelocityModel:
    """CRUST1.0 some 50 km from the place, with errors of 20 % in depths and 4 % in speeds."""
    while True:
        local = local_crust(*map(float, moved(place.latitude, place.longitude, *random.normal(0, 35, 2))))
        stretch, water = np.exp(random.normal(0, 0.2, 2))
        water = 0.0 if dry else min(local.water_depth_km * water, 7.0)
        layers = []
        for top, vp, vs, density in local.layers:
            speed = math.exp(random.normal(0, 0.04))
            top = top and water + (top - local.water_depth_km) * stretch
            layers.append(Layer(top, vp * speed, vs * speed, density))
        try:
            return source_crust(layers, water)
        except SlipbookError:
            continue


def catalog_entry(random: np.random.Generator, rupture: Rupture) -> str:
    """The event as a CMTSOLUTION, with an agency's errors in depth, centroid, mechanism and moment."""
    truth, start = source_parameters(rupture.model), rupture.model.hypocentre
    depth = max(start.depth_km + random.normal(0, 7), 5.0)
    centroid = moved(truth.centroid.latitude, truth.centroid.longitude, *random.normal(0, 18, 2))
    times, rate = rupture.model.moment_rate()
    centroid_time = max(np.average(times, weights=rate) * random.normal(1, 0.08) + random.normal(1, 2), 1.0)
    strike, dip, rake = np.add(tuple(vars(truth.mechanism).values()), random.normal(0, (7, 5, 8)))
    if dip > 90:
        strike, dip, rake = strike + 180, 180 - dip, -rake
    tensor = Mechanism(strike, max(dip, 4), rake).tensor() * moment_from_mw(truth.mw + random.normal(0, 0.05)) * 1e7
    (nn, ne, nd), (_, ee, ed), (_, _, dd) = tensor
    components = {"Mrr": dd, "Mtt": nn, "Mpp": ee, "Mrt": nd, "Mrp": -ed, "Mtp": -ne}
    lines = [
        f" PDE 2020  1  1  0  0  0.00 {start.latitude:8.4f} {start.longitude:9.4f} {depth:5.1f} 0.0 0.0 SYNTHETIC",
        "event name: synthetic",
        f"time shift: {centroid_time:.1f}",
        f"half duration: {centroid_time:.1f}",
        f"latitude: {float(centroid[0]):.3f}",
        f"longitude: {float(centroid[1]):.3f}",
        f"depth: {max(truth.centroid.depth_km + random.normal(2, 5), 12):.1f}",
    ]
    return "\n".join(lines + [f"{name}: {value:.4e}" for name, value in components.items()]) + "\n"
