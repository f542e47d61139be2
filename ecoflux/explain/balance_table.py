"""An element's balance, as a table of processes by pools."""

import sys

from ecoflux.drawing.text_tables import html_table, table
from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError, listed
from ecoflux.explain.maths import (
    Latex,
    MathML,
    Typesetter,
    as_html,
    for_this_console,
    pretty,
)
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.graph import ZERO, Expr, names_in, number, symbol, total
from ecoflux.expressions.polynomials import Expander, TooLarge, as_terms, vanishes
from ecoflux.expressions.printing import text

_LATEX, _MATHML = Latex(), MathML()


class BalanceTable:
    """What each process does to each pool's holding of an element. Each row sums to 0."""

    def __init__(self, equations: Equations, element: str) -> None:
        if element not in equations.ledgers:
            reason = equations.unchecked.get(
                element, f"it has {listed(equations.ledgers) or 'none'}"
            )
            raise EcofluxError(f"the model has no balance of {element}: {reason}.")
        self.element, ledger = element, equations.ledgers[element]
        self._unit = (ledger.unit / equations.time_unit).tidied(equations.time_unit)
        rows = _typed_rows(equations, element) if ledger.path else _booked_rows(equations, element)
        used = {name for row in rows.values() for name in row}
        self.pools = tuple(name for name in (*equations.stocks, "outside") if name in used)
        self._rows, derived = rows, {n: x for n, x in equations.parameters.items() if names_in(x)}
        definitions = {
            n: x for n, x in equations.definitions.items() if n not in equations.remainders
        }
        lower = equations.lowering(
            {n: derived[n] for n in equations.start_order if n in derived} | definitions
        )
        self.cancels = {
            label: _is_zero(lower.one(total(row.values()))) for label, row in rows.items()
        }

    @property
    def cells(self) -> dict[str, dict[str, str]]:
        """By process and pool."""
        return {
            label: {pool: text(x) for pool, x in row.items()} for label, row in self._rows.items()
        }

    def _grid(self, style: Typesetter) -> list[list[str]]:
        grid = [
            [
                style.words(f"{self.element} [{pretty(self._unit)}]"),
                *map(style.name, self.pools),
                style.words("sum"),
            ]
        ]
        for label, row in self._rows.items():
            cells = (style(row[pool]) if pool in row else "" for pool in self.pools)
            grid.append(
                [
                    style.words(label),
                    *cells,
                    style(ZERO) if self.cancels[label] else style.words("not 0"),
                ]
            )
        return grid

    def __repr__(self) -> str:
        (corner, *pools), *rows = grid = self._grid(
            for_this_console(getattr(sys.stdout, "encoding", None))
        )
        if sum(max(map(len, column)) + 2 for column in zip(*grid, strict=True)) <= 120:
            return table(grid, "")
        blocks = (
            f"{label}\n{table((p, x) for p, x in zip(pools, cells, strict=True) if x)}"
            for label, *cells in rows
        )
        return "\n".join([corner, *blocks])  # too wide for a terminal, so row by row

    @property
    def latex(self) -> str:
        head, *rows = (" & ".join(row) + r" \\" for row in self._grid(_LATEX))
        return "\n".join(
            (
                r"\[\begin{array}{l" + "c" * (len(self.pools) + 1) + "}",
                head,
                r"\hline",
                *rows,
                r"\end{array}\]",
                "",
            )
        )

    def _repr_html_(self) -> str:
        head, *rows = ([as_html(cell) for cell in row] for row in self._grid(_MATHML))
        return html_table(head, rows, is_html=True)


def _is_zero(x: Expr) -> bool:
    try:
        return vanishes(x) or not (expander := Expander()).without_denominators(
            expander.expand(x, 200_000), 200_000
        )
    except TooLarge:
        return False


def _booked_rows(equations: Equations, element: str) -> dict[str, dict[str, Expr]]:
    rows: dict[str, dict[str, Expr]] = {}
    for booking in equations.bookings:
        row = rows.setdefault(booking.label, {})
        for stock, rate in booking.changes:
            if element in stock.composition:
                row[stock.pool.name] = (
                    row.get(stock.pool.name, ZERO) + stock.composition[element] * rate * stock.size
                )
        if element in booking.exchanges:
            row["outside"] = row.get("outside", ZERO) - booking.exchanges[element]
    rows = {
        label: {pool: x for pool, x in row.items() if x is not ZERO} for label, row in rows.items()
    }
    return {label: row for label, row in rows.items() if row}


def _typed_rows(equations: Equations, element: str) -> dict[str, dict[str, Expr]]:
    """Typed terms have no names, so a row is of those that are alike once multiplied out."""
    ledger, rows = equations.ledgers[element], dict[str, dict[str, Expr]]()
    held = total(ledger.holdings.values())
    parts = {n: derivative(held, symbol(n)) * x for n, x in equations.derivatives.items()}
    for pool, x in (parts | {"outside": -total(ledger.exchanges.values())}).items():
        try:
            polynomial = Expander().expand(x, 20_000)
        except TooLarge:
            return {"all terms": {pool: x for pool, x in parts.items() if x is not ZERO}}
        for monomial, coefficient in polynomial.items():
            (size,) = as_terms({monomial: 1})
            rows.setdefault(text(size), {})[pool] = number(coefficient) * size
    return {f"term {i + 1}": row for i, row in enumerate(rows.values())}
