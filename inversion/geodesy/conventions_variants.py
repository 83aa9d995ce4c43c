"""The ways in which the signs of a file may be meant, or may be wrong, and how unlikely each is beforehand.

Odds are natural logarithms, like the costs of `rectangle_misfit`: 3 is 20 to 1.
"""

from dataclasses import dataclass

import numpy as np

from ...physics.arrays import Floats
from .files.reading import Reading

AS_GIVEN = "as-given"
_LOOKS = {AS_GIVEN: (1, 1, 1), "reverse-east": (-1, 1, 1), "reverse-north": (1, -1, 1), "reverse-up": (1, 1, -1)}
_GNSS_FAULTS = {
    "east and north are swapped": np.eye(3)[[1, 0, 2]],
    "east has the wrong sign": np.diag([-1.0, 1, 1]),
    "north has the wrong sign": np.diag([1.0, -1, 1]),
    "up has the wrong sign": np.diag([1.0, 1, -1]),
    "all components have the wrong sign": -np.eye(3),
}
_WRONG_SIGN, _WRONG_VECTOR, _LEFT_LOOKING = 3.0, 6.0, 3.0
_SECOND_FAULT = 1.0  # a file with a wrong vector is not much trusted on its sign
_LEVEL = 0.05  # a component this small is none: along-track offsets have no up
_POLAR_DEG = 65.0  # beyond this latitude an orbit turns toward the west, and a radar looks more north than east


@dataclass(frozen=True, eq=False)
class Variant:
    """A value of the file, times `sign`, is displacement along its direction @ `turn`."""

    name: str  # a value of insar_look, or a fault of a GNSS table
    sign: int
    turn: Floats
    odds_against: float = 0.0
    left_looking: bool = False


SETTLED = (Variant(AS_GIVEN, 1, np.eye(3)),)


def stated_sign(reading: Reading) -> int | None:
    if reading.offsets.kind == "gnss":
        return 1
    word = reading.options.sign or (reading.sign and reading.sign.value)
    return {"toward": 1, "away": -1}.get(word or "")


def stated_look(reading: Reading) -> str:
    return (reading.offsets.kind == "insar" and reading.options.look) or AS_GIVEN


def variants(reading: Reading) -> list[Variant]:
    """Those of the stated look come first. Ways that these directions cannot tell apart are listed once."""
    directions = reading.offsets.direction
    if reading.offsets.kind == "gnss":
        faults = [Variant(name, 1, turn, _WRONG_VECTOR) for name, turn in _GNSS_FAULTS.items()]
        return [*SETTLED, *(fault for fault in faults if not np.allclose(directions @ fault.turn, directions))]
    usual, sign, found = np.median(directions, axis=0), stated_sign(reading), []
    for name in sorted(_LOOKS, key=lambda name: name != stated_look(reading)):
        turn = np.diag(np.array(_LOOKS[name], dtype=float))
        if (usual @ turn)[2] < -_LEVEL:
            turn = -turn
        look = usual @ turn
        if any(np.abs(look - other.sign * usual @ other.turn).max() < _LEVEL for other in found):
            continue
        left = bool(look[2] > _LEVEL and look[1] > _LEVEL / 2)
        odds = _WRONG_VECTOR * (name != stated_look(reading)) + _LEFT_LOOKING * left
        wrong_sign = _WRONG_SIGN if name == stated_look(reading) else _SECOND_FAULT
        found += [Variant(name, way, turn, odds + wrong_sign * (sign == -way), left) for way in (1, -1)]
    return found


def oddity(reading: Reading, variant: Variant) -> str | None:
    """What is strange in a look vector, for a radar in a near-polar orbit."""
    east, north, up = np.median(reading.offsets.direction, axis=0) @ variant.turn
    if reading.offsets.kind == "gnss" or up <= _LEVEL:
        return None
    if abs(north) > max(abs(east), _LEVEL) and np.abs(reading.offsets.latitude).max() < _POLAR_DEG:
        return "has more north than east, unlike a radar's in a near-polar orbit. Check the order of its columns"
    if variant.left_looking:
        remedy = f"--set insar_look.{reading.offsets.name}="
        return (
            "has a northward part, as only a left-looking radar's has. If this one looks right, as most do, "
            f"{remedy}reverse-north mends it; {remedy}as-given keeps it without this warning"
        )
    return None
