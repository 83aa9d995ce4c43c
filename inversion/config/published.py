"""A published set-up as the keys of a run file."""

import math
from collections.abc import Sequence
from typing import Any

from ...physics import Segment, VelocityModel
from .settings import METHOD_NAMES

_FROM_SETUP = {
    "rake": "initial_rake",
    "rake_freedom_deg": "rake_freedom_deg",
    "rupture_velocity_km_s": "rupture_velocity_km_s",
    "n_windows": "n_time_windows",
    "half_width_s": "triangle_half_width_s",
    "spacing_s": "window_spacing_s",
    "quantity": "data_type",
    "low_hz": "filter_low_hz",
    "interval_s": "sampling_interval_s",
    "p_length_s": "record_length_p_s",
    "sh_length_s": "record_length_sh_s",
    "t_star_p_s": "t_star_p_s",
}
_FROM_TRIAL = {
    "strike": "strike",
    "dip": "dip",
    "rake": "input_rake",
    "length_km": "plane_length_km",
    "width_km": "plane_width_km",
    "depth_km": "hypocentre_depth_km",
    "hypocentre_along_strike_km": "hypocentre_along_strike_km",
    "rupture_velocity_km_s": "rupture_velocity_km_s",
    "half_width_s": "triangle_half_width_s",
    "n_windows": "n_time_windows",
}


def published_settings(
    setup: Sequence[Any], segments: list[Segment], crust: VelocityModel, trial: Any | None
) -> dict[str, Any]:
    """From rows of `setups`, changed by a row of `trials` where that is not the one that the study preferred.

    A low-pass corner that is printed above the Nyquist frequency is lowered to it.
    """
    k = next(k for k, row in enumerate(setup) if row.hypocentre_depth_km is not None)
    row, main = setup[k], segments[k]
    values = _given(row, _FROM_SETUP) | {
        "method": next(name for name, cited in METHOD_NAMES.items() if cited == row.method),
        "latitude": main.anchor.latitude,
        "longitude": main.anchor.longitude,
        "depth_km": main.anchor.depth_km,
        **{name: getattr(main, name) for name in ("strike", "dip", "length_km", "width_km", "n_strike", "n_dip")},
        "hypocentre_along_strike_km": main.anchor_along_strike_km,
        "hypocentre_down_dip_km": main.anchor_down_dip_km,
        "crust": [list(layer) for layer in crust.layers],
        "travel_times": "jb",
        "phases": ["P", "SH"] if row.n_sh else ["P"],
        "high_hz": min(row.filter_high_hz, 0.5 / row.sampling_interval_s),
        "segments": [_extra(setup[j], segments[j], "start") for j in reversed(range(k))]
        + [_extra(setup[j], segments[j], "end") for j in range(k + 1, len(setup))],
    }
    if trial is not None and not trial.study_preferred:
        values |= _given(trial, _FROM_TRIAL)
        values["spacing_s"] *= values["half_width_s"] / row.triangle_half_width_s
        cell = trial.subfault_length_km or main.subfault_length_km, trial.subfault_width_km or main.subfault_width_km
        values |= {"n_strike": round(values["length_km"] / cell[0]), "n_dip": round(values["width_km"] / cell[1])}
        if trial.hypocentre_index_strike:
            from_top = (
                trial.hypocentre_index_dip_from_top or values["n_dip"] + 1 - trial.hypocentre_index_dip_from_bottom
            )
            values["hypocentre_along_strike_km"] = (trial.hypocentre_index_strike - 0.5) * cell[0]
            values["hypocentre_down_dip_km"] = (from_top - 0.5) * cell[1]
    to_surface = (values["depth_km"] - crust.water_depth_km) / math.sin(math.radians(values["dip"]))
    values["hypocentre_down_dip_km"] = math.floor(100 * min(values["hypocentre_down_dip_km"], to_surface) + 1e-6) / 100
    return values


def _given(row: Any, columns: dict[str, str]) -> dict[str, Any]:
    return {key: value for key, column in columns.items() if (value := getattr(row, column)) is not None}


def _extra(row: Any, segment: Segment, join: str) -> dict[str, Any]:
    sizes = {name: getattr(segment, name) for name in ("strike", "dip", "length_km", "width_km", "n_strike", "n_dip")}
    return sizes | {"rake": row.initial_rake, "join": join}
