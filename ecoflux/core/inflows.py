"""What comes in from outside, with the quotas and reserves that `supply` states for it.

    supply: {A: 1 mg C/L, Q: 0.01 mg P/mg C}

brings 1 mg of the structure of A in each litre, and 0.01 mg of phosphorus for its quota Q. A quota
that is not stated comes in at the value that it has in the model, and that gets a warning.
"""

from collections.abc import Mapping, Sequence

from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock, WiringError, by_stock
from ecoflux.errors import listed
from ecoflux.expressions.graph import ZERO, Expr
from ecoflux.expressions.polynomials import folded

Gains = dict[Stock, Expr]  # as a process gives them: for a store, the amount stored


def brought(pool: Stock, amount: Expr, supply: Mapping[str, Expr], scope: Scope) -> Gains:
    """What `amount` of `pool` brings, where `supply` has its stores per unit of it."""
    stated = by_stock(supply, pool.stores, "supply")
    stored = {store: amount * _per_unit(store, value, scope) for store, value in stated.items()}
    return _with_stores(pool, amount, stored, scope)


def medium(supply: Mapping[Stock, Expr], scope: Scope) -> Gains:
    """The concentration of each pool's structure and stores in water that flows in."""
    levels: Gains = {}
    for pool in dict.fromkeys(stock.pool for stock in supply):
        stated = [store for store in pool.stores if store in supply]
        stored = {store: _concentration(store, supply, scope) for store in stated}
        if pool in supply:
            levels |= _with_stores(pool, supply[pool], stored, scope)
        else:
            names = listed(store.name for store in stated)
            scope.warn(f"it adds to {names}, but brings no {pool.name} to hold that.", "supply")
            levels |= stored
    return levels


def _per_unit(store: Stock, value: Expr, scope: Scope) -> Expr:
    what = f"its supply of {store.name}"
    value = scope.right_way_up(value, store.unit, "supply", what)
    scope.supplies(store, value)
    return scope.expect(value, store.unit, what)


def _concentration(store: Stock, supply: Mapping[Stock, Expr], scope: Scope) -> Expr:
    """Particulate P is often measured per litre, so a quota may also be stated in that way."""
    value = supply[store]
    unit = scope.unit_of(value)
    if unit is not None and unit.matches(store.amount_unit):
        if store.pool in supply:
            scope.supplies(store, value / supply[store.pool])
        return value
    if store.pool in supply:
        return supply[store.pool] * _per_unit(store, value, scope)
    if unit is None or value is ZERO:
        return value
    pool = store.pool
    reason = f"{store.name} comes in with its pool, so add {pool.name} too, in {pool.unit}."
    raise WiringError(reason, "supply")


def _with_stores(pool: Stock, amount: Expr, stored: Gains, scope: Scope) -> Gains:
    unstated = [store for store in pool.stores if store not in stored]
    if unstated and folded(amount) is not ZERO:
        scope.warn(f"{what_is_assumed(pool, unstated)}\n{_how_to_state(unstated)}")
    if not stored:
        return {pool: amount}
    return {pool.structure: amount} | stored | {store: amount * store for store in unstated}


def what_is_assumed(pool: Stock, unstated: Sequence[Stock]) -> str:
    """The first sentence of the warning on an inflow whose composition is not stated."""
    names = listed(store.name for store in unstated)
    return (
        f"it does not state the {names} of the {pool.name} that it brings, so that is taken to "
        f"be whatever {pool.name} has at the time."
    )


def _how_to_state(unstated: Sequence[Stock]) -> str:
    values = ", ".join(f"{store.local_name}: ... {store.unit}" for store in unstated)
    as_now = ", ".join(f"{store.local_name}: {_in_formula(store.name)}" for store in unstated)
    return (
        f'State it under "supply", as {{{values}}}. If that is what you mean, write {{{as_now}}}.'
    )


def _in_formula(name: str) -> str:
    is_plain = all(part.isidentifier() for part in name.split("."))
    return name if is_plain else f'"`{name}`"'


def washed_out(retains: Sequence[Stock], scope: Scope) -> list[Stock]:
    """The pools that leave with the old medium."""
    pools = scope.pools
    for stock in retains:
        if stock.owner is not None:
            reason = f"{stock.name} goes with its pool, so retaining it does nothing."
            scope.warn(f"{reason} Name {stock.pool.name}.", "retains")
        elif stock not in pools:
            reason = f"it does not wash out {stock.name}, so retaining that does nothing."
            scope.warn(reason, "retains")
    return [pool for pool in pools if pool not in retains]
