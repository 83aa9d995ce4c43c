"""The user's order of agencies."""

import logging
import shlex
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from sqlalchemy import Connection, text

from ...physics import SlipbookError
from .. import schema
from ..database import Catalog
from ..queries.sql import frame
from .preference import choose_preferred, is_ranked_by_default

if TYPE_CHECKING:
    import pandas as pd


_MOST_RIVALS_NAMED = 3

_BY_AUTHOR = """
    SELECT x.author AS agency, count(*) AS {table}, sum(CASE WHEN x.preferred THEN 1 ELSE 0 END) AS preferred_{table}
    FROM {table} x JOIN solutions s ON s.id = x.solution_id WHERE s.superseded_by IS NULL GROUP BY x.author
"""
_CONTESTED = " UNION ".join(
    f"SELECT event_id FROM {table} WHERE NOT preferred"
    for table in ("origins", "magnitudes", "mechanisms", "slip_models")
)
# For each other source of the events that an import has matched: in how many events, and in how many its origin stays.
_RIVALS = """
    SELECT mine.source, theirs.source AS rival,
           count(DISTINCT mine.event_id) AS shared, count(DISTINCT o.event_id) AS lost
    FROM solutions mine
    JOIN solutions theirs ON theirs.event_id = mine.event_id AND theirs.source <> mine.source
    LEFT JOIN origins o ON o.event_id = theirs.event_id AND o.solution_id = theirs.id AND o.preferred
    WHERE mine.import_id = :id AND theirs.import_id <> :id AND theirs.superseded_by IS NULL
        AND theirs.fingerprint <> mine.fingerprint
        AND NOT EXISTS (SELECT 1 FROM slip_models m WHERE m.solution_id IN (mine.id, theirs.id) AND m.kind = 'imported')
        AND NOT EXISTS (
            SELECT 1 FROM agency_ranks a WHERE lower(a.agency) IN (lower(mine.source), lower(theirs.source))
        )
    GROUP BY mine.source, theirs.source ORDER BY shared DESC, theirs.source
"""

log = logging.getLogger(__name__)


def rank_agencies(catalog: Catalog, agencies: Sequence[str]) -> None:
    """Prefer the values of these agencies or authors, in this order, to those of all others, and choose anew for every
    event. An empty list restores the default order. Your own values and picks still come first."""
    names = [agencies] if isinstance(agencies, str) else [name.strip() for name in agencies]
    if not all(names) or len({name.lower() for name in names}) < len(names):
        raise SlipbookError("Name each agency once, the most trusted first.")
    with catalog.writing() as connection:
        connection.execute(schema.agency_ranks.delete())
        for place, name in enumerate(names, start=1):
            connection.execute(schema.agency_ranks.insert(), {"agency": name, "place": place})
        choose_preferred(connection, connection.scalars(text(_CONTESTED)).all())
        known = {name.lower() for name in _authors(connection).index}
        known |= set(connection.scalars(text("SELECT DISTINCT lower(source) FROM solutions")))
        known |= set(connection.scalars(text("SELECT DISTINCT lower(author) FROM slip_models")))
    if unknown := [name for name in names if name.lower() not in known]:
        log.warning(f"Nothing stored is from {', '.join(unknown)} yet. `slipbook agencies` lists the names in use.")


def list_agencies(catalog: Catalog) -> "pd.DataFrame":
    """Each agency or author, with its place in your order and how many of its values are stored and preferred."""
    import pandas as pd

    with catalog.reading() as connection:
        table = _authors(connection)
        ranks = {row.agency: row.place for row in connection.execute(schema.agency_ranks.select())}
    places = {name.lower(): place for name, place in ranks.items()}
    stored = {name.lower() for name in table.index}
    table = table.reindex([*table.index, *(name for name in ranks if name.lower() not in stored)], fill_value=0)
    table = table.rename_axis("agency").reset_index()
    table.insert(0, "place", pd.Series([places.get(name.lower()) for name in table["agency"]], dtype="Int64"))
    return table.sort_values(["place", "origins", "agency"], ascending=[True, False, True], ignore_index=True)


def unranked_rivals(connection: Connection, import_id: int) -> Iterator[str]:
    """A sentence for each source that competes with an import's, where nothing says which of the two to trust."""
    rivals = connection.execute(text(_RIVALS), {"id": import_id}).all()
    rivals = [row for row in rivals if not is_ranked_by_default(row.source) and not is_ranked_by_default(row.rival)]
    for row in rivals[:_MOST_RIVALS_NAMED]:
        if row.lost == row.shared:
            outcome = "Its new values are not preferred"
        elif row.lost:
            outcome = f"Its new values are not preferred in {row.lost:,} of them"
        else:
            outcome = f"The values of {row.rival} are not preferred"
        yield (
            f"{row.shared:,} of its events also have values from {row.rival}, and neither source is ranked. {outcome}, "
            f"by completeness and then by the alphabet. Rank them with `slipbook agencies` or, if this is a new "
            f"version of {row.rival}, import it with --source {shlex.quote(row.rival)}"
        )


def _authors(connection: Connection) -> "pd.DataFrame":
    import pandas as pd

    tables = [
        frame(connection, _BY_AUTHOR.format(table=table)).set_index("agency")
        for table in ("origins", "magnitudes", "mechanisms")
    ]
    return pd.concat(tables, axis=1).fillna(0).astype(int)
