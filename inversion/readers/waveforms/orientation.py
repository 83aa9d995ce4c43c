"""Which channels of a sensor are vertical, and which way up.

SEED's dip counts down from the horizontal, so up is -90. SAC's cmpinc counts down from the vertical, so up is 0.
Writers put each in the other's place, which shows when the angles contradict the channels' names.
"""

from dataclasses import replace

from ....physics import SlipbookError
from .channels import Channel

_TOLERANCE_DEG = 5.0
_HORIZONTAL_LETTERS = "NERT12"


def oriented(channel: Channel, sensor: list[Channel]) -> Channel:
    """With `up` set. `sensor` has all the channels of its sensor."""
    inclinations = {item.letter: item.cmpinc - 90 for item in sensor if item.cmpinc is not None}
    if channel.dip is None and channel.cmpinc is None:
        return replace(channel, up=int(channel.letter == "Z"))
    if channel.dip is None:
        return _by_dips(channel, inclinations, "the SAC header cmpinc", mistake_deg=90)
    dips = {item.letter: item.dip for item in sensor if item.dip is not None}
    channel = _by_dips(channel, dips, "the dip in the metadata", mistake_deg=-90)
    if channel.up and channel.cmpinc is not None and _direction(channel.cmpinc - 90) == -channel.up:
        return channel.cautioned("the SAC header cmpinc opposes the dip in the metadata, which is used")
    return channel


def _by_dips(channel: Channel, dips: dict[str, float], source: str, mistake_deg: float) -> Channel:
    """`dips` are by the channels' letters. Adding `mistake_deg` mends those written in the other convention."""
    mended = {letter: dip + mistake_deg for letter, dip in dips.items()}
    letter, up = channel.letter, _direction(dips[channel.letter])
    n_verticals = sum(bool(_direction(dip)) for dip in dips.values())
    is_numbered_triple = set(dips) == set("123") and n_verticals == 1  # any of the three may be the vertical
    if up is not None and (_suit_names(dips) or is_numbered_triple):
        return replace(channel, up=up)
    # A lone Z at right angles to the vertical may point down in the other convention, or just hold a default.
    if _suit_names(mended) and mended != {"Z": 90}:
        problem = f"{source} counts from the {'horizontal' if mistake_deg > 0 else 'vertical'}, and is read so"
        return replace(channel, up=_direction(mended[letter])).cautioned(problem)
    if up is None:
        raise SlipbookError(f"neither vertical nor horizontal (dip {dips[letter]:g})")
    if _suit_names({letter: dips[letter]}):
        return replace(channel, up=up)
    if len(dips) > 1 and len(set(dips.values())) == 1:
        problem = f"{source} is the same for every component, so Z is taken as up and the others as horizontal"
        return replace(channel, up=int(letter == "Z")).cautioned(problem)
    raise SlipbookError(f"{source} makes it {'vertical' if up else 'horizontal'}, against its name: correct one")


def _direction(dip: float) -> int | None:
    """+1 for up, -1 for down, 0 for horizontal, and None for any other."""
    for direction in (1, 0, -1):
        if abs(dip + 90 * direction) <= _TOLERANCE_DEG:
            return direction
    return None


def _suit_names(dips: dict[str, float]) -> bool:
    for letter, dip in dips.items():
        direction = _direction(dip)
        if direction is None or (letter == "Z" and not direction) or (letter in _HORIZONTAL_LETTERS and direction):
            return False
    return True
