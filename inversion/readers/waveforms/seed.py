"""SEED volumes: control headers in text, which hold the responses, and in a full volume then miniSEED records."""

import re
from dataclasses import dataclass

_SHORTEST_RECORD_BYTES = 256  # the length of every record is a multiple of it
_RECORD_LABEL_BYTES = 8  # a sequence number, the record's type, and a mark of continuation
_VOLUME_IDENTIFIER = b"010"


@dataclass(frozen=True)
class Volume:
    """A part that a volume lacks is empty: a dataless one has no data, and a recorder's describes no station."""

    station_headers: bytes
    data_records: bytes


def is_volume(head: bytes) -> bool:
    return bool(re.match(rb"\d{6}V ", head))


def is_data_record(head: bytes) -> bool:
    return bool(re.match(rb"[\d \0]{6}[DRQM][ \0][\w ]{5}", head)) and b"\0" in head[:64]


def split_volume(content: bytes) -> Volume:
    """A dataless volume and a miniSEED file, which ObsPy reads separately."""
    has_stations, data_start = False, len(content)
    for start in range(0, len(content), _SHORTEST_RECORD_BYTES):
        head = content[start : start + 64]
        if is_data_record(head):
            data_start = start
            break
        if re.match(rb"\d{6}S[ *]", head):
            has_stations = True
    headers, data = content[:data_start], content[data_start:]
    if data and not has_stations:
        return Volume(b"", data)
    return Volume(_identifier_first(headers), data)


def _identifier_first(headers: bytes) -> bytes:
    """ArcLink wrote the index of stations ahead of the blockette that ObsPy needs first."""
    start = _RECORD_LABEL_BYTES
    while blockette := re.fullmatch(rb"(\d{3})[ 0]*([1-9]\d*)", headers[start : start + 7]):
        end = start + int(blockette[2])
        if blockette[1] == _VOLUME_IDENTIFIER:
            label, before = headers[:_RECORD_LABEL_BYTES], headers[_RECORD_LABEL_BYTES:start]
            return label + headers[start:end] + before + headers[end:]
        start = end
    return headers
