"""An export and an import lose no source parameter."""

import pandas as pd
import pytest
from databases import new_catalog

from slipbook.catalog import add_event, add_model, events, export, import_files, models, sql
from slipbook.catalog.formats import reader_for
from slipbook.catalog.formats.event_row import RUPTURE, TENSOR, row_solution
from slipbook.catalog.formats.text import InputFile
from slipbook.catalog.queries.table_text import table_text
from support import patch_model

PARAMETERS = [
    *("event", "author", "moment_nm", "mw", "strike", "dip", "rake", "faulting", "dimension_rule"),
    *(*RUPTURE, "plane_length_km", "plane_width_km"),
]


def parameters(catalog):
    table = models(catalog).query("preferred")
    return table[PARAMETERS].sort_values(PARAMETERS).reset_index(drop=True)


@pytest.fixture
def other(tmp_path):
    with new_catalog(tmp_path / "other.db") as opened:
        yield opened


@pytest.fixture
def modelled(studies):
    """The studies' summaries and planes, and a gridded model whose event has another size and plane."""
    event = add_event(studies, time="2020-02-03T04:05:06", latitude=39, longitude=40, mw=6.1, strike=5, dip=9, rake=1)
    add_model(studies, event, patch_model(), "a", author="Kaya")
    return studies


@pytest.mark.parametrize("form", ["csv", "geojson"])
def test_preferred_models_come_back(modelled, other, tmp_path, form, caplog):
    export(modelled, path := tmp_path / f"events.{form}")
    (said,) = caplog.messages
    assert "slip grids (1)" in said and "models --format csv" in said and "export --model" in said
    assert import_files(other, path)[0].error is None
    pd.testing.assert_frame_equal(events(other), events(modelled))
    pd.testing.assert_frame_equal(parameters(other), parameters(modelled))


@pytest.mark.parametrize("form", ["csv", "geojson"])
def test_a_tensor_comes_back(empty, other, tmp_path, form, caplog):
    (tmp_path / "a.csv").write_text(
        f"time,lat,lon,{','.join(TENSOR)},half_duration_s\n2001-02-03 04:05,38,30,-2e17,1.5e17,5e16,1e16,0,3e16,1.2\n"
    )
    import_files(empty, tmp_path / "a.csv")
    export(empty, path := tmp_path / f"events.{form}")
    import_files(other, path)
    query = f"SELECT {', '.join(TENSOR)}, half_duration_s FROM mechanisms"
    assert sql(other, query).iloc[0].tolist() == [-2e17, 1.5e17, 5e16, 1e16, 0, 3e16, 1.2] and not caplog.messages
    pd.testing.assert_frame_equal(events(other), events(empty))


def test_released_columns_keep_their_places(catalog, tmp_path):
    export(catalog, path := tmp_path / "events.csv")
    assert path.read_text().startswith(
        "event,name,origin_time,latitude,longitude,depth_km,region,mw,mb,ms,ml,md,magnitude,moment_nm,strike,dip,rake,"
        "faulting,time_precision,origin_author,magnitude_type,"
    )


def test_a_synthetic_model_stays_synthetic_and_unsound_sizes_do_not_come_back():
    def entry(**texts):
        sizes = {"length_km": 40.0, "width_km": 10.0, "area_km2": 400.0, "peak_slip_m": 2.0}
        return row_solution("x", None, "second", sizes, {"key": "k", "model_kind": "inverted"} | texts)

    assert entry(model_kind="synthetic").synthetic and not entry().synthetic
    assert entry(model_quality="poor").summary is None
    assert entry(length_resolved="false").summary == {"width_km": 10, "peak_slip_m": 2, "dimension_rule": "published"}


def test_a_list_of_models_comes_back(modelled, other, tmp_path):
    (path := tmp_path / "models.csv").write_text(table_text(models(modelled), "csv"), encoding="utf-8")
    assert import_files(other, path)[0].error is None
    before, after = (models(catalog).set_index("model").sort_index() for catalog in (modelled, other))
    pd.testing.assert_frame_equal(after[PARAMETERS[1:]], before[PARAMETERS[1:]])
    entries = reader_for(file := InputFile(path)).read(file)
    assert {entry.source_id: entry.key for entry in entries} == before["event"].to_dict()
