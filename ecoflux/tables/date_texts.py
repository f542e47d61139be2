"""A column of dates, or of times of day, as a workbook types them or as people write them."""

import re
from datetime import datetime, time, timedelta

from ecoflux.core.dates import AmbiguousDate, read_date
from ecoflux.core.zones import Zone, split_zone
from ecoflux.errors import EcofluxError
from ecoflux.tables.cells import CLOCK, Cell
from ecoflux.tables.columns import Column
from ecoflux.tables.date_numbers import is_in_order, strptime_format
from ecoflux.units.spelling import plain

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?")
_DAY_AND_MONTH = re.compile(r"(?:\D+ )?(\d\d?)[-/. ](\d\d?)[-/. ]")
_THREE_PAIRS = re.compile(r"(\d\d)[-/](\d\d)[-/](\d\d)\b")
_MUCH_CLOSER = 10  # dates that lie this many times closer together, if read the other way


def read_dates(column: Column) -> tuple[dict[int, datetime], dict[int, Zone]]:
    """By row, the dates as their clocks show them, and the zones of those that have one."""
    day_first = column.context.options.day_first
    is_told = day_first is not None
    if day_first is None:
        day_first = _shows_day_first(column)
    dates = {}
    zones: dict[int, Zone] = {}
    for row, cell in column.filled.items():
        dates[row], zone = _date_and_zone(column, row, cell, day_first)
        if zone is not None:
            zones[row] = zone
    if not is_told:
        _ask_if_year_first(column, dates)
    _doubt_swapped_dates(column)
    return dates, zones


def without_zone(date: datetime) -> tuple[datetime, Zone | None]:
    return date.replace(tzinfo=None, fold=0), date.utcoffset()


def _date_and_zone(
    column: Column, row: int, cell: Cell, day_first: bool | None
) -> tuple[datetime, Zone | None]:
    if isinstance(cell, datetime):
        return without_zone(cell)
    if isinstance(cell, str):
        if _ISO_DATE.fullmatch(cell):  # nearly every cell of a long file
            try:
                return datetime.fromisoformat(cell), None
            except ValueError:  # 24:00 is read below, and 30 February is blamed there
                pass
        text, zone = split_zone(plain(cell))
        try:
            date = read_date(text, day_first)
        except AmbiguousDate as error:
            raise column.fault(row, f'{error} Set "day_first" to true or false.') from None
        except EcofluxError as error:
            raise column.fault(row, str(error)) from None
        if date is not None:
            return date, zone
    raise column.misfit(row, "a date", 'Write it as 2021-01-31, or set "date_format".')


def _shows_day_first(column: Column) -> bool | None:
    """One date such as 25/01/2021 settles them all. So does a heading such as `date (dd/mm/yy)`."""
    for cell in column.filled.values():
        found = _DAY_AND_MONTH.match(cell) if isinstance(cell, str) else None
        if found and max(int(found[1]), int(found[2])) > 12:
            return int(found[1]) > 12
    if said := re.match(r"(d)d?\Wm|mm?\Wd", (column.unit_text or "").lower()):
        return said[1] is not None
    return None


def _ask_if_year_first(column: Column, dates: dict[int, datetime]) -> None:
    """23-03-01 is read with the year last, but some loggers put it first."""
    other_way = []
    for cell in column.filled.values():
        found = _THREE_PAIRS.match(cell) if isinstance(cell, str) else None
        if found is None:
            return
        try:
            other_way.append(datetime.strptime("".join(found.groups()), "%y%m%d"))
        except ValueError:
            return
    as_read = list(dates.values())
    if len(set(other_way)) < 2:
        return
    if _MUCH_CLOSER * (max(other_way) - min(other_way)) > max(as_read) - min(as_read):
        return
    row = next(iter(dates))
    question = (
        f'does "{column.cells[row]}" begin with its year? If so, set "date_format", as in '
        'YY-MM-DD; if not, set "day_first".'
    )
    if not is_in_order(as_read):
        raise column.fault(row, question)
    column.context.doubt(f"{column.at(row)}: {question} It is read as {dates[row]:%Y-%m-%d}.")


def _doubt_swapped_dates(column: Column) -> None:
    """A spreadsheet set to the other order swaps day and month where it can, and skips the rest."""
    cells = column.filled.values()
    typed = [cell for cell in cells if isinstance(cell, datetime)]
    if not typed or any(date.day > 12 for date in typed):
        return
    if any(isinstance(cell, str) and _DAY_AND_MONTH.match(cell) for cell in cells):
        column.context.doubt(
            f"{column.place}: some of its dates are text, and all others are before the 13th of "
            "their month. A spreadsheet may have swapped their days and months: check them."
        )


def read_formatted(
    columns: list[Column], date_format: str
) -> tuple[dict[int, datetime], dict[int, Zone]]:
    """As `read_dates`, by a format. The cells of several columns are joined with spaces."""
    codes = strptime_format(date_format)
    dates = {}
    zones: dict[int, Zone] = {}
    for row, cell in columns[0].filled.items():
        text = " ".join(column.texts[row] for column in columns)
        try:
            date = cell if isinstance(cell, datetime) else datetime.strptime(text, codes)
        except (ValueError, re.error):
            raise columns[0].fault(row, f'"{text}" is not a date like {date_format}.') from None
        dates[row], zone = without_zone(date)
        if zone is not None:
            zones[row] = zone
    return dates, zones


def read_clock(column: Column, row: int) -> tuple[timedelta, Zone | None]:
    """A cell such as 9:30 or 2:15 pm, as the time since midnight."""
    cell = column.cells[row]
    if isinstance(cell, timedelta):
        return cell, None
    if isinstance(cell, time):
        since_midnight = datetime.combine(datetime.min, cell.replace(tzinfo=None)) - datetime.min
        return since_midnight, cell.utcoffset()
    text, zone = split_zone(plain(str(cell)))
    found = CLOCK.fullmatch(text)
    if found is None:
        raise column.misfit(row, "a time of day", "Write it as 14:30.")
    hours = int(found[1])
    if found[4]:
        hours %= 12
        if found[4].lower() == "pm":
            hours += 12
    seconds = float((found[3] or "0").replace(",", "."))
    return timedelta(hours=hours, minutes=int(found[2]), seconds=seconds), zone
