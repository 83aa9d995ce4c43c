"""A trial's grade: the worst of its checks. docs/inversion.md lists them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...physics import SlipModel, mw_from_moment
from ...physics.rupture import trim
from ..config.earthquake import Earthquake
from ..data.base import QUALITIES, Check, Limits, Quality
from ..fault.finite import Fault
from .ensemble import Interval
from .search import PlaneSamples, Search

UNDECIDED, OTHER_PLANE = "nodal plane undecided", "the other nodal plane is the likelier"
NOT_CONVERGED = "the sampler has not converged"
_NO_TIMING = "no timing, as static data show only final slip"

_MW_DIFFERENCE = Limits(0.15, 0.3)  # a factor of 1.7, and of 2.8, in moment
_OTHER_SCALE_DIFFERENCE = Limits(1.0, 1.5)  # mb and Ms saturate, so only a gross error shows
_WIDEST_BOUNDED = 4.0  # an interval wider than this factor is little more than the prior
_OUTLASTING = 0.25  # the length is not bounded if such a share of the samples outlast the records


@dataclass(frozen=True)
class Grade:
    """How far a trial can be trusted, and why."""

    quality: Quality
    note: str
    azimuthal_gap_deg: float | None  # of the distant stations
    length_resolved: bool | None  # whether the data bound it; None where that was not tested
    width_resolved: bool | None


def grade(
    fault: Fault,
    model: SlipModel,
    earthquake: Earthquake,
    of_kinds: Sequence[Sequence[Check]],
    caveats: Sequence[str],
    *,
    has_intervals: bool,
) -> Grade:
    """Return the grade from the checks of each kind of data, and the `caveats` of the run, which each make it fair.
    The coverage of the best kind counts."""
    coverages = [[check for check in checks if check.coverage] for checks in of_kinds]
    checks = [*min(coverages, key=_worst), *(check for own in of_kinds for check in own if not check.coverage)]
    checks.append(_size(model, fault, earthquake))
    unbounded = {
        name for name in ("length", "width") if any(text.startswith(f"{name} not bounded") for text in caveats)
    }
    settings = fault.settings
    is_sampled = has_intervals and settings.estimator == "bayesian"  # then the plane was cut to the extent
    reached = sorted(n for n in sides_reached(fault, model) - unbounded if not is_sampled or settings.fixes(f"{n}_km"))
    caveats = [*(f"{name} not bounded: slip reaches the edge of the plane" for name in reached), *caveats]
    checks += [Check("fair", text) for text in caveats]
    if not has_intervals:
        checks.append(Check("fair", "no search for the size, so no intervals"))

    checks.sort(key=lambda check: -QUALITIES.index(check.quality))
    reasons = [check.reason for check in checks if check.quality != "good" or checks[0].quality == "good"]
    note = "; ".join(reasons if fault.settings.timed else [*reasons, _NO_TIMING])
    length, width = (False if name in {*unbounded, *reached} else has_intervals or None for name in ("length", "width"))
    return Grade(checks[0].quality, note, None, length, width)


def caveats_of(search: Search, plane: PlaneSamples, intervals: Mapping[str, Interval]) -> list[str]:
    """Return why the data do not bound the length or the width, and whether the sampler has not converged."""
    prior, ruptures = plane.prior, plane.prior.samples(plane.some()).ruptures
    reasons = {}
    longest_km = np.inf if prior.start.traced else prior.longest_km  # a trace is evidence
    for name, limit_km in (("length", longest_km), ("width", prior.widest_km)):
        low, high = intervals.get(f"{name}_km", (1, 1))
        if high / low > _WIDEST_BOUNDED:
            reasons[name] = f"its interval spans a factor of {high / low:.1f}"
        elif high >= limit_km:
            reasons[name] = f"its interval reaches the limit of {limit_km:.0f} km"
    seen_s = max(each.seen_s for each in search.data)
    if np.mean(prior.surface.grid(ruptures).duration_s > seen_s) > _OUTLASTING:
        reasons["length"] = f"the rupture may outlast the records, which end or meet a later phase after {seen_s:.0f} s"
    converged = all(each.converged for each in search.in_question)
    return [f"{name} not bounded: {reason}" for name, reason in sorted(reasons.items())] + [NOT_CONVERGED] * (
        not converged
    )


def inherited_caveats(parent: Grade) -> list[str]:
    """Return those of a trial's reasons that hold for any other which is set up from it, since they concern the
    posterior and not its own slip."""
    lasting = ("length not bounded", "width not bounded", UNDECIDED, OTHER_PLANE, NOT_CONVERGED)
    return [reason for reason in parent.note.split("; ") if reason.startswith(lasting)]


def no_better(own: Grade, parent: Grade) -> Grade:
    """Return the grade of a trial that was set up from another, and has no evidence that the other lacks."""
    if QUALITIES.index(own.quality) >= QUALITIES.index(parent.quality):
        return own
    reasons = [
        f"the trial that it starts from is {parent.quality}",
        *(own.note.split("; ") if own.quality != "good" else ()),
    ]
    return replace(own, quality=parent.quality, note="; ".join(reasons))


def sides_reached(fault: Fault, model: SlipModel) -> set[str]:
    """Return which of "length" and "width" trimming leaves at an edge of the fault. The ground is no such edge."""
    kept = trim(model)
    edges = {"length": fault.mesh.at_end, "width": fault.mesh.at_buried_edge}
    return {name for name, cells in edges.items() if (kept & cells).any()}


def _worst(checks: Sequence[Check]) -> int:
    return max(QUALITIES.index(check.quality) for check in checks)


def _size(model: SlipModel, fault: Fault, earthquake: Earthquake) -> Check:
    mw, known = mw_from_moment(model.moment_nm), earthquake.agency_mw
    if known is None:
        rough = fault.settings.mw if earthquake.mw is None else earthquake.mw
        return Check(
            _OTHER_SCALE_DIFFERENCE.quality(abs(mw - rough)), f"Mw {mw:.2f} against a rough size of {rough:.1f}"
        )
    hint = " (check the data's unit and responses)" if abs(mw - known) > _OTHER_SCALE_DIFFERENCE.good else ""
    return Check(_MW_DIFFERENCE.quality(abs(mw - known)), f"Mw {mw:.2f} against the catalog's {known:.2f}{hint}")
