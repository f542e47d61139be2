"""Parts of a description as plain data, and one such part laid over another."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

from ecoflux.core.component import Component, component_type
from ecoflux.core.forcing import Column
from ecoflux.core.records import Record


def to_data(part: Any, omit: Container[str] = ()) -> Any:
    """Plain dicts, lists and text, without defaults or the fields in `omit`."""
    if isinstance(part, Record):
        keys = sorted(part.keys_in_yaml().items(), key=lambda pair: _position(part, pair[1]))
        shown = [(name, key) for name, key in keys if part.differs(name) and key not in omit]
        data = {key: to_data(getattr(part, name), omit) for name, key in shown}
        if isinstance(part, Component) and part.type_name not in ("pool", "flux"):
            return {"type": part.type_name} | data
        return data[part.shorthand] if part.shorthand and list(data) == [part.shorthand] else data
    if isinstance(part, Mapping):
        return {key: to_data(value, omit) for key, value in part.items()}
    if isinstance(part, Column) and len(part) > 12:
        return str(part)  # many times quicker to write and to read
    if isinstance(part, Column):
        return str(part).split(", ")
    if isinstance(part, tuple | list):
        items = [to_data(item, omit) for item in part]
        is_lone = isinstance(part, tuple) and len(items) == 1 and isinstance(items[0], str)
        return items[0] if is_lone else items
    if isinstance(part, bool):
        return str(part).lower()
    return None if part is None else str(part)


def _position(part: Record, key: str) -> int:
    return 0 if not isinstance(part, Component) else {"release": 1, "about": 2}.get(key, 0)


def merged(old: Any, new: Any) -> Any:
    """Tables and components are changed key by key; None takes a key out. All else is replaced."""
    if isinstance(old, Record) and not isinstance(new, Record):
        new = old._as_change(new)
    if not isinstance(new, Mapping) or not isinstance(old, Record | Mapping):
        return new
    if isinstance(old, Mapping) and "type" in new and "type" not in old:
        return new  # a rate law in place of a table
    fields = dict(old) if isinstance(old, Mapping) else _kept(old, new)
    for key, value in new.items():
        key = key.removesuffix("_") if isinstance(old, Record) and isinstance(key, str) else key
        if value is None and (key in fields or key in _keys(old)):
            fields.pop(key, None)
        else:
            fields[key] = merged(fields.get(key), value)
    return fields


def _keys(old: Any) -> Iterable[str]:
    return old.keys_in_yaml().values() if isinstance(old, Record) else ()


def _kept(old: Record, new: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that carry over. A new type keeps those that it also has."""
    outdated = old._outdated_by(new)
    keys = old.keys_in_yaml().items()
    fields = {key: getattr(old, n) for n, key in keys if old.differs(n) and key not in outdated}
    if not isinstance(old, Component):
        return fields
    cls = component_type(str(new.get("type", old.type_name)), Component)
    shared = cls.keys_in_yaml().values() if cls else ()
    return {"type": old.type_name} | {key: x for key, x in fields.items() if key in shared}
