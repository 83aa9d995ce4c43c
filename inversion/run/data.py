"""All that one run fits. This is the one module of the estimator's chain that knows every kind of data."""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field

from ...physics import SlipbookError
from ...physics.offsets import OFFSET_KINDS, Offsets
from ...physics.record import COMPONENTS, PHASES, Record, Rejection
from ..config.settings import LENGTH_KEYS, Settings
from ..data.base import DataSet
from ..data.geodesy.dataset import Displacements
from ..data.geodesy.screening import without
from ..data.near_field.dataset import NearField
from ..data.teleseismic.dataset import Teleseismic
from ..data.teleseismic.windows import recorded_lengths_s


@dataclass(frozen=True, eq=False)
class Data:
    """`records` are teleseismic, and `motions` near-field. `rejected` has what gave nothing usable."""

    records: list[Record] = field(default_factory=list)
    offsets: list[Offsets] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    motions: list[Record] = field(default_factory=list)

    @classmethod
    def of(cls, sets: Iterable[DataSet], rejected: Sequence[Rejection]) -> "Data":
        """Return what some data sets fit."""
        items = [item for each in sets for item in each.measurements]
        records, motions = (
            [r for r in items if isinstance(r, Record) and r.phase in own] for own in (PHASES, COMPONENTS)
        )
        return cls(records, [item for item in items if isinstance(item, Offsets)], list(rejected), motions)

    @property
    def timed(self) -> bool:
        return bool(self.records or self.motions)

    @property
    def kinds(self) -> list[str]:
        """As the run file's key `data` names them."""
        static = [kind for kind in OFFSET_KINDS if any(offsets.kind == kind for offsets in self.offsets)]
        return ["teleseismic"] * bool(self.records) + static + ["near-field"] * bool(self.motions)

    def within_records(self, settings: Settings, given: Container[str]) -> Settings:
        """Return the settings with windows no longer than the records allow, but for the keys that are `given`."""
        limits = {LENGTH_KEYS[p]: float(math.ceil(s)) for p, s in recorded_lengths_s(self.records, settings).items()}
        return settings.but(**{key: min(getattr(settings, key), s) for key, s in limits.items() if key not in given})

    def sets(self, settings: Settings, rejected: list[Rejection] | None = None) -> list[DataSet]:
        """Return the data as these settings cut them, and add the reasons for what cannot be used to `rejected`.
        Without that list they are taken to have passed before, and are not screened again."""
        if rejected is None:
            settings, rejected = settings.but(screen=False), []
        found: list[DataSet] = []
        if self.records:
            found.append(Teleseismic.of(self.records, settings, rejected))
        if self.motions:
            found.append(NearField.of(self.motions, settings, rejected))
        found += [Displacements(offsets, settings) for offsets in without(self.offsets, settings.exclude)]
        if not found:
            raise SlipbookError("The run file's `exclude` leaves no data.")
        return found
