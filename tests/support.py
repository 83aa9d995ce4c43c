"""What several test modules share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("SLIPBOOK_TEST_DATA", ROOT.parent / "shared" / "data"))


def shared(path):
    """A file of the reference data, which is not part of the project. Skips the test without it."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs the reference data {path} (set SLIPBOOK_TEST_DATA)")
    return SHARED / path
