"""Stations, records and inversion trials."""

from sqlalchemy import (
    JSON,
    Boolean,
    CheckConstraint,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
)

from ...migrations.types import Timestamp
from ...physics.record import COMPONENTS, PHASES
from .base import (
    between,
    cited,
    flags,
    identity,
    integers,
    metadata,
    numbers,
    on_earth,
    one_of,
    one_preferred,
    owner,
    positive,
    texts,
)

QUALITIES = ("good", "fair", "poor")
ESTIMATORS = ("bayesian", "least-squares")
# The columns of an ensemble's member that are named as in SlipModel, and as in SourceParameters.
MEMBER_ARRAYS = ("slip_m", "rake", "rigidity_pa", "rupture_time_s", "rise_time_s")
MEMBER_MEASURES = (
    "moment_nm",
    "mw",
    "length_km",
    "width_km",
    "area_km2",
    "mean_slip_m",
    "peak_slip_m",
    "stress_drop_mpa",
)

stations = Table(
    "stations",
    metadata,
    identity(),
    *texts("network code", required=True),
    *numbers("latitude longitude", required=True),
    *numbers("elevation_m"),
    Column("import_id", ForeignKey("imports.id", ondelete="SET NULL")),
    UniqueConstraint("network", "code", "latitude", "longitude"),
    *on_earth(),
    comment="A station at one place. `network` is empty where it is not known.",
)

records = Table(
    "records",
    metadata,
    identity(),
    owner("event_id", "events.id"),
    Column("station_id", ForeignKey("stations.id"), nullable=False, index=True),
    *texts("channel phase ends_at fingerprint", required=True),
    *numbers("start_s interval_s", required=True),
    *numbers("pick_s"),
    Column("response", JSON, nullable=False),
    Column("samples_m", LargeBinary, nullable=False),
    *flags("synthetic"),
    *numbers("band_low_hz band_high_hz"),
    one_of("phase", (*PHASES, *COMPONENTS)),
    CheckConstraint(
        "(band_low_hz IS NULL) = (band_high_hz IS NULL) AND band_low_hz >= 0 AND band_low_hz < band_high_hz",
        name="band",
    ),
    *positive("interval_s"),
    comment="Ground displacement (little-endian doubles), with the poles and zeros that are left in it.",
)

trials = Table(
    "trials",
    metadata,
    identity(),
    Column("key", Text, nullable=False, unique=True),
    owner("event_id", "events.id"),
    *texts("name method", required=True),
    *flags("preferred study_preferred synthetic"),
    *texts("preference_reason program_version fingerprint"),
    Column("created_at", Timestamp),
    Column("configuration", JSON(none_as_null=True)),
    *numbers("strike dip input_rake plane_length_km plane_width_km subfault_length_km subfault_width_km"),
    *integers("n_subfaults hypocentre_index_strike hypocentre_index_dip_from_top hypocentre_index_dip_from_bottom"),
    *numbers("hypocentre_along_strike_km hypocentre_depth_km rupture_velocity_km_s triangle_half_width_s smoothing"),
    *integers("n_time_windows n_records"),
    *numbers("rake moment_nm mw peak_slip_m misfit left_out_misfit residual_norm vr_p vr_sh"),
    cited(optional=True),
    *texts("quality quality_note"),
    *numbers("azimuthal_gap_deg vr_gnss vr_insar vr_near_field"),
    *texts("estimator"),
    *flags("plane_chosen"),
    one_of("quality", QUALITIES),
    one_of("estimator", ESTIMATORS),
    between("azimuthal_gap_deg", 0, 360),
    *positive("moment_nm"),
    CheckConstraint("configuration IS NOT NULL OR citation_id IS NOT NULL", name="provenance"),
    one_preferred("trials"),
    comment="One inversion: ours, with its whole configuration, or a row of a study's table.",
)

trial_records = Table(
    "trial_records",
    metadata,
    identity(),
    owner("trial_id", "trials.id"),
    owner("record_id", "records.id"),
    *numbers("distance_deg azimuth_deg weight shift_s variance_reduction amplitude_ratio", required=True),
    *numbers("start_s interval_s", required=True),
    Column("observed", LargeBinary, nullable=False),
    Column("predicted", LargeBinary, nullable=False),
    *numbers("left_out_variance_reduction"),
    UniqueConstraint("trial_id", "record_id"),
    comment="A record that a trial used, and its fit.",
)

