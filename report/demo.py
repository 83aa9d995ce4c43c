"""The tour: the five studies, their scaling relations, a Coulomb sequence, a synthetic inversion and a report."""

import os
from dataclasses import dataclass
from pathlib import Path

from ..analysis import Relation, ScalingRequest, SequenceRequest, SequenceResult, coulomb_sequence, fit_scaling
from ..catalog import Catalog, Selection, load_studies, trials
from ..inversion import Trial, invert, load_trial, plan, trial_settings
from ..inversion.data.teleseismic.synthetic import patchy_rupture, synthetic_records
from ..inversion.fault.finite import Fault
from ..inversion.store import study_stations
from ..physics import SlipbookError, SlipModel
from ..physics.progress import SILENT, Progress
from .site import Report, write_report

_EVENT, _TRIAL, _MOMENT_NM = "2003-bingol", "2003-bingol/BIR31", 4.1e18
_PATCHES = (
    (-2, 0, 5, 1.0),
    (-14, -2, 4, 0.7),
)  # invented: km along strike and down dip of the hypocentre, radius, height


@dataclass(frozen=True, eq=False)
class Demo:
    relations: list[Relation]
    sequence: SequenceResult
    rupture: SlipModel  # the synthetic one
    trial: Trial
    report: Report


def run_demo(folder: str | os.PathLike[str], progress: Progress = SILENT) -> Demo:
    """Write FOLDER/slipbook.db and FOLDER/report. Run again, it keeps whatever has been added to that catalog."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SlipbookError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    with Catalog(Path(folder, "slipbook.db"), create=True) as catalog:
        load_studies(catalog)
        relations = fit_scaling(
            catalog, ScalingRequest(selection=Selection(study="tan2005")), save_as="tan2005-refit", progress=progress
        )
        sequence = coulomb_sequence(catalog, SequenceRequest(Selection(study="budakoglu2017")), progress=progress)

        given = trial_settings(catalog, _TRIAL)
        (settings,) = plan(catalog, _EVENT, given)
        x = patchy_rupture(fault := Fault(settings), _PATCHES, _MOMENT_NM)
        if len(done := trials(catalog, _EVENT).query("synthetic")):
            trial = load_trial(catalog, done["trial"].iloc[0])
        else:
            records = synthetic_records(settings, x, study_stations(catalog, _EVENT))
            (trial,) = invert(catalog, _EVENT, records, given, progress=progress).values()
        return Demo(
            relations,
            sequence,
            fault.slip_model(x),
            trial,
            write_report(catalog, Path(folder, "report"), progress=progress),
        )
