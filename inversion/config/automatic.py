"""Choosing the settings that the user left out, from the event's hypocentre, centroid, mechanism and size."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...physics import Mechanism, Point, Segment, SlipbookError, VelocityModel, moment_from_mw
from ...physics.geodesy import moved, to_local
from ...physics.mechanism import fault_vectors, kagan_angle
from ...physics.sizes import half_duration_s, rupture_size_km
from .crusts import about_interface, ak135_crust, regional_crust, source_crust
from .earthquake import Earthquake
from .keys import LeastSquaresKeys
from .near_field import choose_near_field
from .settings import ESTIMABLE, LENGTH_KEYS, PRESETS, Settings

_SUBFAULTS = 200
_SMALLEST_SUBFAULT_KM = 2.0
_CENTROID_ERROR_KM = 30.0
# A run file that gives all of these leaves nothing to search for, and is run as it is unless it asks for a search.
_WHOLE_SET_UP = {key for key, field in Settings.model_fields.items() if field.is_required()}


class NoMechanismError(SlipbookError):
    pass


def unknown_value(name: str) -> SlipbookError:
    return SlipbookError(f"The event has no {name}. Give it with `slipbook edit`, or with --set {name}=VALUE.")


def candidate_planes(earthquake: Earthquake, given: Mapping[str, Any]) -> list[Mechanism]:
    """The plane that the user gave or chose, or both nodal planes. Angles left out come from the nearer nodal plane."""
    angles = {name: given[name] for name in ("strike", "dip", "rake") if name in given}
    if len(angles) == 3:
        return [Mechanism(**angles)]
    if earthquake.mechanism is None:
        raise NoMechanismError(
            "The event has no mechanism. Import one, find one with `slipbook mechanism`, or set strike, dip and rake."
        )
    planes = [earthquake.mechanism, earthquake.mechanism.auxiliary()]
    if not angles and earthquake.chosen_plane:
        chosen = fault_vectors(*earthquake.chosen_plane, 0)[0]
        return [max(planes, key=lambda plane: abs(fault_vectors(plane.strike, plane.dip, 0)[0] @ chosen))]
    if not angles:
        return planes
    nearer = min(
        planes, key=lambda plane: sum(abs((getattr(plane, k) - v + 180) % 360 - 180) for k, v in angles.items())
    )
    return [Mechanism(**vars(nearer) | angles)]


def choose_settings(earthquake: Earthquake, given: Mapping[str, Any], plane: Mechanism) -> Settings:
    """A complete set-up on one plane. Both nodal planes get the same grid, windows and records.

    Its size is a scaling law's, so a search only starts from it.
    """
    values = PRESETS[given.get("method", "default")] | dict(given)
    kinds = values.get("data", ["teleseismic"])
    if not {"teleseismic", "near-field"} & set(kinds):
        values |= {"n_windows": 1, "duration_s": None}
    if not sees_the_sea(values):
        values.setdefault("water_depth_km", 0.0)
    if given.keys() >= _WHOLE_SET_UP and not given.get("estimated"):
        values["search"] = given.get("search", False)
    values["estimator"] = _estimator(values, given)
    values.setdefault("estimated", [key for key in ESTIMABLE if key not in given] if values.get("search") else [])
    values.setdefault("hold_out", "clusters" if values.get("method", "default") == "default" else "stations")
    values |= {name: values.get(name, round(angle, 1)) for name, angle in vars(plane).items()}
    for name in ("latitude", "longitude", "depth_km", "mw"):
        if values.setdefault(name, getattr(earthquake, name)) is None:
            raise unknown_value(name)
    if "mw" not in given:
        values["mw"] = round(values["mw"], 2)
    if values["mw"] < 3:
        seen = "be recorded at teleseismic distances" if "teleseismic" in kinds else "move the ground measurably"
        raise SlipbookError(f"Mw {values['mw']:.1f} is too small to {seen}.")
    known = earthquake.mechanism
    size = rupture_size_km(values["mw"], (known if known and kagan_angle(known, plane) < 1 else plane).faulting)
    trust = 0.0 if earthquake.centroid is None else size[0] ** 2 / (size[0] ** 2 + _CENTROID_ERROR_KM**2)
    _choose_grid(values, size, trust)
    if "crust" not in values:
        _choose_crust(values, given, earthquake.centroid, trust)
    if "depth_km" not in given:  # catalogs put poorly known depths at or above the surface
        values["depth_km"] = max(values["depth_km"], values.get("water_depth_km", 0) + 1.0)
    values.setdefault("receiver_crust", list(map(tuple, ak135_crust().layers)))
    _place_hypocentre(values, earthquake.centroid, size, trust)
    if "near-field" in kinds:
        choose_near_field(values, size[0], expected_duration_s(earthquake, values["mw"]))
    duration = _choose_rupture(values, earthquake, trust)
    _choose_records(values, duration)
    if values["estimator"] == "bayesian" and isinstance(values.get("smoothing", "left-out"), str):
        values["smoothing"] = 1.0
    return Settings(**values)


def sees_the_sea(keys: Mapping[str, Any]) -> bool:
    """Return whether a run has teleseismic records. Other data are measured on land, and hardly feel the sea."""
    return "teleseismic" in keys.get("data", ["teleseismic"])


def _estimator(values: Mapping[str, Any], given: Mapping[str, Any]) -> str:
    """Return least squares if any key asks for it, since the Bayesian estimator would pass that key over."""
    own_keys = any(
        values.get(key, field.default) != field.default for key, field in LeastSquaresKeys.model_fields.items()
    )
    if own_keys or values.get("smoothing") == "abic":
        return "least-squares"
    return given.get("estimator", "bayesian" if values.get("search") and "smoothing" not in given else "least-squares")


def expected_duration_s(earthquake: Earthquake, mw: float) -> float:
    """Twice the centroid time, if that is believable for this magnitude."""
    scaled = half_duration_s(moment_from_mw(mw))
    return 2 * float(np.clip(earthquake.centroid_time_s or 0, scaled, 2.5 * scaled))


def _choose_crust(values: dict[str, Any], given: Mapping[str, Any], centroid: Point | None, trust: float) -> None:
    """That above the middle of the rupture."""
    latitude, longitude = values["latitude"], values["longitude"]
    if centroid is not None:
        north, east, _ = to_local(Point(latitude, longitude), centroid.latitude, centroid.longitude)
        latitude, longitude = map(float, moved(latitude, longitude, trust * north, trust * east))
    layers, water_km = regional_crust(latitude, longitude, values["depth_km"] + values["width_km"] / 4)
    if set(values.get("data", ())) - {"teleseismic"} and 30 < values["rake"] < 150:
        layers = about_interface(layers, Point(values["latitude"], values["longitude"], values["depth_km"]))
    values["crust"] = list(map(tuple, layers))
    if water_km:
        values.setdefault("water_depth_km", min(water_km, _room_for_sea_km(values, given)))


def _room_for_sea_km(values: dict[str, Any], given: Mapping[str, Any]) -> float:
    """A global model's sea is a mean over 100 km, and must not drown a fault that the user has placed."""
    tops = [segment["top_corner"][2] for segment in given.get("segments", []) if segment.get("top_corner")]
    if "hypocentre_down_dip_km" in given:
        tops.append(values["depth_km"] - given["hypocentre_down_dip_km"] * math.sin(math.radians(values["dip"])))
    elif "depth_km" in given:
        tops.append(given["depth_km"] - 1)
    return max(0.0, math.floor(100 * min(tops, default=11.0)) / 100)


