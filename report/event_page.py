"""The page of an event that has models or trials."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import PurePath
from typing import Any

from matplotlib.figure import Figure
from sqlalchemy import text

from ..catalog import Catalog
from ..catalog.fingerprints import fingerprint
from ..catalog.queries.listing import details_of, trials_of
from ..catalog.queries.sql import frame, plain_rows
from ..catalog.queries.table_text import readable
from ..inversion import Settings, run_file_text
from .folder import Folder
from .gallery import OF_SUBJECT, Subject
from .pages import Picture, figure, file_name, render
from .parameters import HEADLINE, Row, leading_first, parameter
from .tables import cells

_CAPTIONS = {
    "summary": "The inversion on one sheet: map, slip, moment rate, fits, intervals and grade.",
    "ensemble": "Slip models drawn from the posterior: their mean and spread, a few of them, and their sizes.",
    "section": "Depth section across the fault, with the events around it and, where there is one, the slab.",
    "fault-3d": "The fault's segments in perspective, with their slip.",
    "timing": "Rise time and rupture speed on the fault.",
    "slip": "Final slip. Arrows show the hanging wall's motion; the star is the hypocentre.",
    "map": "The fault in map view. The heavy line is its top edge.",
    "moment-rate": "Moment rate.",
    "snapshots": "Slip gained in each interval.",
    "windows": "Slip in each time window.",
    "fits": "Waveform fits. The ratio is predicted over observed amplitude; VR is variance reduction.",
    "near-field": "Near-field records, each station on its own scale. Distances are from the epicentre.",
    "near-stations": "Near-field stations, coloured by their fit. The star is the epicentre.",
    "gnss": "GNSS offsets. Pale arrows are magnified, to the pale scale; residuals are observed less predicted.",
    "insar": "InSAR tracks. Grey is without data; the arrow is the way that the radar looks.",
    "stations": "Stations, with the phases used.",
    "smoothing": "The choice of smoothing.",
    "resolution": "Checkerboard test and station bootstrap.",
    "mechanisms": "Mechanisms (lower hemisphere).",
    "trials": "Trials. Misfits compare only within one study or run.",
}
_OF_DATA = {
    "teleseismic": ("fits", "stations"),
    "near-field": ("near-field", "near-stations"),
    "gnss": ("gnss",),
    "insar": ("insar",),
}

_MODELS = """
    SELECT v.*, p.fingerprint, m.trial_id, t.preferred AS trial_preferred, t.configuration, t.program_version,
           t.created_at, c.place AS cited_at, c.note, s.format, i.imported_at, i.name AS file,
           (SELECT count(*) FROM segments WHERE model_id = m.id) AS n_segments,
           (SELECT count(*) FROM ensemble_models WHERE trial_id = m.trial_id) AS n_members
    FROM source_parameters v JOIN slip_models m ON m.id = v.model_id JOIN model_parameters p ON p.model_id = m.id
    LEFT JOIN trials t ON t.id = m.trial_id LEFT JOIN citations c ON c.id = m.citation_id
    LEFT JOIN solutions s ON s.id = m.solution_id LEFT JOIN imports i ON i.id = s.import_id
    WHERE v.event_id = :id ORDER BY v.preferred DESC, m.id
