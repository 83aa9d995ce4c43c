"""Finding a table's row of titles, and splitting its lines into cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ..text import InputFile, squeeze
from .delimiters import DELIMITERS, SEARCHED_ROWS, split_lines
from .spreadsheet import is_spreadsheet, spreadsheet_rows
from .titles import parse_title, spelled

_GAP = re.compile(r"\s{2,}")


@dataclass(frozen=True)
class Header:
    """The row of titles. A spreadsheet's has no delimiter."""

    line: int
    delimiter: str
    titles: list[str]


def find_header(file: InputFile) -> Header:
    """The row, and the delimiter, that give most known titles. It has no titles if no row has two."""
    chosen = {squeeze(spelled(title)) for title in file.options.columns.values()} - {""}
    best, most = Header(0, "", []), 1
    for header in _candidates(file):
        by_spaces = header.delimiter == " "
        if by_spaces and header.line == best.line and not _tabs_left_titles_joined(best):
            continue
        count = _count_known(header.titles, chosen)
        # Spaces part the words of titles and comments too, so there half of the words must be known.
        if count > most and (not by_spaces or count > (len(header.titles) - 1) // 2):
            best, most = header, count
    return best


def split_rows(file: InputFile, header: Header, free_text: int | None = None) -> Iterator[tuple[int, list[str]]]:
    """The cells of each line below the header. Where spaces part them, the column `free_text` may hold spaces too."""
    if not header.delimiter:
        yield from ((line, cells) for line, cells in spreadsheet_rows(file) if line > header.line)
        return
    lines = file.lines()
    line = sum(1 for _ in islice(lines, header.line))  # a title may hold an odd quote
    if header.delimiter == " " and free_text is not None:
        lines = (_quote_free_text(text, free_text, len(header.titles)) for text in lines)
    reader = _split(lines, header.delimiter)
    try:
        for cells in reader:
            yield line + 1, cells
            line = header.line + reader.line_num
    except csv.Error as error:
        raise file.error(f"{error}; is a quote left open?", line + 1) from None


def _candidates(file: InputFile) -> Iterator[Header]:
    if is_spreadsheet(file):
        for line, cells in islice(spreadsheet_rows(file), SEARCHED_ROWS):
            yield Header(line, "", _titles(cells))
        return
    for line, text in enumerate(file.head.replace("\0", "").replace("\xa0", " ").split("\n")[:SEARCHED_ROWS], start=1):
        for delimiter in DELIMITERS:
            if delimiter in text:
                cells = next(_split(iter([text]), delimiter), [])
                yield Header(line, delimiter, _titles(_with_their_units(cells) if delimiter == " " else cells))


def _titles(cells: Sequence[str]) -> list[str]:
    return [" ".join(cell.split()).lstrip("# ") for cell in cells]


def _with_their_units(words: Sequence[str]) -> list[str]:
    """Words that spaces parted, less a comment mark, and with each bracket joined to the word before it."""
    titles: list[str] = []
    for word in words[1:] if words and words[0] in ("#", "%") else words:
        is_open = bool(titles) and titles[-1].count("(") > titles[-1].count(")")
        if titles and (is_open or word.startswith(("(", "["))):
            titles[-1] += f" {word}"
        else:
            titles.append(word)
    return titles


def _count_known(titles: Sequence[str], chosen: set[str]) -> int:
    """Short titles that need their neighbours count only where two others are plain."""
    plain, short = set(), set()
    for text in titles:
        title = parse_title(text)
        if chosen and squeeze(spelled(text)) in chosen:
            plain.add(text)
        elif title.name:
            plain.add(title.name)
        elif title.is_known:
            short.add(title.word)
    return len(plain) + len(short) if len(plain) > 1 else 0


def _tabs_left_titles_joined(header: Header) -> bool:
    """As in a table aligned with tabs and spaces alike. Otherwise a space is part of a title."""
    unknown = [title.split() for title in header.titles if not parse_title(title).is_known]
    joined = [words for words in unknown if len(words) > 1 and all(parse_title(word).name for word in words)]
    return header.delimiter == "\t" and bool(joined)


def _quote_free_text(line: str, index: int, width: int) -> str:
    """The text runs from its column to the next wide gap. What follows it is not read, and so is dropped."""
    *first, rest = line.split(maxsplit=index) or [""]
    if '"' in line or len(first) < index or re.match(r"[-+.,\d]+(\s|$)", rest):  # a number: the columns have shifted
        return line
    text, *later = _GAP.split(rest.strip())
    if not later and len(text.split()) == width - index:
        return line
    return " ".join([*first, f'"{text}"', *['""'] * (width - index - 1)])


def _split(lines: Iterator[str], delimiter: str) -> Any:
    """Return a `csv.reader` of the lines. FDSN text, which bars part, has no quoting, so a lone quote in it is text."""
    if delimiter == "|":
        lines = (re.sub(r'(^|\|)"([^"|]*)"(?=\||$)', r"\1\2", line) if '"' in line else line for line in lines)
    return split_lines(lines, delimiter, has_quoting=delimiter != "|")
