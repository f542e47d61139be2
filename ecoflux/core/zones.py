"""Time zones. Only the differences between the rows of one table matter."""

import re
from datetime import timedelta
from typing import TypeAlias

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
_AFTER_CLOCK = re.compile(
    rf"\d:\d\d(?:[.,]\d+)?(?: ?[AaPp][Mm])? *({_OFFSET.pattern}|[Zz]|utc|gmt|[A-Z]{{3,4}})$"
)


def read_zone(text: str) -> Zone:
    """From `+02:00`, `UTC-5` or `CEST`."""
    name = text.upper()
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