def _choose_grid(values: dict[str, Any], size: tuple[float, float], trust: float) -> None:
    """Half as large again as the expected rupture; twice as large where no centroid says which way it ran."""
    length = values.setdefault("length_km", rounded((2 - trust / 2) * size[0]))
    width = values.setdefault("width_km", rounded((2 - trust / 2) * size[1]))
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
    middle = expected_duration_s(earthquake, values["mw"]) / 2
    layer = VelocityModel(values["crust"]).layer_at(values["depth_km"])
    speed = 0.8 * layer.vs_km_s
    if earthquake.centroid is not None:  # a centroid that is far for its time needs a faster front
        reach = abs(values["length_km"] / 2 - values["hypocentre_along_strike_km"]) / max(trust, 0.5)
        speed = float(np.clip(1.1 * reach / middle, speed, 0.8 * layer.vp_km_s))
    speed = values.setdefault("rupture_velocity_km_s", round(speed, 1))
    half_width = values.setdefault("half_width_s", rounded(max(middle / 10, 0.5)))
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
    values.setdefault("low_hz", low_corner_hz(duration_s))
    values.setdefault("high_hz", min(rounded(min(1 / values["half_width_s"], 1)), 0.5 / values.get("interval_s", 0.05)))
    interval = np.clip(values["half_width_s"] / 4, 0.25 / values["high_hz"], 0.5 / values["high_hz"]).item()
    values.setdefault("interval_s", max(0.05, round(interval, 3)))
    if values["low_hz"] >= values["high_hz"]:
        raise SlipbookError(f"low_hz ({values['low_hz']:g}) must be below high_hz ({values['high_hz']:g}).")
    total = values["length_km"] + sum(segment["length_km"] for segment in values.get("segments", []))
    slipping = (values["n_windows"] - 1) * values["spacing_s"] + 2 * values["half_width_s"]
    rupture = max(1.25 * duration_s, 0.7 * total / values["rupture_velocity_km_s"] + slipping)
    for key, length_s in window_lengths_s(rupture, values["depth_km"], {}).items():
        values.setdefault(key, length_s)


def low_corner_hz(duration_s: float) -> float:
    return rounded(min(0.01, 0.4 / duration_s))


def window_lengths_s(rupture_s: float, depth_km: float, recorded_s: Mapping[str, float]) -> dict[str, float]:
    """Enough for a rupture and its depth phases, or as much of each phase as was recorded."""
    wanted = {"P": rupture_s + 0.4 * depth_km + 10, "SH": rupture_s + 0.5 * depth_km + 15}
    return {
        LENGTH_KEYS[phase]: float(max(1, round(min(length_s, recorded_s.get(phase, math.inf)))))
        for phase, length_s in wanted.items()
    }


def rounded(value: float) -> float:
    return float(f"{value:.2g}")
