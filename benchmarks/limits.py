"""How well the lengths of recovery.py's ruptures could be told from exact knowledge, with no records and no noise.

Each line is the scatter left by a regression of log10 length on what is known, over 300 ruptures.
"""

import logging
import math
import os

import numpy as np
import pandas as pd
from common import data
from ruptures import MAGNITUDES, STRESS_DROPS_MPA, draw_rupture

from slipbook.physics import source_parameters

KNOWLEDGE = {
    "The magnitude": ["mw"],
    "The centroid time, and the spread of the moment rate about it": ["centroid_time", "spread"],
    "Those, and the magnitude": ["centroid_time", "spread", "mw"],
    "Those two times, and the rupture speed": ["centroid_time", "spread", "speed"],
}


def facts(seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    rupture = draw_rupture(random, random.uniform(*MAGNITUDES), math.exp(random.uniform(*np.log(STRESS_DROPS_MPA))))
    truth, (times, rate) = source_parameters(rupture.model), rupture.model.moment_rate(200)
    centroid_time = np.average(times, weights=rate)
    spread = math.sqrt(np.average((times - centroid_time) ** 2, weights=rate))
    sizes = {"length": truth.length_km, "centroid_time": centroid_time, "spread": spread, "speed": rupture.speed_km_s}
    logs = {name: math.log10(value) for name, value in sizes.items()}
    return logs | {"mw": truth.mw, "strike_slip": float(truth.mechanism.faulting == "strike-slip"), "one": 1.0}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    os.environ["SLIPBOOK_EARTH"] = str(data("earth"))
    table = pd.DataFrame(map(facts, range(100, 400)))
    for title, columns in KNOWLEDGE.items():
        known = table[[*columns, "strike_slip", "one"]].to_numpy()
        left = table["length"] - known @ np.linalg.lstsq(known, table["length"], rcond=None)[0]
        print(f"{title}: {left.std():.3f}")
