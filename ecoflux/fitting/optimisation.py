"""Find the maximum of a likelihood, from one start or from many.

With the scales of the errors at their best, what is left to be made least is the product of
SS^(n/N) over the series, where a series has n of the N observations and SS is its sum of squares.
Weighted as here, the residuals' sum of squares is that product, and their Jacobian gives its exact
gradient. So one call of SciPy's least squares finds the scales too. Its method is trust region
reflective (Branch, Coleman & Li 1999, SIAM Journal on Scientific Computing 21).
"""

from collections.abc import Callable
from concurrent.futures import wait
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ecoflux.drawing.progress import Progress
from ecoflux.fitting.likelihood import Likelihood
from ecoflux.fitting.unknowns import Unknown
from ecoflux.hints import Array, Mask
from ecoflux.sweeps.backends import POLL_SECONDS, never_cancelled, thread_backend

_TOLERANCE = 1e-8  # of the cost and of x; a run at the default rtol is no more exact
_BASE_EVALUATIONS = 100  # after these and those below, the optimiser is said not to converge
_EVALUATIONS_PER_UNKNOWN = 20
# A fit to the early data only leads the way, and so can be rough.
_ROUGH_TOLERANCE = 1e-3
_ROUGH_EVALUATIONS = 20
_EARLY_SHARES = (0.125, 0.25, 0.5)  # of the time that the data span

# SciPy must start strictly inside the bounds. The margin is this share of a bound's size, which
# is kept within a range, since a bound can be 0 or infinite.
_MARGIN = 1e-9
_BOUND_SIZES = (1, 1e3)

_OWN_STARTS = 2  # from the model's own values: one on all the data, one led in by the early data
_CANDIDATES_PER_START = 12  # each costs one run, and a start costs many
_REACH = np.log(4)  # of a random start from the model's own value, where there are no bounds


class Optimum(NamedTuple):
    deviance: float  # infinite if the model could not be run
    x: Array
    has_converged: bool


class _Evaluation(NamedTuple):
    weighted: Array
    jacobian: Array  # of `weighted`
    residuals: Array  # of all the observations, unweighted


class _Objective:
    """The weighted residuals of the `used` observations, given the part of x that `moves`."""

    def __init__(
        self,
        likelihood: Likelihood,
        x: Array,
        moves: Mask,
        used: Mask,
        is_cancelled: Callable[[], bool],
    ) -> None:
        self._likelihood = likelihood
        self._x = x
        self._moves = moves
        self._used = used
        self._is_cancelled = is_cancelled
        self._first_log_product: float | None = None
        self._latest: dict[bytes, _Evaluation] = {}

    def whole(self, part: Array) -> Array:
        x = self._x.copy()
        x[self._moves] = part
        return x

    def at(self, part: Array) -> _Evaluation:
        """SciPy asks for the residuals and their Jacobian apart, and one run gives both."""
        key = part.tobytes()
        if key not in self._latest:
            self._latest = {key: self._evaluate(part)}
        return self._latest[key]

    def _evaluate(self, part: Array) -> _Evaluation:
        if self._is_cancelled():
            raise KeyboardInterrupt
        likelihood = self._likelihood
        used = self._used
        residuals, slopes = likelihood.residuals(self.whole(part))
        counts, sums = likelihood.squares(residuals, used)
        shares = counts / counts.sum()
        log_product = shares @ np.log(sums)
        if self._first_log_product is None:
            self._first_log_product = log_product
        product = np.exp(log_product - self._first_log_product)  # 1 at first, in any units
        weights = np.sqrt(product * shares / sums)[likelihood.series[used]]
        jacobian = weights[:, None] * slopes[used][:, self._moves]
        return _Evaluation(weights * residuals[used], jacobian, residuals)


def _is_early(likelihood: Likelihood, share: float) -> Mask:
    return likelihood.times <= share * likelihood.times.max()


