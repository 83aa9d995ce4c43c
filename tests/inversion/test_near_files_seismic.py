"""Near-field SAC and miniSEED, from synthetic files."""

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from obspy.io.sac import SACTrace

from near_files import (
    GNSS_TIMES_S,
    LATITUDE,
    LONGITUDE,
    ORIGIN,
    START_S,
    assert_motion,
    displacement,
    read,
    reasons,
    recorded,
    refusal,
    written,
)

MOTION = recorded()
GAIN = 4e5  # counts for each m/s2
START = obspy.UTCDateTime(ORIGIN) + START_S
UPRIGHT = {"HNE": (90, 0), "HNN": (0, 0), "HNZ": (0, -90)}  # azimuth and dip


def along(azimuth, dip):
    azimuth, dip = np.radians([azimuth, dip])
    return np.cos(dip) * (MOTION["E"] * np.sin(azimuth) + MOTION["N"] * np.cos(azimuth)) - np.sin(dip) * MOTION["Z"]


def write_traces(folder, form, channels=UPRIGHT, gain=GAIN, **sac):
    """Counts, with an offset, unless `gain` is None."""
    for name, (azimuth, dip) in channels.items():
        samples = along(azimuth, dip)
        samples = samples.astype("f4") if gain is None else np.round(gain * samples + 7000).astype("i4")
        header = {"network": "XX", "station": "SYN", "channel": name, "delta": 0.02, "starttime": START}
        place = {"stla": LATITUDE, "stlo": LONGITUDE, "cmpaz": azimuth, "cmpinc": dip + 90}
        obspy.Trace(samples, header | {"sac": place | sac}).write(str(folder / f"{name}.data"), form)
    return folder


def write_station_xml(folder, channels):
    response = Response.from_paz([], [], GAIN, input_units="M/S**2", output_units="COUNTS")
    known = {"sample_rate": 50, "response": response, "start_date": obspy.UTCDateTime(2000, 1, 1)}
    listed = [Channel(name, "", LATITUDE, LONGITUDE, 0, 0, *angles, **known) for name, angles in channels.items()]
    network = Network("XX", [Station("SYN", LATITUDE, LONGITUDE, 0, listed)])
    Inventory([network]).write(str(folder / "XX.xml"), "STATIONXML")
    return folder


@pytest.mark.filterwarnings("ignore:.*ObsPy can not map unit")
@pytest.mark.parametrize(
    "channels",
    [
        UPRIGHT,
        {"HN1": (35, 0), "HN2": (125, 0), "HNZ": (0, -90)},
        {"HNE": (270, 0), "HNN": (180, 0), "HNZ": (0, 90)},
        {"HNE": (0, 0), "HNN": (90, 0), "HNZ": (0, -90)},
    ],
    ids=["upright", "turned", "reversed", "swapped"],
)
def test_miniseed_is_scaled_and_turned_as_its_stationxml_says(tmp_path, channels):
    assert_motion(read(write_station_xml(write_traces(tmp_path, "MSEED", channels), channels)))


def test_responses_may_come_from_another_path(tmp_path):
    (tmp_path / "records").mkdir()
    write_station_xml(tmp_path, UPRIGHT)
    assert_motion(read(write_traces(tmp_path / "records", "MSEED"), tmp_path / "XX.xml"))


@pytest.mark.parametrize(
    ("opening", "caution"),
    [
        ("ZEROS 2", ""),
        ("* INPUT UNIT : M\nZEROS 0", "read as counts per m/s2"),
        ("* INPUT UNIT : COUNTS\nZEROS 0", "the input unit is counts"),
    ],
)
def test_sac_counts_with_pole_zeros(tmp_path, caplog, opening, caution):
    for name in UPRIGHT:
        written(tmp_path / f"SAC_PZs_XX_SYN_{name}_", f"{opening}\nPOLES 0\nCONSTANT {GAIN}\n")
    motions = read(write_traces(tmp_path, "SAC"))
    assert_motion(motions)
    assert motions.records[0].response.zeros == (0, 0) and caution in caplog.text


def test_corrected_sac_is_not_corrected_again(tmp_path, caplog):
    assert_motion(read(write_station_xml(write_traces(tmp_path, "SAC", gain=None), UPRIGHT), unit="m/s2"))
    assert "taken as ground motion already" in caplog.text


def test_counts_without_a_response_are_refused(tmp_path):
    said = refusal(write_traces(tmp_path, "SAC"))
    assert "HNE.data" in said and "Put its StationXML, RESP or pole-zero file beside it" in said


def test_a_damaged_file_is_named(tmp_path):
    path = write_traces(tmp_path, "SAC", gain=None) / "HNE.data"
    path.write_bytes(path.read_bytes()[:3000])
    assert "HNE.data" in refusal(path)


@pytest.mark.parametrize(
    ("horizontals", "reason"),
    [
        ({"HN1": (35, 0)}, "no usable second horizontal"),
        ({"HN1": (0, 0), "HN2": (180, 0)}, "both horizontals are said to point the same way"),
    ],
)
def test_horizontals_that_cannot_be_turned_are_left_out(tmp_path, horizontals, reason):
    motions = read(write_traces(tmp_path, "SAC", horizontals | {"HNZ": (0, -90)}, gain=None), unit="m/s2")
    assert_motion(motions, phases="Z")
    assert reason in reasons(motions)


def test_gnss_in_sac_takes_its_codes_from_its_name_and_its_time_from_o(tmp_path):
    for letter, samples in zip("enu", recorded(displacement, GNSS_TIMES_S).values(), strict=True):
        SACTrace(data=samples.astype("f4"), delta=0.5, b=0.0, o=20.0).write(str(tmp_path / f"SYN.disp.{letter}"))
    written(tmp_path / "stations.txt", f"SYN {LONGITUDE} {LATITUDE}\n")
    motions = read(tmp_path)
    assert_motion(motions, displacement)
    assert motions.records[2].channel == ".SYN..LXZ" and motions.records[2].band_hz == (0, 0.8)
