"""Coulomb stress along mapped active faults."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...catalog import Catalog
from ...earth import MappedFault, mapped_faults
from ...physics import SlipbookError
from ...physics.arrays import Floats
from ...physics.geodesy import distance_km
from ..store import sources as store
from .crusts import rock_at
from .fault_points import FaultOptions, attitude_of, cut, receivers_of
from .fault_stress import CHOICES, with_stress
from .fault_summary import ReceivingFault, piece_changes_mpa, ranked, summarise_fault, twins
from .field import CHANGE, MOST_POINTS, PLACE, PLANE
from .receivers import StressRequest, sources_for
from .resolve import describe_rock
from .sources import REACH_KM, SUSPECT, Source

log = logging.getLogger(__name__)

# Without a region, a fault is taken if it comes this close to a source. Two lengths away, the change is about a
# thousandth of the stress drop.
NEARBY_KM, NEARBY_SOURCE_LENGTHS = 100.0, 2.0
_SLOW_PAIRS = 10_000_000  # of a source and a point; these take about half a minute
_SEARCH_SPACING_KM = 10.0
_POINT_COLUMNS = ["fault", "line", "piece", "distance_km", "trace_latitude", "trace_longitude", *PLACE, *PLANE, *CHANGE]

Bounds = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class StressedTrace:
    """The ends of a trace's pieces, and the change on each piece, which is NaN beside a source."""

    latitude: Floats
    longitude: Floats
    dcfs_mpa: Floats


@dataclass(frozen=True, eq=False)
class FaultStress:
    """`table` has a row for each fault, the most loaded first, and `traces` are in its order. `points` has a row for
    each piece, or two where the side of the dip is unknown. `bounds` are the region's west, east, south and north."""

    table: pd.DataFrame
    points: pd.DataFrame
    traces: tuple[StressedTrace, ...]
    sources: tuple[Source, ...]
    description: str
    bounds: Bounds | None

    @property
    def summary(self) -> str:
        table, unranked = self.table, self.table["rank"].isna()
        text = f"Stress {self.description}: {len(table):,} traces, {table['length_km'].sum():,.0f} km"
        text += f", of which {table['loaded_km'].sum():,.0f} km are loaded."
        if unranked.any():
            ruptured = (table["flag"] == "ruptured").sum()
            text += f" {unranked.sum():,} lie mostly within a cell of a source ({ruptured:,} ruptured) and come last."
        return text


def coulomb_faults(
    catalog: Catalog | None,
    request: StressRequest,
    faults: str | os.PathLike[str] | None = None,
    *,
    options: FaultOptions | None = None,
    region: str | None = None,
) -> FaultStress:
    """Along the faults of a GeoJSON file or a shapefile; by default those of the earth data.

    It takes the faults that enter `region`, else the selection's region, else those near the sources.
    """
    options = options or FaultOptions()
    if request.receiver is not None:
        raise SlipbookError("Mapped faults are their own receivers. Give no other.")
    mapped = mapped_faults(faults)
    if not mapped:
        raise SlipbookError(
            "There is no map of faults. Name a GeoJSON file or a shapefile with --faults, "
            "or get GEM's with `slipbook earth fetch faults`."
        )
    sources = sources_for(catalog, request, pd.DataFrame(columns=PLANE))
    region = region or (request.selection.region if request.selection else None)
    bounds = store.region_bounds(catalog, region) if region else None
    receiving = _receiving(_within(mapped, sources, bounds), options)

    receivers = pd.concat(
        [receivers_of(f.pieces, f.attitude).assign(fault=f.mapped.name, line=f.number) for f in receiving],
        ignore_index=True,
    )
    if len(sources) * len(receivers) > _SLOW_PAIRS:
        log.info(
            f"{len(sources):,} sources at {len(receivers):,} points may take minutes. "
            "A wider --spacing, a smaller --region or fewer sources is quicker."
        )
    receivers = with_stress(receivers, sources, rock_at(request.rock, sources[0].centre))
    by_line = dict(iter(receivers.groupby("line")))
    table = pd.DataFrame([summarise_fault(f, by_line[f.number], options.threshold_mpa) for f in receiving])
    table = ranked(table.assign(runs_along=pd.Series(twins(receiving), dtype=object)))
    points = _points(receivers)
    if any(source.caution for source in sources):
        table["flag"], points["flag"] = table["flag"].fillna(SUSPECT), points["flag"].fillna(SUSPECT)

    traces = {
        f.number: StressedTrace(*f.pieces.ends, piece_changes_mpa(by_line[f.number]).to_numpy()) for f in receiving
    }
    shallowest, deepest = table["depth_km"].min(), table["depth_km"].max()
    depths = f"{shallowest:g}" if shallowest == deepest else f"{shallowest:g} to {deepest:g}"
    description = f"on mapped faults at {depths} km, {describe_rock(request.rock)}"
    in_order = tuple(traces[number] for number in table["line"])
    return FaultStress(table, points, in_order, tuple(sources), description, bounds)


