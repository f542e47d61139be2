"""Exact derivatives by sparse forward differentiation.

Each node carries its derivatives by only those variables that enter it, and gets them from its
arguments' by the chain rule (Griewank & Walther 2008, Evaluating Derivatives, 2nd ed., SIAM,
chapters 3 and 7). The derivatives are expressions too, and share nodes with the original.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from ecoflux.expressions.functions import UNARY, log, share, where
from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, node, number, total, walk
from ecoflux.expressions.roots import UNKNOWN, filled, slot

Key = TypeVar("Key", bound=Hashable)  # whatever a caller tells its variables apart by


def gradients(
    roots: Iterable[Expr], seeds: Mapping[Expr, Mapping[Key, Expr]]
) -> list[Mapping[Key, Expr]]:
    """The nonzero derivatives of each root, given those of the leaves in `seeds`.

    At a kink, the derivative is that of the branch which gives the value.
    """
    roots = list(roots)
    done: dict[Expr, Mapping[Key, Expr]] = dict(seeds)
    for x in walk(roots, done):
        of_args = [done[arg] for arg in x.args]
        if x.op == "add":
            slopes = _sum_rule(of_args)
        else:
            keys = dict.fromkeys(key for gradient in of_args for key in gradient)
            slopes = {
                key: _chain_rule(x, [gradient.get(key, ZERO) for gradient in of_args])
                for key in keys
            }
        done[x] = {key: slope for key, slope in slopes.items() if slope is not ZERO}
    return [done[root] for root in roots]


def derivative(root: Expr, variable: Expr) -> Expr:
    """The derivative of `root` by one variable."""
    (gradient,) = gradients([root], {variable: {variable: ONE}})
    return gradient.get(variable, ZERO)


def _sum_rule(of_terms: list[Mapping[Key, Expr]]) -> dict[Key, Expr]:
    """The gradient of a sum. It is gathered by key, so that a long sum costs only its entries."""
    by_key: dict[Key, list[Expr]] = {}
    for gradient in of_terms:
        for key, slope in gradient.items():
            by_key.setdefault(key, []).append(slope)
    return {key: total(slopes) for key, slopes in by_key.items()}


def _chain_rule(x: Expr, slopes: list[Expr]) -> Expr:
    """The derivative of `x`, given those of its arguments. Below, `du` is the derivative of `u`."""
    u = x.args[0]
    du = slopes[0]
    match x.op:
        case "neg":
            return -du
        case "mul":
            return du * x.args[1] + u * slopes[1]
        case "div":  # in this order nothing overflows when the denominator is tiny
            return (du - x * slopes[1]) / x.args[1]
        case "share":
            return share(du - x * slopes[1], x.args[1])
        case "pow":
            return _of_power(x, *slopes)
        case "sqrt":
            return du / (2 * x)
        case "abs":
            return where(u, 0, -du, du)
        case "root":
            return _of_root(x, slopes)
        case "where":
            _, _, if_less, otherwise = slopes
            return where(u, x.args[1], if_less, otherwise)
        case "min" | "max":
            return _of_extreme(x, slopes)
    return UNARY[x.op](u, x) * du


def _of_power(x: Expr, base_slope: Expr, exponent_slope: Expr) -> Expr:
    base, exponent = x.args
    fixed = constant(exponent)
    lowered = exponent - 1 if fixed is None else number(fixed - 1)
    through_base = exponent * base**lowered * base_slope
    if exponent_slope is ZERO:
        return through_base
    by_exponent = where(0, base, x * log(base), 0)  # at a base of 0 the limit is 0, not 0 * -inf
    return through_base + by_exponent * exponent_slope


def _of_root(x: Expr, slopes: list[Expr]) -> Expr:
    """By the implicit function theorem: where f(x, p) = 0, dx = -(df/dp) dp / (df/dx)."""
    equation = x.value
    _low, _high, *input_slopes = slopes
    pushes = [
        filled(derivative(equation, slot(i)), x, x) * slope
        for i, slope in enumerate(input_slopes)
        if slope is not ZERO
    ]
    return -total(pushes) / filled(derivative(equation, UNKNOWN), x, x)


def _of_extreme(x: Expr, slopes: list[Expr]) -> Expr:
    """The slope of whichever argument is the minimum or the maximum. The first wins a tie."""
    best = x.args[0]
    best_slope = slopes[0]
    for rival, rival_slope in zip(x.args[1:], slopes[1:], strict=True):
        winner = node(x.op, best, rival)
        if x.op == "min":
            best_slope = where(rival, best, rival_slope, best_slope)
        else:
            best_slope = where(best, rival, rival_slope, best_slope)
        best = winner
    return best_slope
