"""Find the header of a matrix, and its rows.

The search that serves other tables does not fit: here the headings may be numbers, the rows begin
with words, and most cells may be empty.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ecoflux.errors import EcofluxError, counted
from ecoflux.files.webs import words
from ecoflux.files.webs.sources import Source
from ecoflux.tables.cells import Cell, Kind, is_gap, kind_of, text_of
from ecoflux.tables.headers import DEEPEST_HEADER
from ecoflux.tables.options import NO_HEADER
from ecoflux.tables.sheets import Row, Sheet

_LABEL_COLUMNS = 2  # a row's number and its name


@dataclass(frozen=True)
class Grid:
    header: Row | None  # with each heading over its column
    rows: list[Row]
    left_out: list[str]
    doubts: list[str]


@lru_cache(maxsize=4096, typed=True)  # a matrix has few different cells
def is_weight(cell: Cell) -> bool:
    """Whether it is a number, a percentage, or a mark such as x."""
    if is_gap(cell):
        return False
    text = text_of(cell)
    if kind_of(cell) is Kind.QUANTITY:  # else a name such as 2a would be one
        return text.endswith("%")
    return kind_of(cell) is Kind.NUMBER or text.casefold() in words.MARKS


def is_label(cell: Cell) -> bool:
    return not is_gap(cell) and not is_weight(cell)


def is_running(labels: Sequence[str], first: int = 1) -> bool:
    """Whether they are 1, 2, 3 and so on."""
    return list(labels) == [str(first + i) for i in range(len(labels))]


def find_grid(source: Source) -> Grid:
    """Without titles, remarks and notes."""
    sheet = source.sheet
    rows = [row for row in sheet.rows if not _is_comment(row)]
    if sheet.separator == " ":  # there, an empty last cell is written "" and counts
        rows = [_padded(row, sheet.written_width(row)) for row in rows]
    index = _header_index(source, rows)
    if index is None:  # NumPy writes its header as a comment
        index, rows = _with_commented_header(sheet, rows)
    if index is None:
        header = None
        body = _without_titles(source, rows)
    else:
        header = Row(rows[index].line, _Search(sheet, rows).aligned(index))
        body = rows[index + 1 :]
        if body and body[0].cells[0] == "" and all(map(is_gap, body[0].cells)):  # dashes for units
            body = body[1:]
        if body and _numbers_the_header(body[0]):
            body = body[1:]
    body = _without_notes(body, header)
    if not body:
        raise EcofluxError(f"{source.label} has no rows of numbers, as a matrix has.")
    if sheet.separator == " ":
        _require_even(source.label, header or body[0], body)
    read_count = len(body) if header is None else len(body) + 1
    left_out = []
    if skipped := len(sheet.rows) - read_count:
        left_out.append(f"{counted(skipped, 'line')} of titles or notes")
    return Grid(header, body, left_out, _doubts_of_corner(source, header, body))


def _doubts_of_corner(source: Source, header: Row | None, body: list[Row]) -> list[str]:
    """Rows that end in a separator look the same as R's rows over an empty last column."""
    if header is None or header.cells[0] == "" or words.is_corner(text_of(header.cells[0])):
        return []
    width = source.sheet.written_width(header)
    if any(source.sheet.written_width(row) != width + 1 for row in body):
        return []
    return [
        f"{source.label}:{header.line}: the header has one cell fewer than the rows, and "
        f'"{header.cells[0]}" is taken to stand over their names. If it is a species, begin the '
        "header with an empty cell."
    ]


def _padded(row: Row, width: int) -> Row:
    return Row(row.line, row.cells + [""] * (width - len(row.cells)))


def _is_comment(row: Row) -> bool:
    first = text_of(row.cells[0])
    return first.startswith("# ") or (first.startswith("#") and len(row.cells) == 1)


def _header_index(source: Source, rows: list[Row]) -> int | None:
    told_line = source.options.header
    if source.sheet.has_names:
        return 0
    if told_line == NO_HEADER or not rows:
        return None
    if told_line is None:
        return _Search(source.sheet, rows).header()
    lines = [row.line for row in rows]
    if told_line not in lines:
        raise EcofluxError(f"{source.label} has nothing on line {told_line}, to be its header.")
    return lines.index(told_line)


