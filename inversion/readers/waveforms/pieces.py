"""The pieces of one channel, from one file or several, joined into one series. A copy must agree with its original."""

from dataclasses import dataclass
from datetime import datetime
from itertools import combinations
from typing import Any

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Booleans, Floats
from .cautions import Caution

_REACH_S = (-1800.0, 3600.0)  # of the origin time: all that body waves need
_LONGEST_TEAR_S = 30.0  # pieces that disagree over a shorter overlap come from a clock's jump, and are no copies
_LONGEST_BRIDGE_S = 0.25  # interpolating this much changed real P windows by 1 % at most, and 1 s by 14 %
_ROUNDING, _LEAST_WHOLE_SHARE = 0.01, 0.9  # single precision blurs the steps of the largest counts
_BRIDGE_FOOTING = 4  # samples on each side
# The SAC headers that are used, and by how much two files of a channel may differ in each. `a` is a pick, in seconds.
_HEADER_TOLERANCES = {"stla": 0.01, "stlo": 0.01, "cmpaz": 1, "cmpinc": 1, "a": 0.1}


@dataclass(frozen=True, eq=False)
class Piece:
    """An unbroken trace. Its start, and the pick `a` in its SAC header, count from the origin time."""

    file_name: str
    start_s: float
    interval_s: float
    samples: Floats
    header: dict[str, Any]

    @property
    def end_s(self) -> float:
        return self.start_s + self.interval_s * len(self.samples)


def is_whole(samples: Floats) -> bool:
    """Tell whether the samples move in whole steps, as a digitiser's counts do even with their mean removed."""
    steps = np.diff(samples[np.isfinite(samples)])
    clear_steps = steps[np.abs(steps) > _ROUNDING]
    if len(clear_steps) == 0:
        return not steps.any()
    return bool(np.mean(np.abs(clear_steps - np.round(clear_steps)) < _ROUNDING) > _LEAST_WHOLE_SHARE)


def runs(mask: Booleans) -> list[tuple[int, int]]:
    """Return the first index of each unbroken run of true values, and the index after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return [(first, end) for first, end in edges.tolist()]


def pieces_in_reach(traces: list[Any], origin_time: datetime) -> list[Piece]:
    pieces = []
    for trace in traces:
        start, header = (trace.stats.starttime.datetime - origin_time).total_seconds(), dict(trace.stats.get("sac", {}))
        if "a" in header:
            header["a"] = start + float(header["a"]) - float(header.get("b", 0))
        if len(trace) and start < _REACH_S[1] and start + len(trace) * trace.stats.delta > _REACH_S[0]:
            samples = np.asarray(trace.data, dtype=float)
            pieces.append(Piece(trace.stats.get("file_name", ""), start, float(trace.stats.delta), samples, header))
    if not pieces:
        first = traces[0].stats.starttime.datetime
        raise SlipbookError(f"starts at {first:%Y-%m-%d %H:%M}, which is not the time of this event")
    return pieces


def raw_or_processed(pieces: list[Piece], wants_raw: bool, channel: str) -> tuple[list[Piece], list[Caution]]:
    """Where a filtered or corrected copy lies beside the raw counts, one kind only."""
    if len({piece.file_name for piece in pieces}) == 1:
        return pieces, []
    raw = [piece for piece in pieces if is_whole(piece.samples)]
    processed = [piece for piece in pieces if piece not in raw]
    if not raw or not processed:
        return pieces, []
    used, unused = (raw, processed) if wants_raw else (processed, raw)
    problem = f"there are both raw counts and a processed copy, and the {'counts are' if wants_raw else 'copy is'} used"
    return used, [Caution(channel, problem, f"{used[0].file_name}, not {unused[0].file_name}")]


def joined(pieces: list[Piece]) -> Piece:
    """Gaps are NaN, and so are short overlaps that disagree."""
    interval = pieces[0].interval_s
    for piece in pieces:
        if abs(piece.interval_s / interval - 1) > 1e-4:
            if piece.file_name == pieces[0].file_name:
                raise SlipbookError("its sampling rate changes")
            raise _rivals(pieces[0], piece, "sampling rates")
    start = min(piece.start_s for piece in pieces)
    offsets = {piece: round((piece.start_s - start) / interval) for piece in pieces}
    samples = np.full(max(offsets[piece] + len(piece.samples) for piece in pieces), np.nan)
    for piece in pieces:
        place = samples[offsets[piece] : offsets[piece] + len(piece.samples)]
        np.copyto(place, piece.samples, where=np.isfinite(piece.samples))
    for earlier, later in combinations(sorted(pieces, key=lambda piece: piece.start_s), 2):
        lag = offsets[later] - offsets[earlier]
        shared = min(len(earlier.samples) - lag, len(later.samples))
        if shared > 0 and not _agree(earlier.samples, later.samples, lag):
            if shared * interval > _LONGEST_TEAR_S:
                raise _rivals(earlier, later, "samples for the same time")
            samples[offsets[later] : offsets[later] + shared] = np.nan
    return Piece(pieces[0].file_name, start, interval, samples, _joined_header(pieces))


def bridged(samples: Floats, interval_s: float) -> tuple[Floats, int]:
    """With gaps of a few samples interpolated, and how many samples that made."""
    mended, count = samples.copy(), 0
    for first, end in runs(~np.isfinite(samples)):
        is_short = (end - first) * interval_s <= _LONGEST_BRIDGE_S + 1e-6
        footing = np.r_[first - _BRIDGE_FOOTING : first, end : end + _BRIDGE_FOOTING]
        if is_short and footing[0] >= 0 and footing[-1] < len(samples) and np.isfinite(samples[footing]).all():
            from scipy.interpolate import CubicSpline

            mended[first:end] = CubicSpline(footing, samples[footing])(np.arange(first, end))
            count += end - first
    return mended, count


def _agree(earlier: Floats, later: Floats, lag: int) -> bool:
    """A data centre's revised timing may move the same samples by one place, and a format may round them."""
    for shift in (lag, max(lag - 1, 0), lag + 1):
        count = min(len(earlier) - shift, len(later))
        one, other = earlier[shift : shift + count], later[:count]
        if count > 0 and not np.any(np.abs(one - other) > 1e-6 * np.abs(one)):
            return True
    return False


def _joined_header(pieces: list[Piece]) -> dict[str, Any]:
    """All that any of the files states."""
    header = {}
    for piece in reversed(pieces):
        header |= piece.header
    for name, tolerance in _HEADER_TOLERANCES.items():
        stating = [piece for piece in pieces if name in piece.header]
        for piece in stating[1:]:
            if abs(piece.header[name] - header[name]) > tolerance:
                raise _rivals(stating[0], piece, f"values of the SAC header {name}")
    return header


def _rivals(one: Piece, other: Piece, what: str) -> SlipbookError:
    if one.file_name == other.file_name:
        return SlipbookError(f"{one.file_name} holds two traces with different {what}: keep one")
    return SlipbookError(f"two files, {one.file_name} and {other.file_name}, have different {what}: remove one")
