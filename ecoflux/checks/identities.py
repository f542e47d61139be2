"""Identities of minima, exponentials and powers, which plain expansion cannot see. Uses SymPy."""

from collections.abc import Container
from functools import reduce
from typing import Any

import numpy as np
import sympy

from ecoflux.expressions.evaluate import evaluate_into
from ecoflux.expressions.graph import Expr, walk

_HIGHEST_POWER = 12


def is_identity(terms: list[Expr], positive: Container[str]) -> bool:
    """Whether the sum of `terms` can be shown to be zero."""
    nodes = walk(terms)
    random = np.random.default_rng(0)
    at_a_point: dict[Expr, Any] = {x: random.uniform(0.5, 2) for x in nodes if x.op == "symbol"}
    evaluate_into(at_a_point, terms)
    done: dict[Expr, Any] = {}
    for x in nodes:
        # One order for the arguments of every minimum, whatever they were scaled by.
        args = x.args
        if x.op in ("min", "max"):
            args = tuple(sorted(args, key=at_a_point.__getitem__, reverse=x.op == "max"))
        done[x] = _converted(x, [done[arg] for arg in args], positive)
    whole = sympy.Add(*(done[term] for term in terms))
    whole = whole.rewrite([sympy.sin, sympy.cos, sympy.tan, sympy.tanh], sympy.exp)
    return bool(sympy.expand(sympy.numer(sympy.together(sympy.expand(whole)))) == 0)


def _converted(x: Expr, a: list[Any], positive: Container[str]) -> Any:
    match x.op:
        case "number":
            return sympy.Rational(x.value.numerator, x.value.denominator)
        case "symbol":
            return sympy.Dummy(positive=True) if x.value in positive else sympy.Dummy(real=True)
        case "add":
            return sympy.Add(*a)
        case "neg":
            return -a[0]
        case "mul":
            return a[0] * a[1]
        case "div" | "share":
            return a[0] / a[1]
        case "pow" if not a[1].is_number or (a[1].is_finite and abs(a[1]) <= _HIGHEST_POWER):
            return sympy.factor(a[0]) ** a[1]
        case "abs":
            return _size(a[0])
        case "min":
            return reduce(lambda u, v: (u + v - _size(u - v)) / 2, a)
        case "max":
            return reduce(lambda u, v: (u + v + _size(u - v)) / 2, a)
        case "log10" | "log2":
            return sympy.log(sympy.factor(a[0]), int(x.op[3:]))
        case "log1p":
            return sympy.log(sympy.factor(1 + a[0]))
        case "expm1":
            return sympy.exp(a[0]) - 1
        case "exp" | "log" | "sqrt" | "sin" | "cos" | "tan" | "tanh":
            return getattr(sympy, x.op)(sympy.factor(a[0]))
    return sympy.Dummy(real=True)  # opaque, but equal to itself


def _size(value: Any) -> Any:
    """An absolute value from which positive factors have come out."""
    return sympy.Abs(sympy.factor(value))
