"""The verdict on a set's sign and look vector, or on the components of a GNSS table."""

import logging
from typing import NamedTuple

from .....physics import SlipbookError
from ..reading import Reading
from .evidence import CLEAR, Evidence
from .variants import AS_GIVEN, Variant, oddity, stated_look, stated_sign

_DISTINCT, _ALIKE = 1.5, 4.0  # the leads by which one defect is chosen over another, and the other goes unmentioned
_OWN_PATTERN = "the pattern that slip on a fault makes"
_SIGN_WORDS = {1: "positive toward the satellite", -1: "positive away from the satellite"}
_SIGN_VALUES = {1: "toward", -1: "away"}
_LOOK_DEFECTS = {
    AS_GIVEN: "its look vector is right as the file gives it",
    "reverse-east": "the east component of its look vector has the wrong sign",
    "reverse-north": "the north component of its look vector has the wrong sign",
    "reverse-up": "the up component of its look vector has the wrong sign",
}


class Finding(NamedTuple):
    """A clause of a set's note, and the level at which it is logged."""

    text: str
    level: int = logging.NOTSET


def judge_gnss(reading: Reading, evidence: Evidence, grounds: str) -> tuple[Variant, list[Finding]]:
    given = next(iter(evidence.costs))
    likely = sorted((v for v, cost in evidence.costs.items() if cost < _DISTINCT), key=evidence.costs.__getitem__)
    defects = ", or if ".join(defect.name for defect in likely)
    if given in evidence.contradicted:
        raise SlipbookError(
            f"{reading.offsets.name}: the offsets contradict {grounds or _OWN_PATTERN}, and agree if {defects}. Mend "
            "the columns or their titles. If the mechanism is what is wrong, give --set strike=, --set dip= and "
            "--set rake=."
        )
    if evidence.seen and evidence.costs[given] >= CLEAR:
        text = f"it is kept as it is, but would fit {grounds or _OWN_PATTERN} better if {defects}: check the columns"
        return given, [Finding(text, logging.WARNING)]
    return given, []


def judge_track(reading: Reading, evidence: Evidence, grounds: str) -> tuple[Variant, list[Finding]]:
    """`grounds` names what the track was tested against; it is empty if there was nothing."""
    costs, sign, look = evidence.costs, stated_sign(reading), stated_look(reading)
    chosen = min((v for v in costs if v.name == look and sign in (None, v.sign)), key=costs.__getitem__)
    chosen, findings = _by_swath(reading, evidence, chosen)
    if chosen in evidence.contradicted:
        chosen, corrections = _contradicted(reading, evidence, chosen, grounds or _OWN_PATTERN)
        findings += corrections
    elif sign is not None:
        findings.insert(0, Finding(f"{_SIGN_WORDS[sign]}, as {_sign_source(reading)} says"))
        findings += _doubted_sign(reading, evidence, chosen, grounds or _OWN_PATTERN)
    if sign is None:
        lead = min(cost for v, cost in costs.items() if v.sign != chosen.sign and _may_be(reading, v)) - costs[chosen]
        if not (grounds and evidence.clear and lead >= CLEAR):
            raise SlipbookError(_open_sign(reading, evidence, grounds))
        findings.insert(0, Finding(f"{_SIGN_WORDS[chosen.sign]} (by {grounds})", logging.INFO))
    odd = None if reading.options.look else oddity(reading, chosen)
    return chosen, findings + ([Finding(f"its look vector {odd}", logging.WARNING)] if odd else [])


def _doubted_sign(reading: Reading, evidence: Evidence, kept: Variant, grounds: str) -> list[Finding]:
    """Where the data lean against the file's sign, but not enough to overturn it."""
    costs = evidence.costs
    opposite = next(v for v in costs if v.name == kept.name and v.sign != kept.sign)
    if not (evidence.seen and _may_be(reading, opposite) and costs[kept] - costs[opposite] >= CLEAR):
        return []
    text = (
        f"it is kept as it is, but would fit {grounds} better if {_defects(reading, opposite, kept)}. Check that; "
        f"{_options(reading, opposite, kept)} turns it"
    )
    return [Finding(text, logging.WARNING)]


