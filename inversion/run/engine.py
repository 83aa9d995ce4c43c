"""One trial, from data and settings to a slip model. Nothing here sees the database."""

import math
from dataclasses import dataclass, replace
from itertools import islice

from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.progress import SILENT, Progress
from ...physics.record import Record, Rejection
from ..config.settings import Settings
from ..data.geodesy.observations import WhitenedOffsets
from ..data.geodesy.screening import without
from ..data.near_field import windows as near
from ..data.teleseismic.screening import (
    explain_spares,
    in_order,
    one_for_each_station,
    usable_windows,
    worst_contradicted,
)
from ..data.teleseismic.windows import Window, weighted
from ..fault.finite import Fault
from ..solve.system import System
from .data import Data
from .trial import Trial
from .tuning import align, assess, choose_price, choose_smoothing, pilot_smoothing

_MOST_REJECTED = 0.25  # beyond this share of the records, the model is the likelier culprit
_USUAL_GEODESY_WEIGHT = 0.9  # what weighing.py gives for records with a usual misfit
_NO_OTHERS = Data()


class NoSlipError(SlipbookError):
    pass


def assemble(settings: Settings, windows: list[Window], data: Data) -> tuple[System, list[WhitenedOffsets]]:
    """The system has the windows of the records first, then the near-field stations, and then the blocks of each set
    of offsets."""
    fault, windows = Fault(settings), weighted(windows, settings)
    unit = math.sqrt(sum(map(_energy, windows)) / len(windows)) if windows else 1.0
    timed = [*windows, *near.weighted(near.cut_stations(data.motions, settings)[0], settings, unit)]
    weight = 1.0
    if timed:
        rms = math.sqrt(sum(map(_energy, timed)) / sum(window.n_independent for window in timed))
        weight = rms * (settings.geodesy_weight or _USUAL_GEODESY_WEIGHT)
    sets = [WhitenedOffsets(kept, fault, weight) for kept in without(data.offsets, settings.exclude)]
    if not timed and not sets:
        raise SlipbookError("The run file's `exclude` leaves no data.")
    return System(fault, [*timed, *(block for whitened in sets for block in whitened.blocks)]), sets


def _energy(window: Window | near.StationWindow) -> float:
    return float(window.weight**2 * window.observed @ window.observed)


@dataclass(eq=False)
class Pilot:
    """A system whose records are aligned, with its solution at the pilot smoothing."""

    system: System
    sets: list[WhitenedOffsets]
    x: Floats

    @classmethod
    def of(
        cls, settings: Settings, windows: list[Window], data: Data = _NO_OTHERS, start: Floats | None = None
    ) -> "Pilot":
        """`data` gives the offsets and the near-field records."""
        system, sets = assemble(settings, windows, data)
        usable = start is not None and len(start) == system.fault.n_unknowns
        return cls(system, sets, align(system, start if usable else None))

    @property
    def settings(self) -> Settings:
        return self.system.fault.settings

    @property
    def windows(self) -> list[Window]:
        return [item for item in self.system.observations if isinstance(item, Window)]

    @property
    def stations(self) -> list[near.StationWindow]:
        return [item for item in self.system.observations if isinstance(item, near.StationWindow)]

    @property
    def left_out_misfit(self) -> float:
        return assess(self.system, pilot_smoothing(self.settings), self.x).left_out_misfit

    def each_left_out(self) -> list[Floats]:
        """Each record as all the other data predict it."""
        singly = [[k] for k in range(len(self.windows))]
        return self.system.traces(self.system.left_out(pilot_smoothing(self.settings), self.x, singly))[: len(singly)]


def screen(pilot: Pilot, windows: list[Window], rejected: list[Rejection], data: Data = _NO_OTHERS) -> Pilot:
    """Drop contradicted records one at a time, each giving way to its station's next sensor."""
    settings = pilot.settings
    for _ in range(int(_MOST_REJECTED * len(windows)) if settings.screen else 0):
        if (worst := worst_contradicted(pilot.windows, pilot.each_left_out())) is None:
            break
        rejected.append(worst[1])
        windows = [window for window in windows if window.record is not worst[0].record]
        start = pilot.x
        del pilot.system  # before its successor takes as much memory again
        pilot = Pilot.of(settings, one_for_each_station(windows)[0], data, start)
    rejected += explain_spares(pilot.windows, pilot.system.fault, pilot.x, one_for_each_station(windows)[1])
    return pilot


