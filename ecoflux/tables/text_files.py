"""Text files: cells between commas, tabs or spaces, and GOTM's files of profiles."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ecoflux.errors import EcofluxError
from ecoflux.tables.cells import Kind, is_value, is_word, kind_of
from ecoflux.tables.sheets import Row, Sheet, tidy_rows

Line = tuple[int, list[str]]  # its number and its cells
Span = tuple[int, int]  # of characters in a line

_ONE_COLUMN = "\x1f"  # a separator that no file has
_SAMPLE_CHARACTERS = 200_000  # the separator is known by this much, and by so many lines
_SAMPLE_LINES = 300
_LONGEST_CELL = 20  # lines; a longer one comes from a stray quote

_TOLD_SEPARATOR = re.compile(r'"?sep=(.)"?[ ,;]*\n')  # as Excel writes it
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)\b", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\deE]")  # e is in numbers too
_SPACED_NUMBER = re.compile(r"[-+]?\d{1,3}(?: \d{3})+(?:[.,]\d+)?")
_NUMBER_WITH_COMMA = re.compile(
    r"[-+]?(?:(?:\d*|\d{1,3}(?:\.\d{3})+),\d+(?:[eE][-+]?\d+)?|\d{1,3}(?:,\d{3})+(?:\.\d+)?)"
)
# Between spaces, a unit in brackets stays with what is before it. So does the time of a date.
_UNIT = r"\[[^]]*\]|\([^)]*\)"
_IN_APOSTROPHES = r"'[^'\s]+(?: [^'\s]+){1,9}'(?!\S)"
_WORD = re.compile(rf'"[^"]*"|{_IN_APOSTROPHES}|(?:^# +)?\S+(?: +(?:{_UNIT}))?')
_DATE_WITH_CLOCK = r"(?:\w+[-/.]\w+[-/.]\w+,?|\d{8}) +\d\d?:\d\d\S*(?: +[AaPp][Mm]\b)?"
_WORD_OR_DATE = re.compile(rf"{_DATE_WITH_CLOCK}|{_WORD.pattern}")
_CLOCK_HEADING = re.compile(r"\b(?:time|hour|hh:?mm\S*|zeit|uhrzeit|heure|hora)\b", re.IGNORECASE)
# A whole cell in quotes, which may hold quotes: R escapes them, and spreadsheets double them.
_QUOTED_CELL = re.compile(r'(?<![^\s,;])"((?:\\"|""|[^"\n\\]|\\(?!")){1,200})"(?![^\s,;])')
_INNER_QUOTE = re.compile(r'\\"|""')
_HIDDEN_QUOTE = "\ue000"  # of Unicode's private use, so in no cell
_BARE_VALUE = re.compile(r'"[ \t,;][-\dN]')  # a number or NA after a cell in quotes
_QUOTED_HEADER = re.compile(r'"[^"\n]*"(?:[ \t,;]"[^"\n]*")*\n')


def read_delimited(text: str, has_columns: bool = False) -> Sheet:
    """The cells of a text, between whichever separator it has.

    If it is known that it `has_columns`, spaces part even a text that is all words.
    """
    if _MARKUP.match(text):
        raise EcofluxError("it is a web page or XML, not a table. Save it as .csv or .xlsx.")
    if profiles := _from_gotm_profiles(text):
        return Sheet(profiles, " ", has_names=True)
    if '\\"' in text:
        text = _with_inner_quotes_hidden(text)
    if told := _TOLD_SEPARATOR.match(text):
        separator = told[1]
        text = "\n" + text[told.end() :]
    else:
        separator = _separator_of(text)
    if separator == _ONE_COLUMN and has_columns:
        separator = " "
    if separator == " ":
        text = _with_inner_quotes_hidden(text)
    lines = _split(text, separator)
    if _HIDDEN_QUOTE in text:
        lines = [(n, [cell.replace(_HIDDEN_QUOTE, '"') for cell in cells]) for n, cells in lines]
    widths = {number: len(cells) for number, cells in lines if cells and not cells[-1].strip()}
    return Sheet(tidy_rows(lines), separator, widths, is_from_r=_is_from_r(text, lines))


def _with_inner_quotes_hidden(text: str) -> str:
    return _QUOTED_CELL.sub(lambda cell: f'"{_INNER_QUOTE.sub(_HIDDEN_QUOTE, cell[1])}"', text)


def _is_from_r(text: str, lines: Sequence[Line]) -> bool:
    """R's write.table quotes the header, and begins each row with a quoted name that has none."""
    if not _QUOTED_HEADER.match(text):
        return False
    header, *rows = (cells for _, cells in lines if cells)
    if not rows or any(len(cells) != len(header) + 1 for cells in rows):
        return False
    if not _BARE_VALUE.search(text) and not any(cells[-1] for cells in rows):
        return False  # all cells are in quotes, and the rows merely end in a separator
    names = {cells[0] for cells in rows}
    are_numbers = all(map(str.isdecimal, names))
    is_first_row_data = not all(map(is_word, rows[0]))  # else line 1 may be a title
    if not are_numbers and not (is_first_row_data and all(map(is_word, names))):
        return False
    return len(names) == len(rows) == text.count('\n"')


