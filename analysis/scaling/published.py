"""Published relations, in our columns and units.

published_relations.csv was read from other programs, not from the papers. A value that its notes call suspect is left
out, and so are relations for surface displacement and a study's misprinted line.
"""

import csv
import math
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ...catalog.names import slug
from ...catalog.studies.tables import number, read_table
from ...physics.arrays import Floats
from .variables import linear_map, to_fitted

_COLUMNS = {
    "length_km": "RLD L length",
    "surface_length_km": "SRL",
    "width_km": "RW W width",
    "area_km2": "RA A area",
    "mean_slip_m": "D mean_slip",
    "peak_slip_m": "D_max peak_slip",
    "effective_length_km": "L_eff",
    "effective_width_km": "W_eff",
    "effective_area_km2": "A_eff",
    "effective_slip_m": "D_eff",
    "largest_asperity_area_km2": "largest_asperity_area",
    "moment_nm": "M0 moment",
    **{name.lower(): f"{name} {name.lower()}" for name in ("Mw", "Ms", "mb", "ML", "Md")},
}
_COLUMN_OF = {symbol: column for column, symbols in _COLUMNS.items() for symbol in symbols.split()}
_LOG_UNITS = {"dyn cm": -7.0, "cm": -2.0, "m2": -6.0}
_TYPES = {
    "strike-slip": ("strike-slip",),
    "dip-slip": ("reverse", "normal"),
    "normal": ("normal",),
    "outer-rise": ("normal",),
}
_TYPES |= dict.fromkeys(("reverse", "interface", "subduction"), ("reverse",))


@dataclass(frozen=True)
class Piece:
    """y = intercept + slope x or, with an `offset`, exp of that plus the offset, for x from `low` to `high`."""

    intercept: float
    slope: float
    sigma: float | None
    low: float = -math.inf
    high: float = math.inf
    offset: float | None = None

    def __call__(self, x: Floats) -> Floats:
        line = self.intercept + self.slope * x
        return line if self.offset is None else np.exp(line) + self.offset


@dataclass(frozen=True)
class PublishedRelation:
    """One relation, in one or more pieces. Magnitudes are as they are, and all else log10 in our columns' units."""

    key: str
    reference: str
    regime: str
    y: str
    x: str
    pieces: tuple[Piece, ...]
    inverted: bool = False

    @property
    def faulting(self) -> tuple[str, ...]:
        """The types of faulting that it is meant for; empty for all."""
        return next((types for word, types in _TYPES.items() if word in self.regime), ())

    def piece_at(self, x: float) -> Piece:
        """The piece that holds x, or else the nearest."""
        return min(self.pieces, key=lambda piece: max(piece.low - x, x - piece.high, 0))

    def predict(self, x: Floats) -> Floats:
        outside = np.array([np.maximum(np.maximum(piece.low - x, x - piece.high), 0) for piece in self.pieces])
        return np.choose(outside.argmin(axis=0), [piece(x) for piece in self.pieces])

    def recast(self, y: str, x: str) -> "PublishedRelation | None":
        """The same relation as y on x, if it is one: with Mw for moment or the reverse, or solved for its x."""
        if (out := linear_map(self.y, y)) and (into := linear_map(self.x, x)):
            pieces, inverted = self.pieces, False
        elif (
            (out := linear_map(self.x, y))
            and (into := linear_map(self.y, x))
            and all(p.offset is None and p.slope > 0 for p in self.pieces)
        ):
            ends = [(p.intercept + p.slope * p.low, p.intercept + p.slope * p.high) for p in self.pieces]
            pieces = [
                Piece(-p.intercept / p.slope, 1 / p.slope, p.sigma and p.sigma / p.slope, *e)
                for p, e in zip(self.pieces, ends, strict=True)
            ]
            inverted = True
        else:
            return None
        return PublishedRelation(
            self.key, self.reference, self.regime, y, x, tuple(_mapped(p, out, into) for p in pieces), inverted
        )


