"""The figures that can be drawn of something in the catalog, by their names."""

import logging
import math
import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..analysis import load_runs
from ..catalog import Catalog, Selection, describe, events, models, trials
from ..catalog.formats.surface_offsets import read_surface_offsets
from ..catalog.queries.sql import plain_rows
from ..inversion import load_ensemble, load_resolution
from ..inversion.store import study_stations
from ..physics import Mechanism, Point, SlipbookError
from ..physics.offsets import OFFSET_KINDS
from .figures import (
    comparing,
    coulomb,
    ensemble,
    gnss,
    insar,
    maps,
    near_field,
    records,
    scaling,
    section,
    slip,
    slip_map,
    solid,
    summary,
    timing,
)
from .figures.basemap import draw_own_faults
from .subject import AFTERSHOCK_DAYS, Subject

log = logging.getLogger(__name__)


def _of_model(plot: Callable[..., Figure]) -> Callable[[Subject], Figure]:
    return lambda subject: plot(subject.model, subject.key, synthetic=subject.synthetic)


def _slip_map(subject: Subject) -> Figure:
    model = subject.plane
    later = subject.later_events(model)
    title = subject.title if later is None or later.empty else f"{subject.title}, and the next {AFTERSHOCK_DAYS} days"
    return slip_map.plot_slip_map({subject.key: model}, later, title, synthetic=subject.synthetic)


def _section(subject: Subject, azimuth_deg: float | None = None) -> Figure:
    model = subject.plane
    line = section.profile_across(model, azimuth_deg)
    circle = f"{line.centre.latitude}/{line.centre.longitude}/{math.hypot(line.reach_km, line.swath_km)}"
    around, later = events(subject.catalog, Selection(near=circle)), subject.later_events(model)
    around = around.assign(later=around["event"].isin([] if later is None else later["event"]))
    others = around.loc[around["event"] != subject.event]
    return section.plot_section(model, others, subject.title, azimuth_deg=azimuth_deg, synthetic=subject.synthetic)


def _fault_3d(subject: Subject, azimuth_deg: float | None = None) -> Figure:
    return solid.plot_fault_3d(subject.plane, subject.title, azimuth_deg=azimuth_deg, synthetic=subject.synthetic)


def _along_strike(subject: Subject, offsets: str | os.PathLike[str] | None = None) -> Figure:
    table = None if offsets is None else read_surface_offsets(os.fspath(offsets))
    return comparing.plot_along_strike(subject.model, table, subject.key, synthetic=subject.synthetic)


def _comparison(subject: Subject, against: str | None = None) -> Figure:
    """Against the event's next model with a grid, a real one first, unless another is named."""
    if against is None:
        rows = models(subject.catalog, Selection(events=(subject.event,)))
        rows = rows.loc[(rows["model"] != subject.key) & (rows["n_subfaults"].fillna(0) > 0)]
        if rows.empty:
            raise SlipbookError(f"{subject.event} has no other gridded model. Name one with --against.")
        against = str(rows.assign(made=rows["kind"] == "synthetic").sort_values("made", kind="stable")["model"].iloc[0])
    pair = subject, Subject(subject.catalog, against)
    named = {each.title + (" (synthetic)" if each.synthetic else ""): each.plane for each in pair}
    return comparing.plot_comparison(named, synthetic=any(each.synthetic for each in pair))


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
            synthetic=subject.synthetic,
        )
    return records.plot_stations(Point(subject.summary["latitude"], subject.summary["longitude"]), used, subject.key)


def _resolution(subject: Subject) -> Figure:
    if not (subject.trial and (result := load_resolution(subject.catalog, subject.key))):
        raise SlipbookError(f"Run `slipbook resolution {subject.key}` first.")
    return slip.plot_resolution(subject.model, result.subfaults, subject.key, synthetic=subject.synthetic)


