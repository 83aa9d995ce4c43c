"""All that one run fits."""

from dataclasses import dataclass, field

from ...physics.offsets import OFFSET_KINDS, Offsets
from ...physics.record import Record, Rejection


@dataclass(frozen=True, eq=False)
class Data:
    """`records` are teleseismic, and `motions` near-field. `rejected` has what gave nothing usable."""

    records: list[Record] = field(default_factory=list)
    offsets: list[Offsets] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    motions: list[Record] = field(default_factory=list)

    @property
    def timed(self) -> bool:
        return bool(self.records or self.motions)

    @property
    def kinds(self) -> list[str]:
        """As the run file's key `data` names them."""
        static = [kind for kind in OFFSET_KINDS if any(offsets.kind == kind for offsets in self.offsets)]
        return ["teleseismic"] * bool(self.records) + static + ["near-field"] * bool(self.motions)
