"""A networkx graph: its nodes' attributes are traits, and its edges are links."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, SupportsFloat

from ecoflux.errors import EcofluxError, counted
from ecoflux.expressions.parser import read_quantity
from ecoflux.files.webs.draft import NOT_GIVEN, Draft
from ecoflux.files.webs.options import WebOptions
from ecoflux.files.webs.traits import is_body_mass, trait_name
from ecoflux.files.webs.words import as_name

if TYPE_CHECKING:
    import networkx as nx

_PLACE = "the graph"


def read_graph(graph: nx.DiGraph, options: WebOptions, draft: Draft) -> None:
    """Edges follow the matter, from prey to consumer, unless `consumer` is `source`."""
    if not graph.is_directed():
        raise EcofluxError(
            "an undirected graph does not say who eats whom. Use a networkx.DiGraph."
        )
    if options.consumer not in (None, "source", "target"):
        raise EcofluxError('for a graph, "consumer" is the source or the target of each edge.')
    names = _species_by_node(graph, options, draft)
    for node, attributes in graph.nodes(data=True):
        draft.species[names[node]] |= _traits(names[node], attributes, options, draft)
    toward_consumers = graph.reverse(copy=False) if options.consumer == "source" else graph
    edges = toward_consumers.edges(data=options.weight or "weight", default=NOT_GIVEN)
    for prey, consumer, weight in edges:
        if not isinstance(weight, SupportsFloat) or float(weight) < 0 or math.isinf(weight):
            link = f"the link from {names[prey]} to {names[consumer]}"
            raise EcofluxError(f"{link} has the weight {weight!r}.")
        draft.add_link(names[consumer], names[prey], float(weight))
    draft.summary.append(f"Read a graph of {counted(len(graph), 'node')}.")


def _species_by_node(graph: nx.DiGraph, options: WebOptions, draft: Draft) -> dict[Hashable, str]:
    names = {}
    first_nodes: dict[str, Hashable] = {}
    for node in graph:
        name = draft.find(as_name(str(node)), _PLACE)
        if name in first_nodes and options.repeated != "sum":
            both = f"{_PLACE}: the nodes {first_nodes[name]!r} and {node!r} have the same name"
            if options.repeated == "refuse":
                raise EcofluxError(f"{both}. Rename one.")
            draft.doubts.append(f'{both}, so they are one species. If so, set "repeated" to sum.')
        first_nodes.setdefault(name, node)
        names[node] = name
    return names


def _traits(
    name: str, attributes: Mapping[str, object], options: WebOptions, draft: Draft
) -> dict[str, str]:
    traits = {}
    for key, value in attributes.items():
        if value is None or (isinstance(value, Real) and math.isnan(value)):
            continue
        trait = trait_name(str(key))
        quantity = f"{value} {options.units.get(key, '')}".strip()
        if key == (options.guild or "guild"):
            traits["guild"] = str(value)
        elif _is_quantity(value):
            traits[trait] = quantity
        elif is_body_mass(trait) or key in options.units:
            draft.doubts.append(
                f'{_PLACE}: the {key} of "{name}" is {value!r}, which is no quantity, '
                "so it is left out."
            )
    return traits


def _is_quantity(value: object) -> bool:
    if isinstance(value, str):
        return read_quantity(value) is not None
    return isinstance(value, SupportsFloat) and not isinstance(value, bool)
