"""Maximum likelihood for series with normal or log-normal errors, each with a scale of its own.

At their best, the scales leave the product of SS^(n/N) over the series to be made least. Weighted
as here, the residuals' sum of squares is that product, and their Jacobian gives its exact
gradient. So one call of SciPy's least squares finds the scales too.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from ecoflux.equations.equations import Equations
from ecoflux.equations.values import start_values
from ecoflux.fitting.forward_sensitivities import sensitivities
from ecoflux.hints import Array
from ecoflux.units.unit import Unit

_MOST_STEPS = 300_000  # of one trial

_FARTHEST = np.log(1e9)  # from the first guess


@dataclass(frozen=True)
class Observed:
    """One series of one experiment, in the unit of its name."""

    name: str
    times: Array
    values: Array


@dataclass(frozen=True)
class Experiment:
    name: str
    series: Sequence[Observed]
    given: Mapping[str, float]  # parameters and initial values, in their declared units


@dataclass(frozen=True)
class Unknown:
    """It is solved for as x: the logarithm of its value over `start`, or its change in `step`s."""

    label: str
    name: str
    experiment: int | None  # if it is that one's alone
    unit: Unit
    start: float
    low: float
    high: float
    step: float = 0.0

    def value(self, x: Any) -> Any:
        return self.start + self.step * x if self.step else self.start * np.exp(x)

    def x(self, value: float) -> float:
        if self.step:
            return (value - self.start) / self.step
        return float(np.clip(np.log(max(value / self.start, 1e-300)), -_FARTHEST, _FARTHEST))


class Likelihood:
    def __init__(
        self,
        equations: Equations,
        experiments: Sequence[Experiment],
        unknowns: Sequence[Unknown],
        is_log: Mapping[str, bool],
        rtol: float,
    ) -> None:
        """`is_log` says for each series whether its errors are log-normal."""
        self.equations, self.experiments, self.unknowns = equations, experiments, unknowns
        self.names, self._runs = list(is_log), []
        self.bounds = np.array([[each.x(each.low), each.x(each.high)] for each in unknowns]).T
        for e, experiment in enumerate(experiments):
            own = [j for j, each in enumerate(unknowns) if each.experiment in (None, e)]
            solver = sensitivities(
                equations, [unknowns[j].name for j in own], frozenset(experiment.given), self.names
            )
            times = np.concatenate([each.times for each in experiment.series])
            grid = np.union1d(times, [0.0, max(times.max(), 1e-9)])
            which = np.concatenate(
                [[self.names.index(x.name)] * len(x.times) for x in experiment.series]
            )
            self._runs.append(
                (own, solver, solver.job(grid, rtol), which, np.searchsorted(grid, times))
            )
        every = [x for experiment in experiments for x in experiment.series]
        self.series = np.concatenate([which for *_, which, _ in self._runs])
        self.times, self.observed = (
            np.concatenate([getattr(x, key) for x in every]) for key in ("times", "values")
        )
        self.is_log = np.array(list(is_log.values()))[self.series]
        self._target = np.where(
            self.is_log, np.log(np.where(self.is_log, self.observed, 1.0)), self.observed
        )
        units = [equations.unit(name) for name in self.names]
        self._factors = np.array([float(equations.working.factor(unit)) for unit in units])[
            self.series
        ]
        self._offsets = np.array([float(unit.offset) for unit in units])[self.series]
        self._steps = np.array([float(equations.working.factor(each.unit)) for each in unknowns])
        sizes = np.bincount(self.series, np.where(self.is_log, 1.0, self.observed**2))
        self._least = 1e-18 * np.where(sizes > 0, sizes, 1.0)  # so that an exact fit is finite

    def values(self, x: Array, experiment: int) -> dict[str, float]:
        own = self._runs[experiment][0]
        return dict(self.experiments[experiment].given) | {
            self.unknowns[j].name: float(self.unknowns[j].value(x[j])) for j in own
        }

    def predicted(self, x: Array) -> tuple[Array, Array]:
        """What the model gives for each observation, and its derivatives by x. NaN if it fails."""
        found, slopes, at = (
            np.full(len(self.series), np.nan),
            np.zeros((len(self.series), len(x))),
            0,
        )
        for e, (own, solver, job, which, when) in enumerate(self._runs):
            values = self.values(x, e)
            weights = self._steps[own] * [
                self.unknowns[j].step or values[self.unknowns[j].name] for j in own
            ]
            if (
                run := solver.run(job, start_values(self.equations, values), weights, _MOST_STEPS)
            ) is None:
                break
            rows = slice(at, at := at + len(which))
            found[rows], slopes[rows, own] = run[0][which, when], run[1][which, :, when]
        return (found - self._offsets) / self._factors, slopes / self._factors[:, None]

    def residuals(self, x: Array) -> tuple[Array, Array]:
        """Model less data, on the scale of the errors, and their derivatives."""
        with np.errstate(all="ignore"):
            found, slopes = self.predicted(x)
            level = np.where(self.is_log, np.maximum(found, 1e-300), 1.0)
            residuals = np.where(self.is_log, np.log(level), found) - self._target
            slopes = np.where((level > 1e-300)[:, None], slopes / level[:, None], 0.0)
        return residuals + np.where(
            (abs(slopes) < 1e100).all() and (abs(residuals) < 1e100).all(), 0.0, np.nan
        ), slopes

    def squares(self, residuals: Array, used: Any = slice(None)) -> tuple[Array, Array]:
        """The count and the sum of squares of each series."""
        size = len(self.names)
        sums = np.bincount(self.series[used], residuals[used] ** 2, size) + self._least
        return np.bincount(self.series[used], minlength=size).astype(float), sums

    def deviance(self, residuals: Array) -> float:
        """Minus twice the log-likelihood of the data as measured, at the best scales."""
        counts, sums = self.squares(residuals)
        deviance = (
            counts @ (np.log(2 * np.pi * sums / counts) + 1) + 2 * self._target[self.is_log].sum()
        )
        return float(deviance) if np.isfinite(deviance) else np.inf

    def optimised(
        self,
        x: Array,
        held: int | None = None,
        share: float = 1.0,
        is_cancelled: Callable[[], bool] = bool,
    ) -> tuple[float, Array, bool]:
        """Deviance, place and convergence. One unknown can be `held`; `share` is of the time."""
        moves, used = np.arange(len(x)) != held, self.times <= share * self.times.max()
        last: dict[bytes, tuple[Array, Array, Array]] = {}
        scale: list[float] = []

        def weighted(part: Array) -> tuple[Array, Array, Array]:
            if (key := part.tobytes()) not in last:
                if is_cancelled():
                    raise KeyboardInterrupt
                (whole := x.copy())[moves] = part
                residuals, slopes = self.residuals(whole)
                counts, sums = self.squares(residuals, used)
                shares = counts / counts.sum()
                scale.append(shares @ np.log(sums))
                weights = np.sqrt(np.exp(scale[-1] - scale[0]) * shares / sums)[self.series[used]]
                last.clear()
                last[key] = (
                    weights * residuals[used],
                    weights[:, None] * slopes[used][:, moves],
                    residuals,
                )
            return last[key]

        low, high = self.bounds[:, moves]
        first = x[moves].clip(
            low + 1e-9 * abs(low).clip(1, 1e3), high - 1e-9 * abs(high).clip(1, 1e3)
        )
        if not np.isfinite(weighted(first)[0]).all():
            return np.inf, x, False
        if not moves.any():
            return self.deviance(weighted(first)[2]), x, True
        # Shifted, so that SciPy's first trust region is a factor of about e.
        origin = first - 1 / np.sqrt(len(first))
        with np.errstate(all="ignore"):  # SciPy divides by 0 where the data are blind
            best = least_squares(
                lambda part: weighted(part + origin)[0],
                first - origin,
                lambda part: weighted(part + origin)[1],
                (low - origin, high - origin),
                ftol=1e-8 if share == 1 else 1e-3,
                xtol=1e-8,
                gtol=None,
                max_nfev=(100 + 20 * len(x)) if share == 1 else 20,
            )
        (x := x.copy())[moves] = best.x + origin
        return self.deviance(weighted(best.x + origin)[2]), x, best.status > 0


@dataclass(frozen=True)
class Spread:
    """The uncertainty of the unknowns at an optimum, from the curvature there."""

    covariance: Array  # of x, with the directions that the data cannot see left out
    blind: list[list[int]]  # the unknowns in each such direction
    scales: Array  # of each series' errors
    quantile: float  # Student's, for 95 %


def spread_at(likelihood: Likelihood, x: Array) -> Spread:
    residuals, slopes = likelihood.residuals(x)
    counts, sums = likelihood.squares(residuals)
    scales = np.sqrt(sums / counts)
    for _ in range(2):  # each series loses the degrees of freedom that were fitted to it
        matrix = slopes / scales[likelihood.series, None]
        norms = np.linalg.norm(matrix, axis=0)
        norms = np.where(norms > 1e-9 * norms.max(), norms, np.inf)
        left, singular, right = np.linalg.svd(matrix / norms, full_matrices=False)
        is_seen = singular > 1e-6
        used = np.bincount(likelihood.series, (left[:, is_seen] ** 2).sum(axis=1))
        weighted, scales = scales, np.sqrt(sums / np.maximum(counts - used, 0.5))
    root = right[is_seen] / singular[is_seen, None] / norms
    unseen = right[~is_seen].T @ right[~is_seen]
    blind = {
        tuple(np.flatnonzero(abs(row) > 1e-4).tolist()) for row in unseen if abs(row).max() > 1e-4
    }
    quantile = float(stdtrit(max(len(residuals) - is_seen.sum(), 1), 0.975))
    return Spread(root.T @ root, sorted(map(list, blind)), weighted, quantile)


def profile(
    likelihood: Likelihood, best: Array, deviance: float, spread: Spread, j: int, side: int
) -> tuple[list[tuple[float, float]], float]:
    """Values of x[j] with the rise in deviance, the rest refitted; and where that passes 95 %."""
    count, free = len(likelihood.series), len(best)
    limit = np.sqrt(count * np.log1p(spread.quantile**2 / max(count - free, 1)))  # by the F test
    step = side * float(np.clip(np.sqrt(spread.covariance[j, j]) or 0.5, 1e-12, 0.5)) / 2
    bound, x, points = likelihood.bounds[(side + 1) // 2, j], best.copy(), [(best[j], 0.0)]

    def others(at: Array) -> list[tuple[Unknown, float]]:
        pairs = enumerate(zip(likelihood.unknowns, at, strict=True))
        return [pair for i, pair in pairs if i != j and abs(at[i] - best[i]) > 1]

    for _ in range(40):
        trial = x.copy()
        trial[j] = side * min(side * (x[j] + step), side * bound)
        rise, trial, _ = likelihood.optimised(trial, held=j)
        before, now = np.sqrt(max(points[-1][1], 0)), np.sqrt(max(rise - deviance, 0))
        if now - before > 0.9 and abs(step) > 1e-3 * abs(x[j] - best[j]) + 1e-13:
            step /= 2
            continue
        if any(not x.step and abs(at) > _FARTHEST - 1 for x, at in others(trial)):
            break  # the rise from here on would be that of the search's own limits
        points.append((trial[j], rise - deviance))
        if now > limit:
            return points, x[j] + (trial[j] - x[j]) * (limit - before) / (now - before)
        if trial[j] == bound:
            break
        x, step = trial, step * (2 if now - before < 0.25 else 1)
    return points, side * np.inf
