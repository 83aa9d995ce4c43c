"""Which data a run gets: those that it names, and those that the catalog holds."""

import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ...catalog import Catalog
from ...physics import SlipbookError
from ...physics.offsets import OFFSET_KINDS
from ...physics.progress import Progress
from ...physics.record import Record, Rejection
from .. import store
from ..config.settings import Settings
from ..readers.geodesy.gathering import Source, read_offsets
from ..readers.strong_motion.gathering import gather_motions
from ..store import Subject
from .data import Data
from .steps import RecordReader, usable_records

Waveforms = str | os.PathLike[str] | Sequence[Record] | None
NearField = str | os.PathLike[str] | Sequence[str | os.PathLike[str] | Record] | None
Files = str | os.PathLike[str] | Sequence[Source] | None

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Named:
    """The arguments of `invert` that name data. An event's file may hold records too."""

    event: str | os.PathLike[str]
    waveforms: Waveforms
    gnss: Files
    insar: Files
    near_field: NearField = None


def gather(
    catalog: Catalog, subject: Subject, named: Named, given: Mapping[str, Any], progress: Progress
) -> tuple[RecordReader | None, Data, dict[str, Any]]:
    """What reads the teleseismic records, if the run has any; the other data; and the keys that their files give.

    The catalog supplies the kinds of the key `data` that no file is named for or, with neither, all that it holds.
    """
    files = {"gnss": _listed(named.gnss), "insar": _listed(named.insar), "near-field": _listed(named.near_field)}
    in_event_file = subject.entry is not None and subject.entry.format == "fort.1"
    has_waveforms = named.waveforms is not None or in_event_file
    names_any = has_waveforms or any(files.values())
    wanted = set(given.get("data", () if names_any else ("teleseismic", *files)))
    wanted -= {kind for kind, paths in files.items() if paths}

    stored = (
        [o for o in store.stored_offsets(catalog, subject) if o.kind in wanted] if wanted & set(OFFSET_KINDS) else []
    )
    offsets = stored + read_offsets(files["gnss"], files["insar"], subject.earthquake, given, stored)
    if "near-field" in wanted:
        files["near-field"] = store.stored_motions(catalog, subject)
    motions, rejected, crust = gather_motions(files["near-field"], subject.earthquake, given, progress)
    others = Data([], offsets, rejected, motions)
    waveforms = named.waveforms
    if not has_waveforms and others.kinds:
        with suppress(SlipbookError):
            waveforms = store.stored_records(catalog, subject) if "teleseismic" in wanted else None
    uses_records = has_waveforms or waveforms is not None or (not others.kinds and "teleseismic" in wanted)
    found = set(others.kinds) | ({"teleseismic"} if uses_records else set())
    if "data" in given and wanted - found:
        missing = f"`data` asks for {' and '.join(sorted(wanted - found))}, but no file is named and none is stored"
        if not (others.kinds or uses_records):
            raise SlipbookError(f"{missing}. Name the files with --gnss, --insar or --near-field.")
        log.warning(f"{missing}. The run goes on without.")
    if stored:
        log.info(f"Using the stored offsets of {', '.join(offsets.name for offsets in stored)}.")
    read = partial(gather_records, catalog, subject, named.event, waveforms, progress=progress)
    keys = {"crust": crust} if crust and "crust" not in given else {}
    if keys:
        log.info("The crust is the one that came with the near-field records.")
    return (read if uses_records else None), others, keys


def gather_records(
    catalog: Catalog,
    subject: Subject,
    event: str | os.PathLike[str],
    waveforms: Waveforms,
    settings: Settings,
    progress: Progress,
) -> tuple[list[Record], list[Rejection]]:
    if waveforms is None and subject.entry and subject.entry.format == "fort.1":
        waveforms = event
    if isinstance(waveforms, str | os.PathLike):
        return usable_records(Path(waveforms), subject.earthquake.time, settings, progress)
    return list(store.stored_records(catalog, subject) if waveforms is None else waveforms), []


def _listed(files: Files | NearField) -> Sequence[Any]:
    return [files] if isinstance(files, str | os.PathLike) else files or []
