"""Decide whether an expression is zero for all states and parameter values.

Only algebra proves. Sampling can do no more than find a counter-example. These are the steps, the
cheapest first:

1. Expand exactly (`expressions/polynomials.py`). If nothing is left, it is proved. If what is left
   is a polynomial in plain symbols, it is broken.
2. Evaluate what is left at random points, as in the identity test of Schwartz (1980, Journal of
   the ACM 27: 701-717). If it is plainly not zero, it is broken.
3. If it has a `where`, prove each of its two cases from step 1, at first without SymPy.
4. If it has a `share`, take that for a plain quotient, and prove the result from step 1.
5. If it is small, ask SymPy (`identities.py`).

Step 4 assumes that the denominators are not zero, and step 5 may assume that amounts are not
negative. A decision says so, and `provisos.py` examines whether that holds.
"""

from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import (
    Expr,
    names_in,
    node,
    rebuilt,
    terms_of,
    total,
    transform,
    walk,
)
from ecoflux.expressions.polynomials import Expander, Polynomial, TooLarge, as_sum, as_terms
from ecoflux.hints import Array, Mask, Numbers

Verdict = Literal["proved", "broken", "not proved"]

IF_LESS = 2  # the places of the branches among the arguments of a `where`
OTHERWISE = 3

# Terms that an expansion may make. A model of components needs a number in proportion to its size.
_BUDGET = 100_000
_BUDGET_PER_NODE = 40
_LARGEST_FOR_SYMPY = 300  # nodes; it has no time limit of its own
_LARGEST_CASE_FOR_SYMPY = 60  # likewise, where it may be asked about each of many cases

_MOST_CASES = 200  # into which one claim is split at its `where`s

_SAMPLES = 600  # enough to meet a branch that holds in a hundredth of the states
# How far a sample may lie from the typical value, in decades: the first sample, and the last.
_NARROWEST_SPREAD = 0.1
_WIDEST_SPREAD = 4
_SIGNS = (-1, 1, 1, 1)  # what may be negative mostly keeps its sign, so that rates stay defined
_ROUNDING = 1e-9  # of the sizes of the terms: what long formulas may lose, with room to spare
_UNDERFLOW = 1e-200  # a smaller sum may come of terms that have lost their digits
_MOST_FAKED = 0.3  # rounding can fake a few counter-examples at extreme samples, but not this share


@dataclass(frozen=True)
class Decision:
    """A verdict, and for a proof what it assumes."""

    verdict: Verdict
    denominators: tuple[Expr, ...] = ()  # are not zero
    amounts: tuple[str, ...] = ()  # are not negative


