"""What flows from which pool to which, as a diagram shows it."""

from collections.abc import Iterator
from dataclasses import dataclass

from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, typical_values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import ZERO, Expr, names_in


@dataclass(frozen=True)
class Arrow:
    source: str
    target: str
    flux: str
    amounts: dict[str, Expr]  # by element, per time; none if it is only an influence


def arrows_of(equations: Equations, values: Values) -> Iterator[Arrow]:
    typical = (
        values
        | {
            n: x * (0.7 + 0.01 * i)
            for i, (n, x) in enumerate(typical_values(equations, values).items())
        }
        | {"time": 0.0}
    )
    for booking in equations.all_bookings:
        yield from _of_booking(booking, equations, typical)
    for name, x in equations.derivatives.items():
        if equations.stocks[name].kind == "typed":
            used = (
                n for n in names_in(equations.lower.one(x)) if n in equations.stocks and n != name
            )
            yield from (Arrow(equations.stocks[n].pool.name, name, "", {}) for n in used)


def _of_booking(booking: Booking, equations: Equations, typical: Values) -> Iterator[Arrow]:
    """Where an organism gains, all passes through it: a grazer eats its food, and then releases."""
    process = booking.process
    sides: tuple[dict[str, dict[str, Expr]], ...] = {}, {}  # donors and receivers

    def add(name: str, element: str, gain: Expr, is_gain: bool | None) -> None:
        if is_gain is None:
            x = equations.lower.one(gain)
            is_gain = not typical.keys() >= set(names_in(x)) or evaluate([x], typical)[0] >= 0
        held = sides[bool(is_gain)].setdefault(name, {})
        held[element] = held.get(element, ZERO) + (gain if is_gain else -gain)

    expected = {"release": True, "supply": False, "either": None}[process.expect]
    for stock, rate in booking.changes:
        is_gain = (
            expected
            if booking.rest.get(stock) is rate
            else stock in process.gives and (stock not in process.takes or rate.op != "neg")
        )
        for element, content in stock.composition.items():
            add(stock.pool.name, element, content * rate * stock.size, is_gain)
    donors, receivers = sides
    taken = {element for held in donors.values() for element in held}
    for element, inward in (booking.exchanges | booking.leaks).items():
        add("outside", element, -inward, None if expected is None else element in taken)
    living = [s.pool.name for s in process.gives if s.pool.kind == "population"]
    if len(set(living)) == 1:
        yield from (
            Arrow(name, living[0], booking.flux, x)
            for name, x in donors.items()
            if name != living[0]
        )
        yield from (
            Arrow(living[0], name, booking.flux, x)
            for name, x in receivers.items()
            if name != living[0]
        )
        return
    for source, lost in donors.items():
        for target, gained in receivers.items():
            # With one donor the receivers tell how it is shared, and otherwise the donors do.
            amounts = {
                e: gained[e] if sum(e in x for x in donors.values()) == 1 else lost[e]
                for e in lost
                if e in gained
            }
            if amounts and source != target:
                yield Arrow(source, target, booking.flux, amounts)
