"""What flows from which pool to which, as a diagram shows it.

A booking says only what each stock gains or loses. Here its donors are paired with its receivers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ecoflux.core.stocks import Stock
from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, typical_values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import ZERO, Expr, names_in

# Where a flow can go either way, its sign is tried at one state. Each variable is a different share
# of its typical size there, so that no flow is 0 just because a model starts in balance.
_FIRST_SHARE = 0.7
_SHARE_STEP = 0.01

_Side = dict[str, dict[str, Expr]]  # what the donors lose or the receivers gain: by pool, element


@dataclass(frozen=True)
class Arrow:
    """Matter that goes from one pool to another, or an influence of one on another."""

    source: str
    target: str
    flux: str
    amounts: dict[str, Expr]  # by element, per time; none if it is only an influence


def arrows_of(equations: Equations, values: Values) -> Iterator[Arrow]:
    """Those of each flux and event, and then the influences on pools with typed derivatives."""
    trial = _trial_state(equations, values)
    for booking in equations.all_bookings:
        donors, receivers = _sides(booking, equations, trial)
        living = {s.pool.name for s in booking.process.gives if s.pool.kind == "population"}
        if len(living) == 1:
            yield from _through(living.pop(), donors, receivers, booking.flux)
        else:
            yield from _direct(donors, receivers, booking.flux)
    for source, target in equations.influences():
        yield Arrow(source, target, "", {})


def _trial_state(equations: Equations, values: Values) -> Values:
    trial = values | {"time": 0.0}
    for i, (name, size) in enumerate(typical_values(equations, values).items()):
        trial[name] = size * (_FIRST_SHARE + _SHARE_STEP * i)
    return trial


def _sides(booking: Booking, equations: Equations, trial: Values) -> tuple[_Side, _Side]:
    """The donors and the receivers of a booking. Either can include "outside"."""
    donors: _Side = {}
    receivers: _Side = {}

    def add(name: str, element: str, gain: Expr, is_receiver: bool | None) -> None:
        if is_receiver is None:
            is_receiver = _seems_positive(gain, equations, trial)
        side = receivers if is_receiver else donors
        amount = gain if is_receiver else -gain
        held = side.setdefault(name, {})
        held[element] = held.get(element, ZERO) + amount

    for stock, rate in booking.changes:
        is_receiver = _is_receiver(stock, rate, booking)
        for element, content in stock.composition.items():
            add(stock.pool.name, element, content * rate * stock.size, is_receiver)
    taken = {element for held in donors.values() for element in held}
    for element, inward in (booking.exchanges | booking.leaks).items():
        goes_out = None if booking.process.expect == "either" else element in taken
        add("outside", element, -inward, goes_out)
    return donors, receivers


def _is_receiver(stock: Stock, gain: Expr, booking: Booking) -> bool | None:
    """None where only the numbers can tell."""
    process = booking.process
    if booking.rest.get(stock) is gain:
        return None if process.expect == "either" else process.expect == "release"
    if stock in process.takes and stock in process.gives:  # a cannibal, which has two changes
        return gain.op != "neg"
    return stock in process.gives


def _seems_positive(x: Expr, equations: Equations, trial: Values) -> bool:
    lowered = equations.lower.one(x)
    if any(name not in trial for name in names_in(lowered)):
        return True
    return bool(evaluate([lowered], trial)[0] >= 0)


def _through(organism: str, donors: _Side, receivers: _Side, flux: str) -> Iterator[Arrow]:
    """Where an organism gains, all passes through it: a grazer eats its food, and then releases."""
    for source, lost in donors.items():
        if source != organism:
            yield Arrow(source, organism, flux, lost)
    for target, gained in receivers.items():
        if target != organism:
            yield Arrow(organism, target, flux, gained)


def _direct(donors: _Side, receivers: _Side, flux: str) -> Iterator[Arrow]:
    """An arrow from each donor to each receiver of an element that it loses."""

    def has_one_donor(element: str) -> bool:
        return len([lost for lost in donors.values() if element in lost]) == 1

    for source, lost in donors.items():
        for target, gained in receivers.items():
            shared = [element for element in lost if element in gained]
            if shared and source != target:
                # With one donor the receivers tell how it is shared, and otherwise the donors do.
                amounts = {e: gained[e] if has_one_donor(e) else lost[e] for e in shared}
                yield Arrow(source, target, flux, amounts)
