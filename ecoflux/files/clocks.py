"""Put the dates that a model gives in different time zones on one clock."""

from collections.abc import Collection, Iterator, Mapping
from datetime import timedelta
from typing import Any

from ecoflux.core.events import Event
from ecoflux.core.zones import clock_of, date_and_offset, on_clock

Data = Mapping[str, object]

_DATE_KEYS = ("start", "until")
_DATE_KEYS_OF_ENTRIES = {"events": ("at", "until"), "forcings": ("times",)}


def on_one_clock(data: Data) -> tuple[dict[str, Any], timedelta | None]:
    """The keys of a model with their dates on one clock, and its offset if any date has a zone.

    It is the clock of `start`, or else of the earliest date. A date with no zone is on it already.
    """
    dates = [value for value in _values(data) if date_and_offset(value)]
    clock = clock_of([data.get("start")])
    if clock is None:
        clock = clock_of(dates)
    if clock is None or all(clock_of([date]) == clock for date in dates):
        return dict(data), clock
    moved = _moved(data, _DATE_KEYS, clock)
    for section, keys in _DATE_KEYS_OF_ENTRIES.items():
        entries = data.get(section)
        if isinstance(entries, Mapping):
            moved[section] = {name: _moved_entry(x, keys, clock) for name, x in entries.items()}
    return moved, clock


def _values(data: Data) -> Iterator[object]:
    """All that could be dates."""
    yield from map(data.get, _DATE_KEYS)
    for section, keys in _DATE_KEYS_OF_ENTRIES.items():
        entries = data.get(section)
        if not isinstance(entries, Mapping):
            continue
        for entry in entries.values():
            for key in keys:
                yield from _items(_fields(entry).get(key))


def _fields(entry: object) -> Data:
    if isinstance(entry, Event):
        return {"at": entry.at, "until": entry.until}
    return entry if isinstance(entry, Mapping) else {}


def _items(given: object) -> list[object]:
    """Of one value, a list, or a text with commas."""
    if isinstance(given, str):
        return [given] if date_and_offset(given) else list(given.split(","))
    if isinstance(given, Collection) and getattr(given, "ndim", 1) == 1:
        return list(given)
    return [given]


def _moved_entry(entry: object, keys: tuple[str, ...], clock: timedelta) -> object:
    moved = _moved(_fields(entry), keys, clock)
    if isinstance(entry, Event):
        return entry.model_copy(update=moved)
    return moved if isinstance(entry, Mapping) else entry


def _moved(fields: Data, keys: tuple[str, ...], clock: timedelta) -> dict[str, object]:
    moved = dict(fields)
    for key in keys:
        given = fields.get(key)
        items = _items(given)
        if clock_of(items) is None:
            continue
        dates = on_clock(items, clock)
        is_one = items[0] is given
        moved[key] = dates[0] if is_one else tuple(dates)
    return moved
