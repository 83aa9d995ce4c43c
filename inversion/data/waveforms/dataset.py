"""The part of `DataSet` that is the same for every kind of waveform."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar

import numpy as np

from ....physics.arrays import Floats
from ....physics.record import Record, RecordFit
from ...config.settings import Settings
from ..base import Block, Covariance, Greens, KnownGreens, Prediction, compressed
from ..coverage import clusters
from .covariance import WaveformCovariance, estimated_covariance, first_covariance
from .window import Window

Kind = TypeVar("Kind", bound=Window)

CYCLES = 4.0  # of the sampler's highest frequency in a rupture's duration: above that, records are hardly predicted


@dataclass(frozen=True, eq=False)
class Weights:
    """A weight for each window, as least squares has it. It is a `Covariance`."""

    weights: Sequence[float]

    def whiten(self, values: Sequence[Floats]) -> list[Floats]:
        return [weight * block for weight, block in zip(self.weights, values, strict=True)]

    def colour(self, values: Sequence[Floats]) -> list[Floats]:
        return [block / weight for weight, block in zip(self.weights, values, strict=True)]

    def mean(self) -> None:
        return None

    def shared(self) -> None:
        return None

    def keys(self) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, eq=False)
class Waveforms(Generic[Kind]):
    """`settings` are those that cut the windows. Screening may leave out `droppable` more of them."""

    windows: list[Kind]
    settings: Settings
    droppable: int = 0

    timed = True

    @property
    def measurements(self) -> list[Record]:
        return [record for window in self.windows for record in window.records]

    def blocks(self) -> list[Block]:
        places = {window.site: window.place for window in self.windows}
        groups: dict[Any, Any] = {site: site for site in places}
        if self.settings.hold_out == "clusters":
            groups = dict(zip(places, clusters(np.array(list(places.values()))).tolist(), strict=True))
        return [Block(window.observed, groups[window.site], window.n_independent) for window in self.windows]

    def covariance(self, prediction: Prediction | None) -> WaveformCovariance:
        if prediction is None:
            return first_covariance(self.windows)
        more = self.shared_errors(prediction)
        return estimated_covariance(self.windows, prediction.fitted, prediction.studentised, more)

    def shared_errors(self, prediction: Prediction) -> list[Floats] | None:
        """Return columns of the errors that the windows of a pool share, besides one of time."""
        return None

    def aligned(self, predicted: Sequence[Floats]) -> Self:
        windows = [window.aligned(samples) for window, samples in zip(self.windows, predicted, strict=True)]
        return self if windows == self.windows else replace(self, windows=windows)

    def energies(self, predicted: Sequence[Floats], covariance: Covariance) -> Floats:
        """Records are weighted by their sizes whatever their errors are, so that the misfits of all trials compare."""
        pairs = zip(self.windows, predicted, strict=True)
        return np.array([w.weight**2 * np.sum(np.square([w.observed - made, w.observed]), axis=1) for w, made in pairs])

    def fits(self, prediction: Prediction, covariance: Covariance) -> list[RecordFit]:
        return [fit for window, made in zip(self.windows, prediction.fitted, strict=True) for fit in window.fits(made)]


def remembered(known: KnownGreens, key: Hashable, kernel: Callable[[], Floats]) -> Greens:
    """Return the Green's functions under this key, and compute them if they are not known yet.

    Synthetics are smoother than their sampling, so they are kept as coefficients in a short orthonormal basis.
    """
    if key not in known:
        known[key] = Greens(*compressed(kernel()))
    return known[key]
