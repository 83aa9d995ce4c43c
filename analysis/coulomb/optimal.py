"""The planes best oriented for failure under regional plus earthquake stress (King, Stein and Lin 1994)."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.mechanism import angles_from_vectors
from .resolve import resolve

OptimalKind = Literal["strike-slip", "thrust", "normal", "any"]


@dataclass(frozen=True)
class OptimalPlanes:
    """Receivers that take, at each point, the best plane of this kind.

    `regional` has up to three principal stresses, each as azimuth, plunge (degrees) and compression (MPa).
    Strike-slip planes are vertical with rake 0 or 180; thrust and normal planes have rake 90 and -90 at any
    strike and dip.
    """

    kind: OptimalKind
    regional: tuple[tuple[float, float, float], ...]

    def __post_init__(self) -> None:
        if self.kind not in get_args(OptimalKind):
            raise SlipbookError(f"Optimal planes are {', '.join(get_args(OptimalKind))}, not '{self.kind}'.")
        if not self.regional:
            raise SlipbookError(
                "Optimal planes need a regional stress, as in --regional-stress 7/0/10 (azimuth/plunge/MPa)."
            )

    def __str__(self) -> str:
        return f"optimal {self.kind} planes" if self.kind != "any" else "optimal planes"

    def regional_tensor(self) -> Floats:
        azimuth, plunge = np.radians(np.array(self.regional)[:, :2].T)
        axes = np.array([np.cos(plunge) * np.cos(azimuth), np.cos(plunge) * np.sin(azimuth), np.sin(plunge)])
        return -(axes * np.array(self.regional)[:, 2]) @ axes.T

    def orient(self, change: Floats, friction: float) -> Floats:
        """Strike, dip and rake (3, points). Of two conjugate planes, which the total stress loads alike, it is the
        one with the larger change."""
        known = np.nan_to_num(change)
        total = known + self.regional_tensor()
        if self.kind in ("thrust", "normal"):
            pair = _dip_slip(total, friction, 90.0 if self.kind == "thrust" else -90.0)
        else:
            pair = _conjugates(total, friction, vertical=self.kind == "strike-slip")
        totals, changes = (
            [resolve(stress, *planes, friction=friction)[0] for planes in pair] for stress in (total, known)
        )
        tied = np.abs(totals[0] - totals[1]) <= 1e-9 * np.abs(total).max(axis=(1, 2))
        best = np.where(np.where(tied, changes[0] >= changes[1], totals[0] > totals[1]), pair[0], pair[1])
        return np.where(np.isnan(change[:, 0, 0]), np.nan, best)


def _conjugates(total: Floats, friction: float, vertical: bool) -> list[Floats]:
    """The two planes at atan(1/friction)/2 from the greatest compression."""
    axes = np.zeros((len(total), 3, 2))
    size = 2 if vertical else 3
    axes[:, :size] = np.linalg.eigh(total[:, :size, :size])[1][..., [0, -1]]
    compression, tension, angle = axes[..., 0], axes[..., 1], math.atan2(1, friction) / 2
    return [
        angles_from_vectors(
            side * math.sin(angle) * compression + math.cos(angle) * tension,
            -side * math.cos(angle) * compression + math.sin(angle) * tension,
        )
        for side in (1, -1)
    ]


def _dip_slip(total: Floats, friction: float, rake: float) -> list[Floats]:
    """The best plane, by a search over strike that narrows about the best so far,
    and the best that dips the other way."""
    strike, step = np.zeros(len(total)), 5.0
    for offsets in [np.arange(72.0)] + [np.array([0.0, -1, 1])] * 22:
        best, score = strike, np.full(len(total), -np.inf)
        for offset in offsets:
            value = _best_dip(total, strike + step * offset, friction, rake)[1]
            best, score = np.where(value > score, strike + step * offset, best), np.maximum(value, score)
        strike, step = best, step / 2
    return [
        np.array([s % 360, _best_dip(total, s, friction, rake)[0], np.full(len(s), rake)])
        for s in (strike, strike + 180)
    ]


def _best_dip(total: Floats, strike: Floats, friction: float, rake: float) -> tuple[Floats, Floats]:
    """At a fixed strike the Coulomb stress is a + b cos(2 dip) + c sin(2 dip).
    Its greatest value for dips of 0 to 90."""
    north, east, sign = -np.sin(np.radians(strike)), np.cos(np.radians(strike)), math.copysign(1, rake)
    hh = total[:, 0, 0] * north**2 + 2 * total[:, 0, 1] * north * east + total[:, 1, 1] * east**2
    hz, zz = total[:, 0, 2] * north + total[:, 1, 2] * east, total[:, 2, 2]
    a, b, c = friction * (hh + zz) / 2, sign * hz + friction * (zz - hh) / 2, sign * (zz - hh) / 2 - friction * hz
    twice = np.where(c >= 0, np.arctan2(np.abs(c), b), np.where(b >= 0, 0, math.pi))
    return np.degrees(twice) / 2, a + b * np.cos(twice) + c * np.sin(twice)
