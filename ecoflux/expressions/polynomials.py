"""Exact expansion of sums and products, to show that an expression is identically zero.

The expanded form is a normal form: a polynomial is zero only if no term is left, and a rational
function only if its numerator is (Geddes, Czapor & Labahn 1992, Algorithms for Computer Algebra,
Kluwer, chapter 3). Coefficients are fractions, so nothing is rounded. Whatever is not a sum, a
product or a whole power, such as a minimum, is an opaque factor that equals only itself.

A sum too stays an opaque factor until every expression above it has been opened; what cancels by
then is never expanded. That keeps the work for a food web proportional to its size.
"""

import heapq
from collections.abc import Container, Iterable
from fractions import Fraction

from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, node, number, quantity, total, walk
from ecoflux.units.unit import Unit

Coefficient = int | Fraction
Monomial = frozenset[tuple[Expr, int]]  # factors with their powers
Polynomial = dict[Monomial, Coefficient]
_Powers = dict[Expr, int]  # a monomial that is still being built
_Term = tuple[Coefficient, _Powers]  # a plain tuple, as a web makes very many

HIGHEST_POWER = 12  # a higher one stays opaque, as a sum raised to it has too many terms
_LARGEST_BITS = 4096  # of a coefficient; repeated squaring would else fill the memory
_QUICK_BUDGET = 2000  # terms, for a question that is asked often and may go unanswered
_DEEPEST_LITERAL = 8  # levels of arithmetic that are folded; a yield has two or three


class TooLarge(Exception):
    """The expansion outgrew its budget of terms."""


class Expander:
    """Expands expressions, and remembers their parts.

    `share(a, b)` is `a / b` only while `b` is not zero. It counts as that if `b` is among
    `dividing`, or if that is None. Otherwise it is `a` times the opaque factor `share(1, b)`,
    which is exact.

    A `budget` is the number of terms that may be made before `TooLarge` is raised.
    """

    def __init__(self, dividing: Container[Expr] | None = None) -> None:
        self._dividing = dividing
        self._terms: dict[Expr, _Term] = {}

    def expand(self, x: Expr, budget: int) -> Polynomial:
        """`x` as a sum of products in which sums remain only as denominators."""
        for each in walk([x], self._terms):
            self._terms[each] = self._factored(each)
        return self._opened([self._terms[x]], budget)

    def without_denominators(self, polynomial: Polynomial, budget: int) -> Polynomial:
        """`polynomial` times its denominators. It is empty only if the original is zero."""
        while denominators := _sums_in(polynomial):
            outermost = max((factor for factor, _ in denominators), key=lambda x: x.serial)
            power = -min(n for factor, n in denominators if factor is outermost)
            multiplier: _Term = (1, {outermost: power})
            scaled = [
                _times((coefficient, dict(monomial)), multiplier)
                for monomial, coefficient in polynomial.items()
            ]
            polynomial = self._opened(scaled, budget)
        return polynomial

    def _factored(self, x: Expr) -> _Term:
        """`x` as one term, in which each sum is still a single factor."""
        match x.op:
            case "number":
                return x.value, {}
            case "quantity":
                magnitude, unit = x.value
                if not unit.offset:
                    return magnitude * unit.scale, {}
            case "neg":
                coefficient, powers = self._terms[x.args[0]]
                return -coefficient, powers
            case "mul" | "div" | "share" | "pow":
                term = self._product(x)
                if term is not None and _bits(term[0]) <= _LARGEST_BITS:
                    return term
        return 1, {x: 1}

    def _product(self, x: Expr) -> _Term | None:
        """A product, quotient or power as one term. None if it must stay opaque."""
        left, right = x.args
        if x.op == "mul":
            return _times(self._terms[left], self._terms[right])
        if x.op == "pow":
            base = self._terms[left]
            exponent = constant(right)
            if _is_zero(base) or exponent is None:
                return None
            if exponent.denominator != 1 or abs(exponent) > HIGHEST_POWER:
                return None
            return _power(base, int(exponent))
        if x.op == "share" and self._dividing is not None and right not in self._dividing:
            return _times(self._terms[left], (1, {node("share", ONE, right): 1}))
        divisor = self._terms[right]
        if _is_zero(divisor):
            return None
        return _times(self._terms[left], _power(divisor, -1))

    def _opened(self, terms: Iterable[_Term], budget: int) -> Polynomial:
        """The sum of `terms`, multiplied out.

        A term waits under the last-made sum that it holds. Sums are opened from the last made to
        the first, so all terms with one sum have met, and perhaps cancelled, before it is opened.
        """
        finished: Polynomial = {}
        waiting: dict[Expr, Polynomial] = {}
        queue: list[tuple[int, Expr]] = []  # a heap of the sums in `waiting`, the last made on top

        def collect(coefficient: Coefficient, powers: _Powers) -> None:
            last = None
            for factor, n in powers.items():
                if n > 0 and factor.op == "add" and (last is None or factor.serial > last.serial):
                    last = factor
            if last is None:
                polynomial = finished
            elif last in waiting:
                polynomial = waiting[last]
            else:
                polynomial = waiting[last] = {}
                heapq.heappush(queue, (-last.serial, last))
            monomial = frozenset(powers.items())
            summed = polynomial.pop(monomial, 0) + coefficient
            if summed:
                polynomial[monomial] = summed

        for term in terms:
            collect(*term)
        while queue:
            _, opening = heapq.heappop(queue)
            for monomial, coefficient in waiting.pop(opening).items():
                budget -= len(opening.args)
                if budget < 0:
                    raise TooLarge
                cofactor = _times((coefficient, dict(monomial)), (1, {opening: -1}))
                for summand in opening.args:
                    collect(*_times(cofactor, self._terms[summand]))
        return finished


