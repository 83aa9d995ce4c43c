"""One trial, from records and settings to a slip model. Nothing here sees the database."""

from dataclasses import dataclass

from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.progress import SILENT, Progress
from ...physics.record import Record, Rejection
from ..problem.fault import Fault
from ..problem.system import System
from ..setup.settings import Settings
from ..teleseismic.screening import explain_spares, in_order, one_for_each_station, usable_windows, worst_contradicted
from ..teleseismic.windows import Window, weighted
from .trial import Trial
from .tuning import PILOT_SMOOTHING, align, assess, choose_smoothing

_MOST_REJECTED = 0.25  # beyond this share of the records, the model is the likelier culprit


@dataclass(eq=False)
class Pilot:
    """A system whose records are aligned, with its solution at the pilot smoothing."""

    system: System[Window]
    x: Floats

    @classmethod
    def of(cls, settings: Settings, windows: list[Window], start: Floats | None = None) -> "Pilot":
        system = System(Fault(settings), weighted(windows, settings))
        return cls(
            system, align(system, start if start is not None and len(start) == system.fault.n_unknowns else None)
        )

    @property
    def left_out_misfit(self) -> float:
        return assess(self.system, PILOT_SMOOTHING, self.x).left_out_misfit

    def each_left_out(self) -> list[Floats]:
        """Each record as all the others predict it."""
        singly = [[k] for k in range(len(self.system.observations))]
        return self.system.traces(self.system.left_out(PILOT_SMOOTHING, self.x, singly))


def screen(pilot: Pilot, windows: list[Window], rejected: list[Rejection]) -> Pilot:
    """Drop contradicted records one at a time, each giving way to its station's next sensor."""
    settings = pilot.system.fault.settings
    for _ in range(int(_MOST_REJECTED * len(windows)) if settings.screen else 0):
        if (worst := worst_contradicted(pilot.system.observations, pilot.each_left_out())) is None:
            break
        rejected.append(worst[1])
        windows = [window for window in windows if window.record is not worst[0].record]
        start = pilot.x
        del pilot.system  # before its successor takes as much memory again
        pilot = Pilot.of(settings, one_for_each_station(windows)[0], start)
    rejected += explain_spares(pilot.system, pilot.x, one_for_each_station(windows)[1])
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
        raise SlipbookError("No slip with this mechanism fits the records. Check the rake and the records' polarity.")
    settings = system.fault.settings.but(smoothing=point.smoothing)
    fits = [item.fit(trace) for item, trace in zip(system.observations, system.traces(system.matrix @ x), strict=True)]
    return Trial(settings, system.fault.slip_model(x), fits, point.misfit, point.left_out_misfit, rejected, curve, x)


def run_trial(settings: Settings, windows: list[Window], start: Floats | None = None) -> Trial:
    """A trial on windows that are already screened."""
    return finish(Pilot.of(settings, windows, start), settings.smoothing, [])


def screened_windows(records: list[Record], settings: Settings) -> list[Window]:
    """The windows of records that an earlier trial accepted, in that trial's order."""
    return in_order(usable_windows(records, settings.but(screen=False), []))


def compare_planes(
    candidates: list[Settings], records: list[Record], rejected: list[Rejection], progress: Progress = SILENT
) -> list[Trial]:
    """A trial for each set-up, in their order. All use the records and the smoothing that the best one chooses."""
    windows = usable_windows(records, candidates[0], rejected)
    first = [window.record for window in one_for_each_station(windows)[0]]
    planes = progress.track(candidates, "Fitting the planes")
    pilots = [Pilot.of(settings, screened_windows(first, settings)) for settings in planes]
    # A search has put its likeliest plane first already.
    lead = pilots[0] if candidates[0].search or len(pilots) == 1 else min(pilots, key=lambda p: p.left_out_misfit)
    screened = screen(lead, windows, rejected)
    best = finish(screened, candidates[0].smoothing, rejected, progress)
    trials = []
    for settings, pilot in zip(candidates, pilots, strict=True):
        if pilot is not lead and screened is not lead:
            pilot = Pilot.of(settings, screened_windows([fit.record for fit in best.fits], settings), pilot.x)
        trials.append(best if pilot is lead else finish(pilot, best.settings.smoothing, rejected))
    return trials
