"""Decide whether an expression is zero for all states and parameter values.

Only algebra proves. Sampling can do no more than find a counter-example.
"""

from collections.abc import Container, Mapping
from typing import Any, Literal

import numpy as np

from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import Expr, names_in, terms_of, walk
from ecoflux.expressions.polynomials import Expander, TooLarge, as_terms

Verdict = Literal["proved", "broken", "not proved"]

_SAMPLES = 600
_BUDGET_PER_NODE, _BUDGET = 40, 100_000  # terms that an expansion may make
_LARGEST_FOR_SYMPY = 300  # nodes; it has no time limit of its own


def decide(
    x: Expr, nodes: int, typical: Mapping[str, float], positive: Container[str], expander: Expander
) -> Verdict:
    """`x` has that many `nodes`. `typical` values centre the samples; `positive` symbols are so."""
    terms = terms_of(x)
    try:
        polynomial = expander.expand(x, _BUDGET + _BUDGET_PER_NODE * nodes)
        terms = as_terms(polynomial)
        polynomial = expander.without_denominators(polynomial, _BUDGET)
        if not polynomial:
            return "proved"
        if all(factor.op == "symbol" for monomial in polynomial for factor, _ in monomial):
            return "broken"
        small = len(walk(terms)) <= _LARGEST_FOR_SYMPY
    except TooLarge:
        small = False
    violated = violations(terms, samples(names_in(*terms), typical, positive))
    # Rounding can fake a few counter-examples at extreme samples, but not many.
    if small and violated.mean() < 0.3:
        from ecoflux.checks.identities import is_identity

        if is_identity(terms, positive):
            return "proved"
    return "broken" if violated.any() else "not proved"


def samples(
    names: list[str], typical: Mapping[str, float], positive: Container[str]
) -> dict[str, Any]:
    """Values around the typical ones: mostly near, some decades away."""
    random = np.random.default_rng(0)
    decades = np.geomspace(0.1, 4, _SAMPLES)
    values = {}
    for name in names:
        centre = typical.get(name, 1.0)
        centre = centre if centre and np.isfinite(centre) else 1.0
        values[name] = centre * 10 ** (decades * random.uniform(-1, 1, _SAMPLES))
        if name not in positive:
            values[name] *= random.choice([-1, 1, 1, 1], _SAMPLES)
    return values


def violations(terms: list[Expr], values: Mapping[str, Any]) -> Any:
    """At which samples the sum of `terms` is not zero, beyond rounding."""
    summed, size = np.zeros(_SAMPLES), np.zeros(_SAMPLES)
    with np.errstate(all="ignore"):
        for value in evaluate(terms, values):
            summed, size = summed + value, size + abs(value)
        return abs(summed) > 1e-9 * size + 1e-200
