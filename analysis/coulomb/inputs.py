"""Fingerprints of what goes into a sequence."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike

from ...catalog.fingerprints import fingerprint
from ...physics.arrays import Floats
from .pairs import Member
from .resolve import Rock
from .sources import Source

_DECIMALS = 6  # of degrees, km and m: finer than any datum, and far coarser than two libraries' rounding


def exact_fingerprint(source: Source) -> str:
    """To the last bit, since a stored pair stands in for a new computation."""
    return fingerprint(_places(source), float(source.cell_km), *(part.slip_m for part in source.parts))


def rock_fingerprint(source: Source, rock: Rock) -> str:
    """What layers add to the fingerprint of a pair. A half-space adds nothing, as before there were layers."""
    return "" if rock.crust is None else fingerprint(rock.crust, source.given_moment_nm is None)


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
