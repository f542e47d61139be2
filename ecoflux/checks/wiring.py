"""Parts of a model that are legal but do nothing, which is usually a slip."""

from collections.abc import Iterator

from ecoflux.core.stocks import OUTSIDE
from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding, listed
from ecoflux.expressions.graph import names_in


def check_wiring(equations: Equations) -> Iterator[Finding]:
    yield from equations.places.warnings
    if any(finding.severity == "error" for finding in equations.findings):
        return  # the missing parts would make everything else look unused
    yield from _unused_names(equations)
    yield from _untouched_pools(equations)
    yield from _idle_destinations(equations)


def _unused_names(equations: Equations) -> Iterator[Finding]:
    used = set(names_in(*(formula.expr for formula in equations.formulas)))
    for name in (*equations.parameters, *equations.forcings):
        if name not in used:
            path = equations.paths[name]
            yield equations.places.finding("wiring", path, "nothing uses it.", "info")


def _untouched_pools(equations: Equations) -> Iterator[Finding]:
    touched = {stock.pool.name for each in equations.all_bookings for stock, _ in each.changes}
    for name, stock in equations.stocks.items():
        if stock.owner is None and stock.kind != "typed" and name not in touched:
            reason = "no flux enters or leaves it, so it stays constant."
            yield equations.places.finding("wiring", equations.paths[name], reason, "warning")


def _idle_destinations(equations: Equations) -> Iterator[Finding]:
    """Pools that a flux names for what is over or short, but that hold nothing that it moves."""
    for booking in equations.bookings:
        if booking.process.expect == "either":
            continue
        moved = {element for stock, _ in booking.changes for element in stock.composition}
        for stock in booking.process.rest:
            if stock is not OUTSIDE and moved.isdisjoint(stock.composition):
                reason = (
                    f"{stock.name} holds {listed(stock.composition)}, but this flux moves only "
                    f"{listed(sorted(moved))}, so naming {stock.name} does nothing."
                )
                path = equations.paths[booking.flux]
                yield equations.places.finding("wiring", path, reason, "warning")
