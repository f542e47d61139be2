"""A variant is a model plus a difference.

The difference is made in three steps: the web changes, the removed names go, and the other changes
are laid over what is left. A removal is itself a change, with None in the place of the entry.
"""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from typing import Any

from ecoflux.core.data import merged, table_in
from ecoflux.core.description import NAMED, Description, validated
from ecoflux.core.names import VALUED, enclosing
from ecoflux.core.places import KeyPath, Places
from ecoflux.core.validation import validated_as
from ecoflux.core.web_entries import beside_web, entries_called, entries_of, with_web_last
from ecoflux.core.webs import Web
from ecoflux.errors import ModelError, did_you_mean
from ecoflux.hints import Entry

Removals = dict[Any, Any]  # nested by key, down to a None for each thing that goes


class WholeTable(dict[str, Any]):
    """Species or diets that were read from a table. In a variant they replace the old ones."""


def varied(
    base: Description | None, changes: Entry, remove: Iterable[object], places: Places
) -> tuple[Description, Places]:
    """`base` with the names in `remove` taken out, and then `changes` made."""
    changes_web = changes.get("web") is not None
    if base is None and not changes_web:
        return validated(changes, places), places
    base = base or Description()
    changes = dict(changes)
    names = _names_to_remove(base, remove, places)
    removals = _removals(base, names, changes)
    lost_species = base.web.species.keys() & names if base.web else set()
    if changes_web or lost_species:
        web_change = changes.pop("web", None) or {}
        base, places = _with_changed_web(base, web_change, lost_species, changes, places)
    if removals:
        base = validated(merged(base, _still_in(base, removals)), places)
    description = validated(merged(base, changes), places)
    return with_web_last(description, places), places


def _declared(base: Description) -> dict[str, KeyPath]:
    return dict(base.declarations()) | {name: ("boxes", name) for name in base.boxes}


def _names_to_remove(base: Description, remove: Iterable[object], places: Places) -> set[str]:
    """Refuses any that `base` does not have."""
    declared = _declared(base)
    names = set()
    findings = []
    for i, name in enumerate(remove):
        if isinstance(name, str) and name in declared:
            names.add(name)
        else:
            hint = did_you_mean(str(name), declared)
            reason = f'there is no "{name}" in {base.name or "the model"} to remove.{hint}'
            findings.append(places.finding("name", ("remove", i), reason))
    if findings:
        raise ModelError(findings)
    return names


def _removals(base: Description, names: Collection[str], changes: Entry) -> Removals:
    """All that goes from `base`. A box or a species goes with what it holds."""
    removals: Removals = {}
    if names:
        wholes = set(base.boxes)
        if base.web:
            wholes.update(base.web.species)
        for name, path in _declared(base).items():
            if name in names or _owner(name, wholes) in names:
                _mark(removals, path)
    for section in VALUED:  # a parameter that becomes a forcing is a parameter no more, and so on
        for name in table_in(changes, section):
            for other in VALUED:
                if other != section and name in getattr(base, other):
                    _mark(removals, (other, name))
    return removals


def _owner(name: str, wholes: Container[str]) -> str | None:
    """The nearest box or species that `name` is part of."""
    return next((outer for outer in enclosing(name) if outer in wholes), None)


def _mark(removals: Removals, path: KeyPath) -> None:
    for key in path[:-1]:
        removals = removals.setdefault(key, {})
        if removals is None:  # the whole pool goes, so its quota needs no mark
            return
    removals[path[-1]] = None


def _still_in(base: Description, removals: Removals) -> Removals:
    """Those that have not gone with a species of the web already."""
    return {
        section: {name: x for name, x in entries.items() if name in getattr(base, section)}
        for section, entries in removals.items()
    }


def _with_changed_web(
    base: Description, change: object, lost_species: set[str], changes: Entry, places: Places
) -> tuple[Description, Places]:
    """`base` with the entries of its new web. What it had beside the old one, it keeps."""
    own, left_out_before = beside_web(base)
    change, without = _apart_from_without(change)
    web = validated_as(Web, _web_data(base.web, change, lost_species), places, ("web",))
    of_web, places = entries_of(web, places)
    left_out_now, places = entries_called(without, web, places)
    left_out = {*left_out_before, *left_out_now}
    fields = dict(base) | {"web": web}
    for section in NAMED:
        given = table_in(changes, section)
        for name in left_out_now - given.keys():  # it goes even if `base` had changed it
            own[section].pop(name, None)
        entries = {}
        for name, entry in getattr(of_web, section).items():
            if name not in left_out or name in own[section]:
                entries[name] = entry
            elif name in given:  # it is taken whole, and keeps its place in the order
                entries[name] = given[name]
        fields[section] = entries | own[section]
    return validated(fields, places), places


def _apart_from_without(change: object) -> tuple[object, Sequence[str]]:
    """The change to a web less its key `without`, and the names under that key."""
    if not isinstance(change, Mapping) or "without" not in change:
        return change, []
    rest = dict(change)
    names = rest.pop("without") or []
    if isinstance(names, str):
        return rest, [names]
    return rest, [str(name) for name in names]


def _web_data(old: Web | None, change: object, lost_species: set[str]) -> object:
    """The fields of the new web, not yet validated."""
    if old is None or not isinstance(change, Mapping):
        return change
    fields = old.without(lost_species)
    for key in ("species", "diets"):
        if isinstance(change.get(key), WholeTable):
            fields[key] = {}
    return merged(fields, change)
