"""Choosing the settings that the user left out, from the event's hypocentre, centroid, mechanism and size."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...physics import Mechanism, Point, Segment, SlipbookError, VelocityModel, moment_from_mw
from ...physics.mechanism import kagan_angle
from ...physics.sizes import half_duration_s, rupture_size_km
from ..teleseismic.greens.response import ak135_crust
from .earthquake import Earthquake
from .settings import PRESETS, Settings

_SUBFAULTS = 200
_SMALLEST_SUBFAULT_KM = 2.0
_CENTROID_ERROR_KM = 30.0


def candidate_planes(earthquake: Earthquake, given: Mapping[str, Any]) -> list[Mechanism]:
    """The plane that the user gave, or both nodal planes. Angles left out come from the nearer nodal plane."""
    angles = {name: given[name] for name in ("strike", "dip", "rake") if name in given}
    if len(angles) == 3:
        return [Mechanism(**angles)]
    if earthquake.mechanism is None:
        raise SlipbookError(
            "The event has no mechanism. Import one, find one with `slipbook mechanism`, or set strike, dip and rake."
        )
    planes = [earthquake.mechanism, earthquake.mechanism.auxiliary()]
    if not angles:
        return planes
    nearer = min(
        planes, key=lambda plane: sum(abs((getattr(plane, k) - v + 180) % 360 - 180) for k, v in angles.items())
    )
    return [Mechanism(**vars(nearer) | angles)]


def choose_settings(earthquake: Earthquake, given: Mapping[str, Any], plane: Mechanism) -> Settings:
    """A complete set-up on one plane. Both nodal planes get the same grid, windows and records."""
    values = PRESETS[given.get("method", "default")] | dict(given)
    values |= {name: values.get(name, round(angle, 1)) for name, angle in vars(plane).items()}
    for name in ("latitude", "longitude", "depth_km", "mw"):
        if values.setdefault(name, getattr(earthquake, name)) is None:
            raise SlipbookError(f"The event has no {name}. Give it with `slipbook edit`, or with --set {name}=VALUE.")
    if "depth_km" not in given:  # catalogs put poorly known depths at or above the surface
        values["depth_km"] = max(values["depth_km"], values.get("water_depth_km", 0) + 1.0)
    if "mw" not in given:
        values["mw"] = round(values["mw"], 2)
    if values["mw"] < 3:
        raise SlipbookError(f"Mw {values['mw']:.1f} is too small to be recorded at teleseismic distances.")
    known = earthquake.mechanism
    size = rupture_size_km(values["mw"], (known if known and kagan_angle(known, plane) < 1 else plane).faulting)
    trust = 0.0 if earthquake.centroid is None else size[0] ** 2 / (size[0] ** 2 + _CENTROID_ERROR_KM**2)
    _choose_grid(values, size, trust)
    values.setdefault("crust", list(map(tuple, ak135_crust(values["depth_km"] + values["width_km"] / 4).layers)))
    values.setdefault("receiver_crust", list(map(tuple, ak135_crust().layers)))
    _place_hypocentre(values, earthquake.centroid, size, trust)
    duration = _choose_rupture(values, earthquake, trust)
    _choose_records(values, duration)
    return Settings(**values)


def source_crust(layers: Any, water_depth_km: float) -> VelocityModel:
    """The layers, with sea water in place of all above `water_depth_km`."""
    crust = VelocityModel(layers)
    if not water_depth_km:
        return crust
    k = int(crust.index_at(water_depth_km))
    sea: Any = (0, 1.5, 0, 1020)
    return VelocityModel((sea, crust.layers[k]._replace(top_km=water_depth_km), *crust.layers[k + 1 :]))


def _choose_grid(values: dict[str, Any], size: tuple[float, float], trust: float) -> None:
    """Half as large again as the expected rupture; twice as large where no centroid says which way it ran."""
    length = values.setdefault("length_km", _rounded((2 - trust / 2) * size[0]))
    width = values.setdefault("width_km", _rounded((2 - trust / 2) * size[1]))
    total = length + sum(segment["length_km"] for segment in values.get("segments", []))
    cell = max(math.sqrt(total * width / _SUBFAULTS), _SMALLEST_SUBFAULT_KM)
    values.setdefault("n_strike", max(1, round(length / cell)))
    values.setdefault("n_dip", max(1, round(width / cell)))


def _place_hypocentre(values: dict[str, Any], centroid: Point | None, size: tuple[float, float], trust: float) -> None:
    """Centre the plane on the centroid, as far as that is trusted, and keep it under the ground."""
    along = down = 0.0
    if centroid is not None:
        hypocentre = Point(values["latitude"], values["longitude"], max(values["depth_km"], 0))
        plane = Segment(hypocentre, values["strike"], values["dip"], 1, 1)
        offsets = plane.project(centroid.latitude, centroid.longitude, centroid.depth_km)
        limits = np.minimum(np.array(size) / 2, 0.4 * np.array([values["length_km"], values["width_km"]]))
        along, down = trust * np.clip(offsets[:2], -limits, limits)
    buried = values["depth_km"] - source_crust(values["crust"], values.get("water_depth_km", 0)).water_depth_km
    to_surface = max(buried, 0) / max(math.sin(math.radians(values["dip"])), 1e-9)
    values.setdefault("hypocentre_along_strike_km", round(float(values["length_km"] / 2 - along), 1))
    values.setdefault("hypocentre_down_dip_km", math.floor(10 * min(values["width_km"] / 2 - down, to_surface)) / 10)


def _choose_rupture(values: dict[str, Any], earthquake: Earthquake, trust: float) -> float:
    """Eight windows that span nearly half of the expected duration, which is returned."""
    scaled = half_duration_s(moment_from_mw(values["mw"]))
    middle = float(np.clip(earthquake.centroid_time_s or 0, scaled, 2.5 * scaled))
    layer = VelocityModel(values["crust"]).layer_at(values["depth_km"])
    speed = 0.8 * layer.vs_km_s
    if earthquake.centroid is not None:  # a centroid that is far for its time needs a faster front
        reach = abs(values["length_km"] / 2 - values["hypocentre_along_strike_km"]) / max(trust, 0.5)
        speed = float(np.clip(1.1 * reach / middle, speed, 0.8 * layer.vp_km_s))
    speed = values.setdefault("rupture_velocity_km_s", round(speed, 1))
    half_width = values.setdefault("half_width_s", _rounded(max(middle / 10, 0.5)))
    values.setdefault("spacing_s", half_width)
    values.setdefault("n_windows", int(np.clip(round(0.8 * middle / values["spacing_s"]), 3, 12)))
    for points, side, count in (
        ("points_along_strike", "length_km", "n_strike"),
        ("points_down_dip", "width_km", "n_dip"),
    ):
        values.setdefault(points, min(7, math.ceil(3 * values[side] / values[count] / (speed * half_width))))
    return 2 * middle


def _choose_records(values: dict[str, Any], duration_s: float) -> None:
    """A band from well below the source's corner to the first zero of a window's spectrum, and windows that hold
    the whole rupture with its depth phases."""
    values.setdefault("low_hz", _rounded(min(0.01, 0.4 / duration_s)))
    values.setdefault(
        "high_hz", min(_rounded(min(1 / values["half_width_s"], 1)), 0.5 / values.get("interval_s", 0.05))
    )
    interval = np.clip(values["half_width_s"] / 4, 0.25 / values["high_hz"], 0.5 / values["high_hz"]).item()
    values.setdefault("interval_s", max(0.05, round(interval, 3)))
    if values["low_hz"] >= values["high_hz"]:
        raise SlipbookError(f"low_hz ({values['low_hz']:g}) must be below high_hz ({values['high_hz']:g}).")
    total = values["length_km"] + sum(segment["length_km"] for segment in values.get("segments", []))
    slipping = (values["n_windows"] - 1) * values["spacing_s"] + 2 * values["half_width_s"]
    rupture = max(1.25 * duration_s, 0.7 * total / values["rupture_velocity_km_s"] + slipping)
    values.setdefault("p_length_s", float(round(rupture + 0.4 * values["depth_km"] + 10)))
    values.setdefault("sh_length_s", float(round(rupture + 0.5 * values["depth_km"] + 15)))


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
