"""A model as a networkx graph."""

import networkx as nx

from ecoflux.core.description import Description
from ecoflux.core.stocks import Stock
from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Equations


def graph_of(description: Description, equations: Equations) -> nx.DiGraph:
    """Pools, fluxes and `outside` are nodes, each with a `kind`; matter follows the edges.

    An edge's `elements` are those that it carries. Between pools with typed derivatives an
    edge means that one appears in the other's equation, and carries none.
    """
    graph: nx.DiGraph = nx.DiGraph(name=description.name)
    for name, pool in description.pools.items():
        unit = str(equations.unit(name))
        graph.add_node(name, kind="pool", type=pool.type_name, unit=unit, component=pool)
    for name, flux in description.fluxes.items():
        graph.add_node(name, kind="flux", type=flux.type_name, component=flux)
    for booking in equations.bookings:
        _add_booking(graph, booking)
    for source, target in equations.influences():
        graph.add_edge(source, target, elements=())
    return nx.freeze(graph)


def _add_booking(graph: nx.DiGraph, booking: Booking) -> None:
    taken: set[str] = set()
    for stock, _ in booking.changes:
        elements = list(stock.composition)
        if _is_donor(stock, booking):
            _connect(graph, stock.pool.name, booking.flux, elements)
            taken.update(elements)
        else:
            _connect(graph, booking.flux, stock.pool.name, elements)
    for element in booking.exchanges | booking.leaks:
        if element in taken:
            _connect(graph, booking.flux, "outside", [element])
        else:
            _connect(graph, "outside", booking.flux, [element])


def _is_donor(stock: Stock, booking: Booking) -> bool:
    if stock in booking.rest:
        return booking.process.expect == "supply"
    return stock in booking.process.takes


def _connect(graph: nx.DiGraph, source: str, target: str, elements: list[str]) -> None:
    """Add `elements` to the edge, which is made if it is new."""
    for name in (source, target):
        if name not in graph:
            graph.add_node(name, kind="outside")
    before = graph.edges[source, target]["elements"] if graph.has_edge(source, target) else ()
    graph.add_edge(source, target, elements=tuple(dict.fromkeys((*before, *elements))))
