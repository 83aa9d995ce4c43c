"""From a search's ruptures to the set-up of a trial."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....physics import Mechanism, SlipModel, source_parameters
from ....physics.geodesy import to_geographic
from ....physics.mechanism import wrap_angle
from ...config.automatic import choose_settings, low_corner_hz, rounded, window_lengths_s
from ...config.earthquake import Earthquake
from ...config.settings import LENGTH_KEYS, Settings
from ...data.geodesy.errors import Errors
from ...estimate.sketch import Guess
from ...fault.sheet import Outline
from .samples import PlaneSamples

_NEAR_ENOUGH, _MOST_REFITTED = 0.08, 1.3  # about half a subfault; and beyond this the records object
# The front that opens the windows runs ahead of the rupture, whose speed is not even. Between these factors it is that
# of the starting set-up, which is fast enough to reach the catalog's centroid in time.
_FRONT_LEADS = (1.15, 1.4)
_LATE_SLIP = 0.1  # of the rupture's travel time: how long after it the windows stay open, besides the rise time
_EXTENSION = 1.5
_SPAN_OF_RECORDS = 2.0  # about the least factor within which they give a length
_ABOVE_GROUND = 0.3  # of a rupture's width
_SAME_PLACE = 0.3  # of a rupture's size: hypocentres this near each other are in one group
_ON_RUPTURE, _SUBFAULTS = 85, (200, 360)  # subfaults on the rupture, as far as the whole plane's number allows
_ROWS = (7, 20)  # subfaults are square, unless that leaves too few rows to measure a width
_TIMING_KEYS = {"duration_s", "rupture_velocity_km_s", "half_width_s", "n_windows", "low_hz", *LENGTH_KEYS.values()}
_PLANE_KEYS = ("length_km", "width_km", "hypocentre_along_strike_km", "hypocentre_down_dip_km")


@dataclass(frozen=True)
class Frame:
    """How a trial's outline and plane are laid about the typical rupture of a search."""

    longer: float = 1.1  # than that rupture, since trimming shortens slip that tapers
    wider: float = 1.0
    later: float = 1.15  # than the upper quartile of the durations
    margin: float = 0.25  # of the outline's length or width, left on each side of it for slip to die out in

    def extended(self) -> "Frame":
        return replace(self, longer=_EXTENSION * self.longer, later=_EXTENSION * self.later)

    def widened(self) -> "Frame":
        return replace(self, wider=_EXTENSION * self.wider)

    def refitted(self, model: SlipModel, samples: PlaneSamples) -> "Frame":
        """One in which a model like this would trim to the size of that rupture.

        How far weak slip reaches depends on the smoothing, which tells nothing of the rupture's size.
        """
        found, wanted = source_parameters(model), typical_guess(samples).outline
        ratios = np.array([wanted.length_km / found.length_km, wanted.width_km / found.width_km])
        if np.abs(np.log(ratios)).max() < _NEAR_ENOUGH:
            return self
        longer, wider = np.clip(ratios, 1 / _MOST_REFITTED, _MOST_REFITTED).tolist()
        return replace(self, longer=self.longer * longer, wider=self.wider * wider)


# Offsets see where slip dies out, so the outline only has to keep it from far and unseen parts of the plane.
_GEODETIC_FRAME = Frame(longer=1.25, wider=1.25, margin=0.15)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a search found, with the likeliest plane first."""

    earthquake: Earthquake
    planes: list[PlaneSamples]
    recorded_s: Mapping[str, float]
    offset_errors: Mapping[str, Errors]  # empty unless offsets took part

    @property
    def led_by_offsets(self) -> bool:
        """Whether they are all that there is, or bound the rupture better than records can."""
        space = self.planes[0].space
        return not space.start.timed or space.seen_span < _SPAN_OF_RECORDS

    @property
    def first_frame(self) -> Frame:
        return _GEODETIC_FRAME if self.led_by_offsets else Frame()

    def settings(self, samples: PlaneSamples, given: Mapping[str, Any], frame: Frame) -> Settings:
        """A plane about the typical one of these ruptures, with its timing. Keys that the user gave stay as they are.
        The band and the records' lengths are the same on both nodal planes."""
        start, guess = samples.space.start, _upright(typical_guess(samples))
        sea_km = samples.space.crust.water_depth_km
        duration_s = float(np.median(self.planes[0].durations_s))
        half_width_s = given.get("half_width_s", rounded(max(duration_s / 20, 0.5)))
        front_km_s = float(np.clip(start.rupture_velocity_km_s, *np.multiply(_FRONT_LEADS, guess.speed_km_s)))
        late = _LATE_SLIP + 1 - guess.speed_km_s / front_km_s
        slipping_s = 1.3 * guess.rise_time_s + late * (guess.duration_s - guess.rise_time_s)
        values = {
            "search": True,
            "strike": round(guess.strike % 360, 1),
            "dip": round(guess.dip, 1),
            "rake": round(wrap_angle(guess.rake), 1),
            "depth_km": round(max(guess.depth_km, sea_km + 0.1), 1)
            if samples.space.errors["depth_km"]
            else start.depth_km,
            "catalog_depth_km": start.timed_hypocentre.depth_km,
            "crust": start.crust,
            "water_depth_km": start.water_depth_km,
            "duration_s": round(frame.later * float(np.percentile(samples.durations_s, 75)), 1),
            "rupture_velocity_km_s": round(front_km_s, 1),
            "half_width_s": half_width_s,
            "n_windows": int(np.clip(round(slipping_s / given.get("spacing_s", half_width_s)), 3, 11)),
            "low_hz": min(low_corner_hz(duration_s), given.get("high_hz", math.inf) / 3),
            "shifts_s": samples.shifts_s,
            "offset_errors": self.offset_errors,
            **window_lengths_s(1.3 * duration_s, start.depth_km, self.recorded_s),
        }
        if samples.space.placed:
            latitude, longitude = to_geographic(start.hypocentre, guess.north_km, guess.east_km)
            values |= {"latitude": round(float(latitude), 4), "longitude": round(float(longitude), 4)}
        if not start.timed:
            values = {key: value for key, value in values.items() if key not in _TIMING_KEYS}
        if start.segments and start.data != ["teleseismic"]:
            values["outline_km"] = None  # the offsets tell which segments slipped
        values |= given
        to_surface_km = max(values["depth_km"] - sea_km, 0) / max(math.sin(math.radians(values["dip"])), 1e-9)
        enlarged = _about_middle if self.led_by_offsets else _about_hypocentre
        outline = enlarged(guess.outline, frame, to_surface_km)
        values.setdefault("outline_km", tuple(round(edge, 2) for edge in outline))
        if start.segments:
            plane = {key: getattr(start, key) for key in _PLANE_KEYS}
        else:
            plane = _plane_about(Outline(*values["outline_km"]), given, to_surface_km, frame)
        mechanism = Mechanism(values["strike"], values["dip"], values["rake"])
        return choose_settings(self.earthquake, plane | values, mechanism)


