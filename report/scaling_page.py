"""The page of scaling relations."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from ..analysis import Relation, ScalingRequest, compare_published, relations_table
from ..analysis.scaling.regress import fit_available
from ..analysis.scaling.renewing import stale_fits
from ..analysis.store.scaling import load_relations
from ..catalog import Catalog, Selection
from ..physics.progress import Progress
from .columns import title_of
from .figures.scaling import plot_scaling, plot_stress_drop
from .folder import Folder
from .gallery import best_models
from .pages import EventLinks, download, file_name, render, warn_of_stale
from .point_links import LinkedPicture, linked_figure
from .stamps import table_stamp
from .tables import cells

_FITS = [
    "y",
    "x",
    "faulting",
    "n",
    "slope",
    "slope_error",
    "intercept",
    "intercept_error",
    "r2",
    "sigma",
    "method",
    "outliers",
    "note",
]


def write_scaling_page(
    catalog: Catalog, folder: Folder, selection: Selection, models: pd.DataFrame, links: EventLinks, progress: Progress
) -> None:
    """The stored fits as they were stored or, where there are none, the standard set for the selection."""
    sets = {
        name: (relations, request.selection.given()) for name, (request, relations) in load_relations(catalog).items()
    }
    if not sets and (relations := fit_available(catalog, ScalingRequest(selection=selection))[0]):
        sets["The standard set"] = relations, selection.given()
    sections, stale = [], stale_fits(catalog)
    warn_of_stale(folder, "fit", stale)
    for name, (relations, chosen) in progress.track(sets.items(), "Drawing relations"):
        if not relations:
            continue
        table, compared = relations_table(relations), compare_published(relations)
        downloads = {
            "fits": download(folder, f"scaling-{file_name(name)}", table),
            "comparison": download(folder, f"published-{file_name(name)}", compared),
        }
        sections.append(
            {
                "name": name,
                "stale": stale.get(name),
                "selection": chosen,
                "fits": cells(table[_FITS], share=True),
                "compared": cells(compared),
                "figures": _relation_figures(folder, name, relations, links),
                "downloads": downloads,
            }
        )
    best = best_models(models, "area_km2")
    draw = partial(plot_stress_drop, best)
    figures = linked_figure(folder, "stress-drop", table_stamp(best), "One model for each event.", draw, links)
    folder.text(
        "scaling.html", render("scaling.html", root="", title="Scaling relations", sections=sections, figures=figures)
    )


def _relation_figures(
    folder: Folder, name: str, relations: Sequence[Relation], links: EventLinks
) -> list[LinkedPicture]:
    """One for each pair of columns."""
    groups: dict[tuple[str, str], list[Relation]] = {}
    for relation in relations:
        groups.setdefault((relation.y, relation.x), []).append(relation)
    figures = []
    for (y, x), group in groups.items():
        content = [
            (each.faulting, each.fit, each.notes, table_stamp(each.members), table_stamp(each.member_intervals))
            for each in group
        ]
        caption, draw = f"{title_of(y)} against {title_of(x)}.", partial(plot_scaling, group)
        figures += linked_figure(folder, f"{file_name(name)}-{y}-{x}", content, caption, draw, links)
    return figures
