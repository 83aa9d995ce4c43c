"""From a search's ruptures to the set-up of a trial."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....physics import Mechanism
from ....physics.mechanism import wrap_angle
from ...problem.sheet import Outline
from ...problem.sketch import Guess
from ...setup.automatic import choose_settings, low_corner_hz, rounded, window_lengths_s
from ...setup.earthquake import Earthquake
from ...setup.settings import Settings
from .rounds import PlaneSamples

MARGIN = 0.25  # of the rupture's length or width, left on each side of it for slip to die out in
_FRONT_LEAD = 1.15  # the front that opens the windows runs ahead of the rupture, whose speed is not even
_LATE_SLIP = 0.25  # of the front's travel time: how long after it the windows stay open, besides the rise time
_DURATION_SLACK = 1.15
_TRIMMED_SHARE = 0.9  # of an outline's length, that is left when the tapered slip in it is trimmed
_SAME_PLACE = 0.3  # of a rupture's size: hypocentres this near each other are in one group
_ON_RUPTURE, _SUBFAULTS = 85, (200, 360)  # subfaults on the rupture, as far as the whole plane's number allows
_ROWS = (7, 20)  # subfaults are square, unless that leaves too few rows to measure a width
_PLANE_KEYS = ("length_km", "width_km", "hypocentre_along_strike_km", "hypocentre_down_dip_km")


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a search found, with the likeliest plane first."""

    earthquake: Earthquake
    planes: list[PlaneSamples]
    recorded_s: Mapping[str, float]

    def settings(self, samples: PlaneSamples, given: Mapping[str, Any], margin: float = MARGIN) -> Settings:
        """A plane about the typical one of these ruptures, with its timing. Keys that the user gave stay as they are.
        The band and the records' lengths are the same on both nodal planes."""
        start, guess = samples.space.start, _upright(typical_guess(samples.guesses))
        sea_km = samples.space.crust.water_depth_km
        duration_s = float(np.median(self.planes[0].durations_s))
        half_width_s = given.get("half_width_s", rounded(max(duration_s / 20, 0.5)))
        slipping_s = 1.3 * guess.rise_time_s + _LATE_SLIP * (guess.duration_s - guess.rise_time_s)
        values = {
            "search": True,
            "strike": round(guess.strike % 360, 1),
            "dip": round(guess.dip, 1),
            "rake": round(wrap_angle(guess.rake), 1),
            "depth_km": round(guess.depth_km, 1) if samples.space.errors["depth_km"] else start.depth_km,
            "catalog_depth_km": start.timed_hypocentre.depth_km,
            "crust": start.crust,
            "water_depth_km": start.water_depth_km,
            "duration_s": round(_DURATION_SLACK * float(np.percentile(samples.durations_s, 75)), 1),
            "rupture_velocity_km_s": round(_FRONT_LEAD * guess.speed_km_s, 1),
            "half_width_s": half_width_s,
            "n_windows": int(np.clip(round(slipping_s / given.get("spacing_s", half_width_s)), 3, 10)),
            "low_hz": min(low_corner_hz(duration_s), given.get("high_hz", math.inf) / 3),
            "shifts_s": samples.shifts_s,
            **window_lengths_s(1.3 * duration_s, start.depth_km, self.recorded_s),
            **given,
        }
        to_surface_km = max(values["depth_km"] - sea_km, 0) / max(math.sin(math.radians(values["dip"])), 1e-9)
        lowered = max(0.0, -guess.outline.top_km - to_surface_km)
        first, last, top, bottom = guess.outline
        outline = Outline(first / _TRIMMED_SHARE, last / _TRIMMED_SHARE, top + lowered, bottom + lowered)
        values.setdefault("outline_km", tuple(round(edge, 2) for edge in outline))
        if start.segments:
            plane = {key: getattr(start, key) for key in _PLANE_KEYS}
        else:
            plane = _plane_about(Outline(*values["outline_km"]), given, to_surface_km, margin)
        mechanism = Mechanism(values["strike"], values["dip"], values["rake"])
        return choose_settings(self.earthquake, plane | values, mechanism)


def typical_guess(guesses: list[Guess]) -> Guess:
    """The median rupture. Which way it ran may have two answers, so its place is that of the larger group."""
    outlines = np.array([guess.outline for guess in guesses])
    sizes = outlines[:, 1::2] - outlines[:, ::2]
    places = -outlines[:, ::2] / sizes  # of the hypocentre, in shares of length and width
    near = np.linalg.norm(places[:, None] - places, axis=-1) < _SAME_PLACE
    along, down = np.median(places[near[near.sum(axis=1).argmax()]], axis=0).tolist()
    length, width = np.median(sizes, axis=0).tolist()
    outline = Outline(-along * length, (1 - along) * length, -down * width, (1 - down) * width)
    names = ("strike", "dip", "rake", "depth_km", "speed_km_s", "rise_time_s")
    medians = {name: float(np.median([getattr(guess, name) for guess in guesses])) for name in names}
    return replace(guesses[0], outline=outline, **medians)


def _upright(guess: Guess) -> Guess:
    """A plane that leans past the vertical, as the plane of the opposite strike that it is."""
    if guess.dip <= 90:
        return guess
    outline = guess.outline._replace(start_km=-guess.outline.end_km, end_km=-guess.outline.start_km)
    return replace(guess, strike=guess.strike + 180, dip=180 - guess.dip, rake=-guess.rake, outline=outline)


def _plane_about(outline: Outline, given: Mapping[str, Any], to_surface_km: float, margin: float) -> dict[str, float]:
    length, along = _side(outline[:2], margin, math.inf, given.get("length_km"), given.get(_PLANE_KEYS[2]))
    width, down = _side(outline[2:], margin, to_surface_km, given.get("width_km"), given.get(_PLANE_KEYS[3]))
    count = float(np.clip(_ON_RUPTURE * length * width / outline.area_km2, *_SUBFAULTS))
    n_dip = int(np.clip(round(math.sqrt(count * width / length)), *_ROWS))
    grid = {"n_strike": round(count / n_dip), "n_dip": n_dip}
    return dict(zip(_PLANE_KEYS, (length, width, along, down), strict=True)) | grid


def _side(
    edges_km: tuple[float, ...], margin: float, room_km: float, size_km: float | None, before_km: float | None
) -> tuple[float, float]:
    """One side of a plane that holds these edges, and how much of it comes before the hypocentre, for which there is
    only so much room. Either may be given already."""
    first, last = edges_km
    spare = margin * (last - first) if size_km is None else (size_km - (last - first)) / 2
    if before_km is None:
        before_km = math.floor(10 * max(0.0, min(spare - first, room_km, size_km or math.inf))) / 10
    return size_km or math.ceil(10 * (before_km + max(last + spare, 0.1))) / 10, before_km
