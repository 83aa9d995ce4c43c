"""The finite fault of a trial: its segments, its point sources, and the slip model that a solution stands for.

Unknowns are slips in m, ordered by subfault, then rake component, then time window.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...physics import Mechanism, Point, Segment, SlipbookError, SlipModel, TimeWindows, VelocityModel
from ...physics.arrays import Floats
from ...physics.fault import SURFACE_TOLERANCE_KM
from ...physics.mechanism import faulting_from_rake
from ..config.crusts import source_crust
from ..config.settings import Settings
from .front import Entry, Front, entries
from .mesh import FaultMesh, mesh_of, positions_km

_ROUNDING = 1e-12  # of a slip; a component under this was zero


@dataclass(frozen=True, eq=False)
class PointSources:
    """The point sources of one segment. Arrays have shape (rows, points down dip, columns, points along strike)."""

    tensors: Floats  # one for each rake component
    depths_km: Floats  # of shape (rows, points down dip)
    moment_nm: Floats  # per metre of slip, of that shape too
    offsets_km: Floats  # north and east of the epicentre, on a last axis
    times_s: Floats


class Fault:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.crust: VelocityModel = source_crust(settings.crust, settings.water_depth_km)
        self.segments = _segments(settings, self.crust.water_depth_km)
        self.rakes = [settings.rake] + [
            settings.rake if extra.rake is None else extra.rake for extra in settings.segments
        ]
        self.delays_s = [0.0] + [extra.delay_s for extra in settings.segments]
        freedom = settings.rake_freedom_deg
        self._rake_offsets = np.array([-freedom, freedom] if freedom else [0.0])
        self.shape = sum(segment.n_subfaults for segment in self.segments), len(self._rake_offsets), settings.n_windows

    @property
    def n_unknowns(self) -> int:
        return self.shape[0] * self.shape[1] * self.shape[2]

    @property
    def component_rakes(self) -> Floats:
        """A row for each segment."""
        return np.add.outer(self.rakes, self._rake_offsets)

    def final_slip_m(self, solution: Floats) -> Floats:
        """Of each subfault and rake component."""
        return solution.reshape(-1, self.shape[2]).sum(axis=1)

    @cached_property
    def point_sources(self) -> list[PointSources]:
        across, down = self.settings.points_along_strike, self.settings.points_down_dip
        sources = []
        for number, (segment, rake) in enumerate(zip(self.segments, self.rakes, strict=True)):
            fine = replace(segment, n_strike=segment.n_strike * across, n_dip=segment.n_dip * down)
            shape = segment.n_dip, down, segment.n_strike, across
            position = positions_km(fine, self.settings.hypocentre).reshape(*shape, 3)
            depths = position[:, :, 0, 0, 2] + self.settings.depth_km
            tensors = np.array(
                [Mechanism(segment.strike, segment.dip, rake + turn).tensor() for turn in self._rake_offsets]
            )
            moment = self.crust.rigidity_pa(depths) * fine.subfault_length_km * fine.subfault_width_km * 1e6
            times = self._arrivals_s(number, fine, position.reshape(-1, 3)).reshape(shape)
            sources.append(PointSources(tensors, depths, moment, position[..., :2], times))
        return sources

    @cached_property
    def mesh(self) -> FaultMesh:
        return mesh_of(self.segments, self.tree, self.settings.hypocentre, self.crust.water_depth_km)

    @property
    def deepest_km(self) -> float:
        return max(segment.top_depth_km + segment.width_km * segment.sin_dip for segment in self.segments)

    @property
    def longest_faulting(self) -> str:
        """The type of faulting on the longest segment."""
        return faulting_from_rake(self.rakes[int(np.argmax([segment.length_km for segment in self.segments]))])

    def slip_model(self, solution: Floats) -> SlipModel:
        counts = [segment.n_subfaults for segment in self.segments]
        rakes = np.repeat(self.rakes, counts)
        vectors = np.einsum("scw,c->sw", solution.reshape(self.shape), np.exp(1j * np.radians(self._rake_offsets)))
        total = vectors.sum(axis=1)
        rigidity = [
            np.repeat(points.moment_nm.mean(axis=1), s.n_strike)
            * points.times_s.size
            / (s.length_km * s.width_km * 1e6)
            for s, points in zip(self.segments, self.point_sources, strict=True)
        ]
        final = SlipModel(
            tuple(self.segments),
            np.abs(total),
            rakes + np.degrees(np.angle(total)),
            np.concatenate(rigidity),
            self.settings.hypocentre,
        )
        if not self.settings.timed:
            return final
        return replace(
            final,
            rupture_time_s=self.front_s(),
            windows=TimeWindows(
                np.abs(vectors),
                rakes[:, None] + np.degrees(np.angle(vectors)),
                self.settings.half_width_s,
                self.settings.spacing_s,
            ),
        )

    def solution_of(self, model: SlipModel) -> Floats | None:
        """The unknowns that `slip_model` made this model from, to rounding. None if it has another grid or windows."""
        history = model.windows or model
        if history.slip_m.size != self.shape[0] * self.shape[2] or model.n_subfaults != self.shape[0]:
            return None
        slip_m, rake = (values.reshape(self.shape[0], 1, -1) for values in (history.slip_m, history.rake))
        if self.shape[1] == 1:
            return slip_m.ravel()
        # By the rule of sines, each component grows with the slip's angle from the other one.
        middle = np.repeat(self.rakes, [segment.n_subfaults for segment in self.segments])
        turn, freedom = np.radians(rake - middle[:, None, None]), np.radians(self.settings.rake_freedom_deg)
        shares = np.concatenate([np.sin(freedom - turn), np.sin(freedom + turn)], axis=1) / np.sin(2 * freedom)
        return np.where(shares > _ROUNDING, shares * slip_m, 0.0).ravel()

    def front_s(self) -> Floats:
        """When each subfault's first window opens."""
        start = self.settings.hypocentre
        return np.concatenate([self._arrivals_s(k, s, positions_km(s, start)) for k, s in enumerate(self.segments)])

    @cached_property
    def tree(self) -> dict[int, Entry]:
        """The way that a front takes along the fault."""
        return entries(self.segments, self.settings.hypocentre)

    def _arrivals_s(self, number: int, grid: Segment, centres_km: Floats) -> Floats:
        """Of the front at the centres of a segment's subfaults, or of a finer grid on it."""
        speed = self.settings.rupture_velocity_km_s
        if self.settings.front == "straight" or len(self.segments) == 1:
            return np.linalg.norm(centres_km, axis=-1) / speed + self.delays_s[number]
        speeds = [speed] + [extra.rupture_velocity_km_s or speed for extra in self.settings.segments]
        below_km = centres_km[:, 2] / max(grid.sin_dip, 0.1)
        return Front(self.tree, speeds, self.delays_s).times_s(number, grid.centres_km()[0], below_km)


