"""Formulas and conditions as they are typed in a model file."""

import re

from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, node
from ecoflux.expressions.parser import read_quantity
from ecoflux.expressions.printing import text

Alternatives = list[list[str]]  # comparisons; it holds if all in any one list do


def formula(x: Expr) -> str:
    """Brackets keep a formula such as 2 / h from being read as a quantity."""
    typed = text(x)
    if not _is_literal(x) and read_quantity(typed):
        return f"({typed})"
    return typed


def condition(x: Expr) -> str:
    """The `when` that holds where `x` is not 0."""
    return " or ".join(" and ".join(comparisons) for comparisons in _alternatives(x))


def _is_literal(x: Expr) -> bool:
    return constant(x) is not None or x.op == "quantity"


def _alternatives(x: Expr) -> Alternatives:
    """What `and` and `or` cannot say without brackets stays a formula."""
    if x.op == "where":
        a, b, if_less, otherwise = x.args
        is_less = _alternatives(b.args[0]) if a is ZERO and b.op == "abs" else [[_less(a, b)]]
        is_not_less = [[_not_less(a, b)]]
        cases = ((is_less, if_less, otherwise), (is_not_less, otherwise, if_less))
        for test, if_so, if_not in cases:
            if if_so is ONE:
                return test if if_not is ZERO else test + _alternatives(if_not)
        for test, if_so, if_not in cases:
            if if_not is ZERO:
                rest = _alternatives(if_so)
                if len(test) == len(rest) == 1:
                    return [test[0] + rest[0]]
    return [[_less(ZERO, node("abs", x))]]


def _less(a: Expr, b: Expr) -> str:
    return f"{_side(b)} > {_side(a)}" if _is_literal(a) else f"{_side(a)} < {_side(b)}"


def _not_less(a: Expr, b: Expr) -> str:
    return f"{_side(b)} <= {_side(a)}" if _is_literal(a) else f"{_side(a)} >= {_side(b)}"


def _side(x: Expr) -> str:
    """`and` and `or` can be names in SBML."""
    return re.sub(r"\b(and|or)\b", r"`\1`", formula(x))
