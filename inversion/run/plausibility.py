"""A result whose size the earthquake cannot have is not stored: its records have the wrong unit or response."""

import logging

from ...physics import SlipbookError, mw_from_moment
from ..config.earthquake import Earthquake
from ..config.settings import Settings

log = logging.getLogger(__name__)

_LEAST_MW, _MOST_MW = 3.5, 10.0  # too small to see beyond 25 degrees; larger than any earthquake
_UNDER_MW = 1.7  # records that fit badly lose up to 1.5; a unit that is wrong by 1,000 loses 2
_OVER_MW = 1.2  # centimetres taken as metres add 1.33
_OVER_ROUGH_SIZE = 3.0  # mb and Ms saturate, so Mw may lie far above them
_DOUBTFUL_MW = 0.3  # a trial so far from an agency's Mw is graded poor


def check_size(moment_nm: float, earthquake: Earthquake, settings: Settings) -> None:
    """The run's `mw` may overrule the catalog, which is sometimes wrong."""
    mw, agency_mw, expected_mw = mw_from_moment(moment_nm), earthquake.agency_mw, settings.mw
    near_agency = agency_mw is not None and -_UNDER_MW <= mw - agency_mw <= _OVER_MW
    near_expected = -_UNDER_MW <= mw - expected_mw <= (_OVER_ROUGH_SIZE if agency_mw is None else _OVER_MW)
    is_possible = _LEAST_MW <= mw <= _MOST_MW
    if is_possible and (near_agency or near_expected):
        return
    overrule = f" If the earthquake really has that size, --set mw={mw:.1f}." if is_possible else ""
    data, keys = "offsets", "gnss_unit, insar_unit"
    if settings.timed:
        data, keys = "records", "input_unit, the SAC header idep, the responses' input unit"
    raise SlipbookError(
        f"The {data} give Mw {mw:.1f} for an earthquake of about {expected_mw:.1f}, so nothing is stored. Check their "
        f"unit ({keys}), and that they are this event's.{overrule}"
    )


def warn_of_size(moment_nm: float, earthquake: Earthquake) -> None:
    """For a point source, which has no grade to say so."""
    mw = mw_from_moment(moment_nm)
    if earthquake.agency_mw is not None and abs(mw - earthquake.agency_mw) > _DOUBTFUL_MW:
        log.warning(
            f"The point source has Mw {mw:.2f} against the catalog's {earthquake.agency_mw:.2f}. "
            "Check the records' unit and responses."
        )
