"""QuakeML: what is chosen from an event, its units and ids, and exports that the schema accepts."""

import io
from datetime import datetime
from pathlib import Path

import obspy
import pandas as pd
import pytest
from databases import new_catalog
from event_samples import read_text
from lxml import etree  # pyright: ignore[reportAttributeAccessIssue]

from slipbook.catalog import add_event, events, export, import_files, sql
from slipbook.catalog.formats import quakeml
from slipbook.physics import SlipbookError


def values(**given):
    return "".join(f"<{name}><value>{value}</value></{name}>" for name, value in given.items())


def by(author, written=None):
    time = f"<creationTime>{written}</creationTime>" if written else ""
    return f"<creationInfo><author>{author}</author>{time}</creationInfo>"


def origin(name="o", latitude=39, depth=10000, more=""):
    place = values(time="2020-02-03T04:05:06Z", latitude=latitude, longitude=40, depth=depth)
    return f'<origin publicID="smi:x/{name}">{place}{more}</origin>'


def magnitude(kind, value, author="A", more=""):
    return f'<magnitude publicID="smi:x/{kind}{author}">{values(mag=value)}<type>{kind}</type>{by(author)}{more}</magnitude>'  # noqa: E501


def mechanism(moment):
    plane = f"<nodalPlanes><nodalPlane1>{values(strike=10, dip=50, rake=-80)}</nodalPlane1></nodalPlanes>"
    return f"<focalMechanism>{plane}<momentTensor>{values(scalarMoment=moment)}</momentTensor></focalMechanism>"


def status(word):
    return f"<evaluationStatus>{word}</evaluationStatus>"


def event(*parts, public_id="smi:lab/event/1"):
    return f'<event publicID="{public_id}">{"".join(parts)}</event>\n'


def document(*items):
    return (
        '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">'
        f"<eventParameters>\n{''.join(items)}</eventParameters></q:quakeml>"
    )


class TestChoice:
    @pytest.mark.parametrize("named", ["", "<preferredMagnitudeID>smi:x/mbISC</preferredMagnitudeID>"])
    def test_the_global_cmts_mw_leads_and_then_the_prime_authors(self, named, empty, tmp_path):
        sizes = [("mb", 5.0, "AAA"), ("Mw", 5.9, "AAA"), ("mb", 5.3, "ISC"), ("MW", 5.5, "GCMT")]
        origins = origin("a", 38, more=by("AAA")), origin("b", 39, more=by("ISC"))
        text = document(event(named, *origins, *(magnitude(*size) for size in sizes), public_id="smi:ISC/evid=123456"))
        (tmp_path / "e.xml").write_text(text)
        import_files(empty, tmp_path / "e.xml")
        assert events(empty)[["latitude", "mw", "mb"]].values.tolist() == [[39, 5.5, 5.3]]

    def test_a_magnitude_that_the_event_names_stays_first(self, tmp_path):
        named = "<preferredMagnitudeID>smi:x/MwwA</preferredMagnitudeID>"
        text = document(event(named, origin(), magnitude("Mwc", 6.2, "GCMT"), magnitude("Mww", 6.3)))
        assert read_text(tmp_path, text)[0][0].magnitudes[0].value == 6.3

    def test_without_its_own_origin_the_iscs_prime_is_the_last(self, tmp_path):
        text = document(event(origin("a", 38, more=by("A")), origin("b", 39, more=by("B")), public_id="smi:ISC/evid=1"))
        assert read_text(tmp_path, text)[0][0].origins[0].latitude == 39

    @pytest.mark.parametrize("named", ["", "<preferredOriginID>smi:x/a</preferredOriginID>"])
    def test_what_is_rejected_is_not_kept(self, named, tmp_path):
        parts = origin("a", 38, more=status("rejected")), origin("b", 39), magnitude("Mw", 7, more=status("rejected"))
        (entry,), _ = read_text(tmp_path, document(event(named, *parts, magnitude("ML", 4))))
        assert ([o.latitude for o in entry.origins], [m.value for m in entry.magnitudes]) == ([39], [4])

    def test_a_final_origin_leads_a_preliminary_one(self, tmp_path):
        text = document(event(origin("a", 38, more=status("preliminary")), origin("b", 39, more=status("final"))))
        assert read_text(tmp_path, text)[0][0].origins[0].latitude == 39

    def test_withdrawn_events_are_left_out_and_counted(self, tmp_path):
        gone = event("<type>not existing</type>", origin()), event(origin(more=status("rejected")))
        entries, file = read_text(tmp_path, document(*gone, event("<type>quarry_blast</type>", origin())))
        assert [entry.event_type for entry in entries] == ["quarry blast"] and "left out 2" in file.warnings[0]

    def test_the_revision_is_the_latest_time_of_writing(self, tmp_path):
        text = document(event(by("A", "2020-02-03T05:00:00Z"), origin(more=by("A", "2020-03-01T03:00:00+03:00"))))
        assert read_text(tmp_path, text)[0][0].updated == datetime(2020, 3, 1)


