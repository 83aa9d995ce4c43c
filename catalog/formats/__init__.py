"""File formats, one module each. A reader has a `NAME`, `claims(file)` and `read(file)`."""

from collections.abc import Iterator
from itertools import islice
from typing import Protocol

from ...physics import SlipbookError
from ...physics.record import Station
from ..entries import Solution
from . import cmtsolution, kikuchi_header, ndk
from .text import InputFile


class Reader(Protocol):
    NAME: str

    def claims(self, file: InputFile) -> bool: ...

    def read(self, file: InputFile) -> Iterator[Solution | Station]: ...


READERS: tuple[Reader, ...] = (cmtsolution, ndk, kikuchi_header)


class UnknownFormatError(SlipbookError):
    pass


def reader_for(file: InputFile) -> Reader:
    """The reader that the options name, or else the one that claims the file's content."""
    names = ", ".join(reader.NAME for reader in READERS)
    if wanted := file.options.format:
        for reader in READERS:
            if reader.NAME.lower() == wanted.lower():
                return reader
        raise SlipbookError(f"There is no format '{wanted}'. Choose from {names}.")
    for reader in READERS:
        if reader.claims(file):
            return reader
    if not file.head.strip():
        raise UnknownFormatError(f"{file.name}: the file is empty.")
    raise UnknownFormatError(
        f"{file.name}: the format is not one of {names}. A table needs titles for time, latitude and longitude; "
        "name others with --column, as in --column latitude=Y."
    )


def read_one_event(path: str) -> Solution:
    """The entry in a file that is named in place of an event."""
    file = InputFile(path)
    entries = [entry for entry in islice(reader_for(file).read(file), 2) if isinstance(entry, Solution)]
    if len(entries) != 1:
        raise file.error("it must hold exactly one event to stand for one. Import it, then name the event by its key")
    return entries[0]
