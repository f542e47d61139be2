"""Find a table's header and its rows of data, among titles, remarks, units and notes."""

import re
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ecoflux.errors import EcofluxError, UnitError, counted, shortened
from ecoflux.tables.cells import Cell, Kind, is_gap, is_value, is_word, kind_of, text_of
from ecoflux.tables.headings import name_and_unit, name_key, unit_or_none, with_one_unit, with_unit
from ecoflux.tables.options import NO_HEADER
from ecoflux.tables.sheets import Row, Sheet
from ecoflux.tables.short_rows import doubts_of_short_rows
from ecoflux.tables.time_columns import TIME_WORDS

DEEPEST_HEADER = 100  # rows
_ROWS_TO_JUDGE_BY = 5  # what a column holds is seen in its first rows, in spite of a gap or two
_HEADER_ROWS = 3  # at most: the names, the units, and what a logger adds
_RDB_FORMAT = re.compile(r"\d*[sdn]", re.IGNORECASE)  # USGS: a column's width and type
_LOGGER_STATISTICS = {"", "smp", "avg", "min", "max", "tot", "std", "wvc", "tmx", "tmn"}  # TOA5
_SPLIT_NUMBER = re.compile(r"[-+]?\d+,\d+")  # by a decimal comma that is not in quotes
_SUMMARY_ROW = re.compile(r"(?:totals?|sum|mean|average|median|min|max|sd|n)\W*", re.IGNORECASE)


@dataclass
class Layout:
    """Where the table lies in its sheet."""

    headings: list[str]
    rows: list[Row]
    header_line: int | None  # None if the columns have only their numbers
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def find_layout(
    label: str,
    sheet: Sheet,
    expected: set[str],
    told_line: int | None,
    is_name: Callable[[str], bool] | None,
) -> Layout:
    """Names that are `expected`, as `name_key` gives them, help to find the header.

    A last row of words is a note, unless its first `is_name`.
    """
    header = _header_index(label, sheet, expected, told_line)
    layout = _without_header(sheet) if header is None else _under_header(label, sheet, header)
    if not layout.rows:
        raise EcofluxError(f"{label} has no rows of data.")
    if not sheet.has_names:
        _drop_footer(layout, is_name)
        if header is not None and _has_row_names(sheet, layout):
            layout.headings.insert(0, "")
        _drop_side_notes(label, sheet, layout)
    if sheet.separator == " ":
        layout.doubts += doubts_of_short_rows(label, sheet, layout.rows, len(layout.headings))
        if header is None and _begins_with_date_and_clock(layout.rows[0]):
            layout.notes.append("The date and the time of day are both in column 1.")
    return layout


def _header_index(
    label: str, sheet: Sheet, expected: set[str], told_line: int | None
) -> int | None:
    if sheet.has_names:
        return 0
    if told_line == NO_HEADER:
        return None
    if told_line is not None:
        lines = [row.line for row in sheet.rows]
        if told_line not in lines:
            raise EcofluxError(f"{label} has nothing on line {told_line}, to be its header.")
        return lines.index(told_line)
    return 0 if sheet.is_from_r else _HeaderSearch(sheet, expected).best()


