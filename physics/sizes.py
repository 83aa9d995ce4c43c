"""The size to expect of an earthquake, for setting up a model where nothing better is known."""

# Intercept and slope of log10 length, then of log10 width, in km, on Mw (Blaser et al. 2010).
_BLASER = {
    "strike-slip": (-2.69, 0.64, -1.12, 0.33),
    "reverse": (-2.37, 0.57, -1.86, 0.46),
    "normal": (-1.91, 0.52, -1.20, 0.36),
    "oblique": (-2.31, 0.57, -1.56, 0.41),  # their fit to all types
}


def rupture_size_km(mw: float, faulting: str) -> tuple[float, float]:
    """Length and width."""
    a, b, c, d = _BLASER[faulting]
    return 10 ** (a + b * mw), 10 ** (c + d * mw)


def half_duration_s(moment_nm: float) -> float:
    """The Global CMT project's scaling, 1.05e-8 M0^(1/3) with M0 in dyne cm."""
    return 1.05e-8 * (moment_nm * 1e7) ** (1 / 3)
