"""The Coulomb pairs of each release are reused, on whichever machine they were stored."""

from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import text

from slipbook.analysis import Rock, SequenceRequest, SourceOptions, coulomb_sequence, load_runs
from slipbook.catalog import Catalog, Selection, upgrade

# The first release put every source on its first nodal plane.
RUNS = [
    ("release_0_1_0", "grove", SequenceRequest(Selection(end="2011"), sources=SourceOptions(nodal_plane=1)), 21),
    ("release_f457798", "grove", SequenceRequest(Selection(end="2011")), 15),
    ("release_f457798", "layered", SequenceRequest(Selection(end="2003"), rock=Rock(crust="ak135")), 3),
]


@pytest.fixture
def release(request):
    return Path(__file__).with_name(request.param)


@pytest.mark.usefixtures("release")
@pytest.mark.parametrize(("release", "run", "asked", "count"), RUNS, indirect=["release"])
def test_every_stored_pair_is_reused_though_its_last_bits_differ(old, connect, run, asked, count):
    with connect(old) as connection:
        for pair in connection.execute(text("SELECT id, samples FROM coulomb_pairs")).all():
            samples = np.frombuffer(pair.samples, dtype="<f8") * (1 + 1e-13)
            connection.execute(
                text("UPDATE coulomb_pairs SET fingerprint = :other, samples = :samples WHERE id = :id"),
                {"id": pair.id, "other": f"{pair.id:040x}", "samples": samples.astype("<f8").tobytes()},
            )
    upgrade(old)
    with Catalog(old) as catalog:
        stored, _ = load_runs(catalog)[run]
        again = coulomb_sequence(catalog, asked, name="again")
    assert (again.computed, again.reused) == (0, count)
    for column in ("dcfs_mpa", "low_mpa", "high_mpa", "plane_mean_mpa"):
        np.testing.assert_allclose(again.table[column], stored[column], rtol=1e-9, err_msg=column)
