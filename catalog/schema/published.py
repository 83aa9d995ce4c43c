"""The published studies: their citations, errata and tables."""

from sqlalchemy import Boolean, Column, ForeignKey, Integer, Table, Text, UniqueConstraint

from .base import cited, flags, identity, integers, metadata, numbers, one_of, owner, texts

studies = Table(
    "studies",
    metadata,
    Column("study", Text, primary_key=True),
    *texts("title", required=True),
    *texts("authors kind institution method note"),
    *integers("year"),
    comment="A paper or thesis.",
)

citations = Table(
    "citations",
    metadata,
    identity(),
    owner("study", "studies.study"),
    *texts("place", required=True),
    *texts("note"),
    comment="Where in a study a row comes from.",
)

errata = Table(
    "errata",
    metadata,
    Column("erratum", Text, primary_key=True),
    Column("event_id", ForeignKey("events.id", ondelete="SET NULL"), index=True),
    *texts("field action", required=True),
    *texts("printed_value likely_value evidence"),
    cited(),
    one_of("action", ["corrected", "kept", "text_only"]),
    comment="A misprint or contradiction in a study.",
)

citation_errata = Table(
    "citation_errata",
    metadata,
    owner("citation_id", "citations.id", key=True),
    owner("erratum", "errata.erratum", key=True),
    comment="The errata that touch a cited row.",
)

study_stations = Table(
    "study_stations",
    metadata,
    identity(),
    owner("event_id", "events.id"),
    Column("station_id", ForeignKey("stations.id"), nullable=False),
    *flags("has_p has_sh"),
    *numbers("azimuth_printed_deg distance_printed_deg azimuth_computed_deg distance_computed_deg"),
    cited(),
    comment="A station that a study used for an event.",
)

velocity_models = Table(
    "velocity_models",
    metadata,
    identity(),
    *texts("name", required=True),
    owner("study", "studies.study"),
    UniqueConstraint("name", "study"),
    comment="A layered crust, as one study prints it.",
)

velocity_layers = Table(
    "velocity_layers",
    metadata,
    owner("velocity_model_id", "velocity_models.id", key=True),
    Column("layer", Integer, primary_key=True, autoincrement=False),
    *numbers("top_depth_km vp_km_s vs_km_s density_kg_m3", required=True),
    cited(),
    comment="A layer; the last is a half-space.",
)

setups = Table(
    "setups",
    metadata,
    identity(),
    owner("model_id", "slip_models.id"),
    *texts("segment trial method mechanism_author rake_mode grid_kind data_type"),
    *numbers("strike dip initial_rake rake_freedom_deg length_km width_km subfault_length_km subfault_width_km"),
    *numbers("hypocentre_along_strike_km hypocentre_down_dip_km hypocentre_depth_km top_depth_km"),
    *numbers("rupture_velocity_km_s triangle_half_width_s window_spacing_s max_slip_duration_s"),
    *numbers("filter_low_hz filter_high_hz sampling_interval_s record_length_p_s record_length_sh_s t_star_p_s"),
    *integers("n_along_strike n_down_dip n_time_windows n_p n_sh"),
    Column("velocity_model_id", ForeignKey("velocity_models.id"), nullable=False),
    cited(),
    one_of("grid_kind", ["nodes", "subfaults"]),
    comment="One segment of the set-up behind a published model.",
)

study_asperities = Table(
    "study_asperities",
    metadata,
    identity(),
    owner("model_id", "slip_models.id"),
    *integers("asperity", required=True),
    *texts("status position"),
    *numbers("length_km width_km diameter_km diameter_max_km radius_km peak_slip_m peak_slip_max_m mean_slip_m"),
    *numbers("rake stress_drop_mpa distance_from_hypocentre_km depth_km"),
    Column("at_hypocentre", Boolean),
    cited(),
    comment="A slip patch as a study describes it in words.",
)

study_relations = Table(
    "study_relations",
    metadata,
    Column("relation", Text, primary_key=True),
    *texts("author applies_to y x", required=True),
    *texts("y_unit x_unit"),
    *flags("y_is_log10 x_is_log10"),
    *numbers("slope intercept", required=True),
    *numbers("slope_error intercept_error r2 area_at_mw7_5_km2"),
    *integers("n_events"),
    cited(),
    comment="A regression as a study prints it, in the study's units.",
)

coulomb_verdicts = Table(
    "coulomb_verdicts",
    metadata,
    identity(),
    owner("event_id", "events.id"),
    *numbers("receiver_strike receiver_dip receiver_rake receiver_depth_km", required=True),
    *texts("verdict", required=True),
    *texts("strength dominant_source"),
    *numbers("stress_change_mpa effective_friction youngs_modulus_mpa poisson_ratio"),
    Column("stress_change_is_minimum", Boolean),
    cited(),
    one_of("verdict", ["increase", "shadow", "none", "boundary"]),
    comment="The stress change that a study reports at a hypocentre.",
)