def _segments(s: Settings, sea_floor_km: float) -> list[Segment]:
    if s.hypocentre_along_strike_km > s.length_km or s.hypocentre_down_dip_km > s.width_km:
        raise SlipbookError(
            f"The hypocentre ({s.hypocentre_along_strike_km:g} km along strike, {s.hypocentre_down_dip_km:g} km down "
            f"dip) is off the fault of {s.length_km:g} by {s.width_km:g} km. Change those keys or the fault's size."
        )
    top = s.depth_km - s.hypocentre_down_dip_km * np.sin(np.radians(s.dip))
    if top < sea_floor_km - SURFACE_TOLERANCE_KM:
        raise SlipbookError(
            f"The fault's top edge is {sea_floor_km - top:.2f} km above "
            f"{'the sea floor' if sea_floor_km else 'ground'}. "
            f"Increase depth_km ({s.depth_km:g}) or reduce hypocentre_down_dip_km ({s.hypocentre_down_dip_km:g})."
        )
    place = s.hypocentre_along_strike_km, s.hypocentre_down_dip_km
    segments = [main := Segment(s.hypocentre, s.strike, s.dip, s.length_km, s.width_km, s.n_strike, s.n_dip, *place)]
    ends = {"start": main.top_corner(0), "end": main.top_corner(main.length_km)}
    for extra in s.segments:
        length, width = extra.length_km, extra.width_km or s.width_km
        counts = (
            extra.n_strike or max(1, round(length / main.subfault_length_km)),
            extra.n_dip or max(1, round(width / main.subfault_width_km)),
        )
        join = "end" if extra.top_corner else extra.join
        anchor = Point(*extra.top_corner) if extra.top_corner else ends[join]
        if anchor.depth_km < sea_floor_km - SURFACE_TOLERANCE_KM:
            raise SlipbookError(
                f"The top_corner of segment {len(segments) + 1} is above ground or in the water. Deepen it."
            )
        segments.append(Segment(anchor, extra.strike, extra.dip, length, width, *counts, length * (join == "start")))
        ends[join] = segments[-1].top_corner(length * (join == "end"))
    return segments
