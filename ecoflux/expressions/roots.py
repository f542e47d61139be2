"""Implicit equations, solved wherever an expression is evaluated.

A `root` node holds its equation as a template over `UNKNOWN` and numbered slots, and the slots'
values as ordinary arguments. So no other walk of the graph meets the unknown.
"""

import itertools
from collections.abc import Callable

from ecoflux.expressions.graph import Expr, Operand, as_expr, node, substitute, symbol
from ecoflux.expressions.nodes import UNKNOWN_NAME, slot_name, walk

UNKNOWN = symbol(UNKNOWN_NAME)
MOST_ITERATIONS = 200  # a guard: even by bisection alone, the bracket shrinks by 1e60
PRECISION = 1e-13  # of the last Newton step; the one after it would be far below rounding

_unknowns = itertools.count()


def slot(index: int) -> Expr:
    """What stands in a template for the root's argument `index`, counted after the two bounds."""
    return symbol(slot_name(index))


def root(rising: Callable[[Expr], Expr], low: Operand, high: Operand) -> Expr:
    """The x between `low` and `high` at which `rising(x)` goes from negative to positive.

    Use it for a rate that is defined by an equation and has no closed form. The equation is
    solved anew at each state, by Newton's method with bisection as a safeguard.

    Parameters
    ----------
    rising : callable
        Takes the unknown, an `Expr` in the unit of the bounds, and returns an `Expr` in any unit.
        That must be negative below the root and positive above it.
    low, high : Expr or float
        Bounds that the root always lies between, in units of the same dimensions. That it does
        is not checked.

    Returns
    -------
    Expr
        The root, in the unit of the bounds.

    Examples
    --------
    The share of hosts that an epidemic reaches, if each case causes two more:

    >>> from ecoflux.authoring import exp, root
    >>> root(lambda z: z - 1 + exp(-2 * z), 0.1, 1)
    root(? | ? - 1 + exp(-2 * ?) = 0)
    """
    # A name of its own, as `rising` may itself call `root`.
    unknown = symbol(f"{UNKNOWN_NAME} {next(_unknowns)}")
    equation = rising(unknown)
    inputs = _parts_free_of(unknown, equation)
    slots = {part: slot(i) for i, part in enumerate(inputs)}
    (template,) = substitute([equation], {unknown: UNKNOWN} | slots)
    return node("root", as_expr(low), as_expr(high), *inputs, value=template)


def _parts_free_of(unknown: Expr, equation: Expr) -> list[Expr]:
    """The largest parts of `equation` that `unknown` does not enter, other than plain numbers."""
    dependent = {unknown}
    free = []
    for x in walk([equation]):
        if any(arg in dependent for arg in x.args):
            dependent.add(x)
            free += [arg for arg in x.args if arg not in dependent and arg.op != "number"]
    return list(dict.fromkeys(free))


def filled(template: Expr, x: Expr, unknown: Expr) -> Expr:
    """`template`, or a derivative of it, with the slots of the root `x` and the given unknown."""
    _low, _high, *inputs = x.args
    slots = {slot(i): part for i, part in enumerate(inputs)}
    return substitute([template], slots | {UNKNOWN: unknown})[0]
