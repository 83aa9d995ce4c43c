"""Every setting of a trial. The fields are the keys of a run file, and their descriptions its comments."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from ...physics import Point
from ...physics.offsets import OFFSET_KINDS

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]
Angle = Annotated[float, Field(ge=-360, le=360)]
Dip = Annotated[float, Field(ge=0, le=90)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Depth = Annotated[float, Field(ge=-10, le=800)]
Layers = list[tuple[float, float, float, float]]
Unit = Literal["m", "cm", "mm"]
RadarUnit = Literal["m", "cm", "mm", "rad"]
Sign = Literal["toward", "away"]
Look = Literal["as-given", "reverse-east", "reverse-north", "reverse-up"]
Incidence = Annotated[float, Field(gt=0, lt=90)]
MotionUnit = Literal["m", "cm", "mm", "m/s", "cm/s", "m/s2", "cm/s2", "g"]
DataKind = Literal["teleseismic", "gnss", "insar", "near-field"]
Method = Literal["default", "hartzell-heaton", "kikuchi", "yagi"]


def _in_order(edges: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    if not (edges[0] < edges[1] and edges[2] < edges[3]):
        raise ValueError("its start must be before its end, and its top above its bottom")
    return edges


Edges = Annotated[tuple[float, float, float, float], AfterValidator(_in_order)]

MODEL_CONFIG = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _key(description: str, default: Any = ..., section: str | None = None) -> Any:
    """A run-file key. `section` opens a new group of keys."""
    return Field(default, description=description, title=section)


class ExtraSegment(BaseModel):
    """A segment beside the one that holds the hypocentre."""

    model_config = MODEL_CONFIG

    strike: Angle = _key("degrees")
    dip: Dip = _key("degrees")
    length_km: Positive = _key("along strike")
    rake: Angle | None = _key("default: that of the first segment", None)
    width_km: Positive | None = _key("default: that of the first segment", None)
    n_strike: Count | None = _key("default: subfaults of the first segment's size", None)
    n_dip: Count | None = _key("default: subfaults of the first segment's size", None)
    join: Literal["start", "end"] = _key(
        "the end of the fault, along strike, whose top corner it continues from", "end"
    )
    top_corner: tuple[Latitude, Angle, float] | None = _key(
        "in place of `join`: latitude, longitude and depth (km) of the top corner where its strike starts", None
    )
    delay_s: NonNegative = _key("added to the time of the rupture front", 0.0)
    rupture_velocity_km_s: Annotated[float, Field(gt=0.1, le=15)] | None = _key(
        "of a front that runs along-fault; default: that of the first segment", None
    )


class Settings(BaseModel):
    """A complete set-up. Keys without a default here are chosen from the event (see automatic.py)."""

    model_config = MODEL_CONFIG

    method: Method = _key("default, hartzell-heaton, kikuchi or yagi: presets for keys left out", "default", "Method")
    search: bool = _key(
        "search for the rupture's size, depth, dip and timing, and give intervals; on for the default method", False
    )
    estimator: Literal["bayesian", "least-squares"] = _key(
        "of slip: bayesian, or weighted and smoothed least-squares", "least-squares"
    )
    data: Annotated[list[DataKind], Field(min_length=1)] = _key(
        "kinds to fit: teleseismic, gnss, insar, near-field. Those named by no file come from the catalog",
        ["teleseismic"],
    )

    latitude: Latitude = _key("degrees north", section="Hypocentre")
    longitude: Angle = _key("degrees east")
    depth_km: Depth = _key("below sea level, or below ground on land")
    catalog_depth_km: Depth | None = _key("the depth that the origin time belongs to, if it is not depth_km", None)
    mw: Annotated[float, Field(ge=3, le=10)] = _key("a rough size, only used to choose keys that are left out")

    strike: Angle = _key("degrees; leave strike and dip out to try both nodal planes", section="Fault")
    dip: Dip = _key("degrees")
    rake: Angle = _key("degrees")
    rake_freedom_deg: Annotated[float, Field(ge=0, lt=90)] = _key(
        "rake may vary this much either way; 0 fixes it", 45.0
    )
    length_km: Positive = _key("along strike")
    width_km: Positive = _key("down dip")
    n_strike: Count = _key("subfaults along strike")
    n_dip: Count = _key("subfaults down dip")
    hypocentre_along_strike_km: NonNegative = _key("from the edge where the strike direction starts")
    hypocentre_down_dip_km: NonNegative = _key("from the top edge")
    points_along_strike: Annotated[int, Field(ge=1, le=50)] = _key(
        "point sources in a subfault, each with its own delay"
    )
    points_down_dip: Annotated[int, Field(ge=1, le=50)] = _key("likewise, down dip")
    segments: list[ExtraSegment] = _key("further segments, each a [[segments]] table", [])

    rupture_velocity_km_s: Annotated[float, Field(gt=0.1, le=15)] = _key(
        "of the front that opens each first window", section="Rupture"
    )
    front: Literal["straight", "along-fault"] = _key(
        "reaches other segments straight through the rock, or along-fault, keeping the delays that it has met",
        "straight",
    )
    n_windows: Count = _key("time windows on each subfault")
    half_width_s: Annotated[float, Field(ge=0.05)] = _key("of each window's triangle")
    spacing_s: Positive = _key("between the openings of the windows")
    outline_km: Edges | None = _key(
        "of the rupture: its start and end along strike, and top and bottom down dip, from the hypocentre", None
    )
    duration_s: Positive | None = _key("of the rupture", None)
    slip_price: NonNegative = _key("on slip beyond the outline or the duration, and a little on all; 0 for none", 0.1)

    crust: Layers = _key(
        "at the source: rows of top (km), Vp, Vs (km/s), density (kg/m3); default CRUST1.0, else ak135", section="Earth"
    )
    water_depth_km: Annotated[float, Field(ge=0, le=11)] = _key(
        "replaces the top of the crust by sea water; CRUST1.0 sets it with the crust", 0.0
    )
    receiver_crust: Layers = _key("under every station; default ak135")
    travel_times: Literal["ak135", "iasp91", "jb", "prem"] = _key("ak135, iasp91, jb or prem", "ak135")
    t_star_p_s: NonNegative = _key("attenuation of P", 1.0)
    t_star_sh_s: NonNegative = _key("attenuation of SH", 4.0)

    quantity: Literal["displacement", "velocity"] = _key("displacement or velocity", "displacement", "Records")
    input_unit: Literal["auto", "m", "um", "nm", "m/s", "um/s", "nm/s"] = _key(
        "auto, or for records already in ground motion one of m, um, nm, m/s, um/s, nm/s", "auto"
    )
    phases: Annotated[list[Literal["P", "SH"]], Field(min_length=1)] = _key("P, SH or both", ["P", "SH"])
    min_distance_deg: Annotated[float, Field(ge=25)] = _key("nearer stations are left out", 29.0)
    max_distance_deg: Annotated[float, Field(le=100)] = _key("farther stations are left out", 94.0)
    low_hz: NonNegative = _key("corner of the causal high-pass; 0 for none")
    high_hz: Positive = _key("corner of the causal low-pass")
    interval_s: Annotated[float, Field(ge=0.05)] = _key("between fitted samples")
    p_length_s: Positive = _key("fitted after the P arrival")
    sh_length_s: Positive = _key("fitted after the S arrival")
    stop_at_later_phases: bool = _key("end a window at PP or ScS, where that comes late enough to leave a window", True)
    max_shift_s: NonNegative = _key("bound on each P record's automatic time shift; twice this for SH", 3.0)
    weighting: Literal["energy", "peak", "none"] = _key("divide each record by its energy, its peak, or none", "energy")
    sh_weight: Positive = _key("of SH records against P", 1.0)
    screen: bool = _key("leave out records whose amplitude or polarity the other stations contradict", True)
    min_signal_to_noise: NonNegative = _key("screening leaves out records under this ratio of amplitudes", 1.5)
    exclude: list[str] = _key('records to leave out, such as "MPG", "MPG.SH" or "IU.RCBR.10.BHZ"', [])
    weights: dict[str, Positive] = _key('extra weights by record, such as { "MPG.P" = 0.5 }', {})
    picks_s: dict[str, float] = _key("arrivals by record, in s after the predicted time; these are not shifted", {})
    shifts_s: dict[str, float] = _key("time shifts by record, from which the automatic ones start", {})

    gnss_unit: Unit | dict[str, Unit] | None = _key(
        'm, cm or mm; like the next six, for all files or by name, such as { "asc" = "cm" }', None, "GNSS and InSAR"
    )
    insar_unit: RadarUnit | dict[str, RadarUnit] | None = _key("m, cm, mm, or rad for unwrapped phase", None)
    insar_sign: Sign | dict[str, Sign] | None = _key("positive is toward the satellite, or away", None)
    insar_look: Look | dict[str, Look] | None = _key(
        "the look vector is right as-given, or needs reverse-east, reverse-north or reverse-up", None
    )
    insar_wavelength_m: Positive | dict[str, Positive] | None = _key("of the radar, for phase", None)
    insar_heading_deg: Angle | dict[str, Angle] | None = _key(
        "of a right-looking satellite's flight, from north, for a file without look vectors", None
    )
    insar_incidence_deg: Incidence | dict[str, Incidence] | None = _key("from the vertical, likewise", None)
    insar_points: Annotated[int, Field(ge=50, le=10000)] = _key("a track with more is thinned", 2500)
    insar_ramp: Literal["plane", "offset", "none"] = _key("what is free in each track: plane, offset or none", "plane")
    offset_medium: Literal["layered", "half-space"] = _key("layered, as `crust` is, or a uniform half-space", "layered")
    offset_errors: dict[str, tuple[Positive, NonNegative, Positive, NonNegative]] = _key(
        "by table or track: white noise (m), correlated noise (m), its range (km), and the model's share of error", {}
    )
    offset_smoothing: Positive | None = _key("of final slip, against the offsets, when there are records too", None)
    geodesy_weight: Positive | None = _key("of one standard error of an offset, against the weighted records", None)

    near_unit: MotionUnit | None = _key(
        "of files that give none: m, cm, mm, m/s, cm/s, m/s2, cm/s2 or g", None, "Near-field records"
    )
    near_origin: tuple[Latitude, Angle] | None = _key("of stations that are given in km; default the epicentre", None)
    near_start_s: float | None = _key("of the first sample after the origin time, in files without a clock", None)
    near_max_distance_km: Annotated[float, Field(gt=0, le=500)] | None = _key(
        "stations farther from the epicentre are left out", None
    )
    near_quantity: Literal["displacement", "velocity"] = _key("displacement or velocity", "displacement")
    near_low_hz: NonNegative | None = _key("corner of the causal high-pass; a record's own band may raise it", None)
    near_high_hz: Annotated[float, Field(gt=0, le=2)] | None = _key("corner of the causal low-pass", None)
    near_length_s: Positive | None = _key("fitted after a wave of 2.5 km/s comes from the epicentre", None)
    near_delay_s: float = _key("of all records behind the origin time", 0.0)
    near_max_shift_s: NonNegative | None = _key(
        "bound on a station's time shift, which gains 0.015 s a km; 0 for none", None
    )
    near_q: Positive = _key("Qs for each km/s of Vs; Qp is twice Qs", 100.0)
    near_weight: Positive = _key("of a near-field station against a teleseismic record", 1.0)

    smoothing: NonNegative | Literal["left-out", "abic"] = _key(
        'a weight (1 makes smoothing as large as the data kernel), or "left-out" or "abic" to choose it',
        "left-out",
        "Smoothing",
    )
    spatial_smoothing: Literal["laplacian", "total-laplacian", "differences"] = _key(
        "laplacian of each window, total-laplacian of final slip, or differences between neighbours", "laplacian"
    )
    time_smoothing: NonNegative = _key("second difference over windows, relative to the spatial weight", 0.0)
    rake_smoothing: NonNegative = _key("difference between the two rake components, likewise", 0.0)
    moment_minimisation: NonNegative = _key("damping of slip toward zero, likewise", 0.0)

    @property
    def hypocentre(self) -> Point:
        return Point(self.latitude, self.longitude, self.depth_km)

    @property
    def timed_hypocentre(self) -> Point:
        """The one that arrivals are predicted from. A catalog's origin time makes up for the error in its depth."""
        depth_km = self.depth_km if self.catalog_depth_km is None else self.catalog_depth_km
        return Point(self.latitude, self.longitude, depth_km)

    @property
    def timed(self) -> bool:
        """Whether any of its data see when slip happened."""
        return "teleseismic" in self.data or "near-field" in self.data

    @property
    def seen_closely(self) -> bool:
        """Whether it has other data than teleseismic records."""
        return self.data != ["teleseismic"]

    def t_star_s(self, phase: str) -> float:
        return self.t_star_p_s if phase == "P" else self.t_star_sh_s

    def untimed(self) -> "Settings":
        """The same fault as its offsets alone see it."""
        if not self.timed:
            return self
        kinds = [kind for kind in self.data if kind in OFFSET_KINDS]
        return self.but(data=kinds, n_windows=1, duration_s=None, smoothing=self.offset_smoothing or "left-out")

    def but(self, **changes: Any) -> "Settings":
        """A copy with some keys changed."""
        return self.model_copy(update=changes)


LENGTH_KEYS = {"P": "p_length_s", "SH": "sh_length_s"}
_ONE_POINT = {"points_along_strike": 1, "points_down_dip": 1}
PRESETS: dict[str, dict[str, Any]] = {
    "default": {"search": True},
    "hartzell-heaton": {"spatial_smoothing": "differences", "moment_minimisation": 0.1, "weighting": "peak"},
    "kikuchi": {**_ONE_POINT, "smoothing": "abic"},
    "yagi": {
        **_ONE_POINT,
        "spatial_smoothing": "total-laplacian",
        "time_smoothing": 1.0,
        "rake_smoothing": 0.3,
        "weighting": "peak",
        "smoothing": "abic",
    },
}
METHOD_NAMES = {
    "default": "Slipbook default",
    "hartzell-heaton": "Hartzell & Heaton (1983)",
    "kikuchi": "Kikuchi et al. (2003)",
    "yagi": "Yagi et al. (2004)",
}
