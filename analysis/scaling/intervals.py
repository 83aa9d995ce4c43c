"""The 90 % intervals of a fit's members, and the standard errors that they stand for."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from ...physics.arrays import Floats
from .variables import from_fitted, to_fitted
from .weighting import MemberErrors

INTERVAL_COLUMNS = ("event", "x_low", "x_high", "y_low", "y_high")

_WIDTH_IN_SIGMAS = 2 * NormalDist().inv_cdf(0.95)
# In log10 or magnitude units. An interval can shrink to one step of a grid, but no inversion is good to under 5 %.
_LEAST_SIGMA = 0.02
# An end at zero or infinity has no logarithm. It is put a factor of 100 from the value, which leaves little weight.
_OPEN_END = 2.0


def bounds_of(name: str) -> tuple[str, str]:
    """The columns of the candidates that hold a variable's interval."""
    return f"low of {name}", f"high of {name}"


def member_intervals(rows: pd.DataFrame, y: str, x: str) -> pd.DataFrame:
    """INTERVAL_COLUMNS, in the variables' own units, for those of the rows that have an interval on x or y."""
    table = pd.DataFrame({"event": rows["event"]})
    for axis, name in (("x", x), ("y", y)):
        low, high = rows.reindex(columns=list(bounds_of(name))).to_numpy(dtype=float).T
        value = to_fitted(name, rows[name])
        table[f"{axis}_low"] = np.where(low <= 0, from_fitted(name, value - _OPEN_END), low)
        table[f"{axis}_high"] = np.where(np.isinf(high), from_fitted(name, value + _OPEN_END), high)
    return table.dropna(subset=["x_low", "y_low"], how="all").sort_values("event", ignore_index=True)


def member_errors(members: pd.DataFrame, intervals: pd.DataFrame, y: str, x: str) -> MemberErrors:
    """In log10 or magnitude units, in the order of the members."""
    bounds = intervals.set_index("event").reindex(members["event"])
    return MemberErrors(
        x=_sigmas(x, bounds["x_low"], bounds["x_high"]), y=_sigmas(y, bounds["y_low"], bounds["y_high"])
    )


def weighting_notes(n_members: int, intervals: pd.DataFrame, y: str, x: str) -> list[str]:
    """What stood in for the intervals that a weighted fit lacks. Each goes on from "A fit"."""
    if intervals.empty:
        return [f"of {y} on {x} is not weighted, since none of its events has an interval"]
    notes = []
    n_on_y, n_on_x = intervals["y_low"].count(), intervals["x_low"].count()
    if not n_on_y:
        notes.append(f"has no intervals on {y}, whose errors count as intrinsic scatter")
    if 0 < n_on_y < n_members or 0 < n_on_x < n_members:
        notes.append("gives its events without an interval the median error of the others")
    return notes


def _sigmas(name: str, low: "pd.Series[float]", high: "pd.Series[float]") -> Floats:
    """A member without an interval gets the median of the others. If none has one, the errors count as scatter."""
    sigmas = np.maximum((to_fitted(name, high) - to_fitted(name, low)) / _WIDTH_IN_SIGMAS, _LEAST_SIGMA)
    missing = np.isnan(sigmas)
    return np.where(missing, 0.0 if missing.all() else np.median(sigmas[~missing]), sigmas)
