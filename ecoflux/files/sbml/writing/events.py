"""Events as SBML has them, without delay or priority.

Each becomes one event, if it cannot matter in which order a tool carries out those that are due
together. SBML leaves that open, so otherwise they are taken in rounds as ecoflux takes them: one
more event marks all that are due, and each of those then waits for the ones before it.
"""

from dataclasses import dataclass
from itertools import combinations

from ecoflux.equations.forcing import SAME_TIME
from ecoflux.equations.listing import Line, Listing, Timing, as_logic
from ecoflux.expressions.functions import maximum, minimum, where
from ecoflux.expressions.graph import (
    ONE,
    TIME,
    ZERO,
    Expr,
    constant,
    names_in,
    node,
    number,
    symbol,
    total,
)
from ecoflux.naming import unused_name
from ecoflux.units.unit import Unit

_NEVER = node("infinity")
_FLAG_LEVEL = number(0.5)  # a flag is tested half way between 0 and 1, out of reach of rounding
_ROUNDING_OF_COUNTS = 1e-9  # of a number of intervals, which should be whole


@dataclass(frozen=True)
class Event:
    """It happens when its trigger turns true."""

    name: str
    about: str
    trigger: Expr
    new_values: dict[str, Expr]


@dataclass(frozen=True)
class _Cause:
    """What the event that starts a round needs to know of one of the model's."""

    has_news: Expr  # true when a round must start
    is_due: Expr  # 1 or 0
    new_values: dict[str, Expr]  # which make `has_news` false


class Events:
    """The events of a listing, with the variables that keep their time and their order."""

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._time_unit = listing.equations.time_unit
        self.counters: list[Line] = []  # parameters that only events change, with their starts
        self.rules: list[Line] = []
        if _order_matters(listing):
            self.events = self._in_rounds()
        else:
            self.events = [self._alone(name) for name in listing.jumps]

    def _new_name(self, name: str) -> str:
        return unused_name(name, self._listing.equations.paths)

    def _counter(self, name: str, start: Expr, unit: Unit, about: str) -> Expr:
        self.counters.append(Line(self._new_name(name), start, unit, about))
        return symbol(self.counters[-1].name)

    def _clock(self, name: str) -> tuple[Expr, Expr]:
        """The times at which an event last happened, and is next due."""
        timing = self._listing.timings[name]
        before_start = -(timing.every if timing.every is not None else ONE)
        about = f"when {name} last happened; below 0 until it has"
        last = self._counter(f"{name}.last", before_start, self._time_unit, about)
        rule = Line(
            self._new_name(f"{name}.next"),
            _next_time(timing, last),
            self._time_unit,
            f"when {name} is next due",
        )
        self.rules.append(rule)
        return last, symbol(rule.name)

    def _event(self, name: str, trigger: Expr, bookkeeping: dict[str, Expr]) -> Event:
        new_values = {line.name: line.formula for line in self._listing.jumps[name]}
        return Event(name, self._listing.about(name), trigger, new_values | bookkeeping)

    def _alone(self, name: str) -> Event:
        if name in self._listing.conditions:
            return self._event(name, as_logic(self._listing.conditions[name]), {})
        timing = self._listing.timings[name]
        if timing.every is None and len(timing.firsts) == 1:
            return self._event(name, node("geq", TIME, _if_in_run(timing.firsts[0])), {})
        last, due = self._clock(name)
        return self._event(name, node("geq", TIME, due), {last.value: due})

    def _cause(self, name: str) -> _Cause:
        if name in self._listing.timings:
            last, due = self._clock(name)
            now = TIME * (1 + SAME_TIME)
            new_values = {last.value: where(now, due, last, due)}
            return _Cause(node("geq", TIME, due), where(now, due, 0, 1), new_values)
        holds = self._listing.conditions[name]
        about = f"1 if the condition of {name} held when it was last tested"
        held = self._counter(f"{name}.held", ZERO, Unit(), about)
        has_changed = node("xor", as_logic(holds), node("gt", held, _FLAG_LEVEL))
        return _Cause(has_changed, where(held, _FLAG_LEVEL, holds, 0), {held.value: holds})

    def _in_rounds(self) -> list[Event]:
        events = []
        flags: list[Expr] = []
        news = []
        marks: dict[str, Expr] = {}
        for name in self._listing.jumps:
            flag = self._counter(f"{name}.due", ZERO, Unit(), f"1 while {name} waits its turn")
            trigger = node("gt", flag, _FLAG_LEVEL)
            if flags:
                trigger = node("and", trigger, node("lt", total(flags), _FLAG_LEVEL))
            events.append(self._event(name, trigger, {flag.value: ZERO}))
            flags.append(flag)
            cause = self._cause(name)
            news.append(cause.has_news)
            marks |= {flag.value: cause.is_due} | cause.new_values
        trigger = node("and", node("lt", total(flags), _FLAG_LEVEL), node("or", *news))
        about = "marks the events that are due, which then happen in the order written"
        return [Event(self._new_name("next round"), about, trigger, marks), *events]


def _is_surely_in_run(time: Expr) -> bool:
    value = constant(time)
    return value is not None and value >= 0


def _if_in_run(time: Expr) -> Expr:
    """What is due before time 0 does not happen."""
    return time if _is_surely_in_run(time) else where(time, 0, _NEVER, time)


def _next_time(timing: Timing, last: Expr) -> Expr:
    """The first of its times after `last`."""
    every = timing.every
    if every is None:
        return minimum(*(where(last, first, _if_in_run(first), _NEVER) for first in timing.firsts))
    times = []
    for first in timing.firsts:
        # Counted from the first, since rounding would add up from one time to the next.
        counts = [node("floor", (last - first) / every + _ROUNDING_OF_COUNTS) + 1, ZERO]
        if first is not every and not _is_surely_in_run(first):
            counts.append(node("ceil", -first / every - _ROUNDING_OF_COUNTS))
        times.append(first + every * maximum(*counts))
    time = minimum(*times)
    if timing.until is None:
        return time
    return where(timing.until * (1 + SAME_TIME), time, _NEVER, time)


def _fixed_times(timing: Timing | None) -> set[float] | None:
    """All of an event's times, if they are a list of plain numbers."""
    if timing is None or timing.every is not None or names_in(*timing.firsts):
        return None
    # Rounded, since ecoflux takes times that differ by rounding for one.
    return {float(f"{float(constant(first) or 0):.12g}") for first in timing.firsts}


def _order_matters(listing: Listing) -> bool:
    """Whether two events that can be due together touch the same variable or condition."""
    equations = listing.equations
    written = {name: {line.name for line in lines} for name, lines in listing.jumps.items()}
    touched = {}
    tested = []
    for name, jump in equations.jumps.items():
        touched[name] = written[name] | set(names_in(*equations.lower(jump.after.values())))
        if jump.condition is not None:
            tested.append(set(names_in(equations.lower.one(jump.condition))))
    times = {name: _fixed_times(listing.timings.get(name)) for name in written}
    for a, b in combinations(written, 2):
        times_a = times[a]
        times_b = times[b]
        if times_a is not None and times_b is not None and times_a.isdisjoint(times_b):
            continue
        if written[a] & touched[b] or written[b] & touched[a]:
            return True
        if any(written[a] & names and written[b] & names for names in tested):
            return True
    return False
