"""The account of each element: what holds it, and what carries it across the boundary.

A ledger is only a claim; `checks` proves it. For a model of fluxes it follows from the pools and
the bookings. A model typed as derivatives has one only where it declares it under `balances`.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace

from ecoflux.core.description import Description
from ecoflux.core.stocks import OUTSIDE, Stock
from ecoflux.core.workspace import Claim, Workspace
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
_ByElement = dict[str, dict[str, Expr]]  # terms, by element and by pool or flux
_MOST_NAMED = 6  # pools that a reason lists
_LABEL_WIDTH = 80  # of a term that is named by its formula


def read_balances(description: Description, workspace: Workspace) -> Declared:
    """What the model claims under `balances`. One that cannot be read is reported."""
    declared = {}
    for element, balance in description.balances.items():
        path = ("balances", element)
        whole = workspace.read(balance.total, (*path, "total"))
        exchange = workspace.read(balance.exchange or "0", (*path, "exchange"))
        if whole is not None and exchange is not None:
            declared[element] = whole, exchange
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
    holdings: _ByElement = {element: {} for element in declared}
    holdings |= _holdings(workspace.stocks.values())
    exchanges = _exchanges(bookings)
    typed = [stock for stock in workspace.stocks.values() if stock.kind == "typed"]
    ledgers = {}
    unchecked = {}
    for element, held in holdings.items():
        units = [unit for unit in map(unit_of, held.values()) if unit is not None]
        booked = exchanges.get(element, {})
        if element in declared:
            if ledger := _declared(element, declared, booked, workspace, unit_of):
                ledgers[element] = ledger
        elif element == "size":  # the currency of a pool that has no unit
            continue
        elif reason := _why_unchecked(element, units, typed):
            unchecked[element] = reason
        elif units:
            unit = _budget_unit(units[0], workspace)
            ledgers[element] = Ledger(element, held, booked, jumps={}, unit=unit, path=())
    return {e: _with_events(x, jumps, e in open_elements) for e, x in ledgers.items()}, unchecked


def _holdings(stocks: Iterable[Stock]) -> _ByElement:
    """How much of each element each pool holds, its stores included."""
    holdings: _ByElement = {}
    for stock in stocks:
        pool = stock.pool.name
        for element, content in stock.content.items():
            by_pool = holdings.setdefault(element, {})
            by_pool[pool] = by_pool.get(pool, ZERO) + content * stock.amount * stock.size
    return holdings


def _exchanges(bookings: Iterable[Booking]) -> _ByElement:
    """How fast each flux brings each element in."""
    exchanges: _ByElement = {}
    for booking in bookings:
        for element, rate in booking.exchanges.items():
            by_flux = exchanges.setdefault(element, {})
            by_flux[booking.label] = by_flux.get(booking.label, ZERO) + rate
    return exchanges


def _why_unchecked(element: str, units: Sequence[Unit], typed: Iterable[Stock]) -> str | None:
    """Why the pools and fluxes give no ledger for `element`, if they give none."""
    if not chemistry.is_element(element):
        return f"{element} is not an element, so it need not be conserved"
    holders = [stock.name for stock in typed if element in stock.content]
    if len(holders) == 1:
        return f"the typed derivative of {holders[0]} comes with no balance for {element}"
    if holders:
        names = listed(holders[:_MOST_NAMED])
        return f"the typed derivatives of {names} come with no balance for {element}"
    if len({unit.dimensions for unit in units}) > 1:
        kinds = dict.fromkeys(str(unit) for unit in units)
        return f"its pools are in units that do not add: {listed(kinds)}"
    return None


def _with_events(ledger: Ledger, jumps: Mapping[str, Jump], is_open: bool) -> Ledger:
    """`ledger` with what each event carries across the boundary."""
    is_declared = bool(ledger.path)
    by_event: dict[str, dict[str, Expr]] = {}
    for name, jump in jumps.items():
        amounts = _exchanges(jump.bookings).get(ledger.element, {})
        if is_declared and is_open and any(OUTSIDE in b.process.rest for b in jump.bookings):
            # Only the declared total says what a typed pool takes with it.
            before = total(ledger.holdings.values())
            (after,) = substitute([before], {symbol(n): x for n, x in jump.after.items()})
            amounts = {} if after is before else {name: after - before}
        if amounts:
            by_event[name] = amounts
    labels = {label: ZERO for amounts in by_event.values() for label in amounts}
    return replace(ledger, exchanges=ledger.exchanges | labels, jumps=by_event)


def _budget_unit(unit: Unit, workspace: Workspace) -> Unit:
    """For a total in `unit`: that of a pool of that very element, if there is one."""
    alike = (stock.unit for stock in workspace.stocks.values() if stock.unit.matches(unit))
    return next(alike, None) or unit.tidied(workspace.time_unit)


def _declared(
    element: str,
    declared: Declared,
    booked: dict[str, Expr],
    workspace: Workspace,
    unit_of: Inference,
) -> Ledger | None:
    """The ledger that the model declares, unless its total is not an amount of `element`."""
    path = ("balances", element)
    whole, exchange = declared[element]
    unit = unit_of(whole)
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
    return Ledger(
        element,
        holdings=_by_text(whole),
        exchanges=booked | _by_text(exchange),
        jumps={},
        unit=_budget_unit(unit, workspace),
        path=path,
    )


def _by_text(x: Expr) -> dict[str, Expr]:
    """The terms of a sum, each labelled with its own formula."""
    terms: dict[str, list[Expr]] = {}
    for term in terms_of(x):
        if term is not ZERO:
            unsigned = -term if term.op == "neg" else term
            terms.setdefault(text(unsigned, _LABEL_WIDTH), []).append(term)
    return {label: total(each) for label, each in terms.items()}
