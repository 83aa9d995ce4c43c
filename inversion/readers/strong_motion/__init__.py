"""Reading strong motion and high-rate GNSS."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ....earth.walking import Found, Walk
from ....physics import SlipbookError
from ....physics.progress import SILENT, Progress
from ....physics.record import Record, Rejection
from ..waveforms.cautions import warn
from .agencies import is_agency_file, read_agency_file
from .linslipinv import is_processed, read_processed
from .raw_lists import read_listed
from .records import make_records, within_reach
from .seismic import SeismicFiles
from .series import WHOLE_STATION, Findings, Layer, MotionOptions
from .stations import StationTables
from .tables import TITLES, read_motion_table
from .units import with_units

__all__ = ["MotionOptions", "Motions", "read_motions"]

_MOST_REASONS = 3


@dataclass(frozen=True)
class Motions:
    """`crust` is one that came with the records: each layer's top in km, Vp and Vs in km/s, and density in kg/m3."""

    records: list[Record]
    rejected: list[Rejection]
    crust: list[Layer] | None = None


def read_motions(paths: Sequence[Path], options: MotionOptions, progress: Progress = SILENT) -> Motions:
    """A record for each sound component in these files, folders and zips, and the reason for each that gives none.

    It is an error if a path holds nothing that can be read, or if no record is left.
    """
    findings, stations = Findings(), StationTables(options)
    seismic = SeismicFiles(options, stations, findings)
    with TemporaryDirectory(prefix="slipbook-") as scratch:
        for path in paths:
            if not path.exists():
                raise SlipbookError(
                    f"There is no folder or file {path}. Give the records' folder or zip with --near-field."
                )
            n_series, n_rejected = len(findings.series), len(findings.rejected)
            files = read_listed(list(Walk(Path(scratch)).files(Found.at(path))), options, findings)
            is_of_use = False
            for found in progress.track(files, "Reading near-field files"):
                is_of_use |= _read(found, options, seismic, stations, findings)
            if not is_of_use and len(findings.series) == n_series:
                raise _nothing_in(str(path), findings.rejected[n_rejected:])
        seismic.finish()
    warn(findings.cautions)
    series = with_units(within_reach(findings.series, options, findings.rejected), options)
    records = make_records(series, options, findings.rejected)
    if not records:
        raise _nothing_in(", ".join(map(str, paths)), findings.rejected)
    return Motions(records, list(dict.fromkeys(findings.rejected)), findings.crust)


def _read(
    found: Found, options: MotionOptions, seismic: SeismicFiles, stations: StationTables, findings: Findings
) -> bool:
    """Whether the file is one for `seismic`, which makes its series later. One of no known format is passed over."""
    if is_processed(found.file):
        read_processed(found, options, findings)
        return False
    try:
        if is_agency_file(found.file):
            read_agency_file(found.file, options, findings)
        elif seismic.take(found):
            return True
        else:
            findings.series += read_motion_table(found, options, stations) or []
    except SlipbookError as error:
        findings.rejected.append(Rejection(found.file.path.name, WHOLE_STATION, str(error)))
    return False


def _nothing_in(paths: str, rejected: list[Rejection]) -> SlipbookError:
    if not rejected:
        return SlipbookError(
            f"{paths} holds no near-field records: AFAD or ESM text, SAC, miniSEED, LinSlipInv's files, or a table "
            f"with titles such as {TITLES}."
        )
    if rejected[0].reason.endswith("."):  # a whole message, with its file and its remedy
        more = f" And {len(rejected) - 1} more." if rejected[1:] else ""
        return SlipbookError(f"No near-field record can be used. {rejected[0].reason}{more}")
    reasons = "; ".join(f"{item.channel}: {item.reason.rstrip('.')}" for item in rejected[:_MOST_REASONS])
    more = f"; and {len(rejected) - _MOST_REASONS} more" if rejected[_MOST_REASONS:] else ""
    return SlipbookError(
        f"No near-field record in {paths} can be used. {reasons}{more}. Check the event's time, place and magnitude "
        "or, if the records are sound, --set screen=false."
    )