"""
_OF_MODEL = {
    "90 % intervals": """
        SELECT i.quantity, i.low, i.high, i.resolved FROM trial_intervals i
        JOIN model_parameters p ON p.fingerprint = i.model_fingerprint
        WHERE i.trial_id = :trial AND p.model_id = :model ORDER BY i.quantity""",
    "Asperities": """
        SELECT asperity, area_km2, mean_slip_m, peak_slip_m, moment_share, stress_drop_mpa,
               latitude, longitude, depth_km
        FROM asperities WHERE model_id = :model ORDER BY asperity LIMIT 10""",
    "Asperities as the study describes them": """
        SELECT asperity, status, length_km, width_km, diameter_km, radius_km, peak_slip_m, stress_drop_mpa, position
        FROM study_asperities WHERE model_id = :model ORDER BY asperity""",
    "GNSS and InSAR": """
        SELECT s.name, s.kind, (SELECT count(*) FROM trial_offsets WHERE fit_id = f.id) AS n_measurements,
               f.variance_reduction, f.left_out_variance_reduction, s.note
        FROM trial_offset_sets f JOIN offset_sets s ON s.id = f.set_id WHERE f.trial_id = :trial ORDER BY f.id""",
    "Channels left out": """
        SELECT channel, phase, reason FROM rejections
        WHERE trial_id = :trial AND phase NOT IN ('gnss', 'insar') ORDER BY id""",
    "Offsets left out": """
        SELECT channel AS name, phase AS kind, reason FROM rejections
        WHERE trial_id = :trial AND phase IN ('gnss', 'insar') ORDER BY id""",
    "Resolution": (
        "SELECT quantity, value, mean, std, low, high, n FROM trial_spreads WHERE trial_id = :trial ORDER BY quantity"
    ),
}
_STRESS = """SELECT run, source_event, receiver_event, dcfs_mpa, share FROM stress_transfers
    WHERE :event IN (source_event, receiver_event) AND abs(dcfs_mpa) >= 0.001
    ORDER BY abs(dcfs_mpa) DESC, run LIMIT 20"""
# What a trial's figures show beside its model.
_OF_TRIAL = (
    "SELECT * FROM trials WHERE id = :trial",
    """SELECT * FROM trial_records t JOIN records r ON r.id = t.record_id WHERE t.trial_id = :trial ORDER BY t.id""",
    """SELECT * FROM offset_fits WHERE trial = (SELECT key FROM trials WHERE id = :trial)
       ORDER BY kind, name, measurement""",
    "SELECT * FROM ensemble_models WHERE trial_id = :trial ORDER BY member",
)
_TILES = (*HEADLINE, "duration_s")
_IN_SUMMARY = ("slip", "moment-rate")  # the summary sheet shows these
_MAPS = ("summary", "map", "section", "fault-3d", "gnss", "insar", "stations", "near-stations")
_FULL_WIDTH = ("summary", "ensemble", "fits", "near-field", "insar")


@dataclass(frozen=True)
class _Drawer:
    """Draws the figures of one event. `surroundings` stands for what its maps show around it, and `background`
    for the further events of its depth section."""

    folder: Folder
    subject: Callable[[str], Subject]
    surroundings: object
    background: int

    def __call__(self, kind: str, name: str, content: object, *, synthetic: bool = False) -> list[Picture]:
        def draw() -> Figure:
            return OF_SUBJECT[kind](self.subject(name))

        around = self.surroundings if kind in _MAPS else None, self.background if kind == "section" else None
        caption = "Synthetic. " * synthetic + _CAPTIONS[kind]
        return figure(self.folder, f"{file_name(name)}-{kind}", (content, around), caption, draw)


def write_event_page(
    catalog: Catalog, folder: Folder, event: Row, surroundings: object, pages: Mapping[str, str], *, background: int = 0
) -> None:
    """`surroundings` stands for the later events and earth data that its maps show, and `background` for the events
    of any time in its depth section. `pages` are the events' pages, by key."""
    key = event["event"]
    with catalog.reading() as connection:
        details, trials = details_of(connection, event["event_id"]), trials_of(connection, event["event_id"])
        shown = _shown(plain_rows(frame(connection, _MODELS, id=event["event_id"])))
        stress = frame(connection, _STRESS, event=key)
    place = [event[name] for name in ("origin_time", "latitude", "longitude", "depth_km")]
    drawn = _Drawer(folder, cache(partial(Subject, catalog)), (surroundings, place), background)

    first_grid = next((model for model in shown if model["n_subfaults"]), None)
    sections = [
        _section(catalog, drawn, event, model, _kinds(model, leads=model is shown[0], first_grid=model is first_grid))
        for model in shown
    ]
    figures = drawn("mechanisms", key, plain_rows(details["mechanisms"].drop(columns=["mechanism", "solution"])))
    if sections and len(sections[0]["figures"]) == 1:  # beside a lone map there is room for them
        sections[0]["figures"] += figures
        figures = []
    if trials["study"].isna().any() and len(trials) > 1:
        figures += drawn("trials", key, plain_rows(trials))

    row_numbers = ["origin", "magnitude", "mechanism", "solution"]
    tables = {
        name: cells(table if name == "event" else table.drop(columns=row_numbers, errors="ignore"))
        for name, table in details.items()
    }
    listed = trials.drop(columns=["event", "trial", "model"])
    tables["trials"] = cells(listed.loc[listed["study"].isna()], share=True)
    tables["published_trials"] = cells(listed.loc[listed["study"].notna()], share=True)
    tables["stress"] = cells(stress, {other: f"../{page}" for other, page in pages.items() if other != key})
    page = render(
        "event.html",
        root="../",
        title=event["name"] or key,
        event=event,
        facts=_facts(event),
        tables=tables,
        sections=sections,
        figures=figures,
    )
    folder.text(pages[key], page)


