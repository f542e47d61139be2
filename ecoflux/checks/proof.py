"""Decide whether an expression is zero for all states and parameter values.

Only algebra proves. Sampling can do no more than find a counter-example. There are three steps,
the cheapest first:

1. Expand exactly (`expressions/polynomials.py`). If nothing is left, it is proved. If what is left
   is a polynomial in plain symbols, it is broken.
2. Evaluate what is left at random points, as in the identity test of Schwartz (1980, Journal of
   the ACM 27: 701-717).
3. If it is small and seems to be zero, ask SymPy (`identities.py`).
"""

from collections.abc import Container, Mapping
from typing import Literal

import numpy as np

from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr, names_in, terms_of, walk
from ecoflux.expressions.polynomials import Expander, Polynomial, TooLarge, as_terms
from ecoflux.hints import Array, Mask, Numbers

Verdict = Literal["proved", "broken", "not proved"]

# Terms that an expansion may make. A model of components needs a number in proportion to its size.
_BUDGET = 100_000
_BUDGET_PER_NODE = 40
_LARGEST_FOR_SYMPY = 300  # nodes; it has no time limit of its own

_SAMPLES = 600  # enough to meet a branch that holds in a hundredth of the states
# How far a sample may lie from the typical value, in decades: the first sample, and the last.
_NARROWEST_SPREAD = 0.1
_WIDEST_SPREAD = 4
_SIGNS = (-1, 1, 1, 1)  # what may be negative mostly keeps its sign, so that rates stay defined
_ROUNDING = 1e-9  # of the sizes of the terms: what long formulas may lose, with room to spare
_UNDERFLOW = 1e-200  # a smaller sum may come of terms that have lost their digits
_MOST_FAKED = 0.3  # rounding can fake a few counter-examples at extreme samples, but not this share


def decide(
    x: Expr, nodes: int, typical: Mapping[str, float], positive: Container[str], expander: Expander
) -> Verdict:
    """`x` has that many `nodes`. `typical` values centre the samples; `positive` symbols are so."""
    terms = terms_of(x)
    try:
        expanded = expander.expand(x, _BUDGET + _BUDGET_PER_NODE * nodes)
        terms = as_terms(expanded)
        numerator = expander.without_denominators(expanded, _BUDGET)
    except TooLarge:
        suits_sympy = False
    else:
        if not numerator:
            return "proved"
        if _has_only_symbols(numerator):
            return "broken"
        suits_sympy = len(walk(terms)) <= _LARGEST_FOR_SYMPY

    violated = violations(terms, samples(names_in(*terms), typical, positive))
    if suits_sympy and violated.mean() < _MOST_FAKED:
        from ecoflux.checks.identities import is_identity  # SymPy is slow to import

        if is_identity(terms, positive):
            return "proved"
    return "broken" if violated.any() else "not proved"


def _has_only_symbols(polynomial: Polynomial) -> bool:
    """If so, no identity among its factors can make it vanish."""
    return all(factor.op == "symbol" for monomial in polynomial for factor, _ in monomial)


def samples(
    names: list[str], typical: Mapping[str, float], positive: Container[str]
) -> dict[str, Array]:
    """Values around the typical ones: mostly near, some decades away. The same in every run."""
    random = np.random.default_rng(0)
    spread = np.geomspace(_NARROWEST_SPREAD, _WIDEST_SPREAD, _SAMPLES)
    values = {}
    for name in names:
        centre = typical.get(name, 1.0)
        if centre == 0 or not np.isfinite(centre):
            centre = 1.0
        decades = spread * random.uniform(-1, 1, _SAMPLES)
        values[name] = centre * 10**decades
        if name not in positive:
            values[name] *= random.choice(_SIGNS, _SAMPLES)
    return values


def violations(terms: list[Expr], values: Mapping[str, Numbers]) -> Mask:
    """At which samples the sum of `terms` is not zero, beyond rounding."""
    summed = np.zeros(_SAMPLES)
    size = np.zeros(_SAMPLES)
    with np.errstate(all="ignore"):
        for value in evaluate(terms, values):
            summed = summed + value
            size = size + abs(value)
        return abs(summed) > _ROUNDING * size + _UNDERFLOW
