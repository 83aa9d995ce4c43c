"""The one interface through which the linear system sees every kind of data.

A kind of data is a folder beside this one. It cuts its measurements into observations, and hands those to `System`.
"""

from collections.abc import Hashable
from functools import cached_property
from typing import Protocol, Self

from ...physics.arrays import Floats
from ..fault.mesh import Fault


class Observation(Protocol):
    """Samples that share a weight and their nuisance terms, such as the window of one record."""

    @property
    def kind(self) -> str:
        """Each kind has a misfit of its own."""
        ...

    @property
    def timed(self) -> bool:
        """Whether it sees when slip happened."""
        ...

    @cached_property
    def observed(self) -> Floats:
        """The samples, corrected for the nuisance terms as they stand."""
        ...

    @property
    def weight(self) -> float:
        """Multiplies the samples and their kernel."""
        ...

    @property
    def group(self) -> Hashable:
        """Observations whose errors are alike have the same group, and are left out together."""
        ...

    @property
    def n_independent(self) -> float:
        """How many independent numbers the samples hold."""
        ...

    def kernel(self, fault: Fault) -> Floats:
        """The samples for 1 m of each of the fault's unknowns: shape (samples, unknowns). If it is not timed, all time
        windows share one column."""
        ...

    def adjusted(self, predicted: Floats) -> Self:
        """With its nuisance terms, such as a time shift, fitted to this prediction. Itself if they do not change."""
        ...
