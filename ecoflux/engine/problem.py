"""The equations in the variables that the steppers work in.

A variable whose derivative is proportional to itself, as a population's is, is solved as its
logarithm; see `logarithms`. Exchanges with the outside are integrated beside the state.
A parameter that an event sets is a variable that does not change in between.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypedDict
from weakref import proxy

import numpy as np

from ecoflux.engine.filling import with_gradual_filling
from ecoflux.engine.job import Job
from ecoflux.engine.layout import LOGARITHM, RELATIVE, SIZED, Runs
from ecoflux.engine.logarithms import (
    LOWEST_SHOWN,
    from_logarithms,
    population,
    rate_of_logarithm,
    to_logarithms,
    with_ties,
)
from ecoflux.engine.program import Dynamics, Program
from ecoflux.engine.stops import ForcingSegments, timer_table, timers_of
from ecoflux.equations.equations import Equations
from ecoflux.equations.events import Jump
from ecoflux.equations.values import Values, typical_values
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.functions import log, where
from ecoflux.expressions.graph import (
    TIME,
    ZERO,
    Expr,
    node,
    rebuilt,
    symbol,
    total,
    transform,
    walk,
)
from ecoflux.hints import Array, Numbers


def problem_for(equations: Equations, budgets: bool = True) -> Problem:
    known = equations.memo.setdefault("problems", {})
    if budgets not in known:
        known[budgets] = Problem(proxy(equations), budgets)  # no cycle, so a web is freed at once
    return known[budgets]


def _sign_of(name: str) -> Expr:
    return symbol(f"`sign of {name}")  # no model can have this name


def columns(values: Iterable[Numbers], runs: int) -> Array:
    """A row for each run, from numbers that all runs share and arrays of their own."""
    values = list(values)
    own = {i: x for i, x in enumerate(values) if isinstance(x, np.ndarray) and x.ndim}
    table = np.empty((runs, len(values)))
    table[:] = [0.0 if i in own else x for i, x in enumerate(values)] if own else values
    for i, x in own.items():
        table[:, i] = x
    return table


class Starts(TypedDict):
    """The arguments of `Job.batch`, with a row for each run."""

    parameters: Array
    state: Array
    sizes: Array
    held: Array
    timers: Array | None


class Problem:
    def __init__(self, equations: Equations, budgets: bool) -> None:
        self.equations = equations
        self.names = equations.states + equations.changed
        self._ledgers = list(equations.ledgers.values()) if budgets else []
        self.exchanges = [(e.element, label) for e in self._ledgers for label in e.exchanges]
        self._totals = {
            each.element: equations.lower.one(total(each.holdings.values()))
            for each in self._ledgers
            if each.exchanges
        }
        rates = equations.lower(equations.derivatives.values())
        self._forcing = ForcingSegments(equations)
        self._in_solver = dict(self._forcing.replacements)
        self._signs: dict[str, Expr] = {}
        for i, name in enumerate(equations.states):
            x = symbol(name)
            if (per_capita := Divider(x)(rates[i])) is not None:
                self._signs[name] = sign = _sign_of(name)
                rates[i] = rate_of_logarithm(per_capita, node("abs", sign))
                self._in_solver[x] = population(x, sign)
        self.is_log = np.array([name in self._signs for name in self.names])
        rates += [ZERO] * len(equations.changed)
        rates += equations.lower(x for each in self._ledgers for x in each.exchanges.values())
        jumps = list(equations.jumps.values())
        tests = {i: jump.condition for i, jump in enumerate(jumps) if jump.condition is not None}
        tests = dict(zip(tests, equations.lower(tests.values()), strict=True))
        is_timed = TIME in set(walk(rates))
        # Error control cannot see what happens between the stages of one long step.
        self._needs_short_steps = is_timed or bool(tests)
        self.timers = timers_of(equations, rates if is_timed else [], list(tests.values()))
        of_states = dict(zip(equations.states, rates, strict=False))
        rates[: len(of_states)] = with_gradual_filling(equations, of_states, self._signs)
        self._accounts = {key: symbol(f"`{key}") for key in self.exchanges}
        conditions = with_ties(tests.values(), map(symbol, self._signs))
        self.dynamics = Dynamics(
            state=[*map(symbol, self.names), *self._accounts.values()],
            rates=self.in_solver(rates),
            scales=[LOGARITHM if x else RELATIVE for x in self.is_log]
            + [SIZED] * len(self._accounts),
            coupled=len(self.names),
            parameters=[
                symbol(f"`start of {n}" if n in equations.changed else n)
                for n in equations.parameters
            ],
            held=[*self._forcing.held, *self._signs.values()],
            jumps=[self._jump(name, jump) for name, jump in equations.jumps.items()],
            conditions=dict(zip(tests, self.in_solver(conditions), strict=True)),
        )
        self._programs: dict[tuple[Expr, ...], Program] = {}

    def in_solver(self, lowered: Iterable[Expr]) -> list[Expr]:
        return transform(lowered, self._in_solver, rebuilt)

    def _jump(self, event: str, jump: Jump) -> dict[Expr, Expr]:
        after = {n: x for n, x in jump.after.items() if n not in self.equations.remainders}
        new: dict[Expr, Expr] = {}
        for name, value in zip(after, self.equations.lower(after.values()), strict=True):
            x, sign = symbol(name), self._signs.get(name)
            if sign is None:
                (new[x],) = self.in_solver([value])
                continue
            factor = Divider(x)(value)  # if it has one, a tiny population keeps its logarithm
            (value,) = self.in_solver([value if factor is None else factor])
            size, its_sign = node("abs", value), where(0, value, 1, where(value, 0, -1, 0))
            new[x] = where(0, size, log(size) + (0 if factor is None else x), 0)
            new[sign] = its_sign * (1 if factor is None else sign)
        for ledger in self._ledgers:
            for label, amount in ledger.jumps.get(event, {}).items():
                account = self._accounts[ledger.element, label]
                new[account] = account + self.in_solver(self.equations.lower([amount]))[0]
        return new

    @cached_property
    def _program(self) -> Program:
        return Program(self.dynamics)

    def watched(self, name: str) -> Expr:
        """Any name of the model, in working units."""
        if name in self._signs:
            return population(symbol(name), self._signs[name], LOWEST_SHOWN)
        return self.in_solver(self.equations.lower([symbol(name)]))[0]

    @cached_property
    def everything(self) -> list[Expr]:
        """The state, and then the exchanges."""
        return [*map(self.watched, self.names), *self._accounts.values()]

    def job(
        self, watched: Sequence[Expr], times: Array, rtol: float, transient: float = math.inf
    ) -> Job:
        key = tuple(watched)
        if key not in self._programs:
            self._programs[key] = self._program.watching(self.dynamics.kernel(watched))
        return self.job_of(self._programs[key], times, rtol, transient)

    def job_of(
        self, program: Program, times: Array, rtol: float, transient: float = math.inf
    ) -> Job:
        """A job for these dynamics, or for ones that extend them."""
        span, steps = times[-1] - times[0], max(1000, len(times)) if self._needs_short_steps else 1
        breaks, segments = self._forcing.segments(times[-1])
        return Job(
            program,
            times,
            rtol,
            longest_step=span / steps,
            transient=transient,
            breaks=breaks,
            segments=segments,
            timer_events=[timer.event for timer in self.timers],
        )

    def starts(self, values: Values, runs: int) -> Starts:
        """How the runs begin. Each of `values` is a number, or one for each run."""
        equations, logs = self.equations, np.flatnonzero(self.is_log)
        typical = typical_values(equations, values)
        sizes = [typical[name] if name in typical else abs(values[name]) for name in self.names]
        at_start = values | {"time": 0.0}
        totals = evaluate(self._totals.values(), at_start) if self._totals else []
        by_element = dict(zip(self._totals, totals, strict=True))
        sizes += [abs(by_element[element]) for element, _ in self.exchanges]
        table = columns(sizes, runs)
        state = columns([*(values[n] for n in self.names), *[0.0] * len(self.exchanges)], runs)
        signs = np.sign(state[:, logs])
        state[:, logs] = to_logarithms(abs(state[:, logs]))
        return {
            "parameters": columns((values[name] for name in equations.parameters), runs),
            "state": state,
            "sizes": np.where(table > 0, table, 1.0),
            "held": np.hstack([np.zeros((runs, len(self._forcing.held))), signs]),
            "timers": timer_table(self.timers, at_start, runs) if self.timers else None,
        }

    def last_state(self, runs: Runs, run: int | slice) -> Array:
        """Where a run ended, without logarithms. For several runs it has a row for each."""
        state = runs.state[run, : len(self.names)].copy()
        logs = np.flatnonzero(self.is_log)
        first_sign = len(self._forcing.held)
        signs = runs.held[run, first_sign : first_sign + len(logs)]
        state[..., logs] = from_logarithms(state[..., logs], signs)
        return state

    def without_noise(self, name: str, series: Array) -> Array:
        """An amount that has run out can end a rounding error below zero. Time is the last axis."""
        is_amount = name in self.equations.derivatives and self.equations.unit(name).currency
        if is_amount and name not in self._signs:  # a logarithm leaves no such error
            floor = -1e-13 * np.fmax.reduce(series, axis=-1, keepdims=True)
            series[(series < 0) & (series > floor)] = 0.0
        return series
