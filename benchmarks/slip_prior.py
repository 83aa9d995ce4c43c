"""What the published slip models say of slip: the figures behind the prior of inversion/config/judgements.py.

Each model of one plane is scaled to its trimmed rectangle, which runs from 0 to 1, and to a mean slip of 1 there.
"""

import logging

import numpy as np
from ruptures import published_models
from scipy.interpolate import RegularGridInterpolator

from slipbook.physics import SlipModel
from slipbook.physics.rupture import trim

PLACES = np.arange(-0.275, 1.3, 0.05)
INSIDE = (PLACES > 0) & (PLACES < 1)


def scaled_slip(model: SlipModel) -> np.ndarray:
    """Return slip at PLACES down dip and along strike. It is zero off the model's plane."""
    shape = model.segments[0].shape
    slip, kept = model.slip_m.reshape(shape), trim(model).reshape(shape)
    lines = [np.flatnonzero(kept.any(axis=1 - axis)) for axis in (0, 1)]
    centres = [(np.arange(count) + 0.5 - line[0]) / len(line) for count, line in zip(shape, lines, strict=True)]
    grid = np.stack(np.meshgrid(PLACES, PLACES, indexing="ij"), axis=-1)
    off = [np.abs(PLACES - c.mean()) > len(c) * (c[1] - c[0]) / 2 for c in centres]
    held = np.clip(grid, [c[0] for c in centres], [c[-1] for c in centres])
    return RegularGridInterpolator(centres, slip / slip[kept].mean())(held) * ~(off[0][:, None] | off[1])


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    np.set_printoptions(precision=2, suppress=True, linewidth=200)
    fields = np.array([scaled_slip(model) for _, model, _ in published_models()])
    print(f"{len(fields)} models. Places: {PLACES}")
    print("Mean along strike:", fields[:, INSIDE].mean(axis=(0, 1)))
    print("Mean down dip:", fields[:, :, INSIDE].mean(axis=(0, 2)))
    print(f"Potency outside the rectangle: {1 - fields[:, INSIDE][:, :, INSIDE].sum() / fields.sum():.2f}")
    inside = fields[:, INSIDE][:, :, INSIDE]
    departures = inside / inside.mean(axis=0) - 1
    print(f"Relative standard deviation: {departures.std():.2f}")
    for name, values in (("along strike", departures), ("down dip", departures.swapaxes(1, 2))):
        lags = [np.mean(values[..., lag:] * values[..., :-lag]) / values.var() for lag in range(1, 9)]
        print(f"Correlation {name}, at lags of 0.05 to 0.4:", np.array(lags))
    print("Peak over mean slip, 5, 50 and 95 %:", np.percentile(inside.max(axis=(1, 2)), [5, 50, 95]))
