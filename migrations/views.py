"""The views, in SQL that both databases read. A change here needs a new revision, so that old catalogs get it.

A new column goes at the end: users' programs count on the order, and PostgreSQL replaces a view in place only then.
"""


def _interval(alias: str, quantity: str) -> str:
    """The join to one of a trial's intervals. It lapses when the model is edited, and so gets another fingerprint."""
    return (
        f"LEFT JOIN trial_intervals {alias} ON {alias}.trial_id = m.trial_id AND {alias}.quantity = '{quantity}' "
        f"AND {alias}.model_fingerprint = p.fingerprint"
    )


def _unless_chosen(column: str, *doubts: str) -> str:
    """A trial's text, with the user's choice in place of each of these doubts if the user has chosen its plane."""
    settled = f"t.{column}"
    for doubt in doubts:
        settled = f"replace({settled}, '{doubt}', 'nodal plane chosen by the user')"
    return f"CASE WHEN t.plane_chosen THEN {settled} ELSE t.{column} END AS {column}"


_QUALITY_NOTE = _unless_chosen("quality_note", "nodal plane undecided", "the other nodal plane is the likelier")
_PREFERENCE_REASON = _unless_chosen("preference_reason", "the likelier nodal plane, but undecided")

VIEWS = {
    "event_summary": """
        SELECT e.key AS event, e.name, o.time AS origin_time, o.latitude, o.longitude, o.depth_km, e.region,
               mw.value AS mw, mb.value AS mb, ms.value AS ms, ml.value AS ml, md.value AS md,
               coalesce(mw.value, ms.value, mb.value, ml.value, md.value, other.value) AS magnitude,
               mw.moment_nm, f.strike, f.dip, f.rake, f.faulting, o.time_precision, o.author AS origin_author,
               e.id AS event_id, e.event_type
        FROM events e
        LEFT JOIN origins o ON o.event_id = e.id AND o.preferred
        LEFT JOIN magnitudes mw ON mw.event_id = e.id AND mw.scale = 'mw' AND mw.preferred
        LEFT JOIN magnitudes mb ON mb.event_id = e.id AND mb.scale = 'mb' AND mb.preferred
        LEFT JOIN magnitudes ms ON ms.event_id = e.id AND ms.scale = 'ms' AND ms.preferred
        LEFT JOIN magnitudes ml ON ml.event_id = e.id AND ml.scale = 'ml' AND ml.preferred
        LEFT JOIN magnitudes md ON md.event_id = e.id AND md.scale = 'md' AND md.preferred
        LEFT JOIN magnitudes other ON other.event_id = e.id AND other.scale = 'other' AND other.preferred
        LEFT JOIN mechanisms f ON f.event_id = e.id AND f.preferred
    """,
    "source_parameters": f"""
        SELECT e.key AS event, m.key AS model, c.study, m.kind, m.preferred, m.author,
               o.time AS origin_time, o.latitude, o.longitude, o.depth_km,
               p.moment_nm, p.mw, p.strike, p.dip, p.rake, p.faulting,
               p.dimension_rule, p.length_km, p.width_km, p.area_km2, p.mean_slip_m, p.peak_slip_m, p.stress_drop_mpa,
               p.duration_s, p.centroid_latitude, p.centroid_longitude, p.centroid_depth_km,
               p.n_subfaults, p.plane_length_km, p.plane_width_km, x.fills_plane,
               x.effective_length_km, x.effective_width_km, x.effective_area_km2, x.effective_slip_m,
               x.slip_from_moment_m, x.stress_drop_circular_mpa, x.stress_drop_rectangular_mpa,
               x.stress_drop_slip_weighted_mpa, x.directivity, x.directivity_azimuth,
               x.n_asperities, x.asperity_area_km2, x.largest_asperity_area_km2,
               e.id AS event_id, m.id AS model_id,
               t.quality, {_QUALITY_NOTE}, i_length.resolved AS length_resolved, i_width.resolved AS width_resolved,
               i_mw.low AS mw_low, i_mw.high AS mw_high,
               i_length.low AS length_low_km, i_length.high AS length_high_km,
               i_width.low AS width_low_km, i_width.high AS width_high_km,
               i_drop.low AS stress_drop_low_mpa, i_drop.high AS stress_drop_high_mpa,
               coalesce(m.event_conflict, m.self_conflict) AS caution, mb.value AS mb, ms.value AS ms, e.region,
               i_mean.low AS mean_slip_low_m, i_mean.high AS mean_slip_high_m,
               i_peak.low AS peak_slip_low_m, i_peak.high AS peak_slip_high_m
        FROM slip_models m
        JOIN events e ON e.id = m.event_id
        JOIN model_parameters p ON p.model_id = m.id
        LEFT JOIN model_measures x ON x.model_id = m.id
        LEFT JOIN origins o ON o.event_id = e.id AND o.preferred
        LEFT JOIN magnitudes mb ON mb.event_id = e.id AND mb.scale = 'mb' AND mb.preferred
        LEFT JOIN magnitudes ms ON ms.event_id = e.id AND ms.scale = 'ms' AND ms.preferred
        LEFT JOIN citations c ON c.id = m.citation_id
        LEFT JOIN solutions s ON s.id = m.solution_id
        LEFT JOIN trials t ON t.id = m.trial_id
        {_interval("i_mw", "mw")}
        {_interval("i_length", "length_km")}
        {_interval("i_width", "width_km")}
        {_interval("i_drop", "stress_drop_mpa")}
        {_interval("i_mean", "mean_slip_m")}
        {_interval("i_peak", "peak_slip_m")}
        WHERE s.superseded_by IS NULL
    """,
    "trial_summary": f"""
        SELECT e.key AS event, t.key AS trial, t.name, c.study, m.key AS model, t.preferred, t.synthetic, t.method,
               t.strike, t.dip, t.rake, t.hypocentre_depth_km, t.hypocentre_along_strike_km, t.rupture_velocity_km_s,
               t.triangle_half_width_s, t.n_time_windows, t.plane_length_km, t.plane_width_km, t.n_subfaults,
               t.smoothing, t.moment_nm, t.mw, t.peak_slip_m, t.misfit, t.left_out_misfit, t.vr_p, t.vr_sh, t.n_records,
               {_PREFERENCE_REASON}, e.id AS event_id, t.id AS trial_id,
               t.quality, {_QUALITY_NOTE}, t.azimuthal_gap_deg, t.vr_gnss, t.vr_insar, t.vr_near_field,
               t.estimator, t.program_version
        FROM trials t
        JOIN events e ON e.id = t.event_id
        LEFT JOIN slip_models m ON m.trial_id = t.id
        LEFT JOIN citations c ON c.id = t.citation_id
    """,
    "stress_summary": """
        SELECT r.run, e.key AS event, r.dcfs_mpa, r.shear_mpa, r.normal_mpa, r.verdict, r.firmness, r.flag,
               r.study_verdict, r.low_mpa, r.high_mpa, r.models_low_mpa, r.models_high_mpa, r.plane_mean_mpa,
               r.plane_share_loaded, r.latitude, r.longitude, r.depth_km, r.strike, r.dip, r.rake, r.source_used,
               r.plane_reason
        FROM coulomb_results r
        JOIN events e ON e.id = r.event_id
    """,
    "stress_transfers": """
        SELECT r.run, s.key AS source_event, e.key AS receiver_event, p.dcfs_mpa, p.shear_mpa, p.normal_mpa,
               p.share, p.near, m.key AS source_model, p.source_used
        FROM coulomb_pairs p
        JOIN coulomb_results r ON r.id = p.result_id
        JOIN events e ON e.id = r.event_id
        JOIN events s ON s.id = p.source_event_id
        LEFT JOIN slip_models m ON m.id = p.source_model_id
        WHERE NOT p.alternative
    """,
    "offset_fits": """
        SELECT e.key AS event, t.key AS trial, t.preferred, s.synthetic, s.kind, s.name, m.measurement, m.station,
               m.latitude, m.longitude,
               CASE WHEN s.kind = 'insar' THEN 'los' WHEN m.direction_east = 1 THEN 'east'
                    WHEN m.direction_north = 1 THEN 'north' WHEN m.direction_up = 1 THEN 'up' END AS component,
               m.direction_east, m.direction_north, m.direction_up, m.displacement_m, m.sigma_m, p.ramp_m,
               m.displacement_m - p.ramp_m AS observed_m, p.predicted_m,
               m.displacement_m - p.ramp_m - p.predicted_m AS residual_m, p.error_m
        FROM trial_offset_sets f
        JOIN trials t ON t.id = f.trial_id
        JOIN events e ON e.id = t.event_id
        JOIN offset_sets s ON s.id = f.set_id
        JOIN trial_offsets p ON p.fit_id = f.id
        JOIN offset_measurements m ON m.set_id = f.set_id AND m.measurement = p.measurement
    """,
    "ensemble_members": """
        SELECT e.key AS event, t.key AS trial, x.member, x.mw, x.length_km, x.width_km, x.mean_slip_m, x.peak_slip_m,
               x.stress_drop_mpa, x.strike, x.dip, x.mean_rake AS rake, x.moment_nm, x.area_km2, x.duration_s,
               x.hypocentre_depth_km, t.preferred, t.synthetic
        FROM ensemble_models x
        JOIN trials t ON t.id = x.trial_id
        JOIN events e ON e.id = t.event_id
        JOIN slip_models m ON m.trial_id = t.id
        JOIN model_parameters p ON p.model_id = m.id AND p.fingerprint = x.model_fingerprint
    """,
}

# Each view that the first format lacks, and the table whose owner and grants it starts with.
NEW_VIEWS_LIKE = {"offset_fits": "trial_offsets", "ensemble_members": "ensemble_models"}
