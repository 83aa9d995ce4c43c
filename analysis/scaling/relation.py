"""A request for fits, and a fitted relation with the events behind it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...catalog import Selection
from ...physics import SlipbookError
from .fitting import Fit, FitOptions
from .variables import EVENT_COLUMNS, SIZES, STANDARD_SET, check_variable, from_fitted, to_fitted

_OUTLIER = 2.5  # standard deviations, estimated from the median absolute residual


@dataclass(frozen=True)
class ScalingRequest:
    """What to fit. Without `y` and `x` it is the standard set; with `x` alone, every size against that.

    `by_faulting` adds a fit for each type of faulting; it is on for the standard set unless said otherwise.
    `include_planes` takes the size of a published model plane for that of its rupture.
    """

    y: str | None = None
    x: str | None = None
    selection: Selection = field(default_factory=Selection)
    options: FitOptions = field(default_factory=FitOptions)
    by_faulting: bool | None = None
    include_synthetic: bool = False
    include_planes: bool = False

    def __post_init__(self) -> None:
        if self.y and check_variable(self.y) == (self.x or "moment_nm"):
            raise SlipbookError(f"{self.y} cannot be fitted on itself. Name another column with --x.")
        if self.x:
            check_variable(self.x)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "ScalingRequest":
        return cls(
            **values | {"selection": Selection(**values["selection"]), "options": FitOptions(**values["options"])}
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def pairs(self) -> Sequence[tuple[str, str]]:
        if self.y:
            return [(self.y, self.x or "moment_nm")]
        if self.x:
            return [
                (y, self.x)
                for y in (SIZES if self.x in ("moment_nm", "mw") else ("moment_nm", "mw", *SIZES))
                if y != self.x
            ]
        return STANDARD_SET


def of_events(y: str, x: str) -> bool:
    """Whether a fit needs no slip model, and so takes every event."""
    return y in EVENT_COLUMNS and x in EVENT_COLUMNS


@dataclass(frozen=True, eq=False)
class Relation:
    """y on x. `members` has event, model, x and y, in the columns' own units."""

    y: str
    x: str
    faulting: str
    fit: Fit
    members: pd.DataFrame
    notes: tuple[str, ...] = ()

    def predict(self, x: ArrayLike) -> pd.DataFrame:
        """y with its 95 % prediction band (low, high) and the band of the line itself, all in the columns' units."""
        fitted = to_fitted(self.x, np.atleast_1d(x))
        centre, wide, narrow = (
            self.fit.predict(fitted),
            self.fit.half_band(fitted),
            self.fit.half_band(fitted, of_mean=True),
        )
        curves = {
            self.y: centre,
            "low": centre - wide,
            "high": centre + wide,
            "mean_low": centre - narrow,
            "mean_high": centre + narrow,
        }
        return pd.DataFrame(
            {self.x: np.atleast_1d(x)} | {name: from_fitted(self.y, values) for name, values in curves.items()}
        )

    def residuals(self) -> pd.DataFrame:
        """The members, with observed minus fitted (in log10 or magnitude units) and whether each is an outlier."""
        residual = to_fitted(self.y, self.members["y"]) - self.fit.predict(to_fitted(self.x, self.members["x"]))
        scale = max(1.4826 * float(np.median(np.abs(residual))), self.fit.sigma / 2, 1e-9)
        return self.members.assign(residual=residual, outlier=np.abs(residual) > _OUTLIER * scale)

    def row(self) -> dict[str, Any]:
        fit, residuals = self.fit, self.residuals()
        row: dict[str, Any] = {"y": self.y, "x": self.x, "faulting": self.faulting, "n": fit.n}
        names = [(1, "slope"), (0, "intercept"), (2, "slope_above"), (3, "break_x")][: len(fit.parameters)]
        for k, name in names:
            row |= {name: fit.parameters[k], f"{name}_error": fit.errors[k]}
        row |= {"r2": fit.r2, "sigma": fit.sigma, "method": fit.method}
        for k, name in names if fit.intervals else ():
            row |= dict(zip((f"{name}_low", f"{name}_high"), (fit.intervals or [])[k], strict=True))
        worst = (
            residuals[residuals["outlier"]].sort_values(by="residual", key=np.abs, ascending=False)["event"].tolist()
        )
        named = "; ".join(worst[:10] + [f"and {len(worst) - 10} more"] * (len(worst) > 10))
        return row | {
            "tested_slope": fit.tested_slope,
            "slope_p": fit.slope_p,
            "outliers": named or None,
            "note": "; ".join(self.notes) or None,
        }


def relations_table(relations: Sequence[Relation]) -> pd.DataFrame:
    """One row for each relation: log10 y (or the magnitude) = intercept + slope * log10 x (or the magnitude)."""
    return pd.DataFrame([relation.row() for relation in relations])