def _about_hypocentre(outline: Outline, frame: Frame, to_surface_km: float) -> Outline:
    """Enlarged, and pushed back under the ground."""
    first, last, top, bottom = np.multiply(outline, np.repeat([frame.longer, frame.wider], 2)).tolist()
    lowered = max(0.0, -top - to_surface_km)
    return Outline(first, last, top + lowered, bottom + lowered)


def _about_middle(outline: Outline, frame: Frame, to_surface_km: float) -> Outline:
    """Enlarged. One that reaches the ground goes on above it, so that slip need not taper where offsets show a step."""
    along, down = (frame.longer - 1) * outline.length_km / 2, (frame.wider - 1) * outline.width_km / 2
    top, bottom = outline.top_km - down, outline.bottom_km + down
    if top < -to_surface_km:
        top, bottom = top - _ABOVE_GROUND * outline.width_km, bottom + down
    return Outline(outline.start_km - along, outline.end_km + along, top, bottom)


def typical_guess(samples: PlaneSamples) -> Guess:
    """The median rupture. Which way it ran may have two answers, so its place is that of the larger group."""
    guesses = samples.guesses
    outlines = np.array([guess.outline for guess in guesses])
    sizes = outlines[:, 1::2] - outlines[:, ::2]
    places = -outlines[:, ::2] / sizes  # of the hypocentre, in shares of length and width
    near = np.linalg.norm(places[:, None] - places, axis=-1) < _SAME_PLACE
    group = near[near.sum(axis=1).argmax()]
    along, down = np.median(places[group], axis=0).tolist()
    length, width = np.median(sizes, axis=0).tolist()
    outline = Outline(-along * length, (1 - along) * length, -down * width, (1 - down) * width)
    names = ("strike", "dip", "rake", "depth_km", "speed_km_s", "rise_time_s")
    medians = {name: float(np.median([getattr(guess, name) for guess in guesses])) for name in names}
    typical = replace(guesses[0], outline=outline, **medians)
    return _placed(typical, list(itertools.compress(guesses, group))) if samples.space.placed else typical


def _placed(typical: Guess, guesses: list[Guess]) -> Guess:
    """On the mean of their planes. Offsets fix that far better than they fix any one of the numbers that place it."""
    strike, dip = np.mean([(guess.strike, guess.dip) for guess in guesses], axis=0).tolist()
    north, east, depth = np.mean([guess.centre_km for guess in guesses], axis=0).tolist()
    return replace(typical, strike=strike, dip=dip).centred_at((north, east, depth))


def _upright(guess: Guess) -> Guess:
    """A plane that leans past the vertical, as the plane of the opposite strike that it is."""
    if guess.dip <= 90:
        return guess
    outline = guess.outline._replace(start_km=-guess.outline.end_km, end_km=-guess.outline.start_km)
    return replace(guess, strike=guess.strike + 180, dip=180 - guess.dip, rake=-guess.rake, outline=outline)


def _plane_about(outline: Outline, given: Mapping[str, Any], to_surface_km: float, frame: Frame) -> dict[str, float]:
    length, along = _side(outline[:2], frame.margin, math.inf, given.get("length_km"), given.get(_PLANE_KEYS[2]))
    width, down = _side(outline[2:], frame.margin, to_surface_km, given.get("width_km"), given.get(_PLANE_KEYS[3]))
    count = max(_ON_RUPTURE * length * width / outline.area_km2, _SUBFAULTS[0]) * frame.longer / Frame.longer
    count = min(count, _SUBFAULTS[1])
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
