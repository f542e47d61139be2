"""A variant is a model plus a difference. A web's model is its entries plus the rest."""

from collections.abc import Container, Iterable, Mapping
from operator import itemgetter
from typing import Any

from pydantic import ValidationError

from ecoflux.core.data import merged, to_data
from ecoflux.core.description import NAMED, Description
from ecoflux.core.names import VALUED, enclosing
from ecoflux.core.places import KeyPath, Places
from ecoflux.core.records import FrozenDict, findings_of
from ecoflux.core.webs import Web
from ecoflux.errors import ModelError, did_you_mean, without_repeats

Sections = dict[str, dict[str, Any]]


def validated(data: Any, places: Places, record: Any = Description, start: KeyPath = ()) -> Any:
    try:
        return record.model_validate(data)
    except ValidationError as error:
        findings = sorted(findings_of(error, places, start), key=lambda each: each.line or 0)
        raise ModelError(without_repeats(findings)) from None


def varied(
    base: Description | None, changes: Mapping[str, Any], remove: Iterable[Any], places: Places
) -> tuple[Description, Places]:
    """`base` with the names in `remove` taken out, and then `changes` made."""
    if base is None and changes.get("web") is None:
        return validated(changes, places), places
    base, changes, remove = base or Description(), dict(changes), list(remove)
    removals = _removals(base, remove, places)
    for section in VALUED:  # a parameter can become a forcing, and so on
        for name in changes[section] if isinstance(changes.get(section), Mapping) else ():
            for other in VALUED:
                if other != section and name in getattr(base, other):
                    _mark(removals, (other, name))
    species = base.web.species.keys() & set(remove) if base.web else set()
    if changes.get("web") is not None or species:
        base, places = _with_web(base, changes.pop("web", None) or {}, species, places, changes)
    gone = {
        key: {n: x for n, x in each.items() if n in getattr(base, key)}
        for key, each in removals.items()
    }
    reduced = validated(merged(base, gone), places) if gone else base
    return _web_last(validated(merged(reduced, changes), places), places), places


def _web_last(description: Description, places: Places) -> Description:
    """The same order however a model came about, with what its author wrote first."""
    ordered = {}
    for section in NAMED if description.web else ():
        keyed = [
            ((section, name) in places.templates, name, x)
            for name, x in getattr(description, section).items()
        ]
        ordered[section] = FrozenDict({name: x for _, name, x in sorted(keyed, key=itemgetter(0))})
    return description.model_copy(update=ordered)


def _removals(base: Description, remove: list[Any], places: Places) -> dict[str, Any]:
    """A box or a species goes with all that it holds."""
    declared = dict(base.declarations()) | {name: ("boxes", name) for name in base.boxes}
    unknown, removals = [], dict[str, Any]()
    for i, name in enumerate(remove):
        if not isinstance(name, str) or name not in declared:
            hint = did_you_mean(str(name), declared)
            reason = f'there is no "{name}" in {base.name or "the model"} to remove.{hint}'
            unknown.append(places.finding("name", ("remove", i), reason))
    if unknown:
        raise ModelError(unknown)
    wholes = {*base.boxes, *(base.web.species if base.web else ())}
    for name, path in declared.items():
        if name in remove or _owner(name, wholes) in remove:
            _mark(removals, path)
    return removals


def _owner(name: str, wholes: Container[str]) -> str | None:
    return next((outer for outer in enclosing(name) if outer in wholes), None)


def _mark(removals: dict[Any, Any], path: KeyPath) -> None:
    for key in path[:-1]:
        removals = removals.setdefault(key, {})
        if removals is None:  # the whole pool goes
            return
    removals[path[-1]] = None


def _stands_for(web: Web, places: Places) -> tuple[Description, Places]:
    sections: Sections = {section: {} for section in NAMED}
    templates: dict[KeyPath, KeyPath] = {}
    for section, name, data, template in web.entries():
        sections[section][name], templates[section, name] = data, template
    places = Places(places.lines, templates)
    return validated(sections, places), places


def _beside_web(description: Description) -> tuple[Sections, list[str]]:
    """The entries that are not as its web has them, and the web's that it does not keep."""
    of_web = _stands_for(description.web, Places())[0] if description.web else Description()
    own: Sections = {}
    without = []
    for section in NAMED:
        has, would_have = getattr(description, section), getattr(of_web, section)
        own[section] = {name: x for name, x in has.items() if would_have.get(name) != x}
        without += [name for name, x in would_have.items() if has.get(name) != x]
    return own, without


def _with_web(
    base: Description, change: Any, gone: set[str], places: Places, changes: dict[str, Any]
) -> tuple[Description, Places]:
    """`base` with its web changed. An entry of `changes` that is `without` is taken whole."""
    own, without = _beside_web(base)
    if isinstance(change, Mapping) and "without" in change:
        change = dict(change)
        names = change.pop("without") or []
        without += [names] if isinstance(names, str) else list(map(str, names))
    if base.web is not None and isinstance(change, Mapping):
        whole_tables: Sections = {
            key: {} for key in ("species", "diets") if isinstance(change.get(key), WholeTable)
        }
        change = merged(base.web.without(gone) | whole_tables, change)
    web = validated(change, places, Web, ("web",))
    of_web, places = _stands_for(web, places)
    fields, left_out = dict(base) | {"web": web}, set(without)
    for section in NAMED:
        given = changes[section] if isinstance(changes.get(section), Mapping) else {}
        entries = {}
        for name, entry in getattr(of_web, section).items():
            if name in left_out and name in given and name not in own[section]:
                entries[name] = given[name]  # so that it keeps its place in the order
            elif name not in left_out or name in own[section]:
                entries[name] = entry
        fields[section] = entries | own[section]
    return validated(fields, places), places


class WholeTable(dict[str, Any]):
    """Species or diets that were read from a table. In a variant they replace the old ones."""


def compact(description: Description) -> dict[str, Any]:
    """Plain data that reads back equal, without the entries that its web stands for."""
    if description.web is None:
        return dict(to_data(description))
    own, without = _beside_web(description)
    data = to_data(description.model_copy(update=own))
    data["web"] |= {"without": without} if without else {}
    return dict(data)
