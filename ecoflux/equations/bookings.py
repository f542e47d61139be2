"""Book each process: what every stock gains or loses, and what crosses the boundary.

When a grazer eats 1 mg of algal carbon and keeps 0.6, the process states just that. The phosphorus
in the two amounts differs, and the balances send the difference to the stocks in `rest`. What none
of those can hold is an exchange with the outside if its element is open, and else a leak.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ecoflux.core.fluxes import Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError, length_power
from ecoflux.equations.receivers import shared_out
from ecoflux.errors import listed
from ecoflux.expressions.graph import ONE, ZERO, Expr, as_expr
from ecoflux.units.chemistry import is_element
from ecoflux.units.unit import Unit


@dataclass(frozen=True)
class Booking:
    """All that one process does."""

    flux: str
    process: Process
    changes: list[tuple[Stock, Expr]]  # signed, in each stock's own unit per time
    rest: dict[Stock, Expr]  # those of the changes that the balances gave
    exchanges: dict[str, Expr]  # by open element; inward is positive
    leaks: dict[str, Expr]  # by closed element: what appears, or vanishes if negative

    @property
    def label(self) -> str:
        """What a budget calls it."""
        return f"{self.flux}.{self.process.label}" if self.process.label else self.flux


def book(process: Process, scope: Scope, open_elements: Container[str]) -> Booking:
    """Complete what `process` states, so that every element is accounted for."""
    stated = _stated_changes(process, scope)
    involved = [s for s in (*process.takes, *process.gives, *process.rest) if s is not OUTSIDE]
    _require_like_amounts(involved, scope)

    # Boxes differ in size, so the balances are worked per volume or area of the first stock.
    size = involved[0].size if involved else ONE
    rescaled = [(stock, _rescaled(x, stock.size, size)) for stock, x in stated]
    solution = shared_out(rescaled, process, scope)
    rest = {
        stock: _named_gain(stock, _rescaled(gain, size, stock.size), process, scope)
        for stock, gain in solution.gains.items()
    }

    crossing = {e: -over * size for e, over in solution.unplaced.items() if is_element(e)}
    if len({stock.box for stock in involved}) > 1:  # twins' compositions differ only in name
        crossing = {element: x for element, x in crossing.items() if not scope.is_nothing(x)}
    return Booking(
        flux=scope.name,
        process=process,
        changes=[(stock, rate) for stock, rate in (*stated, *rest.items()) if rate is not ZERO],
        rest=rest,
        exchanges={element: x for element, x in crossing.items() if element in open_elements},
        leaks={element: x for element, x in crossing.items() if element not in open_elements},
    )


def _stated_changes(process: Process, scope: Scope) -> list[tuple[Stock, Expr]]:
    """What it takes and gives, as signed gains whose units will be checked."""
    changes = [(stock, -as_expr(rate)) for stock, rate in process.takes.items()]
    changes += [(stock, as_expr(rate)) for stock, rate in process.gives.items()]
    for stock, gain in changes:
        if stock is OUTSIDE:
            raise WiringError('"outside" has no amount of its own: a pool is needed here.')
        unsigned = -gain if gain.op == "neg" else gain
        scope.expect(unsigned, _unit_of_change(stock, scope), f"what it does to {stock.name}")
    return changes


def _unit_of_change(stock: Stock, scope: Scope) -> Unit:
    per = Unit() if scope.is_instant else scope.time_unit
    return stock.amount_unit / per


def _rescaled(density: Expr, old_size: Expr, new_size: Expr) -> Expr:
    """The same amount, spread through another volume or area."""
    return density if old_size is new_size else density * old_size / new_size


def _named_gain(stock: Stock, gain: Expr, process: Process, scope: Scope) -> Expr:
    """`gain` by a name such as `grazing.to_R`, which is positive when it flows as expected."""
    is_supply = process.expect == "supply"
    flow = -gain if is_supply else gain
    unit = _unit_of_change(stock, scope)
    if flow.op == "symbol":  # it has a name already
        scope.expect(flow, unit, f"what it does to {stock.name}")
        return gain
    direction = "from" if is_supply else "to"
    part = f"{process.label}.{direction}_{stock.name}".removeprefix(".")
    named = scope.define(part, flow, unit)
    return -named if is_supply else named


def _require_like_amounts(stocks: Sequence[Stock], scope: Scope) -> None:
    """Matter cannot pass from a concentration to an areal density without a depth."""
    by_length_power: dict[Fraction | int, Stock] = {}
    for stock in stocks:
        unit = stock.amount_unit
        if stock.size is not ONE:
            size_unit = scope.unit_of(stock.size)
            if size_unit is None:  # a fault that is reported at the box
                return
            unit = unit * size_unit
        if stock.kind != "outside":
            by_length_power.setdefault(length_power(unit), stock.pool)
    if len(by_length_power) < 2:
        return
    a, b, *_ = by_length_power.values()
    boxes = listed(dict.fromkeys(pool.box for pool in (a, b) if pool.box))
    if boxes:
        mend = f'Give the size of {boxes}: two of "volume", "area" and "depth".'
    else:
        mend = 'If one is per volume and one per area, give the model a "depth".'
    reason = f"it joins {a.name} ({a.unit}) and {b.name} ({b.unit}), whose amounts do not add."
    raise WiringError(f"{reason}\n{mend}", kind="unit")
