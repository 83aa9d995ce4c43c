"""The priors and other judgements of the Bayesian estimator. The manual's table is generated from this module.

A stored trial must rerun to its stored result, so those of the sections "Slip" and "Errors of waveforms" are part of
what `estimator = "bayesian"` means. Once released, they change only under a new value of that key.
"""

from typing import Literal, NamedTuple, TypeVar

Value = TypeVar("Value")


class Judgement(NamedTuple):
    section: str
    meaning: str
    value: object
    unit: str
    source: str
    influence: str  # on sizes and their intervals


JUDGEMENTS: list[Judgement] = []


def _judged(
    section: str, meaning: str, value: Value, unit: str, source: str, influence: Literal["high", "moderate", "low"]
) -> Value:
    JUDGEMENTS.append(Judgement(section, meaning, value, unit, source, influence))
    return value


_MODELS = "171 SRCMOD and USGS models (`benchmarks/slip_prior.py`)"
_JUDGED = "Judgement"
_HELD_OUT = "Held-out misfit of Illapel, Palu and Samos"

# fmt: off
_ = "Geometry"
AGENCY_ERRORS_DEG = _judged(
    _, "Errors of an agency's strike, dip and rake", (8.0, 6.0, 9.0), "degrees", _JUDGED, "low")
OWN_ERRORS_DEG = _judged(
    _, "The same, of a mechanism that was fitted to these data", (14.0, 12.0, 15.0), "degrees", _JUDGED, "low")
TRACE_DIP_ERROR_DEG = _judged(
    _, "Error of the dip under a mapped trace", 12.0, "degrees", _JUDGED, "low")
EPICENTRE_ERROR_KM = _judged(
    _, "Error of a catalog's epicentre, north and east", 8.0, "km", _JUDGED, "low")
DEPTH_ERROR = _judged(
    _, "Error of a catalog's depth, and its growth with depth", (8.0, 0.02), "km; share", _JUDGED, "moderate")
INTERFACE_ODDS = _judged(
    _, "Odds that a thrust at a slab's top broke the plane along it", 30.0, "", _JUDGED, "moderate")
ALONG_SLAB_DEG = _judged(
    _, "Greatest angle between such a plane and the slab", 25.0, "degrees", _JUDGED, "low")
SLAB_DIP_ERROR_DEG = _judged(
    _, "Error of Slab2's dip", 4.0, "degrees", _JUDGED, "low")

_ = "Extent"
STRESS_DROP = _judged(
    _, "Median stress drop, and its standard deviation", (3.0, 0.75), "MPa; log10",
    "Wider than earthquakes scatter, so as not to impose a scaling law", "moderate")
LENGTHS = _judged(
    _, "Least and greatest length, even in its logarithm", (0.15, 25.0), "diameters of a crack of that stress drop",
    "Wider than any scaling law", "low")
ASPECT = _judged(
    _, "Length over width, of dip-slip and of strike-slip ruptures", (1.4, 1.9), "", "Published models", "high")
LAYER_KM = _judged(
    _, "Thickness of the layer that they can fill", (60.0, 22.0), "km", "Published models", "high")
WIDTH_SPREAD = _judged(
    _, "Scatter of the width, of a free rupture and of one that fills the layer", (0.55, 0.35), "ln",
    "Published models", "high")
SHALLOW_KM = _judged(
    _, "Depth of the hypocentre below which no layer bounds the width", 60.0, "km", _JUDGED, "low")
WIDEST_KM = _judged(
    _, "Width toward which the widest ruptures tend", 280.0, "km", _JUDGED, "low")
CENTRAL = _judged(
    _, "Scatter of the hypocentre's place in the rupture; 1 would be even", 0.8, "probit", "Published models", "low")
PEAK = _judged(
    _, "Scatter of the place of the greatest slip; its median width; the scatter of that", (0.13, 0.2, 0.5),
    "lengths; lengths; ln", "Published models", "moderate")

_ = "Timing"
VELOCITY_SCORES = _judged(
    _, "Points at which the next two rows are given", (-3.5, -1.645, 0.0, 1.0, 1.645, 3.5), "standard deviations",
    "", "low")
DIP_SLIP_VELOCITIES = _judged(
    _, "Rupture velocity of dip slip", (0.25, 0.47, 0.7, 0.86, 0.96, 1.4), "shear velocities", _JUDGED, "high")
STRIKE_SLIP_VELOCITIES = _judged(
    _, "Rupture velocity of strike slip, which may be supershear", (0.3, 0.5, 0.78, 1.05, 1.45, 1.8),
    "shear velocities", _JUDGED, "high")
RISE_TIME = _judged(
    _, "Median rise time, and its scatter", (0.3, 0.65), "times to cross the shorter side; ln", "Published models",
    "moderate")
ARM_SPREADS = _judged(
    _, "Scatter of the velocity on each arm of a branched fault, and of the delay at its start", (0.2, 1.0),
    "ln; times to cross the width", _JUDGED, "low")
