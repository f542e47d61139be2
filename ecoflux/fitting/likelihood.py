"""The likelihood of series with normal or log-normal errors, each with a scale of its own.

The scales are concentrated out: at its best, a series' variance is its mean squared residual
(Seber & Wild 1989, Nonlinear Regression, chapter 2). Throughout, x has an entry for each `Unknown`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ecoflux.engine.job import Job
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import start_values
from ecoflux.fitting.forward_sensitivities import ForwardSensitivities, forward_sensitivities
from ecoflux.fitting.unknowns import Unknown
from ecoflux.hints import Array, Indices, Mask

_MOST_STEPS = 300_000  # of one trial; values at which a run crawls are no optimum
_SHORTEST_RUN = 1e-9  # a run needs a length, even if all was measured at time 0
_TINY = 1e-300  # stands in for a prediction that has no logarithm
_HUGE = 1e100  # a larger residual or slope would overflow in the optimiser's products
_LEAST_SQUARES = 1e-18  # of the data's own; it is added so that an exact fit has a likelihood


@dataclass(frozen=True)
class Observed:
    """One series of one experiment, in the unit of its name."""

    name: str
    times: Array
    values: Array


@dataclass(frozen=True)
class Experiment:
    """What was measured under one set of conditions."""

    name: str
    series: Sequence[Observed]
    given: Mapping[str, float]  # parameters and initial values, in their declared units


@dataclass(frozen=True)
class _ExperimentRun:
    """How to run one experiment, and where in that run each of its observations is."""

    unknowns: list[int]  # those that apply to it
    solver: ForwardSensitivities
    job: Job
    series: Indices
    time_indices: Indices


class Likelihood:
    """All observations lie end to end in `times`, `observed`, `series` and `is_log`."""

    def __init__(
        self,
        equations: Equations,
        experiments: Sequence[Experiment],
        unknowns: Sequence[Unknown],
        is_log: Mapping[str, bool],
        rtol: float,
    ) -> None:
        """`is_log` says for each series whether its errors are log-normal."""
        self.equations = equations
        self.experiments = experiments
        self.unknowns = unknowns
        self.names = list(is_log)
        # A row of the lowest x, and one of the highest.
        self.bounds = np.array([[each.x(each.low), each.x(each.high)] for each in unknowns]).T
        self._runs = [self._run_of(i, rtol) for i in range(len(experiments))]

        measured = [series for experiment in experiments for series in experiment.series]
        self.times = np.concatenate([series.times for series in measured])
        self.observed = np.concatenate([series.values for series in measured])
        self.series = np.concatenate([run.series for run in self._runs])  # indices into `names`
        self.is_log = np.array(list(is_log.values()))[self.series]
        logarithms = np.log(np.where(self.is_log, self.observed, 1.0))
        self._target = np.where(self.is_log, logarithms, self.observed)
        own_squares = np.bincount(self.series, np.where(self.is_log, 1.0, self.observed**2))
        self.least_squares = _LEAST_SQUARES * np.where(own_squares > 0, own_squares, 1.0)

        # Runs are in working units, and the data and the unknowns in declared ones.
        factor = equations.working.factor
        units = [equations.unit(name) for name in self.names]
        self._factors = np.array([float(factor(unit)) for unit in units])[self.series]
        self._offsets = np.array([float(unit.offset) for unit in units])[self.series]
        self._unknown_factors = np.array([float(factor(each.unit)) for each in unknowns])

    def _run_of(self, index: int, rtol: float) -> _ExperimentRun:
        experiment = self.experiments[index]
        own = [j for j, unknown in enumerate(self.unknowns) if unknown.applies_to(index)]
        free = [self.unknowns[j].name for j in own]
        fixed = frozenset(experiment.given)
        solver = forward_sensitivities(self.equations, free, fixed, self.names)
        times = np.concatenate([each.times for each in experiment.series])
        grid = np.union1d(times, [0.0, max(times.max(), _SHORTEST_RUN)])
        series = np.concatenate(
            [np.full(len(each.times), self.names.index(each.name)) for each in experiment.series]
        )
        job = solver.job(grid, rtol)
        return _ExperimentRun(own, solver, job, series, np.searchsorted(grid, times))

    def values(self, x: Array, experiment: int) -> dict[str, float]:
        """What the model is set to for this experiment, in declared units."""
        values = dict(self.experiments[experiment].given)
        for j in self._runs[experiment].unknowns:
            unknown = self.unknowns[j]
            values[unknown.name] = float(unknown.value(x[j]))
        return values

    def predicted(self, x: Array) -> tuple[Array, Array]:
        """What the model gives for each observation, and its derivatives by x. NaN if it fails."""
        predicted = np.full(len(self.series), np.nan)
        slopes = np.zeros((len(self.series), len(x)))
        first_row = 0
        for experiment, run in enumerate(self._runs):
            values = self.values(x, experiment)
            own = [self.unknowns[j] for j in run.unknowns]
            change_per_x = [values[each.name] if each.is_log else each.step for each in own]
            weights = self._unknown_factors[run.unknowns] * change_per_x
            start = start_values(self.equations, values)
            solution = run.solver.run(run.job, start, weights, _MOST_STEPS)
            if solution is None:
                break
            outputs, derivatives = solution
            rows = slice(first_row, first_row + len(run.series))
            predicted[rows] = outputs[run.series, run.time_indices]
            slopes[rows, run.unknowns] = derivatives[run.series, :, run.time_indices]
            first_row = rows.stop
        return (predicted - self._offsets) / self._factors, slopes / self._factors[:, None]

    def residuals(self, x: Array) -> tuple[Array, Array]:
        """Model less data, on the scale of the errors, and their derivatives. NaN if it fails."""
        with np.errstate(all="ignore"):
            predicted, slopes = self.predicted(x)
            level = np.where(self.is_log, np.maximum(predicted, _TINY), 1.0)
            residuals = np.where(self.is_log, np.log(level), predicted) - self._target
            has_slope = level > _TINY
            slopes = np.where(has_slope[:, None], slopes / level[:, None], 0.0)
        is_usable = (abs(slopes) < _HUGE).all() and (abs(residuals) < _HUGE).all()
        if not is_usable:
            residuals = np.full_like(residuals, np.nan)
        return residuals, slopes

    def squares(self, residuals: Array, used: Mask | None = None) -> tuple[Array, Array]:
        """The count and the sum of squares of each series, over the `used` observations or all."""
        series = self.series
        if used is not None:
            series = series[used]
            residuals = residuals[used]
        counts = np.bincount(series, minlength=len(self.names)).astype(float)
        sums = np.bincount(series, residuals**2, minlength=len(self.names)) + self.least_squares
        return counts, sums

    def deviance(self, residuals: Array) -> float:
        """Minus twice the log-likelihood of the data as measured, at the best scales."""
        counts, sums = self.squares(residuals)
        on_scale_of_errors = counts @ (np.log(2 * np.pi * sums / counts) + 1)
        log_jacobian = self._target[self.is_log].sum()  # of the change from logarithms to values
        deviance = on_scale_of_errors + 2 * log_jacobian
        return float(deviance) if np.isfinite(deviance) else np.inf
