"""What a flow diagram shows: a node for each pool or group of species, and the edges between."""

import math
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field

from ecoflux.core.description import Description
from ecoflux.core.stocks import Stock
from ecoflux.equations.arrows import Arrow, arrows_of
from ecoflux.equations.equations import Equations
from ecoflux.equations.trophic import trophic_levels
from ecoflux.equations.values import Values
from ecoflux.errors import EcofluxError, did_you_mean, shortened
from ecoflux.expressions.graph import Expr

Ends = tuple[str, str]  # the names of an edge's source and target; one may be "outside"
MeanOf = Callable[[Expr], float]  # gives the mean of a flow over a run

_MOST_SPECIES = 10  # that are drawn one by one; the arrows of more cannot be followed
_FEWEST_GUILDS = 3  # two say only who eats and who does not
_LONGEST_DETAIL = 22  # characters on a line under a node's title
# Widths of arrows, in points.
_PLAIN_WIDTH = 1.2  # where no flow is known
_THINNEST = 0.5  # a flow of 0 must still be seen
_WIDTH_RANGE = 5  # what the largest flow adds to that
_TINY_FLOW = 1e-300  # the least that is divided by, where all flows of an element are 0


@dataclass(frozen=True)
class Node:
    """A pool, or a group of species."""

    title: str
    detail: str  # smaller lines under the title
    kind: str  # the pool's type
    level: float  # its trophic level; 0 if it is not alive
    box: str


@dataclass
class Edge:
    """All that flows from one node to another."""

    fluxes: list[str] = field(default_factory=list)
    # The mean flow by element; 0 without a run. It is empty if the edge is only an influence.
    sizes: dict[str, float] = field(default_factory=dict)
    width: float = _PLAIN_WIDTH


@dataclass(frozen=True)
class FlowGraph:
    """A flow diagram before it has a layout or a file format."""

    title: str
    nodes: dict[str, Node]
    edges: dict[Ends, Edge]
    has_widths: bool  # whether the edges' widths come from a run


def flow_graph(
    description: Description,
    equations: Equations,
    values: Values,
    element: str | None,
    mean_of: MeanOf | None,
) -> FlowGraph:
    """The flows of `element`, or of all if that is None."""
    held = {each for stock in equations.stocks.values() for each in stock.content}
    if element is not None and element not in held:
        raise EcofluxError(f"no pool holds {element}.{did_you_mean(element, sorted(held))}")
    levels = trophic_levels(description, equations)
    groups = _groups(description, levels)
    nodes = _nodes(description, equations, element, levels, groups)

    edges: dict[Ends, Edge] = {}
    drawn = {*nodes, "outside"}
    for arrow in arrows_of(equations, values):
        source = groups.get(arrow.source, arrow.source)
        target = groups.get(arrow.target, arrow.target)
        if _is_shown(arrow, (source, target), drawn, element):
            edge = edges.setdefault((source, target), Edge())
            _add_flux(edge, arrow.flux, description)
            _add_sizes(edge, arrow, element, mean_of)
    if mean_of is not None:
        _set_widths(edges)
    title = ": ".join(part for part in (description.name, element) if part)
    return FlowGraph(title, nodes, edges, has_widths=mean_of is not None)


def _groups(description: Description, levels: Mapping[str, float]) -> dict[str, str]:
    """The node of each species, if they are many: its guild, or else its trophic level."""
    web = description.web
    if len(levels) <= _MOST_SPECIES or (description.boxes and not web):
        return {}
    groups = {}
    if web:
        groups = {name: traits["guild"] for name, traits in web.species.items()}
    if not _FEWEST_GUILDS <= len(set(groups.values())) <= _MOST_SPECIES:
        # Half a level is rounded up, where `round` would go to the even one.
        groups = {name: f"trophic level {math.floor(x + 0.5)}" for name, x in levels.items()}
    # No pool's name starts with a space, so a group cannot be taken for a pool.
    return {name: f" {group}" for name, group in groups.items()}


def _nodes(
    description: Description,
    equations: Equations,
    element: str | None,
    levels: Mapping[str, float],
    groups: Mapping[str, str],
) -> dict[str, Node]:
    nodes = {}
    for name, stock in equations.stocks.items():
        holds_element = element is None or element in stock.composition
        if stock.owner is not None or not holds_element:
            continue
        if name not in groups:
            detail = _detail(stock, description.pools[name].about, element)
            level = levels.get(name, 0.0)
            nodes[name] = Node(stock.local_name, detail, stock.kind, level, stock.box)
        elif groups[name] not in nodes:
            nodes[groups[name]] = _group_node(groups[name], groups, levels)
    return nodes


def _detail(pool: Stock, about: str, element: str | None) -> str:
    """What a pool is, if that is said briefly, and its quotas and reserves."""
    lines = []
    if 0 < len(about) <= _LONGEST_DETAIL:
        lines.append(about)
    stores = [store for store in pool.stores if element is None or element in store.content]
    if stores:
        names = ", ".join(store.name.rpartition(".")[2] for store in stores)
        lines.append(shortened(names, _LONGEST_DETAIL))
    return "\n".join(lines)


def _group_node(group: str, groups: Mapping[str, str], levels: Mapping[str, float]) -> Node:
    members = [name for name in groups if groups[name] == group]
    mean_level = sum(levels.get(name, 1) for name in members) / len(members)
    return Node(group.strip(), f"{len(members)} species", "population", mean_level, box="")


def _is_shown(arrow: Arrow, ends: Ends, drawn: Container[str], element: str | None) -> bool:
    source, target = ends
    if source == target or source not in drawn or target not in drawn:
        return False
    is_influence = not arrow.amounts
    return element is None or element in arrow.amounts or is_influence


def _add_flux(edge: Edge, flux: str, description: Description) -> None:
    if description.web or description.boxes:  # the arrow already shows whose flux it is
        flux = flux.rpartition(".")[2]
    if flux and flux not in edge.fluxes:
        edge.fluxes.append(flux)


def _add_sizes(edge: Edge, arrow: Arrow, element: str | None, mean_of: MeanOf | None) -> None:
    for carried, flow in arrow.amounts.items():
        if element is None or carried == element:
            mean = mean_of(flow) if mean_of else 0.0
            edge.sizes[carried] = edge.sizes.get(carried, 0.0) + mean


def _set_widths(edges: Mapping[Ends, Edge]) -> None:
    """Each edge is measured in carbon if it carries that, against the largest such flow.

    The square root keeps small flows apart where they span orders of magnitude.
    """
    largest: dict[str, float] = {}
    for edge in edges.values():
        for element, size in edge.sizes.items():
            largest[element] = max(largest.get(element, _TINY_FLOW), abs(size))
    for edge in edges.values():
        if edge.sizes:
            element = "C" if "C" in edge.sizes else next(iter(edge.sizes))
            share = abs(edge.sizes[element]) / largest[element]
            edge.width = _THINNEST + _WIDTH_RANGE * share**0.5
