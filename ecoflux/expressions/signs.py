"""Which signs an expression can take, given those of its symbols.

This is the rule of signs, the simplest abstract interpretation (Cousot & Cousot 1977, POPL 4:
238-252). It errs one way only: a sign that it leaves out cannot occur.
"""

from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import product

from ecoflux.expressions.evaluate import evaluate_into
from ecoflux.expressions.graph import Expr, constant, walk

Signs = frozenset[int]  # some of -1, 0 and 1

ANY_SIGN: Signs = frozenset({-1, 0, 1})
NOT_NEGATIVE: Signs = frozenset({0, 1})
POSITIVE: Signs = frozenset({1})
ONLY_ZERO: Signs = frozenset({0})

# Functions that rise through the origin, and so keep the sign of their argument.
_SIGN_KEEPING = ("expm1", "log1p", "tanh", "sinh", "asin", "atan", "asinh", "atanh")


def signs_between(low: float, high: float) -> Signs:
    """The signs of the numbers from `low` to `high`. Of a NaN, nothing is known."""
    if not low <= high:
        return ANY_SIGN
    occurs = {-1: low < 0, 0: low <= 0 <= high, 1: high > 0}
    return frozenset(sign for sign, does in occurs.items() if does)


class SignRule:
    """Gives the signs of expressions. A name that it is not told of can have any sign.

    What rests on `constants` alone is computed, so that `1 - 0.3` is known to be positive.
    """

    def __init__(self, constants: Mapping[str, float], variables: Mapping[str, Signs]) -> None:
        self._constants = constants
        self._variables = variables
        self._numbers: dict[Expr, float] = {}
        self._signs: dict[Expr, Signs] = {}

    def __call__(self, root: Expr) -> Signs:
        for x in walk([root], self._signs):
            if self._is_constant(x):
                (value,) = evaluate_into(self._numbers, [x], self._constants)
                self._signs[x] = signs_between(value, value)
            elif x.op == "symbol":
                self._signs[x] = self._variables.get(x.value, ANY_SIGN)
            else:
                self._signs[x] = _of_operation(x, [self._signs[arg] for arg in x.args])
        return self._signs[root]

    def _is_constant(self, x: Expr) -> bool:
        if x.op == "symbol":
            return x.value in self._constants
        return all(arg in self._numbers for arg in x.args)


def _of_operation(x: Expr, args: list[Signs]) -> Signs:
    first = args[0]
    match x.op:
        case "add":
            return reduce(_of_sum, args)
        case "neg":
            return frozenset(-sign for sign in first)
        case "mul":
            return _of_product(first, args[1])
        case "div":  # a division by zero ends the run
            return _of_product(first, args[1] - ONLY_ZERO) or ANY_SIGN
        case "share":  # it divides by a tiny positive number in place of zero
            return _of_product(first, [sign or 1 for sign in args[1]])
        case "pow":
            return _of_power(x, *args)
        case "min":
            return reduce(lambda a, b: frozenset(map(min, product(a, b))), args)
        case "max":
            return reduce(lambda a, b: frozenset(map(max, product(a, b))), args)
        case "where":
            return args[2] | args[3]
        case "abs" | "sqrt":
            return frozenset(map(abs, first))
        case "exp" | "cosh":
            return POSITIVE
        case "floor" | "ceil":
            return first | ONLY_ZERO
    return first if x.op in _SIGN_KEEPING else ANY_SIGN


def _of_sum(a: Signs, b: Signs) -> Signs:
    pairs = list(product(a, b))
    if any(one * other < 0 for one, other in pairs):
        return ANY_SIGN
    return frozenset(one or other for one, other in pairs)


def _of_product(a: Iterable[int], b: Iterable[int]) -> Signs:
    return frozenset(one * other for one, other in product(a, b))


def _of_power(x: Expr, base: Signs, exponent: Signs) -> Signs:
    fixed = constant(x.args[1])
    if fixed is not None and fixed % 2 == 0:
        base = frozenset(map(abs, base))
    if -1 in base:
        return ANY_SIGN
    return base if exponent == POSITIVE else base | POSITIVE  # 0^0 is 1
