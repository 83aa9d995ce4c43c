"""SAC files, binary or alphanumeric, of header version 6 or 7.

Version 7 (SAC 102) adds a footer after the samples, which repeats 22 of the header's numbers in double precision.
"""

import io
from typing import Any

import numpy as np

from ....catalog.formats.text import InputFile

_HEADER_BYTES = 632
_VERSION = slice(304, 308)
_SAMPLE_COUNT = slice(316, 320)
_FOOTER_NUMBERS = 22
_PLACES_IN_FOOTER = {"b": 1, "a": 4}  # the times that are used; single precision is enough for the rest
_FLOAT_LINES, _INTEGER_LINES, _TEXT_LINES = slice(0, 14), slice(14, 22), slice(22, 30)
_TEXT_LINE_BYTES = 24


def is_binary(file: InputFile) -> bool:
    return len(file.head_bytes) >= _HEADER_BYTES and _byte_order(file.head_bytes) is not None


def is_alphanumeric(file: InputFile) -> bool:
    lines = file.head.lstrip("\n").split("\n", _TEXT_LINES.stop)
    if len(lines) <= _TEXT_LINES.stop:
        return False
    has_integers = all(len(line.split()) == 5 for line in lines[_INTEGER_LINES])
    return has_integers and "-12345" in "".join(lines[_FLOAT_LINES])


def read_sac(file: InputFile) -> Any:
    """An ObsPy trace."""
    from obspy import read

    content = file.whole() if is_binary(file) else _as_binary(file)
    order = _byte_order(content)
    if order is None:
        raise ValueError("its header version is not 6 or 7")
    version, count = (int(np.frombuffer(content[word], f"{order}i4")[0]) for word in (_VERSION, _SAMPLE_COUNT))
    end = _HEADER_BYTES + 4 * count
    has_footer = version == 7 and len(content) == end + 8 * _FOOTER_NUMBERS
    (trace,) = read(io.BytesIO(content[:end] if has_footer else content), format="SAC", check_compression=False)
    if has_footer:
        _refine_times(trace, np.frombuffer(content[end:], f"{order}f8"))
    return trace


def _byte_order(content: bytes) -> str | None:
    for order in "<>":
        if np.frombuffer(content[_VERSION], f"{order}i4")[0] in (6, 7):
            return order
    return None


def _refine_times(trace: Any, footer: np.ndarray) -> None:
    """A footer that contradicts the header is stale: a program that knows only version 6 has changed the file."""
    header = trace.stats.sac
    for name, place in _PLACES_IN_FOOTER.items():
        precise = float(footer[place])
        if name in header and np.isclose(precise, header[name], rtol=1e-6, atol=0):
            if name == "b":
                trace.stats.starttime += precise - float(header[name])
            header[name] = precise


def _as_binary(file: InputFile) -> bytes:
    """ObsPy's own reader of the alphanumeric form takes no footer, and no short last line."""
    lines = "".join(file.lines()).lstrip("\n").rstrip("\x1a \n").split("\n")
    floats = np.array(" ".join(lines[_FLOAT_LINES]).split(), dtype="<f4")
    integers = np.array(" ".join(lines[_INTEGER_LINES]).split(), dtype="<i4")
    texts = [line.encode("ascii", "replace").ljust(_TEXT_LINE_BYTES)[:_TEXT_LINE_BYTES] for line in lines[_TEXT_LINES]]
    header = floats.tobytes() + integers.tobytes() + b"".join(texts)
    if len(header) != _HEADER_BYTES:
        raise ValueError("its header does not hold 70 numbers and 40 integers")
    count = int.from_bytes(header[_SAMPLE_COUNT], "little")
    numbers = np.array(" ".join(lines[_TEXT_LINES.stop :]).split(), dtype="<f8")
    return header + numbers[:count].astype("<f4").tobytes() + numbers[count:].tobytes()
