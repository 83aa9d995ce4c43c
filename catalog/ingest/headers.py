"""Slip models whose headers misplace or misdate their earthquakes, so that these would count twice.

An event that is known only from such headers is compared with the events of the same size and mechanism about its
date, allowing for one mistake. docs/importing.md states the rules for users.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, select, text

from ...physics import Mechanism
from .. import schema
from ..editing.doubts import are_kept_apart
from ..editing.merges import merge
from ..entries import Origin
from ..queries.finding import event_key
from ..queries.sql import frame, plain_rows
from .opposition import likeness
from .separation import apart

_LEAST_MW = 5.5  # smaller earthquakes are too common to be told by date and size
_MW_STEP = 0.3
_ALIKE = 0.3  # the least cosine between the mechanisms, of either sign, since headers reverse rakes too
_NEAR_KM, _MISPLACED_KM, _SAME_NAME_KM = 100.0, 500.0, 1000.0
_MISDATED = timedelta(days=7)
_MISDATED_MW, _MISDATED_KM = 6.5, 50.0
# The Global CMT must be stored on both sides of the date, and down to events this much smaller, to show what it lacks.
_COVERED, _COVERED_STEP = timedelta(days=30), 0.5

_HEADERS = """
    SELECT s.event_id, s.id AS solution_id, s.source, s.event_name AS name, m.key, o.time, o.latitude, o.longitude,
           p.mw, p.strike, p.dip, p.rake
    FROM slip_models m JOIN model_parameters p ON p.model_id = m.id JOIN solutions s ON s.id = m.solution_id
    JOIN origins o ON o.event_id = s.event_id AND o.solution_id = s.id
    WHERE m.kind = 'imported' AND s.superseded_by IS NULL AND o.time IS NOT NULL AND o.latitude IS NOT NULL
    ORDER BY m.key
"""
# Events of which more is known than the headers of models. The USGS's carry the id of a located earthquake.
_VOUCHED_FOR = """
    SELECT DISTINCT s.event_id FROM slip_models x JOIN solutions s ON s.event_id = x.event_id
    WHERE s.source = 'USGS'
        OR NOT EXISTS (SELECT 1 FROM slip_models m WHERE m.solution_id = s.id AND m.kind = 'imported')
"""
_AROUND = """
    SELECT e.event_id, e.origin_time AS time, e.latitude, e.longitude, e.mw, e.strike, e.dip, e.rake,
           EXISTS (SELECT 1 FROM solutions s WHERE s.event_id = e.event_id AND s.source = 'GCMT') AS of_gcmt
    FROM event_summary e
    WHERE e.origin_time BETWEEN :start AND :end AND e.latitude IS NOT NULL AND e.mw BETWEEN :least AND :most