trial_intervals = Table(
    "trial_intervals",
    metadata,
    owner("trial_id", "trials.id", key=True),
    Column("quantity", Text, primary_key=True),
    *numbers("low high"),
    Column("resolved", Boolean),
    *texts("model_fingerprint", required=True),
    CheckConstraint("low <= high", name="low_to_high"),
    comment="A 90 % interval, and whether the records bound the quantity. It holds while the model is unchanged.",
)

ensemble_models = Table(
    "ensemble_models",
    metadata,
    owner("trial_id", "trials.id", key=True),
    Column("member", Integer, primary_key=True, autoincrement=False),
    *texts("model_fingerprint", required=True),
    Column("segments", JSON, nullable=False),
    *numbers("hypocentre_latitude hypocentre_longitude hypocentre_depth_km"),
    *integers("n_subfaults", required=True),
    *(Column(name, LargeBinary, nullable=name.endswith("time_s")) for name in MEMBER_ARRAYS),
    *numbers(" ".join(MEMBER_MEASURES), required=True),
    *numbers("strike dip mean_rake", required=True),
    *numbers("duration_s"),
    *(CheckConstraint(f"length({name}) = 4 * n_subfaults", name=name) for name in MEMBER_ARRAYS),
    *positive("member n_subfaults moment_nm length_km width_km area_km2"),
    between("dip", 0, 90),
    CheckConstraint(
        "(hypocentre_latitude IS NULL) = (hypocentre_longitude IS NULL) "
        "AND (hypocentre_latitude IS NULL) = (hypocentre_depth_km IS NULL)",
        name="hypocentre",
    ),
    comment=(
        "A slip model drawn from a trial's posterior (arrays of little-endian 32-bit floats), with its source "
        "parameters. It holds while the trial's model is unchanged."
    ),
)

solution_records = Table(
    "solution_records",
    metadata,
    owner("solution_id", "solutions.id", key=True),
    owner("record_id", "records.id", key=True),
    Index(None, "record_id"),
    comment="A record that was read for a point-source solution.",
)

rejections = Table(
    "rejections",
    metadata,
    identity(),
    owner("trial_id", "trials.id"),
    *texts("channel phase reason", required=True),
    comment="A channel that a trial left out, and why.",
)

smoothing_curves = Table(
    "smoothing_curves",
    metadata,
    identity(),
    owner("trial_id", "trials.id"),
    *numbers("smoothing misfit left_out_misfit moment_nm", required=True),
    *numbers("abic"),
    comment="One of the smoothing weights that a trial chose among.",
)

source_time_functions = Table(
    "source_time_functions",
    metadata,
    identity(),
    owner("solution_id", "solutions.id"),
    *numbers("time_s moment_rate_nm_s", required=True),
    comment="A corner of the moment rate of a point-source solution.",
)

trial_spreads = Table(
    "trial_spreads",
    metadata,
    owner("trial_id", "trials.id", key=True),
    Column("quantity", Text, primary_key=True),
    *numbers("value", required=True),
    *numbers("mean std low high"),
    *integers("n"),
    comment="A result of the resolution tests: a score, or a source parameter with its bootstrap spread (5 to 95 %).",
)

subfault_spreads = Table(
    "subfault_spreads",
    metadata,
    owner("trial_id", "trials.id", key=True),
    Column("subfault", Integer, primary_key=True, autoincrement=False),
    *numbers("checker_input_m checker_recovered_m", required=True),
    *numbers("mean_m std_m low_m high_m"),
    comment="A subfault in the checkerboard test (synthetic), and the bootstrap spread of its slip.",
)

survey_attempts = Table(
    "survey_attempts",
    metadata,
    identity(),
    owner("event_id", "events.id"),
    *texts("status", required=True),
    *texts("reason"),
    Column("attempted_at", Timestamp, nullable=False),
    *numbers("seconds"),
    comment="One try of `survey` at an event, and what came of it.",
)
