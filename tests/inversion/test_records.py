"""Records as people have them. The raw files are made by SciPy and ObsPy from a known synthetic ground motion."""

import io
from pathlib import Path

import numpy as np
import obspy
import pytest

from raw_records import (
    AZIMUTHS,
    GAIN,
    PLACE,
    RAYS,
    SETTINGS,
    TIME,
    TIMES,
    assert_ground_motion,
    ground,
    inventory,
    recorded_counts,
    stream,
    windows,
    write_pole_zeros,
    write_sac,
)
from slipbook.catalog import add_event
from slipbook.catalog.formats.text import InputFile
from slipbook.inversion import fetch
from slipbook.inversion.readers.waveforms import read_records
from slipbook.inversion.readers.waveforms.digitised import wwssn
from slipbook.inversion.readers.waveforms.pole_zeros import read_pole_zeros
from slipbook.physics import Point, SlipbookError
from slipbook.physics.geodesy import along_ray_path
from slipbook.physics.progress import SILENT
from support import serve


@pytest.fixture(scope="module")
def counts():
    return recorded_counts()


@pytest.mark.parametrize(
    "kind", ["sac", "alphanumeric", "miniseed", "headed pole-zeros", "metres", "nanometres a second"]
)
def test_every_kind_of_file_gives_the_ground_motion(kind, counts, tmp_path):
    (deep := tmp_path / "meta" / "data").mkdir(parents=True)
    if kind == "miniseed":
        stream(counts).write(str(tmp_path / "all"), "MSEED")
        inventory({"AAA": PLACE}).write(str(deep / "stations"), "STATIONXML")
    elif kind == "metres":
        write_sac(stream({name: ground(name) for name in counts}), tmp_path)
    elif kind == "nanometres a second":
        write_sac(stream({name: 1e9 * np.gradient(ground(name), 0.05) for name in counts}, idep=7), tmp_path)
    else:
        write_sac(stream(counts), tmp_path, "SACXY" if kind == "alphanumeric" else "SAC")
        inventory({"AAA": PLACE}).write(
            str(deep / "all.pz"), "SACPZ"
        ) if kind == "headed pole-zeros" else write_pole_zeros(deep)
    found, rejected = windows(tmp_path, input_unit="m" if kind == "metres" else "auto")
    assert rejected == []
    assert_ground_motion(found)


def test_a_sensitivity_alone_is_used_with_a_warning(tmp_path, caplog):
    write_sac(stream({name: GAIN * np.gradient(ground(name), 0.05) for name in AZIMUTHS}, scale=GAIN), tmp_path)
    assert_ground_motion(windows(tmp_path)[0])
    assert "Only a sensitivity" in caplog.text


def test_a_sensitivity_from_counts_to_counts_is_not_trusted(counts, tmp_path):
    stream(counts).write(str(tmp_path / "all"), "MSEED")
    stations = inventory({"AAA": PLACE})
    for channel in stations[0][0]:
        channel.response.instrument_sensitivity.input_units = "COUNTS"
    stations.write(str(tmp_path / "stations"), "STATIONXML")
    with pytest.raises(SlipbookError, match="no response with a sensitivity to ground motion in stations"):
        windows(tmp_path)


def test_no_response_is_one_clear_error(counts, tmp_path):
    write_sac(stream(counts), tmp_path)
    with pytest.raises(SlipbookError, match=r"have no response.*StationXML"):
        windows(tmp_path)


@pytest.mark.parametrize(
    ("channel", "spoil", "reason"),
    [
        ("BHZ", lambda x: np.clip(x, -2000, 3000), "clipping"),
        ("BHZ", lambda x: np.where(np.abs(TIMES - RAYS["P"].time_s - 15) < 3, 0, x), "gap"),
        ("BH2", lambda x: np.where(np.abs(TIMES - RAYS["SH"].time_s - 15) < 3, np.nan, x), "gap"),
        ("BHZ", lambda x: 0 * x + 7, "dead"),
        ("BH1", lambda x: x * 1e-3, "wrong gain"),
        ("BH2", lambda x: x * 1e3, "wrong gain"),
        ("BH1", lambda x: -x, "reversed"),
    ],
)
def test_a_spoilt_channel_is_named_with_its_reason(channel, spoil, reason, counts, tmp_path):
    write_sac(stream(counts | {channel: spoil(counts[channel])}), tmp_path)
    write_pole_zeros(tmp_path)
    found, (rejection,) = windows(tmp_path)
    assert len(found) == 1 and channel in rejection.channel + rejection.reason and reason in rejection.reason


