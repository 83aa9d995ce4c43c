"""What a first trial tells of the offsets: their errors, their weight against the records, and their bad stations."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...physics.offsets import OffsetFit
from ..geodesy.errors import USUAL, Errors, estimate_errors
from ..geodesy.screening import unexplained, without
from .data import Data
from .trial import Trial

# Records share their errors, such as coda, far more than offsets do once those are whitened. The searches allow for
# that by about this ratio of variances.
_RECORDS_SHARED = 3.0
_MOST_ABSORBED = 2.0  # slip absorbs some noise, but is not taken to have hidden more than this factor of it


def reweighed(first: Trial, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys `offset_errors` and `geodesy_weight`, as far as the user left them free. They make a standard error
    count the same in every set and in the records, when each is predicted by the rest."""
    if not first.offset_fits:
        return {}
    errors = {fit.offsets.name: tuple(_errors(fit, first)) for fit in first.offset_fits}
    keys: dict[str, Any] = {"offset_errors": errors | given.get("offset_errors", {})}
    if first.fits:
        weight = math.sqrt(_RECORDS_SHARED * first.left_out_misfits["teleseismic"])
        keys["geodesy_weight"] = given.get("geodesy_weight", round(weight, 2))
    return keys


def screened(data: Data, first: Trial) -> Data:
    """Less the GNSS stations that this trial leaves unexplained."""
    bad = [item for fit in first.offset_fits if first.settings.screen for item in unexplained(fit)]
    return replace(data, offsets=without(data.offsets, [item.channel for item in bad]), rejected=data.rejected + bad)


def _errors(fit: OffsetFit, trial: Trial) -> Errors:
    """A residual understates an error by as much as that of a left-out block overstates it, so it is raised to their
    geometric mean."""
    offsets, settings = fit.offsets, trial.settings
    energies = (1 - fit.left_out_variance_reduction) / max(1 - fit.variance_reduction, 1e-12)
    absorbed = min(max(energies, 1.0) ** 0.25, _MOST_ABSORBED)
    before = Errors(*settings.offset_errors.get(offsets.name, USUAL[offsets.kind]))
    return estimate_errors(offsets, absorbed * fit.residual_m, settings.insar_ramp, before)
