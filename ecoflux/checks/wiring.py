"""Parts of a model that are legal but do nothing, which is usually a slip."""

from collections.abc import Iterator, Sequence

from ecoflux.core.stocks import OUTSIDE, Stock
from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding, listed
from ecoflux.expressions.graph import names_in, walk


def check_wiring(equations: Equations) -> Iterator[Finding]:
    yield from equations.places.warnings
    if any(finding.severity == "error" for finding in equations.findings):
        return  # the missing parts would make everything else look unused
    yield from _unused_names(equations)
    yield from _untouched_pools(equations)
    yield from _idle_destinations(equations)
    yield from _idle_limits(equations)


def _unused_names(equations: Equations) -> Iterator[Finding]:
    used = set(names_in(*(formula.expr for formula in equations.formulas)))
    for name, path in equations.paths.items():
        if name in used:
            continue
        if name in equations.parameters:  # a variant often leaves one over
            yield equations.places.finding("wiring", path, "nothing uses it.", "info")
        elif path == ("forcings", name):
            reason = "nothing uses it, so it does not drive the model."
            yield equations.places.finding("wiring", path, reason, "warning")


def _untouched_pools(equations: Equations) -> Iterator[Finding]:
    touched = {stock.pool.name for each in equations.all_bookings for stock, _ in each.changes}
    for name, stock in equations.stocks.items():
        if stock.owner is None and stock.kind != "typed" and name not in touched:
            reason = "no flux enters or leaves it, so it stays constant."
            yield equations.places.finding("wiring", equations.paths[name], reason, "warning")


def _idle_destinations(equations: Equations) -> Iterator[Finding]:
    """Pools that a flux or event names for what is over or short, but that get nothing."""
    by_flux: dict[str, list[Booking]] = {}
    for booking in equations.all_bookings:
        if booking.changes:
            by_flux.setdefault(booking.flux, []).append(booking)
    for flux, bookings in by_flux.items():
        path = equations.paths[flux]
        is_template = path in equations.places.templates
        for booking in bookings:
            # Growth on reserves names the same pools for several processes.
            together = bookings if booking.process.expect == "either" else [booking]
            for stock in booking.process.rest:
                if stock is not OUTSIDE and (reason := _why_idle(stock, together, is_template)):
                    yield equations.places.finding("wiring", path, reason, "warning")


def _why_idle(stock: Stock, bookings: Sequence[Booking], is_template: bool) -> str | None:
    if any(part.name == stock.name or part.owner is stock for x in bookings for part in x.rest):
        return None
    changed = [each for booking in bookings for each, _ in booking.changes]
    moved = {element for each in changed for element in each.composition}
    if moved.isdisjoint(stock.composition):
        return (
            f"{stock.name} holds {listed(stock.composition)}, but this flux moves only "
            f"{listed(sorted(moved))}, so naming {stock.name} does nothing."
        )
    if is_template:  # other species may have something over
        return None
    held = listed(stock.composition, "or")
    return f"no {held} is over or short, so naming {stock.name} does nothing."


def _idle_limits(equations: Equations) -> Iterator[Finding]:
    """A quota's `min` and `max` act only through the rates that use them."""
    limited = [x for x in equations.stocks.values() if x.min is not None or x.max is not None]
    if not limited:
        return
    after_events = [x for jump in equations.jumps.values() for x in jump.after.values()]
    conditions = [jump.condition for jump in equations.jumps.values() if jump.condition is not None]
    used = set(walk([*equations.definitions.values(), *after_events, *conditions]))
    for stock in limited:
        for key, limit, side in (("min", stock.min, "above"), ("max", stock.max, "below")):
            if limit is not None and limit not in used:
                reason = f'no rate uses its "{key}", so that does not keep {stock.name} {side} it.'
                path = (*equations.paths[stock.name], key)
                yield equations.places.finding("wiring", path, reason, "warning")