def _split(text: str, separator: str) -> list[Line]:
    if separator == " ":
        return _split_at_spaces(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines = []
    number = 1
    try:
        for cells in reader:
            if reader.line_num - number > _LONGEST_CELL:
                raise csv.Error
            lines.append((number, cells))
            number = reader.line_num + 1
    except csv.Error:
        raise EcofluxError(f"on line {number} a quote is opened and not closed.") from None
    return lines


def _split_at_spaces(text: str) -> list[Line]:
    lines = text.expandtabs().split("\n")
    word = _WORD_OR_DATE
    top = [line for line in lines[:_SAMPLE_LINES] if line.strip()]
    if _has_clock_heading([_words(line, word) for line in top]):
        word = _WORD
    rows = [_words(line, word) for line in lines]
    width = _usual_width(_data_rows([_words(line, word) for line in top]))
    whole = [i for i, cells in enumerate(rows) if len(cells) == width]
    sample = [lines[i] for i in whole[:_SAMPLE_LINES] if _is_data(rows[i])]
    if columns := _aligned_columns(sample, word):
        for i in range(whole[0], len(rows)):
            if len(rows[i]) < width and _is_data(rows[i]):
                rows[i] = _in_columns(lines[i], word, columns) or rows[i]
    return list(enumerate(rows, 1))


def _words(line: str, word: re.Pattern[str]) -> list[str]:
    return [cell.strip('"') for cell in word.findall(line)]


def _has_clock_heading(rows: Sequence[list[str]]) -> bool:
    """Whether the time of day has a heading of its own, beside that of its date."""
    width = _usual_width(_data_rows(rows))
    headers = [cells for cells in rows if len(cells) == width + 1 and not any(map(is_value, cells))]
    return any(_CLOCK_HEADING.search(" ".join(cells[1:])) for cells in headers)


def _aligned_columns(lines: Sequence[str], word: re.Pattern[str]) -> list[Span]:
    """Where the columns lie, if these whole rows are padded so that they line up."""
    if not any("  " in line.strip() for line in lines):
        return []
    spans_by_line = [[found.span() for found in word.finditer(line)] for line in lines]
    columns = [
        (min(start for start, _ in spans), max(end for _, end in spans))
        for spans in zip(*spans_by_line, strict=True)
    ]
    are_apart = all(left[1] < right[0] for left, right in pairwise(columns))
    return columns if are_apart else []


def _in_columns(line: str, word: re.Pattern[str], columns: Sequence[Span]) -> list[str] | None:
    """The cells of a short row, with its gaps, if each of them lies in one column."""
    cells = [""] * len(columns)
    for found in word.finditer(line):
        places = [
            i
            for i, (start, end) in enumerate(columns)
            if found.start() < end and start < found.end()
        ]
        if len(places) != 1 or cells[places[0]]:
            return None
        cells[places[0]] = found[0].strip('"')
    return cells


def _is_data(cells: Sequence[str]) -> bool:
    """Whether words between spaces are no title or remark."""
    return any(map(is_value, cells[1:]))


def _data_rows(rows: Sequence[list[str]]) -> list[list[str]]:
    return list(filter(_is_data, rows))


def _separator_of(text: str) -> str:
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip()]
    lines = [line for line in lines if not line.lstrip().startswith("#")]
    sample = "\n".join(lines[:_SAMPLE_LINES])
    sample = re.sub(r'"[^"\n]*"', "x", sample).replace('"', "")
    sample = re.sub(r"(?<=[,;]) *\t+|\t+ *(?=[,;])", "", sample)  # tabs as padding
    for mark in "\t;|,":
        rows = [cells for _, cells in _split(sample, mark)]
        if _usual_width(rows) > 1 and (mark != "," or _commas_separate(rows)):
            return mark
    rows = [cells for _, cells in _split_at_spaces(sample) if cells]
    return " " if _spaces_separate(rows) else _ONE_COLUMN


