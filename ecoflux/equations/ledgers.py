"""The account of each element: what holds it, and what carries it across the boundary."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from ecoflux.core.description import Description
from ecoflux.core.scope import Claim, Workspace
from ecoflux.core.stocks import OUTSIDE
from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Ledger
from ecoflux.equations.events import Jump
from ecoflux.errors import did_you_mean, listed
from ecoflux.expressions.graph import ZERO, Expr, substitute, symbol, terms_of, total
from ecoflux.expressions.inference import Inference
from ecoflux.expressions.printing import text
from ecoflux.units import chemistry
from ecoflux.units.unit import Unit, currency_name

Declared = dict[str, tuple[Expr, Expr]]  # total and exchange, by element


def read_balances(description: Description, workspace: Workspace) -> Declared:
    declared = {}
    for element, balance in description.balances.items():
        path = ("balances", element)
        stock = workspace.read(balance.total, (*path, "total"))
        exchange = workspace.read(balance.exchange or "0", (*path, "exchange"))
        if stock is not None and exchange is not None:
            declared[element] = stock, exchange
    return declared


def ledgers_of(
    declared: Declared,
    bookings: Sequence[Booking],
    jumps: Mapping[str, Jump],
    open_elements: Container[str],
    workspace: Workspace,
    unit_of: Inference,
) -> tuple[dict[str, Ledger], dict[str, str]]:
    """A ledger for each element that can have one, and the reason for each that cannot."""
    holdings: dict[str, dict[str, Expr]] = {element: {} for element in declared}
    typed: dict[str, list[str]] = {}
    for stock in workspace.stocks.values():
        for element, content in stock.content.items():
            held = holdings.setdefault(element, {})
            held[stock.pool.name] = (
                held.get(stock.pool.name, ZERO) + content * stock.amount * stock.size
            )
            if stock.kind == "typed":
                typed.setdefault(element, []).append(stock.name)
    exchanges: dict[str, dict[str, Expr]] = {element: {} for element in holdings}
    for booking in bookings:
        for element, rate in booking.exchanges.items():
            by_flux = exchanges.setdefault(element, {})
            by_flux[booking.label] = by_flux.get(booking.label, ZERO) + rate
    ledgers, unchecked = {}, {}
    for element, held in holdings.items():
        units = [unit for x in held.values() if (unit := unit_of(x)) is not None]
        if element in declared:
            if ledger := _declared(element, declared, exchanges[element], workspace, unit_of):
                ledgers[element] = ledger
        elif not chemistry.is_element(element):
            if element != "size":
                unchecked[element] = f"{element} is not an element, so it need not be conserved"
        elif element in typed:
            unchecked[element] = (
                f"the typed derivative{'s' * (len(typed[element]) > 1)} of "
                f"{listed(typed[element][:6])} come{'s' * (len(typed[element]) == 1)} with no "
                f"balance for {element}"
            )
        elif len({unit.dimensions for unit in units}) > 1:
            kinds = dict.fromkeys(str(unit) for unit in units)
            unchecked[element] = f"its pools are in units that do not add: {listed(kinds)}"
        elif units:
            unit = _budget_unit(element, units, workspace)
            ledgers[element] = Ledger(element, held, exchanges[element], {}, unit, ())
    return {e: _with_events(x, jumps, e in open_elements) for e, x in ledgers.items()}, unchecked


def _with_events(ledger: Ledger, jumps: Mapping[str, Jump], is_open: bool) -> Ledger:
    by_event: dict[str, dict[str, Expr]] = {}
    for name, jump in jumps.items():
        amounts: dict[str, Expr] = {}
        for booking in jump.bookings:
            if (amount := booking.exchanges.get(ledger.element)) is not None:
                amounts[booking.label] = amounts.get(booking.label, ZERO) + amount
        if ledger.path and is_open and any(OUTSIDE in b.process.rest for b in jump.bookings):
            # Only the declared total says what a typed pool takes with it.
            before = total(ledger.holdings.values())
            (after,) = substitute([before], {symbol(n): x for n, x in jump.after.items()})
            amounts = {} if after is before else {name: after - before}
        if amounts:
            by_event[name] = amounts
    labels = {label: ZERO for amounts in by_event.values() for label in amounts}
    return replace(ledger, exchanges=ledger.exchanges | labels, jumps=by_event)


def _budget_unit(element: str, units: list[Unit], workspace: Workspace) -> Unit:
    """The unit of a pool of that very element, if there is one."""
    own = (s.unit for s in workspace.stocks.values() if s.unit.matches(units[0]))
    return next(own, None) or units[0].tidied(workspace.time_unit)


def _declared(
    element: str,
    declared: Declared,
    booked: dict[str, Expr],
    workspace: Workspace,
    unit_of: Inference,
) -> Ledger | None:
    path = ("balances", element)
    stock, exchange = declared[element]
    unit = unit_of(stock)
    if unit is None:
        return None
    if unit.currency != element:
        if chemistry.substance(element):
            reason = (
                f"its total is in {unit.described()}, not an amount of {currency_name(element)}."
            )
            workspace.report("unit", (*path, "total"), reason)
        else:
            hint = did_you_mean(element, [unit.currency or "", *chemistry.ELEMENT_NAMES])
            workspace.report("name", path, f'"{element}" is not an element.{hint}')
        return None
    if exchange is not ZERO:
        rate = unit / workspace.time_unit
        workspace.claims.append(Claim(exchange, (*path, "exchange"), rate, "its exchange"))
    unit = _budget_unit(element, [unit], workspace)
    return Ledger(element, _by_text(stock), booked | _by_text(exchange), {}, unit, path)


def _by_text(x: Expr) -> dict[str, Expr]:
    terms: dict[str, list[Expr]] = {}
    for term in terms_of(x):
        if term is not ZERO:
            terms.setdefault(text(term.args[0] if term.op == "neg" else term, 80), []).append(term)
    return {label: total(each) for label, each in terms.items()}
