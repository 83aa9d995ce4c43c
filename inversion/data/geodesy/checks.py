"""What GNSS and InSAR say of a trial's grade."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....physics.arrays import Booleans
from ....physics.offsets import OFFSET_KINDS, OffsetFit
from ...config.settings import Settings
from ..base import Check, Limits, counted
from .errors import USUAL, ErrorModel, Errors

_VIEWS = Limits(8, 4)  # GNSS stations that moved; one direction of view leaves dip, rake and slip to trade off
_VIEWS_OF_A_TRACK = 4
_MOVED = 3.0  # standard errors
_HELD_OUT_REDUCTION = Limits(0.8, 0.4)  # of the energy that is not noise
_LEAST_SIGNAL = 0.7  # of the energy; with less, the noise is too ill known to subtract


def coverage_check(fits: Sequence[OffsetFit]) -> Check:
    """Count the stations and tracks that moved by more than their errors."""
    stations = {name for fit in fits for name, moved in zip(fit.offsets.stations, _moved(fit), strict=False) if moved}
    tracks = sum(fit.offsets.kind == "insar" and bool(_moved(fit).any()) for fit in fits)
    seen = [counted(count, noun) for noun, count in (("GNSS station", len(stations)), ("InSAR track", tracks)) if count]
    reason = f"seen by {' and '.join(seen)}" if seen else "no displacement is above its noise"
    return Check(_VIEWS.quality(len(stations) + _VIEWS_OF_A_TRACK * tracks), reason, coverage=True)


def prediction_checks(all_fits: Sequence[OffsetFit], settings: Settings) -> Iterator[Check]:
    """Displacements that are only noise cannot be predicted, and that is no defect of the model."""
    for kind, title in zip(OFFSET_KINDS, ("GNSS", "InSAR"), strict=True):
        fits = [fit for fit in all_fits if fit.offsets.kind == kind]
        energies = [float(fit.observed_m @ fit.observed_m) for fit in fits]
        signal = 1 - sum(_noise_energy(fit, settings) for fit in fits) / max(sum(energies), 1e-30)
        if fits and signal > _LEAST_SIGNAL:
            reduction = float(np.average([fit.left_out_variance_reduction for fit in fits], weights=energies))
            yield Check(
                _HELD_OUT_REDUCTION.quality(reduction / signal),
                f"variance reduction {reduction:.2f} of held-out {title}",
            )


def _moved(fit: OffsetFit) -> Booleans:
    return np.minimum(np.abs(fit.predicted_m), np.abs(fit.observed_m)) > _MOVED * fit.error_m


def _noise_energy(fit: OffsetFit, settings: Settings) -> float:
    offsets = fit.offsets
    errors = Errors(*settings.offset_errors.get(offsets.name, USUAL[offsets.kind]))._replace(share=0.0)
    deviations_m = ErrorModel(offsets, np.arange(len(offsets)), "none").deviations_m(errors)
    return float(deviations_m @ deviations_m)
