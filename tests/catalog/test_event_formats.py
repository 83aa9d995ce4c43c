"""JSON, CMTSOLUTION, NDK and ISF: types, revisions and ids, and each one's traps."""

import io
import json
from datetime import datetime

import obspy
import pytest
from databases import new_catalog
from event_samples import read_text

from slipbook.catalog import events, export, import_files, sql
from slipbook.catalog.formats import read_one_event
from slipbook.catalog.formats.text import UnknownFormatError
from slipbook.physics import SlipbookError
from support import shared

TIME = datetime(2020, 2, 3, 4, 5, 6)
NDK = """PDE  2020/02/03 04:05:06.0  39.00   40.00  10.0 6.1 0.0 NOWHERE
C202002030405A   B:  4    4  40 S: 27   33  50 M:  0    0   0 CMT: 1 TRIHD:  4.0
CENTROID:      5.0 0.1  39.05 0.01   40.10 0.01  12.0  0.5 FREE S-20200506070809
26  1.000 0.010 -1.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010
V10   1.000 90   0   0.000  0  90  -1.000  0   0   1.000  90 45   90 270 45   90
"""
COMCAT = {"mag": 4.4, "magType": "mb", "place": "Nowhere", "time": 1580702706000, "net": "us", "type": "earthquake"}
EMSC = {"time": "2020-02-03T04:05:06.0Z", "flynn_region": "NOWHERE", "mag": 4.4, "magtype": "mb", "unid": "20200203_01"}


def feature(properties, third=9.5, **more):
    geometry = {"type": "Point", "coordinates": [40, 39, third]}
    return {"type": "Feature", "geometry": geometry, "properties": properties, **more}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def cmtsolution(tensor=(1e26, -1e26, 0, 0, 0, 0), place="latitude: 39.05\nlongitude: 40.1"):
    components = [
        f"M{name}: {value:e}" for name, value in zip(("rr", "tt", "pp", "rt", "rp", "tp"), tensor, strict=True)
    ]
    head = "PDE 2020 2 3 4 5 6.00 39.0 40.0 10.0 0.0 0.0 NOWHERE\nevent name: 202002030405A"
    return "\n".join([head, "time shift: 5.0", "half duration: 4.0", place, "depth: 12.0", *components, ""])


def isf(*codes, heading="", prime=None):
    lines = [heading, "Event     123456 Nowhere", "   Date       Time        Err   RMS Latitude Longitude  Smaj"]
    for k, code in enumerate(codes):
        lines.append(f"{'2020/02/03 04:05:06.00':<37}39.{k}000   40.0000{'10.0':>22}{code:>41} ABC        100000{k}")
        lines += [" (#PRIME)"] if k == prime else []
    return "\n".join(lines) + "\n"


