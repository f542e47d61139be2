"""Find the columns that hold a table's time: one, or a date spread over several."""

import re
from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from typing import Literal

import numpy as np

from ecoflux.errors import EcofluxError, listed
from ecoflux.hints import Array
from ecoflux.tables.cells import Kind
from ecoflux.tables.columns import Column, find_column, named_column
from ecoflux.tables.date_numbers import DATE_WORDS, YEAR_WORDS, are_calendar_years, words_of
from ecoflux.tables.headings import unit_or_none
from ecoflux.tables.numbers import read_plain_numbers
from ecoflux.units.unit import Unit

# "time" is a column of whole dates, or of times since the start.
Role = Literal["time", "year", "month", "day", "day of year", "hour", "minute", "second", "zone"]
Roles = dict[Role, Column]

_DATE_NAMES = ("date", "datetime", "date time", "timestamp")
_ELAPSED_NAMES = ("day", "days", "t", "hour", "hours")
TIME_WORDS = ("time", *_DATE_NAMES, *_ELAPSED_NAMES, "year")
_HHMM_NAMES = {"hhmm", "hrmin", "hrmn", "hourmin", "hourminute"}
_NAMES: dict[Role, set[str]] = {
    "year": YEAR_WORDS,
    "month": {"month", "mon", "mo", "mm", "mth", "mnth", "monat", "mois", "mes", "mese", "maand"},
    "day": {"day", "dd", "dy", "da", "dom", "dayofmonth", "tag", "jour", "dia", "día", "giorno"},
    "day of year": {"doy", "dayofyear", "dayofyr", "yday", "yearday", "yrday", "ddd", "daynum"}
    | {"jday", "jd", "julian", "julianday", "juliandate", "julday", "ordinalday", "dayofyeardoy"},
    "hour": {"hour", "hr", "hh", "hourofday", "stunde", "heure", "hora", "ora", *_HHMM_NAMES},
    "minute": {"minute", "min", "mn", "mi", "mm"},
    "second": {"second", "sec", "ss"},
    "zone": {"tz", "tzcd", "timezone", "timezonecode", "utcoffset", "gmtoffset", "tzoffset"},
}
_CLOCK_WORDS = {"time", "tm", "clock", "uhrzeit", "zeit", "tijd", "tid"} | _NAMES["hour"]
# These are times that were observed, and not the times of the observations.
_EVENT_WORDS = {"sunrise", "sunset", "max", "min", "high", "low", "peak", "tide", "duration"}
_QUALIFIERS = {"sample", "sampling", "sampled", "obs", "survey", "collection", "collected"}
_QUALIFIERS |= {"calendar", "decimal", "dec", "local", "utc", "gmt", "lst"}
_FINER_WORDS = {"day", "days", "week", "wk", "month", "season", "quarter", "date"}
_ALSO_OTHER_THINGS = {"mm", "mo", "dd", "da", "dom", "tag", "dia"}  # rain, organic matter, ...
_MOSTLY = 2 / 3  # a count of elapsed time starts again with each experiment, but seldom


def named_time_columns(columns: Sequence[Column], names: Sequence[str]) -> Roles:
    """The columns that the user names: one, or the parts of a date from the year down."""
    if len(names) == 1 and "," in names[0] and find_column(columns, names[0]) is None:
        names = [name.strip() for name in names[0].split(",")]
    named = [named_column(columns, name) for name in names]
    if len(named) > 1:
        return _roles_in_order(named) | _zone(columns)
    (column,) = named
    date = _date_column(columns)
    if date is not None and column.holds(Kind.CLOCK):
        return {"time": date, "hour": column, **_zone(columns)}
    if column is date or column.holds(Kind.DATE):
        return {"time": column, **_time_of_day(columns, {"time": column})}
    return {"time": column}


