"""The time of each row, from the columns that hold it: as dates, or as numbers with their unit."""

import calendar
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta

import numpy as np

from ecoflux.core.dates import read_date, written
from ecoflux.core.zones import Zone, earliest_clock, read_zone, zone_name
from ecoflux.errors import EcofluxError, UnitError, listed
from ecoflux.tables.cells import Kind
from ecoflux.tables.columns import Column
from ecoflux.tables.date_numbers import Reader, Run, date_reader, reader_for, strptime_format
from ecoflux.tables.date_texts import read_clock, read_dates, read_formatted
from ecoflux.tables.fill_values import is_usual_fill
from ecoflux.tables.headings import unit_or_none
from ecoflux.tables.numbers import Numbers, read_plain_numbers
from ecoflux.tables.options import ELAPSED
from ecoflux.tables.time_columns import Role, Roles
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit

Dates = dict[int, datetime]  # by row

_UNIT_NAMES = ("day", "hour", "week", "month", "year")  # a heading that is its own unit
_FIRST_SHORT_YEAR = 69  # 69 is 1969 and 68 is 2068, as in POSIX
_SECONDS_IN: dict[Role, int] = {"minute": 60, "second": 1}
# Times are far from a run if the gap is this many times the length of either, and this many days.
_FAR_RATIO = 100
_FAR_DAYS = 20 * 365


@dataclass(frozen=True)
class Timeline:
    """The time of each row, or None. All are dates, or all are numbers in `unit`."""

    roles: Roles
    values: list[datetime | None] | list[float | None]
    unit: Unit | None = None  # None for dates, and for numbers whose unit is not given
    zone: timedelta | None = None  # of the dates' clock, if the table says

    @property
    def is_dated(self) -> bool:
        return any(isinstance(value, datetime) for value in self.values)

    @property
    def column(self) -> Column:
        """The one to blame for a fault."""
        return next(column for role, column in self.roles.items() if role != "zone")

    def ends(self) -> tuple[datetime, datetime] | tuple[float, float] | tuple[None, None]:
        """The first time and the last."""
        if dates := [value for value in self.values if isinstance(value, datetime)]:
            return min(dates), max(dates)
        if numbers := [value for value in self.values if isinstance(value, float)]:
            return min(numbers), max(numbers)
        return None, None

    def extent(self) -> str:
        """`2021-03-01 to 2021-04-10`, or `0 to 12 day`."""
        first, last = self.ends()
        if first is None:
            return "no times"
        if isinstance(first, datetime) and isinstance(last, datetime):
            return f"{written(first)} to {written(last)}"
        return f"{first:g} to {last:g} {self.unit or ''}".rstrip()

    def described(self) -> str:
        names = listed(f'"{column.title}"' for column in self.roles.values())
        return f"time from {names}, {self.extent()}"


def is_far_outside(first: float, last: float, run_end: float) -> bool:
    """Whether times lie so far from a run that they must be misread. All are in days."""
    gap = max(first - run_end, -last)
    return gap > _FAR_DAYS and gap > _FAR_RATIO * max(last - first, run_end)


def read_times(roles: Roles, stated_unit: str | None, run: Run) -> Timeline:
    """`stated_unit` is that of numbers."""
    lead = roles.get("time") or roles["year"]
    date_format = lead.context.options.date_format
    parts = [column for role, column in roles.items() if role != "zone"]
    zones: dict[int, Zone] = {}
    if date_format is not None and _is_format_of(parts, date_format):
        dates, zones = read_formatted(parts, date_format)
        return _dated(roles, dates, zones)
    if "year" in roles:
        dates = _from_parts(roles)
    elif lead.holds(Kind.CLOCK, Kind.DURATION) and lead.kinds[Kind.CLOCK]:
        return _from_clocks(lead)
    elif _holds_numbers(lead):
        found = _from_numbers(lead, stated_unit, run)
        if isinstance(found, Timeline):
            return found
        dates = found
    elif date_format not in (None, ELAPSED):
        dates, zones = read_formatted([lead], str(date_format))
    else:
        dates, zones = read_dates(lead)
    if "hour" in roles and _are_whole_days(dates):
        zones |= _add_time_of_day(dates, roles)
    else:
        roles = {role: x for role, x in roles.items() if role not in ("hour", *_SECONDS_IN)}
    return _dated(roles, dates, zones)


def _is_format_of(columns: list[Column], date_format: str) -> bool:
    """Whether the format has a field, between spaces, for each of several columns."""
    if len(columns) == 1 or len(date_format.split()) != len(columns):
        return False
    return "%" in strptime_format(date_format)


