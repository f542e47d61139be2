"""Quotas and reserves that hold all of an element that is nowhere else.

With `Q: {remainder_of: P_total}` on the pool x, and a grazer y of fixed content theta,

    Q = (P_total - theta * y) / x

so Q is computed and not integrated, as in Loladze, Kuang & Elser 2000.
"""

from collections.abc import Container, Iterable, Sequence

from ecoflux.core.description import Description
from ecoflux.core.stocks import Stock
from ecoflux.core.workspace import Workspace
from ecoflux.expressions.graph import Expr, symbol, total


class Remainders:
    """The remainders of one model, from their text to their definitions."""

    def __init__(self, work: Workspace) -> None:
        self.totals: dict[str, Expr] = {}  # by the store that holds the remainder
        self._work = work

    def read(self, description: Description) -> dict[str, Expr]:
        """Read the totals. Returns each over its pool, which has the unit of its remainder."""
        sizes = {}
        for pool_name, pool in description.pools.items():
            for name, (key, store) in pool.stores().items():
                if not store.remainder_of:
                    continue
                path = ("pools", pool_name, key, name, "remainder_of")
                whole = self._work.read(store.remainder_of, path)
                if whole is not None:
                    self.totals[name] = whole
                    sizes[name] = whole / symbol(pool_name)
        return sizes

    def take_those_in_boxes(self) -> dict[str, Expr]:
        """Their initial values. A box's total changes by exchange, so they are integrated."""
        initial = {}
        for name in list(self.totals):
            store = self._work.stocks.get(name)
            if store is not None and store.box:
                others = [each for each in self._other_holders(store) if each.box == store.box]
                held = [each.content[store.currency] * each.amount for each in others]
                initial[name] = _remainder(self.totals.pop(name), held, store)
        return initial

    def define(self, names: Iterable[str], open_elements: Container[str]) -> None:
        """Add the definition of each to the workspace, or report why it cannot have one."""
        work = self._work
        holders: dict[str, str] = {}  # of the remainder of each element
        for name in names:
            store = work.stocks[name]
            element = store.currency
            if element in open_elements:
                self._refuse(name, f"{element} is open, so its total is not fixed.")
                continue
            if element in holders:
                self._refuse(name, f"{holders[element]} holds the remainder of {element} already.")
                continue
            holders[element] = name
            others = self._other_holders(store)
            if store.content.keys() != {element} or any(x.name in self.totals for x in others):
                self._refuse(name, "a remainder must hold one element alone.")
                continue
            held = [_held_by(other, store) for other in others]
            work.definitions[name] = _remainder(self.totals[name], held, store)

    def _other_holders(self, store: Stock) -> list[Stock]:
        element = store.currency
        return [x for x in self._work.stocks.values() if x is not store and element in x.content]

    def _refuse(self, name: str, reason: str) -> None:
        path = (*self._work.paths[name], "remainder_of")
        self._work.report("wiring", path, f'{reason} Give this one an "initial" value instead.')


def _held_by(other: Stock, store: Stock) -> Expr:
    """How much of the store's element `other` holds, per the volume or area of the store."""
    held = other.content[store.currency] * other.amount
    return held if other.size is store.size else held * (other.size / store.size)


def _remainder(whole: Expr, held_elsewhere: Sequence[Expr], store: Stock) -> Expr:
    return total([whole, *(-held for held in held_elsewhere)]) / store.pool