def _roles_in_order(named: Sequence[Column]) -> Roles:
    """By their headings, or else by their order."""
    first, second, *_ = named
    order: list[Role] = ["year", "month", "day", "hour", "minute", "second"]
    by_heading = {role: each for role in order[:3] if (each := _part(named, role)) is not None}
    if len(by_heading) == 3:
        named = [*by_heading.values(), *(x for x in named if x not in by_heading.values())]
    elif _part(named[1:], "year") is not None:
        raise EcofluxError(f'{first.place}: under "time", name the column of the year first.')
    elif _part([first], "year") is None and not _could_be_years(first):
        order = ["time", "hour", "minute", "second"]
    elif _counts_days_of_year(second, len(named)):
        order = ["year", "day of year", "hour", "minute", "second"]
    if len(named) > len(order):
        raise EcofluxError(f'{first.place}: "time" names more columns than a date has parts.')
    return dict(zip(order, named, strict=False))


def _could_be_years(column: Column) -> bool:
    return column.holds(Kind.NUMBER) and bool((_values(column) < 10_000).all())


def _counts_days_of_year(column: Column, column_count: int) -> bool:
    """Whether the column after the year has the day of the year, rather than the month."""
    if _part([column], "month") or not column.holds(Kind.NUMBER):
        return False
    if _part([column], "day of year") or _part([column], "day") or (_values(column) > 12).any():
        return True
    if column_count == 2 and column.context.options.date_format is None:
        raise EcofluxError(
            f'{column.place}: does it hold months, or days of the year? Set "date_format" to '
            '"YYYY MM" or "YYYY DDD".'
        )
    return False


def find_time_columns(columns: Sequence[Column], has_start: bool) -> Roles:
    """By the headings and the cells. `has_start` says that the model has a calendar."""
    time = _column_called_time(columns)
    if time is not None and time.holds(Kind.DATE):
        return {"time": time, **_zone(columns)}
    day: Roles = {}
    if date := _date_column(columns):
        day = {"time": date}
    elif time is None or _could_be_time_of_day(time):
        day = _date_parts(columns, has_start or time is not None)
        if time is None and day and (count := _count_beside(columns, day)):
            return {"time": count}
    time_of_day = _time_of_day(columns, day) if day else {}
    if time is not None and time not in time_of_day.values():
        if day:
            _ask_if_time_of_day(columns, time, day)
        return {"time": time}
    if day:
        return day | time_of_day
    column = _elapsed_column(columns) or _year_column(columns) or _other_column(columns)
    return {} if column is None else {"time": column}


def _column_called_time(columns: Sequence[Column]) -> Column | None:
    """A sonde may have a second one, with the fractions of a second."""
    clocks = [each for each in columns if each.key == "time" and each.holds(Kind.CLOCK)]
    others = [each for each in columns if each.key == "time" and each not in clocks]
    if len(clocks) == 1 and all("sec" in (each.unit_text or "").lower() for each in others):
        return clocks[0]
    return find_column(columns, "time")


def is_about_time(column: Column) -> bool:
    """Whether its heading names a time, or the year, month or day of one."""
    roles: tuple[Role, ...] = ("year", "month", "day", "day of year")
    is_part = any(_part([column], role) for role in roles) and column.key not in _ALSO_OTHER_THINGS
    return is_part or column.name.casefold() in TIME_WORDS


def _values(column: Column) -> Array:
    """Its numbers, without gaps."""
    values = read_plain_numbers(column).values
    return values[~np.isnan(values)]


def _part(columns: Sequence[Column], role: Role) -> Column | None:
    """The first column with one of the usual names for that part of a date."""
    for column in columns:
        if _spellings(column) & _NAMES[role] and column.filled:
            return column
    return None


def _spellings(column: Column) -> set[str]:
    """Its name as one word, with and without what qualifies it: `sampleyear` and `year`."""
    words = words_of(column.name)
    whole = "".join(words)
    unqualified = "".join(word for word in words if word not in _QUALIFIERS)
    return {unqualified, *(whole.removeprefix(qualifier) for qualifier in _QUALIFIERS)}


def _zone(columns: Sequence[Column]) -> Roles:
    column = _part(columns, "zone")
    return {} if column is None else {"zone": column}


