"""The steps of an event's inversion that need no catalog, so that another process or machine can take them."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ...physics import Mechanism, SlipbookError
from ...physics.progress import Progress
from ...physics.record import Record, Rejection
from ..config.automatic import candidate_planes, choose_settings
from ..config.earthquake import Earthquake
from ..config.settings import Settings
from ..data.geodesy.screening import excluded, without
from ..data.near_field.point_source import fit_mechanism
from ..data.teleseismic.point_source import POINT_SOURCE_KEYS, PointSource, fit_point_source, point_source_settings
from ..data.teleseismic.screening import nothing_usable
from ..data.teleseismic.windows import check_names
from ..fault.finite import Fault
from ..readers.waveforms import read_records
from ..solve.memory import check_memory
from ..store import Subject
from .data import Data
from .plausibility import check_size, warn_of_size
from .run import Run, run_planes
from .search.pacing import usable
from .workers import blas_threads_for

RecordReader = Callable[[Settings], tuple[list[Record], list[Rejection]]]

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Start:
    """A set-up for each plane that is to be tried, the keys that they were chosen from, and the data."""

    candidates: list[Settings]
    given: Mapping[str, Any]
    data: Data


def prepare(
    subject: Subject,
    given: Mapping[str, Any],
    read: RecordReader | None,
    progress: Progress,
    others: Data | None = None,
    trace: Path | None = None,
) -> Start:
    """Read the teleseismic records, if there are any, and choose the set-ups. `others` has the offsets and near-field
    records. A subject without a mechanism gets one from its data."""
    names, others = given.get("exclude", []), others or Data()
    offsets = others.offsets
    data = replace(others, offsets=without(offsets, names), rejected=others.rejected + excluded(offsets, names))
    given = {**given, "data": ["teleseismic"] * bool(read) + data.kinds}
    if not given["data"]:
        raise SlipbookError("The run file's `exclude` leaves no data.")
    found = None
    if subject.earthquake.mechanism is None and not {"strike", "dip", "rake"} <= given.keys():
        found = _find_mechanism(subject, given, read, data, progress)
    if trace is not None:
        from .tracing import on_trace

        given = on_trace(trace, subject.earthquake, given, data, progress)
    candidates = candidate_settings(subject, given)
    if read is not None:
        records, rejected = found or read(candidates[0])
        data = replace(data, records=records, rejected=rejected + data.rejected)
    offset_names = {name for each in offsets for name in (each.name, *each.stations)}
    check_names(data.records + data.motions, data.rejected, candidates[0], offset_names)
    if data.motions:
        motions, unused = usable(data.motions, candidates[0])
        if not motions:
            raise nothing_usable(unused)
        data = replace(data, motions=motions, rejected=data.rejected + unused)
    return Start(candidates, given, data)


def _find_mechanism(
    subject: Subject, given: Mapping[str, Any], read: RecordReader | None, data: Data, progress: Progress
) -> tuple[list[Record], list[Rejection]] | None:
    """Gives the subject a mechanism. Returns what was read of the records, if they were what told it."""
    found = None
    if read is None and data.offsets:
        from ..data.geodesy.rectangle import fit_rectangle

        mechanism = fit_rectangle(data.offsets, subject.earthquake).mechanism
    elif read is None:
        with blas_threads_for(0):
            mechanism = fit_mechanism(data.motions, choose_settings(subject.earthquake, given, Mechanism(0, 45, 90)))
    else:
        plain = {key: value for key, value in given.items() if key in POINT_SOURCE_KEYS}
        settings = point_source_settings(subject.earthquake, plain)
        records, rejected = found = read(settings)
        source = checked_point_source(subject, settings, records, list(rejected), progress)
        subject.point_source, mechanism = (source, records), source.mechanism
    fitted = "offsets" if read is None and data.offsets else "records"
    log.info(f"The event has no mechanism, so one was fitted to the {fitted} first: {mechanism}.")
    subject.earthquake = replace(subject.earthquake, mechanism=mechanism, own_mechanism=True)
    return found


def checked_run(earthquake: Earthquake, start: Start, progress: Progress) -> Run:
    """The run on every candidate plane. One whose moment cannot be the event's is refused."""
    run = run_planes(earthquake, start.candidates, start.given, start.data, progress)
    check_size(run.planes[0].trial.model.moment_nm, earthquake, start.candidates[0])
    if not run.decided:
        log.warning(
            f"The {'offsets' if not start.data.timed else 'data' if start.data.offsets else 'records'} do not tell "
            "the two nodal planes apart. Choose with aftershocks or geology, by `slipbook prefer`."
        )
    return run


def usable_records(
    path: Path, origin_time: datetime | None, settings: Settings, progress: Progress
) -> tuple[list[Record], list[Rejection]]:
    records, rejected = read_records(path, origin_time, settings, progress)
    if not records:
        raise nothing_usable(rejected)
    return records, rejected


def candidate_settings(subject: Subject, given: Mapping[str, Any]) -> list[Settings]:
    candidates = [
        choose_settings(subject.earthquake, given, plane) for plane in candidate_planes(subject.earthquake, given)
    ]
    for settings in candidates:
        check_memory(Fault(settings).n_unknowns, 0)
    return candidates


def checked_point_source(
    subject: Subject, settings: Settings, records: list[Record], rejected: list[Rejection], progress: Progress
) -> PointSource:
    with blas_threads_for(settings.n_windows):
        source = fit_point_source(settings, records, rejected, progress)
    check_size(source.moment_nm, subject.earthquake, settings)
    warn_of_size(source.moment_nm, subject.earthquake)
    return source
