"""The times at which a run must stop: breaks in its forcing, events, and sharp features."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ecoflux.engine.kernel import Vector
from ecoflux.equations.equations import Equations
from ecoflux.equations.forcing import uncovered
from ecoflux.errors import ModelError
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.graph import TIME, ZERO, Expr, node, substitute, symbol, walk


class Forced:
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

    def segments(self, end: float) -> tuple[Vector, Vector]:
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
    event: int  # -1 for a stop at which nothing is done
    times: tuple[Expr, Expr | None, Expr | None]  # first, interval, last


def timers_of(equations: Equations, rates: Sequence[Expr], tests: Sequence[Expr]) -> list[Timer]:
    def lowered(x: Expr | None) -> Expr | None:
        return None if x is None else equations.lower.one(x)

    timers = [
        Timer(i, (equations.lower.one(first), lowered(jump.every), lowered(jump.until)))
        for i, jump in enumerate(equations.jumps.values())
        for first in jump.firsts
    ]
    return timers + _features([*rates, *tests], equations)


def _features(roots: Sequence[Expr], equations: Equations) -> list[Timer]:
    """The times at which a part that is linear in time is zero, or meets another.

    A formula's pulses and switches are there: exp(-((t - t0)/w)^2), max(0, 1 - abs(t - t0)/w).
    Likewise each zero, crest and trough of a sine, so that no day is stepped over.
    """
    timed = {TIME}
    varying = set(map(symbol, (*equations.states, *equations.changed, *equations.forcings)))
    lines, phases = [], set()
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
            if x.op in ("sin", "cos"):
                lines.append(x.args[0])
                phases.add(x.args[0])
    slopes = {x: derivative(x, TIME) for x in lines}
    straight = {x: s for x, s in slopes.items() if s is not ZERO and TIME not in set(walk([s]))}
    at_zero = substitute(straight, {TIME: ZERO})
    timers = [
        Timer(-1, (-start / slope, math.pi / 2 / node("abs", slope) if x in phases else None, None))
        for (x, slope), start in zip(straight.items(), at_zero, strict=True)
    ]
    return list(dict.fromkeys(timers))
