"""Coulomb stress from stored sources: at points, on maps and sections, on another fault and on mechanisms."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...catalog import Catalog, Selection, load_model
from ...physics import Mechanism, Point, SlipbookError
from ...physics.mechanism import angles_from_vectors, fault_vectors, is_nearer
from ..store import sources as store
from ..store.selected import choices_for, selected_events
from .chosen import count_bases
from .crusts import rock_at
from .cumulative import cumulative_sources
from .field import PLACE, PLANE, Receiver, StressGrid, describe, stress_at, stress_map, stress_section
from .geology import describe_undecided
from .planes import PlaneChoice
from .resolve import Rock
from .sources import Source, SourceOptions

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StressRequest:
    """`sources` are events, models or Coulomb .inp files, whose stresses add. Without a `receiver`, points that have
    no plane of their own take the first source's. `full` adds the stress tensor and the displacement.

    Every event of a `selection` is a source too, the largest first; `sources` may then be empty."""

    sources: tuple[str, ...]
    receiver: Receiver | None = None
    rock: Rock = field(default_factory=Rock)
    options: SourceOptions = field(default_factory=SourceOptions)
    full: bool = False
    selection: Selection | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "sources", (self.sources,) if isinstance(self.sources, str) else tuple(self.sources))
        if not self.sources and self.selection is None:
            raise SlipbookError(
                "Name a source with --source: an event, a model or a Coulomb .inp file. "
                "Or select events, with --study, --region or --end for example."
            )


def coulomb_points(
    catalog: Catalog | None, request: StressRequest, points: pd.DataFrame, *, each_model: bool = False
) -> pd.DataFrame:
    """At points with latitude, longitude, depth_km and optionally strike, dip, rake.

    `each_model` gives the rows again for every slip model of the first source's event. Without it, a warning says
    where those models disagree in sign.
    """
    first, *others = sources_for(catalog, request, points)
    rock = rock_at(request.rock, first.centre)
    table = stress_at([first, *others], points, request.receiver, rock, full=request.full)
    named_as_event = bool(request.sources) and first.name != request.sources[0]
    alternatives = store.load_alternatives(catalog, first) if catalog and (each_model or named_as_event) else []
    tables = [
        stress_at([source, *others], points, request.receiver or first.mechanism, rock, full=request.full)
        for source in alternatives
    ]
    sound = [each for source, each in zip(alternatives, tables, strict=True) if not source.caution]
    _warn_of_disagreement([table, *sound], "" if each_model else " See them with --each-model.")
    return pd.concat([table, *tables], ignore_index=True) if each_model else table


def _warn_of_disagreement(tables: list[pd.DataFrame], hint: str) -> None:
    """Each table has the same points, under one of an event's models."""
    changes = np.array([table["dcfs_mpa"] for table in tables])
    sensitive = np.array([table["flag"] == "sensitive" for table in tables])
    split, firmly_split = (
        int(np.sum((values < 0).any(axis=0) & (values > 0).any(axis=0)))
        for values in (changes, np.where(sensitive, 0, changes))
    )
    if not split:
        return
    message = f"The {len(tables)} slip models of this event disagree in sign at {split} of {changes.shape[1]} points."
    if firmly_split < split:
        message += f" At {split - firmly_split} of them, all agree but those whose plane is within a cell of the point."
    log.warning(message + hint)


def coulomb_map(
    catalog: Catalog | None,
    request: StressRequest,
    *,
    depths_km: Sequence[float] = (),
    region: str | None = None,
    n_points: int = 150,
) -> StressGrid:
    """A map at one depth, or of the greatest change over several. The default depth is the first source's centre. The
    default extent is the selection's region, or else the sources' surroundings."""
    sources = sources_for(catalog, request)
    if request.selection:
        region = region or request.selection.region
        if not region:
            log.info("No region was given, so the map covers the sources and their surroundings.")
        if not depths_km:
            depth = sources[0].centre.depth_km
            log.info(f"No depth was given, so that of the centre of {sources[0].name} is used: {depth:.1f} km.")
    bounds = store.region_bounds(catalog, region) if region else None
    rock = rock_at(request.rock, sources[0].centre)
    return stress_map(sources, depths_km, bounds, n_points, request.receiver, rock, request.full)


def coulomb_section(
    catalog: Catalog | None,
    request: StressRequest,
    *,
    ends: tuple[Point, Point] | None = None,
    max_depth_km: float | None = None,
    n_points: int = 150,
) -> StressGrid:
    """A vertical section between two points; by default across the first source."""
    sources = sources_for(catalog, request)
    rock = rock_at(request.rock, sources[0].centre)
    return stress_section(sources, ends, max_depth_km, n_points, request.receiver, rock, request.full)


