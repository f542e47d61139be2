"""A column as numbers in one unit, with NaN for its gaps."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal

import numpy as np

from ecoflux.errors import UnitError
from ecoflux.hints import Array
from ecoflux.tables.cells import CENSORED, NOT_DETECTED, Cell, Percentage, split_quantity
from ecoflux.tables.columns import Column
from ecoflux.tables.decimals import AmbiguousNumber, read_number
from ecoflux.tables.fill_values import is_named_missing, is_usual_fill
from ecoflux.tables.headings import scaled_unit, unit_or_none, without_substances
from ecoflux.units.spelling import plain
from ecoflux.units.temperatures import by_size
from ecoflux.units.unit import ONE, Unit

_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,2})?")
_SHARE_OF_LIMIT = {"gap": math.nan, "zero": 0.0, "half": 0.5, "limit": 1.0}
_HALFWAY_TO_THOUSAND = math.sqrt(1000)  # as a factor
_GAP_MEND = 'Leave a gap empty, write NA, or name it under "missing".'


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's values, in the unit of its heading if that has one, or else in `cell_unit`."""

    column: Column
    values: Array
    cell_unit: Unit | None

    def unit(self) -> tuple[float, Unit] | None:
        """Their unit, with its power of ten."""
        if self.cell_unit is not None:
            return 1.0, self.cell_unit
        return self.column.heading_unit()

    def in_unit(self, stated: str | None, default: str | None) -> tuple[Array, Unit | None]:
        """The values and their unit: the `stated` one, else their own, else `default`.

        The stated unit can say what their own `mg/L` is of. It cannot contradict it.
        """
        try:
            factor, own = self.unit() or (1.0, None)
        except UnitError:
            if stated is None:
                raise
            factor = 1.0
            own = None
        wanted = stated
        if stated is None and own is None:
            wanted = default
        if wanted is None:
            return factor * self.values, own
        wanted_factor, unit = scaled_unit(wanted)
        if own is None:
            return wanted_factor * self.values, unit
        target = _counterpart(own, unit)
        if target is None:
            says = "heading says" if self.cell_unit is None else "cells say"
            raise UnitError(
                f"{self.column.place}: its {says} {own.described()}, which does not convert to "
                f"{unit.described()}."
            )
        values = factor * self.values
        return by_size(values, own).convert(values, target), unit  # an anomaly of 2 K is 2 °C


def _counterpart(own: Unit, wanted: Unit) -> Unit | None:
    """`wanted`, with or without its substance, whichever `own` converts to."""
    return next((each for each in (wanted, without_substances(wanted)) if own.matches(each)), None)


def read_numbers(column: Column) -> Numbers:
    """A column of measurements."""
    values, units = _values_and_units(column)
    values[is_named_missing(column, values)] = np.nan
    values[is_usual_fill(column, values)] = np.nan
    _settle_not_detected(column, values)
    return _in_one_unit(column, values, units)


def read_plain_numbers(column: Column) -> Numbers:
    """A column of times or of labels, in which no number stands for a gap."""
    return _in_one_unit(column, *_values_and_units(column))


def _values_and_units(column: Column) -> tuple[Array, dict[int, Unit]]:
    """The number in each cell, and by row the units that come with them."""
    values = [math.nan] * len(column.cells)
    units = {}
    has_points = column.decimal_mark != ","
    for row, cell in column.filled.items():
        if has_points and isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell):
            values[row] = float(cell)  # nearly every cell of a long file
            continue
        values[row], unit = _value_and_unit(column, row, cell)
        if unit is not None:
            units[row] = unit
    for row, unit in enumerate(column.units or ()):
        if unit is not None:
            units.setdefault(row, unit)
    return np.array(values), units


def _value_and_unit(column: Column, row: int, cell: Cell) -> tuple[float, Unit | None]:
    if isinstance(cell, str):
        return _from_text(column, row, plain(cell))
    if isinstance(cell, int | float) and math.isfinite(cell):
        return float(cell), None
    if isinstance(cell, timedelta):
        return cell / timedelta(days=1), Unit.of("day")
    if isinstance(cell, datetime | time):
        mend = "A spreadsheet may have taken what was typed for a date or a time."
        raise column.misfit(row, "a number", mend)
    raise column.misfit(row, "a number", _GAP_MEND)


