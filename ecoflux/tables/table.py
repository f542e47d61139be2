"""The one reader of tables: gives each column as text, numbers or dates."""

from __future__ import annotations

import math
import os
import re
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from ecoflux.core.dates import AmbiguousDate, read_date
from ecoflux.disk import Origin
from ecoflux.errors import EcofluxError, UnitError, did_you_mean, shortened
from ecoflux.expressions.parser import spelling
from ecoflux.tables.cells import MISSING, NUMBER, is_value, name_and_unit, name_key, scaled_unit
from ecoflux.tables.headers import headings_and_rows
from ecoflux.tables.sheets import Sheet, from_pandas, read_sheet
from ecoflux.units.spelling import parse_unit, plain
from ecoflux.units.unit import Unit

TIME_WORDS = (
    "time",
    "date",
    "datetime",
    "date time",
    "timestamp",
    "day",
    "days",
    "t",
    "hour",
    "hours",
    "year",
)
_MAY_BE_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_EXCEL_EPOCH = datetime(1899, 12, 30)  # a date that lost its format is the days since then


def as_flag(value: Any, option: str) -> bool | None:
    answers = {"none": None, "true": True, "yes": True, "false": False, "no": False}
    if str(value).lower() not in answers:
        raise EcofluxError(f'"{option}" must be true or false, not "{value}".')
    return answers[str(value).lower()]


def _without_substances(unit: Unit) -> Unit:
    return Unit(tuple((word.partition(" ")[0], n) for word, n in unit.parts))


def read_table(
    source: Any,
    expected: Iterable[str] = (),
    *,
    origin: Origin = Origin(),
    sheet: str | None = None,
    decimal: str | None = None,
) -> Table:
    """From a path or a pandas object. Names that are `expected` help to find the header."""
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "attrs"):
        raise EcofluxError(f"expected a file or a pandas table, not {shortened(repr(source), 60)}.")
    path = origin.path(source) if is_path else None
    label = str(path or "the table")
    if decimal not in (None, "point", "comma"):
        raise EcofluxError(f'"decimal" must be point or comma, not "{decimal}".')
    try:
        if path and not os.path.exists(path):
            beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
            hint = did_you_mean(path.name, beside)
            raise EcofluxError(f"there is no such file.{hint if 'mean' in hint else ''}")
        cells = read_sheet(path, sheet) if path else from_pandas(source)
    except EcofluxError as error:
        raise EcofluxError(f"{label}: {error}") from None
    return Table(label, cells, set(map(name_key, expected)), decimal)


