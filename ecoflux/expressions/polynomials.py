"""Exact expansion of sums and products, to show that an expression is identically zero.

Coefficients are fractions, so nothing is rounded. A sum stays an opaque factor until every
expression above it has been opened; what cancels by then is never expanded. That keeps the
work for a food web proportional to its size.
"""

import heapq
from collections.abc import Iterable
from fractions import Fraction

from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, number, quantity, total, walk
from ecoflux.units.unit import Unit

Coefficient = int | Fraction
Monomial = frozenset[tuple[Expr, int]]
Polynomial = dict[Monomial, Coefficient]
_Term = tuple[Coefficient, dict[Expr, int]]

_HIGHEST_POWER = 12
_LARGEST_BITS = 4096


class TooLarge(Exception):
    """The expansion outgrew its budget of terms."""


class Expander:
    """Expands expressions. `share(a, b)` counts as `a / b`."""

    def __init__(self) -> None:
        self._terms: dict[Expr, _Term] = {}

    def expand(self, x: Expr, budget: int) -> Polynomial:
        """`x` as a sum of products in which sums remain only as denominators."""
        for each in walk([x], self._terms):
            self._terms[each] = self._factored(each)
        return self._opened([self._terms[x]], budget)

    def without_denominators(self, polynomial: Polynomial, budget: int) -> Polynomial:
        """`polynomial` times its denominators. It is empty only if the original is zero."""
        while below := [f for m in polynomial for f in m if f[0].op == "add"]:
            top = max((factor for factor, _ in below), key=lambda x: x.serial)
            power = -min(n for factor, n in below if factor is top)
            scaled = [_times((c, dict(m)), (1, {top: power})) for m, c in polynomial.items()]
            polynomial = self._opened(scaled, budget)
        return polynomial

    def _factored(self, x: Expr) -> _Term:
        parts = [self._terms[arg] for arg in x.args]
        if x.op == "number":
            return x.value, {}
        if x.op == "quantity" and not x.value[1].offset:
            return x.value[0] * x.value[1].scale, {}
        if x.op == "neg":
            return -parts[0][0], parts[0][1]
        if x.op == "mul":
            term = _times(parts[0], parts[1])
        elif x.op in ("div", "share") and parts[1][0]:
            term = _times(parts[0], _power(parts[1], -1))
        elif x.op == "pow" and parts[0][0] and (n := constant(x.args[1])) is not None:
            whole = n.denominator == 1 and abs(n) <= _HIGHEST_POWER
            term = _power(parts[0], int(n)) if whole else (1, {x: 1})
        else:
            return 1, {x: 1}
        size = max(term[0].numerator.bit_length(), term[0].denominator.bit_length())
        return term if size <= _LARGEST_BITS else (1, {x: 1})

    def _opened(self, terms: Iterable[_Term], budget: int) -> Polynomial:
        finished: Polynomial = {}
        waiting: dict[Expr, Polynomial] = {}  # by the last-made sum that each term still holds
        queue: list[tuple[int, Expr]] = []

        def put(coefficient: Coefficient, factors: dict[Expr, int]) -> None:
            top = None
            for factor, n in factors.items():
                if n > 0 and factor.op == "add" and (top is None or factor.serial > top.serial):
                    top = factor
            if top is not None and top not in waiting:
                waiting[top] = {}
                heapq.heappush(queue, (-top.serial, top))
            polynomial = finished if top is None else waiting[top]
            monomial = frozenset(factors.items())
            if summed := polynomial.pop(monomial, 0) + coefficient:
                polynomial[monomial] = summed

        for term in terms:
            put(*term)
        while queue:
            top = heapq.heappop(queue)[1]
            for monomial, coefficient in waiting.pop(top).items():
                budget -= len(top.args)
                if budget < 0:
                    raise TooLarge
                rest = _times((coefficient, dict(monomial)), (1, {top: -1}))
                for arg in top.args:
                    put(*_times(rest, self._terms[arg]))
        return finished


def _times(a: _Term, b: _Term) -> _Term:
    factors = a[1].copy()
    for factor, n in b[1].items():
        if summed := factors.pop(factor, 0) + n:
            factors[factor] = summed
    return a[0] * b[0], factors


def _power(a: _Term, n: int) -> _Term:
    coefficient = 1 if a[0] == 1 else Fraction(a[0]) ** n
    return coefficient, {factor: k * n for factor, k in a[1].items() if n}


def as_terms(polynomial: Polynomial) -> list[Expr]:
    """The terms of `polynomial` as expressions, in an order that does not vary between runs."""
    terms = []
    for monomial, coefficient in polynomial.items():
        above, below = number(coefficient), ONE
        for factor, n in sorted(monomial, key=lambda pair: _reading_order(pair[0])):
            if n > 0:
                above = above * factor**n
            else:
                below = below * factor**-n
        terms.append(above / below)
    return terms


def _reading_order(x: Expr) -> tuple[bool, str, int]:
    return x.op != "symbol", x.value if x.op == "symbol" else "", x.serial


def as_sum(polynomial: Polynomial) -> Expr:
    return total(as_terms(polynomial))


def vanishes(x: Expr) -> bool:
    """Whether a small expression is identically zero. False if that is not quickly seen."""
    try:
        return x is ZERO or not Expander().expand(x, budget=2000)
    except TooLarge:
        return False


def folded(x: Expr) -> Expr:
    """`x` as one quantity, if it is plain arithmetic on numbers and quantities."""
    found = _literal(x)
    if found is None:
        return x
    value, unit = found
    return ZERO if not value else quantity(value, unit) if value > 0 else -quantity(-value, unit)


def _literal(x: Expr, depth: int = 0) -> tuple[Fraction, Unit] | None:
    if x.op in ("number", "quantity"):
        return (Fraction(x.value), Unit()) if x.op == "number" else x.value
    if x.op not in ("neg", "mul", "div", "add") or depth > 8:
        return None
    parts = []
    for arg in x.args:
        if (part := _literal(arg, depth + 1)) is None:
            return None
        parts.append(part)
    (a, unit), (b, other) = parts[0], parts[-1]
    if x.op == "add" and all(unit.matches(each) for _, each in parts):
        return sum((value * each.scale for value, each in parts), Fraction(0)) / unit.scale, unit
    if x.op == "div" and b:
        return a / b, unit / other
    return (-a, unit) if x.op == "neg" else (a * b, unit * other) if x.op == "mul" else None
