"""Time zones. Only the differences between the dates of one table or model matter."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import TypeAlias

from ecoflux.core.dates import read_date, written
from ecoflux.errors import EcofluxError

Zone: TypeAlias = timedelta | str  # its offset from UTC, or a name that is not known

# Hours from UTC, for the zones that come in pairs of winter and summer time.
_NAMED = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "WET": 0, "WEST": 1},
    **{"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5},
    **{"MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?):?(\d\d)?")
_HOURS = re.compile(r"[-+]?1?\d(?:\.(?:0+|50?|75))?")
_AFTER_CLOCK = re.compile(
    rf"\d:\d\d(?:[.,]\d+)?(?: ?[AaPp][Mm])? *({_OFFSET.pattern}|[Zz]|utc|gmt|[A-Z]{{3,4}})$"
)


def read_zone(text: str) -> Zone:
    """From `+02:00`, `UTC-5`, `CEST`, or hours such as `5.5`."""
    name = text.upper()
    if _HOURS.fullmatch(name):
        return timedelta(hours=float(name))
    if name in _NAMED:
        return timedelta(hours=_NAMED[name])
    found = _OFFSET.fullmatch(name)
    if found is None:
        return name
    size = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return -size if found[1] == "-" else size


def split_zone(text: str) -> tuple[str, Zone | None]:
    """A date or a time of day, and the zone that follows it."""
    found = _AFTER_CLOCK.search(text)
    if found is None:
        return text, None
    return text[: found.start(1)].rstrip(), read_zone(found[1])


def zone_name(offset: timedelta) -> str:
    """`UTC+01:00`."""
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    sign = "-" if offset < timedelta() else "+"
    return f"UTC{sign}{hours:02d}:{minutes:02d}"


def earliest_clock(dates: Iterable[tuple[datetime, timedelta]]) -> timedelta:
    """The offset of the earliest of these dates, each of which comes with its own."""
    return min(dates, key=lambda pair: pair[0] - pair[1])[1]


def date_and_offset(given: object) -> tuple[datetime, timedelta] | None:
    """What its clock shows, and that clock's offset from UTC; None unless it has both."""
    if isinstance(given, datetime):
        offset = given.utcoffset()
        return None if offset is None else (given.replace(tzinfo=None), offset)
    if not isinstance(given, str):
        return None
    text, zone = split_zone(given.strip())
    with suppress(EcofluxError):  # a faulty date is blamed where it is used
        if isinstance(zone, timedelta) and (date := read_date(text)):
            return date, zone
    return None


def clock_of(values: Iterable[object]) -> timedelta | None:
    """The offset of the earliest of those values that are dates with a zone."""
    dates = [found for found in map(date_and_offset, values) if found]
    return earliest_clock(dates) if dates else None


def on_clock(values: Sequence[object], clock: timedelta) -> list[object]:
    """With each date that has a zone as this clock shows it. Other values stay as they are."""
    moved = list(values)
    for i, value in enumerate(values):
        if found := date_and_offset(value):
            date, offset = found
            moved[i] = written(date - offset + clock)
    return moved
