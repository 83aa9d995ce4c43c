"""File formats, one module each. A reader has a `NAME`, `claims(file)` and `read(file)`."""

from collections.abc import Iterator
from typing import Protocol

from ...physics import SlipbookError
from ...physics.record import Station
from ..entries import Solution
from . import cmtsolution, ndk
from .text import InputFile


class Reader(Protocol):
    NAME: str

    def claims(self, file: InputFile) -> bool: ...

    def read(self, file: InputFile) -> Iterator[Solution | Station]: ...


READERS: tuple[Reader, ...] = (cmtsolution, ndk)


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
