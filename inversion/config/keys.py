"""The keys of a run file, in groups. Their descriptions are the run file's comments."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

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


def _key(description: str, default: Any = ...) -> Any:
    """Return a run-file key. One without a default is chosen from the event (see automatic.py)."""
    return Field(default, description=description)


class Keys(BaseModel):
    """A group of keys. The first line of a subclass's docstring is the group's title in a run file."""

    model_config = MODEL_CONFIG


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


class MethodKeys(Keys):
    """Method"""

    method: Method = _key("default, hartzell-heaton, kikuchi or yagi: presets for keys left out", "default")
    search: bool = _key(
        "sample the rupture's size, depth, dip and timing, and give an ensemble; on for the default method", False
    )
    estimator: Literal["bayesian", "least-squares"] = _key(
        "of slip: bayesian with a search, or else least-squares, which any key of its own also chooses", "least-squares"
    )
    seed: Annotated[int, Field(ge=0)] = _key("of the sampler's random numbers", 0)
    estimated: list[str] = _key(
        "keys whose values are estimates: they set up this model, but do not narrow its intervals",
        [],
    )
    data: Annotated[list[DataKind], Field(min_length=1)] = _key(
        "kinds to fit: teleseismic, gnss, insar, near-field. Those named by no file come from the catalog",
        ["teleseismic"],
    )


class HypocentreKeys(Keys):
    """Hypocentre"""

    latitude: Latitude = _key("degrees north")
    longitude: Angle = _key("degrees east")
    depth_km: Depth = _key("below sea level, or below ground on land")
    catalog_depth_km: Depth | None = _key("the depth that the origin time belongs to, if it is not depth_km", None)
    mw: Annotated[float, Field(ge=3, le=10)] = _key("a rough size, only used to choose keys that are left out")


class FaultKeys(Keys):
    """Fault"""

    strike: Angle = _key("degrees; leave strike and dip out to try both nodal planes")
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
    outline_km: Edges | None = _key(
        "the rupture's extent: its start and end along strike, and top and bottom down dip, from the hypocentre", None
    )
    segments: list[ExtraSegment] = _key("further segments, each a [[segments]] table", [])


class TimingKeys(Keys):
    """Timing"""

    rupture_velocity_km_s: Annotated[float, Field(gt=0.1, le=15)] = _key("of the front that opens each first window")
    front: Literal["straight", "along-fault"] = _key(
        "reaches other segments straight through the rock, or along-fault, keeping the delays that it has met",
        "straight",
    )
    n_windows: Count = _key("time windows on each subfault")
    half_width_s: Annotated[float, Field(ge=0.05)] = _key("of each window's triangle")
    spacing_s: Positive = _key("between the openings of the windows")


class CrustKeys(Keys):
    """Crust"""

    crust: Layers = _key(
        "at the source: rows of top (km), Vp, Vs (km/s), density (kg/m3); default CRUST1.0, else ak135"
    )
    water_depth_km: Annotated[float, Field(ge=0, le=11)] = _key(
        "replaces the top of the crust by sea water; CRUST1.0 sets it with the crust", 0.0
    )


class ScreeningKeys(Keys):
    """Screening"""

    screen: bool = _key("leave out records whose amplitude or polarity the other stations contradict", True)
    exclude: list[str] = _key('records to leave out, such as "MPG", "MPG.SH" or "IU.RCBR.10.BHZ"', [])
    weights: dict[str, Positive] = _key('extra weights by record, such as { "MPG.P" = 0.5 }', {})
    hold_out: Literal["clusters", "stations"] = _key(
        "in cross-validation: clusters of stations that share their errors, or single stations", "stations"
    )


class TeleseismicKeys(Keys):
    """Teleseismic records"""

    receiver_crust: Layers = _key("under every station; default ak135")
    travel_times: Literal["ak135", "iasp91", "jb", "prem"] = _key("ak135, iasp91, jb or prem", "ak135")
    t_star_p_s: NonNegative = _key("attenuation of P", 1.0)
    t_star_sh_s: NonNegative = _key("attenuation of SH", 4.0)
    quantity: Literal["displacement", "velocity"] = _key("displacement or velocity", "displacement")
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
    sh_weight: Positive = _key("of SH records against P", 1.0)
    min_signal_to_noise: NonNegative = _key("screening leaves out records under this ratio of amplitudes", 1.5)
    picks_s: dict[str, float] = _key("arrivals by record, in s after the predicted time; these are not shifted", {})
    shifts_s: dict[str, float] = _key("time shifts by record, from which the automatic ones start", {})


class GeodesyKeys(Keys):
    """GNSS and InSAR"""

    gnss_unit: Unit | dict[str, Unit] | None = _key(
        'm, cm or mm; like the next six, for all files or by name, such as { "asc" = "cm" }', None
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


class NearFieldKeys(Keys):
    """Near-field records"""

    near_unit: MotionUnit | None = _key("of files that give none: m, cm, mm, m/s, cm/s, m/s2, cm/s2 or g", None)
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


class RegularisationKeys(Keys):
    """Regularisation"""

    smoothing: NonNegative | Literal["cross-validation", "left-out", "abic"] = _key(
        'a weight, of which 1 is usual; for least squares also "cross-validation" ("left-out") or "abic", to choose it',
        "left-out",
    )
    prior_slip_m: Positive | None = _key("bayesian: the mean slip, which scales the prior's variance", None)
    prior_peak_place: float = _key("bayesian: of the greatest expected slip, as a share of the extent's length", 0.5)
    prior_peak_width: Positive = _key("bayesian: its standard deviation along strike, likewise", 0.25)
    prior_velocity_km_s: Positive | None = _key("bayesian: the expected rupture velocity", None)
    prior_rise_time_s: Positive | None = _key("bayesian: the expected rise time", None)


class LeastSquaresKeys(Keys):
    """Least squares"""

    spatial_smoothing: Literal["laplacian", "total-laplacian", "differences"] = _key(
        "laplacian of each window, total-laplacian of final slip, or differences between neighbours", "laplacian"
    )
    time_smoothing: NonNegative = _key("second difference over windows, relative to the spatial weight", 0.0)
    rake_smoothing: NonNegative = _key("difference between the two rake components, likewise", 0.0)
    moment_minimisation: NonNegative = _key("damping of slip toward zero, likewise", 0.0)
    weighting: Literal["energy", "peak", "none"] = _key("divide each record by its energy, its peak, or none", "energy")
    duration_s: Positive | None = _key("of the rupture; later slip is penalised", None)
    slip_price: NonNegative = _key(
        "weight of the L1 penalty on slip: small inside the rupture's extent and duration, growing outside; 0 for none",
        0.1,
    )
    offset_smoothing: Positive | None = _key("of final slip against GNSS and InSAR, when there are records too", None)
    geodesy_weight: Positive | None = _key("of one standard error of GNSS or InSAR, against the weighted records", None)
