"""The members of a Coulomb sequence."""

from collections import Counter
from typing import Any

from sqlalchemy import Connection, select

from ...catalog import Catalog, Selection, schema
from ...catalog.queries.selection import select_events
from ...physics import Mechanism, Point, SlipbookError
from ...physics.mechanism import is_nearer, nearer_plane
from ..coulomb.pairs import Member
from ..coulomb.resolve import Rock
from ..coulomb.sources import Source, SourceOptions
from .model_sources import alternatives
from .selected import selected_sources


def load_members(
    catalog: Catalog, selection: Selection, study_models: bool, options: SourceOptions, rock: Rock, *, quiet: bool
) -> tuple[list[Member], Counter[str]]:
    """The selected events that have a time, a hypocentre and a plane, oldest first; and what the others lack."""
    with catalog.reading() as connection:
        events = select_events(connection, selection, quiet=quiet)
        timed = events.dropna(subset=["origin_time"])
        placed = timed.dropna(subset=["latitude", "depth_km"])
        found = selected_sources(connection, placed, selection.study if study_models else None, options, rock)
        members = [
            _member(connection, event, source, selection.study)
            for event, source in zip(found.events, found.sources, strict=True)
        ]
    if len(members) < 2:
        raise SlipbookError(
            f"A sequence needs two events with a time, a hypocentre and a mechanism; the selection has {len(members)}."
        )
    return members, found.left_out + Counter(time=len(events) - len(timed), hypocentre=len(timed) - len(placed))


def _member(connection: Connection, event: dict[str, Any], source: Source, study: str | None) -> Member:
    """A study's own receiver is used where it prints one; else the source's plane, at the event's hypocentre."""
    verdicts, cited = schema.coulomb_verdicts, schema.citations
    verdict = connection.execute(
        select(verdicts).join(cited).where(verdicts.c.event_id == event["event_id"], cited.c.study == study)
    ).first()
    plane, depth, reason = source.mechanism, max(event["depth_km"], 0), str(source.choice)
    if verdict:
        plane = Mechanism(verdict.receiver_strike, verdict.receiver_dip, verdict.receiver_rake)
        depth, reason = verdict.receiver_depth_km, f"{reason}; the receiver is the study's"
        if _is_the_users(source):
            plane = nearer_plane(plane, source.mechanism.strike, source.mechanism.dip)
    return Member(
        event=event["event"],
        event_id=event["event_id"],
        time=event["origin_time"],
        hypocentre=Point(event["latitude"], event["longitude"], depth),
        plane=plane,
        sources=(source, *_other_sources(connection, source)),
        study_verdict=verdict.verdict if verdict else None,
        plane_reason=reason,
        undecided=source.undecided and not verdict,
    )


def _other_sources(connection: Connection, source: Source) -> list[Source]:
    """What else the source may have been: its event's other sound models, and its other plane if that is undecided."""
    others = [other for other in alternatives(connection, source) if not other.caution]
    if _is_the_users(source):
        others = [other for other in others if is_nearer(source.mechanism, other.mechanism)]
    if source.other_plane:
        others = [other for other in others if other.model_id != source.other_plane.model_id]
        others.append(source.other_plane)
    return others


def _is_the_users(source: Source) -> bool:
    return source.choice is not None and source.choice.basis == "user"
