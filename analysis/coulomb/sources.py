"""What causes the stress: a slip model, or a rectangle that stands in for one."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...physics import Mechanism, Point, Segment, SlipbookError, SlipModel, moment_from_mw
from ...physics.arrays import Booleans, Floats
from ...physics.elastic import Dislocation, dislocations
from ...physics.geodesy import to_local
from ...physics.rupture import centroid, mean_mechanism
from ...physics.sizes import rupture_size_km
from .planes import PlaneChoice

SUSPECT = "suspect model"  # the flag of a result whose source has a caution
REACH_KM = 2000.0  # beyond this a flat half-space says nothing

_TAPER_CELLS = 12
# The parts of `Source.used` that differ from one event to the next.
_PARTICULARS = re.compile(r" of \d+ subfaults?| [\d.e+]+ by [\d.e+]+ km|,? on the (nodal )?plane .*")


@dataclass(frozen=True)
class SourceOptions:
    """How to make a source where the catalog has no grid: the slip on the rectangle, and which nodal plane it is
    (1 as listed, 2 the other). The default is each event's chosen plane."""

    slip: Literal["uniform", "tapered"] = "uniform"
    nodal_plane: Literal[1, 2] | None = None

    def __post_init__(self) -> None:
        if self.slip not in ("uniform", "tapered") or self.nodal_plane not in (1, 2, None):
            raise SlipbookError("A rectangle's slip is uniform or tapered, and its nodal plane is 1 or 2.")


@dataclass(frozen=True, eq=False)
class Source:
    """`used` says what the dislocations are. `cell_km` is the size below which the slip is not known. `caution`
    says why its model is suspect, if it is. A `selected` one came from a selection, and was not named. `choice` says
    why an event is on this plane; where that is undecided, `other_plane` is the same event on the other one.
    With `given_moment_nm`, the slip only follows from that moment and the half-space's rigidity."""

    name: str
    used: str
    parts: tuple[Dislocation, ...]
    planes: tuple[Segment, ...]
    mechanism: Mechanism
    centre: Point
    cell_km: float
    model: SlipModel | None = None
    event_id: int | None = None
    model_id: int | None = None
    caution: str | None = None
    selected: bool = False
    choice: PlaneChoice | None = None
    other_plane: "Source | None" = None
    given_moment_nm: float | None = None

    @classmethod
    def of_model(cls, name: str, used: str, model: SlipModel, cell_km: float | None = None) -> "Source":
        cell = cell_km or max(max(s.subfault_length_km, s.subfault_width_km) for s in model.segments)
        return cls(
            name, used, tuple(dislocations(model)), model.segments, mean_mechanism(model), centroid(model), cell, model
        )

    @property
    def undecided(self) -> bool:
        return self.choice is not None and self.choice.basis == "undecided"

    @property
    def size_km(self) -> float:
        """The greatest distance from the centre to a corner of the planes, in map view."""
        corners = np.hstack([s.locate([0, 0, s.length_km, s.length_km], [0, s.width_km] * 2) for s in self.planes])
        return float(np.hypot(*to_local(self.centre, corners[0], corners[1])[:2]).max())

    def is_near(self, latitude: Floats, longitude: Floats, depth_km: Floats) -> Booleans:
        """Within a cell of a plane, where the result hangs on details of slip that the source does not have."""
        return (
            np.min([plane.distance_km(latitude, longitude, depth_km) for plane in self.planes], axis=0) <= self.cell_km
        )


def count_kinds(used: Iterable[str]) -> str:
    """How many sources there are of each kind, from what each one `used`."""
    kinds = Counter(_PARTICULARS.sub("", text) for text in used)
    return "; ".join(f"{kind} ({count})" for kind, count in kinds.most_common())


def rectangle_source(
    name: str,
    what: str,
    planes: Sequence[Segment],
    moment_nm: float,
    rake: float,
    rigidity_pa: float,
    options: SourceOptions,
) -> Source:
    """Slip of this moment on given planes. A taper is a half sine along strike and down dip, open at the surface."""
    cell = max(max(s.subfault_length_km, s.subfault_width_km) if s.n_subfaults > 1 else s.width_km / 4 for s in planes)
    count = 1 if options.slip == "uniform" else _TAPER_CELLS
    model = SlipModel.uniform([replace(s, n_strike=count, n_dip=count) for s in planes], moment_nm, rake, rigidity_pa)
    if options.slip == "tapered":
        shapes, start, total = [], 0.0, sum(s.length_km for s in planes)
        for s in model.segments:
            along, down = s.centres_km()
            profile = (
                np.cos(math.pi / 2 * down / s.width_km) if s.top_depth_km < 0.1 else np.sin(math.pi * down / s.width_km)
            )
            shapes.append(np.sin(math.pi * (start + along) / total) * profile)
            start += s.length_km
        shape = np.concatenate(shapes)
        model = replace(model, slip_m=model.slip_m * shape / np.average(shape, weights=model.area_km2))
    return replace(Source.of_model(name, f"{options.slip} slip on {what}", model, cell), given_moment_nm=moment_nm)


def centred_rectangle(centre: Point, plane: Mechanism, length_km: float, width_km: float) -> Segment:
    """Moved down dip as far as it must be to stay under the ground."""
    centre = replace(centre, depth_km=max(centre.depth_km, 0.01))
    down = min(width_km / 2, centre.depth_km / max(math.sin(math.radians(plane.dip)), 1e-9))
    return Segment(centre, plane.strike, plane.dip, length_km, width_km, 1, 1, length_km / 2, down)


def scaled_source(
    name: str, centre: Point, plane: Mechanism, mw: float, rigidity_pa: float, options: SourceOptions
) -> Source:
    rectangle = centred_rectangle(centre, plane, *rupture_size_km(mw, plane.faulting))
    what = (
        f"a {rectangle.length_km:.3g} by {rectangle.width_km:.3g} km rectangle (Blaser et al. 2010) "
        f"on the nodal plane {plane}"
    )
    return rectangle_source(name, what, [rectangle], moment_from_mw(mw), plane.rake, rigidity_pa, options)
