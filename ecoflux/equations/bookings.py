"""Book each process: what every stock gains or loses, and what crosses the boundary."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from ecoflux.core.balancing import distribute, surplus_of
from ecoflux.core.fluxes import Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.errors import listed
from ecoflux.expressions.graph import ONE, ZERO, Expr, as_expr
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
    involved = [s for s in (*process.takes, *process.gives, *process.rest) if s is not OUTSIDE]
    _require_like_amounts(involved, scope)
    size = involved[0].size if involved else ONE  # that the balances are worked per
    surplus = surplus_of([(s, x if s.size is size else x * s.size / size) for s, x in stated])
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
        gain = gain if stock.size is size else gain * size / stock.size
        direction, sign = ("from", -1) if process.expect == "supply" else ("to", 1)
        if (sign * gain).op == "symbol":
            scope.expect(sign * gain, unit, f"what it does to {stock.name}")
            rest[stock] = gain
        else:
            part = f"{process.label}.{direction}_{stock.name}".removeprefix(".")
            rest[stock] = sign * scope.define(part, sign * gain, unit)
    crossing = {e: -over * size for e, over in solution.unplaced.items() if is_element(e)}
    if len({stock.box for stock in involved}) > 1:  # twins' compositions differ only in name
        crossing = {element: x for element, x in crossing.items() if not scope.is_nothing(x)}
    return Booking(
        scope.name,
        process,
        [(stock, rate) for stock, rate in (*stated, *rest.items()) if rate is not ZERO],
        rest,
        {element: rate for element, rate in crossing.items() if element in open_elements},
        {element: rate for element, rate in crossing.items() if element not in open_elements},
    )


def _require_like_amounts(stocks: Sequence[Stock], scope: Scope) -> None:
    """Matter cannot pass from a concentration to an areal density without a depth."""
    by_length: dict[object, Stock] = {}
    for stock in stocks:
        if stock.size is ONE:
            unit = stock.amount_unit
        elif (size := scope.unit_of(stock.size)) is not None:
            unit = stock.amount_unit * size
        else:
            return
        if stock.kind != "outside":
            by_length.setdefault(dict(unit.dimensions).get("length", 0), stock.pool)
    if len(by_length) > 1:
        a, b, *_ = by_length.values()
        boxes = listed(dict.fromkeys(x.box for x in (a, b) if x.box))
        mend = f'Give the size of {boxes}: two of "volume", "area" and "depth".'
        raise WiringError(
            f"it joins {a.name} ({a.unit}) and {b.name} ({b.unit}), whose amounts do not add.\n"
            + (
                mend
                if boxes
                else 'If one is per volume and one per area, give the model a "depth".'
            ),
            kind="unit",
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