def test_the_epoch_of_the_event_is_used(tmp_path):
    epochs = [
        f"* STATION (KSTNM): AAA\n* CHANNEL (KCMPNM): BHZ\n* START : {a}-01-01T00:00:00\n* END : {b}-12-31T23:59:59\n* "
        f"INPUT UNIT : NM\nZEROS 1\nPOLES 0\nCONSTANT {a}\n"
        for a, b in ((2001, 2010), (2011, 2599))
    ]
    (tmp_path / "pz").write_text("".join(epochs))
    assert [
        (e.response.gain, e.response.zeros) for e in read_pole_zeros(InputFile(tmp_path / "pz")) if e.covers(TIME)
    ] == [(pytest.approx(2011e9), (0,))]


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("io/xseed/tests/data/RESP.BW.FURT..EHZ", "RESP"),
        ("io/xseed/tests/data/dataless.seed.BW_FURT", "SEED"),
        ("core/data/BW_GR_misc.xml", "STATIONXML"),
    ],
)
def test_responses_are_evalresps(name, form):
    from slipbook.inversion.readers.waveforms.folder import Holdings, take_file

    if not (path := Path(obspy.__file__).parent / name).exists():
        pytest.skip("this ObsPy has no sample files")
    take_file(InputFile(path), holdings := Holdings())
    hertz, channel = np.array([0.005, 0.02, 0.1, 0.5]), obspy.read_inventory(str(path), form)[0][0][0]
    np.testing.assert_allclose(
        holdings.epochs[0].response(2j * np.pi * hertz),
        channel.response.get_evalresp_response_for_frequencies(hertz, "DISP"),
        rtol=0.03,
    )


def test_a_digitised_trace_keeps_its_instrument(tmp_path):
    header = "# station: AAA\n# latitude: 20\n# longitude: 50\n# magnification: 1500\ntime;mm\n"
    (tmp_path / "aaa.txt").write_text(
        header
        + "".join(f"{t};{3 * np.sin(max(t, 0) / 3):.3f}\n".replace(".", ",") for t in np.arange(-5, 80, 0.7).round(1))
    )
    ((window,), _), periods = windows(tmp_path), np.array([15, 1e4, 1e5])
    assert window.record.samples_m.max() == pytest.approx(2e-6, rel=0.01) and window.record.response == wwssn()
    gains = np.abs(wwssn()(2j * np.pi / periods))
    assert (gains[0], gains[1] / gains[2]) == pytest.approx((1, 1000), rel=1e-3)
    (tmp_path / "aaa.txt").write_text(header + "0;0\n2;1\n1;2\n")
    with pytest.raises(SlipbookError, match=r"aaa.txt, line 8: time runs backwards"):
        windows(tmp_path)


def test_windows_stop_before_pp(counts, tmp_path):
    write_sac(stream(counts), tmp_path)
    write_pole_zeros(tmp_path)
    short, full = (
        windows(tmp_path, p_length_s=200, stop_at_later_phases=stop)[0][0].times_s[-1] for stop in (True, False)
    )
    assert short == pytest.approx(RAYS["P"].later_phase_s, abs=0.5) and full == pytest.approx(200, abs=0.5)


def test_fetch_spreads_stations_and_resumes(counts, empty, tmp_path, monkeypatch):
    monkeypatch.setattr("slipbook.catalog.ingest.web.sleep", lambda _: None)
    places = {f"C{k}": along_ray_path(Point(0, 0), 50 + k / 9, 60) for k in range(8)} | {
        "AAA": PLACE,
        "NEAR": Point(5, 5),
    }
    places |= {f"S{azimuth}": along_ray_path(Point(0, 0), 60, azimuth) for azimuth in (150, 230, 320)}
    broken, downloads = {"S230"}, []

    def answer(path, query):
        code, body = query.get("station"), io.BytesIO()
        if "dataselect" not in path:
            inventory({code: places[code]} if code else places).write(body, "STATIONXML")
        elif code in broken or code == "S320":
            return (503, b"busy") if code in broken else (204, b"")
        else:
            downloads.append(code)
            stream(counts, code).write(body, "MSEED")
        return 200, body.getvalue()

    event = add_event(empty, time=TIME.isoformat(), latitude=0, longitude=0, depth_km=20)
    with serve(answer) as url:
        with pytest.raises(SlipbookError, match=r"XX.S230 could not be downloaded"):
            fetch(empty, event, tmp_path / "raw", service=url, n_stations=3)
        broken.clear()
        table = fetch(empty, event, tmp_path / "raw", service=url, n_stations=3).set_index("station")
    assert len(downloads) == len(set(downloads)) == 3 and {"S150", "S230"} < set(downloads)
    assert table["status"].sort_index().tolist()[1:] == ["kept", "downloaded", "no data"]
    assert len(read_records(tmp_path / "raw", TIME, SETTINGS.but(phases=["P"]), SILENT)[0]) == 3
