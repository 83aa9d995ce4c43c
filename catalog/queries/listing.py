"""What the catalog holds, as tables to read."""

from typing import TYPE_CHECKING

from sqlalchemy import Connection

from ..database import Catalog
from .finding import find_event
from .selection import Selection, select_events, select_models
from .sql import frame

if TYPE_CHECKING:
    import pandas as pd


_OF_EVENT = ["name", "ml", "md"]
_PROVENANCE = "s.id AS solution, s.source, c.place AS cited_at, c.note"
_OF_SOLUTION = """JOIN solutions s ON s.id = x.solution_id LEFT JOIN citations c ON c.id = s.citation_id
    WHERE x.event_id = :id AND s.superseded_by IS NULL ORDER BY x.preferred DESC, x.id"""

_DETAILS = {
    "event": "SELECT * FROM event_summary WHERE event_id = :id",
    "aliases": "SELECT DISTINCT alias FROM aliases WHERE event_id = :id ORDER BY alias",
    "origins": f"""SELECT x.id AS origin, x.preferred, x.author, x.kind, x.time, x.time_precision, x.latitude,
        x.longitude, x.depth_km, {_PROVENANCE} FROM origins x {_OF_SOLUTION}""",
    "magnitudes": f"""SELECT x.id AS magnitude, x.preferred, x.author, x.type, x.value, x.moment_nm, s.kind,
        {_PROVENANCE} FROM magnitudes x {_OF_SOLUTION}""",
    "mechanisms": f"""SELECT x.id AS mechanism, x.preferred, x.author, x.strike, x.dip, x.rake, x.faulting, s.kind,
        {_PROVENANCE} FROM mechanisms x {_OF_SOLUTION}""",
    "models": """SELECT model, preferred, kind, study, moment_nm, mw, strike, dip, rake, dimension_rule,
        length_km, width_km, mean_slip_m, peak_slip_m, stress_drop_mpa, plane_length_km, plane_width_km, quality,
        caution FROM source_parameters WHERE event_id = :id ORDER BY preferred DESC, model_id""",
    "citations": """SELECT DISTINCT t.study, t.authors, t.year, t.title
        FROM studies t JOIN solutions s ON s.source = t.study
        WHERE s.event_id = :id ORDER BY t.study""",
    "errata": """SELECT x.erratum, c.study, c.place AS cited_at, x.field, x.printed_value, x.likely_value,
        x.action, x.evidence
        FROM errata x JOIN citations c ON c.id = x.citation_id WHERE x.event_id = :id OR x.erratum IN (
            SELECT erratum FROM citation_errata WHERE citation_id IN (
                SELECT citation_id FROM solutions WHERE event_id = :id
                UNION SELECT citation_id FROM trials WHERE event_id = :id
                UNION SELECT u.citation_id FROM setups u
                    JOIN slip_models m ON m.id = u.model_id WHERE m.event_id = :id))
        ORDER BY x.erratum""",
}


def events(catalog: Catalog, selection: Selection | None = None) -> "pd.DataFrame":
    """The selected rows of event_summary, oldest first."""
    with catalog.reading() as connection:
        return select_events(connection, selection or Selection()).drop(columns="event_id")


def models(catalog: Catalog, selection: Selection | None = None) -> "pd.DataFrame":
    """The selected rows of source_parameters, oldest first."""
    with catalog.reading() as connection:
        table = select_models(connection, selection or Selection())
    table = table.drop(columns=["event_id", "model_id", "magnitude", "event_type"])
    # The event's own columns keep their released place, after `region`, when the view gains columns at its end.
    of_view = table.columns.drop(_OF_EVENT).tolist()
    place = of_view.index("region") + 1
    return table.loc[:, [*of_view[:place], *_OF_EVENT, *of_view[place:]]]


def trials(catalog: Catalog, event: str) -> "pd.DataFrame":
    """An event's rows of trial_summary, in the order in which they were stored."""
    with catalog.reading() as connection:
        return trials_of(connection, find_event(connection, event).id)


def describe(catalog: Catalog, event: str) -> "dict[str, pd.DataFrame]":
    """All about one event: the tables event, aliases, origins, magnitudes, mechanisms, models, citations and errata."""
    with catalog.reading() as connection:
        return details_of(connection, find_event(connection, event).id)


def trials_of(connection: Connection, event_id: int) -> "pd.DataFrame":
    table = frame(connection, "SELECT * FROM trial_summary WHERE event_id = :id ORDER BY trial_id", id=event_id)
    return table.drop(columns=["event_id", "trial_id"])


def details_of(connection: Connection, event_id: int) -> "dict[str, pd.DataFrame]":
    tables = {name: frame(connection, query, id=event_id) for name, query in _DETAILS.items()}
    return tables | {"event": tables["event"].drop(columns="event_id")}
