"""From a text file or a workbook to a table: finding its delimiter, its rows of data and its titles."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from ....catalog.formats.tables.delimiters import DELIMITERS, SEARCHED_ROWS, split_line, ways_to_split
from ....catalog.formats.tables.spreadsheet import is_spreadsheet, spreadsheet_rows
from ....catalog.formats.text import InputFile
from .table import Table, count_numbers, no_table
from .titles import Title, are_titles, parse_title, spelled_unit

_COMMENT_MARKS = "#%!>/="  # a star marks a station as often as a comment
_SHEET_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)"  # a cell, and no comment
_TRAILING_COMMENT = re.compile(rf"\s((?!{_SHEET_ERROR})#|% |! |//).*")
_LEAST_NUMBERS = 3  # a place and a displacement
_MOSTLY = 0.7  # a line with this share of known words is titles, even if it does not fit the rows
_MAY_BE_LEFT_OFF = ("up", "sigma_up", "station")  # at the end of a row

Row = tuple[int, list[str]]  # the number of a line, and its cells


def read_table(file: InputFile, least_numbers: int = _LEAST_NUMBERS) -> Table:
    if is_spreadsheet(file):
        lines = [(number, "\t".join(" ".join(cell.split()) for cell in row)) for number, row in spreadsheet_rows(file)]
    elif "\0" in file.head.rstrip("\0"):
        raise no_table(file, "this is not a table. Give text, an xlsx workbook or a shapefile")
    else:
        lines = [(number, text.replace("\xa0", " ")) for number, text in file.numbered_lines()]
    lines = [(number, text) for number, text in lines if text.strip(' \t,;|"=-_+:*')]  # less rules and empty rows
    plain = [(number, _TRAILING_COMMENT.sub("", text)) for number, text in lines if not _is_comment(text)]
    delimiter = _delimiter([text for _, text in plain[:SEARCHED_ROWS]])
    rows = _rows_of_data([(number, split_line(text, delimiter)) for number, text in plain], least_numbers)
    if not rows:
        raise no_table(file, "it has no rows of numbers. Each needs a longitude, a latitude and a displacement")

    last_line, last_text = plain[-1]
    if last_line > rows[-1][0] and any(
        "." in cell and count_numbers([cell]) for cell in split_line(last_text, delimiter)[:3]
    ):
        file.warn("this is no whole row, and is not read. Check that the file is not cut short", last_line)

    titles, title_lines = _find_titles([line for line in lines if line[0] < rows[0][0]], delimiter, rows)
    rows = _without_repeated_titles(rows, titles)
    if delimiter == "\t":
        titles, rows = _without_aligning_tabs(titles, rows)
    used = {number for number, _ in rows} | title_lines
    comments = [text.strip(f' \t,;"{_COMMENT_MARKS}') for number, text in lines if number not in used]
    _check_widths(file, titles, rows, delimiter)
    columns: list[Sequence[str]] = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    if titles:
        columns = columns[: len(titles)] + [[""] * len(rows)] * (len(titles) - len(columns))
    else:
        columns = [column for column in columns if any(column)]
    return Table(file, titles, columns, [line for line, _ in rows], comments)


def _is_comment(text: str) -> bool:
    text = text.lstrip(' \t"')
    return text[:1] in _COMMENT_MARKS and not re.match(_SHEET_ERROR, text)


def _delimiter(texts: list[str]) -> str:
    """The one that gives most numbers. Spaces must do much better than a mark, since names hold them too."""
    counts = {
        mark: sum(count_numbers(split_line(text, mark)) for text in texts if mark == " " or mark in text)
        for mark in DELIMITERS
    }
    best = max(DELIMITERS[:-1], key=lambda mark: counts[mark])
    joined = [cell for text in texts[-3:] for cell in split_line(text, best) if count_numbers(cell.split()) > 1]
    if best == "\t" and joined:  # aligned with tabs and spaces alike
        return " "
    return best if counts[best] > counts[" "] / 2 else " "


def _rows_of_data(rows: list[Row], least_numbers: int) -> list[Row]:
    """Less the titles and the prose above and below."""
    usual = Counter(len(cells) for _, cells in rows[:SEARCHED_ROWS] if count_numbers(cells) >= least_numbers)
    if not usual:
        return []
    width = usual.most_common(1)[0][0]

    def is_data(cells: list[str]) -> bool:
        numbers = count_numbers(cells)
        return numbers >= 2 and (len(cells) == width or numbers > len(cells) / 2)

    below_titles = max((k + 1 for k, (_, cells) in enumerate(rows[:5]) if k and are_titles(cells)), default=0)
    if any(len(cells) == width and is_data(cells) for _, cells in rows[:below_titles]):
        below_titles = 0
    first = next((k for k in range(below_titles, len(rows)) if is_data(rows[k][1])), len(rows))
    last = next((k for k in reversed(range(len(rows))) if is_data(rows[k][1])), 0)
    return rows[first : last + 1]


def _find_titles(above: list[tuple[int, str]], delimiter: str, rows: list[Row]) -> tuple[list[Title], set[int]]:
    """The last line above the data that names a place's columns, with the line of units below it if there is one."""
    widths = {len(cells) for _, cells in rows[:SEARCHED_ROWS]}
    for k in reversed(range(len(above))):
        number, text = above[k]
        ways = [cells for cells in _ways_to_read(text, delimiter) if are_titles(cells)]
        ways = [cells for cells in ways if _count_known(cells) > 2 or not _is_comment(text)]  # else it is prose
        fitting = [cells for cells in ways if len(cells) in widths]
        if not fitting and not (ways and _count_known(ways[0]) > _MOSTLY * len(ways[0])):
            continue
        cells = (fitting or ways)[0]
        for units in _ways_to_read(above[k + 1][1], delimiter, joins_units=False) if k + 1 < len(above) else ():
            if len(units) == len(cells) and sum(1 for unit in units if spelled_unit(unit)) >= 2:
                pairs = zip(cells, units, strict=True)
                cells = [f"{cell} {unit}" if spelled_unit(unit) else cell for cell, unit in pairs]
                return [parse_title(cell) for cell in cells], {number, above[k + 1][0]}
        return [parse_title(cell) for cell in cells], {number}
    if above and not _is_comment(above[-1][1]):  # titles that are not known are still no licence to guess
        cells = split_line(above[-1][1], delimiter)
        if len(cells) in widths and all(cells) and not count_numbers(cells):
            return [parse_title(cell) for cell in cells], {above[-1][0]}
    return [], set()


