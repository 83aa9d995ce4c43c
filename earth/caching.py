"""Keeping computed arrays in the user's cache."""

import logging
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..physics.arrays import Floats

log = logging.getLogger(__name__)


def keep_arrays(path: Path, arrays: Mapping[str, Floats]) -> None:
    """As an .npz file, whole or not at all, since another process may be reading. A cache that cannot be written is
    no error."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            np.savez(file, **arrays)  # pyright: ignore[reportArgumentType]
        partial.replace(path)
    except OSError as error:
        log.debug("Cannot keep %s: %s", path, error)
    finally:
        with suppress(OSError):
            partial.unlink()
