"""The agencies' own files."""

import numpy as np
import obspy
import pytest
from databases import new_catalog

from slipbook.catalog import (
    ReadOptions,
    Selection,
    describe,
    doubtful_matches,
    events,
    import_files,
    load_model,
    load_studies,
    models,
    sql,
)
from slipbook.catalog.formats import reader_for
from slipbook.catalog.formats.text import InputFile
from slipbook.physics import source_parameters
from slipbook.physics.elastic import HalfSpace, Places, dislocations, displacement_m
from slipbook.physics.geodesy import to_local
from support import one, shared

COUNTS = {
    "gcmt/gcmt_2005_2023.ndk.gz": 41078, "gcmt/gcmt_1976_2004.csv": 22650, "gcmt/gcmt_old_layout.dat": 165,
    "afad_1900_2025_m4.csv": 11166, "afad_2023_kahramanmaras.csv": 39359, "koeri_1915_2021.txt": 17370,
    "comcat_ridgecrest2019.csv": 18270, "usgs_illapel_quakeml.xml": 1, "isc_bulletin.isf": 650, "isc_gem.csv": 4159,
    "emsc_2024.csv": 101, "fdsn_text.txt": 21, "zmap_landers1992.dat": 256, "ridgecrest_mechanisms.tsv": 2889,
}  # fmt: skip


def entries(path, **options):
    return list(reader_for(file := InputFile(shared(path), ReadOptions(**options))).read(file))


@pytest.mark.parametrize("name", COUNTS)
def test_counts(name):
    assert len(entries(f"catalogs/{name}")) == COUNTS[name]


def test_each_agencys_traps(empty):
    assert entries("catalogs/afad_1900_2025_m4.csv")[0].origins[0].time.month == 5
    assert [(m.type, m.value) for m in entries("catalogs/koeri_1915_2021.txt")[0].magnitudes] == [
        ("Mw", 3.7),
        ("ML", 3.9),
    ]
    assert (gem := entries("catalogs/isc_gem.csv")[1]).magnitudes[0].moment_nm == 8.5e20 and not gem.mechanisms
    assert "metres" in import_files(empty, shared("catalogs/fdsn_text_darfield.csv"))[0].error
    assert entries("catalogs/fdsn_text_darfield.csv", depth_unit="m")[0].origins[0].depth_km == 12


def test_ndk_and_quakeml_as_obspy_reads_them(tmp_path):
    (tmp_path / "old.ndk").write_text(shared("catalogs/gcmt/gcmt_old_layout.dat").read_text())
    for ours, theirs in zip(
        entries("catalogs/gcmt/gcmt_old_layout.dat"), obspy.read_events(str(tmp_path / "old.ndk")), strict=True
    ):
        tensor = theirs.focal_mechanisms[0].moment_tensor
        assert [(o.time, o.latitude, o.depth_km) for o in ours.origins] == [
            (o.time.datetime, o.latitude, pytest.approx(o.depth / 1e3)) for o in theirs.origins
        ]
        assert (ours.magnitudes[0].moment_nm, ours.mechanisms[0].tensor_nm[4]) == pytest.approx(
            (tensor.scalar_moment, tensor.tensor.m_rp)
        )
    (ours,), (theirs,) = entries(path := "catalogs/usgs_illapel_quakeml.xml"), obspy.read_events(str(shared(path)))
    assert (ours.source_id, ours.origins[0].time, ours.magnitudes[0].value) == (
        "us20003k7a",
        theirs.preferred_origin().time.datetime,
        theirs.preferred_magnitude().mag,
    )


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    with new_catalog(tmp_path_factory.mktemp("real") / "all.db") as catalog:
        load_studies(catalog)
        reports = import_files(
            catalog, [shared("catalogs/gcmt"), shared("slip_models/srcmod"), shared("slip_models/usgs")]
        )
        assert [report.error for report in reports if report.error] == []
        yield catalog


def test_every_model_is_stored_on_its_event(everything):
    rows = models(everything, Selection(where="kind = 'imported'"))
    assert len(rows) == 333 and rows[rows["model"].str.startswith("s1992LANDER")]["event"].value_counts().tolist() == [
        5
    ]
    with_gcmt = sql(
        everything, "SELECT e.key FROM events e JOIN solutions s ON s.event_id = e.id WHERE s.source = 'GCMT'"
    )["key"]
    assert with_gcmt.nunique() == 41078 + 22650
    assert rows[rows["author"].str.startswith("Hayes")]["event"].isin(with_gcmt).all()


