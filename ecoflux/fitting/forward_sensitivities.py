"""A run together with its exact derivatives by some parameters and initial values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ecoflux.checks.start import start_rules
from ecoflux.engine.job import Job
from ecoflux.engine.kernel import Kernel
from ecoflux.engine.layout import FINISHED
from ecoflux.engine.problem import problem_for
from ecoflux.engine.program import Dynamics, Program
from ecoflux.engine.tangents import with_tangents
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import ONE, TIME, ZERO, Expr, node, substitute, symbol, total, walk
from ecoflux.expressions.memory import uncollected
from ecoflux.hints import Array


def sensitivities(
    equations: Equations, free: Sequence[str], fixed: frozenset[str], outputs: Sequence[str]
) -> "Sensitivities":
    """`fixed` are values that are given, and so no longer follow from others."""
    known, key = (
        equations.memo.setdefault("sensitivities", {}),
        (tuple(free), fixed, tuple(outputs)),
    )
    if key not in known:
        known[key] = Sensitivities(equations, free, fixed, outputs)
    return known[key]


class Sensitivities:
    @uncollected()
    def __init__(
        self,
        equations: Equations,
        free: Sequence[str],
        fixed: frozenset[str],
        outputs: Sequence[str],
    ) -> None:
        self.problem = problem = problem_for(equations, budgets=False)
        self._free, self._outputs = list(free), len(outputs)
        weights = [symbol(f"`weight {j}") for j in range(len(free))]
        slopes: dict[Expr, Mapping[int, Expr]] = {
            symbol(n): {j: weights[j]} for j, n in enumerate(free)
        }
        written = equations.parameters | equations.initial
        for name in equations.start_order:
            if name not in free and name not in fixed:
                (slopes[symbol(name)],) = gradients(equations.lower([written[name]]), slopes)
        at_start = [
            slopes.get(symbol(n), {}).get(j, ZERO) for j in range(len(free)) for n in problem.names
        ]
        self._given = [*equations.parameters, *equations.initial, *equations.forcings]
        self._at_start = Kernel.of(at_start, [*map(symbol, self._given), *weights])
        base = problem.dynamics
        as_parameter = dict(zip(map(symbol, equations.parameters), base.parameters, strict=True))
        seeds: list[dict[Expr, Expr]] = [{} for _ in free]
        for x, parameter in as_parameter.items():
            for j, slope in slopes.get(x, {}).items():
                (seeds[j][parameter],) = substitute([slope], as_parameter)
        dynamics = with_tangents(replace(base, parameters=[*base.parameters, *weights]), seeds)
        dynamics = replace(
            dynamics, jumps=[self._jump(i, base, dynamics) for i in range(len(base.jumps))]
        )
        watched = [problem.watched(name) for name in outputs]
        rows = gradients(watched, dynamics.tangents)
        watched += [row.get(j, ZERO) for row in rows for j in range(len(free))]
        self._program = Program(dynamics).watching(dynamics.kernel(watched))

    def _jump(self, event: int, base: Dynamics, dynamics: Dynamics) -> dict[Expr, Expr]:
        """If the event's time moves, each variable spends that much longer at its old rate."""
        jump, state, tangents = dict(base.jumps[event]), list(base.state), dynamics.tangents
        along: dict[Expr, Mapping[int, Expr]] = {
            x: {0: f} for x, f in zip(state, base.rates, strict=True)
        } | {TIME: {0: ONE}}
        after = [jump.get(x, x) for x in state]
        direct, drifts = gradients(after, tangents), gradients(after, along)
        delays, new_rates = self._delays(event, base, tangents, along), substitute(base.rates, jump)
        for x, slopes, drift, rate in zip(state, direct, drifts, new_rates, strict=True):
            for j, tangent in tangents[x].items():
                new = slopes.get(j, ZERO) + (drift.get(0, ZERO) - rate) * delays[j]
                jump |= {} if new is tangent else {tangent: new}
        return jump

    def _delays(self, event: int, base: Dynamics, tangents: Any, along: Any) -> list[Expr]:
        """By direction. Each cause counts only at the instant that it sets the event off."""
        causes: list[tuple[Expr, Expr, Mapping[int, Expr]]] = []  # how far off, a factor, slopes
        for timer in self.problem.timers:
            if timer.event == event:
                first, every, _ = timer.times
                turns = ZERO if every is None else (TIME - first) / every
                off = TIME - first if every is None else every * node("sin", np.pi * turns)
                causes += [
                    (off, factor, gradients([x], tangents)[0])
                    for factor, x in ((ONE, first), (turns, ZERO if every is None else every))
                ]
        test = base.conditions.get(event, ZERO)
        for gap in (
            x.args[1] - x.args[0]
            for x in walk([test])
            if x.op == "where" and {*x.args[2:]} == {ZERO, ONE}
        ):
            if (closing := gradients([gap], along)[0].get(0)) is not None:
                causes.append((gap / closing, -1 / closing, gradients([gap], tangents)[0]))
        return [
            total(
                where(node("abs", off), 1e-9 * TIME, factor * slopes.get(j, ZERO), 0)
                for off, factor, slopes in causes
            )
            for j in range(len(self._free))
        ]

    def job(self, times: Array, rtol: float) -> Job:
        return self.problem.job_of(self._program, times, rtol)

    def run(
        self, job: Job, values: Values, weights: Array, most_steps: int | None = None
    ) -> tuple[Array, Array] | None:
        """Outputs by time, and their derivatives times the weights. None if the run fails."""
        problem, count, n = self.problem, len(weights), len(self.problem.names)
        if any(broken for broken, _, _ in start_rules(problem.equations, values)):
            return None
        starts = problem.starts(values, 1)
        slopes = self._at_start(
            0.0,
            np.array([*(values[name] for name in self._given), *weights]),
            self._at_start.constants([]),
        ).reshape(count, n)
        levels = np.array([values[name] for name in problem.names], dtype=float)
        slopes = slopes / np.where(problem.is_log & (levels != 0), levels, 1.0)
        sizes = np.where(problem.is_log, 1.0, starts["sizes"][0])
        starts["parameters"] = np.append(starts["parameters"], weights)[None]
        starts["state"] = np.append(starts["state"], slopes)[None]
        starts["sizes"] = np.append(starts["sizes"], np.tile(10 * sizes, count))[None]
        runs = job.run(job.batch(**starts), most_steps=most_steps)
        if runs.ends[0]["status"] != FINISHED:
            return None
        series = runs.series[0]
        return series[: self._outputs], series[self._outputs :].reshape(self._outputs, count, -1)