def _from_text(column: Column, row: int, text: str) -> tuple[float, Unit | None]:
    censored = CENSORED.fullmatch(text)
    if censored:
        text = censored[2] or ""
    digits, unit = split_quantity(text) or (text, None)
    try:
        number = read_number(digits, column.decimal_mark)
    except AmbiguousNumber as error:
        number = read_number(digits, ".")
        if number is None or not _is_in_thousands(column, number):
            raise column.fault(row, str(error)) from None
        column.context.doubt(
            f"{column.place}: in its cells of text, the comma is taken to mark thousands. Set "
            '"decimal" to point to confirm that, or to comma.'
        )
    if censored and censored[1] in (">", "≥"):
        mend = 'It is above what was measurable. Write a number, or name it under "missing".'
        raise column.misfit(row, "a number", mend)
    if censored:
        return _below_limit(column, row, number), unit
    if number is None:
        raise column.misfit(row, "a number", _GAP_MEND)
    return number, unit


def _is_in_thousands(column: Column, number: float) -> bool:
    """Whether 1500 is the likelier reading of the text 1,500 among a workbook's true numbers."""
    if not column.context.has_typed_fractions:
        return False
    largest = column.largest_typed_number
    return largest is None or largest > abs(number) / _HALFWAY_TO_THOUSAND


def _below_limit(column: Column, row: int, limit: float | None) -> float:
    """What stands for a value below the limit of detection, as the user chooses."""
    choice = column.context.options.below_detection
    if choice is None or (limit is None and choice in ("half", "limit")):
        choices = "gap, zero, half or limit"
        if limit is None:
            choices = 'gap or zero, since it gives no limit; or name it under "missing"'
        mend = f'If it is below the limit of detection, set "below_detection" to {choices}.'
        raise column.misfit(row, "a number", mend)
    column.context.note(f'In "{column.title}", values below detection are read as: {choice}.')
    return _SHARE_OF_LIMIT[choice] * (limit or 0.0)


def _settle_not_detected(column: Column, values: Array) -> None:
    """`n.d.` is "not determined" to some, which is a gap, and "not detected" to others."""
    words = NOT_DETECTED - set(map(str.casefold, column.context.options.missing))
    gaps = np.flatnonzero(column.gaps).tolist()
    rows = [row for row in gaps if str(column.cells[row]).casefold() in words]
    if not rows:
        return
    if column.context.options.below_detection is not None:
        values[rows] = _below_limit(column, rows[0], None)
        return
    column.context.doubt(
        f'{column.at(rows[0])}: "{column.cells[rows[0]]}" is read as a gap. If it means "not '
        'detected", set "below_detection" to zero; if "not determined", name it under "missing".'
    )


def _in_one_unit(column: Column, values: Array, units: dict[int, Unit]) -> Numbers:
    units = {row: unit for row, unit in units.items() if not math.isnan(values[row])}
    heading = unit_or_none(column.unit_text) if column.unit_text is not None else None
    shares = [row for row, cell in column.filled.items() if isinstance(cell, Percentage)]
    if heading is not None:
        _convert(column, values, units, *heading)
        if heading[1].dimensionless:
            _convert_shares(values, shares, *heading)
        return Numbers(column, values, None)
    if shares:
        _convert(column, values, units, 1.0, ONE)
        return Numbers(column, values, ONE)
    if not units:
        return Numbers(column, values, None)
    first_row = min(units)
    for row in np.flatnonzero(np.abs(values) > 0).tolist():
        if row not in units:
            raise column.fault(
                row,
                f'"{column.cells[row]}" has no unit, but line {column.lines[first_row]} has '
                f"{units[first_row]}. Give every cell its unit, or put one in the heading.",
            )
    _convert(column, values, units, 1.0, units[first_row])
    return Numbers(column, values, units[first_row])


def _convert(
    column: Column, values: Array, units: dict[int, Unit], factor: float, wanted: Unit
) -> None:
    """Put the rows that have their own units into `factor` times the unit `wanted`."""
    rows_by_unit: dict[Unit, list[int]] = {}
    for row, unit in units.items():
        rows_by_unit.setdefault(unit, []).append(row)
    for unit, rows in rows_by_unit.items():
        target = _counterpart(unit, wanted)
        if target is None:
            raise UnitError(
                f"{column.at(rows[0])}: it is in {unit}, which does not convert to the column's "
                f'{wanted.described()}. If the rows are of several things, choose with "where".'
            )
        values[rows] = unit.convert(values[rows], target) / factor


def _convert_shares(values: Array, rows: list[int], factor: float, wanted: Unit) -> None:
    """In decimal arithmetic, so that 7 % is 7 and not 7.000000000000001."""
    per_whole = Decimal(float(1 / wanted.scale) / factor)
    for row in rows:
        values[row] = float(Decimal(repr(float(values[row]))) * per_whole)
