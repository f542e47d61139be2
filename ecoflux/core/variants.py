"""A variant is a model plus a difference."""

from collections.abc import Iterable, Mapping
from typing import Any

from ecoflux.core.component import Component, component_type
from ecoflux.core.description import Description, Expression, Parameter
from ecoflux.core.places import Path, Places
from ecoflux.core.records import Record
from ecoflux.errors import ModelError, did_you_mean


def varied(
    base: Description, changes: Mapping[str, Any], remove: Iterable[Any], places: Places
) -> dict[str, Any]:
    """The fields of `base` with the names in `remove` taken out, and then `changes` made."""
    declared = dict(base.declarations())
    unknown, removals = [], dict[str, Any]()
    for i, name in enumerate(remove):
        if not isinstance(name, str) or name not in declared:
            hint = did_you_mean(str(name), declared)
            reason = f'there is no "{name}" in {base.name or "the model"} to remove.{hint}'
            unknown.append(places.finding("name", ("remove", i), reason))
        else:
            _mark(removals, declared[name])
    if unknown:
        raise ModelError(unknown)
    reduced = Description.model_validate(_merged(base, removals)) if removals else base
    return _merged(reduced, changes)


def _mark(removals: dict[Any, Any], path: Path) -> None:
    for key in path[:-1]:
        removals = removals.setdefault(key, {})
        if removals is None:  # the whole pool goes
            return
    removals[path[-1]] = None


def _merged(old: Any, new: Any) -> Any:
    """Tables and components are changed key by key; None takes a key out. All else is replaced."""
    if isinstance(old, Record) and not isinstance(new, Record):
        if isinstance(old, Expression) and isinstance(new, Mapping):
            new = new if new.keys() & {"value", "about"} else {"value": new}
        new = type(old)._expanded(new)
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
            fields[key] = _merged(fields.get(key), value)
    return fields


def _keys(old: Any) -> Iterable[str]:
    return old.keys_in_yaml().values() if isinstance(old, Record) else ()


def _kept(old: Record, new: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that carry over. A new type keeps those that it also has."""
    fields = {
        key: getattr(old, name) for name, key in old.keys_in_yaml().items() if old.differs(name)
    }
    if isinstance(old, Parameter) and "value" in new:
        fields.pop("source", None)  # it was the source of the old value
    if not isinstance(old, Component):
        return fields
    cls = component_type(str(new.get("type", old.type_name)), Component)
    keys = cls.keys_in_yaml().values() if cls else ()
    return {"type": old.type_name} | {key: value for key, value in fields.items() if key in keys}
