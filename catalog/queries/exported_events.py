"""The rows that an export of events writes: all that is preferred of each event, so that an import gives it back."""

import logging
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from ..formats.event_row import SCALES, TENSOR
from ..formats.exported_model import MODEL_COLUMNS, unsound_columns
from .selection import Selection, select_events
from .sql import frame, plain_rows

if TYPE_CHECKING:
    import pandas as pd


_OTHER_MAGNITUDES = "SELECT event_id, type AS magnitude_type FROM magnitudes WHERE scale = 'other' AND preferred"
_TENSORS = f"SELECT event_id, {', '.join(TENSOR)}, half_duration_s FROM mechanisms WHERE preferred"
_MODELS = f"""
    SELECT event_id, preferred, n_subfaults, length_resolved, width_resolved,
           {", ".join(f"{stored} AS {exported}" for exported, stored in MODEL_COLUMNS.items())}
    FROM source_parameters
"""

log = logging.getLogger(__name__)


def exported_events(connection: Connection, selection: Selection) -> "pd.DataFrame":
    """Rows of event_summary, then the preferred mechanism's tensor and the preferred model's source parameters."""
    events = select_events(connection, selection).astype({"event_id": int})  # also where there are none
    # A magnitude that has no column of its own needs its type, to be read back as it was.
    untyped = events.loc[events[list(SCALES)].isna().all(axis=1)]
    magnitude_types = _of_events(frame(connection, _OTHER_MAGNITUDES), untyped)
    tensors = _of_events(frame(connection, _TENSORS), events)
    models = _of_events(frame(connection, _MODELS), events)
    preferred = models.loc[models["preferred"].astype(bool)]
    _say_what_is_left_out(models, preferred)
    for more in (magnitude_types, tensors, _sound_parameters(preferred)):
        events = events.join(more.astype({"event_id": int}).set_index("event_id"), on="event_id")
    if "event_type" in events:  # the released columns end with magnitude_type, and keep their places
        event_types = events.pop("event_type")
        events.insert(list(events.columns).index("magnitude_type") + 1, "event_type", event_types)
    return events


def _of_events(rows: "pd.DataFrame", events: "pd.DataFrame") -> "pd.DataFrame":
    return rows.loc[rows["event_id"].isin(events["event_id"])]


def _sound_parameters(models: "pd.DataFrame") -> "pd.DataFrame":
    import pandas as pd

    rows, n_unsound = plain_rows(models), 0
    for row in rows:
        unsound = unsound_columns(row)
        row.update(dict.fromkeys(unsound))
        n_unsound += bool(unsound)
    if n_unsound:
        log.warning(
            f"Sizes that are graded poor or that the records do not bound are left empty, for {n_unsound} of the "
            "events. `slipbook models --format csv` has them, with their grades."
        )
    return pd.DataFrame(rows, columns=["event_id", *MODEL_COLUMNS])


def _say_what_is_left_out(models: "pd.DataFrame", preferred: "pd.DataFrame") -> None:
    counts = {"other models": len(models) - len(preferred), "slip grids": int(models["n_subfaults"].notna().sum())}
    left_out = [f"{what} ({count})" for what, count in counts.items() if count]
    if left_out:
        log.warning(
            f"An export of events leaves out their {' and '.join(left_out)}. `slipbook models --format csv` writes "
            "every model's source parameters, and `slipbook export --model` a slip grid."
        )
