import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file

from slipbook.analysis import (
    HalfSpace,
    OptimalPlanes,
    Rock,
    SequenceRequest,
    SourceOptions,
    StressRequest,
    coulomb_aftershocks,
    coulomb_fault,
    coulomb_map,
    coulomb_mechanisms,
    coulomb_points,
    coulomb_section,
    coulomb_sequence,
    measure,
)
from slipbook.analysis.coulomb.field import stress_at
from slipbook.analysis.coulomb.resolve import resolve
from slipbook.analysis.coulomb.sequence import agreement
from slipbook.analysis.coulomb.sources import Source
from slipbook.analysis.store.sources import load_sources
from slipbook.catalog import Selection, add_event, add_model, import_files, sql
from slipbook.catalog.formats.coulomb_input import read_deck
from slipbook.catalog.formats.text import InputFile
from slipbook.physics import Mechanism, Point, Segment, SlipModel
from slipbook.physics.elastic import Places, displacement_m, stress_mpa
from slipbook.physics.geodesy import to_geographic, to_local
from support import one, patch_model, shared

BISMARCK = SequenceRequest(Selection(study="budakoglu2017"))


def points(*rows):
    return pd.DataFrame(rows, columns=["latitude", "longitude", "depth_km"])


def coulomb3(name, output, skip):
    deck, table = (
        read_deck(InputFile(shared(f"coulomb/inputs/{name}"))),
        np.loadtxt(shared(f"coulomb/outputs/{output}"), skiprows=skip),
    )
    return (
        list(deck.dislocations()),
        Places(table[:, 1], table[:, 0], np.abs(table[:, 2]), local=True),
        deck.medium,
    ), table[:, 3:]


def test_coulomb_3_displacement():
    given, expected = coulomb3("Example-2(LL)_lonlat.inp", "Displacement.cou", 3)
    assert np.abs(displacement_m(*given)[:, [1, 0, 2]] * [1, 1, -1] - expected).max() <= 2e-7


def test_coulomb_3_half_space():
    given, expected = coulomb3("Example-2(TH).inp", "halfspace_deformation.dat", 2)
    bar = 10 * stress_mpa(*given)[:, [1, 0, 2, 0, 1, 0], [1, 0, 2, 2, 2, 1]] * [1, 1, 1, -1, -1, 1]
    assert np.abs(np.hstack([displacement_m(*given)[:, [1, 0, 2]] * [1, 1, -1], bar]) - expected).max() <= 1e-4


def test_coulomb_3_stress_change():
    given, expected = coulomb3("Example-SFBayArea.inp", "dcff.cou", 3)
    errors, small = (
        np.abs(10 * resolve(stress_mpa(*given), 131, 90, 180, friction=0.4)[0] - expected[:, 0]),
        np.abs(expected[:, 0]) <= 20,
    )
    assert np.sum(~small) <= 12 and errors[small].max() < 0.0145


@pytest.mark.slow
def test_every_coulomb_input_is_a_source():
    paths = sorted(shared("coulomb/inputs").iterdir())
    assert len(paths) == 23
    for path in paths:
        values = coulomb_map(None, StressRequest(str(path)), n_points=8).values()
        assert np.nanmax(np.abs(values)) > 0, path.name


def deck_of(tmp_path, row):
    (tmp_path / "a.inp").write_text(
        f"title\n#reg1= 0 #fixed= 1\n # X-start Y-start X-fin Y-fin Kode rt.lat reverse dip angle top bot\n 1 {row}\n"
    )
    return list(read_deck(InputFile(tmp_path / "a.inp")).dislocations())


def test_inflation_is_mogis_source(tmp_path):
    radius = np.array([0.0, 3, 10])
    moved = displacement_m(
        deck_of(tmp_path, "-1 0 1 0 500 0 3e6 90 4 6"), Places(radius, 0, 0, local=True), HalfSpace()
    )
    mogi = (
        0.75
        / np.pi
        * 1e6
        * np.column_stack([radius, 0 * radius, -5 + 0 * radius])
        / np.hypot(radius, 5)[:, None] ** 3
        / 1e6
    )
    np.testing.assert_allclose(moved, mogi, atol=1e-7)  # a potency of 3e6 m3 swells the cavity by 1e6


def test_a_point_source_is_a_small_rectangle_seen_from_afar(tmp_path):
    far = Places([30, -20], [10, 40], 8, local=True)
    for point, rectangle in (("400 2e4 4e4", "100 0.5 1"), ("500 4e4 0", "300 1 0"), ("500 4e4 0", "200 0 1")):
        first, second = (
            stress_mpa(deck_of(tmp_path, f"-0.1 0 0.1 0 {kind} 90 4.9 5.1"), far, HalfSpace())
            for kind in (point, rectangle)
        )
        np.testing.assert_allclose(first, second, atol=1e-3 * np.abs(second).max())