class TestJson:
    @pytest.mark.parametrize(
        ("content", "source", "source_id"),
        [
            (feature(COMCAT, id="us1000abcd"), "USGS", "us1000abcd"),
            (feature(EMSC | {"depth": 9.5}, -9.5), "EMSC", "20200203_01"),
            (feature(EMSC, -9.5), "EMSC", "20200203_01"),
            (
                feature({"eventId": 123456, "time": "2020-02-03T04:05:06", "mag": 4.4, "magType": "mb", "place": "X"}),
                "sample",
                "123456",
            ),
            (
                [
                    {
                        "eventID": "600001",
                        "location": "X",
                        "latitude": "39",
                        "longitude": "40",
                        "depth": "9.5",
                        "type": "mb",
                        "magnitude": "4.4",
                        "date": "2020-02-03T04:05:06",
                    }
                ],
                "AFAD",
                "600001",
            ),
            (
                [{"Date": "2020-02-03", "Time": "04:05:06", "Lat": 39, "Lon": 40, "Depth": 9.5, "mb": 4.4}],
                "sample",
                None,
            ),
        ],
    )
    def test_each_dialect_gives_the_same_event(self, content, source, source_id, tmp_path):
        for text in [json.dumps(content)] + ([collection(content)] if isinstance(content, dict) else []):
            (entry,), _ = read_text(tmp_path, text)
            (origin,), (magnitude,) = entry.origins, entry.magnitudes
            assert (origin.time, origin.latitude, origin.longitude, origin.depth_km) == (TIME, 39, 40, 9.5)
            assert (entry.source, entry.source_id, magnitude.type, magnitude.value) == (source, source_id, "mb", 4.4)

    def test_types_revisions_and_further_ids(self, tmp_path):
        comcat = COMCAT | {"type": "quarry blast", "updated": 1580702706000, "ids": ",ci12345678,us1000abcd,"}
        emsc = EMSC | {"evtype": "kn", "lastupdate": "2020-02-03T04:05:06Z", "source_id": "820001"}
        entries, _ = read_text(tmp_path, collection(feature(comcat, id="us1000abcd"), feature(emsc)))
        assert [(e.event_type, e.updated, e.other_ids) for e in entries] == [
            ("quarry blast", TIME, ("ci12345678",)),
            ("nuclear explosion", TIME, ("820001",)),
        ]

    def test_a_deleted_event_is_left_out(self, tmp_path):
        entries, file = read_text(tmp_path, collection(feature(COMCAT | {"status": "deleted"})))
        assert not entries and "left out 1" in file.warnings[0]

    def test_keys_that_were_not_used_are_named(self, tmp_path):
        _, file = read_text(tmp_path, collection(feature({"time": "2020-02-03", "size": 5})))
        assert file.notes[0].endswith("not used: size.")

    @pytest.mark.parametrize(
        ("content", "message"),
        [
            (feature({"time": "2020-02-03"}, -5), "a height or a depth"),
            (feature({"time": 1580702706}), "has no unit"),
            (feature({"time": "2020-02-03", "mag": "big"}), "'big' is not a number"),
            (feature({"mag": 5}), "no time"),
            (feature(COMCAT | {"time": 1580702706}), "looks like seconds"),
        ],
    )
    def test_what_is_unclear_is_refused(self, content, message, tmp_path):
        with pytest.raises(SlipbookError, match=f"feature 1: .*{message}"):
            read_text(tmp_path, collection(content))

    @pytest.mark.parametrize("text", ['{"time": 1, "latitude": 2, "longitude": 3}', '[{"name": "A", "mag": 5}]', "[]"])
    def test_other_json_is_not_taken_for_a_table(self, text, tmp_path):
        with pytest.raises(UnknownFormatError, match="this JSON is not read"):
            read_text(tmp_path, text)


class TestCmtsolution:
    def test_specfems_labels_are_read_when_they_are_degrees(self, tmp_path):
        specfem = cmtsolution(place="latorUTM: 39.05\nlongorUTM: 40.1")
        assert read_text(tmp_path, specfem)[0] == read_text(tmp_path, cmtsolution())[0]

    @pytest.mark.parametrize("place", ["latorUTM: 4317000\nlongorUTM: 586000", "latorUTM: 50\nlongorUTM: 150"])
    def test_a_meshs_metres_are_refused(self, place, tmp_path):
        with pytest.raises(SlipbookError, match=r"line 5: .* not degrees"):
            read_text(tmp_path, cmtsolution(place=place))

    def test_an_event_without_its_first_line_does_not_overwrite_the_one_before(self, tmp_path):
        text = cmtsolution() + cmtsolution((1e24, -1e24, 0, 0, 0, 0)).partition("\n")[2]
        (entry,), file = read_text(tmp_path, text, skip_bad_rows=True)
        assert entry.magnitudes[0].moment_nm == pytest.approx(1e19) and "line 14" in file.skipped[0]

    @pytest.mark.parametrize("tensor", [(3e22, 3e22, 3e22, 0, 0, 0), (-3e22, -3.01e22, -2.99e22, 1e19, 0, 0)])
    def test_an_isotropic_tensor_has_its_moment_and_no_plane(self, tensor, empty, tmp_path):
        (tmp_path / "cmt").write_text(cmtsolution(tensor))
        (report,) = import_files(empty, tmp_path / "cmt")
        assert "isotropic" in report.warnings[0]
        export(empty, tmp_path / "e.xml")
        with new_catalog(tmp_path / "other.db") as other:
            import_files(other, tmp_path / "e.xml")
            for catalog in (empty, other):
                assert events(catalog)["moment_nm"][0] == pytest.approx(3e15, rel=0.01)
                assert sql(catalog, "SELECT mrr_nm FROM mechanisms WHERE dip IS NULL").values.tolist() == [
                    [tensor[0] / 1e7]
                ]


