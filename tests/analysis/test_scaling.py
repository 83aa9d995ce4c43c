import numpy as np
import odrpack
import pytest
from scipy import stats

from slipbook.analysis import FitOptions, ScalingRequest, compare_published, estimate, fit_scaling, regenerate_scaling
from slipbook.analysis.scaling.fitting import fit_line
from slipbook.analysis.scaling.published import comparable
from slipbook.catalog import Selection, add_event, add_model, import_files, load_studies, remove
from slipbook.catalog.studies.tables import read_table
from slipbook.physics import SlipbookError
from support import ROOT, patch_model, shared

RANDOM = np.random.default_rng(5)
X = RANDOM.uniform(17, 22, 60)
Y = -5 + X / 3 + RANDOM.normal(0, 0.15, 60)


def test_table_2_of_tan2005(studies, run):
    fits = {(row["y"], row["faulting"]): row for row in run("scaling", "--study", "tan2005", "--format", "json").rows}
    printed = [row for row in read_table("relations") if row["source"] == "Table 2"]
    assert len(printed) == 15
    for row in printed:
        fit = fits[
            f"{row['y']}_{row['y_unit'].replace('cm', 'm')}",
            row["applies_to"].rpartition(", ")[2].replace(" mechanisms", ""),
        ]
        assert fit["n"] == int(row["n_events"])
        if row["errata"]:
            assert fit["slope"] == pytest.approx(0.28, abs=0.005)
        else:
            assert fit["slope"] == pytest.approx(float(row["slope"]), abs=0.01)
            assert fit["intercept"] + 2 * (row["y_unit"] == "cm") == pytest.approx(float(row["intercept"]), abs=0.15)


@pytest.mark.slow
def test_moment_on_magnitudes_from_the_global_cmt(empty, run):
    import_files(empty, shared("catalogs/gcmt/gcmt_1976_2004.csv"))
    for x, n, slope in (("ms", 93, 0.943), ("mb", 112, 1.607)):
        (row,) = run("scaling", "--y", "moment_nm", "--x", x, "--region", "35/52/34/44", "--format", "json").rows
        assert (row["n"], round(row["slope"], 3)) == (n, slope)


def test_least_squares_is_scipys_with_the_press_residuals():
    fit, theirs = fit_line(X, Y, FitOptions(), 0.3), stats.linregress(X, Y)
    assert (*fit.parameters, *fit.errors, fit.r2) == pytest.approx(
        (theirs.intercept, theirs.slope, theirs.intercept_stderr, theirs.stderr, theirs.rvalue**2)
    )
    assert (
        fit.slope_p
        == pytest.approx(stats.linregress(X, Y - 0.3 * X).pvalue)
        == fit_line(X, Y, FitOptions("fixed-slope"), 0.3).slope_p
    )
    leverage = 1 / 60 + (X - X.mean()) ** 2 / np.sum((X - X.mean()) ** 2)
    assert fit.left_out_sigma == pytest.approx(np.std((Y - fit.predict(X)) / (1 - leverage), ddof=1))


@pytest.mark.parametrize("ratio", [0.2, 1, 3])
def test_orthogonal_fit_is_odrpacks(ratio):
    theirs = odrpack.odr_fit(
        lambda x, b: b[0] + b[1] * x, X, Y, [-5, 0.3], weight_y=1 / ratio**2, sstol=1e-14, partol=1e-14
    )
    assert fit_line(X, Y, FitOptions("orthogonal", ratio)).parameters == pytest.approx(theirs.beta, rel=1e-4)


def test_robust_and_two_slope_fits():
    wild = Y + 4 * (np.argsort(np.argsort(X)) > 56)
    assert (
        abs(fit_line(X, wild, FitOptions("robust")).parameters[1] - 1 / 3)
        < 0.04
        < abs(fit_line(X, wild, FitOptions()).parameters[1] - 1 / 3)
    )
    bent = -5 + np.minimum(X, 20) / 3 + (Y + 5 - X / 3) / 5
    assert fit_line(X, bent, FitOptions("two-slope")).parameters[1:] == pytest.approx([1 / 3, 0, 20], abs=0.06)


@pytest.mark.parametrize("method", ["least-squares", "orthogonal", "robust"])
def test_intervals_cover_95_percent(method):
    random, hits = np.random.default_rng(7), []
    for seed in range(400):
        x = random.uniform(17, 22, 26)
        y, x = -5 + x / 3 + random.normal(0, 0.15, 26), x + random.normal(0, 0.15, 26) * (method == "orthogonal")
        fit = fit_line(x[1:], y[1:], FitOptions(method, bootstrap=300, seed=seed), 1 / 3)
        hits.append(
            [
                fit.intervals[1][0] < 1 / 3 < fit.intervals[1][1],
                fit.slope_p > 0.05,
                abs(y[0] - fit.predict(x[0])) < fit.half_band(x[0]),
            ]
        )
    np.testing.assert_allclose(np.mean(hits, axis=0), 0.95, atol=0.033)  # three standard errors


