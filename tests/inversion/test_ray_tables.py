"""The cache of travel times changes no value, and losing it only costs time."""

import numpy as np
import pytest

from slipbook.earth import ray_tables as module

tables = module.ray_tables.__wrapped__  # without the copy in memory


def assert_same(first, second):
    assert list(first) == list(second) == ["P", "S", "PP", "ScS"]
    for name in first:
        np.testing.assert_array_equal(first[name], second[name])


def test_kept_tables_are_those_computed(monkeypatch):
    sources = [("ak135", 22.4), ("ak135", 22.41), ("prem", 22.4)]
    computed = [tables(*source) for source in sources]
    assert len({table["P"].tobytes() for table in computed}) == len(sources)
    monkeypatch.delattr(module, "_compute")
    for source, table in zip(sources, computed, strict=True):
        assert_same(tables(*source), table)


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:500], lambda old: old[:900] + b"12" + old[902:]])
def test_a_damaged_file_is_made_again(earth_cache, damage):
    computed = tables("ak135", 10.0)
    (path,) = earth_cache.with_name("rays").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert_same(tables("ak135", 10.0), computed)
    assert_same(module._read(path), computed)


def test_another_obspy_has_its_own_tables(earth_cache, monkeypatch):
    tables("ak135", 10.0)
    monkeypatch.setattr(module, "version", lambda _: "99")
    tables("ak135", 10.0)
    assert len(list(earth_cache.with_name("rays").iterdir())) == 2


def test_no_cache_is_needed(tmp_path, monkeypatch):
    computed = tables("ak135", 10.0)
    (tmp_path / "file").touch()
    monkeypatch.setenv("SLIPBOOK_CACHE", str(tmp_path / "file"))
    assert_same(tables("ak135", 10.0), computed)
