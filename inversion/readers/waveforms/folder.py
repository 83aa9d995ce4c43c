"""Finding waveforms and metadata anywhere under a folder, by their content."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ....catalog.formats import kikuchi_header, stationxml
from ....catalog.formats.safe_xml import refuse_entities
from ....catalog.formats.text import InputFile
from ....earth.walking import files_under
from ....physics import SlipbookError
from ....physics.progress import Progress
from ....physics.record import Rejection
from . import digitised, sac, seed
from .pole_zeros import is_pole_zero, read_pole_zeros
from .responses import Epoch, inventory_epochs


@dataclass
class Holdings:
    """What a folder holds. `traces` are ObsPy's, by channel id, each with a `file_name` in its stats."""

    folder: Path = Path()
    traces: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    epochs: list[Epoch] = field(default_factory=list)
    kikuchi_files: list[InputFile] = field(default_factory=list)
    digitised_files: list[InputFile] = field(default_factory=list)
    unreadable: list[Rejection] = field(default_factory=list)

    def name_of(self, file: InputFile) -> str:
        """With its subfolder, since a copy may have its original's name."""
        return str(file.path.relative_to(self.folder)) if file.path.is_relative_to(self.folder) else file.path.name

    def add_traces(self, traces: Any, file: InputFile) -> None:
        for trace in traces:
            trace.stats.file_name = self.name_of(file)
            self.traces[trace.id].append(trace)


def scan(path: Path, progress: Progress) -> Holdings:
    """All that lies under a folder, or in one file."""
    if not path.exists():
        raise SlipbookError(f"There is no folder or file {path}. Give the records' folder with --waveforms.")
    holdings = Holdings(path if path.is_dir() else path.parent)
    for item in progress.track(sorted(files_under(path)), "Reading files"):
        try:
            take_file(InputFile(item, takes_options=False), holdings)
        except SlipbookError as error:
            holdings.unreadable.append(Rejection(item.name, "", str(error)))
    if not (holdings.traces or holdings.kikuchi_files or holdings.digitised_files):
        cause = f" {holdings.unreadable[0].reason}" if holdings.unreadable else ""
        raise SlipbookError(f"{path} holds no waveforms: SAC, miniSEED, SEED, fort.1 or digitised tables.{cause}")
    return holdings


def take_file(file: InputFile, holdings: Holdings) -> None:
    if seed.is_volume(file.head_bytes):
        volume = seed.split_volume(file.whole())
        if volume.data_records:
            _take_miniseed(file, volume.data_records, holdings)
        if volume.station_headers:
            _take_epochs(file, volume.station_headers, "SEED", holdings)
    elif sac.is_binary(file) or sac.is_alphanumeric(file):
        with _reading(file, "SAC"):
            holdings.add_traces([sac.read_sac(file)], file)
    elif seed.is_data_record(file.head_bytes):
        _take_miniseed(file, file.whole(), holdings)
    elif is_pole_zero(file):
        holdings.epochs += read_pole_zeros(file)
    elif form := inventory_format(file):
        _take_epochs(file, file.whole(), form, holdings)
    elif kikuchi_header.claims(file):
        holdings.kikuchi_files.append(file)
    elif digitised.claims(file):
        holdings.digitised_files.append(file)


def inventory_format(file: InputFile) -> str | None:
    if stationxml.claims(file):
        refuse_entities(file)
        return "STATIONXML"
    return "RESP" if re.search(r"(?m)^B050F03", file.head) else None


def _take_miniseed(file: InputFile, content: bytes, holdings: Holdings) -> None:
    from obspy import read

    with _reading(file, "MSEED"):
        holdings.add_traces(read(io.BytesIO(content), format="MSEED", check_compression=False), file)


def _take_epochs(file: InputFile, content: bytes, form: str, holdings: Holdings) -> None:
    from obspy import read_inventory

    with _reading(file, form):
        inventory = read_inventory(io.BytesIO(content), format=form)
    holdings.epochs += inventory_epochs(inventory, file.path.name, has_geometry=form != "RESP")


@contextmanager
def _reading(file: InputFile, form: str) -> Generator[None]:
    """ObsPy at work: its warnings are hushed, and its errors name the file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except SlipbookError:
        raise
    except Exception as error:  # ObsPy's readers raise every kind
        raise file.error(f"damaged {form} file ({' '.join(str(error).split())[:120]})") from None