def _with_commented_header(sheet: Sheet, rows: list[Row]) -> tuple[int | None, list[Row]]:
    above = [row for row in sheet.rows if rows and row.line < rows[0].line]
    if above:
        line, (first, *others) = above[-1]
        with_header = [Row(line, [text_of(first).lstrip("# "), *others]), *rows]
        if _Search(sheet, with_header).header() == 0:
            return 0, with_header
    return None, rows


def _without_titles(source: Source, rows: list[Row]) -> list[Row]:
    """A matrix with no header begins at the first row that has as many numbers as words."""
    index = next((i for i, row in enumerate(rows) if _is_mostly_weights(row)), None)
    if index is None:
        return []
    is_told = source.options.header == NO_HEADER
    if index > 0 and source.sheet.separator != " " and not is_told:
        line, cells = rows[index - 1]
        if sum(map(is_label, cells)) > 1:
            raise EcofluxError(
                f"{source.label}:{line}: this line looks like a header, but does not fit the "
                'columns below it. If it is a title, set "header:", or --header, to none.'
            )
    return rows[index:]


def _is_mostly_weights(row: Row) -> bool:
    weight_count = sum(map(is_weight, row.cells))
    return weight_count > 0 and weight_count >= sum(map(is_label, row.cells))


def _numbers_the_header(row: Row) -> bool:
    """Whether it is a second header, with the number of each column under its name."""
    numbers = [words.as_name(cell) for cell in row.cells if cell != ""]
    return row.cells[0] == "" and len(numbers) > 1 and is_running(numbers)


def _without_notes(body: list[Row], header: Row | None) -> list[Row]:
    """A last row with only a name is a species, unless it reads as a note or stands apart."""
    headings = set() if header is None else {_key(cell) for cell in header.cells}
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        first, *others = (text_of(cell) for cell in body[index].cells if cell != "")
        is_prose = words.is_note(first) and not words.is_margin(first)
        is_source = is_prose and ":" in first  # the year after its comma is no weight
        if _key(first) in headings or (any(map(is_weight, others)) and not is_source):
            break
        if is_prose or (_follows_first_gap(body, index) and is_label(first)):
            end = index
    return body[:end]


def _follows_first_gap(body: list[Row], index: int) -> bool:
    """Whether an empty line parts a row from several that have none between them."""
    lines_above = body[index - 1].line - body[0].line + 1
    return index > 1 and lines_above == index and body[index].line > body[index - 1].line + 1


def _require_even(label: str, first: Row, body: list[Row]) -> None:
    for row in body:
        if len(row.cells) != len(first.cells):
            raise EcofluxError(
                f"{label}:{row.line}: this row has {counted(len(row.cells), 'cell')} between its "
                f"spaces, but line {first.line} has {len(first.cells)}. Put a name that holds a "
                "space in quotes, and write 0 where there is no link."
            )


def _key(cell: Cell) -> str:
    return words.species_key(words.as_name(cell))


def _are_distinct(labels: Sequence[str]) -> bool:
    return len(set(labels)) == len(labels)


