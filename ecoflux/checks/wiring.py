"""Parts of a model that are legal but do nothing, which is usually a slip."""

from collections.abc import Iterator

from ecoflux.core.stocks import OUTSIDE
from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding, listed
from ecoflux.expressions.graph import names_in


def check_wiring(equations: Equations) -> Iterator[Finding]:
    if any(finding.severity == "error" for finding in equations.findings):
        return  # the missing parts would make everything else look unused
    finding = equations.places.finding
    used = set(names_in(*(formula.expr for formula in equations.formulas)))
    for name in (*equations.parameters, *equations.forcings):
        if name not in used:
            yield finding("wiring", equations.paths[name], "nothing uses it.", "info")
    touched = {stock.pool.name for each in equations.all_bookings for stock, _ in each.changes}
    for name, stock in equations.stocks.items():
        if stock.owner is None and stock.kind != "typed" and name not in touched:
            reason = "no flux enters or leaves it, so it stays constant."
            yield finding("wiring", equations.paths[name], reason, "warning")
    for booking in equations.bookings:
        moved = {element for stock, _ in booking.changes for element in stock.composition}
        for stock in booking.process.rest if booking.process.expect != "either" else ():
            if stock is not OUTSIDE and not moved & stock.composition.keys():
                reason = (
                    f"{stock.name} holds {listed(stock.composition)}, but this flux moves only "
                    f"{listed(sorted(moved))}, so naming {stock.name} does nothing."
                )
                yield finding("wiring", equations.paths[booking.flux], reason, "warning")