def _ensemble(subject: Subject) -> Figure:
    if not (subject.row and subject.row.trial_id):
        raise SlipbookError(f"{subject.key} was not inverted here, so it has no ensemble.")
    members = subject.trial.ensemble or load_ensemble(subject.catalog, subject.key)  # which says why there is none
    return ensemble.plot_ensemble(replace(subject.trial, ensemble=members), subject.key)


def _mechanisms(subject: Subject) -> Figure:
    rows = (
        describe(subject.catalog, subject.event)["mechanisms"]
        .dropna(subset=["strike", "dip", "rake"])
        .drop_duplicates(["author", "strike", "dip", "rake"])
    )
    named = [
        (
            row["author"] + (", sub-event" if row["kind"] == "subevent" else ""),
            Mechanism(row["strike"], row["dip"], row["rake"]),
        )
        for row in plain_rows(rows)
    ]
    return records.plot_mechanisms(named, subject.event)


OF_SUBJECT: dict[str, Callable[..., Figure]] = {
    "summary": lambda subject: summary.plot_summary(subject.trial, subject.key),
    "slip": _of_model(slip.plot_slip),
    "ensemble": _ensemble,
    "windows": _of_model(slip.plot_windows),
    "snapshots": _of_model(slip.plot_snapshots),
    "moment-rate": _of_model(slip.plot_moment_rate),
    "timing": _of_model(timing.plot_timing),
    "along-strike": _along_strike,
    "comparison": _comparison,
    "section": _section,
    "fault-3d": _fault_3d,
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
_TAKEN_BY = {"against": ("comparison",), "offsets": ("along-strike",), "azimuth_deg": ("section", "fault-3d")}


def plot(
    catalog: Catalog,
    kind: str,
    name: str | None = None,
    selection: Selection | None = None,
    *,
    faults: str | os.PathLike[str] | None = None,
    against: str | None = None,
    offsets: str | os.PathLike[str] | None = None,
    azimuth_deg: float | None = None,
) -> Figure:
    """A figure of what is stored.

    Of a model, trial or event `name`: summary, slip, ensemble, windows, snapshots, moment-rate, timing, along-strike,
    comparison, map, section, fault-3d, fits, near-field, gnss, insar, stations, near-stations, smoothing, resolution,
    mechanisms, trials. Of a `selection`: events, map, stress-drop. Of a stored Coulomb run `name`: sequence.

    `faults` is a GeoJSON file or shapefile for any map, `against` the other model of a comparison, and `offsets` a
    table of surface offsets for along-strike. `azimuth_deg` turns a section or fault-3d.
    """
    kinds = dict.fromkeys((*OF_SUBJECT, *OF_SELECTION, "sequence"))
    if kind not in kinds:
        raise SlipbookError(f"There is no figure '{kind}'. Choose from {', '.join(kinds)}.")
    options = {"against": against, "offsets": offsets, "azimuth_deg": azimuth_deg}
    given = {option: value for option, value in options.items() if value is not None}
    for option in given:
        if kind not in _TAKEN_BY[option]:
            flag = option.removesuffix("_deg")
            raise SlipbookError(f"--{flag} is for the figure {' or '.join(_TAKEN_BY[option])}, and not for {kind}.")
    if kind in OF_SUBJECT and name:
        figure = OF_SUBJECT[kind](Subject(catalog, name), **given)
    else:
        figure = _of_many(catalog, kind, name, selection)
    if faults is not None:
        draw_own_faults(figure, faults)
    return figure


def _of_many(catalog: Catalog, kind: str, name: str | None, selection: Selection | None) -> Figure:
    if kind == "sequence":
        runs = load_runs(catalog)
        if (name := name or next(iter(runs), "")) not in runs:
            raise SlipbookError(
                f"Name a stored run ({', '.join(runs) or 'there is none'}); `slipbook coulomb sequence` makes one."
            )
        return coulomb.plot_sequence(*runs[name], name)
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
    return slip_map.plot_slip_map(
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
