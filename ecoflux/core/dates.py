"""Dates, in the spellings that people save them in."""

import re
from datetime import datetime, timedelta

from ecoflux.errors import EcofluxError
from ecoflux.units.unit import Unit

# English, German, French and Spanish, by as many letters as tell them apart.
_MONTHS = (
    "jan ene",
    "feb fév fev",
    "mar mär mrz",
    "apr avr abr",
    "may mai",
    "jun juin",
    "jul juil",
    "aug aoû aou ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez déc dic",
)
_CLOCK = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? *([ap]m)?"
    r" *(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_SHAPE = re.compile(r"\w+(?:(?:[-/.,] ?| )\w+){1,2}\.?")


class AmbiguousDate(EcofluxError):
    """Either of its first two numbers could be the day."""


def read_date(text: str, day_first: bool | None = None) -> datetime | None:
    """The date in `text`, or None if it has not the shape of one. A time zone is ignored."""
    text, clock = _WEEKDAY.sub("", text.strip()), timedelta()
    if len(text) > 50:
        return None
    if found := _CLOCK.search(text):
        hours = int(found[1]) % 12 + 12 * (found[4].lower() == "pm") if found[4] else int(found[1])
        seconds = float((found[3] or "0").replace(",", "."))
        clock = timedelta(hours=hours, minutes=int(found[2]), seconds=seconds)
        text = text[: found.start()]
    if not _SHAPE.fullmatch(text):
        return None
    parts = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if any(len(number) > 4 for number in numbers):
        return None
    if len(numbers) < len(parts):
        ordered = _with_named_month([p for p in parts if p not in numbers], numbers)
    else:
        ordered = _in_numbers(text, numbers, day_first)
    if ordered is None:
        return None
    year, month, day = map(int, ordered)
    if len(ordered[0]) == 2:  # as in POSIX
        year += 2000 if year < 69 else 1900
    try:
        return datetime(year, month, day) + clock
    except (ValueError, OverflowError):
        raise EcofluxError(f'"{text}" is not a day of the calendar.') from None


def _with_named_month(words: list[str], numbers: list[str]) -> list[str] | None:
    word = words[0].lower()
    months = [str(i) for i, each in enumerate(_MONTHS, 1) if word.startswith(tuple(each.split()))]
    if len(words) > 1 or not months or not numbers:
        return None
    if len(numbers) == 1:
        return [numbers[0], months[0], "1"] if len(numbers[0]) == 4 else None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return [year, months[0], day]


def _in_numbers(text: str, numbers: list[str], day_first: bool | None) -> list[str] | None:
    if len(numbers) == 2:
        return [*numbers, "1"] if re.fullmatch(r"\d{4}-\d\d", text) else None
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        return numbers
    a, b, year = numbers
    if len(year) not in (2, 4):
        return None
    if day_first is None:
        # No country puts the month first between full stops.
        if "." not in text and int(a) != int(b) and max(int(a), int(b)) <= 12:
            raise AmbiguousDate(f'in "{text}" either of {a} and {b} could be the day.')
        day_first = int(b) <= 12
    return [year, b, a] if day_first else [year, a, b]


def written(date: datetime) -> str:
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
