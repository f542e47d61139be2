"""Identities of minima, exponentials and powers, which plain expansion cannot see.

Minima and maxima are written with absolute values, as in min(u, v) = (u + v - |u - v|) / 2, and
trigonometric functions with exponentials. SymPy (Meurer et al. 2017, PeerJ Computer Science 3:
e103) then brings the whole over one denominator and expands the numerator. If that is zero the
identity is proved. If not, nothing follows: no method can settle every such question (Richardson
1968, Journal of Symbolic Logic 33: 514-520).
"""

from collections.abc import Container, Iterable
from functools import reduce

import numpy as np
import sympy

from ecoflux.expressions.evaluate import evaluate_into
from ecoflux.expressions.graph import Expr, walk
from ecoflux.expressions.polynomials import HIGHEST_POWER

_NEAR_ONE = (0.5, 2)  # where symbols are drawn from, so that powers and exponentials stay finite


def is_identity(terms: list[Expr], positive: Container[str], opaque: Iterable[Expr] = ()) -> bool:
    """Whether the sum of `terms` can be shown to be zero.

    The `positive` symbols are so. Of the `opaque` parts nothing is used but that they are real.
    """
    in_sympy: dict[Expr, sympy.Expr] = {x: sympy.Dummy(real=True) for x in opaque}
    nodes = walk(terms, in_sympy)
    at_a_point = _values_at_a_point(walk(terms))
    inverses: dict[Expr, sympy.Expr] = {}
    for x in nodes:
        args = list(x.args)
        if x.op in ("min", "max"):
            # One order for the arguments of every minimum, whatever they were scaled by.
            args.sort(key=at_a_point.__getitem__, reverse=x.op == "max")
        if x.op == "share":  # its part times a factor that only its whole decides
            part, whole_of_it = args
            in_sympy[x] = in_sympy[part] * inverses.setdefault(whole_of_it, sympy.Dummy(real=True))
        else:
            in_sympy[x] = _converted(x, [in_sympy[arg] for arg in args], positive)
    whole = sympy.Add(*(in_sympy[term] for term in terms))
    whole = whole.rewrite([sympy.sin, sympy.cos, sympy.tan, sympy.tanh], sympy.exp)
    numerator = sympy.numer(sympy.together(sympy.expand(whole)))
    return bool(sympy.expand(numerator) == 0)


def _values_at_a_point(nodes: list[Expr]) -> dict[Expr, float]:
    """The value of every node at one arbitrary point, which is the same in every run."""
    random = np.random.default_rng(0)
    values = {x: random.uniform(*_NEAR_ONE) for x in nodes if x.op == "symbol"}
    evaluate_into(values, nodes)
    return values


def _converted(x: Expr, args: list[sympy.Expr], positive: Container[str]) -> sympy.Expr:
    """`x` in SymPy, given its arguments there. They are factored, so that like ones look alike."""
    match x.op:
        case "number":
            return sympy.Rational(x.value.numerator, x.value.denominator)
        case "symbol":
            return sympy.Dummy(positive=True) if x.value in positive else sympy.Dummy(real=True)
        case "add":
            return sympy.Add(*args)
        case "neg":
            return -args[0]
        case "mul":
            return args[0] * args[1]
        case "div":
            return args[0] / args[1]
        case "pow" if _is_safe_exponent(args[1]):
            return sympy.factor(args[0]) ** args[1]
        case "abs":
            return _size(args[0])
        case "min":
            return reduce(lambda u, v: (u + v - _size(u - v)) / 2, args)
        case "max":
            return reduce(lambda u, v: (u + v + _size(u - v)) / 2, args)
        case "log10":
            return sympy.log(sympy.factor(args[0]), 10)
        case "log2":
            return sympy.log(sympy.factor(args[0]), 2)
        case "log1p":
            return sympy.log(sympy.factor(1 + args[0]))
        case "expm1":
            return sympy.exp(args[0]) - 1
        case "exp" | "log" | "sqrt" | "sin" | "cos" | "tan" | "tanh":
            return getattr(sympy, x.op)(sympy.factor(args[0]))
    return sympy.Dummy(real=True)  # opaque, but equal to itself


def _is_safe_exponent(exponent: sympy.Expr) -> bool:
    """SymPy would multiply out a power of any size, but leaves a symbolic exponent alone."""
    if not exponent.is_number:
        return True
    return bool(exponent.is_finite and abs(exponent) <= HIGHEST_POWER)


def _size(value: sympy.Expr) -> sympy.Expr:
    """An absolute value from which positive factors have come out."""
    return sympy.Abs(sympy.factor(value))
