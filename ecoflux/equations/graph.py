"""A model as a networkx graph."""

import networkx as nx

from ecoflux.core.description import Description
from ecoflux.core.stocks import Stock
from ecoflux.equations.equations import Equations
from ecoflux.expressions.graph import names_in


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

    def connect(flux: str, other: str, inward: bool, elements: list[str]) -> None:
        if other not in graph:
            graph.add_node(other, kind="outside")
        ends = (other, flux) if inward else (flux, other)
        before = graph.edges[ends]["elements"] if graph.has_edge(*ends) else ()
        graph.add_edge(*ends, elements=tuple(dict.fromkeys((*before, *elements))))

    def is_donor(stock: Stock) -> bool:
        if stock in booking.rest:
            return booking.process.expect == "supply"
        return stock in booking.process.takes

    for booking in equations.bookings:
        for stock, _ in booking.changes:
            connect(booking.flux, stock.pool.name, is_donor(stock), list(stock.composition))
        taken = {e for stock, _ in booking.changes if is_donor(stock) for e in stock.composition}
        for element in booking.exchanges | booking.leaks:
            connect(booking.flux, "outside", element not in taken, [element])
    for name, x in equations.derivatives.items():
        if equations.stocks[name].kind == "typed":
            for used in names_in(equations.lower.one(x)):
                if used in equations.stocks and used != name:
                    graph.add_edge(equations.stocks[used].pool.name, name, elements=())
    return nx.freeze(graph)
