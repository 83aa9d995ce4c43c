"""Coulomb stress through a sequence of earthquakes."""

import logging
from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...catalog import Catalog, Selection
from ...catalog.fingerprints import fingerprint
from ...physics import Point, SlipbookError
from ...physics.geodesy import distance_km
from ...physics.progress import SILENT, Progress
from ..store import runs as store
from ..store.selected import describe_left_out
from ..store.sequences import load_members
from .chosen import count_bases
from .crusts import rock_at
from .geology import describe_undecided
from .inputs import probe_fingerprint, source_fingerprint
from .legacy_pairs import LegacyPairs
from .pairs import Member, Pair, Probe, Uncertainty, judge, sample
from .resolve import Rock
from .sources import REACH_KM, SourceOptions, count_kinds

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SequenceRequest:
    """With a study selected, `models` is 'study' for that study's own models or 'preferred' for each event's best."""

    selection: Selection = field(default_factory=Selection)
    models: Literal["study", "preferred"] = "study"
    sources: SourceOptions = field(default_factory=SourceOptions)
    rock: Rock = field(default_factory=Rock)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)

    def __post_init__(self) -> None:
        if self.models not in ("study", "preferred"):
            raise SlipbookError(f"--models is study or preferred, not '{self.models}'.")

    def default_name(self) -> str:
        """The study or region, with a short hash if anything else is set."""
        name = self.selection.study or self.selection.region or "all"
        values = self._as_first_released()
        for selection in (Selection(), Selection(study=name), Selection(region=name)):
            if values == SequenceRequest(selection)._as_first_released():
                return name
        return f"{name}-{fingerprint(values)[:6]}"

    def _as_first_released(self) -> dict[str, object]:
        """The values, less later options that are not set, so that a request keeps its name from release to release."""
        values = _values(self)
        if self.selection.event_type is None:
            del values["selection"]["event_type"]
        values["sources"]["nodal_plane"] = self.sources.nodal_plane or 1
        return values


def _values(request: SequenceRequest) -> dict[str, Any]:
    """As they are stored. A run in a half-space names no crust."""
    values = asdict(request)
    if request.rock.crust is None:
        del values["rock"]["crust"]
    return values


@dataclass(frozen=True, eq=False)
class SequenceResult:
    """`table` has a row for each event. `computed` and `reused` count source-receiver pairs."""

    name: str
    table: pd.DataFrame
    computed: int
    reused: int


def coulomb_sequence(
    catalog: Catalog, request: SequenceRequest | None = None, *, name: str | None = None, progress: Progress = SILENT
) -> SequenceResult:
    """The change at each selected event from all earlier ones, stored as the run `name` in the views stress_summary
    and stress_transfers. Pairs that any stored run has computed are not computed again."""
    request = request or SequenceRequest()
    members, left_out = members_of(catalog, request)
    if left_out:
        log.info(describe_left_out(left_out))
    if undecided := sum(member.sources[0].undecided for member in members):
        log.info(describe_undecided(undecided, len(members), "events"))
    name = name or request.default_name()
    request = replace(request, rock=rock_at(request.rock, _centre_of_largest(members)))  # the run keeps these layers
    probes = [Probe(member, request.rock, request.uncertainty) for member in members]
    probe_prints = [probe_fingerprint(probe) for probe in probes]
    latitude, longitude = np.array([(m.hypocentre.latitude, m.hypocentre.longitude) for m in members]).T
    known, pairs, computed = store.load_samples(catalog), [[] for _ in members], 0
    legacy = LegacyPairs(catalog, _values(request), members)
    for member in progress.track(members, "Stress from each source"):
        within = distance_km(member.hypocentre, latitude, longitude) <= REACH_KM
        later = [k for k, other in enumerate(members) if other.time > member.time and within[k]]
        for number, source in enumerate(member.sources):
            content = source_fingerprint(source, request.rock)
            prints = {k: content + probe_prints[k] for k in later}
            unknown = {prints[k]: probes[k] for k in later if prints[k] not in known}
            known.update(legacy.confirmed(member, source, unknown))
            if new := [k for k in later if prints[k] not in known]:
                known.update(zip((prints[k] for k in new), sample(source, [probes[k] for k in new]), strict=True))
                computed += len(new)
            for k in later:
                pairs[k].append(Pair(member.event, source, number > 0, prints[k], *known[prints[k]]))
    rows = [_row(probe.member, judge(probe, felt), felt) for probe, felt in zip(probes, pairs, strict=True)]
    store.save_run(catalog, name, _values(request), members, rows, pairs)
    return SequenceResult(name, pd.DataFrame(rows), computed, sum(map(len, pairs)) - computed)


def members_of(catalog: Catalog, request: SequenceRequest, *, quiet: bool = False) -> tuple[list[Member], Counter[str]]:
    of_study = request.models == "study"
    return load_members(catalog, request.selection, of_study, request.sources, request.rock, quiet=quiet)


def _centre_of_largest(members: list[Member]) -> Point:
    sources = [member.sources[0] for member in members]
    return max(sources, key=lambda source: source.model.moment_nm if source.model else 0.0).centre


def _row(member: Member, verdict: dict[str, object], pairs: list[Pair]) -> dict[str, object]:
    largest = max(
        (pair for pair in pairs if not pair.alternative),
        key=lambda pair: np.nan_to_num(abs(pair.samples[0]), nan=np.inf),
        default=None,
    )
    return {
        "event": member.event,
        **verdict,
        "main_source": largest and largest.source_event,
        **asdict(member.hypocentre),
        **asdict(member.plane),
        "source_used": member.sources[0].used,
        "plane_reason": member.plane_reason,
    }


def agreement(table: pd.DataFrame) -> tuple[int, int]:
    """Of the events that a study calls loaded or shadowed: for how many our change has that sign,
    and how many there are."""
    signs = table["study_verdict"].map({"increase": 1, "shadow": -1}).astype(float)
    return int((signs * table["dcfs_mpa"] > 0).sum()), int(signs.notna().sum())


def summarise(table: pd.DataFrame) -> str:
    """What a run's sources and planes were, and how it compares with a study's verdicts and with a blind guess."""
    sentences = [f"Sources: {count_kinds(table['source_used'])}."]
    if bases := [reason.partition(":")[0] for reason in table["plane_reason"].dropna()]:
        sentences.append(f"Planes: {count_bases(bases)}.")
    same, judged = agreement(table)
    if judged:
        baseline = int((table["study_verdict"] == "increase").sum())
        sentences.append(
            f"The sign agrees with the study for {same} of the {judged} events that it calls loaded or shadowed; "
            f'always answering "loaded" scores {baseline} of {judged}.'
        )
    return " ".join(sentences)
