"""A quick fit of one rectangle of uniform slip to coseismic displacements, for a first mechanism and size."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from .....physics import Mechanism, SlipbookError
from .....physics.offsets import Offsets
from .....physics.sizes import rupture_size_km
from ....config.earthquake import Earthquake
from .misfit import Fit, Misfit, Sample, Slip, sample
from .shapes import RAKE, Family, epicentre, family

_ANY_MW = (5.8, 6.6, 7.4, 8.2)  # sizes to start from where none is known
_STRIKES, _DIPS, _RAKES = range(0, 360, 30), (25.0, 65.0), np.arange(-180.0, 180.0, 30.0)
_FEW_PLACES, MANY_PLACES = (-1.0, 0.0, 1.0), (-1.6, -0.8, 0.0, 0.8, 1.6)  # in standard errors, north and east
_LEAST_EXPLAINED = 0.3  # of some one set
_TRIED, _FIRST_STEPS, _FINISHED = 16, 4, 4  # so many starts take a few steps, and the best of them go on


@dataclass(frozen=True)
class Rectangle:
    mechanism: Mechanism
    moment_nm: float


def fit_rectangle(sets: Sequence[Offsets], earthquake: Earthquake) -> Rectangle:
    """Return the mechanism and moment of the rectangle that fits best.

    `sets` are in metres, with settled signs. Each track has a free offset and ramp. The search starts from both nodal
    planes of the `earthquake`, or from all sides if it has no mechanism.
    """
    fit = best_fits(samples_of(sets, earthquake), earthquake, "shared")[0] if any(map(len, sets)) else None
    if fit is None or 1 - fit.unexplained.min() < _LEAST_EXPLAINED:
        raise SlipbookError(
            "No slip near the epicentre explains the offsets. Check the event's place, and the files' signs."
        )
    return Rectangle(fit.family.mechanism(fit.shape), float(fit.slips_m[0]) * fit.family.moment_nm(fit.shape))


def samples_of(sets: Sequence[Offsets], earthquake: Earthquake) -> list[Sample]:
    reach_km = 2 * rupture_size_km(earthquake.mw or _ANY_MW[-2], "oblique")[0] + (earthquake.depth_km or 0)
    return [sample(offsets, epicentre(earthquake), reach_km) for offsets in sets if len(offsets)]


def families(earthquake: Earthquake) -> list[Family]:
    if earthquake.mechanism is None:
        planes = [Mechanism(strike, dip, 0.0) for strike, dip in product(_STRIKES, _DIPS)]
    else:
        planes = [earthquake.mechanism, earthquake.mechanism.auxiliary()]
    sizes = _ANY_MW if earthquake.mw is None else (earthquake.mw,)
    return [family(earthquake, plane, mw) for plane, mw in product(planes, sizes)]


def best_fits(samples: Sequence[Sample], earthquake: Earthquake, slip: Slip) -> list[Fit]:
    """Return a few fitted rectangles, the best first."""
    misfit, free = Misfit(samples, [s.direction for s in samples], slip), earthquake.mechanism is None
    starts = []
    for each in families(earthquake):
        found = []
        for shape in each.starts(_FEW_PLACES if free else MANY_PLACES):
            shapes = np.tile(shape, (len(_RAKES) if free else 1, 1))
            shapes[:, RAKE] = _RAKES / each.spread[RAKE] if free else 0.0
            slips = np.array([each.slip(turned) for turned in shapes])
            costs = misfit.costs(slips @ misfit.responses(each, shape).T, shape)
            found.append((costs.min(), each, shapes[costs.argmin()]))
        starts += sorted(found, key=lambda start: start[0])[: 1 if free else 3]
    fits = []
    for _, each, shape in sorted(starts, key=lambda start: start[0])[:_TRIED]:
        turned, start = each.about_rake(shape)
        fits.append(misfit.fit(turned, start, _FIRST_STEPS))
    fits = [misfit.fit(fit.family, fit.shape) for fit in sorted(fits, key=lambda fit: fit.cost)[:_FINISHED]]
    return sorted(fits, key=lambda fit: fit.cost)
