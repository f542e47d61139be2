"""The runs of a sweep: from a design to batches, and from batches to arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ecoflux.checks.start import check_rates_at_start, check_start, start_rules
from ecoflux.engine.failures import why_stopped
from ecoflux.engine.layout import FINISHED, REFUSED, Runs
from ecoflux.engine.problem import columns, problem_for
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, start_values, typical_values
from ecoflux.hints import Array, Indices, Mask
from ecoflux.results.closure import allowed_drift, drift_between, totals_of, unclosed
from ecoflux.sweeps.designs import Design
from ecoflux.sweeps.regimes import FAILED, persisting, regimes_and_periods

_FEWEST_FOR_LANES = 16  # runs; fewer would not make up for compiling the model a second time
RTOL = 2e-7  # keeps every catalogue model within 1e-4 of its peak
STATISTICS = ("final", "min", "max", "mean")  # in the order of a summary's columns

_CHUNK_VALUES = 4_000_000  # 32 MB, so that many chunks at once fit in memory
# Roughly what a run's arrays hold beside its series and parameters.
_VALUES_PER_WATCHED = 12
_VALUES_PER_TIMER = 3
_VALUES_PER_RUN = 20


@dataclass
class Outcomes:
    """What some runs came to, with a row for each. Values are in their declared units.

    Checkpoints store the fields under these names.
    """

    series: Array  # by run, variable and time
    statistics: Array  # by run, variable and statistic
    persists: Mask  # by run and pool
    period: Array
    regime: Indices  # into `regimes.REGIMES`
    reasons: dict[int, str]  # of the runs that failed, by their place in the whole sweep

    def put(self, runs: range, part: "Outcomes") -> None:
        """Fill in the rows of these runs."""
        rows = slice(runs.start, runs.stop)
        self.series[rows] = part.series
        self.statistics[rows] = part.statistics
        self.persists[rows] = part.persists
        self.period[rows] = part.period
        self.regime[rows] = part.regime
        self.reasons |= part.reasons


class Sweep:
    """A model compiled for a design. A chunk goes through `prepare`, `job` and `outcomes`."""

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
        conserved: Sequence[str] = (),
    ) -> None:
        """With a `transient`, each run is summarised from then on.

        A run fails if it does not end with as much of each `conserved` element as it began with.
        """
        self._conserved = conserved
        self._rtol = rtol
        self.equations = equations
        self.design = design
        self.kept = list(kept)
        self.has_series = has_series
        self.times = times if has_series else np.zeros(0)
        self.is_summarised = transient is not None
        self._overrides = overrides
        self._units = {name: equations.unit(name) for name in design.varied}
        self._watched = list(kept)
        self.pools: list[str] = []  # that are said to persist or not
        if self.is_summarised:
            # Whether a run has settled is judged on the whole state, whatever is kept of it.
            self._watched = list(dict.fromkeys([*kept, *equations.states]))
            stocks = equations.stocks
            self.pools = [name for name in kept if name in stocks and not stocks[name].owner]
        self.problem = problem_for(equations, budgets=False)
        watched = [self.problem.watched(name) for name in self._watched]
        summary_start = math.inf if transient is None else transient
        self.job = self.problem.job(watched, times, rtol, summary_start)
        self.job.uses_lanes = len(design) >= _FEWEST_FOR_LANES

    @property
    def largest_chunk(self) -> int:
        """The most runs that one batch may have."""
        values_per_run = (
            len(self.kept) * len(self.times)
            + len(self.equations.parameters)
            + _VALUES_PER_WATCHED * len(self._watched)
            + _VALUES_PER_TIMER * len(self.problem.timers)
            + _VALUES_PER_RUN
        )
        return max(1, _CHUNK_VALUES // values_per_run)

    def empty_outcomes(self, runs: int) -> Outcomes:
        summarised = len(self.kept) if self.is_summarised else 0
        return Outcomes(
            series=np.empty((runs, len(self.kept), len(self.times))),
            statistics=np.empty((runs, summarised, len(STATISTICS))),
            persists=np.zeros((runs, len(self.pools)), dtype=bool),
            period=np.full(runs, np.nan),
            regime=np.zeros(runs, dtype=np.int8),
            reasons={},
        )

    def _values(self, runs: range) -> Values:
        varied = self.design.part(runs, self._units)
        return start_values(self.equations, {**self._overrides, **varied})

    def prepare(self, runs: range) -> Runs:
        """The batch of these runs. Those that cannot be started from are marked, and not run."""
        values = self._values(runs)
        series = len(self.kept) if self.has_series else 0
        with np.errstate(all="ignore"):
            starts = self.problem.starts(values, len(runs))
            batch = self.job.batch(**starts, series=series)
            for is_broken, _, _ in start_rules(self.equations, values):
                if is_broken is not False and np.any(is_broken):  # the first test is the quicker
                    batch.ends["status"][np.broadcast_to(is_broken, len(runs))] = REFUSED
        return batch

    def outcomes(self, runs: range, batch: Runs) -> Outcomes:
        """Read a batch that has been run."""
        found = self.empty_outcomes(len(runs))
        leaks = self._leaks(runs, batch)
        failed = batch.ends["status"] != FINISHED
        failed[list(leaks)] = True
        batch.series[list(leaks)] = np.nan
        batch.summaries[failed] = np.nan
        for i, name in enumerate(self.kept):
            if self.has_series:
                found.series[:, i] = self._in_declared_unit(name, batch.series[:, i])
            if self.is_summarised:
                statistics = batch.summaries[:, i, : len(STATISTICS)]
                found.statistics[:, i] = self._in_declared_unit(name, statistics)
        if self.is_summarised:
            self._classify(runs, batch.summaries, found)
        found.regime[failed] = FAILED
        for row in np.flatnonzero(failed).tolist():
            found.reasons[runs[row]] = leaks.get(row) or self._why_failed(runs[row], batch, row)
        return found

    def _leaks(self, runs: range, batch: Runs) -> dict[int, str]:
        """By its row in the batch, why each run that got to its end has failed all the same."""
        if not self._conserved:
            return {}
        first = self._values(runs) | {"time": 0.0}
        end = batch.ends["t"]
        states = self.problem.last_state(batch, slice(None)).T
        last = first | dict(zip(self.problem.names, states, strict=True)) | {"time": end}
        last |= {name: table.at(end) for name, table in self.equations.forcings.items()}
        allowed = allowed_drift(self._rtol, batch.ends["steps"])
        totals, _ = totals_of(self.equations)
        leaks = {}
        for element in self._conserved:
            drift = np.broadcast_to(drift_between(totals[element], first, last), len(runs))
            is_leaking = (batch.ends["status"] == FINISHED) & ~(drift <= allowed)
            for row in np.flatnonzero(is_leaking).tolist():
                leaks[row] = unclosed(element, drift[row], allowed[row])
        return leaks

    def _in_declared_unit(self, name: str, values: Array) -> Array:
        values = self.problem.without_noise(name, values)
        return self.equations.working.out_of(values, self.equations.unit(name))

    def _classify(self, runs: range, summaries: Array, found: Outcomes) -> None:
        """Fill in who persists, the regime and the period."""
        values = self._values(runs)
        values |= typical_values(self.equations, values)
        starts = columns((abs(values.get(name, 0.0)) for name in self._watched), len(runs))
        persists = persisting(summaries, starts)
        found.persists = persists[:, [self._watched.index(name) for name in self.pools]]
        is_state = np.array([name in self.equations.derivatives for name in self._watched])
        found.regime, found.period = regimes_and_periods(summaries, persists & is_state)

    def _why_failed(self, run: int, batch: Runs, row: int) -> str:
        """`run` is its place in the sweep, and `row` that in the batch."""
        alone = range(run, run + 1)
        values = {name: np.ravel(value)[0] for name, value in self._values(alone).items()}
        end = batch.ends[row]
        if end["status"] == REFUSED:
            return next(check_start(self.equations, values)).message
        if end["t"] == 0 and (findings := check_rates_at_start(self.equations, values)):
            return findings[0].message
        first_line, _, _ = why_stopped(self.problem, values, batch, row).partition("\n")
        return first_line

    def fingerprint(self) -> list[float]:
        """The first run's rates, at its start and near it.

        They tell when a component's code has changed. Checkpoints store them, so the numbers
        here, which are arbitrary, must stay as they are.
        """
        batch = self.prepare(range(1))
        start = batch.state[0]
        kernel = self.job.program.rates
        constants = kernel.constants(batch.parameters[0])
        held = np.ones_like(batch.held[0])
        held[len(self.problem.dynamics.held) :] = 0.0  # no switch is held to a branch
        nudge = 0.01 * np.cos(np.arange(len(start)))
        nearby = start * (1 + nudge) + nudge / 100
        rates = [kernel(0.0, state, constants, held)[: len(start)] for state in (start, nearby)]
        return np.nan_to_num(np.concatenate(rates)).tolist()
