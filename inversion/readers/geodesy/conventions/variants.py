"""The ways in which the signs of a file may be meant, or may be wrong, and how unlikely each is beforehand.

Odds are natural logarithms, like the costs of `rectangle.misfit`: 3 is 20 to 1.
"""

from dataclasses import dataclass

import numpy as np

from .....physics.arrays import Floats
from ..reading import Reading
from .swath import suit_swath

AS_GIVEN = "as-given"
_LOOKS = {AS_GIVEN: (1, 1, 1), "reverse-east": (-1, 1, 1), "reverse-north": (1, -1, 1), "reverse-up": (1, 1, -1)}
_GNSS_DEFECTS = {
    "east and north are swapped": np.eye(3)[[1, 0, 2]],
    "east has the wrong sign": np.diag([-1.0, 1, 1]),
    "north has the wrong sign": np.diag([1.0, -1, 1]),
    "up has the wrong sign": np.diag([1.0, 1, -1]),
    "all components have the wrong sign": -np.eye(3),
}
_WRONG_SIGN, _WRONG_VECTOR, _LEFT_LOOKING = 3.0, 6.0, 3.0
_AGAINST_SWATH = 16.0  # about the most by which a wrong vector fits real data better than the right one
_SECOND_DEFECT = 1.0  # a file with a wrong vector is not much trusted on its sign
_LEVEL = 0.05  # a component this small is none: along-track offsets have no up
_POLAR_DEG = 65.0  # beyond this latitude an orbit turns toward the west, and a radar looks more north than east


@dataclass(frozen=True, eq=False)
class Variant:
    """A value of the file, times `sign`, is displacement along its direction @ `turn`."""

    name: str  # a value of insar_look, or a defect of a GNSS table
    sign: int
    turn: Floats
    odds_against: float = 0.0
    left_looking: bool = False  # and the swath does not say
    suits_swath: bool | None = None


SETTLED = (Variant(AS_GIVEN, 1, np.eye(3)),)


def stated_sign(reading: Reading) -> int | None:
    if reading.offsets.kind == "gnss":
        return 1
    word = reading.options.sign or (reading.sign and reading.sign.value)
    return {"toward": 1, "away": -1}.get(word or "")


def stated_look(reading: Reading) -> str:
    return (reading.offsets.kind == "insar" and reading.options.look) or AS_GIVEN


def variants(reading: Reading) -> list[Variant]:
    """Those of the likeliest look come first."""
    directions = reading.offsets.direction
    if reading.offsets.kind == "gnss":
        defects = [Variant(name, 1, turn, _WRONG_VECTOR) for name, turn in _GNSS_DEFECTS.items()]
        return [*SETTLED, *(defect for defect in defects if not np.allclose(directions @ defect.turn, directions))]
    usual = np.median(directions, axis=0)
    turns = _turns(usual, stated_look(reading))
    swath, found = suit_swath(reading.offsets, [usual @ turn for turn in turns.values()]), []
    for (name, turn), suits in zip(turns.items(), swath, strict=True):
        _, north, up = usual @ turn
        left = bool(suits is None and up > _LEVEL and north > _LEVEL / 2)
        is_stated = name == stated_look(reading)
        odds = _WRONG_VECTOR * (not is_stated) + _LEFT_LOOKING * left + _AGAINST_SWATH * (suits is False)
        wrong_sign = _WRONG_SIGN if is_stated or suits else _SECOND_DEFECT
        for sign in (1, -1):
            against = odds + wrong_sign * (stated_sign(reading) == -sign)
            found.append((odds, Variant(name, sign, turn, against, left, suits)))
    return [variant for _, variant in sorted(found, key=lambda pair: pair[0])]


def _turns(usual: Floats, first: str) -> dict[str, Floats]:
    """Each look, made to point up. Those that this vector cannot tell apart, or only by a sign, are listed once."""
    turns: dict[str, Floats] = {}
    for name in sorted(_LOOKS, key=lambda name: name != first):
        turn = np.diag(np.array(_LOOKS[name], dtype=float))
        if (usual @ turn)[2] < -_LEVEL:
            turn = -turn
        others = [sign * usual @ other for other in turns.values() for sign in (1, -1)]
        if all(np.abs(usual @ turn - other).max() >= _LEVEL for other in others):
            turns[name] = turn
    return turns


def oddity(reading: Reading, variant: Variant) -> str | None:
    """What is strange in a look vector, for a radar in a near-polar orbit."""
    usual = np.median(reading.offsets.direction, axis=0)
    east, north, up = usual @ variant.turn
    option = f"--set insar_look.{reading.offsets.name}="
    if up <= _LEVEL:
        return None
    if abs(north) > max(abs(east), _LEVEL) and np.abs(reading.offsets.latitude).max() < _POLAR_DEG:
        return "has more north than east, unlike a radar's in a near-polar orbit. Check the order of its columns"
    if variant.suits_swath is False:
        return f"does not point to where the incidence is least, but the data prefer it so. Check it; {option} sets it"
    if variant.left_looking:
        likely = "reverse-up (or reverse-north, if it is meant to point down)" if usual[2] < 0 else "reverse-north"
        return (
            "is that of a left-looking radar. If this one looks right, as most do, "
            f"{option}{likely} mends it; {option}as-given keeps it without this warning"
        )
    return None