@pytest.mark.parametrize(
    ("kind", "dips", "rakes"),
    [("strike-slip", [90], [0, 180]), ("thrust", None, [90]), ("normal", None, [-90]), ("any", None, None)],
)
def test_optimal_planes_against_a_brute_force_search(kind, dips, rakes):
    change = np.random.default_rng(3).normal(size=(8, 3, 3))
    change, planes = change + change.swapaxes(1, 2), OptimalPlanes(kind, ((20, 5, 3), (110, 0, 1)))
    total, step = change + planes.regional_tensor(), 3 if kind == "any" else 1
    grid = np.meshgrid(np.arange(0, 360, step), dips or np.arange(0, 91, step), rakes or np.arange(-180, 180, 6))
    brute = np.array([resolve(tensor, *grid, friction=0.4)[0].max() for tensor in total])
    ours = resolve(total, *planes.orient(change, 0.4), friction=0.4)[0]
    assert np.all(ours >= brute - 1e-9) and np.all(ours < brute + 0.03)


@pytest.mark.parametrize("place", [(0, 179.99), (80, -40), (-60, 10)])
def test_the_result_does_not_depend_on_where_north_is(place):
    """A receiver parallel to the source, 30 or 1,000 km away, feels the same anywhere on the globe."""

    def felt(origin):
        where = to_geographic(origin, [20, 300], [25, 950])
        strike = 30 + to_local(origin, *where)[2]
        table = points(*zip(*where, [8, 8], strict=True)).assign(strike=strike, dip=60, rake=80)
        return stress_at(
            [Source.of_model("", "", patch_model(origin.latitude, origin.longitude))], table, None, Rock()
        )["dcfs_mpa"]

    np.testing.assert_allclose(felt(Point(*place)), felt(Point(0, 0)), rtol=1e-6)


def test_signs_and_flags_about_a_strike_slip_fault():
    source = Source.of_model("", "", SlipModel((Segment(Point(0, 0, 0), 0, 90, 40, 12, 4, 3),), 2, 180, 3e10))
    table = stress_at([source], points((0.18, 0.03, 5), (0.6, 0, 5), (0, 0, 5)), None, Rock())
    assert table["dcfs_mpa"][0] < 0 < table["dcfs_mpa"][1] and np.isnan(table["dcfs_mpa"][2])
    assert table["flag"].fillna("").tolist() == ["sensitive", "", "singular"]


def test_each_kind_of_source_says_what_it_is_and_keeps_its_moment(studies):
    add_event(
        studies, time="2020-01-01", key="bare", latitude=1, longitude=2, depth_km=3, mw=7, strike=10, dip=60, rake=-90
    )
    for name, slip, used, moment in (
        ("1976-caldiran", "uniform", "uniform slip on the published model plane", 1.2e20),
        ("1976-caldiran", "tapered", "tapered slip on the published model plane", 1.2e20),
        ("bare", "uniform", "Blaser", 10**19.6),
    ):
        (source,) = load_sources(studies, [name], SourceOptions(slip), Rock())
        assert (
            used in source.used
            and source.model.moment_nm == pytest.approx(moment)
            and (np.ptp(source.model.slip_m) > 0) == (slip == "tapered")
        )


def test_maps_sections_and_their_files_agree_with_points(studies, run, tmp_path):
    request = StressRequest("1966-varto", Mechanism(20, 80, 0), full=True)
    layers = [coulomb_map(studies, request, depths_km=depths, n_points=9) for depths in ([5], [12], [5, 12])]
    np.testing.assert_array_equal(layers[2].values(), np.maximum(layers[0].values(), layers[1].values()))
    section = coulomb_section(studies, request, n_points=9).table
    np.testing.assert_allclose(
        coulomb_points(studies, request, section[["latitude", "longitude", "depth_km"]])["dcfs_mpa"],
        section["dcfs_mpa"],
    )
    for name in ("m.nc", "m.csv"):
        run(
            "coulomb",
            "map",
            "--source",
            "1966-varto",
            "--receiver",
            "20/80/0",
            "--depth",
            5,
            "--nodes",
            9,
            "--output",
            name,
        )
    with netcdf_file(tmp_path / "m.nc", mmap=False) as file:
        assert (
            np.array_equal(file.variables["dcfs_mpa"][:], layers[0].values())
            and file.variables["dcfs_mpa"].units == b"MPa"
        )
    np.testing.assert_allclose(pd.read_csv(tmp_path / "m.csv")["dcfs_mpa"], layers[0].values().ravel())


