"""Text files: cells between commas, tabs or spaces, and GOTM's files of profiles."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

from ecoflux.errors import EcofluxError
from ecoflux.tables.cells import Kind, is_value, kind_of
from ecoflux.tables.sheets import Row, Sheet, tidy_rows

Line = tuple[int, list[str]]  # its number and its cells

_ONE_COLUMN = "\x1f"  # a separator that no file has
_SAMPLE_CHARACTERS = 200_000  # the separator is known by this much, and by so many lines
_SAMPLE_LINES = 300
_LONGEST_CELL = 20  # lines; a longer one comes from a stray quote

_TOLD_SEPARATOR = re.compile(r'"?sep=(.)"?[ ,;]*\n')  # as Excel writes it
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)\b", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\deE]")  # e is in numbers too
_DIGITS = re.compile(r"[-+\d.,eE]+")
_NUMBER_WITH_COMMA = re.compile(
    r"[-+]?(?:(?:\d+|\d{1,3}(?:\.\d{3})+),\d+(?:[eE][-+]?\d+)?|\d{1,3}(?:,\d{3})+(?:\.\d+)?)"
)
# Between spaces, a unit in brackets stays with what is before it. So does a time of day.
_UNIT = r"\[[^]]*\]|\([^)]*\)"
_WORD = re.compile(rf'"[^"]*"|(?:^# +)?\S+(?: +(?:{_UNIT}))?')
_WORD_WITH_CLOCK = re.compile(rf'"[^"]*"|(?:^# +)?\S+(?: +(?:{_UNIT}|\d\d?:\d\d\S*))?')
_DATE_AND_TIME = re.compile(r"^[# \t]*(?:\S+[ \t]+)*?date[ \t]+time\b.*", re.I | re.M)


def read_delimited(text: str) -> Sheet:
    """The cells of a text, between whichever separator it has."""
    if _MARKUP.match(text):
        raise EcofluxError("it is a web page or XML, not a table. Save it as .csv or .xlsx.")
    if told := _TOLD_SEPARATOR.match(text):
        separator = told[1]
        text = "\n" + text[told.end() :]
    else:
        separator = _separator_of(text)
    lines = _split(text, separator)
    rows = tidy_rows(lines)
    if profiles := _from_gotm_profiles(text):
        return Sheet(profiles, separator, has_names=True)
    widths = {number: len(cells) for number, cells in lines if cells and not cells[-1].strip()}
    return Sheet(rows, separator, widths)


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
    def split(word: re.Pattern[str]) -> list[Line]:
        lines = enumerate(text.split("\n"), 1)
        return [(n, [cell.strip('"') for cell in word.findall(line)]) for n, line in lines]

    lines = split(_WORD_WITH_CLOCK)
    header = _DATE_AND_TIME.search(text[:_SAMPLE_CHARACTERS])
    width = _usual_width([cells for _, cells in lines if cells])
    if header and len(_WORD.findall(header[0])) == width + 1:  # the time has its own heading
        return split(_WORD)
    return lines


def _separator_of(text: str) -> str:
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip()]
    lines = [line for line in lines if not line.lstrip().startswith("#")]
    sample = "\n".join(lines[:_SAMPLE_LINES])
    sample = re.sub(r'"[^"\n]*"', "x", sample).replace('"', "")
    sample = re.sub(r"(?<=[,;]) *\t+|\t+ *(?=[,;])", "", sample)  # tabs as padding
    for mark in "\t;|, ":
        rows = [cells for _, cells in _split(sample, mark)]
        if _usual_width(rows) < 2:
            continue
        if mark == "," and not _commas_separate(rows):
            continue
        if mark == " " and not _spaces_separate(rows):
            continue
        return mark
    return _ONE_COLUMN


def _later_half(rows: Sequence[list[str]]) -> Sequence[list[str]]:
    """The rows that are surely below any titles."""
    return rows[len(rows) // 2 :]


def _usual_width(rows: Sequence[list[str]]) -> int:
    widths = Counter(map(len, _later_half(rows)))
    return max(widths, key=widths.__getitem__, default=0)


def _commas_separate(rows: Sequence[list[str]]) -> bool:
    """Whether they are more than the decimal commas of one column, or of several between spaces."""
    lines = [",".join(cells) for cells in _later_half(rows)]
    words = [word for line in lines for word in line.split() if "," in word]
    if not all(map(_NUMBER_WITH_COMMA.fullmatch, words)):
        return True
    if any(len(cells) > 1 and _LETTER.search("".join(cells)) for cells in rows):
        return True
    return len(rows[0]) > 1 and not any(" " in line for line in lines)


def _spaces_separate(rows: Sequence[list[str]]) -> bool:
    """Whether they are more than the spaces in names, or between thousands."""
    width = _usual_width(rows)
    is_even = all(len(cells) == width for cells in _later_half(rows))
    has_header = any(
        len(cells) == width and _LETTER.search("".join(cells)) and not re.search(r"\d", cells[0])
        for cells in rows
    )
    if is_even and has_header and any(map(_DIGITS.fullmatch, rows[-1][1:])):
        return True
    data = [
        cells for cells in rows if cells and is_value(cells[0]) and any(map(is_value, cells[1:]))
    ]
    is_one_number = [
        len(cells[0].lstrip("+-")) <= 3 and re.fullmatch(r"\d{3}(?:[.,]\d+)?", cells[-1])
        for cells in data
    ]
    if len(rows[0]) == 1 and all(is_one_number):  # as in 1 234, under one heading
        return False
    return 2 * len(data) >= len(_later_half(rows)) and bool(data)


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