def _within(mapped: list[MappedFault], sources: Sequence[Source], bounds: Bounds | None) -> dict[int, MappedFault]:
    """The faults in the region or near a source, by their numbers in the map."""
    lines = [_search_points(fault) for fault in mapped]
    latitude, longitude = np.hstack(lines)
    numbers = np.repeat(np.arange(1, len(mapped) + 1), [line.shape[1] for line in lines])
    wanted = np.ones(len(numbers), dtype=bool)
    if bounds:
        west, east, south, north = bounds
        wanted = ((longitude - west) % 360 <= east - west) & (latitude >= south) & (latitude <= north)
    near = np.zeros(len(numbers), dtype=bool)
    for source in sources:
        radius_km = source.size_km
        reach_km = REACH_KM if bounds else radius_km + max(NEARBY_KM, NEARBY_SOURCE_LENGTHS * 2 * radius_km)
        reach_km = min(reach_km, REACH_KM)
        # Latitude alone rules out most of a global map, and costs far less than a distance.
        open_ = wanted & ~near & (np.abs(latitude - source.centre.latitude) * 110 <= reach_km)
        near[open_] = distance_km(source.centre, latitude[open_], longitude[open_]) <= reach_km
    if not near.any():
        where = f"in the region and within {REACH_KM:,.0f} km of" if bounds else "near"
        raise SlipbookError(
            f"None of the map's {len(mapped):,} faults is {where} a source. Check that it covers the place and has "
            "longitude before latitude, or give a wider --region."
        )
    return {int(number): mapped[number - 1] for number in np.unique(numbers[near])}


def _search_points(fault: MappedFault) -> Floats:
    """Latitudes and longitudes along a trace, close enough that a long straight step cannot jump a region."""
    steps_deg = np.hypot(np.diff(fault.latitude), np.diff(fault.longitude))
    along_deg = np.append(0, np.cumsum(steps_deg))
    stations = np.linspace(0, along_deg[-1], int(along_deg[-1] * 111 / _SEARCH_SPACING_KM) + 2)
    return np.array([np.interp(stations, along_deg, degrees) for degrees in (fault.latitude, fault.longitude)])


def _receiving(faults: dict[int, MappedFault], options: FaultOptions) -> list[ReceivingFault]:
    """Those whose sense of slip is known. It says how many are not, and how many rest on assumptions."""
    receiving = []
    for number, fault in faults.items():
        attitude = attitude_of(fault, options)
        if attitude is not None:
            receiving.append(ReceivingFault(number, fault, attitude, cut(fault, options.spacing_km)))
    unknown = f"{len(faults) - len(receiving):,} of the {len(faults):,} faults here have no rake or sense of slip"
    remedy = "Give one with --rake, or as an attribute `rake` or `slip_type`."
    if not receiving:
        raise SlipbookError(f"{unknown}. {remedy}")
    if len(receiving) < len(faults):
        log.warning(f"{unknown}, and are left out. {remedy}")
    if sum(len(fault.pieces.azimuth) for fault in receiving) > MOST_POINTS / 6:  # two sides and three dips
        raise SlipbookError("These faults have too many pieces. Narrow --region, or widen --spacing.")
    assuming = sum(bool(fault.attitude.assumed) for fault in receiving)
    if assuming:
        log.info(
            f"For {assuming:,} of {len(receiving):,} faults the map lacks a dip, its side or a rake: see `assumed`."
        )
    return receiving


def _points(receivers: pd.DataFrame) -> pd.DataFrame:
    """The likeliest receivers, each with the range of its piece over every choice."""
    piece = [receivers["line"], receivers["piece"]]
    low = receivers[CHOICES].min(axis=1).groupby(piece).transform("min")
    high = receivers[CHOICES].max(axis=1).groupby(piece).transform("max")
    flag = pd.Series(None, index=receivers.index, dtype=object)
    flag[receivers["too_near"]] = "sensitive"
    flag[receivers["on_rupture"]] = "ruptured"
    flag[receivers["dcfs_mpa"].isna()] = "singular"
    points = receivers[_POINT_COLUMNS].assign(dcfs_low_mpa=low, dcfs_high_mpa=high, flag=flag)
    return points.loc[receivers["likeliest"]].sort_values(["line", "piece"]).reset_index(drop=True)