class TestBulletins:
    @pytest.mark.parametrize(
        ("stamp", "time"), [("S-20200506070809", datetime(2020, 5, 6, 7, 8, 9)), ("O-" + "0" * 14, None)]
    )
    def test_an_ndk_entry_is_dated_by_its_analysis(self, stamp, time, tmp_path):
        assert read_text(tmp_path, NDK.replace("S-20200506070809", stamp))[0][0].updated == time

    @pytest.mark.parametrize(
        ("text", "kind"),
        [
            (isf("ke", "kn"), "nuclear explosion"),
            (isf("km", "ke", prime=0), "mining explosion"),
            (isf("se", "uk"), "earthquake"),
            (isf("se", "sn", "uk"), None),
        ],
    )
    def test_an_isf_events_type_is_its_prime_origins(self, text, kind, tmp_path):
        assert read_text(tmp_path, text)[0][0].event_type == kind

    @pytest.mark.parametrize(("title", "source"), [("ISC Bulletin", "ISC"), ("Bulletin of an observatory", "ABC")])
    def test_another_agencys_isf_is_not_the_iscs(self, title, source, tmp_path):
        text = isf("ke", heading=f"DATA_TYPE BULLETIN IMS1.0:short\n{title}")
        assert read_text(tmp_path, text)[0][0].source == source


class TestOneIdAcrossFormats:
    @staticmethod
    def identities(folder, *texts):
        return {(entry.source, entry.source_id) for text in texts for entry in read_text(folder, text)[0]}

    @staticmethod
    def quakeml(attributes):
        return (
            '<quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:c="http://anss.org/xmlns/catalog/0.1">'
            f"<eventParameters><event {attributes}><origin><time><value>2020-02-03T04:05:06Z</value></time></origin>"
            "</event></eventParameters></quakeml>"
        )

    def test_global_cmt(self, tmp_path):
        converted = []
        for text, form in (
            (NDK, "NDK"),
            (" " + cmtsolution().replace("2020 2 3 4 5 6.00", "2020  2  3  4  5  6.00"), "CMTSOLUTION"),
        ):
            obspy.read_events(io.BytesIO(text.encode()), form).write(written := io.BytesIO(), "QUAKEML")
            converted.append(written.getvalue().decode())
        assert self.identities(tmp_path, NDK, cmtsolution(), *converted) == {("GCMT", "202002030405A")}
        assert "C202002030405A" in read_text(tmp_path, NDK)[0][0].ids

    def test_comcat(self, tmp_path):
        texts = [
            collection(feature(COMCAT, id="us1000abcd")),
            "time,latitude,longitude,mag,magType,net,id,place\n2020-02-03T04:05:06Z,39,40,4.4,mb,us,us1000abcd,X\n",
            "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|MagType|Magnitude\n"
            "us1000abcd|2020-02-03T04:05:06|39|40|10|us|us|us|us1000abcd|mb|4.4\n",
            self.quakeml('c:eventsource="us" c:eventid="1000abcd"'),
            self.quakeml('publicID="quakeml:us.anss.org/event/1000abcd"'),
            self.quakeml('publicID="quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid=us1000abcd&amp;a=b"'),
        ]
        assert self.identities(tmp_path, *texts) == {("USGS", "us1000abcd")}

    def test_emsc(self, tmp_path):
        texts = collection(feature(EMSC)), self.quakeml('publicID="quakeml:eu.emsc/event/20200203_01"')
        assert self.identities(tmp_path, *texts) == {("EMSC", "20200203_01")}

    def test_isc(self, tmp_path):
        assert self.identities(tmp_path, isf("ke"), self.quakeml('publicID="smi:ISC/evid=123456"')) == {
            ("ISC", "123456")
        }

    def test_real_files(self):
        usgs = read_one_event(str(shared("catalogs/usgs_illapel_quakeml.xml")))
        assert (usgs.source, usgs.source_id, usgs.event_type) == ("USGS", "us20003k7a", "earthquake")
        assert (usgs.updated, usgs.mechanisms[0].author) == (datetime(2015, 12, 8, 22, 35, 52), "us")
        assert "us7000pn9s" in read_one_event(str(shared("waveforms/myanmar2025/event.xml"))).ids