def _by_swath(reading: Reading, evidence: Evidence, stated: Variant) -> tuple[Variant, list[Finding]]:
    """A vector that points the wrong way across its own track is mended, unless the data speak for it."""
    costs = evidence.costs
    suited = [v for v in costs if v.suits_swath and stated_sign(reading) in (None, v.sign)]
    if stated.suits_swath is not False or not suited:
        return stated, []
    right = min(suited, key=costs.__getitem__)
    if costs[stated] - min(costs[v] for v in costs if v.suits_swath) < CLEAR:
        return stated, []
    defect = f"{_LOOK_DEFECTS[right.name]}, as its incidence across the track shows"
    option = f"--set insar_look.{reading.offsets.name}="
    if reading.options.look:
        text = f"{defect}; insar_look={stated.name} is held, but {option}{right.name} suits it"
        return stated, [Finding(text, logging.WARNING)]
    return right, [Finding(f"{defect}. That is corrected ({option}{stated.name} overrules this)", logging.WARNING)]


def _contradicted(reading: Reading, evidence: Evidence, stated: Variant, grounds: str) -> tuple[Variant, list[Finding]]:
    """The file is corrected, and the user only warned."""
    costs = evidence.costs
    best = min(costs, key=costs.__getitem__)
    # The north component is too small for the data to speak of, so a rival that differs only there is none.
    rivals = [v for v in costs if v is not stated and (v.sign, v.turn[0, 0]) != (best.sign, best.turn[0, 0])]
    rival = min(rivals, key=costs.__getitem__, default=best)
    likely = [best, rival] if rival is not best and costs[rival] < _DISTINCT else [best]
    remedies = ", or ".join(_options(reading, v, stated) for v in likely)
    if not all(_may_be(reading, v) for v in likely):
        text = (
            f"{_SIGN_WORDS[stated.sign]} with the look vector {stated.name} is held, but contradicts {grounds}; "
            f"the data call for {remedies}"
        )
        return stated, [Finding(text, logging.WARNING)]
    if len(likely) > 1:
        defects = "; or ".join(_defects(reading, v, stated) for v in likely)
        raise SlipbookError(
            f"{reading.offsets.name} contradicts {grounds}, and the data cannot tell why: {defects}. Give {remedies}. "
            f"To keep it as it is, give {_options(reading, stated, best)}."
        )
    text = (
        f"{_defects(reading, best, stated)}, as shown by {grounds}. That is corrected "
        f"({_options(reading, stated, best)} overrules this)"
    )
    if rival is not best and costs[rival] < _ALIKE and _may_be(reading, rival):
        text += f". It would look much the same if {_defects(reading, rival, stated)}: check that"
    return best, [Finding(text, logging.WARNING)]


def _may_be(reading: Reading, variant: Variant) -> bool:
    """Whether it leaves the user's word standing."""
    sign_held = reading.options.sign is not None or (reading.sign is not None and reading.sign.by_user)
    return not (sign_held and variant.sign != stated_sign(reading)) and reading.options.look in (None, variant.name)


def _sign_source(reading: Reading) -> str:
    return "insar_sign" if reading.options.sign or reading.sign is None else reading.sign.source


def _defects(reading: Reading, right: Variant, stated: Variant) -> str:
    defects = []
    if stated_sign(reading) == -right.sign:
        defects.append(
            f"the sign is wrong: {_sign_source(reading)} says {_SIGN_VALUES[stated.sign]}, but the numbers are "
            f"{_SIGN_WORDS[right.sign]}"
        )
    if right.name != stated.name:
        defects.append(_LOOK_DEFECTS[right.name])
    return ", and ".join(defects)


def _options(reading: Reading, wanted: Variant, other: Variant) -> str:
    """Those that choose the one over the other."""
    name, options = reading.offsets.name, []
    if wanted.sign != other.sign:
        options.append(f"--set insar_sign.{name}={_SIGN_VALUES[wanted.sign]}")
    if wanted.name != other.name:
        options.append(f"--set insar_look.{name}={wanted.name}")
    return " ".join(options)


def _open_sign(reading: Reading, evidence: Evidence, grounds: str) -> str:
    name = reading.offsets.name
    if not grounds:
        reason = "there is no mechanism, and no other data of known sign, to test it against"
    elif not evidence.clear:
        reason = "the earthquake does not stand out from its noise"
    else:
        reason = f"either way agrees with {grounds}"
    return (
        f"{name} does not say which way is positive, and {reason}. Give --set insar_sign.{name}=toward if motion "
        f"toward the satellite is positive, or --set insar_sign.{name}=away."
    )
