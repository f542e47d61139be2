"""Populations as logarithms, which is how every run and every analysis integrates them.

If dx/dt = g * x, then d(log x)/dt = g. Solved so, a population keeps its relative accuracy however
small it gets, and cannot cross zero. Its sign is held beside the logarithm: 1, -1, or 0 for a
population that is absent, and whose logarithm then stands still at 0.
"""

import numpy as np

from ecoflux.expressions.functions import exp, maximum, where
from ecoflux.expressions.graph import Expr
from ecoflux.hints import Array

# Rates see a population as no smaller than exp(-575), about 1e-250, so that they can still divide
# by it. Its logarithm goes on falling, and it comes back at the right time.
LOWEST_IN_RATES = -575
# The logarithms of the least and the greatest double that has all its digits.
LOWEST_SHOWN = -708
HIGHEST_SHOWN = 709


def floored(logarithm: Expr, lowest: int = LOWEST_IN_RATES) -> Expr:
    """The logarithm as rates see it. This maximum is no kink of the model's, to be stepped to."""
    return maximum(logarithm, lowest)


def population(logarithm: Expr, sign: Expr, lowest: int = LOWEST_IN_RATES) -> Expr:
    """The formula that takes a population's place once its variable is a logarithm."""
    return sign * exp(floored(logarithm, lowest))


def rate_of_logarithm(per_capita: Expr, presence: Expr) -> Expr:
    """The growth rate where `presence` is above 0, and else 0."""
    return where(0, presence, per_capita, 0)


def to_logarithms(sizes: Array) -> Array:
    """Of populations that are 0 or more."""
    return np.log(np.where(sizes == 0, 1.0, sizes))


def from_logarithms(logarithms: Array, signs: Array) -> Array:
    """The populations, as far as doubles can hold them."""
    return signs * np.exp(np.clip(logarithms, LOWEST_SHOWN, HIGHEST_SHOWN))
