"""How closely the data fix the unknowns: from the curvature at an optimum, or from profiles.

Both are as in Bates & Watts (1988), Nonlinear Regression Analysis and Its Applications: the
linear approximation in chapter 2, and the profile t function in chapter 6.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ecoflux.drawing.progress import Progress
from ecoflux.fitting.likelihood import Likelihood
from ecoflux.fitting.optimisation import Optimum, optimise
from ecoflux.fitting.unknowns import FARTHEST
from ecoflux.hints import Array
from ecoflux.sweeps.backends import thread_backend

_UPPER_TAIL = 0.975  # of a two-sided 95 % interval
# Below these, an effect is lost in the error of the runs.
_LEAST_EFFECT = 1e-9  # of one unknown, as a share of the largest
_LEAST_SINGULAR_VALUE = 1e-6  # of the Jacobian, once its columns have length 1
_LEAST_INVOLVEMENT = 1e-4  # of an unknown in the directions that have no effect
_LEAST_FREEDOM = 0.5  # degrees; a series that is fitted exactly still gets a finite scale

# A profile is walked in t, the root of the rise in deviance, which is straight if the model is.
_MOST_PROFILE_STEPS = 40  # on each side
_FIRST_STEPS = (1e-12, 0.5)  # the standard error of x is kept within these, and half of it taken
_STEEP = 0.9  # a step in which t rises by more is halved, so that the end can be interpolated
_FLAT = 0.25  # after one in which it rises by less, the next is doubled
_SHORTEST_SHARE = 1e-3  # of the way so far; a step that short is at a cliff, and is not halved
_SHORTEST_STEP = 1e-13


@dataclass(frozen=True)
class Uncertainty:
    """Of the unknowns at an optimum, from the curvature there."""

    covariance: Array  # of x, with the directions that the data cannot see left out
    confounded: list[list[int]]  # the unknowns in each such direction
    scales: Array  # of each series' errors
    quantile: float  # Student's, for 95 %

    @property
    def unidentifiable(self) -> list[int]:
        return [j for group in self.confounded for j in group]

    def intervals(self, x: Array) -> Array:
        """A row of the lower ends and one of the upper, at 95 %."""
        half_widths = self.quantile * np.sqrt(np.diag(self.covariance))
        half_widths[self.unidentifiable] = np.inf
        return np.array([x - half_widths, x + half_widths])

    def correlations(self) -> Array:
        """NaN for an unknown that is unidentifiable."""
        errors = np.sqrt(np.diag(self.covariance))
        errors[self.unidentifiable] = np.nan
        return self.covariance / np.outer(errors, errors)


def uncertainty_at(likelihood: Likelihood, x: Array) -> Uncertainty:
    """By the singular values of the Jacobian, which also show what the data cannot identify."""
    residuals, slopes = likelihood.residuals(x)
    counts, sums = likelihood.squares(residuals)
    # Each series loses the degrees of freedom that were fitted to it: the sum of its leverages.
    rough = _Decomposition(slopes / np.sqrt(sums / counts)[likelihood.series, None])
    fitted = np.bincount(likelihood.series, rough.leverages())
    scales = np.sqrt(sums / np.maximum(counts - fitted, _LEAST_FREEDOM))
    jacobian = _Decomposition(slopes / scales[likelihood.series, None])
    freedom = max(len(residuals) - jacobian.rank, 1)
    quantile = float(stdtrit(freedom, _UPPER_TAIL))
    return Uncertainty(jacobian.covariance(), jacobian.confounded(), scales, quantile)


class _Decomposition:
    """Of a Jacobian into its singular values, with each column scaled to length 1."""

    def __init__(self, jacobian: Array) -> None:
        norms = np.linalg.norm(jacobian, axis=0)
        self._norms = np.where(norms > _LEAST_EFFECT * norms.max(), norms, np.inf)
        scaled = jacobian / self._norms
        self._left, self._singular, self._right = np.linalg.svd(scaled, full_matrices=False)
        self._has_effect = self._singular > _LEAST_SINGULAR_VALUE
        self.rank = int(self._has_effect.sum())

    def leverages(self) -> Array:
        return (self._left[:, self._has_effect] ** 2).sum(axis=1)

    def covariance(self) -> Array:
        kept = self._has_effect
        root = self._right[kept] / self._singular[kept, None] / self._norms
        return root.T @ root

    def confounded(self) -> list[list[int]]:
        """The groups of columns that can change together with no effect."""
        projection = self._right[~self._has_effect].T @ self._right[~self._has_effect]
        is_involved = abs(projection) > _LEAST_INVOLVEMENT
        groups = {tuple(np.flatnonzero(row).tolist()) for row in is_involved if row.any()}
        return sorted(map(list, groups))


class ProfilePoint(NamedTuple):
    x: float  # of the unknown that is held
    rise: float  # in deviance, with the others refitted

    @property
    def t(self) -> float:
        return np.sqrt(max(self.rise, 0))


class Profile(NamedTuple):
    """Of one unknown. An end of its 95 % interval that was not found is infinite."""

    points: list[ProfilePoint]
    low: float
    high: float


def profiles_at(
    likelihood: Likelihood,
    best: Optimum,
    uncertainty: Uncertainty,
    workers: int | None,
    progress: bool | None,
) -> list[Profile]:
    """One for each unknown."""
    tasks = [(j, side) for j in range(len(best.x)) for side in (-1, 1)]

    def walk(task: tuple[int, int]) -> tuple[list[ProfilePoint], float]:
        return _half_profile(likelihood, best, uncertainty, *task)

    halves = []
    with thread_backend(workers) as backend, Progress("profiles", len(tasks), 0, progress) as bar:
        for half in backend.executor.map(walk, tasks):
            halves.append(half)
            bar.add(1)
    return [
        Profile(sorted({*below, *above}), low, high)
        for (below, low), (above, high) in zip(halves[::2], halves[1::2], strict=True)
    ]


def _half_profile(
    likelihood: Likelihood, best: Optimum, uncertainty: Uncertainty, j: int, side: int
) -> tuple[list[ProfilePoint], float]:
    """Walk unknown `j` down or up, as `side` is -1 or 1. Gives the points, and its end."""
    observations = len(likelihood.series)
    freedom = max(observations - len(best.x), 1)
    limit = np.sqrt(observations * np.log1p(uncertainty.quantile**2 / freedom))  # by the F test
    error = np.sqrt(uncertainty.covariance[j, j]) or np.inf  # it is 0 if unidentifiable
    step = side * float(np.clip(error, *_FIRST_STEPS)) / 2
    low, high = likelihood.bounds[:, j]
    bound = high if side > 0 else low
    x = best.x
    points = [ProfilePoint(x[j], 0.0)]
    for _ in range(_MOST_PROFILE_STEPS):
        guess = x.copy()
        guess[j] = min(x[j] + step, high) if side > 0 else max(x[j] + step, low)
        refitted = optimise(likelihood, guess, held=j)
        last = points[-1]
        new = ProfilePoint(refitted.x[j], refitted.deviance - best.deviance)
        climb = new.t - last.t
        shortest = _SHORTEST_SHARE * abs(last.x - best.x[j]) + _SHORTEST_STEP
        if climb > _STEEP and abs(step) > shortest:
            step /= 2
            continue
        if _has_another_run_off(likelihood, refitted.x, best.x, j):
            break  # the rise from here on would be that of the search's own limits
        points.append(new)
        if new.t > limit:
            return points, last.x + (new.x - last.x) * (limit - last.t) / climb
        if new.x == bound:
            break
        x = refitted.x
        if climb < _FLAT:
            step *= 2
    return points, side * np.inf


def _has_another_run_off(likelihood: Likelihood, x: Array, best: Array, held: int) -> bool:
    """Whether a logarithm has moved by more than 1, to within 1 of the farthest that it may go."""
    return any(
        i != held and unknown.is_log and abs(x[i] - best[i]) > 1 and abs(x[i]) > FARTHEST - 1
        for i, unknown in enumerate(likelihood.unknowns)
    )
