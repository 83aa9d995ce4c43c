"""Responses of many stages, against ObsPy's evalresp."""

from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.core.inventory.response import CoefficientsTypeResponseStage, PolesZerosResponseStage
from scipy import signal

from raw_records import PLACE, assert_ground_motion, inventory, recorded_counts, stream, windows
from slipbook.inversion.readers.waveforms.responses import inventory_epochs

HERTZ = np.linspace(0.005, 1, 400)
POLE = 0.997  # at 20 samples a second, a corner near 100 s
DECIMATION = {
    "decimation_input_sample_rate": 20,
    "decimation_factor": 1,
    "decimation_offset": 0,
    "decimation_delay": 0,
    "decimation_correction": 0,
}


def coefficients(numerator, denominator, number=3):
    return CoefficientsTypeResponseStage(
        number, 1, 1, "COUNTS", "COUNTS", "DIGITAL", numerator=numerator, denominator=denominator, **DECIMATION
    )


MEAN_REMOVERS = {
    "roots": PolesZerosResponseStage(
        3, 1, 1, "COUNTS", "COUNTS", "DIGITAL (Z-TRANSFORM)", 1, [1 + 0j], [POLE + 0j], **DECIMATION
    ),
    "coefficients": coefficients([1, -1], [1, -POLE]),
}


def with_stage(stage):
    stations = inventory({"AAA": PLACE})
    stations[0][0][0].response.response_stages += [coefficients([], [], number=2), stage]  # the channels share it
    return stations


def misfit(stations):
    """The first channel's epoch, and its worst share in amplitude and degrees in phase, apart from a delay."""
    epoch = next(inventory_epochs(stations, "", has_geometry=False))
    exact = stations[0][0][0].response.get_evalresp_response_for_frequencies(HERTZ, "DISP")
    ratio = epoch.response(2j * np.pi * HERTZ) / exact
    phase = np.unwrap(np.angle(ratio))
    delay = HERTZ * (phase @ HERTZ) / (HERTZ @ HERTZ)
    return epoch, np.abs(np.abs(ratio) - 1).max(), np.degrees(np.abs(phase - delay).max())


@pytest.mark.parametrize("form", MEAN_REMOVERS)
def test_a_filter_that_removes_the_mean_is_undone(form, tmp_path, caplog):
    stations = with_stage(MEAN_REMOVERS[form])
    _, amplitude, phase = misfit(stations)
    assert amplitude < 0.01 and phase < 1
    filtered = {name: signal.lfilter([1, -1], [1, -POLE], samples - 500) for name, samples in recorded_counts().items()}
    stream(filtered).write(str(tmp_path / "all"), "MSEED")
    stations.write(str(tmp_path / "stations"), "STATIONXML")
    assert_ground_motion(windows(tmp_path)[0], tolerance=0.02)
    assert caplog.text == ""


@pytest.mark.parametrize("counts_the_loss", [True, False])
def test_a_sensitivity_within_the_filters_slope(counts_the_loss):
    stations = with_stage(MEAN_REMOVERS["roots"])
    response = stations[0][0][0].response
    response.instrument_sensitivity.frequency = 0.02
    response.instrument_sensitivity.value *= 0.985  # the sensor at 50 s
    if counts_the_loss:
        response.recalculate_overall_sensitivity(0.02)
    assert misfit(stations)[1] < 0.01


def test_a_stage_that_cannot_be_undone_warns(tmp_path, caplog):
    stream(recorded_counts()).write(str(tmp_path / "all"), "MSEED")
    with_stage(coefficients([0.1] * 10, [])).write(str(tmp_path / "stations"), "STATIONXML")
    windows(tmp_path)
    assert "XX.AAA.00.BHZ (36 % and 0 degrees)" in caplog.text


@pytest.mark.parametrize(
    ("name", "agrees"),
    [
        ("core/tests/data/DK.BSD..BHZ.xml", True),  # removes the mean
        ("io/xseed/tests/data/AI.ESPZ._.BHE.dataless", True),  # a delay of 9.5 s
        ("core/tests/data/IU_ANMO_BH.xml", False),  # a wrong normalization factor
        ("signal/tests/data/RESP.OB.AAA._.BH_", False),  # its sensitivity is not the product of its gains
    ],
)
def test_samples_agree_with_evalresp_or_warn(name, agrees):
    path = Path(obspy.__file__).parent / name
    if not path.exists():
        pytest.skip("this ObsPy has no sample files")
    stations = obspy.read_inventory(str(path))
    epoch, amplitude, phase = misfit(stations.select(location="00", channel="BH1") if "ANMO" in name else stations)
    assert (amplitude < 0.05 and phase < 5) == agrees == (epoch.doubt() is None)
