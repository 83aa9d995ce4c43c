"""Inverting an event: the steps from a request to stored trials."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...catalog import Catalog
from ...earth import has_crust, has_slabs
from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.mechanism import wrap_angle
from ...physics.progress import SILENT, Progress
from .. import store
from ..config.automatic import candidate_planes
from ..config.request import Request
from ..config.runfile import check, read_run_file
from ..config.settings import Settings
from ..data.teleseismic.point_source import PointSource, point_source_settings
from ..data.waveforms.window import check_names
from ..fault.finite import Fault
from ..fault.reshaping import grounded
from ..solve.memory import check_memory, memory_needed
from ..store import Subject
from .data import Data
from .engine import run_trial
from .gathering import Files, Named, NearField, Waveforms, gather, gather_records
from .resampling import Resolution, assess_resolution
from .run import Run, inheriting
from .steps import checked_point_source, checked_run, checked_starts, on_trace, prepare
from .sweep import RECORD_KEYS, combinations, swept_settings
from .trial import Trial
from .workers import blas_threads_for, run_jobs

Config = Mapping[str, Any] | str | os.PathLike[str] | None

log = logging.getLogger(__name__)


def invert(
    catalog: Catalog,
    event: str | os.PathLike[str],
    waveforms: Waveforms = None,
    config: Config = None,
    *,
    gnss: Files = None,
    insar: Files = None,
    near_field: NearField = None,
    fault_trace: str | os.PathLike[str] | None = None,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> dict[str, Trial]:
    """Invert an event's data and store the trials. Returns them by their keys, the best first.

    `event` is a key, an agency's id or a file with one event. `waveforms` is a folder or file of teleseismic
    records; `gnss` and `insar` are each a file or a list of files; `near_field` is a file, folder or zip of strong
    motion or high-rate GNSS, or a list of them. Any one is enough, and with none the event's stored data are used.
    `fault_trace` is a file of the mapped rupture, on which the fault is then built.
    `config` is a run file or its keys, and what it leaves out is chosen from the event and the data. An event without
    a mechanism gets one first.
    `sweep` gives lists of values to try in every combination; trials that are stored already are not run again.
    `scheduler` is the address of a Dask cluster for the sweep.
    """
    subject, given, changes = (
        store.load_subject(catalog, os.fspath(event)),
        given_keys(config),
        combinations(sweep or {}),
    )
    if not changes:
        raise SlipbookError("Each swept key needs at least one value.")
    needed = ("strike", "dip", "rake") if subject.earthquake.mechanism is None else ()
    needed += ("mw",) if subject.earthquake.mw is None else ()
    given = {key: value for key, value in changes[0].items() if key in needed} | given
    trace = None if fault_trace is None else Path(fault_trace)
    read, others, keys = gather(catalog, subject, Named(event, waveforms, gnss, insar, near_field), given, progress)
    start = prepare(subject, given | keys, read, progress, others, trace)
    parent = store.parent_trial(catalog, subject, start.request, start.data) if start.is_derived else None
    _mention_missing_earth(start.request)
    run = checked_run(start, progress, parent)
    if sweep:
        return _sweep(catalog, subject, start.request, run, changes, scheduler, progress)
    return dict(zip(store.save_trials(catalog, subject, run.trials, run.reason), run.trials, strict=True))


def plan(
    catalog: Catalog | None,
    event: str | os.PathLike[str],
    config: Config = None,
    *,
    fault_trace: str | os.PathLike[str] | None = None,
) -> list[Settings]:
    """The set-ups that `invert` would start from, one for each plane. An event file needs no catalog."""
    request = Request(store.load_subject(catalog, os.fspath(event)).earthquake, given_keys(config))
    estimated = list(request.estimates)  # nothing else has been estimated yet
    if "hypocentre_down_dip_km" in estimated:
        request = request.with_keys(grounded(request.keys, follows_ground=False))
    if fault_trace is not None:
        request = on_trace(Path(fault_trace), request)
    return [settings.but(estimated=estimated) for settings in checked_starts(request)]


def rerun(catalog: Catalog, trial: str) -> Trial:
    """Compute a stored trial again, from the catalog alone. Nothing is stored, and no search is made again."""
    return run_again(store.load_trial(catalog, trial))


def run_again(stored: Trial) -> Trial:
    fault = Fault(stored.settings)
    with blas_threads_for(fault.n_unknowns):
        # The solution is unique, so the stored model only shortens the way to it.
        again = run_trial(stored.settings, stored.data, fault.solution_of(stored.model))
    return replace(again, intervals=stored.intervals, grade=stored.grade, ensemble=stored.ensemble)


def given_keys(config: Config) -> dict[str, Any]:
    return read_run_file(Path(config)) if isinstance(config, str | os.PathLike) else check(config or {})


def _mention_missing_earth(request: Request) -> None:
    missing, planes = [], candidate_planes(request.earthquake, request.keys)
    if "crust" not in request.keys and not has_crust():
        missing.append("CRUST1.0, so the source is in ak135 with no sea")
    if len(planes) > 1 and planes[0].rake > 0 and not has_slabs():
        missing.append("Slab2, so no slab helps to choose the plane")
    if missing:
        log.info(f"There is no {', and no '.join(missing)}. `slipbook earth` says how to get earth data.")


def _sweep(
    catalog: Catalog,
    subject: Subject,
    request: Request,
    run: Run,
    changes: list[dict[str, Any]],
    scheduler: str | None,
    progress: Progress,
) -> dict[str, Trial]:
    """Each trial is stored as it ends, so a sweep that is stopped loses only those under way."""
    bases = [_base_of(run, change) for change in changes]
    data, finished = bases[0].data, store.finished_trials(catalog, subject)
    setups = [swept_settings(base, request, change) for base, change in zip(bases, changes, strict=True)]
    prints = [store.trial_fingerprint(settings, data) for settings in setups]
    trials = {finished[each]: store.load_trial(catalog, finished[each]) for each in prints if each in finished}
    todo = {each: (s, base) for each, s, base in zip(prints, setups, bases, strict=True) if each not in finished}
    jobs = [settings for settings, _ in todo.values()]
    sizes = [(Fault(settings).n_unknowns, _sample_count(settings, data)) for settings in jobs]
    for size in sizes if scheduler is None else ():
        check_memory(*size)
    job_bytes = max((memory_needed(*size) for size in sizes), default=0)
    results = run_jobs(_run, (data, bases[0].solution), jobs, scheduler, job_bytes)
    for trial, (each, (_, base)) in zip(
        progress.track(results, "Running trials", len(jobs)), todo.items(), strict=True
    ):
        trial = inheriting(trial, base, request.earthquake)
        trials[store.save_trials(catalog, subject, [trial], request=each)[0]] = trial

    ranked = dict(sorted(trials.items(), key=lambda item: (_is_poor(item[1]), item[1].left_out_misfit)))
    key, best = next(iter(ranked.items()))
    if swept := RECORD_KEYS & changes[0].keys():
        log.warning(
            f"Sweeping {', '.join(sorted(swept))} changes the data or their weights, so the misfits compare "
            "only roughly."
        )
    store.propose(
        catalog,
        key,
        f"the least held-out misfit ({best.left_out_misfit:.3f}) of {len(ranked)} trials over {', '.join(changes[0])}",
    )
    return ranked


def _is_poor(trial: Trial) -> bool:
    return trial.grade is not None and trial.grade.quality == "poor"


def _base_of(run: Run, changes: Mapping[str, Any]) -> Trial:
    """Return the best trial or, if the strike is swept, the one on that nodal plane."""
    if "strike" not in changes:
        return run.trials[0]
    return min(run.trials, key=lambda trial: abs(wrap_angle(trial.settings.strike - changes["strike"])))


def _sample_count(settings: Settings, data: Data) -> int:
    return sum(len(block.observed) for each in data.sets(settings) for block in each.blocks())


def _run(shared: tuple[Data, Floats | None], settings: Settings) -> Trial:
    return run_trial(settings, *shared)


def find_mechanism(
    catalog: Catalog,
    event: str | os.PathLike[str],
    waveforms: Waveforms = None,
    config: Config = None,
    *,
    prefer: bool = False,
    progress: Progress = SILENT,
) -> tuple[str, PointSource]:
    """Fit a point source to the records and store it as a solution of the event. Returns the event's key
    and the source.

    The arguments are those of `invert`. It becomes the event's preferred mechanism if there is no other, or
    with `prefer`.
    """
    subject = store.load_subject(catalog, os.fspath(event))
    settings = point_source_settings(subject.earthquake, given_keys(config))
    records, rejected = gather_records(catalog, subject, event, waveforms, settings, progress)
    check_names(records, rejected, settings)
    source = checked_point_source(subject, settings, records, rejected, progress)
    subject.point_source = source, records
    return store.save_point_source(catalog, subject, prefer), source


def resolution(
    catalog: Catalog,
    trial: str,
    *,
    resamples: int = 100,
    checker_cells: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Resolution:
    """Run and store a trial's checkerboard test, prediction at held-out stations, and station bootstrap."""
    if resamples < 0 or resamples == 1 or (checker_cells is not None and checker_cells < 1) or seed < 0:
        raise SlipbookError("The bootstrap takes 0, or 2 or more, resamples; a checker is at least 1 subfault wide.")
    result = assess_resolution(store.load_trial(catalog, trial), resamples, checker_cells, seed, scheduler, progress)
    store.save_resolution(catalog, trial, result)
    if resamples:
        log.info(
            "The bootstrap only resamples stations. It holds the plane, extent, depth, dip, timing, crust, time "
            "shifts and smoothing, and cannot see an error that all stations share, so its range is too narrow to "
            "quote as the uncertainty. Quote the 90 % intervals of the ensemble, in `source_parameters`."
        )
    return result