def _date_column(columns: Sequence[Column]) -> Column | None:
    named = find_column(columns, *_DATE_NAMES)
    has_month = _part(columns, "year") and _part(columns, "month")
    if named and has_month and named.holds(Kind.NUMBER) and _values(named).max() <= 31:
        named = None  # "date" can mean the day of the month
    named = named or next((each for each in columns if each.holds(Kind.DATE)), None)
    if named is None and find_column(columns, "day", "days", "hours") is None:
        return next(filter(_has_dates_as_numbers, columns), None)
    return named


def _has_dates_as_numbers(column: Column) -> bool:
    """Such as `sample_date`, with years or with 230301."""
    says_date = DATE_WORDS & set(words_of(column.name)) and column.holds(Kind.NUMBER)
    return bool(says_date and _values(column).min() >= 1000)


def _date_parts(columns: Sequence[Column], has_start: bool) -> Roles:
    """The year with its month and day, or with its day of the year."""
    year = _part(columns, "year")
    month = _part(columns, "month")
    day = _part(columns, "day") or find_column(columns, "date")
    if day is not None and day.key in _ALSO_OTHER_THINGS and month is None:
        day = None
    if year is None or not year.holds(Kind.NUMBER):
        _ask_for_year(month, day)
        return _lettered_parts(columns) or _prefixed_parts(columns)
    if month is not None and day is not None and not _runs_past_months(day):
        return {"year": year, "month": month, "day": day}
    day_of_year = _part(columns, "day of year")
    if day_of_year is not None and (day is None or has_start):
        return {"year": year, "day of year": day_of_year}
    if day is not None:
        return {"year": year, "day of year": day} if _is_day_of_year(year, day, has_start) else {}
    if month is not None and month.key in _ALSO_OTHER_THINGS and not _could_be_months(month):
        return {}
    if month is not None and _elapsed_column(columns) is None:
        _ask_if_finer(columns, [year, month])
        return {"year": year, "month": month}
    return {}


def _could_be_months(column: Column) -> bool:
    return column.holds(Kind.NUMBER) and bool(np.isin(_values(column), range(1, 13)).all())


def _lettered_parts(columns: Sequence[Column]) -> Roles:
    """y, m and d are names in many a model, so all three must be there, with true years."""
    year, month, day = (next((x for x in columns if x.key == key), None) for key in "ymd")
    if year and month and day and year.holds(Kind.NUMBER) and are_calendar_years(_values(year)):
        return {"year": year, "month": month, "day": day}
    return {}


def _prefixed_parts(columns: Sequence[Column]) -> Roles:
    """Such as RecYear, RecMonth and RecDay, unless another column counts the time."""
    if any(each.key in _ELAPSED_NAMES for each in columns):
        return {}
    for year in columns:
        *prefix, last = words_of(year.name) or [""]
        if not prefix or last not in YEAR_WORDS or not year.holds(Kind.NUMBER):
            continue
        found = _parts_after(prefix, columns)
        if not are_calendar_years(_values(year)):
            continue
        if "month" in found and "day" in found:
            return {"year": year, "month": found["month"], "day": found["day"]}
        if "day of year" in found:
            return {"year": year, "day of year": found["day of year"]}
    return {}


def _parts_after(prefix: list[str], columns: Sequence[Column]) -> Roles:
    found: Roles = {}
    for column in columns:
        words = words_of(column.name)
        ending = "".join(words[len(prefix) :])
        if words[: len(prefix)] == prefix:
            found |= {role: column for role, names in _NAMES.items() if ending in names}
    return found


def _runs_past_months(day: Column) -> bool:
    """Whether it is no day of the month. One number too large is a slip, and is blamed later."""
    values = _values(day) if day.holds(Kind.NUMBER) else np.ones(1)
    return bool((values == 0).any() or (values >= 32).sum() > 1)


def _ask_for_year(month: Column | None, day: Column | None) -> None:
    if month is None or day is None or _runs_past_months(day) or month.key in _ALSO_OTHER_THINGS:
        return
    if len(set(month.texts)) > 1:
        raise EcofluxError(
            f'{day.context.label} has the columns "{month.title}" and "{day.title}", but no year. '
            f'Add a column "year"; or if "{day.title}" counts the days since the start, name it '
            'with "time".'
        )


