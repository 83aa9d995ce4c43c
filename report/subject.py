"""A stored model or event, as its figures need it."""

from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Any

import pandas as pd

from ..analysis import Rock, SourceOptions
from ..analysis.store.sources import event_source
from ..catalog import Catalog, Selection, events
from ..catalog.queries.finding import event_key, find_event, find_model
from ..catalog.queries.sql import plain_rows
from ..catalog.slip_models import read_model
from ..inversion import Trial, load_trial
from ..physics import Point, SlipbookError, SlipModel

AFTERSHOCK_DAYS = 90


class Subject:
    """A model, or an event with its preferred model, and what its figures need."""

    def __init__(self, catalog: Catalog, name: str) -> None:
        self.catalog = catalog
        with catalog.reading() as connection:
            self.row = find_model(connection, name)
            event_id = self.row.event_id if self.row else find_event(connection, name).id
            self.event: str = event_key(connection, event_id)
            self.grid = read_model(connection, self.row) if self.row else None
        self.key: str = self.row.key if self.row else self.event
        self.synthetic = bool(self.row and self.row.kind == "synthetic")

    @property
    def model(self) -> SlipModel:
        if not self.grid:
            raise SlipbookError(
                f"{self.key} has no gridded slip model. `slipbook show {self.event}` lists the event's models."
            )
        return self.grid

    @cached_property
    def summary(self) -> dict[str, Any]:
        return plain_rows(events(self.catalog, Selection(events=(self.event,))))[0]

    @cached_property
    def trial(self) -> Trial:
        if not (self.row and self.row.trial_id):
            raise SlipbookError(f"{self.key} was not inverted here, so it has no records or offsets.")
        return load_trial(self.catalog, self.key)

    def footprint(self) -> SlipModel | None:
        """The grid or, for a published summary, uniform slip on its plane."""
        if self.grid or not self.row:
            return self.grid
        with self.catalog.reading() as connection:
            try:
                source = event_source(connection, self.row.event_id, self.row, SourceOptions(), Rock())
            except SlipbookError:
                return None
        start = Point(self.summary["latitude"], self.summary["longitude"], self.summary["depth_km"])
        return replace(source.model, hypocentre=start) if source.model and source.model_id else None

    @property
    def title(self) -> str:
        """Of a figure of `plane`."""
        return self.key if self.grid else f"{self.key} (the published plane)"

    @property
    def plane(self) -> SlipModel:
        if (model := self.footprint()) is None:
            raise SlipbookError(f"{self.key} has no slip model or published plane to draw.")
        return model

    def later_events(self, model: SlipModel) -> pd.DataFrame | None:
        if (time := self.summary["origin_time"]) is None:
            return None
        start = model.hypocentre or model.segments[0].anchor
        reach = 30 + sum(segment.length_km for segment in model.segments) + model.segments[0].width_km
        span = {
            "start": (time + timedelta(seconds=1)).isoformat(),
            "end": (time + timedelta(days=AFTERSHOCK_DAYS)).isoformat(),
        }
        return events(self.catalog, Selection(near=f"{start.latitude}/{start.longitude}/{reach}", **span))
