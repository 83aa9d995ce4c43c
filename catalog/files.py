"""Writing files whole or not at all."""

import os
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path

from ..physics import SlipbookError


def check_writable(path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise SlipbookError(f"Cannot write {path}. Name a file in a folder that exists.")


@contextmanager
def written_whole(path: str | os.PathLike[str]) -> Generator[Path]:
    """A temporary path with the same suffix, which takes the place of `path` only if the block ends well."""
    check_writable(target := Path(path))
    temporary = target.with_name(f".{target.stem[:100]}.{os.getpid()}.partial{target.suffix}")
    try:
        yield temporary
        temporary.replace(target)
    except OSError as error:
        raise SlipbookError(f"Cannot write {target}: {error.strerror or error}.") from None
    finally:
        if os.path.exists(temporary):
            temporary.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with written_whole(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