class Decider:
    """Decides the claims of one model. They share most of their terms, and so one expander.

    `typical` values centre the samples. `constants` are never negative, and `amounts` should not
    be. A share of one of `dividing` is taken for a quotient at once, and is not reported.
    """

    def __init__(
        self,
        typical: Mapping[str, float],
        constants: set[str],
        amounts: set[str],
        dividing: Container[Expr],
    ) -> None:
        self.typical = typical
        self.positive = constants | amounts
        self._constants = constants
        self._amounts = amounts
        self._expander = Expander(dividing)
        self._cases: dict[tuple[Expr, int], Decision] = {}

    def __call__(self, x: Expr, nodes: int) -> Decision:
        """On the claim that `x`, which has that many `nodes`, is zero."""
        self._cases.clear()
        return self._decided(x, _LARGEST_FOR_SYMPY, _BUDGET + _BUDGET_PER_NODE * nodes)

    def _decided(self, x: Expr, for_sympy: int, budget: int = _BUDGET) -> Decision:
        """SymPy is asked only about what has at most `for_sympy` nodes."""
        terms = terms_of(x)
        is_expanded = True
        try:
            expanded = self._expander.expand(x, budget)
            terms = as_terms(expanded)
            numerator = self._expander.without_denominators(expanded, _BUDGET)
        except TooLarge:
            is_expanded = False
        else:
            if not numerator:
                return Decision("proved")
            if _has_only_symbols(numerator):
                return Decision("broken")

        violated = self._violations(terms, self.positive)
        if violated.mean() < _MOST_FAKED:
            proof = self._by_cases(terms, for_sympy=0) or self._by_quotients(terms, for_sympy)
            if proof is None and is_expanded and len(walk(terms)) <= for_sympy:
                proof = self._by_sympy(terms)
            if proof is None and for_sympy:
                proof = self._by_cases(terms, _LARGEST_CASE_FOR_SYMPY)
        else:  # the samples may fail only where a share is of nothing, which is a proviso
            proof = self._by_quotients(terms, for_sympy)
        return proof or Decision("broken" if violated.any() else "not proved")

    def _violations(self, terms: list[Expr], positive: Container[str]) -> Mask:
        return violations(terms, samples(names_in(*terms), self.typical, positive))

    def _by_cases(self, terms: list[Expr], for_sympy: int) -> Decision | None:
        """A proof for when the first `where` takes one branch, and one for the other."""
        switches = [x for x in walk(terms) if x.op == "where"]
        if not switches or len(self._cases) > _MOST_CASES:
            return None
        condition = self._condition(switches[0])
        alike = {x for x in switches if self._condition(x) == condition}
        proofs = []
        for branch in (IF_LESS, OTHERWISE):
            proof = self._case(on_branch(total(terms), alike, branch), for_sympy)
            if proof.verdict != "proved":  # which may be of a case that cannot arise
                return None
            proofs.append(proof)
        first, second = proofs
        return Decision(
            "proved", first.denominators + second.denominators, first.amounts + second.amounts
        )

    def _case(self, x: Expr, for_sympy: int) -> Decision:
        """Cases that leave the same terms are decided once, so that switches do not multiply."""
        with suppress(TooLarge):
            x = as_sum(self._expander.expand(x, _BUDGET))
        key = x, for_sympy
        if key not in self._cases:
            self._cases[key] = Decision("not proved")  # counts towards the limit from now on
            self._cases[key] = self._decided(x, for_sympy)
        return self._cases[key]

    def _condition(self, switch: Expr) -> object:
        """The same for `a < b` as for `a - b < 0`."""
        a, b, *_ = switch.args
        try:
            return frozenset(self._expander.expand(a - b, _BUDGET).items())
        except TooLarge:
            return a, b

    def _by_quotients(self, terms: list[Expr], for_sympy: int) -> Decision | None:
        denominators = tuple(dict.fromkeys(x.args[1] for x in walk(terms) if x.op == "share"))
        if not denominators:
            return None

        def as_quotient(x: Expr, args: list[Expr]) -> Expr:
            return node("div", *args) if x.op == "share" else rebuilt(x, args)

        proof = self._decided(total(transform(terms, {}, as_quotient)), for_sympy)
        if proof.verdict != "proved":
            return None
        return Decision("proved", denominators + proof.denominators, proof.amounts)

    def _by_sympy(self, terms: list[Expr]) -> Decision | None:
        from ecoflux.checks.identities import is_identity  # SymPy is slow to import

        amounts = tuple(name for name in names_in(*terms) if name in self._amounts)
        # Opening a kink is slow, and most kinks are only factors of terms that cancel.
        kinks = [x for x in walk(terms) if x.op in ("min", "max", "abs")]
        if is_identity(terms, self.positive, opaque=kinks):
            # A logarithm of a negative amount ends the run, but the root of a square goes on.
            needs_signs = bool(self._violations(terms, self._constants).any())
        elif kinks and is_identity(terms, self.positive):
            is_refuted = bool(self._violations(terms, self._constants).any())
            needs_signs = is_refuted or not is_identity(terms, self._constants)
        else:
            return None
        return Decision("proved", amounts=amounts if needs_signs else ())


def on_branch(x: Expr, switches: Container[Expr], branch: int) -> Expr:
    """`x` with each of `switches`, which are `where`s, replaced by its argument `branch`."""

    def chosen(part: Expr, args: list[Expr]) -> Expr:
        return args[branch] if part in switches else rebuilt(part, args)

    return transform([x], {}, chosen)[0]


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


def violations(terms: list[Expr], values: Mapping[str, Numbers], count: int = _SAMPLES) -> Mask:
    """At which of `count` samples the sum of `terms` is not zero, beyond rounding."""
    summed = np.zeros(count)
    size = np.zeros(count)
    with np.errstate(all="ignore"):
        for value in evaluate(terms, values):
            summed = summed + value
            size = size + abs(value)
        return abs(summed) > _ROUNDING * size + _UNDERFLOW