def _later_half(rows: Sequence[list[str]]) -> Sequence[list[str]]:
    """The rows that are surely below any titles."""
    return rows[len(rows) // 2 :]


def _usual_width(rows: Sequence[list[str]]) -> int:
    widths = Counter(map(len, _later_half(rows)))
    return max(widths, key=widths.__getitem__, default=0)


def _commas_separate(rows: Sequence[list[str]]) -> bool:
    """Whether they are more than the decimal commas of one column, or of several between spaces."""
    words = [word for cells in _later_half(rows) for word in _with_commas(cells)]
    if not all(map(_NUMBER_WITH_COMMA.fullmatch, words)):
        return True
    if any(_LETTER.search(word) for cells in rows for word in _with_commas(cells)):
        return True
    return len(rows[0]) > 1 and not any(
        " " in cell for cells in _later_half(rows) for cell in cells
    )


def _with_commas(cells: list[str]) -> list[str]:
    """The words that hold commas, of the line that was split into these cells."""
    return [word for word in ",".join(cells).split() if "," in word]


def _spaces_separate(rows: Sequence[list[str]]) -> bool:
    """Whether they are more than the spaces in names, or between thousands."""
    data = _data_rows(rows)
    if not data or 2 * len(data) < len(_later_half(rows)):
        return False
    width = _usual_width(data)
    is_even = all(len(cells) == width for cells in _later_half(data))
    has_header = any(
        len(cells) == width and _LETTER.search("".join(cells)) and not re.search(r"\d", cells[0])
        for cells in rows
    )
    if is_even and has_header:
        return True
    if len(rows[0]) == 1 and all(_SPACED_NUMBER.fullmatch(" ".join(cells)) for cells in data):
        return False
    return all(is_value(cells[0]) for cells in _later_half(data))


_PROFILE_START = re.compile(r"\s*(\d{4}[-/]\d\d[-/]\d\d \d\d:\d\d:\d\d)\s+(\d+)\s+[12]\s*")


def _from_gotm_profiles(text: str) -> list[Row] | None:
    """As a long table. Each profile has a line of its time, length and order, then its depths."""
    first_line = re.search(r"^[^#!\n].*", text, re.MULTILINE)
    if first_line is None or not _PROFILE_START.fullmatch(first_line[0]):
        return None
    rows = []
    when = ""
    awaited = 0
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith(("#", "!")):
            continue
        if awaited:
            if kind_of(line.split()[0]) is not Kind.NUMBER:
                return None
            rows.append(Row(number, [when, *line.split()]))
            awaited -= 1
        elif start := _PROFILE_START.fullmatch(line):
            when = start[1]
            awaited = int(start[2])
        else:
            return None
    if not rows:
        return None
    more = [f"value {n}" for n in range(2, len(rows[0].cells) - 1)]
    return [Row(0, ["time", "depth", "value", *more]), *rows]
