"""Defects that show in a channel's own samples."""

import numpy as np

from ....physics import SlipbookError
from ....physics.arrays import Booleans, Floats
from .channels import Channel
from .pieces import runs

_CLEAN_LEAD_S = 30.0
_FLAT_S = 2.0
_CLIPPED_SAMPLES = 5


def sound_span(channel: Channel, start_s: float, arrival_s: float, end_s: float) -> tuple[int, int, str | None]:
    """The sample indices between which the channel is sound around an arrival, and the defect that ends them."""
    first, arrival, last = (channel.index(time) for time in (start_s, arrival_s, end_s))
    if arrival >= len(channel.samples) - 1 or arrival == 0:
        raise SlipbookError("the arrival is not in the record")
    samples = channel.samples[first:last]
    finite = np.isfinite(samples)
    if not finite.any():
        raise SlipbookError("a gap covers the window")
    if np.ptp(samples[finite]) == 0:
        raise SlipbookError("dead: every sample is the same")
    defects = {
        "a gap": ~finite | filled_samples(samples, channel.interval_s),
        "clipping": clipped_samples(samples, finite),
    }
    bad = np.flatnonzero(defects["a gap"] | defects["clipping"]) + first

    def name(index: int) -> str:
        return "clipping" if defects["clipping"][index - first] else "a gap"

    before, after = bad[bad <= arrival], bad[bad > arrival]
    if len(before) and (arrival - before[-1]) * channel.interval_s < _CLEAN_LEAD_S:
        raise SlipbookError(f"{name(before[-1])} at the arrival")
    start = int(before[-1]) + 1 if len(before) else first
    return (start, int(after[0]), name(after[0])) if len(after) else (start, last, None)


def clipped_samples(samples: Floats, finite: Booleans) -> Booleans:
    """Samples at an extreme that is reached again and again, unless that is the resting level or a few counts."""
    values = samples[finite]
    clipped, level = np.zeros(len(samples), dtype=bool), np.median(values[:200])
    steps = np.abs(np.diff(values))
    for extreme in (values.min(), values.max()):
        at = samples == extreme
        reach = abs(extreme - level)
        flat = at.sum() >= _CLIPPED_SAMPLES and reach > 0.1 * np.ptp(values) and np.diff(np.flatnonzero(at)).min() == 1
        if flat and (reach > 2000 * steps[steps > 0].min() or at.sum() >= 10 * _CLIPPED_SAMPLES):
            clipped |= at
    return clipped


def filled_samples(samples: Floats, interval_s: float) -> Booleans:
    """Gaps that were filled with a constant or a straight line: they follow signal, and are smoother than any."""
    count = max(10, round(_FLAT_S / interval_s))
    straight = np.abs(np.diff(samples, 2)) <= 3e-7 * np.abs(samples[1:-1])
    filled, swing = np.zeros(len(samples), dtype=bool), np.nanmax(samples) - np.nanmin(samples)
    for start, end in runs(straight):
        if end - start < count:
            continue
        if start > 2 and np.abs(np.diff(samples[max(0, start - count) : start + 2], 2)).max() > 2e-5 * swing:
            filled[start : end + 2] = True
    return filled
