"""Exact derivatives by sparse forward differentiation."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from ecoflux.expressions.functions import UNARY, log, share, where
from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, node, number, total, walk
from ecoflux.expressions.roots import UNKNOWN, filled, slot

Key = TypeVar("Key", bound=Hashable)


def gradients(
    roots: Iterable[Expr], seeds: Mapping[Expr, Mapping[Key, Expr]]
) -> list[Mapping[Key, Expr]]:
    """The nonzero derivatives of each root, given those of the leaves in `seeds`.

    At a kink, the derivative is that of the branch which gives the value.
    """
    roots = list(roots)
    done: dict[Expr, Mapping[Key, Expr]] = dict(seeds)
    for x in walk(roots, done):
        parts = [done[arg] for arg in x.args]
        if x.op == "add":  # by key, so that a long sum costs only its entries
            terms: dict[Key, list[Expr]] = {}
            for part in parts:
                for key, slope in part.items():
                    terms.setdefault(key, []).append(slope)
            slopes = {key: total(each) for key, each in terms.items()}
        else:
            keys = dict.fromkeys(key for part in parts for key in part)
            slopes = {key: _chain(x, [part.get(key, ZERO) for part in parts]) for key in keys}
        done[x] = {key: slope for key, slope in slopes.items() if slope is not ZERO}
    return [done[root] for root in roots]


def derivative(root: Expr, variable: Expr) -> Expr:
    return gradients([root], {variable: {0: ONE}})[0].get(0, ZERO)


def _chain(x: Expr, d: list[Expr]) -> Expr:
    """The derivative of `x`, given the derivatives `d` of its arguments."""
    a = x.args
    match x.op:
        case "neg":
            return -d[0]
        case "mul":
            return d[0] * a[1] + a[0] * d[1]
        case "div":  # in this order nothing overflows when the denominator is tiny
            return (d[0] - x * d[1]) / a[1]
        case "share":
            return share(d[0] - x * d[1], a[1])
        case "pow":
            fixed = constant(a[1])
            lowered = a[1] - 1 if fixed is None else number(fixed - 1)
            by_base = a[1] * a[0] ** lowered * d[0]
            return by_base if d[1] is ZERO else by_base + where(0, a[0], x * log(a[0]), 0) * d[1]
        case "sqrt":
            return d[0] / (2 * x)
        case "abs":
            return where(a[0], 0, -d[0], d[0])
        case "root":  # by the implicit function theorem
            moved = [i for i, slope in enumerate(d[2:]) if slope is not ZERO]
            pushes = [filled(derivative(x.value, slot(i)), x, x) * d[2 + i] for i in moved]
            return -total(pushes) / filled(derivative(x.value, UNKNOWN), x, x)
        case "where":
            return where(a[0], a[1], d[2], d[3])
        case "min" | "max":
            best, slope = a[0], d[0]
            for other, its_slope in zip(a[1:], d[1:], strict=True):
                low, high = (other, best) if x.op == "min" else (best, other)
                best, slope = node(x.op, best, other), where(low, high, its_slope, slope)
            return slope
    return UNARY[x.op](a[0], x) * d[0]
