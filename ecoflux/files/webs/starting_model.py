"""From the tables of a web to a model that runs: the work of `ecoflux.food_web`."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ecoflux.assembled import AssembledModel
from ecoflux.disk import Origin, check_writable, seen_from, write_text
from ecoflux.errors import EcofluxWarning, some_of
from ecoflux.files.loading import model_from_text
from ecoflux.files.webs import words
from ecoflux.files.webs.draft import Draft
from ecoflux.files.webs.options import web_options
from ecoflux.files.webs.reading import read_tables
from ecoflux.files.webs.sources import open_source
from ecoflux.files.webs.starter import starter
from ecoflux.files.webs.starter_roles import IMPLIED_GUILDS, Roles, roles_in
from ecoflux.hints import FilePath

_GUILD_HEADINGS = ("guild", "category", "functional group", "type")


@dataclass(frozen=True)
class StartingWeb:
    model: AssembledModel
    roles: Roles
    summary: list[str]  # a line for each table, and one for what its species are taken to be


def starting_web(
    links: object, nodes: object, out: FilePath | None, options: Mapping[str, object]
) -> StartingWeb:
    """The arguments are those of `ecoflux.food_web`. An option that is None is not given."""
    web_options(options)  # so that a misspelt one is refused even if it is None
    folder = Path() if out is None else check_writable(out).parent
    options = {key: value for key, value in options.items() if value is not None}
    if nodes is not None and "guild" not in options:
        options |= _guild_option(nodes, options)
    draft = read_tables(links, nodes, web_options(options), Origin(), IMPLIED_GUILDS)
    roles = roles_in(draft.species, draft.diets())

    tables = {"links": links, "nodes": nodes}
    files = {key: table for key, table in tables.items() if isinstance(table, str | os.PathLike)}
    web: dict[str, object] = {"species": roles.species, "diets": roles.diets}
    if all(key in files or table is None for key, table in tables.items()):
        paths = {key: seen_from(folder, file) for key, file in files.items()}
        web = {**paths, **options, **_changes_to_tables(draft, roles)}
    text = starter(roles, Path(out).stem if out else "food web", web)
    with warnings.catch_warnings(action="ignore", category=EcofluxWarning):  # said already
        model = model_from_text(text, str(out) if out else None, Origin(folder))
    if out is not None:
        write_text(out, text)
    return StartingWeb(model, roles, [*draft.summary, _roles_in_words(roles)])


def _guild_option(nodes: object, options: Mapping[str, object]) -> dict[str, str]:
    """A model file takes only a column called guild unasked, so the starter names any other."""
    checked = web_options(options)
    source = open_source(nodes, checked.of_nodes, Origin())
    table = source.table((*words.NAMES, *checked.columns), lambda doubt: None)
    column = table.has(*_GUILD_HEADINGS)
    return {} if column is None else {"guild": table.names[column]}


def _changes_to_tables(draft: Draft, roles: Roles) -> dict[str, object]:
    """The keys that say where the model departs from its tables, so that users see it."""
    guilds = {
        name: {"guild": traits["guild"]}
        for name, traits in roles.species.items()
        if traits != draft.species[name]
    }
    diets = {name: None for name in roles.detritus if draft.has_prey(name)}
    changes = {"species": guilds, "diets": diets}
    return {key: entries for key, entries in changes.items() if entries}


def _roles_in_words(roles: Roles) -> str:
    linked = {*roles.diets, *(prey for diet in roles.diets.values() for prey in diet)}
    groups = {
        "Producers": roles.producers,
        "Detritus": roles.detritus,
        "Consumers with no prey, which will starve": [
            name for name in roles.consumers if name not in roles.diets
        ],
        "With no link": [name for name in roles.species if name not in linked],
    }
    lists = [f"{title}: {some_of(names)}" for title, names in groups.items() if names]
    sentences = [f"{text.removesuffix('.')}." for text in lists]  # a name may end in "sp."
    if not roles.producers:
        sentences.append("As no species is a producer, one is added that only makes detritus.")
    return " ".join(sentences)
