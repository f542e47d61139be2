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
_SPACED_NUMBER = re.compile(r"[-+]?\d{1,3}(?: \d{3})+(?:[.,]\d+)?")
_NUMBER_WITH_COMMA = re.compile(
    r"[-+]?(?:(?:\d*|\d{1,3}(?:\.\d{3})+),\d+(?:[eE][-+]?\d+)?|\d{1,3}(?:,\d{3})+(?:\.\d+)?)"
)
# Between spaces, a unit in brackets stays with what is before it. So does the time of a date.
_UNIT = r"\[[^]]*\]|\([^)]*\)"
_WORD = re.compile(rf'"[^"]*"|(?:^# +)?\S+(?: +(?:{_UNIT}))?')
_DATE_WITH_CLOCK = r"(?:\w+[-/.]\w+[-/.]\w+,?|\d{8}) +\d\d?:\d\d\S*(?: +[AaPp][Mm]\b)?"
_WORD_OR_DATE = re.compile(rf"{_DATE_WITH_CLOCK}|{_WORD.pattern}")
_CLOCK_HEADING = re.compile(r"\b(?:time|hour|hh:?mm\S*|zeit|uhrzeit|heure|hora)\b", re.IGNORECASE)


def read_delimited(text: str) -> Sheet:
    """The cells of a text, between whichever separator it has."""
    if _MARKUP.match(text):
        raise EcofluxError("it is a web page or XML, not a table. Save it as .csv or .xlsx.")
    if profiles := _from_gotm_profiles(text):
        return Sheet(profiles, " ", has_names=True)
    if told := _TOLD_SEPARATOR.match(text):
        separator = told[1]
        text = "\n" + text[told.end() :]
    else:
        separator = _separator_of(text)
    lines = _split(text, separator)
    widths = {number: len(cells) for number, cells in lines if cells and not cells[-1].strip()}
    return Sheet(tidy_rows(lines), separator, widths)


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

    lines = split(_WORD_OR_DATE)
    top = [cells for _, cells in lines[:_SAMPLE_LINES] if cells]
    width = _usual_width(_data_rows(top))
    for cells in top:
        if any(map(is_value, cells)):
            continue
        if len(cells) == width + 1 and _CLOCK_HEADING.search(" ".join(cells[1:])):
            return split(_WORD)  # the time has a heading of its own
    return lines


def _data_rows(rows: Sequence[list[str]]) -> list[list[str]]:
    """Of words between spaces, those that are no title or remark."""
    return [cells for cells in rows if any(map(is_value, cells[1:]))]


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