def _mapped(piece: Piece, out: tuple[float, float], into: tuple[float, float]) -> Piece:
    """For new y = out[0] y + out[1] and new x = into[0] x + into[1]."""
    slope = piece.slope / into[0]
    intercept, sigma = piece.intercept - slope * into[1], piece.sigma and piece.sigma * out[0]
    low, high = (into[0] * end + into[1] for end in (piece.low, piece.high))
    if piece.offset is not None:
        return Piece(intercept + math.log(out[0]), slope, sigma, low, high, out[0] * piece.offset + out[1])
    return Piece(out[0] * intercept + out[1], out[0] * slope, sigma, low, high)


@cache
def published_relations() -> list[PublishedRelation]:
    """Those of the reference table, then those that the studies add."""
    with (Path(__file__).parent / "published_relations.csv").open(encoding="utf-8", newline="") as stream:
        rows = [{name: cell or None for name, cell in row.items()} for row in csv.DictReader(stream)]
    known, groups = {_key(row["reference"] or "") for row in rows}, {}
    for row in read_table("relations"):
        if (row["author"] == row["study"] or _key(row["author"]) not in known) and "Do not use" not in (
            row["note"] or ""
        ):
            variant = f" ({row['source']})" if row["errata"] else ""
            rows.append(row | {"reference": row["author"], "regime": row["applies_to"] + variant})
    for row in rows:
        y, x = _COLUMN_OF.get(row["y"] or ""), _COLUMN_OF.get(row["x"] or "")
        suspect = re.search(r"SUSPECT (\w+)", row["note"] or "")
        if y and x and not (suspect and suspect[1] != "sigma"):
            groups.setdefault((row["reference"], row["regime"], y, x), []).append(_piece(row, y, x, bool(suspect)))
    return [
        PublishedRelation(_key(reference), reference, regime, y, x, tuple(pieces))
        for (reference, regime, y, x), pieces in groups.items()
    ]


def _key(reference: str) -> str:
    """The first author and the year, as in wells1994."""
    match = re.fullmatch(r"(di-)?([a-z]+).*?(\d{4})", slug(reference, 200))
    return f"{'di' if match[1] else ''}{match[2]}{match[3]}" if match else reference


def _piece(row: dict, y: str, x: str, suspect_sigma: bool) -> Piece:
    low, high = [
        float(to_fitted(x, row[end])) if row.get(end) else sign * math.inf
        for end, sign in (("x_min", -1), ("x_max", 1))
    ]
    offset = re.search(r"\)\+([\d.]+)", row.get("form") or "")
    sigma = None if suspect_sigma else number(row, "sigma")
    piece = Piece(float(row["intercept"]), float(row["slope"]), sigma, low, high, float(offset[1]) if offset else None)
    piece = _mapped(piece, (1, _LOG_UNITS.get(row["y_unit"], 0)), (1, _LOG_UNITS.get(row["x_unit"], 0)))
    return _with_study_scatter(piece, row, y, x) if row.get("study") else piece


def _with_study_scatter(piece: Piece, row: dict, y: str, x: str) -> Piece:
    """A study prints no sigma or range. Where its table holds the very events of a fit, they give both."""
    events = [
        event
        for event in read_table("source_parameters")
        if event["study"] == row["study"] and event.get(y) and event.get(x)
        and ((event["faulting"] and event["faulting"] in row["regime"]) or "all mechanisms" in row["regime"])
    ]  # fmt: skip
    if not events or len(events) != number(row, "n_events"):
        return piece
    xs, ys = (to_fitted(name, [float(event[name]) for event in events]) for name in (x, y))
    return Piece(piece.intercept, piece.slope, float(np.std(ys - piece(xs), ddof=2)), float(xs.min()), float(xs.max()))


def comparable(y: str, x: str, faulting: str) -> list[PublishedRelation]:
    """The published relations that say y from x for this faulting ('all' takes every one). Of an author's two
    directions, the one that was fitted this way round is taken."""
    found: dict[tuple[str, str], PublishedRelation] = {}
    for relation in published_relations():
        recast, key = relation.recast(y, x), (relation.key, relation.regime)
        applies = faulting == "all" or faulting in (relation.faulting or (faulting,))
        if recast and applies and (key not in found or (found[key].inverted and not recast.inverted)):
            found[key] = recast
    return list(found.values())
