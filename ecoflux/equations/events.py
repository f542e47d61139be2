"""From an event to when it happens and the state that it leaves.

An event is booked as a flux is, with amounts in place of rates. So it obeys the same balances, and
shows in the same budgets.
"""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from ecoflux.core.binding import BindingScope
from ecoflux.core.events import TRIGGERS, Event
from ecoflux.core.fluxes import Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.core.workspace import Workspace
from ecoflux.equations.bookings import Booking, book
from ecoflux.equations.derivatives import diluted_by
from ecoflux.equations.triggers import TriggerReader
from ecoflux.errors import did_you_mean
from ecoflux.expressions.functions import share
from ecoflux.expressions.graph import ZERO, Expr, quantity, substitute, symbol, total, walk
from ecoflux.units.unit import Unit


@dataclass(frozen=True)
class Jump:
    """An event in a model's equations."""

    firsts: list[Expr]  # the times at which it happens, or with `every` begins a series
    every: Expr | None
    until: Expr | None
    condition: Expr | None  # it happens when this turns positive
    bookings: list[Booking]
    after: dict[str, Expr]  # the new values of pools, quotas and parameters


def jump_of(
    event: Event,
    scope: BindingScope,
    work: Workspace,
    start: str | None,
    open_elements: Container[str],
) -> Jump:
    """Book `event`. `start` is the date of time 0."""
    # Dates and comparisons are not formulas, so the triggers are kept from being bound as such.
    actions: Event = scope.bind(event.model_copy(update=dict.fromkeys(TRIGGERS)))
    new_values = {key: _of_its_kind(key, x, scope, work) for key, x in actions.set.items()}
    actions = actions.model_copy(update={"set": new_values})
    transfers = list(actions.processes(scope))
    new_parameters, resets = _assignments(actions.set, scope, work)
    bookings = [book(process, scope, open_elements) for process in (*transfers, *resets)]
    after = _stocks_after(bookings, work.stocks)
    after |= _plainly_set(actions.set, bookings, scope, work)

    reader = TriggerReader(scope, work, start)
    every = None if event.every is None else reader.time(event.every, "every")
    firsts = [reader.time(text, "at") for text in event.at]
    if not firsts and every is not None:
        firsts = [every]
    return Jump(
        firsts=firsts,
        every=every,
        until=None if event.until is None else reader.time(event.until, "until"),
        condition=None if event.when is None else reader.condition(event.when),
        bookings=bookings,
        after=new_parameters | after,
    )


def _of_its_kind(key: str, value: Expr, scope: Scope, work: Workspace) -> Expr:
    """The new value of `key`. If that is a difference of temperatures, so is a number in °C."""
    name = scope.declared(key)

    def is_reading(x: Expr) -> bool:
        return bool((scope.unit_of(x) or Unit()).offset)

    if not (work.units.get(name) or Unit()).is_difference or not is_reading(value):
        return value
    degrees = [x for x in walk([value]) if x.op == "quantity" and x.value[1].offset]
    steps = {x: quantity(x.value[0], x.value[1].marked("difference")) for x in degrees}
    (value,) = substitute([value], steps)
    if is_reading(value):
        reason = f"{name} is a difference of temperatures, but is set to a temperature."
        work.report("unit", (*work.paths.get(scope.name, ()), "set", key), reason)
    return value


def _assignments(
    values: Mapping[str, Expr], scope: Scope, work: Workspace
) -> tuple[dict[str, Expr], list[Process]]:
    """What `set` does: new parameters, and for each stock an exchange with the outside."""
    parameters = {}
    processes = []
    for key, value in values.items():
        name = scope.declared(key)
        what = f"the new value of {name}"
        value = scope.right_way_up(value, work.units.get(name), "set", what)
        scope.expect(value, work.units.get(name), what)
        if work.section_of(name) == "parameters":
            parameters[name] = value
        elif name in work.stocks:
            stock = work.stocks[name]
            gain = value - stock
            if stock.owner is not None:  # a quota is an amount per unit of its pool
                gain = gain * stock.owner
            processes.append(Process(gives={stock: gain}, rest=[OUTSIDE], expect="either"))
        else:
            settable = [n for n in work.paths if work.section_of(n) in ("parameters", "pools")]
            reason = f'"{key}" is not a parameter or a pool.{did_you_mean(key, settable)}'
            raise WiringError(reason, "set", "name")
    return parameters, processes


def _plainly_set(
    values: Mapping[str, Expr], bookings: Sequence[Booking], scope: Scope, work: Workspace
) -> dict[str, Expr]:
    """The pools that only `set` changes. As x + (value - x), a small value would lose digits."""
    changes = Counter(stock.name for booking in bookings for stock, _ in booking.changes)
    by_name = {scope.declared(key): value for key, value in values.items()}
    return {
        name: value
        for name, value in by_name.items()
        if changes[name] == 1 and work.stocks[name].owner is None and value is not symbol(name)
    }


def _stocks_after(bookings: Sequence[Booking], stocks: Mapping[str, Stock]) -> dict[str, Expr]:
    """For a quota Q of a pool A:  Q' = Q + (gain of the store - Q * gain of structure) / A'."""
    gains: dict[str, list[Expr]] = {}
    for booking in bookings:
        for stock, amount in booking.changes:
            gains.setdefault(stock.name, []).append(amount)
            for store in diluted_by(stock, stocks):
                gains.setdefault(store.name, []).append(-(store * amount))
    after = {}
    for name, amounts in gains.items():
        if stocks[name].owner is None:
            after[name] = total([symbol(name), *amounts])
    for name, amounts in gains.items():
        owner = stocks[name].owner
        if owner is not None and total(amounts) is not ZERO:
            owner_after = after.get(owner.name, owner)
            after[name] = symbol(name) + share(total(amounts), owner_after)
    return after
