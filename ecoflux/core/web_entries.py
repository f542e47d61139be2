"""A model with a web is the entries that its web stands for, plus the rest.

A description holds both kinds side by side, so that no later stage needs to know of webs. They are
told apart again to change the web, and to save the model without its thousands of entries.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ecoflux.core.data import to_data
from ecoflux.core.description import NAMED, Description, validated
from ecoflux.core.places import KeyPath, Places
from ecoflux.core.records import FrozenDict
from ecoflux.core.webs import Web
from ecoflux.errors import did_you_mean

Sections = dict[str, dict[str, object]]  # entries, by section and name


def entries_of(web: Web, places: Places) -> tuple[Description, Places]:
    """What `web` stands for, and places that lead from each entry to its template."""
    sections: Sections = {section: {} for section in NAMED}
    templates: dict[KeyPath, KeyPath] = {}
    for entry in web.entries():
        sections[entry.section][entry.name] = entry.data
        templates[entry.section, entry.name] = entry.template
    places = replace(places, templates=templates)
    return validated(sections, places), places


def entries_called(names: Sequence[str], web: Web, places: Places) -> tuple[set[str], Places]:
    """The entries that `without` means by these names. Any that means none gets a warning."""
    if not names:
        return set(), places
    meanings = _meanings(web)
    entries = set()
    warnings = list(places.warnings)
    for i, name in enumerate(names):
        if name in meanings:
            entries.update(meanings[name])
        else:
            hint = did_you_mean(name, meanings)
            reason = f'"{name}" under "without" is no entry of any species, so it has no effect.'
            warnings.append(places.finding("name", ("web", "without", i), reason + hint, "warning"))
    return entries, replace(places, warnings=tuple(warnings))


def _meanings(web: Web) -> dict[str, list[str]]:
    """`death` is that entry of all species, `producer.death` of a guild, `alga.death` of one."""
    of_groups: dict[str, list[str]] = {}
    of_one = {}
    for entry in web.entries():
        of_one[entry.name] = [entry.name]
        if entry.section != "pools":
            key = str(entry.template[-1])
            guild = web.species[entry.name.removesuffix(f".{key}")]["guild"]
            for name in (key, f"{guild}.{key}"):
                of_groups.setdefault(name, []).append(entry.name)
    return of_groups | of_one


def beside_web(description: Description) -> tuple[Sections, list[str]]:
    """The entries that are not as its web has them, and the web's that it does not keep."""
    of_web = Description()
    if description.web:
        of_web, _ = entries_of(description.web, Places())
    own: Sections = {}
    left_out = []
    for section in NAMED:
        has = getattr(description, section)
        would_have = getattr(of_web, section)
        own[section] = {name: x for name, x in has.items() if would_have.get(name) != x}
        left_out += [name for name, x in would_have.items() if has.get(name) != x]
    return own, left_out


def with_web_last(description: Description, places: Places) -> Description:
    """The same order however a model came about, with what its author wrote first."""
    if description.web is None:
        return description
    ordered = {}
    for section in NAMED:
        entries = getattr(description, section)
        written = {n: x for n, x in entries.items() if (section, n) not in places.templates}
        of_web = {name: x for name, x in entries.items() if name not in written}
        ordered[section] = FrozenDict(written | of_web)
    return description.model_copy(update=ordered)


def compact(description: Description) -> dict[str, Any]:
    """Plain data that reads back equal, without the entries that its web stands for."""
    if description.web is None:
        return to_data(description)
    own, left_out = beside_web(description)
    data = to_data(description.model_copy(update=own))
    if left_out:
        data["web"]["without"] = left_out
    return data
