"""Share what a process leaves over, or lacks, among the stocks that it names for that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ecoflux.core.balancing import CHARGE, Solution, distribute, surplus_of, takes_up_charge
from ecoflux.core.charges import Changes, Charges
from ecoflux.core.fluxes import Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.errors import listed
from ecoflux.expressions.graph import ZERO, Expr
from ecoflux.units.chemistry import is_element


def shared_out(changes: Changes, process: Process, scope: Scope) -> Solution:
    """What each stock in the `rest` of `process` gains, once its stated `changes` are made."""
    named = [stock for stock in process.rest if stock is not OUTSIDE]
    surplus = surplus_of(changes)
    parts = _parts(named, surplus)
    solution = distribute(surplus, parts)
    if process.expect == "supply" and _redundant(named, solution):
        parts = _with_whole_sources(parts, named, surplus)
        solution = distribute(surplus, parts)
    involved = [*(stock for stock, _ in changes), *parts]
    if parts and any(x.charge for stock in involved for x in (stock, *stock.stores)):
        solution = _with_charge(solution, changes, parts, Charges(involved, {}), scope)
    _require_one_receiver_each(named, solution)
    if process.expect == "supply":
        _warn_of_stores_left_behind(named, surplus, solution, scope)
    return solution


def _parts(named: Sequence[Stock], surplus: Mapping[str, Expr]) -> list[Stock]:
    """The stocks that can take a surplus. A pool grows only on what its quotas cannot hold."""
    stocks = []
    for stock in named:
        parts = [stock.structure, *stock.stores]
        if not _changes_in_size(stock, surplus):
            parts.reverse()
        stocks += parts
    return list(dict.fromkeys(stocks))


def _changes_in_size(stock: Stock, surplus: Mapping[str, Expr]) -> bool:
    return surplus.get(stock.currency, ZERO) is not ZERO or not is_element(stock.currency)


def _redundant(named: Sequence[Stock], solution: Solution) -> list[Stock]:
    """The stocks that can hold only what others take."""
    return [
        stock
        for stock in named
        if all(part in solution.undetermined for part in (stock.structure, *stock.stores))
    ]


def _rivals(stock: Stock, named: Sequence[Stock]) -> list[Stock]:
    """The other stocks that hold some of what `stock` does."""
    others = [other for other in named if other is not stock and other is not stock.owner]
    return [other for other in others if other.composition.keys() & stock.content]


def _with_whole_sources(
    parts: Sequence[Stock], named: Sequence[Stock], surplus: Mapping[str, Expr]
) -> list[Stock]:
    """Bacteria on DOM and NH4 take the DOM with the N that is in it, and NH4 makes up the rest."""
    parts = list(parts)
    for pool in named:
        shared = [store for store in pool.stores if _rivals(store, named)]
        if shared and _changes_in_size(pool, surplus):
            parts[parts.index(pool.structure)] = pool
            parts = [part for part in parts if part not in shared]
    return parts


def _with_charge(
    by_elements: Solution, changes: Changes, parts: Sequence[Stock], charges: Charges, scope: Scope
) -> Solution:
    """A pool of H+ takes up the charge. Without one, charge is let go unless that spoils a gain."""
    if not by_elements.undetermined and not by_elements.unplaced:
        _require_no_protons(by_elements, changes, parts, charges)
        return by_elements
    ions = [*charges.written, *charges.assumed]
    if not any(map(takes_up_charge, parts)) or all(map(takes_up_charge, ions)):
        return by_elements
    charges.warn_of_assumed(scope)
    solution = charges.solve(changes, parts)
    unplaced = {element: x for element, x in solution.unplaced.items() if element != CHARGE}
    return replace(solution, unplaced=unplaced)


def _require_no_protons(
    solution: Solution, changes: Changes, parts: Sequence[Stock], charges: Charges
) -> None:
    if charges.surplus([*changes, *solution.gains.items()]) is ZERO:
        return
    if correction := charges.correction(changes, parts, solution.gains):
        wrong = listed(stock.name for stock in correction.wrong)
        needed = listed(f"mmol {stock.name}/L" for stock in correction.needed)
        raise WiringError(
            f"its charge is not balanced, so what it does to {wrong} would come out wrong for "
            f"want of H+.\nName a pool in {needed} beside them, or write it as a reaction.",
            kind="conservation",
        )


def _require_one_receiver_each(named: Sequence[Stock], solution: Solution) -> None:
    """Refuse a receiver that can hold only what others take: their shares would be arbitrary."""
    if redundant := _redundant(named, solution):
        stock = redundant[0]
        rivals = listed(_holder(rival, stock) for rival in _rivals(stock, named))
        raise WiringError(
            f"both {rivals} and {stock.name} could take the {listed(stock.content)}. "
            "Name one of them, or split the flux in two."
        )


def _holder(rival: Stock, stock: Stock) -> str:
    """`rival` by name, with the store by which it holds what `stock` does."""
    stores = [store for store in rival.stores if store.content.keys() & stock.content]
    if not stores:
        return rival.name
    return f"{rival.name} (by its {stores[0].kind} {stores[0].name})"


def _warn_of_stores_left_behind(
    named: Sequence[Stock], surplus: Mapping[str, Expr], solution: Solution, scope: Scope
) -> None:
    """With NH4 named before DOM, all N comes from NH4, and the DOM grows ever richer in it."""
    for pool in named:
        if pool.structure not in solution.gains:
            continue
        for store in pool.stores:
            rivals = _rivals(store, named)
            if rivals and store in solution.undetermined and store.currency in surplus:
                scope.warn(
                    f"it uses {pool.name} but leaves its {store.currency} behind, as "
                    f"{rivals[0].name} is named first and supplies all of that.\n"
                    f"To use {pool.name} whole, name it first."
                )
