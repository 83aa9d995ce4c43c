"""A stored Coulomb pair is reused whatever the last bits of its inputs are, and never after they have changed."""

from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest

from slipbook.analysis import HalfSpace, Rock, SequenceRequest, Uncertainty, choose_plane, coulomb_sequence, forget_run
from slipbook.analysis.coulomb import sequence
from slipbook.analysis.coulomb.inputs import probe_fingerprint
from slipbook.analysis.coulomb.pairs import Probe
from slipbook.catalog import add_event, add_model, edit_event, sql
from slipbook.physics import Mechanism, Point, VelocityModel
from support import patch_model

HALF_SPACE = SequenceRequest(uncertainty=Uncertainty(depth_km=0))
LAYERS = replace(HALF_SPACE, rock=Rock(crust=VelocityModel([(0, 5.0, 2.9, 2500), (4, 6.1, 3.5, 2750)])))
# How the pairs were stored, and for which request. The first release had no layers.
STORED = {
    "half-space": ("now", HALF_SPACE),
    "layers": ("now", LAYERS),
    "half-space-f457798": ("f457798", HALF_SPACE),
    "layers-f457798": ("f457798", LAYERS),
    "half-space-0af261b": ("0af261b", HALF_SPACE),
}


def quake(catalog, year, latitude, **mechanism):
    place = {"latitude": latitude, "longitude": 40.1, "depth_km": 10}
    return add_event(catalog, time=f"{year}-01-01T00:00:01", key=f"e{year}", mw=6.5, **place, **mechanism)


@pytest.fixture(params=STORED)
def stored(request, empty):
    """The request of a stored run with one pair: a slip model, and a receiver whose plane is undecided."""
    release, asked = STORED[request.param]
    add_model(empty, quake(empty, 2000, 39), patch_model(), "a")
    quake(empty, 2001, 39.4, strike=30, dip=60, rake=80)
    assert coulomb_sequence(empty, asked, name="first").computed == 1
    if release != "now":
        sql(empty, "UPDATE coulomb_pairs SET fingerprint = 'of another machine'", write=True)
    if release == "0af261b":
        sql(empty, "UPDATE coulomb_runs SET inputs = NULL", write=True)
    return asked


def with_other_last_bits(member):
    def nudged(values):
        return np.asarray(values) * (1 + 4e-16) - 1e-18

    def nudged_source(source):
        parts = [replace(p, corner_km=tuple(nudged(p.corner_km)), slip_m=nudged(p.slip_m)) for p in source.parts]
        planes = [replace(plane, length_km=float(nudged(plane.length_km))) for plane in source.planes]
        return replace(source, parts=tuple(parts), planes=tuple(planes), cell_km=float(nudged(source.cell_km)))

    return replace(
        member,
        hypocentre=Point(*nudged(astuple(member.hypocentre))),
        plane=Mechanism(*nudged(astuple(member.plane))),
        sources=tuple(map(nudged_source, member.sources)),
    )


def test_other_last_bits_do_not_prevent_reuse(empty, stored, monkeypatch):
    members, left_out = sequence.members_of(empty, stored)
    nudged = [with_other_last_bits(member) for member in members]
    assert not np.array_equal(nudged[0].sources[0].parts[0].slip_m, members[0].sources[0].parts[0].slip_m)
    monkeypatch.setattr(sequence, "members_of", lambda *_: (nudged, left_out))
    again = coulomb_sequence(empty, stored, name="again")
    assert (again.computed, again.reused) == (0, 1)
    forget_run(empty, "first"), forget_run(empty, "again")
    fresh = coulomb_sequence(empty, stored, name="fresh")
    assert fresh.computed == 1
    pd.testing.assert_frame_equal(again.table, fresh.table, rtol=1e-6)


EDITS = {
    "one subfault": lambda c: sql(c, "UPDATE subfaults SET slip_m = slip_m + 1e-5 WHERE subfault = 1", write=True),
    "all slip": lambda c: sql(c, "UPDATE subfaults SET slip_m = slip_m * 1.00001", write=True),
    "source's strike": lambda c: sql(c, "UPDATE segments SET strike = strike + 1e-4", write=True),
    "receiver's depth": lambda c: edit_event(c, "e2001", depth_km=10.0001),
    "receiver's size": lambda c: edit_event(c, "e2001", mw=6.5001),
    "receiver's plane decided": lambda c: choose_plane(c, "e2001", 1),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_small_edit_prevents_reuse(empty, stored, edit):
    EDITS[edit](empty)
    again = coulomb_sequence(empty, stored, name="again")
    assert (again.computed, again.reused) == (1, 0)


def test_other_constants_prevent_reuse_but_another_threshold_does_not(empty, stored):
    def reused(**changes):
        result = coulomb_sequence(empty, replace(stored, **changes), name="again")
        forget_run(empty, "again")
        return result.reused

    assert reused(uncertainty=replace(stored.uncertainty, threshold_mpa=0.02)) == 1
    assert reused(uncertainty=replace(stored.uncertainty, friction=0.15001)) == 0
    assert reused(rock=replace(stored.rock, friction=0.40001)) == 0
    assert reused(rock=Rock(medium=HalfSpace(poisson_ratio=0.25001))) == 0


@pytest.mark.parametrize("stored", ["half-space-0af261b"], indirect=True)
def test_a_confirmed_pair_is_stored_under_its_new_fingerprint(empty, stored):
    assert coulomb_sequence(empty, stored, name="first").reused == 1
    (before,) = sql(empty, "SELECT fingerprint FROM coulomb_pairs")["fingerprint"]
    forget_run(empty, "first")
    coulomb_sequence(empty, stored, name="fresh")
    assert sql(empty, "SELECT fingerprint FROM coulomb_pairs")["fingerprint"].tolist() == [before]


@pytest.mark.parametrize("stored", ["half-space"], indirect=True)
def test_an_angle_may_round_to_either_end_of_its_range(empty, stored):
    member = replace(sequence.members_of(empty, stored)[0][1], undecided=False)
    planes = Mechanism(0, 60, 180), Mechanism(360 - 1e-13, 60, -180 + 1e-13), Mechanism(0.001, 60, 180)
    first, same, other = (probe_fingerprint(Probe(replace(member, plane=p), Rock(), Uncertainty())) for p in planes)
    assert first == same != other