def _count_known(cells: list[str]) -> int:
    return sum(1 for cell in cells if parse_title(cell).role)


def _ways_to_read(text: str, delimiter: str, joins_units: bool = True) -> list[list[str]]:
    """Return the ways to split titles, which may stand in a comment and follow a word such as 'Columns:'."""
    text = re.sub(r"^[A-Za-z ]+:\s", "", text.lstrip(f" *{_COMMENT_MARKS}"))
    return ways_to_split(text, (delimiter, ",", "\t"), joins_units)


def _without_repeated_titles(rows: list[Row], titles: list[Title]) -> list[Row]:
    """As where two files were joined."""
    texts = [title.text for title in titles]
    return [row for row in rows if row[1][:2] != texts[:2]]


def _without_aligning_tabs(titles: list[Title], rows: list[Row]) -> tuple[list[Title], list[Row]]:
    """Two tabs together leave an empty cell, unless every row is complete without it."""
    named = [title for title in titles if title.text]
    packed = [(line, [cell for cell in cells if cell]) for line, cells in rows]
    widths = {len(cells) for _, cells in packed} | ({len(named)} if named else set())
    return (named, packed) if len(widths) == 1 else (titles, rows)


def _check_widths(file: InputFile, titles: list[Title], rows: list[Row], delimiter: str) -> None:
    """Words may be added at the end of a row or left off. A number too many or too few would shift the columns."""
    width = len(titles) or Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    usual_numbers = max(count_numbers(cells[:width]) for _, cells in rows[:SEARCHED_ROWS])
    for line, cells in rows:
        if len(cells) == width:
            continue
        if len(cells) > width:
            is_sound = not count_numbers(cells[width:])
        elif not titles:
            is_sound = delimiter != " " or count_numbers(cells) == usual_numbers
        elif delimiter == "\t":  # an editor drops the last tabs
            is_sound = count_numbers(cells) >= 2
        else:
            is_sound = all(title.role in _MAY_BE_LEFT_OFF or not title.text for title in titles[len(cells) :])
        if not is_sound:
            others = f"there are {width} titles" if titles else f"most rows have {width}"
            remedy = "Write NaN for a missing number, quote a name with spaces, and start a comment with #"
            raise file.error(f"this row has {len(cells)} cells, but {others}. {remedy}", line)