def _is_day_of_year(year: Column, day: Column, has_start: bool) -> bool:
    """Whether a column "day" beside the year is that, rather than the days since the start."""
    if not day.holds(Kind.NUMBER):
        return False
    days = _values(day)
    years = _values(year)
    if days.min() < 1 or days.max() >= 367:
        return False
    is_one_year = len(np.unique(years)) == 1
    is_rising = bool((np.diff(days) >= 0).all())
    if not has_start and is_one_year:
        return False
    if not are_calendar_years(years) and (is_one_year or is_rising):
        return False
    if are_calendar_years(years) and days.max() > 31 and (is_one_year or not is_rising):
        return True
    raise EcofluxError(
        f"{day.place}: is it the day of the year, or does it count the days since the start? "
        f'Set "time" to "{year.title},{day.title}" or to "{day.title}".'
    )


def _time_of_day(columns: Sequence[Column], day: Roles) -> Roles:
    """The columns of the hour, minute, second and zone that go with the `day`."""
    others = [each for each in columns if each not in day.values()]
    found = _zone(others)
    for column in others:
        if _is_called_clock(column) and _is_clock(column):
            return found | {"hour": column}
    hour = _part(others, "hour")
    if hour is None and "day" in day:
        hour = next((each for each in others if each.key == "h" and day["day"].key == "d"), None)
    if hour is None:
        return found | _unnamed_clock(others, day)
    if not _could_be_time_of_day(hour) or _counts_hours(hour, day):
        hour.context.note(f'"{hour.title}" does not look like the time of day, and is not used.')
        return found
    found["hour"] = hour
    previous = hour
    smaller: tuple[Role, ...] = ("minute", "second")
    for role in smaller:  # each next to the last, since "min" and "mm" have other meanings
        beside = find_column(others, role) or _part(_next_to(previous, others), role)
        if beside is None:
            break
        found[role] = beside
        previous = beside
    return found


def _counts_hours(column: Column, day: Roles) -> bool:
    """Whether it has the hours since the start, rather than 1200 for noon."""
    if _spellings(column) & _HHMM_NAMES:
        return False
    return bool(_values(column).max() >= 24) and _counts_on(column, day)


def _is_called_clock(column: Column) -> bool:
    if _spellings(column) & _CLOCK_WORDS:
        return True
    words = set(words_of(column.name))
    return bool(words & _CLOCK_WORDS) and not words & _EVENT_WORDS


def _next_to(column: Column, columns: Sequence[Column]) -> list[Column]:
    """The one on its right, if there is one."""
    return [each for each in columns if each.number > column.number][:1]


def _unnamed_clock(others: Sequence[Column], day: Roles) -> Roles:
    """Without a header, the time of day is known by its place. Another heading may be sunrise."""
    last = max(day.values(), key=lambda each: each.number)
    column = next(iter(_next_to(last, others)), None)
    if column is None:
        return {}
    if column.holds(Kind.CLOCK) and (column.name.isdecimal() or not column.name):
        return {"hour": column}
    is_qualified_time = column.key != "time" and "time" in _spellings(column)  # as sample_time
    if not column.holds(Kind.CLOCK) and not (is_qualified_time and _could_be_time_of_day(column)):
        return {}
    together = ",".join(each.title for each in (*day.values(), column))
    column.context.doubt(
        f'{column.place}: these times of day are not used. If they belong to the dates, set "time" '
        f'to "{together}".'
    )
    return {}


def _is_clock(column: Column) -> bool:
    """Whether it holds times of day beyond doubt: 9:30, 0930, or durations of under a day."""
    if column.holds(Kind.CLOCK):
        return True
    cells = list(column.filled.values())
    if column.holds(Kind.DURATION):
        return all(isinstance(cell, timedelta) and cell.days == 0 for cell in cells)
    if not all(isinstance(cell, str) and re.fullmatch(r"[012]\d[0-5]\d", cell) for cell in cells):
        return False
    return any(str(cell).startswith("0") for cell in cells)


