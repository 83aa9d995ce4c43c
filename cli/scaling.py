"""Commands for scaling relations."""

from typing import Annotated, Any, Literal

from typer import Option

from .options import Db, Format, Group, Plot, Selected, described, open_catalog, optional_catalog

FIT_COLUMNS = ("y", "x", "faulting", "n", "slope", "slope_error", "intercept", "intercept_error", "r2", "sigma")
_MORE_COLUMNS = ("slope_above", "break_x", "slope_low", "slope_high", "slope_p", "outliers")


def _fit_options(
    method: Annotated[
        Literal["least-squares", "orthogonal", "robust", "fixed-slope", "two-slope"], described("How to fit.")
    ] = "least-squares",
    error_ratio: Annotated[
        float, described("Standard error of y over that of x, for an orthogonal fit.", "RATIO")
    ] = 1.0,
    slope: Annotated[
        float | None, described("The slope to fix or to test. Default: the self-similar one.", "X")
    ] = None,
    bootstrap: Annotated[int, described("Resamplings for the intervals; 0 for none.", "N")] = 1000,
    seed: int = 0,
) -> Any:
    from ..analysis import FitOptions

    return FitOptions(method, error_ratio, slope, bootstrap, seed)


def scaling(
    selection: Selected,
    options: Annotated[Any, Group(_fit_options)],
    y: Annotated[
        str | None, described("A column of source_parameters or event_summary. Default: the standard set.", "COLUMN")
    ] = None,
    x: Annotated[str | None, described("Default: moment_nm.", "COLUMN")] = None,
    by_faulting: Annotated[
        bool | None, Option("--by-faulting/--together", help="Add a fit for each type of faulting.")
    ] = None,
    include_synthetic: Annotated[bool, described("Let synthetic models in.", None, "--include-synthetic")] = False,
    include_planes: Annotated[
        bool, described("Take published model planes for rupture sizes.", None, "--include-planes")
    ] = False,
    include_poor: Annotated[bool, described("Let trials graded poor in.", None, "--include-poor")] = False,
    include_unbounded: Annotated[
        bool, described("Let sizes in that the records do not bound.", None, "--include-unbounded")
    ] = False,
    weighted: Annotated[
        bool, described("Weight each event by its 90 % intervals and the intrinsic scatter.", None, "--weighted")
    ] = False,
    compare: Annotated[
        bool, described("Print the published relations beside ours, scored on these events.", None, "--compare")
    ] = False,
    members: Annotated[
        bool, described("Print the events of each fit, with their residuals.", None, "--members")
    ] = False,
    save: Annotated[str | None, described("Store the fits under this name.", "NAME")] = None,
    stored: Annotated[bool, described("Print the stored fits.", None, "--stored")] = False,
    regenerate: Annotated[
        bool, described("Fit all stored fits again, and print what moved.", None, "--regenerate")
    ] = False,
    dry_run: Annotated[
        bool, described("With --regenerate: keep the stored fits as they are.", None, "--dry-run")
    ] = False,
    forget: Annotated[str | None, described("Delete the fits stored under this name.", "NAME")] = None,
    plot: Plot = None,
    label: Annotated[
        list[str] | None, described("Name this event on the plot, or `outliers` or `all`; may be repeated.", "EVENT")
    ] = None,
    form: Format = "table",
    db: Db = None,
) -> None:
    """Fit scaling relations: log10 of every column but magnitudes, in the column's unit.

    Examples:
      slipbook scaling --study tan2005
      slipbook scaling --y area_km2 --x mw --method orthogonal --save area --plot area.png
      slipbook scaling --regenerate
    """
    import pandas as pd

    from .. import analysis
    from ..physics import SlipbookError
    from .options import check_plot
    from .terminal import progress_bars, show

    check_plot(plot)
    catalog = open_catalog(db)
    if label and not plot:
        raise SlipbookError("--label names events on a plot. Give --plot FILE too.")
    names = [name if name in ("all", "outliers") else _key(catalog, name) for name in label or []]
    if forget:
        return analysis.forget_relations(catalog, forget)
    if stored:
        return show(_stored_fits(catalog), form, ("name", *FIT_COLUMNS, "intrinsic_sigma", "method", "stale"))
    with progress_bars() as progress:
        if regenerate:
            return show(analysis.regenerate_scaling(catalog, dry_run=dry_run, progress=progress), form)
        request = analysis.ScalingRequest(
            y,
            x,
            selection,
            options,
            by_faulting=by_faulting,
            include_synthetic=include_synthetic,
            include_planes=include_planes,
            include_poor=include_poor,
            include_unbounded=include_unbounded,
            weighted=weighted,
        )
        relations = analysis.fit_scaling(catalog, request, save_as=save, progress=progress)
    if compare:
        show(analysis.compare_published(relations), form)
    elif members:
        tables = [r.residuals().assign(y_column=r.y, x_column=r.x, faulting=r.faulting) for r in relations]
        show(pd.concat(tables), form)
    else:
        more = _MORE_COLUMNS if y else _MORE_COLUMNS[:2]
        show(analysis.relations_table(relations), form, (*FIT_COLUMNS, "intrinsic_sigma", *more))
    if plot:
        from ..report import plot_scaling, save_figure

        save_figure(plot_scaling(relations, names=names), plot)


def _key(catalog: Any, name: str) -> str:
    from ..catalog.queries.finding import event_key, find_event

    with catalog.reading() as connection:
        return event_key(connection, find_event(connection, name).id)


def _stored_fits(catalog: Any) -> Any:
    """The column `stale` has the reason, and is empty for a set that is up to date."""
    import pandas as pd

    from ..analysis.scaling.renewing import stale_among, warn_of_stale
    from ..analysis.store.scaling import load_relations

    stored = load_relations(catalog)
    stale = stale_among(catalog, stored)
    warn_of_stale(stale)
    rows = []
    for name, (_, relations) in stored.items():
        rows += [{"name": name} | relation.row() | {"stale": stale.get(name)} for relation in relations]
    return pd.DataFrame(rows)


def estimate(
    ms: Annotated[float | None, described("Surface-wave magnitude.", "M")] = None,
    mb: Annotated[float | None, described("Body-wave magnitude.", "M")] = None,
    mw: Annotated[float | None, described("Moment magnitude.", "M")] = None,
    moment_nm: Annotated[float | None, described("Seismic moment.", "N_M", "--moment-nm", "--moment")] = None,
    length_km: Annotated[float | None, described("Rupture length.", "KM", "--length-km", "--length")] = None,
    relations: Annotated[
        str, described("A published key, such as tan2005, or the name of stored fits.", "KEY")
    ] = "wells1994",
    faulting: Annotated[
        str | None, described("all, strike-slip, reverse, normal or oblique. Default: each.", "TYPE")
    ] = None,
    form: Format = "table",
    db: Db = None,
) -> None:
    """From one measure of size to the others, with 95 % intervals.

    Example:
      slipbook estimate --ms 7.2 --relations tan2005
    """
    from .. import analysis
    from .terminal import show

    given = {
        name: value
        for name, value in {"ms": ms, "mb": mb, "mw": mw, "moment_nm": moment_nm, "length_km": length_km}.items()
        if value is not None
    }
    table = analysis.estimate(relations=relations, faulting=faulting, catalog=optional_catalog(db), **given)
    show(table, form, ("quantity", "faulting", "value", "low", "high", "relations"))


COMMANDS = {"scaling": scaling, "estimate": estimate}