def test_who_enters_a_fit(studies):
    def fitted(**options):
        return fit_scaling(studies, ScalingRequest("length_km", **options))[0]

    add_model(studies, "1966-varto", patch_model(), "invented", synthetic=True)
    assert (fitted().fit.n, fitted(include_synthetic=True).fit.n, fitted(include_planes=True).fit.n) == (20, 21, 52)
    assert not fitted().notes and fitted().row()["outliers"] == "1998-adana; 1990-manjil"
    for name in "ab":
        add_model(studies, "2003-bingol", patch_model(), name)
    assert fitted().fit.n == 20 and "mixes dimension rules" in fitted().notes[0]
    assert fitted(selection=Selection(where="mw > 6.1", faulting="strike-slip")).fit.n == 5
    with pytest.raises(SlipbookError, match=r"too few events \(1\)"):
        fitted(selection=Selection(min_magnitude=7))


def test_mixed_magnitude_types_are_flagged(empty):
    for k, kind in enumerate(["Ms", "Ms_20", "Ms", "Ms"]):
        (path := empty.path.with_name(f"{k}.csv")).write_text(
            f"time,lat,lon,mag,magtype,mw\n200{k}-01-01,1,1,{5 + k / 2},{kind},{5.2 + k**2 / 7}\n"
        )
        import_files(empty, path)
    assert fit_scaling(empty, ScalingRequest("mw", "ms"))[0].notes == ("mixes magnitude types (ms, ms_20)",)


def test_stored_fits_regenerate_and_say_what_moved(catalog):
    load_studies(catalog)
    fit_scaling(catalog, ScalingRequest("area_km2", by_faulting=True), save_as="area")
    assert set(regenerate_scaling(catalog)["status"]) == {"same"}
    new = add_event(catalog, time="2023-02-06", name="New", mw=7.8, length_km=300, width_km=20, faulting="strike-slip")
    remove(catalog, "1992-erzincan", force=True)
    for dry_run in (True, False):
        rows = regenerate_scaling(catalog, dry_run=dry_run).set_index("faulting")
        assert rows["status"].to_dict() == {"all": "moved", "strike-slip": "moved", "reverse": "same"}
        assert rows.loc["all", ["new_events", "dropped_events"]].tolist() == [new, "1992-erzincan"]
    (relation,) = fit_scaling(catalog, ScalingRequest("area_km2"))
    row = estimate(mw=7, relations="area", faulting="all", catalog=catalog).iloc[-1]
    assert row[["value", "low", "high"]].tolist() == pytest.approx(relation.predict(10**19.6).iloc[0, 1:4].tolist())


def test_published_relations_in_our_units(studies):
    def at(y, x, key, value, regime=""):
        return next(r for r in comparable(y, x, "all") if r.key == key and regime in r.regime).predict(
            np.array([value])
        )[0]

    assert 10 ** at("area_km2", "moment_nm", "wells1994", 1.5 * 7.5 + 9.1, "reverse") == pytest.approx(2290, rel=1e-3)
    assert 10 ** at("area_km2", "mw", "allen2017", 7.5) == pytest.approx(3388, rel=1e-3)
    assert 10 ** at("area_km2", "mw", "konstantinou2014", 7.5) == pytest.approx(2022, rel=1e-3)
    assert at("effective_slip_m", "moment_nm", "mai2000", 20, "all") == pytest.approx(-3.34 + 0.29 * 20 - 2)
    assert at("moment_nm", "ms", "digiacomo2015", 6) == pytest.approx(1.5 * (np.exp(-0.222 + 0.233 * 6) + 2.863) + 9.1)
    for size, sigma in (("length_km", 0.151), ("width_km", 0.105)):
        relation = next(r for r in comparable(size, "mw", "strike-slip") if r.key == "thingbaijam2017")
        assert relation.pieces[0].sigma == pytest.approx(sigma)
    table = compare_published(fit_scaling(studies, ScalingRequest("length_km"))).set_index(["reference", "regime"])
    assert (
        table.loc[("tan2005", "Arabia-Eurasia collision zone, all mechanisms"), "scatter"]
        < table.iloc[0]["scatter"]
        < 0.14
    )


def test_our_copy_of_the_published_relations_is_current():
    ours, reference = ROOT / "analysis/scaling/published_relations.csv", shared("reference/published_relations.csv")
    assert ours.read_text(encoding="utf-8").splitlines() == reference.read_text(encoding="utf-8").splitlines()


def test_salmas_and_spitak(run):
    def estimated(ms):
        rows = run("estimate", "--ms", ms, "--relations", "tan2005", "--format", "json").rows
        assert all(row["low"] < row["value"] < row["high"] for row in rows)
        return {(row["quantity"], row["faulting"]): row["value"] for row in rows}

    salmas, spitak = estimated(7.2), estimated(6.9)
    assert (
        f"{salmas['moment_nm', 'all']:.1e}",
        round(salmas["length_km", "all"]),
        round(salmas["length_km", "strike-slip"]),
    ) == ("2.2e+19", 32, 28)
    assert (f"{spitak['moment_nm', 'all']:.2e}", round(spitak["length_km", "all"])) == ("1.12e+19", 25)


def test_intervals_widen_along_the_chain_and_ranges_warn(run):
    direct, chained = (
        estimate(faulting="all", **given).set_index("quantity").loc["length_km"] for given in ({"mw": 7}, {"ms": 7})
    )
    assert np.log10([direct["high"] / direct["value"], chained["high"] / chained["value"]]) == pytest.approx(
        1.96 * np.hypot(0.16, [0, 0.59 * 0.2]), rel=1e-3
    )
    assert estimate(length_km=direct["value"], faulting="all").set_index("quantity").loc[
        "mw", "value"
    ] == pytest.approx(7)
    assert "outside the range" in run("estimate", "--mw", 9).err and "exactly one" in run("estimate", fails=True).err
