"""Book each process: what every stock gains or loses, and what crosses the boundary."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from ecoflux.core.balancing import distribute, surplus_of
from ecoflux.core.fluxes import Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.errors import listed
from ecoflux.expressions.graph import ZERO, Expr, as_expr
from ecoflux.units.chemistry import is_element
from ecoflux.units.unit import Unit


@dataclass(frozen=True)
class Booking:
    flux: str
    process: Process
    changes: list[tuple[Stock, Expr]]  # signed, in each stock's own unit per time
    rest: dict[Stock, Expr]  # those of the changes that the balances gave
    exchanges: dict[str, Expr]  # by open element; inward is positive
    leaks: dict[str, Expr]  # by closed element: what appears, or vanishes if negative

    @property
    def label(self) -> str:
        return f"{self.flux}.{self.process.label}" if self.process.label else self.flux


def book(process: Process, scope: Scope, open_elements: Container[str]) -> Booking:
    per = Unit() if scope.is_instant else scope.time_unit
    stated = [(stock, -as_expr(rate)) for stock, rate in process.takes.items()]
    stated += [(stock, as_expr(rate)) for stock, rate in process.gives.items()]
    for stock, rate in stated:
        if stock is OUTSIDE:
            raise WiringError('"outside" has no amount of its own: a pool is needed here.')
        unit = stock.amount_unit / per
        scope.expect(-rate if rate.op == "neg" else rate, unit, f"what it does to {stock.name}")
    surplus = surplus_of(stated)
    solution = distribute(surplus, _receivers(process.rest, surplus))
    for stock in process.rest:
        parts = [stock.structure, *stock.stores]
        if stock is not OUTSIDE and all(part in solution.undetermined for part in parts):
            others = [
                s.name for s in process.rest if s is not stock and s.content.keys() & stock.content
            ]
            raise WiringError(
                f"both {listed(others or [stock.name])} and {stock.name} could take the "
                f"{listed(stock.content)}. Name one of them, or split the flux in two."
            )
    rest = {}
    for stock, gain in solution.gains.items():
        unit = stock.amount_unit / per
        direction, sign = ("from", -1) if process.expect == "supply" else ("to", 1)
        if (sign * gain).op == "symbol":
            scope.expect(sign * gain, unit, f"what it does to {stock.name}")
            rest[stock] = gain
        else:
            part = f"{process.label}.{direction}_{stock.name}".removeprefix(".")
            rest[stock] = sign * scope.define(part, sign * gain, unit)
    crossing = {e: -over for e, over in solution.unplaced.items() if is_element(e)}
    return Booking(
        scope.name,
        process,
        [(stock, rate) for stock, rate in (*stated, *rest.items()) if rate is not ZERO],
        rest,
        {element: rate for element, rate in crossing.items() if element in open_elements},
        {element: rate for element, rate in crossing.items() if element not in open_elements},
    )


def _receivers(named: Sequence[Stock], surplus: Mapping[str, Expr]) -> list[Stock]:
    """The stocks that can take a surplus. A pool grows only on what its quotas cannot hold."""
    stocks = []
    for stock in named:
        if stock is not OUTSIDE:
            grows = surplus.get(stock.currency, ZERO) is not ZERO or not is_element(stock.currency)
            parts = [stock.structure, *stock.stores]
            stocks += parts if grows else parts[::-1]
    return list(dict.fromkeys(stocks))
