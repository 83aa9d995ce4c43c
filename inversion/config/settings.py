"""Every setting of a trial, and the presets of the published methods."""

from typing import Any

from ...physics import Point
from .keys import (
    CrustKeys,
    FaultKeys,
    GeodesyKeys,
    HypocentreKeys,
    Keys,
    LeastSquaresKeys,
    MethodKeys,
    NearFieldKeys,
    RegularisationKeys,
    ScreeningKeys,
    TeleseismicKeys,
    TimingKeys,
)

# The keys that a search may estimate. Any other is a choice, which holds for the whole posterior.
ESTIMABLE = (
    *("latitude", "longitude", "depth_km", "catalog_depth_km", "strike", "dip", "rake", "length_km", "width_km"),
    *("n_strike", "n_dip", "hypocentre_along_strike_km", "hypocentre_down_dip_km", "points_along_strike"),
    *("points_down_dip", "outline_km", "rupture_velocity_km_s", "n_windows", "half_width_s", "spacing_s"),
    *("low_hz", "high_hz", "interval_s", "p_length_s", "sh_length_s", "shifts_s", "offset_errors", "near_delay_s"),
    *("near_length_s", "near_high_hz", "smoothing", "prior_slip_m", "prior_peak_place", "prior_peak_width"),
    *("prior_velocity_km_s", "prior_rise_time_s"),
)


class Settings(
    LeastSquaresKeys,
    RegularisationKeys,
    NearFieldKeys,
    GeodesyKeys,
    TeleseismicKeys,
    ScreeningKeys,
    CrustKeys,
    TimingKeys,
    FaultKeys,
    HypocentreKeys,
    MethodKeys,
):
    """A complete set-up. Its fields are the keys of a run file."""

    @property
    def hypocentre(self) -> Point:
        return Point(self.latitude, self.longitude, self.depth_km)

    @property
    def timed_hypocentre(self) -> Point:
        """The one that arrivals are predicted from. A catalog's origin time makes up for the error in its depth."""
        depth_km = self.depth_km if self.catalog_depth_km is None else self.catalog_depth_km
        return Point(self.latitude, self.longitude, depth_km)

    @property
    def timed(self) -> bool:
        """Whether any of its data see when slip happened."""
        return "teleseismic" in self.data or "near-field" in self.data

    @property
    def seen_closely(self) -> bool:
        """Whether it has other data than teleseismic records."""
        return self.data != ["teleseismic"]

    @property
    def traced(self) -> bool:
        """Whether its segments hang from a mapped trace, which fixes their top edges but not their dip or width."""
        return "segments" in self.estimated

    def t_star_s(self, phase: str) -> float:
        return self.t_star_p_s if phase == "P" else self.t_star_sh_s

    def fixes(self, key: str) -> bool:
        """Return whether a key that a search could estimate is the user's own, and so holds in the posterior."""
        return key not in self.estimated

    def untimed(self) -> "Settings":
        """Return the same fault as its offsets alone see it."""
        if not self.timed:
            return self
        kinds = [kind for kind in self.data if kind in ("gnss", "insar")]
        return self.but(data=kinds, n_windows=1, duration_s=None, smoothing=self.offset_smoothing or "left-out")

    def but(self, **changes: Any) -> "Settings":
        """Return a copy with some keys changed."""
        return self.model_copy(update=changes)


GROUPS: tuple[type[Keys], ...] = Settings.__bases__[::-1]  # pyright: ignore[reportAssignmentType]
DELAY_KEY = "near_delay_s"  # the error of the origin time, as data with a clock see it
LENGTH_KEYS = {"P": "p_length_s", "SH": "sh_length_s"}
_ONE_POINT = {"points_along_strike": 1, "points_down_dip": 1}
PRESETS: dict[str, dict[str, Any]] = {
    "default": {"search": True},
    "hartzell-heaton": {"spatial_smoothing": "differences", "moment_minimisation": 0.1, "weighting": "peak"},
    "kikuchi": {**_ONE_POINT, "smoothing": "abic"},
    "yagi": {
        **_ONE_POINT,
        "spatial_smoothing": "total-laplacian",
        "time_smoothing": 1.0,
        "rake_smoothing": 0.3,
        "weighting": "peak",
        "smoothing": "abic",
    },
}
METHOD_NAMES = {
    "default": "Slipbook default",
    "hartzell-heaton": "Hartzell & Heaton (1983)",
    "kikuchi": "Kikuchi et al. (2003)",
    "yagi": "Yagi et al. (2004)",
}