def test_other_faults_and_both_nodal_planes(studies):
    key = add_model(studies, "1966-varto", patch_model(39.19, 41.48), "a")
    own = coulomb_fault(studies, StressRequest(key), key)
    assert -np.average(own["shear_mpa"], weights=own["slip_m"]) == pytest.approx(
        measure(patch_model()).stress_drop_slip_weighted_mpa * 32 / 30, rel=1e-3
    )
    planes = coulomb_mechanisms(studies, StressRequest(key), Selection(events=("2003-bingol",)))
    assert (
        planes["shear_mpa"][0] == pytest.approx(planes["shear_mpa"][1])
        and planes["normal_mpa"][0] != planes["normal_mpa"][1]
    )


def test_the_bismarck_sequence(studies):
    table = coulomb_sequence(studies, BISMARCK).table
    assert len(table) == 29 and agreement(table) == (15, 23)  # as with Okada's DC3D
    assert table["source_used"].str.contains("uniform slip").all() and "sensitive" in table["flag"][1]
    row = table.iloc[12]
    direct = coulomb_points(
        studies,
        StressRequest(tuple(table["event"][:12])),
        table.iloc[[12]][["latitude", "longitude", "depth_km", "strike", "dip", "rake"]],
    )
    loads = sql(studies, f"SELECT * FROM stress_transfers WHERE receiver_event = '{row['event']}' ORDER BY share DESC")
    assert row["dcfs_mpa"] == pytest.approx(direct["dcfs_mpa"].item()) == loads["dcfs_mpa"].sum()
    assert loads["source_event"][0] == "2000-11-16a-new-ireland" and loads["share"].sum() == pytest.approx(1)


def test_only_new_pairs_are_computed_and_models_can_disagree(catalog):
    def event(year, latitude, **values):
        return add_event(
            catalog,
            time=f"{year}-01-01T00:00:01",
            latitude=latitude,
            longitude=40.2,
            depth_km=10,
            mw=6,
            strike=30,
            dip=60,
            rake=80,
            **values,
        )

    # With no mechanism of the event's own, neither of two opposed models is suspect.
    first = add_event(catalog, time="2000-01-01T00:00:01", latitude=39, longitude=40.2, depth_km=10, mw=6)
    add_model(catalog, first, patch_model(), "a")
    event(2001, 39.22), event(2003, 45)
    result = coulomb_sequence(catalog)
    assert (
        result.reused == 0
        and result.table["verdict"].tolist() == ["negligible", "loaded", "negligible"]
        and result.table["firmness"][2] == 1
    )
    assert coulomb_sequence(catalog).computed == 0
    event(2004, 38)
    assert coulomb_sequence(catalog).computed == 5  # one slip model, and both nodal planes of two mechanisms
    add_model(catalog, first, patch_model(rake=-100), "b")
    changed = coulomb_sequence(catalog)
    assert (
        changed.computed == 3
        and "models disagree" in changed.table["flag"][1]
        and changed.table["firmness"][1] < 0.7 * result.table["firmness"][1]
    )
    assert one(catalog, "SELECT count(*) FROM stress_transfers") == 6


@pytest.mark.slow
def test_landers_at_big_bear_and_izmit_at_duzce(empty, caplog):
    import_files(
        empty, [shared("slip_models/srcmod/s1992LANDERwald.fsp"), *shared("slip_models/srcmod").glob("s1999IZMIT*")]
    )
    big_bear = coulomb_points(
        empty, StressRequest("s1992LANDERwald", Mechanism(48, 90, 0)), points((34.203, -116.827, 5))
    )
    assert big_bear["dcfs_mpa"].item() == pytest.approx(0.194, rel=0.05)
    duzce = coulomb_points(
        empty, StressRequest("1999IZMITT", Mechanism(268, 54, -167)), points((40.818, 31.198, 12.5)), each_model=True
    )
    flags = duzce.sort_values("source", key=lambda names: names.astype(str))["flag"]
    assert flags.fillna("").tolist() == ["", "", "sensitive", "", "suspect model", ""]
    assert ((duzce["dcfs_mpa"] > 0) == duzce["flag"].isna()).all()
    assert "5 slip models of this event disagree in sign" in caplog.text and "all agree but" in caplog.text


def test_aftershocks_in_the_loaded_lobes_beat_their_control(empty, tmp_path):
    key = add_model(
        empty, add_event(empty, time="2020-01-01T00:00:00", latitude=39, longitude=40, depth_km=10), patch_model(), "a"
    )
    grid = coulomb_map(empty, StressRequest(key), n_points=25).table
    loaded = grid[grid["dcfs_mpa"] > 0.005]
    loaded.assign(time=pd.date_range("2020-01-02", periods=len(loaded), freq="h"))[
        ["time", "latitude", "longitude", "depth_km"]
    ].to_csv(tmp_path / "a.csv", index=False)
    import_files(empty, tmp_path / "a.csv")
    row = coulomb_aftershocks(empty, StressRequest(key)).iloc[0]
    assert row["share_increased"] == 1 and row["n"] == len(loaded) and row["control_share"] < 0.7
