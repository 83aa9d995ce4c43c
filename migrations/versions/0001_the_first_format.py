"""The first format."""

import sqlalchemy as sa
from alembic import op

# Alembic loads this file outside the package, so the import is absolute.
from slipbook.migrations.types import Timestamp  # pyright: ignore[reportMissingImports]

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "coulomb_runs",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("request", sa.JSON(), nullable=False),
        sa.Column("computed_at", Timestamp(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_coulomb_runs")),
        comment="A Coulomb sequence: its selection and constants.",
    )
    op.create_table(
        "events",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("region", sa.Text(), nullable=True),
        sa.Column("mainshock_id", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["mainshock_id"], ["events.id"], name=op.f("fk_events_mainshock_id"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_events")),
        sa.UniqueConstraint("key", name=op.f("uq_events_key")),
        comment="An earthquake.",
    )
    op.create_index(
        "ix_events_mainshock_id",
        "events",
        ["mainshock_id"],
        unique=False,
        sqlite_where=sa.text("mainshock_id IS NOT NULL"),
        postgresql_where=sa.text("mainshock_id IS NOT NULL"),
    )
    op.create_table(
        "imports",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("format", sa.Text(), nullable=False),
        sa.Column("imported_at", Timestamp(), nullable=False),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("matched", sa.Integer(), nullable=False),
        sa.Column("revised", sa.Integer(), nullable=False),
        sa.Column("unchanged", sa.Integer(), nullable=False),
        sa.Column("skipped", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_imports")),
        comment="One file or query that changed the catalog.",
    )
    op.create_table(
        "regions",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("outline", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_regions")),
        comment="A named box (W/E/S/N) or polygon (LON,LAT LON,LAT ...).",
    )
    op.create_table(
        "regression_sets",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("request", sa.JSON(), nullable=False),
        sa.Column("fitted_at", Timestamp(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_regression_sets")),
        comment="A named request for fits: the columns, the selection and the method.",
    )
    op.create_table(
        "studies",
        sa.Column("study", sa.Text(), nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("authors", sa.Text(), nullable=True),
        sa.Column("kind", sa.Text(), nullable=True),
        sa.Column("institution", sa.Text(), nullable=True),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("study", name=op.f("pk_studies")),
        comment="A paper or thesis.",
    )
    op.create_table(
        "citations",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("study", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("place", sa.Text(), nullable=False),
        sa.Column("note", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["study"], ["studies.study"], name=op.f("fk_citations_study"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_citations")),
        comment="Where in a study a row comes from.",
    )
    op.create_index(op.f("ix_citations_study"), "citations", ["study"], unique=False)
    op.create_table(
        "coulomb_results",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("latitude", sa.Double(), nullable=False),
        sa.Column("longitude", sa.Double(), nullable=False),
        sa.Column("depth_km", sa.Double(), nullable=False),
        sa.Column("strike", sa.Double(), nullable=False),
        sa.Column("dip", sa.Double(), nullable=False),
        sa.Column("rake", sa.Double(), nullable=False),
        sa.Column("dcfs_mpa", sa.Double(), nullable=True),
        sa.Column("shear_mpa", sa.Double(), nullable=True),
        sa.Column("normal_mpa", sa.Double(), nullable=True),
        sa.Column("plane_mean_mpa", sa.Double(), nullable=True),
        sa.Column("plane_share_loaded", sa.Double(), nullable=True),
        sa.Column("low_mpa", sa.Double(), nullable=True),
        sa.Column("high_mpa", sa.Double(), nullable=True),
        sa.Column("firmness", sa.Double(), nullable=True),
        sa.Column("models_low_mpa", sa.Double(), nullable=True),
        sa.Column("models_high_mpa", sa.Double(), nullable=True),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("source_used", sa.Text(), nullable=False),
        sa.Column("flag", sa.Text(), nullable=True),
        sa.Column("study_verdict", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "verdict = 'loaded' OR verdict = 'shadowed' OR verdict = 'negligible' OR verdict = 'undefined'",
            name=op.f("ck_coulomb_results_verdict"),
        ),
        sa.ForeignKeyConstraint(
            ["event_id"], ["events.id"], name=op.f("fk_coulomb_results_event_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["run"], ["coulomb_runs.name"], name=op.f("fk_coulomb_results_run"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_coulomb_results")),
        comment="The stress change at one event from all earlier ones in a run.",
    )
    op.create_index(op.f("ix_coulomb_results_event_id"), "coulomb_results", ["event_id"], unique=False)
    op.create_index(op.f("ix_coulomb_results_run"), "coulomb_results", ["run"], unique=False)
    op.create_table(
        "merges",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("moved", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("region", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["event_id"], ["events.id"], name=op.f("fk_merges_event_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_merges")),
        comment="An event merged into `event_id`, with the rows that moved (JSON), so that the merge can be reversed.",
    )
    op.create_index(op.f("ix_merges_event_id"), "merges", ["event_id"], unique=False)
    op.create_table(
        "regressions",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("y", sa.Text(), nullable=False),
        sa.Column("x", sa.Text(), nullable=False),
        sa.Column("faulting", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("n", sa.Integer(), nullable=False),
        sa.Column("slope", sa.Double(), nullable=False),
        sa.Column("intercept", sa.Double(), nullable=False),
        sa.Column("sigma", sa.Double(), nullable=False),
        sa.Column("slope_error", sa.Double(), nullable=True),
        sa.Column("intercept_error", sa.Double(), nullable=True),
        sa.Column("r2", sa.Double(), nullable=True),
        sa.Column("fit", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["name"], ["regression_sets.name"], name=op.f("fk_regressions_name"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_regressions")),
        comment="A fitted relation. `fit` has all its parameters with their covariance and intervals.",
    )
    op.create_index(op.f("ix_regressions_name"), "regressions", ["name"], unique=False)
    op.create_table(
        "stations",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("network", sa.Text(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("latitude", sa.Double(), nullable=False),
        sa.Column("longitude", sa.Double(), nullable=False),
        sa.Column("elevation_m", sa.Double(), nullable=True),
        sa.Column("import_id", sa.Integer(), nullable=True),
        sa.CheckConstraint("latitude BETWEEN -90 AND 90", name=op.f("ck_stations_latitude")),
        sa.CheckConstraint("longitude BETWEEN -180 AND 180", name=op.f("ck_stations_longitude")),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name=op.f("fk_stations_import_id"), ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_stations")),
        sa.UniqueConstraint(
            "network", "code", "latitude", "longitude", name=op.f("uq_stations_network_code_latitude_longitude")
        ),
        comment="A station at one place. `network` is empty where it is not known.",
    )
    op.create_table(
        "velocity_models",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("study", sa.Text(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(
            ["study"], ["studies.study"], name=op.f("fk_velocity_models_study"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_velocity_models")),
        sa.UniqueConstraint("name", "study", name=op.f("uq_velocity_models_name_study")),
        comment="A layered crust, as one study prints it.",
    )
    op.create_index(op.f("ix_velocity_models_study"), "velocity_models", ["study"], unique=False)
    op.create_table(
        "coulomb_verdicts",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("receiver_strike", sa.Double(), nullable=False),
        sa.Column("receiver_dip", sa.Double(), nullable=False),
        sa.Column("receiver_rake", sa.Double(), nullable=False),
        sa.Column("receiver_depth_km", sa.Double(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("strength", sa.Text(), nullable=True),
        sa.Column("dominant_source", sa.Text(), nullable=True),
        sa.Column("stress_change_mpa", sa.Double(), nullable=True),
        sa.Column("effective_friction", sa.Double(), nullable=True),
        sa.Column("youngs_modulus_mpa", sa.Double(), nullable=True),
        sa.Column("poisson_ratio", sa.Double(), nullable=True),
        sa.Column("stress_change_is_minimum", sa.Boolean(), nullable=True),
        sa.Column("citation_id", sa.Integer(), nullable=False),
        sa.CheckConstraint(
            "verdict = 'increase' OR verdict = 'shadow' OR verdict = 'none' OR verdict = 'boundary'",
            name=op.f("ck_coulomb_verdicts_verdict"),
        ),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_coulomb_verdicts_citation_id")),
        sa.ForeignKeyConstraint(
            ["event_id"], ["events.id"], name=op.f("fk_coulomb_verdicts_event_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_coulomb_verdicts")),
        comment="The stress change that a study reports at a hypocentre.",
    )
    op.create_index(op.f("ix_coulomb_verdicts_event_id"), "coulomb_verdicts", ["event_id"], unique=False)
    op.create_table(
        "errata",
        sa.Column("erratum", sa.Text(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=True),
        sa.Column("field", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("printed_value", sa.Text(), nullable=True),
        sa.Column("likely_value", sa.Text(), nullable=True),
        sa.Column("evidence", sa.Text(), nullable=True),
        sa.Column("citation_id", sa.Integer(), nullable=False),
        sa.CheckConstraint(
            "action = 'corrected' OR action = 'kept' OR action = 'text_only'", name=op.f("ck_errata_action")
        ),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_errata_citation_id")),
        sa.ForeignKeyConstraint(["event_id"], ["events.id"], name=op.f("fk_errata_event_id"), ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("erratum", name=op.f("pk_errata")),
        comment="A misprint or contradiction in a study.",
    )
    op.create_index(op.f("ix_errata_event_id"), "errata", ["event_id"], unique=False)
    op.create_table(
        "records",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("station_id", sa.Integer(), nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("phase", sa.Text(), nullable=False),
        sa.Column("ends_at", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("interval_s", sa.Double(), nullable=False),
        sa.Column("pick_s", sa.Double(), nullable=True),
        sa.Column("response", sa.JSON(), nullable=False),
        sa.Column("samples_m", sa.LargeBinary(), nullable=False),
        sa.Column("synthetic", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.CheckConstraint("phase = 'P' OR phase = 'SH'", name=op.f("ck_records_phase")),
        sa.CheckConstraint("interval_s > 0", name=op.f("ck_records_interval_s")),
        sa.ForeignKeyConstraint(["event_id"], ["events.id"], name=op.f("fk_records_event_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name=op.f("fk_records_station_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_records")),
        comment="Ground displacement (little-endian doubles), with the poles and zeros that are left in it.",
    )
    op.create_index(op.f("ix_records_event_id"), "records", ["event_id"], unique=False)
    op.create_index(op.f("ix_records_station_id"), "records", ["station_id"], unique=False)
    op.create_table(
        "regression_members",
        sa.Column("regression_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event", sa.Text(), nullable=False),
        sa.Column("model", sa.Text(), nullable=True),
        sa.Column("x", sa.Double(), nullable=False),
        sa.Column("y", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["regression_id"], ["regressions.id"], name=op.f("fk_regression_members_regression_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("regression_id", "event", name=op.f("pk_regression_members")),
        comment="An event in a fit, with its values at that time. It stays when the event is removed.",
    )
    op.create_table(
        "solutions",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Text(), nullable=True),
        sa.Column("format", sa.Text(), nullable=True),
        sa.Column("variant", sa.Text(), nullable=True),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("fingerprint", sa.Text(), nullable=True),
        sa.Column("stress_drop_mpa", sa.Double(), nullable=True),
        sa.Column("slip_m", sa.Double(), nullable=True),
        sa.Column("citation_id", sa.Integer(), nullable=True),
        sa.Column("import_id", sa.Integer(), nullable=True),
        sa.Column("superseded_by", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "kind = 'whole' OR kind = 'subevent' OR kind = 'subevent_sum'", name=op.f("ck_solutions_kind")
        ),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_solutions_citation_id")),
        sa.ForeignKeyConstraint(["event_id"], ["events.id"], name=op.f("fk_solutions_event_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name=op.f("fk_solutions_import_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["superseded_by"], ["solutions.id"], name=op.f("fk_solutions_superseded_by"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_solutions")),
        sa.UniqueConstraint("event_id", "id", name=op.f("uq_solutions_event_id_id")),
        comment="One source's entry for an event. A revision supersedes the old entry, which is kept for undo.",
    )
    op.create_index(op.f("ix_solutions_import_id"), "solutions", ["import_id"], unique=False)
    op.create_index(
        "ix_solutions_superseded_by",
        "solutions",
        ["superseded_by"],
        unique=False,
        sqlite_where=sa.text("superseded_by IS NOT NULL"),
        postgresql_where=sa.text("superseded_by IS NOT NULL"),
    )
    op.create_table(
        "study_relations",
        sa.Column("relation", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("applies_to", sa.Text(), nullable=False),
        sa.Column("y", sa.Text(), nullable=False),
        sa.Column("x", sa.Text(), nullable=False),
        sa.Column("y_unit", sa.Text(), nullable=True),
        sa.Column("x_unit", sa.Text(), nullable=True),
        sa.Column("y_is_log10", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("x_is_log10", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("slope", sa.Double(), nullable=False),
        sa.Column("intercept", sa.Double(), nullable=False),
        sa.Column("slope_error", sa.Double(), nullable=True),
        sa.Column("intercept_error", sa.Double(), nullable=True),
        sa.Column("r2", sa.Double(), nullable=True),
        sa.Column("area_at_mw7_5_km2", sa.Double(), nullable=True),
        sa.Column("n_events", sa.Integer(), nullable=True),
        sa.Column("citation_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_study_relations_citation_id")),
        sa.PrimaryKeyConstraint("relation", name=op.f("pk_study_relations")),
        comment="A regression as a study prints it, in the study's units.",
    )
    op.create_table(
        "study_stations",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("station_id", sa.Integer(), nullable=False),
        sa.Column("has_p", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("has_sh", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("azimuth_printed_deg", sa.Double(), nullable=True),
        sa.Column("distance_printed_deg", sa.Double(), nullable=True),
        sa.Column("azimuth_computed_deg", sa.Double(), nullable=True),
        sa.Column("distance_computed_deg", sa.Double(), nullable=True),
        sa.Column("citation_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_study_stations_citation_id")),
        sa.ForeignKeyConstraint(
            ["event_id"], ["events.id"], name=op.f("fk_study_stations_event_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name=op.f("fk_study_stations_station_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_study_stations")),
        comment="A station that a study used for an event.",
    )
    op.create_index(op.f("ix_study_stations_event_id"), "study_stations", ["event_id"], unique=False)
    op.create_table(
        "trials",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("preferred", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("study_preferred", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("synthetic", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("preference_reason", sa.Text(), nullable=True),
        sa.Column("program_version", sa.Text(), nullable=True),
        sa.Column("fingerprint", sa.Text(), nullable=True),
        sa.Column("created_at", Timestamp(), nullable=True),
        sa.Column("configuration", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("strike", sa.Double(), nullable=True),
        sa.Column("dip", sa.Double(), nullable=True),
        sa.Column("input_rake", sa.Double(), nullable=True),
        sa.Column("plane_length_km", sa.Double(), nullable=True),
        sa.Column("plane_width_km", sa.Double(), nullable=True),
        sa.Column("subfault_length_km", sa.Double(), nullable=True),
        sa.Column("subfault_width_km", sa.Double(), nullable=True),
        sa.Column("n_subfaults", sa.Integer(), nullable=True),
        sa.Column("hypocentre_index_strike", sa.Integer(), nullable=True),
        sa.Column("hypocentre_index_dip_from_top", sa.Integer(), nullable=True),
        sa.Column("hypocentre_index_dip_from_bottom", sa.Integer(), nullable=True),
        sa.Column("hypocentre_along_strike_km", sa.Double(), nullable=True),
        sa.Column("hypocentre_depth_km", sa.Double(), nullable=True),
        sa.Column("rupture_velocity_km_s", sa.Double(), nullable=True),
        sa.Column("triangle_half_width_s", sa.Double(), nullable=True),
        sa.Column("smoothing", sa.Double(), nullable=True),
        sa.Column("n_time_windows", sa.Integer(), nullable=True),
        sa.Column("n_records", sa.Integer(), nullable=True),
        sa.Column("rake", sa.Double(), nullable=True),
        sa.Column("moment_nm", sa.Double(), nullable=True),
        sa.Column("mw", sa.Double(), nullable=True),
        sa.Column("peak_slip_m", sa.Double(), nullable=True),
        sa.Column("misfit", sa.Double(), nullable=True),
        sa.Column("left_out_misfit", sa.Double(), nullable=True),
        sa.Column("residual_norm", sa.Double(), nullable=True),
        sa.Column("vr_p", sa.Double(), nullable=True),
        sa.Column("vr_sh", sa.Double(), nullable=True),
        sa.Column("citation_id", sa.Integer(), nullable=True),
        sa.CheckConstraint("configuration IS NOT NULL OR citation_id IS NOT NULL", name=op.f("ck_trials_provenance")),
        sa.CheckConstraint("moment_nm > 0", name=op.f("ck_trials_moment_nm")),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_trials_citation_id")),
        sa.ForeignKeyConstraint(["event_id"], ["events.id"], name=op.f("fk_trials_event_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_trials")),
        sa.UniqueConstraint("key", name=op.f("uq_trials_key")),
        comment="One inversion: ours, with its whole configuration, or a row of a study's table.",
    )
    op.create_index(op.f("ix_trials_event_id"), "trials", ["event_id"], unique=False)
    op.create_index(
        "uq_trials_preferred",
        "trials",
        ["event_id"],
        unique=True,
        sqlite_where=sa.text("preferred"),
        postgresql_where=sa.text("preferred"),
    )
    op.create_table(
        "velocity_layers",
        sa.Column("velocity_model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("layer", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("top_depth_km", sa.Double(), nullable=False),
        sa.Column("vp_km_s", sa.Double(), nullable=False),
        sa.Column("vs_km_s", sa.Double(), nullable=False),
        sa.Column("density_kg_m3", sa.Double(), nullable=False),
        sa.Column("citation_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_velocity_layers_citation_id")),
        sa.ForeignKeyConstraint(
            ["velocity_model_id"],
            ["velocity_models.id"],
            name=op.f("fk_velocity_layers_velocity_model_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("velocity_model_id", "layer", name=op.f("pk_velocity_layers")),
        comment="A layer; the last is a half-space.",
    )
    op.create_table(
        "aliases",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("alias", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["event_id", "solution_id"],
            ["solutions.event_id", "solutions.id"],
            name=op.f("fk_aliases_event_id"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_aliases")),
        comment="An agency's id for an event, or a key that it had before a merge.",
    )
    op.create_index(op.f("ix_aliases_alias"), "aliases", ["alias"], unique=False)
    op.create_index(op.f("ix_aliases_event_id_solution_id"), "aliases", ["event_id", "solution_id"], unique=False)
    op.create_table(
        "citation_errata",
        sa.Column("citation_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("erratum", sa.Text(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(
            ["citation_id"], ["citations.id"], name=op.f("fk_citation_errata_citation_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["erratum"], ["errata.erratum"], name=op.f("fk_citation_errata_erratum"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("citation_id", "erratum", name=op.f("pk_citation_errata")),
        comment="The errata that touch a cited row.",
    )
    op.create_table(
        "doubtful_matches",
        sa.Column("solution_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["event_id"], ["events.id"], name=op.f("fk_doubtful_matches_event_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["solutions.id"], name=op.f("fk_doubtful_matches_solution_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("solution_id", "event_id", name=op.f("pk_doubtful_matches")),
        comment="A solution that may belong to another event than the one it was given.",
    )
    op.create_index(op.f("ix_doubtful_matches_event_id"), "doubtful_matches", ["event_id"], unique=False)
    op.create_table(
        "magnitudes",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("pinned", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("preferred", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("scale", sa.Text(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("moment_nm", sa.Double(), nullable=True),
        sa.CheckConstraint(
            "scale = 'mw' OR scale = 'mb' OR scale = 'ms' OR scale = 'ml' OR scale = 'md' OR scale = 'other'",
            name=op.f("ck_magnitudes_scale"),
        ),
        sa.CheckConstraint("moment_nm > 0", name=op.f("ck_magnitudes_moment_nm")),
        sa.CheckConstraint("value BETWEEN -5 AND 10.5", name=op.f("ck_magnitudes_value")),
        sa.ForeignKeyConstraint(
            ["event_id", "solution_id"],
            ["solutions.event_id", "solutions.id"],
            name=op.f("fk_magnitudes_event_id"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_magnitudes")),
        comment="A magnitude: `type` as the author wrote it, `scale` its family. Mw is computed from a given moment.",
    )
    op.create_index(op.f("ix_magnitudes_event_id_solution_id"), "magnitudes", ["event_id", "solution_id"], unique=False)
    op.create_index(
        "uq_magnitudes_preferred",
        "magnitudes",
        ["event_id", "scale"],
        unique=True,
        sqlite_where=sa.text("preferred"),
        postgresql_where=sa.text("preferred"),
    )
    op.create_table(
        "mechanisms",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("pinned", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("preferred", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("strike", sa.Double(), nullable=True),
        sa.Column("dip", sa.Double(), nullable=True),
        sa.Column("rake", sa.Double(), nullable=True),
        sa.Column("faulting", sa.Text(), nullable=True),
        sa.Column("mrr_nm", sa.Double(), nullable=True),
        sa.Column("mtt_nm", sa.Double(), nullable=True),
        sa.Column("mpp_nm", sa.Double(), nullable=True),
        sa.Column("mrt_nm", sa.Double(), nullable=True),
        sa.Column("mrp_nm", sa.Double(), nullable=True),
        sa.Column("mtp_nm", sa.Double(), nullable=True),
        sa.Column("half_duration_s", sa.Double(), nullable=True),
        sa.CheckConstraint(
            "faulting = 'strike-slip' OR faulting = 'reverse' OR faulting = 'normal' OR faulting = 'oblique'",
            name=op.f("ck_mechanisms_faulting"),
        ),
        sa.CheckConstraint("dip BETWEEN 0 AND 90", name=op.f("ck_mechanisms_dip")),
        sa.CheckConstraint("rake BETWEEN -180 AND 180", name=op.f("ck_mechanisms_rake")),
        sa.CheckConstraint("strike BETWEEN 0 AND 360", name=op.f("ck_mechanisms_strike")),
        sa.ForeignKeyConstraint(
            ["event_id", "solution_id"],
            ["solutions.event_id", "solutions.id"],
            name=op.f("fk_mechanisms_event_id"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mechanisms")),
        comment="A nodal plane, with the moment tensor if there is one.",
    )
    op.create_index(op.f("ix_mechanisms_event_id_solution_id"), "mechanisms", ["event_id", "solution_id"], unique=False)
    op.create_index(
        "uq_mechanisms_preferred",
        "mechanisms",
        ["event_id"],
        unique=True,
        sqlite_where=sa.text("preferred"),
        postgresql_where=sa.text("preferred"),
    )
    op.create_table(
        "origins",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("pinned", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("preferred", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("time", Timestamp(), nullable=True),
        sa.Column("time_precision", sa.Text(), nullable=True),
        sa.Column("latitude", sa.Double(), nullable=True),
        sa.Column("longitude", sa.Double(), nullable=True),
        sa.Column("depth_km", sa.Double(), nullable=True),
        sa.CheckConstraint("kind = 'hypocentre' OR kind = 'centroid'", name=op.f("ck_origins_kind")),
        sa.CheckConstraint(
            "time_precision = 'second' OR time_precision = 'minute' OR time_precision = 'decimal_year' OR "
            "time_precision = 'day' OR time_precision = 'year'",
            name=op.f("ck_origins_time_precision"),
        ),
        sa.CheckConstraint("(latitude IS NULL) = (longitude IS NULL)", name=op.f("ck_origins_place")),
        sa.CheckConstraint("depth_km BETWEEN -10 AND 1000", name=op.f("ck_origins_depth_km")),
        sa.CheckConstraint("latitude BETWEEN -90 AND 90", name=op.f("ck_origins_latitude")),
        sa.CheckConstraint("longitude BETWEEN -180 AND 180", name=op.f("ck_origins_longitude")),
        sa.ForeignKeyConstraint(
            ["event_id", "solution_id"],
            ["solutions.event_id", "solutions.id"],
            name=op.f("fk_origins_event_id"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_origins")),
        comment="A time (UTC) and place; either may be unknown.",
    )
    op.create_index(
        "ix_origins_dated",
        "origins",
        ["time"],
        unique=False,
        sqlite_where=sa.text("time_precision = 'day'"),
        postgresql_where=sa.text("time_precision = 'day'"),
    )
    op.create_index(op.f("ix_origins_event_id_solution_id"), "origins", ["event_id", "solution_id"], unique=False)
    op.create_index("ix_origins_time", "origins", ["time", "latitude", "longitude"], unique=False)
    op.create_index(
        "uq_origins_preferred",
        "origins",
        ["event_id"],
        unique=True,
        sqlite_where=sa.text("preferred"),
        postgresql_where=sa.text("preferred"),
    )
    op.create_table(
        "rejections",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("trial_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("channel", sa.Text(), nullable=False),
        sa.Column("phase", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["trial_id"], ["trials.id"], name=op.f("fk_rejections_trial_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_rejections")),
        comment="A channel that a trial left out, and why.",
    )
    op.create_index(op.f("ix_rejections_trial_id"), "rejections", ["trial_id"], unique=False)
    op.create_table(
        "slip_models",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("trial_id", sa.Integer(), nullable=True),
        sa.Column("solution_id", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=True),
        sa.Column("pinned", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("preferred", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("hypocentre_latitude", sa.Double(), nullable=True),
        sa.Column("hypocentre_longitude", sa.Double(), nullable=True),
        sa.Column("hypocentre_depth_km", sa.Double(), nullable=True),
        sa.Column("window_half_width_s", sa.Double(), nullable=True),
        sa.Column("window_spacing_s", sa.Double(), nullable=True),
        sa.Column("citation_id", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "kind = 'inverted' OR kind = 'imported' OR kind = 'published' OR kind = 'synthetic'",
            name=op.f("ck_slip_models_kind"),
        ),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_slip_models_citation_id")),
        sa.ForeignKeyConstraint(["event_id"], ["events.id"], name=op.f("fk_slip_models_event_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["solutions.id"], name=op.f("fk_slip_models_solution_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["trial_id"], ["trials.id"], name=op.f("fk_slip_models_trial_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_slip_models")),
        sa.UniqueConstraint("key", name=op.f("uq_slip_models_key")),
        sa.UniqueConstraint("trial_id", name=op.f("uq_slip_models_trial_id")),
        comment="A slip model. One without segments is a published summary.",
    )
    op.create_index(op.f("ix_slip_models_event_id"), "slip_models", ["event_id"], unique=False)
    op.create_index(op.f("ix_slip_models_solution_id"), "slip_models", ["solution_id"], unique=False)
    op.create_index(
        "uq_slip_models_preferred",
        "slip_models",
        ["event_id"],
        unique=True,
        sqlite_where=sa.text("preferred"),
        postgresql_where=sa.text("preferred"),
    )
    op.create_table(
        "smoothing_curves",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("trial_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("smoothing", sa.Double(), nullable=False),
        sa.Column("misfit", sa.Double(), nullable=False),
        sa.Column("left_out_misfit", sa.Double(), nullable=False),
        sa.Column("moment_nm", sa.Double(), nullable=False),
        sa.Column("abic", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["trial_id"], ["trials.id"], name=op.f("fk_smoothing_curves_trial_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_smoothing_curves")),
        comment="One of the smoothing weights that a trial chose among.",
    )
    op.create_index(op.f("ix_smoothing_curves_trial_id"), "smoothing_curves", ["trial_id"], unique=False)
    op.create_table(
        "source_time_functions",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("solution_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time_s", sa.Double(), nullable=False),
        sa.Column("moment_rate_nm_s", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["solutions.id"], name=op.f("fk_source_time_functions_solution_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_source_time_functions")),
        comment="A corner of the moment rate of a point-source solution.",
    )
    op.create_index(
        op.f("ix_source_time_functions_solution_id"), "source_time_functions", ["solution_id"], unique=False
    )
    op.create_table(
        "subfault_spreads",
        sa.Column("trial_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("subfault", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("checker_input_m", sa.Double(), nullable=False),
        sa.Column("checker_recovered_m", sa.Double(), nullable=False),
        sa.Column("mean_m", sa.Double(), nullable=True),
        sa.Column("std_m", sa.Double(), nullable=True),
        sa.Column("low_m", sa.Double(), nullable=True),
        sa.Column("high_m", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["trial_id"], ["trials.id"], name=op.f("fk_subfault_spreads_trial_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("trial_id", "subfault", name=op.f("pk_subfault_spreads")),
        comment="A subfault in the checkerboard test (synthetic), and the bootstrap spread of its slip.",
    )
    op.create_table(
        "trial_records",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("trial_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("record_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("distance_deg", sa.Double(), nullable=False),
        sa.Column("azimuth_deg", sa.Double(), nullable=False),
        sa.Column("weight", sa.Double(), nullable=False),
        sa.Column("shift_s", sa.Double(), nullable=False),
        sa.Column("variance_reduction", sa.Double(), nullable=False),
        sa.Column("amplitude_ratio", sa.Double(), nullable=False),
        sa.Column("start_s", sa.Double(), nullable=False),
        sa.Column("interval_s", sa.Double(), nullable=False),
        sa.Column("observed", sa.LargeBinary(), nullable=False),
        sa.Column("predicted", sa.LargeBinary(), nullable=False),
        sa.Column("left_out_variance_reduction", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["record_id"], ["records.id"], name=op.f("fk_trial_records_record_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["trial_id"], ["trials.id"], name=op.f("fk_trial_records_trial_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_trial_records")),
        sa.UniqueConstraint("trial_id", "record_id", name=op.f("uq_trial_records_trial_id_record_id")),
        comment="A record that a trial used, and its fit.",
    )
    op.create_index(op.f("ix_trial_records_record_id"), "trial_records", ["record_id"], unique=False)
    op.create_index(op.f("ix_trial_records_trial_id"), "trial_records", ["trial_id"], unique=False)
    op.create_table(
        "trial_spreads",
        sa.Column("trial_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("mean", sa.Double(), nullable=True),
        sa.Column("std", sa.Double(), nullable=True),
        sa.Column("low", sa.Double(), nullable=True),
        sa.Column("high", sa.Double(), nullable=True),
        sa.Column("n", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["trial_id"], ["trials.id"], name=op.f("fk_trial_spreads_trial_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("trial_id", "quantity", name=op.f("pk_trial_spreads")),
        comment="A result of the resolution tests: a score, or a source parameter with its bootstrap "
        "spread (5 to 95 %).",
    )
    op.create_table(
        "asperities",
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("asperity", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("area_km2", sa.Double(), nullable=False),
        sa.Column("mean_slip_m", sa.Double(), nullable=False),
        sa.Column("peak_slip_m", sa.Double(), nullable=False),
        sa.Column("moment_share", sa.Double(), nullable=False),
        sa.Column("stress_drop_mpa", sa.Double(), nullable=False),
        sa.Column("latitude", sa.Double(), nullable=False),
        sa.Column("longitude", sa.Double(), nullable=False),
        sa.Column("depth_km", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["model_id"], ["slip_models.id"], name=op.f("fk_asperities_model_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("model_id", "asperity", name=op.f("pk_asperities")),
        comment="A patch of high slip. Number 1 is the largest.",
    )
    op.create_table(
        "coulomb_pairs",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("result_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("source_event_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("source_model_id", sa.Integer(), nullable=True),
        sa.Column("source_used", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("alternative", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("near", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.Column("dcfs_mpa", sa.Double(), nullable=True),
        sa.Column("shear_mpa", sa.Double(), nullable=True),
        sa.Column("normal_mpa", sa.Double(), nullable=True),
        sa.Column("share", sa.Double(), nullable=True),
        sa.Column("samples", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["result_id"], ["coulomb_results.id"], name=op.f("fk_coulomb_pairs_result_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["source_event_id"], ["events.id"], name=op.f("fk_coulomb_pairs_source_event_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["source_model_id"], ["slip_models.id"], name=op.f("fk_coulomb_pairs_source_model_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_coulomb_pairs")),
        comment="One source's part in a result. An `alternative` model counts only toward the verdict's firmness.",
    )
    op.create_index(op.f("ix_coulomb_pairs_result_id"), "coulomb_pairs", ["result_id"], unique=False)
    op.create_index(op.f("ix_coulomb_pairs_source_event_id"), "coulomb_pairs", ["source_event_id"], unique=False)
    op.create_index(op.f("ix_coulomb_pairs_source_model_id"), "coulomb_pairs", ["source_model_id"], unique=False)
    op.create_table(
        "model_measures",
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("checksum", sa.Text(), nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("effective_length_km", sa.Double(), nullable=True),
        sa.Column("effective_width_km", sa.Double(), nullable=True),
        sa.Column("effective_area_km2", sa.Double(), nullable=True),
        sa.Column("effective_slip_m", sa.Double(), nullable=True),
        sa.Column("slip_from_moment_m", sa.Double(), nullable=True),
        sa.Column("stress_drop_circular_mpa", sa.Double(), nullable=True),
        sa.Column("stress_drop_rectangular_mpa", sa.Double(), nullable=True),
        sa.Column("stress_drop_slip_weighted_mpa", sa.Double(), nullable=True),
        sa.Column("directivity", sa.Double(), nullable=True),
        sa.Column("directivity_azimuth", sa.Double(), nullable=True),
        sa.Column("asperity_area_km2", sa.Double(), nullable=True),
        sa.Column("largest_asperity_area_km2", sa.Double(), nullable=True),
        sa.Column("n_asperities", sa.Integer(), nullable=True),
        sa.Column("fills_plane", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.ForeignKeyConstraint(
            ["model_id"], ["slip_models.id"], name=op.f("fk_model_measures_model_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("model_id", name=op.f("pk_model_measures")),
        comment="Further source parameters of a model, with the rules that made them.",
    )
    op.create_table(
        "model_parameters",
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("dimension_rule", sa.Text(), nullable=False),
        sa.Column("moment_nm", sa.Double(), nullable=True),
        sa.Column("mw", sa.Double(), nullable=True),
        sa.Column("mw_printed", sa.Double(), nullable=True),
        sa.Column("strike", sa.Double(), nullable=True),
        sa.Column("dip", sa.Double(), nullable=True),
        sa.Column("rake", sa.Double(), nullable=True),
        sa.Column("faulting", sa.Text(), nullable=True),
        sa.Column("length_km", sa.Double(), nullable=True),
        sa.Column("width_km", sa.Double(), nullable=True),
        sa.Column("area_km2", sa.Double(), nullable=True),
        sa.Column("mean_slip_m", sa.Double(), nullable=True),
        sa.Column("peak_slip_m", sa.Double(), nullable=True),
        sa.Column("stress_drop_mpa", sa.Double(), nullable=True),
        sa.Column("duration_s", sa.Double(), nullable=True),
        sa.Column("centroid_latitude", sa.Double(), nullable=True),
        sa.Column("centroid_longitude", sa.Double(), nullable=True),
        sa.Column("centroid_depth_km", sa.Double(), nullable=True),
        sa.Column("plane_length_km", sa.Double(), nullable=True),
        sa.Column("plane_width_km", sa.Double(), nullable=True),
        sa.Column("n_subfaults", sa.Integer(), nullable=True),
        sa.CheckConstraint(
            "dimension_rule <> 'model_plane' OR coalesce(length_km, width_km, area_km2) IS NULL",
            name=op.f("ck_model_parameters_plane_is_no_rupture"),
        ),
        sa.CheckConstraint(
            "dimension_rule = 'trimmed' OR dimension_rule = 'published' OR dimension_rule = 'model_plane'",
            name=op.f("ck_model_parameters_dimension_rule"),
        ),
        sa.CheckConstraint(
            "faulting = 'strike-slip' OR faulting = 'reverse' OR faulting = 'normal' OR faulting = 'oblique'",
            name=op.f("ck_model_parameters_faulting"),
        ),
        sa.CheckConstraint("area_km2 > 0", name=op.f("ck_model_parameters_area_km2")),
        sa.CheckConstraint("length_km > 0", name=op.f("ck_model_parameters_length_km")),
        sa.CheckConstraint("moment_nm > 0", name=op.f("ck_model_parameters_moment_nm")),
        sa.CheckConstraint("width_km > 0", name=op.f("ck_model_parameters_width_km")),
        sa.ForeignKeyConstraint(
            ["model_id"], ["slip_models.id"], name=op.f("fk_model_parameters_model_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("model_id", name=op.f("pk_model_parameters")),
        comment="A model's source parameters, and the fingerprint of the content that they describe.",
    )
    op.create_table(
        "rupture_overlaps",
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("other_model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("rule", sa.Text(), nullable=False),
        sa.Column("rupture_km2", sa.Double(), nullable=False),
        sa.Column("rupture_share", sa.Double(), nullable=False),
        sa.Column("asperity_km2", sa.Double(), nullable=False),
        sa.Column("asperity_share", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["model_id"], ["slip_models.id"], name=op.f("fk_rupture_overlaps_model_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["other_model_id"], ["slip_models.id"], name=op.f("fk_rupture_overlaps_other_model_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("model_id", "other_model_id", name=op.f("pk_rupture_overlaps")),
        comment="How much of a model's rupture, and of its asperities, lies on those of another event's model.",
    )
    op.create_index(op.f("ix_rupture_overlaps_other_model_id"), "rupture_overlaps", ["other_model_id"], unique=False)
    op.create_table(
        "segments",
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("segment", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("latitude", sa.Double(), nullable=False),
        sa.Column("longitude", sa.Double(), nullable=False),
        sa.Column("depth_km", sa.Double(), nullable=False),
        sa.Column("anchor_along_strike_km", sa.Double(), nullable=False),
        sa.Column("anchor_down_dip_km", sa.Double(), nullable=False),
        sa.Column("strike", sa.Double(), nullable=False),
        sa.Column("dip", sa.Double(), nullable=False),
        sa.Column("length_km", sa.Double(), nullable=False),
        sa.Column("width_km", sa.Double(), nullable=False),
        sa.Column("n_strike", sa.Integer(), nullable=False),
        sa.Column("n_dip", sa.Integer(), nullable=False),
        sa.CheckConstraint("dip BETWEEN 0 AND 90", name=op.f("ck_segments_dip")),
        sa.CheckConstraint("latitude BETWEEN -90 AND 90", name=op.f("ck_segments_latitude")),
        sa.CheckConstraint("length_km > 0", name=op.f("ck_segments_length_km")),
        sa.CheckConstraint("longitude BETWEEN -180 AND 180", name=op.f("ck_segments_longitude")),
        sa.CheckConstraint("n_dip > 0", name=op.f("ck_segments_n_dip")),
        sa.CheckConstraint("n_strike > 0", name=op.f("ck_segments_n_strike")),
        sa.CheckConstraint("width_km > 0", name=op.f("ck_segments_width_km")),
        sa.ForeignKeyConstraint(
            ["model_id"], ["slip_models.id"], name=op.f("fk_segments_model_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("model_id", "segment", name=op.f("pk_segments")),
        comment="A plane grid, placed by one point of its plane.",
    )
    op.create_table(
        "setups",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("segment", sa.Text(), nullable=True),
        sa.Column("trial", sa.Text(), nullable=True),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("mechanism_author", sa.Text(), nullable=True),
        sa.Column("rake_mode", sa.Text(), nullable=True),
        sa.Column("grid_kind", sa.Text(), nullable=True),
        sa.Column("data_type", sa.Text(), nullable=True),
        sa.Column("strike", sa.Double(), nullable=True),
        sa.Column("dip", sa.Double(), nullable=True),
        sa.Column("initial_rake", sa.Double(), nullable=True),
        sa.Column("rake_freedom_deg", sa.Double(), nullable=True),
        sa.Column("length_km", sa.Double(), nullable=True),
        sa.Column("width_km", sa.Double(), nullable=True),
        sa.Column("subfault_length_km", sa.Double(), nullable=True),
        sa.Column("subfault_width_km", sa.Double(), nullable=True),
        sa.Column("hypocentre_along_strike_km", sa.Double(), nullable=True),
        sa.Column("hypocentre_down_dip_km", sa.Double(), nullable=True),
        sa.Column("hypocentre_depth_km", sa.Double(), nullable=True),
        sa.Column("top_depth_km", sa.Double(), nullable=True),
        sa.Column("rupture_velocity_km_s", sa.Double(), nullable=True),
        sa.Column("triangle_half_width_s", sa.Double(), nullable=True),
        sa.Column("window_spacing_s", sa.Double(), nullable=True),
        sa.Column("max_slip_duration_s", sa.Double(), nullable=True),
        sa.Column("filter_low_hz", sa.Double(), nullable=True),
        sa.Column("filter_high_hz", sa.Double(), nullable=True),
        sa.Column("sampling_interval_s", sa.Double(), nullable=True),
        sa.Column("record_length_p_s", sa.Double(), nullable=True),
        sa.Column("record_length_sh_s", sa.Double(), nullable=True),
        sa.Column("t_star_p_s", sa.Double(), nullable=True),
        sa.Column("n_along_strike", sa.Integer(), nullable=True),
        sa.Column("n_down_dip", sa.Integer(), nullable=True),
        sa.Column("n_time_windows", sa.Integer(), nullable=True),
        sa.Column("n_p", sa.Integer(), nullable=True),
        sa.Column("n_sh", sa.Integer(), nullable=True),
        sa.Column("velocity_model_id", sa.Integer(), nullable=False),
        sa.Column("citation_id", sa.Integer(), nullable=False),
        sa.CheckConstraint("grid_kind = 'nodes' OR grid_kind = 'subfaults'", name=op.f("ck_setups_grid_kind")),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_setups_citation_id")),
        sa.ForeignKeyConstraint(["model_id"], ["slip_models.id"], name=op.f("fk_setups_model_id"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["velocity_model_id"], ["velocity_models.id"], name=op.f("fk_setups_velocity_model_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_setups")),
        comment="One segment of the set-up behind a published model.",
    )
    op.create_index(op.f("ix_setups_model_id"), "setups", ["model_id"], unique=False)
    op.create_table(
        "study_asperities",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("asperity", sa.Integer(), nullable=False),
        sa.Column("status", sa.Text(), nullable=True),
        sa.Column("position", sa.Text(), nullable=True),
        sa.Column("length_km", sa.Double(), nullable=True),
        sa.Column("width_km", sa.Double(), nullable=True),
        sa.Column("diameter_km", sa.Double(), nullable=True),
        sa.Column("diameter_max_km", sa.Double(), nullable=True),
        sa.Column("radius_km", sa.Double(), nullable=True),
        sa.Column("peak_slip_m", sa.Double(), nullable=True),
        sa.Column("peak_slip_max_m", sa.Double(), nullable=True),
        sa.Column("mean_slip_m", sa.Double(), nullable=True),
        sa.Column("rake", sa.Double(), nullable=True),
        sa.Column("stress_drop_mpa", sa.Double(), nullable=True),
        sa.Column("distance_from_hypocentre_km", sa.Double(), nullable=True),
        sa.Column("depth_km", sa.Double(), nullable=True),
        sa.Column("at_hypocentre", sa.Boolean(), nullable=True),
        sa.Column("citation_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["citation_id"], ["citations.id"], name=op.f("fk_study_asperities_citation_id")),
        sa.ForeignKeyConstraint(
            ["model_id"], ["slip_models.id"], name=op.f("fk_study_asperities_model_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_study_asperities")),
        comment="A slip patch as a study describes it in words.",
    )
    op.create_index(op.f("ix_study_asperities_model_id"), "study_asperities", ["model_id"], unique=False)
    op.create_table(
        "subfaults",
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("subfault", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("segment", sa.Integer(), nullable=False),
        sa.Column("strike_index", sa.Integer(), nullable=False),
        sa.Column("dip_index", sa.Integer(), nullable=False),
        sa.Column("latitude", sa.Double(), nullable=False),
        sa.Column("longitude", sa.Double(), nullable=False),
        sa.Column("depth_km", sa.Double(), nullable=False),
        sa.Column("area_km2", sa.Double(), nullable=False),
        sa.Column("slip_m", sa.Double(), nullable=False),
        sa.Column("rake", sa.Double(), nullable=False),
        sa.Column("rigidity_pa", sa.Double(), nullable=False),
        sa.Column("rupture_time_s", sa.Double(), nullable=True),
        sa.Column("rise_time_s", sa.Double(), nullable=True),
        sa.CheckConstraint("rigidity_pa > 0", name=op.f("ck_subfaults_rigidity_pa")),
        sa.CheckConstraint("slip_m >= 0", name=op.f("ck_subfaults_slip_m")),
        sa.ForeignKeyConstraint(
            ["model_id", "segment"],
            ["segments.model_id", "segments.segment"],
            name=op.f("fk_subfaults_model_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("model_id", "subfault", name=op.f("pk_subfaults")),
        comment="A cell, its centre and its final slip. Numbers start at 1, from the top row.",
    )
    op.create_table(
        "window_slips",
        sa.Column("model_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("subfault", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("time_window", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("slip_m", sa.Double(), nullable=False),
        sa.Column("rake", sa.Double(), nullable=False),
        sa.CheckConstraint("slip_m >= 0", name=op.f("ck_window_slips_slip_m")),
        sa.ForeignKeyConstraint(
            ["model_id", "subfault"],
            ["subfaults.model_id", "subfaults.subfault"],
            name=op.f("fk_window_slips_model_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("model_id", "subfault", "time_window", name=op.f("pk_window_slips")),
        comment="A subfault's slip in one time window.",
    )
