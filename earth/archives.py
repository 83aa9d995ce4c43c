"""The files inside a zip or tar archive. They are only read, so the paths that an archive names are never written."""

import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from ..physics import SlipbookError

MAX_FILE_BYTES = 256 * 2**20  # a file is held in memory whole; the largest, Slab2's archive, has 134 MiB

# RuntimeError is how zipfile refuses a password or an unknown compression.
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
)
_ZIP_SIGNATURE = b"PK"
_COMPRESSED_TAR_SIGNATURES = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")


def is_archive(head: bytes) -> bool:
    """Whether a file that starts with these 512 bytes is meant as an archive, sound or not."""
    return head.startswith((_ZIP_SIGNATURE, *_COMPRESSED_TAR_SIGNATURES)) or head[257:262] == b"ustar"


def members(source: Path | bytes, name: str, wanted: Callable[[str], object]) -> Iterator[tuple[str, bytes]]:
    """The name, without its folders, and the content of each file whose name is wanted and not hidden.

    `source` is the archive's file or its content, and `name` is what an error calls it.
    """

    def is_read(member: str, size_bytes: int) -> bool:
        if member.startswith(".") or not wanted(member):
            return False
        check_size(f"{member} in {name}", size_bytes)
        return True

    with reporting_damage(name), source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as stream:
        is_zip = stream.read(2) == _ZIP_SIGNATURE
        stream.seek(0)
        yield from _zip_members(stream, is_read) if is_zip else _tar_members(stream, is_read)


@contextmanager
def reporting_damage(name: str) -> Generator[None]:
    """Turn any failure to unpack an archive into one error that names it."""
    try:
        yield
    except _DAMAGE as error:
        reason = str(error).partition("\n")[0].rstrip(":.")
        raise SlipbookError(
            f"{name} is not a sound zip or tar archive, or cannot be unzipped here ({reason}). Download it again, or "
            "unpack it."
        ) from None


def check_size(name: str, size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise SlipbookError(f"{name} is over {MAX_FILE_BYTES >> 20} MiB, which no file of earth data is.")


def _zip_members(source: BinaryIO, is_read: Callable[[str, int], bool]) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(source) as archive:
        for member in archive.infolist():
            name = PurePosixPath(member.filename.replace("\\", "/")).name
            if not member.is_dir() and is_read(name, member.file_size):
                yield name, archive.read(member)


def _tar_members(source: BinaryIO, is_read: Callable[[str, int], bool]) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(fileobj=source) as archive:
        for member in archive:
            name = PurePosixPath(member.name).name
            stream = archive.extractfile(member) if member.isfile() and is_read(name, member.size) else None
            if stream is not None:
                yield name, stream.read()
        # The checksum of a compressed tar comes after its last file, and is tested only when it is reached.
        while archive.fileobj is not None and archive.fileobj.read(2**20):
            pass
