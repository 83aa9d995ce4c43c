"""What was repaired or assumed in a channel, told once for all the channels that share it."""

import logging
from collections import defaultdict
from typing import NamedTuple

log = logging.getLogger(__name__)

_MOST_NAMED = 6


class Caution(NamedTuple):
    """`problem` is worded alike for every channel, and `detail` holds this one's files or figures."""

    channel: str
    problem: str
    detail: str = ""


def warn(cautions: list[Caution]) -> None:
    names = defaultdict(list)
    for caution in dict.fromkeys(cautions):
        names[caution.problem].append(f"{caution.channel} ({caution.detail})" if caution.detail else caution.channel)
    for problem, channels in names.items():
        more = f" and {len(channels) - _MOST_NAMED} more" if len(channels) > _MOST_NAMED else ""
        log.warning(f"{', '.join(channels[:_MOST_NAMED])}{more}: {problem}.")
