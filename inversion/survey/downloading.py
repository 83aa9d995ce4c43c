"""Getting each event's records, one request at a time, and knowing when to leave the service alone."""

import logging
import re
from collections.abc import Generator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...catalog import Catalog
from ...catalog.ingest import web
from ...catalog.ingest.fdsn import Service
from ...physics import Point, SlipbookError
from ...physics.progress import Progress
from ..config.earthquake import Earthquake
from ..readers import download
from ..readers.download_folder import check_folder, is_complete, note_complete, waveform_files
from .statuses import LASTING, NOT_DOWNLOADED
from .store import Candidate

_EVENTS_IN_A_ROW = 3  # that could not be downloaded; then the fault is the service's or the options', not an event's

log = logging.getLogger(__name__)


@dataclass
class Downloader:
    """Each event has a folder of its own under `folder`. `ended` says why the service is asked no more."""

    folder: Path
    service: str
    n_stations: int
    networks: str
    ended: str | None = None
    failures_in_a_row: int = 0

    def __post_init__(self) -> None:
        if self.n_stations < 1:
            raise SlipbookError(f"Ask for at least one station, not {self.n_stations}.")
        if self.folder.exists() and not self.folder.is_dir():
            raise SlipbookError(f"{self.folder} is a file. Name a folder for the records with --to.")
        self._request = {"service": Service(self.service).name, "stations": self.n_stations, "networks": self.networks}

    def folder_of(self, event: Candidate) -> Path:
        return self.folder / re.sub(r"[^\w-]", "_", event.key)

    def has(self, event: Candidate) -> bool:
        """Whether the service need not be asked. After a lasting failure it may have more by now."""
        retried = event.last is not None and event.last.status in LASTING
        return not retried and is_complete(self.folder_of(event), self._request)

    def files(self, catalog: Catalog, event: Candidate, earthquake: Earthquake, progress: Progress) -> dict[str, bytes]:
        """The contents of the event's files by name, downloaded as far as they are not there."""
        folder = self.folder_of(event)
        if self.has(event):
            assert earthquake.time and earthquake.latitude is not None and earthquake.longitude is not None
            check_folder(folder, earthquake.time, Point(earthquake.latitude, earthquake.longitude))
        else:
            self._download(catalog, event, progress)
        try:
            return {path.name: path.read_bytes() for path in sorted(folder.glob("[!.]*")) if path.is_file()}
        except OSError as error:
            raise SlipbookError(f"Cannot read {error.filename}: {error.strerror}.") from None

    def _download(self, catalog: Catalog, event: Candidate, progress: Progress) -> None:
        try:
            self._fetch(catalog, event, progress)
        except download.NoDataError:
            self.failures_in_a_row = 0
            raise
        except SlipbookError as error:
            self.failures_in_a_row += 1
            cause = error.last if isinstance(error, download.IncompleteError) else error
            if isinstance(cause, web.SlowDownError):
                self.ended = "The service asked to be left alone."
            elif self.failures_in_a_row >= _EVENTS_IN_A_ROW:
                self.ended = f"{_EVENTS_IN_A_ROW} events in a row could not be downloaded."
            raise
        self.failures_in_a_row = 0
        note_complete(self.folder_of(event), self._request)

    def _fetch(self, catalog: Catalog, event: Candidate, progress: Progress) -> None:
        """A station that fails keeps its event waiting for one survey, and no longer."""
        folder = self.folder_of(event)
        options = {"service": self.service, "n_stations": self.n_stations, "networks": self.networks}
        try:
            with _messages_naming(event.key):
                download.fetch(catalog, event.key, folder, progress=progress, **options)
        except download.IncompleteError as error:
            failed_before = event.last is not None and event.last.status == NOT_DOWNLOADED
            most_came = len(waveform_files(folder)) > len(error.stations)
            if error.gave_up or not failed_before or not most_came:
                raise
            log.warning(f"{event.key}: A second try still lacks {', '.join(error.stations)}. Inverting the others.")


@contextmanager
def _messages_naming(key: str) -> Generator[None]:
    """What the download says meanwhile opens with the event's key."""

    def name_the_event(record: logging.LogRecord) -> bool:
        record.msg, record.args = f"{key}: {record.getMessage()}", ()
        return True

    for logger in (download.log, web.log):
        logger.addFilter(name_the_event)
    try:
        yield
    finally:
        for logger in (download.log, web.log):
            logger.removeFilter(name_the_event)