"""


class _Quake(NamedTuple):
    """A model's header, or an event's preferred values."""

    event_id: int
    origin: Origin
    time: datetime
    mw: float
    mechanism: Mechanism | None
    values: dict[str, Any]


class _Finding(NamedTuple):
    """A header, the event that it may describe, and what would then be wrong with it."""

    header: _Quake
    other_id: int
    mistake: str
    certain: bool


def join_misled_events(connection: Connection) -> list[str]:
    """Merge each such event with its twin if that is certain; else list them as doubtful. Returns what was done."""
    if connection.execute(text(f"{_HEADERS} LIMIT 1")).first() is None:
        return []
    headers: dict[int, list[_Quake]] = defaultdict(list)
    for quake in _quakes(connection, _HEADERS):
        headers[quake.event_id].append(quake)
    vouched_for, said = set(connection.scalars(text(_VOUCHED_FOR))), []
    for event_id in sorted(headers.keys() - vouched_for, reverse=True):  # a merge removes the later of the two
        findings: dict[int, _Finding] = {}
        for finding in _findings(connection, event_id, headers):
            if finding.other_id not in findings or finding.certain > findings[finding.other_id].certain:
                findings[finding.other_id] = finding
        certain = [finding for finding in findings.values() if finding.certain]
        if len(certain) == 1:
            kept_id, gone_id = sorted((event_id, certain[0].other_id))  # the older key is the one that the user knows
            said.append(_merge(connection, kept_id, gone_id, certain[0]))
            headers[kept_id] += [header._replace(event_id=kept_id) for header in headers.pop(gone_id, [])]
        else:
            said += [_doubt(connection, finding) for finding in findings.values() if _is_new(connection, finding)]
    return said


def _findings(connection: Connection, event_id: int, headers: dict[int, list[_Quake]]) -> Iterator[_Finding]:
    own = headers.get(event_id, [])
    for header in (header for header in own if header.mw >= _LEAST_MW):
        for other_id in _with_the_same_hypocentre(header, headers) - {event_id}:
            if not are_kept_apart(connection, event_id, other_id):
                yield _Finding(header, other_id, "the very hypocentre of another of its models", True)
        for other in _around(connection, header, _MISDATED + timedelta(days=1), header.mw - _MW_STEP):
            if other.event_id == event_id or are_kept_apart(connection, event_id, other.event_id):
                continue
            if found := _mistake(connection, header, own, other, headers.get(other.event_id, [])):
                yield _Finding(header, other.event_id, *found)


def _with_the_same_hypocentre(header: _Quake, headers: dict[int, list[_Quake]]) -> set[int]:
    """The parts of one rupture may be published as two models, of any size and mechanism."""
    place = header.time, header.origin.latitude, header.origin.longitude
    everyone = (other for of_event in headers.values() for other in of_event)
    return {
        other.event_id for other in everyone if (other.time, other.origin.latitude, other.origin.longitude) == place
    }


def _mistake(
    connection: Connection, header: _Quake, own: list[_Quake], other: _Quake, others_headers: list[_Quake]
) -> tuple[str, bool] | None:
    """What is wrong with a header if it describes the other event, and whether that is certain."""
    days, km = abs((header.time.date() - other.time.date()).days), _km(header.origin, other.origin)
    same_day = [theirs for theirs in others_headers if theirs.time.date() == header.time.date()]
    if any(theirs.values["source"] == header.values["source"] for theirs in others_headers):
        return None  # its own authors hold them for two earthquakes
    if header.mechanism and other.mechanism and abs(likeness(header.mechanism, other.mechanism)) < _ALIKE:
        return None
    if days > 1:
        if days > _MISDATED.days or km > _MISDATED_KM or header.mw < _MISDATED_MW:
            return None
        return f"a date that is {days} days off", _is_only_one_known(connection, header, other)
    if km <= _NEAR_KM:  # the usual rules have had their say, unless a misplaced header hid this one from them
        hidden = any(_km(misled.origin, header.origin) > _NEAR_KM for misled in own)
        return ("a fellow model whose place is wrong", True) if hidden else None
    if any(_km(mirrored, other.origin) <= _NEAR_KM for mirrored in _mirrored(header.origin)):
        return "a latitude or longitude of the wrong sign", True
    same_name = header.values["name"] and any(theirs.values["name"] == header.values["name"] for theirs in same_day)
    if km > (_SAME_NAME_KM if same_name else _MISPLACED_KM):
        return None
    return f"a place that is {km:.0f} km from the other's", bool(same_name) or _is_only_one_known(
        connection, header, other
    )


def _is_only_one_known(connection: Connection, header: _Quake, other: _Quake) -> bool:
    """Whether the Global CMT would show a second earthquake of this size, if there had been one."""
    listed = [quake for quake in _around(connection, header, _COVERED, 0) if quake.values["of_gcmt"]]
    smaller = [quake.time for quake in listed if quake.mw <= header.mw - _COVERED_STEP]
    return bool(other.values["of_gcmt"] and smaller) and min(smaller) < header.time < max(smaller)


def _merge(connection: Connection, kept_id: int, gone_id: int, finding: _Finding) -> str:
    kept, gone = event_key(connection, kept_id), event_key(connection, gone_id)
    merge(connection, kept_id, gone_id)
    return (
        f"{gone} is now part of {kept}: the model {finding.header.values['key']} is of the same earthquake, with "
        f"{finding.mistake}. `slipbook unmerge {gone}` parts them."
    )


def _is_new(connection: Connection, finding: _Finding) -> bool:
    pair = {finding.header.event_id, finding.other_id}
    doubts, solutions = schema.doubtful_matches, schema.solutions
    listed = select(doubts).join(solutions, solutions.c.id == doubts.c.solution_id)
    listed = listed.where(doubts.c.event_id.in_(pair), solutions.c.event_id.in_(pair))
    return connection.execute(listed.where(solutions.c.event_id != doubts.c.event_id)).first() is None


def _doubt(connection: Connection, finding: _Finding) -> str:
    model, other = finding.header.values["key"], event_key(connection, finding.other_id)
    reason = f"the same size and mechanism; {model} may have {finding.mistake}"
    doubt = {"solution_id": finding.header.values["solution_id"], "event_id": finding.other_id, "reason": reason}
    connection.execute(schema.doubtful_matches.insert(), doubt)
    return (
        f"The model {model} may be of {other}, with {finding.mistake}. Until you settle "
        "that (`slipbook doubts`), the earthquake may count twice."
    )


def _around(connection: Connection, header: _Quake, reach: timedelta, least_mw: float) -> list[_Quake]:
    start, end = (
        time.isoformat(" ", "microseconds")
        for time in (max(header.time, datetime.min + reach) - reach, header.time + reach)
    )
    return _quakes(connection, _AROUND, start=start, end=end, least=least_mw, most=header.mw + _MW_STEP)


def _quakes(connection: Connection, query: str, **values: object) -> list[_Quake]:
    quakes = []
    for row in plain_rows(frame(connection, query, **values)):
        angles = row["strike"], row["dip"], row["rake"]
        origin = Origin(row["time"], row["latitude"], row["longitude"])
        mechanism = None if None in angles else Mechanism(*angles)
        quakes.append(_Quake(row["event_id"], origin, row["time"], row["mw"], mechanism, row))
    return quakes


def _mirrored(origin: Origin) -> list[Origin]:
    latitude, longitude = origin.latitude or 0, origin.longitude or 0
    return [Origin(origin.time, north * latitude, east * longitude) for north, east in ((-1, 1), (1, -1), (-1, -1))]


def _km(first: Origin, second: Origin) -> float:
    return apart(first, second)[1] or 0.0
