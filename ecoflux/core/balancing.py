"""Solve the element balances of a process for what its remaining stocks gain.

A process states some changes, and these leave a surplus of each element. For each element,

    sum over the remaining stocks of (content of that element * gain)  =  surplus

Among ions, charge gives one more such equation. They are linear, and are solved on expressions, by
Gauss-Jordan elimination.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ecoflux.core.stocks import Stock
from ecoflux.expressions.graph import ZERO, Expr, total
from ecoflux.expressions.polynomials import folded, vanishes

# One element's equation: the content of each stock, and under _SURPLUS the right-hand side.
_Row = dict[Stock | None, Expr]
_SURPLUS = None
CHARGE = "charge"  # stands among the elements, where it is balanced


@dataclass(frozen=True)
class Solution:
    """How a surplus is shared."""

    gains: dict[Stock, Expr]  # in each stock's own unit; stocks that gain nothing are left out
    unplaced: dict[str, Expr]  # by element: what is still over
    undetermined: list[Stock]  # hold nothing that the stocks before them could not take


def surplus_of(changes: Sequence[tuple[Stock, Expr]]) -> dict[str, Expr]:
    """By element, what `changes` take from stocks less what they give."""
    terms: dict[str, list[Expr]] = {}
    for stock, rate in changes:
        for element, content in stock.composition.items():
            terms.setdefault(element, []).append(-(content * rate))
    return {element: tidy(total(each)) for element, each in terms.items()}


def distribute(
    surplus: Mapping[str, Expr],
    stocks: Sequence[Stock],
    charges: Mapping[Stock, Expr] | None = None,
) -> Solution:
    """Share `surplus` among `stocks`. Each in turn takes up one element that is still over.

    With the `charges` in a unit of each stock, `surplus` must have an entry for `CHARGE`.
    """
    rows: dict[str, _Row] = {element: {_SURPLUS: over} for element, over in surplus.items()}
    for stock in stocks:
        for element, content in stock.composition.items():
            rows.setdefault(element, {_SURPLUS: ZERO})[stock] = content
    if charges:
        rows[CHARGE].update(charges.items())
    pivots: dict[Stock, _Row] = {}
    undetermined = []
    for stock in stocks:
        taken_up = _element_for(stock, rows)
        if taken_up is None:
            undetermined.append(stock)
            continue
        pivot = rows.pop(taken_up)
        for row in (*rows.values(), *pivots.values()):
            _eliminate(stock, row, pivot)
        pivots[stock] = pivot
    gains = {
        stock: folded(row[_SURPLUS] / row[stock])
        for stock, row in pivots.items()
        if row[_SURPLUS] is not ZERO
    }
    unplaced = {e: row[_SURPLUS] for e, row in rows.items() if row[_SURPLUS] is not ZERO}
    return Solution(gains, unplaced, undetermined)


def _element_for(stock: Stock, rows: Mapping[str, _Row]) -> str | None:
    """The element whose balance sets the gain of `stock`, if it holds any that are left."""

    def rank(element: str) -> tuple[bool, bool, bool]:
        has_no_surplus = rows[element][_SURPLUS] is ZERO
        # NH3 takes up nitrogen, and its hydrogen follows; not the other way round.
        follows = element in ("H", "O")
        return has_no_surplus, element != stock.currency, follows

    held = [element for element, row in rows.items() if row.get(stock, ZERO) is not ZERO]
    if CHARGE in held and (len(held) == 1 or takes_up_charge(stock)):
        return CHARGE
    return min((element for element in held if element != CHARGE), key=rank, default=None)


def takes_up_charge(stock: Stock) -> bool:
    """Whether it is H+ or OH-, whose gain follows from the charge and not from the hydrogen."""
    return stock.formula in ("H", "OH")


def _eliminate(stock: Stock, row: _Row, pivot: _Row) -> None:
    """Subtract from `row` the multiple of `pivot` that takes `stock` out of it."""
    content = row.pop(stock, ZERO)
    if content is ZERO:
        return
    factor = folded(content / pivot[stock])
    for key, value in pivot.items():
        if key is not stock:
            row[key] = tidy(row.get(key, ZERO) - factor * value)


def tidy(x: Expr) -> Expr:
    """Terms that cancel must give ZERO itself, or they could be chosen to divide by."""
    return ZERO if x.op == "add" and vanishes(x) else folded(x)