def _shown(models: list[Row]) -> list[Row]:
    """The trials of a sweep are rows of the table; only the ones that were chosen get a section."""
    last_synthetic = next((m for m in reversed(models) if m["kind"] == "synthetic"), None)
    ordered = leading_first(models)
    return [
        m
        for m in ordered
        if m["configuration"] is None
        or m["trial_preferred"]
        or m is ordered[0]
        or m["preferred"]
        or m is last_synthetic
    ]


def _settings(model: Row) -> Settings | None:
    return None if model["configuration"] is None else Settings(**_json(model["configuration"]))


def _kinds(model: Row, *, leads: bool, first_grid: bool) -> list[str]:
    """The figures of a model, in order."""
    settings = _settings(model)
    kinds = ["summary"] if settings else []
    if model["n_members"]:
        kinds.append("ensemble")
    if model["n_subfaults"]:
        kinds += ["slip", "moment-rate"]
    if leads or model["dimension_rule"] == "model_plane":
        kinds.append("map")
    if first_grid:
        kinds.append("section")
    if model["n_segments"] > 1 and (settings or first_grid):
        kinds.append("fault-3d")
    if model["n_subfaults"] and model["duration_s"] is not None and (settings or first_grid):
        kinds.append("timing")
    if settings:
        kinds += ["snapshots", "windows"] * settings.timed
        kinds += [kind for data, of_data in _OF_DATA.items() if data in settings.data for kind in of_data]
        kinds += ["smoothing", "resolution"]
    return kinds


def _section(catalog: Catalog, drawn: _Drawer, event: Row, model: Row, kinds: list[str]) -> dict[str, Any]:
    settings, trial = _settings(model), model["trial_id"] or 0
    with catalog.reading() as connection:
        tables = {
            title: frame(connection, query, model=model["model_id"], trial=trial) for title, query in _OF_MODEL.items()
        }
        fitted = [connection.execute(text(query), {"trial": trial}).all() for query in _OF_TRIAL if settings]
    of_trial = fingerprint([tuple(row) for rows in fitted for row in rows])
    also_shown = {
        "summary": (model, event, plain_rows(tables["90 % intervals"])),
        "ensemble": plain_rows(tables["90 % intervals"]),
        "resolution": plain_rows(tables["Resolution"]),
    }
    figures: dict[str, list[Picture]] = {}
    for kind in kinds:
        if not (kind in _IN_SUMMARY and figures.get("summary")):
            content = model["fingerprint"], model["kind"], of_trial, also_shown.get(kind)
            figures[kind] = drawn(kind, model["model"], content, synthetic=model["kind"] == "synthetic")
    return {
        "model": model,
        "parameters": {column: parameter(model, column) for column in _TILES},
        "provenance": _provenance(model),
        "summary": figures.pop("summary", []) + figures.pop("ensemble", []),
        "figures": [picture for kind in figures if kind not in _FULL_WIDTH for picture in figures[kind]],
        "fits": [picture for kind in figures if kind in _FULL_WIDTH for picture in figures[kind]],
        "tables": {title: cells(table) for title, table in tables.items() if len(table)},
        "run_file": settings and run_file_text(settings, f"The set-up of {model['model']}"),
    }


def _facts(event: Row) -> list[str]:
    """When and where, for the line under the title."""
    facts = []
    if event["origin_time"] is not None:
        facts.append(f"{readable(event['origin_time'])} UTC")
    if event["latitude"] is not None:
        north, east = event["latitude"], event["longitude"]
        facts.append(f"{abs(north):.2f}°{'S' if north < 0 else 'N'} {abs(east):.2f}°{'W' if east < 0 else 'E'}")
    if event["depth_km"] is not None:
        facts.append(f"{event['depth_km']:.3g} km deep")
    return facts + [event[name] for name in ("faulting", "region") if event[name]]


def _json(value: Any) -> dict[str, Any]:
    """SQLite gives JSON as text."""
    return json.loads(value) if isinstance(value, str) else value


def _provenance(model: dict[str, Any]) -> str:
    if model["configuration"] is not None:
        return f"Inverted with Slipbook {model['program_version']} on {model['created_at']:%Y-%m-%d}."
    if model["study"]:
        return f"From {model['study']}, {model['cited_at']}. {model['note'] or ''}"
    imported = (
        f" Imported from {PurePath(model['file']).name} ({model['format']}) on {model['imported_at']:%Y-%m-%d}."
        if model["file"]
        else ""
    )
    return f"By {model['author'] or 'an unnamed author'}.{imported}"
