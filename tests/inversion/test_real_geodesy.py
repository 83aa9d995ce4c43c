"""Three of the earthquakes of benchmarks/geodesy.py, with no options."""

import pytest

from slipbook.inversion import invert, rerun
from slipbook.physics import source_parameters
from support import shared


def best(catalog, *arguments, **files):
    key, trial = next(iter(invert(catalog, *arguments, **files).items()))
    return key, trial, source_parameters(trial.model)


def test_laquila_broke_the_plane_that_dips_south_west(empty):
    folder = shared("joint/laquila2009")
    _, trial, source = best(empty, folder / "event.ndk", insar=sorted(folder.glob("*xn.csv")))
    assert source.mw == pytest.approx(6.3, abs=0.12) and trial.variance_reduction("insar") > 0.9
    assert (trial.settings.strike, trial.settings.dip) == pytest.approx((143, 51), abs=10)


def test_ridgecrest_on_its_trace(empty):
    folder = shared("joint/ridgecrest2019")
    tracks = sorted(folder.glob("*.lltnde"))
    _, trial, source = best(empty, folder / "event.ndk", insar=tracks, fault_trace=folder / "trace.txt")
    assert source.mw == pytest.approx(7.05, abs=0.12) and trial.variance_reduction("insar") > 0.9
    assert len(trial.model.segments) > 4 and trial.intervals["mw"].low < source.mw


def test_illapel_from_records_and_insar_predicts_the_gnss(empty):
    records, static = shared("waveforms/illapel2015"), shared("joint/illapel2015/static")
    files = {"gnss": static / "gnss_data", "insar": sorted(static.glob("insar*"))}
    key, trial, source = best(empty, records / "CMTSOLUTION", records / "raw", **files)
    assert source.mw == pytest.approx(8.27, abs=0.1) and trial.variance_reduction("P") >= 0.75
    assert min(map(trial.variance_reduction, ("gnss", "insar"))) >= 0.97
    assert trial.offset_fits[0].left_out_variance_reduction >= 0.9
    assert trial.intervals["length_km"].high / trial.intervals["length_km"].low < 2
    assert rerun(empty, key).model.slip_m == pytest.approx(trial.model.slip_m, abs=1e-4)