class _HeaderSearch:
    """Weighs the first rows of a sheet as its header."""

    def __init__(self, sheet: Sheet, expected: set[str]) -> None:
        remark_count = next(
            (i for i, row in enumerate(sheet.rows) if not _has_hash(row.cells)), len(sheet.rows)
        )
        top = [row.cells for row in sheet.rows[: remark_count + DEEPEST_HEADER]]
        # A table may begin some columns in, with a title and a source at the edge.
        wide = [cells for cells in top[len(top) // 2 :] if _first_filled(cells) < len(cells) - 1]
        margin = min(map(_first_filled, wide or top))
        self.top = [cells[margin:] or [""] for cells in top]
        self.expected = expected
        self.is_spaced = sheet.separator == " "
        self.filled = [sum(cell != "" for cell in cells) for cells in self.top]
        body = self.filled[remark_count:] or self.filled
        self.usual = Counter(body[len(body) // 2 :]).most_common(1)[0][0]
        self.is_one_column = max(self.filled) == 1

    def best(self) -> int | None:
        """The full row with most of the expected names; of equals, the first."""
        only_values = (i for i, cells in enumerate(self.top) if all(map(is_value, cells)))
        above_data = range(next(only_values, len(self.top)))
        plain_ones = [i for i in above_data if self._is_full(i) and self._is_worded(i)]
        best = max(self._without_data(plain_ones), key=self._rank, default=None)
        if best is None and self._is_over_row_names():
            return 0
        if best is not None and not any(map(is_value, self.top[best])):
            return best
        # A row of data that a note fills out can look like a header. The true one is above it.
        higher = above_data if best is None else range(best)
        odd_ones = [i for i in higher if self._names_what_is_below(i)]
        if best is not None:
            odd_ones = [i for i in odd_ones if self._rank(i) > self._rank(best)]
        return max(odd_ones, key=self._rank, default=best)

    def _without_data(self, candidates: list[int]) -> list[int]:
        """Data may hold expected names too, such as a species called prey. But those recur."""
        first = next((i for i in candidates if self._expected_in(self.top[i])), None)
        if first is None:
            return candidates
        row_counts = Counter(cell for cells in self.top for cell in set(cells) if is_word(cell))

        def is_data(i: int) -> bool:
            names = [cell for cell in self.top[i] if self._expected_in([cell])]
            return any(row_counts[name] > 1 for name in names) and not self._has_word_over_value(i)

        return [i for i in candidates if i <= first or not is_data(i)]

    def _rank(self, i: int) -> tuple[int, bool, int]:
        return self._expected_in(self.top[i]), not _has_hash(self.top[i]), -i

    def _expected_in(self, cells: Sequence[Cell]) -> int:
        names = {name_key(name_and_unit(_heading(cell))[0]) for cell in cells}
        return len(names & self.expected)

    def _is_full(self, i: int) -> bool:
        if self.filled[i] < 2:
            return self.is_one_column and self.filled[i] == 1
        if self.is_spaced:  # one word too many, and the names would be over the wrong columns
            return len(self.top[i]) == self.usual
        return len(self.top[i]) >= self.usual

    def _is_worded(self, i: int) -> bool:
        cells = self.top[i]
        named = self._expected_in(cells)
        if text_of(cells[0]).endswith(":") or self._is_in_column_of(i, Kind.DATE):
            return False
        if cells[0] == "" or named >= 2:
            return True
        if is_value(cells[-1]) or (is_value(cells[0]) and not named):
            return False
        return self._has_word_over_value(i) or not self._is_in_column_of(i, Kind.NUMBER)

    def _stands_over(self, i: int, upper: Kind, *lower: Kind) -> bool:
        """Whether a cell of the `upper` kind has one of a `lower` kind just below it."""
        below = self.top[i + 1] if i + 1 < len(self.top) else []
        return any(
            not is_gap(cell) and kind_of(cell) is upper and kind_of(under) in lower
            for cell, under in zip(self.top[i], below, strict=False)
        )

    def _is_in_column_of(self, i: int, kind: Kind) -> bool:
        """Whether a cell of this kind has another just below or above it."""
        is_under = (
            i > 0 and self.filled[i - 1] >= self.usual and self._stands_over(i - 1, kind, kind)
        )
        return is_under or self._stands_over(i, kind, kind)

    def _has_word_over_value(self, i: int) -> bool:
        return self._stands_over(i, Kind.TEXT, Kind.NUMBER, Kind.DATE, Kind.CLOCK, Kind.DURATION)

    def _is_over_row_names(self) -> bool:
        """R writes the names of rows under no heading."""
        is_one_short = len(self.top) > 1 and self.filled[0] == self.usual - 1
        if not is_one_short or any(map(is_value, self.top[0])):
            return False
        return _are_row_names([cells[0] for cells in self.top[1:]])

    def _names_what_is_below(self, i: int) -> bool:
        """A header with numbers among its names, or one that notes beside the data outrun."""
        cells = self.top[i]
        if self.filled[i] < 2 or not is_word(cells[_first_filled(cells)]):
            return False
        if text_of(cells[0]).endswith(":") or self._is_in_column_of(i, Kind.DATE):
            return False
        below = self.top[i + 1 : i + 1 + _ROWS_TO_JUDGE_BY]
        width = max(map(_width_of_values, below), default=0)
        if self.is_spaced and len(cells) != width:
            return False
        has_word_over_value = any(
            is_word(cell) and is_value(under)
            for row in below[:_HEADER_ROWS]
            for cell, under in zip(cells, row, strict=False)
        )
        if len(cells) < width:  # its rows are too long, and will be blamed
            return has_word_over_value and self._expected_in(cells) > 0
        return has_word_over_value or self._expected_in(cells[:1]) > 0


def _has_hash(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith("#")


def _first_filled(cells: Sequence[Cell]) -> int:
    return next(i for i, cell in enumerate(cells) if cell != "")


def _width_of_values(cells: Sequence[Cell]) -> int:
    """How far a row runs, without any words at its end."""
    return max((i + 1 for i, cell in enumerate(cells) if not is_word(cell)), default=0)


def _heading(cell: Cell) -> str:
    return text_of(cell).lstrip("# ")


def _without_header(sheet: Sheet) -> Layout:
    """The data begin with the first row that has as many values as rows mostly have."""
    rows = [row for row in sheet.rows if not _has_hash(row.cells)]
    top = [row.cells for row in rows[:DEEPEST_HEADER]]
    counts = [sum(not is_word(cell) and cell != "" for cell in cells) for cells in top]
    usual = Counter(counts[len(counts) // 2 :]).most_common(1)[0][0] if counts else 0
    is_data = (
        count >= usual or is_value(cells[0]) for count, cells in zip(counts, top, strict=True)
    )
    first = next((i for i, found in enumerate(is_data) if found), 0)
    widths = Counter(map(len, top[first:]))
    width = max(map(_width_of_values, top[first:]), default=0)
    if sheet.separator in (" ", ","):  # here a longer row may come from a stray separator
        width = 0
    width = max(width, max(widths, key=widths.__getitem__, default=0))
    layout = Layout([""] * width, rows[first:], None)
    if skipped := len(sheet.rows) - len(layout.rows):
        layout.left_out.append(f"{counted(skipped, 'line')} of titles or remarks")
    return layout


def _under_header(label: str, sheet: Sheet, index: int) -> Layout:
    header = sheet.rows[index]
    headings = [with_one_unit(_heading(cell)) for cell in header.cells]
    below = sheet.rows[index + 1 :]
    rows = [row for row in below if not _is_remark(row.cells, len(headings))]
    layout = Layout(headings, rows, header.line)
    if index:
        layout.left_out.append(f"{counted(index, 'line')} above the header")
    if len(rows) < len(below):
        layout.left_out.append(f"{counted(len(below) - len(rows), 'remark')} among the rows")
    if len(rows) > 1 and sheet.separator == "\t" and _are_rdb_formats(rows[0].cells, headings):
        layout.left_out.append(f"the column formats on line {rows.pop(0).line}")
    if len(rows) > 2 and _are_logger_statistics(rows[1].cells):
        layout.left_out.append(f"the logger's statistics on line {rows.pop(1).line}")
    if len(rows) > 1 and _are_units(rows[0].cells, rows[1 : 1 + _ROWS_TO_JUDGE_BY]):
        line, units = rows.pop(0)
        try:
            for i, unit in enumerate(units[: len(headings)]):
                headings[i] = with_unit(headings[i], _unit_text(unit))
        except UnitError as error:
            raise UnitError(f"{label}:{line}: {error}") from None
    return layout


def _is_remark(cells: Sequence[Cell], width: int) -> bool:
    if not _has_hash(cells):
        return False
    return text_of(cells[0]).startswith("# ") or (len(cells) < width and not is_gap(cells[0]))


def _are_rdb_formats(cells: Sequence[Cell], headings: Sequence[str]) -> bool:
    is_whole = len(cells) == len(headings) > 1
    return is_whole and all(_RDB_FORMAT.fullmatch(text_of(cell)) for cell in cells)


def _are_logger_statistics(cells: Sequence[Cell]) -> bool:
    return cells[0] == "" and all(text_of(cell).lower() in _LOGGER_STATISTICS for cell in cells)


def _unit_text(cell: Cell) -> str:
    text = _heading(cell)
    if text.startswith(("[", "(")) and text.endswith(("]", ")")):
        return text[1:-1]
    return text


def _are_units(cells: Sequence[Cell], below: Sequence[Row]) -> bool:
    """Whether a row under the header holds the units of the numbers below it."""
    over_numbers = [
        _unit_text(cell)
        for i, cell in enumerate(cells)
        if not is_gap(cell) and any(kind_of(each) is Kind.NUMBER for each in _cells_at(below, i))
    ]
    units = [text for text in over_numbers if unit_or_none(text) is not None]
    if not any(map(is_word, units)):
        return False
    if len(units) == len(over_numbers):
        return True
    # Some units are beyond us, such as NTU. Then nothing in the row may look like data.
    has_data = any(is_value(cell) and text_of(cell) != "1" for cell in cells)
    return not has_data and 3 * len(units) >= len(over_numbers)


def _cells_at(rows: Sequence[Row], column: int) -> list[Cell]:
    cells = (row.cells[column] for row in rows if column < len(row.cells))
    return [cell for cell in cells if not is_gap(cell)]


def _holds_values(layout: Layout, column: int) -> bool:
    cells = _cells_at(layout.rows[:_ROWS_TO_JUDGE_BY], column)
    return bool(cells) and is_value(cells[0])


def _drop_footer(layout: Layout, is_name: Callable[[str], bool] | None) -> None:
    """Sources, remarks and totals below the data."""
    footer: deque[Row] = deque()
    while len(layout.rows) > 1 and len(layout.headings) > 1 and _is_footer(layout, layout.rows[-1]):
        footer.appendleft(layout.rows.pop())
    while footer and is_name and is_name(_first_text(footer[0])):
        if _stands_alone(footer[0], layout):
            break
        layout.rows.append(footer.popleft())
    if footer:
        start = shortened(_first_text(footer[0]), 30)
        layout.left_out.append(f'{counted(len(footer), "line")} below the data ("{start}")')


def _first_text(row: Row) -> str:
    return text_of(row.cells[_first_filled(row.cells)])


def _stands_alone(row: Row, layout: Layout) -> bool:
    """Whether it is one cell after an empty line, below rows that all begin with numbers."""
    is_one_cell = _first_filled(row.cells) == len(row.cells) - 1
    if not is_one_cell or row.line == layout.rows[-1].line + 1:
        return False
    return not any(is_word(each.cells[0]) for each in layout.rows)


def _is_footer(layout: Layout, last_row: Row) -> bool:
    column = _first_filled(last_row.cells)
    cells = last_row.cells[column:]
    is_at_edge = column <= _first_filled(layout.rows[0].cells)
    first = text_of(cells[0])
    if not is_word(cells[0]) or first[0].isdigit():  # a mistyped date is to be blamed, not dropped
        return False
    is_prose = not any(map(is_value, cells))
    if first.endswith(":") or (len(cells) == 1 and ": " in first):
        return True
    if _holds_values(layout, column):
        return is_prose or (is_at_edge and _SUMMARY_ROW.fullmatch(first) is not None)
    if not _is_series(layout):
        return False  # it may be the name of a species, or of a sum that a food web knows
    is_total = is_at_edge and first.casefold() in ("total", "sum", "mean", "average")
    is_new = all(_first_text(row) != first for row in layout.rows[:-1])
    return is_prose or (is_total and is_new)


def _is_series(layout: Layout) -> bool:
    names = {name_key(name_and_unit(heading)[0]) for heading in layout.headings}
    return bool(names & set(TIME_WORDS)) or Kind.DATE in map(kind_of, layout.rows[0].cells)


def _are_row_names(firsts: Sequence[Cell]) -> bool:
    """Whether the first cells are the rows' own names, or count them."""
    if list(map(text_of, firsts)) == [str(i + 1) for i in range(len(firsts))]:
        return True
    return len(set(firsts)) == len(firsts) and not any(map(is_value, firsts))


def _has_row_names(sheet: Sheet, layout: Layout) -> bool:
    """R writes a name before each row, and no heading over those."""
    width = len(layout.headings) + 1
    if any(sheet.written_width(row) != width for row in layout.rows):
        return False
    firsts = [row.cells[0] for row in layout.rows]
    lasts = [row.cells[-1] for row in layout.rows if len(row.cells) == width]
    are_numbers = all(text_of(cell).isdecimal() for cell in firsts)
    if sheet.is_from_r and (lasts or are_numbers):
        return True
    if not _are_row_names(firsts):
        return False
    if len(lasts) == len(firsts) or any(map(is_value, lasts)):
        return True
    if are_numbers and layout.header_line not in sheet.widths:
        layout.doubts.append(
            f'its header has one cell fewer than its rows, and "{layout.headings[0]}" is taken to '
            "stand over 1, 2, 3 and so on. If those only number the rows, as R writes them, begin "
            "the header with an empty cell."
        )
    return False


def _drop_side_notes(label: str, sheet: Sheet, layout: Layout) -> None:
    """Cells beyond the last heading are notes, unless a stray separator may have moved them."""
    width = len(layout.headings)
    long_rows = [row for row in layout.rows if len(row.cells) > width]
    if not long_rows:
        return
    room = sheet.widths.get(layout.header_line or 0, width)
    whole_rows = [row for row in layout.rows if len(row.cells) == width]
    last_cells = _cells_at(whole_rows[:_ROWS_TO_JUDGE_BY], width - 1)
    ends_with_values = bool(last_cells) and all(map(is_value, last_cells))
    for line, cells in long_rows:
        beyond = cells[width]
        has_room = sheet.written_width(Row(line, cells)) <= room
        is_split_number = sheet.separator == "," and _SPLIT_NUMBER.fullmatch(
            f"{cells[width - 1]},{beyond}"
        )
        is_apart = beyond == "" or (has_room and not is_split_number)
        is_remark = ends_with_values and is_word(beyond)
        if sheet.separator and not is_apart and not is_remark:
            above = "the others have" if layout.header_line is None else "the header has"
            raise EcofluxError(
                f"{label}:{line}: this row has {len(cells)} cells, but {above} {width}. "
                "Put a cell that holds the separator in quotes."
            )
    first_note = long_rows[0].cells[width:]
    example = shortened(text_of(first_note[_first_filled(first_note)]), 30)
    layout.left_out.append(f'notes beside {counted(len(long_rows), "row")} ("{example}")')
    layout.rows = [row for row in layout.rows if _first_filled(row.cells) < width]
    if not layout.rows:
        raise EcofluxError(f"{label} has no rows of data under its header.")


def _begins_with_date_and_clock(row: Row) -> bool:
    return kind_of(row.cells[0]) is Kind.DATE and " " in text_of(row.cells[0])
