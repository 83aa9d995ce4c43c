"""SEED volumes, full and dataless."""

import io
from datetime import datetime
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipbook.inversion.config.automatic import choose_settings
from slipbook.inversion.config.earthquake import Earthquake
from slipbook.inversion.readers.waveforms import read_records
from slipbook.inversion.readers.waveforms.folder import scan
from slipbook.inversion.readers.waveforms.seed import Volume, split_volume
from slipbook.physics import Mechanism, SlipbookError
from slipbook.physics.progress import SILENT
from support import shared


def sample(name):
    path = Path(obspy.__file__).parent / "io" / name
    if not path.exists():
        pytest.skip("this ObsPy has no sample files")
    return path


def miniseed(record_bytes=512):
    content = io.BytesIO()
    header = {"network": "BW", "station": "FURT", "channel": "EHZ"}
    obspy.Trace(np.arange(5000, dtype="i4") ** 2, header).write(content, "MSEED", reclen=record_bytes)
    return content.getvalue()


@given(st.sampled_from([256, 512, 4096]), st.text("AST", max_size=5), st.booleans())
def test_a_volume_is_split_at_its_first_data_record(record_bytes, kinds, is_full):
    records = [f"{number:06}{kind} ".encode().ljust(record_bytes) for number, kind in enumerate("V" + kinds, start=1)]
    headers, data = b"".join(records), miniseed(record_bytes) * is_full
    assert split_volume(headers + data) == Volume(headers if "S" in kinds or not is_full else b"", data)


@given(st.binary(max_size=600) | st.text("01 ", max_size=40).map(str.encode))
def test_splitting_loses_nothing_of_a_volume_with_stations(middle):
    content = (b"000001V " + middle).ljust(1024) + b"000002S ".ljust(1024)
    volume = split_volume(content)
    assert sorted(volume.station_headers + volume.data_records) == sorted(content)


@pytest.mark.parametrize("is_full", [True, False])
def test_a_full_volume_equals_its_dataless_and_miniseed(is_full, tmp_path):
    headers, data = sample("xseed/tests/data/dataless.seed.BW_FURT").read_bytes(), miniseed()
    for name, content in ({"volume": headers + data} if is_full else {"dataless": headers, "data": data}).items():
        (tmp_path / name).write_bytes(content)
    holdings = scan(tmp_path, SILENT)
    assert holdings.unreadable == []
    np.testing.assert_array_equal(holdings.traces["BW.FURT..EHZ"][0].data, np.arange(5000) ** 2)
    assert {epoch.codes[3] for epoch in holdings.epochs if epoch.response.poles} == {"EHZ", "EHN", "EHE"}


@pytest.mark.parametrize(
    ("name", "n_channels", "has_responses"),
    [
        ("xseed/tests/data/arclink_full.seed", 1, True),
        ("mseed/tests/data/fullseed.mseed", 3, True),  # its index of stations comes first
        ("mseed/tests/data/blockette008.mseed", 1, False),  # a recorder's volume
    ],
)
def test_volumes_of_other_writers(name, n_channels, has_responses):
    holdings = scan(sample(name), SILENT)
    assert holdings.unreadable == [] and len(holdings.traces) == n_channels
    described = {".".join(epoch.codes) for epoch in holdings.epochs if epoch.response}
    assert described == (set(holdings.traces) if has_responses else set())


def test_damaged_headers_are_named(tmp_path):
    headers = b"000001V 010".ljust(512) + b"000002S 050".ljust(512)
    (tmp_path / "volume").write_bytes(headers)
    with pytest.raises(SlipbookError, match=r"holds no waveforms.*volume: damaged SEED file"):
        scan(tmp_path, SILENT)
    (tmp_path / "volume").write_bytes(headers + miniseed())
    holdings = scan(tmp_path, SILENT)
    assert list(holdings.traces) == ["BW.FURT..EHZ"] and "damaged SEED file" in holdings.unreadable[0].reason


@pytest.mark.slow
def test_a_real_volume_gives_records_with_evalresps_responses():
    path = next(shared("waveforms/ferndale2014/raw").iterdir())
    time = datetime(2014, 3, 10, 5, 18, 13)
    settings = choose_settings(Earthquake(time, 40.83, -125.13, 16, 6.9), {}, Mechanism(230, 86, 0))
    records, rejected = read_records(path, time, settings, SILENT)
    assert {(r.station.code, r.phase) for r in records} == {(s, p) for s in ("ANWB", "KBS", "SDV") for p in ("P", "SH")}
    assert all("degrees away" in rejection.reason for rejection in rejected)

    inventory, hertz = obspy.read_inventory(path, "SEED"), np.array([0.005, 0.02, 0.1, 0.5])
    epochs = scan(path, SILENT).epochs
    assert len(epochs) == 24
    for epoch in epochs:
        expected = inventory.get_response(".".join(epoch.codes), obspy.UTCDateTime(time))
        np.testing.assert_allclose(
            epoch.response(2j * np.pi * hertz), expected.get_evalresp_response_for_frequencies(hertz, "DISP"), rtol=0.03
        )
