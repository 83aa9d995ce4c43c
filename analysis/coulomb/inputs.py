"""Fingerprints of what goes into a sequence.

Computed numbers are rounded first, because their last bits depend on the processor and on the libraries.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike

from ...catalog.fingerprints import fingerprint
from ...physics.arrays import Floats
from .pairs import Member, Probe
from .resolve import Rock
from .sources import Source

_DECIMALS = 6  # of degrees, km and m: finer than any datum, and far coarser than two libraries' rounding

# Begins the fingerprint of every pair. Releases 0af261b and f457798 hashed unrounded numbers, and stored no prefix.
PAIR_PREFIX = "rounded:"
_STEPS_PER_UNIT = 1e7  # of degrees and km, and of slip as a fraction of the peak
_STEP_PHASE = 1 / math.pi  # so that no number with few digits lies on the edge between two steps
_PERIODIC_ROWS = [1, 3, 5]  # of a probe: longitude, strike and rake


def source_fingerprint(source: Source, rock: Rock) -> str:
    """Return the first part of a pair's fingerprint, which covers the source and the elastic medium."""
    slip_m = np.concatenate([part.slip_m.ravel() for part in source.parts])
    peak_m = float(np.abs(slip_m).max()) or 1.0
    numbers = _places(source), [source.cell_km, math.log(peak_m)], slip_m / peak_m
    medium = astuple(rock.medium) if rock.crust is None else (rock.crust, source.given_moment_nm is None)
    return PAIR_PREFIX + fingerprint(medium, *map(_steps, numbers))


def probe_fingerprint(probe: Probe) -> str:
    """Return the second part of a pair's fingerprint, which covers the receiver's points, planes and friction."""
    steps = _steps(probe.rows)
    steps[_PERIODIC_ROWS] %= 360 * _STEPS_PER_UNIT
    return fingerprint(steps)


def _steps(values: ArrayLike) -> Floats:
    return np.floor(np.asarray(values, dtype=float) * _STEPS_PER_UNIT + _STEP_PHASE)


def member_fingerprints(members: Sequence[Member]) -> dict[str, str]:
    """For each event, of all that it brings to a run. Numbers are rounded, so a new NumPy leaves a run current."""
    return {member.event: _of_member(member) for member in members}


def _of_member(member: Member) -> str:
    receiver = _rounded([*astuple(member.hypocentre), *astuple(member.plane)])
    words = member.time.isoformat(), member.study_verdict, member.plane_reason, member.undecided
    return fingerprint(receiver, words, [_of_source(source) for source in member.sources])


def _of_source(source: Source) -> str:
    numbers = [_places(source), [source.cell_km], *(part.slip_m for part in source.parts)]
    return fingerprint(source.name, source.used, bool(source.caution), *map(_rounded, numbers))


def _places(source: Source) -> Floats:
    return np.array(
        [
            [*astuple(p.origin), *p.corner_km, p.strike, p.dip, p.length_km, p.width_km, *p.slip_m.shape]
            for p in source.parts
        ]
    )


def _rounded(values: ArrayLike) -> Floats:
    return np.round(np.asarray(values, dtype=float), _DECIMALS)