class TestUnits:
    def test_the_stated_magnitude_and_the_moment_are_both_kept(self, tmp_path):
        (entry,), _ = read_text(tmp_path, document(event(origin(), magnitude("Mw", 5), mechanism(4e23))))
        assert [(round(m.value, 1), m.moment_nm) for m in entry.magnitudes] == [(5, None), (9.7, 4e23)]

    @pytest.mark.parametrize("depths", [[12.5], [33, 150, 10, 580, 10]])
    def test_depths_in_km_stop_the_file(self, depths, tmp_path):
        text = document(*(event(origin(depth=depth), magnitude("mb", 5)) for depth in depths))
        with pytest.raises(SlipbookError, match=r"line \d+: .* looks like km. Give --depth-unit km"):
            read_text(tmp_path, text)
        for unit, divisor in (("km", 1), ("m", 1000)):
            entries, file = read_text(tmp_path, text, depth_unit=unit)
            assert [e.origins[0].depth_km for e in entries] == [depth / divisor for depth in depths]
            assert not file.warnings

    def test_small_shallow_events_only_warn(self, tmp_path):
        assert (
            "looks like km" in read_text(tmp_path, document(event(origin(depth=8), magnitude("ML", 2))))[1].warnings[0]
        )

    @pytest.mark.parametrize(
        "items",
        [
            [event(origin(depth=0), magnitude("mb", 5))],
            [event(origin(depth=500), magnitude("ML", 4.2))],
            [event(origin(depth=10), magnitude("ML", 4.2), "<type>quarry blast</type>")],
            [event(origin(depth=10), magnitude("ML", 4.2)), event(origin(depth=8000))],
        ],
    )
    def test_shallow_events_in_metres_pass(self, items, tmp_path):
        assert not read_text(tmp_path, document(*items))[1].warnings

    @pytest.mark.parametrize(("depth", "moment"), [(12, 4e23), (12000, 4e16)])
    def test_the_options_mend_a_wrong_file_and_spare_a_sound_one(self, depth, moment, tmp_path):
        text = document(event(origin(depth=depth), magnitude("Mw", 5), mechanism(moment)))
        (entry,), _ = read_text(tmp_path, text, depth_unit="km", moment_unit="dyne-cm")
        assert (entry.origins[0].depth_km, entry.magnitudes[1].moment_nm) == (12, pytest.approx(4e16))


def test_an_agency_is_not_found_inside_another_word(tmp_path):
    text = document(event(origin(), by("ABC"), public_id="smi:org.seiscomp/abc2020cdef"))
    (entry,), _ = read_text(tmp_path, text)
    assert entry.source == "ABC" and "abc2020cdef" in entry.ids


class TestExport:
    @staticmethod
    def assert_valid(content):
        schemas, tree = Path(obspy.__path__[0], "io/quakeml/data"), etree.parse(io.BytesIO(content))
        etree.RelaxNG(file=str(schemas / "QuakeML-1.2.rng")).assertValid(tree)
        etree.XMLSchema(file=str(schemas / "QuakeML-1.2.xsd")).assertValid(tree)

    def test_gaps_are_valid_and_come_back(self, studies, tmp_path):
        add_event(studies, key="placeless", time="2001-02-03", mw=6, strike=10)
        (tmp_path / "t.csv").write_text("name,latitude,longitude,mw,dip\nTimeless,10,20,6,40\n")
        assert import_files(studies, tmp_path / "t.csv")[0].added == 1
        export(studies, path := tmp_path / "events.xml")
        self.assert_valid(path.read_bytes())
        assert len(obspy.read_events(str(path))) == len(events(studies))
        with new_catalog(tmp_path / "other.db") as other:
            (report,) = import_files(other, path)
            assert (report.error, report.warnings) == (None, [])
            pd.testing.assert_frame_equal(events(other), events(studies))

    def test_source_parameters_come_back(self, studies, tmp_path):
        query = """SELECT event, author, moment_nm, strike, dip, rake, faulting, dimension_rule, length_km, width_km,
            area_km2, mean_slip_m, peak_slip_m, stress_drop_mpa, duration_s, plane_length_km
            FROM source_parameters WHERE preferred ORDER BY event"""
        assert len(sql(studies, query)) > 40
        for name in ("events.xml", "events.geojson"):
            export(studies, tmp_path / name)
            with new_catalog(tmp_path / f"{name}.db") as other:
                assert import_files(other, tmp_path / name)[0].error is None
                pd.testing.assert_frame_equal(sql(other, query), sql(studies, query))

    @pytest.mark.parametrize("kind", ["quarry blast", "volcanic tremor"])
    def test_any_event_type_is_valid_and_comes_back(self, kind, tmp_path):
        row = {"event": "a-key", "event_id": 1, "name": None, "region": None, "event_type": kind}
        text = "".join(quakeml.write_events([(row, [], [], [])]))
        self.assert_valid(text.encode())
        (entry,), _ = read_text(tmp_path, text.replace("</event>", origin() + "</event>"))
        assert (entry.event_type, entry.key) == (kind, "a-key")
