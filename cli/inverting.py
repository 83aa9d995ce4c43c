"""Commands that fetch and invert data."""

import gc
import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from .browsing import TRIAL_COLUMNS
from .options import Db, Event, Format, Group, Plot, TrialKey, described, open_catalog, optional_catalog
from .trial_messages import say_left_out, say_trust

# A rerun makes few objects besides those of its libraries, which last. Searching them for cycles is a twentieth of it.
_LIBRARY_OBJECTS = 1_000_000

Waveforms = Annotated[
    Path | None, described("The folder or file of records. Default: the event's stored records.", "PATH")
]
Scheduler = Annotated[str | None, described("The address of a Dask cluster. Default: this machine's cores.", "ADDRESS")]


def _given_keys(
    config: Annotated[
        Path | None, described("A run file. What it leaves out is chosen from the event.", "RUN.toml")
    ] = None,
    assignments: Annotated[
        list[str] | None, described("Set a key of the run file; may be repeated.", "KEY=VALUE", "--set")
    ] = None,
) -> dict[str, Any]:
    from ..inversion.config.runfile import check, parse_assignments, read_run_file

    return (read_run_file(config) if config else {}) | check(parse_assignments(assignments or ()))


Given = Annotated[Any, Group(_given_keys)]


def invert(
    event: Event,
    given: Given,
    waveforms: Waveforms = None,
    gnss: Annotated[list[Path] | None, described("A table of GNSS offsets; may be repeated.", "FILE")] = None,
    insar: Annotated[
        list[Path] | None, described("InSAR points or an unwrapped grid, or their folder; may be repeated.", "FILE")
    ] = None,
    near_field: Annotated[
        list[Path] | None,
        described("Strong motion or high-rate GNSS: a file, folder or zip; may be repeated.", "PATH"),
    ] = None,
    fault_trace: Annotated[
        Path | None, described("Build the fault on this mapped rupture: GeoJSON, shapefile or lon-lat text.", "FILE")
    ] = None,
    from_trial: Annotated[
        str | None, described("Start from the set-up of this stored or published trial.", "TRIAL")
    ] = None,
    sweep: Annotated[
        list[str] | None, described("Try these values; repeat it for every combination.", "KEY=A,B,C")
    ] = None,
    write_config: Annotated[
        Path | None, described("Write the set-up as a run file. Without data, do only that.", "FILE")
    ] = None,
    scheduler: Scheduler = None,
    form: Format = "table",
    db: Db = None,
) -> None:
    """Invert P and SH records, strong motion, GNSS and InSAR for slip, and store the trials.

    Any one kind of data is enough, and with none named it uses the event's stored data.
    With no run file it searches both nodal planes for the rupture's size, depth, dip and timing, chooses its
    smoothing, and gives 90 % intervals and a grade.

    Examples:
      slipbook invert CMTSOLUTION --waveforms raw --write-config run.toml
      slipbook invert event.ndk --gnss offsets.csv --insar ascending.csv --insar descending.csv
      slipbook invert pazarcik.ndk --near-field afad.zip --fault-trace rupture.shp
      slipbook invert 2003-bingol --from-trial 2003-bingol/S1 --sweep rupture_velocity_km_s=2.4,2.7,3.0
    """
    from .. import inversion
    from ..analysis import update_source_parameters
    from ..catalog import trials
    from ..catalog.files import check_writable, write_text
    from ..inversion.config.automatic import NoMechanismError
    from ..inversion.config.runfile import parse_assignments
    from .terminal import progress_bars, say, show

    given = (inversion.trial_settings(open_catalog(db), from_trial) if from_trial else {}) | given
    if write_config:
        check_writable(write_config)
    if write_config and not (waveforms or gnss or insar or near_field or sweep):
        start = inversion.plan(optional_catalog(db), event, given, fault_trace=fault_trace)[0]
        write_text(write_config, inversion.run_file_text(start, f"A set-up for {event}, made without its records."))
        return say(f"Wrote {write_config}, without inverting.")
    if not sweep and not fault_trace:
        with suppress(NoMechanismError):  # `invert` will find one
            inversion.plan(optional_catalog(db), event, given)  # a bad set-up is refused before a catalog is made
    catalog = open_catalog(db, create=os.path.isfile(event))
    with progress_bars() as progress:
        swept = parse_assignments(sweep or (), lists=True)
        found = inversion.invert(
            catalog,
            event,
            waveforms,
            given,
            gnss=gnss,
            insar=insar,
            near_field=near_field,
            fault_trace=fault_trace,
            sweep=swept,
            scheduler=scheduler,
            progress=progress,
        )
        update_source_parameters(catalog, progress)
    key, best = next(iter(found.items()))
    say_left_out(best.rejected)
    table = trials(catalog, key.rpartition("/")[0])
    mine = table.set_index("trial", drop=False).loc[list(found), :]
    extra = {
        name: [getattr(trial.settings, name) for trial in found.values()] for name in swept if name not in TRIAL_COLUMNS
    }
    show(
        mine.assign(**extra),
        form,
        [name for name in dict.fromkeys(("trial", *extra, *TRIAL_COLUMNS)) if name != "synthetic" or best.synthetic],
    )
    row = mine.iloc[0]
    say_trust(key, best)
    say(f"{key} is {'preferred' if row['preferred'] else 'the best of these'} ({row['preference_reason']}).")
    if not row["preferred"]:
        say(f"The event's preferred trial was chosen, or is no worse, and stays; `slipbook prefer {key}` changes it.")
    if write_config:
        write_text(write_config, inversion.run_file_text(best.settings, f"The set-up of {key}."))


