"""Solve the element balances of a process for what its remaining stocks gain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ecoflux.core.stocks import Stock
from ecoflux.expressions.graph import ZERO, Expr, total
from ecoflux.expressions.polynomials import folded, vanishes


@dataclass(frozen=True)
class Solution:
    gains: dict[Stock, Expr]  # in each stock's own unit; stocks that gain nothing are left out
    unplaced: dict[str, Expr]  # by element: what is still over
    undetermined: list[Stock]  # hold nothing that the stocks before them could not take


def surplus_of(changes: Sequence[tuple[Stock, Expr]]) -> dict[str, Expr]:
    """By element, what `changes` take from stocks less what they give."""
    terms: dict[str, list[Expr]] = {}
    for stock, rate in changes:
        for element, content in stock.composition.items():
            terms.setdefault(element, []).append(-(content * rate))
    return {element: _tidy(total(each)) for element, each in terms.items()}


def distribute(surplus: Mapping[str, Expr], stocks: Sequence[Stock]) -> Solution:
    """Share `surplus` among `stocks`, by Gauss-Jordan elimination with one row per element."""
    rows: dict[str, dict[Stock | None, Expr]] = {e: {None: over} for e, over in surplus.items()}
    for stock in stocks:
        for element, content in stock.content.items():
            rows.setdefault(element, {None: ZERO})[stock] = content
    pivots: dict[Stock, dict[Stock | None, Expr]] = {}
    undetermined = []
    for stock in stocks:
        usable = [e for e, row in rows.items() if row.get(stock, ZERO) is not ZERO]
        if not usable:
            undetermined.append(stock)
            continue
        # NH3 takes up nitrogen, and its hydrogen follows; not the other way round.
        element = min(usable, key=lambda e: (rows[e][None] is ZERO, e != stock.currency, e in "HO"))
        pivot = rows.pop(element)
        for row in (*rows.values(), *pivots.values()):
            if (content := row.pop(stock, ZERO)) is not ZERO:
                factor = folded(content / pivot[stock])
                for key in pivot.keys() - {stock}:
                    row[key] = _tidy(row.get(key, ZERO) - factor * pivot[key])
        pivots[stock] = pivot
    return Solution(
        {s: folded(row[None] / row[s]) for s, row in pivots.items() if row[None] is not ZERO},
        {element: row[None] for element, row in rows.items() if row[None] is not ZERO},
        undetermined,
    )


def _tidy(x: Expr) -> Expr:
    return ZERO if x.op == "add" and vanishes(x) else folded(x)
