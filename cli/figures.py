"""The demo, figures and the report."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from .options import Db, Selected, described, open_catalog


def demo(folder: Annotated[Path, Argument(help="For the catalog and the report.")] = Path("slipbook-demo")) -> None:
    """The whole tour, offline.

    Example:
      slipbook demo
    """
    from typer import echo

    from ..analysis import relations_table
    from ..analysis.coulomb.sequence import summarise
    from ..physics import mw_from_moment
    from ..report import run_demo
    from .scaling import FIT_COLUMNS
    from .terminal import progress_bars, say, show

    with progress_bars() as progress:
        tour = run_demo(folder, progress)
    echo("\nScaling relations of Tan & Taymaz (2005), refitted from their 20 events:\n")
    show(relations_table([relation for relation in tour.relations if relation.faulting == "all"]), "table", FIT_COLUMNS)
    echo(
        f"\nCoulomb stress through the {len(tour.sequence.table)} events of Budakoğlu (2017). "
        f"{summarise(tour.sequence.table)}"
    )
    given, found = (
        f"Mw {mw_from_moment(model.moment_nm):.2f}, peak slip {model.slip_m.max():.2f} m"
        for model in (tour.rupture, tour.trial.model)
    )
    echo(
        f"\nA SYNTHETIC 2003 Bingöl rupture ({given}), inverted from {len(tour.trial.fits)} noisy records at that "
        f"study's stations: {found}."
    )
    say(f"\nOpen {tour.report.index}, or try: slipbook events --db {folder / 'slipbook.db'}")


def plot(
    kind: Annotated[str, Argument(help="Which figure.")],
    selection: Selected,
    name: Annotated[str | None, Argument(help="The model, trial, event or Coulomb run.")] = None,
    output: Annotated[
        Path | None, described("A .png, .pdf or .svg file. Default: KIND.png.", "FILE", "--output", "-o")
    ] = None,
    dpi: Annotated[int, described("Of a PNG.", "N")] = 200,
    faults: Annotated[Path | None, described("For a map: your own faults, as GeoJSON or a shapefile.", "FILE")] = None,
    against: Annotated[str | None, described("For comparison: the other model.", "MODEL")] = None,
    offsets: Annotated[
        Path | None,
        described("For along-strike: a table of latitude, longitude, offset_m and perhaps error_m.", "FILE"),
    ] = None,
    azimuth: Annotated[
        float | None, described("The direction of a section, or that from which fault-3d is seen.", "DEGREES")
    ] = None,
    db: Db = None,
) -> None:
    """Draw a figure of what is stored.

    Of a model, trial or event: summary, slip, ensemble, windows, snapshots, moment-rate, timing, along-strike,
    comparison, map, section, fault-3d, fits, near-field, gnss, insar, stations, near-stations, smoothing, resolution,
    mechanisms, trials. Of a selection: events, map, stress-drop. Of a Coulomb run: sequence. `scaling` and `coulomb`
    draw theirs with --plot.

    Examples:
      slipbook plot slip 2003-bingol/S1 -o slip.pdf
      slipbook plot map --study budakoglu2017
    """
    from .. import report
    from .terminal import say

    output = output or Path(f"{kind}.png")
    figure = report.plot(
        open_catalog(db), kind, name, selection, faults=faults, against=against, offsets=offsets, azimuth_deg=azimuth
    )
    report.save_figure(figure, output, min(max(dpi, 30), 1200))
    say(f"Wrote {output}.")


def report(
    selection: Selected, folder: Annotated[Path, Argument(help="For the pages.")] = Path("report"), db: Db = None
) -> None:
    """Write a site of the selected events that opens from disk. Only what changed is rebuilt.

    Example:
      slipbook report --study berzah2019 varto-and-lice
    """
    from ..report import write_report
    from .terminal import progress_bars, say

    with progress_bars() as progress:
        result = write_report(open_catalog(db), folder, selection, progress)
    say(f"Open {result.index} ({result.written:,} files written, {result.kept:,} unchanged).")


COMMANDS = {"demo": demo, "plot": plot, "report": report}
