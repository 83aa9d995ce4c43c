"""The reference seismograms in five layers (3 depths, 7 distances, 512 samples) beside PyGRT, and the cost of tables.

PyGRT needs an environment of its own:  python -m venv peer && peer/bin/pip install pygrt-kit
Then:  python benchmarks/layered.py peer/bin/python
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from common import data

from slipbook.inversion.data.near_field.greens import Grid, greens_table
from slipbook.physics.layered.medium import Medium
from slipbook.physics.layered.responses import point_spectra
from slipbook.physics.velocity import VelocityModel

# Only `greenfn` is timed, and only for double couples. The seismograms are put together afterwards, to check them.
PEER = """
import json, os, sys, time, numpy as np, pygrt
folder, job = sys.argv[1], json.loads(sys.argv[2])
model = pygrt.PyModel1D(grn=f"{folder}/greens", modelpath=f"{folder}/model")
start, cpu = time.perf_counter(), sum(os.times()[:4])
model.greenfn(depsrc=job["depths"], deprcv=0.0, dists=job["distances"], nt=512, dt=0.5, gf_source=["DC"],
              keepAllFreq=True, print_log=False, **job["settings"])
cost = time.perf_counter() - start, sum(os.times()[:4]) - cpu
out = np.empty((3, 3, 7, 3, 512))
for i, j, k in np.ndindex(3, 3, 7):
    strike, dip, rake = job["mechanisms"][j]
    model.syn(depsrc=job["depths"][i], dist=job["distances"][k], azimuth=job["azimuth"], scale=1e25, strike=strike,
              dip=dip, rake=rake, zne=True, interpolate=False, output_path=f"{folder}/one")
    out[i, j, k] = [np.fromfile(f"{folder}/one/{c}.sac", "f4", offset=632) / 100 for c in "ENZ"]
np.savez(f"{folder}/out.npz", cost=cost, out=out)
"""
# The tuned settings are the quickest found that stay within 1 %. Without keepAllFreq, PyGRT is off by 18 %.
PEER_SETTINGS = {"defaults": {"zeta": 0.8}, "tuned": {"zeta": 1.5, "Length": 7.0, "k0": 10.0, "ampk": 1.15}}
TABLES = ((25, 450, 256, 0.35), (25, 90, 80, 1.0), (60, 400, 300, 0.25))  # deepest km, farthest km, s, Hz

FOLDER = data("reference/layered")
GIVEN = json.loads((FOLDER / "parameters.json").read_text())
LAYERS, SOURCE = np.array(GIVEN["layers"]), GIVEN["source"]
ROWS = np.column_stack([np.cumsum(LAYERS[:, 0]) - LAYERS[:, 0], LAYERS[:, 1:3], LAYERS[:, 3] * 1e3])
TENSORS = np.array(SOURCE["unit_moment_tensors_north_east_down"])
DISTANCES_KM, AZIMUTH = np.array(GIVEN["dynamic"]["distances_km"]), GIVEN["dynamic"]["azimuth_deg"]


def cost_of(work: Callable[[], Any], repeats: int = 1) -> tuple[np.ndarray, Any]:
    """The least wall and CPU seconds of some runs, and the result."""
    costs = []
    for _ in range(repeats):
        start, cpu = time.perf_counter(), time.process_time()
        result = work()
        costs.append((time.perf_counter() - start, time.process_time() - cpu))
    return np.min(costs, axis=0), result


def pulse(s: np.ndarray) -> np.ndarray:
    return np.exp(-4 * s + (0.7 * s) ** 2 / 2)


def worst_misfit(velocity: np.ndarray, case: str) -> float:
    reference = np.load(FOLDER / f"velocity_{case}.npy")
    return np.sqrt(((velocity[..., :400] - reference) ** 2).sum((3, 4)) / (reference**2).sum((3, 4))).max()


def ours(q: float) -> np.ndarray:
    grid, medium = Grid(256, 257), Medium(VelocityModel(ROWS), [q] * 5, [q] * 5)
    north, east = DISTANCES_KM * np.cos(np.radians(AZIMUTH)), DISTANCES_KM * np.sin(np.radians(AZIMUTH))
    spectra = point_spectra(medium, grid, TENSORS * SOURCE["moment_nm"], SOURCE["depths_km"], north, east)
    return grid.series(spectra * grid.s * pulse(grid.s), 512)


def theirs(q: float, settings: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    job = {"depths": SOURCE["depths_km"], "distances": list(DISTANCES_KM), "azimuth": AZIMUTH, "settings": settings}
    job["mechanisms"] = SOURCE["strike_dip_rake_deg"]
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/model", LAYERS[:, :4] if q == np.inf else np.c_[LAYERS[:, :4], np.full((5, 2), q)])
        subprocess.run([sys.argv[1], "-c", PEER, folder, json.dumps(job)], check=True, stdout=subprocess.DEVNULL)
        cost, impulse = (np.load(f"{folder}/out.npz")[name] for name in ("cost", "out"))
    s = settings["zeta"] * np.pi / 256 + 2j * np.pi * np.fft.rfftfreq(512, 0.5)
    damped = np.exp(-s[0].real * 0.5 * np.arange(512))
    return cost, np.fft.irfft(np.fft.rfft(impulse * damped) * pulse(s)) / damped


def beside_the_peer() -> None:
    for case, q in (("elastic", np.inf), ("q100", 100.0)):
        for threads in (1, 2):
            numba.config.NUMBA_NUM_THREADS = threads
            (wall, cpu), velocity = cost_of(lambda q=q: ours(q), 3)
            print(
                f"{case}, {threads} thread(s): {wall:.3f} s, {cpu:.3f} CPU s, off by {worst_misfit(velocity, case):.2%}"
            )
            for name, settings in PEER_SETTINGS.items():
                (peer_wall, peer_cpu), velocity = theirs(q, settings | {"nthreads": threads})
                print(
                    f"  PyGRT, {name}: {peer_wall:.2f} s ({peer_wall / wall:.0f} times), {peer_cpu:.2f} CPU s "
                    f"({peer_cpu / cpu:.0f} times), off by {worst_misfit(velocity, case):.2%}"
                )


def tables() -> None:
    for deepest_km, farthest_km, duration_s, hz in TABLES:
        job = ROWS, 100, Grid.covering(duration_s, hz), (0, deepest_km), farthest_km
        (wall, cpu), table = cost_of(lambda job=job: greens_table(*job))
        # A vertical fault of 40 by 10 subfaults, each of 3 by 3 points.
        along, down = np.meshgrid(np.linspace(0, 0.7 * farthest_km, 120), np.linspace(0.5, deepest_km, 30))
        along, down = (km.reshape(10, 3, 40, 3).swapaxes(1, 2).reshape(400, 9) for km in (along, down))
        fault = TENSORS[:2], along, 10, down, 1e15, along / 3
        (_, station), _ = cost_of(lambda table=table, fault=fault: table.spectra(*fault), 3)
        print(
            f"A table to {deepest_km} km deep, {farthest_km} km, {duration_s} s and {hz} Hz: {wall:.1f} s, "
            f"{cpu:.1f} CPU s, {table.values.nbytes / 1e6:.0f} MB; 3,600 sources at a station {station * 1e3:.0f} ms"
        )


if __name__ == "__main__":
    beside_the_peer()
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SLIPBOOK_CACHE"] = cache
        tables()