def _holds_numbers(column: Column) -> bool:
    """By the majority, so that the odd cell is the one blamed, even if it comes first."""
    count = sum(column.kinds[kind] for kind in (Kind.NUMBER, Kind.QUANTITY, Kind.DURATION))
    return 2 * count >= column.kinds.total()


def _are_whole_days(dates: Dates) -> bool:
    return all(date.time() == time() for date in dates.values())


def _from_clocks(column: Column) -> Timeline:
    """Hours and minutes with no date are a length of time, if that is said or if it shows."""
    hours = {row: read_clock(column, row)[0] / timedelta(hours=1) for row in column.filled}
    is_said = column.context.options.date_format == ELAPSED
    # 36:00:00 is no time of day. But 36:00 could be minutes and seconds.
    is_shown = any(column.texts[row].count(":") == 2 and hours[row] > 24 for row in hours)
    if not is_said and not is_shown and not column.kinds[Kind.DURATION]:
        raise EcofluxError(
            f"{column.place}: it has times of day, but no column has their dates. Add one; or if "
            'these are hours and minutes since the start, set "date_format" to elapsed.'
        )
    values = [hours.get(row) for row in range(len(column.cells))]
    return Timeline({"time": column}, values, Unit.of("hour"))


def _from_numbers(column: Column, stated: str | None, run: Run) -> Dates | Timeline:
    """Their dates, or else a timeline of the numbers themselves."""
    numbers = read_plain_numbers(column)
    values = numbers.values
    if (values < 0).any():
        values[is_usual_fill(column, np.minimum(values, 0))] = np.nan
    rows = np.flatnonzero(~np.isnan(values)).tolist()
    date_format = column.context.options.date_format
    reader = None
    if date_format is None:
        known = unit_or_none(stated or column.unit_text or "")
        unit = numbers.cell_unit or (known[1] if known and known[1].parts else None)
        reader = date_reader(column, values[rows], unit, run)
    elif date_format != ELAPSED:
        reader = reader_for(date_format)
    if reader is not None:
        return {row: _date_by(reader, column, row, float(values[row])) for row in rows}
    if stated is None:
        unit = _time_unit(numbers)
    else:
        values, unit = numbers.in_unit(stated, None)
    times = [None if math.isnan(value) else value for value in values.tolist()]
    return Timeline({"time": column}, times, unit)


def _date_by(reader: Reader, column: Column, row: int, number: float) -> datetime:
    try:
        return reader(number)
    except (ValueError, OverflowError):
        raise column.fault(row, f'"{column.texts[row]}" is not a day of the calendar.') from None


def _time_unit(numbers: Numbers) -> Unit | None:
    """By their cells or their heading: `12 h`, `time (h)`, or `hours`."""
    column = numbers.column
    factor, unit = numbers.unit() or (1.0, None)
    if unit is None:
        return parse_unit(column.key) if column.key.removesuffix("s") in _UNIT_NAMES else None
    if factor != 1 or not unit.matches(Unit.of("day")):
        raise UnitError(f"{column.place}: {unit.described()} is not a unit of time.")
    return unit


def _numbers_by_row(column: Column) -> dict[int, float]:
    values = read_plain_numbers(column).values.tolist()
    return {row: values[row] for row in column.filled}


def _whole_rows(roles: Roles) -> Iterator[int]:
    """The rows that have a date. One with only a part of it is a fault."""
    parts = [roles[role] for role in ("year", "month", "day", "day of year") if role in roles]
    for row in range(len(parts[0].cells)):
        lacking = [column for column in parts if column.gaps[row]]
        if not lacking:
            yield row
        elif len(lacking) < len(parts):
            raise lacking[0].fault(row, "this part of the date is missing. Write it in every row.")


def _from_parts(roles: Roles) -> Dates:
    years = _years(roles["year"])
    months = _months(roles["month"]) if "month" in roles else {}
    day_column = roles.get("day") or roles.get("day of year")
    days = _numbers_by_row(day_column) if day_column else {}
    if day_column is None:
        roles["year"].context.note("Each row is dated to the first day of its month.")
    dates = {}
    for row in _whole_rows(roles):
        year = years[row]
        month = months.get(row, 1)
        day = days.get(row, 1)
        day_count = calendar.monthrange(year, month)[1]
        if "day of year" in roles:
            day_count = 366 if calendar.isleap(year) else 365
        if day_column is not None and not 1 <= day < day_count + 1:
            within = f"{year}-{month:02d}" if months else str(year)
            raise day_column.fault(row, f"{within} has no day {day:g}; its first is day 1.")
        dates[row] = datetime(year, month, 1) + timedelta(seconds=round(86400 * (day - 1)))
    return dates


