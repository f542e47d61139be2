"""The times at which a run must stop: breaks in its forcing, events, and sharp features.

A `Timer` gives such times as formulas, `timer_table` makes numbers of those, and `firings` lists
every time. The compiled steppers count their way through the same table; see `native.breaks`.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ecoflux.equations.equations import Equations
from ecoflux.equations.forcing import SAME_TIME, uncovered
from ecoflux.equations.values import Values
from ecoflux.errors import ModelError
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import TIME, ZERO, Expr, node, substitute, symbol, walk
from ecoflux.hints import Array

NO_EVENT = -1  # of a stop at which nothing is done

_BEATS = {"sin": math.pi / 2, "cos": math.pi / 2, "floor": 1, "ceil": 1}  # of their arguments


class ForcingSegments:
    """Between two breaks each table is a straight line, whose numbers the stepper holds."""

    def __init__(self, equations: Equations) -> None:
        self._equations, since = equations, symbol("`last break")
        self.held = [since] if equations.forcings else []
        self.replacements: dict[Expr, Expr] = {}
        for name, series in equations.forcings.items():
            level, slope = symbol(f"`level of {name}"), symbol(f"`slope of {name}")
            self.held += [level, slope]
            line = level if series.is_step else level + slope * (TIME - since)
            self.replacements[symbol(name)] = line

    def segments(self, end: float) -> tuple[Array, Array]:
        """The breaks of a run, from 0 on, and the values of `held` from each."""
        equations = self._equations
        if not equations.forcings:
            return np.zeros(0), np.zeros((0, 0))
        require_covered(equations, end)
        tables = equations.forcings.values()
        breaks = np.unique(np.concatenate([[0.0], *(series.breaks(end) for series in tables)]))
        return breaks, np.column_stack([breaks, *(x for s in tables for x in s.segment(breaks))])


def require_covered(equations: Equations, end: float) -> None:
    if short := uncovered(equations.forcings, end, equations.time_unit):
        finding = equations.places.finding
        raise ModelError(finding("value", ("forcings", n), reason) for n, reason in short.items())


class Timer(NamedTuple):
    """Stops that come at one time, or at even intervals."""

    event: int  # its place among the model's events, or NO_EVENT
    times: tuple[Expr, Expr | None, Expr | None]  # first, interval, last


def timers_of(equations: Equations, rates: Sequence[Expr], tests: Sequence[Expr]) -> list[Timer]:
    """Those of the events, and of the sharp features in `rates` and in the events' `tests`."""

    def lowered(x: Expr | None) -> Expr | None:
        return None if x is None else equations.lower.one(x)

    timers = [
        Timer(i, (equations.lower.one(first), lowered(jump.every), lowered(jump.until)))
        for i, jump in enumerate(equations.jumps.values())
        for first in jump.firsts
    ]
    return timers + _features([*rates, *tests], equations)


def timer_table(timers: Sequence[Timer], values: Values, runs: int) -> Array:
    """By run and timer: the first time, the interval and the last. Infinite if there is none."""
    formulas = {
        (row, column): formula
        for row, timer in enumerate(timers)
        for column, formula in enumerate(timer.times)
        if formula is not None
    }
    table = np.full((runs, len(timers), 3), math.inf)
    for (row, column), time in zip(formulas, evaluate(formulas.values(), values), strict=True):
        table[:, row, column] = time
    # A feature that repeats does so before its own first time too, so it begins near 0.
    repeating = [
        row for row, timer in enumerate(timers) if timer.event == NO_EVENT and (row, 1) in formulas
    ]
    with np.errstate(invalid="ignore"):
        table[:, repeating, 0] %= table[:, repeating, 1]
    return table


def firings(events: Iterable[int], table: Array, end: float) -> list[tuple[float, int]]:
    """Each time from 0 to `end` with its event, timer by timer. `table` is that of one run."""
    found = []
    for event, (first, interval, last) in zip(events, table, strict=True):
        last = min(last, end) * (1 + SAME_TIME)
        if first <= last:
            times = np.arange(first, last, interval) if interval < math.inf else [first]
            found += [(min(time, end), event) for time in times if time >= 0]
    return found


def _features(roots: Sequence[Expr], equations: Equations) -> list[Timer]:
    """The times at which a part that is linear in time is zero, or meets another.

    A formula's pulses and switches are there: exp(-((t - t0)/w)^2), max(0, 1 - abs(t - t0)/w).
    Likewise each zero, crest and trough of a sine, so that no day is stepped over. A part
    with floor(t / period) in it is a sawtooth, which is zero once in each period.
    """
    timed = {TIME}
    varying = set(map(symbol, (*equations.states, *equations.changed, *equations.forcings)))
    lines, phases = [], {}
    for x in walk(roots):
        compared = x.args[:2] if x.op == "where" else x.args if x.op in ("min", "max") else ()
        pairs = (
            combinations([a for a in compared if a not in varying], 2) if len(compared) < 9 else ()
        )
        lines += [a - b for a, b in pairs if a in timed or b in timed]
        if not varying.isdisjoint(x.args):
            varying.add(x)
        elif not timed.isdisjoint(x.args):
            timed.add(x)
            lines += [x] if x.op == "add" else []
            if x.op in _BEATS:
                lines.append(x.args[0])
                phases[x.args[0]] = _BEATS[x.op]
    timers = []
    for line in (each for x in dict.fromkeys(lines) for each in _either_sign(x, timed)):
        if (slope := _steady_slope(line)) is None:
            continue
        (start,) = substitute([line], {TIME: ZERO})
        teeth = (x.args[0] for x in walk([line]) if x.op in ("floor", "ceil") and x in timed)
        periods = [1 / node("abs", s) for s in map(_steady_slope, teeth) if s is not None]
        periods += [phases[line] / node("abs", slope)] if line in phases else []
        timers += [Timer(NO_EVENT, (-start / slope, period, None)) for period in periods or (None,)]
    return list(dict.fromkeys(timers))


def _steady_slope(x: Expr) -> Expr | None:
    slope = derivative(x, TIME)
    return None if slope is ZERO or TIME in set(walk([slope])) else slope


def _either_sign(line: Expr, timed: set[Expr]) -> list[Expr]:
    """Its straight parts, if it has one absolute value."""
    bends = [x for x in walk([line]) if x.op == "abs" and x in timed]
    if len(bends) != 1:
        return [line]
    return [substitute([line], {bends[0]: sign * bends[0].args[0]})[0] for sign in (1, -1)]
