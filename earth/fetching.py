"""Downloading earth data into the cache.

No checksum is pinned, since two of the four files are the heads of repositories that change. A download is checked as
an added file is: by its archive's own checksums, and value by value.
"""

import logging
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pooch

from ..physics import SlipbookError
from ..physics.progress import SILENT, Progress
from .adding import make_cache_folder, store
from .datasets import Dataset
from .recognising import recognise
from .unpacking import candidates

_TIMEOUT_S = 60  # of silence, not of the whole download
_CHUNK_BYTES = 2**16


def address(dataset: Dataset, mirror: str | None) -> str:
    """The publisher's, or that of the publisher's file in a mirror's folder."""
    if mirror is None:
        return dataset.url
    if not mirror.lower().startswith(("http://", "https://")):
        raise SlipbookError(f"--mirror takes an http or https address, not '{mirror}'. For a folder, use `earth add`.")
    return f"{mirror.rstrip('/')}/{dataset.file_name}"


def fetch(dataset: Dataset, url: str, progress: Progress = SILENT) -> None:
    """Download one data set, check it and store it. Nothing is left of a download that fails."""
    try:
        with tempfile.TemporaryDirectory(prefix=".download-", dir=make_cache_folder()) as folder:
            path = Path(folder, dataset.file_name)
            _download(url, path, _Megabytes(f"{dataset.title} (MB)", progress))
            try:
                files = [file for file in recognise(candidates(path)) if file.dataset == dataset]
            except SlipbookError as error:
                raise SlipbookError(str(error).replace(str(path), path.name).replace(folder, "the download")) from None
    except OSError as error:
        raise SlipbookError(_reason(error)) from None
    if not files:
        raise SlipbookError(f"What {urlsplit(url).hostname} sent is not {dataset.title}.")
    store(files)


def _download(url: str, path: Path, bar: Any) -> None:
    downloader: Any = pooch.HTTPDownloader(progressbar=bar, chunk_size=_CHUNK_BYTES, timeout=_TIMEOUT_S)
    log = pooch.get_logger()
    level = log.level
    log.setLevel(logging.WARNING)  # it would advise the user to pin a checksum
    try:
        pooch.retrieve(url, known_hash=None, fname=path.name, path=path.parent, downloader=downloader)
    except ValueError as error:
        raise SlipbookError(f"The address cannot be used ({error}).") from None
    finally:
        log.setLevel(level)
        bar.close()


def _reason(error: OSError) -> str:
    """The errors of Requests are OSErrors too, with long messages."""
    response = getattr(error, "response", None)
    if response is not None:
        return f"The server answered {response.status_code} {response.reason}."
    if error.strerror:
        return f"{error.strerror}."
    return f"The connection failed ({type(error).__name__})."


class _Megabytes:
    """Our progress bar, with the interface that Pooch asks of one."""

    def __init__(self, step: str, progress: Progress) -> None:
        self.total = 0  # in bytes; Pooch sets it, and leaves 0 if the server does not say
        self._step, self._progress, self._done = step, progress, 0

    def update(self, n_bytes: int) -> None:
        self._done += n_bytes
        self._progress.update(self._step, self._done // 10**6, self.total // 10**6 or None)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        self._progress.update(self._step, 0, 0)
