"""Which of a folder's metadata apply to a channel at the time of the event."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ....physics import SlipbookError
from .cautions import Caution
from .responses import Epoch

_COMPARED_HZ = np.array([0.01, 0.03, 0.1, 0.3])
_SAME_RESPONSE = 0.1  # 5 % and 5 degrees together; rounding in another format does less


@dataclass(frozen=True)
class Metadata:
    """A channel's epochs. `current` are those of the event's time, the one that counts first."""

    current: list[Epoch]
    expired: list[Epoch]

    @classmethod
    def of(cls, stats: Any, epochs: list[Epoch], time: datetime) -> "Metadata":
        codes = stats.network, stats.station, stats.location.strip("-"), stats.channel
        mine = [epoch for epoch in epochs if _describes(epoch, codes)]
        current = sorted((epoch for epoch in mine if epoch.covers(time)), key=_precedence)
        return cls(current, [epoch for epoch in mine if not epoch.covers(time)])

    def first_with(self, name: str) -> Epoch | None:
        return next((epoch for epoch in self.current if getattr(epoch, name) is not None), None)

    def known(self, name: str) -> Any:
        epoch = self.first_with(name)
        return None if epoch is None else getattr(epoch, name)

    def check_rivals(self, used: Epoch, channel: str) -> list[Caution]:
        """Another response for the same time gives way with a warning, or stops the channel if it has equal right."""
        cautions = []
        for rival in self.current:
            if rival.flat != used.flat or not _differ(used, rival):
                continue
            if _precedence(rival) == _precedence(used):
                files = " and ".join(dict.fromkeys([used.file_name, rival.file_name]))
                raise SlipbookError(f"two different responses for the time of the event, in {files}: remove one")
            problem = "different responses cover the time of the event, and the one that starts later is used"
            if rival.codes is None and used.codes:
                problem = "different responses cover the time of the event, and the one that names its channel is used"
            cautions.append(Caution(channel, problem, f"{_label(used)}, not {_label(rival)}"))
        return cautions

    def why_no_response(self, time: datetime) -> str:
        if self.current:
            return f"no response with a sensitivity to ground motion in {self.current[0].file_name}"
        if self.expired:
            return f"no response for {time:%Y-%m-%d} in {self.expired[0].file_name}"
        return "no response"


def _label(epoch: Epoch) -> str:
    return f"{epoch.file_name} from {epoch.start:%Y-%m-%d}" if epoch.start else epoch.file_name


def _differ(one: Epoch, other: Epoch) -> bool:
    if one.response is None or other.response is None:
        return False
    s = 2j * math.pi * _COMPARED_HZ
    return bool(np.abs(other.response(s) / one.response(s) - 1).max() > _SAME_RESPONSE)


def _precedence(epoch: Epoch) -> tuple[bool, bool, timedelta]:
    """A full response comes first, and one that names its channel. Of epochs that overlap, the later one replaced the
    earlier, whose end was left open."""
    return epoch.flat, epoch.codes is None, datetime.max - (epoch.start or datetime.min)


def _describes(epoch: Epoch, codes: tuple[str, ...]) -> bool:
    """By its header or, for a bare pole-zero file, by the codes in its name."""
    if epoch.codes is None:
        return _names(epoch.file_name, codes)
    same_network = epoch.codes[0] == codes[0] or not epoch.codes[0] or not codes[0]
    return same_network and epoch.codes[1:] == codes[1:]


def _names(file_name: str, codes: tuple[str, ...]) -> bool:
    network, station, location, channel = (code.upper() for code in codes)
    undated = re.sub(r"_\d{4,5}\.\d{3,4}(?:\.\d+)+", "_", file_name)  # an hour would pass for a location
    words = re.split(r"[_.\-\s]+", undated.upper())
    if station not in words or channel not in words:
        return False
    before_station = words[words.index(station) - 1] if words.index(station) else ""
    if network and len(before_station) <= 2 and before_station not in ("", "PZ", network):
        return False
    around_channel = words[words.index(station) + 1 : words.index(channel) + 2]
    locations = [word for word in around_channel if re.fullmatch(r"\d[\dA-Z]|[A-Z]\d", word)]
    if locations:
        return location in locations
    return not location or "__" not in file_name
