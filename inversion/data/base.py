"""The one interface through which the estimator sees every kind of data.

A kind of data is a folder beside this file, with a class that follows `DataSet`. Values that belong to a data set, such
as its samples or their predictions, are lists with an array for each of its blocks.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol, Self

import numpy as np

from ...physics import SlipModel
from ...physics.arrays import Floats
from ...physics.record import Rejection
from ..config.settings import Settings
from ..fault.finite import Fault
from ..fault.parametric import SourceGrid

Quality = Literal["good", "fair", "poor"]
QUALITIES: tuple[Quality, ...] = ("good", "fair", "poor")

_NEGLIGIBLE = 1e-3  # of the largest singular value of a block's Green's functions


class Block(NamedTuple):
    """A station's window, or a patch of points. Blocks with the same `group` are held out together."""

    observed: Floats
    group: Hashable
    n_independent: float  # how many independent numbers its samples hold


class Greens(NamedTuple):
    """A block's samples for 1 m of each unknown are `basis @ coefficients`, or `basis` itself without coefficients.
    Static data have one column for all time windows."""

    basis: Floats
    coefficients: Floats | None = None


KnownGreens = dict[Hashable, Any]  # what has been computed for one fault, which a data set may keep and use again


def compressed(matrix: Floats) -> tuple[Floats, Floats]:
    """Return the leading left singular vectors, found from a spread of the columns, and the matrix in their terms."""
    columns = matrix[:, np.random.default_rng(0).permutation(matrix.shape[1])[: 4 * len(matrix)]]
    powers, vectors = np.linalg.eigh(columns @ columns.T)
    basis = vectors[:, powers >= _NEGLIGIBLE**2 * powers[-1]]
    return basis, basis.T @ matrix


class Covariance(Protocol):
    """The errors of a data set, and so the only source of its weights."""

    def whiten(self, values: Sequence[Floats]) -> list[Floats]:
        """Return the values in standard errors that are independent, but for `shared`. They may have columns."""
        ...

    def colour(self, values: Sequence[Floats]) -> list[Floats]:
        """Undo `whiten`."""
        ...

    def mean(self) -> list[Floats] | None:
        """Return the expected errors, if they are not zero."""
        ...

    def shared(self) -> list[Floats] | None:
        """Return a column for one standard deviation of each error that the blocks share, if there are any."""
        ...

    def keys(self) -> dict[str, Any]:
        """Return the run-file keys that record it."""
        ...


@dataclass(frozen=True, eq=False)
class Prediction:
    """What a slip model, the `solution` on `fault`, predicts of one data set."""

    fault: Fault
    solution: Floats
    fitted: list[Floats]
    held_out: list[Floats]  # each block as all the other data predict it
    studentised: list[Floats]  # between those two, so that its residual is of the size of the errors


class Level(NamedTuple):
    """The root mean squares of weighted waveforms, for each block and for each independent sample."""

    block: float
    sample: float


class Timing(NamedTuple):
    """What is known of the rupture's timing, which windows and bands are chosen from."""

    duration_s: float
    longest_s: float  # that is still in question
    delay_s: float = 0.0  # of the origin time
    settled: bool = True  # false until the data have been asked


class Bounds(NamedTuple):
    """Where the parametric sources that are still in question lie."""

    shallowest_km: float
    deepest_km: float
    reach_km: float  # from the epicentre


class ReducedData(Protocol):
    """Whitened data, in a form in which a parametric source is scored in a fraction of a millisecond."""

    modes: int  # how many of the modes it sees
    energy: float
    count: float  # the energy that its errors alone are expected to have

    def normal_equations(self, sources: SourceGrid) -> tuple[Floats, Floats]:
        """Return A'A and A'd for each source, where A has the whitened data for 1 m of each mode."""
        ...


class Check(NamedTuple):
    """One reason for a grade. Of the checks of `coverage`, those of the best kind of data count."""

    quality: Quality
    reason: str
    coverage: bool = False


class Limits(NamedTuple):
    """The worst values that are still good, and still fair."""

    good: float
    fair: float

    def quality(self, value: float) -> Quality:
        sign = 1 if self.fair > self.good else -1
        return QUALITIES[sum(sign * value > sign * limit for limit in self)]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}s" if count > 1 else f"{count} {noun}"


class DataSet(Protocol):
    """One kind of data for one earthquake, cut and filtered. It never changes: its methods return new ones."""

    timed: bool  # it sees when slip happened
    locates: bool  # it sees where the fault is, and not only its shape about the hypocentre
    has_clock: bool  # it sees an error of the origin time

    @property
    def kind(self) -> str:
        """Each kind has a misfit of its own."""
        ...

    @property
    def measurements(self) -> list[Any]:
        """The records or tables that it fits, as the catalog stores them."""
        ...

    @property
    def seen_s(self) -> float:
        """For how long a rupture may go on, and still be seen whole."""
        ...

    def blocks(self) -> list[Block]: ...

    def greens(self, fault: Fault, known: KnownGreens) -> list[Greens]: ...

    def covariance(self, prediction: Prediction | None) -> Covariance:
        """Return its errors as the residual shows them, or a first guess."""
        ...

    def weights(self, earlier: Level | None) -> Covariance:
        """Return its weights for least squares, beside waveforms of this level."""
        ...

    def aligned(self, predicted: Sequence[Floats]) -> Self:
        """Return it with its time shifts fitted to a prediction, or itself if they do not change."""
        ...

    def screened(self, prediction: Prediction) -> tuple[Self, list[Rejection]]:
        """Return it without what the other data most plainly contradict, and the reasons."""
        ...

    def energies(self, predicted: Sequence[Floats], covariance: Covariance) -> Floats:
        """Return the weighted energy of the residual and of the data, in a row for each block."""
        ...

    def fits(self, prediction: Prediction, covariance: Covariance) -> list[Any]:
        """Return how each of its measurements is fitted, as the catalog stores that."""
        ...

    def checks(
        self, fits: Sequence[Any], misfits: Mapping[str, float], model: SlipModel, settings: Settings
    ) -> list[Check]:
        """Return what the fits of all data sets of its class, and the held-out misfit of each kind, say of a trial."""
        ...

    def for_sampling(self, settings: Settings, timing: Timing, share: float) -> tuple[Self, dict[str, Any]]:
        """Return as much of it as a parametric source can fit, and the run-file keys that it was cut by. It is
        this `share` of the data sets of its class."""
        ...

    def reduced(self, covariance: Any, prediction: Prediction | None, bounds: Bounds) -> ReducedData: ...

    def keys(self, timing: Timing, sampled: Any) -> dict[str, Any]:
        """Return the run-file keys that suit a rupture of this timing, for a trial that fits all of the data.
        `sampled` is what `for_sampling` gave, aligned."""
        ...