def _sums_in(polynomial: Polynomial) -> list[tuple[Expr, int]]:
    """The factors that are sums, with their powers. After expansion these are all negative."""
    return [(factor, n) for monomial in polynomial for factor, n in monomial if factor.op == "add"]


def _is_zero(term: _Term) -> bool:
    coefficient, _ = term
    return not coefficient


def _bits(coefficient: Coefficient) -> int:
    return max(coefficient.numerator.bit_length(), coefficient.denominator.bit_length())


def _times(a: _Term, b: _Term) -> _Term:
    a_coefficient, a_powers = a
    b_coefficient, b_powers = b
    powers = a_powers.copy()
    for factor, n in b_powers.items():
        summed = powers.pop(factor, 0) + n
        if summed:
            powers[factor] = summed
    return a_coefficient * b_coefficient, powers


def _power(term: _Term, exponent: int) -> _Term:
    coefficient, powers = term
    # Most coefficients are 1, and an int is much quicker than a Fraction.
    raised = 1 if coefficient == 1 else Fraction(coefficient) ** exponent
    if exponent == 0:
        return raised, {}
    return raised, {factor: n * exponent for factor, n in powers.items()}


def as_terms(polynomial: Polynomial) -> list[Expr]:
    """The terms of `polynomial` as expressions, in an order that does not vary between runs."""
    terms = []
    for monomial, coefficient in polynomial.items():
        above = number(coefficient)
        below = ONE
        for factor, n in sorted(monomial, key=_reading_order):
            if n > 0:
                above = above * factor**n
            else:
                below = below * factor**-n
        terms.append(above / below)
    return terms


def _reading_order(factor_and_power: tuple[Expr, int]) -> tuple[int, str, int]:
    """Names first, by the alphabet, and then the rest as they were made."""
    factor, _ = factor_and_power
    if factor.op == "symbol":
        return 0, factor.value, factor.serial
    return 1, "", factor.serial


def as_sum(polynomial: Polynomial) -> Expr:
    """`polynomial` as one expression."""
    return total(as_terms(polynomial))


def vanishes(x: Expr) -> bool:
    """Whether a small expression is identically zero. False if that is not quickly seen."""
    try:
        return x is ZERO or not Expander().expand(x, _QUICK_BUDGET)
    except TooLarge:
        return False


def folded(x: Expr) -> Expr:
    """`x` as one quantity, if it is plain arithmetic on numbers and quantities."""
    found = _literal(x)
    if found is None:
        return x
    value, unit = found
    if value == 0:
        return ZERO
    return quantity(value, unit) if value > 0 else -quantity(-value, unit)


def _literal(x: Expr, depth: int = 0) -> tuple[Fraction, Unit] | None:
    """The exact value and the unit of `x`, if it has no names or functions in it."""
    if x.op == "number":
        return Fraction(x.value), Unit()
    if x.op == "quantity":
        return x.value
    if x.op not in ("neg", "mul", "div", "add") or depth > _DEEPEST_LITERAL:
        return None
    parts = []
    for arg in x.args:
        part = _literal(arg, depth + 1)
        if part is None:
            return None
        parts.append(part)
    first, first_unit = parts[0]
    last, last_unit = parts[-1]
    match x.op:
        case "neg":
            return -first, first_unit
        case "mul":
            return first * last, first_unit * last_unit
        case "div" if last != 0:
            return first / last, first_unit / last_unit
        case "add" if all(first_unit.matches(unit) for _, unit in parts):
            in_base_units = sum((value * unit.scale for value, unit in parts), Fraction(0))
            return in_base_units / first_unit.scale, first_unit
    return None