def finish(pilot: Pilot, smoothing: float | str, rejected: list[Rejection], progress: Progress = SILENT) -> Trial:
    """Solve at the given smoothing, or at the one that a rule chooses."""
    system, curve = pilot.system, []
    if isinstance(smoothing, str):
        point, x, curve = choose_smoothing(system, smoothing, pilot.x, progress)
    else:
        x = system.solve(smoothing, pilot.x)
        point = assess(system, smoothing, x)
    if not x.any():
        suspect = "the records' polarity" if pilot.settings.timed else "the offsets' signs"
        raise NoSlipError(f"No slip with this mechanism fits the data. Check the rake and {suspect}.")
    traces = iter(system.traces(system.matrix @ x))
    fits = [window.fit(next(traces)) for window in pilot.windows]
    near_fits = [fit for station in pilot.stations for fit in station.fits(next(traces))]
    offset_fits, misfits = [], {system.observations[0].kind: point.left_out_misfit}
    if pilot.sets or (fits and near_fits):
        left_out = system.left_out(point.smoothing, x, system.groups())
        blocks, final_slip_m = (
            iter(system.traces(left_out)[len(fits) + len(pilot.stations) :]),
            system.fault.final_slip_m(x),
        )
        offset_fits = [each.fit(final_slip_m, list(islice(blocks, len(each.blocks)))) for each in pilot.sets]
        misfits = system.misfits(left_out)
    return Trial(
        pilot.settings.but(smoothing=point.smoothing),
        system.fault.slip_model(x),
        fits,
        point.misfit,
        point.left_out_misfit,
        rejected,
        curve,
        solution=x,
        offset_fits=offset_fits,
        left_out_misfits=misfits,
        near_fits=near_fits,
    )


def run_trial(settings: Settings, data: Data, start: Floats | None = None) -> Trial:
    """A trial on data that an earlier one accepted."""
    pilot = Pilot.of(settings, screened_windows(data.records, settings), data, start)
    return finish(pilot, settings.smoothing, data.rejected)


def screened_windows(records: list[Record], settings: Settings) -> list[Window]:
    """The windows of records that an earlier trial accepted, in that trial's order."""
    return in_order(usable_windows(records, settings.but(screen=False), [])) if records else []


def compare_planes(
    candidates: list[Settings], data: Data, progress: Progress = SILENT, *, free_price: bool = False
) -> list[Trial]:
    """A trial for each set-up, in their order. All use the records and the smoothing that the best one chooses, and
    its price of slip if that is free."""
    rejected = list(data.rejected)
    windows = usable_windows(data.records, candidates[0], rejected) if data.records else []
    first = [window.record for window in one_for_each_station(windows)[0]]
    planes = progress.track(candidates, "Fitting the planes")
    pilots = [Pilot.of(settings, screened_windows(first, settings), data) for settings in planes]
    # A search has put its likeliest plane first already.
    lead = pilots[0] if candidates[0].search or len(pilots) == 1 else min(pilots, key=lambda p: p.left_out_misfit)
    screened = screen(lead, windows, rejected, data)
    best = finish(screened, candidates[0].smoothing, rejected, progress)
    if free_price:
        assert best.solution is not None
        smoothing = float(best.settings.smoothing)
        keys = {"smoothing": smoothing, "slip_price": choose_price(screened.system, smoothing, best.solution)}
        trials = [run_trial(s.but(**keys), best.data, pilot.x) for s, pilot in zip(candidates, pilots, strict=True)]
        return [replace(t, curve=best.curve) if p is lead else t for t, p in zip(trials, pilots, strict=True)]
    trials = []
    for settings, pilot in zip(candidates, pilots, strict=True):
        if pilot is not lead and screened is not lead:
            pilot = Pilot.of(settings, screened_windows(best.data.records, settings), data, pilot.x)
        trials.append(best if pilot is lead else finish(pilot, best.settings.smoothing, rejected))
    return trials
