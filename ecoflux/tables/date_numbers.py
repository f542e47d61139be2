"""Numbers that are dates: calendar years, 230301, Excel's day numbers, seconds since 1970."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecoflux.core.dates import read_date, written
from ecoflux.errors import EcofluxError, listed
from ecoflux.hints import Array
from ecoflux.tables.columns import Column
from ecoflux.tables.headings import name_key, unit_or_none
from ecoflux.units.unit import Unit

Reader = Callable[[float], datetime]  # it raises ValueError for a number that is no such date

YEAR_WORDS = {"year", "years", "yr", "yrs", "yyyy", "yy", "year4", "decyear"}
YEAR_WORDS |= {"jahr", "année", "annee", "año", "ano", "anno", "jaar", "år"}
DATE_WORDS = {"date", "dates", "datetime", "timestamp", "datum", "fecha", "yymmdd", "yyyymmdd"}

_EXCEL_EPOCH = datetime(1899, 12, 30)  # a date that lost its format is the days since then
_UNIX_EPOCH = datetime(1970, 1, 1)
_CALENDAR_YEARS = (1500, 2500)
_EXCEL_DAYS = (10_000, 80_000)  # 1927 to 2119, under a heading that says date
_LIKELY_EXCEL_DAYS = (25_000, 55_000)  # 1968 to 2050, under any other
_LIKELY_UNIX_SECONDS = (3e8, 3e9)  # 1979 to 2065
_LIKELY_YEARS = (1600, 2200)  # of dates that are written as one number
# By the count of digits. A spreadsheet drops a leading zero, so an odd count may be one short.
_YEAR_FIRST = {8: "YYYYMMDD", 10: "YYYYMMDDhh", 12: "YYYYMMDDhhmm", 14: "YYYYMMDDhhmmss"}
_OTHER_FORMATS = {
    5: ("YYMMDD", "DDMMYY", "MMDDYY"),
    6: ("YYMMDD", "DDMMYY", "MMDDYY", "YYYYMM"),
    7: ("YYYYDDD", "DDMMYYYY", "MMDDYYYY"),
    8: ("DDMMYYYY", "MMDDYYYY"),
}
_FIELDS = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "ddd": "%j"}
_FIELDS |= {"dd": "%d", "hh": "%H", "ss": "%S"}
_FIELD = re.compile("|".join(_FIELDS), re.IGNORECASE)
_FIELD_WIDTHS = {"%Y": 4, "%j": 3}  # all others have two digits


class Run(NamedTuple):
    """How far a model says that it runs. Up to there, numbers are plausible as its times."""

    end: float
    unit: Unit

    def reaches(self, time: float, unit: Unit | None) -> bool:
        if unit is not None and unit.matches(self.unit):
            time = float(unit.convert(time, self.unit))
        return time <= self.end


NO_RUN = Run(0.0, Unit.of("day"))
ENDLESS_RUN = Run(math.inf, Unit.of("day"))


def words_of(name: str) -> list[str]:
    """In lower case, also from `SampleYear` and `time (year)`."""
    return re.findall(r"[^\W_]+", name_key(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)))


def are_calendar_years(values: Array) -> bool:
    return _are_within(values, _CALENDAR_YEARS)


def _are_within(values: Array, ends: tuple[float, float]) -> bool:
    return len(values) > 0 and bool(ends[0] < values.min() and values.max() < ends[1])


def strptime_format(date_format: str) -> str:
    """`%d.%m.%y` for `DD.MM.YY`. After the hours, `mm` is the minutes."""
    if "%" in date_format:
        return date_format
    codes = _FIELD.sub(lambda found: _FIELDS[found[0].lower()], date_format)
    if "%y" not in codes.lower():
        raise EcofluxError(
            f'"date_format" is like YYMMDD or "DD/MM/YYYY hh:mm", or is excel, unix or elapsed; '
            f'not "{date_format}".'
        )
    return re.sub(r"(%H\W?)%m", r"\1%M", codes)


def reader_for(date_format: str) -> Reader:
    """What turns numbers of this `date_format` into dates."""
    if date_format.lower() == "excel":
        return partial(_since, _EXCEL_EPOCH, Unit.of("day"))
    if date_format.lower() == "unix":
        return partial(_since, _UNIX_EPOCH, Unit.of("s"))
    codes = strptime_format(date_format)
    if codes == "%Y":
        return _in_year
    width = sum(_FIELD_WIDTHS.get(code, 2) for code in re.findall("%.", codes))
    return partial(_from_digits, codes, width)


def _since(epoch: datetime, unit: Unit, count: float) -> datetime:
    return epoch + timedelta(seconds=round(count * float(unit.scale)))


def _in_year(year: float) -> datetime:
    """2021.5 is the middle of 2021."""
    first_day = datetime(int(year), 1, 1)
    length = datetime(int(year) + 1, 1, 1) - first_day
    return first_day + timedelta(seconds=round(year % 1 * length.total_seconds()))


def _from_digits(codes: str, width: int, number: float) -> datetime:
    digits = f"{number:0{width}.0f}"
    if not number.is_integer() or len(digits) != width:
        raise ValueError(number)
    date = datetime.strptime(digits, codes)
    if date.strftime(codes) != digits:  # strptime lets a field be one digit short
        raise ValueError(number)
    return date


def date_reader(column: Column, values: Array, unit: Unit | None, run: Run) -> Reader | None:
    """What turns the numbers of a column of times into dates, or None if they are no dates.

    `values` have no gaps. `unit` is one that is stated for them, or is in brackets. Of numbers
    that the `run` reaches, only those beyond doubt are read as dates.
    """
    if not len(values):
        return None
    if reader := _by_heading(column) or _year_first(values):
        return reader
    words = set(words_of(column.name))
    says_date = bool(words & DATE_WORDS) and unit is None
    says_years = says_date or bool(words & YEAR_WORDS)
    if unit is not None:
        says_years = unit.scale == Unit.of("year").scale
    if says_years and are_calendar_years(values):
        is_plain = name_key(column.heading) in ("year", "years", "yr")
        return _in_year if is_plain or not run.reaches(values.min(), Unit.of("year")) else None
    if unit is not None:
        return None
    formats = _fitting_formats(column, values)
    has_leading_zero = any(text.startswith("0") for text in column.texts)
    if says_date and _are_within(values, _EXCEL_DAYS) and not has_leading_zero:
        if formats:
            question = _question(column, values, ["excel", *formats])
            column.context.doubt(f"{question} They are read as excel.")
        return reader_for("excel")
    if says_date and len(formats) == 1:
        column.context.note(f'The dates in "{column.title}" are read as {formats[0]}.')
        return reader_for(formats[0])
    formats += _other_guesses(column, values)
    if formats and (says_date or not run.reaches(values.min(), None)):
        raise EcofluxError(_question(column, values, formats))
    if formats:
        column.context.doubt(f"{_question(column, values, formats)} They are read as elapsed.")
    if says_date and values.min() >= _EXCEL_DAYS[1]:
        raise EcofluxError(
            f"{column.place}: numbers such as {values[0]:.15g} are in no form of date that is "
            'known, or one of them is wrong. Set "date_format", as in YYMMDD, or to elapsed.'
        )
    return None


def _by_heading(column: Column) -> Reader | None:
    """`time [days since 2021-01-01]`, `date (yymmdd)` or `yymmdd`."""
    said = column.unit_text or column.name
    if re.fullmatch(r"(?:yy|mm|dd|hh|ss){3,}", said, re.IGNORECASE):
        return reader_for(said)
    unit_text, since, epoch_text = said.partition(" since ")
    if not since:
        return None
    scaled = unit_or_none(unit_text.lower())
    epoch = read_date(epoch_text)
    # A month or a year has no one length, and so gives no exact date.
    week = Unit.of("week")
    if scaled and epoch and scaled[1].matches(week) and scaled[1].scale <= week.scale:
        return partial(_since, epoch, scaled[1])
    raise EcofluxError(f'{column.place}: "{said}" is not like "days since 2021-01-01".')


def _digit_count(values: Array) -> int:
    """That of the longest, or 0 unless all are whole and above zero."""
    if values.min() <= 0 or (values % 1 != 0).any():
        return 0
    return len(f"{values.max():.0f}")


def _year_first(values: Array) -> Reader | None:
    """20210131 and longer ones. A day that its month lacks is blamed later."""
    digit_count = _digit_count(values)
    if digit_count not in _YEAR_FIRST:
        return None
    days = values // 10 ** (digit_count - 8)
    months = days // 100 % 100
    is_shaped = (months >= 1) & (months <= 12) & (days % 100 < 40)
    if not is_shaped.all() or not _are_within(days / 10_000, _LIKELY_YEARS):
        return None
    return reader_for(_YEAR_FIRST[digit_count])


def _fitting_formats(column: Column, values: Array) -> list[str]:
    """Those in which all the numbers are dates. Of several, those that put the rows in order."""
    formats = _OTHER_FORMATS.get(_digit_count(values), ())
    day_first = column.context.options.day_first
    if day_first is not None:
        formats = tuple(each for each in formats if each.startswith("DD") == day_first)
    distinct = list(dict.fromkeys(values.tolist()))
    readings = {each: _dates_or_none(each, distinct) for each in formats}
    fitting = {each: dates for each, dates in readings.items() if dates is not None}
    in_order = [each for each, dates in fitting.items() if is_in_order(dates)]
    return in_order or list(fitting)


def _dates_or_none(date_format: str, numbers: Sequence[float]) -> list[datetime] | None:
    try:
        dates = list(map(reader_for(date_format), numbers))
    except ValueError:
        return None
    years = np.array([date.year for date in dates])
    return dates if _are_within(years, _LIKELY_YEARS) else None


def is_in_order(dates: Sequence[datetime]) -> bool:
    """Whether they only rise, or only fall."""
    pairs = list(pairwise(dates))
    return all(a <= b for a, b in pairs) or all(a >= b for a, b in pairs)


def _other_guesses(column: Column, values: Array) -> list[str]:
    names_its_unit = column.key.removesuffix("s") in ("day", "hour", "week", "month")
    if _are_within(values, _LIKELY_YEARS) and not names_its_unit:
        return ["YYYY"]
    if _are_within(values, _LIKELY_EXCEL_DAYS):
        return ["excel"]
    if _are_within(values, _LIKELY_UNIX_SECONDS):
        return ["unix"]
    return []


def _question(column: Column, values: Array, formats: Sequence[str]) -> str:
    first = float(values[0])
    readings = [f"{each} (for {written(reader_for(each)(first))})" for each in formats]
    return (
        f'{column.place}: are numbers such as {first:.15g} dates? If so, set "date_format" to '
        f"{listed(readings, 'or')}. If they are times since the start, set it to elapsed."
    )
