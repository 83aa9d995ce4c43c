"""Source parameters, scaling relations and Coulomb stress, from what the catalog holds."""

from ..physics.elastic import HalfSpace
from .coulomb.aftershocks import coulomb_aftershocks
from .coulomb.chosen import nodal_planes
from .coulomb.fault_points import FaultOptions
from .coulomb.faults import FaultStress, coulomb_faults
from .coulomb.field import StressGrid
from .coulomb.netcdf import write_netcdf
from .coulomb.optimal import OptimalPlanes
from .coulomb.pairs import Uncertainty
from .coulomb.receivers import (
    StressRequest,
    coulomb_fault,
    coulomb_map,
    coulomb_mechanisms,
    coulomb_points,
    coulomb_section,
)
from .coulomb.renewing import load_runs, renew_run, stale_runs
from .coulomb.resolve import Rock
from .coulomb.sequence import SequenceRequest, SequenceResult, coulomb_sequence
from .coulomb.sources import SourceOptions
from .deformation import displacement
from .measures import Measures, measure
from .scaling.compare import compare_published
from .scaling.estimate import estimate
from .scaling.fitting import FitOptions
from .scaling.regress import fit_scaling
from .scaling.relation import Relation, ScalingRequest, relations_table
from .scaling.renewing import load_relations, regenerate_scaling
from .store.measures import update_source_parameters
from .store.planes import choose_plane
from .store.runs import forget_run
from .store.scaling import forget_relations

__all__ = [
    "FaultOptions",
    "FaultStress",
    "FitOptions",
    "HalfSpace",
    "Measures",
    "OptimalPlanes",
    "Relation",
    "Rock",
    "ScalingRequest",
    "SequenceRequest",
    "SequenceResult",
    "SourceOptions",
    "StressGrid",
    "StressRequest",
    "Uncertainty",
    "choose_plane",
    "compare_published",
    "coulomb_aftershocks",
    "coulomb_fault",
    "coulomb_faults",
    "coulomb_map",
    "coulomb_mechanisms",
    "coulomb_points",
    "coulomb_section",
    "coulomb_sequence",
    "displacement",
    "estimate",
    "fit_scaling",
    "forget_relations",
    "forget_run",
    "load_relations",
    "load_runs",
    "measure",
    "nodal_planes",
    "regenerate_scaling",
    "relations_table",
    "renew_run",
    "stale_runs",
    "update_source_parameters",
    "write_netcdf",
]
