"""From an event to when it happens and the state that it leaves."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from ecoflux.core.dates import elapsed, read_date
from ecoflux.core.events import TRIGGERS, Event
from ecoflux.core.fluxes import Process
from ecoflux.core.scope import Scope, Workspace
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.equations.bookings import Booking, book
from ecoflux.errors import EcofluxError, did_you_mean, listed
from ecoflux.expressions.functions import share, where
from ecoflux.expressions.graph import ZERO, Expr, names_in, node, number, quantity, symbol, total

_COMPARISON = re.compile(r"`[^`]*`|(<=?|>=?|≤|≥)|\b(and|or)\b")


@dataclass(frozen=True)
class Jump:
    """An event in a model's equations."""

    firsts: list[Expr]  # times
    every: Expr | None
    until: Expr | None
    condition: Expr | None  # it happens when this turns positive
    bookings: list[Booking]
    after: dict[str, Expr]  # the new values of pools, quotas and parameters


def jump_of(
    event: Event, scope: Scope, work: Workspace, start: str | None, open_elements: Container[str]
) -> Jump:
    def time(text: str | None, key: str) -> Expr | None:
        return None if text is None else _time(text, key, scope, work, start)

    bound = scope.bind(event.model_copy(update=dict.fromkeys(TRIGGERS)))
    processes, after = list(bound.processes(scope)), {}
    for key, value in bound.set.items():
        name = scope.declared(key)
        scope.expect(value, work.units.get(name), f"the new value of {name}")
        if work.paths.get(name, ("",))[0] == "parameters":
            after[name] = value
        elif (stock := work.stocks.get(name)) is not None:
            gain = (value - stock) * (stock.owner or 1)
            processes.append(Process(gives={stock: gain}, rest=[OUTSIDE], expect="either"))
        else:
            settable = [n for n, path in work.paths.items() if path[0] in ("parameters", "pools")]
            reason = f'"{key}" is not a parameter or a pool.{did_you_mean(key, settable)}'
            raise WiringError(reason, "set", "name")
    bookings = [book(process, scope, open_elements) for process in processes]
    every = time(event.every, "every")
    firsts = [time(text, "at") for text in event.at] or [every]
    return Jump(
        [first for first in firsts if first is not None],
        every,
        time(event.until, "until"),
        None if event.when is None else _condition(event.when, scope, work, start),
        bookings,
        after | _after(bookings, work.stocks),
    )


def _time(text: str, key: str, scope: Scope, work: Workspace, start: str | None) -> Expr:
    try:
        if key != "every" and (date := read_date(text)):
            return number(elapsed(date, start, work.time_unit)) * quantity(1, work.time_unit)
    except EcofluxError as error:
        raise WiringError(str(error), key, "value") from None
    x = scope.formula(text, key)
    if varying := [n for n in names_in(x) if work.paths.get(n, ("parameters",))[0] != "parameters"]:
        raise WiringError(f'"{key}" uses {listed(varying)}, but can use only parameters.', key)
    x = x if x.op != "number" else x * quantity(1, work.time_unit)
    return scope.expect(x, work.time_unit, f'"{key}"')


def _condition(text: str, scope: Scope, work: Workspace, start: str | None) -> Expr:
    """Comparisons joined by `and` and `or`, as one expression that is positive when they hold."""
    marks = [found for found in _COMPARISON.finditer(text) if found.lastindex]
    if len(marks) % 2 == 0 or any(found.lastindex != 1 + i % 2 for i, found in enumerate(marks)):
        reason = f'"{text}" is not a comparison such as "x > 2 mg C/L", or several with and, or.'
        raise WiringError(reason, "when", "syntax")
    edges = [0, *(at for found in marks for at in found.span()), len(text)]
    texts = (text[a:b].strip() for a, b in zip(edges[::2], edges[1::2], strict=True))
    sides = [
        _time(x, "when", scope, work, start)
        if re.match(r"\d{4}-\d\d-\d\d", x)
        else scope.formula(x, "when")
        for x in texts
    ]
    either: list[list[Expr]] = [[]]
    for i in range(0, len(sides), 2):
        low, high = sides[i : i + 2][:: 1 if marks[i][0][0] in "<≤" else -1]
        is_strict = marks[i][0] in ("<", ">")
        holds = where(low, high, 1, 0) if is_strict else where(high, low, 0, 1)
        if i and marks[i - 1][0] == "or":
            either.append([])
        either[-1].append(scope.expect(holds, None, ""))
    each = [node("min", *terms) if len(terms) > 1 else terms[0] for terms in either]
    return node("max", *each) if len(each) > 1 else each[0]


def _after(bookings: Sequence[Booking], stocks: Mapping[str, Stock]) -> dict[str, Expr]:
    """For a quota Q of a pool A:  Q' = Q + (gain of the store - Q * gain of structure) / A'."""
    gains: dict[str, list[Expr]] = {}
    for booking in bookings:
        for stock, amount in booking.changes:
            gains.setdefault(stock.name, []).append(amount)
            for store in stocks[stock.name].stores if not stock.stores else ():
                gains.setdefault(store.name, []).append(-(store * amount))
    after = {n: total([symbol(n), *each]) for n, each in gains.items() if not stocks[n].owner}
    for name, each in gains.items():
        if (owner := stocks[name].owner) is not None and total(each) is not ZERO:
            after[name] = symbol(name) + share(total(each), after.get(owner.name, owner))
    return after
