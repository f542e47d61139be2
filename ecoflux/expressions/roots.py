"""Implicit equations, solved wherever an expression is evaluated.

A `root` node holds its equation as a template over `UNKNOWN` and numbered slots, and the slots'
values as ordinary arguments. So no other walk of the graph meets the unknown.
"""

import itertools
from collections.abc import Callable

from ecoflux.expressions.graph import Expr, Operand, as_expr, node, substitute, symbol, walk

UNKNOWN = symbol("`unknown")  # no model can have these names
MOST_ITERATIONS = 200
PRECISION = 1e-13  # of the last Newton step; the one after it would be far below rounding

_unknowns = itertools.count()


def slot(index: int) -> Expr:
    return symbol(f"`slot {index}")


def root(rising: Callable[[Expr], Expr], low: Operand, high: Operand) -> Expr:
    """The x between `low` and `high` at which `rising(x)` goes from negative to positive."""
    x = symbol(f"`unknown {next(_unknowns)}")
    equation = rising(x)
    dependent = {x}
    given: dict[Expr, None] = {}
    for each in walk([equation]):
        if any(arg in dependent for arg in each.args):
            dependent.add(each)
            given.update(
                {arg: None for arg in each.args if arg not in dependent and arg.op != "number"}
            )
    (template,) = substitute([equation], {x: UNKNOWN} | {g: slot(i) for i, g in enumerate(given)})
    return node("root", as_expr(low), as_expr(high), *given, value=template)


def filled(template: Expr, x: Expr, unknown: Expr) -> Expr:
    """`template`, or a derivative of it, with the slots of the root `x` and the given unknown."""
    slots = {slot(i): arg for i, arg in enumerate(x.args[2:])}
    return substitute([template], slots | {UNKNOWN: unknown})[0]
