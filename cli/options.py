"""Options that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer import Argument, Option

if TYPE_CHECKING:
    from ..catalog import Catalog, Selection

Db = Annotated[
    str | None, Option("--db", metavar="PATH_OR_URL", help="The catalog. Default: $SLIPBOOK_DB, else slipbook.db.")
]
Format = Annotated[
    Literal["table", "csv", "json", "markdown", "latex"],
    Option("--format", help="CSV and JSON have every column and digit."),
]
Event = Annotated[str, Argument(metavar="EVENT", help="A key, an agency's id, or a file that holds one event.")]
TrialKey = Annotated[str, Argument(metavar="TRIAL", help="A key from `slipbook trials`.")]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Also draw it, as .png, .pdf or .svg.")]


def described(text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar)


@dataclass(frozen=True)
class Group:
    """Marks a parameter that stands for all the options of `build`, and receives what that returns."""

    build: Callable[..., Any]


def register(app: typer.Typer, commands: Mapping[str, Callable[..., None]]) -> None:
    for name, command in commands.items():
        # \b keeps the lines of an example as they are written.
        app.command(name, help=re.sub(r"\n\n(Examples?:)", "\n\n\b\n\\1", inspect.getdoc(command) or ""))(
            _expanded(command)
        )


def _expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each group replaced by the options that it stands for."""
    parameters, groups = [], {}
    for parameter in inspect.signature(command).parameters.values():
        if group := next(
            (item for item in getattr(parameter.annotation, "__metadata__", ()) if isinstance(item, Group)), None
        ):
            groups[parameter.name] = group.build
        parameters += inspect.signature(group.build).parameters.values() if group else [parameter]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        built = {
            name: build(**{key: values.pop(key) for key in inspect.signature(build).parameters})
            for name, build in groups.items()
        }
        command(**values, **built)

    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])  # pyright: ignore[reportAttributeAccessIssue]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _selection(
    event: Annotated[list[str] | None, described("Only this event; may be repeated.", "EVENT")] = None,
    study: Annotated[str | None, described("Only those of this study, such as tan2005.", "KEY")] = None,
    region: Annotated[str | None, described("A box, a polygon, or a name from `slipbook regions`.", "W/E/S/N")] = None,
    near: Annotated[str | None, described("Within a radius of a place.", "LAT/LON/KM")] = None,
    start: Annotated[str | None, described("From this year, date or time (UTC).", "TIME")] = None,
    end: Annotated[str | None, described("Up to and including this one.", "TIME")] = None,
    min_depth: Annotated[float | None, described("Least depth.", "KM")] = None,
    max_depth: Annotated[float | None, described("Greatest depth.", "KM")] = None,
    min_magnitude: Annotated[
        float | None, described("Least magnitude: Mw, else Ms, mb, ML, Md or any other.", "M")
    ] = None,
    max_magnitude: Annotated[float | None, described("Greatest magnitude.", "M")] = None,
    faulting: Annotated[str | None, described("strike-slip, reverse, normal or oblique.", "TYPE")] = None,
    where: Annotated[str | None, described("A condition on the view's columns.", "SQL")] = None,
    event_type: Annotated[str | None, described("Such as earthquake or 'quarry blast'.", "TYPE")] = None,
) -> "Selection":
    from ..catalog import Selection

    return Selection(
        tuple(event or ()),
        study,
        region,
        near,
        start,
        end,
        min_depth,
        max_depth,
        min_magnitude,
        max_magnitude,
        faulting,
        where,
        event_type,
    )


Selected = Annotated[Any, Group(_selection)]


def open_catalog(db: str | None, *, create: bool = False) -> "Catalog":
    from ..catalog import Catalog

    return Catalog(db, create=create)


def optional_catalog(db: str | None) -> "Catalog | None":
    """The catalog if there is one, for commands that can work from files alone."""
    from ..catalog.database import NoCatalogError

    try:
        return open_catalog(db)
    except NoCatalogError:
        return None


def slashed(text: str, form: str, option: str) -> list[float]:
    """The numbers of an option such as --receiver STRIKE/DIP/RAKE."""
    from ..physics import SlipbookError

    if not re.fullmatch("/".join([r"\s*[-+]?(\d+\.?\d*|\.\d+)\s*"] * len(form.split("/"))), text):
        raise SlipbookError(f"{option} takes {form}, not '{text}'.")
    return [float(part) for part in text.split("/")]


def check_plot(path: Path | None) -> None:
    """Refuse a figure's file before the work that leads to it."""
    if path:
        from ..report.figures.style import check_figure_path

        check_figure_path(path)


def measure_models(catalog: "Catalog") -> None:
    from ..catalog.slip_models import has_models
    from .terminal import progress_bars

    if not has_models(catalog):
        return
    from ..analysis import update_source_parameters  # loads pandas and SciPy

    with progress_bars() as progress:
        update_source_parameters(catalog, progress)
