"""Species and diets from a table of traits, and an edge list, a diet matrix or a networkx graph."""

from __future__ import annotations

from collections.abc import Collection, Container, Mapping
from typing import TYPE_CHECKING, cast

from ecoflux.core.variants import WholeTable
from ecoflux.disk import Origin
from ecoflux.errors import EcofluxError, listed, shortened, warn
from ecoflux.files.webs import words
from ecoflux.files.webs.draft import Draft
from ecoflux.files.webs.edge_columns import find_edge_list
from ecoflux.files.webs.edge_lists import read_edge_list
from ecoflux.files.webs.graphs import read_graph
from ecoflux.files.webs.guilds import doubt_growing_detritus, read_ecopath_types, set_implied_guilds
from ecoflux.files.webs.matrices import SIDES, is_matrix, read_matrix
from ecoflux.files.webs.options import KEYS, OPTION_NAMES, WebOptions, web_options
from ecoflux.files.webs.sources import Source, open_source
from ecoflux.files.webs.traits import read_nodes
from ecoflux.tables.headings import name_key

if TYPE_CHECKING:
    import networkx as nx


def read_web(
    given: Mapping[str, object], origin: Origin, inherited_guilds: Collection[str] = ()
) -> dict[str, object]:
    """The fields of a `Web`, from the keys in a model. Its `species` and `diets` add to tables'."""
    options = web_options({key: given.get(key) for key in OPTION_NAMES})
    templates = {*inherited_guilds, *_as_mapping(given.get("guilds"))}
    own_species = _as_mapping(given.get("species"))
    settled = [name for name, entry in own_species.items() if _states_guild(entry)]
    links = given.get("links")
    if links is None:  # those with diets in the model itself are no detritus
        settled += _as_mapping(given.get("diets"))
    draft = read_tables(links, given.get("nodes"), options, origin, templates, settled)
    doubt_growing_detritus(draft, _like_producers(_as_mapping(given.get("guilds"))), settled)
    fields = {key: value for key, value in given.items() if key not in KEYS}
    fields["species"] = _with_own(draft.species, own_species)
    if links is not None:
        fields["diets"] = _with_own(draft.diets(), _as_mapping(given.get("diets")))
    return fields


def read_tables(
    links: object,
    nodes: object,
    options: WebOptions,
    origin: Origin,
    templates: Container[str],
    settled: Container[str] = (),
) -> Draft:
    """Either table may be None. Only a guild that is among the `templates` can be implied."""
    if links is None and nodes is None:
        raise EcofluxError('a web that is read from tables needs "links", "nodes" or both.')
    draft = Draft()
    nodes_label = ""
    if nodes is not None:
        source = open_source(nodes, options.of_nodes, origin)
        nodes_label = source.label
        table = source.table((*words.NAMES, *options.columns), draft.doubts.append)
        read_nodes(table, options, draft)
    if hasattr(links, "is_directed"):
        read_graph(cast("nx.DiGraph", links), options, draft)
    elif links is not None:
        source = open_source(links, options.of_links, origin, has_columns=True)
        _read_links(source, options, draft)
    if nodes is None:
        _doubt_spellings(draft)
    else:
        _leave_out_margins(draft, nodes_label)
        read_ecopath_types(draft, options.guild, templates)
    set_implied_guilds(draft, templates, settled)
    for doubt in draft.doubts:
        warn(doubt)
    return draft


def _read_links(source: Source, options: WebOptions, draft: Draft) -> None:
    """As an edge list if it is surely one, and else as a matrix."""
    if options.consumer in SIDES:
        read_matrix(source, options, draft)
        return
    if draft.has_nodes and _is_only_a_header(source):
        draft.summary.append(f"Read {source.label}: an edge list with no links.")
        return
    doubts: list[str] = []  # they count only if it is an edge list
    try:
        edges = find_edge_list(source, options, doubts.append)
    except EcofluxError:
        if not is_matrix(source):
            raise
        edges = None
    if edges is None:
        read_matrix(source, options, draft)
    else:
        read_edge_list(edges, options, draft)
        draft.doubts += doubts


def _is_only_a_header(source: Source) -> bool:
    first, *others = source.sheet.rows
    roles = {words.role_of(word) for cell in first.cells for word in words.words_in(str(cell))}
    return not others and roles >= {"consumer", "resource"}


def _doubt_spellings(draft: Draft) -> None:
    """With no nodes to check them by, `Nostoc sp.` and `Nostoc sp` would pass as two."""
    spellings: dict[str, list[str]] = {}
    for name in draft.species:
        spellings.setdefault(name_key(name), []).append(f'"{name}"')
    alike = [listed(names) for names in spellings.values() if len(names) > 1]
    if alike:
        draft.doubts.append(
            f"these are read as different species: {shortened('; '.join(alike))}. "
            "If they are one, spell them alike."
        )


def _leave_out_margins(draft: Draft, label: str) -> None:
    """Such as a row of totals among the nodes."""
    linked = {*draft.weights, *draft.eaten()}
    margins = [name for name in draft.species if words.is_margin(name) and name not in linked]
    if margins:
        draft.doubts.append(words.margins_left_out(label, margins))
        draft.leave_out(margins)


def _as_mapping(given: object) -> Mapping[str, object]:
    """Anything else is refused when the web is validated."""
    return given if isinstance(given, Mapping) else {}


def _like_producers(guilds: Mapping[str, object]) -> set[str]:
    """The guild `producer`, and those that are nothing but a copy of it."""
    copies = ({"like": "producer"}, {"like": ["producer"]})
    return {"producer", *(name for name, entry in guilds.items() if entry in copies)}


def _states_guild(entry: object) -> bool:
    return isinstance(entry, str) or "guild" in _as_mapping(entry)


def _with_own(read: Mapping[str, Mapping[str, str]], own: Mapping[str, object]) -> WholeTable:
    whole = WholeTable(read)
    for name, entry in own.items():
        whole[name] = {**read.get(name, {}), **entry} if isinstance(entry, Mapping) else entry
    return whole