def test_each_bismarck_event_is_one_event(everything):
    bismarck = events(everything, Selection(study="budakoglu2017"))
    assert len(bismarck) == 29 and bismarck["event"].str.startswith("2000-11-16").sum() == 2
    for row in bismarck.itertuples():
        minute = {
            "start": str(row.origin_time - np.timedelta64(30, "s")),
            "end": str(row.origin_time + np.timedelta64(30, "s")),
        }
        assert events(everything, Selection(**minute, near=f"{row.latitude}/{row.longitude}/500"))[
            "event"
        ].tolist() == [row.event]
        assert "GCMT" in describe(everything, row.event)["origins"]["source"].tolist()
    assert (
        one(
            everything,
            "SELECT count(DISTINCT event) FROM source_parameters WHERE kind = 'imported' AND event LIKE '2000-11-16%'",
        )
        == 2
    )
    listed = doubtful_matches(everything)[["event", "maybe_same_as"]].to_numpy().ravel()
    assert not set(listed) & set(events(everything, Selection(study="tan2005"))["event"])


@pytest.mark.parametrize("folder", ["srcmod", "usgs"])
def test_grids_lie_where_the_rows_say(everything, folder):
    for path in sorted(shared(f"slip_models/{folder}").iterdir()):
        rows = np.array(
            [
                line.split()[:6]
                for line in path.read_text(encoding="latin-1").splitlines()
                if line.strip() and "%" not in line
            ],
            dtype=float,
        )
        model = load_model(everything, path.stem)
        gaps = np.min([segment.distance_km(rows[:, 0], rows[:, 1], rows[:, 4]) for segment in model.segments], axis=0)
        # Many files step evenly in latitude and longitude, which bends a long plane a little.
        assert gaps.max() < 0.15 + 0.25 * np.sqrt(model.area_km2.max()) + 0.01 * max(
            s.length_km for s in model.segments
        ), path.name
        assert np.sort(model.slip_m) == pytest.approx(np.sort(np.abs(rows[:, 5]))), path.name


@pytest.mark.parametrize(
    ("name", "length_km"),
    [("usgs/1000778i", 281), ("srcmod/s1987SUPERSwald", 20), ("srcmod/s2002DENALIasan", 292.5)],
    ids=["branches", "three subevents on one plane", "end to end"],
)
def test_parallel_strands_of_real_models_count_once(name, length_km):
    (entry,) = entries(f"slip_models/{name}.fsp")
    assert source_parameters(entry.model).length_km == pytest.approx(length_km, rel=0.02)


def test_only_the_izmit_model_with_a_false_rake_contradicts_its_time_windows():
    with_windows = [path for path in shared("slip_models/srcmod").iterdir() if b"TW1" in path.read_bytes()]
    cautions = {path.stem: entries(path)[0].model_caution for path in with_windows}
    assert {name: caution for name, caution in cautions.items() if caution} == {
        "s1999IZMITTseki": "its rake averages 119 degrees, but its time windows add up to -177"
    }


@pytest.mark.parametrize(("folder", "stem"), [("chile1995", "p000714t"), ("wharton2016", "10004u1y")])
def test_one_usgs_model_in_four_formats(folder, stem, empty):
    reports = import_files(empty, shared(f"slip_models/usgs_products/{folder}"))
    assert not any(report.error for report in reports) and len(events(empty)) == 1
    first, *others = [load_model(empty, key) for key in models(empty)["model"]]
    origin, published = first.segments[0].anchor, np.loadtxt(shared(f"slip_models/usgs_products/{folder}/{stem}.disp"))
    assert len(others) == 3
    for model in (first, *others):
        np.testing.assert_allclose(model.slip_m, first.slip_m, atol=1e-3)
        places = [np.array([*to_local(origin, *m.centres[:2])[:2], m.centres[2]]) for m in (model, first)]
        assert np.linalg.norm(places[0] - places[1], axis=0).max() < 1
        # These older .disp files fit best with the model some 4 km farther north, which shows only beside the fault.
        errors, sizes = surface_errors(model, published)
        assert np.median(errors / sizes) < 0.04 and np.linalg.norm(errors) < 0.2 * np.linalg.norm(sizes)


def test_a_recent_usgs_model_gives_its_surface_displacement():
    (entry,) = entries("slip_models/usgs_products/qinghai2022/complete_inversion.fsp")
    errors, sizes = surface_errors(
        entry.model, np.loadtxt(shared("slip_models/usgs_products/qinghai2022/surface_deformation.disp"))
    )
    assert np.linalg.norm(errors) < 0.02 * np.linalg.norm(sizes)


def surface_errors(model, published):
    north, east, down = displacement_m(dislocations(model), Places(published[:, 1], published[:, 0], 0), HalfSpace()).T
    return np.linalg.norm(np.column_stack([east, north, -down]) - published[:, 3:], axis=1), np.linalg.norm(
        published[:, 3:], axis=1
    )
