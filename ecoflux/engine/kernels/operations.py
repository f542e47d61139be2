"""Each operation of the expression graph, in lanes, with the meaning that `evaluate` gives it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ecoflux.engine.compiler.language import floor, from_c, sqrt
from ecoflux.engine.compiler.translator import Emitter, Thing, Translator
from ecoflux.engine.kernels import elementary
from ecoflux.expressions.functions import TINY, UNARY
from ecoflux.expressions.roots import MOST_ITERATIONS, PRECISION

# The `value` of a "where" node that stands for one branch of a minimum or maximum.
BRANCH = "branch"


def add(a: float, b: float) -> float:
    return a + b


def negate(a: float) -> float:
    return -a


def multiply(a: float, b: float) -> float:
    return a * b


def divide(a: float, b: float) -> float:
    return a / b


def share(part: float, whole: float) -> float:
    return part / (whole + TINY)


def square(a: float) -> float:
    return a * a


def cube(a: float) -> float:
    return a * a * a


def fourth_power(a: float) -> float:
    return square(a * a)


def minimum(a: float, b: float) -> float:
    """NaN if either is."""
    return a if a < b or a != a else b


def maximum(a: float, b: float) -> float:
    """NaN if either is."""
    return a if a > b or a != a else b


def where(a: float, b: float, if_less: float, otherwise: float) -> float:
    return if_less if a < b else otherwise


def branch(a: float, b: float, if_less: float, otherwise: float) -> float:
    """As `where`, but like a minimum it is NaN if either branch is."""
    is_undefined = if_less != if_less or otherwise != otherwise
    return math.nan if is_undefined else where(a, b, if_less, otherwise)


def ceil(a: float) -> float:
    return -floor(-a)


def factorial(a: float) -> float:
    return from_c("tgamma", a + 1)


def solve_root(
    equation: Callable[[float, Sequence[float]], tuple[float, float]],
    low: float,
    high: float,
    given: Sequence[float],
) -> float:
    """Newton's method, bisecting whenever a step would leave the bracket."""
    x = (low + high) / 2
    iterations = 0
    is_moving = True
    while is_moving and iterations < MOST_ITERATIONS:
        value, slope = equation(x, given)
        if value < 0:
            low = x
        else:
            high = x
        newton = x - value / slope
        better = newton if low <= newton <= high else (low + high) / 2
        is_moving = abs(better - x) > PRECISION * abs(better)
        x = better
        iterations += 1
    return x


@dataclass(frozen=True)
class _FromC(Emitter):
    name: str

    def emit(self, translator: Translator, arguments: Sequence[Thing]) -> Thing:
        return translator.call(from_c, [self.name, *arguments])


Operation = Callable[..., float] | Emitter

# By name, with the count of its operands. Sums, minima and maxima take theirs two at a time.
OPERATIONS: dict[str, tuple[Operation, int]] = {
    **{name: (_FromC(name), 1) for name in UNARY},
    "add": (add, 2),
    "neg": (negate, 1),
    "mul": (multiply, 2),
    "div": (divide, 2),
    "share": (share, 2),
    "pow": (elementary.power, 2),
    "square": (square, 1),
    "cube": (cube, 1),
    "fourth power": (fourth_power, 1),
    "min": (minimum, 2),
    "max": (maximum, 2),
    "where": (where, 4),
    BRANCH: (branch, 4),
    "abs": (abs, 1),
    "sqrt": (sqrt, 1),
    "floor": (floor, 1),
    "ceil": (ceil, 1),
    "factorial": (factorial, 1),
    "exp": (elementary.exp, 1),
    "log": (elementary.log, 1),
    "sin": (elementary.sin, 1),
    "cos": (elementary.cos, 1),
}
FOLDED = ("add", "min", "max")
