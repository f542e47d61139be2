"""Parts of a description as plain data, and one such part laid over another.

Plain data is what YAML holds: dicts, lists and text, nested in any way. Its type is `Any`.
"""

from collections.abc import Container, Mapping
from typing import Any

from ecoflux.core.component import Component, component_type
from ecoflux.core.forcing import Column
from ecoflux.core.records import Record

_LONGEST_LIST = 12  # a longer column is one line of text: many times quicker to write and to read
_IMPLIED_TYPES = ("pool", "flux")  # what an entry with no `type` is
_WRITTEN_LAST = {"release": 1, "about": 2}  # long keys of a component, which would hide the rest


def table_in(data: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    """The table under `key`. Anything else counts as empty, and is refused when it is validated."""
    found = data.get(key)
    return found if isinstance(found, Mapping) else {}


def to_data(part: object, omit: Container[str] = ()) -> Any:
    """Plain dicts, lists and text, without defaults or the fields in `omit`."""
    if isinstance(part, Record):
        return _record_to_data(part, omit)
    if isinstance(part, Mapping):
        return {key: to_data(value, omit) for key, value in part.items()}
    if isinstance(part, Column):
        return str(part) if len(part) > _LONGEST_LIST else str(part).split(", ")
    if isinstance(part, tuple | list):
        items = [to_data(item, omit) for item in part]
        is_lone = isinstance(part, tuple) and len(items) == 1 and isinstance(items[0], str)
        return items[0] if is_lone else items
    if isinstance(part, bool):
        return str(part).lower()
    return None if part is None else str(part)


def _record_to_data(record: Record, omit: Container[str]) -> Any:
    keys = record.keys_in_yaml()
    names = [name for name, key in keys.items() if record.differs(name) and key not in omit]
    if isinstance(record, Component):
        names.sort(key=lambda name: _WRITTEN_LAST.get(keys[name], 0))
    data = {keys[name]: to_data(getattr(record, name), omit) for name in names}
    if isinstance(record, Component) and record.type_name not in _IMPLIED_TYPES:
        return {"type": record.type_name} | data
    if record.shorthand and list(data) == [record.shorthand]:
        return data[record.shorthand]
    return data


def merged(old: object, new: object) -> Any:
    """Tables and components are changed key by key; None takes a key out. All else is replaced."""
    if isinstance(old, Record) and not isinstance(new, Record):
        new = old._as_change(new)
    if not isinstance(new, Mapping):
        return new
    if isinstance(old, Record):
        return _merged_record(old, new)
    if not isinstance(old, Mapping):
        return new
    if "type" in new and "type" not in old:  # a rate law in place of a table
        return new
    fields = dict(old)
    for key, value in new.items():
        if value is None and key in fields:
            del fields[key]
        else:
            fields[key] = merged(fields.get(key), value)
    return fields


def _merged_record(old: Record, new: Mapping[str, Any]) -> dict[str, Any]:
    fields = _carried_over(old, new)
    for given_key, value in new.items():
        key = given_key.removesuffix("_") if isinstance(given_key, str) else given_key  # `from_`
        # None under an unknown key stays, so that validation refuses that key.
        if value is None and (key in fields or key in old.keys_in_yaml().values()):
            fields.pop(key, None)
        else:
            fields[key] = merged(fields.get(key), value)
    return fields


def _carried_over(old: Record, new: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of `old` that outlast `new`. A new type keeps those that it also has."""
    outdated = old._outdated_by(new)
    fields = {
        key: getattr(old, name)
        for name, key in old.keys_in_yaml().items()
        if old.differs(name) and key not in outdated
    }
    if not isinstance(old, Component):
        return fields
    new_class = component_type(str(new.get("type", old.type_name)), Component)
    shared = new_class.keys_in_yaml().values() if new_class else ()
    return {"type": old.type_name} | {key: x for key, x in fields.items() if key in shared}
