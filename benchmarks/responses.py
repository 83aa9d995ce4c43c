"""Our responses against ObsPy's evalresp, over ObsPy's sample files and those under $SLIPBOOK_TEST_DATA.

From 200 s to 1 Hz, or to 0.3 of a slow channel's sampling rate, and apart from a constant delay.
"""

import io
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from common import DATA

from slipbook.catalog.formats.text import InputFile
from slipbook.inversion.readers.waveforms import seed
from slipbook.inversion.readers.waveforms.folder import inventory_format
from slipbook.inversion.readers.waveforms.responses import Epoch, inventory_epochs

AMPLITUDE, PHASE_DEG = 0.05, 5.0


def channels(folder: Path) -> Iterator[tuple[Any, Epoch]]:
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        file = InputFile(path)
        try:
            form = "SEED" if seed.is_volume(file.head_bytes) else inventory_format(file)
            if form is None:
                continue
            content = seed.split_volume(file.whole()).station_headers if form == "SEED" else file.whole()
            inventory = obspy.read_inventory(io.BytesIO(content), format=form)
        except Exception:  # some samples are damaged on purpose
            continue
        theirs = [channel for network in inventory for station in network for channel in station]
        yield from zip(theirs, inventory_epochs(inventory, path.name, has_geometry=False), strict=True)


def misfit(channel: Any, epoch: Epoch) -> tuple[float, float]:
    hertz = np.linspace(1 / 200, epoch.stages.highest_hz, 400)
    ratio = epoch.response(2j * np.pi * hertz) / channel.response.get_evalresp_response_for_frequencies(hertz, "DISP")
    phase = np.unwrap(np.angle(ratio))
    phase -= hertz * (phase @ hertz) / (hertz @ hertz)
    return float(np.abs(np.abs(ratio) - 1).max()), float(np.degrees(np.abs(phase).max()))


def compare(folder: Path) -> None:
    counts, silent = Counter(), [(0.0, 0.0)]
    for channel, epoch in channels(folder):
        if epoch.response is None or epoch.stages.highest_hz <= 1 / 200:
            counts["no response to ground motion in the band"] += 1
            continue
        if epoch.flat:
            counts["a sensitivity alone, which warns"] += 1
            continue
        doubt = epoch.doubt()
        try:
            amplitude, phase = misfit(channel, epoch)
        except Exception:  # evalresp raises every kind
            counts["refused by evalresp"] += 1
            continue
        agrees = amplitude <= AMPLITUDE and phase <= PHASE_DEG
        counts[f"{'agree' if agrees else 'differ'}, {'with a warning' if doubt else 'in silence'}"] += 1
        if doubt or not agrees:
            print(f"  {epoch.file_name} {'.'.join(epoch.codes)}: {amplitude:.1%}, {phase:.0f} degrees; warns: {doubt}")
        if not doubt:
            silent.append((amplitude, phase))
    for outcome, count in counts.most_common():
        print(f"{count:5} {outcome}")
    amplitude, phase = np.max(silent, axis=0)
    print(f"The worst without a warning: {amplitude:.1%} and {phase:.1f} degrees")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for place in (Path(obspy.__file__).parent, DATA / "waveforms"):
        if place.exists():
            print(place)
            compare(place)
