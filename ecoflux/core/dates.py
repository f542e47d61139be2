"""Dates, in the spellings that people save them in.

A spreadsheet writes 3 April 2021 as `2021-04-03`, `03.04.21`, `4/3/2021` or `3-avr-2021`. A date
that could be read in two ways is refused, where a general parser would guess.
"""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from ecoflux.errors import EcofluxError
from ecoflux.units.unit import Unit

# English, German, French and Spanish, by as many letters as tell them apart.
_MONTHS = (
    ("jan", "ene"),
    ("feb", "fév", "fev"),
    ("mar", "mär", "mrz"),
    ("apr", "avr", "abr"),
    ("may", "mai"),
    ("jun", "juin"),
    ("jul", "juil"),
    ("aug", "aoû", "aou", "ago"),
    ("sep",),
    ("oct", "okt"),
    ("nov",),
    ("dec", "dez", "déc", "dic"),
)
_CLOCK = re.compile(
    r"(?:T|,? +)(?P<hours>\d\d?):(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))?"
    r" *(?P<half>[ap]m)?"
    r" *(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$",  # the time zone
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_SHAPE = re.compile(r"\w+(?:(?:[-/.,] ?| )\w+){1,2}\.?")  # two or three parts
_PART = re.compile(r"[0-9]+|[^\W\d]+")  # a number or a word
_ORDINAL_ENDING = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")
_YEAR_AND_MONTH = re.compile(r"\d{4}-\d\d")

_LONGEST_DATE = 50  # characters; the patterns above are not tried on prose
_YEAR_DIGITS = 4
_FIRST_YEAR_OF_1900S = 69  # as in POSIX, a year "68" is 2068 and "69" is 1969


class AmbiguousDate(EcofluxError):
    """Either of its first two numbers could be the day."""


class _Digits(NamedTuple):
    year: str
    month: str
    day: str


def read_date(text: str, day_first: bool | None = None) -> datetime | None:
    """The date in `text`, or None if it has not the shape of one. A time zone is ignored."""
    text = _WEEKDAY.sub("", text.strip())
    if len(text) > _LONGEST_DATE:
        return None
    time_of_day = timedelta()
    if clock := _CLOCK.search(text):
        time_of_day = _time_of_day(clock)
        text = text[: clock.start()]
    digits = _digits_in(text, day_first)
    if digits is None:
        return None
    year, month, day = map(int, digits)
    if len(digits.year) == 2:
        year += 2000 if year < _FIRST_YEAR_OF_1900S else 1900
    try:
        return datetime(year, month, day) + time_of_day
    except (ValueError, OverflowError):
        raise EcofluxError(f'"{text}" is not a day of the calendar.') from None


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hours = int(clock["hours"])
    if clock["half"]:
        hours %= 12  # 12 am is midnight
        if clock["half"].lower() == "pm":
            hours += 12
    seconds = float((clock["seconds"] or "0").replace(",", "."))
    return timedelta(hours=hours, minutes=int(clock["minutes"]), seconds=seconds)


def _digits_in(text: str, day_first: bool | None) -> _Digits | None:
    if not _SHAPE.fullmatch(text):
        return None
    parts = _PART.findall(_ORDINAL_ENDING.sub("", text))
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    words = [part for part in parts if part not in numbers]
    if any(len(number) > _YEAR_DIGITS for number in numbers):
        return None
    if words:
        return _with_named_month(words, numbers)
    return _in_numbers(text, numbers, day_first)


def _with_named_month(words: list[str], numbers: list[str]) -> _Digits | None:
    word = words[0].lower()
    month = next((str(i) for i, starts in enumerate(_MONTHS, 1) if word.startswith(starts)), None)
    if len(words) > 1 or month is None or not numbers:
        return None
    is_year_first = len(numbers[0]) == _YEAR_DIGITS
    if len(numbers) == 1:
        return _Digits(numbers[0], month, "1") if is_year_first else None
    first, second = numbers
    if is_year_first:
        return _Digits(year=first, month=month, day=second)
    return _Digits(year=second, month=month, day=first)


def _in_numbers(text: str, numbers: list[str], day_first: bool | None) -> _Digits | None:
    if len(numbers) == 2 and _YEAR_AND_MONTH.fullmatch(text):
        return _Digits(numbers[0], numbers[1], "1")
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == _YEAR_DIGITS:
        return _Digits(*numbers)
    first, second, year = numbers
    if len(year) not in (2, _YEAR_DIGITS):
        return None
    if day_first is None:
        both_could_be_months = max(int(first), int(second)) <= len(_MONTHS)
        # No country puts the month first between full stops.
        if both_could_be_months and int(first) != int(second) and "." not in text:
            raise AmbiguousDate(f'in "{text}" either of {first} and {second} could be the day.')
        day_first = int(second) <= len(_MONTHS)
    if day_first:
        return _Digits(year, month=second, day=first)
    return _Digits(year, month=first, day=second)


def written(date: datetime) -> str:
    """As in ISO 8601, with no time of day at midnight."""
    return date.isoformat(" ").removesuffix(" 00:00:00")


def elapsed(date: datetime, start: str | None, time_unit: Unit) -> float:
    """The model's time at `date`."""
    if start is None:
        raise EcofluxError(
            f'a date needs the model to say when it starts. Add "start: {written(date)}", '
            "or whichever date is its time 0."
        )
    seconds = (date - datetime.fromisoformat(start)).total_seconds()
    return seconds / float(time_unit.scale / Unit.of("s").scale)
