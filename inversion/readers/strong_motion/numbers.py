"""Long runs of numbers in text, as agencies and Fortran programs write them."""

import re

import numpy as np

from ....catalog.formats.text import InputFile
from ....physics.arrays import Floats

_RUN_TOGETHER = re.compile(r"(?<=[Ee][-+]\d\d)(?=[-+])|(?<=\.\d{4})(?=-\d+\.)")  # fields of fixed width may touch
_LOST_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}(?![\d.]))")  # Fortran writes 0.1E-100 as 0.1-100


def text_of(file: InputFile) -> str:
    """With every line ended by \\n. Only the names of places, which are not used, depend on a code page."""
    encoding = file.encoding if b"\0" in file.head_bytes[:400] else "utf-8"
    text = file.whole().decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").replace("−", "-")


def numbers_in(text: str, file: InputFile, first_line: int = 1) -> Floats:
    """All of them, in the order of reading. Those that are not finite become NaN."""
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError:
        values = _mended_numbers(text, file, first_line)
    return np.where(np.isfinite(values), values, np.nan)


def _mended_numbers(text: str, file: InputFile, first_line: int) -> Floats:
    plain = text.replace(",", " " if "." in text else ".").replace(";", " ").replace('"', " ")
    plain = _LOST_EXPONENT.sub("e", _RUN_TOGETHER.sub(" ", re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", plain)))
    values: list[float] = []
    for number, line in enumerate(plain.split("\n"), first_line):
        try:
            values += map(float, line.split())
        except ValueError:
            shown = text.split("\n")[number - first_line].strip()[:60]
            raise file.error(f"expected numbers, not '{shown}'. Correct it, or get the file again", number) from None
    return np.array(values)


def columns_in(text: str, file: InputFile, first_line: int = 1) -> Floats:
    """A row for each line, all as wide as the first."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), first_line) if line.strip(' \t,;"')]
    if not lines:
        raise file.error("it holds no samples. Get the file again")
    width, values = len(numbers_in(lines[0][1], file, lines[0][0])), numbers_in(text, file, first_line)
    if len(values) != width * len(lines):
        odd = next((number for number, line in lines if len(numbers_in(line, file, number)) != width), None)
        raise file.error(f"expected {width} numbers, as in the first row. Correct it, or get the file again", odd)
    return values.reshape(-1, width)


def leading_numbers(line: str) -> tuple[list[float], list[str]]:
    """The numbers that start a line of a Fortran program's input, and all its words."""
    words, numbers = line.replace(",", " ").split(), []
    for word in words:
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d{1,2})?", word):
            break
        numbers.append(float(word.lower().replace("d", "e")))
    return numbers, words
