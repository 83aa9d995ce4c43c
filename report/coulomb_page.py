"""The page of the stored Coulomb runs."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from ..analysis import Rock, SourceOptions
from ..analysis.coulomb.field import stress_map
from ..analysis.coulomb.renewing import stale_runs
from ..analysis.coulomb.sequence import summarise
from ..analysis.store.runs import read_runs
from ..analysis.store.sources import load_sources
from ..catalog import Catalog
from ..catalog.queries.sql import frame, plain_rows
from .figures.coulomb import plot_sequence, plot_stress
from .folder import Folder
from .pages import EventLinks, Picture, download, figure, file_name, render, warn_of_stale
from .stamps import earth_stamp, table_stamp
from .tables import cells

_VERDICTS = [
    "event",
    "dcfs_mpa",
    "shear_mpa",
    "normal_mpa",
    "verdict",
    "firmness",
    "study_verdict",
    "flag",
    "plane_mean_mpa",
    "source_used",
]


def write_coulomb_page(catalog: Catalog, folder: Folder, links: EventLinks) -> None:
    sections, stale = [], stale_runs(catalog)
    warn_of_stale(folder, "Coulomb run", stale)
    for name, (results, transfers) in read_runs(catalog).items():
        if not links.names.keys() & set(results["event"]):
            continue
        content = table_stamp(results), table_stamp(transfers)
        draw = partial(plot_sequence, results, transfers, name)
        figures = figure(folder, f"{file_name(name)}-sequence", content, "Source by receiver.", draw)
        figures += _strongest_source(catalog, folder, name, transfers)
        downloads = {
            kind: download(folder, f"coulomb-{kind}-{file_name(name)}", table)
            for kind, table in (("events", results), ("pairs", transfers))
        }
        addresses = {key: links.address(key) for key in results["event"] if key in links.names}
        sections.append(
            {
                "name": name,
                "stale": stale.get(name),
                "table": cells(results[_VERDICTS], addresses),
                "summary": summarise(results),
                "figures": figures,
                "downloads": downloads,
            }
        )
    folder.text("coulomb.html", render("coulomb.html", root="", title="Coulomb stress", sections=sections))


def _strongest_source(catalog: Catalog, folder: Folder, run: str, transfers: pd.DataFrame) -> list[Picture]:
    loads = transfers.dropna(subset="source_model")
    if loads.empty:
        return []
    source = str(loads["dcfs_mpa"].abs().clip(upper=0.1).groupby(loads["source_model"]).sum().idxmax())
    with catalog.reading() as connection:
        model = frame(connection, "SELECT * FROM source_parameters WHERE model = :model", model=source)
    return figure(
        folder,
        f"{file_name(run)}-map",
        (plain_rows(model), table_stamp(transfers), earth_stamp()),
        "The source that acts most on later events, on planes parallel to it.",
        partial(_stress_map, catalog, source),
    )


def _stress_map(catalog: Catalog, model: str) -> Figure:
    return plot_stress(
        stress_map(load_sources(catalog, [model], SourceOptions(), Rock()), (), None, 150, None, Rock(), False)
    )
