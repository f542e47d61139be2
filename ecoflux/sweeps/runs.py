"""The runs of a sweep: from a design to batches, and from batches to arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecoflux.checks.start import check_rates_at_start, check_start, start_rules
from ecoflux.engine import layout
from ecoflux.engine.failures import why_stopped
from ecoflux.engine.layout import FINISHED, LATE_MAX, LATE_MIN, MAX, MIN, PERIOD, REFUSED, Runs
from ecoflux.engine.problem import problem_for
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import start_values, typical_values
from ecoflux.hints import Array
from ecoflux.sweeps.designs import Design

RTOL = 2e-7  # keeps every catalogue model within 1e-4 of its peak
STATISTICS = ("final", "min", "max", "mean")  # in the order of a summary's columns
REGIMES = ("steady", "cycle", "unsettled", "failed")

_VANISHED = 1e-6  # of a variable's start or its maximum, whichever is larger
_AT_REST = 1e-3  # of its level
_CHUNK_VALUES = 4_000_000


@dataclass
class Outcomes:
    """What some runs came to, with a row for each. Values are in their declared units."""

    series: Any  # by run, variable and time
    statistics: Any  # by run, variable and statistic
    persists: Any  # by run and pool
    period: Any
    regime: Any  # indices into REGIMES
    reasons: dict[int, str]  # of the runs that failed, by their place in the whole sweep

    def put(self, runs: range, part: "Outcomes") -> None:
        for name, array in vars(part).items():
            if name != "reasons":
                getattr(self, name)[runs.start : runs.stop] = array
        self.reasons |= part.reasons


class Sweep:
    def __init__(
        self,
        equations: Equations,
        overrides: Mapping[str, float],
        design: Design,
        kept: Sequence[str],
        times: Array,
        has_series: bool,
        transient: float | None,
        rtol: float,
    ) -> None:
        """With a `transient`, each run is summarised from then on."""
        self.equations, self._overrides, self.design = equations, overrides, design
        self.kept, self.times = list(kept), times if has_series else times[:0]
        self.is_summarised = transient is not None
        # Whether a run has settled is judged on the whole state, whatever is kept of it.
        self._watched = list(
            dict.fromkeys([*kept, *equations.states] if self.is_summarised else kept)
        )
        stocks = equations.stocks
        self.pools = [n for n in kept if n in stocks and not stocks[n].owner and self.is_summarised]
        self.problem = problem = problem_for(equations, budgets=False)
        watched = list(map(problem.watched, self._watched))
        self.job = problem.job(watched, times, rtol, math.inf if transient is None else transient)
        self._units = {name: equations.unit(name) for name in design.varied}
        per_run = len(kept) * len(self.times) + 12 * len(watched) + len(equations.parameters)
        self.largest_chunk = max(1, _CHUNK_VALUES // (per_run + 3 * len(problem.timers) + 20))

    def room(self, runs: int) -> Outcomes:
        count = len(self.kept)
        return Outcomes(
            np.empty((runs, count, len(self.times))),
            np.empty((runs, count * self.is_summarised, len(STATISTICS))),
            np.zeros((runs, len(self.pools)), dtype=bool),
            np.full(runs, np.nan),
            np.zeros(runs, dtype=np.int8),
            {},
        )

    def _values(self, runs: range) -> dict[str, Any]:
        return start_values(
            self.equations, {**self._overrides, **self.design.part(runs, self._units)}
        )

    def prepare(self, runs: range) -> Runs:
        values = self._values(runs)
        with np.errstate(all="ignore"):
            starts = self.problem.starts(values, len(runs))
            batch = self.job.batch(**starts, series=len(self.kept) if len(self.times) else 0)
            for is_broken, _, _ in start_rules(self.equations, values):
                if is_broken is not False and np.any(is_broken):
                    batch.ends["status"][np.broadcast_to(is_broken, len(runs))] = REFUSED
        return batch

    def outcomes(self, runs: range, batch: Runs) -> Outcomes:
        found, equations = self.room(len(runs)), self.equations
        failed = batch.ends["status"] != FINISHED
        batch.summaries[failed] = np.nan
        for i, name in enumerate(self.kept):
            unit = equations.unit(name)
            if len(self.times):
                series = self.problem.without_noise(name, batch.series[:, i])
                found.series[:, i] = equations.working.out_of(series, unit)
            if self.is_summarised:
                statistics = self.problem.without_noise(
                    name, batch.summaries[:, i, : len(STATISTICS)]
                )
                found.statistics[:, i] = equations.working.out_of(statistics, unit)
        if self.is_summarised:
            self._judge(runs, batch.summaries, found)
        found.regime[failed] = REGIMES.index("failed")
        found.reasons = {
            runs[i]: self._reason(runs[i], batch, i) for i in np.flatnonzero(failed).tolist()
        }
        return found

    def _judge(self, runs: range, summaries: Array, found: Outcomes) -> None:
        values, size = (
            self._values(runs),
            np.maximum(abs(summaries[..., MAX]), abs(summaries[..., MIN])),
        )
        values |= typical_values(self.equations, values)
        for i, name in enumerate(self._watched):
            size[:, i] = np.maximum(size[:, i], abs(values.get(name, 0.0)))
        high, low = summaries[..., LATE_MAX], summaries[..., LATE_MIN]
        level = np.maximum(abs(high), abs(low))
        is_there = level > _VANISHED * size
        found.persists[:] = is_there[:, [self._watched.index(name) for name in self.pools]]
        is_state = [name in self.equations.derivatives for name in self._watched]
        moves = is_there & (high - low > _AT_REST * level) & is_state
        periods = np.where(moves, summaries[..., PERIOD], 0.0)
        is_cycle = moves.any(axis=1) & ~np.isnan(periods).any(axis=1)
        # One variable can repeat twice while another does so once.
        periods = periods[is_cycle]
        whole = np.where(periods > 0.95 * periods.max(axis=1, keepdims=True), periods, np.nan)
        found.period[is_cycle] = np.nanmedian(whole, axis=1) if is_cycle.any() else ()
        found.regime[:] = np.where(is_cycle, 1, np.where(moves.any(axis=1), 2, 0))

    def _reason(self, run: int, batch: Runs, row: int) -> str:
        values = {n: np.ravel(x)[0] for n, x in self._values(range(run, run + 1)).items()}
        end = batch.ends[row]
        if end["status"] == REFUSED:
            return next(check_start(self.equations, values)).message
        if end["t"] == 0 and (findings := check_rates_at_start(self.equations, values)):
            return findings[0].message
        return why_stopped(self.problem, values, batch, row).partition("\n")[0]

    def fingerprint(self) -> list[float]:
        """Some values of the rates. They tell when a component's code has changed."""
        runs = self.prepare(range(1))
        rates, state = self.job.program.kernels[layout.RATES], runs.state[0]
        constants, nudge = rates.constants(runs.parameters[0]), 0.01 * np.cos(np.arange(len(state)))
        held = np.ones_like(runs.held[0])
        held[len(self.problem.dynamics.held) :] = 0.0
        both = [
            rates(0.0, state * (1 + each) + each / 100, constants, held)[: len(state)]
            for each in (0 * nudge, nudge)
        ]
        return np.nan_to_num(np.concatenate(both)).tolist()
