"""The warnings that come with a fit: what the data cannot tell, and what may have gone wrong."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ecoflux.errors import listed
from ecoflux.fitting.likelihood import Likelihood
from ecoflux.fitting.optimisation import Optimum
from ecoflux.fitting.uncertainty import Profile, Uncertainty
from ecoflux.hints import Array

_AT_BOUND = 1e-4  # in x; the optimiser stays strictly inside, so it only comes near
_WIDE = 100  # an interval that spans this factor, or so many steps, says little
_INTERCHANGEABLE = 0.99  # a correlation at which one unknown explains 98 % of another's variance
_OTHER_DEVIANCE = 0.1  # a smaller difference is of no account beside the 3.84 of a 95 % test
_OTHER_PLACE = 1e-3  # in x

_FEW_RESIDUALS = 10  # of so few, an autocorrelation says nothing
_EXACT_FIT = 1e6  # times the least sum of squares; smaller residuals are the solver's own error
_STRONG_AUTOCORRELATION = 0.4  # at which intervals are about a third too narrow
_STANDARD_ERRORS = 3  # of an autocorrelation, each 1 / sqrt(n), beyond which it is no chance


def identifiability(
    likelihood: Likelihood, x: Array, uncertainty: Uncertainty, intervals: Array
) -> Iterator[str]:
    """The unknowns that the data fix badly or not at all. `intervals` has a column for each."""
    labels = [unknown.label for unknown in likelihood.unknowns]
    for group in uncertainty.confounded:
        names = listed(labels[j] for j in group)
        if len(group) == 1:
            yield f"The data cannot identify {names}: nothing that is observed depends on it here."
        else:
            yield (
                f"The data cannot identify {names} apart: only a combination of them, such as "
                "a product, matters. Fix one."
            )
    identifiable = sorted(set(range(len(labels))) - set(uncertainty.unidentifiable))
    for j in identifiable:
        widest = np.log(_WIDE) if likelihood.unknowns[j].is_log else _WIDE
        if abs(x[j] - likelihood.bounds[:, j]).min() < _AT_BOUND:
            yield f"{labels[j]} ended at its bound, so its interval says little."
        elif np.ptp(intervals[:, j]) > widest:
            yield f"The data can hardly identify {labels[j]}: its interval is very wide."
    correlations = uncertainty.correlations()
    for i, j in combinations(identifiable, 2):
        r = correlations[i, j]
        if abs(r) > _INTERCHANGEABLE:
            yield f"{labels[i]} and {labels[j]} are almost interchangeable (correlation {r:.3f})."


def convergence(optima: Sequence[Optimum], profiles: Sequence[Profile]) -> Iterator[str]:
    """Signs that the first of the `optima` is not the best that there is."""
    best = optima[0]
    if not best.has_converged:
        yield "The optimiser had not converged when it stopped."
    if len(optima) > 2:  # the first two starts are from one place
        second = optima[1]
        is_worse = second.deviance > best.deviance + _OTHER_DEVIANCE
        is_elsewhere = abs(second.x - best.x).max() > _OTHER_PLACE
        if is_worse and is_elsewhere:
            yield (
                f"Only one of {len(optima)} starts reached this optimum. More starts may "
                "find a better one."
            )
    if any(point.rise < -_OTHER_DEVIANCE for profile in profiles for point in profile.points):
        yield "A profile found a better optimum. Fit again with more starts."


def autocorrelation(likelihood: Likelihood, residuals: Array) -> Iterator[str]:
    """The series whose neighbouring residuals are alike, though the intervals assume not."""
    for k, name in enumerate(likelihood.names):
        own = residuals[likelihood.series == k]
        squares = own @ own
        if len(own) <= _FEW_RESIDUALS or squares <= _EXACT_FIT * likelihood.least_squares[k]:
            continue
        at_lag_one = own[1:] @ own[:-1] / squares
        if at_lag_one > max(_STRONG_AUTOCORRELATION, _STANDARD_ERRORS / np.sqrt(len(own))):
            yield (
                f"The residuals of {name} come in runs (autocorrelation {at_lag_one:.2f}): the "
                "model misses something, and the intervals are too narrow."
            )


def r_squared(
    observed: Array, residuals: Array, experiments: NDArray[np.str_]
) -> tuple[float, dict[str, float]]:
    """The share of variance that is explained within the experiments, and that in each of them.

    About one mean for all, noise in a small and a large culture would seem well explained.
    """

    def explained(residuals: Array, squares: float) -> float:
        return float(1 - np.sum(residuals**2) / squares) if squares else np.nan

    by_experiment = {}
    squares_within = 0.0
    for name in dict.fromkeys(experiments.tolist()):
        own = experiments == name
        squares = float(own.sum() * np.var(observed[own]))
        by_experiment[name] = explained(residuals[own], squares)
        squares_within += squares
    # With one measurement in each experiment, all that there is to explain lies between them.
    squares_in_all = float(len(observed) * np.var(observed))
    return explained(residuals, squares_within or squares_in_all), by_experiment
