"""Each reason to leave a near-field record out, and the band of those that are kept."""

import numpy as np
import pytest

from near_files import (
    GNSS_TIMES_S,
    START_S,
    TIMES_S,
    assert_motion,
    displacement,
    read,
    reasons,
    recorded,
    refusal,
    table_text,
    write_dyna,
    written,
)
from slipbook.physics.filters import filter_from_rest, high_pass

MOTION = recorded()
NOISE = recorded(lambda times_s, component: 0)
EAST, PEAK = MOTION["E"], np.abs(MOTION["E"]).max()


def during(start_s, end_s):
    return (start_s <= TIMES_S) & (end_s > TIMES_S)


def each(change):
    return {component: change(samples) for component, samples in MOTION.items()}


BAD_CHANNELS = {
    "clipped at": np.clip(EAST, -0.4 * PEAK, 0.4 * PEAK),
    "dead: every sample is the same": 0 * EAST,
    "dead: only noise": NOISE["E"],
    "dead or of wrong gain": EAST / 500,
    "a gap of 2 s at 10.0 s": np.where(during(9.99, 11.99), np.nan, EAST),
    "a filled gap": np.where(during(10, 14), 0, EAST),
    "a spike at 12.0 s": EAST + 20 * PEAK * during(11.99, 12.01),
    "a step at 12.0 s": EAST + 20 * PEAK * during(11.99, 99),
    "a step: its baseline shifts": EAST + 0.3 * PEAK * during(12, 99),
    "only 5 samples": EAST[:5],
}


@pytest.mark.parametrize("reason", BAD_CHANNELS)
def test_a_bad_channel_is_left_out_alone(tmp_path, reason):
    motions = read(write_dyna(tmp_path, MOTION | {"E": BAD_CHANNELS[reason]}))
    assert f"XX.SYN..HNE E: {reason}" in reasons(motions)
    assert_motion(motions, phases="NZ")


BAD_SENSORS = {
    "noise only: nothing rises": (NOISE, START_S),
    "noise only: it ends 5 s before the P wave": (each(lambda samples: samples[:750]), START_S),
    "cut short during the shaking": (each(lambda samples: samples[:1400]), START_S),
    "starts 2 s after the S wave is due": (each(lambda samples: samples[1300:]), 11.0),
    "starts at 9 s, when the strong shaking has begun": (each(lambda samples: samples[1300:]), 9.0),
    "wrong unit or gain": (each(lambda samples: 1000 * samples), START_S),
    "noise only, or of wrong unit or gain": (each(lambda samples: samples / 1000), START_S),
    "mistimed or misplaced: it first moves at 35 s": (MOTION, START_S + 30),
    "mistimed or misplaced: it first moves at -24 s": (MOTION, START_S - 30),
}


@pytest.mark.parametrize("reason", BAD_SENSORS)
def test_a_bad_sensor_is_left_out_whole(tmp_path, reason):
    motion, start_s = BAD_SENSORS[reason]
    motions = read(write_dyna(write_dyna(tmp_path, MOTION), motion, "BAD", start_s=start_s))
    assert f"XX.BAD..HN ENZ: {reason}" in reasons(motions)
    assert_motion(motions)


def test_a_network_shows_a_smaller_error_of_one_clock(tmp_path):
    write_dyna(tmp_path, MOTION, "BAD", start_s=START_S + 12)
    assert not read(tmp_path).rejected
    for code in "ABC":
        write_dyna(tmp_path, MOTION, code)
    assert [item.channel for item in read(tmp_path).rejected] == ["XX.BAD..HN"]


def test_a_delay_that_all_share_is_a_warning(tmp_path, caplog):
    for code in "ABC":
        write_dyna(tmp_path, MOTION, code, start_s=START_S + 30)
    assert not read(tmp_path).rejected and "after the P wave is due. Check the event's time" in caplog.text


def test_a_gap_after_the_shaking_only_ends_the_record(tmp_path):
    motions = read(write_dyna(tmp_path, MOTION | {"E": np.where(during(50, 52), np.nan, EAST)}))
    assert_motion(motions)
    assert motions.records[0].ends_at == "a gap" and motions.records[0].end_s == pytest.approx(50, abs=0.2)


def test_screening_can_be_turned_off(tmp_path):
    write_dyna(tmp_path, each(lambda samples: samples[:1400]))
    said = refusal(tmp_path)
    assert "cut short" in said and str(tmp_path) in said and "screen=false" in said
    assert len(read(tmp_path, screen=False).records) == 3


def test_copies_count_once_and_one_folder_gives_all_of_a_sensor(tmp_path):
    other = {"E": 0.5 * EAST, "N": 0.5 * MOTION["N"], "Z": 1.05 * MOTION["Z"]}
    for name, motion in {"a": MOTION, "copy": MOTION, "other": other}.items():
        (tmp_path / name).mkdir()
        write_dyna(tmp_path / name, motion)
    motions = read(tmp_path)
    assert_motion(motions)
    assert [item.reason.startswith("a spare") and "/other/" in item.reason for item in motions.rejected] == [True] * 3


def test_gnss_is_kept_beside_an_accelerometer_and_a_second_accelerometer_is_not(tmp_path):
    write_dyna(tmp_path, MOTION)
    (tmp_path / "more").mkdir()
    write_dyna(tmp_path / "more", {"E": EAST}, keys={"STREAM": "HGE"})
    written(tmp_path / "gnss.csv", table_text())
    motions = read(tmp_path)
    assert len(motions.records) == 6 and reasons(motions).startswith("XX.SYN..HG ENZ: a spare")


def test_tilt_raises_the_low_corner(tmp_path):
    motions = read(write_dyna(tmp_path, MOTION | {"E": EAST + 0.01 * PEAK * during(12, 99)}))
    east, north, _ = (record.band_hz[0] for record in motions.records)
    assert east > 2 * north


@pytest.mark.parametrize("is_causal", [True, False])
def test_an_agencys_filter_joins_the_response_if_it_ran_one_way(tmp_path, is_causal):
    agency = high_pass(0.1, 2)
    motion = each(lambda samples: filter_from_rest(samples, 0.02, agency))
    if not is_causal:
        motion = {name: filter_from_rest(samples[::-1], 0.02, agency)[::-1] for name, samples in motion.items()}
    keys = {"FILTER_TYPE": "BUTTERWORTH", "FILTER_ORDER": 2, "LOW_CUT_FREQUENCY_HZ": 0.1}
    east = read(write_dyna(tmp_path, motion, keys=keys)).records[0]
    assert east.response.poles == (agency.poles if is_causal else ()) and east.band_hz[0] == 0.1


@pytest.mark.parametrize(("filtered", "n_with_corner"), [("ENZ", 3), ("N", 0)])
def test_an_unstated_high_pass_counts_if_most_components_show_it(tmp_path, filtered, n_with_corner):
    motion = recorded(displacement, GNSS_TIMES_S, noise=1e-6)
    motion |= {name: filter_from_rest(motion[name], 0.5, high_pass(0.2, 6)) for name in filtered}
    records = read(written(tmp_path / "a.csv", table_text(motion=motion))).records
    assert sum(record.band_hz[0] > 0.05 for record in records) == n_with_corner
