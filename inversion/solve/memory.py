"""Whether a problem fits in memory."""

import math
import os
from contextlib import suppress
from pathlib import Path

from ...physics import SlipbookError


def memory_needed(n_unknowns: int, n_samples: int) -> float:
    """Bytes for the normal equations, their factor, and the kernel with one copy."""
    return 16 * n_unknowns * (n_unknowns + n_samples)


def check_memory(n_unknowns: int, n_samples: int) -> None:
    if (needed := memory_needed(n_unknowns, n_samples)) > (limit := memory_bytes()):
        raise SlipbookError(
            f"{n_unknowns:,} unknowns need about {needed / 1e9:,.1f} GB of memory, and there are {limit / 1e9:.1f} GB. "
            "Reduce n_strike, n_dip or n_windows, or fix the rake (rake_freedom_deg = 0)."
        )


def memory_bytes() -> float:
    """The machine's memory or, if lower, the limit of this container or process. Infinite where it cannot be told."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)
