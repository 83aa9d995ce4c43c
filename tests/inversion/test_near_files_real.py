"""Real near-field records, against values that were measured without these readers."""

from datetime import datetime

import numpy as np
import obspy
import pytest

from slipbook.inversion.readers.strong_motion import MotionOptions, read_motions
from slipbook.inversion.readers.strong_motion.linslipinv import band_pass
from slipbook.physics import Point
from slipbook.physics.filters import filter_from_rest, high_pass
from support import shared

ILLAPEL = MotionOptions(datetime(2015, 9, 16, 22, 54, 32), Point(-31.57, -71.67, 22.4), 8.3)


def read(path, options):
    motions = read_motions([shared(f"joint/{path}")], options)
    return motions, {(record.station.code.upper(), record.phase): record for record in motions.records}


def peak_velocity_cm_s(record):
    return 100 * np.abs(np.cumsum(record.samples_m) * record.interval_s).max()


def offsets_m(records, code):
    """The mean of the last ten seconds."""
    components = [records[code, phase] for phase in "ENZ"]
    return [record.samples_m[record.times_s > record.end_s - 10].mean() for record in components]


def test_pazarcik():
    options = MotionOptions(datetime(2023, 2, 6, 1, 17, 32), Point(37.288, 37.043, 8.6), 7.8)
    motions, records = read("kahramanmaras2023/pazarcik_mw7.8_afad.zip", options)
    assert peak_velocity_cm_s(records["4615", "E"]) == pytest.approx(133, rel=0.02)
    assert peak_velocity_cm_s(records["2712", "E"]) == pytest.approx(101, rel=0.02)
    assert len(records) == 66 and {record.band_hz for record in motions.records} == {(0.025, 4)}
    assert {item.channel: item.reason.partition(":")[0] for item in motions.rejected} == {
        "TK.4619..HN": "noise only",
        "TK.4630..HN": "cut short during the shaking",
        "TK.2704..HN": "cut short during the shaking",
    }


def test_elbistan():
    options = MotionOptions(datetime(2023, 2, 6, 10, 24, 47), Point(38.089, 37.239, 7), 7.5)
    motions, records = read("kahramanmaras2023/elbistan_mw7.5_afad.zip", options)
    assert peak_velocity_cm_s(records["4612", "E"]) == pytest.approx(77, rel=0.02)
    assert len(records) == 36 and not motions.rejected
    assert records["4612", "E"].response.poles == high_pass(0.025, 1).poles  # found to be causal, in a noisy coda


def test_laquila():
    options = MotionOptions(datetime(2009, 4, 6, 1, 32, 39), Point(42.339, 13.381, 8.8), 6.3)
    motions, records = read("laquila2009/waveforms.zip", options)
    assert len(records) == 24 and [item.channel for item in motions.rejected] == [".AQG.."]
    assert {code for (code, _), record in records.items() if record.band_hz[0] == 0} == {"CADO", "ROIO"}
    assert (records["GSA", "N"].start_s, records["ROIO", "N"].start_s) == (-10, -4)
    assert offsets_m(records, "CADO")[2] < -0.1 and motions.crust  # the hanging wall sank


def test_illapel_counts_give_the_velocity_that_wisp_made_of_them():
    motions, records = read("illapel2015/strong_motion", ILLAPEL)
    assert len(records) == 9 and not motions.rejected
    for (code, phase), record in records.items():
        name = f"processed_vel_{code}_HN{phase}_{record.station.network}.sac"
        theirs_m_s = obspy.read(str(shared(f"joint/illapel2015/wisp/processed/{name}")))[0].data / 100
        velocity = np.cumsum(record.samples_m) * record.interval_s
        for _ in ("forward", "backward"):
            velocity = filter_from_rest(velocity, record.interval_s, band_pass(0.01, 0.125))[::-1]
        ours_m_s = np.interp(-20 + 0.4 * np.arange(len(theirs_m_s)), record.times_s, velocity)
        assert np.corrcoef(ours_m_s, theirs_m_s)[0, 1] > 0.9, name
        assert np.linalg.norm(ours_m_s) == pytest.approx(np.linalg.norm(theirs_m_s), rel=0.15), name


def test_illapel_gnss_ends_at_the_static_offsets():
    motions, records = read("illapel2015/hr_gnss", ILLAPEL)
    assert len(records) == 9 and not motions.rejected
    assert {record.start_s for record in motions.records} == {8, 10, 11}
    assert offsets_m(records, "PFRJ") == pytest.approx([-1.435, -0.241, -0.247], abs=0.07)
    assert offsets_m(records, "PEDR") == pytest.approx([-0.533, -0.100, -0.036], abs=0.07)


def test_gorkha_gnss_ends_at_the_static_offsets():
    options = MotionOptions(datetime(2015, 4, 25, 6, 11, 26), Point(28.147, 84.708, 15), 7.8)
    motions, records = read("gorkha2015/hr_gnss", options)
    assert len(records) == 18 and not motions.rejected and records["KKN4", "E"].start_s == 2
    assert offsets_m(records, "KKN4") == pytest.approx([-0.445, -1.83, 1.26], abs=0.04)
    assert {record.band_hz for record in motions.records} == {(0, 2)}


def test_amatrice():
    motions, records = read("amatrice2016", MotionOptions(None, Point(42.7063, 13.2532, 5), 6.2))
    assert len(records) == 59 and len(motions.rejected) == 1 and records["AMT", "E"].start_s == -20
    assert {record.band_hz for record in motions.records} == {(0.05, 0.5), (0.1, 0.5), (0.05, 1)}


def test_siv_inv1_moves_right_laterally():
    motions, records = read("siv_inv1", MotionOptions(None, Point(-0.0225, 0.0827, 14), 6.62, origin=(0, 0)))
    assert len(records) == 120 and not motions.rejected and motions.records[0].start_s == -30
    beside = [r for r in motions.records if r.phase == "E" and abs(r.station.position.longitude) < 0.1]
    beside = [r for r in beside if abs(r.station.position.latitude) > 0.05]
    assert len(beside) > 5
    for record in beside:
        first_large = record.samples_m[np.abs(record.samples_m) > 0.5 * np.abs(record.samples_m).max()][0]
        assert first_large * record.station.position.latitude > 0


def test_esm_sample():
    options = MotionOptions(datetime(2019, 7, 28, 16, 9, 8), Point(38.1, 23.54, 9), 4.6)
    _, records = read("format_samples/esm", options)
    east = records["DLFA", "E"]
    assert len(records) == 3 and (east.channel, east.start_s, east.band_hz) == ("HL.DLFA..HNE", -2.3, (0.2, 4))
    assert not east.response.poles  # ESM filters both ways
    assert 0.5 < np.abs(east.samples_m).max() / 0.00228 < 1  # the header's peak has frequencies above 4 Hz


def test_old_afad_sample():
    options = MotionOptions(datetime(2017, 7, 20, 22, 31, 9), Point(36.9198, 27.4435, 19.44), 6.5)
    _, records = read("format_samples/afad_old", options)
    peaks_gal = [100 * np.abs(records["0921", phase].samples_m).max() for phase in "NE"]
    assert peaks_gal == pytest.approx([13.2, 12.16], rel=0.1) and peaks_gal[0] > peaks_gal[1]
    assert records["0921", "Z"].start_s == -11