def coulomb_fault(catalog: Catalog, request: StressRequest, model: str) -> pd.DataFrame:
    """On every subfault of another stored model, along its own slip. Its own event is never among a selection's
    sources."""
    target = load_model(catalog, model)
    points = pd.DataFrame(dict(zip(PLACE + PLANE, (*target.centres, *target.orientations), strict=True)))
    points.insert(0, "subfault", np.arange(1, target.n_subfaults + 1))
    points.insert(1, "slip_m", target.slip_m)
    sources = sources_for(catalog, request, points, receiving_event=store.event_of(catalog, model))
    return stress_at(sources, points, None, rock_at(request.rock, sources[0].centre), full=request.full)


def coulomb_mechanisms(catalog: Catalog, request: StressRequest, selection: Selection) -> pd.DataFrame:
    """On both nodal planes of each selected event that has a mechanism. `chosen_plane` is the number of the one that
    slipped, or empty if that is undecided, and `plane_reason` says why."""
    found = located(selected_events(catalog, selection)).dropna(subset=PLANE)
    if found.empty:
        raise SlipbookError("No selected event has a place, a depth and a mechanism.")
    choices = choices_for(catalog, found, selection.study)
    listed = found[["event", "origin_time", *PLACE, *PLANE]]
    both = pd.concat([listed.assign(nodal_plane=1), auxiliary_planes(listed).assign(nodal_plane=2)])
    points = both.sort_index(kind="stable").reset_index(drop=True)
    sources = sources_for(catalog, request, points)
    table = stress_at(sources, points, None, rock_at(request.rock, sources[0].centre), full=request.full)
    return table.assign(
        chosen_plane=pd.array(chosen_numbers(found, choices), dtype="Int64").repeat(2),
        plane_reason=np.repeat([str(choice) for choice in choices], 2),
    )


def sources_for(
    catalog: Catalog | None,
    request: StressRequest,
    points: pd.DataFrame | None = None,
    *,
    receiving_event: int | None = None,
) -> list[Source]:
    """The named sources, then those of the selection. It says what they are, and which receiver is the default."""
    sources = store.load_sources(catalog, request.sources, request.options, request.rock)
    if sources:
        log.info(f"Source: {describe(sources)}.")
    if request.selection:
        taken = [receiving_event, *(source.event_id for source in sources)]
        sources += cumulative_sources(catalog, request.selection, request.options, request.rock, but=taken)
    if not sources:
        raise SlipbookError(
            "No selected event can be a source: that takes a slip model, or a place, a depth, a mechanism and a "
            "magnitude. Import mechanisms, or widen the selection."
        )
    _say_planes(sources)
    for source in sources:
        if source.caution:
            log.warning(f"The stress of {source.name} may have the wrong sign: {source.caution}.")
    if request.receiver is None and (points is None or points.reindex(columns=PLANE).isna().any(axis=None)):
        whose = "the source's own plane"
        if sources[0].selected:
            whose = f"the plane of the largest source, {sources[0].name},"
        log.info(f"No receiver was given, so {whose} is used: {sources[0].mechanism}.")
    return sources


def _say_planes(sources: Sequence[Source]) -> None:
    for source in sources:
        if source.choice and source.choice.basis != "model" and not source.selected:
            log.info(f"Plane of {source.name}: {source.choice.plane} ({source.choice}).")
    if bases := [source.choice.basis for source in sources if source.choice and source.selected]:
        log.info(f"Planes: {count_bases(bases)}.")
    if undecided := sum(source.undecided for source in sources):
        log.warning(describe_undecided(undecided, len(sources), "sources"))


def chosen_numbers(listed: pd.DataFrame, choices: Sequence[PlaneChoice | None]) -> list[int | None]:
    """For each event, 1 if its listed plane is the chosen one, 2 if the other is, and None if that is undecided."""
    numbers = []
    for angles, choice in zip(listed[PLANE].to_numpy(dtype=float), choices, strict=True):
        if choice is None or choice.basis == "undecided":
            numbers.append(None)
        else:
            numbers.append(1 if is_nearer(Mechanism(*angles), choice.plane) else 2)
    return numbers


def located(table: pd.DataFrame) -> pd.DataFrame:
    """Events above sea level are put at the surface of the half-space."""
    return table.dropna(subset=PLACE).assign(depth_km=lambda rows: rows["depth_km"].clip(lower=0))


def auxiliary_planes(points: pd.DataFrame) -> pd.DataFrame:
    normal, slip = fault_vectors(*points[PLANE].to_numpy(dtype=float).T)
    return points.assign(**dict(zip(PLANE, angles_from_vectors(slip, normal), strict=True)))
