"""Slip models whose headers are wrong, the merit of models, and pairs of events that are far apart."""

import re
from itertools import permutations

import pytest
from databases import new_catalog

from slipbook.catalog import (
    add_event,
    add_model,
    dismiss_match,
    doubtful_matches,
    edit_event,
    events,
    export,
    import_files,
    load_studies,
    models,
    unmerge_event,
)
from slipbook.physics import mw_from_moment
from support import one, patch_model, shared

GCMT = "id,time,latitude,longitude,depth_km,moment_nm,strike,dip,rake,region\n"
MOMENT_NM = patch_model(peak=6).moment_nm


@pytest.fixture
def header(tmp_path):
    """Writes a model of one synthetic earthquake, with this date and place in its header."""

    def writing(name, date="2010-05-20", latitude=39.0, longitude=40.0, **model):
        with new_catalog(tmp_path / f"{name}.db") as scratch:
            event = add_event(scratch, time=date, name=name)
            rupture = patch_model(latitude, longitude, **{"peak": 6} | model)
            export(scratch, tmp_path / f"{name}.fsp", model=add_model(scratch, event, rupture, name))
        return tmp_path / f"{name}.fsp"

    return writing


@pytest.fixture
def gcmt(tmp_path):
    """The earthquake itself and, if the catalog is to be `whole`, small ones elsewhere before and after."""

    def writing(whole=True):
        rows = f"C201005200102A,2010-05-20T01:02:03,39.1,40.1,10,{MOMENT_NM},30,60,80,EASTERN TURKEY\n"
        if whole:
            rows += "C201005100000A,2010-05-10T00:00:00,-17,178,10,1e17,0,45,90,FIJI ISLANDS\n"
            rows += "C201005300000A,2010-05-30T00:00:00,-20,-70,10,1e17,0,45,90,NORTHERN CHILE\n"
        (tmp_path / "gcmt.csv").write_text(GCMT + rows)
        return tmp_path / "gcmt.csv"

    return writing


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("mistake", [{"latitude": -39}, {"longitude": -40}, {"latitude": 36.5}, {"date": "2010-05-17"}])
def test_one_mistake_in_a_header_does_not_make_a_second_earthquake(empty, header, gcmt, mistake, step):
    reports = [import_files(empty, path)[0] for path in [gcmt(), header("wrong", **mistake)][::step]]
    assert len(events(empty)) == 3 and "is now part of" in reports[1].warnings[0]
    (model,) = models(empty).itertuples()
    assert model.latitude == 39.1 and model.preferred == ("date" in mistake)


def test_without_a_whole_catalog_it_is_a_doubt_that_stays_settled(catalog, header, gcmt):
    reports = import_files(catalog, [gcmt(whole=False), header("early", date="2010-05-17")])
    (pair,) = doubtful_matches(catalog).itertuples()
    assert "3 days off" in pair.reason and reports[1].doubtful == 1
    assert (pair.latitude, pair.other_region) == (39, "EASTERN TURKEY")
    dismiss_match(catalog, pair.event, pair.maybe_same_as)
    import_files(catalog, gcmt())
    assert len(events(catalog)) == 4 and doubtful_matches(catalog).empty


def test_what_the_user_parts_stays_apart(empty, header, gcmt):
    (*_, report) = import_files(empty, [gcmt(whole=False), header("south", latitude=-39)])
    unmerge_event(empty, re.search(r"unmerge (\S+)`", report.warnings[0])[1])
    import_files(empty, gcmt())
    assert len(events(empty)) == 4 and models(empty)["preferred"].all()


@pytest.mark.parametrize("other", [{"peak": 0.8}, {"rake": 0}, {"date": "2010-05-10"}])
def test_another_size_mechanism_or_week_is_another_earthquake(empty, header, gcmt, other):
    import_files(empty, [gcmt(), header("other", **{"date": "2010-05-17"} | other)])
    assert len(events(empty)) == 4 and doubtful_matches(empty).empty


@pytest.mark.parametrize("order", list(permutations(range(3)))[::2])
def test_the_preferred_model_is_the_one_whose_moment_agrees(catalog, header, gcmt, order):
    files = [header("a-small", peak=2), header("b-right", peak=6.5), gcmt()]
    import_files(catalog, [files[k] for k in order])
    assert models(catalog).query("preferred")["mw"].item() == pytest.approx(mw_from_moment(MOMENT_NM), abs=0.03)
    edit_event(catalog, "C201005200102A", moment_nm=MOMENT_NM / 3)
    assert models(catalog).query("preferred")["model"].item().endswith("a-small")


def test_a_doubt_is_never_on_another_continent(empty, gcmt, tmp_path, run):
    import_files(empty, gcmt())
    mw = mw_from_moment(1e17)
    (tmp_path / "old.csv").write_text(f"Name,Date,Mw,Region\nA,2010-05-10,{mw},Turkey\nB,2010-05-30,{mw},Chile\n")
    assert import_files(empty, tmp_path / "old.csv")[0].doubtful == 1
    listed = run("doubts").out
    assert "NORTHERN CHILE" in listed and "-70.000" in listed and "FIJI" not in listed
    assert "--force" in run("merge", "2010-05-10-a", "C201005100000A", fails=True).err
    assert "km apart" in run("merge", "C201005200102A", "C201005100000A", fails=True).err
    run("merge", "2010-05-30-b", "C201005300000A")
    run("merge", "2010-05-10-a", "C201005100000A", "--force")
    assert len(events(empty)) == 3


@pytest.mark.slow
def test_real_files_leave_each_earthquake_once_in_either_order(tmp_path):
    """The six with wrong headers, Düzce, and the years of Tan and Taymaz's events."""
    tags = ("1995COLIMA", "1997KAGOS", "1998ANTA", "1999OAXACA", "2001BHUJIN", "2002DENALI", "1999DUZCET")
    srcmod = [path for tag in tags for path in shared("slip_models/srcmod").glob(f"s{tag}*")]
    usgs = [
        path
        for path in shared("slip_models/usgs").iterdir()
        if re.search(r"1995/10/09|1998/03/25|1999/09/30|2001/01/26|2002/11/03", path.read_text()[:400])
    ]
    title, *rows = shared("catalogs/gcmt/gcmt_1976_2004.csv").read_text().splitlines(keepends=True)
    months = re.compile(r",(1995-(09|10)|1997-0[345]|1998-03|1999-(09|1)|2001-0[12]|2002-1[01]|1991-0[4-7]|1992-03)")
    (tmp_path / "gcmt.csv").write_text(title + "".join(filter(months.search, rows)))
    outcomes = []
    for step in (1, -1):
        with new_catalog(tmp_path / f"{step}.db") as catalog:
            load_studies(catalog)
            for paths in [tmp_path / "gcmt.csv", srcmod, usgs][::step]:
                import_files(catalog, paths)
            without_gcmt = """SELECT count(*) FROM source_parameters p WHERE (kind = 'imported' OR study = 'tan2005')
                AND NOT EXISTS (SELECT 1 FROM solutions s WHERE s.event_id = p.event_id AND s.source = 'GCMT')"""
            assert one(catalog, without_gcmt) == 0 and doubtful_matches(catalog).empty
            preferred = models(catalog).query("preferred").set_index("model")
            assert preferred.loc["s1999DUZCETdelo", "mw"] == pytest.approx(7.15, abs=0.01)
            outcomes.append((len(events(catalog)), sorted(preferred.index)))
    assert len(usgs) == 5 and outcomes[0] == outcomes[1]
