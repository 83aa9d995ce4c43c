"""Okada's solution for 500 subfaults at 40,000 points, beside Pyrocko's okada_ext.

Pyrocko needs an environment of its own:  python -m venv peer && peer/bin/pip install pyrocko
Then:  python benchmarks/coulomb.py peer/bin/python
"""

import subprocess
import sys
import tempfile
import tracemalloc

import numba
import numpy as np
from common import command, timed

from slipbook.physics import Point
from slipbook.physics.elastic import Dislocation, HalfSpace, Places, displacement_m, stress_mpa

PEER = """
import sys, time, numpy as np
from pyrocko.modelling import okada_ext
given = np.load(sys.argv[1])
start = time.perf_counter()
out = okada_ext.okada(given["patches"], given["slips"], given["points"], 3.2e10, 3.2e10,
                      nthreads=int(sys.argv[3]), rotate_sdn=0, stack_sources=1)
np.savez(sys.argv[2], seconds=time.perf_counter() - start, out=out)
"""
STRIKE, DIP, TOP_KM, CELL_KM, SHAPE = 30.0, 40.0, 2.0, 2.0, (20, 25)

if __name__ == "__main__":
    random, medium = np.random.default_rng(0), HalfSpace()
    slip, points = random.random((*SHAPE, 3)) * [1, 2, 0], random.uniform([-100, -100, 0], [100, 100, 30], (40_000, 3))
    source = [Dislocation(Point(0, 0), (0, 0, TOP_KM), STRIKE, DIP, SHAPE[1] * CELL_KM, SHAPE[0] * CELL_KM, slip)]
    places, pairs = Places(*points.T, local=True), slip[..., 0].size * len(points) / 1e6
    patches = [
        [0, 0, TOP_KM * 1e3, STRIKE, DIP, *(CELL_KM * 1e3 * np.array([i, i + 1, -j - 1, -j]))]
        for j, i in np.ndindex(SHAPE)
    ]
    with tempfile.TemporaryDirectory() as folder:
        np.savez(f"{folder}/in.npz", patches=patches, slips=slip.reshape(-1, 3), points=points * 1e3)
        for threads in (1, 2):
            subprocess.run([sys.argv[1], "-c", PEER, f"{folder}/in.npz", f"{folder}/out.npz", str(threads)], check=True)
            peer, numba.config.NUMBA_NUM_THREADS = np.load(f"{folder}/out.npz"), threads
            (stress_s, stress), (moved_s, moved) = (
                timed(lambda f=f: f(source, places, medium), 3) for f in (stress_mpa, displacement_m)
            )
            theirs = medium.stress_mpa(peer["out"][:, 3:].reshape(-1, 3, 3)).reshape(-1, 9), peer["out"][:, :3]
            print(
                f"{threads} thread(s), million pairs a second: Pyrocko {pairs / peer['seconds']:.2f}; "
                f"stress {pairs / stress_s:.1f} ({peer['seconds'] / stress_s:.0f} times); with displacement "
                f"{pairs / (stress_s + moved_s):.1f} ({peer['seconds'] / (stress_s + moved_s):.1f} times)"
            )
        for name, ours, other in (("Displacement", moved, theirs[1]), ("Stress", stress.reshape(-1, 9), theirs[0])):
            errors = np.abs(ours - other).max(axis=1)
            local = errors / np.abs(other).max(axis=1)
            print(
                f"{name} differs by {errors.max() / np.abs(other).max():.0e} of the largest value; "
                f"by over 1e-6 of a point's own at {np.sum(local > 1e-6)} points"
            )
        # Where they differ most, the derivative of the displacement, on which they agree, is the judge.
        k = local.argmax()
        ahead, behind = (
            displacement_m(source, Places(*(points[k] + step * np.eye(3)).T, local=True), medium)
            for step in (1e-3, -1e-3)
        )
        judge = medium.stress_mpa((ahead - behind) / 2).ravel()
        misses = [np.abs(values[k].ravel() - judge).max() / np.abs(judge).max() for values in (stress, theirs[0])]
        print(f"At the worst point, against finite differences: ours {misses[0]:.0e}, Pyrocko {misses[1]:.0e}")
        for repeat in (1, 2):
            tracemalloc.start()
            stress_mpa(
                [Dislocation(**vars(source[0]) | {"slip_m": random.random((SHAPE[0] * repeat, SHAPE[1] * repeat, 3))})],
                places,
                medium,
            )
            print(
                f"{SHAPE[0] * SHAPE[1] * repeat**2} subfaults: peak {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
            )
            tracemalloc.stop()
        command("init", "--studies", "--db", f"{folder}/c.db")
        for run in ("compiling", "cached"):
            arguments = "coulomb", "map", "--source", "1966-varto", "--nodes", "10", "--db", f"{folder}/c.db"
            print(f"A small map, {run}:", command(*arguments, NUMBA_CACHE_DIR=f"{folder}/cache"))
