"""The page of an event that has models or trials."""

import json
from collections.abc import Mapping
from functools import cache, partial
from pathlib import PurePath
from typing import Any

from matplotlib.figure import Figure

from ..catalog import Catalog
from ..catalog.queries.listing import details_of, trials_of
from ..catalog.queries.sql import frame, plain_rows
from ..inversion import Settings, run_file_text
from .folder import Folder
from .gallery import OF_SUBJECT, Subject
from .pages import cells, figure, file_name, render

_CAPTIONS = {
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
           t.created_at, c.place AS cited_at, c.note, s.format, i.imported_at, i.name AS file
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


def write_event_page(
    catalog: Catalog, folder: Folder, event: dict[str, Any], later_count: int, pages: Mapping[str, str]
) -> None:
    """`later_count` stands for the aftershocks that its map shows. `pages` are the other events' pages, by key."""
    key = event["event"]
    with catalog.reading() as connection:
        details, trials = details_of(connection, event["event_id"]), trials_of(connection, event["event_id"])
        models, stress = (
            plain_rows(frame(connection, _MODELS, id=event["event_id"])),
            frame(connection, _STRESS, event=key),
        )
        # The trials of a sweep are rows of the table; only the ones that were chosen get a section.
        lone_synthetic = next((m for m in reversed(models) if m["kind"] == "synthetic"), None)
        shown = [
            m
            for m in models
            if m["configuration"] is None or m["trial_preferred"] or m["preferred"] or m is lone_synthetic
        ]
        extras = [
            {
                title: frame(connection, query, model=m["model_id"], trial=m["trial_id"] or 0)
                for title, query in _OF_MODEL.items()
            }
            for m in shown
        ]
    subject = cache(partial(Subject, catalog))

    def drawn(kind: str, name: str, content: object) -> list[tuple[str, str]]:
        def draw() -> Figure:
            return OF_SUBJECT[kind](subject(name))

        return figure(folder, f"{file_name(name)}-{kind}", content, _CAPTIONS[kind], draw)

    sections = []
    for model, tables in zip(shown, extras, strict=True):
        settings = None if model["configuration"] is None else Settings(**_json(model["configuration"]))
        kinds = ["slip", "moment-rate"] if model["n_subfaults"] else []
        kinds += ["map"] * (model is shown[0] or (model["dimension_rule"] == "model_plane"))
        if settings:
            kinds += ["snapshots", "windows"] * settings.timed
            kinds += [kind for data, of_data in _OF_DATA.items() if data in settings.data for kind in of_data]
            kinds += ["smoothing", "resolution"]
        around = {
            "map": (later_count, *(event[name] for name in ("origin_time", "latitude", "longitude", "depth_km"))),
            "resolution": plain_rows(tables["Resolution"]),
        }
        figures = [
            item
            for kind in kinds
            for item in drawn(kind, model["model"], (model["fingerprint"], model["kind"], around.get(kind)))
        ]
        run_file = settings and run_file_text(settings, f"The set-up of {model['model']}")
        filled = {title: cells(table) for title, table in tables.items() if len(table)}
        sections.append(
            {
                "model": model,
                "provenance": _provenance(model),
                "figures": figures,
                "tables": filled,
                "run_file": run_file,
            }
        )
    figures = drawn("mechanisms", key, plain_rows(details["mechanisms"].drop(columns=["mechanism", "solution"])))
    figures += drawn("trials", key, plain_rows(trials)) if trials["study"].isna().any() and len(trials) > 1 else []
    tables = {
        name: cells(
            table.drop(columns=["origin", "magnitude", "mechanism", "solution"] * (name != "event"), errors="ignore")
        )
        for name, table in details.items()
    }
    links = {other: f"../{page}" for other, page in pages.items() if other != key}
    tables |= {"trials": cells(trials.drop(columns=["event", "trial", "model"])), "stress": cells(stress, links)}
    folder.text(
        pages[key],
        render(
            "event.html",
            root="../",
            title=event["name"] or key,
            event=event,
            tables=tables,
            sections=sections,
            figures=figures,
        ),
    )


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
