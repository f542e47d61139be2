"""Populations as logarithms, which is how every run and every analysis integrates them.

If dx/dt = g * x, then d(log x)/dt = g. Solved so, a population keeps its relative accuracy however
small it gets, and cannot cross zero. Its sign is held beside the logarithm: 1, -1, or 0 for a
population that is absent, and whose logarithm then stands still at 0.
"""

from collections.abc import Iterable

import numpy as np

from ecoflux.expressions.functions import exp, maximum, where
from ecoflux.expressions.graph import Expr, node, rebuilt, transform
from ecoflux.hints import Array

# Rates see a population as no smaller than exp(-575), about 1e-250, so that they can still divide
# by it. Its logarithm goes on falling, and it comes back at the right time.
LOWEST_IN_RATES = -575
# The logarithms of the least and the greatest double that has all its digits.
LOWEST_SHOWN = -708
HIGHEST_SHOWN = 709
# By way of such a logarithm, a number comes back changed by less than this share of itself.
_ROUND_TRIP = 1e-13


def floored(logarithm: Expr, lowest: int = LOWEST_IN_RATES) -> Expr:
    """The logarithm as rates see it. This maximum is no kink of the model's, to be stepped to."""
    return maximum(logarithm, lowest)


def population(logarithm: Expr, sign: Expr, lowest: int = LOWEST_IN_RATES) -> Expr:
    """The formula that takes a population's place once its variable is a logarithm."""
    return sign * exp(floored(logarithm, lowest))


def rate_of_logarithm(per_capita: Expr, presence: Expr) -> Expr:
    """The growth rate where `presence` is above 0, and else 0."""
    return where(0, presence, per_capita, 0)


def with_ties(conditions: Iterable[Expr], populations: Iterable[Expr]) -> list[Expr]:
    """`conditions`, in which a population that is set to 3 is neither above 3 nor below it."""
    inexact = set(populations)

    def rule(x: Expr, args: list[Expr]) -> Expr:
        if inexact.isdisjoint(x.args):
            return x
        inexact.add(x)
        if x.op == "where" and x.args[0] in inexact:
            args[0] += _ROUND_TRIP * node("abs", args[0])
        elif x.op == "where" and x.args[1] in inexact:
            args[1] -= _ROUND_TRIP * node("abs", args[1])
        return rebuilt(x, args)

    return transform(conditions, {}, rule)


def to_logarithms(sizes: Array) -> Array:
    """Of populations that are 0 or more."""
    return np.log(np.where(sizes == 0, 1.0, sizes))


def from_logarithms(logarithms: Array, signs: Array) -> Array:
    """The populations, as far as doubles can hold them."""
    return signs * np.exp(np.clip(logarithms, LOWEST_SHOWN, HIGHEST_SHOWN))