class _Search:
    """Weighs the first rows of a matrix as its header."""

    def __init__(self, sheet: Sheet, rows: list[Row]) -> None:
        self.sheet = sheet
        self.rows = rows
        self.is_spaced = sheet.separator == " "
        self.width = max(len(row.cells) for row in rows)
        self.margin = min(next(i for i, x in enumerate(row.cells) if x != "") for row in rows)
        after_first = range(self.margin + 1, self.width)
        self.number_columns = [i for i in after_first if self._holds_weights(i)] or [*after_first]

    def _holds_weights(self, column: int) -> bool:
        """From its first number down, since words above that may be headings."""
        cells = [row.cells[column] for row in self.rows if column < len(row.cells)]
        first = next((i for i, cell in enumerate(cells) if is_weight(cell)), len(cells))
        return sum(map(is_weight, cells[first:])) > sum(map(is_label, cells[first:]))

    def header(self) -> int | None:
        """The first row that spans the columns of numbers, unless it is a row of the matrix."""
        candidates = range(min(len(self.rows) - 1, DEEPEST_HEADER))
        first = next((i for i in candidates if self._spans(i)), None)
        if first is None:
            return None
        if not self._is_worded(first) and not self._is_numbered(first):
            return None
        # Titles with commas, and headings of groups or of numbers, may stand above the names.
        stacked = [first]
        for i in candidates[first + 1 :]:
            cells = self._over_numbers(i)
            if self._spans(i) and 2 * sum(map(is_label, cells)) > len(cells):
                stacked.append(i)
            elif any(map(is_weight, cells)):
                break
        return max(stacked, key=self._rank)

    def aligned(self, i: int) -> list[Cell]:
        """A row as a header. R writes no heading over the names of the rows."""
        return [""] * self._missing_corners(i) + self.rows[i].cells

    def _missing_corners(self, i: int) -> int:
        cells = self.rows[i].cells
        below = [row for row in self.rows[i + 1 :] if any(map(is_weight, row.cells[1:]))]
        if self.sheet.has_names or cells[0] == "" or not below:
            return 0
        labels = [_key(row.cells[0]) for row in below]
        if not _are_distinct(labels) and not any(is_label(row.cells[0]) for row in below):
            return 0
        if len(cells) == 1 and self.rows[i + 1].line > self.rows[i].line + 1:
            return 0  # a title
        if self.is_spaced:
            missing = len(below[0].cells) - len(cells)
            has_two_labels = is_label(below[0].cells[1])
            most = _LABEL_COLUMNS if has_two_labels else 1
            return missing if 0 < missing <= most else 0
        widest = max(self.sheet.written_width(row) for row in below)
        if widest != len(cells) + 1:
            return 0
        if _key(cells[0]) in {_key(row.cells[0]) for row in self.rows[i + 1 :]}:
            return 1
        if self.sheet.written_width(self.rows[i]) == widest:  # its last cell is merely empty
            return 0
        lasts = [row.cells[-1] for row in below if len(row.cells) == widest]
        is_last_headed = not any(map(is_label, lasts)) or words.is_remark_heading(
            text_of(cells[-1])
        )
        has_corner = len(cells) > 1 and words.is_corner(text_of(cells[0]))
        if self.sheet.is_from_r and not has_corner:
            return 1
        return 1 if lasts and is_last_headed and not has_corner else 0

    def _over_numbers(self, i: int) -> list[Cell]:
        cells = self.aligned(i)
        return [cells[c] for c in self.number_columns if c < len(cells) and cells[c] != ""]

    def _spans(self, i: int) -> bool:
        if self.is_spaced:  # a title has as many cells as words
            later = self.rows[(i + len(self.rows) + 1) // 2]
            if not any(map(is_weight, self.rows[i].cells)):
                return len(self.aligned(i)) == len(later.cells)
        return 2 * len(self._over_numbers(i)) > len(self.number_columns)

    def _is_worded(self, i: int) -> bool:
        cells = self._over_numbers(i)
        word_count = sum(map(is_label, cells))
        numbers = [_key(cell) for cell in cells if not is_label(cell)]
        is_whole = all(number.isalnum() and number != "0" for number in numbers)
        may_be_names = is_whole and _are_distinct(numbers)
        return 2 * word_count > len(cells) or (word_count > 0 and may_be_names)

    def _is_numbered(self, i: int) -> bool:
        """Whether its numbers label the columns, and are not the first row's weights."""
        cells = self.aligned(i)[self.margin :]
        numbers = [_key(cell) for cell in self._over_numbers(i)]
        if not _are_distinct(numbers) or not all(map(str.isalnum, numbers)):
            return False
        corners = [text_of(cell) for cell in cells[:_LABEL_COLUMNS]]
        if corners[0] == "" or any(map(words.is_corner, corners)):
            return True
        below = [row.cells[self.margin] for row in self.rows[i + 1 :]]
        labels = list(map(_key, below))
        if len(numbers) > 1 and "0" not in numbers and set(numbers) <= set(labels):
            return _are_distinct(labels)
        if is_label(cells[0]):
            if all(map(str.isdecimal, labels)):  # so it is no name among those of the rows
                return True
            return is_running(numbers) and (len(numbers) > 2 or len(numbers) == len(below) > 1)
        whole_row = list(map(_key, cells))
        is_from_zero = len(whole_row) > 2 and is_running(whole_row, 0)  # as pandas counts
        return len(whole_row) == len(below) and (is_running(whole_row) or is_from_zero)

    def _rank(self, i: int) -> tuple[int, int, int]:
        """The header has most of the names of the rows, and most different cells; or is last."""
        headings = set(map(_key, self._over_numbers(i)))
        names = {
            _key(cell)
            for row in self.rows[i + 1 :]
            for cell in row.cells[self.margin : self.margin + _LABEL_COLUMNS]
            if is_label(cell)
        }
        return len(headings & names), len(headings), i
