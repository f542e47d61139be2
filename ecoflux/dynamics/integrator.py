"""Trajectories of a field, many at a time, with their derivatives if wanted.

Populations are logarithms. Each segment runs from 0 to 1 with its length as a parameter, so
that segments of different lengths share one batch.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecoflux.dynamics.field import VectorField
from ecoflux.engine.job import Job
from ecoflux.engine.layout import FINISHED, LOGARITHM, MAX, MIN, PERIOD, RELATIVE, SIZED
from ecoflux.engine.logarithms import population, rate_of_logarithm, to_logarithms
from ecoflux.engine.program import Dynamics, Program
from ecoflux.engine.tangents import with_tangents
from ecoflux.expressions.graph import ONE, TIME, Expr, substitute, symbol
from ecoflux.hints import Array, Mask, Numbers

_MOST_STEPS = 400_000  # of one segment; a trial that needs more is given up


@dataclass(frozen=True)
class Segments:
    """By segment first. NaN if one failed."""

    z: Array  # by time and dynamic variable
    speeds: Array  # likewise: dz/dt, and for an absent population its growth rate
    states: Array  # by time and variable
    growth: Array  # the integral of each population's growth rate
    periods: Array
    lows: Array  # of the states
    highs: Array
    derivatives: Array  # of the last z, by dynamic variable and direction


class Integrator:
    """The compiled runs of a field. They work on z: the dynamic variables, or their logarithms."""

    def __init__(self, field: VectorField) -> None:
        self.field, n = field, field.n
        self.is_log = field.is_population[:n]
        state, length, since = field.variables[:n], symbol("`length"), symbol("`since")
        flags = {
            x: symbol(f"`presence of {x.value}")
            for x, log in zip(state, self.is_log, strict=True)
            if log
        }
        shown = substitute([*field.rates, *field.variables[: len(field.names)]], field.solved)
        logs = {x: population(x, flag) for x, flag in flags.items()}
        rates = substitute(shown, logs | {TIME: since + length * TIME})
        rates, shown = rates[:n], rates[n:]
        moving = [
            rate_of_logarithm(length * f, flags[x]) if x in flags else length * f
            for x, f in zip(state, rates, strict=True)
        ]
        self._free = field.variables[len(field.names) :]
        self._dynamics = Dynamics(
            state=[*state, *(symbol(f"`growth of {x.value}") for x in flags)],
            rates=[*moving, *(length * f for x, f in zip(state, rates, strict=True) if x in flags)],
            scales=[LOGARITHM if log else RELATIVE for log in self.is_log] + [SIZED] * len(flags),
            coupled=n,
            parameters=[length, since, *self._free, *map(symbol, field.values)],
            held=list(flags.values()),
        )
        self._watched = [*state, *rates, *shown]
        self.work = 0.0  # a measure of time that is the same on any machine
        self._programs: dict[int, Program] = {}

    def _program(self, directions: int) -> Program:
        """Past the dynamic variables, the directions are those of the free values."""
        if directions not in self._programs:
            seeds: list[dict[Expr, Expr]] = [{} for _ in range(min(directions, self.field.n))]
            seeds += [{x: ONE} for x in self._free]
            dynamics = with_tangents(self._dynamics, seeds[:directions])
            self._programs[directions] = Program(dynamics).watching(dynamics.kernel(self._watched))
        return self._programs[directions]

    def z_of(self, state: Array) -> Array:
        x = state[..., : self.field.n]
        return np.where(self.is_log, to_logarithms(np.fmax(x, 0.0)), x)

    def run(
        self,
        z: Array,
        lengths: Numbers,
        free: Array,
        present: Mask,
        points: int = 2,
        rtol: float = 1e-9,
        *,
        directions: Array | None = None,
        since: float = 0.0,
        transient: float = math.inf,
    ) -> Segments:
        """From each row of `z`. `directions` are the derivatives at the start, as columns.

        Periods and ranges are found only after a `transient`, which is a share of the length.
        """
        field, count, n = self.field, len(z), self.field.n
        seeds = np.zeros(0) if directions is None else directions.T.ravel()
        job = Job(
            self._program(len(seeds) // n),
            np.linspace(0, 1, points),
            rtol,
            longest_step=1 / max(points, 500) if field.is_timed else math.inf,
            transient=transient,
        )
        parameters = np.tile([0.0, since, *free, *field.values.values()], (count, 1))
        parameters[:, 0] = lengths
        state = np.hstack([z, np.tile(seeds, (count, 1)), np.zeros((count, self.is_log.sum()))])
        sizes = np.ones_like(state)
        sizes[:, :n] = np.where(self.is_log, 1.0, field.sizes[:n])
        if directions is not None:
            by = np.concatenate([sizes[0, :n], np.ptp(field.bounds, axis=1)])[: directions.shape[1]]
            sizes[:, n : n + len(seeds)] = (
                30 * (sizes[0, :n] / (by[:, None] if len(by) >= n else 1)).ravel()
            )
        held = np.tile(present[:n][self.is_log], (count, 1)).astype(float)
        runs = job.run(job.batch(parameters, state, sizes, held), most_steps=_MOST_STEPS)
        self.work += (runs.ends["steps"] + 3 * runs.ends["stiff_steps"] + 20).sum() * state.shape[
            1
        ] + 3000
        failed = runs.ends["status"] != FINISHED
        runs.series[failed], runs.state[failed] = np.nan, np.nan
        series, growth = runs.series.transpose(0, 2, 1), np.zeros((count, n))
        growth[:, self.is_log] = runs.state[:, n + len(seeds) :]
        return Segments(
            series[..., :n],
            series[..., n : 2 * n],
            np.concatenate(
                [series[..., 2 * n :], np.broadcast_to(free, (count, points, len(free)))], axis=2
            ),
            growth,
            runs.summaries[:, :n, PERIOD] * parameters[:, :1],
            runs.summaries[:, 2 * n :, MIN],
            runs.summaries[:, 2 * n :, MAX],
            runs.state[:, n : n + len(seeds)].reshape(count, -1, n).transpose(0, 2, 1),
        )

    @cached_property
    def typical_rate(self) -> float:
        """A typical rate of the model, between its fastest and its slowest."""
        field, everyone = self.field, np.ones(len(self.field.names), dtype=bool)
        state = field.start(field.bounds.mean(axis=1))
        (rows,), _, (jacobian,) = field.evaluate(state[None])
        with np.errstate(all="ignore"):
            try:
                rates = abs(np.linalg.eigvals(field.reduced_jacobian(state, jacobian, everyone)))
            except np.linalg.LinAlgError:
                rates = np.zeros(0)
        rates = np.concatenate([rates, abs(rows[field.is_population])])
        rates = rates[np.isfinite(rates) & (rates > 1e-9 * np.nanmax(rates, initial=0))]
        return float(np.quantile(rates, 0.3)) if len(rates) else 1.0

    def started(self, state: Array, present: Mask) -> Array:
        """`z` near `state`, at which every population that is `present` has some biomass."""
        n = self.field.n
        return (
            self.z_of(
                np.where(self.is_log & (state[:n] <= 0), 1e-4 * self.field.sizes[:n], state[:n])
            )
            * (present[:n])
        )

    def states_along_run(self, state: Array, present: Mask, count: int) -> Array:
        """States along a rough run, its last among them. Where it fails, the start."""
        free = state[len(self.field.names) :]
        states = self.run(
            self.started(state, present)[None],
            100 / self.typical_rate,
            free,
            present,
            count + 1,
            1e-5,
        ).states[0, 1:]
        return np.where(
            np.isfinite(states).all(axis=1, keepdims=True),
            states,
            state * np.append(present, free * 0 + 1),
        )