ORIGIN_TIME_ERROR_S = _judged(
    _, "Error of the origin time", 2.0, "s", _JUDGED, "low")
FRONT_VARIATION = _judged(
    _, "Local departures from the front", (0.16, 0.032), "rise times; durations", _JUDGED, "moderate")
RISE_VARIATION = _judged(
    _, "Local departures from the rise time", 0.5, "share", _JUDGED, "low")

_ = "Slip"
BELL_FLOOR = _judged(
    _, "Level on which the bell of mean slip stands", 0.3, "its height", _MODELS, "high")
DOWN_DIP_BELL = _judged(
    _, "Place and standard deviation of that bell down dip", (0.42, 0.3), "widths", _MODELS, "moderate")
OUTSIDE = _judged(
    _, "Mean slip just outside the extent; the distance in which it falls by e; its least value", (0.35, 0.08, 0.02),
    "that at the edge; lengths or widths; that at the edge", _MODELS, "moderate")
STRAND_SCALING = _judged(
    _, "Power of a strand's length that its mean slip goes as", 0.5, "", _JUDGED, "low")
SLIP_VARIATION = _judged(
    _, "Standard deviation of slip about its mean", 0.8, "the local mean", _MODELS, "high")
CORRELATION_LENGTHS = _judged(
    _, "Its Matérn 3/2 correlation lengths, down dip and along strike", (0.1, 0.07), "widths; lengths", _MODELS,
    "moderate")
ANGLE_VARIATION = _judged(
    _, "Standard deviation of the local rake, strike and dip", 0.2, "radians", _JUDGED, "low")
WINDOW_VARIATION = _judged(
    _, "Variance of a time window's share p of the slip, over p(1 - p); the least expected share", (24.0, 0.2), "",
    _HELD_OUT, "low")

_ = "Errors of waveforms"
GAIN_ERROR = _judged(
    _, "Error of a record's gain", 0.12, "share", _HELD_OUT, "low")
SHIFT_ERRORS = _judged(
    _, "Error of a record's time, of a picked one's, and of that which a phase's records share", (0.4, 0.2, 0.5),
    "bounds on the shift", _JUDGED, "moderate")
CODA = _judged(
    _, "Coda that a phase's records share, and the lag in which it falls by e", (0.15, 0.3),
    "the wave's amplitude; window lengths", _HELD_OUT, "high")
LEAST_NOISE = _judged(
    _, "Error that any flat crust leaves at each frequency", 0.15, "the wave's amplitude", _JUDGED, "moderate")
WHITE_SHARE = _judged(
    _, "Part of the noise's variance that is taken as white", 0.3, "share", _HELD_OUT, "low")
FIRST_NOISE = _judged(
    _, "Error that is assumed until there is a residual", 0.6, "the wave's amplitude", _JUDGED, "low")
CORRELATION_FACTOR = _judged(
    _, "Factor on the variance, for correlations that the covariance lacks", 2.0, "", _JUDGED, "moderate")
CRUST_ERRORS = _judged(
    _, "Error of a local crust, and of ak135", (0.5, 1.25), "what a crust changes that is a fifth thicker or thinner",
    _HELD_OUT, "moderate")

_ = "The agency's solution"
MW_ERROR = _judged(
    _, "Error of its Mw", 0.08, "", _JUDGED, "low")
MW_SHORTFALL = _judged(
    _, "Mw that a parametric source lacks, for slip outside its extent and rough detail", 0.05, "", _JUDGED, "low")
CENTROID_ERRORS = _judged(
    _, "Errors of its centroid's place and time, and their growth with distance and time", (20.0, 2.0, 0.1),
    "km; s; share", _JUDGED, "moderate")
CENTROID_DEPTH_ERROR = _judged(
    _, "Error of its centroid's depth, and its growth with depth", (5.0, 0.05), "km; share", _JUDGED, "moderate")
CENTROID_BIASES = _judged(
    _, "How much too deep and too late that centroid is, and its least depth", (2.0, 1.0, 12.0), "km; s; km",
    _JUDGED, "low")

_ = "Posterior"
SMOOTHING_SPREAD = _judged(
    _, "Scatter of the smoothing weight about 1", 0.3, "ln", _JUDGED, "low")
NOISE_SPREAD = _judged(
    _, "Scatter of each data set's noise scale about 1", 0.35, "ln", _JUDGED, "low")
TEMPERING = _judged(
    _, "Power of the marginal likelihood, since real slip and real errors are not Gaussian", 0.35, "", _JUDGED,
    "high")
MODEL_ERROR = _judged(
    _, "Model error of each of length, width and moment", 0.13, "ln", _JUDGED, "high")
DECISIVE = _judged(
    _, "Probability at which a nodal plane counts as decided", 0.97, "", _JUDGED, "low")
# fmt: on
