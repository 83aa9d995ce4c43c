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
from ..config.automatic import choose_settings
from ..config.request import Request
from ..config.settings import ESTIMABLE, PRESETS, Settings
from ..data.geodesy.screening import excluded, without
from ..data.near_field.point_source import fit_mechanism
from ..data.teleseismic.point_source import POINT_SOURCE_KEYS, PointSource, fit_point_source, point_source_settings
from ..data.waveforms.window import check_names, nothing_usable
from ..fault.finite import Fault
from ..readers.waveforms import read_records
from ..solve.memory import check_memory
from ..store import Subject
from .data import Data
from .plausibility import check_size, warn_of_size
from .run import Run, derived_run, run_planes
from .trial import Trial
from .workers import blas_threads_for

RecordReader = Callable[[Settings], tuple[list[Record], list[Rejection]]]

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Start:
    """A request with its data. It `is_derived` if an earlier trial made some of its keys."""

    request: Request
    data: Data
    is_derived: bool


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
    request = Request(subject.earthquake, given)
    is_derived = bool(request.estimates) and given.get("search", True)
    request = request if trace is None else on_trace(trace, request)
    start = checked_starts(request.free() if is_derived else request)[0]
    if read is not None:
        records, rejected = found or read(start)
        data = replace(data, records=records, rejected=rejected + data.rejected)
    offset_names = {name for each in offsets for name in (each.name, *each.stations)}
    check_names(data.records + data.motions, data.rejected, start, offset_names)
    return Start(request, data, is_derived)


def on_trace(path: Path, request: Request) -> Request:
    """Return the request with the keys of a fault under a mapped rupture. A search takes those as estimates."""
    from ..fault.traces import describe, read_trace, traced_keys

    trace = read_trace(path)
    keys = traced_keys(trace, request.earthquake, request.keys)
    log.info(describe(trace, request.earthquake, request.keys, keys))
    searched = (PRESETS[request.keys.get("method", "default")] | dict(request.keys)).get("search", False)
    estimated = [key for key in ESTIMABLE if key in keys and key not in request.keys] + ["segments"]
    method = {"search": searched, "estimated": estimated if searched else []}
    return request.with_keys({"front": "along-fault"} | dict(request.keys) | keys | method)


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


def checked_run(start: Start, progress: Progress, parent: Trial | None = None) -> Run:
    """Return the run on every plane that is in question. One whose moment cannot be the event's is refused. `parent` is
    a stored trial of the same data and choices, if there is one."""
    if start.is_derived:
        run = derived_run(start.request, start.data, parent, progress)
    else:
        run = run_planes(start.request, start.data, progress)
    check_size(run.trials[0].model.moment_nm, start.request.earthquake, run.trials[0].settings)
    if not run.decided:
        log.warning(
            "The data do not tell the two nodal planes apart. Choose with aftershocks or geology, by `slipbook prefer`."
        )
    return run


def usable_records(
    path: Path, origin_time: datetime | None, settings: Settings, progress: Progress
) -> tuple[list[Record], list[Rejection]]:
    records, rejected = read_records(path, origin_time, settings, progress)
    if not records:
        raise nothing_usable(rejected)
    return records, rejected


def checked_starts(request: Request) -> list[Settings]:
    """Return the set-ups that a run starts from. One that is impossible, or too large for the memory, is refused."""
    starts = request.starts()
    for settings in starts:
        check_memory(Fault(settings).n_unknowns, 0)
    return starts


def checked_point_source(
    subject: Subject, settings: Settings, records: list[Record], rejected: list[Rejection], progress: Progress
) -> PointSource:
    with blas_threads_for(settings.n_windows):
        source = fit_point_source(settings, records, rejected, progress)
    check_size(source.moment_nm, subject.earthquake, settings)
    warn_of_size(source.moment_nm, subject.earthquake)
    return source