def _could_be_time_of_day(column: Column) -> bool:
    if _is_clock(column):
        return True
    if not column.holds(Kind.NUMBER):
        return False
    scaled = unit_or_none(column.unit_text) if column.unit_text else None
    if scaled is not None and scaled[1].scale != Unit.of("hour").scale:
        return False
    values = _values(column)
    are_hours = values.max() <= 24
    are_hhmm = 100 <= values.max() <= 2400 and (values % 100 < 60).all() and (values % 1 == 0).all()
    return bool(values.min() >= 0 and (are_hours or are_hhmm))


def _counts_on(column: Column, day: Roles) -> bool:
    """Whether it rises from each day to the next, as a time of day does not."""
    values = read_plain_numbers(column).values.tolist()
    days = zip(*(each.texts for each in day.values()), strict=True)
    rises = [
        later > earlier
        for (today, earlier), (tomorrow, later) in pairwise(zip(days, values, strict=True))
        if today != tomorrow
    ]
    return sum(rises) >= _MOSTLY * len(rises)


def _count_beside(columns: Sequence[Column], day: Roles) -> Column | None:
    """A count of the time since the start is the time, and the date beside it is a label."""
    candidates = [each for each in columns if each.key != "t" or _leads_and_rises(each, columns)]
    column = find_column(candidates, "days", "t", "hours")
    if column is None or "day" in day or not column.holds(Kind.NUMBER):
        return None
    return column if _counts_on(column, day) else None


def _ask_if_time_of_day(columns: Sequence[Column], time: Column, day: Roles) -> None:
    if not _could_be_time_of_day(time) or _counts_on(time, day):
        return
    if find_column(columns, "experiment", "treatment"):  # each has its date, and counts from it
        return
    together = ",".join(each.title for each in (*day.values(), time))
    raise EcofluxError(
        f"{time.place}: is it the time of day, or the time since the start? "
        f'Set "time" to "{together}" or to "{time.title}".'
    )


def _elapsed_column(columns: Sequence[Column]) -> Column | None:
    # T is a temperature more often than a time, which would come first and rise.
    candidates = [each for each in columns if each.name != "T" or _leads_and_rises(each, columns)]
    column = find_column(candidates, *_ELAPSED_NAMES)
    hour = _part(columns, "hour")
    if column is not None and hour is not None and hour is not column:
        column.context.note(f'The time is "{column.title}" alone, without "{hour.title}".')
    return column


def _leads_and_rises(column: Column, columns: Sequence[Column]) -> bool:
    is_first = column is columns[0] and column.holds(Kind.NUMBER)
    return is_first and bool((np.diff(_values(column)) >= 0).all())


def _year_column(columns: Sequence[Column]) -> Column | None:
    year = find_column(columns, "year")
    for column in columns:
        is_so_named = YEAR_WORDS & set(words_of(column.heading)) and column.holds(Kind.NUMBER)
        if year is None and is_so_named and are_calendar_years(_values(column)):
            year = column
    if year is not None:
        _ask_if_finer(columns, [year])
    return year


def _ask_if_finer(columns: Sequence[Column], used: Sequence[Column]) -> None:
    """Rows that share a year or a month may be told apart by a column that is not understood."""
    stamps = list(zip(*(each.texts for each in used), strict=True))
    if len(set(stamps)) == len(stamps):
        return
    for column in columns:
        if column not in used and _FINER_WORDS & set(words_of(column.name)):
            names = [each.title for each in used]
            raise EcofluxError(
                f"{column.place}: is it part of the date? Several rows have the same "
                f'{listed(names)}. Give the table a column of dates; or to do without "'
                f'{column.title}", set "time" to "{",".join(names)}".'
            )


def _other_column(columns: Sequence[Column]) -> Column | None:
    """One that counts from a date, as in NetCDF, or is typed as durations."""
    for column in columns:
        if " since " in (column.unit_text or "") or column.kinds[Kind.DURATION]:
            return column
    return None
