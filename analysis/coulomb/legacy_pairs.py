"""Reusing the pairs that releases 0af261b and f457798 stored.

Their fingerprints hold the last bits of computed numbers, which another machine does not reproduce. Such a pair is
found by its events instead, in a run with the same rock and uncertainties. It is reused only if a new computation at a
few of its points gives the stored values.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...catalog import Catalog
from ...physics.arrays import Floats
from ..store import runs as store
from .inputs import member_fingerprints
from .pairs import Member, Probe, at_check_points, sample_check_points
from .sources import Source

# The tables for layers have single precision, so a small edit could pass their check. In layers, both events must
# therefore also match the run's record of its inputs.
_HALF_SPACE_TOLERANCE, _LAYERED_TOLERANCE = 1e-9, 1e-4  # relative
_ROUNDING_MPA = 1e-12


class LegacyPairs:
    """The stored pairs that may serve a sequence of these members. `request` has its values as they are stored."""

    def __init__(self, catalog: Catalog, request: Mapping[str, Any], members: Sequence[Member]) -> None:
        self._candidates: dict[store.PairRole, list[Floats]] = {}
        for run in store.stored_runs(catalog):
            if _conditions(run.request) != _conditions(request):
                continue
            pairs = store.load_legacy_samples(catalog, run.name)
            changed = _changed_event_ids(run, members) if pairs and "crust" in request["rock"] else set()
            for role, samples in pairs:
                if changed.isdisjoint((role.source_event_id, role.receiver_event_id)):
                    self._candidates.setdefault(role, []).append(samples)

    def confirmed(self, member: Member, source: Source, probes: Mapping[str, Probe]) -> dict[str, tuple[Floats, bool]]:
        """Return what `pairs.sample` would for one of a member's sources, at those probes that have a stored pair which
        passes the check. The keys are those of `probes`."""
        acting = member.event_id, source.model_id, source is not member.sources[0]
        roles = {key: store.PairRole(*acting, probe.member.event_id) for key, probe in probes.items()}
        keys = [key for key, role in roles.items() if role in self._candidates]
        if not keys:
            return {}
        found = {}
        for key, (expected, near) in zip(keys, sample_check_points(source, [probes[key] for key in keys]), strict=True):
            for samples in self._candidates[roles[key]]:
                if _agrees(samples, expected, probes[key]):
                    found[key] = samples, near
        return found


def _conditions(request: Mapping[str, Any]) -> object:
    """Return the parts of a request that the samples depend on, as JSON gives them back."""
    spreads = {name: value for name, value in request.get("uncertainty", {}).items() if name != "threshold_mpa"}
    return json.loads(json.dumps([request.get("rock"), spreads]))


def _changed_event_ids(run: store.StoredRun, members: Sequence[Member]) -> set[int]:
    """Return the events that differ from the run's record of its inputs."""
    then, now = run.fingerprints or {}, member_fingerprints(members)
    return {member.event_id for member in members if then.get(member.event) != now[member.event]}


def _agrees(samples: Floats, expected: Floats, probe: Probe) -> bool:
    if len(samples) != 2 + probe.rows.shape[1]:
        return False
    tolerance = _HALF_SPACE_TOLERANCE if probe.rock.crust is None else _LAYERED_TOLERANCE
    return np.allclose(at_check_points(samples, probe), expected, rtol=tolerance, atol=_ROUNDING_MPA, equal_nan=True)
