"""One contract for every format, and what we write read back by us and by ObsPy."""

import gzip
import random

import numpy as np
import obspy
import pandas as pd
import pytest
from databases import new_catalog
from event_samples import OTHER_FORMATS
from obspy.core.inventory import Inventory, Network, Station
from obspy.io.quakeml.core import _validate

from slipbook.catalog import (
    ReadOptions,
    add_event,
    add_model,
    events,
    export,
    import_files,
    load_model,
    models,
)
from slipbook.catalog.formats import READERS, reader_for
from slipbook.catalog.formats.text import InputFile
from slipbook.physics import Point, Segment, SlipbookError, SlipModel
from slipbook.physics.geodesy import to_local
from support import patch_model

# Invented samples, all of one earthquake.
TYPED = {
    **OTHER_FORMATS,
    "NDK": """PDE  2020/02/03 04:05:06.0  39.00   40.00  10.0 6.1 0.0 NOWHERE
C202002030405A   B:  4    4  40 S: 27   33  50 M:  0    0   0 CMT: 1 TRIHD:  4.0
CENTROID:      5.0 0.1  39.05 0.01   40.10 0.01  12.0  0.5 FREE S-20200101000000
26  1.000 0.010 -1.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010
V10   1.000 90   0   0.000  0  90  -1.000  0   0   1.000  90 45   90 270 45   90
""",
    "ZMAP": "40.000 39.000 2020.09 2 3 6.6 10.0 4 5 6\n",
    "table": (
        "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude\n"
        "ab123|2020-02-03T04:05:06|39|40|10|||XX||Mw|6.6\n"
    ),
    "ISF": """Event     123456 Nowhere
   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta Gap  mdist  Mdist Qual   Author      OrigID
2020/02/03 04:05:06.00               39.0000   40.0000                  10.0                                       ke ISC        1000001
 (#PRIME)
2020/02/03 04:05:09.00               39.5000   40.5000                  33.0                                       ke ABC        1000002

Magnitude  Err Nsta Author      OrigID
MS     6.5          ISC        1000001
""",  # noqa: E501
    "fort.1": (
        "Nowhere 20/02/03 disp.  39.00  40.00  10.00 04 05 06.00\nAAA 1 2.0 -20.00 0.00 1.00\n 10.0 20.0 60.0 0.06\n"
        "  1  1  1\n 0 0 0\n 1.0 1.0\n"
    ),
    "param": """#Total number of fault_segments= 1
#Fault_segment = 1 nx(Along-strike)= 2 Dx= 10.00km ny(downdip)= 1 Dy= 8.00km
#Boundary of Fault_segment 1. EQ in cell 1,1. Lon: 40.0000 Lat: 39.0000
#Lat. Lon. depth slip rake strike dip t_rup t_ris t_fal mo
39.000000 40.0 10.0 100.0 90.0 0.0 45.0 0.0 1.0 1.0 2.4e25
39.090077 40.0 10.0 200.0 90.0 0.0 45.0 3.0 1.0 1.0 4.8e25
""",
}
WRITTEN = {
    "FSP": "fsp",
    "SRF": "srf",
    "Coulomb": "inp",
    "GeoJSON": "geojson",
    "CMTSOLUTION": "cmtsolution",
    "QuakeML": "quakeml",
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for name, text in TYPED.items():
        (folder / name).write_text(text)
    with new_catalog(folder / "c.db") as catalog:
        key = add_model(
            catalog,
            add_event(catalog, time="2020-02-03T04:05:06", latitude=39, longitude=40, depth_km=10, mw=6.6),
            patch_model(),
            "a",
        )
        for name, form in WRITTEN.items():
            export(catalog, folder / name, model=None if form == "quakeml" else key, format=form)
    Inventory([Network("XX", [Station("AAA", 39, 40, 1200)])]).write(str(folder / "StationXML"), "STATIONXML")
    return folder


@pytest.mark.parametrize("reader", READERS, ids=lambda reader: reader.NAME)
class TestContract:
    def test_gets_its_own_files_and_no_others(self, reader, samples):
        assert [other.NAME for other in READERS if reader_for(InputFile(samples / other.NAME)) is reader] == [
            reader.NAME
        ]

    def test_reads_the_place_and_time(self, reader, samples):
        (entry,) = reader.read(InputFile(samples / reader.NAME))
        place = entry.position if reader.NAME == "StationXML" else entry.origins[0]
        assert (place.latitude, place.longitude) == (39, 40)
        assert reader.NAME in ("StationXML", "param") or (place.time.isoformat(), place.depth_km) == (
            "2020-02-03T04:05:06",
            10,
        )

    def test_importing_again_changes_nothing_however_it_was_saved(self, reader, samples, empty, tmp_path):
        content, path = (samples / reader.NAME).read_bytes(), tmp_path / reader.NAME
        for k, variant in enumerate(
            (
                content,
                content,
                gzip.compress(content),
                b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n"),
                content.replace(b"\n", b"\r"),
            )
        ):
            path.write_bytes(variant)
            (report,) = import_files(empty, path)
            assert (report.error, report.added, report.unchanged) == (None, k == 0, k > 0)

    def test_damage_gives_our_error_or_a_result(self, reader, samples, empty, tmp_path):
        content, chance, failures = (samples / reader.NAME).read_bytes(), random.Random(1), 0
        for _ in range(40):
            at = chance.randrange(min(len(content), 3000))
            (tmp_path / "x").write_bytes(
                content[:at]
                + chance.choice([b"", b"x", b"-", b" 1e999 ", b"\n", b"9"])
                + chance.choice([b"", content[at + chance.randrange(6) :]])
            )
            (report,) = import_files(empty, tmp_path / "x", ReadOptions(), dry_run=True)
            failures += bool(report.error)
            assert not report.error or report.error.startswith(str(tmp_path / "x"))
        assert failures


def bent_model():
    first = Segment(Point(-17, 179.98, 12), 80, 35, 40, 20, 4, 2, 15, 10)
    second = Segment(first.top_corner(40), 110, 90, 18, 12, 3, 2)
    return SlipModel((first, second), np.linspace(0, 3, 14), np.linspace(60, 120, 14), 3.3e10, first.anchor)


@pytest.mark.parametrize(
    "model",
    [patch_model(), bent_model(), SlipModel((Segment(Point(70, 10, 9), 200, 50, 8, 6, 1, 1, 4, 3),), 1, -90, 3e10)],
    ids=["patch", "bent", "one cell"],
)
@pytest.mark.parametrize("form", ["fsp", "srf", "inp", "geojson"])
def test_a_model_round_trips(model, form, empty, tmp_path):
    start = model.segments[0].anchor
    event = add_event(empty, time="2020-02-03T04:05:06", **vars(start), name="[odd] name = 5")
    export(empty, path := tmp_path / f"m.{form}", model=add_model(empty, event, model, "a", synthetic=True))
    with new_catalog(tmp_path / "other.db") as other:
        assert import_files(other, path)[0].error is None
        back, row = load_model(other, models(other)["model"][0]), models(other).iloc[0]
    assert [s.shape for s in back.segments] == [s.shape for s in model.segments] and row["kind"] == "synthetic"
    assert (
        back.moment_nm == pytest.approx(model.moment_nm, rel=1e-4)
        and row["origin_time"].isoformat() == "2020-02-03T04:05:06"
    )
    np.testing.assert_allclose(
        back.slip_m * np.exp(1j * np.radians(back.rake)), model.slip_m * np.exp(1j * np.radians(model.rake)), atol=1e-4
    )
    for ours, theirs in zip(
        *([*to_local(start, *m.centres[:2])[:2], m.centres[2]] for m in (back, model)), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=0.03)
    if form == "fsp" and model.windows:
        np.testing.assert_allclose(back.moment_rate(), model.moment_rate(), rtol=1e-3, atol=1e13)


@pytest.mark.parametrize("form", ["csv", "xml", "geojson"])
def test_events_round_trip(form, studies, tmp_path):
    add_event(
        studies, time="2021-01-01T01:02:03.5", latitude=1, longitude=2, magnitude=4.2, name='=1+1 <b> "q"', region="-x"
    )
    export(studies, path := tmp_path / f"events.{form}")
    with new_catalog(tmp_path / "other.db") as other:
        assert import_files(other, path)[0].error is None
        pd.testing.assert_frame_equal(events(other), events(studies))


def test_obspy_reads_our_quakeml(studies, tmp_path):
    export(studies, path := tmp_path / "events.xml")
    theirs, ours = obspy.read_events(str(path)), events(studies)
    assert [event.preferred_origin().latitude if event.preferred_origin_id else None for event in theirs] == [
        None if pd.isna(x) else x for x in ours["latitude"]
    ]
    assert [event.preferred_magnitude().mag for event in theirs if event.magnitudes] == ours[
        "magnitude"
    ].dropna().tolist()


def test_complete_solutions_are_valid_quakeml(samples, empty, tmp_path):
    import_files(empty, samples / "NDK")
    export(empty, path := tmp_path / "events.xml")
    (event,), (original,) = obspy.read_events(str(path)), obspy.read_events(str(samples / "NDK"), "NDK")
    assert _validate(str(path), verbose=True) and event.preferred_origin().depth == 10000
    assert event.focal_mechanisms[0].moment_tensor.tensor.m_rr == original.focal_mechanisms[0].moment_tensor.tensor.m_rr


def test_obspy_reads_our_point_sources(samples):
    sources, model = obspy.read_events(str(samples / "CMTSOLUTION"), "CMTSOLUTION"), patch_model()
    assert sum(event.focal_mechanisms[0].moment_tensor.scalar_moment for event in sources) == pytest.approx(
        model.moment_nm, rel=1e-5
    )
    (entry,) = reader_for(file := InputFile(samples / "CMTSOLUTION")).read(file)
    assert (entry.mechanisms[0].dip, entry.magnitudes[0].moment_nm) == pytest.approx((31.47, model.moment_nm), rel=1e-3)


def test_a_param_row_at_a_corner_point_source_is_moved_to_the_centre(samples, tmp_path):
    text = (
        TYPED["param"]
        .replace("39.000000 40.0 10.0", "38.963969 39.973879 7.737")
        .replace("39.090077 40.0 10.0", "39.054046 39.973846 7.737")
    )
    (tmp_path / "corner").write_text(text)
    plain, corner = (
        next(reader_for(file := InputFile(path)).read(file)).model for path in (samples / "param", tmp_path / "corner")
    )
    np.testing.assert_allclose(corner.centres, plain.centres, atol=2e-3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            b'<?xml version="1.0"?>\n<!DOCTYPE q [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>\n'
            b'<q:quakeml xmlns:q="q">&b;</q:quakeml>',
            "entity",
        ),
        (gzip.compress(b"time,lat,lon\n" + b"\n" * 2**25), "unzips to more"),
        (b"time,lat,lon\n" + b"1" * 2**21, "line 2: longer than"),
        (gzip.compress(b"time,lat,lon\n" * 9000)[:-20], "cannot be read"),
        (b"", "empty"),
    ],
    ids=["entities", "zip bomb", "long line", "cut gzip", "empty"],
)
def test_input_beyond_the_limits_is_refused(content, message, tmp_path):
    (tmp_path / "x").write_bytes(content)
    with pytest.raises(SlipbookError, match=message):
        list(reader_for(file := InputFile(tmp_path / "x")).read(file))
