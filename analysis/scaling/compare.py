"""Published relations scored beside ours, on our events."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .published import comparable
from .relation import Relation
from .variables import to_fitted

_COLUMNS = (
    "y",
    "x",
    "faulting",
    "reference",
    "regime",
    "slope",
    "intercept",
    "n",
    "bias",
    "scatter",
    "rms",
    "n_outside",
    "note",
)


def compare_published(relations: Sequence[Relation]) -> pd.DataFrame:
    """Bias (mean of observed minus predicted), scatter and their root mean square, in log10 or magnitude units.

    Ours is scored on events left out of the fit, since the others never saw them. `n_outside` counts events beyond a
    relation's stated range. A relation in pieces shows the piece at the median event.
    """
    rows = []
    for relation in relations:
        fit, names = relation.fit, (relation.y, relation.x, relation.faulting)
        x, y = to_fitted(relation.x, relation.members["x"]), to_fitted(relation.y, relation.members["y"])
        scores = fit.left_out_bias, fit.left_out_sigma, np.hypot(fit.left_out_bias, fit.left_out_sigma)
        rows.append(
            (*names, "this catalog", relation.faulting, *fit.parameters[1::-1], fit.n, *scores, 0, "leave-one-out")
        )
        for other in comparable(*names):
            residual, piece = y - other.predict(x), other.piece_at(float(np.median(x)))
            scores = residual.mean(), residual.std(ddof=1), np.hypot(residual.mean(), residual.std(ddof=1))
            outside = np.sum((x < min(p.low for p in other.pieces)) | (x > max(p.high for p in other.pieces)))
            notes = {
                "fitted the other way round": other.inverted,
                "in pieces": len(other.pieces) > 1,
                "exponential": piece.offset,
            }
            line = (piece.slope, piece.intercept) if piece.offset is None else (None, None)
            note = "; ".join(text for text, holds in notes.items() if holds) or None
            rows.append((*names, other.reference, other.regime, *line, fit.n, *scores, int(outside), note))
    return pd.DataFrame(rows, columns=list(_COLUMNS))