def optimise(
    likelihood: Likelihood,
    x: Array,
    *,
    held: int | None = None,
    share: float = 1.0,
    is_cancelled: Callable[[], bool] = never_cancelled,
) -> Optimum:
    """The local optimum from `x`, for the first `share` of the time. One unknown can be `held`."""
    moves = np.arange(len(x)) != held
    objective = _Objective(likelihood, x, moves, _is_early(likelihood, share), is_cancelled)
    low, high = likelihood.bounds[:, moves]
    first = x[moves].clip(low + _margin(low), high - _margin(high))
    at_first = objective.at(first)
    if not np.isfinite(at_first.weighted).all():
        return Optimum(np.inf, x, has_converged=False)
    if not moves.any():
        return Optimum(likelihood.deviance(at_first.residuals), x, has_converged=True)
    if share == 1:
        cost_tolerance = _TOLERANCE
        most_evaluations = _BASE_EVALUATIONS + _EVALUATIONS_PER_UNKNOWN * len(x)
    else:
        cost_tolerance = _ROUGH_TOLERANCE
        most_evaluations = _ROUGH_EVALUATIONS
    # SciPy's first trust region is as wide as its start is long. Shifted, that is 1: a factor of e.
    origin = first - 1 / np.sqrt(len(first))
    with np.errstate(all="ignore"):  # SciPy divides by 0 where the data say nothing of an unknown
        solution = least_squares(
            lambda shifted: objective.at(shifted + origin).weighted,
            first - origin,
            jac=lambda shifted: objective.at(shifted + origin).jacobian,
            bounds=(low - origin, high - origin),
            ftol=cost_tolerance,
            xtol=_TOLERANCE,
            gtol=None,
            max_nfev=most_evaluations,
        )
    best = solution.x + origin
    deviance = likelihood.deviance(objective.at(best).residuals)
    return Optimum(deviance, objective.whole(best), has_converged=solution.status > 0)


def _margin(bounds: Array) -> Array:
    return _MARGIN * abs(bounds).clip(*_BOUND_SIZES)


def _optimise_in_stages(
    likelihood: Likelihood, x: Array, *, is_cancelled: Callable[[], bool]
) -> Optimum:
    """Oscillations out of phase trap a fit. Early data alone do not, and lead it in."""
    too_few = 2 * len(x) + 2  # observations, which the unknowns could match by chance
    for share in _EARLY_SHARES:
        if _is_early(likelihood, share).sum() > too_few:
            x = optimise(likelihood, x, share=share, is_cancelled=is_cancelled).x
    return optimise(likelihood, x, is_cancelled=is_cancelled)


def multistart(
    likelihood: Likelihood, starts: int, seed: int, workers: int | None, progress: bool | None
) -> list[Optimum]:
    """From the model's own values, and from the best of many random ones. The best comes first."""
    random_starts = max(starts - _OWN_STARTS, 0)
    candidates = _candidates(likelihood, _CANDIDATES_PER_START * random_starts, seed)

    def deviance_at(x: Array) -> float:
        residuals, _ = likelihood.residuals(x)
        return likelihood.deviance(residuals)

    with thread_backend(workers) as backend, Progress("starts", starts, 0, progress) as bar:
        deviances = list(backend.executor.map(deviance_at, candidates))
        own = np.zeros((_OWN_STARTS, len(likelihood.unknowns)))
        firsts = [*own, *candidates[np.argsort(deviances, kind="stable")]]
        futures = []
        for i, x in enumerate(firsts[:starts]):
            method = _optimise_in_stages if i % 2 else optimise  # neither is always the better
            futures.append(
                backend.executor.submit(method, likelihood, x, is_cancelled=backend.is_cancelled)
            )
        pending = set(futures)
        while pending:
            done, pending = wait(pending, POLL_SECONDS)
            bar.add(len(done))
        optima = [future.result() for future in futures]
    return sorted(optima, key=lambda optimum: optimum.deviance)


def _candidates(likelihood: Likelihood, count: int, seed: int) -> Array:
    """Rows of x, drawn evenly between the bounds, or else near the first guess."""
    is_bounded = [_is_bounded(unknown) for unknown in likelihood.unknowns]
    nearby = likelihood.bounds.clip(-_REACH, _REACH)
    low, high = np.where(is_bounded, likelihood.bounds, nearby)
    return np.random.default_rng(seed).uniform(low, high, (count, len(is_bounded)))


def _is_bounded(unknown: Unknown) -> bool:
    if unknown.is_log and unknown.low <= 0:  # which is no bound on a logarithm
        return False
    return bool(np.isfinite(unknown.high - unknown.low))