class Table:
    def __init__(self, label: str, sheet: Sheet, expected: set[str], decimal: str | None) -> None:
        self.label, self._separator, self._decimal = label, sheet.separator, decimal
        headings, rows = headings_and_rows(label, sheet, expected)
        self.headings, self.lines = headings, [line for line, _ in rows]
        self.names = [name_and_unit(heading)[0] for heading in headings]
        self._rows = [row + [""] * (len(headings) - len(row)) for _, row in rows]

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, *names: str) -> int | None:
        """The column of the first of `names` that it has, whatever the case and spacing."""
        for name in names:
            for known, key in (
                (self.headings, spelling),
                (self.names, spelling),
                (self.names, name_key),
            ):
                found = [i for i, each in enumerate(known) if key(each) == key(name)]
                if len(found) > 1:
                    raise EcofluxError(f'{self.label} has two columns "{name}". Rename one.')
                if found:
                    return found[0]
        return None

    def column(self, name: str) -> int:
        if (found := self.has(name)) is None:
            hint = did_you_mean(name, filter(None, self.names))
            raise EcofluxError(f'{self.label} has no column "{name}".{hint}')
        return found

    def unit(self, column: int) -> tuple[float, Unit] | None:
        """The unit in a column's heading, with its power of ten."""
        text = name_and_unit(self.headings[column])[1]
        try:
            return None if text is None else scaled_unit(text)
        except UnitError as error:
            raise UnitError(f'{self.label}, column "{self.names[column]}": {error}') from None

    def quantities(
        self, column: int, stated: Any = None, default: str | None = None
    ) -> tuple[Any, Unit | None]:
        """Its numbers and their unit: the `stated` one, else the heading's, else `default`.

        The stated unit can say what the heading's `mg/L` is of. It cannot contradict it.
        """
        values = self.numbers(column)
        try:
            factor, own = self.unit(column) or (1.0, None)
        except UnitError:
            if stated is None:
                raise
            factor, own = 1.0, None
        if stated is None and (own is not None or default is None):
            return factor * values, own
        its_factor, unit = scaled_unit(str(default if stated is None else stated))
        if own is None:
            return its_factor * values, unit
        bare = _without_substances(unit)
        if not own.matches(unit) and not own.matches(bare):
            raise UnitError(
                f'{self.label}, column "{self.names[column]}": its heading says {own.described()}, '
                f"which does not convert to {unit.described()}."
            )
        return own.convert(factor * values, unit if own.matches(unit) else bare), unit

    def time_column(self, name: Any = None) -> int | None:
        """The one that is named, or else is called time or holds dates."""
        if name is not None:
            return self.column(str(name))
        if self._clock is not None:
            return self.has("date")
        for column in range(len(self.names)):
            if (
                self.has(*TIME_WORDS[:5]) is None
                and not self.is_numeric(column)
                and is_value(self._rows[0][column])
            ):
                return column
        return self.has(*TIME_WORDS)

    @cached_property
    def _clock(self) -> int | None:
        """A column "time" with the time of day, beside a column "date", as loggers write them."""
        date, time = self.has("date"), self.has("time")
        if date is None or time is None or not re.match(r"\d\d?:\d\d", self._rows[0][time]):
            return None
        return time

    def time_unit(self, column: int) -> Unit | None:
        """By its heading: `time (h)`, or `hours`."""
        factor, unit = self.unit(column) or (1.0, None)
        if unit is None and name_key(self.names[column]).removesuffix("s") in (
            "day",
            "hour",
            "week",
            "month",
            "year",
        ):
            return parse_unit(name_key(self.names[column]))
        if unit is not None and (factor != 1 or not unit.matches(Unit.of("day"))):
            raise UnitError(
                f'{self.label}, column "{self.names[column]}": {unit.described()} is not a '
                "unit of time."
            )
        return unit

    def fault(self, row: int, column: int, reason: str) -> EcofluxError:
        name = self.names[column] or column + 1
        return EcofluxError(f'{self.label}:{self.lines[row]}, column "{name}": {reason}')

    def texts(self, column: int) -> list[str]:
        """Cells as they are, but for the apostrophe that keeps one from being a formula."""
        return [re.sub(r"^'(?=[-+=@])", "", row[column]) for row in self._rows]

    def is_missing(self, row: int, column: int) -> bool:
        return plain(self._rows[row][column]).casefold() in MISSING

    def is_numeric(self, column: int) -> bool:
        """Whether most of its cells are numbers, so that any other is a slip."""
        cells = [row[column] for i, row in enumerate(self._rows) if not self.is_missing(i, column)]
        return 2 * sum(bool(NUMBER.fullmatch(plain(cell))) for cell in cells) > len(cells)

    def numbers(self, column: int) -> Any:
        """NaN where a cell is missing."""
        return np.array([self._number(row, column) for row in range(len(self))])

    def _number(self, row: int, column: int) -> float:
        cell = plain(self._rows[row][column])
        if cell.casefold() in MISSING:
            return math.nan
        digits = re.sub(r"(?<=\d)[' ](?=\d{3}\b)", "", cell).lower().replace("d", "e")
        marks = re.findall("[.,]", digits)
        point = marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
        if _MAY_BE_GROUPED.fullmatch(digits):
            if self._decimal_mark is None and point == ",":
                reason = (
                    f'in {cell} the comma could mark decimals or thousands. Set "decimal" to '
                    "comma or point."
                )
                raise self.fault(row, column, reason)
            point = self._decimal_mark or point
        whole, _, part = digits.rpartition(point) if point and point in digits else (digits, "", "")
        if re.fullmatch(r"[-+]?\d{1,3}(?:[.,]\d{3})+", whole):
            whole = re.sub("[.,]", "", whole)
        try:
            value = float(f"{whole}.{part}" if part else whole)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or not NUMBER.fullmatch(cell):
            reason = f'"{shortened(cell, 40)}" is not a number. Leave a gap empty, or write NA.'
            raise self.fault(row, column, reason)
        return value

    @cached_property
    def _decimal_mark(self) -> str | None:
        """As the numbers that can be read only one way have it."""
        if self._decimal is not None or not self._separator:
            return "," if self._decimal == "comma" else "."
        cells = [cell for row in self._rows for cell in row if NUMBER.fullmatch(cell)]
        plain_ones = [cell for cell in cells if not _MAY_BE_GROUPED.fullmatch(cell)]
        marks = [re.findall("[.,]", cell) for cell in plain_ones]
        seen = Counter(each[-1] for each in marks if each and each.count(each[-1]) == 1)
        if seen:
            return seen.most_common(1)[0][0]
        return "," if self._separator == ";" and any("," in cell for cell in cells) else None

    def times(self, column: int, day_first: bool | None = None) -> list[Any]:
        """Numbers, or dates; None where a cell is missing."""
        cells = {
            i: row[column] for i, row in enumerate(self._rows) if not self.is_missing(i, column)
        }
        if cells and all(
            re.fullmatch(r"(1[6-9]|2[01])\d\d(0\d|1[0-2])[0-3]\d", c) for c in cells.values()
        ):
            cells = {i: f"{c[:4]}-{c[4:6]}-{c[6:]}" for i, c in cells.items()}
        # By the majority, so that the odd cell is the one blamed, even if it comes first.
        numeric = [c for c in cells.values() if NUMBER.fullmatch(plain(c)) and c.count(".") < 2]
        if 2 * len(numeric) >= len(cells):
            numbers = [None if math.isnan(x) else float(x) for x in self.numbers(column)]
            is_years = name_key(self.headings[column]) in ("year", "years", "yr")
            if is_years and all(x is None or 1500 < x < 2500 for x in numbers):
                return [x and _in_year(x) for x in numbers]
            is_dates = name_key(self.headings[column]) in ("date", "datetime", "date time")
            if is_dates and all(x is None or 10_000 < x < 80_000 for x in numbers):
                return [x and _EXCEL_EPOCH + timedelta(seconds=round(86400 * x)) for x in numbers]
            return numbers
        if self._clock is not None and column == self.has("date"):
            cells = {i: f"{c} {self._rows[i][self._clock]}".strip() for i, c in cells.items()}
        if day_first is None:  # one date such as 25/01 settles them all
            leads = (re.match(r"(?:\D+ )?(\d\d?)[-/. ](\d\d?)[-/. ]", c) for c in cells.values())
            orders = (int(a[1]) > 12 for a in leads if a and max(int(a[1]), int(a[2])) > 12)
            day_first = next(orders, None)
        return [
            self._date(i, column, cells[i], day_first) if i in cells else None
            for i in range(len(self))
        ]

    def _date(self, row: int, column: int, cell: str, day_first: bool | None) -> datetime:
        try:
            if date := read_date(cell, day_first):
                return date
            reason = f'"{shortened(cell, 40)}" is not a date. Write it as 2021-01-31.'
        except AmbiguousDate as error:
            reason = f'{error} Set "day_first" to true or false.'
        except EcofluxError as error:
            reason = str(error)
        raise self.fault(row, column, reason)


def _in_year(year: float) -> datetime:
    """2021.5 is the middle of 2021."""
    first, next_ = (datetime(int(year) + i, 1, 1) for i in (0, 1))
    return first + timedelta(seconds=round(year % 1 * (next_ - first).total_seconds()))