def rerun(trial: TrialKey, form: Format = "table", db: Db = None) -> None:
    """Compute a stored trial again from the catalog alone, and compare.

    Example:
      slipbook rerun 2003-bingol/S1
    """
    gc.set_threshold(_LIBRARY_OBJECTS)
    from ..inversion import load_trial
    from ..inversion.run.campaign import run_again
    from .terminal import show_rows

    stored = load_trial(open_catalog(db), trial)
    again = run_again(stored)
    rows = [
        {
            "result": name,
            "moment_nm": result.model.moment_nm,
            "misfit": result.misfit,
            "slip_difference_m": float(abs(result.model.slip_m - stored.model.slip_m).max()),
        }
        for name, result in (("stored", stored), ("rerun", again))
    ]
    show_rows(rows, form)


def mechanism(
    event: Event,
    given: Given,
    waveforms: Waveforms = None,
    prefer: Annotated[
        bool, described("Make it the event's preferred mechanism, so that `invert` starts from it.", None, "--prefer")
    ] = False,
    plot: Plot = None,
    form: Format = "table",
    db: Db = None,
) -> None:
    """Fit a point source: strike, dip, rake, depth, moment and source time function.

    Example:
      slipbook mechanism CMTSOLUTION --waveforms raw --prefer
    """
    import pandas as pd

    from ..inversion import find_mechanism
    from ..physics import mw_from_moment
    from .options import check_plot
    from .terminal import progress_bars, show

    check_plot(plot)
    with progress_bars() as progress:
        key, source = find_mechanism(
            open_catalog(db, create=os.path.isfile(event)), event, waveforms, given, prefer=prefer, progress=progress
        )
    say_left_out(source.rejected)
    row = {
        "event": key,
        **vars(source.mechanism),
        **{f"{name}2": round(angle, 1) for name, angle in vars(source.mechanism.auxiliary()).items()},
    }
    row |= {"depth_km": source.depth_km, "moment_nm": source.moment_nm, "mw": mw_from_moment(source.moment_nm)}
    show(
        pd.DataFrame(
            [row | {"centroid_time_s": source.centroid_time_s, "misfit": source.misfit, "n_records": len(source.fits)}]
        ),
        form,
    )
    if plot:
        from ..report import plot_fits, save_figure

        save_figure(
            plot_fits(
                source.fits, f"{key}, point source {source.mechanism}", quantity=given.get("quantity", "displacement")
            ),
            plot,
        )


def resolution(
    trial: TrialKey,
    resamples: Annotated[int, described("Of the stations, for the bootstrap; 0 for none.", "N", "--bootstrap")] = 100,
    checker: Annotated[
        int | None, described("Subfaults along a checker's side. Default: a fifth of the fault.", "N")
    ] = None,
    seed: int = 0,
    scheduler: Scheduler = None,
    form: Format = "table",
    db: Db = None,
) -> None:
    """Test a trial: checkerboard, held-out stations and station bootstrap.

    Example:
      slipbook resolution 2003-bingol/S1 --bootstrap 50
    """
    from .. import inversion
    from .terminal import progress_bars, show

    with progress_bars() as progress:
        result = inversion.resolution(
            open_catalog(db),
            trial,
            resamples=resamples,
            checker_cells=checker,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
        )
    show(result.summary, form)


def fetch(
    event: Event,
    folder: Annotated[Path, described("Where the files go.", "FOLDER", "--to")] = Path("raw"),
    service: Annotated[str, described("An FDSN data centre.", "NAME_OR_URL")] = "EARTHSCOPE",
    stations: Annotated[int, described("How many.", "N")] = 30,
    networks: Annotated[str, described("Codes with commas between, or '*'.", "CODES")] = "IU,II,G,GE,IC,CU,GT",
    form: Format = "table",
    db: Db = None,
) -> None:
    """Download waveforms and responses of well-spread stations. Run it again to resume.

    Example:
      slipbook fetch CMTSOLUTION --to raw
    """
    from .. import inversion
    from .terminal import progress_bars, say, show

    with progress_bars() as progress:
        table = inversion.fetch(
            optional_catalog(db),
            event,
            folder,
            service=service,
            n_stations=stations,
            networks=networks,
            progress=progress,
        )
    show(table, form)
    say(f"Next: slipbook invert {event} --waveforms {folder}")


COMMANDS = {"fetch": fetch, "mechanism": mechanism, "invert": invert, "rerun": rerun, "resolution": resolution}
