"""Long tables: choose rows by a column's value, and see which columns split them into groups."""

import math
import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from datetime import datetime

from ecoflux.core.dates import read_date
from ecoflux.errors import EcofluxError, counted, did_you_mean, listed, some_of
from ecoflux.tables.cells import Cell, Kind, split_quantity, text_of
from ecoflux.tables.columns import Column
from ecoflux.tables.decimals import read_number
from ecoflux.tables.headings import unit_or_none
from ecoflux.tables.numbers import read_plain_numbers
from ecoflux.units.spelling import plain

_SINGLE_PRECISION = 1e-6  # a depth of 0.1 may be stored in four bytes, and shown to seven digits
_ZERO_FRACTION = re.compile(r"[.,]0*$")
_REMARK_WORDS = {"cd", "flag", "flags", "qc", "qa", "quality", "qualifier", "unit", "units"}
_REMARK_WORDS |= {"note", "notes", "comment", "comments", "remark", "remarks", "tz", "zone"}


def matching(cells: Sequence[Cell], wanted: Sequence[str], unit: str | None) -> list[bool]:
    """Which cells have one of the `wanted` values. Numbers among the cells are in `unit`."""
    distinct = set(cells)
    found: set[Cell] = set()
    for value in wanted:
        found |= _equal_to(distinct, value, unit)
    return [cell in found for cell in cells]


def _equal_to(cells: set[Cell], wanted: str, unit: str | None) -> set[Cell]:
    number = _number_in(wanted, unit)
    date = _date_in(wanted)
    found = {cell for cell in cells if _is_equal(cell, wanted, number, date)}
    return found or {cell for cell in cells if text_of(cell).casefold() == wanted.casefold()}


def _is_equal(cell: Cell, text: str, number: float | None, date: datetime | None) -> bool:
    if isinstance(cell, int | float) and number is not None:
        is_whole = cell == number or (float(cell).is_integer() and number.is_integer())
        if is_whole:  # such as the number of a station, however long
            return cell == number
        return math.isclose(cell, number, rel_tol=_SINGLE_PRECISION)
    if date is not None:
        return _date_in(text_of(cell)) == date
    return text_of(cell) == text


def _number_in(text: str, unit: str | None) -> float | None:
    digits, its_unit = split_quantity(plain(text)) or (plain(text), None)
    number = read_number(digits, "," if "," in digits else ".")
    if number is None or its_unit is None:
        return number
    factor, own = unit_or_none(unit or "") or (1.0, None)
    if own is None or not its_unit.matches(own):
        return None
    return float(its_unit.convert(number, own)) / factor


def _date_in(text: str) -> datetime | None:
    with suppress(EcofluxError):
        return read_date(text)
    return None


def rows_with(column: Column, wanted: Sequence[str]) -> list[int]:
    """The rows in which a column has one of the `wanted` values. Each must occur."""
    views = [(column.texts, None), *_as_numbers(column)]
    rows: set[int] = set()
    for value in wanted:
        found = {
            row
            for cells, unit in views
            for row, matches in enumerate(matching(cells, [value], unit))
            if matches
        }
        if not found:
            values = distinct_values(column)
            hint = f" It has {some_of(values)}."
            if not column.is_numeric:
                hint = did_you_mean(value, values) or hint
            raise EcofluxError(f'{column.place}: no row that is chosen has "{value}".{hint}')
        rows |= _spelt_as_wanted(column, found, value, wanted)
    if blank_count := sum(column.texts[row] == "" for row in range(len(column.cells))):
        column.context.doubt(
            f'{column.place}: it is empty in {counted(blank_count, "row")}, which "where" leaves '
            "out. If the value above is meant, write it in every row."
        )
    return sorted(rows)


def _spelt_as_wanted(column: Column, rows: set[int], value: str, wanted: Sequence[str]) -> set[int]:
    """1.1 and 1.10 are one number, but may be the codes of two plots."""
    spellings = {row: _ZERO_FRACTION.sub("", column.texts[row]) for row in rows}
    exact = {row for row, text in spellings.items() if text == _ZERO_FRACTION.sub("", value)}
    others = {column.texts[row] for row in rows - exact} - set(wanted)
    if not exact or not others or column.unit_text or not column.holds(Kind.NUMBER):
        return rows
    column.context.doubt(
        f'{column.place}: "where" keeps {value}, and not {some_of(sorted(others), 40)}. If those '
        "mean the same, list them too."
    )
    return exact


def _as_numbers(column: Column) -> list[tuple[Sequence[Cell], str | None]]:
    """Its numbers with their unit, if it has them: 1 is then the same as 1.0 and as 1,0."""
    if not column.is_numeric:
        return []
    try:
        numbers = read_plain_numbers(column)
    except EcofluxError:  # some are words, such as "surface"
        mark = column.decimal_mark or "."
        read = [read_number(plain(text), mark) for text in column.texts]
        return [(["" if each is None else each for each in read], column.unit_text)]
    cells = ["" if math.isnan(value) else value for value in numbers.values.tolist()]
    return [(cells, str(numbers.cell_unit) if numbers.cell_unit else column.unit_text)]


def distinct_values(column: Column) -> list[str]:
    """In the order in which they first occur."""
    return list(dict.fromkeys(column.texts[row] for row in column.filled))


def splits_rows(column: Column, times: Sequence[Hashable] | None) -> bool:
    """Whether a column sorts the rows into groups, as a station or a depth does.

    Text does if its values recur. Numbers must also tell apart the rows that share a time.
    """
    words = set(re.split(r"\W+", column.key))
    if words & _REMARK_WORDS or 2 * len(column.filled) <= len(column.cells):
        return False
    group_count = len(distinct_values(column))
    if not 1 < group_count < len(column.filled):
        return False
    if not column.holds(Kind.NUMBER, Kind.DURATION, Kind.DATE, Kind.CLOCK):
        return True
    if times is None or 2 * group_count > len(column.filled):
        return False
    return len(set(zip(times, column.texts, strict=True))) > len(set(times))


def groups_in(column: Column) -> str:
    """`"strain" splits the rows into fast and slow`."""
    return f'"{column.title}" splits the rows into {some_of(distinct_values(column), 60)}'


def choice_in_words(name: str, wanted: Sequence[str]) -> str:
    return f"{name} is {listed(wanted, 'or')}"