def _years(column: Column) -> dict[int, int]:
    years = {}
    for row, value in _numbers_by_row(column).items():
        if not value.is_integer() or not (0 <= value < 100 or 1000 <= value < 9999):
            raise column.misfit(row, "a year", "Write it as 2021.")
        years[row] = int(value)
        if value < 100:
            years[row] += 1900 if value >= _FIRST_SHORT_YEAR else 2000
            column.context.note("Years of two digits are taken to be from 1969 to 2068.")
    return years


def _months(column: Column) -> dict[int, int]:
    """From their numbers or their names."""
    by_text: dict[str, int] = {}
    for row in column.filled:
        text = column.texts[row]
        if text not in by_text:
            by_text[text] = _month(column, row)
    return {row: by_text[column.texts[row]] for row in column.filled}


def _month(column: Column, row: int) -> int:
    text = column.texts[row].removesuffix(".0").removesuffix(",0")  # floats, where there are gaps
    with suppress(EcofluxError):
        if date := read_date(f"2000-{text}-01"):
            return date.month
    raise column.misfit(row, "a month", "Write its number or its name.")


def _add_time_of_day(dates: Dates, roles: Roles) -> dict[int, Zone]:
    """Move the dates on by their hours, minutes and seconds. Return the zones that these name."""
    column = roles["hour"]
    zones = {}
    if column.holds(Kind.CLOCK, Kind.DURATION):
        for row in dates.keys() & column.filled.keys():
            since_midnight, zone = read_clock(column, row)
            dates[row] += since_midnight
            if zone is not None:
                zones[row] = zone
    else:
        _add_seconds(dates, _seconds_of_day(column))
    for role, seconds in _SECONDS_IN.items():
        if role in roles:
            counts = _within(roles[role], 60, f"a {role}")
            _add_seconds(dates, {row: seconds * count for row, count in counts.items()})
    if lacking := dates.keys() - column.filled.keys():
        column.context.note(
            f"With no time of day, as on line {column.lines[min(lacking)]}, a "
            "row is put at midnight."
        )
    return zones


def _add_seconds(dates: Dates, seconds: Mapping[int, float]) -> None:
    for row in dates.keys() & seconds.keys():
        dates[row] += timedelta(seconds=round(seconds[row], 3))


def _within(column: Column, most: float, what: str) -> dict[int, float]:
    values = _numbers_by_row(column)
    for row, value in values.items():
        if not 0 <= value <= most:
            raise column.misfit(row, what, f"It must be from 0 to {most}.")
    return values


def _seconds_of_day(column: Column) -> dict[int, float]:
    """From hours such as 9.5, or from 930 for 9:30."""
    values = _within(column, 2400, "a time of day")
    is_padded = all(len(column.texts[row]) == 4 and column.texts[row].isdecimal() for row in values)
    if max(values.values(), default=0) < 100 and not is_padded:
        return {row: 3600 * hours for row, hours in _within(column, 24, "an hour").items()}
    for row, value in values.items():
        if value % 100 >= 60:
            raise column.misfit(row, "a time of day", "Write it as 14, 1430 or 14:30.")
    return {row: 3600 * (value // 100) + 60 * (value % 100) for row, value in values.items()}


def _dated(roles: Roles, dates: Dates, zones: dict[int, Zone]) -> Timeline:
    lead = roles.get("time") or roles["year"]
    if "zone" in roles:
        named = roles["zone"]
        zones = {row: read_zone(named.texts[row]) for row in named.filled if row in dates} | zones
    clock = next(iter(zones.values()), None)
    if len(set(zones.values())) > 1:
        offsets = _offsets(lead, dates, zones)
        clock = earliest_clock((date, offsets[row]) for row, date in dates.items())
        dates = {row: date - offsets[row] + clock for row, date in dates.items()}
        lead.context.note(f"The time zones differ, so all times are put in {zone_name(clock)}.")
    values = [dates.get(row) for row in range(len(lead.cells))]
    return Timeline(roles, values, zone=clock if isinstance(clock, timedelta) else None)


def _offsets(column: Column, dates: Dates, zones: Mapping[int, Zone]) -> dict[int, timedelta]:
    """From UTC, for every row."""
    offsets = {}
    for row in dates:
        zone = zones.get(row)
        if not isinstance(zone, timedelta):
            lack = "it has none" if zone is None else f'"{zone}" is not known'
            raise column.fault(
                row, f"the rows have different time zones, and {lack}. Write one such as +01:00."
            )
        offsets[row] = zone
    return offsets
