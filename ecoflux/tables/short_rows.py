"""Between spaces that do not line up, a gap moves the numbers after it to other columns."""

import math
from collections.abc import Sequence

from ecoflux.errors import EcofluxError
from ecoflux.tables.cells import Cell, is_value, text_of
from ecoflux.tables.decimals import read_number
from ecoflux.tables.sheets import Row, Sheet


def doubts_of_short_rows(label: str, sheet: Sheet, rows: Sequence[Row], width: int) -> list[str]:
    """A row is refused if its last number fits the next column better than its own."""
    short = [
        row
        for row in rows
        if sheet.written_width(row) < width and any(map(is_value, row.cells[1:]))
    ]
    if not short:
        return []
    whole = [row for row in rows if sheet.written_width(row) >= width]
    ranges = [_range_at(whole, column) for column in range(width)]
    reason = "has too few cells, and spaces do not show which is missing."
    for line, cells in short:
        last = _number_in(cells[-1])
        if _distance(last, ranges[len(cells)]) < _distance(last, ranges[len(cells) - 1]):
            raise EcofluxError(f"{label}: line {line} {reason} Write NA for a gap.")
    return [f"line {short[0].line} {reason} It is taken to be the last. Write NA for a gap."]


def _number_in(cell: Cell) -> float | None:
    text = text_of(cell)
    return read_number(text, "," if "," in text else ".")


def _range_at(rows: Sequence[Row], column: int) -> tuple[float, float] | None:
    cells = [row.cells[column] for row in rows if column < len(row.cells)]
    numbers = [number for number in map(_number_in, cells) if number is not None]
    return (min(numbers), max(numbers)) if numbers else None


def _distance(number: float | None, ends: tuple[float, float] | None) -> float:
    """How far a number lies outside a column's range."""
    if number is None or ends is None:
        return math.inf
    return max(ends[0] - number, number - ends[1], 0)
