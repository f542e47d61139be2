"""An element's balance, as a table of processes by pools."""

from ecoflux.drawing.text_tables import GAP, html_table, table
from ecoflux.equations.equations import Equations, Lowering
from ecoflux.errors import EcofluxError, listed
from ecoflux.explain.maths import LATEX, MATHML, as_html, for_this_console
from ecoflux.explain.typesetter import Typesetter
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.graph import ZERO, Expr, names_in, number, symbol, total
from ecoflux.expressions.polynomials import Expander, TooLarge, as_terms, vanishes
from ecoflux.expressions.printing import text
from ecoflux.units.unit import pretty

_WIDEST_TABLE = 120  # characters that a wide terminal shows
# Multiplying out can take exponential time, so it is given a budget of work. Less is spent on
# splitting a typed derivative into rows, as a table of more could not be read.
_BUDGET_TO_CANCEL = 200_000
_BUDGET_TO_SPLIT = 20_000

_Row = dict[str, Expr]  # what one process adds to each pool


class BalanceTable:
    """What each process does to each pool's holding of an element, from `Model.balance`.

    A row is a process, and a column is a pool or ``outside``. Where the element is conserved,
    each row sums to 0. It prints in a terminal, and is typeset in a notebook.

    Attributes
    ----------
    element : str
        The element's symbol.
    pools : tuple of str
        The columns: each pool that some process changes, and then "outside" if it takes part.
    cancels : dict of str to bool
        For each process, whether its row was shown to sum to 0.
    cells : dict of str to dict of str to str
        The entries, by process and pool.
    latex : str
        The table, for a document.

    Examples
    --------
    >>> balance = ecoflux.load("wang2012").balance("P")
    >>> all(balance.cancels.values())
    True
    """

    element: str
    pools: tuple[str, ...]
    cancels: dict[str, bool]

    def __init__(self, equations: Equations, element: str) -> None:
        if element not in equations.ledgers:
            others = listed(equations.ledgers) or "none"
            reason = equations.unchecked.get(element, f"it has {others}")
            raise EcofluxError(f"the model has no balance of {element}: {reason}.")
        ledger = equations.ledgers[element]
        self.element = element
        self._unit = (ledger.unit / equations.time_unit).tidied(equations.time_unit)
        if ledger.path:  # the model declares this balance itself
            self._rows = _typed_rows(equations, element)
        else:
            self._rows = _booked_rows(equations, element)
        used = {name for row in self._rows.values() for name in row}
        self.pools = tuple(name for name in (*equations.stocks, "outside") if name in used)
        lower = _spelling_out(equations)
        self.cancels = {
            process: _is_zero(lower.one(total(row.values()))) for process, row in self._rows.items()
        }

    @property
    def cells(self) -> dict[str, dict[str, str]]:
        """What each process adds to each pool per time, as a formula. Zeros are left out.

        Examples
        --------
        >>> cells = ecoflux.load("wang2012").balance("P").cells
        >>> sorted(cells["uptake"])
        ['A', 'R']
        """
        return {
            process: {pool: text(x) for pool, x in row.items()}
            for process, row in self._rows.items()
        }

    @property
    def latex(self) -> str:
        r"""The table as a displayed array, for a document that loads amsmath.

        Examples
        --------
        >>> print(ecoflux.load("wang2012").balance("P").latex)
        \[\begin{array}...
        """
        head, *rows = (" & ".join(row) + r" \\" for row in self._grid(LATEX))
        columns = "l" + "c" * len(self.pools) + "c"  # the process, the pools, the sum
        lines = [rf"\[\begin{{array}}{{{columns}}}", head, r"\hline", *rows, r"\end{array}\]"]
        return "\n".join(lines) + "\n"

    def _grid(self, style: Typesetter) -> list[list[str]]:
        """The head and the rows, with every cell written in `style`."""
        corner = style.words(f"{self.element} [{pretty(self._unit)}]")
        grid = [[corner, *map(style.name, self.pools), style.words("sum")]]
        for process, row in self._rows.items():
            cells = [style(row[pool]) if pool in row else "" for pool in self.pools]
            row_sum = style(ZERO) if self.cancels[process] else style.words("not 0")
            grid.append([style.words(process), *cells, row_sum])
        return grid

    def __repr__(self) -> str:
        grid = self._grid(for_this_console())
        width = sum(max(map(len, column)) + GAP for column in zip(*grid, strict=True))
        if width <= _WIDEST_TABLE:
            return table(grid, indent="")
        return _row_by_row(grid)

    def _repr_html_(self) -> str:
        head, *rows = ([as_html(cell) for cell in row] for row in self._grid(MATHML))
        return html_table(head, rows, is_html=True)


def _row_by_row(grid: list[list[str]]) -> str:
    """A table that is too wide for a terminal, as a block for each process."""
    head, *rows = grid
    corner, *pools = head
    lines = [corner]
    for process, *cells in rows:
        filled = [(pool, cell) for pool, cell in zip(pools, cells, strict=True) if cell]
        lines += [process, table(filled)]
    return "\n".join(lines)


def _spelling_out(equations: Equations) -> Lowering:
    """Replaces derived parameters, expressions and fluxes by their formulas. Pools stay."""
    formulas = {}
    for name in equations.start_order:
        if name in equations.parameters and names_in(equations.parameters[name]):
            formulas[name] = equations.parameters[name]
    for name, x in equations.definitions.items():
        if name not in equations.remainders:
            formulas[name] = x
    return equations.lowering(formulas)


def _is_zero(x: Expr) -> bool:
    """Whether it can be shown to be 0 for all values."""
    try:
        if vanishes(x):
            return True
        expander = Expander()
        expanded = expander.expand(x, _BUDGET_TO_CANCEL)
        return not expander.without_denominators(expanded, _BUDGET_TO_CANCEL)
    except TooLarge:
        return False


def _without_zeros(row: _Row) -> _Row:
    return {pool: x for pool, x in row.items() if x is not ZERO}


def _booked_rows(equations: Equations, element: str) -> dict[str, _Row]:
    """A row for each process that moves the element."""
    rows: dict[str, _Row] = {}
    for booking in equations.bookings:
        row = rows.setdefault(booking.label, {})
        for stock, rate in booking.changes:
            if element in stock.composition:
                gain = stock.composition[element] * rate * stock.size
                row[stock.pool.name] = row.get(stock.pool.name, ZERO) + gain
        if element in booking.exchanges:
            row["outside"] = row.get("outside", ZERO) - booking.exchanges[element]
    rows = {process: _without_zeros(row) for process, row in rows.items()}
    return {process: row for process, row in rows.items() if row}


def _typed_rows(equations: Equations, element: str) -> dict[str, _Row]:
    """Typed terms have no names, so a row is of those that are alike once multiplied out."""
    ledger = equations.ledgers[element]
    held = total(ledger.holdings.values())
    gains = {  # by the chain rule
        name: derivative(held, symbol(name)) * rate for name, rate in equations.derivatives.items()
    }
    columns = gains | {"outside": -total(ledger.exchanges.values())}
    rows: dict[str, _Row] = {}
    for pool, gain in columns.items():
        try:
            polynomial = Expander().expand(gain, _BUDGET_TO_SPLIT)
        except TooLarge:
            return {"all terms": _without_zeros(gains)}
        for monomial, coefficient in polynomial.items():
            (size,) = as_terms({monomial: 1})
            row = rows.setdefault(text(size), {})
            row[pool] = number(coefficient) * size
    return {f"term {i}": row for i, row in enumerate(rows.values(), start=1)}
