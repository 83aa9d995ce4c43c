"""Settling the units and signs of GNSS and InSAR files, by testing them against the earthquake and each other.

What a file leaves open is stated with its ground, or refused with the option that settles it. A file's wrong sign is
corrected with a warning, a wrong unit is refused, and what the user sets is held.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .....physics import SlipbookError
from .....physics.offsets import Offsets
from ....config.earthquake import Earthquake
from ....data.geodesy.rectangle import samples_of
from ..reading import Reading
from .evidence import Evidence, weigh
from .signs import Finding, judge_gnss, judge_track
from .units import judge_units
from .variants import SETTLED, Variant, stated_sign, variants

_UNSEEN = (
    "it shows no sign of this earthquake, so its unit and signs are untested. Check its dates, its coordinates and "
    "the event's place"
)

log = logging.getLogger(__name__)


def settle(readings: Sequence[Reading], earthquake: Earthquake, known: Sequence[Offsets] = ()) -> list[Offsets]:
    """The offsets in metres, positive toward the satellite, along unit vectors that point up to it. `known` are settled
    already, and count as other data unless a reading of the same name replaces them."""
    if not readings:
        return []
    readings = [replace(reading, offsets=_with_unit_directions(reading.offsets)) for reading in readings]
    replaced = {(reading.offsets.kind, reading.offsets.name) for reading in readings}
    known = [offsets for offsets in known if len(offsets) and (offsets.kind, offsets.name) not in replaced]
    samples = samples_of([*(reading.offsets for reading in readings), *known], earthquake)
    evidence = weigh(samples, [*map(variants, readings), *[SETTLED] * len(known)], earthquake)
    of_known = {offsets.name: found for offsets, found in zip(known, evidence[len(readings) :], strict=True)}
    evidence = evidence[: len(readings)]

    signs = []
    for reading, found in zip(readings, evidence, strict=True):
        others = [(other, its) for other, its in zip(readings, evidence, strict=True) if other is not reading]
        judge = judge_gnss if reading.offsets.kind == "gnss" else judge_track
        signs.append(judge(reading, found, _grounds(earthquake, others, of_known)))
    units = judge_units(readings, evidence, earthquake, of_known)

    settled = []
    for reading, found, (variant, on_signs), (metres, on_unit) in zip(readings, evidence, signs, units, strict=True):
        findings = [*on_unit, *on_signs, *([] if found.seen else [Finding(_UNSEEN, logging.WARNING)])]
        verdict, level = "; ".join(finding.text for finding in findings), max(finding.level for finding in findings)
        if level:
            log.log(level, f"{reading.offsets.name}: {verdict}.")
        settled.append(_converted(reading.offsets, metres, variant, verdict))
    return settled


def _with_unit_directions(offsets: Offsets) -> Offsets:
    lengths = np.linalg.norm(offsets.direction, axis=1)
    numbers = np.column_stack([offsets.latitude, offsets.longitude, offsets.displacement_m, lengths])
    if not (len(offsets) and np.isfinite(numbers).all() and lengths.all()):
        raise SlipbookError(
            f"{offsets.name} is empty, or has a point with no place, value or direction. Check the file."
        )
    return replace(offsets, direction=offsets.direction / lengths[:, None])


def _grounds(earthquake: Earthquake, others: list[tuple[Reading, Evidence]], known: dict[str, Evidence]) -> str:
    """What a set's signs are tested against. Without a mechanism, sets of open sign are no help to each other."""
    names = [name for name, found in known.items() if found.seen]
    names += [r.offsets.name for r, found in others if found.seen and (earthquake.mechanism or stated_sign(r))]
    grounds = [f"the mechanism {earthquake.mechanism}"] if earthquake.mechanism else []
    return " and ".join(grounds + (names if len(names) < 2 else [f"the {len(names)} other sets"]))


def _converted(offsets: Offsets, metres: float, variant: Variant, verdict: str) -> Offsets:
    return replace(
        offsets,
        direction=offsets.direction @ variant.turn,
        displacement_m=offsets.displacement_m * metres * variant.sign,
        sigma_m=offsets.sigma_m * metres,
        note="; ".join(part for part in (offsets.note.rstrip("."), verdict) if part),
    )
