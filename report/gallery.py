"""The figures that can be drawn of something in the catalog, by their names."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..analysis import Rock, SourceOptions, load_runs
from ..analysis.store.sources import event_source
from ..catalog import Catalog, Selection, describe, events, models, trials
from ..catalog.queries.finding import event_key, find_event, find_model
from ..catalog.queries.sql import plain_rows
from ..catalog.slip_models import read_model
from ..inversion import Trial, load_resolution, load_trial
from ..inversion.trials.store import study_stations
from ..physics import Mechanism, Point, SlipbookError, SlipModel
from ..physics.offsets import OFFSET_KINDS
from .figures import coulomb, gnss, insar, maps, near_field, records, scaling, slip

AFTERSHOCK_DAYS = 90

log = logging.getLogger(__name__)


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

    def later_events(self, model: SlipModel) -> pd.DataFrame | None:
        if (time := self.summary["origin_time"]) is None:
            return None
        start, reach = (
            model.hypocentre or model.segments[0].anchor,
            30 + sum(s.length_km for s in model.segments) + model.segments[0].width_km,
        )
        span = {
            "start": (time + timedelta(seconds=1)).isoformat(),
            "end": (time + timedelta(days=AFTERSHOCK_DAYS)).isoformat(),
        }
        return events(self.catalog, Selection(near=f"{start.latitude}/{start.longitude}/{reach}", **span))


def _of_model(plot: Callable[..., Figure]) -> Callable[[Subject], Figure]:
    return lambda subject: plot(subject.model, subject.key, synthetic=subject.synthetic)


def _slip_map(subject: Subject) -> Figure:
    if (model := subject.footprint()) is None:
        raise SlipbookError(f"{subject.key} has no slip model or published plane to put on a map.")
    later = subject.later_events(model)
    title = (
        subject.key
        + ("" if subject.grid else ": the published plane")
        + (f", with the events of the next {AFTERSHOCK_DAYS} days" if later is not None and len(later) else "")
    )
    return maps.plot_slip_map({subject.key: model}, later, title, synthetic=subject.synthetic)


def _of_offsets(plot: Callable[..., Figure]) -> Callable[[Subject], Figure]:
    return lambda subject: plot(subject.trial.offset_fits, subject.model, subject.key)


def _fits(subject: Subject) -> Figure:
    """Those of the teleseismic records or else of the near-field ones or, without any, of the first kind of offsets."""
    trial = subject.trial
    drawn, *others = sorted(trial.data.kinds, key=lambda kind: kind in OFFSET_KINDS) or ["teleseismic"]
    if drawn != "teleseismic":
        log.info(f"{subject.key} has no teleseismic records, so this is the figure `{drawn}`.")
    for kind in others:
        log.info(f"`slipbook plot {kind} {subject.key}` draws the rest of its fit.")
    if drawn != "teleseismic":
        return OF_SUBJECT[drawn](subject)
    return records.plot_fits(trial.fits, subject.key, quantity=trial.settings.quantity)


def _stations(subject: Subject) -> Figure:
    if subject.grid or not (used := study_stations(subject.catalog, subject.event)):
        if subject.trial.near_fits:
            if not subject.trial.fits:
                return OF_SUBJECT["near-stations"](subject)
            log.info(f"`slipbook plot near-stations {subject.key}` draws its near-field stations.")
        if not subject.trial.fits:
            instead = " or ".join(f"`slipbook plot {kind}`" for kind in subject.trial.data.kinds)
            raise SlipbookError(f"{subject.key} has no records, and so no seismic stations. Try {instead}.")
        return records.plot_stations(
            subject.trial.settings.hypocentre,
            [(fit.record.station, fit.record.phase) for fit in subject.trial.fits],
            subject.key,
        )
    return records.plot_stations(Point(subject.summary["latitude"], subject.summary["longitude"]), used, subject.key)


def _resolution(subject: Subject) -> Figure:
    if not (subject.trial and (result := load_resolution(subject.catalog, subject.key))):
        raise SlipbookError(f"Run `slipbook resolution {subject.key}` first.")
    return slip.plot_resolution(subject.model, result.subfaults, subject.key, synthetic=subject.synthetic)


def _mechanisms(subject: Subject) -> Figure:
    rows = (
        describe(subject.catalog, subject.event)["mechanisms"]
        .dropna(subset=["strike", "dip", "rake"])
        .drop_duplicates(["author", "strike", "dip", "rake"])
    )
    named = [
        (row["author"] + ", sub-event" * (row["kind"] == "subevent"), Mechanism(row["strike"], row["dip"], row["rake"]))
        for row in plain_rows(rows)
    ]
    return records.plot_mechanisms(named, subject.event)


OF_SUBJECT: dict[str, Callable[[Subject], Figure]] = {
    "slip": _of_model(slip.plot_slip),
    "windows": _of_model(slip.plot_windows),
    "snapshots": _of_model(slip.plot_snapshots),
    "moment-rate": _of_model(slip.plot_moment_rate),
    "fits": _fits,
    "near-field": lambda subject: near_field.plot_near_field(subject.trial, subject.key),
    "gnss": _of_offsets(gnss.plot_gnss),
    "insar": _of_offsets(insar.plot_insar),
    "stations": _stations,
    "near-stations": lambda subject: near_field.plot_near_stations(subject.trial, subject.key),
    "smoothing": lambda subject: records.plot_smoothing(subject.trial, subject.key),
    "resolution": _resolution,
    "map": _slip_map,
    "mechanisms": _mechanisms,
    "trials": lambda subject: records.plot_trials(trials(subject.catalog, subject.event), subject.event),
}
OF_SELECTION = ("events", "map", "stress-drop")


def plot(catalog: Catalog, kind: str, name: str | None = None, selection: Selection | None = None) -> Figure:
    """A figure of what is stored.

    Of a model, trial or event `name`: slip, windows, snapshots, moment-rate, fits, near-field, gnss, insar, stations,
    near-stations, smoothing, resolution, map, mechanisms, trials. Of a `selection`: events, map, stress-drop. Of a
    stored Coulomb run `name`: sequence.
    """
    kinds = dict.fromkeys((*OF_SUBJECT, *OF_SELECTION, "sequence"))
    if kind not in kinds:
        raise SlipbookError(f"There is no figure '{kind}'. Choose from {', '.join(kinds)}.")
    if kind == "sequence":
        runs = load_runs(catalog)
        if (name := name or next(iter(runs), "")) not in runs:
            raise SlipbookError(
                f"Name a stored run ({', '.join(runs) or 'there is none'}); `slipbook coulomb sequence` makes one."
            )
        return coulomb.plot_sequence(*runs[name], name)
    if kind in OF_SUBJECT and name:
        return OF_SUBJECT[kind](Subject(catalog, name))
    if kind not in OF_SELECTION:
        raise SlipbookError(f"Name the model, trial or event whose {kind} to draw.")
    selection = replace(selection or Selection(), **{"events": (name,)} if name else {})
    if kind == "events":
        return maps.plot_events(events(catalog, selection))
    chosen = best_models(models(catalog, selection), "area_km2" if kind == "stress-drop" else "model")
    if kind == "stress-drop":
        return scaling.plot_stress_drop(chosen)
    subjects = [Subject(catalog, key) for key in chosen["model"]]
    shown = {subject: model for subject in subjects if (model := subject.footprint())}
    later = [
        table for subject, model in shown.items() if (table := subject.later_events(model)) is not None and len(table)
    ]
    title = (
        f"{len(shown)} models: contours at 30, 60 and 90 % of peak slip"
        if any(np.ptp(m.slip_m) for m in shown.values())
        else f"{len(shown)} model planes"
    )
    return maps.plot_slip_map(
        {subject.key: model for subject, model in shown.items()}, pd.concat(later) if later else None, title
    )


def best_models(rows: pd.DataFrame, having: str) -> pd.DataFrame:
    """Of rows of source_parameters, one real model for each event that has this column, the preferred if it does.
    For an area, poor trials and those with an unbounded side do not count."""
    real = rows.loc[rows["kind"] != "synthetic"].dropna(subset=having)
    if having == "area_km2":
        unbounded = real[["length_resolved", "width_resolved"]].astype("Float64").eq(0).any(axis=1)
        real = real.loc[(real["quality"] != "poor") & ~unbounded]
    return real.sort_values("preferred", ascending=False, kind="stable").drop_duplicates("event").sort_index()
