"""The displacement that a model predicts."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from .coulomb_options import Crust, Points
from .options import Db, Format, described, optional_catalog


def displacement(
    model: Annotated[
        str, Argument(metavar="MODEL", help="A slip model, an event for its preferred one, or a Coulomb .inp file.")
    ],
    file: Annotated[
        Path | None,
        Argument(
            metavar="POINTS_FILE",
            help="A table of latitude, longitude and optionally name, depth_km, look_east, look_north, look_up.",
        ),
    ] = None,
    region: Annotated[str | None, described("Of the grid. Default: around the model.", "W/E/S/N")] = None,
    nodes: Points = 150,
    poisson_ratio: Annotated[float, described("Poisson's ratio.", "X")] = 0.25,
    crust: Crust = None,
    form: Format = "csv",
    db: Db = None,
) -> None:
    """Predict the ground's displacement, at the points of a file or else on a grid.

    Examples:
      slipbook displacement 2003-bingol/S1 points.csv
      slipbook displacement 2003-bingol/S1 --region 40/41/38.6/39.4 --nodes 50
    """
    from .. import analysis
    from ..catalog import read_places
    from .terminal import show

    points = read_places(file) if file else None
    table = analysis.displacement(
        optional_catalog(db), model, points, region=region, n_points=nodes, poisson_ratio=poisson_ratio, crust=crust
    )
    show(table, form, list(table.columns))


COMMANDS = {"displacement": displacement}
