"""Whether a channel's body wave has a size that the ground can have. If not, its unit is wrong."""

from dataclasses import replace

from ....physics import SlipbookError
from ....physics.filters import PolesZeros
from .channels import Channel

# Peak to peak, beyond 25 degrees. The quietest sites move ten times the least, and Mw 9 gives about 0.01 m.
_LEAST_M, _MOST_M = 1e-9, 1.0
_NM_PER_M = 1e9
# A line through the median P waves of twelve earthquakes of Mw 5.7 to 9.1, which lie within a factor of 2 of it.
_USUAL_AT_MW_7_M, _DECADES_PER_MW = 4e-5, 0.75
_USUAL_SPREAD = 40.0  # allows for S, nodes and a rough magnitude, but not for mm taken as m

_REPAIRS = {  # the factor on the response, and the warning
    "idep": (
        1 / _NM_PER_M,
        "the SAC header idep means nanometres, but the samples can only be metres, and are read so",
    ),
    "pole-zeros without a unit": (
        _NM_PER_M,
        "the pole-zero file names no input unit; by the size of the wave it is nanometres, and is read so",
    ),
}
_REMEDIES = {
    "input_unit": "input_unit is not the unit of its samples",
    "idep": "its samples are not in the nanometres that the SAC header idep means: --set input_unit to their unit",
    "pole-zeros without a unit": "wrong gain or dead, or its pole-zero file needs a line such as '* INPUT UNIT : UM'",
    "response": "wrong gain or dead, or its response has the wrong input unit",
}


def with_possible_size(channel: Channel, size_m: float, mw: float) -> Channel:
    """Metres for nanometres is mended where the files leave the unit to convention and the size then suits `mw`."""
    if _LEAST_M <= size_m <= _MOST_M:
        return channel
    if channel.scaled_by in _REPAIRS:
        factor, problem = _REPAIRS[channel.scaled_by]
        usual_m = _USUAL_AT_MW_7_M * 10 ** (_DECADES_PER_MW * (mw - 7))
        if 1 / _USUAL_SPREAD < size_m / factor / usual_m < _USUAL_SPREAD:
            return replace(channel, response=channel.response * PolesZeros(gain=factor)).cautioned(problem)
    remedy = _REMEDIES[channel.scaled_by]
    if size_m < _LEAST_M and channel.scaled_by not in ("input_unit", "idep") and _is_under_one_count(channel):
        remedy = "its samples are too small for counts. If they are ground motion already, --set input_unit=m or m/s"
    raise SlipbookError(f"a wave of {size_m:.1g} m is impossible at this distance: {remedy}")


def _is_under_one_count(channel: Channel) -> bool:
    return not (abs(channel.samples) >= 1).any()
