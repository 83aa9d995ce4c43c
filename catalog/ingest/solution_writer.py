"""Writing events and solutions in bulk."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import Connection, select

from .. import schema
from ..entries import Solution
from ..inserts import insert_many, next_id
from . import preference

_CANDIDATE = "event_id solution_id author rank preferred"
_COLUMNS = {
    schema.events: "key name region event_type",
    schema.solutions: (
        "event_id source source_id format kind fingerprint import_id updated_at event_name event_region event_type"
    ),
    schema.aliases: "event_id solution_id alias",
    schema.origins: f"{_CANDIDATE} time kind time_precision latitude longitude depth_km",
    schema.magnitudes: f"{_CANDIDATE} scale type value moment_nm",
    schema.mechanisms: (
        f"{_CANDIDATE} strike dip rake faulting half_duration_s mrr_nm mtt_nm mpp_nm mrt_nm mrp_nm mtp_nm"
    ),
}


class SolutionWriter:
    """Gathers rows and hands out their ids; `flush` writes them and settles what is preferred.

    Nothing else may add to these tables while one is in use.
    """

    def __init__(self, connection: Connection, import_id: int | None = None) -> None:
        self._connection, self._import_id = connection, import_id
        self._rows: dict[str, list[tuple[Any, ...]]] = {table.name: [] for table in _COLUMNS}
        self._first = {table.name: next_id(connection, table) for table in _COLUMNS}
        self._bare: set[int] = set()  # events that have no solution yet, so their first one needs no contest
        self._contested: set[int] = set()
        # The user's order of agencies may choose among the authors inside one solution too.
        self._any_ranked = connection.scalar(select(schema.agency_ranks.c.place).limit(1)) is not None

    def add_event(self, key: str, first: Solution) -> int:
        event_id = self._add("events", (key, first.name, first.region, first.event_type))
        self._bare.add(event_id)
        return event_id

    def add_solution(
        self, event_id: int, solution: Solution, fingerprint: str | None = None, kind: str = "whole"
    ) -> int:
        alone = event_id in self._bare and kind == "whole" and not (self._any_ranked and _has_several_authors(solution))
        self._bare.discard(event_id)
        if not alone:
            self._contested.add(event_id)
        identity = solution.source, solution.source_id, solution.format, kind, fingerprint, self._import_id
        labels = solution.name, solution.region, solution.event_type
        solution_id = self._add("solutions", (event_id, *identity, solution.updated, *labels))
        for alias in solution.ids:
            self._rows["aliases"].append((event_id, solution_id, alias))
        of_model = solution.model is not None or solution.model_key is not None
        owner = event_id, solution_id
        self._add_origins(owner, solution, of_model, alone)
        self._add_magnitudes(owner, solution, of_model, alone)
        self._add_mechanisms(owner, solution, of_model, alone)
        return solution_id

    def _add_origins(self, owner: tuple[int, int], solution: Solution, of_model: bool, alone: bool) -> None:
        base = preference.source_rank("origins", solution.source, of_model)
        ranks = [base + preference.origin_gaps(origin) for origin in solution.origins]
        if ranks and ranks[0] - base < 200 and min(ranks) < ranks[0]:  # its own choice stands, even without a depth
            ranks = [max(rank, ranks[0]) for rank in ranks]
        winner = ranks.index(min(ranks)) if alone and ranks else None
        for k, o in enumerate(solution.origins):
            values = o.time, o.kind, o.time and o.time_precision, o.latitude, o.longitude, o.depth_km
            self._rows["origins"].append((*owner, o.author or solution.source, ranks[k], k == winner, *values))

    def _add_magnitudes(self, owner: tuple[int, int], solution: Solution, of_model: bool, alone: bool) -> None:
        base = preference.source_rank("magnitudes", solution.source, of_model)
        ranks: list[int] = []
        winners: dict[str, int] = {}  # of each scale, the first of the lowest rank
        for k, magnitude in enumerate(solution.magnitudes):
            scale = magnitude.scale
            ranks.append(base + preference.magnitude_gaps(magnitude, scale))
            if scale not in winners or ranks[k] < ranks[winners[scale]]:
                winners[scale] = k
        for k, m in enumerate(solution.magnitudes):
            scale, author = m.scale, m.author or solution.source
            wins = alone and winners[scale] == k
            self._rows["magnitudes"].append((*owner, author, ranks[k], wins, scale, m.type, m.value, m.moment_nm))

    def _add_mechanisms(self, owner: tuple[int, int], solution: Solution, of_model: bool, alone: bool) -> None:
        base = preference.source_rank("mechanisms", solution.source, of_model)
        ranks = [base + preference.mechanism_gaps(mechanism) for mechanism in solution.mechanisms]
        winner = ranks.index(min(ranks)) if alone and ranks else None
        for k, f in enumerate(solution.mechanisms):
            values = f.strike, f.dip, f.rake, f.faulting, f.half_duration_s, *(f.tensor_nm or (None,) * 6)
            self._rows["mechanisms"].append((*owner, f.author or solution.source, ranks[k], k == winner, *values))

    def write_rows(self) -> None:
        """Write what is gathered, so that the caller can refer to it before `flush`."""
        for table, columns in _COLUMNS.items():
            rows = self._rows[table.name]
            insert_many(self._connection, table, columns, rows, first_id=self._first[table.name])
            self._first[table.name] += len(rows)
            rows.clear()

    def flush(self, changed: Iterable[int] = ()) -> None:
        """Write, and choose anew for events that gained a rival solution or that the caller `changed`."""
        self.write_rows()
        preference.choose_preferred(self._connection, sorted(self._contested.union(changed)))
        self._contested.clear()

    def _add(self, table: str, row: tuple[Any, ...]) -> int:
        rows = self._rows[table]
        rows.append(row)
        return self._first[table] + len(rows) - 1


def _has_several_authors(solution: Solution) -> bool:
    return len({row.author for row in (*solution.origins, *solution.magnitudes, *solution.mechanisms)}) > 1
