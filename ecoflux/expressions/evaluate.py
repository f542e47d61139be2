"""Values of expressions, with NumPy: for parameters, outputs and sampled states.

A symbol may stand for a number or for an array, so one walk gives many runs or times at once.
Nothing is raised or warned of: 1/0 is inf and log(-1) is nan, for the caller to judge. Within a
run the engine evaluates the same graph as machine code instead.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from ecoflux.expressions import roots
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.functions import IN_NUMPY, TINY, UNARY
from ecoflux.expressions.graph import Expr, walk
from ecoflux.hints import Numbers

# A number if only numbers went in, and else an array. Callers know which, and a type cannot say.
Evaluated: TypeAlias = Any


def _factorial(x: Numbers) -> Numbers:
    from scipy.special import gamma

    return gamma(x + 1)


def _where(a: Numbers, b: Numbers, if_less: Numbers, otherwise: Numbers) -> Numbers:
    chosen = np.where(a < b, if_less, otherwise)
    return np.asarray(chosen)[()]  # [()] makes a number of an array with no dimensions


_FROM_NUMPY = [name for name in (*UNARY, "sqrt", "abs") if name != "factorial"]
_OPERATIONS: dict[str, Callable[..., Numbers]] = {
    "add": lambda first, *others: sum(others, first),
    "neg": lambda a: -a,
    "mul": lambda a, b: a * b,
    "div": np.divide,
    "share": lambda a, b: np.divide(a, b + TINY),
    "pow": np.power,
    "min": lambda *args: reduce(np.minimum, args),
    "max": lambda *args: reduce(np.maximum, args),
    "where": _where,
    "factorial": _factorial,
    **{name: getattr(np, IN_NUMPY.get(name, name)) for name in _FROM_NUMPY},
}


def as_float(value: Any) -> float:
    """The nearest double to a number node's value, which is infinite if that is too large."""
    try:
        return float(value)
    except OverflowError:
        return math.inf


def evaluate(wanted: Iterable[Expr], values: Mapping[str, Numbers]) -> list[Evaluated]:
    """The values of `wanted`, given numbers or arrays by name."""
    return evaluate_into({}, wanted, values)


def evaluate_into(
    values: dict[Expr, Evaluated], wanted: Iterable[Expr], by_name: Mapping[str, Numbers] = {}
) -> list[Evaluated]:
    """The values of `wanted`. Symbols are in `values` or `by_name`; `values` gains every node's."""
    wanted = list(wanted)
    with np.errstate(all="ignore"):
        for x in walk(wanted, values):
            if x.op == "number":
                values[x] = as_float(x.value)
            elif x.op == "symbol":
                values[x] = by_name[x.value]
            elif x.op == "root":
                values[x] = _root(x.value, *[values[arg] for arg in x.args])
            else:
                values[x] = _OPERATIONS[x.op](*[values[arg] for arg in x.args])
    return [values[x] for x in wanted]


def _root(template: Expr, low: Numbers, high: Numbers, *inputs: Numbers) -> Numbers:
    """Newton's method, bisecting whenever a step would leave the bracket.

    The safeguard is that of Press et al. 2007, Numerical Recipes, 3rd ed., section 9.4.
    """
    slope = derivative(template, roots.UNKNOWN)
    slots = {roots.slot(i): value for i, value in enumerate(inputs)}
    x = (low + high) / 2
    for _ in range(roots.MOST_ITERATIONS):
        f, df = evaluate_into(slots | {roots.UNKNOWN: x}, [template, slope])
        is_below_root = f < 0
        low = np.where(is_below_root, x, low)
        high = np.where(is_below_root, high, x)
        newton = x - np.divide(f, df)
        stays_inside = (low <= newton) & (newton <= high)
        previous = x
        x = np.where(stays_inside, newton, (low + high) / 2)
        if not np.any(abs(x - previous) > roots.PRECISION * abs(x)):  # a nan counts as done
            break
    return np.asarray(x)[()]
