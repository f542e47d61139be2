"""A run together with its exact derivatives by some parameters and initial values.

The derivatives, or tangents, are integrated beside the state (Dickinson & Gelinas 1976, Journal of
Computational Physics 21). At an event they jump too (Galán, Feehery & Barton 1999, Applied
Numerical Mathematics 31). Each free value is one direction, and has a weight that multiplies its
derivatives, so that all are of the size of the variables.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ecoflux.checks.start import start_rules
from ecoflux.engine.job import Job
from ecoflux.engine.kernel import Kernel
from ecoflux.engine.layout import FINISHED
from ecoflux.engine.problem import Starts, problem_for
from ecoflux.engine.program import Program
from ecoflux.engine.tangents import with_tangents
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import ONE, TIME, ZERO, Expr, node, substitute, symbol, total, walk
from ecoflux.hints import Array

Slopes: TypeAlias = Mapping[int, Expr]  # by direction; those that are left out are 0

_IN_TIME = 0  # the one direction of derivatives along the run
_AT_THIS_INSTANT = 1e-9  # of the time; the steppers find an event far more closely than this
# Tangents are held to a tolerance this much looser than the state's, so that they cost few steps.
_TANGENT_SIZE = 10
_LAST_EVENT = symbol("`time of the last event")


class _Trigger(NamedTuple):
    """One thing that sets an event off. It delays the event by `factor` times its `slopes`."""

    distance: Expr  # in time, from where it does so
    factor: Expr
    slopes: Slopes

    def delay(self, direction: int, otherwise: Expr) -> Expr:
        """Its own as it fires, and `otherwise` at any other time."""
        own = self.factor * self.slopes.get(direction, ZERO)
        return where(node("abs", self.distance), _AT_THIS_INSTANT * TIME, own, otherwise)


def forward_sensitivities(
    equations: Equations, free: Sequence[str], fixed: frozenset[str], outputs: Sequence[str]
) -> "ForwardSensitivities":
    """Compiled once. `fixed` are values that are given, and so no longer follow from others."""
    known = equations.memo.setdefault("sensitivities", {})
    key = (tuple(free), fixed, tuple(outputs))
    if key not in known:
        known[key] = ForwardSensitivities(equations, free, fixed, outputs)
    return known[key]


class ForwardSensitivities:
    """The compiled equations of a model's `outputs`, and of their derivatives by the `free`."""

    def __init__(
        self,
        equations: Equations,
        free: Sequence[str],
        fixed: frozenset[str],
        outputs: Sequence[str],
    ) -> None:
        self.problem = problem_for(equations, budgets=False)
        self._directions = range(len(free))
        self._output_count = len(outputs)
        weights = [symbol(f"`weight {j}") for j in self._directions]
        slopes = _slopes_of_values(equations, free, fixed, weights)

        first_tangents = [
            slopes.get(symbol(name), {}).get(j, ZERO)
            for j in self._directions
            for name in self.problem.names
        ]
        self._given = [*equations.parameters, *equations.initial, *equations.forcings]
        self._first_tangents = Kernel.of(first_tangents, [*map(symbol, self._given), *weights])

        base = self.problem.dynamics
        weighted = replace(base, parameters=[*base.parameters, *weights])
        dynamics = with_tangents(weighted, self._seeds(slopes))
        self._last_delays = [symbol(f"`delay {j} of the last event") for j in self._directions]
        jumps = [self._jump(event, dynamics.tangents) for event in range(len(base.jumps))]
        dynamics = replace(
            dynamics, jumps=jumps, held=[*base.held, _LAST_EVENT, *self._last_delays]
        )

        watched = [self.problem.watched(name) for name in outputs]
        rows = gradients(watched, dynamics.tangents)
        watched += [row.get(j, ZERO) for row in rows for j in self._directions]
        self._program = Program(dynamics).watching(dynamics.kernel(watched))

    def _seeds(self, slopes: Mapping[Expr, Slopes]) -> list[dict[Expr, Expr]]:
        """For each direction, the derivatives of the parameters, under the solver's names."""
        parameters = map(symbol, self.problem.equations.parameters)
        in_solver = dict(zip(parameters, self.problem.dynamics.parameters, strict=True))
        seeds: list[dict[Expr, Expr]] = [{} for _ in self._directions]
        for parameter, renamed in in_solver.items():
            for j, slope in slopes.get(parameter, {}).items():
                (seeds[j][renamed],) = substitute([slope], in_solver)
        return seeds

    def _jump(self, event: int, tangents: Mapping[Expr, Slopes]) -> dict[Expr, Expr]:
        """The new state and tangents.

        If the event comes later, each variable spends that much longer at its old rate, and that
        much less at its new one.
        """
        base = self.problem.dynamics
        jump = dict(base.jumps[event])
        in_time: dict[Expr, Slopes] = {
            variable: {_IN_TIME: rate}
            for variable, rate in zip(base.state, base.rates, strict=True)
        }
        in_time[TIME] = {_IN_TIME: ONE}
        after = [jump.get(variable, variable) for variable in base.state]
        direct = gradients(after, tangents)
        drifts = gradients(after, in_time)
        delays = self._delays(event, tangents, in_time)
        new_rates = substitute(base.rates, jump)
        for i, variable in enumerate(base.state):
            gain_per_delay = drifts[i].get(_IN_TIME, ZERO) - new_rates[i]
            for j, tangent in tangents[variable].items():
                new = direct[i].get(j, ZERO) + gain_per_delay * delays[j]
                if new is not tangent:
                    jump[tangent] = new
        return jump | {_LAST_EVENT: TIME} | dict(zip(self._last_delays, delays, strict=True))

    def _delays(
        self, event: int, tangents: Mapping[Expr, Slopes], in_time: Mapping[Expr, Slopes]
    ) -> list[Expr]:
        """The derivative of the event's time, by direction. A trigger counts only as it fires."""
        timers = list(self._timers(event, tangents))
        crossings = list(self._crossings(event, tangents, in_time))
        delays = []
        for j in self._directions:
            if timers:
                delay = total(timer.delay(j, ZERO) for timer in timers)
            else:
                # With no crossing of its own, it is set off by the event before, and moves with it.
                delay = where(_LAST_EVENT, TIME, 0, self._last_delays[j])
                for crossing in crossings:
                    delay = crossing.delay(j, delay)
            delays.append(delay)
        return delays

    def _timers(self, event: int, tangents: Mapping[Expr, Slopes]) -> Iterator[_Trigger]:
        """The event comes at first + repeats * interval, so a change in either moves it."""
        for timer in self.problem.timers:
            if timer.event != event:
                continue
            first, interval, _ = timer.times
            (first_slopes,) = gradients([first], tangents)
            if interval is None:
                yield _Trigger(TIME - first, ONE, first_slopes)
                continue
            (interval_slopes,) = gradients([interval], tangents)
            repeats = (TIME - first) / interval
            distance = interval * node("sin", np.pi * repeats)  # 0 after each whole interval
            yield _Trigger(distance, ONE, first_slopes)
            yield _Trigger(distance, repeats, interval_slopes)

    def _crossings(
        self, event: int, tangents: Mapping[Expr, Slopes], in_time: Mapping[Expr, Slopes]
    ) -> Iterator[_Trigger]:
        """Each comparison in the event's condition comes true where the gap in it closes."""
        condition = self.problem.dynamics.conditions.get(event, ZERO)
        for part in walk([condition]):
            if part.op != "where":
                continue
            gap = part.args[1] - part.args[0]
            speed = gradients([gap], in_time)[0].get(_IN_TIME)
            if speed is not None:
                (slopes,) = gradients([gap], tangents)
                yield _Trigger(gap / speed, -1 / speed, slopes)

    def job(self, times: Array, rtol: float) -> Job:
        return self.problem.job_of(self._program, times, rtol)

    def run(
        self, job: Job, values: Values, weights: Array, most_steps: int | None = None
    ) -> tuple[Array, Array] | None:
        """The outputs by time, and their derivatives times the weights, by direction and time.

        None if the run fails.
        """
        if any(is_broken for is_broken, _, _ in start_rules(self.problem.equations, values)):
            return None
        runs = job.run(job.batch(**self._starts(values, weights)), most_steps=most_steps)
        if runs.ends[0]["status"] != FINISHED:
            return None
        outputs = runs.series[0, : self._output_count]
        derivatives = runs.series[0, self._output_count :]
        return outputs, derivatives.reshape(len(outputs), len(weights), -1)

    def _starts(self, values: Values, weights: Array) -> Starts:
        """Those of a plain run, with the weights and the tangents added."""
        problem = self.problem
        starts = problem.starts(values, 1)
        inputs = np.array([*(values[name] for name in self._given), *weights])
        tangents = self._first_tangents(0.0, inputs, self._first_tangents.constants([]))
        tangents = tangents.reshape(len(weights), len(problem.names))
        levels = np.array([values[name] for name in problem.names], dtype=float)
        tangents = tangents / np.where(problem.is_log & (levels != 0), levels, 1.0)  # of logarithms
        sizes = _TANGENT_SIZE * np.where(problem.is_log, 1.0, starts["sizes"][0])
        starts["parameters"] = np.append(starts["parameters"], weights)[None]
        starts["state"] = np.append(starts["state"], tangents)[None]
        starts["sizes"] = np.append(starts["sizes"], np.tile(sizes, len(weights)))[None]
        return starts


def _slopes_of_values(
    equations: Equations, free: Sequence[str], fixed: frozenset[str], weights: Sequence[Expr]
) -> dict[Expr, Slopes]:
    """Of the parameters and initial values: the free ones, and those that follow from them."""
    slopes: dict[Expr, Slopes] = {symbol(name): {j: weights[j]} for j, name in enumerate(free)}
    written = equations.parameters | equations.initial
    for name in equations.start_order:
        if name not in free and name not in fixed:
            (slopes[symbol(name)],) = gradients(equations.lower([written[name]]), slopes)
    return slopes
