"""What people call the catalog's columns."""

from ..analysis.scaling.variables import VARIABLES

_UNITS = {"km_s": "km/s", "km2": "km²", "km": "km", "mpa": "MPa", "nm": "N m", "deg": "°", "m": "m", "s": "s"}
_TITLES = {name: label for name, (label, _) in VARIABLES.items()} | {
    "alias": "Id",
    "azimuthal_gap_deg": "Azimuthal gap (°)",
    "dcfs_mpa": "Coulomb stress change (MPa)",
    "dimension_rule": "Size from",
    "dip": "Dip (°)",
    "high": "To",
    "hypocentre_along_strike_km": "Hypocentre along strike (km)",
    "latitude": "Latitude (°N)",
    "left_out_misfit": "Held-out misfit",
    "left_out_variance_reduction": "Held-out variance reduction",
    "longitude": "Longitude (°E)",
    "low": "From",
    "moment_nm": "Moment (N\u00a0m)",
    "moment_share": "Share of the moment",
    "n": "Number",
    "n_outside": "Outside its range",
    "normal_mpa": "Normal stress change (MPa)",
    "origin_time": "Time (UTC)",
    "plane_mean_mpa": "Mean on the plane (MPa)",
    "preference_reason": "Why preferred",
    "program_version": "Slipbook version",
    "quality": "Grade",
    "quality_note": "Reason for the grade",
    "r2": "R²",
    "rake": "Rake (°)",
    "resolved": "Bounded by the data",
    "rms": "RMS",
    "shear_mpa": "Shear stress change (MPa)",
    "sigma": "Scatter σ",
    "std": "Standard deviation",
    "strike": "Strike (°)",
    "study_verdict": "The study's verdict",
    "time": "Time (UTC)",
    "triangle_half_width_s": "Triangle half-width (s)",
    "vr_gnss": "Variance reduction, GNSS",
    "vr_insar": "Variance reduction, InSAR",
    "vr_near_field": "Variance reduction, near field",
    "vr_p": "Variance reduction, P",
    "vr_sh": "Variance reduction, SH",
    "x": "Against",
    "y": "Quantity",
}


def title_of(column: str) -> str:
    """With its unit. A name that is not listed is spelt out: `plane_length_km` is "Plane length (km)"."""
    if column in _TITLES:
        return _TITLES[column]
    words, unit = column.removeprefix("n_"), ""
    for ending, symbol in _UNITS.items():
        if words.endswith(f"_{ending}"):
            words, unit = words.removesuffix(f"_{ending}"), f" ({symbol})"
            break
    return words.replace("_", " ").capitalize() + unit
