"""Values of expressions, with NumPy: for parameters, outputs and sampled states."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from ecoflux.expressions import roots
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.functions import IN_NUMPY, TINY, UNARY
from ecoflux.expressions.graph import Expr, walk


def _factorial(x: Any) -> Any:
    from scipy.special import gamma

    return gamma(x + 1)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": lambda *terms: sum(terms[1:], terms[0]),
    "neg": lambda a: -a,
    "mul": lambda a, b: a * b,
    "div": np.divide,
    "share": lambda a, b: np.divide(a, b + TINY),
    "pow": np.power,
    "min": lambda *args: reduce(np.minimum, args),
    "max": lambda *args: reduce(np.maximum, args),
    "where": lambda a, b, if_less, otherwise: np.asarray(np.where(a < b, if_less, otherwise))[()],
    **{name: getattr(np, IN_NUMPY.get(name, name), _factorial) for name in (*UNARY, "sqrt", "abs")},
}


def as_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def evaluate_into(
    values: dict[Expr, Any], wanted: Iterable[Expr], by_name: Mapping[str, Any] = {}
) -> list[Any]:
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


def _root(template: Expr, low: Any, high: Any, *slots: Any) -> Any:
    """Newton's method, bisecting whenever a step would leave the bracket."""
    slope = derivative(template, roots.UNKNOWN)
    given = {roots.slot(i): value for i, value in enumerate(slots)}
    x = (low + high) / 2
    for _ in range(roots.MOST_ITERATIONS):
        f, df = evaluate_into(given | {roots.UNKNOWN: x}, [template, slope])
        low, high = np.where(f < 0, x, low), np.where(f < 0, high, x)
        newton = x - np.divide(f, df)
        before, x = x, np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        if not np.any(abs(x - before) > roots.PRECISION * abs(x)):
            break
    return x[()]


def evaluate(wanted: Iterable[Expr], values: Mapping[str, Any]) -> list[Any]:
    """The values of `wanted`, given numbers or arrays by name."""
    return evaluate_into({}, wanted, values)
