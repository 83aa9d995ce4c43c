"""What a run is asked to do: the user's keys, sorted into those that are fixed and those that are only estimates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...physics import Mechanism
from .automatic import candidate_planes, choose_settings
from .earthquake import Earthquake
from .settings import ESTIMABLE, Settings

# A fault of several segments cannot be laid out without these, so a search starts from their estimates.
_SEGMENTED_KEYS = """
    latitude longitude depth_km catalog_depth_km strike dip rake length_km width_km n_strike n_dip
    hypocentre_along_strike_km hypocentre_down_dip_km segments
"""


@dataclass(frozen=True)
class Request:
    """`keys` are checked keys of a run file. Those that its key `estimated` names came from an earlier trial or from a
    trace, and are not the user's word."""

    earthquake: Earthquake
    keys: Mapping[str, Any] = field(default_factory=dict)

    @property
    def estimates(self) -> dict[str, Any]:
        """The keys that set up the trial's own model, but leave the posterior free."""
        return {key: self.keys[key] for key in self.keys.get("estimated", ()) if key in self.keys}

    def with_keys(self, keys: Mapping[str, Any]) -> "Request":
        return replace(self, keys={**self.keys, **keys})

    def without(self, *names: str) -> "Request":
        return replace(self, keys={key: value for key, value in self.keys.items() if key not in names})

    def starts(self) -> list[Settings]:
        """Return a complete set-up for each plane that is in question, with every key that was given."""
        return [choose_settings(self.earthquake, self.keys, p) for p in candidate_planes(self.earthquake, self.keys)]

    def free(self) -> "Request":
        """Return the request without its estimates, which is what the posterior is drawn for."""
        start = self.starts()[0]
        dropped = self.estimates.keys() - set(_SEGMENTED_KEYS.split() if start.segments or start.traced else ())
        if self.earthquake.mechanism is None:
            dropped -= {"strike", "dip", "rake"}
        estimated = [key for key in ESTIMABLE if key in self.estimates or key not in self.keys]
        estimated += ["segments"] if start.traced else []
        method = {"search": start.search, "estimator": start.estimator, "estimated": estimated}
        return self.without(*dropped).with_keys(method)

    def settings(self, found: Mapping[str, Any], *, overrule: bool = False) -> Settings:
        """Return a complete set-up from estimates, which include a plane. The keys that the user fixed come first,
        unless the estimates may `overrule` them."""
        fixed = {key: value for key, value in self.keys.items() if not (overrule or key in self.estimates)}
        values = {**self.keys, **found, **fixed}
        return choose_settings(self.earthquake, values, Mechanism(values["strike"], values["dip"], values["rake"]))
